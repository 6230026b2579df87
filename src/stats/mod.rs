//! Streaming estimates and diagnostics, in bounded memory. Nothing here knows a model.

mod between;
mod blocks;
mod diagnosis;
mod ess;
mod histograms;
mod interpolation;
mod r_hat;
mod reweighting;
mod series;
mod signal;
#[cfg(test)]
mod tests;
mod trace;
mod verdict;

use serde::{Deserialize, Serialize};

pub(crate) use between::{BetweenEss, CoordinateSums, between_chain_ess};
pub(crate) use blocks::Blocks;
pub(crate) use diagnosis::Diagnosis;
pub(crate) use histograms::{Bin, Histogram, Histograms};
pub(crate) use interpolation::MeansRow;
pub(crate) use reweighting::{Averages, Density, Reweighting, log_sum_exp};
pub(crate) use series::Series;
pub(crate) use signal::Signal;
pub(crate) use trace::{Bucket, Mark, MarkKind, Trace};
pub use verdict::Verdict;

/// Two values further apart than this many standard errors disagree.
pub(crate) const MOST_ERRORS: f64 = 4.5;

/// A Monte Carlo estimate. What is undefined, or cannot be trusted, is `None`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The estimate itself.
    pub mean: Option<f64>,
    /// One standard error.
    pub error: Option<f64>,
}

impl Estimate {
    /// How many standard errors it lies from the exact value.
    pub(crate) fn deviation(self, exact: Option<f64>) -> Option<f64> {
        finite((self.mean? - exact?) / self.error?)
    }

    /// How many standard errors of their difference it lies from an independent estimate.
    pub(crate) fn distance(self, other: Self) -> Option<f64> {
        finite((self.mean? - other.mean?).abs() / self.error?.hypot(other.error?))
    }
}

pub(crate) fn finite(value: f64) -> Option<f64> {
    value.is_finite().then_some(value)
}

pub(crate) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The unbiased variance: NaN for a single value.
pub(crate) fn variance(values: &[f64]) -> f64 {
    let mean = mean(values);
    values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (values.len() as f64 - 1.0)
}
