//! Two values, where bits will not do: a random number is compared with a threshold byte by byte, until every lane is decided.

use fearless_simd::{mask8x64, prelude::*, u8x64};

use super::{Law, STRIP, Strip, WORD_RANGE, has_gaps};
use crate::model::SpinSystem;
use crate::simd::{ByteRow, Generator, Streams, load_bytes, look_up, vectorise};

/// The votes for 1 of a neighbour that is 0, 1 or not there; and the same behind a reversed bond.
const VOTES: [[u8; 16]; 2] = [padded([0, 2, 1]), padded([2, 0, 1])];

/// In place of a value, where the first byte does not decide it.
const TIED: u8 = 2;

const fn padded([a, b, c]: [u8; 3]) -> [u8; 16] {
    [a, b, c, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
}

pub(super) struct Binary {
    /// For each byte from the highest, each old value and each number of votes: the words below which the site becomes 1.
    thresholds: [[[u8; 16]; 2]; 4],
    /// Whether every neighbour is there, behind a bond of weight 1.
    is_plain: bool,
}

impl Binary {
    pub fn new(system: &SpinSystem, law: &impl Law) -> Self {
        let degree = system.lattice.most_neighbours();
        let mut thresholds = [[[0; 16]; 2]; 4];
        for (old, votes) in (0..2).flat_map(|old| (0..=2 * degree).map(move |votes| (old, votes))) {
            // Only the excess of one value over the other matters, so one neighbour can stand for all.
            let mut chances = [0.0; 2];
            law.chances(old, &[(1, votes as f64 - degree as f64)], &mut chances);
            let threshold = (chances[1] * WORD_RANGE).round() as u32;
            // A word has 8 bits and then 23, so that a threshold can mean "always".
            let first = (threshold >> 23).min(255);
            let bytes = (first << 24 | (threshold - (first << 23))).to_be_bytes();
            for (table, byte) in thresholds.iter_mut().zip(bytes) {
                table[usize::from(old)][votes] = byte;
            }
        }
        Self { thresholds, is_plain: system.lattice.has_positive_weights() && !has_gaps(system) }
    }

    pub fn draw(&self, strip: &Strip, streams: &mut Streams, new: &mut [ByteRow]) {
        match (strip.neighbours.len(), self.is_plain) {
            (4, true) => self.draw_among::<4, true>(strip, streams, new),
            (6, true) => self.draw_among::<6, true>(strip, streams, new),
            (3, _) => self.draw_among::<3, false>(strip, streams, new),
            (4, _) => self.draw_among::<4, false>(strip, streams, new),
            _ => self.draw_among::<6, false>(strip, streams, new),
        }
    }

    fn draw_among<const DEGREE: usize, const IS_PLAIN: bool>(
        &self,
        strip: &Strip,
        streams: &mut Streams,
        new: &mut [ByteRow],
    ) {
        vectorise!(|simd| {
            let mut generator = Generator::load(simd, streams);
            let length = new.len();
            let own = &strip.own[..length];
            let flags = &strip.flags[..length];
            let neighbours = strip.last_neighbours::<DEGREE>(length);
            let first_bytes = self.thresholds[0];
            let mut tied = [0; STRIP];
            let mut ties = 0;
            for (index, new) in new.iter_mut().enumerate() {
                let situation = Situation::at::<DEGREE, IS_PLAIN>(simd, index, own, flags, &neighbours);
                let threshold = situation.look_up(&first_bytes);
                let random = generator.bytes();
                let is_tied = random.simd_eq(threshold);
                *new = *is_tied.select(u8x64::splat(simd, TIED), threshold.saturating_sub(random).min(1));
                // Ties wait, since a branch on them cannot be predicted.
                tied[ties % STRIP] = index as u8;
                ties += usize::from(is_tied.any_true());
            }

            for index in tied[..ties].iter().map(|&index| usize::from(index)) {
                let situation = Situation::at::<DEGREE, IS_PLAIN>(simd, index, own, flags, &neighbours);
                new[index] = *self.break_ties(&mut generator, &situation, load_bytes(simd, &new[index]));
            }
            generator.store(streams);
        });
    }

    #[inline(always)]
    fn break_ties<S: Simd>(
        &self,
        generator: &mut Generator<S>,
        situation: &Situation<S>,
        mut values: u8x64<S>,
    ) -> u8x64<S> {
        let mut is_tied = values.simd_eq(TIED);
        for (bytes, bits) in self.thresholds[1..].iter().zip([0x7f, 0xff, 0xff]) {
            let threshold = situation.look_up(bytes);
            let random = generator.bytes() & bits;
            values = is_tied.select(threshold.saturating_sub(random).min(1), values);
            is_tied &= random.simd_eq(threshold);
            if is_tied.all_false() {
                break;
            }
        }
        values
    }
}

/// What the thresholds of one vector of cells depend on.
struct Situation<S: Simd> {
    was_one: mask8x64<S>,
    votes: u8x64<S>,
}

impl<S: Simd> Situation<S> {
    #[inline(always)]
    fn at<const DEGREE: usize, const IS_PLAIN: bool>(
        simd: S,
        index: usize,
        own: &[ByteRow],
        flags: &[ByteRow],
        neighbours: &[&[ByteRow]; DEGREE],
    ) -> Self {
        let mut votes = u8x64::splat(simd, 0);
        for (bit, cells) in neighbours.iter().enumerate() {
            let values = load_bytes(simd, &cells[index]);
            votes += if IS_PLAIN {
                values
            } else {
                let is_reversed = (load_bytes(simd, &flags[index]) & (1_u8 << bit)).simd_ne(0);
                is_reversed.select(look_up(&VOTES[1], values), look_up(&VOTES[0], values))
            };
        }
        Self { was_one: load_bytes(simd, &own[index]).simd_eq(1), votes: if IS_PLAIN { votes + votes } else { votes } }
    }

    #[inline(always)]
    fn look_up(&self, bytes: &[[u8; 16]; 2]) -> u8x64<S> {
        self.was_one.select(look_up(&bytes[1], self.votes), look_up(&bytes[0], self.votes))
    }
}
