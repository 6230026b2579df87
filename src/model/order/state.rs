//! A state that has the order: the ordered start, and what the staggered view takes out.

use std::f64::consts::TAU;

use rustfft::num_complex::Complex64;

use super::Mode;
use crate::lattice::Crystal;
use crate::model::SpinSystem;

/// The modes that are tried beside the first.
const MOST_PARTNERS: usize = 3;
/// A small turn that takes every spin off the border between two values.
const NUDGE: f64 = 0.013;

impl SpinSystem {
    /// A site's direction in the ordered state, as a share of a turn.
    pub fn ordered_turn(&self, site: usize) -> f64 {
        match self.ordered_state() {
            Some(spins) => f64::from(spins[site]) / self.q as f64,
            None => self.lattice.sublattice_of(site) as f64 / self.lattice.sublattices() as f64,
        }
    }

    /// `None` where the order goes by sublattices.
    pub fn ordered_state(&self) -> Option<&[u8]> {
        let modes = &self.ordering()?.modes;
        let crystal = self.lattice.crystal()?;
        Some(self.ordered_state.get_or_init(|| self.lowest_mixture(crystal, modes)))
    }

    /// A real mode alone gives collinear spins, and a second one beside it or across it may give a lower energy.
    fn lowest_mixture(&self, crystal: &Crystal, modes: &[Mode]) -> Vec<u8> {
        let alone = self.rounded(crystal, &modes[0], &modes[0], Complex64::ZERO);
        let mut lowest = (self.energy(&alone, false), alone);
        for partner in modes.iter().skip(1).take(MOST_PARTNERS) {
            for share in [Complex64::I, Complex64::new(0.9, 0.0)] {
                let mixed = self.rounded(crystal, &modes[0], partner, share);
                let energy = self.energy(&mixed, false);
                if energy < lowest.0 - 1e-9 * lowest.0.abs() {
                    lowest = (energy, mixed);
                }
            }
        }
        lowest.1
    }

    /// The spins nearest to one mode plus a share of another.
    fn rounded(&self, crystal: &Crystal, first: &Mode, second: &Mode, share: Complex64) -> Vec<u8> {
        let value = |site: usize| {
            let (cell, basis) = crystal.locate(site);
            let angle = (first.at(cell, basis) + share * second.at(cell, basis)).arg();
            (angle / TAU * self.q as f64 + NUDGE).round().rem_euclid(self.q as f64) as u8
        };
        let mut spins: Vec<_> = (0..crystal.places()).map(value).collect();
        self.adjacency().clear_vacancies(&mut spins);
        spins
    }
}
