//! The File, Edit and Export menus, and the way to the presets.

use bevy_egui::egui::containers::menu::{MenuButton, MenuConfig};
use bevy_egui::egui::{Button, PopupCloseBehavior, TextWrapMode, Ui};

use crate::app::dialogs::{Intent, Purpose};
use crate::app::{Workbench, keys, widgets};
use crate::report::picture::PIXELS;

pub(super) fn show(bench: &mut Workbench, ui: &mut Ui) {
    ui.menu_button("File", |ui| file(bench, ui));
    ui.menu_button("Edit", |ui| edit(bench, ui));
    // It holds a field, which a click must not close it on.
    let config = MenuConfig::new().close_behavior(PopupCloseBehavior::CloseOnClickOutside);
    MenuButton::new("Export").config(config).ui(ui, |ui| export(bench, ui));
    let edited = if bench.document.is_edited(&bench.scene) { " •" } else { "" };
    let name = if bench.document.path.is_some() { &bench.document.name } else { "Presets" };
    let presets = ui.button(format!("{name}{edited} ▾"));
    bench.gallery.is_open |= presets.on_hover_text("Choose a preset. A dot means unsaved changes.").clicked();
}

/// A menu entry, with the shortcut of the same name if there is one.
fn entry(ui: &mut Ui, text: &str, help: &str) -> bool {
    let binding = keys::Binding::named(text.trim_end_matches('…'));
    let shortcut = binding.map(|binding| keys::spell(ui.ctx(), binding)).unwrap_or_default();
    let clicked = ui.add(Button::new(text).shortcut_text(shortcut)).on_hover_text(help).clicked();
    if clicked {
        ui.close();
    }
    clicked
}

fn file(bench: &mut Workbench, ui: &mut Ui) {
    if entry(ui, "Open…", "A scene or a saved state. You can also drop one on the window.") {
        bench.choose_file(Purpose::Open);
    }
    let recent = bench.preferences.recent.clone();
    ui.add_enabled_ui(!recent.is_empty(), |ui| {
        ui.menu_button("Open recent", |ui| {
            for path in recent {
                if entry(ui, &path.file_name().unwrap_or_default().to_string_lossy(), &path.to_string_lossy()) {
                    bench.attempt(Intent::Open(path));
                }
            }
        })
    });
    ui.separator();
    if entry(ui, "Save", "The scene: the model, the samplers and the view.") {
        bench.save(None);
    }
    if entry(ui, "Save as…", "The scene, under a new name.") {
        bench.choose_file(Purpose::Scene(None));
    }
    if entry(ui, "Save state…", "The scene with every chain as it is now, to go on from exactly here.") {
        bench.choose_file(Purpose::State);
    }
    ui.separator();
    if entry(ui, "Quit", "Close the window.") {
        bench.attempt(Intent::Quit);
    }
}

fn export(bench: &mut Workbench, ui: &mut Ui) {
    ui.set_width(290.0);
    ui.style_mut().wrap_mode = Some(TextWrapMode::Truncate);
    if entry(ui, "Screenshot…", "The whole window as PNG.") {
        bench.choose_file(Purpose::Screenshot);
    }
    if bench.scene.model.has_lattice() {
        ui.separator();
        if let Some(scene) = bench.snapshot.scene.as_ref().filter(|scene| scene.samplers.len() > 1.max(bench.focus)) {
            ui.label(widgets::hint(format!("Of {} (click another lattice to change)", scene.label(bench.focus))));
        }
        widgets::edit_number(ui, 40.0, &PIXELS, &mut bench.dialogs.pixels);
        for (text, extension) in [("Lattice as PNG…", "png"), ("Lattice as SVG…", "svg")] {
            if entry(
                ui,
                text,
                "The whole lattice alone, in the present style and theme. Of a block, SVG holds one layer.",
            ) {
                bench.choose_file(Purpose::Lattice(extension));
            }
        }
        if bench.recording.is_none()
            && entry(ui, "Record a GIF…", "Records the lattice until you press Stop recording.")
        {
            bench.choose_file(Purpose::Recording);
        }
    }
    ui.separator();
    ui.label(widgets::hint("For plots and tables, use Save by the tabs."));
}

fn edit(bench: &mut Workbench, ui: &mut Ui) {
    let groups: [&[(&str, &str, bool)]; 3] = [
        &[
            ("Undo", "Take back the last edit of the scene.", bench.undo.can_undo(&bench.scene)),
            ("Redo", "Make it again.", bench.undo.can_redo()),
        ],
        &[
            ("Copy the scene", "As the text of a scene file.", true),
            ("Copy the table", "The numbers of the present tab, for a spreadsheet.", true),
        ],
        &[
            ("Larger text", "Scale the whole interface up.", true),
            ("Smaller text", "Scale it down.", true),
            ("Usual text size", "Undo the scaling.", true),
        ],
    ];
    for (index, group) in groups.into_iter().enumerate() {
        if index > 0 {
            ui.separator();
        }
        for &(name, help, is_possible) in group {
            let is_chosen = ui.add_enabled_ui(is_possible, |ui| entry(ui, name, help)).inner;
            if is_chosen && let Some(binding) = keys::Binding::named(name) {
                binding.act(bench);
            }
        }
    }
}
