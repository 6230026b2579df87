//! The controls of the lattice: its shape, and its disorder.

use bevy_egui::egui::{Button, ComboBox, Label, Ui};

use crate::app::widgets;
use crate::base::names::Named;
use crate::base::{Error, Parameter};
use crate::lattice::{Boundary, Crystal, Disorder, Geometry, Graph, Lattice, SIDE, Sites};
use crate::report::format::grouped;

/// The width of the labels in the model's section.
pub(super) const LABEL: f32 = 24.0;
/// The end of the size slider, in sites. More can be typed.
const MOST_SITES_DRAGGED: f64 = 1024.0 * 1024.0;

pub(super) fn shape(lattice: &mut Lattice, ui: &mut Ui) {
    match &mut lattice.sites {
        Sites::Crystal(crystal) => {
            size(crystal, ui);
            geometry(crystal, ui);
        }
        Sites::Graph(graph) => {
            if is_graph_left(graph, ui) {
                *lattice = lattice.with_crystal(Crystal::default());
            }
        }
    }
}

fn is_graph_left(graph: &Graph, ui: &mut Ui) -> bool {
    let sizes = format!("{} sites, {} bonds", grouped(graph.sites() as u64), grouped(graph.bonds.len() as u64));
    let row = ui.horizontal(|ui| {
        let button = ui.button("Lattice").on_hover_text("Leave the graph for a square lattice.");
        ui.add(Label::new(widgets::hint(sizes)).truncate()).on_hover_text(format!("Read as {}", graph.reading));
        button.clicked()
    });
    row.inner
}

fn geometry(crystal: &mut Crystal, ui: &mut Ui) {
    ui.horizontal(|ui| {
        let present = crystal.unit_cell.geometry();
        let mut chosen = present;
        let list = ComboBox::from_id_salt(Geometry::WHAT).selected_text(crystal.unit_cell.name());
        let list = list.width(ui.available_width() - 102.0).show_ui(ui, |ui| {
            for &(geometry, _, label) in Geometry::ALL {
                ui.selectable_value(&mut chosen, Some(geometry), label);
            }
        });
        list.response.on_hover_text(
            "The lattice. Triangles frustrate an antiferromagnet. A scene's file can give any other cell.",
        );
        if let Some(geometry) = chosen.filter(|_| chosen != present) {
            match crystal.with_geometry_and_about_as_many_sites(geometry) {
                Ok(other) => *crystal = other,
                Err(error) => widgets::refuse(ui, error),
            }
        }

        let mut is_open = !crystal.is_periodic();
        ui.checkbox(&mut is_open, "Open edges").on_hover_text("Drop the bonds that join opposite sides.");
        crystal.boundary = if is_open { Boundary::Open } else { Boundary::Periodic };
    });
}

/// The slider makes all sides equal, and the field also takes one for each.
fn size(crystal: &mut Crystal, ui: &mut Ui) {
    const FIELD: f32 = 84.0;
    ui.horizontal(|ui| {
        widgets::row_label(
            ui,
            LABEL,
            SIDE.label,
            "Unit cells along each side. Type 20 for all sides, or 20x30 for each.",
        );
        let cells = MOST_SITES_DRAGGED / if crystal.is_plain() { 1.0 } else { crystal.sites_a_cell() as f64 };
        let longest = cells.powf((crystal.dimensions() as f64).recip()).round().min(SIDE.slider.1);
        let slider = Parameter { slider: (SIDE.slider.0, longest), ..SIDE };
        if let Some(side) = widgets::slider(ui, &slider, crystal.width() as f64, ui.available_width() - FIELD - 7.0) {
            *crystal = crystal.with_side(side as usize);
        }

        let parse = |text: &str| {
            let sides = text.split(['x', 'X', '×']).map(|side| SIDE.parse(side).map(|side| side as usize));
            crystal.with_sides(&sides.collect::<Result<Vec<_>, _>>()?)
        };
        *crystal = widgets::typed(ui, SIDE.key, FIELD, &crystal.size_label(), parse).unwrap_or(*crystal);
    });
}

pub(super) fn disorder(disorder: &mut Disorder, ui: &mut Ui) {
    const LABEL: f32 = 64.0;
    for (parameter, value) in disorder.parameters() {
        if let Some(value) = widgets::number(ui, LABEL, parameter, value) {
            disorder.set(parameter.key, value);
        }
    }
    ui.add_enabled_ui(!disorder.is_absent(), |ui| {
        seed(ui, LABEL, "disorder_seed", "Decides which bonds and sites the disorder strikes.", &mut disorder.seed);
    });
}

/// A row with a seed to type, and a button for the next.
pub(super) fn seed(ui: &mut Ui, label: f32, key: &str, help: &str, seed: &mut u64) {
    ui.horizontal(|ui| {
        widgets::row_label(ui, label, "seed", help);
        let parse = |text: &str| {
            text.trim()
                .parse()
                .map_err(|_| Error::input(format!("{key} must be a whole number from 0 to {}", u64::MAX)))
        };
        *seed = widgets::typed(ui, key, ui.available_width() - 56.0, &seed.to_string(), parse).unwrap_or(*seed);
        if ui.add(Button::new("Next")).on_hover_text("Take the next seed.").clicked() {
            *seed = seed.wrapping_add(1);
        }
    });
}
