//! Each site's reference distribution, with weights exp(slope·Δ − λΔ²/2), eight sites at a time.
//!
//! Measured from the likeliest move, neighbouring weights differ by a ratio that shrinks by e^−λ each time.
//! So one exponential serves any number of values, and only a window around that move has weight above rounding.

use std::ops::Range;

use fearless_simd::{Simd, f64x8, prelude::*};

use super::odds::{Odds, Product};
use super::{Spins, relaxation};
use crate::sampler::gradient::window::{self, Window};
use crate::simd::{Generator, LANES, Row, Rows, Streams, exp, load, round, splat, vectorise};

/// Weights below e^−this of the largest are lost in rounding.
const NEGLIGIBLE: f64 = 37.0;

/// The moves open to a site.
#[derive(Debug, Clone, Copy)]
pub(in crate::sampler::gradient) struct Moves {
    pub levels: usize,
    /// The leading lanes, which hold sites. The rest never move.
    pub sites: usize,
    /// Up to half a turn either way, taken mod q; or else only those that stay among the values.
    pub wrap: bool,
}

pub(in crate::sampler::gradient) struct Reference {
    /// For each row of sites, or else one for all.
    stiffnesses: Vec<Stiffnesses>,
    beta: f64,
    /// The half-width of the window.
    reach: usize,
}

/// For one row of sites: λ, 1/λ and e^−λ.
#[repr(align(64))]
struct Stiffnesses {
    lambda: Row,
    inverse: Row,
    decay: Row,
}

impl Reference {
    pub fn new(lambda: f64, beta: f64) -> Self {
        Self::site_by_site(&[[lambda; LANES]], beta)
    }

    pub fn site_by_site(lambdas: &[Row], beta: f64) -> Self {
        let of_row = |&lambda: &Row| Stiffnesses {
            lambda,
            inverse: lambda.map(f64::recip),
            decay: lambda.map(|lambda| (-lambda.min(4.0 * NEGLIGIBLE)).exp()),
        };
        let softest = lambdas.as_flattened().iter().copied().fold(f64::INFINITY, f64::min);
        // A narrower band than this would be lost in the rounding of the cells' ends.
        let beta = if beta.abs() < 1e-7 { 0.0 } else { beta };
        Self { stiffnesses: lambdas.iter().map(of_row).collect(), beta, reach: window::reach(softest, NEGLIGIBLE) }
    }

    #[inline(always)]
    fn stiffness(&self, row: usize) -> &Stiffnesses {
        &self.stiffnesses[row.min(self.stiffnesses.len() - 1)]
    }

    pub fn over<'a>(&'a self, moves: Moves, spins: &'a [Spins], slopes: &'a [Row]) -> Sites<'a> {
        let span = if moves.wrap { moves.levels / 2 * 2 } else { moves.levels - 1 };
        Sites { reference: self, moves, spins, slopes, mobility: &[], reach: self.reach.min(span) }
    }

    fn is_relaxed(&self) -> bool {
        self.beta.abs() != 1.0
    }
}

/// The reference distributions of a block.
pub(in crate::sampler::gradient) struct Sites<'a> {
    reference: &'a Reference,
    moves: Moves,
    spins: &'a [Spins],
    slopes: &'a [Row],
    mobility: &'a [Row],
    reach: usize,
}

/// Room for the windows of some rows. Each stage runs over all of them before the next begins, since one row's
/// work is a single long chain of dependent operations, which the CPU cannot overlap with the next row's.
pub(in crate::sampler::gradient) struct WindowRoom {
    peaks: Vec<Peak>,
    weights: Rows,
}

impl WindowRoom {
    pub fn new(levels: usize, rows: usize) -> Self {
        let window = 2 * levels + 1;
        Self { peaks: vec![Peak::default(); rows.min(32)], weights: Rows::zeros((rows * window).min(128).max(window)) }
    }
}

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Peak {
    below: Row,
    above: Row,
    mode: Row,
    /// The slope of the log weight at the mode, and the weight of the first step that way.
    tilt: Row,
    ratio: Row,
    total: Row,
}

impl<'a> Sites<'a> {
    /// Holds still the lanes at which `mobility` is 0.
    pub fn with_mobility(self, mobility: &'a [Row]) -> Self {
        Self { mobility, ..self }
    }

    /// Draws each site's move, and returns the probability of them all.
    pub fn draw(&self, streams: &mut Streams, jumps: &mut [Row], moved: &mut [Spins], strip: &mut WindowRoom) -> Odds {
        vectorise!(|simd| {
            let mut generator = Generator::load(simd, streams);
            let mut product = Product::new(simd);
            for rows in self.strips(strip) {
                self.open(simd, rows.clone(), strip);
                for (index, jump) in jumps[rows.clone()].iter_mut().enumerate() {
                    let window = self.window(simd, strip, rows.start, index);
                    *jump = *if self.reference.is_relaxed() {
                        relaxation::draw(self.reference.beta, &window, [generator.uniforms(), generator.uniforms()])
                    } else {
                        window.quantile(generator.uniforms() * window.total)
                    };
                }
                self.weigh(simd, strip, rows.start, &jumps[rows], 1.0, &mut product);
            }
            generator.store(streams);
            self.land(jumps, moved);
            product.finish()
        })
    }

    /// The probability of the moves −`jumps`.
    pub fn undo(&self, jumps: &[Row], strip: &mut WindowRoom) -> Odds {
        vectorise!(|simd| {
            let mut product = Product::new(simd);
            for rows in self.strips(strip) {
                self.open(simd, rows.clone(), strip);
                self.weigh(simd, strip, rows.start, &jumps[rows], -1.0, &mut product);
            }
            product.finish()
        })
    }

    #[inline(always)]
    fn strips(&self, strip: &WindowRoom) -> impl Iterator<Item = Range<usize>> + use<> {
        let rows = self.spins.len();
        let step = strip.peaks.len().min(strip.weights.len() / (2 * self.reach + 1));
        (0..rows).step_by(step).map(move |first| first..rows.min(first + step))
    }

    /// Fills the strip with the windows of `rows`.
    #[inline(always)]
    fn open<S: Simd>(&self, simd: S, rows: Range<usize>, strip: &mut WindowRoom) {
        let peaks = &mut strip.peaks[..rows.len()];
        for (row, peak) in rows.clone().zip(&mut *peaks) {
            let Stiffnesses { lambda, inverse, .. } = self.reference.stiffness(row);
            let (below, above) = self.room(simd, row);
            let slope = load(simd, &self.slopes[row]);
            let mode = round((slope * load(simd, inverse)).max(-below).min(above));
            let tilt = mode.mul_add(-load(simd, lambda), slope);
            (peak.below, peak.above, peak.mode, peak.tilt) = (*below, *above, *mode, *tilt);
        }
        for (row, peak) in rows.clone().zip(&mut *peaks) {
            let exponent = load(simd, &peak.tilt).abs() - load(simd, &self.reference.stiffness(row).lambda) * 0.5;
            peak.ratio = *exp(simd, exponent.max(-2.0 * NEGLIGIBLE).min(2.0 * NEGLIGIBLE));
        }
        for ((row, peak), weights) in rows.zip(peaks).zip(strip.weights.chunks_exact_mut(2 * self.reach + 1)) {
            peak.total = *peak.spread(simd, load(simd, &self.reference.stiffness(row).decay), weights);
        }
    }

    /// How far each site of a row may move down, and up.
    #[inline(always)]
    fn room<S: Simd>(&self, simd: S, row: usize) -> (f64x8<S>, f64x8<S>) {
        let Moves { levels, sites, wrap } = self.moves;
        let (below, above) = if wrap {
            (splat(simd, (levels / 2) as f64), splat(simd, (levels / 2) as f64))
        } else {
            let level = self.levels_of(simd, row);
            (level, -level + (levels - 1) as f64)
        };
        if let Some(mobility) = self.mobility.get(row) {
            return (below * load(simd, mobility), above * load(simd, mobility));
        }
        if (row + 1) * LANES <= sites {
            return (below, above);
        }
        let lanes = load(simd, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
        let is_site = lanes.simd_lt((sites - row * LANES) as f64);
        (is_site.select(below, splat(simd, 0.0)), is_site.select(above, splat(simd, 0.0)))
    }

    #[inline(always)]
    fn levels_of<S: Simd>(&self, simd: S, row: usize) -> f64x8<S> {
        let mut bits = [0; LANES];
        for (bits, spin) in bits.iter_mut().zip(self.spins[row]) {
            *bits = u64::from(spin) | TWO_TO_52.to_bits();
        }
        f64x8::from_bits(bits.simd_into(simd)) - TWO_TO_52
    }

    #[inline(always)]
    fn window<'w, S: Simd>(
        &self,
        simd: S,
        strip: &'w WindowRoom,
        first_row: usize,
        index: usize,
    ) -> Window<'w, S, f64x8<S>> {
        let (peak, width) = (&strip.peaks[index], 2 * self.reach + 1);
        Window {
            simd,
            slope: load(simd, &self.slopes[first_row + index]),
            lambda: load(simd, &self.reference.stiffness(first_row + index).lambda),
            below: load(simd, &peak.below),
            above: load(simd, &peak.above),
            mode: load(simd, &peak.mode),
            weights: &strip.weights[index * width..][..width],
            total: load(simd, &peak.total),
        }
    }

    /// Multiplies `product` by the probability of `sign`·`jumps` in the strip's windows.
    #[inline(always)]
    fn weigh<S: Simd>(
        &self,
        simd: S,
        strip: &WindowRoom,
        first_row: usize,
        jumps: &[Row],
        sign: f64,
        product: &mut Product<S>,
    ) {
        if !self.reference.is_relaxed() {
            for (index, jump) in jumps.iter().enumerate() {
                let window = self.window(simd, strip, first_row, index);
                product.include(window.log_weight(load(simd, jump) * sign), window.total);
            }
            return;
        }
        // Rounding can draw a move that it also finds impossible. The ratio must then be zero, as for a way back.
        let impossible = if sign > 0.0 { 1e300 } else { f64::NEG_INFINITY };
        for (index, jump) in jumps.iter().enumerate() {
            let window = self.window(simd, strip, first_row, index);
            let (log, divisor) = relaxation::probability(self.reference.beta, &window, load(simd, jump) * sign);
            product.include(log.simd_gt(f64::NEG_INFINITY).select(log, splat(simd, impossible)), divisor);
        }
    }

    /// The spins after the moves, mod q if they wrap.
    #[inline(always)]
    fn land(&self, jumps: &[Row], moved: &mut [Spins]) {
        let levels = self.moves.levels as i16;
        for ((moved, &spin), jump) in
            moved.as_flattened_mut().iter_mut().zip(self.spins.as_flattened()).zip(jumps.as_flattened())
        {
            let level = i16::from(spin).wrapping_add((jump + 1.5 * TWO_TO_52).to_bits() as i16);
            *moved = (if level < 0 {
                level + levels
            } else if level >= levels {
                level - levels
            } else {
                level
            }) as u8;
        }
    }
}

/// Adding this leaves a small whole number in the low bits of the mantissa.
const TWO_TO_52: f64 = (1_u64 << 52) as f64;

impl Peak {
    /// Writes the weights outwards from the mode, and returns their total.
    #[inline(always)]
    fn spread<S: Simd>(&self, simd: S, decay: f64x8<S>, weights: &mut [Row]) -> f64x8<S> {
        // The two first ratios multiply to e^−λ.
        let larger = load(simd, &self.ratio);
        let rising = load(simd, &self.tilt).simd_gt(0.0);
        let smaller = decay / larger;
        let mut ratio_up = rising.select(larger, smaller);
        let mut ratio_down = rising.select(smaller, larger);
        let mode = load(simd, &self.mode);
        let zero = splat(simd, 0.0);
        let one = splat(simd, 1.0);
        let room_up = load(simd, &self.above) - mode;
        let room_down = load(simd, &self.below) + mode;
        let (mut up, mut down, mut total, mut distance) = (one, one, one, zero);
        let (lower, upper) = weights.split_at_mut(weights.len() / 2);
        upper[0] = *one;
        for (lower, upper) in lower.iter_mut().rev().zip(&mut upper[1..]) {
            up = distance.simd_lt(room_up).select(up * ratio_up, zero);
            down = distance.simd_lt(room_down).select(down * ratio_down, zero);
            (ratio_up, ratio_down, distance) = (ratio_up * decay, ratio_down * decay, distance + 1.0);
            total += up + down;
            (*lower, *upper) = (*down, *up);
        }
        total
    }
}
