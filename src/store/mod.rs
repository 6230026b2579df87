//! Saved states and sweep points on disk: their stored types, and the migrations from earlier versions.
//!
//! Only this folder knows the formats, so the engine's own types may change freely.

mod checkpoints;
mod input;
mod journal;
mod mirror;
mod scans;
mod state_file;
mod state_types;
#[cfg(test)]
mod tests;
mod version_1;

pub(crate) use checkpoints::Checkpoints;
pub use input::Input;
pub(crate) use journal::Journal;
pub(crate) use scans::{read_scans, write_scans};
