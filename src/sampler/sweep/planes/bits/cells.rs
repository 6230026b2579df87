//! Planes with a bit for each cell. Cell i is bit i mod 8 of byte i / 8.

use fearless_simd::{mask8x64, prelude::*, u8x64, u64x8};

use crate::lattice::Pass;
use crate::simd::{BYTES, ByteRow, load_bytes, vectorise};

/// Sets the bit of each cell that has one of the bits of `wanted`.
pub(super) fn pack(cells: &[u8], wanted: u8, bits: &mut [u8]) {
    vectorise!(|simd| for (cells, bits) in cells.as_chunks().0.iter().zip(bits.as_chunks_mut().0) {
        *bits = (load_bytes(simd, cells) & wanted).simd_ne(0).to_bitmask().to_le_bytes();
    });
}

pub(super) fn unpack(bits: &[u8], cells: &mut [u8]) {
    vectorise!(|simd| for (cells, bits) in cells.as_chunks_mut().0.iter_mut().zip(bits.as_chunks().0) {
        let is_one = mask8x64::from_bitmask(simd, u64::from_le_bytes(*bits));
        *cells = *is_one.select(u8x64::splat(simd, 1), u8x64::splat(simd, 0));
    });
}

/// The 512 cells that begin `shift` bits into 65 bytes.
#[inline(always)]
pub(super) fn shifted<S: Simd>(simd: S, bytes: &[u8], shift: u32) -> u64x8<S> {
    let low = u8x64::from_slice(simd, &bytes[..BYTES]).bitcast::<u64x8<S>>();
    let high = u8x64::from_slice(simd, &bytes[1..]).bitcast::<u64x8<S>>();
    (low >> shift) | (high << (8 - shift))
}

#[inline(always)]
pub(super) fn words<S: Simd>(simd: S, bytes: &ByteRow) -> u64x8<S> {
    load_bytes(simd, bytes).bitcast()
}

/// Those of 512 cells that repeat a site a fixed way off.
pub(super) struct Echoes {
    /// The first byte of the cells, and the cell that the first of them would repeat.
    to: usize,
    from: usize,
    mask: ByteRow,
}

impl Echoes {
    pub fn of(pass: &Pass) -> Vec<Self> {
        let mut vectors: Vec<Self> = Vec::new();
        for (from, to) in pass.echoes().map(|[from, to]| (from as usize, to as usize)) {
            let holds_it = |last: &Self| to / 8 < last.to + BYTES && last.from + to == 8 * last.to + from;
            if !vectors.last().is_some_and(holds_it) {
                vectors.push(Self { to: to / 8, from: from - to % 8, mask: [0; BYTES] });
            }
            if let Some(last) = vectors.last_mut() {
                last.mask[to / 8 - last.to] |= 1 << (to % 8);
            }
        }
        // A load must wait if it overlaps a store just before it, so each vector reads from where the next will write.
        vectors.sort_by_key(|own| {
            let ahead = own.from as isize - 8 * own.to as isize;
            (ahead, ahead.signum() * own.to as isize)
        });
        vectors
    }

    pub fn apply(vectors: &[Self], bits: &mut [u8]) {
        vectorise!(|simd| {
            let bits = &mut *bits;
            for Self { to, from, mask } in vectors {
                let sites = shifted(simd, &bits[from / 8..][..=BYTES], *from as u32 % 8);
                if let Some(frame) = bits[*to..].first_chunk_mut() {
                    let old = words(simd, frame);
                    *frame = *(old ^ ((old ^ sites) & words(simd, mask))).bitcast::<u8x64<_>>();
                }
            }
        });
    }
}
