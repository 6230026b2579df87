//! Heat-bath (Gibbs) sampling: a step redraws every site from its exact conditional.

mod cells;
mod conditional;
mod coordinates;

use std::sync::Arc;

use rand::RngExt;

use super::sweep::Sweep;
use super::{ChainRng, Family, Kernel, Kernels, Kind, Settings, State, Untuned};
use crate::model::{Model, SpinSystem};

pub(super) use cells::{LANES, RoughCells, uniform_of, value_at};
pub(super) use conditional::Conditional;
pub(super) use coordinates::{CoordinateRule, CoordinateSweep};

pub(crate) static HEAT_BATH: Kind = Kind {
    name: "heat-bath",
    scene_name: "HeatBath",
    label: "Heat-bath",
    about: "Redraws every site in turn from its exact distribution given the others. Nothing is ever rejected.",
    parameters: &[],
    family: Family::Local,
    preconditioned: false,
    tuner: &Untuned,
    steps_a_sweep: |_| 1,
    sweeps_an_observation: 16,
    bytes_a_site: 4,
    kernels: Kernels::Two(on_spins, |model, _, state| on_target(model, state, 1.0)),
};

pub(super) fn on_spins(system: &Arc<SpinSystem>, temperature: f64, _: &Settings, state: &State) -> Box<dyn Kernel> {
    Box::new(Sweep::new(system, temperature, Conditional { system: system.clone(), temperature }, &state.spins))
}

/// Any target, at a power of its distribution.
pub(super) fn on_target(model: &Model, state: &State, power: f64) -> Box<dyn Kernel> {
    Box::new(CoordinateSweep::new(model, state, power, Afresh))
}

struct Afresh;

impl CoordinateRule for Afresh {
    fn place(&self, _weights: &[f64], total: f64, _old: u8, rng: &mut ChainRng) -> f64 {
        rng.random::<f64>() * total
    }
}
