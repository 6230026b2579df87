//! One row of sites' reference distributions, around their likeliest moves, in either precision.

use fearless_simd::prelude::*;

use crate::simd::Reals;

/// Where a move's cell of the cumulative weight starts, and its width. Weights are left unnormalised, to spare divisions.
pub(super) type Interval<V> = [V; 2];

/// The weights are exp(slope·Δ − λΔ²/2).
pub(super) struct Window<'a, S: Simd, V: Reals<S>> {
    pub simd: S,
    pub slope: V,
    pub lambda: V,
    /// How far each site may move down, and up.
    pub below: V,
    pub above: V,
    /// The likeliest move, which has weight 1 and is the middle of `weights`.
    pub mode: V,
    pub weights: &'a [V::Array],
    pub total: V,
}

impl<S: Simd, V: Reals<S>> Window<'_, S, V> {
    #[inline(always)]
    pub fn constant(&self, value: f64) -> V {
        V::of(self.simd, value)
    }

    #[inline(always)]
    fn first_move(&self) -> V {
        self.mode - self.constant(f64::from(self.weights.len() as u32 / 2))
    }

    #[inline(always)]
    pub fn log_weight(&self, jump: V) -> V {
        (jump - self.mode) * (jump + self.mode).mul_add(self.lambda * self.constant(-0.5), self.slope)
    }

    /// The move whose cell holds `place`, between 0 and the total.
    #[inline(always)]
    pub fn quantile(&self, place: V) -> V {
        let (mut rest, mut jump) = (place, self.first_move());
        for weight in &self.weights[..self.weights.len() - 1] {
            rest -= V::load_array_ref(self.simd, weight);
            jump += rest.simd_ge(self.constant(0.0)).select(self.constant(1.0), self.constant(0.0));
        }
        jump.max(-self.below).min(self.above)
    }

    /// The cell of each of some moves. One outside the window has no width.
    #[inline(always)]
    pub fn cells<const N: usize>(&self, jumps: [V; N]) -> [Interval<V>; N] {
        let mut place = self.first_move();
        let mut running = self.constant(0.0);
        let mut cells = [[self.constant(0.0); 2]; N];
        for weight in self.weights {
            let weight = V::load_array_ref(self.simd, weight);
            running += weight;
            for ([start, width], jump) in cells.iter_mut().zip(jumps) {
                *start = place.simd_lt(jump).select(running, *start);
                *width = place.simd_eq(jump).select(weight, *width);
            }
            place += self.constant(1.0);
        }
        cells
    }
}

/// The half-width of a window that leaves out only weights below e^−`negligible` of the largest.
pub(super) fn reach(lambda: f64, negligible: f64) -> usize {
    // The first weight left out is at most exp(−λR(R + 1)/2).
    ((0.25 + 2.0 * negligible / lambda).sqrt() - 0.5).ceil().clamp(1.0, 256.0) as usize
}
