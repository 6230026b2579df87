//! The tab for tempering: some rungs of the first chain side by side, and the paths of its replicas.

use bevy_egui::egui::{Align2, FontId, Image, Rect, Ui, Vec2, vec2};

use super::plot;
use crate::app::{Workbench, widgets};
use crate::live::Entrant;
use crate::report::figure::Figure;
use crate::report::format::{figures, grouped, percent};
use crate::report::picture::{Look, miniature};
use crate::sampler::Replicas;

const GAP: f32 = 6.0;
const CAPTION: f32 = 15.0;
const MOST_PIXELS: f32 = 160.0;

/// The sampler in focus, or else the first that tempers.
pub(super) fn chosen(bench: &Workbench) -> Option<usize> {
    let entrants = &bench.snapshot.entrants;
    [bench.focus]
        .into_iter()
        .chain(0..entrants.len())
        .find(|&index| entrants.get(index).is_some_and(|own| own.replicas.is_some()))
}

pub(super) fn show(bench: &Workbench, ui: &mut Ui, paths: &Figure) {
    let entrant = chosen(bench).map(|index| &bench.snapshot.entrants[index]);
    if let Some((entrant, replicas)) = entrant.and_then(|entrant| Some((entrant, entrant.replicas.as_ref()?))) {
        ui.label(widgets::hint(summary(entrant, replicas))).on_hover_text(
            "A round trip is a replica that comes from infinite temperature down to the coldest rung. Trips, and not swaps, \
             show that the ladder mixes.",
        );
        let model = bench.snapshot.scene.as_ref().map(|scene| &scene.model);
        if let Some(look) =
            model.and_then(|model| Look::for_miniature(model, &bench.scene.view, bench.preferences.theme))
        {
            rungs(ui, &look, entrant, replicas);
        }
    }
    plot::show(ui, paths, bench.preferences.theme, "Press play.");
}

fn summary(entrant: &Entrant, replicas: &Replicas) -> String {
    let rejected = replicas.rejection_rates().sum::<f64>() / replicas.rejections.len() as f64;
    let trips = grouped(entrant.shown().round_trips().unwrap_or(0));
    format!(
        "This chain: {} rungs, {} of swaps accepted. The measured chains: {trips} round trips.",
        replicas.powers.len(),
        percent(1.0 - rejected)
    )
}

fn rungs(ui: &mut Ui, look: &Look, entrant: &Entrant, replicas: &Replicas) {
    let count = replicas.states.len() + 1;
    let room = ui.available_size();
    let side = (room.x / count as f32 - GAP).min(0.42 * room.y - CAPTION).max(16.0);
    let (_, area) = ui.allocate_space(vec2(room.x, side + CAPTION));
    let pixels = (side * ui.pixels_per_point()).min(MOST_PIXELS) as u32;

    let states = [&entrant.spins[..]].into_iter().chain(replicas.states.iter().map(|state| &state.spins[..]));
    for (index, (rung, spins)) in replicas.spread(count).zip(states).enumerate() {
        let corner = area.min + vec2((index as f32 + 0.5) * room.x / count as f32 - 0.5 * side, 0.0);
        let square = Rect::from_min_size(corner, Vec2::splat(side));
        let Ok(picture) = miniature(look, spins, pixels) else { continue };
        let texture = widgets::smooth_texture(ui, ui.id().with(("rung", index)), pixels as usize, &picture);
        Image::new((texture, square.size())).corner_radius(3).paint_at(ui, square);

        let temperature = look.clock.temperature / replicas.powers[rung];
        let caption = format!("T = {}", if temperature.is_finite() { figures(temperature, 3) } else { "∞".to_owned() });
        ui.painter().text(
            square.center_bottom(),
            Align2::CENTER_TOP,
            caption,
            FontId::proportional(10.5),
            ui.visuals().weak_text_color(),
        );
    }
}
