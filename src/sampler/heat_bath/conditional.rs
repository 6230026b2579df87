//! A spin's distribution given its neighbours, and how to draw from it for sixteen sites at a time.
//!
//! The weights are first found roughly, in single precision, with a bound on their error. Where a random word falls
//! so near the border between two values that the error could matter, the site is drawn again from its exact weights,
//! with the same word. So the result is always that of the exact weights.

use std::f64::consts::LOG2_E;
use std::sync::Arc;

use fearless_simd::{f32x16, f64x2, i32x16, prelude::*};

use crate::model::SpinSystem;
use crate::sampler::sweep::{Flipping, Law, MOST_SITES, SiteBatch, SiteRule, WORD_RANGE};
use crate::simd::{EXP2_ERROR, Generator, Streams, narrow_to_bytes, rough_exp2, single, uniforms_of, vectorise};

const LANES: usize = 16;

/// For one value: its weight in each lane, or the logarithm of that to base 2.
type Weights = [f32; LANES];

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
    fn draw(&self, batch: &SiteBatch, streams: &mut Streams, new: &mut [u8; MOST_SITES]) {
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
    fn draw_with_room<const Q: usize>(&self, batch: &SiteBatch, streams: &mut Streams, new: &mut [u8; MOST_SITES]) {
        let count = batch.old().len();
        let mut pulls = [[0.0; 2]; MOST_SITES];
        if self.system.is_pure_cosine() {
            self.sum_pulls(batch, &mut pulls);
        }

        let weights = &mut [[0.0; LANES]; Q][..self.system.q];
        let room = &mut [0.0; Q][..self.system.q];
        vectorise!(|simd| {
            let mut generator = Generator::load(simd, streams);
            let groups = new.as_chunks_mut::<LANES>().0.iter_mut().zip(pulls.as_chunks().0);
            for (first, (new, pulls)) in (0..count).step_by(LANES).zip(groups) {
                if self.system.is_pure_cosine() {
                    self.log_weights_of_pulls(simd, pulls, weights);
                } else {
                    self.log_weights_one_by_one(batch, first, room, weights);
                }

                let words = generator.short_words();
                let (values, mut unsure) = draw_roughly(weights, uniforms_of(words));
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
    fn sum_pulls(&self, batch: &SiteBatch, pulls: &mut [[f64; 2]]) {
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

    #[inline(always)]
    fn log_weights_of_pulls<S: Simd>(&self, simd: S, pulls: &[[f64; 2]; LANES], weights: &mut [Weights]) {
        let scale = LOG2_E / self.temperature;
        let [coupling, field] = [self.system.coupling * scale, self.system.field * scale];
        // The field may cancel the pull, so they are added before either is rounded.
        let mut fields = *pulls;
        for [x, y] in &mut fields {
            (*x, *y) = (coupling * *x + field, coupling * *y);
        }
        let halves = fields.as_flattened().as_chunks().0;
        let (x, y) = single(simd, &halves[0]).deinterleave(single(simd, &halves[1]));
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
        let mut rest = (f64::from(word) + 0.5) / WORD_RANGE;
        let mut value = 0;
        for chance in &chances[..chances.len() - 1] {
            rest -= chance;
            value += u8::from(rest >= 0.0);
        }
        value
    }
}

/// Each lane's value, and a bit for each lane in which rounding may have tipped it. It overwrites the log-weights.
#[inline(always)]
fn draw_roughly<S: Simd>(weights: &mut [Weights], uniforms: f32x16<S>) -> (i32x16<S>, u64) {
    let simd = uniforms.simd;
    let mut top = f32x16::load_array_ref(simd, &weights[0]);
    let mut least = top;
    for weights in &weights[1..] {
        top = top.max(f32x16::load_array_ref(simd, weights));
        least = least.min(f32x16::load_array_ref(simd, weights));
    }

    let mut total = f32x16::splat(simd, 0.0);
    for weights in &mut *weights {
        total += rough_exp2((f32x16::load_array_ref(simd, weights) - top).max(-100.0));
        *weights = *total;
    }

    // A logarithm is off by a few roundings of their range, and a sum by one rounding for each of its terms.
    let fixed_error = 2.0 * EXP2_ERROR + (weights.len() + 2) as f32 * f32::EPSILON;
    let error = (top - least).mul_add(4.0 * f32::EPSILON, fixed_error);
    let [low, high] = [(uniforms - error) * total, (uniforms + error) * total];
    let [mut surely_passed, mut perhaps_passed] = [i32x16::splat(simd, 0); 2];
    for sums in &weights[..weights.len() - 1] {
        let sums = f32x16::load_array_ref(simd, sums);
        surely_passed -= sums.simd_le(low).to_vector();
        perhaps_passed -= sums.simd_le(high).to_vector();
    }
    // A range beyond single precision leaves an error that is no number.
    let is_sure = surely_passed.simd_eq(perhaps_passed) & error.simd_lt(1.0);
    (surely_passed, !is_sure.to_bitmask())
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::sampler::stream;
    use crate::simd::on_every_path;

    /// The words are put just beside a border, where rounding matters.
    #[test]
    fn a_rough_draw_that_is_sure_is_the_exact_one() {
        on_every_path(|path| {
            let (mut rng, mut sure) = (stream(1, &[]), 0);
            for _ in 0..20_000 {
                let q = [2, 3, 7, 16, 256][rng.random_range(0..5)];
                let scale = 10_f64.powf(rng.random_range(-2.0..3.0));
                let logarithms: Vec<f64> = (0..q).map(|_| scale * rng.random_range(-1.0..1.0)).collect();
                let top = logarithms.iter().copied().fold(f64::MIN, f64::max);
                let mut sums: Vec<f64> = logarithms.iter().map(|logarithm| (logarithm - top).exp2()).collect();
                (1..q).for_each(|value| sums[value] += sums[value - 1]);
                let borders: Vec<f64> = sums[..q - 1].iter().map(|sum| sum / sums[q - 1] * WORD_RANGE).collect();

                let words: [u32; LANES] = std::array::from_fn(|lane| {
                    let distance = rng.random_range(-1.0..1.0) * f64::from(16 << lane);
                    (borders[rng.random_range(0..q - 1)] + distance).clamp(0.0, WORD_RANGE - 1.0) as u32
                });
                let mut weights: Vec<_> = logarithms.iter().map(|&logarithm| [logarithm as f32; LANES]).collect();
                let (values, unsure) = vectorise!(|simd| {
                    let (values, unsure) = draw_roughly(&mut weights, uniforms_of(words.simd_into(simd)));
                    (*values, unsure)
                });
                for lane in (0..LANES).filter(|lane| unsure >> lane & 1 == 0) {
                    let exact = borders.iter().filter(|&&border| f64::from(words[lane]) + 0.5 >= border).count();
                    assert_eq!(values[lane] as usize, exact, "{path}: {logarithms:?}");
                    sure += 1;
                }
            }
            assert!(sure > 20_000, "{path}: only {sure} draws were sure, too few to test anything");
        });
    }
}
