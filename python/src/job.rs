//! Long work, on threads of its own and without the GIL.

use std::cell::OnceCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use rayon::{ThreadBuilder, ThreadPoolBuilder};
use spinscope::Control;

use crate::errors::{guard, in_pythons_words};

/// A user's function may need as deep a stack as it has on Python's own threads.
const STACK_BYTES: usize = 8 << 20;

thread_local! {
    /// That of the job which this thread works for.
    static IS_ABANDONED: OnceCell<Arc<AtomicBool>> = const { OnceCell::new() };
}

/// Whether nobody waits for this thread's work any more, so that it should call no more Python.
pub fn is_abandoned() -> bool {
    IS_ABANDONED.with(|flag| flag.get().is_some_and(|flag| flag.load(Relaxed)))
}

/// One piece of work, which another thread may follow and cancel.
#[pyclass(frozen, module = "spinscope._native")]
pub struct Job {
    pub control: Control,
    /// 0 is one a core.
    threads: usize,
    is_abandoned: Arc<AtomicBool>,
}

#[pymethods]
impl Job {
    #[new]
    pub fn new(threads: usize) -> Self {
        Self { control: Control::default(), threads, is_abandoned: Arc::default() }
    }

    fn progress(&self) -> (String, f64) {
        (self.control.task(), self.control.fraction())
    }

    fn take_notices(&self) -> Vec<String> {
        self.control.take_notices().iter().map(|notice| in_pythons_words(notice)).collect()
    }

    fn cancel(&self) {
        self.control.cancel();
    }

    fn abandon(&self) {
        self.is_abandoned.store(true, Relaxed);
    }
}

impl Job {
    /// Each job has a new pool, since a pool that lived on would have no threads after `os.fork`.
    pub fn perform<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Control) -> spinscope::Result<T> + Send,
    ) -> PyResult<T> {
        // Attached once, a thread keeps its Python state, which each callback would otherwise make anew.
        let serve = |thread: ThreadBuilder| {
            IS_ABANDONED.with(|flag| drop(flag.set(self.is_abandoned.clone())));
            Python::attach(|py| py.detach(|| thread.run()));
        };
        let done = py.detach(|| {
            let pool = ThreadPoolBuilder::new().num_threads(self.threads).stack_size(STACK_BYTES);
            pool.build_scoped(serve, |pool| guard(|| pool.install(|| work(&self.control))))
        });
        done.map_err(|cause| PyOSError::new_err(format!("cannot start the threads: {cause}; ask for fewer")))?
    }
}
