//! The energy of a lattice in planes, from whole counts, so that it does not depend on the number of threads.

use std::ops::{Add, Range};
use std::sync::Arc;

use fearless_simd::{i8x64, prelude::*, u8x64};
use rayon::prelude::*;

use super::{BATCH, STRIP, Strip, has_gaps};
use crate::lattice::{MOST_NEIGHBOURS, Planes, flag};
use crate::model::SpinSystem;
use crate::simd::{BYTES, ByteRow, load_bytes, vectorise};

/// The field acts as one more neighbour, whose value is 0.
static FIELD: [ByteRow; STRIP] = [[0; BYTES]; STRIP];
const DISTANCES: usize = 129;

/// The weight of the bonds whose ends are each distance apart, the short way round; and the same for the field.
/// Distance 0 has whatever weight is left, and its count is not used.
pub(super) struct DistanceCounts {
    bonds: [i32; DISTANCES],
    field: [i32; DISTANCES],
}

impl DistanceCounts {
    pub fn of_two_values(weight_apart: i32, ones: i32) -> Self {
        let mut counts = Self::default();
        (counts.bonds[1], counts.field[1]) = (weight_apart, ones);
        counts
    }
}

impl Default for DistanceCounts {
    fn default() -> Self {
        Self { bonds: [0; DISTANCES], field: [0; DISTANCES] }
    }
}

impl Add for DistanceCounts {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        self.bonds.iter_mut().zip(other.bonds).for_each(|(count, more)| *count += more);
        self.field.iter_mut().zip(other.field).for_each(|(count, more)| *count += more);
        self
    }
}

pub(super) struct Energy {
    system: Arc<SpinSystem>,
    /// The value of a neighbour that is not there, if any is not.
    gap: Option<u8>,
    has_reversed_bonds: bool,
    total_weight: f64,
}

impl Energy {
    pub fn new(system: &Arc<SpinSystem>) -> Self {
        let adjacency = system.adjacency();
        let weight = |run| adjacency.weights(run).map_or(run.starts().len() as f64, |weights| weights.iter().sum());
        Self {
            system: system.clone(),
            gap: has_gaps(system).then_some(system.q as u8),
            has_reversed_bonds: !system.lattice.has_positive_weights(),
            total_weight: adjacency.bond_runs.iter().map(weight).sum(),
        }
    }

    pub fn per_site(&self, counts: &DistanceCounts) -> f64 {
        let (system, sites) = (&self.system, self.system.sites() as f64);
        let total = |weight: f64, counts: &[i32], table: &[f64]| {
            let apart = counts.iter().zip(table).take(system.q / 2 + 1).skip(1);
            weight * table[0] + apart.map(|(&count, entry)| f64::from(count) * (entry - table[0])).sum::<f64>()
        };
        let bonds = total(self.total_weight, &counts.bonds, &system.pair.table);
        let field = total(sites, &counts.field, system.agreement);
        // Adding zero turns −0 into 0.
        -(system.coupling * bonds + system.field * field) / sites + 0.0
    }

    pub fn count_lattice(&self, planes: &Planes, cells: &[u8], parallel: bool) -> DistanceCounts {
        let Range { start, end } = planes.span;
        let of_batch =
            |batch: usize| self.count_span(planes, cells, start + batch * BATCH..end.min(start + (batch + 1) * BATCH));
        if parallel {
            (0..(end - start).div_ceil(BATCH)).into_par_iter().map(of_batch).reduce(DistanceCounts::default, Add::add)
        } else {
            self.count_span(planes, cells, start..end)
        }
    }

    /// Over the same span of every plane.
    fn count_span(&self, planes: &Planes, cells: &[u8], span: Range<usize>) -> DistanceCounts {
        let mut counts = DistanceCounts::default();
        for (plane, offsets) in planes.offsets.iter().enumerate() {
            for start in span.clone().step_by(STRIP * BYTES) {
                let first = plane * planes.length + start;
                let length = (span.end - start).min(STRIP * BYTES);
                let vectors = |offset: isize| cells[first.wrapping_add_signed(offset)..][..length].as_chunks().0;
                let mut neighbours = [&[][..]; MOST_NEIGHBOURS];
                neighbours.iter_mut().zip(offsets).for_each(|(neighbour, &offset)| *neighbour = vectors(offset));

                let strip =
                    Strip { own: vectors(0), flags: planes.flags[first..].as_chunks().0, neighbours: &neighbours };
                self.count_strip(&strip, &planes.counted[plane], &mut counts);
            }
        }
        counts
    }

    /// Counts the sites of the strip, and their bonds to the neighbours on these sides.
    pub fn count_strip(&self, strip: &Strip, sides: &[usize], counts: &mut DistanceCounts) {
        // To a Potts bond, all values that differ are equally far apart.
        let longest = if self.system.is_potts() { 1 } else { self.system.q / 2 };
        let pairs =
            Pairs { q: self.system.q, longest, gap: None, own: strip.own, flags: strip.flags, others: &[(&FIELD, 0)] };
        if self.system.field != 0.0 {
            pairs.count(&mut counts.field);
        }
        if sides.is_empty() {
            return;
        }

        let mut others = [(&[][..], 0); MOST_NEIGHBOURS];
        for (other, &side) in others.iter_mut().zip(sides) {
            *other = (strip.neighbours[side], u8::from(self.has_reversed_bonds) << side);
        }
        Pairs { gap: self.gap, others: &others[..sides.len()], ..pairs }.count(&mut counts.bonds);
    }
}

/// Up to a strip of cells, each with some others.
#[derive(Clone, Copy)]
struct Pairs<'a> {
    q: usize,
    /// The longest distance that is told from the others.
    longest: usize,
    gap: Option<u8>,
    own: &'a [ByteRow],
    flags: &'a [ByteRow],
    /// With each, the flag of a weight of −1, or 0 if there is none.
    others: &'a [(&'a [ByteRow], u8)],
}

impl Pairs<'_> {
    /// So many vectors, each with all its neighbours, can be summed in signed bytes.
    const SUMMED: usize = i8::MAX as usize / MOST_NEIGHBOURS;

    fn count(self, counts: &mut [i32; DISTANCES]) {
        let is_plain = self.gap.is_none() && self.others.iter().all(|&(_, reversed)| reversed == 0);
        match (self.longest, is_plain) {
            (1, true) => self.count_by_comparing::<1, true>(counts),
            (1, false) => self.count_by_comparing::<1, false>(counts),
            (..=3, true) => self.count_by_comparing::<3, true>(counts),
            (..=8, _) => self.count_by_comparing::<8, false>(counts),
            _ => self.count_one_by_one(counts),
        }
    }

    /// The weight of each bond: 1, −1 or 0.
    #[inline(always)]
    fn weights<S: Simd, const IS_PLAIN: bool>(self, flags: u8x64<S>, other: u8x64<S>, reversed: u8) -> i8x64<S> {
        let mut weights = (flags & flag::SITE).min(1).cast_signed();
        if !IS_PLAIN && reversed != 0 {
            weights = (flags & reversed).simd_ne(0).select(-weights, weights);
        }
        if !IS_PLAIN && let Some(gap) = self.gap {
            weights = other.simd_eq(gap).select(i8x64::splat(flags.simd, 0), weights);
        }
        weights
    }

    #[inline(always)]
    fn distances<S: Simd>(self, own: u8x64<S>, other: u8x64<S>) -> u8x64<S> {
        let apart = own.max(other) - own.min(other);
        // 256 becomes 0, as it does in the arithmetic of bytes.
        apart.min(u8x64::splat(own.simd, self.q as u8) - apart)
    }

    /// No distance is above `LONGEST`.
    fn count_by_comparing<const LONGEST: usize, const IS_PLAIN: bool>(self, counts: &mut [i32; DISTANCES]) {
        vectorise!(|simd| for first in (0..self.own.len()).step_by(Self::SUMMED) {
            let pairs = self;
            let mut sums = [i8x64::splat(simd, 0); LONGEST];
            for index in first..pairs.own.len().min(first + Self::SUMMED) {
                let own = load_bytes(simd, &pairs.own[index]);
                let flags = load_bytes(simd, &pairs.flags[index]);
                for &(others, reversed) in pairs.others {
                    let other = load_bytes(simd, &others[index]);
                    let (distances, weights) =
                        (pairs.distances(own, other), pairs.weights::<_, IS_PLAIN>(flags, other, reversed));
                    for (distance, sum) in (1..).zip(&mut sums) {
                        let is_counted = if LONGEST == 1 { own.simd_ne(other) } else { distances.simd_eq(distance) };
                        *sum = is_counted.select(*sum + weights, *sum);
                    }
                }
            }
            for (count, sum) in counts[1..].iter_mut().zip(sums) {
                *count += i32::from(sum.pairwise_widening_add().reduce_sum());
            }
        });
    }

    fn count_one_by_one(self, counts: &mut [i32; DISTANCES]) {
        // Four tallies in turn spare each count the wait for the one before.
        let mut tallies = [[0_i16; 256]; 4];
        vectorise!(|simd| for &(others, reversed) in self.others {
            for ((own, other), flags) in self.own.iter().zip(others).zip(self.flags) {
                let own = load_bytes(simd, own);
                let other = load_bytes(simd, other);
                let flags = load_bytes(simd, flags);
                let (distances, weights) =
                    (self.distances(own, other), self.weights::<_, false>(flags, other, reversed));
                for (distances, weights) in distances.as_chunks::<4>().0.iter().zip(weights.as_chunks::<4>().0) {
                    for ((tally, &distance), &weight) in tallies.iter_mut().zip(distances).zip(weights) {
                        tally[usize::from(distance)] += i16::from(weight);
                    }
                }
            }
        });
        for tally in &tallies {
            counts.iter_mut().zip(tally).for_each(|(count, &more)| *count += i32::from(more));
        }
    }
}
