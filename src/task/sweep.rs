//! Measuring a lattice over temperatures, fields, sizes and one other number.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use super::limits::{self, FIELD, REALISATIONS, SAVE_EVERY, SIDE, TEMPERATURE, USUAL_SECONDS_BETWEEN_SAVES};
use super::{Outcome, Table, open_folder, relay_notices};
use crate::base::{Error, Result, failure, names};
use crate::engine::{Control, SweepPoint};
use crate::model::Clock;
use crate::report::csv::{self, SweepTable};
use crate::report::{Folder, results};
use crate::sampler::Sampler;
use crate::scene::Scene;
use crate::store::{Input, Journal};
use crate::study::sweep::{Ranges, SweepPlan};
use crate::study::vary::Variation;

type Listener<'a> = Box<dyn FnMut(&str) + Send + 'a>;

/// What `spinscope sweep` does. Whatever is not given a list keeps the scene's value.
///
/// ```
/// use spinscope::{Model, Sweep};
///
/// let model = Model::ising().size(4).build()?;
/// let table = Sweep::new(model).temperatures(&[2.0, 3.0]).run()?.table();
/// let energies = table.numbers("energy")?;
/// assert!(energies[0] < energies[1]);
/// assert_eq!(table.texts("verdict")?, ["sound", "sound"]);
/// # Ok::<(), spinscope::Error>(())
/// ```
#[must_use]
pub struct Sweep<'a> {
    input: Input,
    temperatures: Vec<f64>,
    fields: Vec<f64>,
    sizes: Vec<usize>,
    varied: Option<(String, Vec<f64>)>,
    samplers: Vec<Sampler>,
    is_tempered: bool,
    realisations: usize,
    shard: Option<[usize; 2]>,
    out: Option<PathBuf>,
    save_every: f64,
    listener: Option<Listener<'a>>,
}

impl<'a> Sweep<'a> {
    /// It takes the scene's model, start, seed and length of a run, and chooses a sampler for each point.
    pub fn new(input: impl Into<Input>) -> Self {
        Self {
            input: input.into(),
            temperatures: Vec::new(),
            fields: Vec::new(),
            sizes: Vec::new(),
            varied: None,
            samplers: Vec::new(),
            is_tempered: false,
            realisations: 1,
            shard: None,
            out: None,
            save_every: USUAL_SECONDS_BETWEEN_SAVES,
            listener: None,
        }
    }

    /// The temperatures.
    pub fn temperatures(self, temperatures: &[f64]) -> Self {
        Self { temperatures: temperatures.to_vec(), ..self }
    }

    /// The uniform fields.
    pub fn fields(self, fields: &[f64]) -> Self {
        Self { fields: fields.to_vec(), ..self }
    }

    /// The numbers of unit cells along every side.
    pub fn sizes(self, sizes: &[usize]) -> Self {
        Self { sizes: sizes.to_vec(), ..self }
    }

    /// The values of one other number of the model, such as `shell2`. It gets a column of its own.
    pub fn vary(self, key: &str, values: &[f64]) -> Self {
        Self { varied: Some((key.to_owned(), values.to_vec())), ..self }
    }

    /// Measures every point with each of these.
    pub fn samplers(self, samplers: &[Sampler]) -> Self {
        Self { samplers: samplers.to_vec(), ..self }
    }

    /// Runs all temperatures of a size as one ladder, for smooth curves, the entropy and the free energy.
    pub fn tempering(self) -> Self {
        Self { is_tempered: true, ..self }
    }

    /// Averages each point over this many seeds of the disorder, from the scene's on.
    pub fn realisations(self, realisations: usize) -> Self {
        Self { realisations, ..self }
    }

    /// Does only one share of several, counted from 1.
    pub fn shard(self, shard: usize, shards: usize) -> Self {
        Self { shard: Some([shard, shards]), ..self }
    }

    /// Writes tables and figures into this folder, and goes on from the points found there.
    pub fn out(self, folder: impl Into<PathBuf>) -> Self {
        Self { out: Some(folder.into()), ..self }
    }

    /// The seconds between saves of a point under way, in place of 120.
    pub fn save_every(self, seconds: f64) -> Self {
        Self { save_every: seconds, ..self }
    }

    /// Passes on each line of the table, the header first, as soon as those before it are done.
    pub fn on_line(self, listener: impl FnMut(&str) + Send + 'a) -> Self {
        Self { listener: Some(Box::new(listener)), ..self }
    }

    /// # Errors
    /// For bad input, a file that cannot be written, or a failure of your own sampler.
    pub fn run(self) -> Result<Swept> {
        self.run_with(&Control::default())?.into_result()
    }

    /// Each point that is flagged also gives the `control` a warning.
    ///
    /// # Errors
    /// If the sweep cannot begin, or your own sampler fails.
    pub fn run_with(self, control: &Control) -> Result<Outcome<Swept>> {
        failure::catch(|| self.perform(control))
    }

    fn perform(mut self, control: &Control) -> Result<Outcome<Swept>> {
        let plan = self.plan(control)?;
        let suffix = self.shard.map(|[shard, shards]| format!("-{shard}-of-{shards}")).unwrap_or_default();
        let folder = open_folder(self.out.as_deref(), &self.input, &suffix)?;
        let journal = match &folder {
            Some(folder) => self.begin_in(folder, control)?,
            None => None,
        };

        let scene = &self.input.scene;
        let table = SweepTable { scene, clock: plan.clock, key: plan.key.as_deref(), is_tempered: self.is_tempered };
        let rows = Mutex::new(Rows::begin(table, self.listener.take()));
        let swept = plan.run(journal.as_ref(), control, |index, point| {
            warn_of(&point, table, control);
            rows.lock().unwrap_or_else(PoisonError::into_inner).take(index, point);
        });

        let mut rows = rows.into_inner().unwrap_or_else(PoisonError::into_inner);
        let late = rows.behind_a_gap();
        let points: Vec<_> = std::mem::take(&mut rows.points).into_values().collect();
        let written = match &folder {
            Some(folder) if !points.is_empty() => results::write_sweep(folder, table, &points, &suffix),
            _ => Ok(()),
        };
        relay_notices(folder.as_ref(), control);
        // A listener may block, so it comes after the files.
        drop(folder);
        for line in late {
            rows.tell(&line);
        }

        let missing = plan.points.len() - points.len();
        let (clock, key, is_tempered) = (plan.clock, plan.key.clone(), self.is_tempered);
        Ok(Outcome {
            result: Swept { scene: scene.clone(), clock, key, is_tempered, points, missing },
            is_interrupted: missing > 0 && control.is_cancelled(),
            failure: swept.and(written).err(),
        })
    }

    fn plan(&self, control: &Control) -> Result<SweepPlan> {
        limits::check_all(&TEMPERATURE, self.temperatures.iter().copied())?;
        limits::check_all(&FIELD, self.fields.iter().copied())?;
        limits::check_all(&SIDE, self.sizes.iter().map(|&size| size as f64))?;
        REALISATIONS.check(self.realisations as f64)?;
        SAVE_EVERY.check(self.save_every)?;

        let variation = self.varied.as_ref().map(|(key, values)| Variation::of(key, values.clone())).transpose()?;
        let Self { temperatures, fields, sizes, .. } = self;
        let ranges = Ranges { temperatures, fields, sizes, variation: variation.as_ref() };
        let mut plan = SweepPlan::over(&self.input.scene, &ranges, &self.samplers)?;
        plan.average_over(self.realisations)?;
        if self.is_tempered {
            plan.temper()?;
        }
        if let Some([first, second]) = plan.own_choices() {
            control.notify(format!(
                "note: sweeping with {first}, or where that fails {second} and then tempering; --sampler chooses another"
            ));
        }

        if let Some([shard, shards]) = self.shard {
            if !(1..=shards).contains(&shard) {
                return Err(Error::input(format!("there is no share {shard} of {shards}; count them from 1")));
            }
            plan.shard(shard, shards);
        }
        Ok(plan)
    }

    fn begin_in(&self, folder: &Folder, control: &Control) -> Result<Option<Journal>> {
        folder.begin_study(&self.input.scene)?;
        relay_notices(Some(folder), control);
        // Its code may have changed since, and nothing would show that.
        if self.samplers.iter().any(Sampler::is_own) {
            control.notify("note: a sweep with your own sampler stores no points, and cannot be resumed".to_owned());
            return Ok(None);
        }
        Journal::open(folder.path.join("points"), self.save_every).map(Some)
    }
}

fn warn_of(point: &SweepPoint, table: SweepTable, control: &Control) {
    let SweepPoint { width, temperature, field, sampler, warning: Some(warning), .. } = point else { return };
    let field = if *field == 0.0 { String::new() } else { format!(", h = {field}") };
    let varied = table.varied(point).map(|(key, value)| format!(", {key} = {value}")).unwrap_or_default();
    control.notify(format!("warning: size {width}, T = {temperature}{field}{varied}, {sampler}: {warning}"));
}

/// Gathers the points, and tells the listener of them in the sweep's order.
struct Rows<'a> {
    table: SweepTable<'a>,
    points: BTreeMap<usize, SweepPoint>,
    told: usize,
    listener: Option<Listener<'a>>,
}

impl<'a> Rows<'a> {
    fn begin(table: SweepTable<'a>, listener: Option<Listener<'a>>) -> Self {
        let mut rows = Self { table, points: BTreeMap::new(), told: 0, listener };
        rows.tell(&table.header());
        rows
    }

    fn tell(&mut self, line: &str) {
        if let Some(listener) = &mut self.listener {
            listener(line);
        }
    }

    fn take(&mut self, index: usize, point: SweepPoint) {
        self.points.insert(index, point);
        while let Some(point) = self.points.get(&self.told) {
            self.tell(&self.table.row(point).line());
            self.told += 1;
        }
    }

    /// After an interruption, the lines of the points that finished out of turn.
    fn behind_a_gap(&self) -> Vec<String> {
        self.points.range(self.told..).map(|(_, point)| self.table.row(point).line()).collect()
    }
}

/// The points of a sweep.
#[derive(Debug, Clone)]
pub struct Swept {
    scene: Scene,
    clock: Clock,
    key: Option<String>,
    is_tempered: bool,
    points: Vec<SweepPoint>,
    missing: usize,
}

impl Swept {
    fn layout(&self) -> SweepTable<'_> {
        SweepTable { scene: &self.scene, clock: self.clock, key: self.key.as_deref(), is_tempered: self.is_tempered }
    }

    /// The points that are done, and those that were asked for.
    #[must_use]
    pub fn progress(&self) -> (usize, usize) {
        (self.points.len(), self.points.len() + self.missing)
    }

    /// A row for each point: what `spinscope sweep` prints.
    #[must_use]
    pub fn table(&self) -> Table {
        let csv = if self.points.is_empty() { self.layout().header() } else { self.layout().text(&self.points) };
        Table { csv }
    }

    /// One of the other tables of its folder: `correlation` or `structure_factor` on a regular lattice,
    /// `overlap_distribution` for a glass, and `curves` for the smooth curves of tempering.
    ///
    /// # Errors
    /// If this sweep has no such table.
    pub fn curves(&self, name: &str) -> Result<Table> {
        let known = csv::Curves::of(&self.scene, &self.points);
        match known.iter().find(|curves| curves.name() == name) {
            Some(curves) => Ok(Table { csv: curves.text(self.layout(), &self.points) }),
            None => Err(names::unknown("curve", name, &known.iter().map(|curves| curves.name()).collect::<Vec<_>>())),
        }
    }
}
