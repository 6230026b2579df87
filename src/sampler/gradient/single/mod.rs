//! The gradient samplers on a crystal, in single precision and sixteen sites at a time.
//!
//! The algorithm is that of `hams` and `ncg`, which stay as the reference. Only what belongs to one site is rounded:
//! sums over sites are in double precision, and so is the energy that is reported.

mod bonds;
mod layout;
mod reference;
mod step;
#[cfg(test)]
mod tests;
mod tiled;
mod whole;

use std::sync::Arc;

use super::{BETA, TILE};
use crate::model::{Model, SpinSystem};
use crate::sampler::{Fit, Kernel, Sampler, Settings, State};
use layout::Layout;
pub(super) use layout::cost_of_a_step;

/// The strongest local field over T. Rounding then changes a site's share of f by 10⁻⁴ at most.
const STRONGEST_FIELD: f64 = 128.0;
/// A narrower band of over-relaxation would feel the rounding of the cells' ends.
const LEAST_BETA: f64 = 1e-3;

/// `None` unless it applies, and rounding is sure to do no harm.
pub(super) fn build(model: &Model, settings: &Settings, state: &State) -> Option<Box<dyn Kernel>> {
    let system = model.as_spins().filter(|system| is_precise_enough(system, model.temperature(), &settings.sampler))?;
    let side = settings.sampler.value(&TILE) as usize;
    let layout = Layout::shared(&system.lattice, side)?;
    let physics = Physics { system, temperature: model.temperature(), layout };
    Some(if side == 0 {
        Box::new(whole::Whole::new(physics, settings, state))
    } else {
        Box::new(tiled::Tiled::new(physics, settings, state))
    })
}

fn is_precise_enough(system: &SpinSystem, temperature: f64, sampler: &Sampler) -> bool {
    let strongest = system.adjacency().greatest_degree * system.coupling.abs() + system.field.abs();
    !sampler.is_double
        && sampler.fit.is_none_or(|fit| fit == Fit::Stencil)
        && sampler.parameter(BETA.key).is_none_or(|beta| beta.abs() >= LEAST_BETA)
        && strongest <= STRONGEST_FIELD * temperature
}

/// What stays the same from step to step, whatever warm-up does.
struct Physics {
    system: Arc<SpinSystem>,
    temperature: f64,
    layout: Arc<Layout>,
}
