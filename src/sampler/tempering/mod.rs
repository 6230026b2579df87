//! Parallel tempering: replicas of the state on a ladder of temperatures, whose neighbours swap.
//!
//! On the top rung the temperature is infinite, so every replica that gets there forgets its past.

pub(crate) mod ladder;
mod replicas;
mod tuner;

use std::sync::Arc;

use rand::{Rng, SeedableRng};
use rayon::prelude::*;

use super::cluster::swendsen_wang;
use super::{ChainRng, Kernel, Kernels, Kind, Settings, State, Tally, heat_bath, over_relaxation, witness};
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

pub(crate) static TEMPERING: Kind = Kind {
    name: "tempering",
    scene_name: "Tempering",
    label: "Tempering",
    about: "Runs replicas on a ladder of temperatures up to infinity, and lets neighbours swap. A replica that is \
            trapped gets hot, escapes and cools again. A step moves every replica.",
    parameters: &[&REPLICAS],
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
}

impl Tempering {
    fn boxed(build_rung: BuildRung, energy_scale: f64, settings: &Settings) -> Box<dyn Kernel> {
        let mut kernel = Self { build_rung, energy_scale, powers: Arc::default(), moves: Vec::new() };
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
    let (system, first) = (system.clone(), state.without_replicas());
    let build_rung = move |power: f64, settings: &Settings| inner(&system, temperature / power, settings, &first);
    Tempering::boxed(Box::new(build_rung), energy_scale, settings)
}

fn over_relaxed(system: &Arc<SpinSystem>, temperature: f64, _: &Settings, state: &State) -> Box<dyn Kernel> {
    over_relaxation::with_beta(system, temperature, RUNG_BETA, state)
}

fn on_target(model: &Model, settings: &Settings, state: &State) -> Box<dyn Kernel> {
    let (own, first) = (model.clone(), state.without_replicas());
    let build_rung: BuildRung = Box::new(move |power, _| heat_bath::on_target(&own, &first, power));
    Tempering::boxed(build_rung, model.energy_scale(), settings)
}

impl Kernel for Tempering {
    fn step(&mut self, state: &mut State, rng: &mut ChainRng, parallel: bool) -> Tally {
        let mut replicas = match state.replicas.take() {
            Some(replicas) if *replicas.powers == *self.powers => replicas,
            earlier => Box::new(Replicas::new(&self.powers, state, earlier.as_deref())),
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

    fn retune(&mut self, settings: &Settings) {
        let Some(powers) = settings.ladder.as_ref().filter(|&powers| *powers != self.powers) else { return };
        self.moves.clear();
        self.moves.extend(powers.iter().map(|&power| (self.build_rung)(power, settings)));
        self.powers = powers.clone();
    }

    fn divisible(&self) -> bool {
        true
    }
}
