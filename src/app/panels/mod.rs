//! The docked panels around the lattice.

mod controls;
mod help;
mod menus;
mod model;
mod samplers;
mod transport;

use bevy_egui::egui::{Align, CentralPanel, Frame, Label, Layout, Margin, Panel, RichText, ScrollArea, Ui};

use super::{Workbench, stage, tabs, widgets};

pub(super) fn show(bench: &mut Workbench, ui: &mut Ui) {
    let fill = ui.visuals().panel_fill;
    let frame = |across: i8, down: i8| Frame::new().fill(fill).inner_margin(Margin::symmetric(across, down));
    Panel::top("transport").frame(frame(8, 6)).show(ui, |ui| transport::show(bench, ui));
    Panel::bottom("status").frame(frame(10, 2)).show(ui, |ui| status(bench, ui));

    let widest = (0.3 * ui.available_width()).max(272.0);
    let left = Panel::left("model").frame(frame(10, 8)).default_size(bench.preferences.left).size_range(230.0..=widest);
    let left = left.show(ui, |ui| ScrollArea::vertical().auto_shrink(false).show(ui, |ui| controls::show(bench, ui)));
    let right =
        Panel::right("samplers").frame(frame(8, 8)).default_size(bench.preferences.right).size_range(264.0..=widest);
    let right = right.show(ui, |ui| samplers::show(bench, ui));
    (bench.preferences.left, bench.preferences.right) = (left.response.rect.width(), right.response.rect.width());

    // The plots keep their share of the height, so a resized window gets a panel with no memory of the last.
    let height = ui.available_height();
    let plots = Panel::bottom(bevy_egui::egui::Id::new(("plots", height as u32))).frame(frame(8, 6)).resizable(true);
    let plots = plots.default_size(bench.preferences.plots * height).size_range(170.0..=(height - 140.0).max(170.0));
    bench.preferences.plots = plots.show(ui, |ui| tabs::show(bench, ui)).response.rect.height() / height.max(1.0);
    // With no fill, Bevy's lattice shows through.
    CentralPanel::no_frame().show(ui, |ui| stage::show(bench, ui));

    help::show(&mut bench.dialogs.help, ui.ctx());
    if let Some(error) = widgets::take_refusal(ui) {
        bench.complain(error);
        ui.ctx().request_repaint();
    }
}

/// The read-out under the pointer, or else the last message, or else the model.
fn status(bench: &mut Workbench, ui: &mut Ui) {
    ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if bench.message.is_some() && ui.small_button("Dismiss").clicked() {
                bench.message = None;
            }
            if let Some(recording) = &mut bench.recording {
                if ui.small_button("Stop recording").clicked() {
                    recording.stop();
                }
                ui.label(
                    RichText::new(format!("● {} frames", recording.count)).small().color(ui.visuals().error_fg_color),
                );
            }
            let text = match (&bench.message, &bench.stage.readout) {
                (Some(Err(error)), _) => RichText::new(error.to_string()).color(ui.visuals().error_fg_color),
                (_, Some(readout)) => RichText::new(readout).small(),
                (Some(Ok(message)), _) => RichText::new(message).small(),
                _ if bench.export.is_some() => widgets::hint("Saving…"),
                _ => widgets::hint(format!("{}; seed {}", bench.scene.model, bench.scene.seed)),
            };
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(Label::new(text).wrap()));
        });
    });
}
