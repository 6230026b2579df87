//! Opening, saving and exporting, and the questions that keep work from being lost.

use std::path::{Path, PathBuf};

use bevy_egui::egui::{self, Align2, Context, Id, Modal};
use egui_file_dialog::{DialogState, FileDialog};

use super::document::Document;
use super::job::Job;
use super::recording::Recording;
use super::{Workbench, style};
use crate::base::{Error, Result, files};
use crate::live::Command;
use crate::report::Stamp;
use crate::report::figure::Figure;
use crate::report::picture::{Look, PIXELS};
use crate::scene::Scene;
use crate::store::Input;

/// Something that would drop the scene's unsaved edits.
#[derive(Clone)]
pub(super) enum Intent {
    Open(PathBuf),
    Preset(&'static str),
    /// Take the scene that its file now holds.
    Reload(Box<Scene>),
    Quit,
}

/// What a file is being chosen for.
pub(super) enum Purpose {
    Open,
    /// Save the scene, and then perhaps go on with what was asked.
    Scene(Option<Intent>),
    State,
    Screenshot,
    Lattice(&'static str),
    Recording,
    Figure(Box<Figure>, &'static str),
    Table(String),
}

pub(super) struct Dialogs {
    chooser: Option<(Box<FileDialog>, Purpose)>,
    question: Option<Intent>,
    pub help: bool,
    /// The longer side of an exported lattice.
    pub pixels: f64,
    folder: Option<PathBuf>,
}

impl Default for Dialogs {
    fn default() -> Self {
        Self { chooser: None, question: None, help: false, pixels: PIXELS.default.unwrap_or(1024.0), folder: None }
    }
}

impl Dialogs {
    pub fn is_open(&self) -> bool {
        self.chooser.is_some() || self.question.is_some()
    }
}

impl Purpose {
    /// The dialog's title, the suggested name and the extension.
    fn describe(&self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::Open => ("Open a scene, a graph or a saved state", "", ""),
            Self::Scene(_) => ("Save the scene", "scene", "ron"),
            Self::State => ("Save the state of every chain", "chains", "state"),
            Self::Screenshot => ("Save a screenshot", "window", "png"),
            Self::Lattice(extension) => ("Save the lattice", "lattice", extension),
            Self::Recording => ("Record the lattice", "lattice", "gif"),
            Self::Figure(_, extension) => ("Save the plot", "plot", extension),
            Self::Table(_) => ("Save the table", "table", "csv"),
        }
    }
}

impl Workbench {
    /// Does it, after asking if it would lose edits.
    pub fn attempt(&mut self, intent: Intent) {
        if self.document.is_edited(&self.scene) { self.dialogs.question = Some(intent) } else { self.perform(intent) }
    }

    fn perform(&mut self, intent: Intent) {
        let opened = match intent {
            Intent::Open(path) => Input::open(path, &[]),
            Intent::Preset(name) => Input::preset(name),
            Intent::Reload(scene) => {
                (self.document.saved, self.scene) = (Scene::clone(&scene), *scene);
                self.message = Some(Ok(format!("Reloaded {}", self.document.name)));
                return;
            }
            Intent::Quit => return self.wants_to_quit = true,
        };
        match opened.and_then(|opened| self.adopt(opened)) {
            Ok(()) => self.send(Command::Play),
            Err(error) => self.complain(error),
        }
    }

    pub(super) fn reload_if_changed(&mut self) {
        if !self.document.changed_on_disk() {
            return;
        }
        let Some(path) = self.document.path.as_ref() else { return };
        match Scene::open(path).and_then(|scene| scene.validate().map(|()| scene)) {
            Ok(scene) if scene == self.document.saved => drop(self.message.take_if(|message| message.is_err())),
            Ok(scene) => self.attempt(Intent::Reload(Box::new(scene))),
            Err(error) => self.complain(error),
        }
    }

    /// Saves to the scene's own file, or asks for one.
    pub fn save(&mut self, then: Option<Intent>) {
        match self.document.path.clone() {
            Some(path) => self.fulfil(Purpose::Scene(then), &path),
            None => self.choose_file(Purpose::Scene(then)),
        }
    }

    pub fn choose_file(&mut self, purpose: Purpose) {
        if let (Purpose::Scene(_) | Purpose::State, Err(error)) = (&purpose, self.scene.check_text_form()) {
            return self.complain(error.at("it cannot be saved"));
        }
        let (title, name, extension) = purpose.describe();
        let beside_scene =
            self.document.path.as_ref().and_then(|path| Some(std::path::absolute(path).ok()?.parent()?.to_owned()));
        let mut dialog =
            FileDialog::new().title(title).anchor(Align2::CENTER_CENTER, [0.0, 0.0]).default_size([720.0, 400.0]);
        if let Some(folder) = self.dialogs.folder.clone().or(beside_scene) {
            dialog = dialog.initial_directory(folder);
        }
        if extension.is_empty() {
            // A graph's file may have any extension, so every file shows at first.
            dialog = dialog.add_file_filter_extensions("Scenes and states", vec!["ron", "state"]);
            dialog.pick_file();
        } else {
            dialog = dialog.default_file_name(&format!("{name}.{extension}"));
            dialog.save_file();
        }
        self.dialogs.chooser = Some((Box::new(dialog), purpose));
    }

    pub(super) fn fulfil(&mut self, purpose: Purpose, path: &Path) {
        if let Err(error) = self.try_fulfil(purpose, path) {
            self.complain(error);
        }
    }

    fn try_fulfil(&mut self, purpose: Purpose, path: &Path) -> Result<()> {
        let saved = format!("Saved {}", path.display());
        let stamp = self.stamp();
        let owned = path.to_owned();
        match purpose {
            Purpose::Open => self.attempt(Intent::Open(owned)),
            Purpose::Scene(then) => {
                self.scene.save(path)?;
                self.document = Document::new(&self.scene, Some(owned), &path.to_string_lossy(), &self.wake);
                self.preferences.remember(path);
                self.message = Some(Ok(saved));
                then.into_iter().for_each(|intent| self.perform(intent));
            }
            Purpose::State => self.send(Command::SaveState(owned)),
            Purpose::Screenshot => self.wants_screenshot = Some(owned),
            Purpose::Lattice(_) => {
                let (look, spins) = self.focused_lattice()?;
                let pixels = self.dialogs.pixels as u32;
                self.export = Some(Job::start(move |_| look.save(&owned, &spins, pixels, &stamp).map(|()| saved))?);
            }
            Purpose::Recording => {
                let mut recording = Recording::start(owned, self.focused_lattice()?.0, self.focus, &stamp)?;
                self.history.shown().into_iter().for_each(|frame| recording.offer(frame, self.scene.view.pace));
                self.recording = Some(recording);
            }
            Purpose::Figure(figure, _) => self.message = Some(figure.save(path, &stamp).map(|()| saved)),
            Purpose::Table(text) => self.message = Some(files::write(path, text).map(|()| saved)),
        }
        Ok(())
    }

    /// The stamp of what is on screen.
    pub fn stamp(&self) -> Stamp {
        let Some(frame) = self.history.shown() else { return Stamp::of(&self.scene) };
        Stamp::of(&Scene { view: self.scene.view.clone(), ..Scene::clone(&frame.scene) }).at_step(frame.step)
    }

    fn focused_lattice(&self) -> Result<(Look, std::sync::Arc<[u8]>)> {
        let found = self.history.shown().and_then(|frame| {
            let look = Look::of(&frame.scene.model, &self.scene.view, self.preferences.theme)?;
            Some((look, frame.spins.get(self.focus)?.clone()))
        });
        found.ok_or_else(|| Error::input("there is no lattice to save; choose a model on one"))
    }

    pub(super) fn show_dialogs(&mut self, context: &Context) {
        if let Some((mut dialog, purpose)) = self.dialogs.chooser.take() {
            dialog.update(context);
            if let Some(mut path) = dialog.take_picked() {
                self.dialogs.folder = path.parent().map(Path::to_owned);
                if path.extension().is_none() && !path.exists() {
                    path.set_extension(purpose.describe().2);
                    // The dialog could not warn of this file, since it did not know the name.
                    if path.exists() {
                        return self.complain(Error::input(format!(
                            "{} exists; type its whole name to replace it",
                            path.display()
                        )));
                    }
                }
                self.fulfil(purpose, &path);
            } else if *dialog.state() == DialogState::Open {
                self.dialogs.chooser = Some((dialog, purpose));
            }
        } else if let Some(intent) = self.dialogs.question.take() {
            self.ask(context, intent);
        }
    }

    fn ask(&mut self, context: &Context, intent: Intent) {
        let reloading = matches!(intent, Intent::Reload(_));
        let modal = Modal::new(Id::new("unsaved")).frame(style::dialog(context)).show(context, |ui| {
            ui.set_width(380.0);
            ui.heading(if reloading { "The file has changed" } else { "Save your changes?" });
            ui.label(match &self.document.name {
                name if reloading => {
                    format!("{name} was edited outside, and you have changes here that are not saved.")
                }
                name => format!("You have changed {name}, and the changes are not saved."),
            });
            ui.add_space(8.0);
            ui.horizontal(|ui| {
                let save = !reloading && ui.button("Save").clicked();
                let discard = ui.button(if reloading { "Load the file" } else { "Discard" }).clicked();
                (save, discard, ui.button(if reloading { "Keep mine" } else { "Cancel" }).clicked())
            })
            .inner
        });
        match modal.inner {
            (true, ..) => self.save(Some(intent)),
            (_, true, _) => self.perform(intent),
            (.., cancel) if cancel || context.input(|input| input.key_pressed(egui::Key::Escape)) => {}
            _ => self.dialogs.question = Some(intent),
        }
    }
}
