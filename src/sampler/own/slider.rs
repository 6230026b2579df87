use std::ops::RangeInclusive;

use super::is_plain_name;
use crate::base::{Error, Parameter, Result, Scale, names};

/// A parameter of an [`Algorithm`](super::Algorithm). The window gives it a slider, and `tune` searches its range.
#[derive(Debug, Clone, PartialEq)]
pub struct Slider {
    key: String,
    value: f64,
    range: (f64, f64),
    scale: Scale,
}

impl Slider {
    /// It has this `value` until it is set to another in its `range`.
    #[must_use]
    pub fn new(key: &str, value: f64, range: RangeInclusive<f64>) -> Self {
        Self { key: key.to_owned(), value, range: range.into_inner(), scale: Scale::Linear }
    }

    /// For a positive range that spans several powers of ten.
    #[must_use]
    pub fn logarithmic(self) -> Self {
        Self { scale: Scale::Logarithmic, ..self }
    }

    /// For a count.
    #[must_use]
    pub fn whole(self) -> Self {
        Self { scale: Scale::Whole, ..self }
    }

    pub(super) fn of(parameter: &Parameter) -> Self {
        let value = parameter.default.unwrap_or_default();
        Self { key: parameter.key.to_owned(), value, range: parameter.limits, scale: parameter.scale }
    }

    pub(super) fn check(&self, earlier: &[Self]) -> Result<()> {
        let (least, most) = self.range;
        let mend = if !is_plain_name(&self.key) {
            "needs a short name of letters, digits, - or _"
        } else if earlier.iter().any(|other| other.key == self.key) {
            "is declared twice; keep one"
        } else if !(least < most && (most - least).is_finite()) {
            "needs a finite range that rises"
        } else if !(least..=most).contains(&self.value) {
            "needs a value within its range"
        } else if self.scale == Scale::Logarithmic && least <= 0.0 {
            "is logarithmic, and so needs a positive range"
        } else if self.scale == Scale::Whole && [least, self.value, most].iter().any(|number| number.fract() != 0.0) {
            "is whole, and so needs whole numbers for its value and its range"
        } else {
            return Ok(());
        };
        Err(Error::input(format!("the slider {} {mend}", names::quoted(&self.key))))
    }

    pub(super) fn leak(&self) -> &'static Parameter {
        let key = self.key.clone().leak();
        Box::leak(Box::new(Parameter {
            key,
            label: key,
            help: "A parameter of your sampler.",
            limits: self.range,
            slider: self.range,
            scale: self.scale,
            default: Some(self.value),
        }))
    }
}
