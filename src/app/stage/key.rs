//! The key beside the panes.

use std::f32::consts::TAU;

use bevy_egui::egui::{
    Align, Align2, Button, Color32, FontId, Layout, Mesh, Pos2, Rect, Sense, Stroke, Ui, UiBuilder, Vec2, vec2,
};

use super::{fit, overlay::marker};
use crate::app::{style, widgets};
use crate::report::picture::{BondLook, Look, colour_of_weight};
use crate::scene::View;
use crate::scene::view::Style;

/// The key has room for no more. Each weight's slider shows its colour too.
const MOST_NAMED_BONDS: usize = 4;

fn column(ui: &mut Ui, area: Rect, contents: impl FnOnce(&mut Ui)) {
    let builder = UiBuilder::new().max_rect(area.with_min_y(area.top() + 18.0)).layout(Layout::top_down(Align::Center));
    ui.scope_builder(builder, |ui| {
        ui.set_clip_rect(area.expand(4.0));
        contents(ui);
    });
}

/// A small drawing with a word under it.
fn entry(ui: &mut Ui, height: f32, caption: &str, help: &str, draw: impl FnOnce(&Ui, Rect)) {
    let (area, response) = ui.allocate_exact_size(vec2(ui.available_width(), height), Sense::hover());
    response.on_hover_text(help);
    draw(ui, area);
    ui.add_space(-3.0);
    ui.label(widgets::hint(caption));
    ui.add_space(4.0);
}

pub(super) fn lattice(ui: &mut Ui, area: Rect, look: &Look, shows_bonds: bool, view: &mut View) {
    column(ui, area, |ui| {
        colours(ui, look, view);
        if look.clock.lattice.is_graph() && !look.has_beads() {
            let help = "This graph is too large to draw with its bonds. Its sites stand in rows, in the order of their numbers.";
            ui.label(widgets::hint("sites in rows")).on_hover_text(help);
        }
        if look.is_chain() {
            ui.label(widgets::hint("time runs down"))
                .on_hover_text("Each row is the chain at one frame, the latest last.");
        }
        if let Some(solid) = look.solid.as_ref().filter(|solid| solid.cells[..2] != look.crystal.size[..2]) {
            let [width, height, depth] = solid.cells;
            let help =
                "The lattice is too large to draw whole, so this is a corner of it. The layer slider moves it along z.";
            ui.label(widgets::hint(format!("{width}×{height}×{depth} shown"))).on_hover_text(help);
        }
        if shows_bonds {
            bonds(ui, look);
        }
        if look.vortices {
            let captions =
                if look.system.may_be_nematic() { ["+½ vortex", "−½ vortex"] } else { ["vortex", "antivortex"] };
            for (charge, caption) in [1, -1].into_iter().zip(captions) {
                let help = "With no edges or vacancies, the two kinds are always equally many.";
                entry(ui, 16.0, caption, help, |ui, area| marker(ui.painter(), area.center(), 7.0, charge));
            }
        }
        if view.zoom > 1.0 {
            ui.label(widgets::hint(format!("zoom {:.1}×", view.zoom)));
        }
        let button = ui.add_enabled(view.zoom > 1.0, Button::new("Fit")).on_hover_text("Show the whole lattice (F)");
        if button.on_disabled_hover_text("Scroll over the lattice to zoom.").clicked() {
            fit(view);
        }
    });
}

fn colours(ui: &mut Ui, look: &Look, view: &View) {
    let mut scale = |caption: &str, help: &str, ends: [&str; 2]| {
        entry(ui, 96.0, caption, help, |ui, area| {
            bar(ui, area, ends, |share| style::colour(Look::on_scale(look.style, look.theme, share)));
        });
    };
    match look.style {
        Style::BondEnergy => scale("bond energy", "The mean energy of a site's bonds.", ["broken", "satisfied"]),
        Style::Chirality => {
            scale("chirality", "The two ways that spins can turn by 120° around a triangle.", ["+1", "−1"]);
        }
        _ => {
            let caption = match (look.clock.is_potts(), look.staggered) {
                (true, _) => "value",
                _ if look.style == Style::Axes => "axis 2θ",
                (_, true) => "staggered θ",
                (_, false) => "direction θ",
            };
            entry(ui, 76.0, caption, "The colour of each value. Spin 0 points right.", |ui, area| {
                wheel(ui, area.center(), look, view);
            });
        }
    }
}

fn bonds(ui: &mut Ui, look: &Look) {
    let lattice = &look.clock.lattice;
    let plain = BondLook::default();
    let help = "A bond that is nearer to its highest energy than to its lowest.";
    bond(ui, look, "unsatisfied", help, BondLook { is_broken: true, ..plain });
    let has_reversed = if lattice.is_graph() { lattice.mixes_signs() } else { !lattice.has_positive_weights() };
    if has_reversed {
        bond(ui, look, "reversed", "A bond whose weight is negative.", BondLook { is_reversed: true, ..plain });
    }

    for (index, (parameter, _)) in look.crystal.parameters().enumerate().take(MOST_NAMED_BONDS) {
        if let colour @ Some(_) = colour_of_weight(&look.crystal, index, look.theme) {
            bond(ui, look, parameter.label, "The colour of the bonds with this weight.", BondLook { colour, ..plain });
        }
    }
}

fn bond(ui: &mut Ui, look: &Look, caption: &str, help: &str, bond: BondLook) {
    const LENGTH: f64 = 44.0;
    entry(ui, 6.0, caption, help, |ui, area| {
        for line in look.strokes([[-0.2, 0.0], [0.2, 0.0]], bond, 1.0) {
            let ends = line.ends.map(|end| area.center() + Vec2::from(end.map(|part| (LENGTH * part) as f32)));
            let is_quiet = !bond.is_broken && bond.colour.is_none();
            let colour = if is_quiet { ui.visuals().weak_text_color() } else { style::colour(line.colour) };
            ui.painter().line_segment(ends, Stroke::new((LENGTH * line.width) as f32, colour));
        }
    });
}

fn wheel(ui: &Ui, centre: Pos2, look: &Look, view: &View) {
    const STEPS: usize = 72;
    let (painter, q) = (ui.painter(), look.clock.q);
    let at = |turn: f32, radius: f32| centre + radius * Vec2::angled(-TAU * turn);
    let hue = |turn: f32| if look.style == Style::Axes { (2.0 * turn).fract() } else { turn };
    let tint = |turn: f32| style::colour(look.theme.spin(view.palette, f64::from(hue(turn))));
    // Each value has a sector, so that the wheel shows only colours that the picture can.
    let sectors = q.min(STEPS);
    for sector in 0..sectors {
        let middle = sector as f32 / sectors as f32;
        let points = STEPS.div_ceil(sectors);
        let along = |point: usize| at(middle + (point as f32 / points as f32 - 0.5) * 1.02 / sectors as f32, 22.0);
        painter.line((0..=points).map(along).collect(), Stroke::new(9.0, tint(middle)));
    }
    for spin in (0..q).step_by(if q <= 12 { 1 } else { q.div_ceil(4) }) {
        let turn = spin as f32 / q as f32;
        painter.line_segment([at(turn, 4.0), at(turn, 15.0)], Stroke::new(1.5, tint(turn)));
        let radius = if spin < 100 { 34.0 } else { 35.5 };
        painter.text(
            at(turn, radius),
            Align2::CENTER_CENTER,
            spin,
            FontId::proportional(9.5),
            ui.visuals().weak_text_color(),
        );
    }
}

/// A vertical colour scale, with its ends named.
fn bar(ui: &Ui, area: Rect, [top, bottom]: [&str; 2], tint: impl Fn(f64) -> Color32) {
    const STEPS: u32 = 32;
    let scale = Rect::from_center_size(area.center(), vec2(14.0, area.height() - 32.0));
    let mut mesh = Mesh::default();
    for step in 0..STEPS {
        let y = |step: u32| scale.bottom() - scale.height() * step as f32 / STEPS as f32;
        mesh.add_colored_rect(
            Rect::from_x_y_ranges(scale.x_range(), y(step + 1)..=y(step)),
            tint(f64::from(step) / f64::from(STEPS - 1)),
        );
    }
    ui.painter().add(mesh);
    for (text, place, anchor) in
        [(top, area.center_top(), Align2::CENTER_TOP), (bottom, area.center_bottom(), Align2::CENTER_BOTTOM)]
    {
        ui.painter().text(place, anchor, text, FontId::proportional(10.5), ui.visuals().weak_text_color());
    }
}

pub(super) fn density(ui: &mut Ui, area: Rect, tint: Color32, has_contours: bool) {
    column(ui, area, |ui| {
        let ink = ui.visuals().text_color();
        let paper = ui.visuals().extreme_bg_color;
        entry(ui, 76.0, "visits", "How often the first chain has been at each pair of values.", |ui, area| {
            bar(ui, area, ["most", "none"], |share| paper.lerp_to_gamma(tint, share as f32));
        });
        if has_contours {
            entry(ui, 22.0, "exact", "Contours that hold 50%, 90% and 99% of the exact marginal.", |ui, area| {
                for radius in [5.0, 10.0] {
                    ui.painter().circle_stroke(area.center(), radius, Stroke::new(1.0, ink.gamma_multiply(0.5)));
                }
            });
        }
        entry(ui, 18.0, "recent path", "The first chain's last steps. The dot is where it is now.", |ui, area| {
            let points = [vec2(-16.0, 5.0), vec2(-5.0, -5.0), vec2(3.0, 4.0), vec2(14.0, -3.0)]
                .map(|offset| area.center() + offset);
            ui.painter().line(points.to_vec(), Stroke::new(1.5, ink));
            ui.painter().circle_filled(points[3], 3.5, ink);
        });
    });
}
