//! The description of a model of spins, as users hold it. All that works on it takes its [`SpinSystem`].

use std::ops::RangeInclusive;

use super::{Interaction, Model, Target};
#[cfg(any(feature = "gui", test))]
use crate::base::kept_with;
use crate::base::names::bracketed;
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

pub(crate) const MOST_HARMONICS: usize = 8;

pub(crate) const HARMONIC: Parameter = Parameter {
    key: "a harmonic",
    label: "",
    help: "The amplitude of cos nΔθ in a bond's energy. The first aligns directions, and the second only axes.",
    ..COUPLING
};

macro_rules! harmonics {
    ($($order:literal)+) => {
        [$(Parameter { key: concat!("harmonic", $order), label: concat!("cos ", $order, "Δθ"), ..HARMONIC }),+]
    };
}

pub(crate) static HARMONICS: [Parameter; MOST_HARMONICS] = harmonics!(1 2 3 4 5 6 7 8);

/// Spins on a lattice. The default is the paper's ferromagnet.
///
/// [`Clock::new`] gives H = −J Σ cos(θᵢ − θⱼ) − h Σ cos θᵢ on a square torus, with θ = 2πs/q. Sites are numbered row
/// after row. Each of the 2N bonds counts once, so a side of 2 joins a pair twice.
///
/// Other lattices, graphs, disorder, harmonics and the Potts interaction come from a [`ModelBuilder`](crate::ModelBuilder).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Clock {
    pub(crate) lattice: Lattice,
    pub(crate) interaction: Interaction,
    /// The amplitude of each cos nΔθ in a bond's energy, from n = 1 on.
    pub(crate) harmonics: &'static [f64],
    /// Those of the order to watch, three numbers each. If there are none, it follows from the weights.
    pub(crate) wave_vectors: &'static [f64],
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
            harmonics: &[1.0],
            wave_vectors: &[],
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
        self.check_harmonics()?;
        self.check_wave_vectors()?;
        self.lattice.validate()
    }

    pub(crate) fn has_harmonics(&self) -> bool {
        self.harmonics != [1.0]
    }

    pub(crate) fn check_harmonics(&self) -> Result<()> {
        let refusal = if !(1..=MOST_HARMONICS).contains(&self.harmonics.len()) {
            format!("harmonics lists 1 to {MOST_HARMONICS} amplitudes, such as `[0.3, 0.7]`")
        } else if self.has_harmonics() && self.is_potts() {
            "a Potts spin has no angle, and so no harmonics; leave them out, or make the model Clock".to_owned()
        } else if self.has_harmonics() && self.lattice.has_site_fields() {
            "this graph's file gives its sites fields, which go only with the plain cosine; leave harmonics out"
                .to_owned()
        } else {
            return Ok(());
        };
        Err(Error::input(refusal))
    }

    fn check_wave_vectors(&self) -> Result<()> {
        let dimensions = self.lattice.dimensions();
        let fits = |vector: &[f64]| dimensions > 0 && vector[dimensions..].iter().all(|&part| part == 0.0);
        if self.wave_vectors.chunks(3).all(fits) {
            return Ok(());
        }
        Err(Error::input("the wave_vectors are those of another lattice; set them to `[]`, or give new ones"))
    }

    /// The weight of each shell or name, and then the amplitude of each harmonic.
    pub(crate) fn couplings(&self) -> Vec<(&'static Parameter, f64)> {
        let weights = self.lattice.crystal().into_iter().flat_map(Crystal::parameters);
        let has_angles = !self.is_potts() && (self.q > 2 || self.has_harmonics());
        let harmonics = if has_angles { self.harmonics } else { &[] };
        weights.chain(HARMONICS.iter().zip(harmonics.iter().copied())).collect()
    }

    /// All that sliders change.
    pub(crate) fn numbers(&self) -> Vec<(&'static Parameter, f64)> {
        [self.parameters(), self.couplings(), self.lattice.disorder.parameters().into()].concat()
    }

    /// The value of any number that `--set` takes.
    pub(crate) fn number(&self, key: &str) -> Option<f64> {
        match key {
            "size" => Some(self.lattice.extent()[0] as f64),
            "disorder_seed" => Some(self.lattice.disorder.seed as f64),
            _ => {
                let harmonics = HARMONICS.iter().zip(self.harmonics.iter().copied());
                let mut numbers = self.numbers().into_iter().chain(harmonics);
                numbers.find(|(parameter, _)| parameter.is_named(key)).map(|(_, value)| value)
            }
        }
    }

    /// The same with one of [`Self::numbers`] changed, to a value that has passed its check.
    #[cfg(any(feature = "gui", test))]
    pub(crate) fn with_number(mut self, key: &str, value: f64) -> Self {
        let mut weights = self.lattice.crystal().into_iter().flat_map(Crystal::parameters);
        if let Some(index) = weights.position(|(parameter, _)| parameter.key == key) {
            let change = |crystal: Crystal| Crystal { weights: kept_with(crystal.weights, index, value), ..crystal };
            self.lattice = self.lattice.reshaped(change);
        } else if let Some(index) = HARMONICS.iter().position(|parameter| parameter.key == key) {
            self.harmonics = kept_with(self.harmonics, index, value);
        } else if self.lattice.disorder.parameters().iter().any(|(parameter, _)| parameter.key == key) {
            self.lattice.disorder.set(key, value);
        } else {
            self.set(key, value);
        }
        self
    }

    /// What sets it apart from plain spins on a clean square torus, a phrase each.
    pub(crate) fn traits(&self) -> Vec<String> {
        let mut phrases = self.lattice.traits();
        if self.has_harmonics() {
            phrases.push(format!("harmonics {}", bracketed(self.harmonics)));
        }
        phrases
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
