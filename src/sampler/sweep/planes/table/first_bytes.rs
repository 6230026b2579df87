//! What the first byte of a random word draws, for each row of a table.

use fearless_simd::{prelude::*, u8x64, u16x32, u32x16};

use super::MOST_SYMBOLS;
use crate::simd::{Aligned, BYTES, ByteRow, has_wide_look_up, load_bytes, vectorise};

const _: () = assert!(cfg!(target_endian = "little"), "three bytes are read as one number, the low one first");

/// The bits of a word that follow its first byte.
pub(super) const REST: u32 = 23;
/// In place of a value, where that depends on those bits.
pub(super) const UNSETTLED: u8 = u8::MAX;
/// The rows that one look-up chooses among.
const BLOCK: usize = 2 * BYTES;
const MOST_BLOCKS: usize = 4;
/// Beyond this many look-ups a vector, it is quicker to look up each lane's outcome.
const MOST_LOOK_UPS: usize = 32;

/// For each lane: that byte, and the low and the high byte of its row.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Places {
    pub random: ByteRow,
    pub row: [ByteRow; 2],
}

/// Both draw the same values from the same words.
pub(super) enum FirstBytes {
    /// For each row and byte, the value. Its length is a power of two.
    Outcomes(Vec<u8>),
    /// For a table of a few blocks, each of which fits in two wide registers.
    Thresholds { bytes: Vec<Threshold>, blocks: usize },
}

/// Thresholds that are alike, as where a value is never drawn, are kept once.
#[repr(align(64))]
pub(super) struct Threshold {
    /// Its first byte in each row.
    bytes: [[ByteRow; 2]; MOST_BLOCKS],
    /// How many it stands for, in every lane.
    count: ByteRow,
}

impl FirstBytes {
    pub fn new(q: usize, table: &[Aligned<[i32; MOST_SYMBOLS]>]) -> Self {
        // A threshold of −1 is passed by every word.
        let first_byte = |threshold: i32| (threshold.max(0) >> REST) as usize;
        let blocks = table.len().div_ceil(BLOCK).next_power_of_two();
        if blocks <= MOST_BLOCKS && blocks * (q - 1) <= MOST_LOOK_UPS && has_wide_look_up() {
            let mut bytes = vec![[[[0; BYTES]; 2]; MOST_BLOCKS]; q - 1];
            for (value, bytes) in bytes.iter_mut().enumerate() {
                for (byte, row) in bytes.as_flattened_mut().as_flattened_mut().iter_mut().zip(table) {
                    *byte = first_byte(row.0[value]) as u8;
                }
            }
            let distinct = bytes
                .chunk_by(|a, b| a == b)
                .map(|alike| Threshold { bytes: alike[0], count: [alike.len() as u8; BYTES] });
            return Self::Thresholds { bytes: distinct.collect(), blocks };
        }

        let mut outcomes = vec![q as u8 - 1; (table.len() << 8).next_power_of_two()];
        for (outcomes, row) in outcomes.chunks_exact_mut(256).zip(table) {
            let mut start = 0;
            for (value, &threshold) in (0..).zip(&row.0[..q - 1]) {
                let byte = first_byte(threshold);
                outcomes[start.min(byte)..byte].fill(value);
                (outcomes[byte], start) = (UNSETTLED, byte + 1);
            }
        }
        Self::Outcomes(outcomes)
    }

    pub fn draw(&self, places: &[Places], new: &mut [ByteRow]) {
        match self {
            Self::Outcomes(outcomes) => look_up_outcomes(outcomes, places, new),
            Self::Thresholds { bytes, blocks: 1 } => pass_thresholds::<1>(bytes, places, new),
            Self::Thresholds { bytes, blocks: 2 } => pass_thresholds::<2>(bytes, places, new),
            Self::Thresholds { bytes, .. } => pass_thresholds::<MOST_BLOCKS>(bytes, places, new),
        }
    }
}

fn pass_thresholds<const BLOCKS: usize>(thresholds: &[Threshold], places: &[Places], new: &mut [ByteRow]) {
    vectorise!(|simd| for (new, places) in new.iter_mut().zip(places) {
        let random = load_bytes(simd, &places.random);
        let low = load_bytes(simd, &places.row[0]);
        let high = load_bytes(simd, &places.row[1]);
        let within = low & 0x7f;
        let block = (low >> 7) + high + high;
        let mut passed = u8x64::splat(simd, 0);
        let mut least_gap = u8x64::splat(simd, 1);
        for Threshold { bytes, count } in thresholds {
            let mut threshold = u8x64::splat(simd, 0);
            for (index, [first, second]) in (0..).zip(&bytes[..BLOCKS]) {
                let found = load_bytes(simd, first).concat_swizzle_dyn(load_bytes(simd, second), within);
                threshold = if index == 0 { found } else { block.simd_eq(index).select(found, threshold) };
            }
            passed = threshold.simd_lt(random).select(passed + load_bytes(simd, count), passed);
            least_gap = least_gap.min(threshold ^ random);
        }
        *new = *least_gap.simd_eq(0).select(u8x64::splat(simd, UNSETTLED), passed);
    });
}

fn look_up_outcomes(outcomes: &[u8], places: &[Places], new: &mut [ByteRow]) {
    vectorise!(|simd| {
        let last = outcomes.len() - 1;
        let outcomes = &outcomes[..=last];
        for (new, places) in new.iter_mut().zip(places) {
            let indices = indices(simd, places);
            for (new, &index) in new.iter_mut().zip(indices.as_flattened()) {
                *new = outcomes[index as usize & last];
            }
        }
    });
}

/// Each lane's three bytes as one number, the random one lowest.
#[inline(always)]
fn indices<S: Simd>(simd: S, places: &Places) -> [[u32; 16]; 4] {
    let lower = load_bytes(simd, &places.random).interleave(load_bytes(simd, &places.row[0]));
    let upper = load_bytes(simd, &places.row[1]).interleave(u8x64::splat(simd, 0));
    let (first, second) = lower.0.bitcast::<u16x32<S>>().interleave(upper.0.bitcast::<u16x32<S>>());
    let (third, fourth) = lower.1.bitcast::<u16x32<S>>().interleave(upper.1.bitcast::<u16x32<S>>());
    [
        *first.bitcast::<u32x16<S>>(),
        *second.bitcast::<u32x16<S>>(),
        *third.bitcast::<u32x16<S>>(),
        *fourth.bitcast::<u32x16<S>>(),
    ]
}
