//! How an error leaves a user's target or sampler, from deep inside a step.
//!
//! It unwinds to the public function that began the work. So no kernel pays for a check that only a user's code needs.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::{Error, Result};

/// Unlike a panic, this prints nothing.
pub(crate) fn raise(error: Error) -> ! {
    resume_unwind(Box::new(error))
}

/// Does `work`, and returns any error that is raised in it. A real panic goes on.
pub(crate) fn catch<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| match payload.downcast::<Error>() {
        Ok(error) => Err(*error),
        Err(panic) => resume_unwind(panic),
    })
}

/// What was raised, or what a panic said.
pub(crate) fn error_of(payload: &(dyn Any + Send)) -> Error {
    if let Some(error) = payload.downcast_ref::<Error>() {
        return error.clone();
    }
    let owned = payload.downcast_ref::<String>().map(String::as_str);
    let text = owned.or_else(|| payload.downcast_ref::<&str>().copied());
    Error::system(text.unwrap_or("an unknown fault"))
}
