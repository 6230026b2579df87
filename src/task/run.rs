//! Measuring every sampler of a scene.

use std::fmt;
use std::path::PathBuf;

use super::budget::Budget;
use super::limits::{self, DRAWS, ERROR, SAVE_EVERY, SECONDS, THIN, USUAL_SECONDS_BETWEEN_SAVES};
use super::{Outcome, Table, Vary, open_folder, relay_notices, run_folder, serialise_as_json};
use crate::base::names::Named;
use crate::base::{Error, Result, failure, files};
use crate::engine::{Batch, Control, DrawSink, Draws, DrawsInMemory, Goal, Report, SavedState, Sinks, StateSink};
use crate::report::{Ranking, csv, json, results, table};
use crate::scene::Scene;
use crate::scene::view::RankBy;
use crate::store::{Checkpoints, Input};

/// What `spinscope run` does: it measures every sampler of a scene, or goes on from a saved state.
///
/// ```
/// use spinscope::{Model, Run, Scene};
///
/// let mut scene = Scene::new(Model::ising().size(8).temperature(3.0).build()?);
/// scene.samplers = vec!["heat-bath".parse()?];
/// let report = Run::new(scene).error(0.01).keep_draws().run()?;
///
/// assert!(report.samplers[0].energy.error.unwrap() <= 0.01);
/// assert_eq!(report.draws(0).unwrap().shape(), [4, report.samplers[0].draws as usize, 64]);
/// println!("{report}");
/// # Ok::<(), spinscope::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Run {
    pub(super) input: Input,
    pub(super) error: Option<f64>,
    seconds: Option<f64>,
    pub(super) most_draws: Option<u64>,
    rank_by: Option<String>,
    pub(super) keeps_draws: bool,
    pub(super) thin: u64,
    pub(super) out: Option<PathBuf>,
    pub(super) writes_draws: bool,
    pub(super) state_file: Option<PathBuf>,
    save_every: f64,
}

impl Run {
    /// Each chain takes the scene's draws, unless an [error](Self::error) or a [time](Self::seconds) is given.
    pub fn new(input: impl Into<Input>) -> Self {
        Self {
            input: input.into(),
            error: None,
            seconds: None,
            most_draws: None,
            rank_by: None,
            keeps_draws: false,
            thin: 1,
            out: None,
            writes_draws: true,
            state_file: None,
            save_every: USUAL_SECONDS_BETWEEN_SAVES,
        }
    }

    /// Runs each sampler until its energy per site has this standard error.
    pub fn error(self, error: f64) -> Self {
        Self { error: Some(error), ..self }
    }

    /// Runs each sampler for this long, warm-up and checks included.
    pub fn seconds(self, seconds: f64) -> Self {
        Self { seconds: Some(seconds), ..self }
    }

    /// Ends a run to an error or for a time at this many draws a chain.
    pub fn most_draws(self, draws: u64) -> Self {
        Self { most_draws: Some(draws), ..self }
    }

    /// Ranks the samplers by the ESS a second of this quantity, such as `energy`, and not of the slowest.
    pub fn rank_by(self, quantity: &str) -> Self {
        Self { rank_by: Some(quantity.to_owned()), ..self }
    }

    /// Keeps the draws in memory, for [`Report::draws`].
    pub fn keep_draws(self) -> Self {
        Self { keeps_draws: true, ..self }
    }

    /// Keeps or writes only one draw in so many. The statistics still use them all.
    pub fn thin(self, thin: u64) -> Self {
        Self { thin, ..self }
    }

    /// Writes tables, figures and draws into this folder.
    pub fn out(self, folder: impl Into<PathBuf>) -> Self {
        Self { out: Some(folder.into()), ..self }
    }

    /// Leaves the draws out of that folder.
    pub fn write_no_draws(self) -> Self {
        Self { writes_draws: false, ..self }
    }

    /// Saves the chains as they go and when they stop. [`Input::open`] goes on from that file.
    pub fn save_state(self, file: impl Into<PathBuf>) -> Self {
        Self { state_file: Some(file.into()), ..self }
    }

    /// The seconds between those saves, in place of 120.
    pub fn save_every(self, seconds: f64) -> Self {
        Self { save_every: seconds, ..self }
    }

    /// Makes this run at each of several values of one number of the model, such as `size` or `T`.
    pub fn vary(self, key: &str, values: &[f64]) -> Vary {
        Vary { run: self, key: key.to_owned(), values: values.to_vec() }
    }

    /// # Errors
    /// For bad input, a file that cannot be written, or a failure of your own target or sampler.
    pub fn run(self) -> Result<Report> {
        self.run_with(&Control::default())?.into_result()
    }

    /// # Errors
    /// If the run cannot begin, or your own target or sampler fails.
    pub fn run_with(self, control: &Control) -> Result<Outcome<Report>> {
        failure::catch(|| self.perform(control))
    }

    fn perform(mut self, control: &Control) -> Result<Outcome<Report>> {
        let budget = self.seconds.map(Budget::start);
        self.prepare()?;
        let mut batch = self.input.take_batch()?;
        if self.error.is_none() && self.seconds.is_none() {
            own_up_to_earlier_draws(&mut batch, control);
        }
        let mut goal = self.goal(&batch.scene);

        let mut in_memory = self.keeps_draws.then(|| DrawsInMemory::new(&batch.scene, self.thin));
        if let Some(in_memory) = &in_memory {
            let wanted = batch.draws().into_iter().map(|done| goal.least.saturating_sub(done));
            in_memory.check_room_for(wanted.sum())?;
        }
        let folder = open_folder(self.out.as_deref(), &self.input, "")?;
        let mut in_files = match &folder {
            Some(folder) => run_folder::prepare(folder, &batch, goal, &self, control)?,
            None => None,
        };
        let mut checkpoints = self.checkpoints()?;

        // These files may be large, and written now their time comes out of the budget.
        let described = folder.iter().try_for_each(|folder| results::write_geometry(folder, &batch.scene));
        goal.seconds = budget.map(|budget| budget.left_for_each_of(batch.scene.samplers.len()));

        let mut sinks = Sinks::default();
        sinks.draws.extend(in_files.as_mut().map(|files| files as &mut dyn DrawSink));
        sinks.draws.extend(in_memory.as_mut().map(|memory| memory as &mut dyn DrawSink));
        sinks.state = checkpoints.as_mut().map(|checkpoints| checkpoints as &mut dyn StateSink);
        let mut report = batch.run_until(goal, control, sinks);
        report.draws = in_memory.map(|memory| memory.draws).unwrap_or_default();
        report.wanted_error = self.error;

        control.begin("", 1);
        let written = folder.iter().try_for_each(|folder| results::write_run(folder, &report));
        relay_notices(folder.as_ref(), control);
        let failure = report.failure.take().or(described.and(written).err());
        Ok(Outcome { is_interrupted: report.interrupted, failure, result: report })
    }

    /// Checks the options, and puts into the input those that belong there.
    pub(super) fn prepare(&mut self) -> Result<()> {
        limits::check_all(&ERROR, self.error)?;
        limits::check_all(&SECONDS, self.seconds)?;
        limits::check_all(&DRAWS, self.most_draws.map(|draws| draws as f64))?;
        THIN.check(self.thin as f64)?;
        SAVE_EVERY.check(self.save_every)?;

        if let Some(quantity) = &self.rank_by {
            let choice = choose_rank(quantity, &self.input.scene)?;
            self.input.edit(|scene| scene.view.rank_by = choice)?;
        }
        if let Some(path) = &self.state_file {
            self.input.scene.check_text_form().map_err(|error| error.at("the state cannot be saved"))?;
            self.input.scene.validate()?;
            self.input.scene.check_room_to_save()?;
            SavedState::check_replaceable(path)?;
            self.input.other_files.push(path.clone());
        }
        Ok(())
    }

    pub(super) fn goal(&self, scene: &Scene) -> Goal {
        if self.error.is_none() && self.seconds.is_none() {
            return Goal::draws(scene.run.draws);
        }
        let most = self.most_draws.unwrap_or(DRAWS.limits.1 as u64);
        Goal::until(self.error, self.seconds, scene.run.draws, most)
    }

    fn checkpoints(&self) -> Result<Option<Checkpoints>> {
        let Some(path) = &self.state_file else { return Ok(None) };
        files::remove_abandoned_drafts(files::folder_of(path));
        files::check_writable(path)?;
        Ok(Some(Checkpoints::new(path.clone(), self.save_every)))
    }
}

/// Draws cannot be taken back, so a state that has more than were asked for is reported with all of them.
fn own_up_to_earlier_draws(batch: &mut Batch, control: &Control) {
    let (done, asked) = (batch.draws(), batch.scene.run.draws);
    if let Some(most) = done.iter().max().filter(|&&most| most > asked) {
        control.notify(format!(
            "note: the state already has {most} draws, and all of them count; to go on, give --draws more than that"
        ));
        batch.scene.run.draws = done.into_iter().min().unwrap_or(0).max(asked);
    }
}

fn choose_rank(quantity: &str, scene: &Scene) -> Result<RankBy> {
    let choice = RankBy::from_name(quantity)?;
    if choice.applies_to(&scene.model) {
        return Ok(choice);
    }
    Err(Error::input(format!(
        "this model has no {} to rank by; choose among {}",
        choice.key(),
        RankBy::keys(|other| other.applies_to(&scene.model))
    )))
}

impl Report {
    /// The scene that was run. After a run to an error or for a time, its draws are the fewest that a sampler took.
    #[must_use]
    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    /// Those that one sampler took in this run, if they were [kept](Run::keep_draws).
    #[must_use]
    pub fn draws(&self, sampler: usize) -> Option<&Draws> {
        self.draws.get(sampler)
    }

    /// The places in [`Self::samplers`] of the sound ones, the best first.
    #[must_use]
    pub fn ranking(&self) -> Vec<usize> {
        Ranking::of(self).ranked()
    }

    /// A line for each sampler whose numbers cannot be trusted, with the cause and a mend.
    #[must_use]
    pub fn warnings(&self) -> Vec<String> {
        table::warnings(self)
    }

    /// A line for each reason why a sound sampler has no error on something, and for each that fell short of the
    /// error asked for.
    #[must_use]
    pub fn notes(&self) -> Vec<String> {
        [table::missing_errors(self), table::unmet_errors(self)].concat()
    }

    /// A row for each sampler, as in `summary.csv`.
    #[must_use]
    pub fn table(&self) -> Table {
        Table { csv: csv::summaries(&self.scene, self.samplers.iter(), self.exact_energy) }
    }

    /// A row for each quantity of each sampler, as in `quantities.csv`.
    #[must_use]
    pub fn quantities(&self) -> Table {
        Table { csv: csv::quantities(&self.scene, &self.samplers) }
    }

    /// What `spinscope run --json` prints.
    #[must_use]
    pub fn to_json(&self) -> String {
        json::report(self)
    }
}

serialise_as_json!(Report);

/// What `spinscope run` prints.
impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&table::report(self))
    }
}
