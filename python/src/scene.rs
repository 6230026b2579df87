//! Samplers and scenes.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use spinscope::{Scene, Slider};

use crate::callbacks::PythonStep;
use crate::errors::guard;
use crate::job::Job;
use crate::model::Model;

#[pyclass(frozen, eq, module = "spinscope._native")]
#[derive(PartialEq)]
pub struct Sampler(pub spinscope::Sampler);

/// A key, a value, the ends of the range, and the scale.
type SliderFields = (String, f64, f64, f64, String);

fn slider_of((key, value, least, most, scale): SliderFields) -> (String, Slider) {
    let slider = Slider::new(&key, value, least..=most);
    let slider = match scale.as_str() {
        "logarithmic" => slider.logarithmic(),
        "whole" => slider.whole(),
        _ => slider,
    };
    (key, slider)
}

#[pymethods]
impl Sampler {
    #[staticmethod]
    fn parse(text: &str) -> PyResult<Self> {
        guard(|| text.parse()).map(Self)
    }

    #[staticmethod]
    fn custom(name: &str, begin: Py<PyAny>, sliders: Vec<SliderFields>) -> PyResult<Self> {
        let step =
            PythonStep { begin: Arc::new(begin), sliders: sliders.into_iter().map(slider_of).collect(), step: None };
        guard(|| spinscope::Sampler::custom(name, step)).map(Self)
    }

    fn parameter(&self, key: &str) -> Option<f64> {
        self.0.parameter(key)
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }
}

pub fn samplers_of(samplers: &[Py<Sampler>]) -> Vec<spinscope::Sampler> {
    samplers.iter().map(|sampler| sampler.get().0.clone()).collect()
}

/// What is `None` stays as it is.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Changes {
    model: Option<Py<Model>>,
    samplers: Option<Vec<Py<Sampler>>>,
    chains: Option<usize>,
    burn_in: Option<u64>,
    draws: Option<u64>,
    seed: Option<u64>,
    start: Option<String>,
    title: Option<String>,
}

impl Changes {
    fn apply_to(self, scene: &Scene) -> spinscope::Result<Scene> {
        let mut scene = scene.clone();
        if let Some(model) = self.model.filter(|model| model.get().0 != scene.model) {
            // The old words describe the old model.
            (scene.model, scene.title, scene.notes) = (model.get().0.clone(), String::new(), String::new());
        }
        if let Some(samplers) = self.samplers {
            scene.samplers = samplers_of(&samplers);
        }
        if let Some(start) = self.start {
            scene.start = start.parse()?;
        }
        scene.run.chains = self.chains.unwrap_or(scene.run.chains);
        scene.run.burn_in = self.burn_in.unwrap_or(scene.run.burn_in);
        scene.run.draws = self.draws.unwrap_or(scene.run.draws);
        scene.seed = self.seed.unwrap_or(scene.seed);
        scene.title = self.title.unwrap_or(scene.title);
        Ok(scene)
    }
}

#[pyclass(frozen, module = "spinscope._native")]
pub struct Input(pub spinscope::Input);

#[pymethods]
impl Input {
    #[staticmethod]
    fn of_model(model: &Model) -> Self {
        Self(model.0.clone().into())
    }

    #[staticmethod]
    fn preset(name: &str) -> PyResult<Self> {
        guard(|| Ok(Self(Scene::preset(name)?.into())))
    }

    #[staticmethod]
    fn parse(py: Python<'_>, job: &Job, text: &str) -> PyResult<Self> {
        job.perform(py, |_| Ok(Self(text.parse::<Scene>()?.into())))
    }

    #[staticmethod]
    fn open(py: Python<'_>, job: &Job, path: PathBuf, assignments: Vec<String>) -> PyResult<Self> {
        let assignments: Vec<_> = assignments.iter().map(String::as_str).collect();
        job.perform(py, |_| spinscope::Input::open(&path, &assignments).map(Self))
    }

    fn edited(&self, changes: Changes) -> PyResult<Self> {
        guard(|| {
            let edited = changes.apply_to(self.0.scene())?;
            let mut input = self.0.clone();
            input.edit(|scene| *scene = edited)?;
            Ok(Self(input))
        })
    }

    fn without_chains(&self) -> Self {
        let mut input = self.0.clone();
        input.forget_chains();
        Self(input)
    }

    #[getter]
    fn model(&self) -> Model {
        Model(self.0.scene().model.clone())
    }

    #[getter]
    fn samplers(&self) -> Vec<Sampler> {
        self.0.scene().samplers.iter().cloned().map(Sampler).collect()
    }

    #[getter]
    fn run_length(&self) -> (usize, u64, u64) {
        let run = self.0.scene().run;
        (run.chains, run.burn_in, run.draws)
    }

    #[getter]
    fn seed(&self) -> u64 {
        self.0.scene().seed
    }

    #[getter]
    fn title(&self) -> &str {
        &self.0.scene().title
    }

    fn to_ron(&self) -> PyResult<String> {
        guard(|| self.0.scene().to_ron())
    }

    fn save(&self, py: Python<'_>, job: &Job, path: PathBuf) -> PyResult<()> {
        job.perform(py, |_| {
            self.0.scene().validate()?;
            self.0.scene().save(&path)
        })
    }
}
