//! The leaderboard.

use bevy_egui::egui::{Align, Align2, Color32, FontId, Grid, Label, Layout, RichText, ScrollArea, Sense, Ui, vec2};

use super::varying;
use crate::app::{Workbench, style, widgets};
use crate::base::names::Named;
use crate::engine::Summary;
use crate::live::{Command, Entrant};
use crate::report::format::{self, compact, optional};
use crate::report::{Ranking, Standing, colour};
use crate::scene::Scene;
use crate::scene::view::RankBy;
use crate::stats::{BetweenEss, Verdict};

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
const MOVED: usize = 4;
const QUANTITY: usize = 5;
/// In the paper's protocol, this takes the place of the sites moved.
const PAPERS_ESS: (&str, f32, &str) = (
    "paper's ESS",
    84.0,
    "The paper's between-chain ESS of one chain: the median over coordinates, and that of f. It needs no error bar, \
     so it is there even when ours is not.",
);

pub(super) fn show(bench: &mut Workbench, ui: &mut Ui) {
    let Some(scene) = bench.snapshot.scene.clone() else { return };
    let exact = bench.snapshot.exact.energy;
    let series = colour::series_of(&scene);
    let entrants = bench.snapshot.entrants.clone();
    // Speeds on different models are not to be set side by side.
    let ranking = if entrants.iter().all(|entrant| entrant.shown().model == entrants[0].shown().model) {
        rank_by(bench, &scene, entrants.iter().map(Entrant::shown))
    } else {
        rank_by(bench, &scene, bench.snapshot.summaries())
    };
    heading(bench, ui, &scene);

    let shows_papers_ess = scene.run.chains >= BetweenEss::LEAST_CHAINS;
    let mut columns = COLUMNS;
    if shows_papers_ess {
        columns[MOVED] = PAPERS_ESS;
    }
    let best = ranking.standings.iter().flatten().map(|standing| standing.ess_a_second).fold(0.0, f64::max);
    let bar_width = (ui.available_width() - columns.iter().map(|column| column.1 + 8.0).sum::<f32>() - 8.0).max(110.0);
    let roomy = ui.available_height() > 21.0 * (entrants.len() + 2) as f32;
    ScrollArea::both().auto_shrink(false).show(ui, |ui| {
        ui.style_mut().override_font_id = Some(FontId::proportional(12.0));
        ui.spacing_mut().interact_size.y = ROW_HEIGHT;
        Grid::new("board").spacing([8.0, if roomy { 6.0 } else { 1.5 }]).min_row_height(ROW_HEIGHT).show(ui, |ui| {
            column_names(bench, ui, &columns);
            for index in ranking.order() {
                let tint = style::colour(bench.preferences.theme.series(series[index]));
                let entrant = &entrants[index];
                ui.label(RichText::new(scene.label(index)).color(tint))
                    .on_hover_ui(|ui| particulars(ui, entrant.shown()));
                let summary = entrant.shown();
                let is_outdated = entrant.earlier.is_some();
                let errors = summary.energy.deviation(summary.measurements()[0].exact());
                let figures = [
                    format::estimate(summary.energy),
                    optional(errors, |errors| format!("{errors:+.1}σ")),
                    optional(summary.acceptance, format::percent),
                    if shows_papers_ess { papers_ess(summary) } else { optional(summary.moved, compact) },
                ];
                figures.into_iter().for_each(|figure| drop(ui.label(widgets::dated(figure, is_outdated))));
                match ranking.standings[index] {
                    Some(standing) => rank(ui, standing, best, bar_width, (!is_outdated).then_some(tint)),
                    None => excuse(ui, entrant),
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

fn papers_ess(summary: &Summary) -> String {
    match summary.between {
        Some(ess) => format!("{} · {}", optional(ess.median, compact), optional(ess.energy, compact)),
        None => format::MISSING.to_owned(),
    }
}

/// The heading of the quantity is also the menu that chooses it.
fn column_names(bench: &mut Workbench, ui: &mut Ui, columns: &[(&str, f32, &str)]) {
    let Scene { model, view, .. } = &mut bench.scene;
    for (column, &(name, width, help)) in columns.iter().enumerate() {
        ui.scope(|ui| {
            ui.set_min_width(width);
            if column != QUANTITY {
                return ui.label(RichText::new(name).weak()).on_hover_text(help);
            }
            ui.spacing_mut().button_padding.y = 0.0;
            let name = if view.rank_by.on(model) == RankBy::Slowest { name } else { "ranked by" };
            let menu = ui.menu_button(format!("{name} ▾"), |ui| {
                for &(choice, _, label) in RankBy::ALL.iter().filter(|choice| choice.0.applies_to(model)) {
                    ui.selectable_value(&mut view.rank_by, choice, format!("Rank by {label}"));
                }
            });
            menu.response.on_hover_text(help)
        });
    }
    ui.end_row();
}

fn rank_by<'a>(bench: &Workbench, scene: &Scene, summaries: impl Iterator<Item = &'a Summary>) -> Ranking {
    Ranking::new(scene, bench.scene.view.rank_by, summaries, |summary| summary.cpu_seconds)
}

/// An old answer has no `tint`.
fn rank(ui: &mut Ui, standing: Standing, best: f64, bar_width: f32, tint: Option<Color32>) {
    ui.scope(|ui| {
        ui.set_max_width(COLUMNS[QUANTITY].1);
        ui.add(Label::new(widgets::dated(standing.quantity.label(), tint.is_none())).truncate());
    });
    ui.label(widgets::dated(compact(standing.autocorrelation_time), tint.is_none()));
    bar(ui, bar_width, tint, standing.ess_a_second, best);
}

/// Why a sampler has no rank.
fn excuse(ui: &mut Ui, entrant: &Entrant) {
    let help = "This quantity hardly changes under this sampler. Its other numbers can still be trusted.";
    let caveat = if entrant.summary.verdict == Verdict::Sound { None } else { widgets::caveat(ui, entrant) };
    let (words, help) = caveat.unwrap_or_else(|| (RichText::new("does not mix").weak(), help.to_owned()));
    ui.label(words).on_hover_text(help);
}

/// Who leads. Old answers are only ever held against old ones, and new against new.
fn lead(bench: &Workbench, scene: &Scene) -> RichText {
    if let Some(sentence) = rank_by(bench, scene, bench.snapshot.summaries()).sentence() {
        return style::bold(sentence).size(12.5);
    }
    let is_awaited = |old: &Scene| bench.snapshot.is_measuring() && old.model.name() == scene.model.name();
    if let Some(race) = bench.snapshot.last_race.as_ref().filter(|race| is_awaited(&race.scene))
        && let Some(sentence) = rank_by(bench, &race.scene, race.summaries.iter().map(AsRef::as_ref)).sentence()
    {
        return style::bold(sentence).size(12.5).weak();
    }
    widgets::hint(match bench.snapshot.entrants.len() {
        0 | 1 => "Add a sampler to start a race.",
        _ if bench.snapshot.is_measuring() => "No ranking yet: it needs two samplers with sure answers.",
        _ => "No ranking: it needs two samplers with sure answers.",
    })
}

fn heading(bench: &mut Workbench, ui: &mut Ui, scene: &Scene) {
    ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if ui
                .button("Reset")
                .on_hover_text("Forget the draws so far, and leave the chains where they are (C).")
                .clicked()
            {
                bench.send(Command::ResetStatistics);
            }
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                varying::chooser(bench, ui);
                ui.add(Label::new(lead(bench, scene)).truncate())
            });
        });
    });
}

fn bar(ui: &mut Ui, width: f32, tint: Option<Color32>, value: f64, best: f64) {
    const NUMBER: f32 = 54.0;
    let (area, _) = ui.allocate_exact_size(vec2(width, ROW_HEIGHT), Sense::hover());
    let length = ((width - NUMBER) * (value / best) as f32).max(1.5);
    let filled = area.with_max_x(area.left() + length).shrink2(vec2(0.0, 2.5));
    ui.painter().rect_filled(filled, 2.0, tint.unwrap_or(ui.visuals().widgets.active.bg_fill));
    let place = filled.right_center() + vec2(5.0, 0.0);
    ui.painter().text(
        place,
        Align2::LEFT_CENTER,
        compact(value),
        FontId::proportional(12.0),
        if tint.is_some() { ui.visuals().text_color() } else { ui.visuals().weak_text_color() },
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
