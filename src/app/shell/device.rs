//! Keeping within what the graphics device can do, and saying so when it fails.

use bevy::prelude::*;
use bevy::render::error_handler::{RenderError, RenderErrorHandler, RenderErrorPolicy};
use bevy::render::renderer::RenderDevice;
use bevy::window::{PrimaryWindow, RequestRedraw};

use super::Fatal;
use crate::app::Workbench;
use crate::base::{Error, names};

pub(super) fn plugin(app: &mut App) {
    app.insert_resource(RenderErrorHandler(give_up)).add_systems(First, fit_the_device);
}

/// The device's limit is in physical pixels, so a scaled window can pass it though its logical size does not.
fn fit_the_device(
    device: Res<RenderDevice>,
    mut bench: NonSendMut<Workbench>,
    mut window: Single<&mut Window, With<PrimaryWindow>>,
) {
    let most = device.limits().max_texture_dimension_2d;
    bench.stage.most_texels = Some(most as usize);
    let size = window.physical_size();
    if size.max_element() > most {
        window.resolution.set_physical_resolution(size.x.min(most), size.y.min(most));
    }
}

/// Nothing more can be drawn, not even a question. The workbench keeps its unsaved edits as it is dropped.
fn give_up(error: &RenderError, world: &mut World, _render_world: &mut World) -> RenderErrorPolicy {
    let cause = names::shorten(&error.description.split_whitespace().collect::<Vec<_>>().join(" "), 200);
    let error =
        Error::system(format!("the graphics device failed ({cause}); try a smaller --window, or another driver"));
    world.non_send::<Fatal>().0.borrow_mut().get_or_insert(error);
    world.write_message(AppExit::error());
    world.write_message(RequestRedraw);
    RenderErrorPolicy::StopRendering
}
