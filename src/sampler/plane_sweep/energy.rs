//! The energy of a lattice in planes, from whole counts, so that it does not depend on the number of threads.

use std::ops::Range;

use fearless_simd::{i8x64, prelude::*, u8x64};
use rayon::prelude::*;

use super::{BATCH, has_gaps};
use crate::lattice::{Planes, flag};
use crate::model::Clock;
use crate::simd::{BYTES, ByteRow, load_bytes, vectorise};

/// So many vectors can be summed in signed bytes.
const MOST_SUMMED: usize = 127;
static NO_SPINS: [ByteRow; MOST_SUMMED] = [[0; BYTES]; MOST_SUMMED];

/// The weight of the bonds whose ends are each distance apart, the short way round; and the same for the field.
type Counts = [[i32; 129]; 2];

pub(super) fn per_site(clock: &Clock, planes: &Planes, cells: &[u8], parallel: bool) -> f64 {
    let Range { start, end } = planes.span;
    let [bonds, sites] = if parallel {
        let of_part =
            |part: usize| count(clock, planes, cells, start + part * BATCH..end.min(start + (part + 1) * BATCH));
        let sum = |a: Counts, b: Counts| {
            [0, 1].map(|kind| std::array::from_fn(|distance| a[kind][distance] + b[kind][distance]))
        };
        (0..(end - start).div_ceil(BATCH)).into_par_iter().map(of_part).reduce(|| [[0; 129]; 2], sum)
    } else {
        count(clock, planes, cells, start..end)
    };

    let agreement = &clock.agreement()[..=clock.q / 2];
    let total = |counts: &[i32]| {
        counts.iter().zip(agreement).map(|(&count, agreement)| f64::from(count) * agreement).sum::<f64>()
    };
    // Adding zero turns −0 into 0.
    -(clock.coupling * total(&bonds) + clock.field * total(&sites)) / clock.sites() as f64 + 0.0
}

/// Over the same span of every plane.
fn count(clock: &Clock, planes: &Planes, cells: &[u8], span: Range<usize>) -> Counts {
    let (mut counts, has_reversed_bonds) = ([[0; 129]; 2], !clock.lattice.has_positive_weights());
    let gap = has_gaps(clock).then_some(clock.q as u8);
    for (plane, offsets) in planes.offsets.iter().enumerate() {
        for start in span.clone().step_by(MOST_SUMMED * BYTES) {
            let (first, length) = (plane * planes.length + start, (span.end - start).min(MOST_SUMMED * BYTES));
            let vectors = |offset: isize| cells[first.wrapping_add_signed(offset)..][..length].as_chunks().0;
            let flags = planes.flags[first..].as_chunks().0;
            let pairs = Pairs { q: clock.q as u8, gap: None, own: vectors(0), others: &NO_SPINS, flags, reversed: 0 };
            if clock.field != 0.0 {
                pairs.count(clock.q, &mut counts[1]);
            }
            for (bit, &offset) in offsets[..planes.forward[plane]].iter().enumerate() {
                let reversed = u8::from(has_reversed_bonds) << bit;
                Pairs { gap, others: vectors(offset), reversed, ..pairs }.count(clock.q, &mut counts[0]);
            }
        }
    }
    counts
}

/// Cells, each with one other.
#[derive(Clone, Copy)]
struct Pairs<'a> {
    /// 256 is 0 here, as it is in the arithmetic of bytes.
    q: u8,
    /// The value of a neighbour that is not there, if any is not.
    gap: Option<u8>,
    own: &'a [ByteRow],
    others: &'a [ByteRow],
    flags: &'a [ByteRow],
    /// The flag of a weight of −1, or 0 if there is none.
    reversed: u8,
}

impl Pairs<'_> {
    fn count(self, q: usize, counts: &mut [i32; 129]) {
        match q / 2 {
            ..2 => self.count_by_comparing::<2>(counts),
            2..4 => self.count_by_comparing::<4>(counts),
            4..9 => self.count_by_comparing::<9>(counts),
            9..17 => self.count_by_comparing::<17>(counts),
            _ => self.count_one_by_one(counts),
        }
    }

    /// The distance of each pair of one vector, and the weight of its bond: 1, −1 or 0.
    #[inline(always)]
    fn bonds<S: Simd>(self, simd: S, [own, other, flags]: [&ByteRow; 3]) -> (u8x64<S>, i8x64<S>) {
        let (own, other, flags) = (load_bytes(simd, own), load_bytes(simd, other), load_bytes(simd, flags));
        let mut weights = (flags & flag::SITE).min(1).cast_signed();
        if self.reversed != 0 {
            weights = (flags & self.reversed).simd_ne(0).select(-weights, weights);
        }
        if let Some(gap) = self.gap {
            weights = other.simd_eq(gap).select(i8x64::splat(simd, 0), weights);
        }
        let apart = own.max(other) - own.min(other);
        (apart.min(u8x64::splat(simd, self.q) - apart), weights)
    }

    fn count_by_comparing<const DISTANCES: usize>(self, counts: &mut [i32; 129]) {
        vectorise!(simd => {
            let (pairs, mut sums) = (self, [i8x64::splat(simd, 0); DISTANCES]);
            for ((own, other), flags) in pairs.own.iter().zip(pairs.others).zip(pairs.flags) {
                let (distances, weights) = pairs.bonds(simd, [own, other, flags]);
                for (distance, sum) in (0..).zip(&mut sums) {
                    *sum = distances.simd_eq(distance).select(*sum + weights, *sum);
                }
            }
            for (count, sum) in counts.iter_mut().zip(sums) {
                *count += i32::from(sum.iter().map(|&part| i16::from(part)).sum::<i16>());
            }
        });
    }

    fn count_one_by_one(self, counts: &mut [i32; 129]) {
        // Four tallies in turn spare each count the wait for the one before.
        let mut tallies = [[0_i16; 256]; 4];
        vectorise!(simd => for ((own, other), flags) in self.own.iter().zip(self.others).zip(self.flags) {
            let (distances, weights) = self.bonds(simd, [own, other, flags]);
            for (distances, weights) in distances.as_chunks::<4>().0.iter().zip(weights.as_chunks::<4>().0) {
                for ((tally, &distance), &weight) in tallies.iter_mut().zip(distances).zip(weights) {
                    tally[usize::from(distance)] += i16::from(weight);
                }
            }
        });
        for tally in &tallies {
            counts.iter_mut().zip(tally).for_each(|(count, &more)| *count += i32::from(more));
        }
    }
}
