//! Printing and the progress bar.

use std::io::{self, Write};
use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crossbeam_channel::{RecvTimeoutError, bounded};
use indicatif::{ProgressBar, ProgressStyle};

use super::signals::{self, CONTROL};
use crate::Control;
use crate::base::{Error, Result, names};

/// How often the bar is redrawn.
const POLL: Duration = Duration::from_millis(50);

/// It draws only on a terminal.
static BAR: LazyLock<ProgressBar> = LazyLock::new(|| {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}% {elapsed}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(1000).with_style(style.progress_chars("━╸ "))
});

/// Writes a result. A reader that has gone away, like `head`, is no error.
pub(super) fn print(text: &str) -> Result<()> {
    try_print(text).map(drop)
}

/// The same, but says whether anyone is still reading.
pub(super) fn try_print(text: &str) -> Result<bool> {
    let mut out = io::stdout().lock();
    match beside_the_bar(|| out.write_all(text.as_bytes()).and_then(|()| out.flush())) {
        Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Ok(false),
        written => written.map(|()| true).map_err(|cause| Error::writing("the standard output".as_ref(), &cause)),
    }
}

/// Writes a line to stderr, if that is still open.
pub(super) fn note(line: &str) {
    let _ = beside_the_bar(|| writeln!(io::stderr(), "{}", names::printable(line)));
}

fn beside_the_bar<T>(write: impl FnOnce() -> T) -> T {
    static TURN: Mutex<()> = Mutex::new(());

    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let write = || signals::while_writing(write);
    if BAR.message().is_empty() { write() } else { BAR.suspend(write) }
}

/// Runs a job under a progress bar. A signal cancels it.
pub(super) fn watch<T>(job: impl FnOnce(&Control) -> T) -> T {
    watch_for_at_most(Duration::MAX, job)
}

/// The same, but the job is also cancelled when its time is up.
pub(super) fn watch_for_at_most<T>(time: Duration, job: impl FnOnce(&Control) -> T) -> T {
    let began = Instant::now();
    let (running, finished) = bounded::<()>(0);
    let result = std::thread::scope(|scope| {
        let watch = || {
            while finished.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                if began.elapsed() > time {
                    CONTROL.cancel();
                }
                show_progress(&CONTROL);
            }
        };
        // Without the thread, the job runs with no bar.
        drop(std::thread::Builder::new().name("progress".into()).spawn_scoped(scope, watch));
        let _running = running;
        job(&CONTROL)
    });
    show_progress(&CONTROL);
    BAR.set_message("");
    BAR.finish_and_clear();
    result
}

fn show_progress(control: &Control) {
    control.take_notices().iter().for_each(|notice| note(notice));
    let task = control.task();
    if task.is_empty() && BAR.message().is_empty() {
        return;
    }
    BAR.set_message(task);
    BAR.set_position((1000.0 * control.fraction()) as u64);
}
