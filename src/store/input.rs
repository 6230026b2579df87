use std::path::{Path, PathBuf};

use crate::base::{Error, Result};
use crate::engine::{Batch, SavedState};
use crate::model::Model;
use crate::scene::{Scene, is_preset, no_such_scene};

/// What a task or the window begins from: a scene, and perhaps chains that are under way.
///
/// Wherever one is asked for, a [`Model`], a [`Scene`] or a [`SavedState`] will do.
///
/// ```
/// let mut input = spinscope::Input::open("default", &["size=8", "T=0.9"])?;
/// input.edit(|scene| scene.run.draws = 100)?;
/// assert_eq!(spinscope::Run::new(input).run()?.samplers[0].draws, 100);
/// # Ok::<(), spinscope::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Input {
    pub(crate) scene: Scene,
    /// What it was opened by.
    pub(crate) name: Option<PathBuf>,
    /// The scene's file, unless it is a preset, part of a state, or that of a bare graph.
    pub(crate) path: Option<PathBuf>,
    pub(crate) state: Option<SavedState>,
    /// Further files that a folder of results must leave alone.
    pub(crate) other_files: Vec<PathBuf>,
}

impl Input {
    /// Opens a scene file, a graph's file, a saved state or a preset, as the command line does. A file wins over a
    /// preset of the same name. Each assignment is what `--set` takes, such as `T=0.5` or `format=Qubo`.
    ///
    /// # Errors
    /// If it cannot be read, or an assignment is invalid.
    pub fn open(name: impl AsRef<Path>, assignments: &[&str]) -> Result<Self> {
        let assignments: Vec<_> = assignments.iter().map(|&text| text.to_owned()).collect();
        let mut input = Self::before_assignments(name.as_ref(), &assignments)?;
        input.assign(&assignments)?;
        Ok(input)
    }

    /// The scene, or that of the saved state.
    #[must_use]
    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    /// Whether it holds chains that are under way.
    #[must_use]
    pub fn is_saved_state(&self) -> bool {
        self.state.is_some()
    }

    /// Changes the scene.
    ///
    /// # Errors
    /// If it is a saved state, whose chains would not fit the change. Only their draws can change.
    pub fn edit(&mut self, change: impl FnOnce(&mut Scene)) -> Result<()> {
        let mut edited = self.scene.clone();
        change(&mut edited);
        if let Some(state) = &mut self.state {
            let mut lengthened = self.scene.clone();
            lengthened.run.draws = edited.run.draws;
            if !edited.is_same_experiment(&lengthened) {
                return Err(Error::input(
                    "a saved state fixes its model, samplers, chains, warm-up and seed; only --draws can change",
                ));
            }
            state.scene = edited.clone();
        }
        self.scene = edited;
        Ok(())
    }

    /// Keeps only the scene of a saved state, which may then change freely.
    pub fn forget_chains(&mut self) {
        self.state = None;
    }

    /// Any saved chains move into it.
    pub(crate) fn take_batch(&mut self) -> Result<Batch> {
        self.state.take().map_or_else(|| Batch::new(self.scene.clone()), Batch::resume)
    }

    /// Those that it came from, and any others that are in use.
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        let data = self.scene.model.files().into_iter().map(|file| &file.path);
        data.chain(&self.name).chain(&self.other_files).cloned().collect()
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

    pub(crate) fn preset(name: &str) -> Result<Self> {
        Ok(Self { name: Some(name.into()), ..Scene::preset(name)?.into() })
    }

    fn before_assignments(path: &Path, assignments: &[String]) -> Result<Self> {
        let text = path.to_string_lossy();
        if is_preset(&text) && !path.is_file() {
            return Self::preset(&text);
        }
        if !path.exists() && path.extension().is_none() && path.components().count() <= 1 {
            return Err(no_such_scene(&text));
        }

        let name = Some(path.to_owned());
        if SavedState::is_at(path) {
            return Ok(Self { name, ..SavedState::open(path)?.into() });
        }
        let (scene, is_scene) = Scene::open_scene_or_graph(path, assignments)?;
        Ok(Self { name, path: is_scene.then(|| path.to_owned()), ..scene.into() })
    }
}

impl From<Scene> for Input {
    fn from(scene: Scene) -> Self {
        Self { scene, name: None, path: None, state: None, other_files: Vec::new() }
    }
}

impl From<&Scene> for Input {
    fn from(scene: &Scene) -> Self {
        scene.clone().into()
    }
}

impl From<Model> for Input {
    fn from(model: Model) -> Self {
        Scene::new(model).into()
    }
}

impl From<SavedState> for Input {
    fn from(state: SavedState) -> Self {
        let of_scene = Self::from(&state.scene);
        Self { state: Some(state), ..of_scene }
    }
}
