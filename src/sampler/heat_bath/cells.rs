//! The cells of a cumulative distribution: exactly for one site, and roughly for sixteen, with a bound on the error.

use fearless_simd::{f32x16, i32x16, prelude::*};

use crate::sampler::sweep::WORD_RANGE;
use crate::simd::{EXP2_ERROR, rough_exp2};

pub(in crate::sampler) const LANES: usize = 16;

/// For one value: its weight in each lane, or the logarithm of that to base 2.
pub(super) type Weights = [f32; LANES];

/// The middle of a word's share of the range from 0 to 1.
pub(in crate::sampler) fn uniform_of(word: u32) -> f64 {
    (f64::from(word) + 0.5) / WORD_RANGE
}

/// The value whose cell holds `place`, which lies between 0 and the sum of the weights.
#[inline(always)]
pub(in crate::sampler) fn value_at(weights: &[f64], place: f64) -> u8 {
    let mut rest = place;
    let mut value = 0;
    for weight in &weights[..weights.len() - 1] {
        rest -= weight;
        value += u8::from(rest >= 0.0);
    }
    value
}

pub(in crate::sampler) struct RoughCells<'a, S: Simd> {
    /// Where the cell of each value ends.
    ends: &'a [Weights],
    pub total: f32x16<S>,
    /// The most that an end is off by, as a share of the total.
    error: f32x16<S>,
}

impl<'a, S: Simd> RoughCells<'a, S> {
    /// It overwrites the log-weights.
    #[inline(always)]
    pub fn new(simd: S, weights: &'a mut [Weights]) -> Self {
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
        Self { ends: weights, total, error }
    }

    /// Where the cell of each lane's value starts, and where it ends.
    #[inline(always)]
    pub fn ends_of(&self, values: i32x16<S>) -> [f32x16<S>; 2] {
        let simd = values.simd;
        let mut start = f32x16::splat(simd, 0.0);
        let mut end = f32x16::load_array_ref(simd, &self.ends[0]);
        for (value, next) in (1..).zip(&self.ends[1..]) {
            let is_reached = values.simd_ge(value);
            start = is_reached.select(end, start);
            end = is_reached.select(f32x16::load_array_ref(simd, next), end);
        }
        [start, end]
    }

    /// The value at each lane's share of the total, and a bit for each lane in which this many errors could tip it.
    #[inline(always)]
    pub fn values_at(&self, shares: f32x16<S>, errors: f32) -> (i32x16<S>, u64) {
        let simd = shares.simd;
        let error = self.error * errors;
        let [low, high] = [(shares - error) * self.total, (shares + error) * self.total];
        let [mut surely_passed, mut perhaps_passed] = [i32x16::splat(simd, 0); 2];
        for end in &self.ends[..self.ends.len() - 1] {
            let end = f32x16::load_array_ref(simd, end);
            surely_passed -= end.simd_le(low).to_vector();
            perhaps_passed -= end.simd_le(high).to_vector();
        }
        // A share that was taken mod 1 may belong at the other end. An error that is no number fails this too.
        let is_inside = low.simd_gt(0.0) & high.simd_lt(self.total);
        let is_sure = surely_passed.simd_eq(perhaps_passed) & is_inside;
        (surely_passed, !is_sure.to_bitmask())
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::sampler::stream;
    use crate::simd::{on_every_path, uniforms_of, vectorise};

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
                    let (values, unsure) =
                        RoughCells::new(simd, &mut weights).values_at(uniforms_of(words.simd_into(simd)), 1.0);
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
