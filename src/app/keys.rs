//! The keyboard. The help overlay lists this same table.

use bevy_egui::egui::{Context, Key, KeyboardShortcut, Modifiers};

use super::Workbench;
use super::dialogs::{Intent, Purpose};
use crate::live::Command;

pub(super) struct Binding {
    pub shortcut: KeyboardShortcut,
    pub meaning: &'static str,
    action: fn(&mut Workbench),
}

const fn bind(modifiers: Modifiers, key: Key, meaning: &'static str, action: fn(&mut Workbench)) -> Binding {
    Binding { shortcut: KeyboardShortcut::new(modifiers, key), meaning, action }
}

/// A shortcut must come before any that it contains.
pub(super) const BINDINGS: [Binding; 11] = [
    bind(Modifiers::COMMAND, Key::O, "Open", |bench| bench.choose_file(Purpose::Open)),
    bind(Modifiers::COMMAND.plus(Modifiers::SHIFT), Key::S, "Save as", |bench| bench.choose_file(Purpose::Scene(None))),
    bind(Modifiers::COMMAND, Key::S, "Save", |bench| bench.save(None)),
    bind(Modifiers::COMMAND, Key::Q, "Quit", |bench| bench.attempt(Intent::Quit)),
    bind(Modifiers::NONE, Key::Space, "Play or pause", Workbench::toggle_play),
    bind(Modifiers::NONE, Key::S, "Take one step", Workbench::step),
    bind(Modifiers::NONE, Key::R, "Restart", |bench| bench.send(Command::Restart)),
    bind(Modifiers::NONE, Key::C, "Reset the statistics", |bench| bench.send(Command::ResetStatistics)),
    bind(Modifiers::NONE, Key::F, "Fit the lattice", |bench| super::stage::fit(&mut bench.scene.view)),
    bind(Modifiers::NONE, Key::V, "Mark vortices", |bench| bench.scene.view.vortices ^= true),
    bind(Modifiers::NONE, Key::H, "Help", |bench| bench.dialogs.help ^= true),
];

pub(super) fn obey(bench: &mut Workbench, context: &Context) {
    if bench.dialogs.is_open() || context.egui_wants_keyboard_input() {
        return;
    }
    for binding in &BINDINGS {
        if context.input_mut(|input| input.consume_shortcut(&binding.shortcut)) {
            (binding.action)(bench);
        }
    }
    // The keys that people try without being told.
    if context.input(|input| input.key_pressed(Key::ArrowRight)) {
        bench.step();
    }
    bench.dialogs.help ^= context.input(|input| input.key_pressed(Key::F1) || input.key_pressed(Key::Questionmark));
}
