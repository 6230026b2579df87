//! Two values with a bit a spin, where every site has all its neighbours and no side has a seam.

mod cells;
mod thresholds;

use fearless_simd::{prelude::*, u8x64, u64x8};
use rand::Rng;
use rayon::prelude::*;

use super::{Law, has_gaps};
use crate::lattice::{OtherPlanes, Pass, Planes, flag};
use crate::model::SpinSystem;
use crate::sampler::ChainRng;
use crate::simd::{BYTES, ByteRow, Generator, Streams, vectorise};
use cells::{Echoes, words};
use thresholds::Thresholds;

/// This many vectors share a task and a set of random streams.
const VECTORS_A_BATCH: usize = 128;

pub(super) struct Bits {
    thresholds: Thresholds,
    cells: Vec<u8>,
    sites: Vec<u8>,
    /// For each pass.
    echoes: Vec<Vec<Echoes>>,
    /// For each side, the cells whose bond that way is reversed. Empty if none is.
    reversed: Vec<Vec<u8>>,
    reversed_bonds: i32,
}

/// Counts over the sites that have moved.
#[derive(Default, Clone, Copy)]
pub(super) struct Sums {
    pub flipped: usize,
    pub ones: usize,
    unsatisfied: usize,
}

impl Sums {
    fn join(self, other: Self) -> Self {
        Self {
            flipped: self.flipped + other.flipped,
            ones: self.ones + other.ones,
            unsatisfied: self.unsatisfied + other.unsatisfied,
        }
    }
}

/// The neighbours one way of a batch of cells.
struct Side<'a> {
    bytes: &'a [u8],
    shift: u32,
    reversed: &'a [ByteRow],
    /// Whether its bonds are counted from this end.
    is_counted: bool,
}

impl Bits {
    pub fn new(system: &SpinSystem, planes: &Planes, law: &impl Law) -> Option<Self> {
        if system.q != 2 || has_gaps(system) || planes.has_seams {
            return None;
        }
        let flagged = |flag: u8| {
            let mut bits = vec![0; planes.flags.len() / 8];
            cells::pack(&planes.flags, flag, &mut bits);
            bits
        };

        let degree = system.lattice.most_neighbours();
        let sides = if system.lattice.has_positive_weights() { 0 } else { degree };
        let reversed: Vec<_> = (0..sides).map(|side| flagged(1 << side)).collect();
        let reversed_ends: u32 = reversed.iter().flatten().map(|byte| byte.count_ones()).sum();
        Some(Self {
            thresholds: Thresholds::new(degree, law),
            cells: vec![0; planes.flags.len() / 8],
            sites: flagged(flag::SITE),
            echoes: planes.passes.iter().map(Echoes::of).collect(),
            reversed,
            reversed_bonds: reversed_ends as i32 / 2,
        })
    }

    pub fn take_law(&mut self, system: &SpinSystem, law: &impl Law) {
        self.thresholds = Thresholds::new(system.lattice.most_neighbours(), law);
    }

    pub fn reverse_passes(&mut self) {
        self.echoes.reverse();
    }

    /// From cells of a byte each.
    pub fn load(&mut self, bytes: &[u8]) {
        cells::pack(bytes, 1, &mut self.cells);
    }

    /// The inverse of [`Self::load`].
    pub fn store(&self, planes: &Planes, bytes: &mut [u8]) {
        for (bits, bytes) in self.cells.chunks(planes.length / 8).zip(bytes.chunks_mut(planes.length)) {
            cells::unpack(&bits[planes.span.start / 8..], &mut bytes[planes.span.clone()]);
        }
    }

    /// The weight of the bonds whose ends differ, given the sums of a whole sweep.
    pub fn weight_apart(&self, sums: Sums) -> i32 {
        sums.unsatisfied as i32 - self.reversed_bonds
    }

    pub fn sweep(&mut self, planes: &Planes, rng: &mut ChainRng, parallel: bool) -> Sums {
        let mut sums = Sums::default();
        for (index, pass) in planes.passes.iter().enumerate() {
            sums = sums.join(self.take_turn(planes, pass, rng.next_u64(), parallel));
            Echoes::apply(&self.echoes[index], &mut self.cells);
        }
        sums
    }

    /// Moves the sites of one colour.
    fn take_turn(&mut self, planes: &Planes, pass: &Pass, key: u64, parallel: bool) -> Sums {
        let length = planes.length / 8;
        let start = pass.plane * length;
        let (own, others) = OtherPlanes::split(&mut self.cells, start..start + length);
        let own = &mut own[planes.span.start / 8..].as_chunks_mut().0[..planes.span.len().div_ceil(8 * BYTES)];

        let flip = |(index, own): (usize, &mut [ByteRow])| {
            let first = start + planes.span.start / 8 + index * VECTORS_A_BATCH * BYTES;
            let side = |side: usize| {
                let cell = (8 * first).wrapping_add_signed(planes.offsets[pass.plane][side]);
                Side {
                    bytes: others.starting_at(cell / 8),
                    shift: cell as u32 % 8,
                    reversed: self.reversed.get(side).map_or(&[], |bits| bits[first..].as_chunks().0),
                    is_counted: planes.counted[pass.plane].contains(&side),
                }
            };
            let batch = BitBatch { own, sites: self.sites[first..].as_chunks().0, streams: Streams::new(key, index) };
            match planes.offsets[pass.plane].len() {
                3 => batch.flip::<3>(&self.thresholds, &std::array::from_fn(side)),
                4 => batch.flip::<4>(&self.thresholds, &std::array::from_fn(side)),
                _ => batch.flip::<6>(&self.thresholds, &std::array::from_fn(side)),
            }
        };
        if parallel {
            own.par_chunks_mut(VECTORS_A_BATCH).enumerate().map(flip).reduce(Sums::default, Sums::join)
        } else {
            own.chunks_mut(VECTORS_A_BATCH).enumerate().map(flip).fold(Sums::default(), Sums::join)
        }
    }
}

struct BitBatch<'a> {
    own: &'a mut [ByteRow],
    sites: &'a [ByteRow],
    streams: Streams,
}

impl BitBatch<'_> {
    fn flip<const DEGREE: usize>(self, thresholds: &Thresholds, sides: &[Side; DEGREE]) -> Sums {
        if thresholds.heeds_old_value {
            self.flip_by::<DEGREE, true>(thresholds, sides)
        } else {
            self.flip_by::<DEGREE, false>(thresholds, sides)
        }
    }

    fn flip_by<const DEGREE: usize, const HEEDS_OLD_VALUE: bool>(
        self,
        thresholds: &Thresholds,
        sides: &[Side; DEGREE],
    ) -> Sums {
        vectorise!(|simd| {
            let mut generator = Generator::load(simd, &self.streams);
            let [mut flipped, mut ones, mut broken] = [u64x8::splat(simd, 0); 3];
            for (index, (own, sites)) in self.own.iter_mut().zip(self.sites).enumerate() {
                let (old, sites) = (words(simd, own), words(simd, sites));
                let mut unsatisfied = [old; DEGREE];
                for (bonds, side) in unsatisfied.iter_mut().zip(sides) {
                    *bonds ^= side.wanted(simd, index);
                }

                let flips = thresholds.flips::<_, DEGREE, HEEDS_OLD_VALUE>(sites, old, unsatisfied, &mut generator);
                *own = *(old ^ flips).bitcast::<u8x64<_>>();

                flipped += flips.count_ones();
                ones += ((old ^ flips) & sites).count_ones();
                for (bonds, side) in unsatisfied.into_iter().zip(sides) {
                    if side.is_counted {
                        broken += ((bonds ^ flips) & sites).count_ones();
                    }
                }
            }
            Sums {
                flipped: flipped.reduce_sum() as usize,
                ones: ones.reduce_sum() as usize,
                unsatisfied: broken.reduce_sum() as usize,
            }
        })
    }
}

impl Side<'_> {
    /// The values that would satisfy the bonds of one vector.
    #[inline(always)]
    fn wanted<S: Simd>(&self, simd: S, index: usize) -> u64x8<S> {
        let neighbours = cells::shifted(simd, &self.bytes[index * BYTES..][..=BYTES], self.shift);
        match self.reversed.get(index) {
            Some(reversed) => neighbours ^ words(simd, reversed),
            None => neighbours,
        }
    }
}
