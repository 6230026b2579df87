//! The sweep for any lattice, weights and pair energy.
//!
//! Sites of one colour have no bond among them, so a rule takes many at once, and any thread can work on them. Their
//! new values wait until no task reads the lattice.

use std::ops::Range;
use std::sync::Arc;

use rand::Rng;
use rayon::prelude::*;

use super::{Flipping, Law, in_turn};
use crate::lattice::{Neighbour, SweepOrder};
use crate::model::SpinSystem;
use crate::sampler::{ChainRng, State, Tally};
use crate::simd::Streams;

/// This many sites share a task and a set of random streams.
const SITES_A_TASK: usize = 4096;
/// The most sites that a rule sees at once.
pub(in crate::sampler) const BATCH_SITES: usize = 128;

/// A [`Law`] that can also draw for any sites.
pub(in crate::sampler) trait SiteRule: Law + Send + Sync {
    /// Writes each site's new value. What it writes beyond those is not used.
    fn draw(&self, batch: &SiteBatch, streams: &mut Streams, new: &mut [u8; BATCH_SITES]);

    /// What it comes to when there are two values.
    fn flipping(&self) -> Flipping;
}

/// Up to [`BATCH_SITES`] sites of one colour.
pub(in crate::sampler) struct SiteBatch<'a> {
    order: &'a SweepOrder,
    values: &'a [u8],
    positions: Range<usize>,
}

impl SiteBatch<'_> {
    /// The sites' own values.
    #[inline(always)]
    pub fn old(&self) -> &[u8] {
        &self.values[self.positions.clone()]
    }

    /// The value and the weight of each neighbour of one site. Its own field is one more, of value 0.
    #[inline(always)]
    pub fn surroundings(&self, index: usize) -> impl Iterator<Item = (u8, f64)> {
        self.read(self.order.neighbours_at(self.positions.start + index))
    }

    #[inline(always)]
    pub fn read(&self, neighbours: &[Neighbour]) -> impl Iterator<Item = (u8, f64)> {
        neighbours.iter().map(|&Neighbour { position, weight }| (self.values[position as usize], weight))
    }

    /// Writes a result for each site, from its index and its neighbours. Loops over the usual numbers of neighbours
    /// are unrolled, so `work` should be inlined.
    #[inline(always)]
    pub fn map<T>(&self, results: &mut [T], work: impl Fn(usize, &[Neighbour]) -> T) {
        match self.order.joined_neighbours(self.positions.clone()) {
            Some((4, joined)) => Self::map_unrolled::<4, _>(joined, results, work),
            Some((6, joined)) => Self::map_unrolled::<6, _>(joined, results, work),
            _ => {
                let lists = self.order.neighbours_over(self.positions.clone());
                for (index, (result, neighbours)) in results.iter_mut().zip(lists).enumerate() {
                    *result = work(index, neighbours);
                }
            }
        }
    }

    #[inline(always)]
    fn map_unrolled<const DEGREE: usize, T>(
        joined: &[Neighbour],
        results: &mut [T],
        work: impl Fn(usize, &[Neighbour]) -> T,
    ) {
        for (index, (result, neighbours)) in results.iter_mut().zip(joined.as_chunks::<DEGREE>().0).enumerate() {
            *result = work(index, neighbours);
        }
    }
}

pub(super) struct GeneralSweep {
    system: Arc<SpinSystem>,
    order: Arc<SweepOrder>,
    /// By position.
    values: Vec<u8>,
    /// Room for the new values of one colour, in whole batches.
    new: Vec<[u8; BATCH_SITES]>,
}

impl GeneralSweep {
    pub fn new(system: &Arc<SpinSystem>, spins: &[u8]) -> Self {
        let order = system.adjacency().sweep_order().clone();
        let largest_colour = order.colours.iter().map(Range::len).max().unwrap_or(0);
        let new = vec![[0; BATCH_SITES]; largest_colour.div_ceil(BATCH_SITES)];
        let mut sweep = Self { system: system.clone(), values: vec![0; order.sites.len() + 1], order, new };
        sweep.reload(spins);
        sweep
    }

    pub fn reload(&mut self, spins: &[u8]) {
        for (value, &site) in self.values.iter_mut().zip(&self.order.sites) {
            *value = spins[site as usize];
        }
    }

    pub fn divisible(&self) -> bool {
        self.new.len() * BATCH_SITES > SITES_A_TASK
    }

    pub fn step(
        &mut self,
        rule: &impl SiteRule,
        state: &mut State,
        rng: &mut ChainRng,
        parallel: bool,
        is_backward: bool,
    ) -> Tally {
        let Self { order, values, new, .. } = self;
        let key = rng.next_u64();
        // A dense graph has many small colours, which share their streams.
        let mut shared_streams = Streams::new(key, usize::MAX);
        let mut moved = 0;
        for colour in in_turn(order.colours.len(), is_backward).map(|colour| &order.colours[colour]) {
            let draw = |first: usize, rooms: &mut [[u8; BATCH_SITES]], streams: &mut Streams| {
                for (start, room) in (first..colour.end).step_by(BATCH_SITES).zip(rooms) {
                    let positions = start..colour.end.min(start + BATCH_SITES);
                    rule.draw(&SiteBatch { order, values, positions }, streams, room);
                }
            };
            let draw_task = |(index, rooms)| {
                let first = colour.start + index * SITES_A_TASK;
                draw(first, rooms, &mut Streams::new(key, first));
            };

            let rooms = &mut new[..colour.len().div_ceil(BATCH_SITES)];
            if colour.len() <= SITES_A_TASK {
                draw(colour.start, rooms, &mut shared_streams);
            } else if parallel {
                rooms.par_chunks_mut(SITES_A_TASK / BATCH_SITES).enumerate().for_each(draw_task);
            } else {
                rooms.chunks_mut(SITES_A_TASK / BATCH_SITES).enumerate().for_each(draw_task);
            }

            let (old, new) = (&mut values[colour.clone()], &new.as_flattened()[..colour.len()]);
            moved += old.iter().zip(new).map(|(old, new)| u32::from(old != new)).sum::<u32>();
            old.copy_from_slice(new);
        }

        for (&value, &site) in values.iter().zip(&order.sites) {
            state.spins[site as usize] = value;
        }
        state.energy = self.system.energy_per_site(&state.spins, parallel);
        Tally::certain(moved as usize)
    }
}
