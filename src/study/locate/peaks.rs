//! The two peaks that the energy's histogram has at a first-order transition.

use super::scaling::{Size, grid};
use crate::stats::Density;

const POINTS: usize = 101;
/// The width of the smoothing, in standard deviations of the energy. Levels and bins would otherwise make peaks.
const SMOOTHING: f64 = 0.1;
const GAP_SMOOTHING: f64 = 0.5;

/// At the temperature where the specific heat is greatest.
#[derive(Debug, Clone, Copy)]
pub(super) struct Peaks {
    pub temperature: f64,
    /// The logarithm of the peaks' height over that of the valley between them; zero if there is one peak.
    pub barrier: f64,
    /// The H of the valley.
    pub valley: f64,
}

impl Size<'_> {
    pub fn peaks(&self) -> Peaks {
        let heat = |temperature: &f64| self.data.whole.heat_capacity(*temperature);
        let (reach, highest) = (self.reach(1.0), |a: &f64, b: &f64| heat(a).total_cmp(&heat(b)));
        let temperature = grid(reach, 40).max_by(highest).unwrap_or(self.clock.temperature);
        // Far from the rungs a few rare energies weigh too much, and look like a second peak.
        if !self.covers(temperature) || self.scan.realisations.is_some() {
            return Peaks { temperature, barrier: 0.0, valley: self.at(temperature).energy };
        }

        let curve = smoothed(&self.data.whole, temperature);
        let highest = |part: &[[f64; 2]]| part.iter().map(|point| point[1]).fold(0.0, f64::max);
        let depth = |index: usize| {
            let [left, right] = [highest(&curve[..index]), highest(&curve[index + 1..])];
            let is_valley = left.min(right) > curve[index][1].max(0.2 * left.max(right));
            // The mean of the two heights hardly depends on T. The lower one keeps a ripple on a slope from counting.
            let [mean, lower] = [(left * right).sqrt(), left.min(right)].map(|height| (height / curve[index][1]).ln());
            if is_valley { mean.min(2.0 * lower) } else { 0.0 }
        };
        let deepest = (0..POINTS)
            .max_by(|&a, &b| depth(a).total_cmp(&depth(b)))
            .filter(|&index| depth(index) > 0.0)
            .unwrap_or(POINTS / 2);
        Peaks { temperature, barrier: depth(deepest), valley: curve[deepest][0] }
    }
}

/// H and its probability density, over three standard deviations on either side of the mean.
pub(super) fn smoothed(density: &Density, temperature: f64) -> Vec<[f64; 2]> {
    let averages = density.at(temperature.recip());
    let levels = density.distribution(temperature.recip());
    let spread = averages.variance.sqrt();
    // On a small lattice the ground state stands apart, and is no phase.
    let width = (SMOOTHING * spread).max(GAP_SMOOTHING * gap_above_lowest(&levels));
    let point = |index: usize| {
        let energy = averages.energy + 3.0 * spread * (2.0 * index as f64 / (POINTS - 1) as f64 - 1.0);
        let weights =
            levels.iter().map(|[level, probability]| probability * (-0.5 * ((level - energy) / width).powi(2)).exp());
        [energy, weights.sum::<f64>() / (width * std::f64::consts::TAU.sqrt())]
    };
    (0..POINTS).map(point).collect()
}

/// Zero unless the lowest level is a likely one.
fn gap_above_lowest(levels: &[[f64; 2]]) -> f64 {
    match levels {
        [[lowest, probability], [next, _], ..] if *probability > 0.005 => next - lowest,
        _ => 0.0,
    }
}

impl Peaks {
    /// The weight of the ordered phase and of the disordered one, and the mean H of each.
    pub fn phases(&self, density: &Density, temperature: f64) -> [[f64; 2]; 2] {
        let mut sums = [[0.0; 2]; 2];
        for [energy, probability] in density.distribution(temperature.recip()) {
            let [weight, total] = &mut sums[usize::from(energy > self.valley)];
            *weight += probability;
            *total += probability * energy;
        }
        sums.map(|[weight, total]| [weight, total / weight])
    }
}
