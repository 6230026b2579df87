//! Eight xoshiro256++ streams side by side.

use fearless_simd::{Simd, f32x16, f64x8, prelude::*, u8x64, u32x16, u64x8};

use super::{LANES, Row, SingleRow, load_singles, math, vectorise};

const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// SplitMix64's bijection: neighbouring inputs give unrelated outputs.
#[inline(always)]
pub(crate) fn mix(value: u64) -> u64 {
    let value = value.wrapping_add(GOLDEN);
    let value = (value ^ (value >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ (value >> 31)
}

/// The streams of one part of one step.
///
/// They are seeded afresh from a key that the chain draws, so parts can run on any thread in any
/// order, and a saved state need hold only the chain's own generator.
#[derive(Clone)]
pub(crate) struct Streams([[u64; LANES]; 4]);

impl Streams {
    pub fn new(key: u64, part: usize) -> Self {
        let base = mix(key ^ mix(part as u64));
        let mut state = [[0; LANES]; 4];
        vectorise!(|_| for (index, word) in state.as_flattened_mut().iter_mut().enumerate() {
            *word = mix(base.wrapping_add(GOLDEN.wrapping_mul(index as u64)));
        });
        Self(state)
    }

    pub fn uniforms(&mut self) -> Row {
        vectorise!(|simd| {
            let mut generator = Generator::load(simd, self);
            let uniforms = generator.uniforms();
            generator.store(self);
            *uniforms
        })
    }

    /// Fills `words` with integers uniform below 2³¹. A threshold of 2³¹ then means "always".
    pub fn fill_words(&mut self, words: &mut [[u32; 16]]) {
        vectorise!(|simd| {
            let mut generator = Generator::load(simd, self);
            for chunk in words.iter_mut() {
                *chunk = *generator.short_words();
            }
            generator.store(self);
        });
    }

    /// Each stage runs over all the rows, since together they need more registers than AVX2 has.
    pub fn fill_single_normals(&mut self, pairs: &mut [[SingleRow; 2]]) {
        vectorise!(|simd| {
            let mut generator = Generator::load(simd, self);
            for [uniforms, bits] in pairs.iter_mut() {
                *uniforms = *uniforms_of(generator.short_words());
                *bits = *f32x16::from_bits(generator.words());
            }
            generator.store(self);

            for [first, _] in pairs.iter_mut() {
                *first = *radius(load_singles(simd, first));
            }
            for [first, second] in pairs.iter_mut() {
                let (x, y) = math::unit_vector(load_singles(simd, second).to_bits());
                let radius = load_singles(simd, first);
                (*first, *second) = (*(radius * x), *(radius * y));
            }
        });
    }

    pub fn fill_single_uniforms(&mut self, rows: &mut [SingleRow]) {
        vectorise!(|simd| {
            let mut generator = Generator::load(simd, self);
            for row in rows.iter_mut() {
                *row = *uniforms_of(generator.short_words());
            }
            generator.store(self);
        });
    }

    pub fn fill_normals(&mut self, rows: &mut [Row]) {
        vectorise!(|simd| {
            let mut generator = Generator::load(simd, self);
            let (fours, rest) = rows.as_chunks_mut::<4>();
            for four in fours {
                *four = generator.normals();
            }
            if !rest.is_empty() {
                rest.copy_from_slice(&generator.normals()[..rest.len()]);
            }
            generator.store(self);
        });
    }
}

/// The middle of each word's share of the range from 0 to 1, in single precision. The words are below 2³¹.
#[inline(always)]
pub(crate) fn uniforms_of<S: Simd>(words: u32x16<S>) -> f32x16<S> {
    words.cast_signed().to_float::<f32x16<S>>().mul_add(0.5_f32.powi(31), 0.5_f32.powi(32))
}

/// Box–Muller in single precision, which reaches 6.6 standard deviations.
#[inline(always)]
fn radius<S: Simd>(uniforms: f32x16<S>) -> f32x16<S> {
    (math::ln(uniforms) * -2.0).sqrt()
}

/// [`Streams`] held in registers for the length of a loop.
pub(crate) struct Generator<S: Simd>([u64x8<S>; 4]);

impl<S: Simd> Generator<S> {
    #[inline(always)]
    pub fn load(simd: S, streams: &Streams) -> Self {
        let [a, b, c, d] = streams.0;
        Self([a.simd_into(simd), b.simd_into(simd), c.simd_into(simd), d.simd_into(simd)])
    }

    #[inline(always)]
    pub fn store(self, streams: &mut Streams) {
        let [a, b, c, d] = self.0;
        streams.0 = [*a, *b, *c, *d];
    }

    #[inline(always)]
    pub fn bits(&mut self) -> u64x8<S> {
        let [a, b, c, d] = self.0;
        let sum = a + d;
        let (c, d) = (c ^ a, d ^ b);
        self.0 = [a ^ d, b ^ c, c ^ (b << 17), (d << 45) | (d >> 19)];
        ((sum << 23) | (sum >> 41)) + a
    }

    #[inline(always)]
    pub fn bytes(&mut self) -> u8x64<S> {
        self.bits().bitcast()
    }

    #[inline(always)]
    pub fn words(&mut self) -> u32x16<S> {
        self.bits().bitcast()
    }

    /// Uniform below 2³¹.
    #[inline(always)]
    pub fn short_words(&mut self) -> u32x16<S> {
        self.words() >> 1
    }

    /// Uniform in [0, 1), to 52 bits.
    #[inline(always)]
    pub fn uniforms(&mut self) -> f64x8<S> {
        f64x8::from_bits((self.bits() >> 12) | 1.0_f64.to_bits()) - 1.0
    }

    /// The logarithms of uniform numbers, in single precision.
    #[inline(always)]
    pub fn log_uniforms(&mut self) -> f32x16<S> {
        math::ln(uniforms_of(self.short_words()))
    }

    #[inline(always)]
    fn normals(&mut self) -> [Row; 4] {
        let radius = radius(uniforms_of(self.short_words()));
        let (x, y) = math::unit_vector(self.words());
        let (a, b) = (radius * x).widen();
        let (c, d) = (radius * y).widen();
        [*a, *b, *c, *d]
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::simd::on_every_path;

    #[test]
    fn each_lane_is_xoshiro256_plus_plus() {
        on_every_path(|path| {
            let mut streams = Streams::new(1, 2);
            let seed: Vec<u8> = streams.0.iter().flat_map(|row| row[5].to_le_bytes()).collect();
            let mut scalar = rand_xoshiro::Xoshiro256PlusPlus::from_seed(seed.try_into().unwrap());
            for _ in 0..100 {
                assert_eq!(streams.uniforms()[5], (scalar.next_u64() >> 12) as f64 / (1_u64 << 52) as f64, "{path}");
            }
        });
    }

    #[test]
    fn normals_have_the_right_moments_and_tails() {
        on_every_path(|path| {
            let mut rows = vec![[0.0; LANES]; 500_001];
            Streams::new(3, 0).fill_normals(&mut rows);
            let draws = rows.as_flattened();
            let check = |name: &str, exact: f64, variance: f64, term: &dyn Fn(usize) -> f64| {
                let count = draws.len() - 16;
                let mean = (0..count).map(term).sum::<f64>() / count as f64;
                assert!((mean - exact).abs() < 4.0 * (variance / count as f64).sqrt(), "{path}: {name} is {mean}");
            };
            check("mean", 0.0, 1.0, &|i| draws[i]);
            check("variance", 1.0, 2.0, &|i| draws[i].powi(2));
            check("kurtosis", 3.0, 96.0, &|i| draws[i].powi(4));
            check("tail", 0.001_349_9, 0.001_348, &|i| f64::from(draws[i] > 3.0));
            check("correlation of a pair", 0.0, 1.0, &|i| draws[i] * draws[i + 16]);
        });
    }
}
