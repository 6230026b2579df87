//! The search for transitions in the Phases tab, which fills in as it works.

use bevy_egui::egui::{Button, Label, RichText, Ui};
use crossbeam_channel::{Receiver, unbounded};

use super::plot;
use crate::app::job::Job;
use crate::app::trail::family;
use crate::app::{Workbench, widgets};
use crate::base::{Result, round_to_figures};
use crate::lattice::Boundary;
use crate::model::Clock;
use crate::report::figure::{self, Figure};
use crate::report::transitions::{describe, remarks};
use crate::scene::view::Diagram;
use crate::study::locate::{Located, Locator, SECONDS};

pub(in crate::app) struct Locating {
    pub job: Option<Job<Located>>,
    updates: Option<Receiver<Located>>,
    pub located: Option<Located>,
    /// The transition whose evidence is shown.
    chosen: usize,
    pub seconds: f64,
}

impl Default for Locating {
    fn default() -> Self {
        Self { job: None, updates: None, located: None, chosen: 0, seconds: SECONDS.default.unwrap_or(60.0) }
    }
}

impl Locating {
    pub fn collect(&mut self) -> Result<()> {
        let latest = self.updates.iter().flat_map(Receiver::try_iter).last();
        let last = Job::collect(&mut self.job).transpose()?;
        if last.is_some() {
            self.updates = None;
        }
        self.located = last.or(latest).or(self.located.take());
        Ok(())
    }

    /// What has been found of this model, at any size and with any edges.
    pub fn of(&self, clock: &Clock) -> Option<&Located> {
        let periodic = Clock { lattice: clock.lattice.with_boundary(Boundary::Periodic), ..*clock };
        self.located.as_ref().filter(|located| family(&located.clock) == family(&periodic))
    }
}

fn start(bench: &mut Workbench) -> Result<()> {
    let mut locator = Locator::new(&bench.scene, None)?;
    let locating = &mut bench.phases.locating;
    let (report, updates) = unbounded();
    let seconds = locating.seconds;
    locating.job = Some(Job::start(move |control| {
        Ok(locator.run(seconds, control, Some(&|located| drop(report.send(located)))))
    })?);
    (locating.updates, locating.located, locating.chosen) = (Some(updates), None, 0);
    Ok(())
}

/// The button that begins a search, and shows it.
pub(super) fn button(bench: &mut Workbench, ui: &mut Ui) {
    let help = "Find this model's transitions by comparing sizes: their kinds, temperatures and exponents.";
    if !ui.button("Locate").on_hover_text(help).clicked() {
        return;
    }
    bench.scene.view.diagram = Diagram::Transitions;
    if let Some(Err(error)) = bench.phases.locating.job.is_none().then(|| start(bench)) {
        bench.complain(error);
    }
}

pub(super) fn controls(bench: &mut Workbench, ui: &mut Ui) {
    let locating = &mut bench.phases.locating;
    if let Some(job) = &locating.job {
        return widgets::progress(ui, &job.control, 260.0);
    }
    ui.label(SECONDS.label).on_hover_text(SECONDS.help);
    locating.seconds = widgets::narrow_field(ui, &SECONDS, locating.seconds).unwrap_or(locating.seconds);
    button(bench, ui);
    if let Some(located) = &bench.phases.locating.located {
        let ending = if located.is_finished { "" } else { ", cancelled" };
        ui.label(widgets::hint(format!("{}; {:.0} s{ending}", figure::family(&located.clock), located.seconds)));
    }
}

pub(super) fn show(bench: &mut Workbench, ui: &mut Ui, clock: &Clock) -> Vec<Figure> {
    let theme = bench.preferences.theme;
    let locating = &mut bench.phases.locating;
    let excuse = if locating.job.is_some() {
        "The first sizes are on their way."
    } else {
        "Press Locate to find this model's transitions."
    };
    let is_of_this_model = locating.of(clock).is_some();
    let Some(located) = &locating.located else {
        plot::show(ui, &Figure::default(), theme, excuse);
        return Vec::new();
    };

    if let Some(clicked) = findings(ui, located, locating.chosen, locating.job.is_some()) {
        locating.chosen = clicked;
        if is_of_this_model && let Some(mean) = located.transitions[clicked].temperature.mean {
            bench.scene.model = bench.scene.model.at_temperature(round_to_figures(mean, 4));
        }
    }

    let mut overview = figure::overview(located);
    overview.here = overview
        .x
        .range
        .filter(|range| is_of_this_model && (range[0]..range[1]).contains(&clock.temperature))
        .map(|_| [clock.temperature, 0.0]);
    let evidence = located
        .transitions
        .get(locating.chosen)
        .map_or_else(|| figure::decay(located), |own| figure::evidence(located, own));
    let figures: Vec<_> = [overview, evidence].into_iter().filter(|figure| !figure.is_empty()).collect();
    // A size has one colour in both, so the first legend serves.
    if let Some(first) = figures.first() {
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().interact_size.y = 14.0;
            plot::legend(ui, first, theme);
        });
    }
    ui.columns(figures.len().max(1), |columns| {
        columns.iter_mut().zip(&figures).for_each(|(ui, figure)| _ = plot::show(ui, figure, theme, excuse));
    });
    figures
}

/// A line for each finding. Returns the transition that was clicked.
fn findings(ui: &mut Ui, located: &Located, chosen: usize, is_running: bool) -> Option<usize> {
    let mut clicked = None;
    ui.spacing_mut().interact_size.y = 15.0;
    ui.horizontal_wrapped(|ui| {
        for (index, transition) in located.transitions.iter().enumerate() {
            let text = RichText::new(describe(located, transition)).size(12.0);
            let button = ui.add(Button::new(text).small().selected(index == chosen && located.transitions.len() > 1));
            clicked = clicked.or(button.on_hover_text("Go there, and show the evidence.").clicked().then_some(index));
        }
    });
    // On the way, everything is still in doubt.
    if !is_running {
        for remark in remarks(located) {
            ui.add(Label::new(RichText::new(remark).size(12.0)).wrap());
        }
    }
    clicked
}
