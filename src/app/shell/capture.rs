//! Screenshots, from the menu or from `--screenshot`.

use std::path::{Path, PathBuf};

use bevy::prelude::*;
use bevy::render::view::screenshot::{Screenshot, ScreenshotCaptured};
use bevy::window::RequestRedraw;
use bevy_egui::{EguiInput, EguiPreUpdateSet};

use super::{Fatal, Sets};
use crate::app::Workbench;
use crate::base::{Error, Result};
use crate::report::{Stamp, picture::write_png};

/// Frames to wait, so that menus have closed and plots have found their bounds.
const SETTLING_FRAMES: u32 = 10;

pub(super) fn plugin(app: &mut App) {
    let before_egui = ignore_input.after(EguiPreUpdateSet::ProcessInput).before(EguiPreUpdateSet::BeginPass);
    app.add_systems(PreUpdate, before_egui).add_systems(PostUpdate, advance.in_set(Sets::Present));
}

#[derive(Resource)]
pub(super) struct Capture {
    /// The file of `--screenshot`, until its steps are done.
    at_the_end: Option<PathBuf>,
    quits: bool,
    /// The file being made, and the frames since it was asked for.
    under_way: Option<(PathBuf, u32)>,
}

impl Capture {
    pub fn new(at_the_end: Option<PathBuf>) -> Self {
        Self { quits: at_the_end.is_some(), at_the_end, under_way: None }
    }
}

/// `--screenshot` gives the same picture wherever the pointer happens to rest.
fn ignore_input(capture: Res<Capture>, mut inputs: Query<&mut EguiInput>) {
    if capture.quits {
        for mut input in inputs.iter_mut() {
            input.events.clear();
        }
    }
}

fn advance(
    mut commands: Commands,
    mut capture: ResMut<Capture>,
    mut bench: NonSendMut<Workbench>,
    mut redraw: MessageWriter<RequestRedraw>,
) {
    if capture.under_way.is_none() {
        let steps_done = bench.is_current() && !bench.snapshot.running;
        let path = bench.wants_screenshot.take().or_else(|| capture.at_the_end.take_if(|_| steps_done));
        capture.under_way = path.map(|path| (path, 0));
    }
    let Some((_, frames)) = &mut capture.under_way else { return };
    *frames += 1;
    if *frames == SETTLING_FRAMES {
        commands.spawn(Screenshot::primary_window()).observe(finish);
    }
    redraw.write(RequestRedraw);
}

fn finish(
    shot: On<ScreenshotCaptured>,
    mut capture: ResMut<Capture>,
    mut bench: NonSendMut<Workbench>,
    fatal: NonSend<Fatal>,
) {
    let Some((path, _)) = capture.under_way.take() else { return };
    let saved = save(&shot.image, &path, &bench.stamp());
    if capture.quits {
        let failure = bench.snapshot.error.clone().map(|error| error.at("the sampling thread failed"));
        *fatal.0.borrow_mut() = saved.err().or(failure).or(bench.message.take().and_then(Result::err));
        bench.wants_to_quit = true;
    } else {
        bench.message = Some(saved.map(|()| format!("Saved {}", path.display())));
    }
    (bench.wake)();
}

fn save(image: &Image, path: &Path, stamp: &Stamp) -> Result<()> {
    let pixels = image
        .clone()
        .try_into_dynamic()
        .map_err(|cause| Error::system(format!("cannot read the window's pixels: {cause}")))?
        .to_rgba8();
    write_png(path, [pixels.width(), pixels.height()], &pixels, stamp)
}
