//! The conditional of a clock spin by rejection, at a cost that does not grow with q.
//!
//! A site's weights are exp(F·u), with F its local field and u a direction. Counted from the direction nearest to F, and
//! towards F, they depend on little but |F|. So each narrow range of |F| has one envelope. Only the choice of envelope is
//! rough; the test against it uses the true weight.

mod envelope;
mod mirror;

use std::cell::RefCell;
use std::f64::consts::TAU;
use std::ops::Range;

use fearless_simd::{i32x16, prelude::*, u32x16};

use super::Strip;
use crate::model::SpinSystem;
use crate::model::system::Directions;
use crate::simd::{ANGLE_ERROR, BYTES, ByteRow, Generator, LaneList, Streams, load, rough_angle, single, vectorise};

use envelope::{Envelope, SLOTS};
pub(super) use mirror::Mirror;

/// The vectors that are drawn together. With fewer, the last rounds of rejection would weigh more.
const ROWS: usize = 16;
const CELLS: usize = ROWS * BYTES;
/// The envelopes go by the exponent of 1 + |F| and the first three bits of its mantissa.
const SHIFT: u32 = 20;
const FIRST_BITS: u32 = 1.0_f32.to_bits() >> SHIFT;
/// The rounding of 1 + |F| is far within this share of it.
const MARGIN: f64 = 1e-5;

pub(super) struct VonMises {
    q: usize,
    /// What a neighbour of each value adds to F, and what the field does.
    pulls: Box<[[f64; 2]; 256]>,
    field: f64,
    directions: &'static Directions,
    envelopes: Vec<Envelope>,
}

/// The cells that have yet to accept a value. Each stage runs over them all, so that the CPU can overlap their work.
#[repr(C, align(64))]
struct Waiting {
    fields: [[f64; 2]; CELLS],
    /// The nearest direction, then whether F lies before it, and then the envelope: a byte each.
    codes: [u32; CELLS],
    /// Where each is among all the cells.
    places: [u16; CELLS],
    words: [u32; CELLS],
    values: [u32; CELLS],
    /// The two terms of the rise in F·u.
    rises: [[f64; 2]; CELLS],
    log_chances: [f64; CELLS],
}

impl Waiting {
    const NONE: Self = Self {
        fields: [[0.0; 2]; CELLS],
        codes: [0; CELLS],
        places: [0; CELLS],
        words: [0; CELLS],
        values: [0; CELLS],
        rises: [[0.0; 2]; CELLS],
        log_chances: [0.0; CELLS],
    };

    /// A mask for each vector of the first `count`.
    fn reject(&self, count: usize, streams: &mut Streams) -> [u64; ROWS] {
        let mut masks = [0; ROWS];
        vectorise!(|simd| {
            let mut generator = Generator::load(simd, streams);
            for (first, numbers) in (0..count).step_by(16).zip(self.log_chances.as_chunks().0) {
                let is_rejected = single(simd, numbers).simd_lt(generator.log_uniforms());
                let is_waiting = 0xffff >> (first + 16).saturating_sub(count);
                masks[first / BYTES] |= (is_rejected.to_bitmask() & is_waiting) << (first % BYTES);
            }
            generator.store(streams);
        });
        masks
    }

    fn keep(&mut self, kept: &[u16]) {
        for (to, from) in kept.iter().map(|&from| usize::from(from)).enumerate() {
            self.fields[to] = self.fields[from];
            self.codes[to] = self.codes[from];
            self.places[to] = self.places[from];
        }
    }
}

thread_local! {
    /// Kept from strip to strip, to spare clearing it.
    static ROOM: RefCell<(Waiting, LaneList<ROWS>)> = const { RefCell::new((Waiting::NONE, LaneList::EMPTY)) };
}

impl VonMises {
    /// It needs a pure cosine, and must not be so cold that the error of a rough angle would matter.
    pub fn new(system: &SpinSystem, temperature: f64) -> Option<Self> {
        let q = system.q;
        let coupling = system.coupling / temperature;
        let field = system.field / temperature;
        let strongest = system.lattice.most_neighbours() as f64 * coupling.abs() + field.abs();
        if !system.is_pure_cosine() || strongest * ANGLE_ERROR > 0.1 {
            return None;
        }

        let count = (((1.0 + strongest) * (1.0 + MARGIN)) as f32).to_bits() >> SHIFT;
        let strength =
            |bits: u32, margin: f64| (f64::from(f32::from_bits(bits << SHIFT)) * (1.0 + margin) - 1.0).max(0.0);
        let envelope = |bits: u32| Envelope::new(q, [strength(bits, -MARGIN), strength(bits + 1, MARGIN)]);
        let pull = |value: usize| system.directions[value].map(|part| if value < q { coupling * part } else { 0.0 });
        Some(Self {
            q,
            pulls: Box::new(std::array::from_fn(pull)),
            field,
            directions: system.directions,
            envelopes: (FIRST_BITS..=count).map(envelope).collect(),
        })
    }

    pub fn draw(&self, strip: &Strip, streams: &mut Streams, new: &mut [ByteRow]) {
        ROOM.with_borrow_mut(|(waiting, list)| {
            for (first, new) in (0..).step_by(ROWS).zip(new.chunks_mut(ROWS)) {
                self.aim(strip, first..first + new.len(), waiting);
                let new = new.as_flattened_mut();
                self.draw_waiting(waiting, new.len(), list, streams, new);
            }
        });
    }

    /// Proposes values to the first `count` that wait, until each has accepted one.
    fn draw_waiting(
        &self,
        waiting: &mut Waiting,
        mut count: usize,
        list: &mut LaneList<ROWS>,
        streams: &mut Streams,
        new: &mut [u8],
    ) {
        while count > 0 {
            streams.fill_words(&mut waiting.words.as_chunks_mut().0[..count.div_ceil(16)]);
            self.propose(waiting, count);
            for (&place, &value) in waiting.places[..count].iter().zip(&waiting.values) {
                new[usize::from(place)] = value as u8;
            }

            let masks = waiting.reject(count, streams);
            let rejected = vectorise!(|_| list.of(&masks[..count.div_ceil(BYTES)]));
            waiting.keep(rejected);
            count = rejected.len();
        }
    }

    /// Makes these vectors of the strip wait.
    fn aim(&self, strip: &Strip, rows: Range<usize>, waiting: &mut Waiting) {
        let fields = &mut waiting.fields[..rows.len() * BYTES];
        self.find_fields(strip, rows.start, fields);
        self.encode(fields, &mut waiting.codes);
        waiting.places = std::array::from_fn(|place| place as u16);
    }

    fn find_fields(&self, strip: &Strip, first: usize, fields: &mut [[f64; 2]]) {
        match strip.neighbours.len() {
            3 => self.sum_fields::<3>(strip, first, fields),
            4 => self.sum_fields::<4>(strip, first, fields),
            _ => self.sum_fields::<6>(strip, first, fields),
        }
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
        vectorise!(|simd| {
            let q = self.q as i32;
            let halves_a_radian = (2.0 * f64::from(q) / TAU) as f32;
            let halves_of_fields = fields.as_flattened().as_chunks().0.as_chunks().0;
            for ([first, second], codes) in halves_of_fields.iter().zip(codes.as_chunks_mut::<16>().0) {
                let (x, y) = single(simd, first).deinterleave(single(simd, second));
                let envelope = (((x * x + y * y).sqrt() + 1.0).bitcast::<i32x16<_>>() >> SHIFT) - FIRST_BITS as i32;

                // Half steps are counted from half a step before value 0, a whole turn back.
                let halves = rough_angle(x, y).mul_add(halves_a_radian, (2 * q + 1) as f32).to_int::<i32x16<_>>();
                let nearest = (halves >> 1).simd_ge(q).select((halves >> 1) - q, halves >> 1);
                *codes = *(nearest | ((!halves & 1) << 8) | (envelope << 16)).cast_unsigned();
            }
        });
    }

    /// From their words, gives the first `count` a value, and the logarithm of the chance of accepting it.
    fn propose(&self, waiting: &mut Waiting, count: usize) {
        let Waiting { fields, codes, words, values, rises, log_chances, .. } = waiting;
        let count = count.min(CELLS);
        for cell in 0..count {
            let envelope = &self.envelopes[codes[cell] as usize >> 16];
            let steps = envelope.steps[words[cell] as usize % SLOTS];
            values[cell] = steps.into();
            log_chances[cell] = envelope.heights[usize::from(steps)];
        }

        let whole_vectors = count.next_multiple_of(16);
        vectorise!(|simd| {
            let q = u32x16::splat(simd, self.q as u32);
            for (values, codes) in values[..whole_vectors].as_chunks_mut().0.iter_mut().zip(codes.as_chunks().0) {
                let (steps, codes) = (u32x16::load_array_ref(simd, values), u32x16::load_array_ref(simd, codes));
                let turned = (codes & 0xff) + (codes & 0x100).simd_eq(0).select(steps, q - steps);
                *values = *turned.min(turned - q);
            }
        });

        for cell in 0..count {
            let [to, from] = [values[cell], codes[cell]].map(|value| self.directions[value as usize & 0xff]);
            rises[cell] = [0, 1].map(|axis| fields[cell][axis] * (to[axis] - from[axis]));
        }
        vectorise!(|simd| {
            let rises = rises[..whole_vectors].as_flattened().as_chunks().0.as_chunks().0;
            for (height, [first, second]) in log_chances.as_chunks_mut().0.iter_mut().zip(rises) {
                let (x, y) = load(simd, first).deinterleave(load(simd, second));
                *height = *(x + y - load(simd, height));
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::simd::on_every_path;
    use crate::testing::seeded;

    const LANES: usize = 22;

    proptest! {
        #![proptest_config(seeded(60))]

        /// Summed over every slot, the accepted proposals have the exact weights, since no chance is above 1.
        #[test]
        fn no_weight_rises_above_its_envelope_hot_or_cold(q in 3..=256_usize, coldness in -3.0..2.7_f64, key: u64) {
            let clock = crate::Clock::new((4, 4), q, -1.0, 10.0_f64.powf(-coldness), 0.4).unwrap();
            let method = VonMises::new(&clock.system(), clock.temperature).unwrap();
            let values: [[ByteRow; 1]; 4] = std::array::from_fn(|side| {
                [std::array::from_fn(|lane| (crate::simd::mix(key ^ (lane * 4 + side * (lane % 2)) as u64) % q as u64) as u8)]
            });
            on_every_path(|path| {
                let strip = Strip { own: &[], flags: &[], neighbours: &values.each_ref().map(|cells| &cells[..]) };
                let (mut waiting, mut accepted) = (Waiting::NONE, vec![vec![0.0; q]; LANES]);
                method.aim(&strip, 0..1, &mut waiting);
                for word in 0..SLOTS as u32 {
                    waiting.words[..LANES].fill(word);
                    method.propose(&mut waiting, LANES);
                    for (lane, accepted) in accepted.iter_mut().enumerate() {
                        assert!(waiting.log_chances[lane] < 1e-12, "{path}: {clock:?}");
                        accepted[waiting.values[lane] as usize] += waiting.log_chances[lane].exp();
                    }
                }
                for (lane, accepted) in accepted.iter().enumerate() {
                    let mut exact = vec![0.0; q];
                    clock.system().conditional(values.iter().map(|cells| (cells[0][lane], 1.0)), clock.temperature, &mut exact);
                    let total: f64 = accepted.iter().sum();
                    assert!(total > 0.3 * SLOTS as f64 && accepted.iter().zip(exact).all(|(own, exact)| (own / total - exact).abs() < 1e-10));
                }
            });
        }
    }
}
