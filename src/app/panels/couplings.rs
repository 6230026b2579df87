//! The controls of the shells, the named weights and the harmonics.

use bevy_egui::egui::{Button, Ui};

use crate::app::{style, widgets};
use crate::base::{Result, kept, kept_with};
use crate::lattice::{Crystal, MOST_SHELLS};
use crate::model::Clock;
use crate::model::clock::MOST_HARMONICS;
use crate::report::colour::Theme;
use crate::report::picture::colour_of_weight;

const LABEL: f32 = 60.0;

/// Whether it has any that a plain model lacks.
pub(super) fn are_given(clock: &Clock) -> bool {
    clock.has_harmonics() || clock.lattice.crystal().is_some_and(|crystal| !crystal.is_plain())
}

pub(super) fn show(clock: &mut Clock, theme: Theme, ui: &mut Ui) -> Result<()> {
    let crystal = clock.lattice.crystal().copied();
    let weights = crystal.map_or(0, |crystal| crystal.weights.len());
    for (index, (parameter, value)) in clock.couplings().into_iter().enumerate() {
        // J already does what a lone first one would.
        let is_alone =
            if index < weights { weights == 1 && parameter.key == "shell1" } else { clock.harmonics.len() == 1 };
        if is_alone && value == 1.0 {
            continue;
        }
        let colour = crystal.filter(|_| index < weights).and_then(|crystal| colour_of_weight(&crystal, index, theme));
        let row = ui.horizontal(|ui| {
            let label = widgets::row_label(ui, LABEL, parameter.label, parameter.help);
            if let Some(colour) = colour {
                ui.painter().hline(label.rect.x_range(), label.rect.bottom() + 1.0, (2.0, style::colour(colour)));
            }
            widgets::slider_and_field(ui, parameter, value, 0.0)
        });
        if let Some(value) = row.inner {
            *clock = clock.with_number(parameter.key, value);
        }
    }

    let with_shells = crystal.filter(|crystal| crystal.unit_cell.has_shells());
    if with_shells.is_some() || takes_harmonics(clock) {
        ui.horizontal(|ui| lengthen_lists(clock, with_shells, ui)).inner?;
    }
    if crystal.is_some() {
        // A wave vector stays on one line.
        let order = clock.system().order_in_words().replace(", ", ",\u{a0}").replace("k = ", "k\u{a0}=\u{a0}");
        ui.label(widgets::hint(format!("order watched: {order}")))
            .on_hover_text("The order that is measured. It follows from the weights, and k is in turns a cell.");
    }
    Ok(())
}

fn takes_harmonics(clock: &Clock) -> bool {
    !clock.is_potts() && (clock.q > 2 || clock.has_harmonics())
}

fn lengthen_lists(clock: &mut Clock, with_shells: Option<Crystal>, ui: &mut Ui) -> Result<()> {
    ui.spacing_mut().item_spacing.x = 3.0;
    if let Some(crystal) = with_shells {
        let help = "Bonds to further neighbours: each shell is all pairs at the next distance.";
        if let Some(weights) = longer_or_shorter(ui, "shell", help, crystal.weights, MOST_SHELLS) {
            clock.lattice = clock.lattice.with_crystal(crystal.with_shells(weights)?);
        }
        ui.add_space(6.0);
    }
    if takes_harmonics(clock) {
        let help = "Further terms cos nΔθ in a bond's energy. A strong second one makes a nematic.";
        clock.harmonics =
            longer_or_shorter(ui, "harmonic", help, clock.harmonics, MOST_HARMONICS).unwrap_or(clock.harmonics);
    }
    Ok(())
}

/// Two buttons, which add a zero to a list and drop its last entry. Returns the new list.
fn longer_or_shorter(ui: &mut Ui, what: &str, help: &str, list: &[f64], most: usize) -> Option<&'static [f64]> {
    let add = ui.add_enabled(list.len() < most, Button::new(format!("+ {what}"))).on_hover_text(help);
    let remove = ui.add_enabled(list.len() > 1, Button::new("−")).on_hover_text(format!("Remove the last {what}."));
    if add.clicked() {
        return Some(kept_with(list, list.len(), 0.0));
    }
    remove.clicked().then(|| kept(&list[..list.len() - 1]))
}
