//! A discrete Gaussian with any precision and mean.

use std::ops::RangeInclusive;
use std::sync::Arc;

use nalgebra::DMatrix;

use super::Target;
use super::clock::TEMPERATURE;
use crate::base::{Error, Parameter, Result};
use crate::input::DataFile;
use crate::simd::dot;

/// Draws are written as 16-bit integers.
pub(crate) const FURTHEST_VALUE: i32 = i16::MAX as i32;

/// f(s) = −H/T with H = ½(s − μ)ᵀP(s − μ), on a range of integers. P is symmetric, and may be indefinite.
///
/// It comes from [`Model::quadratic`](super::Model::quadratic), or from the text of a scene.
#[derive(Debug, Clone, PartialEq)]
pub struct Quadratic {
    pub(crate) form: Form,
    /// Empty if μ is 0.
    pub(crate) mean: Numbers,
    pub(crate) values: [i32; 2],
    pub(crate) temperature: f64,
}

/// The matrix as it was given, and P.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Form {
    pub given: Numbers,
    pub is_covariance: bool,
    precision: Numbers,
}

/// A list that is cheap to clone and to compare, and the file that it came from.
#[derive(Debug, Clone, Default)]
pub(crate) struct Numbers {
    pub values: Arc<[f64]>,
    pub file: Option<Arc<DataFile>>,
    /// What else the user should know of how that was read.
    pub remarks: Arc<[String]>,
}

impl PartialEq for Numbers {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.values, &other.values) || self.values == other.values
    }
}

impl From<Vec<f64>> for Numbers {
    fn from(values: Vec<f64>) -> Self {
        Self { values: values.into(), ..Self::default() }
    }
}

impl Form {
    /// The matrix must be symmetric.
    pub fn of_precision(given: Numbers) -> Self {
        Self { precision: given.clone(), given, is_covariance: false }
    }

    pub fn of_covariance(given: Numbers) -> Result<Self> {
        let dim = given.values.len().isqrt();
        let inverse = DMatrix::from_row_slice(dim, dim, &given.values).cholesky().map(|factor| factor.inverse());
        // Rounding can let a singular matrix through, with a huge inverse.
        let is_regular = |inverse: &DMatrix<f64>| (0..dim).all(|i| inverse[(i, i)] * given.values[i * dim + i] < 1e12);
        let inverse = inverse.filter(|inverse| is_regular(inverse) && inverse.amax() <= 1e30).ok_or_else(|| {
            Error::input("the covariance is singular or not positive definite; add a little to its diagonal, or give the precision")
        })?;
        let symmetric = (&inverse + inverse.transpose()) * 0.5;
        Ok(Self { precision: symmetric.as_slice().to_vec().into(), given, is_covariance: true })
    }
}

/// Two coordinates on a slanted ridge.
impl Default for Quadratic {
    fn default() -> Self {
        let form = Form::of_precision(vec![0.25, -0.2, -0.2, 0.25].into());
        Self { form, mean: Numbers::default(), values: [-10, 10], temperature: 1.0 }
    }
}

impl Quadratic {
    /// A row of P.
    #[inline]
    pub(crate) fn row(&self, site: usize) -> &[f64] {
        let dim = self.dim();
        &self.form.precision.values[site * dim..][..dim]
    }

    #[inline]
    pub(crate) fn mean_of(&self, site: usize) -> f64 {
        self.mean.values.get(site).copied().unwrap_or(0.0)
    }

    /// One coordinate of ∇H = P(s − μ).
    #[inline]
    pub(crate) fn pull(&self, s: &[f64], site: usize) -> f64 {
        dot(self.row(site), s, &self.mean.values)
    }

    pub(super) fn parameters(&self) -> Vec<(&'static Parameter, f64)> {
        vec![(&TEMPERATURE, self.temperature)]
    }

    pub(super) fn set(&mut self, key: &str, value: f64) {
        match key {
            "temperature" => self.temperature = value,
            _ => debug_assert!(false, "the quadratic has no {key}"),
        }
    }

    pub(super) fn validate(&self) -> Result<()> {
        let [least, most] = self.values;
        let dim = self.dim();
        let means = self.mean.values.len();
        if least < -FURTHEST_VALUE || most > FURTHEST_VALUE || !(1..256).contains(&(i64::from(most) - i64::from(least)))
        {
            return Err(Error::input(format!(
                "values ({least}, {most}) must be the least and the greatest of 2 to 256 integers within ±{FURTHEST_VALUE}"
            )));
        }
        if means != 0 && means != dim {
            let error =
                Error::input(format!("the mean has {means} entries, and the matrix has {dim} rows; make them agree"));
            return Err(self.mean.file.iter().fold(error, |error, file| error.at(file.path.display())));
        }
        Ok(())
    }
}

impl Target for Quadratic {
    fn dim(&self) -> usize {
        self.form.precision.values.len().isqrt()
    }

    fn values(&self) -> RangeInclusive<i32> {
        self.values[0]..=self.values[1]
    }

    fn log_density(&self, s: &[f64]) -> f64 {
        let terms = s.iter().enumerate().map(|(site, value)| (value - self.mean_of(site)) * self.pull(s, site));
        -0.5 * terms.sum::<f64>() / self.temperature
    }

    fn gradient(&self, s: &[f64], gradient: &mut [f64]) {
        for (site, slope) in gradient.iter_mut().enumerate() {
            *slope = -self.pull(s, site) / self.temperature;
        }
    }

    fn evaluate(&self, s: &[f64], gradient: &mut [f64]) -> f64 {
        self.gradient(s, gradient);
        0.5 * dot(gradient, s, &self.mean.values)
    }

    fn conditional(&self, s: &mut [f64], site: usize, log_weights: &mut [f64]) {
        let slope = -self.pull(s, site) / self.temperature;
        let bend = -0.5 * self.row(site)[site] / self.temperature;
        let first_shift = f64::from(self.values[0]) - s[site];
        for (level, log_weight) in (0..).zip(log_weights) {
            let shift = first_shift + f64::from(level);
            *log_weight = shift * (slope + bend * shift);
        }
    }

    fn hessian(&self) -> Option<Vec<f64>> {
        Some(self.form.precision.values.iter().map(|entry| -entry / self.temperature).collect())
    }
}
