//! Cluster samplers. Both reflect spins in a random mirror, s → m − s mod q. That is a symmetry of every
//! pair energy here, so it embeds an Ising model in each, whatever the signs of the bonds.

mod forest;
mod joining;
pub(super) mod overlap;
pub(super) mod swendsen_wang;
mod wolff;

use std::f64::consts::PI;

use super::sweep::WORD_RANGE;
use crate::model::SpinSystem;

pub(crate) use swendsen_wang::SWENDSEN_WANG;
pub(crate) use wolff::WOLFF;
pub(super) use wolff::Wolff;

const NEEDS_LATTICE: &str =
    "clusters grow along the bonds of a lattice, so it needs a model on one; choose another sampler";

/// The chance that each bond joins its two spins, for all q mirrors.
///
/// A spin's tilt is its angle from the mirror in units of π/q. Reflecting it reverses its tilt.
struct Bonds {
    q: usize,
    rule: BondRule,
    /// J/T, and the sine of each tilt.
    strength: f64,
    sines: Vec<f64>,
    /// The pair energy of each turn, in half steps from 0 to two whole turns.
    pair: Vec<f64>,
    /// For a weight of 1.
    thresholds: Vec<u32>,
}

#[derive(Clone, Copy)]
enum BondRule {
    MirrorOfClock,
    MirrorOfAnyPair,
    EqualValues,
}

impl Bonds {
    fn new(system: &SpinSystem, temperature: f64) -> Self {
        Self::with(
            system,
            temperature,
            if system.is_pure_cosine() { BondRule::MirrorOfClock } else { BondRule::MirrorOfAnyPair },
        )
    }

    /// For a Potts ferromagnet whose clusters take any value: all equal neighbours may join, whatever the mirror.
    fn of_equal_values(system: &SpinSystem, temperature: f64) -> Self {
        Self::with(system, temperature, BondRule::EqualValues)
    }

    fn with(system: &SpinSystem, temperature: f64, rule: BondRule) -> Self {
        let q = system.q;
        let sines =
            (0..2 * q).map(|tilt| if tilt % q == 0 { 0.0 } else { (PI * tilt as f64 / q as f64).sin() }).collect();
        let strength = system.coupling / temperature;
        let pair = (0..4 * q).map(|half_steps| system.pair.table[half_steps / 2]).collect();
        let mut bonds = Self { q, rule, strength, sines, pair, thresholds: Vec::new() };
        bonds.thresholds = (0..4 * q * q).map(|pair| threshold(bonds.cost(pair / (2 * q), pair % (2 * q)))).collect();
        bonds
    }

    #[inline]
    fn reversed(&self, tilt: usize) -> usize {
        if tilt == 0 { 0 } else { 2 * self.q - tilt }
    }

    /// The fall in f if one end of a bond of weight 1 is reflected.
    #[inline]
    fn cost(&self, tilt: usize, other_tilt: usize) -> f64 {
        match self.rule {
            BondRule::MirrorOfClock => 2.0 * self.strength * self.sines[tilt] * self.sines[other_tilt],
            BondRule::MirrorOfAnyPair => {
                self.strength * (self.pair[tilt.abs_diff(other_tilt)] - self.pair[tilt + other_tilt])
            }
            BondRule::EqualValues => self.strength * f64::from(tilt == other_tilt),
        }
    }

    /// Whether a bond of any weight is joined, given a word uniform below 2³¹.
    #[inline(always)]
    fn joins(&self, tilt: usize, other_tilt: usize, weight: f64, word: u32) -> bool {
        if weight.abs() == 1.0 {
            let tilt = std::hint::select_unpredictable(weight < 0.0, self.reversed(tilt), tilt);
            return word < self.threshold(tilt, other_tilt);
        }

        // The chance 1 − exp(−c) is first tried by five terms of eᶜ, which fall short of it by a share of at most c⁵/120.
        let cost = (self.cost(tilt, other_tilt) * weight).max(0.0);
        let rest = 1.0 - (f64::from(word) + 0.5) / WORD_RANGE;
        let series = 1.0 + cost * (1.0 + cost * (1.0 / 2.0 + cost * (1.0 / 6.0 + cost / 24.0)));
        let is_surely_joined = rest * series > 1.0;
        let is_surely_broken = rest * series < 1.0 - cost.powi(5) / 120.0;
        if is_surely_joined | is_surely_broken { is_surely_joined } else { word < threshold(cost) }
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
    if cost > 0.0 { (-(-cost).exp_m1() * WORD_RANGE).round() as u32 } else { 0 }
}

/// The fall in f when `spin` becomes `reflected`, in a field of this strength over T.
fn field_cost(system: &SpinSystem, strength: f64, spin: u8, reflected: u8) -> f64 {
    strength * (system.agreement[usize::from(spin)] - system.agreement[usize::from(reflected)])
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{any_state, seeded};

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn a_bond_joins_by_the_energy_that_a_reflection_would_cost(
            (clock, spins) in any_state(2),
            weight in prop_oneof![Just(1.0), Just(-1.0), -0.1..0.1, -5.0..5.0],
            mirror in 0..256_usize,
        ) {
            let (system, mirror) = (clock.system(), mirror % clock.q);
            let bonds = Bonds::new(&system, clock.temperature);
            let agreement = |spin: u8| system.pair.table[(clock.q + usize::from(spin) - usize::from(spins[1])) % clock.q];
            let loss = agreement(spins[0]) - agreement(bonds.reflect(mirror, spins[0]));
            let border = i64::from(threshold(clock.coupling * weight * loss / clock.temperature));

            let tilts = [0, 1].map(|end| bonds.tilt(mirror, spins[end]));
            for word in (1..31).flat_map(|power| [border - (1 << power), border + (1 << power)]) {
                if (0..1 << 31).contains(&word) {
                    prop_assert_eq!(bonds.joins(tilts[0], tilts[1], weight, word as u32), word < border);
                }
            }
        }
    }
}
