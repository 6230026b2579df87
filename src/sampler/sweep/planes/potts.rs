//! The conditional of a ferromagnetic Potts spin, at a cost that does not grow with q.
//!
//! Every value begins with a weight of 1. Each neighbour in turn multiplies the weight of its own value by exp(J/T),
//! and so adds a part to the total. A draw falls on one of those parts and takes that neighbour's value, or else falls on
//! the first q and takes any value.

use fearless_simd::{f32x16, i32x16, prelude::*};

use super::Strip;
use crate::model::SpinSystem;
use crate::simd::{ByteRow, Generator, Streams, narrow_to_bytes, uniforms_of, vectorise, widen_bytes};

/// The logarithm of a weight that single precision holds with room to spare.
const GREATEST_EXPONENT: f64 = 80.0;

pub(super) struct Potts {
    q: u32,
    /// exp(J/T) − 1 and exp(h/T) − 1.
    bond_gain: f32,
    field_gain: f32,
}

impl Potts {
    /// It needs bonds and a field that only ever raise a weight, and must not be so cold that weights overflow.
    pub fn new(system: &SpinSystem, temperature: f64) -> Option<Self> {
        let [bond, field] = [system.coupling, system.field].map(|strength| strength / temperature);
        let greatest = system.lattice.most_neighbours() as f64 * bond + field;
        let fits = system.is_potts() && bond >= 0.0 && field >= 0.0 && greatest <= GREATEST_EXPONENT;
        fits.then(|| Self { q: system.q as u32, bond_gain: bond.exp_m1() as f32, field_gain: field.exp_m1() as f32 })
    }

    pub fn draw(&self, strip: &Strip, streams: &mut Streams, new: &mut [ByteRow]) {
        match strip.neighbours.len() {
            3 => self.draw_among::<3>(strip, streams, new),
            4 => self.draw_among::<4>(strip, streams, new),
            _ => self.draw_among::<6>(strip, streams, new),
        }
    }

    fn draw_among<const DEGREE: usize>(&self, strip: &Strip, streams: &mut Streams, new: &mut [ByteRow]) {
        let neighbours = strip.last_neighbours::<DEGREE>(new.len()).map(|cells| cells.as_flattened().as_chunks().0);
        vectorise!(|simd| {
            let mut generator = Generator::load(simd, streams);
            for (index, new) in new.as_flattened_mut().as_chunks_mut().0.iter_mut().enumerate() {
                let mut values = [i32x16::splat(simd, 0); DEGREE];
                for (values, cells) in values.iter_mut().zip(&neighbours) {
                    *values = widen_bytes(simd, &cells[index]);
                }
                *new = narrow_to_bytes(self.draw_given(simd, &values, &mut generator));
            }
            generator.store(streams);
        });
    }

    #[inline(always)]
    fn draw_given<S: Simd, const DEGREE: usize>(
        &self,
        simd: S,
        values: &[i32x16<S>; DEGREE],
        generator: &mut Generator<S>,
    ) -> i32x16<S> {
        let (q, zero) = (self.q as i32, f32x16::splat(simd, 0.0));
        let mut total = zero + (q as f32 + self.field_gain);
        let mut part_starts = [total; DEGREE];
        for (side, value) in values.iter().enumerate() {
            let mut part =
                value.simd_eq(0).select(zero + self.bond_gain * (1.0 + self.field_gain), zero + self.bond_gain);
            for earlier in &values[..side] {
                part = earlier.simd_eq(*value).select(part.mul_add(self.bond_gain, part), part);
            }
            part_starts[side] = total;
            total += value.simd_lt(q).select(part, zero);
        }

        // The top 32 bits of word·q, in two halves.
        let words = generator.words();
        let any_value = (((words >> 16) * self.q + (((words & 0xffff) * self.q) >> 16)) >> 16).cast_signed();
        let wanted = uniforms_of(generator.short_words()) * total;
        let mut new = wanted.simd_lt(q as f32).select(any_value, i32x16::splat(simd, 0));
        for (value, start) in values.iter().zip(part_starts) {
            new = (wanted.simd_ge(start) & value.simd_lt(q)).select(*value, new);
        }
        new
    }
}
