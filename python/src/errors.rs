//! From spinscope's errors, and from panics, to Python's exceptions.

use std::any::Any;
use std::error::Error as _;
use std::panic::{AssertUnwindSafe, catch_unwind};

use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use spinscope::Error;

/// The flags that messages name, with the keywords that stand for them here.
const KEYWORDS: [(&str, &str); 12] = [
    ("--no-draws", "write_draws=False"),
    ("--thin N", "thin=N"),
    ("--sampler", "samplers="),
    ("--draws", "draws="),
    ("--seconds", "seconds="),
    ("--colours", "colours="),
    ("--between", "between="),
    ("--temperatures", "temperatures="),
    ("--fields", "fields="),
    ("--sizes", "sizes="),
    ("--vary", "vary"),
    ("--json or --out DIR", "`values`"),
];

pub fn in_pythons_words(text: &str) -> String {
    KEYWORDS.iter().fold(text.to_owned(), |text, (flag, keyword)| text.replace(flag, keyword))
}

/// The exception of a user's function comes back as the very same object.
pub fn exception(error: &Error) -> PyErr {
    if let Some(own) = error.source().and_then(|cause| cause.downcast_ref::<PyErr>()) {
        return Python::attach(|py| own.clone_ref(py));
    }
    let message = in_pythons_words(&error.to_string());
    if error.is_no_window() {
        PyOSError::new_err(format!("no window can be shown: {message}; `render` draws a lattice without one"))
    } else if error.is_bad_input() {
        PyValueError::new_err(message)
    } else {
        PyOSError::new_err(message)
    }
}

/// PyO3 would make a panic a `BaseException`, which `except Exception` lets through.
pub fn guard<T>(work: impl FnOnce() -> spinscope::Result<T>) -> PyResult<T> {
    match catch_unwind(AssertUnwindSafe(work)) {
        Ok(result) => result.map_err(|error| exception(&error)),
        Err(payload) => Err(exception_of_unwinding(payload.as_ref())),
    }
}

fn exception_of_unwinding(payload: &(dyn Any + Send)) -> PyErr {
    // That is how a target fails when it is called directly.
    if let Some(error) = payload.downcast_ref::<Error>() {
        return exception(error);
    }
    let owned = payload.downcast_ref::<String>().map(String::as_str);
    let text = owned.or_else(|| payload.downcast_ref::<&str>().copied()).unwrap_or("an unknown fault");
    PyRuntimeError::new_err(format!("spinscope panicked, which is a bug in it: {text}"))
}
