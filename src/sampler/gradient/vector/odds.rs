use std::f64::consts::LN_2;
use std::ops::{Div, Mul};

use fearless_simd::{Simd, f64x8, prelude::*, u64x8};

use crate::sampler::kernel::chance_of;
use crate::simd::{LANES, Row, exp, load, splat, vectorise};

/// A positive number in each lane, as factor·exp(log). Keeping both parts spares a logarithm a site.
#[derive(Debug, Clone, Copy)]
pub(in crate::sampler::gradient) struct Odds {
    log: Row,
    factor: Row,
}

impl Odds {
    pub fn exp(log: Row) -> Self {
        Self { log, factor: [1.0; LANES] }
    }

    /// The acceptance probability if all lanes are one proposal.
    pub fn chance_of_all(&self) -> f64 {
        chance_of(self.log.iter().sum::<f64>().exp() * self.factor.iter().product::<f64>())
    }

    /// The acceptance probability of each lane on its own.
    pub fn chances(&self) -> Row {
        vectorise!(|simd| *(exp(simd, load(simd, &self.log).max(-600.0).min(600.0)) * load(simd, &self.factor)))
            .map(chance_of)
    }

    #[cfg(test)]
    pub fn logs(&self) -> Row {
        std::array::from_fn(|lane| self.log[lane] + self.factor[lane].ln())
    }
}

impl Mul for Odds {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self {
            log: std::array::from_fn(|lane| self.log[lane] + other.log[lane]),
            factor: std::array::from_fn(|lane| self.factor[lane] * other.factor[lane]),
        }
    }
}

impl Div for Odds {
    type Output = Self;

    #[expect(clippy::suspicious_arithmetic_impl, reason = "division multiplies by the inverse")]
    fn div(self, other: Self) -> Self {
        self * Self { log: other.log.map(|log| -log), factor: other.factor.map(f64::recip) }
    }
}

/// A running product of terms exp(log)/divisor that neither overflows nor underflows.
pub(super) struct Product<S: Simd> {
    log: f64x8<S>,
    /// The divisor's mantissa, and the sum of its biased exponents.
    mantissa: f64x8<S>,
    exponents: u64x8<S>,
    terms: usize,
}

impl<S: Simd> Product<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self { log: splat(simd, 0.0), mantissa: splat(simd, 1.0), exponents: u64x8::splat(simd, 0), terms: 0 }
    }

    /// `divisor` must be positive and finite.
    #[inline(always)]
    pub fn include(&mut self, log: f64x8<S>, divisor: f64x8<S>) {
        let bits = (self.mantissa * divisor).to_bits();
        self.log += log;
        self.exponents += bits >> 52;
        self.mantissa = f64x8::from_bits((bits & ((1 << 52) - 1)) | 1.0_f64.to_bits());
        self.terms += 1;
    }

    #[inline(always)]
    pub fn finish(self) -> Odds {
        let powers = self.exponents.to_float::<f64x8<S>>() - 1023.0 * self.terms as f64;
        Odds { log: *powers.mul_add(-LN_2, self.log), factor: *self.mantissa.recip() }
    }
}
