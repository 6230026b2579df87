//! A picture of a chain after some steps, or an animation of those steps.

use std::path::Path;

use super::{Animation, Look, chain};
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

/// Takes some steps, and returns what a picture then shows: the last state, or of a chain one for each of the last steps.
pub(super) fn run_and_watch(ensemble: &mut Ensemble, steps: u64, mut shown: Vec<u8>, control: &Control) -> Vec<u8> {
    let watched = steps.min(chain::states_shown(&ensemble.model) as u64 - 1);
    ensemble.run_for(steps - watched, control);
    if steps > watched || shown.is_empty() {
        shown = chain::followed_by(&ensemble.model, &shown, &ensemble.state().spins);
    }
    for _ in (0..watched).take_while(|_| !control.is_cancelled()) {
        ensemble.run_for(1, control);
        shown = chain::followed_by(&ensemble.model, &shown, &ensemble.state().spins);
    }
    shown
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

    pub fn draw_one(self, scene: &Scene, spins: &[u8]) -> Result<()> {
        let look = Look::of_one_state(&scene.model, &scene.view, self.look.theme).unwrap_or(self.look);
        look.save(self.path, spins, self.pixels, &self.stamp)
    }

    /// If cancelled, it draws as far as it has come.
    pub fn run(self, ensemble: &mut Ensemble, steps: u64, most_frames: u64, control: &Control) -> Result<()> {
        let Self { path, look, stamp, pixels, is_animated } = self;
        control.begin("rendering", steps);
        if !is_animated {
            let shown = run_and_watch(ensemble, steps, Vec::new(), control);
            return look.save(path, &shown, pixels, &stamp.at_step(ensemble.trace().step));
        }

        let mut animation = Animation::new(path, look, pixels, &stamp)?;
        let intervals = steps.min(most_frames - 1);
        let (mut taken, mut shown) = (0, Vec::new());
        for frame in 0..=intervals {
            let due = steps * frame / intervals.max(1);
            shown = run_and_watch(ensemble, due - taken, shown, control);
            taken = due;
            animation.push(&shown, FRAME_TIME)?;
            if control.is_cancelled() {
                break;
            }
        }
        animation.finish()
    }
}
