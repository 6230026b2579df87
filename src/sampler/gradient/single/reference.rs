//! Each site's reference distribution, with weights exp(slope·Δ − λΔ²/2), as `vector::reference` has it.

use std::f32::consts::LOG2_E;
use std::ops::Range;

use fearless_simd::{f32x16, prelude::*};

use super::layout::{Layout, Region, RegionRow};
use crate::sampler::gradient::band;
use crate::sampler::gradient::window::{self, Window};
use crate::simd::{
    Aligned, SINGLES, SingleRow, SingleRows, Streams, ln, load_singles, rough_exp2, round_singles, vectorise,
};

/// Weights below e^−this of the largest are lost in rounding.
const NEGLIGIBLE: f32 = 17.0;
/// Stands in for an area of zero, whose logarithm is then set apart.
const LEAST_AREA: f32 = 1e-30;
/// Each stage runs over this many rows before the next, so that the CPU can overlap their work.
const STRIP: usize = 8;

pub(super) struct Reference {
    lambda: f32,
    beta: f64,
    levels: f32,
    wraps: bool,
    /// e^−kλ for k from 1 to the half-width of the window. Repeated products would gather rounding.
    decays: Vec<f32>,
}

/// The reference distributions of a region. Loops work on a copy, which the compiler can keep in registers.
#[derive(Clone, Copy)]
pub(super) struct Sites<'a> {
    lambda: f32,
    beta: f64,
    q: f32,
    wraps: bool,
    decays: &'a [f32],
    palette: &'a [Aligned<SingleRow>],
    rows: &'a [RegionRow],
    levels: &'a [SingleRow],
    slopes: &'a [SingleRow],
}

/// For each site, a factor of the acceptance ratio, as exp(log)·multiplier. That spares one logarithm of two.
pub(super) struct Ratios<'a> {
    pub logs: &'a mut [SingleRow],
    pub multipliers: &'a mut [SingleRow],
}

pub(super) struct WindowRoom {
    peaks: [Peak; STRIP],
    weights: SingleRows,
}

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Peak {
    below: SingleRow,
    above: SingleRow,
    mode: SingleRow,
    /// The slope of the log weight at the mode, and the weight of the first step that way.
    tilt: SingleRow,
    ratio: SingleRow,
    total: SingleRow,
}

impl WindowRoom {
    pub fn new(levels: usize) -> Self {
        let widest = 2 * levels + 1;
        Self { peaks: [Peak::default(); STRIP], weights: SingleRows::zeros((STRIP * widest).min(128).max(widest)) }
    }
}

impl Reference {
    pub fn new(lambda: f64, beta: f64, levels: usize, wraps: bool) -> Self {
        let span = if wraps { levels / 2 * 2 } else { levels - 1 };
        let reach = window::reach(lambda, NEGLIGIBLE.into()).min(span);
        let decay = |steps: usize| (-(steps as f64 * lambda).min(4.0 * f64::from(NEGLIGIBLE))).exp() as f32;
        Self { lambda: lambda as f32, beta, levels: levels as f32, wraps, decays: (1..=reach).map(decay).collect() }
    }

    pub fn over<'a>(
        &'a self,
        layout: &'a Layout,
        region: &'a Region,
        levels: &'a [SingleRow],
        slopes: &'a [SingleRow],
    ) -> Sites<'a> {
        let &Self { lambda, beta, levels: q, wraps, ref decays } = self;
        Sites { lambda, beta, q, wraps, decays, palette: &layout.palette, rows: &region.rows, levels, slopes }
    }

    /// The levels after these moves, mod q.
    #[inline(always)]
    pub fn land<S: Simd>(&self, levels: f32x16<S>, jumps: f32x16<S>) -> f32x16<S> {
        let landed = levels + jumps;
        let landed = landed.simd_lt(0.0).select(landed + self.levels, landed);
        landed.simd_ge(self.levels).select(landed - self.levels, landed)
    }
}

/// In place of a half-width that the compiler knows. With one, it unrolls the loops over a window.
const ANY_REACH: usize = 0;

impl Sites<'_> {
    /// Draws each site's move, and begins its ratio with the inverse of that move's probability.
    pub fn draw(self, streams: &mut Streams, jumps: &mut [SingleRow], ratios: Ratios, room: &mut WindowRoom) {
        // The uniform numbers wait where the results will go.
        streams.fill_single_uniforms(&mut jumps[..self.rows.len()]);
        if self.is_relaxed() {
            streams.fill_single_uniforms(&mut ratios.logs[..self.rows.len()]);
        }
        match self.decays.len() {
            1 => self.draw_within::<1>(jumps, ratios, room),
            2 => self.draw_within::<2>(jumps, ratios, room),
            _ => self.draw_within::<ANY_REACH>(jumps, ratios, room),
        }
    }

    /// Ends each site's ratio with the probability of undoing its move. The logarithms then hold all of it.
    pub fn undo(self, jumps: &[SingleRow], Ratios { logs, multipliers }: Ratios, room: &mut WindowRoom) {
        let ratios = Ratios { logs, multipliers };
        match self.decays.len() {
            1 => self.undo_within::<1>(jumps, ratios, room),
            2 => self.undo_within::<2>(jumps, ratios, room),
            _ => self.undo_within::<ANY_REACH>(jumps, ratios, room),
        }
        vectorise!(|simd| for (log, multiplier) in logs[..self.rows.len()].iter_mut().zip(&*multipliers) {
            *log = *(load_singles(simd, log) + ln(load_singles(simd, multiplier)));
        });
    }

    fn draw_within<const REACH: usize>(
        self,
        jumps: &mut [SingleRow],
        Ratios { logs, multipliers }: Ratios,
        room: &mut WindowRoom,
    ) {
        vectorise!(|simd| {
            let sites = self.within::<REACH>();
            let (peaks, weights) = (&mut room.peaks, &mut *room.weights);
            for rows in sites.strips(weights.len()) {
                let windows = sites.open(simd, rows.clone(), peaks, weights);
                let results = logs[rows.clone()].iter_mut().zip(&mut multipliers[rows.clone()]);
                for ((window, drawn), (log_ratio, multiplier)) in windows.zip(&mut jumps[rows]).zip(results) {
                    let uniforms = load_singles(simd, drawn);
                    let jump = if sites.is_relaxed() {
                        let [own] = window.cells([f32x16::splat(simd, 0.0)]);
                        band::draw(&window, sites.beta, own, [uniforms, load_singles(simd, log_ratio)])
                    } else {
                        window.quantile(uniforms * window.total)
                    };

                    // Rounding can draw a move that it also finds impossible. The ratio must then be zero.
                    let (log, divisor) = sites.probability(&window, jump, f32::INFINITY);
                    (*drawn, *log_ratio, *multiplier) = (*jump, *-log, *divisor);
                }
            }
        });
    }

    fn undo_within<const REACH: usize>(
        self,
        jumps: &[SingleRow],
        Ratios { logs, multipliers }: Ratios,
        room: &mut WindowRoom,
    ) {
        vectorise!(|simd| {
            let sites = self.within::<REACH>();
            let (peaks, weights) = (&mut room.peaks, &mut *room.weights);
            for rows in sites.strips(weights.len()) {
                let windows = sites.open(simd, rows.clone(), peaks, weights);
                let results = logs[rows.clone()].iter_mut().zip(&mut multipliers[rows.clone()]);
                for ((window, jump), (log_ratio, multiplier)) in windows.zip(&jumps[rows]).zip(results) {
                    let (log, divisor) = sites.probability(&window, -load_singles(simd, jump), f32::NEG_INFINITY);
                    *log_ratio = *(load_singles(simd, log_ratio) + log);
                    *multiplier = *(load_singles(simd, multiplier) / divisor);
                }
            }
        });
    }

    #[inline(always)]
    fn within<const REACH: usize>(self) -> Self {
        if REACH == ANY_REACH { self } else { Self { decays: &self.decays[..REACH], ..self } }
    }

    #[inline(always)]
    fn is_relaxed(self) -> bool {
        self.beta.abs() != 1.0
    }

    #[inline(always)]
    fn width(self) -> usize {
        2 * self.decays.len() + 1
    }

    /// As the log and the divisor of exp(log)/divisor.
    #[inline(always)]
    fn probability<S: Simd>(
        self,
        window: &Window<S, f32x16<S>>,
        jump: f32x16<S>,
        impossible: f32,
    ) -> (f32x16<S>, f32x16<S>) {
        if !self.is_relaxed() {
            return (window.log_weight(jump), window.total);
        }
        let [from, to] = window.cells([window.constant(0.0), jump]);
        let (area, whole) = band::density(window, self.beta, from, to);
        let log = area.simd_gt(LEAST_AREA).select(window.log_weight(jump), f32x16::splat(window.simd, impossible));
        (log, whole / area.max(LEAST_AREA))
    }

    /// Given room for this many weights.
    #[inline(always)]
    fn strips(self, weights: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let rows = self.rows.len();
        let step = STRIP.min(weights / self.width());
        (0..rows).step_by(step).map(move |first| first..rows.min(first + step))
    }

    /// The windows of these rows, which it keeps in `peaks` and `weights`.
    #[inline(always)]
    fn open<'w, S: Simd>(
        self,
        simd: S,
        rows: Range<usize>,
        peaks: &'w mut [Peak],
        weights: &'w mut [SingleRow],
    ) -> impl Iterator<Item = Window<'w, S, f32x16<S>>> {
        let Self { lambda, decays, .. } = self;
        let peaks = &mut peaks[..rows.len()];
        let slopes = &self.slopes[rows.clone()];
        let sites = self.rows[rows.clone()].iter().zip(&self.levels[rows]);
        for ((peak, slope), (row, levels)) in peaks.iter_mut().zip(slopes).zip(sites) {
            let [below, above] = self.room_to_move(simd, row, levels);
            let slope = load_singles(simd, slope);
            let mode = round_singles((slope * lambda.recip()).max(-below).min(above));
            (peak.below, peak.above, peak.mode) = (*below, *above, *mode);
            peak.tilt = *mode.mul_add(-lambda, slope);
        }
        for peak in &mut *peaks {
            let exponent = load_singles(simd, &peak.tilt).abs().mul_add(LOG2_E, -0.5 * LOG2_E * lambda);
            peak.ratio = *rough_exp2(exponent.max(-2.0 * LOG2_E * NEGLIGIBLE).min(2.0 * LOG2_E * NEGLIGIBLE));
        }
        for (peak, weights) in peaks.iter_mut().zip(weights.chunks_exact_mut(self.width())) {
            peak.total = *peak.spread(simd, decays, weights);
        }

        peaks.iter().zip(slopes).zip(weights.chunks_exact(self.width())).map(
            #[inline(always)]
            move |((peak, slope), weights)| Window {
                simd,
                slope: load_singles(simd, slope),
                lambda: f32x16::splat(simd, lambda),
                below: load_singles(simd, &peak.below),
                above: load_singles(simd, &peak.above),
                mode: load_singles(simd, &peak.mode),
                weights,
                total: load_singles(simd, &peak.total),
            },
        )
    }

    /// How far each site of a row may move down, and up.
    #[inline(always)]
    fn room_to_move<S: Simd>(self, simd: S, row: &RegionRow, levels: &SingleRow) -> [f32x16<S>; 2] {
        let mobility = load_singles(simd, &self.palette[row.mobility as usize].0);
        if self.wraps {
            return [mobility * (0.5 * self.q).floor(); 2];
        }
        let level = load_singles(simd, levels);
        [level * mobility, (-level + (self.q - 1.0)) * mobility]
    }
}

impl Peak {
    /// Writes the weights outwards from the mode, and returns their total.
    #[inline(always)]
    fn spread<S: Simd>(&self, simd: S, decays: &[f32], weights: &mut [SingleRow]) -> f32x16<S> {
        // The two first ratios multiply to e^−λ.
        let larger = load_singles(simd, &self.ratio);
        let smaller = f32x16::splat(simd, decays[0]) / larger;
        let is_rising = load_singles(simd, &self.tilt).simd_gt(0.0);

        let mode = load_singles(simd, &self.mode);
        let (lower, upper) = weights.split_at_mut(decays.len());
        upper[0] = [1.0; SINGLES];
        let rising = load_singles(simd, &self.above) - mode;
        let falling = load_singles(simd, &self.below) + mode;
        let above = spread_one_way(rising, is_rising.select(larger, smaller), decays, upper[1..].iter_mut());
        let below = spread_one_way(falling, is_rising.select(smaller, larger), decays, lower.iter_mut().rev());
        above + below + 1.0
    }
}

/// Each site has `room` for so many steps, and the first has the weight `ratio`.
#[inline(always)]
fn spread_one_way<'a, S: Simd>(
    room: f32x16<S>,
    ratio: f32x16<S>,
    decays: &[f32],
    weights: impl Iterator<Item = &'a mut SingleRow>,
) -> f32x16<S> {
    let zero = f32x16::splat(room.simd, 0.0);
    let (mut next, mut total, mut room) = (ratio, zero, room);
    for (stored, &decay) in weights.zip(decays) {
        let weight = room.simd_gt(0.0).select(next, zero);
        *stored = *weight;
        total += weight;
        // A floor keeps the products clear of subnormal numbers, which are slow.
        next = weight.max(1e-18) * (ratio.max(1e-8) * decay.max(1e-10));
        room -= 1.0;
    }
    total
}
