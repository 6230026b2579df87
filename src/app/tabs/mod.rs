//! The tabs under the lattice.

mod compare;
mod order;
mod phases;
mod plot;

use bevy_egui::egui::{Align, Layout, ScrollArea, Ui, UiBuilder, scroll_area::ScrollBarVisibility};

use super::dialogs::Purpose;
use super::{Workbench, widgets};
use crate::base::Parameter;
use crate::base::names::Named;
use crate::report::csv;
use crate::report::figure::{Contest, Figure};
use crate::scene::view::{AXIS, Tab};

pub(super) use phases::Phases;

const NOT_YET: &str = "This appears once warm-up is over. Raise the pace to get there sooner.";

pub(super) fn show(bench: &mut Workbench, ui: &mut Ui) {
    let on_lattice = bench.scene.model.as_clock().is_some();
    let offered = |tab: Tab| match tab {
        Tab::Distance => !on_lattice,
        Tab::Order | Tab::Structure | Tab::Phases => on_lattice,
        _ => true,
    };
    if !offered(bench.scene.view.tab) {
        bench.scene.view.tab = Tab::Trace;
    }
    // The whole panel is claimed first, so that what a tab holds cannot resize it.
    let area = ui.available_rect_before_wrap();
    ui.advance_cursor_after_rect(area);
    let (bar, body) = area.split_top_bottom_at_y(area.top() + 27.0);
    let (names, end) = bar.with_max_y(bar.top() + 22.0).split_left_right_at_x(bar.right() - 58.0);
    let mut child =
        |name: &str, rect, layout| ui.new_child(UiBuilder::new().id_salt(name).max_rect(rect).layout(layout));

    let strip = ScrollArea::horizontal().scroll_bar_visibility(ScrollBarVisibility::AlwaysHidden);
    strip.show(&mut child("names", names, Layout::left_to_right(Align::Center)), |ui| {
        ui.spacing_mut().item_spacing.x = 1.0;
        if names.width() < 640.0 {
            return drop(widgets::choice(ui, &mut bench.scene.view.tab, 150.0, offered));
        }
        for &(tab, _, label) in Tab::ALL.iter().filter(|tab| offered(tab.0)) {
            ui.selectable_value(&mut bench.scene.view.tab, tab, label);
        }
    });
    let figures = contents(bench, &mut child("body", body, Layout::top_down(Align::Min)));
    child("save", end, Layout::right_to_left(Align::Center))
        .menu_button("Save ▾", |ui| save_menu(bench, ui, figures));
}

/// Draws the chosen tab, and returns the figures in it.
fn contents(bench: &mut Workbench, ui: &mut Ui) -> Vec<Figure> {
    let (tab, theme) = (bench.scene.view.tab, bench.preferences.theme);
    match tab {
        Tab::Phases => return phases::show(bench, ui),
        Tab::Compare => compare::show(bench, ui),
        _ => {}
    }
    let snapshot = &bench.snapshot;
    let Some(scene) = snapshot.scene.as_ref().filter(|_| !snapshot.entrants.is_empty()) else { return Vec::new() };
    let contest = Contest::new(
        scene,
        &snapshot.exact,
        snapshot.entrants.iter().map(|entrant| (entrant.summary.as_ref(), &entrant.trace, entrant.probe.as_ref())),
    );
    let (view, dim) = (&mut bench.scene.view, scene.model.dim() as f64);
    let figures = match tab {
        Tab::Trace => vec![contest.trace(view.against_time)],
        Tab::Autocorrelation => vec![contest.autocorrelation()],
        Tab::Histogram => vec![contest.histogram()],
        Tab::Frequencies => vec![contest.frequencies()],
        Tab::Distance => (0..snapshot.exact.marginals.as_ref().map_or(1, |exact| exact.tables.len()))
            .map(|order| contest.distance(order, false))
            .collect(),
        Tab::Order => return order::order(bench, ui, contest.cloud()),
        Tab::Structure => {
            return order::structure(ui, theme, [contest.structure_factor(bench.focus), contest.correlation()]);
        }
        Tab::Compare | Tab::Phases => return Vec::new(),
    };
    ui.horizontal_wrapped(|ui| {
        if tab == Tab::Trace {
            ui.checkbox(&mut view.against_time, "CPU time")
                .on_hover_text("Plot against the time that each chain took, and not its steps.");
        } else if tab == Tab::Frequencies {
            ui.label(if scene.model.as_clock().is_some() { "site" } else { "coordinate" }).on_hover_text(AXIS.help);
            let parameter = Parameter { key: "coordinate", limits: (1.0, dim), ..AXIS };
            view.axes[0] = widgets::field(ui, &parameter, view.axes[0].min(dim)).unwrap_or(view.axes[0]);
        }
        plot::legend(ui, &figures[0], theme);
    });
    ui.columns(figures.len(), |columns| {
        for (ui, figure) in columns.iter_mut().zip(&figures) {
            plot::show(ui, figure, theme, NOT_YET);
        }
    });
    figures
}

fn save_menu(bench: &mut Workbench, ui: &mut Ui, figures: Vec<Figure>) {
    let mut chosen = None;
    for figure in figures.into_iter().filter(|figure| !figure.is_empty()) {
        for extension in ["svg", "csv"] {
            if ui.button(format!("{} as {}…", figure.title, extension.to_uppercase())).clicked() {
                chosen = Some(Purpose::Figure(Box::new(figure.clone()), extension));
            }
        }
    }
    if ui.button("Every sampler's numbers as CSV…").clicked() {
        let scene = bench.snapshot.scene.as_deref().unwrap_or(&bench.scene);
        chosen = Some(Purpose::Table(csv::summaries(scene, bench.snapshot.summaries(), bench.snapshot.exact.energy)));
    }
    if let Some(scene) =
        bench.phases.scene.as_ref().filter(|_| bench.scene.view.tab == Tab::Phases && !bench.phases.points.is_empty())
        && ui.button("The whole sweep as CSV…").clicked()
    {
        chosen = Some(Purpose::Table(csv::sweep(scene, &bench.phases.points)));
    }
    chosen.into_iter().for_each(|purpose| bench.choose_file(purpose));
}
