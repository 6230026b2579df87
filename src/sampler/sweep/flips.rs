//! Two values, with any weights on any lattice or graph.
//!
//! Each site keeps its local field, so deciding costs one comparison with a random threshold, for many sites at once.
//! Only a site that flips touches its neighbours. The weights are rounded so that every sum is exact: the fields then
//! never drift, and depend on the spins alone, not on the path that led to them.

use std::ops::Range;
use std::sync::Arc;

use fearless_simd::{f32x16, f64x8, prelude::*};
use rand::Rng;

use crate::lattice::{Neighbour, SweepOrder};
use crate::model::SpinSystem;
use crate::sampler::{ChainRng, State, Tally};
use crate::simd::{BYTES, Generator, Streams, ln, load_bytes, padded, uniforms_of, vectorise};

/// Thresholds are drawn for this many sites at a time.
const BATCH: usize = 512;
const LANES: usize = 16;
/// The most that rounding the weights may change a site's energy, in units of T. The thresholds are no more precise.
const GREATEST_ERROR: f64 = 1e-7;

/// The chance that a spin flips, given the rise x in H/T that would follow.
#[derive(Clone, Copy)]
pub(in crate::sampler) enum Flipping {
    /// 1/(1 + eˣ).
    HeatBath,
    /// min(1, e⁻ˣ), times the chance that the flip is proposed.
    Metropolis { proposed: f32 },
    /// Heat-bath's for this share of the spins, and min(1, e⁻ˣ) for the others.
    Mirror { refreshed: f32 },
}

impl Flipping {
    /// A spin flips if its x is below its threshold.
    #[inline(always)]
    fn thresholds<S: Simd>(self, generator: &mut Generator<S>) -> f32x16<S> {
        let words = generator.short_words();
        let uniforms = uniforms_of(words);
        match self {
            // 1 − u comes from the word too, so that both tails keep their precision.
            Self::HeatBath => ln(uniforms_of(words ^ 0x7fff_ffff) / uniforms),
            Self::Metropolis { proposed } => {
                let never = f32x16::splat(words.simd, f32::NEG_INFINITY);
                uniforms.simd_lt(proposed).select(-ln(uniforms * proposed.recip()), never)
            }
            Self::Mirror { refreshed } => {
                let is_refreshed = uniforms_of(generator.short_words()).simd_lt(refreshed);
                ln(is_refreshed.select(uniforms_of(words ^ 0x7fff_ffff), f32x16::splat(words.simd, 1.0)) / uniforms)
            }
        }
    }
}

pub(super) struct FlipSweep {
    system: Arc<SpinSystem>,
    order: Arc<SweepOrder>,
    pub flipping: Flipping,
    /// x for a spin at 0 is its local field times the first, plus the second. For a spin at 1 it is the opposite.
    rise: [f64; 2],
    total_weight: f64,
    kept: Kept,
}

/// What follows from the spins. The lists go by position, and have a vector to spare.
struct Kept {
    values: Vec<u8>,
    /// The weight of the neighbours at 0, less that of those at 1.
    fields: Vec<f64>,
    /// The weight of the bonds whose ends differ, and the sites at 1.
    weight_apart: f64,
    ones: i64,
}

impl FlipSweep {
    /// It needs two values, and weights that rounding leaves as good as unchanged.
    pub fn new(system: &Arc<SpinSystem>, temperature: f64, flipping: Flipping, spins: &[u8]) -> Option<Self> {
        if system.q != 2 {
            return None;
        }
        let order = system.adjacency().sweep_order().clone();
        if order.grid.error * (system.coupling * system.pair.first_drop()).abs() > 2.0 * GREATEST_ERROR * temperature {
            return None;
        }

        // It begins with every spin at 0.
        let count = order.sites.len();
        let mut fields = vec![0.0; count + BYTES];
        let mut total_weight = 0.0;
        for (position, neighbours) in order.neighbours_over(0..count).enumerate() {
            for neighbour in neighbours {
                let weight = order.grid.round(neighbour.weight);
                fields[position] += weight;
                total_weight += if neighbour.position as usize > position { weight } else { 0.0 };
            }
        }

        let kept = Kept { values: vec![0; count + BYTES], fields, weight_apart: 0.0, ones: 0 };
        let rise = [system.coupling * system.pair.first_drop(), system.field * (1.0 - system.agreement[1])];
        let rise = rise.map(|rise| rise / temperature);
        let mut sweep = Self { system: system.clone(), order, flipping, rise, total_weight, kept };
        sweep.reload(spins);
        Some(sweep)
    }

    pub fn reload(&mut self, spins: &[u8]) {
        let (order, matrix) = (&*self.order, self.order.matrix());
        vectorise!(|_| for (position, &site) in order.sites.iter().enumerate() {
            if self.kept.values[position] != spins[site as usize] {
                self.kept.flip(order, matrix, position);
            }
        });
    }

    pub fn step(&mut self, state: &mut State, rng: &mut ChainRng, is_backward: bool) -> Tally {
        let mut streams = Streams::new(rng.next_u64(), 0);
        let colours = self.order.colours.len();
        let moved = if is_backward {
            (0..colours).rev().map(|colour| self.visit(colour..colour + 1, &mut state.spins, &mut streams)).sum()
        } else {
            self.visit(0..colours, &mut state.spins, &mut streams)
        };

        state.energy = self.energy_per_site();
        Tally::certain(moved as usize)
    }

    /// Takes the sites of these colours in turn. Returns how many flipped.
    fn visit(&mut self, colours: Range<usize>, spins: &mut [u8], streams: &mut Streams) -> u32 {
        let Self { order, flipping, rise, kept, .. } = self;
        let (order, matrix) = (&**order, order.matrix());
        let end = order.colours[colours.end - 1].end;
        let mut moved = 0;
        vectorise!(|simd| {
            let mut generator = Generator::load(simd, streams);
            let mut thresholds = [0.0; BATCH + BYTES];
            let mut colour = colours.start;
            for first in (order.colours[colour].start..end).step_by(BATCH) {
                let last = end.min(first + BATCH);
                for thresholds in &mut thresholds.as_chunks_mut().0[..(last - first).div_ceil(LANES)] {
                    *thresholds = *flipping.thresholds(&mut generator);
                }

                let mut start = first;
                while start < last {
                    let mut count = BYTES.min(last - start);
                    let mut flips = kept.decide(simd, *rise, start, &thresholds[start - first..], count);
                    // The decisions hold to the end of the colour of the first flip. Later sites may be its neighbours.
                    if flips != 0 {
                        while order.colours[colour].end <= start + flips.trailing_zeros() as usize {
                            colour += 1;
                        }
                        count = count.min(order.colours[colour].end - start);
                    }
                    flips &= u64::MAX >> (BYTES - count);

                    moved += flips.count_ones();
                    while flips != 0 {
                        let position = start + flips.trailing_zeros() as usize;
                        spins[order.sites[position] as usize] = kept.flip(order, matrix, position);
                        flips &= flips - 1;
                    }
                    start += count;
                }
            }
            generator.store(streams);
        });
        moved
    }

    fn energy_per_site(&self) -> f64 {
        self.system.energy_of_two_values(self.total_weight, self.kept.weight_apart, self.kept.ones as f64)
    }
}

impl Kept {
    /// A bit for each of `count` sites from `start` on, set if it flips.
    #[inline(always)]
    fn decide<S: Simd>(
        &self,
        simd: S,
        [slope, offset]: [f64; 2],
        start: usize,
        thresholds: &[f32],
        count: usize,
    ) -> u64 {
        let (mut from_zero, mut from_one) = (0, 0);
        for first in (0..count).step_by(LANES) {
            let fields = &self.fields[start + first..][..LANES];
            let low = f64x8::from_slice(simd, &fields[..8]).mul_add(slope, offset);
            let high = f64x8::from_slice(simd, &fields[8..]).mul_add(slope, offset);
            let rises = low.narrow(high);
            let thresholds = f32x16::from_slice(simd, &thresholds[first..][..LANES]);
            from_zero |= rises.simd_lt(thresholds).to_bitmask() << first;
            from_one |= (-rises).simd_lt(thresholds).to_bitmask() << first;
        }
        let is_one = load_bytes(simd, &padded(&self.values[start..])).simd_eq(1).to_bitmask();
        ((from_zero & !is_one) | (from_one & is_one)) & (u64::MAX >> (BYTES - count))
    }

    /// Returns the new value.
    #[inline(always)]
    fn flip(&mut self, order: &SweepOrder, matrix: &[f64], position: usize) -> u8 {
        let fields = &mut self.fields[..];
        let old = self.values[position];
        let sign = 1 - 2 * i32::from(old);
        self.values[position] = 1 - old;
        self.weight_apart += f64::from(sign) * fields[position];
        self.ones += i64::from(sign);

        let change = f64::from(-2 * sign);
        if matrix.is_empty() {
            for &Neighbour { position, weight } in order.neighbours_at(position) {
                fields[position as usize] += change * order.grid.round(weight);
            }
        } else {
            let row = &matrix[position * order.sites.len()..][..order.sites.len()];
            fields.iter_mut().zip(row).for_each(|(field, weight)| *field += change * weight);
        }
        1 - old
    }
}
