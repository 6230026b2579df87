//! The over-relaxation of arXiv 2507.21982, applied to each site's exact conditional in a sweep.
//!
//! It is our adaptation: the paper applies it to the proposal of a gradient sampler. Nothing is ever rejected.

mod cells;
mod spins;
mod tuner;

use std::sync::Arc;

use rand::RngExt;

use super::heat_bath::{Conditional, CoordinateRule, CoordinateSweep};
use super::sweep::{Sweep, has_table};
use super::{BETA, ChainRng, HEAT_BATH, Kernel, Kernels, Kind, Settings, State, Tally};
use crate::base::{Parameter, Scale};
use crate::model::{Model, SpinSystem};
pub(super) use spins::OverRelaxed;

const BLUR: Parameter = Parameter {
    help: "Near 0 each site goes to the far side of its distribution, which speeds up the order and slows down the \
           energy. 1 is heat-bath.",
    slider: (0.001, 1.0),
    scale: Scale::Logarithmic,
    ..BETA
};

pub(crate) static OVER_RELAXATION: Kind = Kind {
    name: "over-relaxation",
    scene_name: "OverRelaxation",
    label: "Over-relaxation",
    about: "Sends every site in turn to the far side of its exact distribution given the others. It is our \
            adaptation of the paper's over-relaxation, and not one of its samplers.",
    parameters: &[&BLUR],
    tuner: &tuner::BetaTuner,
    kernels: Kernels::Two(on_spins, on_target),
    ..HEAT_BATH
};

fn on_spins(system: &Arc<SpinSystem>, temperature: f64, settings: &Settings, state: &State) -> Box<dyn Kernel> {
    with_beta(system, temperature, settings.sampler.value(&BETA), state)
}

/// Whether a step costs about what heat-bath's does. It then mixes faster too.
pub(super) fn beats_heat_bath(system: &Arc<SpinSystem>) -> bool {
    if system.q == 2 || has_table(system, &OverRelaxed::new(system, 1.0, 1.0)) {
        return true;
    }
    system.is_pure_cosine() && !has_table(system, &Conditional { system: system.clone(), temperature: 1.0 })
}

pub(super) fn with_beta(system: &Arc<SpinSystem>, temperature: f64, beta: f64, state: &State) -> Box<dyn Kernel> {
    let rule = OverRelaxed::new(system, temperature, beta);
    Box::new(SpinSweep(Sweep::new(system, temperature, rule, &state.spins)))
}

struct SpinSweep(Sweep<OverRelaxed>);

impl Kernel for SpinSweep {
    fn step(&mut self, state: &mut State, rng: &mut ChainRng, parallel: bool) -> Tally {
        self.0.step(state, rng, parallel)
    }

    fn retune(&mut self, settings: &Settings) {
        if let Some(rule) = self.0.rule().with_other_beta(settings.sampler.value(&BETA)) {
            self.0.take_rule(rule);
        }
    }

    fn reload(&mut self, spins: &[u8]) {
        self.0.reload(spins);
    }

    fn divisible(&self) -> bool {
        self.0.divisible()
    }
}

fn on_target(model: &Model, settings: &Settings, state: &State) -> Box<dyn Kernel> {
    Box::new(CoordinateSweep::new(model, state, 1.0, InOrderOfValue { beta: settings.sampler.value(&BETA) }))
}

/// Off the lattice, the cells stand in the order of the integers.
struct InOrderOfValue {
    beta: f64,
}

impl CoordinateRule for InOrderOfValue {
    fn place(&self, weights: &[f64], total: f64, old: u8, rng: &mut ChainRng) -> f64 {
        cells::relaxed_place(weights, total, 0, usize::from(old), self.beta, rng.random())
    }

    fn retune(&mut self, settings: &Settings) {
        self.beta = settings.sampler.value(&BETA);
    }
}
