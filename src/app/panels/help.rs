use bevy_egui::egui::{Context, Grid, Id, Modal, ScrollArea};

use crate::app::{keys, style, widgets};

const POINTER: [(&str, &str); 8] = [
    ("Scroll", "Zoom the lattice"),
    ("Drag", "Pan, turn a block, or paint"),
    ("Click", "Cut a block open there"),
    ("Right drag", "Pan, whatever the tool"),
    ("Double click", "Fit the lattice or a plot"),
    ("Ctrl+scroll", "Zoom a plot"),
    ("Hover", "Read a spin, a plot or a control"),
    ("Drop a file", "Open a scene, a graph or a saved state"),
];

pub(super) fn show(open: &mut bool, context: &Context) {
    if !*open {
        return;
    }
    let modal = Modal::new(Id::new("help")).frame(style::dialog(context)).show(context, |ui| {
        ui.set_width(760.0_f32.min(context.content_rect().width() - 60.0));
        ui.heading(crate::PROGRAM);
        ui.label(
            "The picture shows one chain of each sampler, at the pace that you set. Other chains run flat out beside it \
             until their answers are sure, and begin again when the model or the sampler changes.",
        );
        ui.add_space(10.0);
        let keys = |with_ctrl: bool| -> Vec<_> {
            let chosen = keys::BINDINGS.iter().filter(|binding| binding.shortcut.modifiers.command == with_ctrl);
            chosen.map(|binding| (keys::spell(context, binding), binding.meaning)).collect()
        };
        let pointer = POINTER.map(|(gesture, meaning)| (gesture.to_owned(), meaning)).to_vec();
        ScrollArea::both().max_height(context.content_rect().height() - 210.0).show(ui, |ui| {
            ui.horizontal_top(|ui| {
                for (name, rows) in [("keys", keys(false)), ("with ctrl", keys(true)), ("pointer", pointer)] {
                    Grid::new(name).min_col_width(10.0).spacing([10.0, 1.0]).show(ui, |ui| {
                        for (input, meaning) in rows {
                            ui.label(style::bold(input));
                            ui.label(meaning);
                            ui.end_row();
                        }
                    });
                    ui.add_space(14.0);
                }
            });
        });
        ui.add_space(10.0);
        ui.label(widgets::hint("The gradient samplers are those of Zhou and Tan, arXiv 2507.21982 and 2507.09807."));
        ui.button("Close").clicked()
    });
    *open = !(modal.inner || modal.should_close());
}
