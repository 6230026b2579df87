//! Opening the window.

use std::path::PathBuf;

use super::Outcome;
use super::limits::{self, FRAMES, HEIGHT, STEPS, WIDTH};
use crate::base::{Error, Result, files};
use crate::engine::Control;
use crate::report::colour::Theme;
use crate::store::Input;

/// Opens the window on a scene, and returns when it is closed. The scene may hold your own target and samplers.
///
/// Call it from the main thread. A process can open the window only once.
///
/// # Errors
/// As [`Window::run`].
pub fn show(input: impl Into<Input>) -> Result<()> {
    Window::new(input).run()
}

/// [`show`], with the choices of the command line.
///
/// ```no_run
/// let scene = spinscope::Scene::preset("critical")?;
/// spinscope::Window::new(scene).size(1920, 1080).screenshot("slide.png", 500).run()?;
/// # Ok::<(), spinscope::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Window {
    input: Input,
    size: Option<[u32; 2]>,
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    theme: Option<Theme>,
    screenshot: Option<(PathBuf, u64)>,
    timed_frames: Option<u64>,
}

impl Window {
    /// It has the size and the theme that it had last time.
    pub fn new(input: impl Into<Input>) -> Self {
        Self { input: input.into(), size: None, theme: None, screenshot: None, timed_frames: None }
    }

    /// In pixels.
    pub fn size(self, width: u32, height: u32) -> Self {
        Self { size: Some([width, height]), ..self }
    }

    /// Dark or light.
    pub fn theme(self, theme: Theme) -> Self {
        Self { theme: Some(theme), ..self }
    }

    /// Saves the window as PNG after so many steps, and closes it.
    pub fn screenshot(self, file: impl Into<PathBuf>, steps: u64) -> Self {
        Self { screenshot: Some((file.into(), steps)), ..self }
    }

    /// Prints the milliseconds that a frame takes, paused and running, over so many frames each, and closes it.
    pub fn time_frames(self, frames: u64) -> Self {
        Self { timed_frames: Some(frames), ..self }
    }

    /// # Errors
    /// For bad input, if there [can be no window](Error::is_no_window), or if it is closed while it shows a failure of
    /// your own target or sampler.
    pub fn run(self) -> Result<()> {
        self.run_with(&Control::default())?.into_result()
    }

    /// Cancelling closes the window, which keeps any unsaved edits for its next start.
    ///
    /// # Errors
    /// As [`Self::run`].
    pub fn run_with(self, control: &Control) -> Result<Outcome<()>> {
        self.input.scene.validate()?;
        limits::check_all(&FRAMES, self.timed_frames.map(|frames| frames as f64))?;
        if let Some([width, height]) = self.size {
            WIDTH.check(width.into())?;
            HEIGHT.check(height.into())?;
        }
        if let Some((path, steps)) = &self.screenshot {
            STEPS.check(*steps as f64)?;
            if files::extension(path) != "png" {
                return Err(Error::input(format!("a screenshot is a PNG, so {} must end in .png", path.display())));
            }
            files::check_writable(path)?;
        }

        self.open(control)?;
        Ok(Outcome { result: (), is_interrupted: control.is_cancelled(), failure: None })
    }

    #[cfg(feature = "gui")]
    fn open(self, control: &Control) -> Result<()> {
        let Self { input, size, theme, screenshot, timed_frames } = self;
        let control = control.for_part(0).into();
        crate::app::run(crate::app::Launch { input, control, screenshot, timed_frames, size, theme })
    }

    #[cfg(not(feature = "gui"))]
    #[expect(clippy::unused_self, reason = "it stands in for the window")]
    fn open(self, _: &Control) -> Result<()> {
        Err(Error::no_window("there is no display support in this build, which lacks the `gui` feature"))
    }
}
