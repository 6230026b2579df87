//! A picture of a chain after some steps, or an animation of those steps.

use std::path::Path;

use super::{Animation, Look};
use crate::base::{Error, Result, files};
use crate::engine::{Control, Ensemble};
use crate::report::Stamp;
use crate::report::colour::Theme;
use crate::scene::Scene;

/// Hundredths of a second that a frame lasts.
const FRAME_TIME: u16 = 5;

pub(crate) struct Rendering<'a> {
    path: &'a Path,
    look: Look,
    stamp: Stamp,
    pixels: u32,
    is_animated: bool,
}

impl<'a> Rendering<'a> {
    /// It fails now if the file could not be written later.
    pub fn new(scene: &Scene, path: &'a Path, theme: Theme, pixels: Option<u32>) -> Result<Self> {
        let look = Look::of(&scene.model, &scene.view, theme).ok_or_else(|| {
            Error::input(
                "render draws the lattice, so it needs a model on one; for figures of this one use `run --out`",
            )
        })?;
        let is_animated = files::extension(path) == "gif";
        if !is_animated {
            look.check_format(path)?;
        }
        files::check_writable(path)?;

        let pixels = pixels.unwrap_or(if is_animated { 512 } else { 1024 });
        Ok(Self { path, look, stamp: Stamp::of(scene), pixels, is_animated })
    }

    /// If cancelled, it draws as far as it has come.
    pub fn run(self, ensemble: &mut Ensemble, steps: u64, most_frames: u64, control: &Control) -> Result<()> {
        let Self { path, look, stamp, pixels, is_animated } = self;
        control.begin("rendering", steps);
        if !is_animated {
            ensemble.run_for(steps, control);
            return look.save(path, &ensemble.state().spins, pixels, &stamp.at_step(ensemble.trace().step));
        }

        let mut animation = Animation::new(path, look, pixels, &stamp)?;
        let intervals = steps.min(most_frames - 1);
        let mut taken = 0;
        for frame in 0..=intervals {
            let due = steps * frame / intervals.max(1);
            ensemble.run_for(due - taken, control);
            taken = due;
            animation.push(&ensemble.state().spins, FRAME_TIME)?;
            if control.is_cancelled() {
                break;
            }
        }
        animation.finish()
    }
}
