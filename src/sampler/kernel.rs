use std::ops::AddAssign;
use std::sync::Arc;

use super::{Flattening, Preconditioner, Replicas, Sampler, Walk};
use crate::model::Model;
use crate::simd::mix;
use rand::{RngExt, SeedableRng};

pub(crate) type ChainRng = rand_xoshiro::Xoshiro256PlusPlus;

/// The random stream of a seed and a path below it. Seeds s and s + 1 share none.
pub(crate) fn stream(seed: u64, path: &[u64]) -> ChainRng {
    ChainRng::seed_from_u64(path.iter().fold(mix(seed), |key, &part| mix(key ^ mix(part)).rotate_left(1)))
}

/// Where a chain is.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct State {
    /// Each site's value, counted from the lowest. A vacancy has 0.
    pub spins: Vec<u8>,
    /// Energy per site. A kernel keeps it current.
    pub energy: f64,
    /// The hotter states of a tempered chain.
    pub replicas: Option<Box<Replicas>>,
    /// Where a multicanonical chain is on its way.
    pub walk: Option<Box<Walk>>,
}

impl State {
    pub fn new(model: &Model, spins: Vec<u8>) -> Self {
        let spins = Self::with_vacancies_cleared(model, spins);
        Self { energy: model.energy(&spins), spins, replicas: None, walk: None }
    }

    /// What it counts for in an average. That is 1 unless the chain is multicanonical.
    #[inline]
    pub fn weight(&self) -> f64 {
        self.walk.as_ref().map_or(1.0, |walk| walk.weight)
    }

    pub fn with_vacancies_cleared(model: &Model, mut spins: Vec<u8>) -> Vec<u8> {
        if let Some(lattice) = model.lattice() {
            lattice.adjacency().clear_vacancies(&mut spins);
        }
        spins
    }

    pub(super) fn without_replicas(&self) -> Self {
        Self { spins: self.spins.clone(), energy: self.energy, replicas: None, walk: None }
    }

    /// Whether a loaded state is one of this model.
    pub fn is_valid_for(&self, model: &Model) -> bool {
        self.spins.len() == model.dim()
            && self.spins.iter().all(|&level| usize::from(level) < model.levels())
            && self.replicas.as_ref().is_none_or(|replicas| replicas.is_valid_for(model))
    }

    /// The state on each rung of its ladder, if it has one, and first itself.
    pub fn rungs(&self) -> impl Iterator<Item = &Self> {
        [self].into_iter().chain(self.replicas.iter().flat_map(|replicas| &replicas.states))
    }

    pub(super) fn spins_of_rungs(&mut self) -> impl Iterator<Item = &mut Vec<u8>> {
        let hotter = self.replicas.iter_mut().flat_map(|replicas| &mut replicas.states);
        [&mut self.spins].into_iter().chain(hotter.map(|state| &mut state.spins))
    }
}

/// All that a kernel needs besides the model.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Settings {
    /// The sampler, with no parameter left out.
    pub sampler: Sampler,
    pub w: Option<Arc<Preconditioner>>,
    /// For tempering, the power of each rung.
    pub ladder: Option<Arc<[f64]>>,
    /// For the multicanonical sampler.
    pub flattening: Option<Arc<Flattening>>,
    /// Whether warm-up may still change these. Nothing is measured meanwhile.
    pub provisional: bool,
}

impl Settings {
    /// With nothing that warm-up finds.
    pub fn of(sampler: Sampler) -> Self {
        Self { sampler, w: None, ladder: None, flattening: None, provisional: false }
    }
}

/// What one step did, or the sum over many.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Tally {
    /// Accept/reject decisions: one a step, or one a tile or cluster.
    pub proposals: f64,
    pub accepted: f64,
    /// Sites whose value changed.
    pub moved: f64,
    /// The sum of acceptance probabilities: `accepted` with less noise.
    pub chance: f64,
    /// The squared length of the proposals.
    pub reach: f64,
    /// The same, each times its acceptance probability.
    pub travel: f64,
    /// Replicas that came down a ladder from its top, or walks in energy from the hot end to the cold.
    pub round_trips: f64,
}

impl Tally {
    /// A step that is never rejected.
    pub(super) fn certain(moved: usize) -> Self {
        Self::decision(1.0, true, moved, moved as f64)
    }

    pub(super) fn decision(chance: f64, accepted: bool, moved: usize, reach: f64) -> Self {
        let accepted = f64::from(accepted);
        // A user's target may yield NaN. Such a proposal is rejected, and must not spoil the sums.
        let reach = reach.max(0.0);
        Self {
            proposals: 1.0,
            accepted,
            moved: accepted * moved as f64,
            chance,
            reach,
            travel: chance * reach,
            round_trips: 0.0,
        }
    }
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.proposals += other.proposals;
        self.accepted += other.accepted;
        self.moved += other.moved;
        self.chance += other.chance;
        self.reach += other.reach;
        self.travel += other.travel;
        self.round_trips += other.round_trips;
    }
}

/// A Markov kernel, built for one chain. It may cache what follows from the spins.
pub(crate) trait Kernel: Send + Sync {
    /// Takes one step, on several threads if `parallel`, with the same result either way.
    fn step(&mut self, state: &mut State, rng: &mut ChainRng, parallel: bool) -> Tally;

    /// Takes new parameters during warm-up.
    fn retune(&mut self, _settings: &Settings) {}

    /// Takes in spins that something else has changed. Only kernels that others are built from need it.
    fn reload(&mut self, _spins: &[u8]) {}

    /// Whether a step can use several threads.
    fn divisible(&self) -> bool {
        false
    }

    /// What carries over from step to step besides the spins; empty if nothing does.
    fn momentum(&self) -> Vec<f64> {
        Vec::new()
    }

    /// Takes back what [`Self::momentum`] gave, or returns false if it does not fit.
    fn restore_momentum(&mut self, momentum: &[f64]) -> bool {
        momentum.is_empty()
    }
}

/// min(1, ratio), and 0 for NaN.
pub(super) fn chance_of(ratio: f64) -> f64 {
    if ratio.is_nan() { 0.0 } else { ratio.min(1.0) }
}

/// One of the `places`, but no vacancy.
#[inline]
pub(super) fn random_site(places: usize, rng: &mut ChainRng, is_vacant: impl Fn(usize) -> bool) -> usize {
    loop {
        let site = rng.random_range(0..places as u32) as usize;
        if !is_vacant(site) {
            return site;
        }
    }
}
