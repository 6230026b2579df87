//! Counts and weighted sums of the turns between spins. Neither depends on the instruction set.

use fearless_simd::{prelude::*, u8x64};

use crate::simd::{BYTES, LANES, Row, load_bytes, padded};

/// Up to this many values, comparing 64 spins with each value beats counting spins one by one.
pub(crate) const MOST_COMPARED: usize = 32;
/// Turns wait until there are this many.
const BATCH: usize = 31 * BYTES;

pub(crate) type Counts = [i32; 256];

/// The steps round the circle from one spin to another.
#[inline(always)]
pub(crate) fn turns<S: Simd>(q: usize, from: u8x64<S>, to: u8x64<S>) -> u8x64<S> {
    to - from + (to.simd_lt(from).to_vector().cast_unsigned() & q as u8)
}

#[inline(always)]
pub(crate) fn leading_turns<S: Simd>(simd: S, q: usize, [from, to]: [&[u8]; 2]) -> u8x64<S> {
    turns(q, load_bytes(simd, &padded(from)), load_bytes(simd, &padded(to)))
}

/// Adds each weight times `table[turn]` to the sums, which take the pairs in turn.
#[inline(always)]
pub(super) fn sum_turns<S: Simd>(
    simd: S,
    q: usize,
    [from, to]: [&[u8]; 2],
    weights: &[f64],
    table: &[f64; 256],
    sums: &mut Row,
) {
    for (start, weights) in (0..).step_by(BYTES).zip(weights.chunks(BYTES)) {
        let turns = leading_turns(simd, q, [&from[start..], &to[start..]]).to_array();
        let (rows, rest) = weights.as_chunks::<LANES>();
        for (weights, turns) in rows.iter().zip(turns.as_chunks::<LANES>().0) {
            for lane in 0..LANES {
                sums[lane] += weights[lane] * table[usize::from(turns[lane])];
            }
        }
        for (weight, &turn) in rest.iter().zip(&turns[rows.len() * LANES..]) {
            sums[0] += weight * table[usize::from(turn)];
        }
    }
}

/// Gathers the turns of runs of any length, and counts them in whole vectors.
pub(crate) struct TurnCounter {
    q: usize,
    waiting: [u8; BATCH + 2 * BYTES],
    length: usize,
    counts: Counts,
}

impl TurnCounter {
    #[inline(always)]
    pub fn new(q: usize) -> Self {
        Self { q, waiting: [0; _], length: 0, counts: [0; 256] }
    }

    /// Adds the first `length` pairs. It is quickest if both slices go on for a vector beyond them.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S, [from, to]: [&[u8]; 2], length: usize) {
        let mut start = 0;
        while start < length {
            self.push(leading_turns(simd, self.q, [&from[start..], &to[start..]]), BYTES.min(length - start));
            start += BYTES;
        }
    }

    /// Adds the first `count` lanes.
    #[inline(always)]
    pub fn push<S: Simd>(&mut self, turns: u8x64<S>, count: usize) {
        turns.store_slice(&mut self.waiting[self.length..][..BYTES]);
        self.length += count;
        if self.length >= BATCH {
            self.counts(turns.simd);
        }
    }

    /// Those of all that was added.
    #[inline(always)]
    pub fn counts<S: Simd>(&mut self, simd: S) -> &Counts {
        let length = std::mem::take(&mut self.length);
        if self.q > MOST_COMPARED {
            self.waiting[..length].iter().for_each(|&turn| self.counts[usize::from(turn)] += 1);
            return &self.counts;
        }

        self.waiting[length..][..BYTES].fill(0);
        self.counts[0] += length as i32;
        for value in 1..self.q {
            let mut found = u8x64::splat(simd, 0);
            for turns in &self.waiting.as_chunks().0[..length.div_ceil(BYTES)] {
                found -= load_bytes(simd, turns).simd_eq(value as u8).to_vector().cast_unsigned();
            }
            let found = i32::from(found.pairwise_widening_add().reduce_sum());
            self.counts[value] += found;
            self.counts[0] -= found;
        }
        &self.counts
    }
}
