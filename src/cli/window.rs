//! `spinscope [SCENE]`: the window, or a short run where there can be none.

use std::path::Path;
use std::time::Duration;

use super::arguments::WindowArguments;
use super::terminal::{note, watch_for_at_most};
use super::{Outcome, run, signals};
use crate::base::{Error, Result, files};
use crate::engine::{Batch, Sinks};
use crate::scene::{PRESETS, Scene};
use crate::store::Opened;

/// Site updates that the short run may spend, and the time after which it stops anyway.
const BRIEF_WORK: u64 = 200_000_000;
const BRIEF_TIME: Duration = Duration::from_secs(10);

pub(super) fn open(arguments: &WindowArguments) -> Result<Outcome> {
    let name = arguments.scene.as_deref().unwrap_or(Path::new(PRESETS[0].name));
    let opened = super::arguments::open(name, &arguments.assignments)?;
    let scene = opened.scene.clone();
    scene.validate()?;
    if let Some(path) = &arguments.screenshot {
        if files::extension(path) != "png" {
            return Err(Error::input(format!("a screenshot is a PNG, so {} must end in .png", path.display())));
        }
        files::check_writable(path)?;
    }
    let Some(obstacle) = show(arguments, opened)? else {
        return Ok(if signals::has_come() { Outcome::Interrupted } else { Outcome::Done });
    };
    if arguments.screenshot.is_some() || arguments.time_frames.is_some() {
        return Err(Error::system(format!(
            "this needs a window, and {obstacle}; `spinscope render` draws the lattice without a window"
        )));
    }
    note(&format!("No window: {obstacle}. Running the scene briefly here instead."));
    run_briefly(scene)
}

/// Returns why there is no window, if there is none.
#[cfg(feature = "gui")]
fn show(arguments: &WindowArguments, opened: Opened) -> Result<Option<String>> {
    let screenshot = arguments.screenshot.clone().map(|path| (path, arguments.steps.unwrap_or(0)));
    crate::app::run(crate::app::Launch {
        opened,
        control: &signals::CONTROL,
        screenshot,
        timed_frames: arguments.time_frames,
        size: arguments.window,
        theme: arguments.theme,
    })
}

#[cfg(not(feature = "gui"))]
#[expect(clippy::unnecessary_wraps, reason = "it stands in for the window, which can fail")]
fn show(_: &WindowArguments, _: Opened) -> Result<Option<String>> {
    Ok(Some("there is no display support in this build, which lacks the `gui` feature".to_owned()))
}

fn run_briefly(mut scene: Scene) -> Result<Outcome> {
    scene.run.chains = scene.run.chains.min(4);
    let steps = BRIEF_WORK / (scene.model.dim().max(100) * scene.run.chains * scene.samplers.len()) as u64;
    scene.run.burn_in = scene.run.burn_in.min(steps / 4);
    scene.run.draws = scene.run.draws.min(steps - scene.run.burn_in).max(1);
    let mut batch = Batch::new(scene.clone())?;
    let (report, _) = watch_for_at_most(BRIEF_TIME, |control| batch.run(control, Sinks::default()));
    run::show(&scene, &report, false).map(|()| Outcome::Done)
}
