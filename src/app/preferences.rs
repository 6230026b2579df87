//! What the window remembers from one launch to the next.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::base::{Error, Result, files};
use crate::report::colour::Theme;
use crate::scene::Scene;

const MOST_RECENT: usize = 8;
const SCALES: [f32; 10] = [0.7, 0.8, 0.9, 1.0, 1.1, 1.25, 1.5, 1.75, 2.0, 2.5];

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Preferences {
    pub window: [u32; 2],
    pub theme: Theme,
    /// The widths of the two side panels, and the share of the height that the plots take.
    pub left: f32,
    pub right: f32,
    pub plots: f32,
    pub folded: Folded,
    /// The size of the interface, over its usual one.
    pub scale: f32,
    /// Whether each folding section is open.
    pub sections: BTreeMap<String, bool>,
    pub recent: Vec<PathBuf>,
    /// A scene whose edits were kept when the window could not ask about them, until the user has been told.
    pub rescued: Option<PathBuf>,
    /// `None` if these are not to be kept.
    #[serde(skip)]
    file: Option<PathBuf>,
}

/// The panels that are folded away.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Folded {
    pub model: bool,
    pub plots: bool,
    pub samplers: bool,
}

impl Default for Preferences {
    fn default() -> Self {
        let (sections, recent) = Default::default();
        Self {
            window: [1280, 720],
            theme: Theme::Dark,
            left: 244.0,
            right: 272.0,
            plots: 0.36,
            folded: Folded::default(),
            scale: 1.0,
            sections,
            recent,
            rescued: None,
            file: None,
        }
    }
}

/// The sections that open by themselves for a model that needs them.
pub(super) const COUPLINGS: &str = "Couplings";
pub(super) const DISORDER: &str = "Disorder";
pub(super) const LOWEST_STATE: &str = "Lowest state";

impl Preferences {
    /// What one scene opened must not crowd the next.
    pub fn forget_sections_of_the_scene(&mut self) {
        self.sections.retain(|title, _| ![COUPLINGS, DISORDER, LOWEST_STATE].contains(&title.as_str()));
    }

    pub fn of_user() -> Self {
        dirs::config_dir().map_or_else(Self::default, |folder| Self::load(&folder.join("spinscope").join("window.ron")))
    }

    /// A missing or damaged file gives the defaults: nothing in it is worth a message.
    pub fn load(file: &Path) -> Self {
        let stored = std::fs::read_to_string(file).ok().and_then(|text| ron::from_str::<Self>(&text).ok());
        let sane = |stored: &Self| {
            [stored.left, stored.right, stored.plots, stored.scale].iter().all(|size| (0.0..1e4).contains(size))
        };
        let stored = stored.filter(sane).unwrap_or_default();
        let window = [stored.window[0].clamp(900, 8192), stored.window[1].clamp(560, 8192)];
        let scale = stored.scale.clamp(SCALES[0], SCALES[SCALES.len() - 1]);
        Self { window, scale, file: Some(file.to_owned()), ..stored }
    }

    pub fn save(&self) -> Result<()> {
        let Some(file) = &self.file else { return Ok(()) };
        let text = ron::ser::to_string_pretty(self, ron::ser::PrettyConfig::default());
        file.parent().map_or(Ok(()), files::create_folder)?;
        files::write(file, text.map_err(|cause| Error::system(format!("cannot remember the window: {cause}")))?)
    }

    pub fn enlarge(&mut self) {
        self.scale = SCALES.into_iter().find(|&scale| scale > self.scale).unwrap_or(self.scale);
    }

    pub fn shrink(&mut self) {
        self.scale = SCALES.into_iter().rfind(|&scale| scale < self.scale).unwrap_or(self.scale);
    }

    /// Keeps a scene beside these preferences, under a name not yet taken.
    pub fn rescue(&mut self, scene: &Scene) -> Result<()> {
        let Some(folder) = self.file.as_deref().map(files::folder_of) else { return Ok(()) };
        files::create_folder(folder)?;
        let mut names = (1..=u32::MAX).map(|number| folder.join(format!("unsaved-{number}.ron")));
        let path = names.find(|path| !path.exists()).unwrap_or_default();
        scene.save(&path)?;
        self.remember(&path);
        self.rescued = Some(path).filter(|path| path.to_str().is_some());
        self.save()
    }

    pub fn remember(&mut self, path: &Path) {
        // RON cannot hold a name that is not Unicode.
        if let Some(path) = std::path::absolute(path).ok().filter(|path| path.to_str().is_some()) {
            self.recent.retain(|other| *other != path);
            self.recent.insert(0, path);
            self.recent.truncate(MOST_RECENT);
        }
    }
}
