//! The landscapes of spins on a lattice or a graph, at T = 1.

use std::sync::Arc;

use super::landscape::{Landscape, other_value};
use crate::base::memory;
use crate::lattice::Adjacency;
use crate::model::Clock;
use crate::model::clock::turn;

/// The most entries in a thread's table of each value at each site.
const MOST_ENTRIES: usize = 1 << 24;

/// Whether every bond and every field has its way, so that no state is lower.
///
/// It looks at each term by itself, since in a sum the large ones would hide the small.
pub(super) fn is_every_term_least(clock: &Clock, spins: &[u8]) -> bool {
    if clock.lattice.graph.is_some_and(|graph| graph.has_lost_terms) {
        return false;
    }
    let agreement = &clock.agreement()[..clock.q];
    let least = agreement.iter().copied().fold(1.0, f64::min);
    // With an odd q two turns are least, and rounding may part their cosines.
    let is_least = |strength: f64, turn: usize| {
        strength == 0.0 || if strength > 0.0 { turn == 0 } else { agreement[turn] < least + 1e-12 }
    };
    let adjacency = clock.lattice.adjacency();
    adjacency
        .bonds()
        .all(|(start, end, weight)| is_least(clock.coupling * weight, turn(clock.q, spins[start], spins[end])))
        && adjacency.occupied().all(|site| is_least(clock.field_at(&adjacency, site), spins[site].into()))
}

/// Two values. Each site keeps what it would cost to leave 0.
#[derive(Clone)]
pub(super) struct Flips {
    clock: Clock,
    adjacency: Arc<Adjacency>,
    costs: Vec<f64>,
    /// What a neighbour's change from 1 to 0 adds to that, for a weight of 1.
    swing: f64,
}

impl Flips {
    pub fn new(clock: &Clock) -> Self {
        let swing = 2.0 * clock.coupling * (1.0 - clock.agreement()[1]);
        Self { clock: *clock, adjacency: clock.lattice.adjacency(), costs: Vec::new(), swing }
    }
}

impl Landscape for Flips {
    fn load(&mut self, spins: &[u8]) {
        let Self { clock, adjacency, .. } = &*self;
        let cost = |site: usize| {
            let neighbours = adjacency.surroundings(spins, site, adjacency.links(site));
            if adjacency.is_vacant(site) { f64::INFINITY } else { -clock.gain(neighbours, 0, 1) }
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
        self.adjacency.for_each_neighbour(site, |other, weight| costs[other] += change * weight);
    }
}

/// The Potts model. Each site keeps its energy for each value.
#[derive(Clone)]
pub(super) struct Colours {
    clock: Clock,
    adjacency: Arc<Adjacency>,
    /// −H, site after site.
    gains: Vec<f64>,
}

impl Colours {
    pub fn suits(clock: &Clock) -> bool {
        let entries = clock.lattice.places() * clock.q;
        // The tables may take half of the memory.
        let bytes = (rayon::current_num_threads() + 1) * entries * size_of::<f64>();
        clock.is_potts() && entries <= MOST_ENTRIES && memory::has_room_for(2.0 * bytes as f64)
    }

    pub fn new(clock: &Clock) -> Self {
        Self { clock: *clock, adjacency: clock.lattice.adjacency(), gains: vec![0.0; clock.lattice.places() * clock.q] }
    }
}

impl Landscape for Colours {
    fn load(&mut self, spins: &[u8]) {
        for (site, gains) in self.gains.chunks_exact_mut(self.clock.q).enumerate() {
            self.clock.log_weights(self.adjacency.surroundings(spins, site, self.adjacency.links(site)), gains);
            if self.adjacency.is_vacant(site) {
                gains[0] = f64::INFINITY;
            }
        }
    }

    #[inline(always)]
    fn propose(&mut self, spins: &[u8], site: usize, word: u16) -> (u8, f64) {
        let new = other_value(spins[site], self.clock.q, word);
        let first = site * self.clock.q;
        (new, self.gains[first + usize::from(spins[site])] - self.gains[first + usize::from(new)])
    }

    #[inline(always)]
    fn apply(&mut self, site: usize, old: u8, new: u8) {
        let Clock { q, coupling, .. } = self.clock;
        let gains = &mut self.gains[..];
        self.adjacency.for_each_neighbour(site, |other, weight| {
            gains[other * q + usize::from(old)] -= coupling * weight;
            gains[other * q + usize::from(new)] += coupling * weight;
        });
    }
}

/// Any spins. It keeps nothing, and asks the neighbours each time.
#[derive(Clone)]
pub(super) struct Turns {
    clock: Clock,
    adjacency: Arc<Adjacency>,
}

impl Turns {
    pub fn new(clock: &Clock) -> Self {
        Self { clock: *clock, adjacency: clock.lattice.adjacency() }
    }
}

impl Landscape for Turns {
    fn load(&mut self, _: &[u8]) {}

    #[inline(always)]
    fn propose(&mut self, spins: &[u8], site: usize, word: u16) -> (u8, f64) {
        let (old, q) = (spins[site], self.clock.q);
        let new = match word % 4 {
            0 if !self.clock.is_potts() => ((usize::from(old) + 1) % q) as u8,
            1 if !self.clock.is_potts() => ((usize::from(old) + q - 1) % q) as u8,
            _ => other_value(old, q, word),
        };
        let neighbours = self.adjacency.surroundings(spins, site, self.adjacency.links(site));
        (new, if self.adjacency.is_vacant(site) { f64::INFINITY } else { -self.clock.gain(neighbours, old, new) })
    }

    fn apply(&mut self, _: usize, _: u8, _: u8) {}
}
