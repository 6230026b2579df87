//! Parallel tempering: replicas of the state on a ladder of temperatures, whose neighbours swap.
//!
//! On the top rung the temperature is infinite, so every replica that gets there forgets its past.
//!
//! For overlap clusters a chain has a twin, with a ladder of its own. The two are not independent, so the twin is never
//! measured, and its round trips do not count.

pub(crate) mod ladder;
mod replicas;
mod tuner;

use std::sync::Arc;

use rand::{Rng, SeedableRng};
use rayon::prelude::*;

use super::cluster::overlap::OverlapClusters;
use super::cluster::swendsen_wang;
use super::{ChainRng, Family, Kernel, Kernels, Kind, Settings, State, Tally, heat_bath, over_relaxation, witness};
use crate::base::{Parameter, Scale};
use crate::model::{Model, SpinSystem};
use crate::simd::mix;
pub(crate) use replicas::Replicas;

pub(crate) const MOST_REPLICAS: usize = 256;

/// Swaps need the energy to move, so over-relaxation takes a larger β here than it would alone.
const RUNG_BETA: f64 = 0.05;

pub(crate) const REPLICAS: Parameter = Parameter {
    key: "replicas",
    label: "rungs",
    help: "The number of temperatures. Left to warm-up, it is such that neighbours swap half the time.",
    limits: (2.0, MOST_REPLICAS as f64),
    slider: (2.0, 128.0),
    scale: Scale::Whole,
    default: None,
};

pub(crate) const PAIRED: Parameter = Parameter {
    key: "paired",
    label: "paired",
    help: "The share of the rungs, from the coldest up, that exchange overlap clusters with a twin ladder. Left out, it is \
           ½ on a flat Ising glass, and 0 elsewhere.",
    limits: (0.0, 1.0),
    slider: (0.0, 1.0),
    scale: Scale::Linear,
    default: None,
};
pub(super) const USUALLY_PAIRED: f64 = 0.5;

pub(crate) static TEMPERING: Kind = Kind {
    name: "tempering",
    scene_name: "Tempering",
    label: "Tempering",
    about: "Runs replicas on a ladder of temperatures up to infinity, and lets neighbours swap. A replica that is \
            trapped gets hot, escapes and cools again. A step moves every replica.",
    parameters: &[&REPLICAS, &PAIRED],
    family: Family::ManyTemperatures,
    preconditioned: false,
    tuner: &tuner::LadderTuner,
    steps_a_sweep: |_| 1,
    sweeps_an_observation: 4,
    bytes_a_site: 9,
    kernels: Kernels::Two(on_spins, on_target),
};

/// Builds the kernel of a rung, given its power.
type BuildRung = Box<dyn Fn(f64, &Settings) -> Box<dyn Kernel> + Send + Sync>;

struct Tempering {
    build_rung: BuildRung,
    energy_scale: f64,
    powers: Arc<[f64]>,
    /// For each rung.
    moves: Vec<Box<dyn Kernel>>,
    pairing: Option<Pairing>,
}

struct Pairing {
    clusters: OverlapClusters,
    /// That of the rungs which take part.
    share: f64,
    /// For each rung of the twin.
    moves: Vec<Box<dyn Kernel>>,
}

impl Tempering {
    fn boxed(
        build_rung: BuildRung,
        energy_scale: f64,
        pairing: Option<Pairing>,
        settings: &Settings,
    ) -> Box<dyn Kernel> {
        let mut kernel = Self { build_rung, energy_scale, powers: Arc::default(), moves: Vec::new(), pairing };
        kernel.retune(settings);
        Box::new(kernel)
    }
}

/// A sweep where bonds hinder each other, and elsewhere clusters, which beat critical slowing down. Spins that can
/// wind need both. With more than two values, over-relaxation slows the energy as much as it speeds the rest.
fn on_spins(system: &Arc<SpinSystem>, temperature: f64, settings: &Settings, state: &State) -> Box<dyn Kernel> {
    let inner = match (system.has_traps(), system.can_wind()) {
        (true, _) if system.q == 2 => over_relaxed,
        (true, _) => heat_bath::on_spins,
        (false, true) => witness::on_spins,
        (false, false) => swendsen_wang::on_spins,
    };
    let energy_scale = -temperature / system.sites() as f64;
    let share = settings.sampler.value(&PAIRED);
    let pairing = (share > 0.0).then(|| Pairing { clusters: OverlapClusters::new(system), share, moves: Vec::new() });
    let (system, first) = (system.clone(), state.without_replicas());
    let build_rung = move |power: f64, settings: &Settings| inner(&system, temperature / power, settings, &first);
    Tempering::boxed(Box::new(build_rung), energy_scale, pairing, settings)
}

fn over_relaxed(system: &Arc<SpinSystem>, temperature: f64, _: &Settings, state: &State) -> Box<dyn Kernel> {
    over_relaxation::with_beta(system, temperature, RUNG_BETA, state)
}

fn on_target(model: &Model, settings: &Settings, state: &State) -> Box<dyn Kernel> {
    let (own, first) = (model.clone(), state.without_replicas());
    let build_rung: BuildRung = Box::new(move |power, _| heat_bath::on_target(&own, &first, power));
    Tempering::boxed(build_rung, model.energy_scale(), None, settings)
}

/// What one step needs of a ladder.
struct Ladder<'a> {
    powers: &'a [f64],
    energy_scale: f64,
    moves: &'a mut [Box<dyn Kernel>],
}

impl Ladder<'_> {
    /// Moves the state on every rung, and then offers swaps.
    fn step(self, state: &mut State, rng: &mut ChainRng, parallel: bool) -> Tally {
        let mut replicas = match state.replicas.take() {
            Some(replicas) if replicas.powers == self.powers => replicas,
            earlier => Box::new(Replicas::new(self.powers, state, earlier.as_deref())),
        };

        let key = rng.next_u64();
        let advance = |rung: usize, kernel: &mut Box<dyn Kernel>, state: &mut State| {
            kernel.reload(&state.spins);
            kernel.step(state, &mut ChainRng::seed_from_u64(key ^ mix(rung as u64)), false)
        };
        let (own_move, other_moves) = self.moves.split_at_mut(1);
        let moved = advance(0, &mut own_move[0], state).moved;
        let advance_other = |(index, (kernel, state))| _ = advance(index + 1, kernel, state);
        if parallel {
            other_moves.par_iter_mut().zip(&mut replicas.states).enumerate().for_each(advance_other);
        } else {
            other_moves.iter_mut().zip(&mut replicas.states).enumerate().for_each(advance_other);
        }

        let swaps = replicas.swap(state, self.energy_scale, rng);
        state.replicas = Some(replicas);
        // A swap changes the state wholesale, so the move before it then counts for nothing.
        Tally { moved: if swaps.moved > 0.0 { swaps.moved } else { moved }, ..swaps }
    }
}

impl Kernel for Tempering {
    fn step(&mut self, state: &mut State, rng: &mut ChainRng, parallel: bool) -> Tally {
        let Self { powers, energy_scale, moves, pairing, .. } = self;
        let ladder = |moves| Ladder { powers, energy_scale: *energy_scale, moves };
        let Some(pairing) = pairing else { return ladder(moves).step(state, rng, parallel) };

        let twin = state.replicas.as_mut().and_then(|replicas| replicas.twin.take());
        let mut twin = twin.unwrap_or_else(|| Box::new(state.without_replicas()));
        // This leaves the energies out of date, until the sweeps that follow.
        let paired = (pairing.share * powers.len() as f64).ceil() as usize;
        for (own, other) in state.spins_of_rungs().zip(twin.spins_of_rungs()).take(paired) {
            pairing.clusters.exchange(own, other, rng);
        }

        ladder(&mut pairing.moves).step(&mut twin, rng, parallel);
        let tally = ladder(moves).step(state, rng, parallel);
        if let Some(replicas) = &mut state.replicas {
            replicas.twin = Some(twin);
        }
        tally
    }

    fn retune(&mut self, settings: &Settings) {
        let Some(powers) = settings.ladder.as_ref().filter(|&powers| *powers != self.powers) else { return };
        let of_twin = self.pairing.as_mut().map(|pairing| &mut pairing.moves);
        for moves in [&mut self.moves].into_iter().chain(of_twin) {
            moves.clear();
            moves.extend(powers.iter().map(|&power| (self.build_rung)(power, settings)));
        }
        self.powers = powers.clone();
    }

    fn divisible(&self) -> bool {
        true
    }
}
