//! `spinscope render`.

use super::Outcome;
use super::arguments::RenderArguments;
use super::terminal::{note, watch};
use crate::base::{Error, Result, files};
use crate::report::Stamp;
use crate::report::picture::{Animation, Look};

/// Hundredths of a second that a frame lasts.
const FRAME_TIME: u16 = 5;

pub(super) fn render(arguments: &RenderArguments) -> Result<Outcome> {
    let opened = arguments.scene.open()?;
    let out = &arguments.out;
    let steps = arguments.steps;
    let scene = opened.scene.clone();
    let clock = scene.model.as_clock().ok_or_else(|| {
        Error::input("render draws the lattice, so it needs a model on one; for figures of this one use `run --out`")
    })?;
    let look = Look::new(clock, &scene.view, arguments.theme);
    let animated = files::extension(out) == "gif";
    let pixels = arguments.pixels.unwrap_or(if animated { 512 } else { 1024 }) as u32;
    if !animated {
        look.check_format(out)?;
    }
    files::check_writable(out)?;
    let mut ensemble = opened.into_batch()?.into_first();

    let (drawn, outcome) = watch(|control| {
        control.begin("rendering", steps);
        if !animated {
            ensemble.run_for(steps, control);
            return look.save(out, &ensemble.state().spins, pixels, &Stamp::of(&scene).at_step(ensemble.trace().step));
        }
        let mut animation = Animation::new(out, look, pixels, &Stamp::of(&scene))?;
        let intervals = steps.min(arguments.frames - 1);
        let mut taken = 0;
        for frame in (0..=intervals).take_while(|&frame| frame == 0 || !control.is_cancelled()) {
            let due = steps * frame / intervals.max(1);
            ensemble.run_for(due - std::mem::replace(&mut taken, due), control);
            animation.push(&ensemble.state().spins, FRAME_TIME)?;
        }
        animation.finish()
    });
    if outcome == Outcome::Interrupted {
        note(&format!("interrupted at step {}", ensemble.trace().step));
    }
    drawn.map(|()| outcome)
}
