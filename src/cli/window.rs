//! `spinscope [SCENE]`: the window, or a short run where there can be none.

use std::path::Path;
use std::time::Duration;

use super::arguments::WindowArguments;
use super::commands::{self, with};
use super::signals::CONTROL;
use super::terminal::{note, watch_for_at_most};
use crate::{Error, Result, Run, Scene, Window};

/// Site updates that the short run may spend, and the time after which it stops anyway.
const BRIEF_WORK: u64 = 200_000_000;
const BRIEF_TIME: Duration = Duration::from_secs(10);

pub(super) fn open(arguments: &WindowArguments) -> Result<()> {
    let name = arguments.scene.as_deref().unwrap_or(Path::new("default"));
    let input = super::arguments::open(name, &arguments.assignments)?;
    let scene = input.scene().clone();

    let steps = arguments.steps.unwrap_or(0);
    let mut window = Window::new(input);
    window = with(window, arguments.window, |window, [width, height]| window.size(width, height));
    window = with(window, arguments.theme, Window::theme);
    window = with(window, arguments.screenshot.as_ref(), |window, file| window.screenshot(file, steps));
    window = with(window, arguments.time_frames, Window::time_frames);
    let obstacle = match window.run_with(&CONTROL) {
        Err(obstacle) if obstacle.is_no_window() => obstacle,
        closed => return closed.map(drop),
    };

    if arguments.screenshot.is_some() || arguments.time_frames.is_some() {
        return Err(Error::system(format!(
            "this needs a window, and {obstacle}; `spinscope render` draws the lattice without a window"
        )));
    }
    note(&format!("No window: {obstacle}. Running the scene briefly here instead."));
    run_briefly(scene)
}

fn run_briefly(mut scene: Scene) -> Result<()> {
    scene.run.chains = scene.run.chains.min(4);
    let sites = scene.model.target().dim().max(100);
    let steps = BRIEF_WORK / (sites * scene.run.chains * scene.samplers.len()) as u64;
    scene.run.burn_in = scene.run.burn_in.min(steps / 4);
    scene.run.draws = scene.run.draws.min(steps - scene.run.burn_in).max(1);
    let outcome = watch_for_at_most(BRIEF_TIME, |control| Run::new(scene).run_with(control))?;
    commands::show(&outcome.result, false)
}
