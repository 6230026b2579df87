//! One size of a lattice on a short ladder of temperatures, recorded only for reweighting.

mod disorder;
mod flat;
mod glass;
mod realisation;
#[cfg(test)]
mod tests;

use std::time::Instant;

use rand::Rng;
use rayon::prelude::*;

use crate::measure::moments;
use crate::model::{Clock, SpinSystem, Start};
use crate::sampler::{
    ChainRng, Kernel, MOST_REPLICAS, Sampler, Settings, State, TEMPERING, WeightSearch, ladder, stream,
};
use crate::stats::{Blocks, Histograms, Reweighting, Signal, Verdict, mean};
pub(crate) use disorder::{Lag, Realisations, is_watched_by_overlap};
pub(crate) use realisation::MustStop;

/// The blocks of all copies together, from which errors come.
const BLOCKS: usize = 48;
/// The steps after which a ladder that adapts is spaced afresh.
const RESPACINGS: [u64; 3] = [20, 60, 140];
/// A realisation of disorder counts as so many effective draws.
const DRAWS_A_REALISATION: f64 = 2.0;

/// The seconds to charge for work that began then, and updated that many sites. Tests count the sites, so that they
/// can be repeated.
pub(crate) type Timer = fn(Instant, f64) -> f64;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Scan {
    pub side: usize,
    /// Rising.
    pub temperatures: Vec<f64>,
    /// The search that it serves. A scan of the whole range has none, and spaces its own temperatures.
    pub search: Option<usize>,
    /// How many scans of this size and search were dropped for missing the transition.
    pub attempt: u64,
    /// With disorder, the batches of realisations that its time would have bought at their present length.
    pub steps: u64,
    pub seconds: f64,
    /// Independent ladders or walks, which begin ordered and disordered in turn. With disorder there are none.
    pub copies: Vec<ScanCopy>,
    /// If the copies are multicanonical walks.
    pub weights: Option<WeightSearch>,
    pub realisations: Option<Realisations>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ScanCopy {
    pub state: State,
    pub rng: ChainRng,
    pub histograms: Histograms,
    /// The energy and m², averaged over the rungs. Swaps leave these alone, so they show what is slow.
    pub averages: Blocks,
}

impl Scan {
    pub fn new(
        clock: &Clock,
        seed: u64,
        side: usize,
        temperatures: Vec<f64>,
        search: Option<usize>,
        attempt: u64,
    ) -> Self {
        let mut scan = Self {
            side,
            temperatures,
            search,
            attempt,
            steps: 0,
            seconds: 0.0,
            copies: Vec::new(),
            weights: None,
            realisations: None,
        };
        let clock = scan.clock(clock);
        let path = [side as u64, search.map_or(u64::MAX, |search| search as u64), attempt];
        if !clock.lattice.disorder.is_absent() {
            scan.realisations = Some(Realisations::new(&clock, stream(seed, &path).next_u64(), side));
            return scan;
        }

        let copies = rayon::current_num_threads().clamp(2, BLOCKS / 6);
        let ordered = ordered_start(&clock.system());
        let copy = |copy: usize| {
            let mut rng = stream(seed, &[&path[..], &[copy as u64]].concat());
            let spins = [ordered, Start::Random][copy % 2].spins(&clock.into(), &mut rng);
            ScanCopy {
                state: State::new(&clock.into(), spins),
                rng,
                histograms: Histograms::new(
                    moments::bin_width(&clock.system(), clock.temperature),
                    (BLOCKS / copies) & !1,
                ),
                averages: Blocks::new(2, 512),
            }
        };
        scan.copies = (0..copies).map(copy).collect();
        scan
    }

    /// The same new scan with disorder, but of nothing except the overlap.
    pub fn of_overlap_alone(mut self) -> Self {
        self.realisations.iter_mut().for_each(|realisations| realisations.is_overlap_alone = true);
        self
    }

    /// The model of its coldest rung, given that of any size.
    pub fn clock(&self, clock: &Clock) -> Clock {
        Clock { lattice: clock.lattice.with_side(self.side), temperature: self.temperatures[0], ..*clock }
    }

    fn powers(&self) -> Vec<f64> {
        self.temperatures.iter().map(|temperature| self.temperatures[0] / temperature).collect()
    }

    /// Without clusters, order takes the square of the side to spread.
    fn warm_up(&self, clock: &Clock) -> u64 {
        let side = self.side as u64;
        RESPACINGS[RESPACINGS.len() - 1] + if clock.system().has_traps() { side * side } else { side }
    }

    /// Goes on for about this long. Returns the number of sites updated.
    pub fn advance(&mut self, clock: &Clock, seconds: f64, timer: Timer, must_stop: MustStop) -> f64 {
        let (began, clock) = (Instant::now(), self.clock(clock));
        let affordable = ((seconds / self.seconds * self.steps as f64) as u64).min(4 * self.steps);
        let updates = if let Some(realisations) = &mut self.realisations {
            let count = affordable.max(1).next_multiple_of(rayon::current_num_threads() as u64);
            let steps_before = realisations.steps;
            let updates = realisations.add(&clock, &self.temperatures, count, must_stop);
            self.steps = ((self.steps + count) * steps_before).div_ceil(realisations.steps);
            updates
        } else if self.weights.is_some() {
            self.walk(&clock, affordable.max(1))
        } else {
            self.temper(&clock, affordable)
        };
        self.seconds += timer(began, updates);
        updates
    }

    /// Takes about so many steps. Returns the number of sites updated.
    fn temper(&mut self, clock: &Clock, steps: u64) -> f64 {
        let respacing = RESPACINGS.into_iter().find(|&step| step > self.steps && self.search.is_none());
        // The kernels are built anew each time, with tables of q² entries.
        let least = (clock.q.pow(2) / (4 * clock.sites())).max(1) as u64;
        let end = (self.steps + steps.max(least)).min(respacing.unwrap_or(u64::MAX));

        let settings = Settings { ladder: Some(self.powers().into()), ..Settings::of(Sampler::of(&TEMPERING)) };
        let (steps, warm_up) = (self.steps..end, self.warm_up(clock));
        let system = clock.system();
        self.copies.par_iter_mut().for_each(|copy| {
            let mut kernel = TEMPERING.build(&(*clock).into(), &settings, &copy.state);
            steps.clone().for_each(|step| copy.step(kernel.as_mut(), &system, step.checked_sub(warm_up)));
        });
        let updates = (end - self.steps) as f64 * (clock.sites() * self.temperatures.len() * self.copies.len()) as f64;
        self.steps = end;
        if respacing == Some(end) {
            self.respace();
        }
        updates
    }

    fn respace(&mut self) {
        let ladders = self.copies.iter().filter_map(|copy| copy.state.replicas.as_ref());
        let rates: Vec<Vec<f64>> = ladders.map(|replicas| replicas.rejection_rates().collect()).collect();
        let of_pair =
            |pair: usize| mean(&rates.iter().filter_map(|rates| rates.get(pair).copied()).collect::<Vec<_>>());
        let rejections: Vec<_> = (0..self.temperatures.len() - 1).map(of_pair).collect();
        let coldest = self.temperatures[0];
        let powers = ladder::respace(&self.powers(), &rejections, &[], None);
        self.temperatures = powers.into_iter().map(|power| coldest / power).collect();
    }

    /// The effective draws of the slower of its two averages; zero unless the copies agree.
    pub fn ess(&self) -> f64 {
        if let Some(realisations) = &self.realisations {
            return DRAWS_A_REALISATION * realisations.count as f64;
        }
        let blocks: Vec<_> = self.copies.iter().map(|copy| &copy.averages).collect();
        let of_column = |column: usize| {
            let diagnosis = Signal::new(&blocks, &[], 1, [column], |[mean]| mean).diagnose();
            match diagnosis.verdict {
                Verdict::Constant if column == 1 => f64::INFINITY,
                _ => diagnosis.ess.unwrap_or(0.0),
            }
        };
        of_column(0).min(of_column(1))
    }

    /// The first block of each copy is left out, so that warm-up grows with the run.
    pub fn reweighting(&self) -> Option<Reweighting> {
        if let Some(realisations) = &self.realisations {
            return realisations.averages(&self.temperatures);
        }
        let blocks: Vec<_> =
            self.copies.iter().flat_map(|copy| copy.histograms.even_blocks().into_iter().skip(1)).collect();
        if let Some(WeightSearch { flattening, .. }) = &self.weights {
            let potential = |energy: f64| flattening.potential(energy);
            return Reweighting::of_walks(potential, self.copies[0].histograms.width, &blocks);
        }
        let betas: Vec<_> = self.temperatures.iter().map(|temperature| temperature.recip()).collect();
        Reweighting::new(&betas, betas.len(), self.copies[0].histograms.width, &blocks)
    }

    /// Whether a loaded scan can go on.
    pub fn is_valid_for(&self, clock: &Clock) -> bool {
        let has_ladder =
            (2..=MOST_REPLICAS).contains(&self.temperatures.len()) && self.temperatures.is_sorted_by(|a, b| a < b);
        let rungs = if self.weights.is_some() { 1 } else { self.temperatures.len() };
        let fits = |copy: &ScanCopy| {
            copy.state.is_valid_for(&self.clock(clock).into())
                && copy.histograms.has_shape_of(&self.copies[0].histograms, rungs)
                && copy.averages.quantities() == 2
                && copy.averages.is_aligned_with(&self.copies[0].averages)
        };
        has_ladder
            && clock.lattice.with_side(self.side).validate().is_ok()
            && self.steps < 1 << 50
            && self.realisations.is_none() == clock.lattice.disorder.is_absent()
            && self
                .realisations
                .as_ref()
                .map_or(!self.copies.is_empty(), |own| own.is_valid_for(&clock.system(), rungs))
            && self.weights.as_ref().is_none_or(|search| search.is_valid_for(&self.clock(clock).into()))
            && self.copies.iter().all(fits)
    }
}

fn ordered_start(system: &SpinSystem) -> Start {
    if system.is_antiferromagnet() { Start::Neel } else { Start::Aligned }
}

/// A heat-bath sweep costs far less than an observation, and changes little. Clusters change less as Potts values multiply.
fn steps_an_observation(system: &SpinSystem) -> u64 {
    match system.q as u64 {
        _ if system.has_traps() => 16,
        q if system.is_potts() => (q - 2).clamp(1, 16),
        _ => 1,
    }
}

impl ScanCopy {
    /// `draw` counts the steps after warm-up.
    fn step(&mut self, kernel: &mut dyn Kernel, system: &SpinSystem, draw: Option<u64>) {
        kernel.step(&mut self.state, &mut self.rng, false);
        if let Some(draw) = draw {
            self.record(system, draw.is_multiple_of(steps_an_observation(system)));
        }
    }

    fn record(&mut self, system: &SpinSystem, is_observed: bool) {
        let (sites, mut sums) = (system.sites() as f64, [0.0; 2]);
        self.histograms.push(self.state.rungs().map(|state| {
            let moments = is_observed.then(|| moments::of(system, &state.spins));
            sums = [sums[0] + state.energy, sums[1] + moments.map_or(0.0, |moments| moments[1])];
            (state.energy * sites, moments)
        }));
        if is_observed {
            self.averages.push(&sums, 1);
        }
    }
}
