//! The lattice's panes, and the brush and the read-out under the pointer.

use std::sync::Arc;

use bevy_egui::egui::{Rect, Response, Sense, Ui};

use super::camera::{Camera, steer};
use super::pane::{Pane, Screen};
use super::{key, network, overlay, title};
use crate::app::Workbench;
use crate::app::history::Frame;
use crate::base::names::{counted, excerpt};
use crate::lattice::Graph;
use crate::live::{Command, Stroke};
use crate::report::picture::{Look, Point};
use crate::scene::view::{Style, Tool};

pub(super) fn show(
    bench: &mut Workbench,
    ui: &mut Ui,
    frame: &Frame,
    before: &Look,
    areas: [Rect; 2],
    previous: &[Pane],
) {
    let theme = bench.preferences.theme;
    let [area, key_area] = areas;
    let clock = &before.clock;
    // A block's outline changes as it turns, and must not rearrange the panes.
    let shape = if before.projection.is_block { [1.0; 2] } else { before.projection.size.map(|side| side as f32) };
    let places = super::arrange(area, frame.spins.len(), shape.into());

    let interact = |(index, &room): (usize, &Rect)| ui.interact(room, ui.id().with(index), Sense::click_and_drag());
    let responses: Vec<_> = places.iter().enumerate().map(interact).collect();
    for (index, response) in responses.iter().enumerate() {
        steer(before, &mut bench.scene.view, ui, response);
        if response.clicked() || response.drag_started() {
            bench.focus = index;
        }
    }

    let look = Look::new(clock, &bench.scene.view, theme);
    let mut shows_bonds = false;
    for (index, (response, spins)) in responses.iter().zip(&frame.spins).enumerate() {
        let look = Arc::new(look.fitted_to(spins));
        let camera = Camera::new(&look, &bench.scene.view, places[index]);
        for face in &look.projection.faces {
            let screen = Screen {
                pixels_a_point: ui.pixels_per_point(),
                most_texels: bench.stage.most_texels.unwrap_or(usize::MAX),
                previous: previous.get(bench.stage.panes.len()),
            };
            bench.stage.panes.extend(Pane::new(&look, spins, face, &camera, &screen));
        }

        if look.has_beads() {
            network::draw(ui, &look, spins, &camera);
            shows_bonds = bench.scene.view.bonds;
        }
        shows_bonds |= overlay::bonds(ui, &look, spins, &camera);
        overlay::frame(ui, &look, &camera);
        let note = if overlay::vortices(ui, &look, spins, &camera) {
            match bench.snapshot.entrants.get(index) {
                Some(entrant) if bench.history.rewound == 0 => super::energy_note(entrant.energy),
                _ => String::new(),
            }
        } else {
            "zoom in for vortices".to_owned()
        };
        title(ui, bench, &frame.scene, index, camera.visible, &note);

        if let Some(pointer) = response.hover_pos().filter(|&pointer| camera.visible.contains(pointer)) {
            let point = camera.in_picture(pointer);
            bench.stage.readout = match clock.lattice.graph() {
                Some(graph) => read_out_of_graph(&look, graph, spins, point),
                None => read_out(&look, spins, point),
            };
            look.site_under(point).into_iter().for_each(|site| network::highlight(ui, &look, &camera, site));
            overlay::cursor(ui, &look, &bench.scene.view, &camera, pointer);
        }
    }
    paint(bench, &look, &responses);
    key::lattice(ui, key_area, &look, shows_bonds, &mut bench.scene.view);
}

/// Where the brush is in the lattice. Beside a block it is nowhere.
fn brush_at(look: &Look, point: Point) -> Option<[f64; 3]> {
    if look.clock.lattice.is_graph() {
        return Some([point[0], point[1], 0.0]);
    }
    let unit_cell = look.crystal.unit_cell;
    if look.solid.is_some() {
        let (cell, basis) = look.crystal.locate(look.site_under(point)?);
        return Some(unit_cell.as_drawn(unit_cell.corner((basis, cell.map(usize::cast_signed)))));
    }

    let face =
        if look.projection.is_block { look.projection.under(&look.motif, point)?.0 } else { &look.projection.faces[0] };
    let [first, second, third] = face.place_in_lattice(face.place_at(point));
    // Any row of a chain stands for its present state.
    Some(unit_cell.as_drawn([first, if look.is_chain() { 0.0 } else { second }, third]))
}

fn paint(bench: &mut Workbench, look: &Look, responses: &[Response]) {
    let view = &bench.scene.view;
    let pressed = |response: &&Response| {
        response.clicked()
            || (response.is_pointer_button_down_on() && response.ctx.input(|input| input.pointer.primary_down()))
    };
    let response = if view.tool == Tool::Pan { None } else { responses.iter().find(pressed) };
    let place = response.and_then(|response| {
        brush_at(look, Camera::new(look, view, response.rect).in_picture(response.interact_pointer_pos()?))
    });
    let last = std::mem::replace(&mut bench.stage.brush, place);
    let Some(place) = place.filter(|&place| bench.snapshot.running || last != Some(place)) else { return };

    let stroke = Stroke {
        from: last.unwrap_or(place),
        to: place,
        layer: (!look.projection.is_block).then_some(look.layer),
        radius: view.brush_radius,
        value: (view.tool == Tool::Paint).then_some(view.brush_value as u8),
    };
    bench.history.rewound = 0;
    bench.send(Command::Paint(stroke));
}

fn read_out(look: &Look, spins: &[u8], point: Point) -> Option<String> {
    let on_face = || look.projection.under(&look.motif, point).map(|(face, cell, index)| (face.cell(cell), index));
    let (cell, index) = look.site_under(point).map(|site| look.crystal.locate(site)).or_else(on_face)?;
    let clock = &look.clock;
    let coordinates = cell[..clock.lattice.dimensions()].iter().map(usize::to_string).collect::<Vec<_>>().join(", ");
    if look.style == Style::Chirality {
        let chirality = look.chirality(spins, cell, index)?;
        return Some(format!("triangle {} of cell ({coordinates}): chirality {:.2}", index + 1, chirality + 0.0));
    }

    let name = match look.crystal.sites_a_cell() {
        1 => format!("site ({coordinates})"),
        // A cell of the user's own numbers its sites from 0.
        _ => {
            format!("site {} of cell ({coordinates})", index + usize::from(look.crystal.unit_cell.geometry().is_some()))
        }
    };
    let (spins, site) = look.state_and_site(spins, cell, index)?;
    Some(describe(look, spins, site, &name))
}

fn read_out_of_graph(look: &Look, graph: &Graph, spins: &[u8], point: Point) -> Option<String> {
    let in_grid =
        || look.projection.under(&look.motif, point).and_then(|(face, cell, _)| look.site_in_grid(face.cell(cell)));
    let site = look.site_under(point).or_else(in_grid)?;
    let name = format!(
        "site {}, with {}",
        excerpt(&graph.names.of(site)),
        counted(look.system.adjacency().links(site).len(), "bond")
    );
    Some(describe(look, spins, site, &name))
}

fn describe(look: &Look, spins: &[u8], site: usize, name: &str) -> String {
    let clock = &look.clock;
    if look.system.adjacency().is_vacant(site) {
        return format!("{name}: vacant");
    }
    let degrees = 360.0 * f64::from(spins[site]) / clock.q as f64;
    let angle = if clock.is_potts() { String::new() } else { format!(", θ = {degrees:.1}°") };
    let strain = 100.0 * look.system.site_strain(spins, site);
    format!("{name}: s = {}{angle}, bonds {:.0}% broken", spins[site], strain.abs())
}
