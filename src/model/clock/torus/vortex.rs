//! Vortices by the rule of [`crate::model::clock::vortex`], a row at a time.

use super::TorusClock;
use crate::model::clock::vortex::{bond_turn, phase, wraps};
use crate::simd::vectorise;

impl TorusClock {
    /// The charge of the plaquette below and to the right of a site: +1 if the spins turn once
    /// anticlockwise along an anticlockwise path, with row 0 drawn at the top.
    pub(crate) fn vortex_charge(&self, spins: &[u8], x: usize, y: usize) -> i16 {
        // An Ising spin has no way round.
        if self.q == 2 {
            return 0;
        }
        let q = self.q as i16;
        let right = (x + 1) % self.width;
        let below = (y + 1) % self.height;
        // Each bond is staggered from its own first end, since across an odd side x + y does not alternate.
        let turn = |(x, y): (usize, usize), (to_x, to_y): (usize, usize)| {
            let ends = [spins[y * self.width + x], spins[to_y * self.width + to_x]];
            bond_turn(q, ends, [self.staggering(x + y), self.staggering(x + y + 1)])
        };
        let down_and_right = turn((x, y), (x, below)) + turn((x, below), (right, below));
        let right_and_down = turn((x, y), (right, y)) + turn((right, y), (right, below));
        (down_and_right - right_and_down) / (2 * q)
    }

    /// Vortices and antivortices per plaquette.
    pub(crate) fn vortex_density(&self, spins: &[u8]) -> f64 {
        if self.q == 2 {
            return 0.0;
        }
        let without_seam = |side: usize| if self.is_antiferromagnet() { side & !1 } else { side };
        let columns = without_seam(self.width);
        let rows = without_seam(self.height);
        let last_column = (columns..self.width).flat_map(|x| (0..rows).map(move |y| (x, y)));
        let last_row = (rows..self.height).flat_map(|y| (0..self.width).map(move |x| (x, y)));
        let on_seams = last_column.chain(last_row).filter(|&(x, y)| self.vortex_charge(spins, x, y) != 0).count();
        (self.count_vortices_within(spins, columns, rows) + on_seams) as f64 / self.sites() as f64
    }

    /// A row at a time, over the leading plaquettes, whose corners must alternate in x + y if J < 0.
    fn count_vortices_within(&self, spins: &[u8], columns: usize, rows: usize) -> usize {
        let width = self.width;
        let mut upper = vec![0; width + 1];
        let mut lower = vec![0; width + 1];
        let mut count = 0;
        vectorise!(|_| for pass in 0..=rows {
            let y = if pass == self.height { 0 } else { pass };
            std::mem::swap(&mut upper, &mut lower);
            for (x, (own, &spin)) in lower.iter_mut().zip(&spins[y * width..][..width]).enumerate() {
                *own = phase(self.q as i16, spin, self.staggering(x + y));
            }
            lower[width] = lower[0];
            if pass > 0 {
                let corners = upper[..columns].iter().zip(&upper[1..]).zip(lower.iter().zip(&lower[1..]));
                let mut in_row = 0;
                for ((&a, &d), (&b, &c)) in corners {
                    in_row += u32::from(winding(self.q as i16, [a, b, c, d]).unsigned_abs());
                }
                count += in_row as usize;
            }
        });
        count
    }

    /// What is added to a site's phase: π on odd sites if J < 0.
    #[inline(always)]
    fn staggering(&self, x_plus_y: usize) -> i16 {
        let half_turn = if self.is_antiferromagnet() { self.q as i16 } else { 0 };
        (x_plus_y as i16 & 1) * half_turn
    }
}

/// Raw differences sum to zero around a loop, so the winding is the net number that had to be wrapped.
#[inline(always)]
fn winding(half_turn: i16, [a, b, c, d]: [i16; 4]) -> i16 {
    wraps(half_turn, b - a) + wraps(half_turn, c - b) + wraps(half_turn, d - c) + wraps(half_turn, a - d)
}
