//! Whether 512 sites flip. Each has a random word of its own, which meets its threshold bit by bit from the top.

use fearless_simd::{prelude::*, u64x8};

use crate::lattice::MOST_NEIGHBOURS;
use crate::sampler::sweep::{Law, WORD_RANGE};
use crate::simd::Generator;

/// A word has 31 bits. A threshold has one more above them, which means "always".
const LEVELS: usize = 32;
/// Each level decides half the sites that are left, so asking sooner whether any are would seldom pay.
const LEVELS_ALWAYS_DRAWN: usize = 12;

/// One bit of the threshold with no unsatisfied bond, and then whether each further one changes it. A bit fills its word.
type Level = [u64; MOST_NEIGHBOURS + 1];

pub(super) struct Thresholds {
    /// From the highest bit, and for each old value.
    levels: [[Level; 2]; LEVELS],
    pub heeds_old_value: bool,
}

impl Thresholds {
    pub fn new(degree: usize, law: &impl Law) -> Self {
        let mut levels = [[Level::default(); 2]; LEVELS];
        for old in 0..2 {
            let mut before = 0;
            for unsatisfied in 0..=degree {
                // Only the excess of satisfied bonds matters, so one neighbour can stand for all.
                let mut chances = [0.0; 2];
                law.chances(old, &[(old, degree as f64 - 2.0 * unsatisfied as f64)], &mut chances);
                let threshold = (chances[usize::from(1 - old)] * WORD_RANGE).round() as u64;

                for (bit, level) in levels.iter_mut().rev().enumerate() {
                    level[usize::from(old)][unsatisfied] = ((threshold ^ before) >> bit & 1).wrapping_neg();
                }
                before = threshold;
            }
        }
        Self { heeds_old_value: levels.iter().any(|[zero, one]| zero != one), levels }
    }

    #[inline(always)]
    pub fn flips<S: Simd, const DEGREE: usize, const HEEDS_OLD_VALUE: bool>(
        &self,
        sites: u64x8<S>,
        old: u64x8<S>,
        unsatisfied: [u64x8<S>; DEGREE],
        generator: &mut Generator<S>,
    ) -> u64x8<S> {
        let more_than = count(sites.simd, unsatisfied);
        let mut flips = sites & threshold::<_, DEGREE, HEEDS_OLD_VALUE>(&self.levels[0], old, &more_than);
        let mut undecided = sites ^ flips;
        for level in 1..LEVELS {
            if level > LEVELS_ALWAYS_DRAWN && undecided.simd_eq(0).all_true() {
                break;
            }
            let threshold = threshold::<_, DEGREE, HEEDS_OLD_VALUE>(&self.levels[level], old, &more_than);
            let decided = undecided & (threshold ^ generator.bits());
            flips |= decided & threshold;
            undecided ^= decided;
        }
        flips
    }
}

/// For each number, the sites at which more of the masks than that are set.
#[inline(always)]
fn count<S: Simd, const DEGREE: usize>(simd: S, masks: [u64x8<S>; DEGREE]) -> [u64x8<S>; DEGREE] {
    let mut more_than = [u64x8::splat(simd, 0); DEGREE];
    for mask in masks {
        for number in (1..DEGREE).rev() {
            more_than[number] |= more_than[number - 1] & mask;
        }
        more_than[0] |= mask;
    }
    more_than
}

/// One bit of each site's threshold.
#[inline(always)]
fn threshold<S: Simd, const DEGREE: usize, const HEEDS_OLD_VALUE: bool>(
    level: &[Level; 2],
    old: u64x8<S>,
    more_than: &[u64x8<S>; DEGREE],
) -> u64x8<S> {
    let mut bits = [u64x8::splat(old.simd, level[0][0]), u64x8::splat(old.simd, level[1][0])];
    for (bits, level) in bits.iter_mut().zip(level) {
        for (&sites, &change) in more_than.iter().zip(&level[1..]) {
            *bits ^= sites & change;
        }
    }
    if HEEDS_OLD_VALUE { (bits[0] & !old) | (bits[1] & old) } else { bits[0] }
}
