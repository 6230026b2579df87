//! The middle of the window: one pane for each sampler's first chain.

mod camera;
mod density;
mod key;
mod lattice;
mod network;
mod overlay;
mod pane;

use bevy_egui::egui::{Align2, Color32, FontId, Rect, RichText, Ui, UiBuilder, Vec2, pos2, vec2};

use super::{Workbench, style};
use crate::live::Command;
use crate::report::picture::Look;
use crate::report::{colour, format};
use crate::scene::{Scene, View};

pub(super) use pane::{Pane, Texels};

const KEY_WIDTH: f32 = 86.0;
const TITLE_HEIGHT: f32 = 20.0;
const GAP: f32 = 10.0;

#[derive(Default)]
pub(super) struct Stage {
    /// What Bevy is to draw this frame: the paper, and the panes on it.
    pub room: Option<Rect>,
    pub panes: Vec<Pane>,
    /// The window's logical pixels in one of egui's points, in this frame.
    pub scale: f32,
    /// The longest side of a texture that the graphics device takes.
    pub most_texels: Option<usize>,
    /// What is under the pointer.
    pub readout: Option<String>,
    /// Where the brush was in the lattice.
    brush: Option<[f64; 3]>,
}

pub(super) fn fit(view: &mut View) {
    (view.zoom, view.centre) = (1.0, vec![0.5, 0.5]);
}

pub(super) fn show(bench: &mut Workbench, ui: &mut Ui) {
    let previous = std::mem::take(&mut bench.stage.panes);
    let last_readout = bench.stage.readout.take();
    bench.stage.room = Some(ui.max_rect());
    bench.stage.scale = ui.ctx().zoom_factor();
    let area = ui.max_rect().shrink2(vec2(GAP, 6.0));
    if let Some(failure) = bench.snapshot.failure.clone() {
        return show_failure(bench, ui, area, &failure);
    }
    if area.width() <= KEY_WIDTH + 60.0 || area.height() <= 60.0 {
        return;
    }
    let Some(frame) = bench.history.shown().cloned() else {
        return;
    };
    let (panes, key) = area.split_left_right_at_x(area.right() - KEY_WIDTH);
    match Look::of(&frame.scene.model, &bench.scene.view, bench.preferences.theme) {
        Some(look) => lattice::show(bench, ui, &frame, &look, [panes, key], &previous),
        None => density::show(bench, ui, &arrange(panes, frame.spins.len(), Vec2::splat(1.0)), key),
    }
    // The status bar was drawn before this.
    if bench.stage.readout != last_readout {
        ui.ctx().request_repaint();
    }
}

fn show_failure(bench: &mut Workbench, ui: &mut Ui, area: Rect, failure: &str) {
    ui.scope_builder(UiBuilder::new().max_rect(area.shrink2(area.size() * vec2(0.1, 0.25))), |ui| {
        ui.vertical_centered(|ui| {
            ui.heading("The sampling thread failed");
            ui.label(RichText::new(failure).color(ui.visuals().error_fg_color));
            if ui.button("Restart it").clicked() {
                bench.send(Command::Restart);
            }
        })
    });
}

/// The room for each of `count` panes below its title, in the grid that shows `shape` largest.
fn arrange(area: Rect, count: usize, shape: Vec2) -> Vec<Rect> {
    let room = |columns: usize| {
        let rows = count.div_ceil(columns) as f32;
        vec2(
            (area.width() - GAP * columns as f32) / columns as f32,
            (area.height() - 4.0 * (rows - 1.0)) / rows - TITLE_HEIGHT,
        )
        .max(Vec2::splat(8.0))
    };
    let scale = |columns: &usize| (room(*columns) / shape).min_elem();
    let columns = (1..=count).rev().max_by(|a, b| scale(a).total_cmp(&scale(b))).unwrap_or(1);
    let size = room(columns);
    let corner = |index: usize| {
        area.min
            + vec2(
                (index % columns) as f32 * (size.x + GAP),
                (index / columns) as f32 * (size.y + TITLE_HEIGHT + 4.0) + TITLE_HEIGHT,
            )
    };
    (0..count).map(|index| Rect::from_min_size(corner(index), size)).collect()
}

fn energy_note(energy: f64) -> String {
    let is_plain = energy == 0.0 || (0.01..1000.0).contains(&energy.abs());
    if is_plain { format!("E/N {energy:.3}") } else { format!("E/N {}", format::figures(energy, 4)) }
}

/// Writes a sampler's name above its picture, and `note` at the other end if there is room.
fn title(ui: &Ui, bench: &Workbench, scene: &Scene, index: usize, picture: Rect, note: &str) -> Color32 {
    let tint = style::colour(bench.preferences.theme.series(colour::series_of(scene)[index]));
    let (painter, baseline) = (ui.painter(), picture.top() - 3.0);
    let size = if picture.width() < 120.0 { 11.0 } else { 13.0 };
    let name = painter.text(
        pos2(picture.left(), baseline),
        Align2::LEFT_BOTTOM,
        scene.label(index),
        style::bold_font(size),
        tint,
    );
    let note = painter.layout_no_wrap(note.to_owned(), FontId::proportional(11.5), ui.visuals().weak_text_color());
    if picture.width() > 180.0 && name.right() + GAP + note.size().x < picture.right() {
        painter.galley(pos2(picture.right(), baseline) - note.size(), note, tint);
    }
    tint
}
