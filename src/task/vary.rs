//! The same run at several values of one number of the model.

use std::fmt;

use super::{Outcome, Run, Table, open_folder, relay_notices, serialise_as_json};
use crate::base::{Error, Result, failure};
use crate::engine::{Control, Report};
use crate::report::table;
use crate::report::varied::Varied;
use crate::scene::Scene;
use crate::study::vary::{Variation, VariedRun};

/// What `spinscope run --vary` does. It comes from [`Run::vary`].
///
/// ```
/// let scene: spinscope::Scene = "(model: Ising(T: 3), samplers: [Wolff], run: (draws: 2000))".parse()?;
/// let runs = spinscope::Run::new(scene).vary("size", &[4.0, 8.0]).run()?;
/// for (size, report) in runs.reports() {
///     println!("{size}: {:?}", report.samplers[0].autocorrelation_time());
/// }
/// # Ok::<(), spinscope::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Vary {
    pub(super) run: Run,
    pub(super) key: String,
    pub(super) values: Vec<f64>,
}

impl Vary {
    /// # Errors
    /// For bad input, a file that cannot be written, or a failure of your own sampler.
    pub fn run(self) -> Result<VariedRuns> {
        self.run_with(&Control::default())?.into_result()
    }

    /// # Errors
    /// If the runs cannot begin, or your own sampler fails.
    pub fn run_with(self, control: &Control) -> Result<Outcome<VariedRuns>> {
        failure::catch(|| self.perform(control))
    }

    fn perform(self, control: &Control) -> Result<Outcome<VariedRuns>> {
        let Self { mut run, key, values } = self;
        if run.input.state.is_some() {
            return Err(Error::input("a saved state fixes its model; give --vary a scene"));
        }
        if run.keeps_draws || run.thin != 1 || run.state_file.is_some() {
            return Err(Error::input("a varied run keeps no draws and no state; make one run for each value"));
        }
        run.prepare()?;
        let scene = run.input.scene.clone();
        let variation = Variation::of(&key, values)?;
        let scenes = variation.scenes(&scene).map_err(|error| error.at("--vary"))?;

        let folder = open_folder(run.out.as_deref(), &run.input, "")?;
        folder.iter().try_for_each(|folder| folder.begin_run(&scene, false))?;
        relay_notices(folder.as_ref(), control);

        let mut runs = Vec::new();
        let ran = variation.run(scenes, run.goal(&scene), control, |mut finished| {
            finished.report.wanted_error = run.error;
            runs.push(finished);
        });
        let is_interrupted = runs.len() < variation.values.len() || runs.iter().any(|run| run.report.interrupted);

        let result = VariedRuns { scene, variation, runs };
        let written = folder.iter().try_for_each(|folder| result.varied().write(folder));
        relay_notices(folder.as_ref(), control);
        Ok(Outcome { result, is_interrupted, failure: ran.and(written).err() })
    }
}

/// A report for each value of the number that was varied.
#[derive(Debug, Clone)]
pub struct VariedRuns {
    scene: Scene,
    variation: Variation,
    runs: Vec<VariedRun>,
}

impl VariedRuns {
    fn varied(&self) -> Varied<'_> {
        Varied { scene: &self.scene, variation: &self.variation, runs: &self.runs, seconds: |summary| summary.seconds }
    }

    /// Each value, with its report.
    pub fn reports(&self) -> impl Iterator<Item = (f64, &Report)> {
        self.runs.iter().map(|run| (run.value, &run.report))
    }

    /// Those of every report, each with its value.
    #[must_use]
    pub fn warnings(&self) -> Vec<String> {
        let key = &self.variation.key;
        let of_run = |(value, report): (f64, &Report)| {
            report.warnings().into_iter().map(move |warning| format!("at {key} = {value}, {warning}"))
        };
        self.reports().flat_map(of_run).collect()
    }

    /// A line for each sampler that fell short of the error asked for.
    #[must_use]
    pub fn notes(&self) -> Vec<String> {
        self.reports().flat_map(|(_, report)| table::unmet_errors(report)).collect()
    }

    /// A row for each sampler at each value, as in `vary.csv`.
    #[must_use]
    pub fn table(&self) -> Table {
        Table { csv: self.varied().table() }
    }

    /// What `spinscope run --vary --json` prints. For `size` it holds the dynamic exponents.
    #[must_use]
    pub fn to_json(&self) -> String {
        self.varied().json()
    }
}

serialise_as_json!(VariedRuns);

/// What `spinscope run --vary` prints.
impl fmt::Display for VariedRuns {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.varied().text())
    }
}
