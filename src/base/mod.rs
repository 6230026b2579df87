//! What every other folder shares: errors, declared parameters, names and safe file writes.

mod error;
pub(crate) mod failure;
pub(crate) mod files;
mod kept;
pub(crate) mod memory;
pub(crate) mod names;
mod parameter;
mod rounding;
mod stopwatch;
mod threads;

pub use error::{Cause, Error, Result};
pub(crate) use kept::{kept, kept_with};
pub(crate) use parameter::{Parameter, Scale};
pub(crate) use rounding::{exceed_precision, round_to_figures};
pub(crate) use stopwatch::Stopwatch;
pub(crate) use threads::background_pool;
