//! The run of one realisation of disorder: two ladders with the same bonds.

use rand::{Rng, RngExt};

use super::glass::{Glasses, LANES};
use super::{is_watched_by_overlap, ordered_start, steps_an_observation};
use crate::measure::moments;
use crate::measure::overlap::OverlapWaves;
use crate::model::{Clock, Model, SpinSystem, Start};
use crate::sampler::{ChainRng, Sampler, Settings, State, TEMPERING};
use crate::stats::MeansRow;

/// A run is cut in sixths. The first is not used, and the second only to see whether the run is long enough.
pub(super) const PARTS: u64 = 6;

/// Whether work under way must be dropped.
pub(crate) type MustStop<'a> = &'a (dyn Fn() -> bool + Sync);

pub(super) struct Run<'a> {
    pub clock: &'a Clock,
    pub temperatures: &'a [f64],
    pub steps: u64,
    pub rng: ChainRng,
    pub must_stop: MustStop<'a>,
}

/// What one realisation gave.
pub(super) struct Outcome {
    pub rungs: Vec<MeansRow>,
    /// On the colder rungs: the mean of m² and how far the early part of the run was from it; and the same of Q².
    pub lags: [[f64; 2]; 2],
}

/// The means of each ladder on each rung, early in a run and late.
#[derive(Clone)]
struct Means {
    early: [Vec<MeansRow>; 2],
    late: [Vec<MeansRow>; 2],
    observations_a_part: u64,
}

impl Run<'_> {
    fn with_new_bonds(&mut self) -> Clock {
        let mut clock = *self.clock;
        let places = clock.lattice.places() as f64;
        let disorder = &mut clock.lattice.disorder;
        disorder.seed = self.rng.next_u64();
        // Rounded to the nearest, the vacancies would have another share at each size, and so another transition.
        let vacant = (disorder.vacancies * places + self.rng.random::<f64>()).floor();
        disorder.vacancies = vacant.min(places - 1.0) / places;
        clock
    }

    /// One ladder begins ordered, and one at random. `None` if it had to stop.
    pub fn alone(mut self) -> Option<Outcome> {
        let clock = self.with_new_bonds();
        let model = Model::from(clock);
        let system = clock.system();
        let starts = [ordered_start(&system), Start::Random];
        let mut ladders = starts.map(|start| State::new(&model, start.spins(&model, &mut self.rng)));
        let powers = self.temperatures.iter().map(|temperature| clock.temperature / temperature).collect();
        let settings = Settings { ladder: Some(powers), ..Settings::of(Sampler::of(&TEMPERING)) };
        let mut kernels = ladders.each_ref().map(|ladder| TEMPERING.build(&model, &settings, ladder));

        // A realisation with no vacancy is observed like the others.
        let family = self.clock.system();
        let waves = is_watched_by_overlap(&family).then(|| OverlapWaves::new(&family));
        let stride = steps_an_observation(&family);
        let mut means = Means::new(self.temperatures.len(), self.steps / stride);
        for observation in 0..self.steps / stride {
            if (self.must_stop)() {
                return None;
            }
            for (ladder, kernel) in ladders.iter_mut().zip(&mut kernels) {
                (0..stride).for_each(|_| _ = kernel.step(ladder, &mut self.rng, false));
            }
            if means.wants(observation) {
                for (rung, states) in ladders[0].rungs().zip(ladders[1].rungs()).enumerate() {
                    means.add(observation, rung, &observe(&system, waves.as_ref(), states.into()));
                }
            }
        }
        Some(means.outcome())
    }

    /// Several realisations of an Ising glass, with no moments but those of the overlap.
    pub fn side_by_side(mut self) -> Option<Vec<Outcome>> {
        let clocks: Vec<_> = (0..LANES).map(|_| self.with_new_bonds()).collect();
        let mut glasses = Glasses::new(&clocks, self.temperatures, &mut self.rng);

        let system = self.clock.system();
        let waves = OverlapWaves::new(&system);
        let stride = steps_an_observation(&system);
        let mut all_means = vec![Means::new(self.temperatures.len(), self.steps / stride); LANES];
        for observation in 0..self.steps / stride {
            if (self.must_stop)() {
                return None;
            }
            for _ in 0..2 {
                glasses.advance(stride / 2, &mut self.rng);
            }
            if all_means[0].wants(observation) {
                for rung in 0..self.temperatures.len() {
                    for (means, overlap) in all_means.iter_mut().zip(glasses.overlaps(&waves, rung)) {
                        let mut row = MeansRow::default();
                        row.moments[moments::SECOND_ORDER..].copy_from_slice(&overlap);
                        means.add(observation, rung, &[row; 2]);
                    }
                }
            }
        }
        Some(all_means.iter().map(Means::outcome).collect())
    }
}

/// For each of two states at one temperature. Its `variance` is still the square of the energy.
fn observe(system: &SpinSystem, waves: Option<&OverlapWaves>, states: [&State; 2]) -> [MeansRow; 2] {
    let overlap = waves.map(|waves| waves.moments(system, states.map(|state| &state.spins[..])));
    states.map(|state| {
        let energy = state.energy * system.sites() as f64;
        let mut moments = moments::of(system, &state.spins);
        if let Some(overlap) = overlap {
            moments[moments::SECOND_ORDER..].copy_from_slice(&overlap);
        }
        MeansRow { energy, variance: energy * energy, moments }
    })
}

impl Means {
    fn new(rungs: usize, observations: u64) -> Self {
        let zeros = [(); 2].map(|()| vec![MeansRow::default(); rungs]);
        Self { early: zeros.clone(), late: zeros, observations_a_part: observations / PARTS }
    }

    fn wants(&self, observation: u64) -> bool {
        observation >= self.observations_a_part
    }

    fn add(&mut self, observation: u64, rung: usize, rows: &[MeansRow; 2]) {
        let is_early = observation < 2 * self.observations_a_part;
        let (ladders, parts) = if is_early { (&mut self.early, 1) } else { (&mut self.late, PARTS - 2) };
        for (means, row) in ladders.iter_mut().zip(rows) {
            means[rung].add(row, ((parts * self.observations_a_part) as f64).recip());
        }
    }

    fn outcome(&self) -> Outcome {
        let Self { early, late, .. } = self;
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
        Outcome { rungs, lags: [of_order, of_second] }
    }
}
