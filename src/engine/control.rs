use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

/// How a long job reports its progress, and learns that it should stop.
#[derive(Debug, Default)]
pub(crate) struct Control {
    cancelled: Arc<AtomicBool>,
    /// Whether the job has done anything that ending it at once would lose.
    has_work: Arc<AtomicBool>,
    /// What the user should hear before the job ends.
    notices: Arc<Mutex<Vec<String>>>,
    done: Arc<AtomicU64>,
    total: AtomicU64,
    task: Mutex<String>,
    share: Option<Share>,
}

/// What a part is worth to the whole job, and how much of that it has earned.
#[derive(Debug)]
struct Share {
    whole: Arc<AtomicU64>,
    units: u64,
    earned: AtomicU64,
}

impl Share {
    fn earn(&self, fraction: f64) {
        let due = (self.units as f64 * fraction) as u64;
        self.whole.fetch_add(due.saturating_sub(self.earned.fetch_max(due, Relaxed)), Relaxed);
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        self.earn(1.0);
    }
}

impl Control {
    /// For a part of this job. Its progress, and at last its end, adds this many `units` to the whole.
    pub fn for_part(&self, units: u64) -> Self {
        let share = Some(Share { whole: self.done.clone(), units, earned: AtomicU64::new(0) });
        let (cancelled, has_work) = (self.cancelled.clone(), self.has_work.clone());
        Self { cancelled, has_work, notices: self.notices.clone(), share, ..Self::default() }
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

    pub fn note_work(&self) {
        self.has_work.store(true, Relaxed);
    }

    pub fn has_work(&self) -> bool {
        self.has_work.load(Relaxed)
    }

    /// Starts a task of `total` units.
    pub fn begin(&self, task: impl Into<String>, total: u64) {
        self.rename(task);
        self.total.store(total, Relaxed);
        self.done.store(0, Relaxed);
    }

    pub fn rename(&self, task: impl Into<String>) {
        *self.task.lock().unwrap_or_else(PoisonError::into_inner) = task.into();
    }

    /// For a task whose threads all know how far the whole has come.
    pub fn reach(&self, units: u64) {
        self.done.fetch_max(units, Relaxed);
    }

    pub fn add(&self, units: u64) {
        if units > 0 {
            self.note_work();
        }
        self.done.fetch_add(units, Relaxed);
        self.share.iter().for_each(|share| share.earn(self.fraction()));
    }

    pub fn task(&self) -> String {
        self.task.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn fraction(&self) -> f64 {
        (self.done.load(Relaxed) as f64 / self.total.load(Relaxed).max(1) as f64).min(1.0)
    }
}
