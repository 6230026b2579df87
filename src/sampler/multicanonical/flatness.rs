//! A correction to ln g from the histogram itself, after Wang and Landau.
//!
//! Where few levels lie far apart, as above a ground state, the walk is no diffusion, and its jumps mislead. There the
//! histogram is soon known. On a large lattice it is the other way round, and this correction stays small.

use super::survey::BINS;
use super::{Flattening, Jumps};

/// A trial whose moves would diffuse across the range this many times has its histogram taken at face value.
const CROSSINGS_TO_TRUST: f64 = 50.0;
/// Later trials count for less, as 1/(1 + n/this).
const EARLY_TRIALS: f64 = 16.0;
/// A bin that was never visited counts as having had this share of its due.
const LEAST_VISITS: f64 = 0.2;
/// Bins are pooled over this share of their height above the cold end.
const POOLED_SHARE: f64 = 0.3;

/// Raises the `corrections` of the bins that a `trial` visited too often, and lowers the others.
/// Only bins that are `known` to hold a state take part.
pub(super) fn correct(corrections: &mut [f64], flattening: &Flattening, [known, trial]: [&Jumps; 2], trials_done: f64) {
    let survey = &flattening.survey;
    let range = survey.hot_end - flattening.cold_end + survey.spread;
    let crossings = trial.bins.iter().map(|bin| bin.squares).sum::<f64>() / range.powi(2);
    // A walk that rests in one bin makes no crossings, and needs the correction most.
    let sweeps: f64 = trial.bins.iter().map(|bin| bin.sweeps).sum();
    let crossings = crossings.max(0.05 * sweeps * (survey.spread / range).powi(2));
    let gain = (crossings / CROSSINGS_TO_TRUST).min(1.0) / (1.0 + trials_done / EARLY_TRIALS);

    let flat_part = survey.locate(flattening.cold_end).0..survey.locate(survey.hot_end).0;
    let bins: Vec<_> = flat_part.filter(|&bin| known.bins[bin].lowest.is_some()).collect();
    let shares: Vec<_> = (0..BINS).map(|bin| flattening.share_of_time(survey.edge(bin))).collect();
    let share = |bin: usize| shares[bin];
    let visits: f64 = bins.iter().map(|&bin| trial.bins[bin].sweeps).sum();
    let due = visits / bins.iter().map(|&bin| share(bin)).sum::<f64>();
    let Some((&first, &last)) = bins.first().zip(bins.last()).filter(|_| visits > 0.0) else { return };

    for &bin in &bins {
        // A rare level must not be flattened by itself, or it becomes a trap. Only near the cold end does each one count.
        let height = survey.edge(bin) - flattening.cold_end;
        let reach = ((POOLED_SHARE * height).min(survey.spread) / survey.bin_width()) as usize;
        let near = bins.iter().copied().filter(|other| other.abs_diff(bin) <= reach);
        let excess =
            near.clone().map(|other| trial.bins[other].sweeps).sum::<f64>() / (due * near.map(share).sum::<f64>());
        corrections[bin] += gain * ((excess + LEAST_VISITS) / (1.0 + LEAST_VISITS)).ln();
    }
    // Beyond the flat part it stays level, so that it makes no step there.
    let ends = [corrections[first], corrections[last]];
    corrections[..first].fill(ends[0]);
    corrections[last..BINS].fill(ends[1]);
}
