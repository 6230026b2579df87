//! Work that is too long to do between two looks at the commands.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use crossbeam_channel::{Receiver, bounded};

/// One thread for all, so that dragging a slider queues work and does not multiply it.
static HELPER: LazyLock<Option<rayon::ThreadPool>> =
    LazyLock::new(|| rayon::ThreadPoolBuilder::new().num_threads(1).thread_name(|_| "factoring".into()).build().ok());

/// A result on its way. If this is dropped before the work begins, it never does.
pub(crate) struct Background<T> {
    result: Receiver<std::thread::Result<T>>,
    _wanted: Arc<()>,
}

impl<T: Send + 'static> Background<T> {
    pub fn start(work: impl FnOnce() -> T + Send + 'static) -> Self {
        let ((deliver, result), wanted) = (bounded(1), Arc::new(()));
        let is_wanted = Arc::downgrade(&wanted);
        let job = move || {
            if is_wanted.strong_count() > 0 {
                drop(deliver.send(catch_unwind(AssertUnwindSafe(work))));
            }
        };
        match &*HELPER {
            Some(helper) => helper.spawn(job),
            None => job(),
        }
        Self { result, _wanted: wanted }
    }

    /// The result, unless `patience` runs out first. A panic in the work goes on from here.
    pub fn wait(&self, patience: Duration) -> Option<T> {
        Some(self.result.recv_timeout(patience).ok()?.unwrap_or_else(|panic| resume_unwind(panic)))
    }
}
