//! Counts of spin values, and of the turns between neighbours.
//!
//! They are integers, so a result does not depend on the instruction set or the number of threads.

use fearless_simd::{prelude::*, u8x64};

use crate::simd::{BYTES, load_bytes, padded, vectorise};

/// Up to this many values, comparing 64 spins with each value beats counting spins one by one.
pub(super) const MOST_COMPARED: usize = 32;

pub(super) type Counts = [i32; 256];

/// (to − from) mod q.
#[inline(always)]
pub(crate) fn turn(q: usize, from: u8, to: u8) -> usize {
    usize::from(to.wrapping_sub(from).wrapping_add(if to < from { q as u8 } else { 0 }))
}

pub(super) fn count_turns(q: usize, from: &[u8], to: &[u8], counts: &mut Counts) {
    if q > MOST_COMPARED || from.len() < 64 {
        for (&from, &to) in from.iter().zip(to) {
            counts[turn(q, from, to)] += 1;
        }
        return;
    }
    counts[0] += from.len() as i32;
    vectorise!(|simd| for wanted in (0..from.len()).step_by(64) {
        // The last vector steps back to fit, and shifts out the pairs that it has seen before.
        let start = wanted.min(from.len() - 64);
        let difference =
            u8x64::from_slice(simd, &to[start..start + 64]) - u8x64::from_slice(simd, &from[start..start + 64]);
        let turns = difference.min(difference + q as u8);
        let mut turned = 0;
        for (value, count) in counts[..q].iter_mut().enumerate().skip(1) {
            let found = (turns.simd_eq(value as u8).to_bitmask() >> (wanted - start)).count_ones() as i32;
            *count += found;
            turned += found;
        }
        counts[0] -= turned;
    });
}

/// For each value and then each column, adds how many of the rows that begin at `starts` have that value there.
pub(super) fn count_columns(spins: &[u8], starts: &[usize], columns: usize, table: &mut [u32]) {
    let q = table.len() / columns;
    if q > MOST_COMPARED || q > columns {
        for &start in starts {
            for (x, &spin) in spins[start..][..columns].iter().enumerate() {
                table[usize::from(spin) * columns + x] += 1;
            }
        }
        return;
    }

    for first in (0..columns).step_by(BYTES) {
        // Counts are kept in bytes.
        for starts in starts.chunks(u8::MAX.into()) {
            let mut counts = [[0; BYTES]; MOST_COMPARED];
            vectorise!(|simd| for &start in starts {
                let row = load_bytes(simd, &padded(&spins[start + first..]));
                for (value, counts) in (0..).zip(&mut counts[..q]) {
                    let before = load_bytes(simd, counts);
                    *counts = *row.simd_eq(value).select(before + 1, before);
                }
            });
            for (totals, counts) in table.chunks_exact_mut(columns).zip(&counts) {
                totals[first..].iter_mut().zip(counts).for_each(|(total, &count)| *total += u32::from(count));
            }
        }
    }
}
