//! Models: building them, and asking about them.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyByteArray;
use spinscope::ModelBuilder;

use crate::callbacks::{bytes_of, density, floats_of};
use crate::errors::guard;
use crate::job::Job;

#[pyclass(frozen, eq, module = "spinscope._native")]
#[derive(PartialEq)]
pub struct Model(pub spinscope::Model);

/// A field's value, as the Python half passes it.
#[derive(FromPyObject)]
pub enum Field {
    /// As a scene writes it.
    Text(String),
    /// A file's name and its contents.
    Contents(String, PyBackedBytes),
    /// The columns of a matrix, and its entries.
    Matrix(usize, PyBackedBytes),
}

#[derive(FromPyObject)]
pub enum Base {
    Kind(String),
    Model(Py<Model>),
}

fn with_field(builder: ModelBuilder, key: &str, field: &Field) -> ModelBuilder {
    match field {
        Field::Text(text) => builder.set(key, text),
        Field::Contents(name, bytes) => builder.file_contents(key, name, bytes.to_vec()),
        Field::Matrix(columns, bytes) => {
            let entries: Vec<_> = floats_of(bytes).collect();
            let rows: Vec<_> = entries.chunks((*columns).max(1)).collect();
            if key == "precision" { builder.precision(&rows) } else { builder.covariance(&rows) }
        }
    }
}

#[pyfunction]
pub fn build_model(py: Python<'_>, job: &Job, base: Base, fields: Vec<(String, Field)>) -> PyResult<Model> {
    let builder = match base {
        Base::Kind(kind) => ModelBuilder::new(&kind),
        Base::Model(model) => model.get().0.to_builder(),
    };
    let build = |_: &_| fields.iter().fold(builder, |builder, (key, field)| with_field(builder, key, field)).build();
    job.perform(py, build).map(Model)
}

#[pyfunction]
pub fn target(dim: usize, values: (i32, i32), log_density: Py<PyAny>, gradient: Option<Py<PyAny>>) -> PyResult<Model> {
    let model = spinscope::Model::custom(density(dim, values, log_density, gradient));
    guard(|| model.to_builder().build()).map(Model)
}

#[pymethods]
impl Model {
    #[getter]
    fn dim(&self) -> usize {
        self.0.target().dim()
    }

    #[getter]
    fn values(&self) -> (i32, i32) {
        self.0.target().values().into_inner()
    }

    #[getter]
    fn has_spins(&self) -> bool {
        matches!(self.0, spinscope::Model::Clock(_))
    }

    fn parameter(&self, key: &str) -> Option<f64> {
        self.0.parameter(key)
    }

    fn reading(&self) -> Option<String> {
        self.0.reading()
    }

    fn site_names(&self) -> Option<Vec<String>> {
        self.0.site_names()
    }

    fn positions<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyByteArray>>> {
        let positions = py.detach(|| guard(|| Ok(self.0.positions())))?;
        Ok(positions.map(|positions| bytes_of(py, positions.as_flattened())))
    }

    fn log_density(&self, point: &[u8]) -> PyResult<f64> {
        let point = self.point_of(point)?;
        guard(|| Ok(self.0.target().log_density(&point)))
    }

    fn gradient<'py>(&self, py: Python<'py>, point: &[u8]) -> PyResult<Bound<'py, PyByteArray>> {
        let point = self.point_of(point)?;
        let mut gradient = vec![0.0; point.len()];
        guard(|| {
            self.0.target().gradient(&point, &mut gradient);
            Ok(bytes_of(py, &gradient))
        })
    }

    fn __str__(&self) -> String {
        format!("{:#}", self.0)
    }
}

impl Model {
    fn point_of(&self, bytes: &[u8]) -> PyResult<Vec<f64>> {
        let point: Vec<_> = floats_of(bytes).collect();
        if point.len() == self.dim() {
            return Ok(point);
        }
        Err(PyValueError::new_err(format!("a state of this model has {} values, not {}", self.dim(), point.len())))
    }
}
