//! Parallel tempering: replicas of the state on a ladder of temperatures, whose neighbours swap.
//!
//! On the top rung the temperature is infinite, so every replica that gets there forgets its past.

pub(crate) mod ladder;
mod replicas;

use std::sync::Arc;

use rand::{Rng, SeedableRng};
use rayon::prelude::*;

use super::heat_bath::CoordinateSweep;
use super::{ChainRng, HEAT_BATH, Kernel, Kind, SWENDSEN_WANG, Settings, State, Tally, Tuning, WITNESS};
use crate::base::{Parameter, Scale};
use crate::model::{Clock, Model};
use crate::simd::mix;
pub(crate) use replicas::Replicas;

pub(crate) const MOST_REPLICAS: usize = 256;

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
    needs_lattice: None,
    tuning: Tuning::Ladder,
    steps_a_sweep: |_| 1,
    sweeps_a_census: 4,
    bytes_a_site: 9,
    build: |model, settings, state| {
        let mut kernel =
            Tempering { model: model.clone(), powers: Arc::default(), moves: Vec::new(), first: state.spins.clone() };
        kernel.retune(settings);
        Box::new(kernel)
    },
};

struct Tempering {
    model: Model,
    powers: Arc<[f64]>,
    /// For each rung.
    moves: Vec<Box<dyn Kernel>>,
    /// Any state of the model, to build those from.
    first: Vec<u8>,
}

/// Heat-bath where bonds hinder each other, and elsewhere clusters, which beat critical slowing down. Spins that can
/// wind need both.
fn inner_move(model: &Model, power: f64, settings: &Settings, state: &State) -> Box<dyn Kernel> {
    let Some(clock) = model.as_clock() else { return Box::new(CoordinateSweep::tempered(model, state, power)) };
    let kind = match (clock.has_traps(), clock.can_wind()) {
        (true, _) => &HEAT_BATH,
        (false, true) => &WITNESS,
        (false, false) => &SWENDSEN_WANG,
    };
    (kind.build)(&Model::Clock(Clock { temperature: clock.temperature / power, ..*clock }), settings, state)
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

        let swaps = replicas.swap(state, self.model.energy_scale(), rng);
        state.replicas = Some(replicas);
        // A swap changes the state wholesale, so the move before it then counts for nothing.
        Tally { moved: if swaps.moved > 0.0 { swaps.moved } else { moved }, ..swaps }
    }

    fn retune(&mut self, settings: &Settings) {
        let Some(powers) = settings.ladder.as_ref().filter(|&powers| *powers != self.powers) else { return };
        let state = State::new(&self.model, self.first.clone());
        self.moves.clear();
        self.moves.extend(powers.iter().map(|&power| inner_move(&self.model, power, settings, &state)));
        self.powers = powers.clone();
    }

    fn divisible(&self) -> bool {
        true
    }
}
