//! What every other folder shares: errors, declared parameters, names and safe file writes.

mod error;
pub(crate) mod files;
pub(crate) mod names;
mod parameter;
mod rounding;

pub use error::{Error, Result};
pub(crate) use parameter::{Parameter, Scale};
pub(crate) use rounding::round_to_figures;
