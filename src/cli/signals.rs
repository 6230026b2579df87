//! The signals that ask a job to stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};

/// `timeout` and a closing terminal each signal twice at once, which is one request and not two.
const ECHO: Duration = Duration::from_millis(500);

pub(super) enum Request {
    /// Save and report what there is.
    Stop,
    /// A second Ctrl-C.
    Quit,
}

pub(super) struct Signals {
    ctrl_c: Arc<AtomicBool>,
    other: Arc<AtomicBool>,
    first: Option<Instant>,
}

impl Signals {
    /// Without a handler a signal simply ends the program, so a failure here is no reason to refuse the job.
    pub fn catch() -> Self {
        let signals = Self { ctrl_c: Arc::default(), other: Arc::default(), first: None };
        drop(signal_hook::flag::register(SIGINT, signals.ctrl_c.clone()));
        drop(signal_hook::flag::register(SIGTERM, signals.other.clone()));
        #[cfg(unix)]
        if !hang_up_is_ignored() {
            drop(signal_hook::flag::register(signal_hook::consts::SIGHUP, signals.other.clone()));
        }
        signals
    }

    /// What has been asked since the last call.
    pub fn poll(&mut self) -> Option<Request> {
        let ctrl_c = self.ctrl_c.swap(false, Relaxed);
        let other = self.other.swap(false, Relaxed);
        match self.first {
            Some(first) => (ctrl_c && first.elapsed() > ECHO).then_some(Request::Quit),
            None if ctrl_c || other => {
                self.first = Some(Instant::now());
                Some(Request::Stop)
            }
            None => None,
        }
    }
}

/// Whether `nohup` or its like started us. Linux says so; elsewhere, `nohup` leaves no output on the terminal.
#[cfg(unix)]
fn hang_up_is_ignored() -> bool {
    use std::io::{IsTerminal, stderr, stdout};

    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    match ignored {
        Some(mask) => mask >> (signal_hook::consts::SIGHUP - 1) & 1 == 1,
        None => !stdout().is_terminal() && !stderr().is_terminal(),
    }
}
