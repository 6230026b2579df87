//! The winding of the spins around each plaquette.
//!
//! A bond's turn is the difference of its two angles, each in [0, 2π), brought into [−π, π]. A turn of
//! exactly π keeps its sign: it is +π from the smaller angle to the larger. The two plaquettes on a bond
//! then see opposite turns, so charges sum to zero, and the Ising model has none.

use super::Clock;
use crate::simd::vectorise;

impl Clock {
    /// The charge of the plaquette below and to the right of a site: +1 if the spins turn once
    /// anticlockwise along an anticlockwise path, with row 0 drawn at the top.
    pub(crate) fn vortex_charge(&self, spins: &[u8], x: usize, y: usize) -> i16 {
        let (right, below) = ((x + 1) % self.width, (y + 1) % self.height);
        let corners = [(x, y), (x, below), (right, below), (right, y)];
        winding(self.q as i16, corners.map(|(x, y)| self.phase(spins[y * self.width + x], x + y)))
    }

    pub(super) fn count_vortices(&self, spins: &[u8]) -> usize {
        let width = self.width;
        let (mut upper, mut lower) = (vec![0; width + 1], vec![0; width + 1]);
        let mut count = 0;
        vectorise!(_ => for pass in 0..=self.height {
            let y = if pass == self.height { 0 } else { pass };
            std::mem::swap(&mut upper, &mut lower);
            for (x, (phase, &spin)) in lower.iter_mut().zip(&spins[y * width..][..width]).enumerate() {
                *phase = self.phase(spin, x + y);
            }
            lower[width] = lower[0];
            if pass > 0 {
                let corners = upper.iter().zip(&upper[1..]).zip(lower.iter().zip(&lower[1..]));
                let mut in_row = 0;
                for ((&a, &d), (&b, &c)) in corners {
                    in_row += winding(self.q as i16, [a, b, c, d]).unsigned_abs();
                }
                count += usize::from(in_row);
            }
        });
        count
    }

    /// The angle in units of π/q, turned by π on odd sites if J < 0.
    #[inline(always)]
    fn phase(&self, spin: u8, x_plus_y: usize) -> i16 {
        let q = self.q as i16;
        let half_turn = if self.is_antiferromagnet() { q } else { 0 };
        let phase = 2 * i16::from(spin) + (x_plus_y as i16 & 1) * half_turn;
        if phase >= 2 * q { phase - 2 * q } else { phase }
    }
}

/// Raw differences sum to zero around a loop, so the winding is the net number that had to be wrapped.
#[inline(always)]
fn winding(half_turn: i16, [a, b, c, d]: [i16; 4]) -> i16 {
    let wraps = |difference: i16| i16::from(difference < -half_turn) - i16::from(difference > half_turn);
    wraps(b - a) + wraps(c - b) + wraps(d - c) + wraps(a - d)
}
