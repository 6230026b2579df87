//! Multi-histogram reweighting (Ferrenberg and Swendsen), with errors from leaving out one block at a time.
//!
//! Averages over disorder have no histograms. They are interpolated, and their blocks are groups of realisations.

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::histograms::{Bin, Histogram, MOMENTS};
use super::interpolation::{MeansRow, MeansTable};
use super::{Estimate, finite};

/// Terms below e^−this of the largest are left out.
const NEGLIGIBLE: f64 = 30.0;
/// Fewer blocks give no error.
const LEAST_BLOCKS: usize = 4;
/// A flat histogram serves about as many temperatures as a ladder of this many rungs would.
const RUNGS_OF_A_WALK: f64 = 32.0;

/// What is known of the states at each energy.
#[derive(Debug)]
pub(crate) struct Reweighting {
    pub whole: Density,
    /// The same without each block, and that block's share of the steps.
    without: Vec<(Density, f64)>,
}

#[derive(Debug)]
pub(crate) enum Density {
    Levels(Levels),
    OverDisorder(MeansTable),
}

#[derive(Debug)]
pub(crate) struct Levels {
    /// Those that one temperature had.
    steps: f64,
    levels: Vec<Level>,
}

/// One bin.
#[derive(Debug)]
struct Level {
    energy: f64,
    /// Of the energies within it.
    variance: f64,
    bin: Bin,
    /// The logarithm of the weight at β = 0 of one of its energies, and of one of its observations up to a constant.
    log_weights: [f64; 2],
}

/// The averages at one β.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Averages {
    /// From its value at the last of the sampled β.
    pub log_partition: f64,
    pub energy: f64,
    pub variance: f64,
    pub moments: [f64; MOMENTS],
    /// The effective samples here, over those of one temperature. It is about 1 or more where histograms overlap.
    pub overlap: f64,
    /// The share of the variance that lies within bins, and so is not reweighted.
    pub coarseness: f64,
}

impl Averages {
    pub fn can_be_trusted(&self) -> bool {
        self.overlap >= 0.3 && self.coarseness <= 0.03
    }
}

impl Reweighting {
    /// Of the `betas`, the first `observed` took observations. `None` if there are too few blocks for an error.
    pub fn new(betas: &[f64], observed: usize, width: f64, blocks: &[Histogram]) -> Option<Self> {
        let total = Some(Histogram::sum(blocks))
            .filter(|total| blocks.len() >= LEAST_BLOCKS && total.sums.len() == betas.len())?;

        // The trapezoid rule on d ln Z/dβ = −⟨E⟩ comes near enough for Newton's method.
        let mut guess = vec![0.0; betas.len()];
        for index in (0..betas.len() - 1).rev() {
            let energy = f64::midpoint(total.sums[index], total.sums[index + 1]) / total.steps as f64;
            guess[index] = guess[index + 1] - (betas[index] - betas[index + 1]) * energy;
        }
        let (whole, solution) = Levels::new(betas, observed, width, [&total, &Histogram::default()], guess);

        let without = |block: &Histogram| {
            let (levels, _) = Levels::new(betas, observed, width, [&total, block], solution.clone());
            (Density::Levels(levels), block.steps as f64 / total.steps as f64)
        };
        Some(Self { whole: Density::Levels(whole), without: blocks.par_iter().map(without).collect() })
    }

    /// For walks that sampled each state in proportion to exp(−`potential`(H)).
    pub fn of_walks(potential: impl Fn(f64) -> f64 + Sync, width: f64, blocks: &[Histogram]) -> Option<Self> {
        let total = Some(Histogram::sum(blocks)).filter(|_| blocks.len() >= LEAST_BLOCKS)?;
        let density = |less: &Histogram| {
            let mut levels = Levels::unweighted(width, [&total, less]);
            levels.levels.iter_mut().for_each(|level| level.log_weights = [potential(level.energy); 2]);
            levels.steps /= RUNGS_OF_A_WALK;
            Density::Levels(levels)
        };
        let without = |block: &Histogram| (density(block), block.steps as f64 / total.steps as f64);
        Some(Self { whole: density(&Histogram::default()), without: blocks.par_iter().map(without).collect() })
    }

    /// Each group has its number of realisations, and their sums at each temperature.
    pub fn over_disorder(temperatures: &[f64], groups: &[(f64, &[MeansRow])]) -> Option<Self> {
        let count: f64 = groups.iter().map(|group| group.0).sum();
        let without = |left_out: usize| {
            let others = groups[..left_out].iter().chain(&groups[left_out + 1..]);
            (Density::OverDisorder(MeansTable::new(temperatures, others)), groups[left_out].0 / count)
        };
        (groups.len() >= LEAST_BLOCKS).then(|| Self {
            whole: Density::OverDisorder(MeansTable::new(temperatures, groups.iter())),
            without: (0..groups.len()).map(without).collect(),
        })
    }

    /// Several numbers with their errors, from a function of independent reweightings.
    pub fn estimate<const K: usize>(
        parts: &[&Self],
        function: impl Fn(&[&Density]) -> [f64; K] + Sync,
    ) -> [Estimate; K] {
        let wholes: Vec<_> = parts.iter().map(|part| &part.whole).collect();
        let (centre, mut variances) = (function(&wholes), [0.0; K]);
        for (index, part) in parts.iter().enumerate() {
            let with = |density| {
                let mut densities = wholes.clone();
                densities[index] = density;
                function(&densities)
            };
            let values: Vec<_> = part.without.par_iter().map(|(density, _)| with(density)).collect();
            for (values, (_, share)) in values.into_iter().zip(&part.without) {
                for ((variance, value), centre) in variances.iter_mut().zip(values).zip(centre) {
                    *variance += (value - centre).powi(2) * (1.0 - share) / (share * part.without.len() as f64);
                }
            }
        }
        std::array::from_fn(|index| Estimate {
            mean: finite(centre[index]),
            error: finite(variances[index].sqrt()).filter(|&error| error > 0.0),
        })
    }
}

impl Density {
    pub fn at(&self, beta: f64) -> Averages {
        match self {
            Self::Levels(levels) => levels.at(beta),
            Self::OverDisorder(table) => table.at(beta),
        }
    }

    /// Of the whole lattice, not of a site.
    pub fn heat_capacity(&self, temperature: f64) -> f64 {
        self.at(temperature.recip()).variance / (temperature * temperature)
    }

    /// Each energy that matters at this β, rising, with its probability. An average over disorder has none.
    pub fn distribution(&self, beta: f64) -> Vec<[f64; 2]> {
        let Self::Levels(levels) = self else { return Vec::new() };
        let weights = levels.weigh(beta, 0).0.map(|(level, weight)| [level.energy, level.bin.count * weight]);
        let total: f64 = weights.clone().map(|own| own[1]).sum();
        weights.map(|[energy, weight]| [energy, weight / total]).collect()
    }
}

impl Levels {
    /// Of one histogram less another.
    fn unweighted(width: f64, [total, less]: [&Histogram; 2]) -> Self {
        let level = |(key, &(mut bin)): (&i64, &Bin)| {
            less.bins.get(key).into_iter().for_each(|other| bin.add(other, -1.0));
            let offset = bin.offsets / bin.count;
            let variance = (bin.squares / bin.count - offset * offset).max(0.0);
            (bin.count > 0.0).then_some(Level {
                energy: *key as f64 * width + offset,
                variance,
                bin,
                log_weights: [0.0; 2],
            })
        };
        Self { steps: (total.steps - less.steps) as f64, levels: total.bins.iter().filter_map(level).collect() }
    }

    /// The same with the weights of a ladder. Also gives ln Z at each β, given a guess at it.
    fn new(
        betas: &[f64],
        observed: usize,
        width: f64,
        histograms: [&Histogram; 2],
        guess: Vec<f64>,
    ) -> (Self, Vec<f64>) {
        let mut density = Self::unweighted(width, histograms);
        let log_partitions = density.solve(betas, guess);
        for level in &mut density.levels {
            let exponents = betas.iter().zip(&log_partitions).map(|(beta, log_z)| -beta * level.energy - log_z);
            level.log_weights =
                [betas.len(), observed].map(|count| -log_sum_exp(exponents.clone().take(count)) - density.steps.ln());
        }
        (density, log_partitions)
    }

    /// Newton's method for the ln Z at which every temperature claims as many of the energies as it gave.
    fn solve(&self, betas: &[f64], mut log_partitions: Vec<f64>) -> Vec<f64> {
        let count = betas.len();
        for _ in 0..60 {
            let mut excess = DVector::repeat(count, -1.0);
            let mut curvature = DMatrix::identity(count, count) * 1e-9;
            let mut claims = Vec::new();
            for level in &self.levels {
                let exponents = betas.iter().zip(&log_partitions).map(|(beta, log_z)| -beta * level.energy - log_z);
                let total = log_sum_exp(exponents.clone());
                let share = level.bin.count / self.steps;
                claims.clear();
                claims.extend(
                    exponents
                        .enumerate()
                        .filter(|own| own.1 > total - NEGLIGIBLE)
                        .map(|(index, own)| (index, (own - total).exp())),
                );
                for &(index, claim) in &claims {
                    excess[index] += share * claim;
                    curvature[(index, index)] += share * claim;
                    claims
                        .iter()
                        .for_each(|&(other, other_claim)| curvature[(index, other)] -= share * claim * other_claim);
                }
            }

            // Only differences matter, so the last is held at zero.
            curvature[(count - 1, count - 1)] += 1.0;
            let Some(step) = curvature.cholesky().map(|factor| factor.solve(&excess)) else { break };
            let longest = step.as_slice().windows(2).map(|pair| (pair[0] - pair[1]).abs()).fold(0.0, f64::max);
            log_partitions
                .iter_mut()
                .zip(&step)
                .for_each(|(log_z, change)| *log_z += (change - step[count - 1]) / longest.max(1.0));
            if longest < 1e-4 {
                break;
            }
        }
        log_partitions
    }

    /// The levels that matter at this β, each with the weight of one of its energies (0) or observations (1), and the
    /// logarithm of a factor taken out of those.
    fn weigh(&self, beta: f64, kind: usize) -> (impl Iterator<Item = (&Level, f64)> + Clone, f64) {
        let levels = self.levels.iter().filter(move |level| kind == 0 || level.bin.observations > 0.0);
        let exponents = levels.map(move |level| (level, level.log_weights[kind] - beta * level.energy));
        let top = exponents.clone().map(|own| own.1).fold(f64::NEG_INFINITY, f64::max);
        (
            exponents
                .filter(move |own| own.1 > top - NEGLIGIBLE)
                .map(move |(level, exponent)| (level, (exponent - top).exp())),
            top,
        )
    }

    fn at(&self, beta: f64) -> Averages {
        let (weights, log_factor) = self.weigh(beta, 0);
        let weights: Vec<_> = weights.collect();
        let sum = |term: &dyn Fn(&Level, f64) -> f64| {
            weights.iter().map(|&(level, weight)| level.bin.count * weight * term(level, weight)).sum::<f64>()
        };
        let total = sum(&|_, _| 1.0);
        let energy = sum(&|level, _| level.energy) / total;
        let within = sum(&|level, _| level.variance) / total;
        let variance = sum(&|level, _| (level.energy - energy).powi(2)) / total + within;

        let mut observation = Bin::default();
        self.weigh(beta, 1).0.for_each(|(level, weight)| observation.add(&level.bin, weight));
        Averages {
            log_partition: total.ln() + log_factor,
            energy,
            variance,
            moments: observation.moments.map(|sum| sum / observation.observations),
            overlap: total * total / sum(&|_, weight| weight) / self.steps,
            // What is left within a bin of one energy is rounding.
            coarseness: within / (variance + 1e-9),
        }
    }
}

pub(crate) fn log_sum_exp(terms: impl Iterator<Item = f64> + Clone) -> f64 {
    let top = terms.clone().fold(f64::NEG_INFINITY, f64::max);
    top + terms.filter(|&term| term > top - NEGLIGIBLE).map(|term| (term - top).exp()).sum::<f64>().ln()
}
