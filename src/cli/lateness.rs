//! `--seconds` counts from the start of the program. A command that will take longer says so.

use std::time::{Duration, Instant};

use crossbeam_channel::{RecvTimeoutError, Sender, bounded};

use super::terminal::note;
use crate::base::Parameter;
use crate::task::Budget;

/// A command ends within this multiple of its seconds, and one second more.
const LEEWAY: f64 = 1.2;
/// A command that has not ended by this part of that second says why it will be late.
const LAST_MOMENT: f64 = 0.9;

/// It watches until it is dropped.
pub(super) struct LatenessWatch {
    seconds: f64,
    budget: Budget,
    /// Tells the watching thread of a new length. Dropping it ends that thread.
    extensions: Sender<f64>,
}

impl LatenessWatch {
    pub fn start(seconds: f64) -> Self {
        let (began, (extensions, extended)) = (Instant::now(), bounded(1));
        let watch = move || {
            let mut seconds = seconds;
            loop {
                match extended.recv_deadline(began + Duration::from_secs_f64(LEEWAY * seconds + LAST_MOMENT)) {
                    Ok(longer) => seconds = longer,
                    Err(RecvTimeoutError::Disconnected) => return,
                    Err(RecvTimeoutError::Timeout) => break,
                }
            }
            note(
                "note: this will take longer than --seconds. One step of it, such as reading the file, one sweep or \
                 writing the results, is too long for that, and cannot be cut short",
            );
        };
        // Without the thread, only that note is lost.
        drop(std::thread::Builder::new().name("lateness".into()).spawn(watch));
        Self { seconds, budget: Budget::start(seconds), extensions }
    }

    /// What each of so many samplers has left once the scene is open, within the task's `limits`.
    pub fn share_among(&self, samplers: usize, limits: &Parameter) -> f64 {
        let _ = self.extensions.try_send(self.seconds * samplers as f64);
        limits.clamp(self.budget.left_for_each_of(samplers))
    }
}
