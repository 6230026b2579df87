//! A scan with disorder: many realisations, each tempered briefly, of which only the thermal means are kept.

use rand::Rng;
use rayon::prelude::*;

use super::glass::LANES;
use super::realisation::{MustStop, PARTS, Run};
use super::steps_an_observation;
use crate::measure::moments;
use crate::model::{Clock, SpinSystem};
use crate::sampler::stream;
use crate::stats::{MeansRow, Reweighting};

/// The realisations are dealt into so many groups, whose spread gives the errors.
const GROUPS: usize = 32;
/// The early part of the runs clearly lags if it does so by this many of the lag's own errors.
const CLEAR_LAG: f64 = 3.0;
const LEAST_TO_SEE_A_LAG: f64 = 16.0;
/// In errors of the mean: from the first lag on, the runs double in length, and from the second those so far are
/// forgotten too. The part that is measured is off by far less, the more so on the warmer rungs.
const HARMFUL_LAG: f64 = 2.0;
const GROSS_LAG: f64 = 4.0;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Realisations {
    /// Every realisation's bonds and moves follow from this and its number.
    pub seed: u64,
    /// Those of each realisation's run.
    pub steps: u64,
    /// Whether nothing but the overlap is wanted, which lets Ising spins go side by side.
    pub is_overlap_alone: bool,
    pub count: u64,
    /// For each group and each rung, the sums over its realisations.
    pub sums: Vec<Vec<MeansRow>>,
    /// For m² and for Q², on the colder rungs.
    pub lags: Vec<Lag>,
}

/// Sums over realisations, and those of the squares: of a mean, and of how far the early part of a run was from it.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Lag {
    pub count: f64,
    pub means: [f64; 2],
    pub lags: [f64; 2],
}

/// Whether the overlap is watched, in the place of a second order such as the chirality.
pub(crate) fn is_watched_by_overlap(system: &SpinSystem) -> bool {
    let may_freeze = system.is_glass() || (system.is_frustrated() && moments::second_order(system).is_none());
    may_freeze && !system.lattice.disorder.is_absent()
}

impl Lag {
    fn add(&mut self, [mean, lag]: [f64; 2]) {
        self.count += 1.0;
        self.means = [self.means[0] + mean, self.means[1] + mean * mean];
        self.lags = [self.lags[0] + lag, self.lags[1] + lag * lag];
    }

    /// In errors of the mean; 0 unless it is clearly there.
    fn size(&self) -> f64 {
        let count = self.count;
        let error =
            |[sum, squares]: [f64; 2]| ((squares - sum * sum / count).max(0.0) / (count * (count - 1.0))).sqrt();
        let lag = (self.lags[0] / count).abs();
        let is_clear = count >= LEAST_TO_SEE_A_LAG && lag > CLEAR_LAG * error(self.lags) + 1e-12;
        if is_clear { lag / error(self.means) } else { 0.0 }
    }
}

impl Realisations {
    pub(super) fn new(clock: &Clock, seed: u64, side: usize) -> Self {
        let system = clock.system();
        // Without clusters, order spreads slowly. Every part of a run needs a few observations.
        let steps = if system.has_traps() { 4 * system.sites().max(side * side) } else { 64 + 2 * side };
        Self {
            seed: stream(seed, &[clock.lattice.disorder.seed]).next_u64(),
            steps: (steps as u64).next_multiple_of(2 * PARTS * steps_an_observation(&system)),
            is_overlap_alone: false,
            count: 0,
            sums: Vec::new(),
            lags: vec![Lag::default(); 2],
        }
    }

    /// Those that are run together.
    pub(super) fn batch(&self, clock: &Clock) -> u64 {
        if self.is_overlap_alone && clock.q == 2 { LANES as u64 } else { 1 }
    }

    /// Runs so many more batches, or as many as end before `must_stop`. Returns their work, in sites updated one by one.
    pub(super) fn add(&mut self, clock: &Clock, temperatures: &[f64], batches: u64, must_stop: MustStop) -> f64 {
        let batch = self.batch(clock);
        let run = |index: u64| {
            let rng = stream(self.seed, &[self.steps, self.count + index * batch]);
            let run = Run { clock, temperatures, steps: self.steps, rng, must_stop };
            if batch > 1 { run.side_by_side() } else { run.alone().map(|outcome| vec![outcome]) }
        };
        let outcomes: Vec<_> = (0..batches).into_par_iter().map(run).collect();
        for outcome in outcomes.into_iter().flatten().flatten() {
            let group = self.count as usize % GROUPS;
            self.sums.resize(self.sums.len().max(group + 1), vec![MeansRow::default(); temperatures.len()]);
            self.sums[group].iter_mut().zip(&outcome.rungs).for_each(|(sums, own)| sums.add(own, 1.0));
            self.lags.iter_mut().zip(outcome.lags).for_each(|(lag, own)| lag.add(own));
            self.count += 1;
        }

        let updates = 2.0 * (batches * self.steps) as f64 * (clock.sites() * temperatures.len()) as f64;
        self.lengthen_if_lagging();
        updates
    }

    fn lengthen_if_lagging(&mut self) {
        let lag = self.lags.iter().map(Lag::size).fold(0.0, f64::max);
        if lag > HARMFUL_LAG {
            self.steps *= 2;
            self.lags.fill(Lag::default());
        }
        if lag > GROSS_LAG {
            self.count = 0;
            self.sums.clear();
        }
    }

    /// `None` until there are enough for an error.
    pub(super) fn averages(&self, temperatures: &[f64]) -> Option<Reweighting> {
        let count = |group: usize| (self.count - group as u64).div_ceil(GROUPS as u64) as f64;
        let groups: Vec<_> = self.sums.iter().enumerate().map(|(group, sums)| (count(group), &sums[..])).collect();
        Reweighting::over_disorder(temperatures, &groups)
    }

    /// Whether a loaded record can go on.
    pub(super) fn is_valid_for(&self, system: &SpinSystem, rungs: usize) -> bool {
        self.sums.len() as u64 == self.count.min(GROUPS as u64)
            && self.sums.iter().all(|sums| sums.len() == rungs)
            && (1..1 << 40).contains(&self.steps)
            && self.steps.is_multiple_of(PARTS * steps_an_observation(system))
    }
}
