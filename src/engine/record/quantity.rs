use crate::base::names::Named;
use crate::measure::Observable;
use crate::stats::{Diagnosis, Estimate, Verdict};

/// Something that chains measure.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Quantity {
    Observable(Observable),
    /// The two components of the order parameter.
    Direction,
    /// Off the lattice: Σsᵢ²/d, Σsᵢ, and one sᵢ, counted from 0.
    MeanSquare,
    Sum,
    Coordinate(usize),
}

impl Quantity {
    pub const ENERGY: Self = Self::Observable(Observable::Energy);
    pub const ORDER: Self = Self::Observable(Observable::OrderParameter);
    pub const SUSCEPTIBILITY: Self = Self::Observable(Observable::Susceptibility);

    pub fn key(self) -> String {
        match self {
            Self::Observable(observable) => observable.key().to_owned(),
            Self::Direction => "direction".to_owned(),
            Self::MeanSquare => "mean_square".to_owned(),
            Self::Sum => "sum".to_owned(),
            Self::Coordinate(index) => format!("coordinate_{}", index + 1),
        }
    }

    pub fn label(self) -> String {
        match self {
            Self::ENERGY => "energy".to_owned(),
            Self::Observable(observable) => observable.label().to_owned(),
            Self::Direction => "direction of m".to_owned(),
            Self::MeanSquare => "mean square".to_owned(),
            Self::Sum => "sum".to_owned(),
            Self::Coordinate(index) => format!("coordinate {}", index + 1),
        }
    }

    /// The others rest on a variance, which one short chain finds too small and yet with a small error.
    pub fn is_plain_mean(self) -> bool {
        let Self::Observable(observable) = self else { return true };
        !observable.is_ratio() && !matches!(observable, Observable::SpecificHeat | Observable::Susceptibility)
    }

    pub fn needs_two_chains(self) -> bool {
        matches!(self, Self::Observable(observable) if observable.needs_two_chains())
    }

    /// As the subject of a sentence.
    pub fn subject(self) -> String {
        match self {
            Self::Coordinate(_) => self.label(),
            Self::Sum => "the sum of the coordinates".to_owned(),
            _ => format!("the {}", self.label()),
        }
    }
}

/// One quantity as one sampler measured it. What is undefined, or cannot be trusted, is `None`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Measurement {
    pub(crate) quantity: Quantity,
    pub(crate) diagnosis: Diagnosis,
    pub(crate) exact: Option<f64>,
    /// Whether a symmetry of the model changes it. Chains may then rest at one of its values, and the rest be right.
    pub(crate) breaks_symmetry: bool,
}

impl Measurement {
    pub(super) fn new(quantity: Quantity, diagnosis: Diagnosis, exact: Option<f64>) -> Self {
        Self { quantity, diagnosis, exact, breaks_symmetry: false }
    }

    /// Its JSON key, such as `energy`, `binder` or `coordinate_3`.
    #[must_use]
    pub fn name(&self) -> String {
        self.quantity.key()
    }

    /// Its mean and standard error.
    #[must_use]
    pub fn estimate(&self) -> Estimate {
        self.diagnosis.estimate
    }

    /// Its exact value, where one is known.
    #[must_use]
    pub fn exact(&self) -> Option<f64> {
        self.exact
    }

    /// Its effective sample size, over all chains together.
    #[must_use]
    pub fn ess(&self) -> Option<f64> {
        self.diagnosis.ess
    }

    /// Its split R-hat.
    #[must_use]
    pub fn r_hat(&self) -> Option<f64> {
        self.diagnosis.r_hat
    }

    /// Its rank-normalised split R-hat.
    #[must_use]
    pub fn rank_r_hat(&self) -> Option<f64> {
        self.diagnosis.rank_r_hat
    }

    /// The verdict on this quantity alone.
    pub(crate) fn verdict(&self) -> Verdict {
        self.diagnosis.verdict
    }

    /// An error comes from a linear approximation, which fails for ξ near its root, and for a χ that one excursion
    /// could double.
    pub(crate) fn withhold_if_not_linear(&mut self) {
        let largest_share = match self.quantity {
            Quantity::Observable(Observable::CorrelationLength) => 0.1,
            Quantity::SUSCEPTIBILITY => 0.5,
            _ => return,
        };
        let mean = self.diagnosis.estimate.mean.unwrap_or(0.0);
        self.diagnosis.estimate.error.take_if(|error| *error > largest_share * mean);
    }

    /// Keeps the mean and the R-hats, and drops what would vouch for them.
    pub(crate) fn withhold(&mut self) {
        (self.diagnosis.estimate.error, self.diagnosis.ess) = (None, None);
    }
}
