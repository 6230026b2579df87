//! A target made of functions, which may fail.

use std::ops::RangeInclusive;

use super::Target;
use super::target::differences;
use crate::base::names::{bracketed, shorten};
use crate::base::{Cause, Error, failure};

type LogDensity = dyn Fn(&[f64]) -> Result<f64, Cause> + Send + Sync;
type Gradient = dyn Fn(&[f64], &mut [f64]) -> Result<(), Cause> + Send + Sync;

/// A [`Target`] from a function that may fail. The failure ends the work, and is the `source` of its [`Error`].
///
/// ```
/// use spinscope::{Density, Model, Scene};
///
/// let density = Density::new(3, 0..=9, |s| match s.iter().sum::<f64>() {
///     total if total > 20.0 => Err("the table has no such row".into()),
///     total => Ok(0.5 * total),
/// });
/// let error = spinscope::run(&Scene::new(Model::custom(density))).unwrap_err();
/// assert_eq!(std::error::Error::source(&error).unwrap().to_string(), "the table has no such row");
/// ```
///
/// The failure travels by unwinding, so with `panic = "abort"` it ends the program. It also unwinds out of the methods
/// of [`Target`], if you call those yourself.
pub struct Density {
    dim: usize,
    values: RangeInclusive<i32>,
    function: Box<LogDensity>,
    gradient: Option<Box<Gradient>>,
}

impl Density {
    /// `log_density` is f(s), up to a constant. It is −∞ where a state is impossible, and NaN counts as a failure.
    pub fn new(
        dim: usize,
        values: RangeInclusive<i32>,
        log_density: impl Fn(&[f64]) -> Result<f64, Cause> + Send + Sync + 'static,
    ) -> Self {
        Self { dim, values, function: Box::new(log_density), gradient: None }
    }

    /// Gives it a function that writes ∇f(s), in place of [differences](Target::gradient).
    /// A slope that is not finite counts as 0. The gradient only guides the proposals, so the law stays right.
    #[must_use]
    pub fn with_gradient(
        self,
        gradient: impl Fn(&[f64], &mut [f64]) -> Result<(), Cause> + Send + Sync + 'static,
    ) -> Self {
        Self { gradient: Some(Box::new(gradient)), ..self }
    }
}

fn place(s: &[f64]) -> String {
    shorten(&bracketed(s), 120)
}

impl Target for Density {
    fn dim(&self) -> usize {
        self.dim
    }

    fn values(&self) -> RangeInclusive<i32> {
        self.values.clone()
    }

    fn log_density(&self, s: &[f64]) -> f64 {
        match (self.function)(s) {
            Ok(value) if value < f64::INFINITY => value,
            Ok(value) => failure::raise(Error::input(format!(
                "the target's log-density is {value} at {}; return a number, or −∞ for an impossible state",
                place(s)
            ))),
            Err(cause) => failure::raise(Error::caused_by(format_args!("the target failed at {}", place(s)), cause)),
        }
    }

    fn gradient(&self, s: &[f64], gradient: &mut [f64]) {
        let Some(write_gradient) = &self.gradient else { return differences(self, s, gradient) };
        if let Err(cause) = write_gradient(s, gradient) {
            failure::raise(Error::caused_by(format_args!("the target's gradient failed at {}", place(s)), cause));
        }
        // A state with such a slope could never be entered. Any finite slope keeps the law right.
        for slope in gradient.iter_mut().filter(|slope| !slope.is_finite()) {
            *slope = 0.0;
        }
    }
}
