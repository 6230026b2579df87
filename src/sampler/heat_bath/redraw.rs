//! Vector code that draws a site from its conditional distribution.

use fearless_simd::{Simd, i32x8, prelude::*};

use crate::model::Clock;
use crate::simd::{LANES, Row, Streams, exp, load, splat, vectorise};

/// Up to this q, a table holds the conditional for every four neighbours.
const MOST_TABULATED: usize = 8;
const KEYS: usize = MOST_TABULATED.pow(4);
const WORD_RANGE: f64 = (1_u32 << 31) as f64;

/// For each key, the greatest random word that still draws each value or a lower one.
type Thresholds = [[i32; MOST_TABULATED]; KEYS];

pub(super) enum Conditional {
    Tabulated(Box<Thresholds>),
    Computed { clock: Clock, cosines: Vec<Row>, sines: Vec<Row> },
}

pub(super) struct Scratch {
    words: Vec<[u32; 16]>,
    log_weights: Vec<Row>,
}

impl Scratch {
    pub fn new(clock: &Clock) -> Self {
        // Narrow rows share a refill, as far as a sweep can use it.
        let words = clock.width.div_ceil(2) * (512 / clock.width).clamp(1, clock.height);
        Self { words: vec![[0; 16]; words.div_ceil(16)], log_weights: vec![[0.0; LANES]; clock.q.div_ceil(LANES)] }
    }
}

impl Conditional {
    pub fn new(clock: &Clock) -> Self {
        if clock.q <= MOST_TABULATED {
            return Self::Tabulated(tabulate(clock));
        }
        let rows = |axis: usize| {
            let chunks = clock.directions().as_chunks::<LANES>().0.iter().take(clock.q.div_ceil(LANES));
            chunks.map(|chunk| chunk.map(|direction| direction[axis])).collect()
        };
        Self::Computed { clock: *clock, cosines: rows(0), sines: rows(1) }
    }

    /// Redraws every other site of each row, from column `first` in the top row. Returns how many changed.
    pub fn redraw_band(
        &self,
        band: &mut [u8],
        outside: [&[u8]; 2],
        first: usize,
        streams: &mut Streams,
        scratch: &mut Scratch,
    ) -> usize {
        let Scratch { words, log_weights } = scratch;
        match self {
            Self::Tabulated(table) => {
                vectorise!(simd => sweep(&mut LookUp { simd, table }, band, outside, first, streams, words))
            }
            Self::Computed { clock, cosines, sines } => vectorise!(simd => {
                sweep(&mut Compute { simd, clock, cosines, sines, log_weights }, band, outside, first, streams, words)
            }),
        }
    }
}

#[inline(always)]
fn key(neighbours: [u8; 4]) -> usize {
    let [a, b, c, d] = neighbours;
    (((usize::from(a) * 8 + usize::from(b)) * 8 + usize::from(c)) * 8 + usize::from(d)) % KEYS
}

fn tabulate(clock: &Clock) -> Box<Thresholds> {
    let (q, directions) = (clock.q, clock.directions());
    let mut table = bytemuck::zeroed_box::<Thresholds>();
    for code in 0..q.pow(4) {
        let neighbours = [q.pow(3), q * q, q, 1].map(|place| (code / place % q) as u8);
        let mut sorted = neighbours;
        sorted.sort_unstable();
        // The order of the neighbours does not matter, and the sorted order comes first.
        if sorted != neighbours {
            table[key(neighbours)] = table[key(sorted)];
            continue;
        }
        let [x, y] = clock.local_field(directions, neighbours);
        let exponents = directions[..q].iter().map(|direction| x * direction[0] + y * direction[1]);
        let top = exponents.clone().fold(f64::NEG_INFINITY, f64::max);
        let weights = exponents.map(|exponent| (exponent - top).exp());
        let (total, mut below) = (weights.clone().sum::<f64>(), 0.0);
        let thresholds = &mut table[key(neighbours)];
        *thresholds = [i32::MAX; MOST_TABULATED];
        for (threshold, weight) in thresholds[..q - 1].iter_mut().zip(weights) {
            below += weight;
            *threshold = ((below / total * WORD_RANGE).round() - 1.0) as i32;
        }
    }
    table
}

trait Redraw {
    /// A value for a site with these neighbours, from a word uniform below 2³¹.
    fn redraw(&mut self, neighbours: [u8; 4], word: u32) -> u8;
}

struct LookUp<'a, S> {
    simd: S,
    table: &'a Thresholds,
}

impl<S: Simd> Redraw for LookUp<'_, S> {
    #[inline(always)]
    fn redraw(&mut self, neighbours: [u8; 4], word: u32) -> u8 {
        i32x8::load_array_ref(self.simd, &self.table[key(neighbours)]).simd_lt(word as i32).to_bitmask().count_ones()
            as u8
    }
}

struct Compute<'a, S> {
    simd: S,
    clock: &'a Clock,
    cosines: &'a [Row],
    sines: &'a [Row],
    log_weights: &'a mut [Row],
}

impl<S: Simd> Redraw for Compute<'_, S> {
    #[inline(always)]
    fn redraw(&mut self, neighbours: [u8; 4], word: u32) -> u8 {
        let [x, y] = self.clock.local_field(self.clock.directions(), neighbours);
        for ((log_weights, cosines), sines) in self.log_weights.iter_mut().zip(self.cosines).zip(self.sines) {
            *log_weights = *load(self.simd, cosines).mul_add(x, load(self.simd, sines) * y);
        }
        draw_level(self.simd, self.log_weights, self.clock.q, (f64::from(word) + 0.5) / WORD_RANGE)
    }
}

#[inline(always)]
fn sweep(
    rule: &mut impl Redraw,
    band: &mut [u8],
    outside: [&[u8]; 2],
    first: usize,
    streams: &mut Streams,
    words: &mut [[u32; 16]],
) -> usize {
    let width = outside[0].len();
    let (needed, mut used, mut moved) = (width.div_ceil(2), words.len() * 16, 0);
    for y in 0..band.len() / width {
        if used + needed > words.len() * 16 {
            streams.fill_words(words);
            used = 0;
        }
        let (before, rest) = band.split_at_mut(y * width);
        let (row, after) = rest.split_at_mut(width);
        let above = if y == 0 { outside[0] } else { &before[(y - 1) * width..] };
        let below = after.get(..width).unwrap_or(outside[1]);
        moved += redraw_row(rule, [above, below], row, (first + y) % 2, &words.as_flattened()[used..used + needed]);
        used += needed;
    }
    moved
}

#[inline(always)]
fn redraw_row(
    rule: &mut impl Redraw,
    [above, below]: [&[u8]; 2],
    row: &mut [u8],
    first: usize,
    words: &[u32],
) -> usize {
    let (width, mut moved) = (row.len(), 0);
    let mut left = row[if first == 0 { width - 1 } else { 0 }];
    let (pairs, rest) = row[first..].as_chunks_mut::<2>();
    let last_is_due = !rest.is_empty();
    let vertical = above[first..].as_chunks::<2>().0.iter().zip(below[first..].as_chunks::<2>().0);
    for (([spin, right], (above, below)), &word) in pairs.iter_mut().zip(vertical).zip(words) {
        let level = rule.redraw([left, *right, above[0], below[0]], word);
        moved += usize::from(level != *spin);
        (*spin, left) = (level, *right);
    }
    if last_is_due {
        let level = rule.redraw([left, row[0], above[width - 1], below[width - 1]], words[words.len() - 1]);
        moved += usize::from(level != row[width - 1]);
        row[width - 1] = level;
    }
    moved
}

/// Draws a level with weight exp(`log_weights`), which it overwrites.
#[inline(always)]
pub(super) fn draw_level<S: Simd>(simd: S, log_weights: &mut [Row], levels: usize, uniform: f64) -> u8 {
    log_weights.as_flattened_mut()[levels..].fill(f64::NEG_INFINITY);
    let mut top = splat(simd, f64::NEG_INFINITY);
    for row in &*log_weights {
        top = top.max(load(simd, row));
    }
    let (top, mut total) = (top.reduce_max(), splat(simd, 0.0));
    for row in &mut *log_weights {
        let weights = exp(simd, (load(simd, row) - top).max(-100.0));
        total += weights;
        *row = *weights;
    }
    let (mut rest, mut level) = (uniform * total.reduce_sum(), 0);
    for weight in &log_weights.as_flattened()[..levels - 1] {
        rest -= weight;
        level += u8::from(rest >= 0.0);
    }
    level
}

/// The share of all random words that draw each value, found by bisection.
#[cfg(test)]
pub(in crate::sampler) fn probabilities(clock: &Clock, neighbours: [u8; 4]) -> Vec<f64> {
    let (conditional, mut scratch) = (Conditional::new(clock), Scratch::new(clock));
    let mut draw = |word| match &conditional {
        Conditional::Tabulated(table) => vectorise!(simd => LookUp { simd, table }.redraw(neighbours, word)),
        Conditional::Computed { clock, cosines, sines } => vectorise!(simd => {
            Compute { simd, clock, cosines, sines, log_weights: &mut scratch.log_weights }.redraw(neighbours, word)
        }),
    };
    let mut words_below = |level: usize| {
        let (mut low, mut high) = (0, 1_u32 << 31);
        while low < high {
            let middle = low + (high - low) / 2;
            (low, high) = if usize::from(draw(middle)) < level { (middle + 1, high) } else { (low, middle) };
        }
        f64::from(low)
    };
    (0..clock.q).map(|level| (words_below(level + 1) - words_below(level)) / WORD_RANGE).collect()
}
