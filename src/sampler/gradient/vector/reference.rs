//! Each site's reference distribution, with weights exp(slope·Δ − λΔ²/2), eight sites at a time.
//!
//! Measured from the likeliest move, neighbouring weights differ by a ratio that shrinks by e^−λ each time.
//! So two exponentials serve any number of values, and only a window around that move has weight above rounding.

use fearless_simd::{Simd, f64x8, prelude::*};

use super::odds::{Odds, Product};
use super::{Spins, relaxation};
use crate::simd::{Generator, LANES, Row, Streams, exp, load, round, splat, vectorise};

/// Weights below e^−this of the largest are lost in rounding.
const NEGLIGIBLE: f64 = 37.0;

/// The moves open to a site.
#[derive(Debug, Clone, Copy)]
pub(in crate::sampler::gradient) enum Moves {
    /// Those that stay among the values, for the first `sites` lanes; none for the rest.
    Bounded { levels: usize, sites: usize },
    /// Up to half a turn either way, taken mod q.
    Wrapping { levels: usize },
}

pub(in crate::sampler::gradient) struct Reference {
    pub(super) lambda: f64,
    pub(super) beta: f64,
    decay: f64,
    /// The half-width of the window.
    reach: usize,
}

impl Reference {
    pub fn new(lambda: f64, beta: f64) -> Self {
        // The first weight left out is at most exp(−λR(R + 1)/2).
        let reach = ((0.25 + 2.0 * NEGLIGIBLE / lambda).sqrt() - 0.5).ceil().clamp(1.0, 256.0) as usize;
        // A narrower band than this would be lost in the rounding of the cells' ends.
        let beta = if beta.abs() < 1e-7 { 0.0 } else { beta };
        Self { lambda, beta, decay: (-lambda.min(2.0 * NEGLIGIBLE)).exp(), reach }
    }

    pub fn over<'a>(&'a self, moves: Moves, spins: &'a [Spins], slopes: &'a [Row]) -> Sites<'a> {
        let span = match moves {
            Moves::Bounded { levels, .. } => levels - 1,
            Moves::Wrapping { levels } => levels / 2 * 2,
        };
        Sites { reference: self, moves, spins, slopes, reach: self.reach.min(span) }
    }
}

/// The reference distributions of a block.
pub(in crate::sampler::gradient) struct Sites<'a> {
    reference: &'a Reference,
    moves: Moves,
    spins: &'a [Spins],
    slopes: &'a [Row],
    reach: usize,
}

/// The reference distributions of one row.
pub(super) struct Window<'a, S: Simd> {
    pub simd: S,
    pub slope: f64x8<S>,
    /// How far each site may move down, and up.
    pub below: f64x8<S>,
    pub above: f64x8<S>,
    /// The likeliest move, which has weight 1 and is the middle of `weights`.
    mode: f64x8<S>,
    weights: &'a [Row],
    pub total: f64x8<S>,
}

impl Sites<'_> {
    /// Draws each site's move, and returns the probability of them all.
    pub fn draw(&self, streams: &mut Streams, jumps: &mut [Row], moved: &mut [Spins], weights: &mut [Row]) -> Odds {
        vectorise!(simd => {
            let (mut generator, mut product) = (Generator::load(simd, streams), Product::new(simd));
            for (row, (jumps, moved)) in jumps.iter_mut().zip(moved.iter_mut()).enumerate() {
                let levels = widen(simd, self.spins[row]);
                let window = self.window(simd, row, levels, weights);
                let (jump, log, divisor) = if self.reference.beta.abs() == 1.0 {
                    let jump = window.quantile(generator.uniforms());
                    (jump, window.log_weight(self.reference, jump), window.total)
                } else {
                    relaxation::draw(self.reference, &window, [generator.uniforms(), generator.uniforms()])
                };
                product.include(log, divisor);
                (*jumps, *moved) = (*jump, narrow(self.land(levels + jump)));
            }
            generator.store(streams);
            product.finish()
        })
    }

    /// The probability of the moves −`jumps`.
    pub fn undo(&self, jumps: &[Row], weights: &mut [Row]) -> Odds {
        vectorise!(simd => {
            let mut product = Product::new(simd);
            for (row, jumps) in jumps.iter().enumerate() {
                let (window, jump) = (self.window(simd, row, widen(simd, self.spins[row]), weights), -load(simd, jumps));
                let (log, divisor) = if self.reference.beta.abs() == 1.0 {
                    (window.log_weight(self.reference, jump), window.total)
                } else {
                    relaxation::probability(self.reference, &window, window.cell(splat(simd, 0.0)), jump)
                };
                product.include(log, divisor);
            }
            product.finish()
        })
    }

    #[inline(always)]
    fn land<S: Simd>(&self, level: f64x8<S>) -> f64x8<S> {
        let Moves::Wrapping { levels } = self.moves else { return level };
        let levels = levels as f64;
        level.simd_lt(0.0).select(level + levels, level.simd_ge(levels).select(level - levels, level))
    }

    #[inline(always)]
    fn window<'w, S: Simd>(&self, simd: S, row: usize, level: f64x8<S>, weights: &'w mut [Row]) -> Window<'w, S> {
        let zero = splat(simd, 0.0);
        let (below, above) = match self.moves {
            Moves::Bounded { levels, sites } => {
                let mut above = splat(simd, (levels - 1) as f64) - level;
                if (row + 1) * LANES > sites {
                    let lanes = load(simd, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
                    above = lanes.simd_lt((sites - row * LANES) as f64).select(above, zero);
                }
                (level, above)
            }
            Moves::Wrapping { levels } => (splat(simd, (levels / 2) as f64), splat(simd, (levels / 2) as f64)),
        };
        let Reference { lambda, decay, .. } = *self.reference;
        let slope = load(simd, &self.slopes[row]);
        let mode = round((slope * lambda.recip()).max(-below).min(above));
        let tilt = mode.mul_add(-lambda, slope);
        let mut ratio_up = exp(simd, (tilt - 0.5 * lambda).max(-2.0 * NEGLIGIBLE).min(0.0));
        let mut ratio_down = exp(simd, (-tilt - 0.5 * lambda).max(-2.0 * NEGLIGIBLE).min(0.0));

        let weights = &mut weights[..=2 * self.reach];
        let (lower, upper) = weights.split_at_mut(self.reach);
        let (mut up, mut down, mut total) = (splat(simd, 1.0), splat(simd, 1.0), splat(simd, 1.0));
        let (room_up, room_down, mut distance) = (above - mode, below + mode, zero);
        upper[0] = *up;
        for (lower, upper) in lower.iter_mut().rev().zip(&mut upper[1..]) {
            up = distance.simd_lt(room_up).select(up * ratio_up, zero);
            down = distance.simd_lt(room_down).select(down * ratio_down, zero);
            (ratio_up, ratio_down, distance) = (ratio_up * decay, ratio_down * decay, distance + 1.0);
            total += up + down;
            (*lower, *upper) = (*down, *up);
        }
        Window { simd, slope, below, above, mode, weights, total }
    }
}

impl<S: Simd> Window<'_, S> {
    #[inline(always)]
    fn first_move(&self) -> f64x8<S> {
        self.mode - (self.weights.len() / 2) as f64
    }

    #[inline(always)]
    pub fn log_weight(&self, reference: &Reference, jump: f64x8<S>) -> f64x8<S> {
        (jump - self.mode) * (jump + self.mode).mul_add(-0.5 * reference.lambda, self.slope)
    }

    /// The move whose cell of the cumulative distribution holds `share`.
    #[inline(always)]
    pub fn quantile(&self, share: f64x8<S>) -> f64x8<S> {
        let (mut rest, mut jump) = (share * self.total, self.first_move());
        for weight in &self.weights[..self.weights.len() - 1] {
            rest -= load(self.simd, weight);
            jump = rest.simd_ge(0.0).select(jump + 1.0, jump);
        }
        jump.max(-self.below).min(self.above)
    }

    /// Where a move's cell of the cumulative distribution starts, and its width.
    #[inline(always)]
    pub fn cell(&self, jump: f64x8<S>) -> [f64x8<S>; 2] {
        let (mut ahead, mut start, mut width) =
            (jump - self.first_move(), splat(self.simd, 0.0), splat(self.simd, 0.0));
        for weight in self.weights {
            let weight = load(self.simd, weight);
            start = ahead.simd_gt(0.0).select(start + weight, start);
            width = ahead.simd_eq(0.0).select(weight, width);
            ahead -= 1.0;
        }
        let scale = self.total.recip();
        [start * scale, width * scale]
    }
}

/// Adding this leaves a small whole number in the low bits of the mantissa.
const TWO_TO_52: f64 = (1_u64 << 52) as f64;

#[inline(always)]
fn widen<S: Simd>(simd: S, spins: Spins) -> f64x8<S> {
    let mut bits = [0; LANES];
    for (bits, spin) in bits.iter_mut().zip(spins) {
        *bits = u64::from(spin) | TWO_TO_52.to_bits();
    }
    f64x8::from_bits(bits.simd_into(simd)) - TWO_TO_52
}

#[inline(always)]
fn narrow<S: Simd>(levels: f64x8<S>) -> Spins {
    let mut spins = [0; LANES];
    for (spin, bits) in spins.iter_mut().zip(*(levels + TWO_TO_52).to_bits()) {
        *spin = bits as u8;
    }
    spins
}
