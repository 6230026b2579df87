//! The Compare tab's second view: the race at several values of one number of the model.

use bevy_egui::egui::{ComboBox, Label, Ui};
use crossbeam_channel::{Receiver, unbounded};

use super::plot;
use crate::app::job::Job;
use crate::app::{Workbench, widgets};
use crate::base::{Parameter, Result, Scale, round_to_figures};
use crate::engine::Goal;
use crate::lattice::SIDE;
use crate::model::{Clock, Model};
use crate::report::figure::{self, Figure};
use crate::report::varied::Varied;
use crate::scene::{DRAWS, Scene};
use crate::study::vary::{SIZE, Variation, VariedRun};

/// At each value a sampler runs until its slowest quantity has this ESS, or for this long.
const ESS: f64 = 20_000.0;
const SECONDS: f64 = 2.0;

#[derive(Default)]
pub(in crate::app) struct Varying {
    /// The key, and its values as typed. With none, the tab shows the leaderboard.
    choice: Option<(&'static str, String)>,
    study: Option<Study>,
}

struct Study {
    scene: Scene,
    variation: Variation,
    runs: Vec<VariedRun>,
    job: Option<Job<()>>,
    finished: Receiver<VariedRun>,
}

impl Varying {
    pub fn is_running(&self) -> bool {
        self.study.as_ref().is_some_and(|study| study.job.is_some())
    }

    pub fn collect(&mut self) -> Result<()> {
        let Some(study) = &mut self.study else { return Ok(()) };
        let ended = Job::collect(&mut study.job);
        study.runs.extend(study.finished.try_iter());
        ended.unwrap_or(Ok(()))
    }

    pub fn is_shown(&self) -> bool {
        self.choice.is_some()
    }

    /// The runs on show, if there are any.
    pub fn shown(&self) -> Option<Varied<'_>> {
        let (key, _) = self.choice.as_ref()?;
        let Study { scene, variation, runs, .. } = self.study.as_ref()?;
        let is_shown = variation.key == *key && !runs.is_empty();
        is_shown.then_some(Varied { scene, variation, runs, seconds: |summary| summary.cpu_seconds })
    }
}

impl Study {
    fn start(scene: &Scene, variation: Variation) -> Result<Self> {
        let scenes = variation.scenes(scene)?;
        let until_time = Goal::until(None, Some(SECONDS), scene.run.draws, DRAWS.limits.1 as u64);
        let goal = Goal { error: f64::INFINITY, ess: ESS, ..until_time };

        let (report, finished) = unbounded();
        let own = variation.clone();
        let job = Job::start(move |control| own.run(scenes, goal, control, |run| drop(report.send(run))))?;
        Ok(Self { scene: scene.clone(), variation, runs: Vec::new(), job: Some(job), finished })
    }
}

/// The numbers of a model, each with some values to begin with.
fn numbers_of(model: &Model) -> Vec<(&'static str, &'static str, String)> {
    let mut numbers = Vec::new();
    if let Some(crystal) = model.crystal() {
        // Multiples of six fit the sublattices of every lattice.
        let sides = ["24, 48, 96, 192", "6, 12, 24, 48", "4, 6, 8, 12"][crystal.dimensions() - 1];
        numbers.push((SIZE, SIDE.help, sides.to_owned()));
    }
    for (parameter, value) in model.as_clock().map_or_else(|| model.parameters(), Clock::numbers) {
        numbers.push((parameter.key, parameter.help, values_around(parameter, value)));
    }
    numbers
}

fn values_around(parameter: &Parameter, value: f64) -> String {
    let (least, most) = parameter.slider;
    let mut values = match parameter.scale {
        Scale::Whole => [0.5, 1.0, 2.0, 4.0].map(|factor| factor * value).to_vec(),
        Scale::Logarithmic => [0.6, 0.8, 1.0, 1.25, 1.6].map(|factor| round_to_figures(factor * value, 3)).to_vec(),
        Scale::Linear => return format!("{least}:{most}:5"),
    };
    values.iter_mut().for_each(|value| *value = parameter.clamp(*value));
    values.dedup();
    values.iter().map(f64::to_string).collect::<Vec<_>>().join(", ")
}

/// The list that chooses between the leaderboard and a number to vary.
pub(super) fn chooser(bench: &mut Workbench, ui: &mut Ui) {
    const NOW: &str = "This model";
    let numbers = numbers_of(&bench.scene.model);
    let choice = &mut bench.varying.choice;
    choice.take_if(|(key, _)| numbers.iter().all(|number| number.0 != *key));

    let chosen = choice.as_ref().map(|(key, _)| *key);
    let list = ComboBox::from_id_salt("against").width(96.0);
    let list = list.selected_text(chosen.map_or(NOW.to_owned(), |key| format!("Against {key}"))).show_ui(ui, |ui| {
        if ui.selectable_label(chosen.is_none(), NOW).clicked() {
            *choice = None;
        }
        for (key, help, values) in numbers {
            if ui.selectable_label(chosen == Some(key), format!("Against {key}")).on_hover_text(help).clicked() {
                *choice = Some((key, values));
            }
        }
    });
    list.response
        .on_hover_text("Where does each sampler win? Race them again at several values of one number of the model.");
}

pub(super) fn show(bench: &mut Workbench, ui: &mut Ui) -> Vec<Figure> {
    let theme = bench.preferences.theme;
    let figures =
        bench.varying.shown().map(|own| figure::against_value(own.scene, own.variation, own.runs, own.seconds));
    let figures = figures.unwrap_or_default().map(|figure| bench.scaled(figure));
    ui.horizontal(|ui| {
        chooser(bench, ui);
        controls(bench, ui);
    });

    if figures[0].is_empty() {
        let excuse = match (bench.varying.is_running(), bench.varying.shown()) {
            (true, _) => "The first points are on their way.",
            (false, Some(_)) => "No sampler gave a sound answer in the time. Try other values, or other samplers.",
            (false, None) => "Press Race to measure each sampler's τ and ESS a second at each of these values.",
        };
        plot::show(ui, &figures[0], theme, excuse);
        return Vec::new();
    }
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().interact_size.y = 14.0;
        plot::legend(ui, &figures[0], theme);
    });
    ui.columns(figures.len(), |columns| {
        for (ui, figure) in columns.iter_mut().zip(&figures) {
            plot::show(ui, figure, theme, "");
        }
    });
    figures.into()
}

fn controls(bench: &mut Workbench, ui: &mut Ui) {
    if let Some(job) = bench.varying.study.as_ref().and_then(|study| study.job.as_ref()) {
        return widgets::progress(ui, &job.control, 260.0);
    }
    let Some((key, values)) = &mut bench.varying.choice else { return };
    ui.label("at").on_hover_text("A list with commas between, or FROM:TO:COUNT.");
    let parse = |text: &str| Variation::new(key, text).map(|_| text.to_owned());
    if let Some(typed) = widgets::typed(ui, "values", 130.0, values, parse) {
        *values = typed;
    }

    let help = format!("Run every sampler at each value, until it has {ESS} effective draws or for {SECONDS} s.");
    if ui.button("Race").on_hover_text(help).clicked() {
        match Variation::new(key, values).and_then(|variation| Study::start(&bench.scene, variation)) {
            Ok(study) => bench.varying.study = Some(study),
            Err(error) => bench.complain(error),
        }
    }
    // The plots outlive a change of the model, so they say whose they are.
    if let Some(varied) = bench.varying.shown() {
        let words = widgets::hint(format!("varied from: {}", varied.scene.model));
        ui.add(Label::new(words).truncate());
    }
}
