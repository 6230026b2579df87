//! When the sampling thread sends a snapshot, and when it makes the summaries in it anew.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Sender, TrySendError};

use super::Snapshot;
use super::playback::FRAME;
use super::session::Session;
use crate::engine::Summary;

/// Summaries wait this many times their own cost, and at least [`SUMMARY_GAP`].
const SUMMARY_THRIFT: u32 = 25;
const SUMMARY_GAP: Duration = Duration::from_millis(150);

/// The other end of a channel is gone.
pub(super) struct HungUp;

pub(super) struct Outbox {
    pub snapshots: Sender<Snapshot>,
    wake: Box<dyn Fn() + Send>,
    /// Whether the last snapshot sent is out of date.
    pub has_news: bool,
    /// While chains run, no snapshot goes before this.
    pub next_frame: Instant,
}

impl Outbox {
    pub fn new(snapshots: Sender<Snapshot>, wake: Box<dyn Fn() + Send>) -> Self {
        Self { snapshots, wake, has_news: false, next_frame: Instant::now() }
    }

    /// Whether it has news, and only a full channel could hold them back.
    pub fn is_due(&self, is_running: bool) -> bool {
        self.has_news && (!is_running || Instant::now() >= self.next_frame)
    }

    /// `began` is when the snapshot began to be made.
    pub fn send(&mut self, snapshot: Snapshot, began: Instant) -> Result<(), HungUp> {
        match self.snapshots.try_send(snapshot) {
            Err(TrySendError::Disconnected(_)) => return Err(HungUp),
            Err(TrySendError::Full(_)) => {}
            Ok(()) => {
                self.has_news = false;
                self.next_frame = (self.next_frame + FRAME).max(began);
                (self.wake)();
            }
        }
        Ok(())
    }
}

/// Those of a session, which are dear to make.
#[derive(Default)]
pub(super) enum Summaries {
    #[default]
    Missing,
    Made {
        summaries: Vec<Arc<Summary>>,
        /// Whether steps were taken since.
        lag: bool,
        /// While chains run, they are not made again before this.
        expiry: Instant,
    },
}

impl Summaries {
    pub fn fall_behind(&mut self) {
        if let Self::Made { lag, .. } = self {
            *lag = true;
        }
    }

    pub fn of(&mut self, session: &Session, is_running: bool) -> Vec<Arc<Summary>> {
        let began = Instant::now();
        if let Self::Made { summaries, lag, expiry } = self
            && (!*lag || (is_running && began < *expiry))
        {
            return summaries.clone();
        }

        let summaries: Vec<_> = session.summaries().into_iter().map(Arc::new).collect();
        let expiry = Instant::now() + SUMMARY_GAP.max(began.elapsed() * SUMMARY_THRIFT);
        *self = Self::Made { summaries: summaries.clone(), lag: false, expiry };
        summaries
    }
}
