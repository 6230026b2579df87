//! Restarts of many lineages at once, for sparse models with two values.
//!
//! Each lineage reheats a copy of its state again and again, and takes the pieces that are no worse. One alone can
//! stall, so now and then it takes pieces of another's too.

use std::sync::Arc;

use rand::RngExt;

use super::Search;
use super::lanes::{COPIES, Lanes};
use super::pieces::Pieces;
use super::schedule::Schedule;
use crate::base::memory;
use crate::model::{SpinSystem, Start};
use crate::sampler::{ChainRng, State};

/// With more neighbours than this, it is quicker to touch them only when a spin flips.
const MOST_MEAN_DEGREE: usize = 64;
/// About what a sweep takes for each site and each neighbour. The time must allow so many sweeps.
const SECONDS_AN_ENTRY: f64 = 1e-9;
const LEAST_SWEEPS_IN_ALL: f64 = 1000.0;
/// The lanes, two sets of states, and the rounded weights.
const BYTES_A_SITE: usize = 4 * COPIES + 16;
const BYTES_A_NEIGHBOUR: usize = 8;

/// The first restart cools for this share of all the sweeps that the time allows, but for no more than so many.
const FIRST_SHARE: f64 = 0.25;
const MOST_FIRST_SWEEPS: f64 = 1000.0;
/// A large problem needs longer, so that is at least this many sweeps for each of its sites.
const SWEEPS_A_SITE: f64 = 0.5;
/// Each restart is this much longer than the last.
const GROWTH: f64 = 1.2;
/// A reheating has this share of the first cooling's sweeps, and no more than so many.
const REHEATING_SHARE: f64 = 0.3;
const MOST_REHEATING_SWEEPS: f64 = 1000.0;
/// After each reheating, the chance that a lineage takes pieces of another.
const CROSSING: f64 = 0.3;
/// A restart ends when so many reheatings in a row have not lowered its best state.
const PATIENCE: usize = 12;

pub(super) struct Population<'a> {
    search: &'a Search<'a>,
    system: Arc<SpinSystem>,
    schedule: &'a Schedule,
    lanes: Lanes,
    pieces: Pieces,
    sweeps: f64,
}

impl<'a> Population<'a> {
    /// `None` unless the model is fit for it, and there is time and memory enough.
    pub fn new(search: &'a Search<'a>, schedule: &'a Schedule, rng: &mut ChainRng) -> Option<Self> {
        let system = search.system.clone()?;
        if system.q != 2 || !search.has_time() {
            return None;
        }
        let sites = system.lattice.places();
        let neighbours =
            system.lattice.graph().map_or(sites * system.lattice.most_neighbours(), |graph| 2 * graph.bonds.len());
        let sweeps_in_all = search.seconds / (SECONDS_AN_ENTRY * (sites + neighbours) as f64);
        let bytes = rayon::current_num_threads() * (sites * BYTES_A_SITE + neighbours * BYTES_A_NEIGHBOUR);
        // The copies may take half of the memory.
        let has_room = memory::has_room_for(2.0 * bytes as f64);
        if neighbours > MOST_MEAN_DEGREE * sites || sweeps_in_all < LEAST_SWEEPS_IN_ALL || !has_room {
            return None;
        }

        let lanes = Lanes::new(&system, schedule, rng)?;
        let sweeps = (FIRST_SHARE * sweeps_in_all).min(MOST_FIRST_SWEEPS.max(SWEEPS_A_SITE * sites as f64));
        Some(Self { search, schedule, lanes, pieces: Pieces::new(&system), system, sweeps })
    }

    /// Returns the best of all lineages together.
    pub fn restart(&mut self, rng: &mut ChainRng) -> Vec<u8> {
        let model = &self.search.model;
        let mut lineages: Vec<_> =
            (0..COPIES).map(|_| State::with_vacancies_cleared(model, Start::Random.spins(model, rng))).collect();
        self.cool(&mut lineages, self.schedule, self.sweeps, rng);

        let mut best = lineages[0].clone();
        let mut copies = lineages.clone();
        let mut idle = 0;
        loop {
            let mut has_fallen = false;
            for lineage in lineages.iter().take_while(|_| !self.search.is_overdue()) {
                has_fallen |= self.pieces.merge(&mut best, lineage);
            }
            self.search.consider(best.clone());
            idle = if has_fallen { 0 } else { idle + 1 };
            if idle == PATIENCE || !self.search.has_time() {
                break;
            }

            copies.clone_from(&lineages);
            let sweeps = (REHEATING_SHARE * self.sweeps).min(MOST_REHEATING_SWEEPS);
            self.cool(&mut copies, &self.schedule.reheating(rng), sweeps, rng);
            self.take_in(&mut lineages, &mut copies, rng);
        }
        self.sweeps *= GROWTH;
        best
    }

    fn cool(&mut self, states: &mut [Vec<u8>], schedule: &Schedule, sweeps: f64, rng: &mut ChainRng) {
        self.lanes.load(states);
        self.search.cool(schedule, sweeps, |temperature| self.lanes.sweep(temperature, rng));
        for _ in 0..2 {
            self.lanes.sweep(0.0, rng);
        }
        self.lanes.store(states);
        states.iter_mut().for_each(|state| self.system.adjacency().clear_vacancies(state));
    }

    /// Each lineage takes pieces of its reheated copy, and perhaps of another lineage. The copies serve as room.
    fn take_in(&mut self, lineages: &mut [Vec<u8>], copies: &mut [Vec<u8>], rng: &mut ChainRng) {
        for (own, copy) in copies.iter_mut().enumerate().take_while(|_| !self.search.is_overdue()) {
            self.pieces.merge(&mut lineages[own], copy);
            if rng.random_bool(CROSSING) {
                copy.copy_from_slice(&lineages[rng.random_range(0..COPIES)]);
                self.pieces.merge(&mut lineages[own], copy);
            }
        }
    }
}
