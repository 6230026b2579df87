//! Finding the lowest state.

use std::fmt;
use std::path::PathBuf;

use super::budget::Budget;
use super::limits::{COLOURS, SECONDS_TO_ANNEAL};
use super::{Outcome, Table, open_folder, relay_notices, serialise_as_json};
use crate::base::{Result, failure};
use crate::engine::Control;
use crate::report::annealing;
use crate::scene::Scene;
use crate::store::Input;
use crate::study::anneal::{self, Lowest};

/// About what the table, the JSON and the picture take together.
const WRITING_SECONDS_A_SITE: f64 = 1.5e-7;

/// What `spinscope anneal` does. The scene's temperature and samplers do not matter.
///
/// ```
/// use spinscope::{Anneal, Model};
///
/// // The largest cut of a ring of five.
/// let ring = (0..5).map(|site| (site, (site + 1) % 5, 1.0));
/// let model = Model::ising().graph(5, ring).coupling(-1.0).build()?;
/// assert_eq!(Anneal::new(model).seconds(0.05).run()?.cut(), Some(4.0));
/// # Ok::<(), spinscope::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Anneal {
    input: Input,
    colours: Option<usize>,
    seconds: f64,
    out: Option<PathBuf>,
}

impl Anneal {
    /// It searches for ten seconds, or until it knows that no state is lower.
    pub fn new(input: impl Into<Input>) -> Self {
        Self { input: input.into(), colours: None, seconds: 10.0, out: None }
    }

    /// Colours the graph: takes the Potts antiferromagnet with this many values.
    pub fn colours(self, colours: usize) -> Self {
        Self { colours: Some(colours), ..self }
    }

    /// The most time to spend.
    pub fn seconds(self, seconds: f64) -> Self {
        Self { seconds, ..self }
    }

    /// Writes the state, the JSON and a picture into this folder.
    pub fn out(self, folder: impl Into<PathBuf>) -> Self {
        Self { out: Some(folder.into()), ..self }
    }

    /// # Errors
    /// For bad input, a file that cannot be written, or a failure of your own target.
    pub fn run(self) -> Result<Annealed> {
        self.run_with(&Control::default())?.into_result()
    }

    /// # Errors
    /// If the search cannot begin, or your own target fails.
    pub fn run_with(self, control: &Control) -> Result<Outcome<Annealed>> {
        failure::catch(|| self.perform(control))
    }

    fn perform(self, control: &Control) -> Result<Outcome<Annealed>> {
        let budget = Budget::start(SECONDS_TO_ANNEAL.check(self.seconds)?);
        let mut scene = self.input.scene.clone();
        if let Some(colours) = self.colours {
            COLOURS.check(colours as f64)?;
            scene = anneal::colouring(&scene, colours)?;
        }
        scene.model.validate()?;
        anneal::check_memory(&scene.model)?;
        let folder = open_folder(self.out.as_deref(), &self.input, "")?;
        folder.iter().try_for_each(|folder| folder.begin_run(&scene, false))?;
        relay_notices(folder.as_ref(), control);

        let writing = if folder.is_some() { WRITING_SECONDS_A_SITE * scene.model.dim() as f64 } else { 0.0 };
        let lowest = anneal::anneal(&scene.model, scene.seed, budget.left_before(writing), control)?;
        let written = folder.iter().try_for_each(|folder| annealing::write(folder, &scene, &lowest));
        relay_notices(folder.as_ref(), control);
        Ok(Outcome { is_interrupted: lowest.was_cancelled, failure: written.err(), result: Annealed { scene, lowest } })
    }
}

/// The lowest state that was found.
#[derive(Debug, Clone)]
pub struct Annealed {
    scene: Scene,
    lowest: Lowest,
}

impl Annealed {
    /// The scene that it is a state of. For a colouring, that is of the Potts model.
    #[must_use]
    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    /// The value of each site. An Ising spin is +1 where its value is 0.
    #[must_use]
    pub fn values(&self) -> Vec<i32> {
        self.scene.model.values_of(&self.lowest.spins)
    }

    /// H of the whole state.
    #[must_use]
    pub fn energy(&self) -> f64 {
        self.lowest.energy
    }

    /// For an Ising antiferromagnet on a graph, the weight of the bonds whose ends differ.
    #[must_use]
    pub fn cut(&self) -> Option<f64> {
        self.lowest.cut
    }

    /// For a colouring, the bonds whose ends have one colour.
    #[must_use]
    pub fn conflicts(&self) -> Option<usize> {
        self.lowest.conflicts
    }

    /// Whether no state can be lower.
    #[must_use]
    pub fn is_proved_lowest(&self) -> bool {
        self.lowest.is_proved
    }

    /// A row for each site, as in `lowest.csv`.
    #[must_use]
    pub fn table(&self) -> Table {
        Table { csv: annealing::csv(&self.scene.model, &self.lowest) }
    }

    /// What `spinscope anneal --json` prints.
    #[must_use]
    pub fn to_json(&self) -> String {
        annealing::json(&self.scene, &self.lowest)
    }
}

serialise_as_json!(Annealed);

/// What `spinscope anneal` prints.
impl fmt::Display for Annealed {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&annealing::text(&self.scene, &self.lowest))
    }
}
