//! `spinscope render`.

use super::Outcome;
use super::arguments::RenderArguments;
use super::terminal::{note, watch};
use crate::base::Result;
use crate::report::picture::Rendering;

pub(super) fn render(arguments: &RenderArguments) -> Result<Outcome> {
    let opened = arguments.scene.open()?;
    let pixels = arguments.pixels.map(|pixels| pixels as u32);
    let rendering = Rendering::new(&opened.scene, &arguments.out, arguments.theme, pixels)?;
    let mut ensemble = opened.into_batch()?.into_first();

    let (drawn, outcome) = watch(|control| rendering.run(&mut ensemble, arguments.steps, arguments.frames, control));
    if outcome == Outcome::Interrupted {
        note(&format!("interrupted at step {}", ensemble.trace().step));
    }
    drawn.map(|()| outcome)
}
