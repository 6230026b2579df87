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
use crate::lattice::Crystal;
use crate::model::{Model, SpinSystem};
use crate::sampler::{Fit, Kernel, Sampler, Settings, State};
use layout::Layout;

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

/// In units of one row of the whole lattice. It is a fit to measurements, so that warm-up does not depend on the clock.
pub(super) fn cost_of_a_step(model: &Model, sampler: &Sampler, crystal: &Crystal, side: usize) -> f64 {
    let is_single = model.as_spins().is_some_and(|system| is_precise_enough(&system, model.temperature(), sampler));
    // A narrow tile has more neighbours to gather and more decisions, which cost far more in double precision.
    let of_edges = if is_single { 0.3 } else { 4.0 };
    let of_row = if side == 0 { 1.0 } else { 1.1 + of_edges / side as f64 };
    layout::rows_of_a_step(crystal, side) as f64 * of_row
}

fn is_precise_enough(system: &SpinSystem, temperature: f64, sampler: &Sampler) -> bool {
    let strongest = system.adjacency().greatest_degree * system.coupling.abs() + system.field.abs();
    !sampler.is_double
        && system.is_pure_cosine()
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
