//! The model's controls.

use bevy_egui::egui::{Button, Ui};

use super::lattice::{self, LABEL};
use crate::app::widgets;
use crate::base::{Parameter, round_to_figures};
use crate::model::Interaction;
use crate::model::clock::{FIELD, TEMPERATURE};
use crate::model::{Clock, MEAN, MOST_COMPONENTS, Mixture, Model, SIGMA, Start, Target};
use crate::sampler::{HEAT_BATH, Sampler};
use crate::scene::Scene;

pub(super) fn show(scene: &mut Scene, ui: &mut Ui) {
    // Nothing could bring the user's target back.
    if !matches!(scene.model, Model::Custom(_)) {
        kinds(scene, ui);
    }
    if let Model::Clock(clock) = &mut scene.model {
        sign(clock, ui);
    }
    for (parameter, value) in scene.model.parameters() {
        if let Some(value) = widgets::number(ui, LABEL, &to_scale(parameter, &scene.model), value) {
            scene.model.set(parameter.key, value);
        }
    }
    match &mut scene.model {
        Model::Clock(clock) => {
            let unit_cell = |clock: &Clock| clock.lattice.crystal().map(|crystal| crystal.unit_cell);
            let before = unit_cell(clock);
            lattice::shape(&mut clock.lattice, ui);
            // They were in turns of the old cell.
            if unit_cell(clock) != before {
                clock.wave_vectors = &[];
            }
        }
        Model::Mixture(mixture) => components(mixture, ui),
        Model::Quadratic(quadratic) => {
            let [least, most] = quadratic.values;
            ui.label(widgets::hint(format!("{} coordinates, each from {least} to {most}", quadratic.dim())));
        }
        Model::Custom(target) => {
            let (least, most) = target.values().into_inner();
            ui.label(widgets::hint(format!(
                "Your own target: {} coordinates, each from {least} to {most}",
                target.dim()
            )));
        }
        Model::Gaussian(_) => {}
    }
}

/// The weights of a graph or a cell may be of any size, and the sliders of energies follow them.
fn to_scale(parameter: &Parameter, model: &Model) -> Parameter {
    if ![TEMPERATURE.key, FIELD.key].contains(&parameter.key) {
        return *parameter;
    }
    if let Some(crystal) = model.crystal().filter(|crystal| !crystal.is_plain()) {
        let pull = 2.0 * crystal.bond_weights().map(f64::abs).sum::<f64>() / crystal.sites_a_cell() as f64;
        // In powers of two, so that the knob rests while a weight is dragged.
        let scale = (pull / 5.0).log2().round().max(0.0).exp2();
        let slider = (parameter.slider.0 * scale, parameter.clamp(parameter.slider.1 * scale));
        return Parameter { slider, ..*parameter };
    }
    let Some(graph) = model.graph() else {
        return *parameter;
    };
    let end = |end: f64| parameter.clamp(round_to_figures(0.5 * graph.typical_pull() * end, 2));
    let slider = (end(parameter.slider.0), end(parameter.slider.1));
    if slider.0 < slider.1 { Parameter { slider, ..*parameter } } else { *parameter }
}

fn kinds(scene: &mut Scene, ui: &mut Ui) {
    let [_, gaussian, mixture] = Model::built_in();
    // Clock and Potts share their lattice and their parameters.
    let clock = scene.model.as_clock().copied().unwrap_or_default();
    // A Potts spin has no angle to take harmonics of.
    let with = |interaction: Interaction| Model::Clock(Clock { interaction, harmonics: &[1.0], ..clock });
    let kinds = [
        (with(Interaction::Clock), 0.21, "Spins with q directions on a lattice. q = 2 is the Ising model."),
        (
            with(Interaction::Potts),
            0.21,
            "Spins with q values on a lattice, whose bonds only ask whether two are equal.",
        ),
        (gaussian, 0.31, "A correlated Gaussian on the integers."),
        (mixture, 0.27, "Several Gaussians along the diagonal."),
    ];
    ui.horizontal(|ui| {
        (ui.spacing_mut().item_spacing.x, ui.spacing_mut().button_padding.x) = (3.0, 1.0);
        let width = ui.available_width() - 10.0;
        for (model, share, help) in kinds {
            let chosen = model.name() == scene.model.name();
            let button = ui.add_sized([share * width, 22.0], Button::new(model.name()).selected(chosen));
            if button.on_hover_text(help).clicked() && !chosen {
                switch(scene, model);
            }
        }
    });
}

/// One of a row of buttons that fill the width. Returns whether it was clicked.
pub(super) fn segment(ui: &mut Ui, text: &str, chosen: bool, help: &str) -> bool {
    ui.spacing_mut().button_padding.x = 2.0;
    ui.add_sized([ui.available_width(), 22.0], Button::new(text).selected(chosen)).on_hover_text(help).clicked()
}

/// Parameters tuned for one model mean nothing on another, so all go back to automatic.
fn switch(scene: &mut Scene, model: Model) {
    for sampler in &mut scene.samplers {
        let fresh = sampler.afresh();
        *sampler = if fresh.validate(&model).is_ok() { fresh } else { Sampler::of(&HEAT_BATH) };
    }
    if scene.start.check(&model).is_err() {
        scene.start = Start::Random;
    }
    scene.notes.clear();
    scene.model = model;
}

fn sign(clock: &mut Clock, ui: &mut Ui) {
    let strength = if clock.coupling == 0.0 { 1.0 } else { clock.coupling.abs() };
    ui.columns_const(|[left, right]| {
        if segment(left, "FM", clock.coupling > 0.0, "Ferromagnet: J > 0, and neighbours align.") {
            clock.coupling = strength;
        }
        if segment(right, "AFM", clock.coupling < 0.0, "Antiferromagnet: J < 0, and neighbours oppose.") {
            clock.coupling = -strength;
        }
    });
}

fn components(mixture: &mut Mixture, ui: &mut Ui) {
    let count = mixture.means.len();
    ui.collapsing(format!("{count} components"), |ui| {
        let mut removed = None;
        for (index, (mean, sigma)) in mixture.means.iter_mut().zip(&mut mixture.sigmas).enumerate() {
            ui.push_id(index, |ui| {
                ui.horizontal(|ui| {
                    for (parameter, value) in [(&MEAN, &mut *mean), (&SIGMA, sigma)] as [(&Parameter, &mut f64); 2] {
                        ui.label(parameter.label).on_hover_text(parameter.help);
                        *value = widgets::field(ui, parameter, *value).unwrap_or(*value);
                    }
                    if ui.add_enabled(count > 1, Button::new("×")).on_hover_text("Remove this component").clicked() {
                        removed = Some(index);
                    }
                })
            });
        }
        if let Some(index) = removed {
            mixture.means.remove(index);
            mixture.sigmas.remove(index);
        }
        if ui.add_enabled(count < MOST_COMPONENTS, Button::new("Add a component")).clicked() {
            mixture.means.extend(MEAN.default);
            mixture.sigmas.extend(SIGMA.default);
        }
    });
}
