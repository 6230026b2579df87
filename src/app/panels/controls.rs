//! The left panel: the scene's notes, the model, the view, the hands-on tools and the run.

use bevy_egui::egui::{Checkbox, Label, TextEdit, Ui};

use super::model::{self, segment};
use super::{couplings, lattice};
use crate::app::preferences::{COUPLINGS, DISORDER, LOWEST_STATE};
use crate::app::{Workbench, annealing, style, widgets};
use crate::base::Parameter;
use crate::base::names::{self, Named};
use crate::lattice::Lattice;
use crate::live::Command;
use crate::measure::Observable;
use crate::model::Model;
use crate::report::format;
use crate::scene::Scene;
use crate::scene::view::{
    AXIS, BRUSH_RADIUS, BRUSH_VALUE, FLAT_OUT, LAYER, RAMP_STEPS, SUBLATTICE, TARGET, Tool, View,
};

const LABEL: f32 = 48.0;

pub(super) fn show(bench: &mut Workbench, ui: &mut Ui) {
    notes(&bench.scene, ui);
    let mut open = std::mem::take(&mut bench.preferences.sections);
    widgets::section(ui, &mut open, "Model", true, |ui| model::show(&mut bench.scene, ui));
    if let Model::Clock(clock) = &mut bench.scene.model {
        if couplings::are_given(clock) {
            open.entry(COUPLINGS.to_owned()).or_insert(true);
        }
        widgets::section(ui, &mut open, COUPLINGS, false, |ui| {
            if let Err(error) = couplings::show(clock, bench.preferences.theme, ui) {
                widgets::refuse(ui, error);
            }
        });
    }
    if let Some(Lattice { disorder, .. }) = bench.scene.model.lattice_mut() {
        // A slider that goes back to zero must not fold its own section.
        if !disorder.is_absent() {
            open.entry(DISORDER.to_owned()).or_insert(true);
        }
        widgets::section(ui, &mut open, DISORDER, false, |ui| lattice::disorder(disorder, ui));
    }
    widgets::section(ui, &mut open, "View", true, |ui| view(&mut bench.scene, ui));
    widgets::section(ui, &mut open, "Hands on", false, |ui| hands_on(bench, ui));
    // Those who bring a problem of their own often want its lowest state.
    if bench.scene.model.graph().is_some() || bench.scene.model.as_quadratic().is_some() {
        open.entry(LOWEST_STATE.to_owned()).or_insert(true);
    }
    widgets::section(ui, &mut open, LOWEST_STATE, false, |ui| annealing::controls(bench, ui));
    widgets::section(ui, &mut open, "Run", false, |ui| run(&mut bench.scene, ui));
    widgets::section(ui, &mut open, "Title and notes", false, |ui| {
        ui.add(TextEdit::singleline(&mut bench.scene.title).hint_text("Title").desired_width(f32::INFINITY));
        ui.add(TextEdit::multiline(&mut bench.scene.notes).hint_text("What to look for").desired_width(f32::INFINITY));
    });
    bench.preferences.sections = open;
}

/// The heading keeps its height as the model changes, so that a slider does not move under the pointer.
fn notes(scene: &Scene, ui: &mut Ui) {
    let name = if scene.model.is_ising() { "Ising" } else { scene.model.name() };
    let title = if scene.title.trim().is_empty() { format!("{name} model") } else { scene.caption() };
    ui.add(Label::new(style::bold(title).size(13.5)).truncate());
    if !scene.notes.is_empty() {
        ui.label(widgets::hint(names::shorten(&scene.notes, 600)));
    }
    ui.separator();
}

fn labelled_choice<T: Named>(ui: &mut Ui, label: &str, help: &str, value: &mut T, allowed: impl Fn(T) -> bool) {
    ui.horizontal(|ui| {
        widgets::row_label(ui, LABEL, label, help);
        widgets::choice(ui, value, ui.available_width(), allowed).on_hover_text(help);
    });
}

fn view(scene: &mut Scene, ui: &mut Ui) {
    let (view, dim) = (&mut scene.view, scene.model.dim() as f64);
    let Some(lattice) = scene.model.lattice() else {
        for (axis, (key, label)) in view.axes.iter_mut().zip([("across", "across"), ("up", "up")]) {
            let parameter = Parameter { key, label, limits: (1.0, dim), slider: (1.0, dim), ..AXIS };
            *axis = widgets::number(ui, LABEL, &parameter, axis.min(dim)).unwrap_or(*axis);
        }
        return;
    };

    if lattice.dimensions() == 3 {
        layers(lattice, view, ui);
    }
    labelled_choice(
        ui,
        "style",
        "Bond energy shows where neighbours disagree: walls and vortex cores.",
        &mut view.style,
        |style| style.applies_to(&scene.model),
    );
    labelled_choice(
        ui,
        "colours",
        "How a spin's direction becomes a colour. One colour suits print.",
        &mut view.palette,
        |_| true,
    );
    if !lattice.is_graph() && lattice.sublattices() > 1 {
        sublattices(lattice, view, ui);
    }
    overlays(&scene.model, lattice, view, ui);
}

fn overlays(model: &Model, lattice: &Lattice, view: &mut View, ui: &mut Ui) {
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        ui.add_enabled(!lattice.is_graph() || lattice.sublattices() > 1, Checkbox::new(&mut view.staggered, "Staggered"))
            .on_disabled_hover_text("This graph has odd loops, and so no two sublattices.")
            .on_hover_text("Turn each spin back by its angle in the ordered state, so that Néel order, stripes or a spiral look uniform.");
        let is_of_vortices = |own: &Observable| matches!(own, Observable::VortexDensity | Observable::HalfVortexDensity);
        ui.add_enabled(Observable::of(model).iter().any(is_of_vortices), Checkbox::new(&mut view.vortices, "Vortices"))
            .on_hover_text(
                "Mark plaquettes around which the spins wind once: + with the path, − against it. A bond turned by exactly π \
                 counts as +π from the smaller angle to the larger. On a bond that wants opposite spins, turns count from π. \
                 With a second harmonic it marks the half vortices, around which the spins' axis turns by π.",
            )
            .on_disabled_hover_text("It takes clock spins with q above 2, a lattice with plaquettes, and an order in which all spins share one axis.");
        ui.checkbox(&mut view.bonds, "Bonds").on_hover_text("Draw the bonds when zoomed in, and mark the unsatisfied ones.");
    });
}

fn layers(lattice: &Lattice, view: &mut View, ui: &mut Ui) {
    ui.columns_const(|[left, right]| {
        view.flat &= !segment(
            left,
            "Block",
            !view.flat,
            "Drag to turn it. Click one of its sides, or a site, to cut it open there.",
        );
        view.flat |= segment(right, "One layer", view.flat, "A flat layer, to paint on.");
    });
    let range = (0.0, lattice.extent()[2] as f64 - 1.0);
    let parameter = Parameter { limits: range, slider: range, ..LAYER };
    view.layer = widgets::number(ui, LABEL, &parameter, view.layer.min(range.1)).unwrap_or(view.layer);
}

fn sublattices(lattice: &Lattice, view: &mut View, ui: &mut Ui) {
    let count = lattice.sublattices();
    let shown = Some(view.sublattice as usize).filter(|&shown| shown <= count).unwrap_or(0);
    ui.horizontal(|ui| {
        widgets::row_label(ui, LABEL, SUBLATTICE.label, "Show every site, or one sublattice alone.");
        ui.columns(count + 1, |columns| {
            for (index, (ui, name)) in columns.iter_mut().zip(["All", "A", "B", "C"]).enumerate() {
                let help = if index == 0 { "Every site.".to_owned() } else { format!("Sublattice {name} alone.") };
                if segment(ui, name, shown == index, &help) {
                    view.sublattice = index as f64;
                }
            }
        });
    });
}

fn hands_on(bench: &mut Workbench, ui: &mut Ui) {
    let Scene { model, start, view, .. } = &mut bench.scene;
    labelled_choice(ui, "start", "The state that a restart begins from.", start, |start| start.check(model).is_ok());
    if !model.has_lattice() {
        return;
    }
    pointer_tools(model.levels(), view, ui);
    ui.add_space(2.0);
    quench_and_ramp(bench, ui);
}

fn pointer_tools(q: usize, view: &mut View, ui: &mut Ui) {
    ui.columns_const(|columns: &mut [Ui; 3]| {
        let helps = [
            "Dragging moves the view, or turns a block.",
            "Dragging paints one spin value into the drawn chains.",
            "Dragging paints random spins into the drawn chains.",
        ];
        for ((ui, &(tool, _, label)), help) in columns.iter_mut().zip(Tool::ALL).zip(helps) {
            if segment(ui, label, view.tool == tool, help) {
                view.tool = tool;
            }
        }
    });
    if view.tool != Tool::Pan {
        widgets::edit_number(ui, LABEL, &BRUSH_RADIUS, &mut view.brush_radius);
    }
    if view.tool == Tool::Paint {
        let range = (0.0, q as f64 - 1.0);
        let parameter = Parameter { limits: range, slider: range, ..BRUSH_VALUE };
        let value = widgets::number(ui, LABEL, &parameter, view.brush_value.min(range.1));
        view.brush_value = value.unwrap_or(view.brush_value);
    }
}

fn quench_and_ramp(bench: &mut Workbench, ui: &mut Ui) {
    const QUENCH: &str = "Randomise the spins, as if infinitely hot, and drop at once to this temperature.";
    const RAMP: &str = "Move the temperature evenly to this one, over this many steps.";
    let view = &mut bench.scene.view;
    widgets::edit_number(ui, LABEL, &TARGET, &mut view.target);
    widgets::edit_number(ui, LABEL, &RAMP_STEPS, &mut view.ramp_steps);

    let is_ramping = bench.snapshot.ramp.is_some();
    let text = if is_ramping {
        "Stop ramp".to_owned()
    } else if view.pace < FLAT_OUT {
        format!("Ramp, {} s", format::compact(view.ramp_steps / view.pace))
    } else {
        "Ramp".to_owned()
    };
    let clicks = ui.columns_const(|[left, right]| {
        (segment(left, "Quench", false, QUENCH), segment(right, &text, is_ramping, RAMP))
    });

    let command = match clicks {
        (true, _) => Command::Quench(view.target),
        (_, true) if is_ramping => Command::StopRamp,
        (_, true) => Command::Ramp { to: view.target, steps: view.ramp_steps as u64 },
        _ => return,
    };
    bench.send(command);
    bench.send(Command::Play);
}

fn run(scene: &mut Scene, ui: &mut Ui) {
    const LABEL: f32 = 56.0;
    for (parameter, value) in scene.run.parameters() {
        if let Some(value) = widgets::number(ui, LABEL, parameter, value) {
            scene.run.set(parameter.key, value);
        }
    }
    let help = "The same seed gives the same chains, whatever the pace or the number of threads.";
    lattice::seed(ui, LABEL, "seed", help, &mut scene.seed);
}
