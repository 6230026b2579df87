//! The Bevy app around the workbench.

#![expect(clippy::needless_pass_by_value, reason = "Bevy's systems take their parameters by value")]

mod capture;
mod device;
mod lattice;
mod link;
mod platform;
mod timing;

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use bevy::app::{PanicHandlerPlugin, TerminalCtrlCHandlerPlugin};
use bevy::asset::AssetEventSystems;
use bevy::camera::visibility::VisibilitySystems;
use bevy::log::{Level, LogPlugin};
use bevy::prelude::*;
use bevy::render::RenderPlugin;
use bevy::sprite_render::{Mesh2dRenderPlugin, SpriteRenderPlugin};
use bevy::window::{WindowResizeConstraints, WindowResolution};
use bevy::winit::{EventLoopProxyWrapper, WinitUserEvent};
use bevy_egui::{EguiPlugin, EguiPostUpdateSet};

use super::preferences::Preferences;
use super::{Launch, Measuring, Waker, Workbench};
use crate::base::{Error, Result};
use crate::engine::Control;
use crate::live::Command;

/// The order of our work in `PostUpdate`, where egui's pass runs.
#[derive(SystemSet, Debug, Clone, PartialEq, Eq, Hash)]
enum Sets {
    /// After the panels are laid out, and before Bevy gathers what to draw.
    Present,
}

/// A failure that ends the app, kept outside the world so that it outlives it.
#[derive(Clone, Default)]
struct Fatal(Rc<RefCell<Option<Error>>>);

/// Shows the window until it is closed.
pub(crate) fn run(launch: Launch) -> Result<()> {
    static WAS_OPENED: AtomicBool = AtomicBool::new(false);

    if let Some(obstacle) = platform::obstacle() {
        return Err(Error::no_window(obstacle));
    }
    // winit makes one event loop in the life of a process.
    if WAS_OPENED.swap(true, Relaxed) {
        return Err(Error::no_window("this process has opened its one window already (open the next from another)"));
    }
    platform::explain_failure(|started| {
        let fatal = Fatal::default();
        let exit = build(launch, fatal.clone(), started)?.run();
        let unexplained =
            exit.is_error().then(|| Error::system("the window closed on an error; the lines above may say why"));
        fatal.0.take().or(unexplained).map_or(Ok(()), Err)
    })
}

fn build(launch: Launch, fatal: Fatal, started: platform::Started) -> Result<App> {
    // A screenshot or a timing is the same for everyone, and leaves no trace.
    let scripted = launch.screenshot.is_some() || launch.timed_frames.is_some();
    let mut preferences = if scripted { Preferences::default() } else { Preferences::of_user() };
    preferences.window = launch.size.unwrap_or(preferences.window);
    preferences.theme = launch.theme.unwrap_or(preferences.theme);
    let window = Window {
        title: "spinscope".into(),
        name: Some("spinscope".into()),
        resolution: WindowResolution::new(preferences.window[0], preferences.window[1]),
        resize_constraints: WindowResizeConstraints { min_width: 900.0, min_height: 560.0, ..default() },
        ..default()
    };
    let plugins = DefaultPlugins
        .set(WindowPlugin { primary_window: Some(window), close_when_requested: false, ..default() })
        .set(LogPlugin { level: Level::ERROR, filter: "wgpu=off".into(), ..default() })
        // A window that redraws only on demand must show this frame now.
        .set(RenderPlugin { synchronous_pipeline_compilation: true, ..default() })
        // Of its sprites, tile maps and meshes we draw only meshes, and the rest would run in every frame.
        .disable::<SpriteRenderPlugin>()
        .disable::<PanicHandlerPlugin>()
        .disable::<TerminalCtrlCHandlerPlugin>();
    let mut app = App::new();
    app.add_plugins(plugins).add_plugins((
        Mesh2dRenderPlugin,
        EguiPlugin::default(),
        link::plugin,
        lattice::plugin,
        capture::plugin,
        device::plugin,
    ));
    // Present comes after egui's textures too, or a new glyph would be missing from the frame that first uses it.
    let present = Sets::Present.after(EguiPostUpdateSet::PostProcessOutput).before(AssetEventSystems);
    app.configure_sets(
        PostUpdate,
        present.before(TransformSystems::Propagate).before(VisibilitySystems::VisibilityPropagate),
    );

    let proxy = (**app.world().resource::<EventLoopProxyWrapper>()).clone();
    let wake: Waker = Arc::new(move || proxy.send_event(WinitUserEvent::WakeUp).unwrap_or_default());
    close_when_cancelled(&mut app, launch.control, wake.clone());
    let measuring = if scripted { Measuring::InStep } else { Measuring::Apart };
    let mut bench = Workbench::new(launch.input, preferences, wake, measuring)?;
    bench.send(launch.screenshot.as_ref().map_or(Command::Play, |&(_, steps)| Command::Advance(steps)));
    if let Some(frames) = launch.timed_frames {
        app.add_plugins(timing::plugin(frames as usize));
    }
    app.insert_resource(capture::Capture::new(launch.screenshot.map(|(path, _)| path)));
    app.insert_non_send(bench).insert_non_send(fatal).add_systems(Last, move || started.set());
    Ok(app)
}

/// Nobody may be there to answer a question, so it asks none. Dropping the workbench rescues unsaved edits.
fn close_when_cancelled(app: &mut App, control: Arc<Control>, wake: Waker) {
    const POLL: Duration = Duration::from_millis(100);

    control.note_work();
    let while_open = Arc::downgrade(&control);
    app.add_systems(Last, move |mut exit: MessageWriter<AppExit>| {
        if control.is_cancelled() {
            exit.write(AppExit::Success);
        }
    });
    let wake_when_cancelled = move || {
        while while_open.upgrade().is_some_and(|control| !control.is_cancelled()) {
            std::thread::sleep(POLL);
        }
        wake();
    };
    // Without the thread, an idle window closes at its next event.
    drop(std::thread::Builder::new().name("closing".into()).spawn(wake_when_cancelled));
}
