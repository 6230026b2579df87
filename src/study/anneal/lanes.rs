//! Many copies of a model with two values, cooled side by side in the lanes of a vector.
//!
//! The weights are rounded to small whole numbers, which is harmless here: every energy that counts is worked out afresh.

use fearless_simd::{i16x32, prelude::*};
use rand::{Rng, RngExt};

use super::schedule::Schedule;
use crate::model::SpinSystem;
use crate::sampler::ChainRng;
use crate::simd::{Aligned, vectorise};

pub(super) const COPIES: usize = 32;
/// No site's costs add up to more, and the hottest temperature is no higher, in the units of the rounded weights.
const GREATEST_COST: f64 = 16_000.0;
const GREATEST_TEMPERATURE: f64 = 2000.0;
/// The coldest temperature must be this many of those units.
const LEAST_TEMPERATURE: f64 = 8.0;
/// An allowance of 1 is stored as this.
const UNIT_ALLOWANCE: f64 = 4096.0;
/// So many sites read one stretch of the allowances, which begins at one of so many places.
const STRETCH: usize = 64;
const PLACES: usize = 8192;

pub(super) struct Lanes {
    /// Each site's spin in each copy, as ±1.
    spins: Vec<Aligned<[i16; COPIES]>>,
    /// A flip costs the site's spin times the sum of its field and of each neighbour's spin times its weight.
    fields: Vec<i16>,
    neighbours: Vec<(u32, i16)>,
    ends: Vec<u32>,
    scale: f64,
    /// Exponential, with mean 1. A few are negative, so that moves that cost nothing cannot chase round a cycle.
    allowances: Vec<i16>,
}

impl Lanes {
    /// `None` if the weights differ so much in size that rounding would lose those that matter.
    pub fn new(system: &SpinSystem, schedule: &Schedule, rng: &mut ChainRng) -> Option<Self> {
        let adjacency = system.adjacency();
        let sites = 0..system.lattice.places();
        let bond = system.coupling * system.pair.first_drop();
        let field = |site: usize| system.field_at(site) * (1.0 - system.agreement[1]);
        let greatest_field = sites.clone().map(|site| field(site).abs()).fold(0.0, f64::max);
        let greatest_cost = greatest_field + bond.abs() * adjacency.greatest_degree;
        let scale = (GREATEST_COST / greatest_cost).min(GREATEST_TEMPERATURE / schedule.hot);
        if scale * schedule.cold < LEAST_TEMPERATURE {
            return None;
        }

        let rounded = |cost: f64| (scale * cost).round() as i16;
        let mut neighbours = Vec::new();
        let mut ends = Vec::new();
        for site in sites.clone() {
            neighbours.extend(adjacency.neighbours(site).map(|(other, weight)| (other as u32, rounded(bond * weight))));
            ends.push(neighbours.len() as u32);
        }

        let allowance = |_| {
            let exponential = -(1.0 - rng.random::<f64>()).ln();
            if rng.random_ratio(1, 32) { -1 } else { (exponential * UNIT_ALLOWANCE) as i16 }
        };
        Some(Self {
            spins: vec![Aligned([1; COPIES]); sites.len()],
            fields: sites.map(|site| rounded(field(site))).collect(),
            neighbours,
            ends,
            scale,
            allowances: (0..PLACES + STRETCH * COPIES).map(allowance).collect(),
        })
    }

    pub fn load(&mut self, states: &[Vec<u8>]) {
        for (site, spins) in self.spins.iter_mut().enumerate() {
            spins.0.iter_mut().zip(states).for_each(|(spin, state)| *spin = 1 - 2 * i16::from(state[site]));
        }
    }

    /// The inverse of [`Self::load`]. A vacancy's value means nothing.
    pub fn store(&self, states: &mut [Vec<u8>]) {
        for (site, spins) in self.spins.iter().enumerate() {
            spins.0.iter().zip(&mut *states).for_each(|(&spin, state)| state[site] = u8::from(spin < 0));
        }
    }

    /// Metropolis at each site in turn, in all copies.
    pub fn sweep(&mut self, temperature: f64, rng: &mut ChainRng) {
        let heat = i32::from((temperature * self.scale * 65_536.0 / UNIT_ALLOWANCE).max(1.0) as i16);
        let Self { spins, fields, neighbours, ends, allowances, .. } = self;
        let (mut start, mut place) = (0, 0);
        vectorise!(|simd| for (site, (&field, &end)) in fields.iter().zip(&*ends).enumerate() {
            let mut pulls = i16x32::splat(simd, field);
            for &(other, weight) in &neighbours[start..end as usize] {
                pulls += i16x32::load_array_ref(simd, &spins[other as usize].0) * weight;
            }
            start = end as usize;

            place = if site % STRETCH == 0 { rng.next_u32() as usize % PLACES } else { place + COPIES };
            let (low, high) = i16x32::from_slice(simd, &allowances[place..][..COPIES]).widen();
            let limits = ((low * heat) >> 16).narrow((high * heat) >> 16);
            let own = i16x32::load_array_ref(simd, &spins[site].0);
            spins[site].0 = *(pulls * own).simd_le(limits).select(-own, own);
        });
    }
}
