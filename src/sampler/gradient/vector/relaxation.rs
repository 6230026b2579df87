//! Over-relaxation in double precision, which also takes β = 0.

use fearless_simd::{Simd, f64x8, prelude::*};

use crate::sampler::gradient::band;
use crate::sampler::gradient::reflection::Tails;
use crate::sampler::gradient::window::{Interval, Window};
use crate::simd::{LANES, Row, load, splat};

/// At β = 0, a cell narrower than this goes to [`Tails`].
const NARROWEST_MIRRORED: f64 = 1e-6;
/// Stands in for an area of zero, whose logarithm is then set apart.
const LEAST_AREA: f64 = 1e-100;

/// Draws a move from Δ = 0.
#[inline(always)]
pub(super) fn draw<S: Simd>(beta: f64, window: &Window<S, f64x8<S>>, [within, shift]: [f64x8<S>; 2]) -> f64x8<S> {
    let [[start, width]] = window.cells([splat(window.simd, 0.0)]);
    let jump = band::draw(window, beta, [start, width], [within, shift]);
    if beta != 0.0 || !width.simd_lt(NARROWEST_MIRRORED).any_true() {
        return jump;
    }
    let mut jump = *jump;
    let width = *width;
    let within = *within;
    let sites = [*window.slope, *window.lambda, *window.below, *window.above];
    for lane in (0..LANES).filter(|&lane| width[lane] < NARROWEST_MIRRORED) {
        jump[lane] = tails(&sites, lane).draw(within[lane]);
    }
    load(window.simd, &jump)
}

/// The probability of a move from Δ = 0, as the log and divisor of exp(log)/divisor.
#[inline(always)]
pub(super) fn probability<S: Simd>(beta: f64, window: &Window<S, f64x8<S>>, jump: f64x8<S>) -> (f64x8<S>, f64x8<S>) {
    let [from, to] = window.cells([splat(window.simd, 0.0), jump]);
    let (area, whole) =
        if beta == 0.0 { mirror(window.total, from, to) } else { band::density(window, beta, from, to) };
    let log = area.simd_gt(0.0).select(window.log_weight(jump), splat(window.simd, f64::NEG_INFINITY));
    let divisor = whole.max(LEAST_AREA) / area.max(LEAST_AREA);
    let narrower = from[1].min(to[1]);
    if beta != 0.0 || !narrower.simd_lt(NARROWEST_MIRRORED).any_true() {
        return (log, divisor);
    }
    let (mut log, mut divisor, narrower, jump) = (*log, *divisor, *narrower, *jump);
    let sites = [*window.slope, *window.lambda, *window.below, *window.above];
    for lane in (0..LANES).filter(|&lane| narrower[lane] < NARROWEST_MIRRORED) {
        (log[lane], divisor[lane]) = (tails(&sites, lane).log_probability(jump[lane]), 1.0);
    }
    (load(window.simd, &log), load(window.simd, &divisor))
}

#[cold]
fn tails([slope, lambda, below, above]: &[Row; 4], lane: usize) -> Tails {
    Tails::new(slope[lane], lambda[lane], below[lane], above[lane])
}

/// D/total as a fraction: the overlap of one cell with the other's mirror image, over both widths.
#[inline(always)]
fn mirror<S: Simd>(total: f64x8<S>, from: Interval<f64x8<S>>, to: Interval<f64x8<S>>) -> (f64x8<S>, f64x8<S>) {
    let image_end = total - to[0];
    ((from[0] + from[1]).min(image_end) - from[0].max(image_end - to[1]), from[1] * to[1])
}
