//! One quantity as block means, and what they say of it.
//!
//! A function of several means is made linear about them first. That gives it a value in each block and at each
//! draw, and so an error, an ESS and an R-hat like any other quantity's.

use super::diagnosis::{LEAST_ESS, drift, ess_noise};
use super::ess::effective_size;
use super::r_hat::{self, halves};
use super::{Blocks, Diagnosis, Estimate, Verdict, finite, mean, variance};

/// If fewer excursions than this carry the variance, the error would be a guess.
const LEAST_EXCURSIONS: f64 = 12.0;
/// Values that are correlated make fewer excursions than they seem to. This many must be left.
const LEAST_INDEPENDENT_EXCURSIONS: f64 = 5.0;
/// The relative step of a numerical derivative.
const NUDGE: f64 = 1e-5;

#[derive(Default)]
pub(crate) struct Signal {
    pub(super) centre: Option<f64>,
    /// Whether it comes from higher moments, whose tails are long.
    pub(super) is_derived: bool,
    /// Steps a block, and steps between the values that went into it.
    pub(super) span: u64,
    pub(super) stride: u64,
    /// For each chain: the mean of each block, its last value, and some stretches of values at every step.
    pub(super) means: Vec<Vec<f64>>,
    pub(super) lasts: Vec<Vec<f64>>,
    pub(super) bursts: Vec<Vec<f64>>,
    /// Where draws have weights: the standard deviation of one draw from the law that those stand for.
    pub(super) weighted_spread: Option<f64>,
}

impl Signal {
    /// `function` of the means of some columns, which were measured every `stride` steps.
    /// `bursts` holds, for some chains, rows of every column from consecutive steps.
    pub fn new<const K: usize>(
        chains: &[&Blocks],
        bursts: &[&[Vec<f64>]],
        stride: u64,
        columns: [usize; K],
        function: impl Fn([f64; K]) -> f64,
    ) -> Self {
        if chains.first().is_some_and(|chain| chain.is_weighted) {
            return Self::weighted(chains, stride, columns, function);
        }

        // What a run of an earlier release did not record is NaN.
        let known = |rows: &[Vec<f64>]| -> Vec<[f64; K]> {
            let picked = rows.iter().map(|row| columns.map(|column| row[column]));
            picked.filter(|values| values.iter().all(|value| value.is_finite())).collect()
        };
        let means = equally_long(chains.iter().map(|chain| known(&chain.means)).collect());
        let lasts = equally_long(chains.iter().map(|chain| known(&chain.lasts)).collect());
        let bursts = equally_long(bursts.iter().map(|rows| known(rows)).collect());

        let count = means.iter().map(Vec::len).sum::<usize>() as f64;
        let origin: [f64; K] = std::array::from_fn(|k| means.iter().flatten().map(|row| row[k]).sum::<f64>() / count);
        let centre = function(origin);
        let slopes = gradient(&function, origin);
        let linear = |row: &[f64; K]| centre + (0..K).map(|k| slopes[k] * (row[k] - origin[k])).sum::<f64>();
        let [means, lasts, bursts] =
            [means, lasts, bursts].map(|chains| chains.iter().map(|rows| rows.iter().map(linear).collect()).collect());
        let span = chains.first().map_or(1, |chain| chain.span);
        Self { centre: finite(centre), is_derived: K > 1, span, stride, means, lasts, bursts, weighted_spread: None }
    }

    /// A weighted mean is a ratio of two plain ones. Made linear, a draw adds w·(x − x̄)/w̄ to it.
    fn weighted<const K: usize>(
        chains: &[&Blocks],
        stride: u64,
        columns: [usize; K],
        function: impl Fn([f64; K]) -> f64,
    ) -> Self {
        let weight = chains[0].quantities();
        let blocks = || chains.iter().flat_map(|chain| &chain.means);
        let total = |column: usize| blocks().map(|row| row[column]).sum::<f64>();
        let mean_weight = total(weight) / blocks().count() as f64;
        let origin = columns.map(|column| total(column) / total(weight));
        let centre = function(origin);
        let slopes = gradient(&function, origin);

        // The values in a block's row have their weights already.
        let deviation =
            |row: &[f64], factor: f64| (0..K).map(|k| slopes[k] * (row[columns[k]] - factor * origin[k])).sum::<f64>();
        let of_block = |row: &Vec<f64>| centre + deviation(row, row[weight]) / mean_weight;
        let of_draw = |row: &Vec<f64>| centre + row[weight] * deviation(row, 1.0) / mean_weight;

        let draws = || chains.iter().flat_map(|chain| &chain.lasts);
        let squares: f64 = draws().map(|row| row[weight] * deviation(row, 1.0).powi(2)).sum();
        let weights: f64 = draws().map(|row| row[weight]).sum();
        Self {
            centre: finite(centre),
            is_derived: K > 1,
            span: chains[0].span,
            stride,
            means: chains.iter().map(|chain| chain.means.iter().map(of_block).collect()).collect(),
            lasts: chains.iter().map(|chain| chain.lasts.iter().map(of_draw).collect()).collect(),
            bursts: Vec::new(),
            weighted_spread: Some(finite((squares / weights).sqrt()).unwrap_or(0.0)),
        }
    }

    pub fn centre(&self) -> Option<f64> {
        self.centre
    }

    /// The steps of each chain that it covers.
    pub fn steps(&self) -> u64 {
        (self.means.first().map_or(0, Vec::len) as u64).saturating_mul(self.span)
    }

    /// The share of its variance that a straight line through `other` explains. Both must be of the same chains.
    pub fn share_explained_by(&self, other: &Self) -> f64 {
        let span = self.span.max(other.span);
        let (mut own, mut others) = (Vec::new(), Vec::new());
        for (first, second) in self.means.iter().zip(&other.means) {
            let first = first.chunks_exact((span / self.span) as usize);
            let second = second.chunks_exact((span / other.span) as usize);
            for (first, second) in first.zip(second) {
                own.push(mean(first));
                others.push(mean(second));
            }
        }

        let centres = [mean(&own), mean(&others)];
        let products: f64 = own.iter().zip(&others).map(|(x, y)| (x - centres[0]) * (y - centres[1])).sum();
        let covariance = products / (own.len() as f64 - 1.0);
        finite(covariance.powi(2) / (variance(&own) * variance(&others))).unwrap_or(0.0)
    }

    /// The mean and its error alone, for the many points of a curve.
    pub fn estimate(&self) -> Estimate {
        let means = self.means.concat();
        let independent = effective_size(&self.means).unwrap_or(0.0);
        // With blocks longer than the autocorrelation time, the estimate of the ESS scatters below their number.
        let enough = independent >= LEAST_ESS.min(0.4 * means.len() as f64).max(16.0);
        let trusted = enough && excursions(&means) >= LEAST_EXCURSIONS.min(0.1 * means.len() as f64).max(4.0);
        let error = finite((variance(&means) / independent).sqrt()).filter(|&error| trusted && error > 0.0);
        Estimate { mean: self.centre, error }
    }

    /// A quantity that never or hardly ever changes is `Constant`, and one that is undefined `WarmingUp`.
    pub fn diagnose(&self) -> Diagnosis {
        let means = self.means.concat();
        let lasts = self.lasts.concat();
        let estimate = Estimate { mean: self.centre, error: None };
        let is_finite = means.iter().all(|value| value.is_finite());
        let (Some(centre), true) = (self.centre, is_finite) else {
            return Diagnosis { estimate, ..Diagnosis::default() };
        };
        let block_variance = variance(&means);
        if means.len() >= 16 && block_variance.sqrt() <= 1e-12 * centre.abs().max(1.0) {
            return Diagnosis { estimate, verdict: Verdict::Constant, ..Diagnosis::default() };
        }

        let independent = effective_size(&self.means).unwrap_or(0.0);
        let rough_error = (block_variance / independent).sqrt();
        // Draws vary no less than their means, whatever rare values the thinning missed.
        let spread = self.weighted_spread.unwrap_or_else(|| variance(&lasts).max(block_variance).sqrt());
        let mut diagnosis = Diagnosis {
            estimate,
            rough_error,
            spread,
            r_hat: self.r_hat(),
            rank_r_hat: r_hat::rank_normalised(&self.lasts),
            drift: drift(&self.means, rough_error),
            ..Diagnosis::default()
        };
        let apart = excursions(&means) * (independent / means.len() as f64).min(1.0);
        // The ESS of a long-tailed quantity is mostly that of its largest excursion, until it has made several.
        if excursions(&lasts) >= LEAST_EXCURSIONS && (!self.is_derived || apart >= LEAST_EXCURSIONS) {
            let measured = finite((spread / rough_error).powi(2)).unwrap_or(0.0);
            let noise = ess_noise(independent.min(3.0 * apart));
            (diagnosis.rough_ess, diagnosis.ess_noise) = self.at_every_step(measured, noise);
        }

        // A run that met too few of the rare values finds a mean and a spread that are both too small.
        diagnosis.rough_error *= 1.0 + 2.0 * skewness(&means).abs() / independent.max(1.0).sqrt();

        // Many independent draws are of no use if a few have all the weight.
        let independent = self.weighted_spread.map_or(independent, |own| independent.min((own / rough_error).powi(2)));
        let values = self.steps() / self.stride;
        let verdict = match diagnosis.judge(if values < 60 { 0 } else { self.steps() }, independent) {
            Verdict::Sound if self.is_too_rare(excursions(&means), apart) => Verdict::Constant,
            verdict => verdict,
        };
        diagnosis.with_verdict(verdict)
    }

    fn is_too_rare(&self, excursions: f64, independent_excursions: f64) -> bool {
        excursions < LEAST_EXCURSIONS || (self.is_derived && independent_excursions < LEAST_INDEPENDENT_EXCURSIONS)
    }

    fn r_hat(&self) -> Option<f64> {
        let within = |chains: &[Vec<f64>]| mean(&halves(chains).map(variance).collect::<Vec<_>>());
        let means: Vec<f64> = halves(&self.means).map(mean).collect();
        let values = (self.steps() / self.stride / 2) as f64;
        r_hat::from_moments(&means, within(&self.lasts).max(within(&self.means)), values)
    }

    /// The ESS if every step had been measured, and its relative error.
    ///
    /// Values a stride apart fix the autocorrelation time to within one stride, and the bursts say where.
    fn at_every_step(&self, measured: f64, noise: f64) -> (f64, f64) {
        let Some(in_bursts) = effective_size(&self.bursts) else { return (measured, noise) };
        let draws = self.steps() as f64 * self.means.len() as f64;
        let longest = draws / measured;
        let dense = self.bursts.iter().map(Vec::len).sum::<usize>() as f64 / in_bursts;
        // The sum over strides is a trapezoid rule, whose excess dies away as the time outgrows the stride.
        let excess = (self.stride as f64).powi(2) / longest.max(self.stride as f64);
        // Near one stride the two nearly cancel, and their noise alone must not overrule the bursts.
        let shortest = longest - excess * (1.0 + 4.0 * noise);
        let time = dense.min(longest).max(shortest);
        let leeway = ((longest - shortest) / time).min(ess_noise(in_bursts));
        (draws / time, noise.max(leeway))
    }
}

/// Drops the oldest rows of any chain that has more than the others.
fn equally_long<T>(mut chains: Vec<Vec<T>>) -> Vec<Vec<T>> {
    let shortest = chains.iter().map(Vec::len).min().unwrap_or(0);
    for chain in &mut chains {
        chain.drain(..chain.len() - shortest);
    }
    chains
}

fn gradient<const K: usize>(function: impl Fn([f64; K]) -> f64, origin: [f64; K]) -> [f64; K] {
    std::array::from_fn(|k| {
        let step = NUDGE * if origin[k] == 0.0 { 1.0 } else { origin[k].abs() };
        let [below, above] = [-step, step].map(|step| {
            let mut nudged = origin;
            nudged[k] += step;
            function(nudged)
        });
        (above - below) / (2.0 * step)
    })
}

/// (Σd²)²/Σd⁴ over deviations from the mean: k if k values stand alike apart from the rest, and n/3 for normal ones.
fn excursions(values: &[f64]) -> f64 {
    let centre = mean(values);
    let squares = values.iter().map(|value| (value - centre).powi(2));
    finite(squares.clone().sum::<f64>().powi(2) / squares.map(|square| square * square).sum::<f64>()).unwrap_or(0.0)
}

fn skewness(values: &[f64]) -> f64 {
    let centre = mean(values);
    let cubes: Vec<f64> = values.iter().map(|value| (value - centre).powi(3)).collect();
    finite(mean(&cubes) / variance(values).powf(1.5)).unwrap_or(0.0)
}
