//! A scan with disorder: many realisations, each tempered briefly, of which only the thermal means are kept.

use rand::Rng;
use rayon::prelude::*;

use super::{ordered_start, steps_an_observation};
use crate::measure::moments;
use crate::measure::overlap::OverlapWaves;
use crate::model::{Clock, Model, SpinSystem, Start};
use crate::sampler::{Sampler, Settings, State, TEMPERING, stream};
use crate::stats::{MeansRow, Reweighting};

/// The realisations are dealt into so many groups, whose spread gives the errors.
const GROUPS: usize = 32;
/// A run is cut in sixths. The first is not used, the second only to see whether the run is long enough.
const PARTS: u64 = 6;
/// A run is too short if its second sixth lags by so many of the lag's own errors, and by so many errors of the mean.
/// The part that is measured lags far less.
const CLEAR_LAG: f64 = 3.0;
const HARMFUL_LAG: f64 = 1.5;
const LEAST_TO_SEE_A_LAG: u64 = 16;
/// No run is lengthened beyond this many sites updated, lest it hold up the search.
const MOST_UPDATES: f64 = 3e8;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Realisations {
    /// Every realisation's bonds and moves follow from this and its number.
    pub seed: u64,
    /// Those of each realisation's run.
    pub steps: u64,
    pub count: u64,
    /// For each group and each rung, the sums over its realisations.
    pub sums: Vec<Vec<MeansRow>>,
    /// For m² and for Q², on the colder rungs.
    pub lags: Vec<Lag>,
}

/// Sums over realisations, and those of the squares: of a mean, and of how far the early part of a run was from it.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Lag {
    pub means: [f64; 2],
    pub lags: [f64; 2],
}

/// What one realisation gave.
struct Outcome {
    rungs: Vec<MeansRow>,
    /// The mean and the lag of m², and of Q².
    lags: [[f64; 2]; 2],
}

/// Whether the overlap is watched, in the place of a second order such as the chirality.
pub(crate) fn is_watched_by_overlap(system: &SpinSystem) -> bool {
    let may_freeze = system.is_glass() || (system.is_frustrated() && moments::second_order(system).is_none());
    may_freeze && !system.lattice.disorder.is_absent()
}

impl Lag {
    fn add(&mut self, [mean, lag]: [f64; 2]) {
        self.means = [self.means[0] + mean, self.means[1] + mean * mean];
        self.lags = [self.lags[0] + lag, self.lags[1] + lag * lag];
    }

    fn is_harmful(&self, count: f64) -> bool {
        let error =
            |[sum, squares]: [f64; 2]| ((squares - sum * sum / count).max(0.0) / (count * (count - 1.0))).sqrt();
        let lag = (self.lags[0] / count).abs();
        lag > CLEAR_LAG * error(self.lags) + 1e-12 && lag > HARMFUL_LAG * error(self.means)
    }
}

impl Realisations {
    pub(super) fn new(clock: &Clock, seed: u64, side: usize) -> Self {
        let system = clock.system();
        // Without clusters, order spreads slowly. Every part of a run needs a few observations.
        let steps = if system.has_traps() { 4 * system.sites().max(side * side) } else { 64 + 2 * side };
        let steps = (steps as u64).next_multiple_of(2 * PARTS * steps_an_observation(&system));
        Self::empty(stream(seed, &[clock.lattice.disorder.seed]).next_u64(), steps)
    }

    fn empty(seed: u64, steps: u64) -> Self {
        Self { seed, steps, count: 0, sums: Vec::new(), lags: vec![Lag::default(); 2] }
    }

    /// Whether the runs are long enough, as far as can be seen.
    pub(super) fn are_in_equilibrium(&self) -> bool {
        self.count < LEAST_TO_SEE_A_LAG || !self.lags.iter().any(|lag| lag.is_harmful(self.count as f64))
    }

    /// Runs so many more, at the temperatures that are `clock`'s over these `powers`. If that shows the runs to be too
    /// short, it forgets them all and doubles their length. Returns the number of sites updated.
    pub(super) fn add(&mut self, clock: &Clock, powers: &[f64], count: u64) -> f64 {
        let numbers = self.count..self.count + count;
        let outcomes: Vec<_> = numbers.into_par_iter().map(|number| self.run(clock, powers, number)).collect();
        for outcome in outcomes {
            let group = self.count as usize % GROUPS;
            self.sums.resize(self.sums.len().max(group + 1), vec![MeansRow::default(); powers.len()]);
            self.sums[group].iter_mut().zip(&outcome.rungs).for_each(|(sums, own)| sums.add(own, 1.0));
            self.lags.iter_mut().zip(outcome.lags).for_each(|(lag, own)| lag.add(own));
            self.count += 1;
        }

        let updates_a_run = 2.0 * self.steps as f64 * (clock.sites() * powers.len()) as f64;
        if !self.are_in_equilibrium() && 2.0 * updates_a_run <= MOST_UPDATES {
            *self = Self::empty(self.seed, 2 * self.steps);
        }
        count as f64 * updates_a_run
    }

    /// Two ladders with the same bonds, of which one begins ordered and one at random.
    fn run(&self, clock: &Clock, powers: &[f64], number: u64) -> Outcome {
        let mut rng = stream(self.seed, &[self.steps, number]);
        let mut clock = *clock;
        clock.lattice.disorder.seed = rng.next_u64();
        let (model, system) = (Model::from(clock), clock.system());
        let mut ladders =
            [ordered_start(&system), Start::Random].map(|start| State::new(&model, start.spins(&model, &mut rng)));
        let settings = Settings { ladder: Some(powers.into()), ..Settings::of(Sampler::of(&TEMPERING)) };
        let mut kernel = TEMPERING.build(&model, &settings, &ladders[0]);

        let waves = is_watched_by_overlap(&system).then(|| OverlapWaves::new(&system));
        let stride = steps_an_observation(&system);
        let observations_a_part = self.steps / (PARTS * stride);
        let [mut early, mut late] = [(); 2].map(|()| [(); 2].map(|()| vec![MeansRow::default(); powers.len()]));
        for observation in 0..self.steps / stride {
            for ladder in &mut ladders {
                (0..stride).for_each(|_| _ = kernel.step(ladder, &mut rng, false));
            }
            let (sums, parts) = match observation / observations_a_part {
                0 => continue,
                1 => (&mut early, 1),
                _ => (&mut late, PARTS - 2),
            };
            for (rung, states) in ladders[0].rungs().zip(ladders[1].rungs()).enumerate() {
                for (sums, row) in sums.iter_mut().zip(observe(&system, waves.as_ref(), states.into())) {
                    sums[rung].add(&row, ((parts * observations_a_part) as f64).recip());
                }
            }
        }
        Outcome::of(&early, &late)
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

/// For each of two states at one temperature. Its `variance` is still the square of the energy.
fn observe(system: &SpinSystem, waves: Option<&OverlapWaves>, states: [&State; 2]) -> [MeansRow; 2] {
    let overlap = waves.map(|waves| waves.moments(states.map(|state| &state.spins[..])));
    states.map(|state| {
        let energy = state.energy * system.sites() as f64;
        let mut moments = moments::of(system, &state.spins);
        if let Some(overlap) = overlap {
            moments[moments::SECOND_ORDER..].copy_from_slice(&overlap);
        }
        MeansRow { energy, variance: energy * energy, moments }
    })
}

impl Outcome {
    /// From the means of each ladder on each rung, early in the run and late.
    fn of(early: &[Vec<MeansRow>; 2], late: &[Vec<MeansRow>; 2]) -> Self {
        let of_rung = |(first, second): (&MeansRow, &MeansRow)| {
            let mut row = MeansRow::default();
            [first, second].into_iter().for_each(|own| row.add(own, 0.5));
            MeansRow { variance: (row.variance - row.energy.powi(2)).max(0.0), ..row }
        };
        let rungs: Vec<_> = late[0].iter().zip(&late[1]).map(of_rung).collect();

        let cold = |rows: &[MeansRow], moment: usize| -> f64 {
            rows[..rows.len().div_ceil(3)].iter().map(|row| row.moments[moment]).sum()
        };
        // The two starts near m² from opposite sides, and the overlap of both from below.
        let [order, second] = [1, moments::SECOND_ORDER + 1];
        let of_order = [cold(&rungs, order), 0.5 * (cold(&early[0], order) - cold(&early[1], order))];
        let of_second = [cold(&rungs, second), cold(&rungs, second) - cold(&early[1], second)];
        Self { rungs, lags: [of_order, of_second] }
    }
}
