//! The slim strip under a lattice or a plot that has the whole screen.

use bevy_egui::egui::{Label, Ui, UiBuilder};

use super::transport;
use crate::app::{Presentation, Workbench, style, tabs, widgets};
use crate::model::clock::TEMPERATURE;

const CONTROLS_WIDTH: f32 = 340.0;

pub(super) fn height(presentation: Presentation) -> f32 {
    if presentation == Presentation::Lattice { 96.0 } else { 34.0 }
}

pub(super) fn show(bench: &mut Workbench, ui: &mut Ui) {
    let area = ui.available_rect_before_wrap();
    ui.advance_cursor_after_rect(area);
    let (left, right) = area.split_left_right_at_x(area.left() + CONTROLS_WIDTH.min(0.5 * area.width()));
    let mut controls = ui.new_child(UiBuilder::new().id_salt("controls").max_rect(left));
    let mut rest = ui.new_child(UiBuilder::new().id_salt("rest").max_rect(right.with_min_x(right.left() + 16.0)));
    if bench.presentation == Presentation::Plots {
        temperature(bench, &mut controls);
        rest.horizontal(|ui| buttons(bench, ui));
        return;
    }
    controls.add(Label::new(style::bold(bench.scene.caption())).truncate());
    temperature(bench, &mut controls);
    controls.horizontal(|ui| buttons(bench, ui));
    tabs::slim_trace(bench, &mut rest);
}

fn temperature(bench: &mut Workbench, ui: &mut Ui) {
    let model = &mut bench.scene.model;
    if model.has_lattice()
        && let Some(temperature) = widgets::number(ui, 14.0, &TEMPERATURE, model.temperature())
    {
        *model = model.at_temperature(temperature);
    }
}

fn buttons(bench: &mut Workbench, ui: &mut Ui) {
    transport::buttons(bench, ui);
    if ui.button("Back").on_hover_text("Bring back the panels (Escape)").clicked() {
        bench.presentation = Presentation::Panels;
    }
    match &bench.message {
        Some(Err(error)) => {
            ui.add(Label::new(widgets::hint(error.to_string()).color(ui.visuals().error_fg_color)).truncate())
        }
        _ => ui.add(Label::new(widgets::hint(transport::phase(bench))).truncate()),
    };
}
