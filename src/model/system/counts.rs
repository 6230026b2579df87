//! Counts of the turns between spins.
//!
//! They are integers, so a result does not depend on the instruction set or the number of threads.

use fearless_simd::prelude::*;

use super::turn;
use crate::simd::{BYTES, load_bytes, padded};

/// Up to this many values, comparing 64 spins with each value beats counting spins one by one.
pub(crate) const MOST_COMPARED: usize = 32;

pub(crate) type Counts = [i32; 256];

/// Adds the turns of the first `length` pairs. It is quickest if both slices go on for a vector beyond them.
#[inline(always)]
pub(crate) fn count_turns<S: Simd>(simd: S, q: usize, [from, to]: [&[u8]; 2], length: usize, counts: &mut Counts) {
    if q > MOST_COMPARED.min(length) {
        for (&from, &to) in from[..length].iter().zip(to) {
            counts[turn(q, from, to)] += 1;
        }
        return;
    }

    let mut turned = 0;
    for start in (0..length).step_by(BYTES) {
        let difference = load_bytes(simd, &padded(&to[start..])) - load_bytes(simd, &padded(&from[start..]));
        let turns = difference.min(difference + q as u8);
        let wanted = u64::MAX >> (start + BYTES).saturating_sub(length);
        for (value, count) in (1..).zip(&mut counts[1..q]) {
            let found = (turns.simd_eq(value).to_bitmask() & wanted).count_ones() as i32;
            *count += found;
            turned += found;
        }
    }
    counts[0] += length as i32 - turned;
}
