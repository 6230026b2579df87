//! The docked panels around the lattice.

mod controls;
mod couplings;
mod help;
mod lattice;
mod menus;
mod model;
mod samplers;
mod strip;
mod transport;

use bevy_egui::egui::{Align, Button, CentralPanel, Frame, Id, Label, Layout, Margin, Panel, RichText, ScrollArea, Ui};

use super::{Workbench, stage, tabs, widgets};
use crate::app;
use crate::model::clock::TEMPERATURE;
use crate::scene::Scene;

/// In a narrower window, first the samplers' panel gives way and then the model's.
const WIDTH_FOR_PANELS: [f32; 2] = [800.0, 520.0];

pub(super) fn show(bench: &mut Workbench, ui: &mut Ui) {
    widgets::mark_sliders(ui, &TEMPERATURE, bench.phases.transitions(&bench.scene.model));
    if bench.presentation == app::Presentation::Panels {
        docked(bench, ui);
    } else {
        let strip = Panel::bottom(Id::new(("strip", bench.presentation == app::Presentation::Plots)))
            .exact_size(strip::height(bench.presentation));
        strip.resizable(false).frame(frame(10, 6)).show(ui, |ui| strip::show(bench, ui));
    }
    if bench.presentation == app::Presentation::Plots {
        bench.stage.panes.clear();
        bench.stage.room = None;
        CentralPanel::default().frame(frame(14, 10)).show(ui, |ui| tabs::show(bench, ui));
    } else {
        CentralPanel::no_frame().show(ui, |ui| stage::show(bench, ui));
    }

    help::show(&mut bench.dialogs.help, ui.ctx());
    if let Some(error) = widgets::take_refusal(ui) {
        bench.complain(error);
        ui.ctx().request_repaint();
    }
}

/// With no fill: the window is cleared to its colour, which costs a software renderer far less.
fn frame(across: i8, down: i8) -> Frame {
    Frame::new().inner_margin(Margin::symmetric(across, down))
}

fn docked(bench: &mut Workbench, ui: &mut Ui) {
    Panel::top("transport").frame(frame(8, 6)).show(ui, |ui| transport::show(bench, ui));
    Panel::bottom("status").frame(frame(10, 2)).show(ui, |ui| status(bench, ui));

    let width = ui.available_width();
    let folded = bench.preferences.folded;
    let widest = (0.3 * width).max(272.0);
    if !folded.model && width >= WIDTH_FOR_PANELS[1] {
        let left =
            Panel::left("model").frame(frame(10, 8)).default_size(bench.preferences.left).size_range(230.0..=widest);
        let left =
            left.show(ui, |ui| ScrollArea::vertical().auto_shrink(false).show(ui, |ui| controls::show(bench, ui)));
        bench.preferences.left = left.response.rect.width();
    }
    if !folded.samplers && width >= WIDTH_FOR_PANELS[usize::from(folded.model)] {
        let right = Panel::right("samplers")
            .frame(frame(8, 8))
            .default_size(bench.preferences.right)
            .size_range(264.0..=widest);
        bench.preferences.right = right.show(ui, |ui| samplers::show(bench, ui)).response.rect.width();
    }
    if !folded.plots {
        plots(bench, ui);
    }
}

/// The plots keep their share of the height, so a resized window gets a panel with no memory of the last.
fn plots(bench: &mut Workbench, ui: &mut Ui) {
    const LEAST: f32 = 170.0;
    let height = ui.available_height();
    let wanted = bench.preferences.plots * height;
    let panel = Panel::bottom(Id::new(("plots", height as u32))).frame(frame(8, 6)).resizable(true);
    let panel = panel.default_size(wanted).size_range(LEAST..=(height - 140.0).max(LEAST));
    let taken = panel.show(ui, |ui| tabs::show(bench, ui)).response.rect.height();
    // A share that only the least height forced on it is not the user's choice.
    if taken > LEAST + 1.0 || wanted > LEAST {
        bench.preferences.plots = taken / height.max(1.0);
    }
}

fn fold_buttons(bench: &mut Workbench, ui: &mut Ui) {
    let folded = &mut bench.preferences.folded;
    for (name, key, is_folded) in
        [("samplers", 3, &mut folded.samplers), ("plots", 2, &mut folded.plots), ("model", 1, &mut folded.model)]
    {
        let text = widgets::hint(format!("{} {name}", if *is_folded { "Show" } else { "Hide" }));
        let button = ui.add(Button::new(text).small().frame_when_inactive(*is_folded));
        *is_folded ^= button.on_hover_text(format!("Fold this panel away, or bring it back ({key})")).clicked();
    }
}

fn describe(scene: &Scene) -> String {
    format!("{:#}; seed {}", scene.model, scene.seed)
}

/// The read-out under the pointer, or else the last message, or else the model.
fn status(bench: &mut Workbench, ui: &mut Ui) {
    ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            fold_buttons(bench, ui);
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
                _ => widgets::hint(describe(&bench.scene)),
            };
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(Label::new(text).wrap()));
        });
    });
}
