//! Looking for the lowest state in the background, and showing it.

use bevy_egui::egui::{Button, Ui};

use super::dialogs::Purpose;
use super::job::Job;
use super::{Workbench, widgets};
use crate::base::{Error, Result};
use crate::live::Command;
use crate::model::Model;
use crate::report::annealing::{brief, csv};
use crate::study::anneal::{Lowest, SECONDS, anneal};

pub(super) struct Annealing {
    pub job: Option<Job<(Model, Lowest)>>,
    /// The last result: its model at T = 1, and what to say of it.
    found: Option<(Model, Lowest, String)>,
    /// Whether the panel has yet to scroll to it.
    is_unseen: bool,
    pub seconds: f64,
}

impl Default for Annealing {
    fn default() -> Self {
        Self { job: None, found: None, is_unseen: false, seconds: SECONDS.default.unwrap_or(1.0) }
    }
}

impl Workbench {
    fn start_annealing(&mut self) {
        let model = self.scene.model.at_temperature(1.0);
        let seed = self.scene.seed;
        let seconds = self.annealing.seconds;
        match Job::start(move |control| anneal(&model, seed, seconds, control).map(|lowest| (model, lowest))) {
            Ok(job) => self.annealing.job = Some(job),
            Err(error) => self.complain(error),
        }
        // The chains would only take its threads.
        self.send(Command::Pause);
    }

    /// Puts the chains into the state that was found, if the search has just ended.
    pub(super) fn collect_annealing(&mut self) -> Option<Result<String>> {
        Some(Job::collect(&mut self.annealing.job)?.and_then(|(model, lowest)| {
            if model != self.scene.model.at_temperature(1.0) {
                return Err(Error::input(
                    "the model changed during annealing, so its result does not apply; anneal again",
                ));
            }
            self.history.rewound = 0;
            self.send(Command::Pause);
            self.send(Command::Place(lowest.spins.clone()));
            let words = brief(&lowest);
            self.annealing.found = Some((model, lowest, words));
            self.annealing.is_unseen = true;
            Ok("This is the lowest state found. Play goes on from it.".to_owned())
        }))
    }
}

pub(super) fn controls(bench: &mut Workbench, ui: &mut Ui) {
    if let Some(job) = &bench.annealing.job {
        ui.horizontal(|ui| widgets::progress(ui, &job.control, ui.available_width() - 70.0));
        return;
    }
    let found = bench.annealing.found.as_ref().filter(|(model, ..)| *model == bench.scene.model.at_temperature(1.0));
    let (mut wants_start, mut table) = (false, None);
    ui.horizontal(|ui| {
        wants_start = ui
            .button("Anneal")
            .on_hover_text("Cool from random states, again and again, and show the lowest.")
            .clicked();
        ui.label("for");
        bench.annealing.seconds =
            widgets::narrow_field(ui, &SECONDS, bench.annealing.seconds).unwrap_or(bench.annealing.seconds);
        ui.label("s");
        let save = ui
            .add_enabled(found.is_some(), Button::new("Save…"))
            .on_hover_text("Each site's value in that state, as CSV.");
        if save.clicked() {
            table = found.map(|(model, lowest, _)| csv(model, lowest));
        }
    });
    if let Some((.., words)) = found {
        let label = ui.label(words);
        if std::mem::take(&mut bench.annealing.is_unseen) {
            label.scroll_to_me(None);
        }
    }

    if wants_start {
        bench.start_annealing();
    }
    if let Some(table) = table {
        bench.choose_file(Purpose::Table(table));
    }
}
