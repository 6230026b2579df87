//! The conditional of a ferromagnetic Potts spin, at a cost that does not grow with q.
//!
//! Every value begins with a weight of 1. Each neighbour in turn multiplies the weight of its own value by exp(J/T),
//! and so adds a part to the total. A draw falls on one of those parts and takes that neighbour's value, or else falls on
//! the first q and takes any value.
//!
//! Over-relaxation takes these parts for its cells. It begins from a point that is uniform in the old value's weight.

use fearless_simd::{f32x16, i32x16, prelude::*, u32x16};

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
    /// With none, it draws afresh.
    beta: Option<f32>,
}

/// Where the part of each neighbour starts, and its size. That of a neighbour that is not there is empty.
struct Parts<S: Simd, const DEGREE: usize> {
    starts: [f32x16<S>; DEGREE],
    sizes: [f32x16<S>; DEGREE],
    total: f32x16<S>,
}

impl Potts {
    /// It needs bonds and a field that only ever raise a weight, and must not be so cold that weights overflow.
    pub fn new(system: &SpinSystem, temperature: f64, beta: Option<f64>) -> Option<Self> {
        let [bond, field] = [system.coupling, system.field].map(|strength| strength / temperature);
        let greatest = system.lattice.most_neighbours() as f64 * bond + field;
        let fits = system.is_potts() && bond >= 0.0 && field >= 0.0 && greatest <= GREATEST_EXPONENT;
        fits.then(|| Self {
            q: system.q as u32,
            bond_gain: bond.exp_m1() as f32,
            field_gain: field.exp_m1() as f32,
            beta: beta.map(|beta| beta as f32),
        })
    }

    pub fn draw(&self, strip: &Strip, streams: &mut Streams, new: &mut [ByteRow]) {
        match (strip.neighbours.len(), self.beta.is_some()) {
            (3, false) => self.draw_among::<3, false>(strip, streams, new),
            (4, false) => self.draw_among::<4, false>(strip, streams, new),
            (_, false) => self.draw_among::<6, false>(strip, streams, new),
            (3, true) => self.draw_among::<3, true>(strip, streams, new),
            (4, true) => self.draw_among::<4, true>(strip, streams, new),
            (_, true) => self.draw_among::<6, true>(strip, streams, new),
        }
    }

    fn draw_among<const DEGREE: usize, const IS_RELAXED: bool>(
        &self,
        strip: &Strip,
        streams: &mut Streams,
        new: &mut [ByteRow],
    ) {
        let neighbours = strip.last_neighbours::<DEGREE>(new.len()).map(|cells| cells.as_flattened().as_chunks().0);
        let old = strip.own.as_flattened().as_chunks().0;
        vectorise!(|simd| {
            let mut generator = Generator::load(simd, streams);
            for (index, new) in new.as_flattened_mut().as_chunks_mut().0.iter_mut().enumerate() {
                let mut values = [i32x16::splat(simd, 0); DEGREE];
                for (values, cells) in values.iter_mut().zip(&neighbours) {
                    *values = widen_bytes(simd, &cells[index]);
                }

                let parts = self.parts(simd, &values);
                let words = generator.words();
                let mut share = uniforms_of(generator.short_words());
                if IS_RELAXED && let Some(beta) = self.beta {
                    let point = self.point_of(widen_bytes(simd, &old[index]), &values, &parts, &mut generator);
                    let turns = share.mul_sub(beta, point / parts.total);
                    share = turns - turns.floor();
                }
                *new = narrow_to_bytes(self.value_at(share * parts.total, &values, &parts, words));
            }
            generator.store(streams);
        });
    }

    #[inline(always)]
    fn parts<S: Simd, const DEGREE: usize>(&self, simd: S, values: &[i32x16<S>; DEGREE]) -> Parts<S, DEGREE> {
        let zero = f32x16::splat(simd, 0.0);
        let mut parts =
            Parts { starts: [zero; DEGREE], sizes: [zero; DEGREE], total: zero + (self.q as f32 + self.field_gain) };
        for (side, value) in values.iter().enumerate() {
            let mut size =
                value.simd_eq(0).select(zero + self.bond_gain * (1.0 + self.field_gain), zero + self.bond_gain);
            for earlier in &values[..side] {
                size = earlier.simd_eq(*value).select(size.mul_add(self.bond_gain, size), size);
            }
            parts.starts[side] = parts.total;
            parts.sizes[side] = value.simd_lt(self.q as i32).select(size, zero);
            parts.total += parts.sizes[side];
        }
        parts
    }

    /// A point that is uniform in all the weight of the old value.
    #[inline(always)]
    fn point_of<S: Simd, const DEGREE: usize>(
        &self,
        old: i32x16<S>,
        values: &[i32x16<S>; DEGREE],
        parts: &Parts<S, DEGREE>,
        generator: &mut Generator<S>,
    ) -> f32x16<S> {
        let zero = f32x16::splat(old.simd, 0.0);
        let of_field = old.simd_eq(0).select(zero + self.field_gain, zero);
        let mut weight = of_field + 1.0;
        for (value, size) in values.iter().zip(parts.sizes) {
            weight += value.simd_eq(old).select(size, zero);
        }

        // Its first weight of 1 stands for all of the first q, which take any value.
        let place = uniforms_of(generator.short_words()) * weight;
        let mut point = place.simd_lt(1.0).select(place * self.q as f32, place + (self.q as f32 - 1.0));
        let mut rest = place - (of_field + 1.0);
        for ((value, start), size) in values.iter().zip(parts.starts).zip(parts.sizes) {
            let is_own = value.simd_eq(old);
            point = (is_own & rest.simd_ge(0.0)).select(start + rest, point);
            rest -= is_own.select(size, zero);
        }
        point
    }

    /// `words` choose the value where any will do.
    #[inline(always)]
    fn value_at<S: Simd, const DEGREE: usize>(
        &self,
        place: f32x16<S>,
        values: &[i32x16<S>; DEGREE],
        parts: &Parts<S, DEGREE>,
        words: u32x16<S>,
    ) -> i32x16<S> {
        // The top 32 bits of word·q, in two halves.
        let any_value = (((words >> 16) * self.q + (((words & 0xffff) * self.q) >> 16)) >> 16).cast_signed();
        let mut new = place.simd_lt(self.q as f32).select(any_value, i32x16::splat(place.simd, 0));
        for (value, start) in values.iter().zip(parts.starts) {
            new = (place.simd_ge(start) & value.simd_lt(self.q as i32)).select(*value, new);
        }
        new
    }
}
