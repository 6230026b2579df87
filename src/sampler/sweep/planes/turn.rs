//! One colour's turn: its cells go to the method strip by strip, and what it draws comes back.

use fearless_simd::{prelude::*, u8x64};
use rayon::prelude::*;

use super::energy::{DistanceCounts, Energy};
use super::{BATCH, Method, STRIP, Strip};
use crate::lattice::{MOST_NEIGHBOURS, OtherPlanes, Pass, Planes, flag};
use crate::simd::{Aligned, BYTES, ByteRow, Streams, load_bytes, vectorise};

/// The vectors of a strip that is gathered from a seam.
const GATHERED: usize = 4;

pub(super) struct Turn<'a> {
    pub planes: &'a Planes,
    pub method: &'a Method,
    pub energy: &'a Energy,
    pub pass: &'a Pass,
    pub key: u64,
}

#[derive(Default)]
pub(super) struct Totals {
    /// The sites that changed.
    pub moved: usize,
    /// Taken while the cells are in the cache. On a lattice with seams they are not taken.
    pub counts: DistanceCounts,
}

impl Totals {
    fn join(self, other: Self) -> Self {
        Self { moved: self.moved + other.moved, counts: self.counts + other.counts }
    }
}

impl Turn<'_> {
    pub fn take(&self, cells: &mut [u8], parallel: bool, totals: &mut Totals) {
        if self.pass.listed.is_empty() {
            self.draw_bulk(cells, parallel, totals);
        } else {
            totals.moved += self.draw_listed(cells);
        }
        self.pass.echo(cells);
    }

    fn offsets(&self) -> &[isize] {
        &self.planes.offsets[self.pass.plane]
    }

    fn draw_bulk(&self, cells: &mut [u8], parallel: bool, totals: &mut Totals) {
        let Planes { length, span, .. } = self.planes;
        let start = self.pass.plane * length;
        let (own, others) = OtherPlanes::split(cells, start..start + length);

        let draw = |totals: &mut Totals, (index, own): (usize, &mut [u8])| {
            let first = start + span.start + index * BATCH;
            let mut neighbours = [&[][..]; MOST_NEIGHBOURS];
            for (neighbour, &offset) in neighbours.iter_mut().zip(self.offsets()) {
                *neighbour = others.starting_at(first.wrapping_add_signed(offset)).as_chunks().0;
            }
            let flags = self.planes.flags[first..].as_chunks().0;
            self.draw_batch(own.as_chunks_mut().0, flags, neighbours, &mut Streams::new(self.key, index), totals);
        };
        if parallel {
            // A thread that waits long for another falls asleep, and is slow to wake. Small tasks keep the wait short.
            let batches = own[span.clone()].par_chunks_mut(BATCH).enumerate().with_max_len(1);
            let parts = batches.fold(Totals::default, |mut part, batch| {
                draw(&mut part, batch);
                part
            });
            *totals = parts.reduce(Totals::default, Totals::join).join(std::mem::take(totals));
        } else {
            own[span.clone()].chunks_mut(BATCH).enumerate().for_each(|batch| draw(totals, batch));
        }
    }

    fn draw_batch(
        &self,
        own: &mut [ByteRow],
        flags: &[ByteRow],
        neighbours: [&[ByteRow]; MOST_NEIGHBOURS],
        streams: &mut Streams,
        totals: &mut Totals,
    ) {
        let mut room = Aligned([[0; BYTES]; STRIP]);
        let counts_bonds = !self.planes.has_seams;
        for (own, first) in own.chunks_mut(STRIP).zip((0..).step_by(STRIP)) {
            let flags = &flags[first..][..own.len()];
            let new = &mut room.0[..own.len()];
            let neighbours = neighbours.map(|cells| cells.get(first..first + own.len()).unwrap_or_default());
            let neighbours = &neighbours[..self.offsets().len()];

            self.method.draw(&Strip { own, flags, neighbours }, streams, new);
            totals.moved += move_bulk(own, flags, new);
            if counts_bonds {
                let sides = &self.planes.counted[self.pass.plane];
                self.energy.count_strip(&Strip { own, flags, neighbours }, sides, &mut totals.counts);
            }
        }
    }

    /// The few sites on a seam are gathered one by one. Returns how many changed.
    fn draw_listed(&self, cells: &mut [u8]) -> usize {
        let (mut streams, mut moved) = (Streams::new(self.key, 0), 0);
        let [mut own, mut flags, mut new] = [[[0; BYTES]; GATHERED]; 3];
        let mut neighbours = [[[0; BYTES]; GATHERED]; MOST_NEIGHBOURS];
        for listed in self.pass.listed.chunks(GATHERED * BYTES) {
            gather(cells, listed, 0, &mut own);
            gather(&self.planes.flags, listed, 0, &mut flags);
            for (neighbour, &offset) in neighbours.iter_mut().zip(self.offsets()) {
                gather(cells, listed, offset, neighbour);
            }

            let rows = listed.len().div_ceil(BYTES);
            let neighbours = neighbours.each_ref().map(|cells| &cells[..]);
            let strip = Strip { own: &own[..rows], flags: &flags, neighbours: &neighbours[..self.offsets().len()] };
            self.method.draw(&strip, &mut streams, &mut new[..rows]);
            for (&cell, &new) in listed.iter().zip(new.as_flattened()) {
                moved += usize::from(std::mem::replace(&mut cells[cell as usize], new) != new);
            }
        }
        moved
    }
}

/// Gives the sites of the bulk their new values, and returns how many change.
fn move_bulk(own: &mut [ByteRow], flags: &[ByteRow], new: &[ByteRow]) -> usize {
    vectorise!(|simd| {
        let mut changes = u8x64::splat(simd, 0);
        for ((own, new), flags) in own.iter_mut().zip(new).zip(flags) {
            let old = load_bytes(simd, own);
            let new = load_bytes(simd, flags).simd_ge(flag::BULK).select(load_bytes(simd, new), old);
            changes += (new ^ old).min(1);
            *own = *new;
        }
        changes.pairwise_widening_add().reduce_sum().into()
    })
}

fn gather(cells: &[u8], listed: &[u32], offset: isize, rows: &mut [ByteRow]) {
    for (value, &cell) in rows.as_flattened_mut().iter_mut().zip(listed) {
        *value = cells[(cell as usize).wrapping_add_signed(offset)];
    }
}
