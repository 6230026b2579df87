//! Cluster samplers. Both reflect spins in a random mirror, s → m − s mod q, which embeds an Ising model in
//! the clock model for either sign of J.

mod swendsen_wang;
mod wolff;

use std::f64::consts::PI;

use crate::model::Clock;

pub(crate) use swendsen_wang::SWENDSEN_WANG;
pub(crate) use wolff::WOLFF;
pub(super) use wolff::{CLUSTERS, Wolff};

const NEEDS_LATTICE: &str =
    "clusters grow along the bonds of a lattice, so it needs the clock model; choose another sampler";

/// The chance that each bond joins its two spins, for all q mirrors.
///
/// A spin's tilt is its angle from the mirror in units of π/q. Reflecting one end of a bond costs
/// 2J·sin(tilt)·sin(tilt′).
struct Bonds {
    q: usize,
    thresholds: Vec<u32>,
}

impl Bonds {
    fn new(clock: &Clock) -> Self {
        let q = clock.q;
        let sines: Vec<f64> =
            (0..2 * q).map(|tilt| if tilt % q == 0 { 0.0 } else { (PI * tilt as f64 / q as f64).sin() }).collect();
        let strength = 2.0 * clock.coupling / clock.temperature;
        Self {
            q,
            thresholds: sines.iter().flat_map(|a| sines.iter().map(move |b| threshold(strength * a * b))).collect(),
        }
    }

    #[inline]
    fn tilt(&self, mirror: usize, spin: u8) -> usize {
        let doubled = 2 * usize::from(spin);
        if doubled < mirror { doubled + 2 * self.q - mirror } else { doubled - mirror }
    }

    #[inline]
    fn reflect(&self, mirror: usize, spin: u8) -> u8 {
        let spin = usize::from(spin);
        (if spin > mirror { mirror + self.q - spin } else { mirror - spin }) as u8
    }

    /// A bond is joined if a word uniform below 2³¹ falls under this.
    #[inline]
    fn threshold(&self, tilt: usize, other_tilt: usize) -> u32 {
        self.thresholds[tilt * 2 * self.q + other_tilt]
    }
}

/// 1 − exp(−cost) in units of 2⁻³¹, where `cost` is the fall in f if the bond breaks.
fn threshold(cost: f64) -> u32 {
    if cost > 0.0 { (-(-cost).exp_m1() * f64::from(1_u32 << 31)).round() as u32 } else { 0 }
}

/// The fall in f from the field alone when `spin` becomes `reflected`.
fn field_cost(clock: &Clock, spin: u8, reflected: u8) -> f64 {
    let directions = clock.directions();
    clock.field / clock.temperature * (directions[usize::from(spin)][0] - directions[usize::from(reflected)][0])
}
