use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

/// How a long task tells its progress, and learns that it should stop. Share it with the thread that watches.
///
/// ```
/// use spinscope::{Control, Run, Scene};
///
/// let control = Control::default();
/// let run = Run::new(Scene::preset("default")?).seconds(3600.0);
/// let outcome = std::thread::scope(|scope| {
///     scope.spawn(|| {
///         std::thread::sleep(std::time::Duration::from_millis(100));
///         println!("{}: {:.0}%", control.task(), 100.0 * control.fraction());
///         control.cancel();
///     });
///     run.run_with(&control)
/// })?;
/// assert!(outcome.is_interrupted);
/// # Ok::<(), spinscope::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct Control {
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
    pub(crate) fn for_part(&self, units: u64) -> Self {
        let share = Some(Share { whole: self.done.clone(), units, earned: AtomicU64::new(0) });
        let (cancelled, has_work) = (self.cancelled.clone(), self.has_work.clone());
        Self { cancelled, has_work, notices: self.notices.clone(), share, ..Self::default() }
    }

    pub(crate) fn notify(&self, notice: String) {
        self.notices.lock().unwrap_or_else(PoisonError::into_inner).push(notice);
    }

    /// The lines for the user since the last call, such as that earlier results were set aside. Each begins with
    /// `note:` or `warning:`.
    pub fn take_notices(&self) -> Vec<String> {
        std::mem::take(&mut self.notices.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Has the task stop after the step under way, save what it has, and return that. It stays cancelled.
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// Whether [`Self::cancel`] was called.
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }

    pub(crate) fn note_work(&self) {
        self.has_work.store(true, Relaxed);
    }

    pub(crate) fn has_work(&self) -> bool {
        self.has_work.load(Relaxed)
    }

    /// Starts a task of `total` units.
    pub(crate) fn begin(&self, task: impl Into<String>, total: u64) {
        self.rename(task);
        self.total.store(total, Relaxed);
        self.done.store(0, Relaxed);
    }

    pub(crate) fn rename(&self, task: impl Into<String>) {
        *self.task.lock().unwrap_or_else(PoisonError::into_inner) = task.into();
    }

    /// For a task whose threads all know how far the whole has come.
    pub(crate) fn reach(&self, units: u64) {
        self.done.fetch_max(units, Relaxed);
    }

    pub(crate) fn add(&self, units: u64) {
        if units > 0 {
            self.note_work();
        }
        self.done.fetch_add(units, Relaxed);
        self.share.iter().for_each(|share| share.earn(self.fraction()));
    }

    /// The stage of the work, in a few words.
    pub fn task(&self) -> String {
        self.task.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// How much of that stage is done, from 0 to 1.
    pub fn fraction(&self) -> f64 {
        (self.done.load(Relaxed) as f64 / self.total.load(Relaxed).max(1) as f64).min(1.0)
    }
}
