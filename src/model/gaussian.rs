use std::ops::RangeInclusive;

use super::{BOUND, DIM, Model, Target, target::power_sums};
use crate::base::{Error, Parameter, Result, Scale};

const SIGMA: Parameter = Parameter {
    key: "sigma",
    label: "σ",
    help: "The standard deviation of a coordinate, before rounding and truncation.",
    limits: (1e-3, 1e6),
    slider: (0.3, 30.0),
    scale: Scale::Logarithmic,
    default: Some(5.0),
};

const RHO: Parameter = Parameter {
    key: "rho",
    label: "ρ",
    help: "The correlation of any two coordinates. Near 1 the density is a narrow ridge.",
    // Wider than the valid range, so that the message can say what is wrong with Σ.
    limits: (-1e6, 1e6),
    slider: (0.0, 0.99),
    scale: Scale::Linear,
    default: Some(0.9),
};

/// f(s) = −½ sᵀΣ⁻¹s on {−k, …, k}ᵈ, with Σ = σ²(ρ11ᵀ + (1 − ρ)I). The default is the paper's case.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Gaussian {
    pub(crate) dim: usize,
    pub(crate) bound: i32,
    pub(crate) sigma: f64,
    pub(crate) rho: f64,
}

impl Default for Gaussian {
    fn default() -> Self {
        Self { dim: 8, bound: 10, sigma: 5.0, rho: 0.9 }
    }
}

impl Gaussian {
    /// A Gaussian of `dim` coordinates, each from −`bound` to `bound`.
    ///
    /// # Errors
    /// If a value is out of range, or Σ is not positive definite.
    pub fn new(dim: usize, bound: i32, sigma: f64, rho: f64) -> Result<Self> {
        let gaussian = Self { dim, bound, sigma, rho };
        Model::Gaussian(gaussian).validate().map(|()| gaussian)
    }

    /// (a, b) in f = −(a/2)Σs² + (b/2)(Σs)².
    pub(super) fn precision(&self) -> (f64, f64) {
        let a = 1.0 / (self.sigma * self.sigma * (1.0 - self.rho));
        (a, a * self.rho / (1.0 + (self.dim as f64 - 1.0) * self.rho))
    }

    pub(super) fn parameters(&self) -> Vec<(&'static Parameter, f64)> {
        vec![(&DIM, self.dim as f64), (&BOUND, f64::from(self.bound)), (&SIGMA, self.sigma), (&RHO, self.rho)]
    }

    pub(super) fn set(&mut self, key: &str, value: f64) {
        match key {
            "dim" => self.dim = value as usize,
            "bound" => self.bound = value as i32,
            "sigma" => self.sigma = value,
            "rho" => self.rho = value,
            _ => debug_assert!(false, "the Gaussian has no {key}"),
        }
    }

    pub(super) fn check_covariance(&self) -> Result<()> {
        const MARGIN: f64 = 1e-9;
        let least = -1.0 / (self.dim as f64 - 1.0).max(1.0);
        if self.rho > least + MARGIN && self.rho < 1.0 - MARGIN {
            return Ok(());
        }
        Err(Error::input(format!(
            "rho = {} leaves Σ not positive definite; with dim = {} it must lie strictly between {least:.4} and 1",
            self.rho, self.dim
        )))
    }
}

impl Target for Gaussian {
    fn dim(&self) -> usize {
        self.dim
    }

    fn values(&self) -> RangeInclusive<i32> {
        -self.bound..=self.bound
    }

    fn log_density(&self, s: &[f64]) -> f64 {
        let (a, b) = self.precision();
        let (sum, squares) = power_sums(s);
        0.5 * (b * sum * sum - a * squares)
    }

    fn gradient(&self, s: &[f64], gradient: &mut [f64]) {
        let ((a, b), sum) = (self.precision(), s.iter().sum::<f64>());
        for (slope, x) in gradient.iter_mut().zip(s) {
            *slope = b * sum - a * x;
        }
    }

    fn conditional(&self, s: &mut [f64], site: usize, log_weights: &mut [f64]) {
        let (a, b) = self.precision();
        let others = s.iter().sum::<f64>() - s[site];
        for (level, log_weight) in log_weights.iter_mut().enumerate() {
            let x = f64::from(level as i32 - self.bound);
            *log_weight = x * (b * others + 0.5 * (b - a) * x);
        }
    }

    fn hessian(&self) -> Option<Vec<f64>> {
        let (a, b) = self.precision();
        Some((0..self.dim * self.dim).map(|entry| if entry % (self.dim + 1) == 0 { b - a } else { b }).collect())
    }
}
