//! One function for each of the library's tasks. Options come as a dict, and so does the result.

use std::collections::BTreeMap;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use spinscope::{Anneal, Draws, Locate, Outcome, Render, Report, Run, Sweep, Tune, Window};

use crate::errors::{guard, in_pythons_words};
use crate::job::Job;
use crate::model::Model;
use crate::scene::{Input, Sampler, samplers_of};

const CURVES: [&str; 4] = ["correlation", "structure_factor", "overlap_distribution", "curves"];

/// What any task has to show. A part that it lacks is empty.
#[derive(Default, IntoPyObject)]
pub struct Output {
    text: String,
    json: String,
    /// As CSV, by name. The main one is `table`.
    tables: BTreeMap<&'static str, String>,
    warnings: Vec<String>,
    notes: Vec<String>,
    /// For each sampler.
    draws: Vec<DrawBytes>,
    /// For a varied run, one for each value.
    parts: Vec<Output>,
    model: Option<Model>,
    samplers: Vec<Sampler>,
}

impl Output {
    /// A result is worth having even if its files could not be written, so that is only a warning.
    fn of<T>(outcome: Outcome<T>, describe: impl FnOnce(T) -> Self) -> Self {
        let mut output = describe(outcome.result);
        output.text = in_pythons_words(&output.text);
        output.warnings.extend(outcome.failure.map(|failure| in_pythons_words(&failure.to_string())));
        output
    }

    fn of_report(report: &Report) -> Self {
        let kept = (0..report.samplers.len()).filter_map(|sampler| report.draws(sampler));
        let values = report.scene().model.target().values();
        let is_short = [values.start(), values.end()].iter().all(|&&end| i16::try_from(end).is_ok());
        Self {
            text: report.to_string(),
            json: report.to_json(),
            tables: [("table", report.table().to_string()), ("quantities", report.quantities().to_string())].into(),
            warnings: report.warnings(),
            notes: report.notes(),
            draws: kept.map(|draws| DrawBytes::of(draws, is_short)).collect(),
            ..Self::default()
        }
    }
}

/// It becomes a `bytearray`, which NumPy takes without a copy.
#[derive(Default)]
struct Bytes(Vec<u8>);

impl<'py> IntoPyObject<'py> for Bytes {
    type Target = PyByteArray;
    type Output = Bound<'py, PyByteArray>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        PyByteArray::new_with(py, self.0.len(), |bytes| {
            bytes.copy_from_slice(&self.0);
            Ok(())
        })
    }
}

#[derive(Default, IntoPyObject)]
struct DrawBytes {
    shape: [usize; 3],
    /// NumPy's name for the type of `values`.
    dtype: &'static str,
    values: Bytes,
    energies: Bytes,
    weights: Bytes,
}

impl DrawBytes {
    /// With `is_short`, 16 bits hold every value.
    fn of(draws: &Draws, is_short: bool) -> Self {
        let mut bytes = Self { shape: draws.shape(), dtype: if is_short { "i2" } else { "i4" }, ..Self::default() };
        for chain in 0..bytes.shape[0] {
            if is_short {
                bytes.values.0.extend(draws.values(chain).flat_map(|value| (value as i16).to_ne_bytes()));
            } else {
                bytes.values.0.extend(draws.values(chain).flat_map(i32::to_ne_bytes));
            }
            bytes.energies.0.extend(draws.energies(chain).iter().flat_map(|energy| energy.to_ne_bytes()));
            bytes.weights.0.extend(draws.weights(chain).into_iter().flatten().flat_map(|weight| weight.to_ne_bytes()));
        }
        bytes
    }
}

/// Applies a builder's method if its option was given.
fn with<Builder, T>(builder: Builder, option: Option<T>, set: impl FnOnce(Builder, T) -> Builder) -> Builder {
    match option {
        Some(value) => set(builder, value),
        None => builder,
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct RunOptions {
    error: Option<f64>,
    seconds: Option<f64>,
    most_draws: Option<u64>,
    rank_by: Option<String>,
    keep_draws: bool,
    thin: u64,
    out: Option<PathBuf>,
    write_draws: bool,
    save_state: Option<PathBuf>,
    save_every: Option<f64>,
}

fn run_of(input: &Input, options: RunOptions) -> Run {
    let mut run = Run::new(input.0.clone()).thin(options.thin);
    run = with(run, options.error, Run::error);
    run = with(run, options.seconds, Run::seconds);
    run = with(run, options.most_draws, Run::most_draws);
    run = with(run, options.rank_by.as_deref(), Run::rank_by);
    run = with(run, options.out, Run::out);
    run = with(run, options.save_state, Run::save_state);
    run = with(run, options.save_every, Run::save_every);
    run = if options.keep_draws { run.keep_draws() } else { run };
    if options.write_draws { run } else { run.write_no_draws() }
}

#[pyfunction]
pub fn run(py: Python<'_>, job: &Job, input: &Input, options: RunOptions) -> PyResult<Output> {
    job.perform(py, |control| {
        let outcome = run_of(input, options).run_with(control)?;
        Ok(Output::of(outcome, |report| Output::of_report(&report)))
    })
}

#[pyfunction]
pub fn vary(
    py: Python<'_>,
    job: &Job,
    input: &Input,
    options: RunOptions,
    key: &str,
    values: Vec<f64>,
) -> PyResult<Output> {
    job.perform(py, |control| {
        let outcome = run_of(input, options).vary(key, &values).run_with(control)?;
        Ok(Output::of(outcome, |runs| Output {
            text: runs.to_string(),
            json: runs.to_json(),
            tables: [("table", runs.table().to_string())].into(),
            warnings: runs.warnings(),
            notes: runs.notes(),
            parts: runs.reports().map(|(_, report)| Output::of_report(report)).collect(),
            ..Output::default()
        }))
    })
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct SweepOptions {
    temperatures: Vec<f64>,
    fields: Vec<f64>,
    sizes: Vec<usize>,
    vary: Option<(String, Vec<f64>)>,
    samplers: Vec<Py<Sampler>>,
    tempering: bool,
    realisations: usize,
    shard: Option<(usize, usize)>,
    out: Option<PathBuf>,
    save_every: Option<f64>,
}

#[pyfunction]
pub fn sweep(py: Python<'_>, job: &Job, input: &Input, options: SweepOptions) -> PyResult<Output> {
    let mut sweep = Sweep::new(input.0.clone())
        .temperatures(&options.temperatures)
        .fields(&options.fields)
        .sizes(&options.sizes)
        .samplers(&samplers_of(&options.samplers))
        .realisations(options.realisations);
    sweep = with(sweep, options.vary, |sweep, (key, values)| sweep.vary(&key, &values));
    sweep = with(sweep, options.shard, |sweep, (shard, shards)| sweep.shard(shard, shards));
    sweep = with(sweep, options.out, Sweep::out);
    sweep = with(sweep, options.save_every, Sweep::save_every);
    sweep = if options.tempering { sweep.tempering() } else { sweep };

    job.perform(py, |control| {
        Ok(Output::of(sweep.run_with(control)?, |swept| {
            let curves = CURVES.into_iter().filter_map(|name| Some((name, swept.curves(name).ok()?.to_string())));
            let tables = curves.chain([("table", swept.table().to_string())]).collect();
            Output { tables, ..Output::default() }
        }))
    })
}

#[pyfunction]
pub fn locate(
    py: Python<'_>,
    job: &Job,
    input: &Input,
    seconds: f64,
    between: Option<(f64, f64)>,
    out: Option<PathBuf>,
) -> PyResult<Output> {
    let mut locate = Locate::new(input.0.clone()).seconds(seconds);
    locate = with(locate, between, |locate, (low, high)| locate.between(low, high));
    locate = with(locate, out, Locate::out);
    job.perform(py, |control| {
        Ok(Output::of(locate.run_with(control)?, |located| Output {
            text: located.to_string(),
            json: located.to_json(),
            tables: [("table", located.table().to_string())].into(),
            warnings: if located.is_decided() { Vec::new() } else { located.remarks() },
            ..Output::default()
        }))
    })
}

#[pyfunction]
pub fn anneal(
    py: Python<'_>,
    job: &Job,
    input: &Input,
    seconds: f64,
    colours: Option<usize>,
    out: Option<PathBuf>,
) -> PyResult<Output> {
    let mut anneal = Anneal::new(input.0.clone()).seconds(seconds);
    anneal = with(anneal, colours, Anneal::colours);
    anneal = with(anneal, out, Anneal::out);
    job.perform(py, |control| {
        Ok(Output::of(anneal.run_with(control)?, |annealed| Output {
            text: annealed.to_string(),
            json: annealed.to_json(),
            tables: [("table", annealed.table().to_string())].into(),
            model: Some(Model(annealed.scene().model.clone())),
            ..Output::default()
        }))
    })
}

#[pyfunction]
pub fn tune(py: Python<'_>, job: &Job, input: &Input, again: bool) -> PyResult<Output> {
    let tune = Tune::new(input.0.clone());
    let tune = if again { tune.all() } else { tune };
    job.perform(py, |control| {
        Ok(Output::of(tune.run_with(control)?, |tuned| Output {
            notes: tuned.to_string().lines().map(str::to_owned).collect(),
            samplers: tuned.scene.samplers.into_iter().map(Sampler).collect(),
            ..Output::default()
        }))
    })
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct RenderOptions {
    path: PathBuf,
    steps: u64,
    values: Option<Vec<i32>>,
    pixels: Option<u32>,
    frames: u64,
    theme: String,
}

#[pyfunction]
pub fn render(py: Python<'_>, job: &Job, input: &Input, options: RenderOptions) -> PyResult<Output> {
    job.perform(py, |control| {
        let mut render = Render::new(input.0.clone(), options.path)
            .steps(options.steps)
            .frames(options.frames)
            .theme(options.theme.parse()?);
        render = with(render, options.values.as_deref(), Render::values);
        render = with(render, options.pixels, Render::pixels);
        Ok(Output::of(render.run_with(control)?, |_| Output::default()))
    })
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct WindowOptions {
    size: Option<(u32, u32)>,
    theme: Option<String>,
    screenshot: Option<PathBuf>,
    steps: u64,
}

/// It stays on the thread that calls it, which must be the main one.
#[pyfunction]
pub fn show(py: Python<'_>, job: &Job, input: &Input, options: WindowOptions) -> PyResult<()> {
    let open = || {
        let mut window = Window::new(input.0.clone());
        window = with(window, options.size, |window, (width, height)| window.size(width, height));
        window = with(window, options.theme.map(|name| name.parse()).transpose()?, Window::theme);
        window = with(window, options.screenshot, |window, file| window.screenshot(file, options.steps));
        window.run_with(&job.control).map(drop)
    };
    py.detach(|| guard(open))
}
