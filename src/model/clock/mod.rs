//! The clock Potts model and what is measured on it.

mod census;
mod observable;
mod rotation;
mod structure;
mod vortex;

use std::f64::consts::TAU;
use std::ops::RangeInclusive;
use std::sync::OnceLock;

use super::{Model, Target};
use crate::base::{Parameter, Result, Scale};

pub(crate) use census::{Bonds, Census};
pub(crate) use observable::Observable;

pub(crate) const SIDE: Parameter = Parameter {
    key: "size",
    label: "size",
    help: "Sites along each side of the torus. An odd side frustrates the antiferromagnet.",
    limits: (2.0, 4096.0),
    slider: (2.0, 1024.0),
    scale: Scale::Whole,
    default: Some(20.0),
};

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
    help: "The number of directions of a spin: 2 is the Ising model, and a large q approaches the XY model.",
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
    help: "A uniform field that pulls spins towards θ = 0, to the right.",
    limits: (-1e3, 1e3),
    slider: (-2.0, 2.0),
    scale: Scale::Linear,
    default: Some(0.0),
};

/// (cos θ, sin θ) for each spin value. Any `u8` is a valid index, so look-ups need no bounds check.
pub(crate) type Directions = [[f64; 2]; 256];

/// H = −J Σ cos(θᵢ − θⱼ) − h Σ cos θᵢ on a torus, with θ = 2πs/q. The default is the paper's ferromagnet.
///
/// Sites are numbered row after row. Each of the 2N bonds counts once, so a side of 2 joins a pair twice.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Clock {
    pub(crate) width: usize,
    pub(crate) height: usize,
    pub(crate) q: usize,
    pub(crate) coupling: f64,
    pub(crate) temperature: f64,
    pub(crate) field: f64,
}

impl Default for Clock {
    fn default() -> Self {
        Self { width: 20, height: 20, q: 7, coupling: 1.0, temperature: 1.0, field: 0.0 }
    }
}

impl Clock {
    /// A lattice of `size` = (width, height).
    ///
    /// # Errors
    /// If a value is out of range.
    pub fn new(size: (usize, usize), q: usize, coupling: f64, temperature: f64, field: f64) -> Result<Self> {
        let clock = Self { width: size.0, height: size.1, q, coupling, temperature, field };
        Model::Clock(clock).validate().map(|()| clock)
    }

    pub(crate) fn sites(&self) -> usize {
        self.width * self.height
    }

    pub(crate) fn is_antiferromagnet(&self) -> bool {
        self.coupling < 0.0
    }

    /// Whether no state satisfies every bond.
    pub(crate) fn is_frustrated(&self) -> bool {
        self.is_antiferromagnet() && (self.width | self.height | self.q) % 2 == 1
    }

    /// Whether a field pulls against the order, so that no rigid turn of a large cluster serves both.
    pub(crate) fn field_competes(&self) -> bool {
        self.is_antiferromagnet() && self.field != 0.0
    }

    /// About the least that it costs to turn one spin of an ordered lattice, in units of T.
    pub(crate) fn coldness(&self) -> f64 {
        (4.0 * self.coupling.abs() + self.field.abs()) * (1.0 - self.angle_step().cos()) / self.temperature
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

    /// The sites to the left, to the right, above and below.
    #[inline]
    pub(crate) fn neighbours_at(&self, x: usize, y: usize) -> [usize; 4] {
        let (site, width, sites) = (y * self.width + x, self.width, self.sites());
        [
            if x == 0 { site + width - 1 } else { site - 1 },
            if x + 1 == width { site + 1 - width } else { site + 1 },
            if y == 0 { site + sites - width } else { site - width },
            if y + 1 == self.height { x } else { site + width },
        ]
    }

    #[inline]
    pub(crate) fn neighbours(&self, site: usize) -> [usize; 4] {
        self.neighbours_at(site % self.width, site / self.width)
    }

    /// The vector whose product with a spin's direction is that spin's share of f = −H/T.
    #[inline(always)]
    pub(crate) fn local_field(&self, directions: &Directions, neighbours: [u8; 4]) -> [f64; 2] {
        let (mut x, mut y) = (0.0, 0.0);
        for spin in neighbours {
            x += directions[usize::from(spin)][0];
            y += directions[usize::from(spin)][1];
        }
        let beta = 1.0 / self.temperature;
        [beta * (self.coupling * x + self.field), beta * self.coupling * y]
    }

    /// The mean energy of a site's four bonds, from 0 (all satisfied) to 1 (all broken).
    pub(crate) fn bond_strain(&self, spins: &[u8], x: usize, y: usize) -> f64 {
        let directions = self.directions();
        let [cosine, sine] = directions[usize::from(spins[y * self.width + x])];
        let others = self.neighbours_at(x, y).map(|site| directions[usize::from(spins[site])]);
        let alignment: f64 = others.iter().map(|other| cosine * other[0] + sine * other[1]).sum();
        0.5 - alignment * self.coupling.signum() / 8.0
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

    pub(super) fn check_size(&self) -> Result<()> {
        SIDE.check(self.width as f64).and(SIDE.check(self.height as f64)).map(drop)
    }
}

impl Target for Clock {
    fn dim(&self) -> usize {
        self.sites()
    }

    fn values(&self) -> RangeInclusive<i32> {
        0..=self.q as i32 - 1
    }

    fn log_density(&self, s: &[f64]) -> f64 {
        let cosine = |turn: f64| (self.angle_step() * turn).cos();
        let share = |site: usize| {
            let [_, right, _, below] = self.neighbours(site);
            self.coupling * (cosine(s[site] - s[right]) + cosine(s[site] - s[below])) + self.field * cosine(s[site])
        };
        (0..self.sites()).map(share).sum::<f64>() / self.temperature
    }

    fn gradient(&self, s: &[f64], gradient: &mut [f64]) {
        let sine = |turn: f64| (self.angle_step() * turn).sin();
        for (site, slope) in gradient.iter_mut().enumerate() {
            let torque: f64 = self.neighbours(site).iter().map(|&other| sine(s[site] - s[other])).sum();
            *slope = -self.angle_step() * (self.coupling * torque + self.field * sine(s[site])) / self.temperature;
        }
    }
}
