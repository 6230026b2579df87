//! The window. It sends commands and reads snapshots, and never touches a sampler.
//!
//! The [`Workbench`] and its panels are plain egui, so they are tested with no window. `shell` puts them in Bevy
//! and draws the lattice.

mod annealing;
mod dialogs;
mod document;
mod gallery;
mod history;
mod job;
mod keys;
mod panels;
mod preferences;
mod recording;
mod shell;
mod stage;
mod style;
mod survey;
mod tabs;
#[cfg(test)]
mod tests;
mod trail;
mod undo;
mod widgets;
mod workbench;

use std::path::PathBuf;
use std::sync::Arc;

use crate::engine::Control;
use crate::report::colour::Theme;
use crate::store::Input;
use workbench::{Measuring, Presentation, Workbench};

pub(crate) use shell::run;

/// What is asked of the window.
pub(crate) struct Launch {
    pub input: Input,
    /// Once it is cancelled, the window closes, and keeps any unsaved edits for its next start.
    pub control: Arc<Control>,
    /// Where to save the window, and after how many steps. It then closes.
    pub screenshot: Option<(PathBuf, u64)>,
    /// Time this many frames, paused and then running, and close.
    pub timed_frames: Option<u64>,
    pub size: Option<[u32; 2]>,
    pub theme: Option<Theme>,
}

/// Asks an idle window to redraw. Any thread may call it.
type Waker = Arc<dyn Fn() + Send + Sync>;
