//! Each site's reference distribution, with weights exp(slope·Δ − λΔ²/2), as `vector::reference` has it.

use std::f32::consts::LOG2_E;
use std::ops::Range;

use fearless_simd::{f32x16, prelude::*};

use super::layout::{Layout, Region};
use crate::sampler::gradient::band;
use crate::sampler::gradient::window::{self, Window};
use crate::simd::{
    Generator, SINGLES, SingleRow, SingleRows, Streams, ln, load_singles, rough_exp2, round_singles, uniforms_of,
    vectorise,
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

/// The reference distributions of a region.
pub(super) struct Sites<'a> {
    pub reference: &'a Reference,
    pub layout: &'a Layout,
    pub region: &'a Region,
    pub levels: &'a [SingleRow],
    pub slopes: &'a [SingleRow],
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
    /// The weights of the first step up from the mode, and down.
    ratios: [SingleRow; 2],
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

    fn is_relaxed(&self) -> bool {
        self.beta.abs() != 1.0
    }

    fn width(&self) -> usize {
        2 * self.decays.len() + 1
    }

    /// The levels after these moves, mod q.
    #[inline(always)]
    pub fn land<S: Simd>(&self, levels: f32x16<S>, jumps: f32x16<S>) -> f32x16<S> {
        let landed = levels + jumps;
        let landed = landed.simd_lt(0.0).select(landed + self.levels, landed);
        landed.simd_ge(self.levels).select(landed - self.levels, landed)
    }
}

impl Sites<'_> {
    /// Draws each site's move, and begins its ratio with the inverse of that move's probability.
    pub fn draw(&self, streams: &mut Streams, jumps: &mut [SingleRow], ratios: Ratios, room: &mut WindowRoom) {
        vectorise!(|simd| {
            let mut generator = Generator::load(simd, streams);
            for rows in self.strips(room) {
                self.open(simd, rows.clone(), room);
                for (index, row) in rows.enumerate() {
                    let window = self.window(simd, room, index, row);
                    let uniforms = uniforms_of(generator.short_words());
                    let jump = if self.reference.is_relaxed() {
                        let [own] = window.cells([f32x16::splat(simd, 0.0)]);
                        band::draw(&window, self.reference.beta, own, [uniforms, uniforms_of(generator.short_words())])
                    } else {
                        window.quantile(uniforms * window.total)
                    };

                    // Rounding can draw a move that it also finds impossible. The ratio must then be zero.
                    let (log, divisor) = self.probability(&window, jump, f32::INFINITY);
                    (jumps[row], ratios.logs[row], ratios.multipliers[row]) = (*jump, *-log, *divisor);
                }
            }
            generator.store(streams);
        });
    }

    /// Ends each site's ratio with the probability of undoing its move. The logarithms then hold all of it.
    pub fn undo(&self, jumps: &[SingleRow], ratios: Ratios, room: &mut WindowRoom) {
        vectorise!(|simd| {
            for rows in self.strips(room) {
                self.open(simd, rows.clone(), room);
                for (index, row) in rows.enumerate() {
                    let window = self.window(simd, room, index, row);
                    let (log, divisor) = self.probability(&window, -load_singles(simd, &jumps[row]), f32::NEG_INFINITY);
                    ratios.logs[row] = *(load_singles(simd, &ratios.logs[row]) + log);
                    ratios.multipliers[row] = *(load_singles(simd, &ratios.multipliers[row]) / divisor);
                }
            }
            for (log, multiplier) in ratios.logs[..self.region.rows.len()].iter_mut().zip(&*ratios.multipliers) {
                *log = *(load_singles(simd, log) + ln(load_singles(simd, multiplier)));
            }
        });
    }

    /// As the log and the divisor of exp(log)/divisor.
    #[inline(always)]
    fn probability<S: Simd>(
        &self,
        window: &Window<S, f32x16<S>>,
        jump: f32x16<S>,
        impossible: f32,
    ) -> (f32x16<S>, f32x16<S>) {
        if !self.reference.is_relaxed() {
            return (window.log_weight(jump), window.total);
        }
        let [from, to] = window.cells([window.constant(0.0), jump]);
        let (area, whole) = band::density(window, self.reference.beta, from, to);
        let log = area.simd_gt(LEAST_AREA).select(window.log_weight(jump), f32x16::splat(window.simd, impossible));
        (log, whole / area.max(LEAST_AREA))
    }

    #[inline(always)]
    fn strips(&self, room: &WindowRoom) -> impl Iterator<Item = Range<usize>> + use<> {
        let rows = self.region.rows.len();
        let step = STRIP.min(room.weights.len() / self.reference.width());
        (0..rows).step_by(step).map(move |first| first..rows.min(first + step))
    }

    /// Fills the room with the windows of `rows`.
    #[inline(always)]
    fn open<S: Simd>(&self, simd: S, rows: Range<usize>, room: &mut WindowRoom) {
        let &Reference { lambda, ref decays, .. } = self.reference;
        let peaks = &mut room.peaks[..rows.len()];
        for (row, peak) in rows.zip(&mut *peaks) {
            let [below, above] = self.room_to_move(simd, row);
            let slope = load_singles(simd, &self.slopes[row]);
            let mode = round_singles((slope * lambda.recip()).max(-below).min(above));
            (peak.below, peak.above, peak.mode) = (*below, *above, *mode);
            peak.ratios[0] = *mode.mul_add(-lambda, slope);
        }
        for peak in &mut *peaks {
            // The two ratios multiply to e^−λ.
            let tilt = load_singles(simd, &peak.ratios[0]);
            let exponent = (tilt.abs() - 0.5 * lambda).max(-2.0 * NEGLIGIBLE).min(2.0 * NEGLIGIBLE);
            let larger = rough_exp2(exponent * LOG2_E);
            let smaller = f32x16::splat(simd, decays[0]) / larger;
            let is_rising = tilt.simd_gt(0.0);
            peak.ratios = [*is_rising.select(larger, smaller), *is_rising.select(smaller, larger)];
        }
        for (peak, weights) in peaks.iter_mut().zip(room.weights.chunks_exact_mut(self.reference.width())) {
            peak.total = *peak.spread(simd, decays, weights);
        }
    }

    /// How far each site of a row may move down, and up.
    #[inline(always)]
    fn room_to_move<S: Simd>(&self, simd: S, row: usize) -> [f32x16<S>; 2] {
        let &Reference { levels, wraps, .. } = self.reference;
        let mobility = self.layout.entry(simd, self.region.rows[row].mobility);
        if wraps {
            return [mobility * (0.5 * levels).floor(); 2];
        }
        let level = load_singles(simd, &self.levels[row]);
        [level * mobility, (-level + (levels - 1.0)) * mobility]
    }

    #[inline(always)]
    fn window<'w, S: Simd>(&self, simd: S, room: &'w WindowRoom, index: usize, row: usize) -> Window<'w, S, f32x16<S>> {
        let (peak, width) = (&room.peaks[index], self.reference.width());
        Window {
            simd,
            slope: load_singles(simd, &self.slopes[row]),
            lambda: f32x16::splat(simd, self.reference.lambda),
            below: load_singles(simd, &peak.below),
            above: load_singles(simd, &peak.above),
            mode: load_singles(simd, &peak.mode),
            weights: &room.weights[index * width..][..width],
            total: load_singles(simd, &peak.total),
        }
    }
}

impl Peak {
    /// Writes the weights outwards from the mode, and returns their total.
    #[inline(always)]
    fn spread<S: Simd>(&self, simd: S, decays: &[f32], weights: &mut [SingleRow]) -> f32x16<S> {
        let mode = load_singles(simd, &self.mode);
        let (lower, upper) = weights.split_at_mut(decays.len());
        upper[0] = [1.0; SINGLES];
        let rising = load_singles(simd, &self.above) - mode;
        let falling = load_singles(simd, &self.below) + mode;
        let above = spread_one_way(rising, load_singles(simd, &self.ratios[0]), decays, upper[1..].iter_mut());
        let below = spread_one_way(falling, load_singles(simd, &self.ratios[1]), decays, lower.iter_mut().rev());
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
