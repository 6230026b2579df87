use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

/// How a long job reports its progress, and learns that it should stop.
#[derive(Debug, Default)]
pub(crate) struct Control {
    cancelled: Arc<AtomicBool>,
    /// What the user should hear before the job ends.
    notices: Arc<Mutex<Vec<String>>>,
    done: AtomicU64,
    total: AtomicU64,
    task: Mutex<String>,
}

impl Control {
    /// For a part of this job, whose own progress is not shown.
    pub fn for_part(&self) -> Self {
        Self { cancelled: self.cancelled.clone(), notices: self.notices.clone(), ..Self::default() }
    }

    pub fn notify(&self, notice: String) {
        self.notices.lock().unwrap_or_else(PoisonError::into_inner).push(notice);
    }

    pub fn take_notices(&self) -> Vec<String> {
        std::mem::take(&mut self.notices.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }

    /// Starts a task of `total` units.
    pub fn begin(&self, task: impl Into<String>, total: u64) {
        *self.task.lock().unwrap_or_else(PoisonError::into_inner) = task.into();
        self.total.store(total, Relaxed);
        self.done.store(0, Relaxed);
    }

    pub fn add(&self, units: u64) {
        self.done.fetch_add(units, Relaxed);
    }

    pub fn task(&self) -> String {
        self.task.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn fraction(&self) -> f64 {
        (self.done.load(Relaxed) as f64 / self.total.load(Relaxed).max(1) as f64).min(1.0)
    }
}
