//! The tabs under the lattice.

mod compare;
mod ladder;
mod map;
mod order;
mod phases;
mod plot;
mod transitions;
mod varying;

use bevy_egui::egui::{Align, Button, Checkbox, Layout, ScrollArea, Ui, UiBuilder, scroll_area::ScrollBarVisibility};

use super::dialogs::Purpose;
use super::{Workbench, widgets};
use crate::app;
use crate::base::Parameter;
use crate::base::names::Named;
use crate::live::Snapshot;
use crate::model::Model;
use crate::report::csv;
use crate::report::figure::{Contest, Entrant, Figure};
use crate::report::varied::Varied;
use crate::sampler::TEMPERING;
use crate::scene::Scene;
use crate::scene::view::{AXIS, Diagram, FOLLOW, Race, Tab, View};

pub(super) use phases::Phases;
pub(super) use varying::Varying;

const NOT_YET: &str = "This appears once the chains have warmed up and are being measured.";

pub(super) fn show(bench: &mut Workbench, ui: &mut Ui) {
    let on_lattice = bench.scene.model.has_lattice();
    let has_cells = bench.scene.model.crystal().is_some();
    let has_exact_marginals = matches!(bench.scene.model, Model::Gaussian(_) | Model::Mixture(_));
    let tempers = bench.scene.samplers.iter().any(|sampler| sampler.kind == &TEMPERING);
    let offered = |tab: Tab| match tab {
        Tab::Ladder => tempers,
        Tab::Distance => has_exact_marginals,
        Tab::Structure => has_cells,
        Tab::Order | Tab::Phases => on_lattice,
        _ => true,
    };
    if !offered(bench.scene.view.tab) {
        bench.scene.view.tab = Tab::Trace;
    }
    // The whole panel is claimed first, so that what a tab holds cannot resize it.
    let area = ui.available_rect_before_wrap();
    ui.advance_cursor_after_rect(area);
    let (bar, body) = area.split_top_bottom_at_y(area.top() + 27.0);
    let (names, end) = bar.with_max_y(bar.top() + 22.0).split_left_right_at_x(bar.right() - 186.0);
    let mut child =
        |name: &str, rect, layout| ui.new_child(UiBuilder::new().id_salt(name).max_rect(rect).layout(layout));

    let strip = ScrollArea::horizontal().scroll_bar_visibility(ScrollBarVisibility::AlwaysHidden);
    strip.show(&mut child("names", names, Layout::left_to_right(Align::Center)), |ui| {
        (ui.spacing_mut().item_spacing.x, ui.spacing_mut().button_padding.x) = (1.0, 5.0);
        let needed = if on_lattice { 544.0 } else { 480.0 };
        if names.width() < needed + if tempers { 12.0 } else { 0.0 } {
            return drop(widgets::choice(ui, &mut bench.scene.view.tab, names.width().min(150.0), offered));
        }
        for &(tab, _, label) in Tab::ALL.iter().filter(|tab| offered(tab.0)) {
            let is_crowded = tempers && tab == Tab::Autocorrelation && names.width() < needed + 56.0;
            ui.selectable_value(&mut bench.scene.view.tab, tab, if is_crowded { "Autocorr." } else { label })
                .on_hover_text(purpose(tab));
        }
    });
    let figures = contents(bench, &mut child("body", body, Layout::top_down(Align::Min)));
    let mut ui = child("save", end, Layout::right_to_left(Align::Center));
    (ui.spacing_mut().item_spacing.x, ui.spacing_mut().button_padding.x) = (3.0, 5.0);
    let is_enlarged = bench.presentation == app::Presentation::Plots;
    if ui
        .button(if is_enlarged { "Shrink" } else { "Enlarge" })
        .on_hover_text("Give the plots the whole screen, or take it back (G)")
        .clicked()
    {
        bench.toggle_presentation(app::Presentation::Plots);
    }
    ui.menu_button("Save ▾", |ui| save_menu(bench, ui, &figures));
    if let Some(figure) = figures.last().filter(|figure| figure.allows_logarithms() != [false; 2]) {
        ui.menu_button("Axes ▾", |ui| axes_menu(bench, ui, figure));
    }
}

fn purpose(tab: Tab) -> &'static str {
    match tab {
        Tab::Trace => "The energy or the order of the drawn chains, step by step.",
        Tab::Compare => "Each sampler's answer and verdict, ranked by its independent samples a second.",
        Tab::Autocorrelation => "How soon each sampler forgets its energy. A curve that falls sooner is better.",
        Tab::Histogram => "How often each energy occurs. Two peaks suggest two phases.",
        Tab::Frequencies => "How often one site or coordinate has taken each value, in the drawn chains.",
        Tab::Distance => "How far the draws are from the exact distribution, as they add up.",
        Tab::Order => "The order parameter of the drawn chains, and every observable with its error.",
        Tab::Structure => "The structure factor S(k), and the correlation of spins against their distance.",
        Tab::Ladder => "How the replicas of tempering travel between its temperatures.",
        Tab::Phases => "Sweep the temperature, locate the transitions, or map the phases.",
    }
}

impl Workbench {
    /// The figure with the axes that the user has chosen for the present tab.
    fn scaled(&self, figure: Figure) -> Figure {
        figure.with_scales_swapped(self.swapped_scales.get(self.scene.view.tab.name()).copied().unwrap_or_default())
    }

    /// Puts the present tab's table on the clipboard: the survey's points, or else every sampler's numbers.
    pub fn copy_table(&mut self) {
        let table = self.survey_table().unwrap_or_else(|| self.summary_table());
        self.copy(csv::with_tabs(&table), "the table");
    }

    fn summary_table(&self) -> String {
        let scene = self.snapshot.scene.as_deref().unwrap_or(&self.scene);
        csv::summaries(scene, self.snapshot.summaries(), self.snapshot.exact.energy)
    }

    fn survey_table(&self) -> Option<String> {
        if self.scene.view.tab == Tab::Compare {
            return self.varying.shown().map(Varied::table);
        }
        let located = self.phases.locating.located.as_ref().filter(|located| !located.transitions.is_empty());
        if let (Tab::Phases, Diagram::Transitions, Some(located)) =
            (self.scene.view.tab, self.scene.view.diagram, located)
        {
            return Some(crate::report::transitions::table(located, &self.stamp()));
        }
        if self.scene.view.tab != Tab::Phases {
            return None;
        }
        let survey = self.phases.survey(&self.scene.view)?;
        let table = csv::SweepTable {
            clock: survey.clock,
            key: survey.key.as_deref(),
            scene: &survey.scene,
            is_tempered: survey.points.iter().all(|point| point.round_trips.is_some()),
        };
        (!survey.points.is_empty()).then(|| table.text(&survey.points))
    }
}

fn contest(snapshot: &Snapshot) -> Option<Contest<'_>> {
    if snapshot.entrants.is_empty() {
        return None;
    }
    let scene = snapshot.scene.as_ref()?;
    let entrants = snapshot.entrants.iter().map(|own| Entrant {
        summary: own.shown(),
        is_outdated: own.earlier.is_some(),
        trace: &own.trace,
        closeup: own.closeup.as_ref(),
        probe: own.probe.as_ref(),
        replicas: own.replicas.as_ref(),
    });
    Some(Contest::new(scene, &snapshot.exact, entrants))
}

/// The trace alone, for the strip under a lattice that has the whole screen.
pub(super) fn slim_trace(bench: &Workbench, ui: &mut Ui) {
    if let Some(contest) = contest(&bench.snapshot) {
        let mut figure = contest.trace(&bench.scene.view);
        figure.y.label = figure.y.label.replace("energy per site", "E/N");
        plot::show(ui, &figure, bench.preferences.theme, "");
    }
}

/// Draws the chosen tab, and returns the figures in it.
fn contents(bench: &mut Workbench, ui: &mut Ui) -> Vec<Figure> {
    let tab = bench.scene.view.tab;
    let theme = bench.preferences.theme;
    match tab {
        Tab::Phases => return phases::show(bench, ui),
        Tab::Compare if bench.varying.is_shown() => return varying::show(bench, ui),
        Tab::Compare => compare::show(bench, ui),
        _ => {}
    }

    let Some(contest) = contest(&bench.snapshot) else { return Vec::new() };
    let figures = match tab {
        Tab::Trace => vec![contest.trace(&bench.scene.view)],
        Tab::Autocorrelation => vec![contest.autocorrelation()],
        Tab::Histogram => vec![contest.histogram()],
        Tab::Frequencies => vec![contest.frequencies()],
        Tab::Distance => {
            let orders = bench.snapshot.exact.marginals.as_ref().map_or(1, |exact| exact.tables.len());
            (0..orders).map(|order| contest.distance(order, false)).collect()
        }
        Tab::Order => return order::order(bench, ui, [contest.cloud(), bench.scaled(contest.overlap())]),
        Tab::Structure => {
            let figures = [contest.structure_factor(bench.focus), bench.scaled(contest.correlation())];
            return order::structure(ui, theme, figures);
        }
        Tab::Ladder => {
            let paths = ladder::chosen(bench).map(|index| contest.ladder(index)).unwrap_or_default();
            ladder::show(bench, ui, &paths);
            return vec![paths];
        }
        Tab::Compare | Tab::Phases => return Vec::new(),
    };

    let figures: Vec<_> = figures.into_iter().map(|figure| bench.scaled(figure)).collect();
    side_by_side(bench, ui, &figures);
    figures
}

/// Under one row of controls and one legend.
fn side_by_side(bench: &mut Workbench, ui: &mut Ui, figures: &[Figure]) {
    let tab = bench.scene.view.tab;
    let theme = bench.preferences.theme;
    ui.horizontal_wrapped(|ui| {
        let Scene { view, model, .. } = &mut bench.scene;
        if tab == Tab::Trace {
            trace_controls(view, ui);
        } else if tab == Tab::Frequencies {
            ui.label(if model.has_lattice() { "site" } else { "coordinate" }).on_hover_text(AXIS.help);
            let parameter = Parameter { key: "coordinate", limits: (1.0, model.dim() as f64), ..AXIS };
            view.axes[0] = widgets::field(ui, &parameter, parameter.clamp(view.axes[0])).unwrap_or(view.axes[0]);
        }
        plot::legend(ui, &figures[0], theme);
        if tab == Tab::Frequencies {
            ui.label(widgets::hint("from the steps drawn so far"))
                .on_hover_text("Few steps give a rough picture. Raise the pace to see it settle.");
        }
    });
    ui.columns(figures.len(), |columns| {
        for (ui, figure) in columns.iter_mut().zip(figures) {
            plot::show(ui, figure, theme, NOT_YET);
        }
    });
}

fn trace_controls(view: &mut View, ui: &mut Ui) {
    /// The steps to follow at first.
    const USUAL: f64 = 500.0;
    widgets::choice(ui, &mut view.trace, 70.0, |_| true)
        .on_hover_text("The order parameter is |m|, or off the lattice the mean of the coordinates.");
    let mut follows = view.follow > 0.0;
    if ui.checkbox(&mut follows, "Follow").on_hover_text("Show only the latest steps.").changed() {
        view.follow = if follows { USUAL } else { 0.0 };
    }
    if follows {
        view.follow = widgets::narrow_field(ui, &FOLLOW, view.follow).unwrap_or(view.follow);
    }
}

fn axes_menu(bench: &mut Workbench, ui: &mut Ui, figure: &Figure) {
    let view = &mut bench.scene.view;
    let swapped = bench.swapped_scales.entry(view.tab.name()).or_default();
    for ((axis, swapped), allowed) in [&figure.x, &figure.y].into_iter().zip(swapped).zip(figure.allows_logarithms()) {
        let mut logarithmic = axis.logarithmic;
        let response = ui.add_enabled(allowed, Checkbox::new(&mut logarithmic, format!("Logarithmic {}", axis.label)));
        *swapped ^= response.on_disabled_hover_text("It has no positive values.").changed();
    }
    if view.tab == Tab::Trace {
        ui.separator();
        ui.checkbox(&mut view.against_time, "Against CPU time")
            .on_hover_text("Plot against the time that each chain took, and not its steps.");
        let mut by_time = view.race == Race::Time;
        let help = "Give every drawn chain the same computing time. The pace then counts the dearest one's steps.";
        if ui.checkbox(&mut by_time, "Race by equal CPU time").on_hover_text(help).changed() {
            view.race = if by_time { Race::Time } else { Race::Steps };
        }
    }
}

fn save_menu(bench: &mut Workbench, ui: &mut Ui, figures: &[Figure]) {
    let mut chosen = None;
    for figure in figures.iter().filter(|figure| !figure.is_empty()) {
        // A file would not show that an answer is an old one.
        let is_current = !figure.curves.iter().any(|curve| curve.is_outdated);
        for extension in ["svg", "csv"] {
            let button =
                ui.add_enabled(is_current, Button::new(format!("{} as {}…", figure.title, extension.to_uppercase())));
            if button.on_disabled_hover_text("Part of it is from before the last change.").clicked() {
                chosen = Some(Purpose::Figure(Box::new(figure.clone()), extension));
            }
        }
    }

    if ui.button("Every sampler's numbers as CSV…").clicked() {
        chosen = Some(Purpose::Table(bench.summary_table()));
    }
    let survey = match (bench.scene.view.tab, bench.scene.view.diagram) {
        (Tab::Compare, _) => "The race at every value as CSV…",
        (_, Diagram::Transitions) => "The transitions as CSV…",
        _ => "The whole sweep as CSV…",
    };
    if let Some(table) = bench.survey_table()
        && ui.button(survey).clicked()
    {
        chosen = Some(Purpose::Table(table));
    }
    if ui.button("Copy the table").on_hover_text("With tabs between its cells, for a spreadsheet.").clicked() {
        bench.copy_table();
    }

    if let Some(purpose) = chosen {
        bench.choose_file(purpose);
    }
}
