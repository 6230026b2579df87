//! Vector building blocks, and the choice of instruction set at run time.
//!
//! Every path works on the same eight `f64` lanes and the same random streams, whatever the width
//! of the CPU's registers, so paths differ only in rounding.

mod lanes;
mod math;
mod matrix;
mod random;
mod rows;

use std::cell::Cell;
use std::sync::LazyLock;

use fearless_simd::{Level, Simd, f32x16, f64x8, i32x16, prelude::*, u8x16, u8x64};

use crate::base::{Result, names};

pub(crate) use lanes::LaneList;
pub(crate) use math::{ANGLE_ERROR, EXP2_ERROR, direction, exp, ln, rough_angle, rough_exp2, round, round_singles};
pub(crate) use matrix::{Matrix, dot};
pub(crate) use random::{Generator, Streams, mix, uniforms_of};

pub(crate) use rows::{AlignedBytes, Rows, SingleRows};

pub(crate) const LANES: usize = 8;
/// One vector's worth of numbers, as stored.
pub(crate) type Row = [f64; LANES];

/// The same in single precision.
pub(crate) const SINGLES: usize = 16;
pub(crate) type SingleRow = [f32; SINGLES];

/// The same for small numbers.
pub(crate) const BYTES: usize = 64;
pub(crate) type ByteRow = [u8; BYTES];

/// Runs the body with the instruction set of this thread. What it calls must be `#[inline(always)]`.
macro_rules! vectorise {
    (|$simd:pat_param| $body:expr) => {
        fearless_simd::dispatch!($crate::simd::level(), $simd => $body)
    };
}
pub(crate) use vectorise;

static CHOSEN: LazyLock<Result<Level>> = LazyLock::new(|| match std::env::var("SPINSCOPE_SIMD") {
    Ok(name) => names::choose("instruction set", &name, &available()).map_err(|error| error.at("SPINSCOPE_SIMD")),
    Err(_) => Ok(Level::new()),
});

thread_local! {
    static LEVEL: Cell<Level> = Cell::new(CHOSEN.clone().unwrap_or_else(|_| Level::new()));
}

#[inline]
pub(crate) fn level() -> Level {
    LEVEL.get()
}

/// Whether one instruction looks bytes up in a table of 128.
pub(crate) fn has_wide_look_up() -> bool {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    return level().as_avx512().is_some();
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    false
}

/// Fails if `SPINSCOPE_SIMD` names a path that this CPU lacks.
pub(crate) fn check_override() -> Result<()> {
    CHOSEN.clone().map(drop)
}

/// The paths that this CPU can run, fastest first.
pub(crate) fn available() -> Vec<(&'static str, Level)> {
    let best = Level::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let special = [
        ("avx512", best.as_avx512().map(Simd::level)),
        ("avx2", best.as_avx2().map(Simd::level)),
        ("sse4.2", best.as_sse4_2().map(Simd::level)),
    ];
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    let special = [("native", Some(best))];
    let special = special.into_iter().filter_map(|(name, level)| Some((name, level?)));
    special.chain([("portable", Level::baseline())]).collect()
}

/// Runs `test` once on each path, on a thread that starts no others.
#[cfg(test)]
pub(crate) fn on_every_path(test: impl Fn(&str) + Sync) {
    for (name, level) in available() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).start_handler(move |_| LEVEL.set(level));
        pool.build().unwrap().install(|| test(name));
    }
}

/// A vector of either precision.
pub(crate) trait Reals<S: Simd>: SimdFloat<S> {
    /// A share of a sum that is safely above its rounding.
    const RESOLUTION: f64;

    fn of(simd: S, value: f64) -> Self;
}

impl<S: Simd> Reals<S> for f64x8<S> {
    const RESOLUTION: f64 = 64.0 * f64::EPSILON;

    #[inline(always)]
    fn of(simd: S, value: f64) -> Self {
        Self::splat(simd, value)
    }
}

impl<S: Simd> Reals<S> for f32x16<S> {
    const RESOLUTION: f64 = 8.0 * f32::EPSILON as f64;

    #[inline(always)]
    fn of(simd: S, value: f64) -> Self {
        Self::splat(simd, value as f32)
    }
}

#[inline(always)]
pub(crate) fn load_singles<S: Simd>(simd: S, row: &SingleRow) -> f32x16<S> {
    f32x16::load_array_ref(simd, row)
}

#[inline(always)]
pub(crate) fn load<S: Simd>(simd: S, row: &Row) -> f64x8<S> {
    f64x8::load_array_ref(simd, row)
}

#[inline(always)]
pub(crate) fn splat<S: Simd>(simd: S, value: f64) -> f64x8<S> {
    f64x8::splat(simd, value)
}

#[inline(always)]
pub(crate) fn load_bytes<S: Simd>(simd: S, bytes: &ByteRow) -> u8x64<S> {
    u8x64::load_array_ref(simd, bytes)
}

/// Sixteen numbers, rounded to single precision.
#[inline(always)]
pub(crate) fn single<S: Simd>(simd: S, numbers: &[f64; 16]) -> f32x16<S> {
    f64x8::from_slice(simd, &numbers[..8]).narrow(f64x8::from_slice(simd, &numbers[8..]))
}

#[inline(always)]
pub(crate) fn widen_bytes<S: Simd>(simd: S, bytes: &[u8; 16]) -> i32x16<S> {
    let (low, high) = u8x16::load_array_ref(simd, bytes).widen();
    let (low, high) = low.combine(high).widen();
    low.combine(high).cast_signed()
}

/// The inverse of [`widen_bytes`].
#[inline(always)]
pub(crate) fn narrow_to_bytes<S: Simd>(numbers: i32x16<S>) -> [u8; 16] {
    let (low, high) = numbers.cast_unsigned().split();
    let (low, high) = low.relaxed_narrow(high).split();
    *low.relaxed_narrow(high)
}

/// `table[index]` in each lane. Every index must be below 16.
#[inline(always)]
pub(crate) fn look_up<S: Simd>(table: &[u8; 16], indices: u8x64<S>) -> u8x64<S> {
    u8x64::block_splat(u8x16::load_array_ref(indices.simd, table)).swizzle_dyn_within_blocks(indices)
}

/// The first `N` bytes, with zeros after them if there are fewer.
#[inline(always)]
pub(crate) fn padded<const N: usize>(bytes: &[u8]) -> [u8; N] {
    if let Some(whole) = bytes.first_chunk() {
        return *whole;
    }
    let mut room = [0; N];
    room[..bytes.len()].copy_from_slice(bytes);
    room
}

/// Begins on a cache line, so that no vector within it straddles two.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(align(64))]
pub(crate) struct Aligned<T>(pub T);
