//! The conditional of a clock spin by rejection, at a cost that does not grow with q.
//!
//! A site's weights are exp(F·u), with F its local field and u a direction. Counted from the direction nearest to F, and
//! towards F, they depend on little but |F|. So each narrow range of |F| has one envelope. Only the choice of envelope is
//! rough; the test against it uses the true weight.

use std::cell::RefCell;
use std::f64::consts::TAU;
use std::hint::select_unpredictable;
use std::ops::Range;

use fearless_simd::{f32x16, i32x16, prelude::*};

use super::{Strip, has_gaps};
use crate::model::Clock;
use crate::model::clock::Directions;
use crate::simd::{ANGLE_ERROR, BYTES, ByteRow, Generator, LaneList, Streams, rough_angle, vectorise};

/// The vectors that are drawn together. Their aims must leave room in the nearest cache for the envelopes.
const ROWS: usize = 8;
/// A proposal is one of this many equally likely slots.
const SLOTS: usize = 4096;
/// The envelopes go by the exponent of 1 + |F| and the first three bits of its mantissa.
const SHIFT: u32 = 20;
const FIRST_BITS: u32 = 1.0_f32.to_bits() >> SHIFT;
/// The rounding of 1 + |F| is far within this share of it.
const MARGIN: f64 = 1e-5;

struct Envelope {
    /// The steps from the nearest direction that each slot proposes.
    steps: [u8; SLOTS],
    /// For each number of steps, the rise in F·u at which it would always be accepted.
    heights: [f64; 256],
}

pub(super) struct VonMises {
    q: usize,
    /// What a neighbour of each value adds to F, and what the field does.
    pulls: Box<[[f64; 2]; 256]>,
    field: f64,
    directions: &'static Directions,
    envelopes: Vec<Envelope>,
}

/// What is known of each cell before it draws.
#[repr(align(64))]
struct Aims {
    fields: [[[f64; 2]; BYTES]; ROWS],
    /// The nearest direction, then whether F lies before it, and then the envelope: a byte each.
    codes: [[u32; BYTES]; ROWS],
}

impl Aims {
    const NONE: Self = Self { fields: [[[0.0; 2]; BYTES]; ROWS], codes: [[0; BYTES]; ROWS] };
}

thread_local! {
    /// Kept from strip to strip, to spare clearing it.
    static ROOM: RefCell<(Aims, LaneList<ROWS>)> = const { RefCell::new((Aims::NONE, LaneList::new())) };
}

impl VonMises {
    /// `None` for the Potts model, and where it is so cold that the error of a rough angle would matter.
    pub fn new(clock: &Clock) -> Option<Self> {
        let q = clock.q;
        let coupling = clock.coupling / clock.temperature;
        let field = clock.field / clock.temperature;
        let strongest = clock.lattice.neighbours_a_site() as f64 * coupling.abs() + field.abs();
        if clock.is_potts() || strongest * ANGLE_ERROR > 0.1 || (q == 256 && has_gaps(clock)) {
            return None;
        }

        let count = (((1.0 + strongest) * (1.0 + MARGIN)) as f32).to_bits() >> SHIFT;
        let strength =
            |bits: u32, margin: f64| (f64::from(f32::from_bits(bits << SHIFT)) * (1.0 + margin) - 1.0).max(0.0);
        let envelope = |bits: u32| Envelope::new(q, [strength(bits, -MARGIN), strength(bits + 1, MARGIN)]);
        let pull = |value: usize| clock.directions()[value].map(|part| if value < q { coupling * part } else { 0.0 });
        Some(Self {
            q,
            pulls: Box::new(std::array::from_fn(pull)),
            field,
            directions: clock.directions(),
            envelopes: (FIRST_BITS..=count).map(envelope).collect(),
        })
    }

    pub fn draw(&self, strip: &Strip, streams: &mut Streams, new: &mut [ByteRow]) {
        ROOM.with_borrow_mut(|(aims, rejected)| {
            for (first, new) in (0..).step_by(ROWS).zip(new.chunks_mut(ROWS)) {
                self.aim(strip, first..first + new.len(), aims);
                self.attempt_until_accepted(aims, streams, new, rejected);
            }
        });
    }

    fn attempt_until_accepted(
        &self,
        aims: &Aims,
        streams: &mut Streams,
        new: &mut [ByteRow],
        rejected: &mut LaneList<ROWS>,
    ) {
        let mut room = [[0_u16; BYTES]; ROWS];
        let mut waiting = room[..new.len()].as_flattened_mut();
        (0..).zip(&mut *waiting).for_each(|(cell, entry)| *entry = cell);

        while !waiting.is_empty() {
            self.attempt(aims, waiting, streams, new.as_flattened_mut(), rejected);
            for (place, &earlier) in rejected.cells().iter().enumerate() {
                waiting[place] = waiting[usize::from(earlier)];
            }
            waiting = &mut waiting[..rejected.cells().len()];
        }
    }

    /// Writes a proposal for each of the `cells`, and lists the places among them of those that are rejected.
    fn attempt(
        &self,
        aims: &Aims,
        cells: &[u16],
        streams: &mut Streams,
        new: &mut [u8],
        rejected: &mut LaneList<ROWS>,
    ) {
        rejected.clear();
        vectorise!(|simd| {
            let mut generator = Generator::load(simd, streams);
            let new = &mut *new;
            let fields = aims.fields.as_flattened();
            let codes = aims.codes.as_flattened();
            for (first, cells) in (0..).step_by(BYTES).zip(cells.chunks(BYTES)) {
                let (mut words, mut log_chances) = ([[0; 16]; 4], [[0.0; 16]; 4]);
                for words in &mut words {
                    *words = *generator.short_words();
                }
                for ((&cell, &word), log_chance) in
                    cells.iter().zip(words.as_flattened()).zip(log_chances.as_flattened_mut())
                {
                    let cell = usize::from(cell) % (ROWS * BYTES);
                    let (value, chance) = self.propose(fields[cell], codes[cell], word);
                    (new[cell], *log_chance) = (value, chance as f32);
                }

                let mut lanes = 0;
                for (quarter, log_chances) in log_chances.iter().enumerate() {
                    lanes |= f32x16::load_array_ref(simd, log_chances).simd_lt(generator.log_uniforms()).to_bitmask()
                        << (16 * quarter);
                }
                rejected.extend(first, lanes & u64::MAX >> (BYTES - cells.len()));
            }
            generator.store(streams);
        });
    }

    fn aim(&self, strip: &Strip, rows: Range<usize>, aims: &mut Aims) {
        let fields = aims.fields[..rows.len()].as_flattened_mut();
        match strip.neighbours.len() {
            3 => self.sum_fields::<3>(strip, rows.start, fields),
            4 => self.sum_fields::<4>(strip, rows.start, fields),
            _ => self.sum_fields::<6>(strip, rows.start, fields),
        }
        self.encode(fields, aims.codes.as_flattened_mut());
    }

    fn sum_fields<const DEGREE: usize>(&self, strip: &Strip, first: usize, fields: &mut [[f64; 2]]) {
        let neighbours: [&[u8]; DEGREE] =
            std::array::from_fn(|side| &strip.neighbours[side][first..].as_flattened()[..fields.len()]);
        for (cell, field) in fields.iter_mut().enumerate() {
            let mut sum = [self.field, 0.0];
            for values in &neighbours {
                let pull = &self.pulls[usize::from(values[cell])];
                sum = [sum[0] + pull[0], sum[1] + pull[1]];
            }
            *field = sum;
        }
    }

    fn encode(&self, fields: &[[f64; 2]], codes: &mut [u32]) {
        let steps_a_radian = (self.q as f64 / TAU) as f32;
        vectorise!(
            |simd| for (fields, codes) in fields.as_chunks::<16>().0.iter().zip(codes.as_chunks_mut::<16>().0) {
                let parts = fields.as_flattened();
                let (x, y) = f32x16::from_fn(simd, |index| parts[index] as f32)
                    .deinterleave(f32x16::from_fn(simd, |index| parts[16 + index] as f32));
                let envelope = (((x * x + y * y).sqrt() + 1.0).bitcast::<i32x16<_>>() >> SHIFT) - FIRST_BITS as i32;

                // Half steps are counted from half a step before value 0, a whole turn back.
                let halves =
                    rough_angle(x, y).mul_add(2.0 * steps_a_radian, 2.0 * self.q as f32 + 1.0).to_int::<i32x16<_>>();
                let nearest = (halves >> 1).simd_ge(self.q as i32).select((halves >> 1) - self.q as i32, halves >> 1);
                *codes = *(nearest | ((!halves & 1) << 8) | (envelope << 16)).cast_unsigned();
            }
        );
    }

    /// A value, and the logarithm of the chance of accepting it.
    #[inline(always)]
    fn propose(&self, [x, y]: [f64; 2], code: u32, word: u32) -> (u8, f64) {
        let nearest = code as usize & 0xff;
        let is_before = code & 0x100 != 0;
        let envelope = &self.envelopes[code as usize >> 16];
        let steps = usize::from(envelope.steps[word as usize % SLOTS]);
        let turned = nearest + select_unpredictable(is_before, self.q - steps, steps);
        let value = turned.min(turned.wrapping_sub(self.q)) as u8;
        let to = self.directions[usize::from(value)];
        let from = self.directions[nearest];
        (value, x * (to[0] - from[0]) + y * (to[1] - from[1]) - envelope.heights[steps])
    }
}

impl Envelope {
    /// For |F| between two strengths, and F up to half a step past the nearest direction.
    fn new(q: usize, strengths: [f64; 2]) -> Self {
        let step = TAU / q as f64;
        // The rise is linear in |F|, and in the angle it has no maximum between the two ends.
        let bound = |steps: usize| {
            let rises =
                [-ANGLE_ERROR, 0.5 * step + ANGLE_ERROR].map(|angle| (steps as f64 * step - angle).cos() - angle.cos());
            strengths.iter().flat_map(|strength| rises.map(|rise| strength * rise)).fold(f64::NEG_INFINITY, f64::max)
        };
        let bounds: Vec<_> = (0..q).map(bound).collect();

        // Each value gets its share of the slots, rounded up, and value 0 gets those left over.
        let total: f64 = bounds.iter().map(|bound| bound.exp()).sum();
        let mut counts: Vec<_> =
            bounds.iter().map(|bound| (bound.exp() / total * (SLOTS - q) as f64) as usize + 1).collect();
        counts[0] += SLOTS - counts.iter().sum::<usize>();
        let lift = bounds
            .iter()
            .zip(&counts)
            .map(|(bound, &count)| bound - (count as f64).ln())
            .fold(f64::NEG_INFINITY, f64::max);

        let mut envelope = Self { steps: [0; SLOTS], heights: [0.0; 256] };
        let mut used = 0;
        for (steps, count) in counts.into_iter().enumerate() {
            envelope.steps[used..used + count].fill(steps as u8);
            envelope.heights[steps] = (count as f64).ln() + lift;
            used += count;
        }
        envelope
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::simd::on_every_path;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(60))]

        /// Summed over every slot, the accepted proposals have the exact weights, since no chance is above 1.
        #[test]
        fn no_weight_rises_above_its_envelope_hot_or_cold(q in 3..=256_usize, coldness in -3.0..2.7_f64, key: u64) {
            let clock = Clock::new((4, 4), q, -1.0, 10.0_f64.powf(-coldness), 0.4).unwrap();
            let method = VonMises::new(&clock).unwrap();
            let values: [[ByteRow; 1]; 4] = std::array::from_fn(|side| {
                [std::array::from_fn(|lane| (crate::simd::mix(key ^ (lane * 4 + side * (lane % 2)) as u64) % q as u64) as u8)]
            });
            on_every_path(|path| {
                let strip = Strip { own: &[], flags: &[], neighbours: &values.each_ref().map(|cells| &cells[..]) };
                let mut aims = Aims::NONE;
                method.aim(&strip, 0..1, &mut aims);
                for lane in (0..BYTES).step_by(3) {
                    let (mut accepted, mut exact) = (vec![0.0; q], vec![0.0; q]);
                    for word in 0..SLOTS as u32 {
                        let (value, log_chance) = method.propose(aims.fields[0][lane], aims.codes[0][lane], word);
                        assert!(log_chance < 1e-12, "{path}: {clock:?}");
                        accepted[usize::from(value)] += log_chance.exp();
                    }
                    clock.conditional_of(values.iter().map(|cells| (cells[0][lane], 1.0)), &mut exact);
                    let total: f64 = accepted.iter().sum();
                    assert!(total > 0.3 * SLOTS as f64 && accepted.iter().zip(exact).all(|(own, exact)| (own / total - exact).abs() < 1e-10));
                }
            });
        }
    }
}
