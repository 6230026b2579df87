//! Discrete over-relaxation (Algorithm 2 of arXiv 2507.21982).
//!
//! A move from cell a to cell b has probability p(b)·D, where D is the mean over both cells of the density of
//! βu at w₀ + w₁ (mod 1). D is symmetric and, unlike the usual closed form, has a finite limit as either cell narrows.

use fearless_simd::{Simd, f64x8, prelude::*};

use super::Reference;
use super::window::{Interval, Window};
use crate::sampler::gradient::reflection::Tails;
use crate::simd::{LANES, Row, load, splat};

/// A cell with a smaller share of the weight counts as having this, which keeps its two ends apart.
const NARROWEST: f64 = 1.0 / (1_u64 << 46) as f64;
/// At β = 0, a cell narrower than this goes to [`Tails`].
const NARROWEST_MIRRORED: f64 = 1e-6;
/// Stands in for an area of zero, whose logarithm is then set apart.
const LEAST_AREA: f64 = 1e-100;

/// Draws a move from Δ = 0.
#[inline(always)]
pub(super) fn draw<S: Simd>(reference: &Reference, window: &Window<S>, [within, shift]: [f64x8<S>; 2]) -> f64x8<S> {
    let [[start, width]] = window.cells([splat(window.simd, 0.0)]);
    let mut place = (shift * reference.beta).mul_sub(window.total, within.mul_add(width, start));
    for _ in 0..2 {
        place = place.simd_lt(0.0).select(place + window.total, place);
    }
    let jump = window.quantile(place);
    if reference.beta != 0.0 || !width.simd_lt(NARROWEST_MIRRORED).any_true() {
        return jump;
    }
    let mut jump = *jump;
    let width = *width;
    let within = *within;
    let sites = [*window.slope, *window.below, *window.above];
    for lane in (0..LANES).filter(|&lane| width[lane] < NARROWEST_MIRRORED) {
        jump[lane] = tails(reference, &sites, lane).draw(within[lane]);
    }
    load(window.simd, &jump)
}

/// The probability of a move from Δ = 0, as the log and divisor of exp(log)/divisor.
#[inline(always)]
pub(super) fn probability<S: Simd>(reference: &Reference, window: &Window<S>, jump: f64x8<S>) -> (f64x8<S>, f64x8<S>) {
    let [from, to] = window.cells([splat(window.simd, 0.0), jump]);
    let beta = reference.beta;
    let (area, whole) = if beta == 0.0 { mirror(window.total, from, to) } else { band(beta, window.total, from, to) };
    let log = area.simd_gt(0.0).select(window.log_weight(reference, jump), splat(window.simd, f64::NEG_INFINITY));
    let divisor = whole.max(LEAST_AREA) / area.max(LEAST_AREA);
    let narrower = from[1].min(to[1]);
    if beta != 0.0 || !narrower.simd_lt(NARROWEST_MIRRORED).any_true() {
        return (log, divisor);
    }
    let (mut log, mut divisor, narrower, jump) = (*log, *divisor, *narrower, *jump);
    let sites = [*window.slope, *window.below, *window.above];
    for lane in (0..LANES).filter(|&lane| narrower[lane] < NARROWEST_MIRRORED) {
        (log[lane], divisor[lane]) = (tails(reference, &sites, lane).log_probability(jump[lane]), 1.0);
    }
    (load(window.simd, &log), load(window.simd, &divisor))
}

#[cold]
fn tails(reference: &Reference, [slope, below, above]: &[Row; 3], lane: usize) -> Tails {
    Tails::new(slope[lane], reference.lambda, below[lane], above[lane])
}

/// D/total as a fraction: the overlap of one cell with the other's mirror image, over both widths.
#[inline(always)]
fn mirror<S: Simd>(total: f64x8<S>, from: Interval<S>, to: Interval<S>) -> (f64x8<S>, f64x8<S>) {
    let image_end = total - to[0];
    ((from[0] + from[1]).min(image_end) - from[0].max(image_end - to[1]), from[1] * to[1])
}

/// D/total as a fraction. D is the chance that w₀ + w₁ falls between 0 and β (mod 1), over |β|.
#[inline(always)]
fn band<S: Simd>(beta: f64, total: f64x8<S>, from: Interval<S>, to: Interval<S>) -> (f64x8<S>, f64x8<S>) {
    let first = from[1].max(total * NARROWEST);
    let second = to[1].max(total * NARROWEST);
    let origin = from[0].min(total - first) + to[0].min(total - second);
    let trapezoid = Trapezoid { short: first.min(second), long: first.max(second) };
    // The sum lies between 0 and 2, so it meets the band twice.
    let start = total.mul_sub(if beta > 0.0 { 0.0 } else { 1.0 + beta }, origin);
    let end = total.mul_sub(if beta > 0.0 { beta } else { 1.0 }, origin);
    let area = (trapezoid.area_below(end) - trapezoid.area_below(start))
        + (trapezoid.area_below(end + total) - trapezoid.area_below(start + total));
    (area, first * second * total * beta.abs())
}

/// The law of the sum of two uniforms, on [0, short] and [0, long].
struct Trapezoid<S: Simd> {
    short: f64x8<S>,
    long: f64x8<S>,
}

impl<S: Simd> Trapezoid<S> {
    /// The area of the short × long rectangle in which the sum is below `x`.
    #[inline(always)]
    fn area_below(&self, x: f64x8<S>) -> f64x8<S> {
        let x = x.max(0.0).min(self.short + self.long);
        let rising = x.min(self.short);
        let falling = (x - self.long).max(0.0);
        ((rising - falling) * (rising + falling)).mul_add(0.5, (x - rising) * self.short)
    }
}
