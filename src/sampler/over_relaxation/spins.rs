//! What over-relaxation does to one spin.
//!
//! The order of the cells follows the local field, and so depends on the neighbours alone. The general path draws
//! roughly and falls back on exact weights where rounding could matter, as heat-bath's does.

use std::f64::consts::TAU;
use std::sync::Arc;

use fearless_simd::{f32x16, i32x16, prelude::*};

use super::cells::{relax_chances, relaxed_place};
use crate::model::SpinSystem;
use crate::sampler::heat_bath::{Conditional, LANES, RoughCells, uniform_of, value_at};
use crate::sampler::sweep::{BATCH_SITES, Flipping, Law, MirrorForm, SiteBatch, SiteRule};
use crate::simd::{
    ANGLE_ERROR, Generator, Streams, narrow_to_bytes, padded, rough_angle, uniforms_of, vectorise, widen_bytes,
};

/// A local field below this share of the usual one is rounding, and has no direction.
const NO_FIELD: f64 = 1e-9;
/// Fields often point exactly at a value, or between two. Adding this much of a step decides all such ties alike.
const TIE: f64 = 0.01;
/// The mirror form draws at least this share of the spins afresh, so that it cannot go round in a cycle.
const LEAST_REFRESHED: f64 = 1.0 / 64.0;

pub(in crate::sampler) struct OverRelaxed {
    conditional: Conditional,
    beta: f64,
    /// The share of spins that the mirror form draws afresh.
    refreshed: f32,
    /// The size of a usual local field, in the units of H.
    usual_field: f64,
    /// The steps from the local field to the first cell, before rounding down.
    offset: f64,
}

impl OverRelaxed {
    pub fn new(system: &Arc<SpinSystem>, temperature: f64, beta: f64) -> Self {
        // A clock spin goes to the other side of its field. A Potts value has no other side, so the likeliest comes
        // first, and is left as often as it can be.
        let offset = if system.is_potts() || system.q == 3 { 0.5 } else { 0.5 * system.q as f64 + 1.0 };
        // The top rung of a ladder must forget its past.
        let beta = if temperature.is_finite() { beta } else { 1.0 };
        let usual_field = system.lattice.typical_degree() * system.coupling.abs() + system.field.abs();
        Self {
            conditional: Conditional { system: system.clone(), temperature },
            beta,
            // With this power, both forms do best at about the same β.
            refreshed: beta.abs().powf(0.4).max(LEAST_REFRESHED) as f32,
            usual_field: usual_field.max(f64::MIN_POSITIVE),
            offset: offset + TIE,
        }
    }

    /// `None` if it has this β already.
    pub fn with_other_beta(&self, beta: f64) -> Option<Self> {
        let Conditional { system, temperature } = &self.conditional;
        (beta != self.beta).then(|| Self::new(system, *temperature, beta))
    }

    /// With no local field a spin is drawn afresh. But two values need no order, and flipping more often than that
    /// moves a domain wall several times faster.
    fn beta_without_field(&self) -> f64 {
        if self.conditional.system.q == 2 { f64::from(self.refreshed) } else { 1.0 }
    }

    /// The value whose cell comes first, and β.
    fn order(&self, neighbours: impl Iterator<Item = (u8, f64)>) -> (usize, f64) {
        let system = &self.conditional.system;
        let [x, y] = system.local_field(neighbours, self.usual_field);
        if x.abs().max(y.abs()) <= NO_FIELD {
            return (0, self.beta_without_field());
        }
        let steps = y.atan2(x) / system.angle_step() + self.offset;
        (steps.floor().rem_euclid(system.q as f64) as usize, self.beta)
    }
}

impl Law for OverRelaxed {
    fn conditional_at(&self) -> Option<f64> {
        None
    }

    fn mirror_form(&self) -> Option<MirrorForm> {
        Some(MirrorForm { temperature: self.conditional.temperature, refreshed: self.refreshed, beta: self.beta })
    }

    fn turns_with_spins(&self) -> bool {
        true
    }

    fn chances(&self, old: u8, neighbours: &[(u8, f64)], chances: &mut [f64]) {
        self.conditional.chances(old, neighbours, chances);
        let (first, beta) = self.order(neighbours.iter().copied());
        relax_chances(chances, first, usize::from(old), beta);
    }
}

impl SiteRule for OverRelaxed {
    fn draw(&self, batch: &SiteBatch, streams: &mut Streams, new: &mut [u8; BATCH_SITES]) {
        match self.conditional.system.q {
            ..=16 => self.draw_with_room::<16>(batch, streams, new),
            _ => self.draw_with_room::<256>(batch, streams, new),
        }
    }

    fn flipping(&self) -> Flipping {
        Flipping::Mirror { refreshed: self.refreshed }
    }
}

impl OverRelaxed {
    fn draw_with_room<const Q: usize>(&self, batch: &SiteBatch, streams: &mut Streams, new: &mut [u8; BATCH_SITES]) {
        let mut pulls = [[0.0; 2]; BATCH_SITES];
        self.conditional.sum_pulls(batch, &mut pulls);

        let q = self.conditional.system.q;
        let weights = &mut [[0.0; LANES]; Q][..q];
        let room = &mut [0.0; Q][..q];
        vectorise!(|simd| {
            let mut generator = Generator::load(simd, streams);
            let groups = new.as_chunks_mut::<LANES>().0.iter_mut().zip(pulls.as_chunks().0);
            for ((start, old), (new, pulls)) in (0..).step_by(LANES).zip(batch.old().chunks(LANES)).zip(groups) {
                self.conditional.rough_log_weights(simd, batch, start, pulls, room, weights);
                let cells = RoughCells::new(simd, weights);
                let (first, beta, is_order_unsure) = self.rough_order(simd, pulls);

                let [within, blur] = [generator.short_words(), generator.short_words()];
                let [origin, _] = cells.ends_of(first);
                let [low, high] = cells.ends_of(widen_bytes(simd, &padded(old)));
                let point = uniforms_of(within).mul_add(high - low, low);
                let turns = uniforms_of(blur).mul_add(beta, (origin + origin - point) / cells.total);
                // The origin counts twice and the point once, besides the border that the place is held against.
                let (values, is_value_unsure) = cells.values_at(turns - turns.floor(), 5.0);
                *new = narrow_to_bytes(values);

                let mut unsure = (is_order_unsure | is_value_unsure) & ((1 << old.len()) - 1);
                while unsure != 0 {
                    let lane = unsure.trailing_zeros() as usize;
                    new[lane] = self.draw_exactly(batch, start + lane, [within[lane], blur[lane]], room);
                    unsure &= unsure - 1;
                }
            }
            generator.store(streams);
        });
    }

    /// [`Self::order`] for sixteen sites, and a bit for each lane in which the rough angle may have tipped it.
    #[inline(always)]
    fn rough_order<S: Simd>(&self, simd: S, pulls: &[[f64; 2]; LANES]) -> (i32x16<S>, f32x16<S>, u64) {
        let q = self.conditional.system.q as i32;
        let steps_a_radian = (f64::from(q) / TAU) as f32;
        let (x, y) = self.conditional.rough_fields(simd, pulls, self.usual_field.recip());
        let has_field = x.abs().max(y.abs()).simd_gt(NO_FIELD as f32);

        // A whole turn is added, so that the steps are positive.
        let steps = rough_angle(x, y).mul_add(steps_a_radian, self.offset as f32 + q as f32);
        let margin = 2.0 * ANGLE_ERROR as f32 * steps_a_radian;
        let is_sure = (steps - margin).floor().simd_eq((steps + margin).floor());
        let mut first = steps.to_int::<i32x16<S>>();
        for _ in 0..2 {
            first = first.simd_ge(q).select(first - q, first);
        }

        let beta_without_field = f32x16::splat(simd, self.beta_without_field() as f32);
        let first = has_field.select(first, i32x16::splat(simd, 0));
        let beta = has_field.select(f32x16::splat(simd, self.beta as f32), beta_without_field);
        (first, beta, !is_sure.to_bitmask())
    }

    #[cold]
    fn draw_exactly(&self, batch: &SiteBatch, index: usize, words: [u32; 2], chances: &mut [f64]) -> u8 {
        let Conditional { system, temperature } = &self.conditional;
        system.conditional(batch.surroundings(index), *temperature, chances);
        let (first, beta) = self.order(batch.surroundings(index));
        let old = usize::from(batch.old()[index]);
        value_at(chances, relaxed_place(chances, 1.0, first, old, beta, words.map(uniform_of)))
    }
}
