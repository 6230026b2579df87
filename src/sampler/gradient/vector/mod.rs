//! The vector code under the gradient samplers.

mod bonded;
mod clock;
mod grid;
mod odds;
mod reference;
mod relaxation;

use fearless_simd::prelude::*;

use crate::simd::{LANES, Row, load, splat, vectorise};

pub(super) use bonded::{Patches, WholeLattice};
pub(super) use clock::{Term, evaluate_clock};
pub(super) use grid::Grid;
pub(super) use odds::Odds;
pub(super) use reference::{Moves, Reference, WindowRoom};

/// One vector's worth of spins.
pub(super) type Spins = [u8; LANES];

/// out = Σ weight·term.
pub(super) fn combine<const N: usize>(out: &mut [Row], weights: [f64; N], terms: [&[Row]; N]) {
    let terms = terms.map(|term| &term[..out.len()]);
    vectorise!(|simd| for (row, out) in out.iter_mut().enumerate() {
        let mut sum = load(simd, &terms[0][row]) * weights[0];
        for term in 1..N {
            sum = load(simd, &terms[term][row]).mul_add(weights[term], sum);
        }
        *out = *sum;
    });
}

/// x ← scale·x + weight·term.
pub(super) fn scale_and_add(x: &mut [Row], scale: f64, term: &[Row], weight: f64) {
    vectorise!(|simd| for (x, term) in x.iter_mut().zip(term) {
        *x = *load(simd, term).mul_add(weight, load(simd, x) * scale);
    });
}

/// x ← x + first·second, site by site.
pub(super) fn add_product(x: &mut [Row], first: &[Row], second: &[Row]) {
    vectorise!(|simd| for ((x, first), second) in x.iter_mut().zip(first).zip(second) {
        *x = *load(simd, first).mul_add(load(simd, second), load(simd, x));
    });
}

/// Each lane's cᵀp − ½cᵀMc.
pub(super) fn kinetic_fall(c: &[Row], p: &[Row], m_times_c: &[Row]) -> Row {
    vectorise!(|simd| {
        let mut sum = splat(simd, 0.0);
        for ((c, p), product) in c.iter().zip(p).zip(m_times_c) {
            sum = load(simd, product).mul_add(-0.5, load(simd, p)).mul_add(load(simd, c), sum);
        }
        *sum
    })
}

pub(super) fn take_or_negate(x: &mut [Row], new: &[Row], take: [bool; LANES]) {
    let take = take.map(f64::from);
    vectorise!(|simd| {
        let take = load(simd, &take).simd_gt(0.0);
        for (x, new) in x.iter_mut().zip(new) {
            *x = *take.select(load(simd, new), -load(simd, x));
        }
    });
}

/// Each lane's number of sites that a jump moves, and its squared length.
pub(super) fn measure(jump: &[Row]) -> [Row; 2] {
    vectorise!(|simd| {
        let mut moved = splat(simd, 0.0);
        let mut reach = splat(simd, 0.0);
        for jump in jump {
            let square = load(simd, jump) * load(simd, jump);
            moved += square.min(1.0);
            reach += square;
        }
        [*moved, *reach]
    })
}
