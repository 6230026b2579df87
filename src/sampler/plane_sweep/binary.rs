//! Two values: a random number is compared with a threshold byte by byte, until every lane is decided.

use fearless_simd::{mask8x64, prelude::*, u8x64};

use super::{Law, Strip, WORD_RANGE, has_gaps};
use crate::model::Clock;
use crate::simd::{ByteRow, Generator, Streams, load_bytes, look_up, vectorise};

/// The votes for 1 of a neighbour that is 0, 1 or not there; and the same behind a reversed bond.
const VOTES: [[u8; 16]; 2] = [padded([0, 2, 1]), padded([2, 0, 1])];

const fn padded([a, b, c]: [u8; 3]) -> [u8; 16] {
    [a, b, c, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
}

#[derive(Clone, Copy)]
pub(super) struct Binary {
    /// For each byte from the highest, each old value and each number of votes: the words below which the site becomes 1.
    thresholds: [[[u8; 16]; 2]; 4],
    /// Whether every neighbour is there, behind a bond of weight 1.
    is_plain: bool,
}

impl Binary {
    pub fn new(clock: &Clock, law: &impl Law) -> Self {
        let (degree, mut thresholds) = (clock.lattice.neighbours_a_site(), [[[0; 16]; 2]; 4]);
        for (old, votes) in (0..2).flat_map(|old| (0..=2 * degree).map(move |votes| (old, votes))) {
            // Only the excess of one value over the other matters, so one neighbour can stand for all.
            let mut chances = [0.0; 2];
            law.chances(old, &[(1, votes as f64 - degree as f64)], &mut chances);
            let threshold = (chances[1] * WORD_RANGE).round() as u32;
            for (table, byte) in thresholds.iter_mut().zip(threshold.to_be_bytes()) {
                table[usize::from(old)][votes] = byte;
            }
        }
        Self { thresholds, is_plain: clock.lattice.has_positive_weights() && !has_gaps(clock) }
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
        vectorise!(simd => {
            let (mut generator, rule, length) = (Generator::load(simd, streams), *self, new.len());
            let (own, flags, neighbours) = (&strip.own[..length], &strip.flags[..length], strip.last_neighbours::<DEGREE>(length));
            for (index, new) in new.iter_mut().enumerate() {
                let mut votes = u8x64::splat(simd, 0);
                for (bit, cells) in neighbours.iter().enumerate() {
                    let values = load_bytes(simd, &cells[index]);
                    votes += if IS_PLAIN { values } else { Self::votes(values, load_bytes(simd, &flags[index]) & (1_u8 << bit)) };
                }
                let votes = if IS_PLAIN { votes + votes } else { votes };
                *new = *rule.decide(&mut generator, load_bytes(simd, &own[index]).simd_eq(1), votes);
            }
            generator.store(streams);
        });
    }

    #[inline(always)]
    fn votes<S: Simd>(values: u8x64<S>, reversed: u8x64<S>) -> u8x64<S> {
        reversed.simd_ne(0).select(look_up(&VOTES[1], values), look_up(&VOTES[0], values))
    }

    #[inline(always)]
    fn decide<S: Simd>(&self, generator: &mut Generator<S>, was_one: mask8x64<S>, votes: u8x64<S>) -> u8x64<S> {
        // A word has 31 bits, so that a threshold can mean "always".
        let (threshold, random) = (self.threshold(0, was_one, votes), generator.bytes() & 0x7f);
        let (mut room, mut is_tied) = (threshold.saturating_sub(random), random.simd_eq(threshold));
        for byte in 1..4 {
            let (threshold, random) = (self.threshold(byte, was_one, votes), generator.bytes());
            room = is_tied.select(threshold.saturating_sub(random), room);
            is_tied &= random.simd_eq(threshold);
            if is_tied.all_false() {
                break;
            }
        }
        room.min(1)
    }

    #[inline(always)]
    fn threshold<S: Simd>(&self, byte: usize, was_one: mask8x64<S>, votes: u8x64<S>) -> u8x64<S> {
        was_one.select(look_up(&self.thresholds[byte][1], votes), look_up(&self.thresholds[byte][0], votes))
    }
}
