use fearless_simd::{Simd, f64x8, prelude::*};

use super::Reference;
use crate::simd::{Row, load, splat};

/// Where a move's cell of the cumulative weight starts, and its width. Weights are left unnormalised, to spare divisions.
pub(super) type Interval<S> = [f64x8<S>; 2];

/// The reference distributions of one row of sites, around their likeliest moves.
pub(super) struct Window<'a, S: Simd> {
    pub simd: S,
    pub slope: f64x8<S>,
    /// How far each site may move down, and up.
    pub below: f64x8<S>,
    pub above: f64x8<S>,
    /// The likeliest move, which has weight 1 and is the middle of `weights`.
    pub mode: f64x8<S>,
    pub weights: &'a [Row],
    pub total: f64x8<S>,
}

impl<S: Simd> Window<'_, S> {
    #[inline(always)]
    fn first_move(&self) -> f64x8<S> {
        self.mode - f64::from(self.weights.len() as u32 / 2)
    }

    #[inline(always)]
    pub fn log_weight(&self, reference: &Reference, jump: f64x8<S>) -> f64x8<S> {
        (jump - self.mode) * (jump + self.mode).mul_add(-0.5 * reference.lambda, self.slope)
    }

    /// The move whose cell holds `place`, between 0 and the total.
    #[inline(always)]
    pub fn quantile(&self, place: f64x8<S>) -> f64x8<S> {
        let (mut rest, mut jump) = (place, self.first_move());
        for weight in &self.weights[..self.weights.len() - 1] {
            rest -= load(self.simd, weight);
            jump = rest.simd_ge(0.0).select(jump + 1.0, jump);
        }
        jump.max(-self.below).min(self.above)
    }

    /// The cell of each of some moves. One outside the window has no width.
    #[inline(always)]
    pub fn cells<const N: usize>(&self, jumps: [f64x8<S>; N]) -> [Interval<S>; N] {
        let mut place = self.first_move();
        let mut running = splat(self.simd, 0.0);
        let mut cells = [[splat(self.simd, 0.0); 2]; N];
        for weight in self.weights {
            let weight = load(self.simd, weight);
            running += weight;
            for ([start, width], jump) in cells.iter_mut().zip(jumps) {
                (*start, *width) =
                    (place.simd_lt(jump).select(running, *start), place.simd_eq(jump).select(weight, *width));
            }
            place += 1.0;
        }
        cells
    }
}
