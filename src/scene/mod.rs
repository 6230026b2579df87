//! The scene: what to sample, with what, and how to show it. Its RON format, validation and presets.

mod builder;
mod cell;
mod cell_builder;
#[cfg(test)]
mod cell_tests;
mod data;
mod memory;
mod node;
mod presets;
mod read;
#[cfg(test)]
mod tests;
mod text;
mod tidy;
pub(crate) mod view;
mod write;

use std::collections::BTreeMap;
use std::path::Path;
use std::str::FromStr;

use crate::base::{Error, Parameter, Result, Scale, files, round_to_figures};
use crate::input::DataFile;
use crate::lattice::{Convention, Graph, ReadOptions};
use crate::model::clock::TEMPERATURE;
use crate::model::{Clock, Model, Start};
use crate::sampler::{HEAT_BATH, Sampler, V_PDHAMS};
use data::{Place, Source};
use text::Contents;

pub use builder::ModelBuilder;
pub use cell_builder::Cell;
#[cfg(any(feature = "gui", test))]
pub(crate) use presets::Preset;
pub(crate) use presets::{PRESETS, is_preset, no_such_scene};
pub(crate) use view::View;

/// The version of the scene format that this release writes.
const VERSION: u64 = 3;
pub(crate) const MOST_SAMPLERS: usize = 12;

pub(crate) const CHAINS: Parameter = Parameter {
    key: "chains",
    label: "chains",
    help: "Independent chains of each sampler. All are measured; the first is drawn.",
    limits: (1.0, 100_000.0),
    slider: (1.0, 100.0),
    scale: Scale::Whole,
    default: Some(4.0),
};

pub(crate) const BURN_IN: Parameter = Parameter {
    key: "burn_in",
    label: "warm-up",
    help: "Steps before measuring begins, in which W and the parameters left out adapt (then at least 500).",
    limits: (0.0, 1e15),
    slider: (0.0, 100_000.0),
    scale: Scale::Whole,
    default: Some(2000.0),
};

pub(crate) const DRAWS: Parameter = Parameter {
    key: "draws",
    label: "draws",
    help: "Steps that each chain keeps in a run or a sweep. The live chains go on for ever.",
    limits: (1.0, 1e15),
    slider: (100.0, 1e6),
    scale: Scale::Whole,
    default: Some(20_000.0),
};

/// An experiment. `docs/scenes.md` describes its text form.
///
/// ```
/// let mut scene: spinscope::Scene = "(model: Clock(size: 4, q: 7), samplers: [HeatBath])".parse()?;
/// scene.run.draws = 5000;
/// assert_eq!(scene.to_ron()?.parse::<spinscope::Scene>()?, scene);
/// # Ok::<(), spinscope::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Scene {
    /// A caption for the window and for figures.
    pub title: String,
    /// A few lines on what to look for.
    pub notes: String,
    /// What is sampled.
    pub model: Model,
    /// One to twelve samplers.
    pub samplers: Vec<Sampler>,
    /// Where chains begin. Chain i of every sampler begins in the same state.
    pub start: Start,
    /// The seed of every random stream.
    pub seed: u64,
    /// How much to sample.
    pub run: RunLength,
    pub(crate) view: View,
}

/// How much each sampler samples.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct RunLength {
    /// Independent chains.
    pub chains: usize,
    /// Steps of warm-up. A sampler with anything to adapt takes at least 500.
    pub burn_in: u64,
    /// Steps kept from each chain.
    pub draws: u64,
}

impl RunLength {
    pub(crate) fn parameters(&self) -> [(&'static Parameter, f64); 3] {
        [(&CHAINS, self.chains as f64), (&BURN_IN, self.burn_in as f64), (&DRAWS, self.draws as f64)]
    }

    pub(crate) fn set(&mut self, key: &str, value: f64) {
        match key {
            "chains" => self.chains = value as usize,
            "burn_in" => self.burn_in = value as u64,
            "draws" => self.draws = value as u64,
            _ => debug_assert!(false, "a run has no {key}"),
        }
    }
}

impl Scene {
    /// A scene with every default: self-tuned V-PDHAMS (heat-bath for the Potts model or a graph), from a random start.
    #[must_use]
    pub fn new(model: Model) -> Self {
        let mut run = RunLength { chains: 0, burn_in: 0, draws: 0 };
        for (parameter, _) in run.parameters() {
            run.set(parameter.key, parameter.default.unwrap_or(1.0));
        }
        let kind = if model.is_potts() || model.graph().is_some() { &HEAT_BATH } else { &V_PDHAMS };
        let title = String::new();
        let notes = String::new();
        let samplers = vec![Sampler::of(kind)];
        Self { title, notes, model, samplers, start: Start::Random, seed: 1, run, view: View::default() }
    }

    /// The Ising antiferromagnet on a graph, or the energy that its file states, about where it begins to freeze.
    pub(crate) fn of_graph(graph: &'static Graph) -> Self {
        let mut scene = Self::new(Model::from(Clock {
            lattice: Clock::default().lattice.with_graph(graph),
            q: 2,
            coupling: if graph.convention == Convention::Weights { -1.0 } else { 1.0 },
            temperature: TEMPERATURE.clamp(round_to_figures(graph.typical_pull(), 2)),
            ..Clock::default()
        }));
        scene.view.fit_temperatures_to(scene.model.temperature());
        scene
    }

    /// The built-in scene of this name, such as `paper-gaussian`.
    ///
    /// # Errors
    /// If there is none.
    pub fn preset(name: &str) -> Result<Self> {
        presets::find(name)
    }

    /// The names of the built-in scenes.
    pub fn presets() -> impl Iterator<Item = &'static str> {
        PRESETS.iter().map(|preset| preset.name)
    }

    /// Reads a scene file in UTF-8, UTF-16 or Windows-1252, and any files that it names, from its own folder.
    ///
    /// # Errors
    /// If it cannot be read or is not a valid scene. The message has the file, line and column.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::from_text_at(&text::read(path)?, path, ReadOptions::default())
    }

    fn from_text_at(text: &str, path: &Path, options: ReadOptions) -> Result<Self> {
        let source = Source { options, ..Source::at(Place::Folder(path.parent().unwrap_or(path))) };
        read::scene(text, &path.display().to_string(), source)
    }

    /// The scene in a file, or else that of the graph in it. Says which: true for a scene.
    ///
    /// Of the `assignments` that are to follow, it heeds those that say how to read its graph.
    pub(crate) fn open_scene_or_graph(path: &Path, assignments: &[String]) -> Result<(Self, bool)> {
        let names_another = assignments.iter().any(|text| text.trim_start().starts_with("graph"));
        let options = if names_another { ReadOptions::default() } else { read::options_among(assignments)? };
        match text::read_scene_or_graph(path)? {
            Contents::Scene(text) => Ok((Self::from_text_at(&text, path, options)?, true)),
            Contents::Graph(file) => Ok((Self::of_graph(Graph::read(file, &options)?), false)),
        }
    }

    /// That of a saved state, which holds the files that it names.
    pub(crate) fn with_files(text: &str, files: &[DataFile]) -> Result<Self> {
        read::scene(text, "scene", Source::at(Place::Held(files)))
    }

    /// Writes the scene atomically, with its files of data named as seen from there.
    ///
    /// # Errors
    /// As [`Self::to_ron`], or if the file cannot be written. An old file is then left whole.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        files::write(path.as_ref(), self.text_for(path.as_ref())?)
    }

    /// What [`Self::save`] writes.
    pub(crate) fn text_for(&self, path: &Path) -> Result<String> {
        let named = |file: &'_ DataFile| Ok((file.path.clone(), data::keep_within_reach(file, path)?));
        let names: BTreeMap<_, _> = self.model.files().into_iter().map(named).collect::<Result<_>>()?;
        self.to_text(&|file| files::portable(&names[&file.path]))
    }

    /// The scene as text. It names files of data by their whole paths.
    ///
    /// # Errors
    /// If it holds a target or a sampler of your own, which has no text form.
    pub fn to_ron(&self) -> Result<String> {
        self.to_text(&|file| files::portable(&file.path))
    }

    /// Text that changes whenever the scene or the contents of its files do, but not when those move.
    pub(crate) fn identity(&self) -> Result<String> {
        self.to_text(&DataFile::fingerprint)
    }

    fn to_text(&self, naming: &dyn Fn(&DataFile) -> String) -> Result<String> {
        self.check_text_form()?;
        Ok(write::scene(self, naming, VERSION))
    }

    pub(crate) fn has_text_form(&self) -> bool {
        self.check_text_form().is_ok()
    }

    pub(crate) fn check_text_form(&self) -> Result<()> {
        if let Model::Custom(_) = self.model {
            return Err(Error::input("a scene with a custom target has no text form; use a built-in model"));
        }
        match self.samplers.iter().find(|sampler| sampler.is_own()).map(Sampler::name) {
            Some(name) => Err(Error::input(format!("a scene with your own sampler has no text form; take {name} out"))),
            None => Ok(()),
        }
    }

    /// The identity that version 2 gave this scene, by which a study finds its earlier work. `None` if that version
    /// took the scene's file for another graph.
    pub(crate) fn identity_in_version_2(&self) -> Option<String> {
        let is_read_alike = self.model.graph().is_none_or(Graph::is_as_in_version_2);
        is_read_alike.then(|| write::scene(self, &DataFile::fingerprint, 2))
    }

    /// The same for version 1, which knew no `wrap`.
    pub(crate) fn to_ron_of_version_1(&self) -> String {
        let mut scene = self.clone();
        scene.samplers.iter_mut().for_each(|sampler| sampler.wrap = None);
        write::scene(&scene, &DataFile::fingerprint, 1)
    }

    /// Checks every limit, and that the run fits in memory, without allocating for it.
    ///
    /// # Errors
    /// The first thing found wrong.
    pub fn validate(&self) -> Result<()> {
        self.check_limits()?;
        memory::check(self, false)
    }

    /// The bytes that running it takes, about.
    pub(crate) fn memory_needed(&self) -> f64 {
        memory::needed(self, false)
    }

    /// Checks that there is memory to save the chains as well as to run them.
    pub(crate) fn check_room_to_save(&self) -> Result<()> {
        memory::check(self, true)
    }

    /// Whether sampler `index` has the very chains that it has in the other scene; if so, its place there.
    pub(crate) fn same_chains_in(&self, index: usize, other: &Self) -> Option<usize> {
        let setting = |scene: &Self| (scene.start, scene.seed, scene.run.chains, scene.run.burn_in);
        let is_twin = |&place: &usize| {
            other.samplers[place] == self.samplers[index] && other.occurrence(place) == self.occurrence(index)
        };
        if self.model != other.model || setting(self) != setting(other) {
            return None;
        }
        (0..other.samplers.len()).find(is_twin)
    }

    /// Whether the two differ at most in their words and their view.
    pub(crate) fn is_same_experiment(&self, other: &Self) -> bool {
        (&self.model, &self.samplers, self.start, self.seed, self.run)
            == (&other.model, &other.samplers, other.start, other.seed, other.run)
    }

    /// Whether it differs from an earlier scene by more than where the user is looking.
    #[cfg(feature = "gui")]
    pub(crate) fn is_edit_of(&self, earlier: &Self) -> bool {
        !self.is_same_experiment(earlier)
            || (&self.title, &self.notes) != (&earlier.title, &earlier.notes)
            || self.view.looking_as(&earlier.view) != earlier.view
    }

    /// Sets fields of the model, or the start, from `KEY=VALUE` with values as a scene has them.
    pub(crate) fn assign(&mut self, assignments: &[String]) -> Result<()> {
        let options = read::options_among(assignments)?;
        // How many sides a size has depends on the lattice, so that comes first.
        let sets_sites = |text: &&String| ["lattice", "graph"].iter().any(|key| text.trim_start().starts_with(key));
        let sets_one_of_a_list = |text: &&String| cell::is_one_of_a_list(text.split('=').next().unwrap_or(text).trim());
        let mut ordered: Vec<_> = assignments.iter().collect();
        ordered.sort_by_key(|text| (!sets_sites(text), sets_one_of_a_list(text)));
        for assignment in ordered {
            read::assignment(self, assignment, &options)?;
        }
        if self.model.graph().is_some_and(|graph| graph.options.clone().overridden_by(&options) != graph.options) {
            return Err(Error::input(
                "this graph is read already; give `format`, `header` or `weight_from` with its file",
            ));
        }
        self.check_limits()
    }

    /// All of [`Self::validate`] that does not depend on the machine.
    fn check_limits(&self) -> Result<()> {
        self.model.validate()?;
        check_sampler_count(self.samplers.len())?;
        self.samplers.iter().try_for_each(|sampler| sampler.validate(&self.model))?;
        self.start.check(&self.model)?;
        self.run.parameters().iter().try_for_each(|(parameter, value)| parameter.check(*value).map(drop))?;
        self.view.validate()
    }

    /// The title, or else a description of the model; safe to print.
    pub(crate) fn caption(&self) -> String {
        if self.title.trim().is_empty() {
            self.model.to_string()
        } else {
            crate::base::names::shorten(&self.title, 200)
        }
    }

    /// Which of its kind sampler `index` is, counting from zero.
    pub(crate) fn occurrence(&self, index: usize) -> usize {
        self.samplers[..index].iter().filter(|other| other.kind == self.samplers[index].kind).count()
    }

    /// The name of sampler `index` in legends, numbered if its kind comes more than once.
    pub(crate) fn label(&self, index: usize) -> String {
        let kind = self.samplers[index].kind;
        let repeated = self.samplers.iter().filter(|other| other.kind == kind).count() > 1;
        if repeated { format!("{} #{}", kind.label, self.occurrence(index) + 1) } else { kind.label.to_owned() }
    }
}

fn check_sampler_count(count: usize) -> Result<()> {
    if (1..=MOST_SAMPLERS).contains(&count) {
        return Ok(());
    }
    Err(Error::input(format!("a scene takes 1 to {MOST_SAMPLERS} samplers, not {count}")))
}

impl FromStr for Scene {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        text::check_size(text.len())?;
        read::scene(text, "scene", Source::here())
    }
}
