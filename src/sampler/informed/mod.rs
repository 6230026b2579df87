//! Locally informed samplers, as the DISCS benchmark defines them (Goshvadi and others, `NeurIPS` 2023).
//!
//! Let dᵢₖ be the rise in f if site i took value k. Each proposes by the weights wᵢₖ = exp(dᵢₖ/2), and ends in one
//! Metropolis–Hastings test. [`LocalEnergy`] knows d, and the vector code is in `weights`.

mod dlmc;
mod path;
mod sum_tree;
mod tuner;
mod weights;

use crate::model::{LocalEnergy, Move};
pub(super) use dlmc::DLMC;
pub(super) use path::PATH_AUXILIARY;
pub(crate) use path::{GWG, LENGTH as PATH_LENGTH};
