use super::{Error, Result};

/// One number that a model or sampler takes. Panels, validation and `--sampler` all read this.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Parameter {
    /// Its name in scenes and on the command line.
    pub key: &'static str,
    /// Its symbol in the window.
    pub label: &'static str,
    pub help: &'static str,
    /// The least and greatest valid values.
    pub limits: (f64, f64),
    /// The part of the limits that a slider spans.
    pub slider: (f64, f64),
    pub scale: Scale,
    /// `None` if a value left out is chosen by the program.
    pub default: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scale {
    Linear,
    Logarithmic,
    Whole,
}

impl Parameter {
    /// Whether this is its key, or the symbol that the window gives it.
    pub fn is_named(&self, name: &str) -> bool {
        name == self.key || name == self.label
    }

    pub fn check(&self, value: f64) -> Result<f64> {
        let (key, (least, most)) = (self.key, self.limits);
        let range = format!("from {} to {}", brief(least), brief(most));
        let problem = if !value.is_finite() {
            format!("{key} must be a finite number {range}, not {value}")
        } else if self.scale == Scale::Whole && value.fract() != 0.0 {
            format!("{key} must be a whole number {range}, not {value}")
        } else if value <= 0.0 && least > 0.0 {
            format!("{key} must be positive, {range}, not {}", brief(value))
        } else if !(least..=most).contains(&value) {
            format!("{key} must be {range}, not {}", brief(value))
        } else {
            return Ok(value);
        };
        Err(Error::input(problem))
    }

    /// Reads and checks a typed value.
    pub fn parse(&self, text: &str) -> Result<f64> {
        let text = text.trim().replace('−', "-");
        let value = text.parse().map_err(|_| {
            let hint = if text.contains(',') { "; write a decimal point, not a comma" } else { "" };
            Error::input(format!("{} must be a number, not `{}`{hint}", self.key, super::names::excerpt(&text)))
        })?;
        self.check(value)
    }

    pub fn clamp(&self, value: f64) -> f64 {
        let value = if self.scale == Scale::Whole { value.round() } else { value };
        value.clamp(self.limits.0, self.limits.1)
    }
}

fn brief(value: f64) -> String {
    if value == 0.0 || (1e-4..1e8).contains(&value.abs()) { value.to_string() } else { format!("{value:e}") }
}
