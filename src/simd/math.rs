//! Elementary functions on vectors.

use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_2};

use fearless_simd::{Simd, f32x16, f64x8, i32x16, prelude::*, u32x16};

use super::splat;

/// Adding this leaves a small number's nearest integer in the low bits of the mantissa.
const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;
const SINGLE_ROUNDER: f32 = 1.5 * (1 << 23) as f32;

/// The nearest integer, for |x| below 2⁵¹. SSE2 has no instruction for it.
#[inline(always)]
pub(crate) fn round<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    (x + ROUNDER) - ROUNDER
}

/// The same for |x| below 2²².
#[inline(always)]
pub(crate) fn round_singles<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    (x + SINGLE_ROUNDER) - SINGLE_ROUNDER
}

/// eˣ to a few units in the last place, for x from −700 to 700.
#[inline(always)]
pub(crate) fn exp<S: Simd>(simd: S, x: f64x8<S>) -> f64x8<S> {
    const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
    const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
    const TAYLOR: [f64; 13] = {
        let mut terms = [1.0; 13];
        let mut k = 1;
        while k < 13 {
            terms[k] = terms[k - 1] / k as f64;
            k += 1;
        }
        terms
    };
    let shifted = x.mul_add(std::f64::consts::LOG2_E, ROUNDER);
    let power = shifted - ROUNDER;
    let rest = power.mul_add(-LN_2_LOW, power.mul_add(-LN_2_HIGH, x));
    // Even and odd terms apart halve the chain of dependent operations.
    let square = rest * rest;
    let mut even = splat(simd, TAYLOR[12]);
    let mut odd = splat(simd, TAYLOR[11]);
    for k in [10, 8, 6, 4, 2] {
        even = even.mul_add(square, TAYLOR[k]);
        odd = odd.mul_add(square, TAYLOR[k - 1]);
    }
    let series = odd.mul_add(rest, even.mul_add(square, 1.0));
    f64x8::from_bits(series.to_bits() + (shifted.to_bits() << 52))
}

/// The most that [`rough_exp2`] is off by, as a share of the result.
pub(crate) const EXP2_ERROR: f32 = 4e-6;

/// 2ˣ in single precision, for x from −120 to 120.
#[inline(always)]
pub(crate) fn rough_exp2<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    /// (ln 2)ᵏ/k!, from k = 5 down.
    const TAYLOR: [f32; 6] = [0.001_333_355_8, 0.009_618_129, 0.055_504_11, 0.240_226_5, std::f32::consts::LN_2, 1.0];
    let shifted = x + SINGLE_ROUNDER;
    let rest = x - (shifted - SINGLE_ROUNDER);
    let mut series = f32x16::splat(x.simd, TAYLOR[0]);
    for &term in &TAYLOR[1..] {
        series = series.mul_add(rest, term);
    }
    f32x16::from_bits(series.to_bits() + (shifted.to_bits() << 23))
}

/// The natural logarithm of a positive, normal number.
#[inline(always)]
pub(crate) fn ln<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    let bits: i32x16<S> = x.bitcast();
    let power = (bits - FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let near_one: f32x16<S> = (bits - (power << 23)).bitcast();
    // ln m = 2 artanh((m − 1)/(m + 1))
    let z = (near_one - 1.0) / (near_one + 1.0);
    let square = z * z;
    let mut series = square.mul_add(2.0 / 9.0, 2.0 / 7.0);
    for term in [2.0 / 5.0, 2.0 / 3.0, 2.0] {
        series = series.mul_add(square, term);
    }
    power.to_float::<f32x16<S>>().mul_add(std::f32::consts::LN_2, z * series)
}

/// The most that [`rough_angle`] is off by.
pub(crate) const ANGLE_ERROR: f64 = 4e-5;

/// atan2(y, x), and 0 at the origin.
#[inline(always)]
pub(crate) fn rough_angle<S: Simd>(x: f32x16<S>, y: f32x16<S>) -> f32x16<S> {
    // Within the first octant, atan t = π/8 + atan((t − tan π/8)/(1 + t tan π/8)), whose argument is below 0.42.
    const TANGENT: f32 = std::f32::consts::SQRT_2 - 1.0;
    let near = x.abs().min(y.abs());
    let far = x.abs().max(y.abs()).max(f32::MIN_POSITIVE);
    let z = (near - far * TANGENT) / near.mul_add(TANGENT, far);
    let square = z * z;
    let mut series = square.mul_add(1.0 / 9.0, -1.0 / 7.0);
    for term in [1.0 / 5.0, -1.0 / 3.0, 1.0] {
        series = series.mul_add(square, term);
    }

    let angle = z.mul_add(series, FRAC_PI_2 / 4.0);
    let angle = y.abs().simd_gt(x.abs()).select(-angle + FRAC_PI_2, angle);
    x.simd_lt(0.0).select(-angle + 2.0 * FRAC_PI_2, angle).copysign(y)
}

/// The cosine and the sine of an angle in turns, to a few units in the last place.
#[inline(always)]
pub(crate) fn direction<S: Simd>(turns: f32x16<S>) -> [f32x16<S>; 2] {
    /// Least-squares fits of cos πx and of (sin πx)/x for |x| ≤ ½, in falling powers of x².
    const COSINE: [f32; 5] = [0.219_689_61, -1.331_876_6, 4.058_411_4, -4.934_793, 0.999_999_95];
    const SINE: [f32; 5] = [0.077_218_39, -0.598_044_2, 2.550_031_2, -5.167_707, 3.141_592_5];
    let x = turns - round_singles(turns);
    let square = x * x;
    let mut cosine = f32x16::splat(x.simd, COSINE[0]);
    let mut sine = f32x16::splat(x.simd, SINE[0]);
    for (&even, &odd) in COSINE[1..].iter().zip(&SINE[1..]) {
        cosine = cosine.mul_add(square, even);
        sine = sine.mul_add(square, odd);
    }
    // Those are of half the angle.
    let sine = sine * x;
    [cosine.mul_sub(cosine, sine * sine), (sine + sine) * cosine]
}

/// A point uniform on the unit circle, from 32 random bits.
#[inline(always)]
pub(super) fn unit_vector<S: Simd>(bits: u32x16<S>) -> (f32x16<S>, f32x16<S>) {
    const SIGN: u32 = 1 << 31;
    // The angle lies within 45° of the x axis; the lowest bit mirrors it and the next swaps the axes.
    let angle = bits.cast_signed().to_float::<f32x16<S>>() * (FRAC_PI_2 / 4_294_967_296.0);
    let square = angle * angle;
    let mut sine = square.mul_add(1.0 / 362_880.0, -1.0 / 5040.0);
    let mut cosine = square.mul_add(1.0 / 40_320.0, -1.0 / 720.0);
    for (odd, even) in [(1.0 / 120.0, 1.0 / 24.0), (-1.0 / 6.0, -0.5), (1.0, 1.0)] {
        sine = sine.mul_add(square, odd);
        cosine = cosine.mul_add(square, even);
    }
    let sine = sine * angle;
    let cosine = f32x16::from_bits(cosine.to_bits() ^ ((bits << 31) & SIGN));
    let swap = (bits & 2).simd_eq(0);
    (swap.select(sine, cosine), swap.select(cosine, sine))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{on_every_path, vectorise};

    #[test]
    fn a_rough_angle_is_within_half_its_bound() {
        on_every_path(|path| {
            for (angle, radius) in (-31_000..31_000).map(|step| (f64::from(step) * 1.013e-4, 3.0_f64.powi(step % 9))) {
                let [x, y] = [angle.cos(), angle.sin()].map(|part| (radius * part) as f32);
                let ours = vectorise!(|simd| rough_angle(f32x16::splat(simd, x), f32x16::splat(simd, y))[0]);
                assert!((f64::from(ours) - angle).abs() < 0.5 * ANGLE_ERROR, "{path}: {angle}");
            }
        });
    }

    #[test]
    fn a_direction_is_good_to_single_precision() {
        on_every_path(|path| {
            for turns in (-5000..10_000).map(|step| step as f32 * 1e-4) {
                let ours = vectorise!(|simd| direction(f32x16::splat(simd, turns)).map(|part| f64::from(part[0])));
                let (sine, cosine) = (std::f64::consts::TAU * f64::from(turns)).sin_cos();
                assert!((ours[0] - cosine).hypot(ours[1] - sine) < 6e-7, "{path}: {turns}");
            }
        });
    }

    #[test]
    fn exp_and_ln_match_the_standard_library() {
        on_every_path(|path| {
            for step in -7000..7000 {
                let x = f64::from(step) * 0.099_97;
                let ours = vectorise!(|simd| exp(simd, splat(simd, x))[0]);
                assert!((ours / x.exp() - 1.0).abs() < 2e-15, "{path}: exp({x})");
                let power = (x / 6.0) as f32;
                let ours = vectorise!(|simd| rough_exp2(f32x16::splat(simd, power))[0]);
                assert!(
                    (f64::from(ours) / f64::from(power).exp2() - 1.0).abs() < EXP2_ERROR.into(),
                    "{path}: 2^{power}"
                );
                let y = (x / 32.0).exp() as f32;
                let ours = vectorise!(|simd| ln(f32x16::splat(simd, y))[0]);
                assert!((ours - y.ln()).abs() <= 4e-7 * y.ln().abs(), "{path}: ln({y})");
            }
        });
    }
}
