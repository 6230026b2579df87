//! Spins on a lattice, with the clock or the Potts interaction, and what is measured on them.

mod census;
mod counts;
mod energy;
mod moments;
mod observable;
mod order;
mod overlap;
mod rotation;
mod structure;
#[cfg(test)]
mod tests;
mod torus;
mod vortex;

use std::f64::consts::TAU;
use std::ops::RangeInclusive;
use std::sync::OnceLock;

use super::{Model, Target};
use crate::base::names::named_enum;
use crate::base::{Error, Parameter, Result, Scale};
use crate::lattice::{Convention, Lattice};

pub(crate) use census::Census;
pub(crate) use counts::turn;
pub(crate) use observable::Observable;
pub(crate) use order::Order;
pub(crate) use structure::Structure;
pub(crate) use torus::TorusClock;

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

/// (cos θ, sin θ) for each spin value. Any `u8` is a valid index, so look-ups need no bounds check.
pub(crate) type Directions = [[f64; 2]; 256];

named_enum! {
    /// How a bond, or the field, weighs the turn between two values: by its cosine, or by whether it is zero.
    pub(crate) enum Interaction as "interaction" {
        Clock = "clock",
        Potts = "Potts",
    }
}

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
            lattice: Lattice::square_torus(20, 20),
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
        let clock =
            Self { lattice: Lattice::square_torus(size.0, size.1), q, coupling, temperature, field, ..Self::default() };
        Model::Clock(clock).validate().map(|()| clock)
    }

    pub(crate) fn sites(&self) -> usize {
        self.lattice.sites()
    }

    pub(crate) fn is_ising(&self) -> bool {
        self.q == 2 && !self.is_potts()
    }

    pub(crate) fn is_potts(&self) -> bool {
        self.interaction == Interaction::Potts
    }

    /// Whether most bonds want their two spins to differ.
    pub(crate) fn is_antiferromagnet(&self) -> bool {
        self.coupling * self.lattice.mean_sign() < 0.0
    }

    /// Whether bonds of both signs stand side by side, or an antiferromagnet lies on a graph with odd loops.
    pub(crate) fn is_glass(&self) -> bool {
        let is_tangled = self.lattice.is_graph() && self.is_antiferromagnet() && !self.lattice.is_bipartite();
        self.lattice.mixes_signs() || is_tangled
    }

    /// Whether bonds stand in each other's way.
    pub(crate) fn is_frustrated(&self) -> bool {
        let lacks_opposites = !self.is_potts() && self.q % 2 == 1;
        self.is_glass() || (self.is_antiferromagnet() && (!self.lattice.is_bipartite() || lacks_opposites))
    }

    /// Whether a field pulls against the order, so that no rigid turn of a large cluster serves both.
    pub(crate) fn field_competes(&self) -> bool {
        (self.is_antiferromagnet() && self.field != 0.0) || self.lattice.has_site_fields()
    }

    /// Whether any field tells the values apart.
    pub(crate) fn has_field(&self) -> bool {
        self.field != 0.0 || self.lattice.has_site_fields()
    }

    /// Whether some bonds or spins must go against their wish, which they can do in several ways.
    pub(crate) fn has_traps(&self) -> bool {
        self.is_frustrated() || self.field_competes()
    }

    /// Whether two phases of different energy may both be stable, with a barrier between them.
    pub(crate) fn may_be_first_order(&self) -> bool {
        let is_like_potts = self.q == 3 || (self.is_potts() && self.q > 2);
        let is_known_continuous =
            self.q <= 4 && self.lattice.dimensions() == 2 && !self.lattice.is_graph() && !self.is_frustrated();
        is_like_potts && !is_known_continuous && self.as_torus().is_none()
    }

    /// About the least that it costs to turn one spin of an ordered lattice, in units of T.
    pub(crate) fn coldness(&self) -> f64 {
        let pull = self.lattice.typical_degree() * self.coupling.abs() + self.field.abs();
        pull * (1.0 - self.agreement()[1]) / self.temperature
    }

    /// Whether it is so cold that hardly any spin of an ordered lattice turns.
    pub(crate) fn is_frozen(&self) -> bool {
        self.coldness() > 9.0
    }

    /// For each turn from one value to another, what a bond of weight 1 or the field adds to −H.
    #[inline]
    pub(crate) fn agreement(&self) -> &'static [f64; 256] {
        static POTTS: [f64; 256] = {
            let mut table = [0.0; 256];
            table[0] = 1.0;
            table
        };
        static COSINES: [OnceLock<Box<[f64; 256]>>; 257] = [const { OnceLock::new() }; 257];
        match self.interaction {
            Interaction::Clock => COSINES[self.q].get_or_init(|| Box::new(self.directions().map(|[cosine, _]| cosine))),
            Interaction::Potts => &POTTS,
        }
    }

    /// The angle between neighbouring values, dθ/ds.
    pub(crate) fn angle_step(&self) -> f64 {
        TAU / self.q as f64
    }

    pub(crate) fn directions(&self) -> &'static Directions {
        static TABLES: [OnceLock<Box<Directions>>; 257] = [const { OnceLock::new() }; 257];
        // Rounding leaves sin π at 10⁻¹⁶, where symmetry says 0.
        let exact = |value: f64| if value.abs() < 1e-15 { 0.0 } else { value };
        TABLES[self.q].get_or_init(|| {
            Box::new(std::array::from_fn(|spin| {
                let (sine, cosine) = (self.angle_step() * (spin % self.q) as f64).sin_cos();
                [exact(cosine), exact(sine)]
            }))
        })
    }

    pub(super) fn validate(&self) -> Result<()> {
        let is_qubo = self.lattice.graph.is_some_and(|graph| graph.convention == Convention::Bits);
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
        let agreement = |turn: f64| match self.interaction {
            Interaction::Clock => (self.angle_step() * turn).cos(),
            Interaction::Potts => f64::from(turn.abs() < 0.5),
        };
        let adjacency = self.lattice.adjacency();
        let bonds: f64 = adjacency.bonds().map(|(start, end, weight)| weight * agreement(s[start] - s[end])).sum();
        let spins: f64 = adjacency.occupied().map(|site| agreement(s[site])).sum();
        let own: f64 = adjacency.site_fields.iter().zip(s).map(|(field, &value)| field * agreement(value)).sum();
        (self.coupling * (bonds + own + self.constant()) + self.field * spins) / self.temperature
    }

    fn gradient(&self, s: &[f64], gradient: &mut [f64]) {
        let sine = |turn: f64| (self.angle_step() * turn).sin();
        let adjacency = self.lattice.adjacency();
        gradient.fill(0.0);
        if self.is_potts() {
            return;
        }

        for site in adjacency.occupied() {
            let torque: f64 = adjacency.neighbours(site).map(|(other, weight)| weight * sine(s[site] - s[other])).sum();
            let field = self.field_at(&adjacency, site);
            gradient[site] = -self.angle_step() * (self.coupling * torque + field * sine(s[site])) / self.temperature;
        }
    }
}
