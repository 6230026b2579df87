use bevy_egui::egui::{Context, Grid, Id, Modal};

use crate::app::{keys, style, widgets};

const POINTER: [(&str, &str); 7] = [
    ("Scroll", "Zoom the lattice"),
    ("Drag", "Pan, or paint with the brush"),
    ("Right drag", "Pan, whatever the tool"),
    ("Double click", "Fit the lattice or a plot"),
    ("Ctrl+scroll", "Zoom a plot"),
    ("Hover", "Read a spin, or what a control does"),
    ("Drop a file", "Open a scene or a saved state"),
];

pub(super) fn show(open: &mut bool, context: &Context) {
    if !*open {
        return;
    }
    let modal = Modal::new(Id::new("help")).frame(style::dialog(context)).show(context, |ui| {
        ui.set_width(600.0);
        ui.heading(crate::PROGRAM);
        ui.label(
            "Each sampler runs several chains on the model at the left, and the first is drawn. They warm up, then \
             they are measured; a change to the model or a sampler keeps the spins and starts warm-up again.",
        );
        ui.add_space(10.0);
        let keys =
            keys::BINDINGS.iter().rev().map(|binding| (context.format_shortcut(&binding.shortcut), binding.meaning));
        let mut keys: Vec<_> = keys.collect();
        keys.sort_by_key(|(shortcut, _)| (shortcut.contains('+'), shortcut != "Space", shortcut.clone()));
        let pointer = POINTER.map(|(gesture, meaning)| (gesture.to_owned(), meaning)).to_vec();
        ui.horizontal_top(|ui| {
            for (name, rows) in [("keys", keys), ("pointer", pointer)] {
                Grid::new(name).spacing([14.0, 2.0]).show(ui, |ui| {
                    for (input, meaning) in rows {
                        ui.label(style::bold(input));
                        ui.label(meaning);
                        ui.end_row();
                    }
                });
                ui.add_space(18.0);
            }
        });
        ui.add_space(10.0);
        ui.label(widgets::hint("The gradient samplers are those of Zhou and Tan, arXiv 2507.21982 and 2507.09807."));
        ui.button("Close").clicked()
    });
    *open = !(modal.inner || modal.should_close());
}
