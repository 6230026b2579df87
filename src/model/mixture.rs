use std::ops::RangeInclusive;

use super::{BOUND, DIM, Model, Target, target::power_sums};
use crate::base::{Error, Parameter, Result, Scale};

pub(crate) const MOST_COMPONENTS: usize = 256;

pub(crate) const MEAN: Parameter = Parameter {
    key: "means",
    label: "μ",
    help: "The centre of a component, the same in every coordinate.",
    limits: (-1e4, 1e4),
    slider: (-10.0, 10.0),
    scale: Scale::Linear,
    default: Some(0.0),
};

pub(crate) const SIGMA: Parameter = Parameter {
    key: "sigmas",
    label: "σ",
    help: "The standard deviation of a component.",
    limits: (1e-3, 1e6),
    slider: (0.3, 10.0),
    scale: Scale::Logarithmic,
    default: Some(2.0),
};

/// f(s) = log Σₘ exp(−‖s − μₘ1‖²/2σₘ²) on {−k, …, k}ᵈ. The default is the paper's case as printed, with d = 10.
#[derive(Debug, Clone, PartialEq)]
pub struct Mixture {
    pub(crate) dim: usize,
    pub(crate) bound: i32,
    pub(crate) means: Vec<f64>,
    pub(crate) sigmas: Vec<f64>,
}

impl Default for Mixture {
    fn default() -> Self {
        let means = (-4..=4).map(|m| 1.125 * f64::from(m)).collect();
        let sigmas = (-4..=4_i32).map(|m| f64::from(210 + 15 * m.abs()) / 100.0).collect();
        Self { dim: 10, bound: 10, means, sigmas }
    }
}

impl Mixture {
    /// A mixture with one component for each mean and standard deviation.
    ///
    /// # Errors
    /// If a value is out of range, or the two lists differ in length.
    pub fn new(dim: usize, bound: i32, means: Vec<f64>, sigmas: Vec<f64>) -> Result<Self> {
        let mixture = Self { dim, bound, means, sigmas };
        Model::Mixture(mixture.clone()).validate().map(|()| mixture)
    }

    /// f, and the (u, v) for which ∂f/∂sᵢ = u − v·sᵢ, from Σs and Σs².
    pub(super) fn weigh_components(&self, sum: f64, squares: f64) -> (f64, f64, f64) {
        let components = self.means.iter().zip(&self.sigmas).map(|(&mean, sigma)| {
            let precision = 1.0 / (sigma * sigma);
            (-0.5 * precision * (squares + mean * (mean * self.dim as f64 - 2.0 * sum)), mean, precision)
        });
        let top = components.clone().map(|component| component.0).fold(f64::NEG_INFINITY, f64::max);
        let (mut total, mut pull, mut stiffness) = (0.0, 0.0, 0.0);
        for (exponent, mean, precision) in components {
            let weight = (exponent - top).exp();
            total += weight;
            pull += weight * precision * mean;
            stiffness += weight * precision;
        }
        (top + total.ln(), pull / total, stiffness / total)
    }

    pub(super) fn parameters(&self) -> Vec<(&'static Parameter, f64)> {
        vec![(&DIM, self.dim as f64), (&BOUND, f64::from(self.bound))]
    }

    pub(super) fn set(&mut self, key: &str, value: f64) {
        match key {
            "dim" => self.dim = value as usize,
            "bound" => self.bound = value as i32,
            _ => debug_assert!(false, "the mixture has no {key}"),
        }
    }

    pub(super) fn check_components(&self) -> Result<()> {
        let (means, sigmas) = (self.means.len(), self.sigmas.len());
        if means != sigmas {
            return Err(Error::input(format!(
                "means and sigmas differ in length ({means} and {sigmas}); give each component one of each"
            )));
        }
        if !(1..=MOST_COMPONENTS).contains(&means) {
            return Err(Error::input(format!("means must list 1 to {MOST_COMPONENTS} components, not {means}")));
        }
        self.means
            .iter()
            .zip(&self.sigmas)
            .try_for_each(|(&mean, &sigma)| MEAN.check(mean).and(SIGMA.check(sigma)).map(drop))
    }
}

impl Target for Mixture {
    fn dim(&self) -> usize {
        self.dim
    }

    fn values(&self) -> RangeInclusive<i32> {
        -self.bound..=self.bound
    }

    fn log_density(&self, s: &[f64]) -> f64 {
        let (sum, squares) = power_sums(s);
        self.weigh_components(sum, squares).0
    }

    fn gradient(&self, s: &[f64], gradient: &mut [f64]) {
        self.evaluate(s, gradient);
    }

    fn evaluate(&self, s: &[f64], gradient: &mut [f64]) -> f64 {
        let (sum, squares) = power_sums(s);
        let (log_density, pull, stiffness) = self.weigh_components(sum, squares);
        for (slope, x) in gradient.iter_mut().zip(s) {
            *slope = pull - stiffness * x;
        }
        log_density
    }

    fn conditional(&self, s: &mut [f64], site: usize, log_weights: &mut [f64]) {
        let (sum, squares) = power_sums(s);
        let sum = sum - s[site];
        let squares = squares - s[site] * s[site];
        for (log_weight, value) in log_weights.iter_mut().zip(self.values()) {
            let x = f64::from(value);
            *log_weight = self.weigh_components(sum + x, squares + x * x).0;
        }
    }
}
