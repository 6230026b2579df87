//! What every other folder shares: errors, declared parameters, names and safe file writes.

mod error;
pub(crate) mod files;
pub(crate) mod names;
mod parameter;

pub use error::{Error, Result};
pub(crate) use parameter::{Parameter, Scale};
