//! The weights that flatten the energy's histogram. The walk samples exp(−U(H)), so a draw's weight is w = exp(U − βH).
//!
//! U is about ln g. It is kept in place of w, since in the cold βH would round it away.

use std::ops::RangeInclusive;

use super::survey::BINS;
use super::{Jumps, Survey};
use crate::stats::log_sum_exp;

/// Above the hottest phase the walk is quick and its draws count for nothing, so it spends only this share of the
/// time at each energy there. It falls to that over so many standard deviations of a random state's energy.
const HOT_SHARE: f64 = 0.35;
const FALL_IN_SPREADS: f64 = 8.0;
/// Two peaks are two phases if the valley between them is this much lower than both, in the logarithm.
const LEAST_BARRIER: f64 = 1.0;
/// As a share of an energy.
const ROUNDING: f64 = 64.0 * f64::EPSILON;

/// Energies are of the whole lattice.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Flattening {
    pub survey: Survey,
    /// The coldest peak of the scene's own histogram. Below it the walk follows that histogram.
    pub cold_end: f64,
    /// Its hottest peak, which may be the same.
    pub hot_peak: f64,
    /// The energy that parts two phases, if there are two.
    pub valley: Option<f64>,
    /// U at the edge of each bin, and the constant that makes the greatest weight 1.
    pub potentials: Vec<f64>,
    pub log_scale: f64,
    /// About ln Z at each rung, with the energy counted from the cold end.
    pub log_partitions: Vec<f64>,
}

impl Flattening {
    /// `corrections` are those of [`super::flatness`], one for each bin.
    pub(super) fn new(survey: Survey, jumps: &Jumps, corrections: &[f64]) -> Self {
        let log_densities = jumps.readings(&survey, corrections).log_densities(&survey);
        let width = survey.bin_width();
        // The logarithm of the histogram at the scene's temperature.
        let canonical: Vec<_> =
            (0..=BINS).map(|edge| log_densities[edge] - survey.beta * width * edge as f64).collect();

        // The walk always goes down to where an ordered start rests, lest a poor guess hide that phase for good.
        let lowest = jumps.lowest_energy().unwrap_or(survey.cold_rest).min(survey.cold_rest);
        let peak_among = |edges: RangeInclusive<usize>| {
            edges.max_by(|&a, &b| canonical[a].total_cmp(&canonical[b])).unwrap_or_default()
        };
        let cold_peak = peak_among(survey.locate(lowest).0..=survey.locate(survey.cold_rest).0);

        let top = survey.locate(survey.hot_end).0.max(cold_peak);
        let valley =
            valley_of(&canonical[cold_peak..=top], (survey.spread / width) as usize).map(|edge| cold_peak + edge);
        let hot_peak = valley.map_or(cold_peak, |valley| peak_among(valley..=top));
        let cold_end = survey.edge(cold_peak).max(lowest);

        let log_partition = |beta: f64| {
            let term = |edge: usize| log_densities[edge] - beta * (survey.edge(edge) - cold_end).max(0.0);
            log_sum_exp((cold_peak..=BINS).map(term))
        };
        let mut flattening = Self {
            cold_end,
            hot_peak: survey.edge(hot_peak),
            valley: valley.map(|edge| survey.edge(edge)),
            potentials: Vec::new(),
            log_scale: 0.0,
            log_partitions: survey.betas().map(log_partition).collect(),
            survey,
        };
        // Beyond the hot end U is level, as at an infinite temperature.
        let potential = |edge: usize| log_densities[edge] - flattening.share_of_time(flattening.survey.edge(edge)).ln();
        flattening.potentials = (0..=BINS).map(|edge| potential(edge.min(top))).collect();
        let log_weights = (cold_peak..=BINS).map(|edge| flattening.log_weight(flattening.survey.edge(edge)));
        flattening.log_scale = log_weights.fold(f64::NEG_INFINITY, f64::max);
        flattening
    }

    /// What the walk is meant to spend at an energy, as a share of what it spends between the phases.
    pub(super) fn share_of_time(&self, energy: f64) -> f64 {
        let beyond = (energy - self.hot_peak) / (FALL_IN_SPREADS * self.survey.spread);
        HOT_SHARE.powf(beyond.clamp(0.0, 1.0))
    }

    /// Above the cold end. One that differs from it only by rounding is at it.
    fn height(&self, energy: f64) -> f64 {
        let height = energy - self.cold_end;
        if height.abs() > ROUNDING * self.cold_end.abs() { height } else { 0.0 }
    }

    /// U, which below the cold end is βH and a constant.
    pub fn potential(&self, energy: f64) -> f64 {
        let (bin, share) = self.survey.locate(energy.max(self.cold_end));
        let flattened = self.potentials[bin] + share * (self.potentials[bin + 1] - self.potentials[bin]);
        flattened + self.survey.beta * self.height(energy).min(0.0)
    }

    /// ln w, which is at most 0.
    pub fn log_weight(&self, energy: f64) -> f64 {
        let energy = energy.max(self.cold_end);
        self.potential(energy) - self.survey.beta * self.height(energy) - self.log_scale
    }

    /// That of U, from one energy to another.
    pub(super) fn rise(&self, old: f64, new: f64) -> f64 {
        self.potential(new) - self.potential(old)
    }

    /// The mean slope of U, as far to both sides of the old energy as the new one lies. A one-sided mean would take in
    /// the curvature. It reaches below the cold end only with the move, since no state may lie there.
    pub(super) fn slope_around(&self, old: f64, new: f64) -> f64 {
        let reach = (new - old).abs();
        let lower = (old - reach).max(self.cold_end.min(old).min(new));
        let upper = old + reach;
        if upper > lower { self.rise(lower, upper) / (upper - lower) } else { 0.0 }
    }

    pub(super) fn is_at_cold_end(&self, energy: f64) -> bool {
        energy <= self.cold_end + self.survey.least_change()
    }

    pub(super) fn is_at_hot_end(&self, energy: f64) -> bool {
        energy >= self.survey.hot_end - self.survey.least_change()
    }

    /// Whether loaded weights can be used.
    pub(super) fn is_whole(&self) -> bool {
        let mut numbers = self.potentials.iter().chain(&self.log_partitions).chain([&self.cold_end, &self.log_scale]);
        self.potentials.len() == BINS + 1
            && self.survey.is_whole()
            && self.log_partitions.len() == self.survey.betas().count()
            && numbers.all(|number| number.is_finite())
    }
}

/// The deepest place in the logarithm of a histogram, if it is deep enough to part two phases. It must be low for
/// `reach` places to both sides, since a gap between two levels is no valley.
fn valley_of(histogram: &[f64], reach: usize) -> Option<usize> {
    let highest = |part: &[f64]| part.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let depth = |place: usize| {
        let lower_peak = highest(&histogram[..=place]).min(highest(&histogram[place..]));
        lower_peak - highest(&histogram[place - reach..=place + reach])
    };
    let depths = (reach..histogram.len().saturating_sub(reach)).map(|place| (place, depth(place)));
    let (deepest, depth) = depths.max_by(|a, b| a.1.total_cmp(&b.1))?;
    (depth >= LEAST_BARRIER).then_some(deepest)
}
