//! Landscapes of spins that keep a table of costs, so that a move that is refused costs no look at the neighbours.

use std::sync::Arc;

use super::landscape::{Landscape, other_value};
use crate::base::memory;
use crate::model::SpinSystem;
use crate::model::turn;

/// The most entries in a thread's table of each value at each site.
const MOST_ENTRIES: usize = 1 << 24;

/// Whether every bond and every field has its way, so that no state is lower.
///
/// It looks at each term by itself, since in a sum the large ones would hide the small.
pub(super) fn is_every_term_least(system: &SpinSystem, spins: &[u8]) -> bool {
    if system.lattice.graph().is_some_and(|graph| graph.has_lost_terms) {
        return false;
    }
    // With an odd q two turns are least, and rounding may part their cosines.
    let is_least = |strength: f64, entry: f64, [least, most]: [f64; 2]| {
        strength == 0.0 || if strength > 0.0 { most - entry } else { entry - least } <= 1e-12 * (most - least)
    };
    let is_bond_least = |(start, end, weight): (usize, usize, f64)| {
        is_least(
            system.coupling * weight,
            system.pair.table[turn(system.q, spins[start], spins[end])],
            system.pair.range,
        )
    };
    let range_of_field = [system.agreement[system.q / 2], 1.0];
    let is_field_least =
        |site| is_least(system.field_at(site), system.agreement[usize::from(spins[site])], range_of_field);

    let adjacency = system.adjacency();
    adjacency.bonds().all(is_bond_least) && adjacency.occupied().all(is_field_least)
}

/// Two values. Each site keeps what it would cost to leave 0.
#[derive(Clone)]
pub(super) struct Flips {
    system: Arc<SpinSystem>,
    costs: Vec<f64>,
    /// What a neighbour's change from 1 to 0 adds to that, for a weight of 1.
    swing: f64,
}

impl Flips {
    pub fn new(system: &Arc<SpinSystem>) -> Self {
        let swing = 2.0 * system.coupling * system.pair.first_drop();
        Self { system: system.clone(), costs: Vec::new(), swing }
    }
}

impl Landscape for Flips {
    fn load(&mut self, spins: &[u8]) {
        let adjacency = self.system.adjacency();
        let cost = |site: usize| {
            let neighbours = adjacency.surroundings(spins, site);
            if adjacency.is_vacant(site) { f64::INFINITY } else { -self.system.fall(neighbours, 0, 1) }
        };
        self.costs = (0..spins.len()).map(cost).collect();
    }

    #[inline(always)]
    fn propose(&mut self, spins: &[u8], site: usize, _: u16) -> (u8, f64) {
        let sign = u64::from(spins[site]) << 63;
        (1 - spins[site], f64::from_bits(self.costs[site].to_bits() ^ sign))
    }

    #[inline(always)]
    fn apply(&mut self, site: usize, old: u8, new: u8) {
        let change = self.swing * (f64::from(old) - f64::from(new));
        let costs = &mut self.costs[..];
        self.system.adjacency().for_each_neighbour(site, |other, weight| costs[other] += change * weight);
    }
}

/// The Potts model. Each site keeps its energy for each value.
#[derive(Clone)]
pub(super) struct Colours {
    system: Arc<SpinSystem>,
    /// −H, site after site.
    gains: Vec<f64>,
}

impl Colours {
    pub fn can_hold(system: &SpinSystem) -> bool {
        let entries = system.lattice.places() * system.q;
        // The tables may take half of the memory.
        let bytes = (rayon::current_num_threads() + 1) * entries * size_of::<f64>();
        system.is_potts() && entries <= MOST_ENTRIES && memory::has_room_for(2.0 * bytes as f64)
    }

    pub fn new(system: &Arc<SpinSystem>) -> Self {
        Self { system: system.clone(), gains: vec![0.0; system.lattice.places() * system.q] }
    }
}

impl Landscape for Colours {
    fn load(&mut self, spins: &[u8]) {
        for (site, gains) in self.gains.chunks_exact_mut(self.system.q).enumerate() {
            self.system.log_weights(self.system.adjacency().surroundings(spins, site), 1.0, gains);
            if self.system.adjacency().is_vacant(site) {
                gains[0] = f64::INFINITY;
            }
        }
    }

    #[inline(always)]
    fn propose(&mut self, spins: &[u8], site: usize, word: u16) -> (u8, f64) {
        let new = other_value(spins[site], self.system.q, word);
        let first = site * self.system.q;
        (new, self.gains[first + usize::from(spins[site])] - self.gains[first + usize::from(new)])
    }

    #[inline(always)]
    fn apply(&mut self, site: usize, old: u8, new: u8) {
        let SpinSystem { q, coupling, .. } = *self.system;
        let gains = &mut self.gains[..];
        self.system.adjacency().for_each_neighbour(site, |other, weight| {
            gains[other * q + usize::from(old)] -= coupling * weight;
            gains[other * q + usize::from(new)] += coupling * weight;
        });
    }
}
