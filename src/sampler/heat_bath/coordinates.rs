//! A sweep of any target, in which each coordinate in turn moves within its exact conditional.

use fearless_simd::{Simd, prelude::*};

use super::value_at;
use crate::model::Model;
use crate::sampler::{ChainRng, Kernel, Settings, State, Tally};
use crate::simd::{LANES, Row, exp, load, splat, vectorise};

pub(in crate::sampler) trait CoordinateRule: Send + Sync {
    /// Where a coordinate lands among the cumulative weights of its values, between 0 and their total.
    fn place(&self, weights: &[f64], total: f64, old: u8, rng: &mut ChainRng) -> f64;

    fn retune(&mut self, _settings: &Settings) {}
}

pub(in crate::sampler) struct CoordinateSweep<R> {
    model: Model,
    /// What the distribution is raised to.
    power: f64,
    rule: R,
    point: Vec<f64>,
    weights: Vec<Row>,
}

impl<R> CoordinateSweep<R> {
    pub fn new(model: &Model, state: &State, power: f64, rule: R) -> Self {
        let weights = vec![[0.0; LANES]; model.levels().div_ceil(LANES)];
        Self { model: model.clone(), power, rule, point: model.point(&state.spins), weights }
    }
}

impl<R: CoordinateRule> Kernel for CoordinateSweep<R> {
    fn step(&mut self, state: &mut State, rng: &mut ChainRng, _parallel: bool) -> Tally {
        let target = self.model.target();
        let levels = self.model.levels();
        let mut moved = 0;
        for (site, spin) in state.spins.iter_mut().enumerate() {
            let log_weights = &mut self.weights.as_flattened_mut()[..levels];
            target.conditional(&mut self.point, site, log_weights);
            if self.power != 1.0 {
                // What is impossible stays so at any temperature.
                let possible = log_weights.iter_mut().filter(|log_weight| log_weight.is_finite());
                possible.for_each(|log_weight| *log_weight *= self.power);
            }

            let total = vectorise!(|simd| exponentiate(simd, &mut self.weights, levels));
            let weights = &self.weights.as_flattened()[..levels];
            let level = value_at(weights, self.rule.place(weights, total, *spin, rng));
            moved += usize::from(level != *spin);
            self.point[site] += f64::from(level) - f64::from(*spin);
            *spin = level;
        }
        state.energy = self.model.energy_scale() * target.log_density(&self.point);
        Tally::certain(moved)
    }

    fn retune(&mut self, settings: &Settings) {
        self.rule.retune(settings);
    }

    fn reload(&mut self, spins: &[u8]) {
        let lowest = f64::from(self.model.lowest());
        self.point.iter_mut().zip(spins).for_each(|(value, &level)| *value = lowest + f64::from(level));
    }
}

/// Turns log-weights into weights, of which the greatest is 1, and returns their total.
#[inline(always)]
fn exponentiate<S: Simd>(simd: S, log_weights: &mut [Row], levels: usize) -> f64 {
    log_weights.as_flattened_mut()[levels..].fill(f64::NEG_INFINITY);
    let mut top = splat(simd, f64::NEG_INFINITY);
    for row in &*log_weights {
        top = top.max(load(simd, row));
    }

    let top = top.reduce_max();
    let mut total = splat(simd, 0.0);
    for row in log_weights {
        let weights = exp(simd, (load(simd, row) - top).max(-100.0));
        total += weights;
        *row = *weights;
    }
    total.reduce_sum()
}
