//! Whether this machine can show a window, in words and not a backtrace.

use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use crate::base::{Error, Result, names};

/// Set once the window has run a frame.
#[derive(Clone, Default)]
pub(super) struct Started(Arc<AtomicBool>);

impl Started {
    pub fn set(&self) {
        self.0.store(true, Relaxed);
    }
}

/// What can be known to stand in the way before trying.
pub(super) fn obstacle() -> Option<String> {
    let is_set = |name: &str| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    if cfg!(all(unix, not(target_os = "macos")))
        && !["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"].into_iter().any(is_set)
    {
        return Some("there is no display (neither DISPLAY nor WAYLAND_DISPLAY is set)".to_owned());
    }
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let adapters = bevy::tasks::block_on(instance.enumerate_adapters(wgpu::Backends::all()));
    adapters.is_empty().then(|| {
        "there is no graphics adapter (on Linux, install a Vulkan driver such as mesa-vulkan-drivers)".to_owned()
    })
}

/// Runs the window. Bevy and winit report a dead display or a missing library by panicking, so a panic before
/// the first frame becomes an obstacle; a later one is a bug, and is reported as one.
pub(super) fn explain_failure(show: impl FnOnce(Started) -> Result<()>) -> Result<()> {
    let started = Started::default();
    let cause = Arc::new(Mutex::new(None));
    let usual = panic::take_hook();
    let has_started = started.clone();
    let first_cause = cause.clone();
    panic::set_hook(Box::new(move |panic| {
        if has_started.0.load(Relaxed) || matches!(std::thread::current().name(), Some("sampling" | "measuring")) {
            return usual(panic);
        }
        first_cause
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .get_or_insert(panic.payload_as_str().unwrap_or_default().to_owned());
    }));
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| show(started.clone())));
    let had_started = started.0.swap(true, Relaxed);
    match outcome {
        Ok(outcome) => outcome,
        Err(panic) if had_started => panic::resume_unwind(panic),
        Err(_) => {
            let cause = cause.lock().unwrap_or_else(PoisonError::into_inner).take().unwrap_or_default();
            Err(Error::no_window(explain(&cause)))
        }
    }
}

fn explain(cause: &str) -> String {
    let words = cause.split(|letter: char| !(letter.is_ascii_alphanumeric() || "-.".contains(letter)));
    if let Some(library) = words.into_iter().find(|word| word.starts_with("lib") && word.contains(".so")) {
        return format!("the system library {library} is missing (install it; docs/install.md lists the packages)");
    }
    if cause.contains("event loop") {
        return "the display cannot be reached (check DISPLAY or WAYLAND_DISPLAY)".to_owned();
    }
    format!("the window could not start ({})", names::shorten(cause, 160))
}
