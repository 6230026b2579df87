//! Taking the best of two states, piece by piece.
//!
//! Around a connected piece of the sites at which two states differ, they agree. So each piece can be taken or left by
//! itself, and every region of a large sparse problem improves on its own.

use std::sync::Arc;

use crate::model::{SpinSystem, turn};

pub(super) struct Pieces {
    system: Arc<SpinSystem>,
    /// With two values and no field, the other state turned over is as good as it, and has other pieces.
    can_turn_over: bool,
    /// The state that pieces are taken from, whether each site is in a piece, and whether that has been found.
    donor: Vec<u8>,
    differs: Vec<bool>,
    is_found: Vec<bool>,
    piece: Vec<u32>,
}

impl Pieces {
    pub fn new(system: &Arc<SpinSystem>) -> Self {
        let places = system.lattice.places();
        Self {
            system: system.clone(),
            can_turn_over: system.q == 2 && !system.has_field(),
            donor: vec![0; places],
            differs: vec![false; places],
            is_found: vec![false; places],
            piece: Vec::new(),
        }
    }

    /// Gives `state` every piece of `other` that is no worse than its own. Returns whether its energy fell.
    pub fn merge(&mut self, state: &mut [u8], other: &[u8]) -> bool {
        self.donor.copy_from_slice(other);
        for (differs, (own, other)) in self.differs.iter_mut().zip(state.iter().zip(other)) {
            *differs = own != other;
        }
        if !self.can_turn_over {
            return self.take_pieces(state);
        }

        // The smaller pieces go first, since they lie within the larger.
        if 2 * self.differs.iter().filter(|&&differs| differs).count() > state.len() {
            self.turn_donor_over();
        }
        let has_fallen = self.take_pieces(state);
        self.turn_donor_over();
        self.take_pieces(state) | has_fallen
    }

    fn turn_donor_over(&mut self) {
        let adjacency = self.system.adjacency();
        for (site, (value, differs)) in self.donor.iter_mut().zip(&mut self.differs).enumerate() {
            *value ^= 1;
            *differs = !*differs && !adjacency.is_vacant(site);
        }
    }

    fn take_pieces(&mut self, state: &mut [u8]) -> bool {
        self.is_found.fill(false);
        let mut has_fallen = false;
        for site in 0..state.len() {
            if !self.differs[site] || self.is_found[site] {
                continue;
            }
            let [fall, scale] = self.find_piece(state, site);
            let rounding = 1e-12 * scale;
            if fall >= -rounding {
                self.piece.iter().for_each(|&site| state[site as usize] = self.donor[site as usize]);
                has_fallen |= fall > rounding;
            }
        }
        has_fallen
    }

    /// Lists the piece of this site. Returns the fall in H if it were taken, and the sum of the sizes of its terms.
    fn find_piece(&mut self, state: &[u8], first: usize) -> [f64; 2] {
        let Self { system, donor, differs, is_found, piece, .. } = self;
        let pair = |start: u8, end: u8| system.pair.table[turn(system.q, start, end)];
        let mut sums = [0.0; 2];
        let mut add = |term: f64| sums = [sums[0] + term, sums[1] + term.abs()];

        piece.clear();
        piece.push(first as u32);
        is_found[first] = true;
        let mut done = 0;
        while let Some(site) = piece.get(done).map(|&site| site as usize) {
            let (old, new) = (state[site], donor[site]);
            add(system.field_at(site) * (system.agreement[usize::from(new)] - system.agreement[usize::from(old)]));
            system.adjacency().for_each_neighbour(site, |other, weight| {
                let strength = system.coupling * weight;
                if !differs[other] {
                    return add(strength * (pair(new, state[other]) - pair(old, state[other])));
                }
                if !std::mem::replace(&mut is_found[other], true) {
                    piece.push(other as u32);
                }
                // A bond within the piece is met from both ends. With two values it does not change.
                if system.q > 2 {
                    add(0.5 * strength * (pair(new, donor[other]) - pair(old, state[other])));
                }
            });
            done += 1;
        }
        sums
    }
}
