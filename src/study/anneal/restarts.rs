//! One thread's restarts, each of one state.

use super::Search;
use super::landscape::{Landscape, RandomTable};
use super::pieces::Pieces;
use super::population::Population;
use super::schedule::Schedule;
use crate::model::Start;
use crate::sampler::{ChainRng, State};

/// The sweeps of a thread's first restart. Each later one has this many times more, as long as time allows.
const FIRST_SWEEPS: f64 = 4.0;
const GROWTH: f64 = 4.0;
/// Longer restarts than this do less good than more of them.
const LONG_SWEEPS: f64 = 5000.0;
const LEAST_LONG_RESTARTS: f64 = 8.0;
/// A restart of at least so many sweeps goes on with reheatings of so many, until so many in a row have been in vain.
const LEAST_SWEEPS_TO_REHEAT: f64 = 500.0;
const REHEATING_SWEEPS: f64 = 60.0;
const PATIENCE: usize = 6;
/// A larger sweep goes in parts of this many sites, with a look at the clock after each.
const SITES_A_PART: usize = 1 << 16;
const MOST_DESCENTS: usize = 64;

pub(super) struct Annealer<'a, L> {
    pub search: &'a Search<'a>,
    pub landscape: L,
    pub random_table: &'a RandomTable,
    pub rng: ChainRng,
    pub spins: Vec<u8>,
}

impl<L: Landscape> Annealer<'_, L> {
    pub fn work(&mut self) {
        // A quench gives a first answer at once, and shows the scale of the energies that matter.
        let began = self.search.elapsed();
        self.scatter();
        // A restart takes about this long to begin, and as long again to end.
        let overhead = 2.0 * (self.search.elapsed() - began);
        self.descend();
        self.search.offer(self.spins.clone());
        let schedule = Schedule::from_costs(&self.landscape.sample_of_costs(&self.spins, &mut self.rng));

        let mut population = Population::new(self.search, &schedule, &mut self.rng);
        let mut sweeps = FIRST_SWEEPS;
        while !self.search.must_stop() && self.search.elapsed() + overhead < self.search.seconds {
            if let Some(population) = &mut population {
                self.spins = population.restart(&mut self.rng);
                // Its weights were rounded.
                self.polish();
            } else {
                let pace = self.restart(&schedule, sweeps);
                sweeps = self.next_sweeps(sweeps, pace);
            }
            self.search.offer(self.spins.clone());
        }
    }

    /// `pace` is in sweeps a second. Where time is short, one restart gets all that is left.
    fn next_sweeps(&self, last: f64, pace: f64) -> f64 {
        let in_all = pace * self.search.seconds;
        let left = pace * (self.search.seconds - self.search.elapsed());
        let longest = LONG_SWEEPS.max(in_all / LEAST_LONG_RESTARTS);
        if GROWTH * last < longest.min(left) / 16.0 {
            return GROWTH * last;
        }
        (left / (left / longest).round().max(1.0)).max(1.0)
    }

    fn scatter(&mut self) {
        let model = &self.search.model;
        self.spins = State::with_vacancies_cleared(model, Start::Random.spins(model, &mut self.rng));
        self.landscape.load(&self.spins);
    }

    /// Cools from a random state. Returns the sweeps that it made in a second.
    fn restart(&mut self, schedule: &Schedule, sweeps: f64) -> f64 {
        let began = self.search.elapsed();
        self.scatter();
        self.cool(schedule, sweeps);
        let pace = sweeps / (self.search.elapsed() - began);

        if let (Some(system), true) = (&self.search.system, sweeps >= LEAST_SWEEPS_TO_REHEAT) {
            self.improve_by_pieces(&mut Pieces::new(system), schedule);
        }
        pace
    }

    fn improve_by_pieces(&mut self, pieces: &mut Pieces, schedule: &Schedule) {
        let mut best = self.spins.clone();
        let mut idle = 0;
        while idle < PATIENCE && self.search.has_time() {
            self.landscape.load(&self.spins);
            let reheating = schedule.reheating(&mut self.rng);
            // The copy is of use for its pieces, even if it never gets as low as it began.
            let search = self.search;
            search.cool(&reheating, REHEATING_SWEEPS, |temperature| _ = self.sweep(temperature));
            self.descend();
            idle = if pieces.merge(&mut best, &self.spins) { 0 } else { idle + 1 };
            self.spins.copy_from_slice(&best);
        }
    }

    /// It ends in a local minimum, below the lowest state that it passed.
    fn cool(&mut self, schedule: &Schedule, sweeps: f64) {
        let mut best = self.spins.clone();
        let mut above_best = 0.0;
        let search = self.search;
        search.cool(schedule, sweeps, |temperature| {
            above_best += self.sweep(temperature);
            if above_best < 0.0 {
                best.copy_from_slice(&self.spins);
                above_best = 0.0;
            }
        });
        self.spins = best;
        self.polish();
    }

    fn polish(&mut self) {
        if !self.search.is_overdue() {
            self.landscape.load(&self.spins);
            self.descend();
        }
    }

    /// Returns the rise in H. A large one is cut short if it is overdue.
    fn sweep(&mut self, temperature: f64) -> f64 {
        let sites = self.spins.len();
        let mut rise = 0.0;
        for first in (0..sites).step_by(SITES_A_PART) {
            if first > 0 && self.search.is_overdue() {
                break;
            }
            let part = first..sites.min(first + SITES_A_PART);
            rise += self.landscape.sweep(&mut self.spins, part, temperature, self.random_table, &mut self.rng);
        }
        rise
    }

    /// Takes only moves that lower the energy, until they grow rare.
    fn descend(&mut self) {
        let patience = (self.search.model.levels() - 1).min(8);
        let mut idle = 0;
        for _ in 0..MOST_DESCENTS {
            idle = if self.sweep(0.0) < 0.0 { 0 } else { idle + 1 };
            if idle == patience || self.search.is_overdue() {
                return;
            }
        }
    }
}
