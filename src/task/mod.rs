//! One public builder for each command. The command line and Python only call these.
//!
//! Each has `run`, and `run_with` for progress and cancelling. Both work on the current rayon pool.

mod anneal;
mod budget;
pub(crate) mod limits;
mod locate;
mod render;
mod run;
mod run_folder;
mod sweep;
mod table;
#[cfg(test)]
mod tests;
mod tune;
mod vary;
mod window;

use std::path::Path;

use crate::base::{Error, Result};
use crate::engine::Control;
use crate::report::Folder;
use crate::store::Input;
pub use anneal::{Anneal, Annealed};
pub(crate) use budget::Budget;
pub use locate::Locate;
pub use render::Render;
pub use run::Run;
pub use sweep::{Sweep, Swept};
pub use table::Table;
pub use tune::Tune;
pub use vary::{VariedRuns, Vary};
pub use window::{Window, show};

/// What a task has to show, even if it was cancelled or could not write its files.
#[derive(Debug, Clone)]
#[non_exhaustive]
#[must_use = "it may hold a failure"]
pub struct Outcome<T> {
    /// As far as it has come.
    pub result: T,
    /// Whether it was cancelled before its end.
    pub is_interrupted: bool,
    /// What went wrong once the work was under way, such as a full disk.
    pub failure: Option<Error>,
}

impl<T> Outcome<T> {
    fn into_result(self) -> Result<T> {
        self.failure.map_or(Ok(self.result), Err)
    }
}

fn open_folder(out: Option<&Path>, input: &Input, suffix: &str) -> Result<Option<Folder>> {
    out.map(|out| Folder::open(out, &input.files(), suffix)).transpose()
}

/// Passes on what a folder has to tell.
fn relay_notices(folder: Option<&Folder>, control: &Control) {
    for notice in folder.map(Folder::take_notices).unwrap_or_default() {
        control.notify(format!("note: {notice}"));
    }
}

/// Has a result serialise to what its `to_json` gives.
macro_rules! serialise_as_json {
    ($result:ty) => {
        /// The same keys and values as `to_json`.
        impl serde::Serialize for $result {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let value = serde_json::from_str::<serde_json::Value>(&self.to_json());
                value.map_err(serde::ser::Error::custom)?.serialize(serializer)
            }
        }
    };
}
use serialise_as_json;
