//! Which bonds of a Swendsen–Wang step are joined, on any lattice or graph.
//!
//! Whether a bond joins cannot be predicted, so no branch depends on it: the joined ones are first listed.

use std::hint::select_unpredictable;

use super::Bonds;
use super::forest::{flatten, unite};
use crate::lattice::{Adjacency, Bond, BondRun};
use crate::simd::Streams;

/// Bonds are decided this many at a time.
const BATCH: usize = 256;

pub(super) struct Joiner<'a> {
    bonds: &'a Bonds,
    tilts: &'a [u16],
    /// See [`super::forest`].
    parents: &'a mut [u32],
    words: Words,
}

/// Random words below 2³¹, drawn by vector code and handed out in order.
struct Words {
    streams: Streams,
    drawn: [[u32; 16]; 2 * BATCH / 16],
    used: usize,
}

impl Words {
    #[inline(always)]
    fn take(&mut self, count: usize) -> &[u32] {
        if self.used + count > 2 * BATCH {
            self.streams.fill_words(&mut self.drawn);
            self.used = 0;
        }
        self.used += count;
        &self.drawn.as_flattened()[self.used - count..self.used]
    }
}

impl<'a> Joiner<'a> {
    /// Every site must be a cluster of its own.
    pub fn new(bonds: &'a Bonds, tilts: &'a [u16], parents: &'a mut [u32], streams: Streams) -> Self {
        Self { bonds, tilts, parents, words: Words { streams, drawn: [[0; 16]; _], used: 2 * BATCH } }
    }

    pub fn join_listed(&mut self, listed: &[Bond]) {
        let mut joined = [0; BATCH];
        for listed in listed.chunks(BATCH) {
            let mut count = 0;
            for (index, (bond, &word)) in listed.iter().zip(self.words.take(listed.len())).enumerate() {
                let [start, end] = bond.ends.map(|site| self.tilts[site as usize].into());
                joined[count % BATCH] = index as u8;
                count += usize::from(self.bonds.joins(start, end, bond.weight, word));
            }
            for &index in &joined[..count] {
                let [start, end] = listed[usize::from(index)].ends;
                unite(self.parents, start + 1, end + 1);
            }
        }
    }

    pub fn join_runs(&mut self, adjacency: &Adjacency) {
        // Runs of the first kind from each site to the next come before any union, while rows can simply be chained.
        let can_chain = |run: &&BondRun| run.bond == 0 && run.ends().start == run.starts().start + 1;
        for run in adjacency.bond_runs.iter().filter(can_chain) {
            self.join_run(adjacency, run, true);
        }

        for runs in adjacency.bond_runs.chunk_by(|a, b| a.bond == b.bond) {
            // By the third kind most bonds lie within a cluster, which equal parents then show at no cost.
            if runs[0].bond >= 2 {
                flatten(self.parents);
            }
            for run in runs.iter().filter(|run| !can_chain(run)) {
                self.join_run(adjacency, run, false);
            }
        }
    }

    #[inline(always)]
    fn join_run(&mut self, adjacency: &Adjacency, run: &BondRun, is_chaining: bool) {
        let (bonds, starts, ends) = (self.bonds, run.starts(), run.ends());
        for done in (0..starts.len()).step_by(BATCH) {
            let firsts = [starts.start + done, ends.start + done];
            let length = BATCH.min(starts.len() - done);
            if let Some(weights) = adjacency.weights(run) {
                let weights = &weights[done..][..length];
                let joins = |index: usize, start, end, word| bonds.joins(start, end, weights[index], word);
                self.join_batch(is_chaining, firsts, length, joins);
            } else {
                let joins = |_, start, end, word| word < bonds.threshold(start, end);
                self.join_batch(is_chaining, firsts, length, joins);
            }
        }
    }

    /// `length` bonds from consecutive sites to consecutive sites. `joins` takes a bond's index, its tilts and its word.
    #[inline(always)]
    fn join_batch(
        &mut self,
        is_chaining: bool,
        [start, end]: [usize; 2],
        length: usize,
        joins: impl Fn(usize, usize, usize, u32) -> bool,
    ) {
        let tilts = self.tilts[start..][..length].iter().zip(&self.tilts[end..][..length]);
        let is_joined = tilts
            .zip(self.words.take(length))
            .enumerate()
            .map(|(index, ((&from, &to), &word))| joins(index, from.into(), to.into(), word));
        let [start, end] = [start + 1, end + 1];

        if is_chaining {
            // Each node points to the first of its chain of joined sites.
            let mut first = self.parents[start];
            for (parent, is_joined) in self.parents[end..][..length].iter_mut().zip(is_joined) {
                first = select_unpredictable(is_joined, first, *parent);
                *parent = first;
            }
            return;
        }

        // No union is needed between equal parents, or between the same two as at the last joined bond.
        let mut joined = [0; BATCH];
        let (mut count, mut last) = (0, u64::MAX);
        let parents = self.parents[start..][..length].iter().zip(&self.parents[end..][..length]);
        for (index, ((&from, &to), is_joined)) in parents.zip(is_joined).enumerate() {
            let pair = u64::from(from) << 32 | u64::from(to);
            joined[count % BATCH] = index as u8;
            let (is_new, is_apart) = (pair != last, from != to);
            count += usize::from(is_joined & is_new & is_apart);
            last = select_unpredictable(is_joined, pair, last);
        }
        for &index in &joined[..count] {
            unite(self.parents, start as u32 + u32::from(index), end as u32 + u32::from(index));
        }
    }
}
