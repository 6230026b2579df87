//! How often each value stands in each column of a crystal.

use fearless_simd::prelude::*;

use crate::model::system::MOST_COMPARED;
use crate::simd::{BYTES, load_bytes, padded, vectorise};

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
