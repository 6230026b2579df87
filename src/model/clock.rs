//! The description of a model of spins, as users hold it. All that works on it takes its [`SpinSystem`].

use std::ops::RangeInclusive;

use super::{Interaction, Model, Target};
use crate::base::{Error, Parameter, Result, Scale};
use crate::lattice::{Convention, Crystal, Lattice};

pub(crate) const TEMPERATURE: Parameter = Parameter {
    key: "temperature",
    label: "T",
    help: "Temperature, in the units of J (Boltzmann's constant is 1).",
    limits: (1e-6, 1e9),
    slider: (0.05, 5.0),
    scale: Scale::Logarithmic,
    default: Some(1.0),
};

const Q: Parameter = Parameter {
    key: "q",
    label: "q",
    help: "The number of values of a spin. 2 is the Ising model, and a clock with a large q approaches the XY model.",
    limits: (2.0, 256.0),
    slider: (2.0, 256.0),
    scale: Scale::Whole,
    default: Some(7.0),
};

const COUPLING: Parameter = Parameter {
    key: "coupling",
    label: "J",
    help: "The coupling of neighbours: positive aligns them, negative opposes them.",
    limits: (-1e3, 1e3),
    slider: (-2.0, 2.0),
    scale: Scale::Linear,
    default: Some(1.0),
};

pub(crate) const FIELD: Parameter = Parameter {
    key: "field",
    label: "h",
    help: "A uniform field that favours the value 0, which points to the right.",
    limits: (-1e3, 1e3),
    slider: (-2.0, 2.0),
    scale: Scale::Linear,
    default: Some(0.0),
};

/// Spins on a lattice. The default is the paper's ferromagnet.
///
/// [`Clock::new`] gives H = −J Σ cos(θᵢ − θⱼ) − h Σ cos θᵢ on a square torus, with θ = 2πs/q. Sites are numbered row
/// after row. Each of the 2N bonds counts once, so a side of 2 joins a pair twice.
///
/// Other lattices, graphs, disorder and the Potts interaction come from the text of a [`Scene`](crate::Scene).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Clock {
    pub(crate) lattice: Lattice,
    pub(crate) interaction: Interaction,
    pub(crate) q: usize,
    pub(crate) coupling: f64,
    pub(crate) temperature: f64,
    pub(crate) field: f64,
}

impl Default for Clock {
    fn default() -> Self {
        Self {
            lattice: Crystal::default().into(),
            interaction: Interaction::Clock,
            q: 7,
            coupling: 1.0,
            temperature: 1.0,
            field: 0.0,
        }
    }
}

impl Clock {
    /// A lattice of `size` = (width, height).
    ///
    /// # Errors
    /// If a value is out of range.
    pub fn new(size: (usize, usize), q: usize, coupling: f64, temperature: f64, field: f64) -> Result<Self> {
        let lattice = Crystal::square_torus(size.0, size.1).into();
        let clock = Self { lattice, q, coupling, temperature, field, ..Self::default() };
        Model::from(clock).validate().map(|()| clock)
    }

    pub(crate) fn sites(&self) -> usize {
        self.lattice.site_count()
    }

    pub(crate) fn is_ising(&self) -> bool {
        self.q == 2 && !self.is_potts()
    }

    pub(crate) fn is_potts(&self) -> bool {
        self.interaction == Interaction::Potts
    }

    pub(super) fn validate(&self) -> Result<()> {
        let is_qubo = self.lattice.graph().is_some_and(|graph| graph.convention == Convention::Bits);
        if is_qubo && !self.is_ising() {
            return Err(Error::input("a file of bits states a QUBO, which has two values; make the model Ising"));
        }
        self.lattice.validate()
    }

    pub(super) fn parameters(&self) -> Vec<(&'static Parameter, f64)> {
        vec![(&TEMPERATURE, self.temperature), (&Q, self.q as f64), (&COUPLING, self.coupling), (&FIELD, self.field)]
    }

    pub(super) fn set(&mut self, key: &str, value: f64) {
        match key {
            "temperature" => self.temperature = value,
            "q" => self.q = value as usize,
            "coupling" => self.coupling = value,
            "field" => self.field = value,
            _ => debug_assert!(false, "the clock model has no {key}"),
        }
    }
}

impl Target for Clock {
    fn dim(&self) -> usize {
        self.lattice.places()
    }

    fn values(&self) -> RangeInclusive<i32> {
        0..=self.q as i32 - 1
    }

    fn log_density(&self, s: &[f64]) -> f64 {
        -self.system().smooth_energy(s) / self.temperature
    }

    fn gradient(&self, s: &[f64], gradient: &mut [f64]) {
        self.system().smooth_gradient(s, self.temperature, gradient);
    }
}
