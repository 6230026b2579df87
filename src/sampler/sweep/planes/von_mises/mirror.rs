//! The mirror form of over-relaxation, at a cost that does not grow with q.
//!
//! The axis comes from a rough angle. That is no error, since any axis will do that depends on the neighbours alone.
//! Metropolis's test uses the true weights.

use std::f32::consts::PI;

use fearless_simd::{i32x16, prelude::*, u32x16};

use super::{ROOM, ROWS, Strip, VonMises, Waiting};
use crate::model::SpinSystem;
use crate::sampler::sweep::MirrorForm;
use crate::simd::{
    BYTES, ByteRow, Generator, Streams, ln, narrow_to_bytes, rough_angle, single, uniforms_of, vectorise, widen_bytes,
};

pub(in crate::sampler::sweep::planes) struct Mirror {
    conditional: VonMises,
    refreshed: f32,
}

impl Mirror {
    /// It needs what the conditional does.
    pub fn new(system: &SpinSystem, form: MirrorForm) -> Option<Self> {
        Some(Self { conditional: VonMises::new(system, form.temperature)?, refreshed: form.refreshed })
    }

    pub fn draw(&self, strip: &Strip, streams: &mut Streams, new: &mut [ByteRow]) {
        ROOM.with_borrow_mut(|(waiting, list)| {
            for (first, new) in (0..).step_by(ROWS).zip(new.chunks_mut(ROWS)) {
                let rows = new.len();
                let old = strip.own[first..][..rows].as_flattened();
                let new = new.as_flattened_mut();
                self.conditional.find_fields(strip, first, &mut waiting.fields[..new.len()]);
                self.propose_images(old, waiting);
                let masks = self.decide(old, waiting, streams, new);

                let refreshed = vectorise!(|_| list.of(&masks[..rows]));
                let count = refreshed.len();
                for (to, &from) in refreshed.iter().enumerate() {
                    waiting.fields[to] = waiting.fields[usize::from(from)];
                    waiting.places[to] = from;
                }
                self.conditional.encode(&waiting.fields[..count.next_multiple_of(16)], &mut waiting.codes);
                self.conditional.draw_waiting(waiting, count, list, streams, new);
            }
        });
    }

    /// Gives each cell its image, and the rise in F·u that would follow.
    fn propose_images(&self, old: &[u8], waiting: &mut Waiting) {
        let Waiting { fields, values, rises, .. } = waiting;
        vectorise!(|simd| {
            let q = self.conditional.q as u32;
            let halves_of_fields = fields.as_flattened().as_chunks().0.as_chunks().0;
            let groups = old.as_chunks().0.iter().zip(values.as_chunks_mut().0);
            for ([first, second], (old, images)) in halves_of_fields.iter().zip(groups) {
                let (x, y) = single(simd, first).deinterleave(single(simd, second));
                // The axes are half a step apart. They are counted from a whole turn back, to stay positive.
                let axis = rough_angle(x, y).mul_add(q as f32 / PI, 2.0 * q as f32 + 0.5).to_int::<i32x16<_>>();
                let mut image = (axis - widen_bytes(simd, old)).cast_unsigned();
                image = image.min(image - 2 * q);
                *images = *image.min(image - q);
            }
        });

        let directions = self.conditional.directions;
        for (((rise, field), &image), &old) in rises.iter_mut().zip(&*fields).zip(&*values).zip(old) {
            let [to, from] = [directions[image as usize & 0xff], directions[usize::from(old)]];
            *rise = [0, 1].map(|axis| field[axis] * (to[axis] - from[axis]));
        }
    }

    /// Writes each cell's image, or its old value. Returns a mask for each vector, of the cells to draw afresh.
    fn decide(&self, old: &[u8], waiting: &Waiting, streams: &mut Streams, new: &mut [u8]) -> [u64; ROWS] {
        let mut masks = [0; ROWS];
        vectorise!(|simd| {
            let mut generator = Generator::load(simd, streams);
            let rises = waiting.rises.as_flattened().as_chunks().0.as_chunks().0;
            let groups = old.as_chunks().0.iter().zip(waiting.values.as_chunks().0).zip(new.as_chunks_mut().0);
            for (index, ([first, second], ((old, images), new))) in rises.iter().zip(groups).enumerate() {
                let (x, y) = single(simd, first).deinterleave(single(simd, second));
                // One number serves both choices: below the mirrored share it is uniform again, once rescaled.
                let uniforms = uniforms_of(generator.short_words());
                let mirrored = 1.0 - self.refreshed;
                let is_accepted = ln(uniforms * mirrored.max(f32::EPSILON).recip()).simd_lt(x + y);

                let images = u32x16::load_array_ref(simd, images).cast_signed();
                *new = narrow_to_bytes(is_accepted.select(images, widen_bytes(simd, old)));
                masks[index * 16 / BYTES] |= uniforms.simd_ge(mirrored).to_bitmask() << (index * 16 % BYTES);
            }
            generator.store(streams);
        });
        masks
    }
}
