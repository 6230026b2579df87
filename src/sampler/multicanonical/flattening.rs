//! The weights that flatten the energy's histogram. The walk samples exp(−βH)/w(H), so a draw's weight is w(H).

use super::jumps::interpolate;
use super::survey::BINS;
use super::{Jumps, MOST_RUNGS, Survey};
use crate::stats::mean;

/// Above the hottest phase the walk is quick and its draws count for nothing, so it spends only this share of the
/// time at each energy there.
const HOT_SHARE: f64 = 0.25;
/// Two peaks are two phases if the valley between them is this much lower than both, in the logarithm.
const LEAST_BARRIER: f64 = 1.0;
/// A sweep's rung is that of the energy, with logistic noise of this scale. The reverse of any move then has a chance.
const RUNG_NOISE: f64 = 0.3;

/// Energies are of the whole lattice.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Flattening {
    pub survey: Survey,
    /// The coldest peak of the scene's own histogram. Below it the walk follows that histogram.
    pub cold_end: f64,
    /// The energy that parts two phases, if there are two.
    pub valley: Option<f64>,
    /// At the edge of each bin: ln w, and the rung whose temperature belongs to that energy.
    pub log_weights: Vec<f64>,
    pub rungs: Vec<f64>,
}

impl Flattening {
    pub(super) fn new(survey: Survey, jumps: &Jumps) -> Self {
        let readings = jumps.readings(&survey);
        let slope = |energy: f64| interpolate(&survey.cooling, energy) + interpolate(&readings.corrections, energy);
        let slopes: Vec<_> = (0..=BINS).map(|edge| slope(survey.edge(edge)).clamp(0.0, 2.0 * survey.beta)).collect();
        let log_diffusion = |edge: usize| interpolate(&readings.log_diffusions, survey.edge(edge));

        // The logarithm of the histogram at the scene's temperature.
        let width = survey.edge(1) - survey.edge(0);
        let mut canonical = vec![0.0];
        for bin in 0..BINS {
            let rise = width * (f64::midpoint(slopes[bin], slopes[bin + 1]) - survey.beta);
            canonical.push(canonical[bin] + rise - (log_diffusion(bin + 1) - log_diffusion(bin)));
        }

        // The walk always goes down to where an ordered start rests, lest a poor guess hide that phase for good.
        let lowest = jumps.lowest_energy().unwrap_or(survey.cold_rest).min(survey.cold_rest);
        let cold_edges = survey.locate(lowest).0..=survey.locate(survey.cold_rest).0;
        let cold_peak = cold_edges.max_by(|&a, &b| canonical[a].total_cmp(&canonical[b])).unwrap_or(0);
        let hot_peak = (cold_peak..=BINS).rfind(|&edge| slopes[edge] >= survey.beta).unwrap_or(cold_peak);
        let hot_end = survey.locate(survey.hot_end).0.max(hot_peak);

        let mut log_weights = canonical.clone();
        for edge in hot_peak..=hot_end {
            log_weights[edge] -= (canonical[edge] - canonical[hot_peak]).clamp(HOT_SHARE.ln(), 0.0);
        }
        // Beyond the hot end it follows the histogram of an infinite temperature.
        for edge in hot_end..BINS {
            log_weights[edge + 1] = log_weights[edge] - survey.beta * width;
        }

        let rungs: Vec<_> = (0..=BINS).map(|edge| survey.rung_of(slopes[edge.max(cold_peak)])).collect();
        let mut flattening = Self {
            cold_end: survey.edge(cold_peak).max(lowest),
            valley: valley_of(&canonical[cold_peak..=hot_peak]).map(|edge| survey.edge(cold_peak + edge)),
            log_weights,
            // A sweep is seldom accepted if the rung changes much within its reach.
            rungs: smoothed(&rungs, (0.5 * survey.spread / width) as usize),
            survey,
        };
        flattening.scale_to_one(cold_peak);
        flattening
    }

    fn scale_to_one(&mut self, cold_peak: usize) {
        let above = self.log_weights[cold_peak + 1..].iter().copied();
        let greatest = above.fold(self.log_weight(self.cold_end), f64::max);
        self.log_weights.iter_mut().for_each(|log_weight| *log_weight -= greatest);
    }

    fn between_edges(&self, values: &[f64], energy: f64) -> f64 {
        let (bin, share) = self.survey.locate(energy);
        values[bin] + share * (values[bin + 1] - values[bin])
    }

    /// ln w, which is at most 0.
    pub fn log_weight(&self, energy: f64) -> f64 {
        self.between_edges(&self.log_weights, energy.max(self.cold_end))
    }

    /// That of βH + ln w, from one energy to another.
    pub(super) fn rise(&self, old: f64, new: f64) -> f64 {
        self.survey.beta * (new - old) + self.log_weight(new) - self.log_weight(old)
    }

    /// The mean slope of that, as far to both sides of the old energy as the new one lies. A one-sided mean would take in
    /// the curvature. It reaches below the cold end only with the move, since no state may lie there.
    pub(super) fn slope_around(&self, old: f64, new: f64) -> f64 {
        let reach = (new - old).abs();
        let lower = (old - reach).max(self.cold_end.min(old).min(new));
        let upper = old + reach;
        if upper > lower { self.rise(lower, upper) / (upper - lower) } else { 0.0 }
    }

    /// One near this energy's own temperature, by a uniform number.
    pub(super) fn choose_rung(&self, energy: f64, uniform: f64) -> usize {
        let noise = RUNG_NOISE * (uniform / (1.0 - uniform)).ln();
        ((self.between_edges(&self.rungs, energy) + noise + 0.5) as usize).min(MOST_RUNGS - 1)
    }

    /// The chance that [`Self::choose_rung`] gives this one.
    pub(super) fn chance_of_rung(&self, energy: f64, rung: usize) -> f64 {
        let offset = rung as f64 - self.between_edges(&self.rungs, energy);
        let below = |noise: f64| (1.0 + (-noise / RUNG_NOISE).exp()).recip();
        match rung {
            0 => below(offset + 0.5),
            last if last == MOST_RUNGS - 1 => below(0.5 - offset),
            // The lower tail keeps its precision, and the upper is its mirror image.
            _ => below(0.5 - offset.abs()) - below(-0.5 - offset.abs()),
        }
    }

    pub(super) fn is_at_cold_end(&self, energy: f64) -> bool {
        energy <= self.cold_end + 1e-9 * self.survey.spread
    }

    pub(super) fn is_at_hot_end(&self, energy: f64) -> bool {
        energy >= self.survey.hot_end - 1e-9 * self.survey.spread
    }

    /// Whether loaded weights can be used.
    pub(super) fn is_whole(&self) -> bool {
        [self.log_weights.len(), self.rungs.len()] == [BINS + 1; 2]
            && self.log_weights.iter().chain(&self.rungs).chain([&self.cold_end]).all(|value| value.is_finite())
            && self.survey.spread > 0.0
    }
}

/// The mean of each value with those within `reach` of it.
fn smoothed(values: &[f64], reach: usize) -> Vec<f64> {
    let around = |place: usize| mean(&values[place.saturating_sub(reach)..values.len().min(place + reach + 1)]);
    (0..values.len()).map(around).collect()
}

/// The deepest place in the logarithm of a histogram, if it is deep enough to part two phases.
fn valley_of(histogram: &[f64]) -> Option<usize> {
    let highest = |part: &[f64]| part.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let depth = |place: usize| highest(&histogram[..=place]).min(highest(&histogram[place..])) - histogram[place];
    let deepest = (0..histogram.len()).max_by(|&a, &b| depth(a).total_cmp(&depth(b)))?;
    (depth(deepest) >= LEAST_BARRIER).then_some(deepest)
}
