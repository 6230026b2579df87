//! How a model is sampled: one kernel a file, preconditioners, calibration and adaptation.

mod adaptation;
mod calibration;
mod cluster;
mod gradient;
mod heat_bath;
mod kernel;
mod kind;
mod metropolis;
mod preconditioner;
mod spec;
#[cfg(test)]
mod tests;

pub(crate) use adaptation::{Adaptation, three_figures};
pub(crate) use calibration::MoveLog;
pub(crate) use gradient::{DELTA, PHI, TILE};
pub(crate) use kernel::{ChainRng, Kernel, Settings, State, Tally, stream};
pub(crate) use kind::{Kind, Tuning};
pub(crate) use metropolis::RADIUS;
pub(crate) use preconditioner::{Fit, Preconditioner};
pub use spec::Sampler;

/// Every sampler, in the order of menus and tables. A new one is registered here.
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
];

pub(crate) use cluster::SWENDSEN_WANG;
pub(crate) use gradient::V_PDHAMS;
pub(crate) use heat_bath::HEAT_BATH;
