//! Saving a run as it goes, so that a crash loses little.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use crate::base::Result;
use crate::engine::{SavedState, StateSink};

/// Saves wait at least this many times their own cost.
const THRIFT: u32 = 10;

pub(crate) struct Checkpoints {
    path: PathBuf,
    interval: Duration,
    next: Instant,
    wants_finished: bool,
}

impl Checkpoints {
    /// Saves every `seconds`, and at the end.
    pub fn new(path: PathBuf, seconds: f64) -> Self {
        let interval = Duration::from_secs_f64(seconds);
        Self { path, interval, next: Instant::now() + interval, wants_finished: true }
    }

    /// The same, but a run that finishes is not saved again.
    pub(super) fn until_finished(self) -> Self {
        Self { wants_finished: false, ..self }
    }
}

impl StateSink for Checkpoints {
    fn is_due(&self) -> bool {
        Instant::now() >= self.next
    }

    fn wants_finished(&self) -> bool {
        self.wants_finished
    }

    fn save(&mut self, state: SavedState) -> Result<()> {
        let began = Instant::now();
        let saved = state.save(&self.path);
        self.next = Instant::now() + self.interval.max(began.elapsed() * THRIFT);
        saved
    }
}
