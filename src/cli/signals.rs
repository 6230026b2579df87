//! The signals that ask the program to stop. One thread heeds them for as long as a command runs.

use std::io::Write;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::Control;
use crate::base::files;

/// The exit code after a signal.
pub(super) const INTERRUPTED: u8 = 130;

const POLL: Duration = Duration::from_millis(50);
/// `timeout` and a closing terminal each signal twice at once, which is one request and not two.
const ECHO: Duration = Duration::from_millis(500);
/// The time that a command has to stop by itself.
const PATIENCE: Duration = Duration::from_millis(750);

/// That of this process's command.
pub(super) static CONTROL: LazyLock<Control> = LazyLock::new(Control::default);
static HAS_COME: AtomicBool = AtomicBool::new(false);
/// Counts up before and after each write to the terminal or a pipe, so it is odd during one.
static WRITES: AtomicUsize = AtomicUsize::new(0);

pub(super) fn has_come() -> bool {
    HAS_COME.load(Relaxed)
}

/// For a write that blocks if nobody reads it. Only one may be under way at a time.
pub(super) fn while_writing<T>(write: impl FnOnce() -> T) -> T {
    WRITES.fetch_add(1, Relaxed);
    let written = write();
    WRITES.fetch_add(1, Relaxed);
    written
}

/// Signals are heeded until it is dropped, and then have their usual effect.
pub(super) struct Listener {
    is_over: Arc<AtomicBool>,
    /// Dropping this ends the thread.
    _alive: Sender<()>,
}

impl Listener {
    /// Without a handler a signal simply ends the program, so a failure here is no reason to refuse the command.
    pub fn start() -> Self {
        let [is_over, ctrl_c, other] = [(); 3].map(|()| Arc::new(AtomicBool::new(false)));
        let (alive, dropped) = bounded(0);
        let flags = [ctrl_c.clone(), other.clone()];
        let thread = std::thread::Builder::new().name("signals".into()).spawn(move || listen(&flags, &dropped));
        is_over.store(thread.is_err(), Relaxed);

        let catch = |signal: i32, caught: &Arc<AtomicBool>| {
            drop(flag::register_conditional_default(signal, is_over.clone()));
            drop(flag::register(signal, caught.clone()));
        };
        catch(SIGINT, &ctrl_c);
        catch(SIGTERM, &other);
        #[cfg(unix)]
        {
            if !hang_up_is_ignored() {
                catch(signal_hook::consts::SIGHUP, &other);
            }
            // With a handler, a write past `ulimit -f` fails as one to a full disk does.
            drop(flag::register(signal_hook::consts::SIGXFSZ, Arc::default()));
        }
        Self { is_over, _alive: alive }
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        self.is_over.store(true, Relaxed);
    }
}

/// The first signal cancels the command. The program ends at once on a second Ctrl-C, or if waiting would save nothing.
fn listen([ctrl_c, other]: &[Arc<AtomicBool>; 2], dropped: &Receiver<()>) {
    let mut first_signal: Option<Instant> = None;
    let mut latest_write = (0, Instant::now());
    let mut has_explained = false;
    while dropped.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
        let writes = WRITES.load(Relaxed);
        if writes != latest_write.0 {
            latest_write = (writes, Instant::now());
        }
        let is_ctrl_c = ctrl_c.swap(false, Relaxed);
        let Some(waited) = first_signal.map(|first| first.elapsed()) else {
            if is_ctrl_c || other.load(Relaxed) {
                first_signal = Some(Instant::now());
                HAS_COME.store(true, Relaxed);
                CONTROL.cancel();
            }
            continue;
        };

        let is_writing = writes % 2 == 1;
        let is_blocked = is_writing && latest_write.1.elapsed() > PATIENCE / 2;
        if (is_ctrl_c && waited > ECHO) || (is_blocked && waited > PATIENCE) {
            files::exit_without_drafts(INTERRUPTED);
        }
        if waited > PATIENCE && !is_writing && !has_explained {
            has_explained = true;
            if !CONTROL.has_work() {
                say("interrupted before anything was done");
                files::exit_without_drafts(INTERRUPTED);
            }
            say("stopping as soon as the step under way is done and all is saved; Ctrl-C again stops at once");
        }
    }
}

fn say(line: &str) {
    drop(writeln!(std::io::stderr(), "{line}"));
}

/// Whether `nohup` or its like started us. Linux says so.
#[cfg(unix)]
fn hang_up_is_ignored() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    match ignored {
        Some(mask) => mask >> (signal_hook::consts::SIGHUP - 1) & 1 == 1,
        None => outlives_hang_up(std::process::Command::new("sh")),
    }
}

/// A child inherits a signal that is ignored, so a shell that hangs itself up lives on only under `nohup`.
#[cfg(unix)]
fn outlives_hang_up(mut shell: std::process::Command) -> bool {
    shell.args(["-c", "kill -HUP $$"]).output().is_ok_and(|output| output.status.success())
}

#[cfg(all(test, unix))]
mod tests {
    use std::process::Command;

    #[test]
    fn a_shell_outlives_a_hang_up_only_under_nohup() {
        // If the tests run under `nohup`, the shell would inherit that. It does not inherit a handler.
        super::flag::register(signal_hook::consts::SIGHUP, std::sync::Arc::default()).unwrap();
        let mut under_nohup = Command::new("nohup");
        under_nohup.arg("sh");
        assert_eq!([Command::new("sh"), under_nohup].map(super::outlives_hang_up), [false, true]);
    }
}
