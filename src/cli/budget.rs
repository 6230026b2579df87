//! `--seconds`, counted from the start of the program.

use std::time::{Duration, Instant};

use crossbeam_channel::{RecvTimeoutError, Sender, bounded};

use super::terminal::note;

/// A command ends within this multiple of its seconds, and one second more.
const LEEWAY: f64 = 1.2;
/// Of that second, what opening the scene may take before it comes out of the budget.
const FREE_OPENING: f64 = 0.1;
/// A command that has not ended by this part of that second says why it will be late.
const LAST_MOMENT: f64 = 0.9;
/// However long opening took, this share of the budget is left for the work.
const LEAST_SHARE: f64 = 0.1;

pub(super) struct Budget {
    began: Instant,
    seconds: f64,
    /// Tells the watching thread of a new length. Dropping it ends that thread.
    extensions: Sender<f64>,
}

impl Budget {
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
        drop(std::thread::Builder::new().name("budget".into()).spawn(watch));
        Self { began, seconds, extensions }
    }

    /// Gives the whole budget to each of so many samplers.
    pub fn repeat_for(&self, samplers: usize) {
        let _ = self.extensions.try_send(self.seconds * samplers as f64);
    }

    pub fn left_for_each_of(&self, samplers: usize) -> f64 {
        let spent = (self.began.elapsed().as_secs_f64() - FREE_OPENING).max(0.0);
        (self.seconds - spent / samplers as f64).max(LEAST_SHARE * self.seconds)
    }

    /// For work whose results take so many seconds to write.
    pub fn left_before(&self, writing: f64) -> f64 {
        (self.left_for_each_of(1) - writing).max(LEAST_SHARE * self.seconds)
    }
}
