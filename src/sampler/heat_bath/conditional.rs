//! A spin's distribution given its neighbours, and how to draw from it for sixteen sites at a time.
//!
//! The weights are first found roughly, in single precision, with a bound on their error. Where a random word falls
//! so near the border between two values that the error could matter, the site is drawn again from its exact weights,
//! with the same word. So the result is always that of the exact weights.

use std::f64::consts::LOG2_E;
use std::sync::Arc;

use fearless_simd::{f32x16, f64x2, prelude::*};

use super::cells::{LANES, RoughCells, Weights, uniform_of, value_at};
use crate::model::SpinSystem;
use crate::sampler::sweep::{BATCH_SITES, Flipping, Law, SiteBatch, SiteRule};
use crate::simd::{Generator, Streams, narrow_to_bytes, single, uniforms_of, vectorise};

pub(in crate::sampler) struct Conditional {
    pub system: Arc<SpinSystem>,
    pub temperature: f64,
}

impl Law for Conditional {
    fn conditional_at(&self) -> Option<f64> {
        Some(self.temperature)
    }

    fn turns_with_spins(&self) -> bool {
        true
    }

    fn chances(&self, _old: u8, neighbours: &[(u8, f64)], chances: &mut [f64]) {
        self.system.conditional(neighbours.iter().copied(), self.temperature, chances);
    }
}

impl SiteRule for Conditional {
    fn draw(&self, batch: &SiteBatch, streams: &mut Streams, new: &mut [u8; BATCH_SITES]) {
        // Small arrays are quick to clear, and a batch may be a single site.
        match self.system.q {
            ..=16 => self.draw_with_room::<16>(batch, streams, new),
            _ => self.draw_with_room::<256>(batch, streams, new),
        }
    }

    fn flipping(&self) -> Flipping {
        Flipping::HeatBath
    }
}

impl Conditional {
    fn draw_with_room<const Q: usize>(&self, batch: &SiteBatch, streams: &mut Streams, new: &mut [u8; BATCH_SITES]) {
        let count = batch.old().len();
        let mut pulls = [[0.0; 2]; BATCH_SITES];
        if self.system.is_pure_cosine() {
            self.sum_pulls(batch, &mut pulls);
        }

        let weights = &mut [[0.0; LANES]; Q][..self.system.q];
        let room = &mut [0.0; Q][..self.system.q];
        vectorise!(|simd| {
            let mut generator = Generator::load(simd, streams);
            let groups = new.as_chunks_mut::<LANES>().0.iter_mut().zip(pulls.as_chunks().0);
            for (first, (new, pulls)) in (0..count).step_by(LANES).zip(groups) {
                self.rough_log_weights(simd, batch, first, pulls, room, weights);
                let words = generator.short_words();
                let (values, mut unsure) = RoughCells::new(simd, weights).values_at(uniforms_of(words), 1.0);
                *new = narrow_to_bytes(values);
                unsure &= (1 << LANES.min(count - first)) - 1;
                while unsure != 0 {
                    let lane = unsure.trailing_zeros() as usize;
                    new[lane] = self.draw_exactly(batch, first + lane, words[lane], room);
                    unsure &= unsure - 1;
                }
            }
            generator.store(streams);
        });
    }

    /// Σ w(cos θ, sin θ) over each site's neighbours.
    pub fn sum_pulls(&self, batch: &SiteBatch, pulls: &mut [[f64; 2]]) {
        let directions = self.system.directions;
        vectorise!(|simd| batch.map(
            pulls,
            #[inline(always)]
            |_, neighbours| {
                let mut pull = f64x2::splat(simd, 0.0);
                for (value, weight) in batch.read(neighbours) {
                    pull = f64x2::load_array_ref(simd, &directions[usize::from(value)]).mul_add(weight, pull);
                }
                *pull
            }
        ));
    }

    /// The local fields of sixteen sites in the units of H, times `scale`.
    #[inline(always)]
    pub fn rough_fields<S: Simd>(&self, simd: S, pulls: &[[f64; 2]; LANES], scale: f64) -> (f32x16<S>, f32x16<S>) {
        let [coupling, field] = [self.system.coupling * scale, self.system.field * scale];
        // The field may cancel the pull, so they are added before either is rounded.
        let mut fields = *pulls;
        for [x, y] in &mut fields {
            (*x, *y) = (coupling * *x + field, coupling * *y);
        }
        let halves = fields.as_flattened().as_chunks().0;
        single(simd, &halves[0]).deinterleave(single(simd, &halves[1]))
    }

    /// For the sixteen sites from `first` on. Only a pure cosine needs their pulls.
    #[inline(always)]
    pub fn rough_log_weights<S: Simd>(
        &self,
        simd: S,
        batch: &SiteBatch,
        first: usize,
        pulls: &[[f64; 2]; LANES],
        room: &mut [f64],
        weights: &mut [Weights],
    ) {
        if !self.system.is_pure_cosine() {
            return self.log_weights_one_by_one(batch, first, room, weights);
        }
        let (x, y) = self.rough_fields(simd, pulls, LOG2_E / self.temperature);
        for (weights, &[cosine, sine]) in weights.iter_mut().zip(self.system.directions) {
            *weights = *x.mul_add(cosine as f32, y * sine as f32);
        }
    }

    /// For any pair energy, and for the sites from `first` on.
    #[inline(always)]
    fn log_weights_one_by_one(&self, batch: &SiteBatch, first: usize, room: &mut [f64], weights: &mut [Weights]) {
        for lane in 0..LANES.min(batch.old().len() - first) {
            self.system.log_weights(batch.surroundings(first + lane), self.temperature, room);
            // Counted from one of them, none is larger than their range.
            for (weights, log_weight) in weights.iter_mut().zip(&*room) {
                weights[lane] = ((log_weight - room[0]) * LOG2_E) as f32;
            }
        }
    }

    #[cold]
    fn draw_exactly(&self, batch: &SiteBatch, index: usize, word: u32, chances: &mut [f64]) -> u8 {
        self.system.conditional(batch.surroundings(index), self.temperature, chances);
        value_at(chances, uniform_of(word))
    }
}
