//! The native half of the Python package. It passes arguments to spinscope's public library, and results back.
//!
//! Arrays cross as bytes, and the Python half turns them into NumPy's.

#![expect(clippy::needless_pass_by_value, reason = "PyO3 passes arguments by value")]

mod callbacks;
mod errors;
mod job;
mod model;
mod scene;
mod tasks;

use pyo3::prelude::*;

/// Use it through `spinscope`.
#[pymodule(name = "_native")]
mod native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use super::job::Job;
    #[pymodule_export]
    use super::model::{Model, build_model, target};
    #[pymodule_export]
    use super::scene::{Input, Sampler};
    #[pymodule_export]
    use super::tasks::{anneal, locate, render, run, show, sweep, tune, vary};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn command_line(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| spinscope::command_line_with(arguments))
    }

    #[pyfunction]
    fn presets() -> Vec<&'static str> {
        spinscope::Scene::presets().collect()
    }

    #[pyfunction]
    fn samplers() -> Vec<&'static str> {
        spinscope::Sampler::names().collect()
    }
}
