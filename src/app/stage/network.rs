//! Beads and their bonds, drawn by egui alone.

use std::f32::consts::TAU;

use bevy_egui::egui::{Align2, FontId, Pos2, Shape, Stroke, Ui, emath::Rot2, vec2};

use super::camera::Camera;
use crate::app::style;
use crate::base::names::shorten;
use crate::report::picture::{Arrow, Bead, Line, Look, Piece};

/// Names stand beside the beads once a unit of the picture has this many points.
const LEAST_FOR_NAMES: f32 = 30.0;
/// A thinner line would vanish.
const THINNEST: f32 = 0.6;

pub(super) fn draw(ui: &Ui, look: &Look, spins: &[u8], camera: &Camera) {
    let painter = ui.painter_at(camera.visible);
    let unit = camera.scale as f32;
    let opacity = look.bond_opacity();
    let in_sight = camera.visible.expand(unit);
    for piece in look.pieces(spins, unit * ui.pixels_per_point()) {
        let bead = match piece {
            Piece::Bead(bead) => bead,
            Piece::Bond(Line { ends, width, colour }) => {
                let stroke =
                    Stroke::new((width as f32 * unit).max(THINNEST), style::colour(colour).gamma_multiply(opacity));
                painter.line_segment(ends.map(|end| camera.on_screen(end)), stroke);
                continue;
            }
        };
        let centre = camera.on_screen(bead.centre);
        if !in_sight.contains(centre) {
            continue;
        }
        let rim = Stroke::new(Bead::RIM * unit, style::colour(bead.rim));
        painter.circle(centre, (Bead::RADIUS * unit).max(1.5), style::colour(bead.fill), rim);
        if let Some((turn, ink)) = bead.arrow {
            painter.extend(
                arrow(centre, turn, Bead::ARROW * unit)
                    .map(|part| Shape::convex_polygon(part, style::colour(ink), Stroke::NONE)),
            );
        }
        if unit >= LEAST_FOR_NAMES
            && let Some(graph) = look.clock.lattice.graph()
        {
            let place = centre + vec2(0.42, -0.42) * unit;
            let name = shorten(&graph.names.of(bead.site), 16);
            painter.text(place, Align2::LEFT_BOTTOM, name, FontId::proportional(11.0), ui.visuals().text_color());
        }
    }
}

/// Its shaft and its head, each convex.
fn arrow(centre: Pos2, turn: f32, size: f32) -> [Vec<Pos2>; 2] {
    let corners = Arrow::outline().map(|[x, y]| centre + Rot2::from_angle(-TAU * turn) * vec2(x, y) * size);
    [[0, 1, 5, 6].map(|corner| corners[corner]).to_vec(), corners[2..5].to_vec()]
}

/// Rings the site under the pointer, and shows its bonds above all others.
pub(super) fn highlight(ui: &Ui, look: &Look, camera: &Camera, site: usize) {
    let painter = ui.painter_at(camera.visible);
    let stroke = Stroke::new(1.5, ui.visuals().strong_text_color());
    let place = |site: usize| look.point_of(site).map(|point| camera.on_screen(point));
    let Some(centre) = place(site) else { return };
    let radius = (Bead::RADIUS * camera.scale as f32).max(2.0);
    // In a solid, those that wrap around would cross the whole picture.
    let neighbours = look.system.adjacency().neighbours(site).take_while(|_| look.solid.is_none());
    for other in neighbours.filter_map(|(other, _)| place(other)) {
        let gap = (other - centre).normalized() * radius;
        painter.line_segment([centre + gap, other - gap], Stroke { width: 1.0, ..stroke });
    }
    painter.circle_stroke(centre, radius + 1.0, stroke);
}
