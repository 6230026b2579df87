//! The tabs on the lattice's order: the order parameter with the observables, and the spatial structure.

use bevy_egui::egui::{FontId, Grid, Rect, RichText, ScrollArea, Ui, UiBuilder};

use super::{NOT_YET, plot};
use crate::app::{Workbench, style, widgets};
use crate::base::names::Named;
use crate::measure::Observable;
use crate::report::colour::{self, Theme};
use crate::report::figure::Figure;
use crate::report::format::{self, compact};
use crate::scene::Scene;

/// A child for a plot on the left, which is this much wider than square, and one for the rest.
fn split(ui: &mut Ui, wider: f32) -> [Ui; 2] {
    let area = ui.available_rect_before_wrap();
    let edge = area.left() + (area.height() + wider + 14.0).min(0.45 * area.width());
    let parts: [Rect; 2] = [area.with_max_x(edge), area.with_min_x(edge + 16.0)];
    [0, 1].map(|part| ui.new_child(UiBuilder::new().id_salt(part).max_rect(parts[part])))
}

/// A glass has no order parameter to speak of, so its `overlap` takes the place of the `cloud`.
pub(super) fn order(bench: &Workbench, ui: &mut Ui, [cloud, overlap]: [Figure; 2]) -> Vec<Figure> {
    let is_glass = Observable::of(&bench.scene.model).contains(&Observable::Overlap);
    let theme = bench.preferences.theme;
    let [mut left, mut right] = split(ui, if is_glass { 120.0 } else { 0.0 });
    if is_glass {
        let excuse = if bench.scene.run.chains < 2 { "The overlap needs two chains." } else { "Press play." };
        plot::show(&mut left, &overlap, theme, excuse);
    } else {
        plot::show(&mut left, &cloud, theme, "Press play.");
    }
    ScrollArea::both().auto_shrink(false).show(&mut right, |ui| observables(bench, ui));
    vec![cloud, overlap]
}

fn observables(bench: &Workbench, ui: &mut Ui) {
    let Some(scene) = &bench.snapshot.scene else { return };
    let shown = Observable::shown_for(&scene.model);
    let is_shown = |observable: Observable| shown.contains(&observable) && !observable.needs_ladder();

    let gap = if ui.available_height() > 250.0 { 6.0 } else { 1.5 };
    ui.spacing_mut().interact_size.y = 15.0;
    // Smaller type fits three samplers beside the plot at 1280×720.
    let columns = bench.snapshot.entrants.len() + 1;
    let is_crowded = ui.available_width() < 146.0 * columns as f32;
    let (font_size, between, least_width) = if is_crowded { (11.0, 8.0, 110.0) } else { (12.0, 16.0, 122.0) };
    ui.style_mut().override_font_id = Some(FontId::proportional(font_size));
    Grid::new("observables")
        .spacing([between, gap])
        .min_row_height(15.0)
        .min_col_width(least_width)
        .striped(true)
        .show(ui, |ui| {
            row_of_names(bench, scene, ui);
            for &(observable, _, label) in Observable::ALL.iter().filter(|entry| is_shown(entry.0)) {
                ui.label(RichText::new(label).weak()).on_hover_text(observable.meaning());
                row_of_estimates(bench, observable, ui);
            }
        });
}

fn row_of_names(bench: &Workbench, scene: &Scene, ui: &mut Ui) {
    let series = colour::series_of(scene);
    ui.label("");
    for (index, entrant) in bench.snapshot.entrants.iter().enumerate() {
        let tint = style::colour(bench.preferences.theme.series(series[index]));
        ui.horizontal(|ui| {
            ui.label(RichText::new(scene.label(index)).color(tint));
            if let Some((words, help)) = widgets::caveat(ui, entrant) {
                ui.label(words).on_hover_text(help);
            }
        });
    }
    if bench.snapshot.exact.energy.is_some() {
        ui.label(RichText::new("exact").weak());
    }
    ui.end_row();
}

fn row_of_estimates(bench: &Workbench, observable: Observable, ui: &mut Ui) {
    for entrant in &bench.snapshot.entrants {
        let summary = entrant.shown();
        let estimate = summary.observable(observable.key()).unwrap_or_default();
        if estimate.error.is_some() {
            ui.label(widgets::dated(format::estimate(estimate), entrant.earlier.is_some()));
        } else {
            let measurement = summary.measurements().iter().find(|own| own.name() == observable.key());
            let reason = measurement.and_then(|own| summary.why_no_error(own)).unwrap_or_default();
            ui.label(RichText::new(format::estimate(estimate)).weak()).on_hover_text(format!("No error bar. {reason}"));
        }
    }

    let exact = match observable {
        Observable::Energy => bench.snapshot.exact.energy,
        Observable::SpecificHeat => bench.snapshot.exact.specific_heat,
        _ => None,
    };
    if let Some(value) = exact {
        ui.label(RichText::new(format::figures(value, 6)).weak());
    }
    ui.end_row();
}

pub(super) fn structure(ui: &mut Ui, theme: Theme, figures: [Figure; 2]) -> Vec<Figure> {
    let [mut left, mut right] = split(ui, -19.0);
    let [factor, correlation] = &figures;
    if let Some([least, most]) = factor.image.as_ref().map(|image| image.range().map(|end| compact(end.into()))) {
        left.label(widgets::hint(format!("S(k), {least} to {most}")))
            .on_hover_text(format!("{}, on a logarithmic scale. Click a lattice to see its own.", factor.title));
    }
    plot::show(&mut left, factor, theme, "Press play.");
    right.horizontal_wrapped(|ui| {
        ui.label(widgets::hint(&correlation.title))
            .on_hover_text("⟨cos(θ₀ − θ(r))⟩ along a row: it decays fast, as a power, or to a constant.");
        plot::legend(ui, correlation, theme);
    });
    plot::show(&mut right, correlation, theme, NOT_YET);
    figures.into()
}
