//! The life of chains: warm-up, measuring, verdicts, and whole runs.
//!
//! The window and the command line both drive an [`Ensemble`], so a seed gives the same chains in either.

mod background;
mod batch;
mod chain;
mod closeup;
mod control;
mod draws;
mod ensemble;
mod goal;
mod ladder;
mod point;
pub(crate) mod record;
mod saved;
mod scan;
mod summary;
#[cfg(test)]
mod tests;
mod timetable;
mod verdict;
mod walk;
mod walker;
mod warm_up;

#[cfg(test)]
pub(crate) use background::Background;
pub(crate) use batch::{Batch, DrawSink, Sinks, StateSink};
pub use batch::{Report, run};
pub use chain::Chain;
pub(crate) use closeup::Closeup;
pub use control::Control;
pub use draws::Draws;
pub(crate) use draws::DrawsInMemory;
pub(crate) use ensemble::{Ensemble, Origin, Progress};
pub(crate) use goal::Goal;
pub(crate) use ladder::{Curves, LadderReport, LadderSummary, reweighted};
pub(crate) use point::SweepPoint;
pub use record::Measurement;
pub use saved::SavedState;
pub(crate) use saved::{SavedEnsemble, damaged};
pub(crate) use scan::{Lag, MustStop, Realisations, Scan, ScanCopy, Timer, is_watched_by_overlap};
pub use summary::Summary;
pub(crate) use verdict::{Witness, cross_examine};
pub(crate) use walk::WalkSummary;
pub(crate) use walker::{KeptDraws, WalkerProgress};
