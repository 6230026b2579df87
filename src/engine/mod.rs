//! The life of chains: warm-up and measuring, batch runs, tuning, sweeps, saved states and the sampling thread.
//!
//! The window and the command line both drive an [`Ensemble`], so a seed gives the same chains in either.

mod batch;
mod chain;
mod control;
mod ensemble;
mod live;
mod opened;
pub(crate) mod record;
mod saved;
mod summary;
pub(crate) mod sweep;
#[cfg(test)]
mod tests;
pub(crate) mod tune;
mod walker;

pub(crate) use batch::{Batch, DrawSink};
pub use batch::{Report, run};
pub use chain::Chain;
pub(crate) use control::Control;
pub(crate) use ensemble::Ensemble;
pub use live::{Command, Engine, Snapshot, Stroke};
pub(crate) use opened::Opened;
pub use saved::SavedState;
pub use summary::Summary;
