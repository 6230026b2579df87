//! Discrete over-relaxation (Algorithm 2 of arXiv 2507.21982), in either precision.
//!
//! A move from cell a to cell b has probability p(b)·D, where D is the mean over both cells of the density of
//! βu at w₀ + w₁ (mod 1). D is symmetric and, unlike the usual closed form, has a finite limit as either cell narrows.

use fearless_simd::prelude::*;

use super::window::{Interval, Window};
use crate::simd::Reals;

/// Draws a move from the cell of Δ = 0.
#[inline(always)]
pub(super) fn draw<S: Simd, V: Reals<S>>(
    window: &Window<S, V>,
    beta: f64,
    [start, width]: Interval<V>,
    [within, shift]: [V; 2],
) -> V {
    let mut place = (shift * window.constant(beta)).mul_sub(window.total, within.mul_add(width, start));
    for _ in 0..2 {
        place = place.simd_lt(window.constant(0.0)).select(place + window.total, place);
    }
    window.quantile(place)
}

/// D/total as a fraction. D is the chance that w₀ + w₁ falls between 0 and β (mod 1), over |β|.
#[inline(always)]
pub(super) fn density<S: Simd, V: Reals<S>>(
    window: &Window<S, V>,
    beta: f64,
    from: Interval<V>,
    to: Interval<V>,
) -> (V, V) {
    let total = window.total;
    // A cell counts as at least this wide, which keeps its two ends apart.
    let narrowest = total * window.constant(V::RESOLUTION);
    let first = from[1].max(narrowest);
    let second = to[1].max(narrowest);
    let origin = from[0].min(total - first) + to[0].min(total - second);
    let sides = [first.min(second), first.max(second)];

    // The sum lies between 0 and 2, so it meets the band twice.
    let start = total.mul_sub(window.constant(if beta > 0.0 { 0.0 } else { 1.0 + beta }), origin);
    let end = total.mul_sub(window.constant(if beta > 0.0 { beta } else { 1.0 }), origin);
    let near = area_below(window.simd, sides, end) - area_below(window.simd, sides, start);
    let far = area_below(window.simd, sides, end + total) - area_below(window.simd, sides, start + total);
    (near + far, first * second * total * window.constant(beta.abs()))
}

/// The area of a short × long rectangle in which the two coordinates sum to less than `x`.
#[inline(always)]
fn area_below<S: Simd, V: Reals<S>>(simd: S, [short, long]: [V; 2], x: V) -> V {
    let x = x.max(V::of(simd, 0.0)).min(short + long);
    let rising = x.min(short);
    let falling = (x - long).max(V::of(simd, 0.0));
    ((rising - falling) * (rising + falling)).mul_add(V::of(simd, 0.5), (x - rising) * short)
}
