//! One state's share in the observables.

use std::borrow::Cow;

use super::helicity::helicity;
use super::order::Populations;
use super::vortex::Winding;
use super::{Observable, nematic, vortex};
use crate::model::{Order, SpinSystem};
use crate::simd::mix;

/// What a model lacks is zero here, and is never reported.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Observation {
    /// The length of the magnetisation, and of the order that is measured beside it.
    pub uniform: f64,
    pub patterned: f64,
    /// The square of the order parameter, and its direction.
    pub square: f64,
    pub direction: [f64; 2],
    /// What is to the longest wave along x what `square` is to the order itself.
    pub longest_wave: f64,
    pub helicity: f64,
    /// The alignment with the field, less its mean over the rigid rotations. In equilibrium its mean is exactly zero.
    pub field_imbalance: f64,
    pub vortex_density: f64,
    pub chirality: f64,
    pub nematic_order: f64,
    pub half_vortex_density: f64,
}

impl Observation {
    /// `draw` numbers the state within its chain.
    pub fn of(system: &SpinSystem, temperature: f64, spins: &[u8], draw: u64) -> Self {
        let has = |observable: Observable| observable.is_defined_on(system);
        let populations = Populations::of(system, spins);
        let rotations = Rotations::new(system, temperature, populations.alignments());
        let order = system.order().unwrap_or(Order::Uniform);
        let (square, direction) = populations.parameter(order);
        let length = |other: Order| if other == order { square } else { populations.parameter(other).0 }.sqrt();
        let mut observation = Self {
            uniform: length(Order::Uniform),
            patterned: system.patterned_order().map_or(0.0, length),
            square,
            direction,
            longest_wave: populations.longest_wave(order),
            helicity: if has(Observable::Helicity) { helicity(system, temperature, spins) } else { 0.0 },
            field_imbalance: rotations.field_imbalance(),
            vortex_density: 0.0,
            chirality: if has(Observable::Chirality) { vortex::mean_chirality(system, spins) } else { 0.0 },
            nematic_order: if has(Observable::NematicOrder) { nematic::order(system, spins) } else { 0.0 },
            half_vortex_density: 0.0,
        };

        // A hash, so that measuring takes nothing from the chain's own stream.
        let of_state = observation.helicity.to_bits() ^ observation.longest_wave.to_bits().rotate_left(32);
        let random_bits = mix(mix(draw) ^ of_state);
        if has(Observable::VortexDensity) && system.can_wind() {
            observation.vortex_density = Winding::new(system, &rotations.for_counting(spins, random_bits)).density();
        }
        if has(Observable::HalfVortexDensity) {
            observation.half_vortex_density =
                Winding::of_axes(system, &rotations.for_counting(spins, random_bits)).density();
        }
        observation
    }
}

/// The q rigid rotations of a state. They differ only in their field energy, so their weights are known exactly,
/// whether or not a sampler ever moves between them.
struct Rotations<'a> {
    system: &'a SpinSystem,
    /// For each, the mean agreement of a spin with the field, and its weight up to a factor.
    alignments: Vec<f64>,
    weights: Vec<f64>,
}

impl<'a> Rotations<'a> {
    fn new(system: &'a SpinSystem, temperature: f64, alignments: Vec<f64>) -> Self {
        let mut weights = vec![1.0; system.q];
        if system.field != 0.0 {
            let strength = system.field * system.sites() as f64 / temperature;
            let top = alignments.iter().map(|along| strength * along).fold(f64::NEG_INFINITY, f64::max);
            weights = alignments.iter().map(|along| (strength * along - top).exp()).collect();
        }
        Self { system, alignments, weights }
    }

    fn field_imbalance(&self) -> f64 {
        if self.system.field == 0.0 || self.system.lattice.has_site_fields() {
            return 0.0;
        }
        let (mut total, mut excess) = (0.0, 0.0);
        for (along, weight) in self.alignments.iter().zip(&self.weights) {
            total += weight;
            excess += weight * (self.alignments[0] - along);
        }
        excess / total
    }

    /// The rule for a turn of exactly π depends on where the angles begin. So a density is counted in a rotation
    /// that `random_bits` draw by weight, and a chain that keeps one direction still gets the true mean.
    fn for_counting<'s>(&self, spins: &'s [u8], random_bits: u64) -> Cow<'s, [u8]> {
        let system = self.system;
        let has_opposing_bonds = system.is_antiferromagnet() || system.is_glass() || system.has_competing_orders();
        if !system.q.is_multiple_of(2) && !has_opposing_bonds {
            return spins.into();
        }

        let uniform = (random_bits >> 11) as f64 / (1_u64 << 53) as f64;
        let mut rest = uniform * self.weights.iter().sum::<f64>();
        let mut steps = 0;
        for weight in &self.weights[..system.q - 1] {
            rest -= weight;
            steps += u16::from(rest >= 0.0);
        }

        let q = system.q as u16;
        let rotate = |spin: u16| if spin + steps >= q { spin + steps - q } else { spin + steps };
        spins.iter().map(|&spin| rotate(spin.into()) as u8).collect()
    }
}
