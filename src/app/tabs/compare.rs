//! The leaderboard.

use bevy_egui::egui::{Align, Align2, Color32, FontId, Grid, Label, Layout, RichText, ScrollArea, Sense, Ui, vec2};

use crate::app::{Workbench, style, widgets};
use crate::base::names::Named;
use crate::engine::Summary;
use crate::live::Command;
use crate::report::format::{self, compact, optional};
use crate::report::{Ranking, Standing, colour};
use crate::scene::Scene;
use crate::scene::view::RankBy;
use crate::stats::Verdict;

const ROW_HEIGHT: f32 = 15.0;

/// Each column's name, least width and meaning. The bar takes the rest of the width.
const COLUMNS: [(&str, f32, &str); 8] = [
    ("sampler", 100.0, "Ranked by ESS a second. One whose numbers cannot be trusted yet comes last."),
    ("E/N ± error", 128.0, "The mean energy per site over all chains, and one standard error."),
    ("off by", 42.0, "Standard errors from the exact value. Beyond ±2 happens about one time in twenty."),
    ("accepted", 54.0, "The share of proposals accepted. It can be high while nothing moves."),
    ("moved", 40.0, "Sites that change in a step."),
    ("slowest", 118.0, "The quantity that τ and the ESS are of. A sampler is only as good as what it mixes slowest."),
    ("τ", 42.0, "The autocorrelation time: steps for each independent draw."),
    ("ESS a second", 0.0, "Independent draws in a second of computing. Bars are on a linear scale."),
];
const QUANTITY: usize = 5;

pub(super) fn show(bench: &mut Workbench, ui: &mut Ui) {
    let Some(scene) = bench.snapshot.scene.clone() else { return };
    let (exact, series) = (bench.snapshot.exact.energy, colour::series_of(&scene));
    let summaries: Vec<_> = bench.snapshot.entrants.iter().map(|entrant| entrant.summary.clone()).collect();
    let ranking =
        Ranking::new(&scene, bench.scene.view.rank_by, bench.snapshot.summaries(), |summary| summary.cpu_seconds);
    heading(bench, ui, ranking.sentence());

    let best = ranking.standings.iter().flatten().map(|standing| standing.ess_a_second).fold(0.0, f64::max);
    let bar_width = (ui.available_width() - COLUMNS.iter().map(|column| column.1 + 8.0).sum::<f32>() - 8.0).max(110.0);
    let roomy = ui.available_height() > 21.0 * (summaries.len() + 2) as f32;
    ScrollArea::both().auto_shrink(false).show(ui, |ui| {
        ui.style_mut().override_font_id = Some(FontId::proportional(12.0));
        ui.spacing_mut().interact_size.y = ROW_HEIGHT;
        Grid::new("board").spacing([8.0, if roomy { 6.0 } else { 1.5 }]).min_row_height(ROW_HEIGHT).show(ui, |ui| {
            column_names(bench, ui);
            for index in ranking.order() {
                let (summary, tint) = (&summaries[index], style::colour(bench.preferences.theme.series(series[index])));
                ui.label(RichText::new(scene.label(index)).color(tint)).on_hover_ui(|ui| particulars(ui, summary));
                ui.label(format::estimate(summary.energy));
                deviation(ui, summary.energy.deviation(exact));
                ui.label(optional(summary.acceptance, format::percent));
                ui.label(optional(summary.moved, compact));
                match ranking.standings[index] {
                    Some(standing) => rank(ui, standing, best, bar_width, tint),
                    None => excuse(ui, summary),
                }
                ui.end_row();
            }
            ui.label(RichText::new("exact").weak());
            ui.label(
                RichText::new(exact.map_or("not known here".to_owned(), |energy| format::figures(energy, 6))).weak(),
            );
        });
    });
}

/// The heading of the quantity is also the menu that chooses it.
fn column_names(bench: &mut Workbench, ui: &mut Ui) {
    let Scene { model, view, .. } = &mut bench.scene;
    for (column, (name, width, help)) in COLUMNS.into_iter().enumerate() {
        ui.scope(|ui| {
            ui.set_min_width(width);
            if column != QUANTITY {
                return ui.label(RichText::new(name).weak()).on_hover_text(help);
            }
            ui.spacing_mut().button_padding.y = 0.0;
            let name = if view.rank_by.on(model) == RankBy::Slowest { name } else { "ranked by" };
            let menu = ui.menu_button(format!("{name} ▾"), |ui| {
                for &(choice, _, label) in RankBy::ALL.iter().filter(|choice| choice.0.suits(model)) {
                    ui.selectable_value(&mut view.rank_by, choice, format!("Rank by {label}"));
                }
            });
            menu.response.on_hover_text(help)
        });
    }
    ui.end_row();
}

fn rank(ui: &mut Ui, standing: Standing, best: f64, bar_width: f32, tint: Color32) {
    ui.scope(|ui| {
        ui.set_max_width(COLUMNS[QUANTITY].1);
        ui.add(Label::new(standing.quantity.label()).truncate());
    });
    ui.label(compact(standing.autocorrelation_time));
    bar(ui, bar_width, tint, standing.ess_a_second, best);
}

/// Why a sampler has no rank.
fn excuse(ui: &mut Ui, summary: &Summary) {
    if summary.verdict == Verdict::Sound {
        let help = "This quantity hardly changes under this sampler. Its other numbers can still be trusted.";
        ui.label(RichText::new("does not mix").weak()).on_hover_text(help);
    } else {
        let words = RichText::new(summary.verdict.words()).color(ui.visuals().warn_fg_color);
        ui.label(words).on_hover_text(summary.warning().unwrap_or_default());
    }
}

fn heading(bench: &mut Workbench, ui: &mut Ui, winner: Option<String>) {
    ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if ui.button("Reset").on_hover_text("Forget the draws so far, and leave the chains where they are (C).").clicked() {
                bench.send(Command::ResetStatistics);
            }
            widgets::choice(ui, &mut bench.scene.view.race, 120.0, |_| true)
                .on_hover_text("Race by equal steps, or give every sampler the same computing time. The pace then counts the dearest one's steps.");
            let verdict = match winner {
                Some(sentence) => style::bold(sentence).size(12.5),
                None if bench.snapshot.entrants.len() < 2 => widgets::hint("Add a sampler to start a race."),
                None => widgets::hint("No ranking until two samplers have enough draws. Raise the pace."),
            };
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(Label::new(verdict).truncate()));
        });
    });
}

fn deviation(ui: &mut Ui, errors: Option<f64>) {
    let text = RichText::new(optional(errors, |errors| format!("{errors:+.1}σ")));
    ui.label(if errors.is_some_and(|errors| errors.abs() > 3.5) {
        text.color(ui.visuals().error_fg_color)
    } else {
        text
    });
}

fn bar(ui: &mut Ui, width: f32, tint: Color32, value: f64, best: f64) {
    const NUMBER: f32 = 54.0;
    let (area, _) = ui.allocate_exact_size(vec2(width, ROW_HEIGHT), Sense::hover());
    let length = ((width - NUMBER) * (value / best) as f32).max(1.5);
    let filled = area.with_max_x(area.left() + length).shrink2(vec2(0.0, 2.5));
    ui.painter().rect_filled(filled, 2.0, tint);
    let place = filled.right_center() + vec2(5.0, 0.0);
    ui.painter().text(
        place,
        Align2::LEFT_CENTER,
        compact(value),
        FontId::proportional(12.0),
        ui.visuals().text_color(),
    );
}

/// What there is no room for in a row.
fn particulars(ui: &mut Ui, summary: &Summary) {
    /// Of many coordinates, only the first few are listed.
    const MOST_QUANTITIES: usize = 12;
    let draws = format!("{} chains × {} draws", summary.chains, format::grouped(summary.draws));
    ui.label(format!("{}\n{draws}", summary.sampler.brief()).trim());
    Grid::new("quantities").min_row_height(14.0).spacing([12.0, 1.0]).show(ui, |ui| {
        ["", "ESS", "R-hat", "by rank"].into_iter().for_each(|name| drop(ui.label(widgets::hint(name))));
        ui.end_row();
        for own in summary.measurements().iter().take(MOST_QUANTITIES) {
            let [r_hat, by_rank] =
                [own.r_hat(), own.rank_r_hat()].map(|r_hat| optional(r_hat, |r_hat| format::figures(r_hat, 4)));
            for cell in [own.quantity.label(), optional(own.ess(), compact), r_hat, by_rank] {
                ui.label(RichText::new(cell).small());
            }
            ui.end_row();
        }
    });
    if let Some(ess) = summary.between {
        let [least, median, most, energy] =
            [ess.minimum, ess.median, ess.maximum, ess.energy].map(|figure| optional(figure, compact));
        ui.label(widgets::hint(format!(
            "The paper's between-chain ESS of one chain (± {:.0}%): {least} to {most} over coordinates, median {median}; {energy} for f",
            100.0 * ess.relative_error
        )));
    }
}
