//! Heat-bath (Gibbs) sampling: a step redraws every site from its exact conditional.

mod conditional;

use std::sync::Arc;

use fearless_simd::{Simd, prelude::*};
use rand::RngExt;

use super::sweep::Sweep;
use super::{ChainRng, Kernel, Kernels, Kind, Settings, State, Tally, Untuned};
use crate::model::{Model, SpinSystem};
use crate::simd::{LANES, Row, exp, load, splat, vectorise};

pub(super) use conditional::Conditional;

pub(crate) static HEAT_BATH: Kind = Kind {
    name: "heat-bath",
    scene_name: "HeatBath",
    label: "Heat-bath",
    about: "Redraws every site in turn from its exact distribution given the others. Nothing is ever rejected.",
    parameters: &[],
    preconditioned: false,
    tuner: &Untuned,
    steps_a_sweep: |_| 1,
    sweeps_an_observation: 16,
    bytes_a_site: 4,
    kernels: Kernels::Two(on_spins, |model, _, state| Box::new(CoordinateSweep::tempered(model, state, 1.0))),
};

pub(super) fn on_spins(system: &Arc<SpinSystem>, temperature: f64, _: &Settings, state: &State) -> Box<dyn Kernel> {
    Box::new(Sweep::new(system, temperature, Conditional { system: system.clone(), temperature }, &state.spins))
}

/// Any target, one coordinate after another.
pub(super) struct CoordinateSweep {
    model: Model,
    /// What the distribution is raised to.
    power: f64,
    point: Vec<f64>,
    log_weights: Vec<Row>,
}

impl CoordinateSweep {
    pub fn tempered(model: &Model, state: &State, power: f64) -> Self {
        let log_weights = vec![[0.0; LANES]; model.levels().div_ceil(LANES)];
        Self { model: model.clone(), power, point: model.point(&state.spins), log_weights }
    }
}

impl Kernel for CoordinateSweep {
    fn step(&mut self, state: &mut State, rng: &mut ChainRng, _parallel: bool) -> Tally {
        let target = self.model.target();
        let levels = self.model.levels();
        let mut moved = 0;
        for (site, spin) in state.spins.iter_mut().enumerate() {
            target.conditional(&mut self.point, site, &mut self.log_weights.as_flattened_mut()[..levels]);
            if self.power != 1.0 {
                // What is impossible stays so at any temperature.
                let possible =
                    self.log_weights.as_flattened_mut().iter_mut().filter(|log_weight| log_weight.is_finite());
                possible.for_each(|log_weight| *log_weight *= self.power);
            }
            let uniform = rng.random();
            let level = vectorise!(|simd| draw_level(simd, &mut self.log_weights, levels, uniform));
            moved += usize::from(level != *spin);
            self.point[site] += f64::from(level) - f64::from(*spin);
            *spin = level;
        }
        state.energy = self.model.energy_scale() * target.log_density(&self.point);
        Tally::certain(moved)
    }

    fn reload(&mut self, spins: &[u8]) {
        let lowest = f64::from(self.model.lowest());
        self.point.iter_mut().zip(spins).for_each(|(value, &level)| *value = lowest + f64::from(level));
    }
}

/// Draws a level with weight exp(`log_weights`), which it overwrites.
#[inline(always)]
fn draw_level<S: Simd>(simd: S, log_weights: &mut [Row], levels: usize, uniform: f64) -> u8 {
    log_weights.as_flattened_mut()[levels..].fill(f64::NEG_INFINITY);
    let mut top = splat(simd, f64::NEG_INFINITY);
    for row in &*log_weights {
        top = top.max(load(simd, row));
    }
    let (top, mut total) = (top.reduce_max(), splat(simd, 0.0));
    for row in &mut *log_weights {
        let weights = exp(simd, (load(simd, row) - top).max(-100.0));
        total += weights;
        *row = *weights;
    }
    let (mut rest, mut level) = (uniform * total.reduce_sum(), 0);
    for weight in &log_weights.as_flattened()[..levels - 1] {
        rest -= weight;
        level += u8::from(rest >= 0.0);
    }
    level
}
