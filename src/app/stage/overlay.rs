//! What egui draws over Bevy's picture of a lattice.

use bevy_egui::egui::{CursorIcon, Painter, Pos2, Stroke, StrokeKind, Ui, Vec2};

use super::camera::Camera;
use crate::app::style;
use crate::report::picture::{Line, Look, vortex_colours, vortex_radius};
use crate::scene::View;
use crate::scene::view::Tool;

/// More markers than this would hide the lattice and stall the window.
const MOST_MARKERS: usize = 6000;
const MOST_BOND_LINES: usize = 60_000;
const LEAST_BOND_FOR_MARKERS: f32 = 1.2;

pub(super) fn frame(ui: &Ui, look: &Look, camera: &Camera) {
    let stroke = ui.visuals().widgets.noninteractive.bg_stroke;
    if look.projection.is_block {
        let painter = ui.painter_at(camera.visible.expand(1.0));
        let edge = Stroke::new(1.2, ui.visuals().weak_text_color());
        for corners in look.projection.faces.iter().map(|face| face.corners().map(|corner| camera.on_screen(corner))) {
            (0..4).for_each(|side| _ = painter.line_segment([corners[side], corners[(side + 1) % 4]], edge));
        }
    } else if look.motif.is_square_grid() && !look.has_beads() {
        ui.painter().rect_stroke(camera.visible, 0.0, stroke, StrokeKind::Outside);
    }
}

/// Returns whether any bonds are large enough to show.
pub(super) fn bonds(ui: &Ui, look: &Look, spins: &[u8], camera: &Camera) -> bool {
    let painter = ui.painter_at(camera.visible);
    let faces = || look.projection.faces.iter().filter(|face| look.shows_bonds(camera.bond_on(look, face)));
    for Line { ends, width, colour } in
        faces().flat_map(|face| look.bonds_on(spins, face, camera.crop(look, face))).take(MOST_BOND_LINES)
    {
        painter.line_segment(
            ends.map(|end| camera.on_screen(end)),
            Stroke::new((width * camera.scale) as f32, style::colour(colour)),
        );
    }
    faces().next().is_some()
}

/// Returns false if vortices are wanted but too small or too many to mark.
pub(super) fn vortices(ui: &Ui, look: &Look, spins: &[u8], camera: &Camera) -> bool {
    let Some(face) = look.projection.faces.iter().find(|face| look.vortices && face.normal == 2) else { return true };
    let bond = camera.bond_on(look, face);
    if bond < LEAST_BOND_FOR_MARKERS {
        return false;
    }
    let charges: Vec<_> = look.vortices_on(spins, face, camera.crop(look, face)).take(MOST_MARKERS + 1).collect();
    if charges.len() > MOST_MARKERS {
        return false;
    }
    let radius = vortex_radius(bond);
    let painter = ui.painter_at(camera.visible.expand(radius.min(4.0)));
    for (centre, charge) in charges {
        marker(&painter, camera.on_screen(centre), radius, charge);
    }
    true
}

/// The reach of the brush, or the outline of the cell under the pointer.
pub(super) fn cursor(ui: &Ui, look: &Look, view: &View, camera: &Camera, pointer: Pos2) {
    let painter = ui.painter_at(camera.visible);
    let stroke = Stroke::new(1.5, ui.visuals().text_color());
    if view.tool != Tool::Pan {
        ui.ctx().set_cursor_icon(CursorIcon::Crosshair);
        painter.circle_stroke(pointer, (view.brush_radius * look.spacing() * camera.scale) as f32, stroke);
    } else if camera.scale >= 6.0
        && let Some((face, cell, point)) = look.projection.under(&look.motif, camera.in_picture(pointer))
    {
        let corners = face.outline_of(&look.motif, cell, point).into_iter().map(|corner| camera.on_screen(corner));
        painter.add(bevy_egui::egui::Shape::closed_line(corners.collect(), stroke));
    }
}

pub(super) fn marker(painter: &Painter, centre: Pos2, radius: f32, charge: i16) {
    let [fill, ink] = vortex_colours(charge).map(style::colour);
    let stroke = Stroke::new(0.22 * radius, ink);
    painter.circle(centre, 0.9 * radius, fill, stroke);
    for arm in [Vec2::X, Vec2::Y].into_iter().take(if radius < 3.0 {
        0
    } else if charge > 0 {
        2
    } else {
        1
    }) {
        painter.line_segment([centre - 0.6 * radius * arm, centre + 0.6 * radius * arm], stroke);
    }
}
