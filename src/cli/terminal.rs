//! Printing, the progress bar and Ctrl-C.

use std::io::{self, Write};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use crossbeam_channel::{RecvTimeoutError, bounded};
use indicatif::{ProgressBar, ProgressStyle};

use super::Outcome;
use super::signals::{Request, Signals};
use crate::base::{Error, Result, files, names};
use crate::engine::Control;

/// The exit code after Ctrl-C.
pub(super) const INTERRUPTED: u8 = 130;

/// How often the bar is redrawn and signals are looked for.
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
    if BAR.message().is_empty() { write() } else { BAR.suspend(write) }
}

/// Runs a job under a progress bar. A signal cancels it, and a second Ctrl-C ends the program.
pub(super) fn watch<T>(job: impl FnOnce(&Control) -> T) -> (T, Outcome) {
    watch_for_at_most(Duration::MAX, job)
}

/// The same, but the job is also cancelled when its time is up.
pub(super) fn watch_for_at_most<T>(time: Duration, job: impl FnOnce(&Control) -> T) -> (T, Outcome) {
    let (control, began) = (Control::default(), Instant::now());
    let mut signals = Signals::catch();
    let mut outcome = Outcome::Done;
    let (running, finished) = bounded::<()>(0);
    let result = std::thread::scope(|scope| {
        scope.spawn(|| {
            while finished.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                match signals.poll() {
                    Some(Request::Stop) => outcome = Outcome::Interrupted,
                    Some(Request::Quit) => files::exit_without_drafts(INTERRUPTED),
                    None => {}
                }
                if outcome == Outcome::Interrupted || began.elapsed() > time {
                    control.cancel();
                }
                show_progress(&control);
            }
        });
        let _running = running;
        job(&control)
    });
    show_progress(&control);
    BAR.set_message("");
    BAR.finish_and_clear();
    (result, outcome)
}

fn show_progress(control: &Control) {
    control.take_notices().iter().for_each(|notice| note(notice));
    BAR.set_message(control.task());
    BAR.set_position((1000.0 * control.fraction()) as u64);
}
