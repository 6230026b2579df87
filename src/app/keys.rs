//! The keyboard. The help overlay lists this same table.

use bevy_egui::egui::{Context, Key, KeyboardShortcut, Modifiers};

use super::dialogs::{Intent, Purpose};
use super::{Presentation, Workbench};
use crate::live::Command;

pub(super) struct Binding {
    pub shortcut: KeyboardShortcut,
    pub meaning: &'static str,
    action: fn(&mut Workbench),
}

const fn bind(modifiers: Modifiers, key: Key, meaning: &'static str, action: fn(&mut Workbench)) -> Binding {
    Binding { shortcut: KeyboardShortcut::new(modifiers, key), meaning, action }
}

const CTRL: Modifiers = Modifiers::COMMAND;
const CTRL_SHIFT: Modifiers = CTRL.plus(Modifiers::SHIFT);
const PLAIN: Modifiers = Modifiers::NONE;

/// A shortcut must come before any that it contains.
pub(super) const BINDINGS: &[Binding] = &[
    bind(PLAIN, Key::Space, "Play or pause", Workbench::toggle_play),
    bind(PLAIN, Key::S, "Take one step", Workbench::step),
    bind(PLAIN, Key::R, "Restart", |bench| bench.send(Command::Restart)),
    bind(PLAIN, Key::M, "Measure more", Workbench::measure_more),
    bind(PLAIN, Key::C, "Reset the statistics", |bench| bench.send(Command::ResetStatistics)),
    bind(PLAIN, Key::F, "Fit the lattice", |bench| super::stage::fit(&mut bench.scene.view)),
    bind(PLAIN, Key::V, "Mark vortices", |bench| bench.scene.view.vortices ^= true),
    bind(PLAIN, Key::P, "Present the lattice", |bench| bench.toggle_presentation(Presentation::Lattice)),
    bind(PLAIN, Key::G, "Enlarge the plots", |bench| bench.toggle_presentation(Presentation::Plots)),
    bind(PLAIN, Key::Num1, "Fold the model", |bench| bench.preferences.folded.model ^= true),
    bind(PLAIN, Key::Num2, "Fold the plots", |bench| bench.preferences.folded.plots ^= true),
    bind(PLAIN, Key::Num3, "Fold the samplers", |bench| bench.preferences.folded.samplers ^= true),
    bind(PLAIN, Key::H, "Help", |bench| bench.dialogs.help ^= true),
    bind(CTRL, Key::O, "Open", |bench| bench.choose_file(Purpose::Open)),
    bind(CTRL, Key::P, "Presets", |bench| bench.gallery.is_open = true),
    bind(CTRL_SHIFT, Key::S, "Save as", |bench| bench.choose_file(Purpose::Scene(None))),
    bind(CTRL, Key::S, "Save", |bench| bench.save(None)),
    bind(CTRL_SHIFT, Key::Z, "Redo", |bench| bench.undo.redo(&mut bench.scene)),
    bind(CTRL, Key::Z, "Undo", |bench| bench.undo.undo(&mut bench.scene)),
    bind(CTRL_SHIFT, Key::C, "Copy the scene", Workbench::copy_scene),
    bind(CTRL, Key::C, "Copy the table", Workbench::copy_table),
    bind(CTRL, Key::Plus, "Larger text", |bench| bench.preferences.enlarge()),
    bind(CTRL, Key::Minus, "Smaller text", |bench| bench.preferences.shrink()),
    bind(CTRL, Key::Num0, "Usual text size", |bench| bench.preferences.scale = 1.0),
    bind(CTRL, Key::Q, "Quit", |bench| bench.attempt(Intent::Quit)),
];

/// The keys that people try without being told.
const GUESSES: &[Binding] = &[
    bind(PLAIN, Key::ArrowRight, "", Workbench::step),
    bind(PLAIN, Key::F1, "", |bench| bench.dialogs.help ^= true),
    bind(PLAIN, Key::Questionmark, "", |bench| bench.dialogs.help ^= true),
    bind(PLAIN, Key::F11, "", |bench| bench.toggle_presentation(Presentation::Lattice)),
    bind(CTRL, Key::Y, "", |bench| bench.undo.redo(&mut bench.scene)),
    bind(CTRL, Key::Equals, "", |bench| bench.preferences.enlarge()),
];

impl Binding {
    pub fn named(meaning: &str) -> Option<&'static Self> {
        BINDINGS.iter().find(|binding| binding.meaning == meaning)
    }

    pub fn act(&self, bench: &mut Workbench) {
        (self.action)(bench);
    }
}

pub(super) fn obey(bench: &mut Workbench, context: &Context) {
    if bench.dialogs.is_open() || bench.gallery.is_open || context.text_edit_focused() {
        return;
    }
    // A focused slider or button takes the plain keys.
    let takes_plain_keys = !context.egui_wants_keyboard_input();
    for binding in
        BINDINGS.iter().chain(GUESSES).filter(|binding| takes_plain_keys || binding.shortcut.modifiers.command)
    {
        if context.input_mut(|input| input.consume_shortcut(&binding.shortcut)) {
            binding.act(bench);
        }
    }
    if !bench.dialogs.help && !context.any_popup_open() && context.input(|input| input.key_pressed(Key::Escape)) {
        bench.presentation = Presentation::Panels;
    }
}

/// A shortcut as it stands on the keys.
pub(super) fn spell(context: &Context, binding: &Binding) -> String {
    context.format_shortcut(&binding.shortcut).replace("+Plus", " +").replace("+Minus", " −")
}
