use std::sync::Arc;
use std::thread::JoinHandle;

use crate::base::{Error, Result, background_pool, failure};
use crate::engine::Control;

/// Work in the background. It has threads of its own, so it cannot starve the live chains of theirs.
pub(super) struct Job<T> {
    pub control: Arc<Control>,
    thread: Option<JoinHandle<Result<T>>>,
}

impl<T: Send + 'static> Job<T> {
    pub fn start(work: impl FnOnce(&Control) -> Result<T> + Send + 'static) -> Result<Self> {
        let failed = |cause: &dyn std::fmt::Display| Error::system(format!("cannot start a thread: {cause}"));
        let pool = background_pool("job")?;
        let control = Arc::new(Control::default());
        let shared = control.clone();
        let thread = std::thread::Builder::new()
            .spawn(move || pool.install(|| failure::catch(|| work(&shared))))
            .map_err(|cause| failed(&cause))?;
        Ok(Self { control, thread: Some(thread) })
    }

    /// Empties `slot` and gives the result, if its job has ended.
    pub fn collect(slot: &mut Option<Self>) -> Option<Result<T>> {
        let mut job = slot.take_if(|job| job.thread.as_ref().is_none_or(JoinHandle::is_finished))?;
        Some(job.thread.take()?.join().unwrap_or_else(|_| Err(Error::system("a background task failed; try it again"))))
    }
}

impl<T> Drop for Job<T> {
    /// Waits, so that a file being written is finished.
    fn drop(&mut self) {
        self.control.cancel();
        if let Some(thread) = self.thread.take() {
            drop(thread.join());
        }
    }
}
