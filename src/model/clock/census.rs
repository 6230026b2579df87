//! One state's share in the observables.

use super::order::Populations;
use super::rotation::alignments;
use super::{Clock, Interaction, Observable, Order};
use crate::lattice::Adjacency;

/// What a model lacks is zero here, and is never reported.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Census {
    /// The length of the magnetisation, and of the order that an antiferromagnet has on this lattice.
    pub uniform: f64,
    pub patterned: f64,
    /// The square of the order parameter, and its direction.
    pub square: f64,
    pub direction: [f64; 2],
    /// What is to the longest wave along x what `square` is to the order itself.
    pub longest_wave: f64,
    /// The curvature of the free energy under a twist, per unit area and averaged over the axes.
    pub helicity: f64,
    /// For each rigid rotation of the state, the mean agreement of a spin with the field.
    pub(super) alignments: Vec<f64>,
    /// Bits that differ from state to state.
    pub(super) fingerprint: u64,
}

impl Clock {
    pub(crate) fn census(&self, spins: &[u8]) -> Census {
        let adjacency = &self.lattice.adjacency();
        let populations = Populations::of(self, adjacency, spins);
        let length = |order: Order| self.power(order, &populations.amplitudes(order)).sqrt();
        let order = self.order().unwrap_or(Order::Uniform);
        let shares = populations.amplitudes(Order::Uniform);
        let amplitudes = populations.amplitudes(order);

        let alignments = match self.interaction {
            Interaction::Clock => alignments(&self.directions()[..self.q], self.direction(&shares)),
            Interaction::Potts => (0..self.q).map(|steps| shares[(self.q - steps) % self.q].re).collect(),
        };
        let helicity = match self.as_torus() {
            _ if !self.has(Observable::Helicity) => 0.0,
            Some(torus) => torus.helicity(spins),
            None => self.helicity(adjacency, spins),
        };
        let longest_wave = self.longest_wave(&populations, order);
        Census {
            uniform: length(Order::Uniform),
            patterned: self.pattern().map_or(0.0, length),
            square: self.power(order, &amplitudes),
            direction: self.direction(&amplitudes),
            longest_wave,
            helicity,
            alignments,
            fingerprint: longest_wave.to_bits(),
        }
    }

    /// A twist along an axis shifts each bond's turn in proportion to the bond's reach along that axis.
    pub(super) fn helicity(&self, adjacency: &Adjacency, spins: &[u8]) -> f64 {
        let unit_cell = self.lattice.unit_cell();
        let (mut curvature, mut currents) = (0.0, [0.0; 3]);
        for runs in adjacency.bond_runs.chunk_by(|a, b| a.bond == b.bond) {
            let turns = self.turn_weights(adjacency, runs, spins);
            let [cosines, sines] = [0, 1].map(|part| {
                let terms = turns[..self.q].iter().zip(self.directions());
                terms.map(|(weight, unit)| weight * unit[part]).sum::<f64>()
            });
            for (current, reach) in currents.iter_mut().zip(unit_cell.bond_vector(runs[0].bond.into())) {
                curvature += self.coupling * cosines * reach * reach;
                *current += self.coupling * sines * reach;
            }
        }

        let fluctuation = currents.iter().map(|current| current * current).sum::<f64>() / self.temperature;
        let area = self.lattice.size.iter().product::<usize>() as f64 * unit_cell.second_axis[1];
        (curvature - fluctuation) / (self.lattice.dimensions() as f64 * area)
    }
}
