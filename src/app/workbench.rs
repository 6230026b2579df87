//! All that the window knows, and its link to the engine.

use std::collections::HashMap;
use std::path::PathBuf;

use bevy_egui::egui::{Context, Ui};

use super::annealing::Annealing;
use super::dialogs::Dialogs;
use super::document::Document;
use super::gallery::{self, Gallery};
use super::history::History;
use super::job::Job;
use super::preferences::Preferences;
use super::recording::Recording;
use super::stage::Stage;
use super::tabs::{Phases, Varying};
use super::undo::Undo;
use super::{Waker, keys, panels, style};
use crate::base::{Error, Result};
use crate::live::{Command, Engine, Snapshot};
use crate::report::colour::Theme;
use crate::sampler::Sampler;
use crate::scene::Scene;
use crate::store::Input;
use crate::study::tune::{Tuned, tune};

/// What has the screen.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Presentation {
    Panels,
    Lattice,
    Plots,
}

/// Which chains the figures come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Measuring {
    /// Chains of their own, flat out.
    Apart,
    /// The drawn ones, so that a number of steps fixes all that is shown.
    InStep,
}

pub(super) struct Workbench {
    /// The scene as the panels edit it. At the end of a frame it goes to the engine, or is put back if invalid.
    pub scene: Scene,
    accepted: Scene,
    engine: Engine,
    pub snapshot: Snapshot,
    pub document: Document,
    /// The user's, which the menus offer beside ours for as long as the window is open.
    pub own_samplers: Vec<Sampler>,
    pub preferences: Preferences,
    pub history: History,
    pub stage: Stage,
    pub dialogs: Dialogs,
    pub phases: Phases,
    pub varying: Varying,
    pub annealing: Annealing,
    pub gallery: Gallery,
    pub undo: Undo,
    pub presentation: Presentation,
    /// For each tab by name, the axes that the user has turned from linear to logarithmic or back.
    pub swapped_scales: HashMap<&'static str, [bool; 2]>,
    /// Text on its way to the clipboard.
    copied: Option<String>,
    pub tuning: Option<Job<Option<Tuned>>>,
    /// The scene that tuning began from.
    tuning_from: Option<Scene>,
    pub export: Option<Job<String>>,
    pub recording: Option<Recording>,
    /// The last thing to tell the user.
    pub message: Option<Result<String>>,
    last_notice: u64,
    /// The sampler whose lattice is exported and analysed.
    pub focus: usize,
    pub wants_screenshot: Option<PathBuf>,
    pub wants_to_quit: bool,
    pub wake: Waker,
    styled: Option<Theme>,
}

impl Workbench {
    /// It begins paused.
    pub fn new(input: Input, preferences: Preferences, wake: Waker, measuring: Measuring) -> Result<Self> {
        let (scene, waker) = (input.scene.clone(), wake.clone());
        let engine = match measuring {
            Measuring::Apart => Engine::start_measuring(move || waker())?,
            Measuring::InStep => Engine::start(move || waker())?,
        };
        let mut workbench = Self {
            document: Document::new(&scene, None, "", &wake),
            accepted: scene.clone(),
            undo: Undo::new(&scene),
            scene,
            engine,
            snapshot: Snapshot::default(),
            own_samplers: Vec::new(),
            preferences,
            history: History::default(),
            stage: Stage::default(),
            dialogs: Dialogs::default(),
            phases: Phases::default(),
            varying: Varying::default(),
            annealing: Annealing::default(),
            gallery: Gallery::default(),
            presentation: Presentation::Panels,
            swapped_scales: HashMap::new(),
            copied: None,
            tuning: None,
            tuning_from: None,
            export: None,
            recording: None,
            message: None,
            last_notice: 0,
            focus: 0,
            wants_screenshot: None,
            wants_to_quit: false,
            wake,
            styled: None,
        };
        workbench.adopt(input)?;
        if let Some(path) = workbench.preferences.rescued.take() {
            let place = path.display();
            workbench.message =
                Some(Ok(format!("The window last closed with unsaved edits. They are in {place}, under Open recent.")));
        }
        Ok(workbench)
    }

    /// Draws one frame, and acts on its input.
    pub fn show(&mut self, ui: &mut Ui) {
        let first = self.styled.is_none();
        if self.styled.replace(self.preferences.theme) != Some(self.preferences.theme) {
            style::apply(ui.ctx(), self.preferences.theme);
            ui.set_style(ui.ctx().global_style());
        }
        if first {
            ui.ctx().set_zoom_factor(self.preferences.scale);
            // New fonts take effect in the next frame.
            style::install_fonts(ui.ctx());
            ui.ctx().request_repaint();
            return;
        }
        self.receive();
        self.collect_jobs();
        self.reload_if_changed();
        keys::obey(self, ui.ctx());
        panels::show(self, ui);
        gallery::show(self, ui.ctx());
        self.show_dialogs(ui.ctx());
        self.commit();
        self.finish_frame(ui.ctx());
    }

    fn finish_frame(&mut self, context: &Context) {
        let is_mid_edit = context.input(|input| input.pointer.any_down())
            || context.text_edit_focused()
            || self.snapshot.ramp.is_some();
        if !is_mid_edit {
            self.undo.settle(&self.scene);
        }
        if let Some(text) = self.copied.take() {
            context.copy_text(text);
        }
        // It takes effect in the next frame, and only if it differs.
        context.set_zoom_factor(self.preferences.scale);
    }

    pub fn toggle_presentation(&mut self, presentation: Presentation) {
        self.presentation = if self.presentation == presentation { Presentation::Panels } else { presentation };
    }

    pub fn copy(&mut self, text: String, what: &str) {
        (self.copied, self.message) = (Some(text), Some(Ok(format!("Copied {what}"))));
    }

    pub fn copy_scene(&mut self) {
        match self.scene.to_ron() {
            Ok(text) => self.copy(text, "the scene"),
            Err(error) => self.complain(error),
        }
    }

    pub fn measure_more(&mut self) {
        self.send(Command::MeasureMore);
        self.send(Command::Play);
    }

    pub fn send(&mut self, command: Command) {
        // Edits of this frame come first, so that a command acts on what the user sees.
        self.commit();
        self.engine.send(command);
    }

    /// Whether the snapshot shows the effect of everything done so far.
    pub fn is_current(&self) -> bool {
        self.engine.is_current(&self.snapshot)
    }

    /// Whether something in the background has progress to show.
    pub fn is_busy(&self) -> bool {
        self.tuning.is_some()
            || self.annealing.job.is_some()
            || self.export.is_some()
            || self.recording.is_some()
            || self.phases.is_running()
            || self.varying.is_running()
            || self.gallery.is_drawing()
            || !self.is_current()
    }

    pub fn toggle_play(&mut self) {
        self.history.rewound = 0;
        self.send(if self.snapshot.running { Command::Pause } else { Command::Play });
        self.snapshot.running ^= true;
    }

    pub fn step(&mut self) {
        self.history.rewound = 0;
        self.send(Command::Advance(1));
    }

    pub fn complain(&mut self, error: Error) {
        self.message = Some(Err(error));
    }

    /// Replaces the scene, with no questions asked.
    pub fn adopt(&mut self, input: Input) -> Result<()> {
        input.scene.validate()?;
        let Input { scene, name, path, state, .. } = input;
        let is_from_file = path.is_some() || state.is_some() || !scene.model.files().is_empty();
        if let (Some(name), true) = (&name, is_from_file) {
            self.preferences.remember(name);
        }
        for sampler in scene.samplers.iter().filter(|sampler| sampler.is_own()).map(Sampler::afresh) {
            if !self.own_samplers.contains(&sampler) {
                self.own_samplers.push(sampler);
            }
        }

        self.preferences.forget_sections_of_the_scene();
        let name = name.map_or("untitled".into(), |name| name.to_string_lossy().into_owned());
        self.document = Document::new(&scene, path, &name, &self.wake);
        self.engine.send(Command::Pace(scene.view.pace));
        self.engine.send(
            state.map_or_else(|| Command::Load(Box::new(scene.clone())), |state| Command::Resume(Box::new(state))),
        );

        self.undo = Undo::new(&scene);
        self.accepted = scene.clone();
        self.scene = scene;
        (self.tuning, self.annealing.job) = (None, None);
        (self.focus, self.history.rewound) = (0, 0);
        self.message = self.scene.model.reading().map(|reading| Ok(reading.replacen("read", "Read", 1)));
        Ok(())
    }

    fn receive(&mut self) {
        let Some(snapshot) = self.engine.latest() else { return };
        self.snapshot = snapshot;
        self.phases.follow(&self.snapshot);
        if self.history.push(&self.snapshot)
            && let Some((recording, frame)) = self.recording.as_mut().zip(self.history.shown())
        {
            recording.offer(frame, self.scene.view.pace);
        }
        if let Some((number, notice)) = self.snapshot.notice.clone().filter(|notice| notice.0 > self.last_notice) {
            (self.last_notice, self.message) = (number, Some(notice));
        }
        // A ramp or a quench changes the temperature from the engine's side.
        if let Some(running) =
            self.snapshot.scene.as_ref().filter(|running| self.is_current() && running.model != self.accepted.model)
        {
            (self.scene.model, self.accepted.model) = (running.model.clone(), running.model.clone());
            self.drop_outdated_title();
        }
        self.focus = self.focus.min(self.snapshot.entrants.len().saturating_sub(1));
    }

    /// A preset's title describes its model, and would mislabel figures of another.
    fn drop_outdated_title(&mut self) {
        let saved = &self.document.saved;
        if self.document.path.is_none() && self.scene.title == saved.title && self.scene.model != saved.model {
            self.scene.title.clear();
        }
    }

    /// Sends this frame's edits, if they pass the same validation as a file.
    fn commit(&mut self) {
        if self.scene == self.accepted {
            return;
        }
        if let Err(error) = self.scene.validate() {
            self.scene = self.accepted.clone();
            return self.complain(error);
        }
        let (new, old) = (&self.scene, &self.accepted);
        if new.view.pace != old.view.pace {
            self.engine.send(Command::Pace(new.view.pace));
        }
        if new.is_same_experiment(old) {
            self.engine.send(Command::Show(Box::new(new.clone())));
        } else {
            self.drop_outdated_title();
            self.message.take_if(|message| message.is_err());
            self.history.rewound = 0;
            self.engine.send(Command::Change(Box::new(self.scene.clone())));
        }
        self.accepted = self.scene.clone();
    }

    pub fn start_tuning(&mut self) {
        let scene = self.tuning_from.insert(self.scene.clone()).clone();
        match Job::start(move |control| tune(&scene, true, control)) {
            Ok(job) => self.tuning = Some(job),
            Err(error) => self.complain(error),
        }
    }

    fn collect_jobs(&mut self) {
        let recorded = self.recording.as_mut().and_then(|recording| Job::collect(&mut recording.job));
        if recorded.is_some() {
            self.recording = None;
        }
        let exported = Job::collect(&mut self.export);
        let tuned = Job::collect(&mut self.tuning).map(|tuned| tuned.and_then(|tuned| self.take_tuned(tuned)));
        let swept = self.phases.collect().and(self.varying.collect()).err().map(Err);
        if let Some(outcome) = [recorded, exported, tuned, swept, self.collect_annealing()].into_iter().flatten().next()
        {
            self.message = Some(outcome);
        }
    }

    fn take_tuned(&mut self, tuned: Option<Tuned>) -> Result<String> {
        let Some((tuned, from)) = tuned.zip(self.tuning_from.take()) else {
            return Ok("Tuning was cancelled".to_owned());
        };
        if (&from.model, &from.samplers) != (&self.scene.model, &self.scene.samplers) {
            return Err(Error::input(
                "the model or the samplers changed during tuning, so its result does not apply; tune again",
            ));
        }
        self.scene.samplers = tuned.scene.samplers;
        Ok("Tuned: the parameters are now fixed. Click auto beside one to free it again.".to_owned())
    }
}

impl Drop for Workbench {
    /// A lost device, or Cmd+Q on macOS, ends the window with no chance to ask about unsaved edits.
    fn drop(&mut self) {
        if !self.wants_to_quit
            && self.document.is_edited(&self.accepted)
            && let Err(error) = self.preferences.rescue(&self.accepted)
        {
            eprintln!("error: {error}");
        }
    }
}
