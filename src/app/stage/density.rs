//! The panes of a model with no lattice: a chain's histogram and path on two coordinates, over the exact marginal.

use bevy_egui::egui::{self, Align2, FontId, Pos2, Rect, Sense, Stroke, StrokeKind, Ui, Vec2, pos2, vec2};

use super::{key, title};
use crate::app::{Workbench, style, widgets};
use crate::engine::record::Probe;
use crate::report::colour::{self, blend};
use crate::report::format::{figures, optional};

const PATH_LENGTH: usize = 32;
/// The room for an axis's labels, to the left and below.
const AXES: Vec2 = vec2(22.0, 15.0);

pub(super) fn show(bench: &mut Workbench, ui: &mut Ui, places: &[Rect], key_area: Rect) {
    let Some(scene) = bench.snapshot.scene.clone() else { return };
    let theme = bench.preferences.theme;
    let series = colour::series_of(&scene);
    let lowest = scene.model.lowest();
    let pairs = bench.snapshot.exact.pair(scene.view.axes(&scene.model));
    let pairs = pairs.as_ref();
    let outlines = pairs.map(|table| contours(table, scene.model.levels())).unwrap_or_default();
    for (index, (entrant, room)) in bench.snapshot.entrants.iter().zip(places).enumerate() {
        let Some(probe) = &entrant.probe else { continue };
        let side = (room.size() - AXES).min_elem().max(4.0);
        let area = Rect::from_center_size(room.center() + AXES * vec2(0.5, -0.5), Vec2::splat(side));
        let levels = probe.levels;
        let exact = if probe.axes[0] == probe.axes[1] { None } else { pairs };
        let at = |level: Pos2| {
            pos2(
                area.left() + (level.x + 0.5) * side / levels as f32,
                area.bottom() - (level.y + 0.5) * side / levels as f32,
            )
        };
        title(ui, bench, &scene, index, area, &super::energy_note(entrant.energy));

        let most = probe.counts.iter().copied().max().unwrap_or(0).max(4) as f64;
        let count = |pixel: usize| probe.counts[pixel % levels * levels + levels - 1 - pixel / levels] as f64;
        let pixels: Vec<_> = (0..levels * levels)
            .map(|pixel| blend(theme.paper(), theme.series(series[index]), (count(pixel) / most).powf(0.7)))
            .collect();
        egui::Image::new((widgets::texture(ui, ui.id().with(("visits", index)), levels, &pixels), area.size()))
            .paint_at(ui, area);
        let ink = style::colour(theme.ink());
        if exact.is_some() {
            for segment in &outlines {
                ui.painter().line_segment(segment.map(at), Stroke::new(1.0, ink.gamma_multiply(0.5)));
            }
        }
        let path: Vec<_> = probe.path(PATH_LENGTH).into_iter().map(|[x, y]| at(pos2(x.into(), y.into()))).collect();
        for (age, step) in path.windows(2).rev().enumerate() {
            ui.painter().line_segment(
                [step[0], step[1]],
                Stroke::new(1.4, ink.gamma_multiply((1.0 - age as f32 / PATH_LENGTH as f32).powi(2))),
            );
        }
        let now = probe.axes.map(|axis| f32::from(entrant.spins[axis]));
        ui.painter().circle(at(pos2(now[0], now[1])), 3.5, ink, Stroke::new(1.0, style::colour(theme.paper())));
        axes(ui, area, probe, lowest);

        if let Some(pointer) = ui.interact(area, ui.id().with(index), Sense::hover()).hover_pos() {
            let level = |distance: f32| ((distance / side * levels as f32) as usize).min(levels - 1);
            let x = level(pointer.x - area.left());
            let y = level(area.bottom() - pointer.y);
            let share = |share: f64| format!("{}%", figures(100.0 * share, 2));
            let seen = share(probe.counts[x * levels + y] as f64 / probe.draws.max(1) as f64);
            let truth = optional(exact.map(|table| table[x * levels + y]), share);
            bench.stage.readout =
                Some(format!("({}, {}): {seen} of draws, exactly {truth}", lowest + x as i32, lowest + y as i32));
        }
    }
    key::density(ui, key_area, style::colour(theme.series(series[0])), pairs.is_some());
}

fn axes(ui: &Ui, area: Rect, probe: &Probe, lowest: i32) {
    ui.painter().rect_stroke(area, 0.0, ui.visuals().widgets.noninteractive.bg_stroke, StrokeKind::Outside);
    let name = |axis: usize| {
        let subscript = |digit: char| char::from_u32(u32::from(digit) - u32::from('0') + u32::from('₀'));
        "s".chars().chain((axis + 1).to_string().chars().filter_map(subscript)).collect::<String>()
    };
    let [least, most] = [lowest, lowest + probe.levels as i32 - 1].map(|value| value.to_string().replace('-', "−"));
    let (below, left) = (vec2(0.0, 2.0), vec2(-3.0, 0.0));
    let labels = [
        (area.left_bottom() + below, Align2::LEFT_TOP, least.clone(), 10.0),
        (area.center_bottom(), Align2::CENTER_TOP, name(probe.axes[0]), 13.0),
        (area.right_bottom() + below, Align2::RIGHT_TOP, most.clone(), 10.0),
        (area.left_bottom() + left, Align2::RIGHT_BOTTOM, least, 10.0),
        (area.left_center() + left, Align2::RIGHT_CENTER, name(probe.axes[1]), 13.0),
        (area.left_top() + left, Align2::RIGHT_TOP, most, 10.0),
    ];
    for (place, anchor, text, size) in labels {
        ui.painter().text(place, anchor, text, FontId::proportional(size), ui.visuals().weak_text_color());
    }
}

/// The outlines of the likeliest cells that hold 50%, 90% and 99% of a table, by marching squares on its logarithm.
fn contours(table: &[f64], levels: usize) -> Vec<[Pos2; 2]> {
    let mut sorted = table.to_vec();
    sorted.sort_unstable_by(|a, b| b.total_cmp(a));
    let mut segments = Vec::new();
    for share in [0.5, 0.9, 0.99] {
        let mut held = 0.0;
        let completes = |cell: &&f64| {
            held += **cell;
            held >= share
        };
        let Some(&height) = sorted.iter().find(completes) else { continue };
        let above = |(x, y): (usize, usize)| (table[x * levels + y].max(1e-30) / (0.999 * height)).ln() as f32;
        for (x, y) in (0..levels - 1).flat_map(|x| (0..levels - 1).map(move |y| (x, y))) {
            let corners = [(x, y), (x + 1, y), (x + 1, y + 1), (x, y + 1), (x, y)];
            let is_inside = |(x, y): (usize, usize)| table[x * levels + y] > 0.999 * height;
            let crossings: Vec<_> = (corners.windows(2).filter(|edge| is_inside(edge[0]) != is_inside(edge[1])))
                .map(|edge| {
                    let [from, to] = [edge[0], edge[1]].map(|(x, y)| pos2(x as f32, y as f32));
                    from.lerp(to, above(edge[0]) / (above(edge[0]) - above(edge[1])))
                })
                .collect();
            segments.extend(crossings.as_chunks::<2>().0);
        }
    }
    segments
}
