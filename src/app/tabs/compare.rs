//! The leaderboard.

use bevy_egui::egui::{Align, Align2, Color32, FontId, Grid, Label, Layout, RichText, ScrollArea, Sense, Ui, vec2};

use crate::app::{Workbench, style, widgets};
use crate::engine::Summary;
use crate::live::Command;
use crate::report::format::{self, compact, optional};
use crate::report::{colour, table};
use crate::stats::Verdict;

const ROW_HEIGHT: f32 = 15.0;

const COLUMNS: [(&str, &str); 8] = [
    ("sampler", "Ranked by ESS a second. One whose numbers cannot be trusted yet comes last."),
    ("E/N ± error", "The mean energy per site over all chains, and one standard error."),
    ("off by", "Standard errors from the exact value. Beyond ±2 happens about one time in twenty."),
    ("accepted", "The share of proposals accepted. It can be high while nothing moves."),
    ("moved", "Sites that change in a step."),
    ("τ", "The autocorrelation time of the energy: steps for each independent draw."),
    ("ESS a step", "Independent draws of the energy in a step of one chain, 1/τ. Bars are on a linear scale."),
    ("ESS a second", "Independent draws in a second of computing. Timing is fairest with the pace flat out."),
];

pub(super) fn show(bench: &mut Workbench, ui: &mut Ui) {
    let Some(scene) = bench.snapshot.scene.clone() else { return };
    let (exact, series) = (bench.snapshot.exact.energy, colour::series_of(&scene));
    let summaries: Vec<_> = bench.snapshot.entrants.iter().map(|entrant| entrant.summary.clone()).collect();
    let rate = |summary: &Summary| summary.ess_per(summary.cpu_seconds);
    let winner =
        table::winner(summaries.iter().enumerate().map(|(index, summary)| (scene.label(index), rate(summary))));
    heading(bench, ui, winner);

    let mut ranked: Vec<_> = summaries.iter().enumerate().collect();
    ranked.sort_by(|a, b| rate(b.1).unwrap_or(0.0).total_cmp(&rate(a.1).unwrap_or(0.0)));
    let per_step = |summary: &Summary| summary.autocorrelation_time().map(f64::recip);
    let best = |measure: &dyn Fn(&Summary) -> Option<f64>| {
        summaries.iter().filter_map(|summary| measure(summary)).fold(0.0, f64::max)
    };
    let widths = [108.0, 128.0, 42.0, 54.0, 44.0, 44.0];
    let bar_width = ((ui.available_width() - widths.iter().sum::<f32>() - 70.0) / 2.0).max(90.0);
    let roomy = ui.available_height() > 21.0 * (summaries.len() + 2) as f32;

    ScrollArea::both().auto_shrink(false).show(ui, |ui| {
        ui.style_mut().override_font_id = Some(FontId::proportional(12.0));
        ui.spacing_mut().interact_size.y = ROW_HEIGHT;
        Grid::new("board").spacing([8.0, if roomy { 6.0 } else { 1.5 }]).min_row_height(ROW_HEIGHT).show(ui, |ui| {
            for ((name, help), width) in COLUMNS.into_iter().zip(widths.into_iter().chain([bar_width; 2])) {
                ui.scope(|ui| {
                    ui.set_min_width(width);
                    ui.label(RichText::new(name).weak()).on_hover_text(help);
                });
            }
            ui.end_row();
            for (index, summary) in ranked {
                let tint = style::colour(bench.preferences.theme.series(series[index]));
                ui.label(RichText::new(scene.label(index)).color(tint)).on_hover_text(particulars(summary));
                ui.label(format::estimate(summary.energy));
                deviation(ui, summary.energy.deviation(exact));
                ui.label(optional(summary.acceptance, format::percent));
                ui.label(optional(summary.moved, compact));
                ui.label(optional(summary.autocorrelation_time(), compact));
                if summary.verdict == Verdict::Sound {
                    bar(ui, bar_width, tint, per_step(summary), best(&per_step));
                    bar(ui, bar_width, tint, rate(summary), best(&rate));
                } else {
                    ui.label(RichText::new(summary.verdict.words()).color(ui.visuals().warn_fg_color))
                        .on_hover_text(summary.verdict.advice());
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

fn heading(bench: &mut Workbench, ui: &mut Ui, winner: Option<String>) {
    ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if ui.button("Reset statistics").on_hover_text("Forget the draws so far, and leave the chains where they are (C).").clicked() {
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

fn bar(ui: &mut Ui, width: f32, tint: Color32, value: Option<f64>, best: f64) {
    const NUMBER: f32 = 54.0;
    let (area, _) = ui.allocate_exact_size(vec2(width, ROW_HEIGHT), Sense::hover());
    let length = ((width - NUMBER) * (value.unwrap_or(0.0) / best) as f32).max(1.5);
    let filled = area.with_max_x(area.left() + length).shrink2(vec2(0.0, 2.5));
    ui.painter().rect_filled(filled, 2.0, tint);
    let place = filled.right_center() + vec2(5.0, 0.0);
    ui.painter().text(
        place,
        Align2::LEFT_CENTER,
        optional(value, compact),
        FontId::proportional(12.0),
        ui.visuals().text_color(),
    );
}

/// What there is no room for in a row.
fn particulars(summary: &Summary) -> String {
    let between = summary.between.map(|ess| {
        let [least, median, most, energy] = [ess.minimum, ess.median, ess.maximum, ess.energy].map(|figure| optional(figure, compact));
        let error = 100.0 * ess.relative_error;
        format!("\nThe paper's between-chain ESS of one chain (± {error:.0}%): {least} to {most} over coordinates, median {median}; {energy} for f")
    });
    let (ess, r_hat) = (optional(summary.ess, compact), optional(summary.r_hat, |r_hat| format::figures(r_hat, 4)));
    let draws =
        format!("{} chains × {} draws: ESS {ess}, split R-hat {r_hat}", summary.chains, format::grouped(summary.draws));
    format!("{}\n{draws}{}", summary.sampler.brief(), between.unwrap_or_default()).trim().to_owned()
}
