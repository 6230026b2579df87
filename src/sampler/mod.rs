//! How a model is sampled: one kernel a file, preconditioners, calibration and adaptation.

mod calibration;
mod cluster;
mod gradient;
mod heat_bath;
mod informed;
mod kernel;
mod kind;
mod metropolis;
mod multicanonical;
mod over_relaxation;
mod own;
mod preconditioner;
mod spec;
mod sweep;
mod tempering;
#[cfg(test)]
mod tests;
mod tuning;
mod witness;

use std::sync::Arc;

use crate::model::SpinSystem;

pub(crate) use calibration::MoveLog;
pub(crate) use gradient::{BETA, DELTA, EPSILON, PHI, TILE, TileSearch};
pub(crate) use kernel::{ChainRng, Kernel, Settings, State, Tally, stream};
pub(crate) use kind::{Family, Kernels, Kind};
pub(crate) use metropolis::{METROPOLIS, RADIUS};
pub use own::{Algorithm, ChainState, Slider};
pub(crate) use preconditioner::{Dense, Fit, Preconditioner, Stencil};
pub use spec::Sampler;
use tuning::Untuned;
pub(crate) use tuning::{Adaptation, FOLLOWED_CHAINS, Persistence, Position, Stiffness, Tuner, Variogram};

/// Every sampler, in the order of their colours. A new one is registered here.
pub(crate) static KINDS: &[&Kind] = &[
    &metropolis::METROPOLIS,
    &gradient::NCG,
    &gradient::AVG,
    &gradient::V_DHAMS,
    &gradient::O_DHAMS,
    &gradient::PAVG,
    &gradient::V_PDHAMS,
    &gradient::O_PDHAMS,
    &heat_bath::HEAT_BATH,
    &cluster::WOLFF,
    &cluster::SWENDSEN_WANG,
    &metropolis::METROPOLIS_SWEEP,
    &TEMPERING,
    &informed::GWG,
    &informed::PATH_AUXILIARY,
    &informed::DLMC,
    &OVER_RELAXATION,
    &MULTICANONICAL,
];

pub(crate) use cluster::{SWENDSEN_WANG, WOLFF};
pub(crate) use gradient::V_PDHAMS;
pub(crate) use heat_bath::HEAT_BATH;
pub(crate) use informed::{GWG, PATH_LENGTH};
pub(crate) use multicanonical::{Flattening, JumpBin, Jumps, MULTICANONICAL, SWEEPS, Survey, Walk, WeightSearch};
pub(crate) use over_relaxation::OVER_RELAXATION;
pub(crate) use tempering::{MOST_REPLICAS, PAIRED, REPLICAS, Replicas, TEMPERING, ladder};
pub(crate) use witness::WITNESS;

/// The two samplers most likely to equilibrate this lattice, the better first.
///
/// Clusters beat critical slowing down and turn a ferromagnet to its field. An antiferromagnet's clusters feel the
/// field only by their net moment, which Wolff's test sees and the ghost spin of Swendsen–Wang does not. Under
/// frustration clusters grow too large to help until it is cold.
pub(crate) fn best_for(system: &Arc<SpinSystem>) -> [&'static Kind; 2] {
    let local = if over_relaxation::beats_heat_bath(system) { &OVER_RELAXATION } else { &HEAT_BATH };
    if system.has_traps() { [local, &WOLFF] } else { [&SWENDSEN_WANG, local] }
}
