//! Targets and samplers that are Python functions.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyDict};
use spinscope::{Algorithm, Cause, ChainState, Density, Slider};

use crate::job;
use crate::model::Model;

pub fn floats_of(bytes: &[u8]) -> impl Iterator<Item = f64> {
    bytes.as_chunks().0.iter().map(|&chunk| f64::from_ne_bytes(chunk))
}

/// NumPy can write to a `bytearray`, so the user's function may change its argument.
pub fn bytes_of<'py>(py: Python<'py>, numbers: &[f64]) -> Bound<'py, PyByteArray> {
    let bytes: Vec<_> = numbers.iter().flat_map(|number| number.to_ne_bytes()).collect();
    PyByteArray::new(py, &bytes)
}

fn call<T>(work: impl FnOnce(Python<'_>) -> PyResult<T>) -> Result<T, Cause> {
    if job::is_abandoned() {
        return Err("it was interrupted".into());
    }
    Ok(Python::attach(work)?)
}

/// Both functions take the bytes of a vector. The gradient returns those of another, of the same length.
pub fn density(dim: usize, (least, most): (i32, i32), log_density: Py<PyAny>, gradient: Option<Py<PyAny>>) -> Density {
    let density =
        Density::new(dim, least..=most, move |s| call(|py| log_density.call1(py, (bytes_of(py, s),))?.extract(py)));
    let Some(gradient) = gradient else { return density };
    density.with_gradient(move |s, slopes| {
        call(|py| {
            let returned = gradient.call1(py, (bytes_of(py, s),))?;
            for (slope, value) in slopes.iter_mut().zip(floats_of(returned.extract(py)?)) {
                *slope = value;
            }
            Ok(())
        })
    })
}

/// A sampler's step in Python.
#[derive(Clone)]
pub struct PythonStep {
    /// From a seed, a model and the parameters, it makes the step of one chain.
    pub begin: Arc<Py<PyAny>>,
    pub sliders: Vec<(String, Slider)>,
    /// From the bytes of 32-bit values to those of the next. A chain makes it at its first step.
    pub step: Option<Arc<Py<PyAny>>>,
}

impl PythonStep {
    fn step_of(&mut self, py: Python<'_>, chain: &mut ChainState) -> PyResult<Arc<Py<PyAny>>> {
        if let Some(step) = &self.step {
            return Ok(step.clone());
        }
        let parameters = PyDict::new(py);
        for (key, _) in &self.sliders {
            parameters.set_item(key, chain.parameter(key))?;
        }
        let model = Model(chain.model().clone());
        let step = self.begin.call1(py, (chain.random_seed(), model, parameters))?;
        Ok(self.step.insert(Arc::new(step)).clone())
    }
}

impl Algorithm for PythonStep {
    fn sliders(&self) -> Vec<Slider> {
        self.sliders.iter().map(|(_, slider)| slider.clone()).collect()
    }

    fn step(&mut self, chain: &mut ChainState) -> Result<(), Cause> {
        let next: Vec<_> = call(|py| {
            let step = self.step_of(py, chain)?;
            let present: Vec<_> = chain.values().iter().flat_map(|value| value.to_ne_bytes()).collect();
            let returned = step.call1(py, (PyBytes::new(py, &present),))?;
            let chunks = returned.extract::<&[u8]>(py)?.as_chunks().0;
            Ok(chunks.iter().map(|&chunk| i32::from_ne_bytes(chunk)).collect())
        })?;
        chain.set_all(&next);
        Ok(())
    }
}
