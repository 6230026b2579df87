//! Runs the workbench in egui's pass, and connects it to the window around it.

use std::time::Duration;

use bevy::prelude::*;
use bevy::window::{FileDragAndDrop, PrimaryWindow, RequestRedraw, WindowCloseRequested, WindowMode};
use bevy::winit::{UpdateMode, WinitSettings};
use bevy_egui::egui::{self, LayerId, Ui, UiBuilder};
use bevy_egui::{EguiClipboard, EguiContexts, EguiInput, EguiPreUpdateSet, EguiPrimaryContextPass};

use super::{Fatal, Sets};
use crate::app::dialogs::Intent;
use crate::app::{Presentation, Workbench};

/// Frames drawn at the start, while fonts and pipelines arrive.
const OPENING_FRAMES: u32 = 8;

pub(super) fn plugin(app: &mut App) {
    app.add_systems(
        PreUpdate,
        (keep_brief_modifiers, drop_idle_events)
            .after(EguiPreUpdateSet::ProcessInput)
            .before(EguiPreUpdateSet::BeginPass),
    )
    .add_systems(Update, take_requests)
    .add_systems(EguiPrimaryContextPass, show_workbench)
    .add_systems(PostUpdate, (follow_window, pace_frames, quit).chain().in_set(Sets::Present));
}

/// `bevy_egui` gives a key the modifiers held at the end of the frame, so within a slow frame Ctrl+S would be S.
fn keep_brief_modifiers(
    keys: Res<ButtonInput<KeyCode>>,
    mut clipboard: ResMut<EguiClipboard>,
    mut inputs: Query<&mut EguiInput>,
) {
    let command = if cfg!(target_os = "macos") {
        [KeyCode::SuperLeft, KeyCode::SuperRight]
    } else {
        [KeyCode::ControlLeft, KeyCode::ControlRight]
    };
    if !keys.any_just_released(command) {
        return;
    }
    let shift = keys.any_just_released([KeyCode::ShiftLeft, KeyCode::ShiftRight]);
    for mut input in &mut inputs {
        input.events.retain(|event| !matches!(event, egui::Event::Text(_)));
        for event in &mut input.events {
            if let egui::Event::Key { modifiers, .. } = event {
                *modifiers |= egui::Modifiers { shift, ..egui::Modifiers::COMMAND };
            }
        }
        let of_clipboard = |event: &egui::Event| match event {
            egui::Event::Key { key: egui::Key::C, pressed: true, .. } => Some(egui::Event::Copy),
            egui::Event::Key { key: egui::Key::X, pressed: true, .. } => Some(egui::Event::Cut),
            egui::Event::Key { key: egui::Key::V, pressed: true, .. } => clipboard.get_text().map(egui::Event::Paste),
            _ => None,
        };
        let missed: Vec<_> = input.events.iter().filter_map(of_clipboard).collect();
        input.events.extend(missed);
    }
}

/// `bevy_egui` reports the modifiers every frame, and egui answers any event by asking for another frame.
fn drop_idle_events(mut inputs: Query<&mut EguiInput>, mut last: Local<Option<egui::Modifiers>>) {
    for mut input in &mut inputs {
        input
            .events
            .retain(|event| !matches!(event, egui::Event::ModifiersChanged(now) if last.replace(*now) == Some(*now)));
    }
}

fn show_workbench(mut contexts: EguiContexts, mut bench: NonSendMut<Workbench>) {
    let Ok(context) = contexts.ctx_mut() else { return };
    let builder = UiBuilder::new().layer_id(LayerId::background()).max_rect(context.viewport_rect());
    bench.show(&mut Ui::new(context.clone(), "window".into(), builder));
}

fn take_requests(
    mut bench: NonSendMut<Workbench>,
    mut closes: MessageReader<WindowCloseRequested>,
    mut drops: MessageReader<FileDragAndDrop>,
) {
    for event in drops.read() {
        if let FileDragAndDrop::DroppedFile { path_buf, .. } = event {
            bench.attempt(Intent::Open(path_buf.clone()));
        }
    }
    if closes.read().count() > 0 {
        bench.attempt(Intent::Quit);
    }
}

fn follow_window(mut bench: NonSendMut<Workbench>, mut window: Single<&mut Window, With<PrimaryWindow>>) {
    let mode = if bench.presentation == Presentation::Panels {
        WindowMode::Windowed
    } else {
        WindowMode::BorderlessFullscreen(MonitorSelection::Current)
    };
    if window.mode != mode {
        window.mode = mode;
    } else if mode == WindowMode::Windowed {
        bench.preferences.window = [window.width(), window.height()].map(|side| side.round() as u32);
    }
    let edited = if bench.document.is_edited(&bench.scene) { " •" } else { "" };
    let title = format!("{}{edited} – spinscope", bench.document.name);
    if window.title != title {
        window.title = title;
    }
}

/// The window redraws on input, when the engine wakes it, and now and then while a job has progress to show.
fn pace_frames(
    bench: NonSend<Workbench>,
    mut settings: ResMut<WinitSettings>,
    mut redraw: MessageWriter<RequestRedraw>,
    mut frames: Local<u32>,
) {
    let mode = UpdateMode::reactive_low_power(if bench.is_busy() {
        Duration::from_millis(100)
    } else {
        Duration::from_hours(1)
    });
    if settings.focused_mode != mode {
        *settings = WinitSettings { focused_mode: mode, unfocused_mode: mode };
    }
    if *frames < OPENING_FRAMES {
        *frames += 1;
        redraw.write(RequestRedraw);
    }
}

/// A failure of the user's own code that is still on screen goes back to whoever opened the window.
fn quit(bench: NonSend<Workbench>, fatal: NonSend<Fatal>, mut exit: MessageWriter<AppExit>) {
    if bench.wants_to_quit {
        if let Some(error) = bench.snapshot.error.as_ref().filter(|error| error.is_bad_input()) {
            fatal.0.borrow_mut().get_or_insert_with(|| error.clone());
        }
        if let Err(error) = bench.preferences.save() {
            error!("{error}");
        }
        exit.write(AppExit::Success);
    }
}
