//! All that the window knows, and its link to the engine.

use std::path::PathBuf;

use bevy_egui::egui::Ui;

use super::dialogs::Dialogs;
use super::document::Document;
use super::history::History;
use super::job::Job;
use super::preferences::Preferences;
use super::recording::Recording;
use super::stage::Stage;
use super::tabs::Phases;
use super::{Waker, keys, panels, style};
use crate::base::{Error, Result};
use crate::live::{Command, Engine, Snapshot};
use crate::report::colour::Theme;
use crate::scene::Scene;
use crate::store::Opened;
use crate::study::tune::{Tuned, tune};

pub(super) struct Workbench {
    /// The scene as the panels edit it. At the end of a frame it goes to the engine, or is put back if invalid.
    pub scene: Scene,
    accepted: Scene,
    engine: Engine,
    pub snapshot: Snapshot,
    pub document: Document,
    pub preferences: Preferences,
    pub history: History,
    pub stage: Stage,
    pub dialogs: Dialogs,
    pub phases: Phases,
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
    pub fn new(opened: Opened, preferences: Preferences, wake: Waker) -> Result<Self> {
        let (scene, waker) = (opened.scene.clone(), wake.clone());
        let mut workbench = Self {
            document: Document::new(&scene, None, "", &wake),
            accepted: scene.clone(),
            scene,
            engine: Engine::start(move || waker())?,
            snapshot: Snapshot::default(),
            preferences,
            history: History::default(),
            stage: Stage::default(),
            dialogs: Dialogs::default(),
            phases: Phases::default(),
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
        workbench.adopt(opened)?;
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
        self.show_dialogs(ui.ctx());
        self.commit();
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
            || self.export.is_some()
            || self.recording.is_some()
            || self.phases.is_running()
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
    pub fn adopt(&mut self, opened: Opened) -> Result<()> {
        opened.scene.validate()?;
        let Opened { scene, name, path, state } = opened;
        if path.is_some() || state.is_some() {
            self.preferences.remember(&name);
        }
        self.document = Document::new(&scene, path, &name.to_string_lossy(), &self.wake);
        self.engine.send(Command::Pace(scene.view.pace));
        self.engine.send(
            state.map_or_else(|| Command::Load(Box::new(scene.clone())), |state| Command::Resume(Box::new(state))),
        );
        (self.accepted, self.scene) = (scene.clone(), scene);
        (self.message, self.tuning, self.focus, self.history.rewound) = (None, None, 0, 0);
        Ok(())
    }

    fn receive(&mut self) {
        let Some(snapshot) = self.engine.latest() else { return };
        self.snapshot = snapshot;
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
        if (&new.model, &new.samplers, new.start, new.seed, new.run)
            == (&old.model, &old.samplers, old.start, old.seed, old.run)
        {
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
        let swept = self.phases.collect().err().map(Err);
        if let Some(outcome) = [recorded, exported, tuned, swept].into_iter().flatten().next() {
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
