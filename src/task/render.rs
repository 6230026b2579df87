//! Drawing the lattice with no display.

use std::path::PathBuf;

use super::Outcome;
use super::limits::{self, FRAMES, PIXELS, STEPS};
use crate::base::{Error, Result, failure};
use crate::engine::Control;
use crate::report::colour::Theme;
use crate::report::picture::Rendering;
use crate::store::Input;

/// What `spinscope render` does: it draws the first chain of the first sampler.
///
/// ```
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("quench.png");
/// spinscope::Render::new(spinscope::Scene::preset("quench")?, &path).steps(10).pixels(256).run()?;
/// assert!(path.exists());
/// # Ok::<(), spinscope::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Render {
    input: Input,
    path: PathBuf,
    steps: u64,
    values: Option<Vec<i32>>,
    pixels: Option<u32>,
    frames: u64,
    theme: Theme,
}

impl Render {
    /// The file's extension chooses PNG, SVG or an animated GIF.
    pub fn new(input: impl Into<Input>, file: impl Into<PathBuf>) -> Self {
        let (input, path) = (input.into(), file.into());
        Self { input, path, steps: 0, values: None, pixels: None, frames: 100, theme: Theme::Dark }
    }

    /// The steps that the chain takes first, or that the animation shows.
    pub fn steps(self, steps: u64) -> Self {
        Self { steps, ..self }
    }

    /// Draws this state, such as a draw or the lowest, in place of the chain's.
    pub fn values(self, values: &[i32]) -> Self {
        Self { values: Some(values.to_vec()), ..self }
    }

    /// The longer side of the picture, in place of 1024, or 512 for a GIF.
    pub fn pixels(self, pixels: u32) -> Self {
        Self { pixels: Some(pixels), ..self }
    }

    /// The most frames of a GIF, in place of 100.
    pub fn frames(self, frames: u64) -> Self {
        Self { frames, ..self }
    }

    /// It is dark unless this is called.
    pub fn theme(self, theme: Theme) -> Self {
        Self { theme, ..self }
    }

    /// Returns the step that the picture shows.
    ///
    /// # Errors
    /// For bad input, a file that cannot be written, or a failure of your own sampler.
    pub fn run(self) -> Result<u64> {
        self.run_with(&Control::default())?.into_result()
    }

    /// If it is cancelled, it draws as far as it has come.
    ///
    /// # Errors
    /// As [`Self::run`].
    pub fn run_with(self, control: &Control) -> Result<Outcome<u64>> {
        failure::catch(|| self.perform(control))
    }

    fn perform(mut self, control: &Control) -> Result<Outcome<u64>> {
        STEPS.check(self.steps as f64)?;
        FRAMES.check(self.frames as f64)?;
        limits::check_all(&PIXELS, self.pixels.map(f64::from))?;
        let scene = &self.input.scene;
        scene.model.validate()?;
        let rendering = Rendering::new(scene, &self.path, self.theme, self.pixels)?;

        if let Some(values) = &self.values {
            if self.steps > 0 {
                return Err(Error::input("a state that is given is drawn as it is; leave the steps out"));
            }
            rendering.draw_one(scene, &scene.model.spins_of(values)?)?;
            return Ok(Outcome { result: 0, is_interrupted: false, failure: None });
        }

        let mut ensemble = self.input.take_batch()?.into_first();
        rendering.run(&mut ensemble, self.steps, self.frames, control)?;
        Ok(Outcome { result: ensemble.trace().step, is_interrupted: control.is_cancelled(), failure: None })
    }
}
