use std::path::{Path, PathBuf};

use crate::base::{Error, Result};
use crate::engine::{Batch, SavedState};
use crate::scene::{Scene, is_preset, no_such_scene};

/// What a name on the command line, or a dropped file, turned out to be.
pub(crate) struct Opened {
    pub scene: Scene,
    /// What it was opened by.
    pub name: PathBuf,
    /// The scene's file, unless it is a preset, part of a state, or that of a bare graph.
    pub path: Option<PathBuf>,
    pub state: Option<SavedState>,
}

impl Opened {
    pub fn into_batch(self) -> Result<Batch> {
        self.state.map_or_else(|| Batch::new(self.scene), Batch::resume)
    }

    /// The files that it came from.
    pub fn inputs(&self) -> Vec<PathBuf> {
        let data = self.scene.model.files().into_iter().map(|file| file.path.clone());
        data.chain([self.name.clone()]).collect()
    }

    /// A preset's words describe its own model, so they go.
    fn assign(&mut self, assignments: &[String]) -> Result<()> {
        let before = self.scene.clone();
        self.scene.assign(assignments)?;
        if self.state.is_some() && self.scene != before {
            return Err(Error::input("a saved state fixes its model and its start; give --set a scene"));
        }
        if self.path.is_none() && self.scene.model != before.model {
            self.scene.title.clear();
            self.scene.notes.clear();
        }
        Ok(())
    }

    pub fn preset(name: &str) -> Result<Self> {
        Ok(Self { scene: Scene::preset(name)?, name: name.into(), path: None, state: None })
    }

    /// A scene file, a graph, a saved state or a preset. A file wins over a preset of the same name.
    #[cfg(feature = "gui")]
    pub fn find(name: &Path) -> Result<Self> {
        Self::with_assignments(name, &[])
    }

    /// The same, with `--set` applied.
    pub fn with_assignments(name: &Path, assignments: &[String]) -> Result<Self> {
        let mut opened = Self::before_assignments(name, assignments)?;
        opened.assign(assignments)?;
        Ok(opened)
    }

    fn before_assignments(name: &Path, assignments: &[String]) -> Result<Self> {
        let text = name.to_string_lossy();
        if is_preset(&text) && !name.is_file() {
            return Self::preset(&text);
        }
        if !name.exists() && name.extension().is_none() && name.components().count() <= 1 {
            return Err(no_such_scene(&text));
        }
        if SavedState::is_at(name) {
            let state = SavedState::open(name)?;
            return Ok(Self { scene: state.scene.clone(), name: name.to_owned(), path: None, state: Some(state) });
        }
        let (scene, is_scene) = Scene::open_scene_or_graph(name, assignments)?;
        Ok(Self { scene, name: name.to_owned(), path: is_scene.then(|| name.to_owned()), state: None })
    }
}
