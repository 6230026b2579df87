//! A state that has the order: the ordered start, and what the staggered view takes out.

use std::f64::consts::TAU;

use rustfft::num_complex::Complex64;

use super::Mode;
use crate::lattice::Crystal;
use crate::model::{SpinSystem, turn};
use crate::simd::mix;

/// The modes that are tried beside the first.
const MOST_PARTNERS: usize = 3;
/// Each of so many modes has an ordered state of its own.
pub(in crate::model) const MOST_ORDERED_STATES: usize = 6;
/// So many sites tell which ordered state some spins are in, whatever the size of the lattice.
const SITES_COMPARED: u64 = 2048;
/// A small turn that takes every spin off the border between two values.
const NUDGE: f64 = 0.013;

/// One of the ordered states that symmetry makes equal, such as stripes along x or along y.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Domain {
    mode: usize,
    /// A spiral's mirror image turns the other way.
    is_mirrored: bool,
}

impl SpinSystem {
    /// A site's direction in the ordered state, as a share of a turn.
    pub fn ordered_turn(&self, site: usize) -> f64 {
        match self.ordered_spin(Domain::default(), site) {
            Some(spin) => f64::from(spin) / self.q as f64,
            None => self.lattice.sublattice_of(site) as f64 / self.lattice.sublattices() as f64,
        }
    }

    /// `None` where the order goes by sublattices.
    pub fn ordered_spin(&self, domain: Domain, site: usize) -> Option<u8> {
        let modes = &self.ordering()?.modes;
        let crystal = self.lattice.crystal()?;
        let spin =
            self.ordered_states[domain.mode].get_or_init(|| self.lowest_mixture(crystal, modes, domain.mode))[site];
        Some(if domain.is_mirrored { turn(self.q, spin, 0) as u8 } else { spin })
    }

    /// The one that these spins are most like, once they are turned as a whole.
    pub fn nearest_domain(&self, spins: &[u8]) -> Domain {
        let sites = (0..SITES_COMPARED).map(|index| mix(index) as usize % spins.len());
        let likeness = |domain: Domain| {
            let direction = |site: usize| {
                let [cosine, sine] = self.directions[turn(self.q, self.ordered_spin(domain, site)?, spins[site])];
                Some(Complex64::new(cosine, sine))
            };
            sites.clone().filter_map(direction).sum::<Complex64>().norm()
        };

        let modes = 0..self.modes().len().min(MOST_ORDERED_STATES);
        let domains = modes.flat_map(|mode| [false, true].map(|is_mirrored| Domain { mode, is_mirrored }));
        let mut nearest = (0.0, Domain::default());
        for domain in domains {
            // The margin keeps the choice from flickering among disordered spins.
            let own = likeness(domain);
            if own > nearest.0 + 0.1 * SITES_COMPARED as f64 {
                nearest = (own, domain);
            }
        }
        nearest.1
    }

    /// A real mode alone gives collinear spins, and a second one beside it or across it may give a lower energy.
    fn lowest_mixture(&self, crystal: &Crystal, modes: &[Mode], first: usize) -> Vec<u8> {
        let alone = self.rounded(crystal, &modes[first], &modes[first], Complex64::ZERO);
        let mut lowest = (self.energy(&alone, false), alone);
        for partner in modes[first + 1..].iter().chain(&modes[..first]).take(MOST_PARTNERS) {
            for share in [Complex64::I, Complex64::new(0.9, 0.0)] {
                let mixed = self.rounded(crystal, &modes[first], partner, share);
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
