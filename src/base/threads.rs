use rayon::{ThreadPool, ThreadPoolBuilder};

use super::{Error, Result};

/// A thread for each core, all of which give way to the window and to the sampling thread.
pub(crate) fn background_pool(name: &'static str) -> Result<ThreadPool> {
    let builder = ThreadPoolBuilder::new().thread_name(move |_| name.to_owned()).start_handler(|_| give_way());
    builder.build().map_err(|cause| Error::system(format!("cannot start a thread: {cause}")))
}

/// Only Linux lets one thread lower its priority without the whole process.
fn give_way() {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::nice(5);
}
