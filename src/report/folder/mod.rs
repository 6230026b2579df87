//! The folder of `--out`. It knows which files in it are ours, and touches no other.
//!
//! Our earlier results are moved aside, and never overwritten by other results or mixed with them. Where a file of the
//! user's has the name that we want, ours takes another.

mod lock;
mod record;
mod released;

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::npy::PARTIAL;
use crate::base::names::counted;
use crate::base::{Error, Result, files};
use crate::scene::Scene;
use lock::Locks;
use record::Record;
pub(super) use released::sweep_suffix;

/// Not `scene.ron`, which may well be the user's own.
const SCENE: &str = "scene-as-run.ron";
/// The subfolder of the records and the locks.
const BOOKS: &str = ".spinscope";
/// What our file has before its extension if its usual name is taken.
const INFIX: &str = ".spinscope";

/// Names are relative to it, with `/` after a subfolder.
pub(crate) struct Folder {
    pub path: PathBuf,
    /// What this command reads or saves elsewhere, without links. Even a file of ours stays as it is if it is among them.
    inputs: Vec<PathBuf>,
    record: Mutex<Record>,
    notices: Mutex<Vec<String>>,
    locks: Locks,
}

impl Folder {
    /// A shard of a sweep gives its `suffix`, such as `-2-of-8`, and shares the folder with the others.
    pub fn open(path: &Path, inputs: &[PathBuf], suffix: &str) -> Result<Self> {
        let books = path.join(BOOKS);
        files::create_folder(path)?;
        files::create_folder(&books)?;
        let locks = Locks::take(path, &books, suffix)?;
        for folder in [path, &path.join("energy"), &path.join("weight"), &books] {
            files::remove_abandoned_drafts(folder);
        }

        let mut record = Record::read(path, &books, suffix)?;
        if record.is_new() {
            released::files_in(path).iter().try_for_each(|name| record.adopt(name))?;
        }
        let inputs = inputs.iter().filter_map(|input| input.canonicalize().ok()).collect();
        Ok(Self { path: path.to_owned(), inputs, record: Mutex::new(record), notices: Mutex::default(), locks })
    }

    fn record(&self) -> MutexGuard<'_, Record> {
        self.record.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn notify(&self, notice: String) {
        self.notices.lock().unwrap_or_else(PoisonError::into_inner).push(notice);
    }

    /// What to tell the user.
    pub fn take_notices(&self) -> Vec<String> {
        std::mem::take(&mut self.notices.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn exists(&self, name: &str) -> bool {
        self.path.join(name).symlink_metadata().is_ok()
    }

    fn is_input(&self, name: &str) -> bool {
        self.path.join(name).canonicalize().is_ok_and(|path| self.inputs.contains(&path))
    }

    fn is_ours_to_change(&self, name: &str) -> bool {
        self.record().owns(name) && !self.is_input(name)
    }

    /// The name that our file has, or will have, if it would as a rule be called `usual`.
    fn name_for(&self, usual: &str) -> String {
        let is_free = |name: &str| !self.exists(name) || self.is_ours_to_change(name);
        let mut earlier = self.record().names();
        earlier.retain(|name| usual_name(name) == usual && self.exists(name));
        let (stem, extension) = usual.split_once('.').unwrap_or((usual, ""));
        let others = (1..=u32::MAX).map(|number| match number {
            1 => format!("{stem}{INFIX}.{extension}"),
            _ => format!("{stem}{INFIX}-{number}.{extension}"),
        });
        let mut candidates = earlier.into_iter().chain([usual.to_owned()]).chain(others);
        candidates.find(|name| is_free(name) && is_free(&format!("{name}.{PARTIAL}"))).unwrap_or_default()
    }

    /// Where our file of this name is, if there is one.
    pub fn find(&self, usual: &str) -> PathBuf {
        self.path.join(self.name_for(usual))
    }

    /// Where to write our file of this name.
    pub fn claim(&self, usual: &str) -> Result<PathBuf> {
        let name = self.name_for(usual);
        let is_new = self.record().claim(&name)?;
        if files::extension(name.as_ref()) == "npy" {
            self.record().claim(&format!("{name}.{PARTIAL}"))?;
        }
        if is_new && name != usual {
            let cause = if self.is_input(usual) { "is read by this command" } else { "is not as spinscope wrote it" };
            let [theirs, ours] = [usual, &name].map(|name| self.path.join(name));
            self.notify(format!("{} {cause}, and is left alone; ours is {}", theirs.display(), ours.display()));
        }
        Ok(self.path.join(name))
    }

    pub fn write(&self, usual: &str, bytes: impl AsRef<[u8]>) -> Result<()> {
        files::write(&self.claim(usual)?, bytes)
    }

    /// Moves those of our files whose usual names are `chosen` into a new subfolder.
    pub(super) fn set_aside(&self, chosen: impl Fn(&str) -> bool) -> Result<()> {
        let mut names = self.record().names();
        names.retain(|name| chosen(&usual_name(name)) && self.record().owns(name));
        if names.iter().all(|name| self.is_input(name)) {
            return Ok(());
        }

        let aside = self.new_subfolder()?;
        for name in &names {
            let (source, target) = (self.path.join(name), aside.join(name));
            files::create_folder(files::folder_of(&target))?;
            let moved =
                if self.is_input(name) { fs::copy(source, &target).map(drop) } else { fs::rename(source, &target) };
            moved.map_err(|cause| Error::writing(&target, &cause))?;
        }
        let moved = counted(names.len(), "file");
        self.notify(format!("{} held earlier results; {moved} moved to {}", self.path.display(), aside.display()));
        Ok(())
    }

    fn new_subfolder(&self) -> Result<PathBuf> {
        let mut number = 1;
        loop {
            let aside = self.path.join(format!("earlier-{number}"));
            match fs::create_dir(&aside) {
                Ok(()) => return Ok(aside),
                Err(cause) if cause.kind() == ErrorKind::AlreadyExists => number += 1,
                Err(cause) => return Err(Error::writing(&aside, &cause)),
            }
        }
    }

    /// Our file of the scene, even if it is this command's input.
    fn scene_file(&self) -> Option<PathBuf> {
        let usual = self.record().owns(SCENE).then(|| self.path.join(SCENE));
        Some(self.find(SCENE)).filter(|path| path.exists()).or(usual)
    }

    /// That of the results in the folder, unless they came from other data than `scene` has now.
    pub(super) fn earlier_scene(&self, scene: &Scene) -> Option<Scene> {
        let (path, mark) = (self.scene_file()?, mark_of_data(scene));
        let has_same_data = mark.is_empty() || fs::read_to_string(&path).is_ok_and(|text| text.ends_with(&mark));
        has_same_data.then(|| Scene::open(path).ok()).flatten()
    }

    /// One that holds the user's code cannot be saved, and so no later command takes the folder for its own.
    pub(super) fn save_scene(&self, scene: &Scene) -> Result<()> {
        if !scene.has_text_form() {
            return Ok(());
        }
        let text = scene.text_for(&self.path.join(SCENE))? + &mark_of_data(scene);
        let is_there = self.scene_file().is_some_and(|path| fs::read_to_string(path).is_ok_and(|old| old == text));
        if is_there { Ok(()) } else { self.write(SCENE, text) }
    }

    /// For `run` and `anneal`. The scene goes in first, so that a folder that cannot be written is known at once.
    pub fn begin_run(&self, scene: &Scene, is_continued: bool) -> Result<()> {
        if is_continued {
            self.notify(format!("adding to the run in {}", self.path.display()));
        } else {
            self.set_aside(|_| true)?;
        }
        self.save_scene(scene)
    }

    /// For `sweep` and `locate`, which go on from whatever the folder holds of their scene.
    pub fn begin_study(&self, scene: &Scene) -> Result<()> {
        if self.earlier_scene(scene).as_ref() != Some(scene) {
            self.locks.check_alone(&self.path)?;
            self.set_aside(|_| true)?;
        }
        self.save_scene(scene)?;
        self.locks.let_others_in();
        Ok(())
    }
}

impl Drop for Folder {
    /// If this fails, the record still names what was begun, which is all that a crash would leave.
    fn drop(&mut self) {
        drop(self.record().seal());
    }
}

/// Without what [`Folder::name_for`] may have added.
fn usual_name(name: &str) -> String {
    let parts = name.split_once(INFIX).and_then(|(stem, rest)| Some((stem, rest.split_once('.')?.1)));
    parts.map_or_else(|| name.to_owned(), |(stem, extension)| format!("{stem}.{extension}"))
}

/// A comment that tells the contents of a scene's files apart; empty if it has none.
fn mark_of_data(scene: &Scene) -> String {
    let mark = |file: &crate::input::DataFile| format!("// Run on data with the checksum {}.\n", file.fingerprint());
    scene.model.files().into_iter().map(mark).collect()
}
