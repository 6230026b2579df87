//! The sweep of `colour_sweep` by vector code, for a regular lattice with weights of ±1.
//!
//! A sampler states its [`Law`] for one site. [`Rule::for_law`] is the one place that chooses how to draw from it.

mod binary;
mod energy;
mod table;
#[cfg(test)]
mod tests;
mod von_mises;

use std::sync::Arc;

use fearless_simd::{prelude::*, u8x64};
use rand::Rng;
use rayon::prelude::*;

use super::{ChainRng, Kernel, State, Tally};
use crate::lattice::{Adjacency, MOST_NEIGHBOURS, Pass, Planes, flag};
use crate::model::Clock;
use crate::simd::{AlignedBytes, BYTES, ByteRow, Streams, load_bytes, vectorise};
use binary::Binary;
use table::Table;
use von_mises::VonMises;

/// The most vectors that a rule sees at once.
const STRIP: usize = 32;
/// Up to this many, it has less room of its own to clear.
const SHORT_STRIP: usize = 4;
/// This many cells share a task and a set of random streams.
const BATCH: usize = 8 * STRIP * BYTES;
/// Chances are rounded to multiples of the inverse of this.
const WORD_RANGE: f64 = (1_u32 << 31) as f64;

/// Where one site goes, given its neighbours.
pub(super) trait Law {
    /// Whether it is the site's conditional, which does not depend on its old value.
    fn is_conditional(&self) -> bool;

    /// Whether, in no field, turning every value by one step turns the outcome too.
    fn turns_with_spins(&self) -> bool;

    /// Writes the chance of each new value.
    fn chances(&self, old: u8, neighbours: &[(u8, f64)], chances: &mut [f64]);
}

/// Cells of one colour. Those that are no sites are drawn too, and the result is not used.
struct Strip<'a> {
    own: &'a [ByteRow],
    flags: &'a [ByteRow],
    /// A neighbour that is not there has the value q.
    neighbours: &'a [&'a [ByteRow]],
}

impl<'a> Strip<'a> {
    /// Their number and their length are then known to the compiler, which unrolls loops and drops checks.
    #[inline(always)]
    fn last_neighbours<const COUNT: usize>(&self, length: usize) -> [&'a [ByteRow]; COUNT] {
        let (skipped, mut last) = (self.neighbours.len() - COUNT, [&[][..]; COUNT]);
        for (index, cells) in last.iter_mut().enumerate() {
            *cells = &self.neighbours[skipped + index][..length];
        }
        last
    }
}

enum Rule {
    Binary(Binary),
    Table(Table),
    VonMises(VonMises),
}

impl Rule {
    fn for_law(clock: &Clock, law: &impl Law) -> Option<Self> {
        if clock.q == 2 {
            return Some(Self::Binary(Binary::new(clock, law)));
        }
        if !clock.lattice.has_positive_weights() {
            return None;
        }
        let by_rejection = || VonMises::new(clock).filter(|_| law.is_conditional()).map(Self::VonMises);
        Table::new(clock, law).map(Self::Table).or_else(by_rejection)
    }

    fn draw(&self, strip: &Strip, streams: &mut Streams, new: &mut [ByteRow]) {
        if new.len() > SHORT_STRIP {
            self.draw_with_room::<STRIP>(strip, streams, new);
        } else {
            self.draw_with_room::<SHORT_STRIP>(strip, streams, new);
        }
    }

    fn draw_with_room<const ROWS: usize>(&self, strip: &Strip, streams: &mut Streams, new: &mut [ByteRow]) {
        match self {
            Self::Binary(rule) => rule.draw(strip, streams, new),
            Self::Table(rule) => rule.draw::<ROWS>(strip, streams, new),
            Self::VonMises(rule) => rule.draw::<ROWS>(strip, streams, new),
        }
    }
}

/// Whether some sites lack a neighbour.
fn has_gaps(clock: &Clock) -> bool {
    !clock.lattice.is_periodic() || clock.sites() < clock.lattice.places()
}

pub(super) struct PlaneSweep {
    clock: Clock,
    adjacency: Arc<Adjacency>,
    planes: Planes,
    rule: Rule,
    cells: AlignedBytes,
}

impl PlaneSweep {
    /// `None` if no quick rule fits.
    pub fn new(clock: &Clock, law: &impl Law, spins: &[u8]) -> Option<Self> {
        let adjacency = clock.lattice.adjacency();
        let (planes, rule) = (Planes::new(&adjacency)?, Rule::for_law(clock, law)?);
        let mut cells = AlignedBytes::filled(if has_gaps(clock) { clock.q as u8 } else { 0 }, planes.flags.len());
        planes.load(spins, &mut cells);
        Some(Self { clock: *clock, adjacency, planes, rule, cells })
    }

    /// The new law must be of the kind of the first.
    pub fn take_law(&mut self, law: &impl Law) {
        if let Some(rule) = Rule::for_law(&self.clock, law) {
            self.rule = rule;
        }
    }
}

/// One colour's turn.
struct Turn<'a> {
    planes: &'a Planes,
    rule: &'a Rule,
    pass: &'a Pass,
    key: u64,
}

impl Turn<'_> {
    /// Returns how many sites changed.
    fn draw_bulk(&self, cells: &mut [u8], parallel: bool) -> usize {
        let (Planes { length, span, .. }, start) = (self.planes, self.pass.plane * self.planes.length);
        let (before, rest) = cells.split_at_mut(start);
        let (own, after) = rest.split_at_mut(*length);
        let elsewhere = |cell: usize| if cell < start { &before[cell..] } else { &after[cell - start - length..] };

        let draw = |(index, own): (usize, &mut [u8])| {
            let (first, mut neighbours) = (start + span.start + index * BATCH, [&[][..]; MOST_NEIGHBOURS]);
            for (neighbour, &offset) in neighbours.iter_mut().zip(self.offsets()) {
                *neighbour = elsewhere(first.wrapping_add_signed(offset)).as_chunks().0;
            }
            let flags = self.planes.flags[first..].as_chunks().0;
            self.draw_batch(own.as_chunks_mut().0, flags, neighbours, &mut Streams::new(self.key, index))
        };
        if parallel {
            own[span.clone()].par_chunks_mut(BATCH).enumerate().map(draw).sum()
        } else {
            own[span.clone()].chunks_mut(BATCH).enumerate().map(draw).sum()
        }
    }

    fn offsets(&self) -> &[isize] {
        &self.planes.offsets[self.pass.plane]
    }

    fn draw_batch(
        &self,
        own: &mut [ByteRow],
        flags: &[ByteRow],
        neighbours: [&[ByteRow]; MOST_NEIGHBOURS],
        streams: &mut Streams,
    ) -> usize {
        let (mut new, mut moved) = ([[0; BYTES]; STRIP], 0);
        for (own, first) in own.chunks_mut(STRIP).zip((0..).step_by(STRIP)) {
            let (flags, new) = (&flags[first..][..own.len()], &mut new[..own.len()]);
            let neighbours = neighbours.map(|cells| cells.get(first..first + own.len()).unwrap_or_default());
            self.rule.draw(&Strip { own, flags, neighbours: &neighbours[..self.offsets().len()] }, streams, new);

            moved += vectorise!(simd => {
                let mut changes = u8x64::splat(simd, 0);
                for ((own, new), flags) in own.iter_mut().zip(&*new).zip(flags) {
                    let old = load_bytes(simd, own);
                    let new = load_bytes(simd, flags).simd_ge(flag::BULK).select(load_bytes(simd, new), old);
                    changes += (new ^ old).min(1);
                    *own = *new;
                }
                changes.iter().map(|&count| usize::from(count)).sum::<usize>()
            });
        }
        moved
    }

    /// The same for the few sites on a seam, which are gathered one by one.
    fn draw_listed(&self, cells: &mut [u8]) -> usize {
        let (mut streams, mut moved) = (Streams::new(self.key, 0), 0);
        for listed in self.pass.listed.chunks(BYTES) {
            let (mut own, mut flags, mut new) = ([[0; BYTES]], [[0; BYTES]], [[0; BYTES]]);
            let mut neighbours = [[[0; BYTES]]; MOST_NEIGHBOURS];
            for (lane, cell) in listed.iter().map(|&cell| cell as usize).enumerate() {
                (own[0][lane], flags[0][lane]) = (cells[cell], self.planes.flags[cell]);
                for (neighbour, &offset) in neighbours.iter_mut().zip(self.offsets()) {
                    neighbour[0][lane] = cells[cell.wrapping_add_signed(offset)];
                }
            }

            let neighbours = neighbours.each_ref().map(|cells| &cells[..]);
            self.rule.draw(
                &Strip { own: &own, flags: &flags, neighbours: &neighbours[..self.offsets().len()] },
                &mut streams,
                &mut new,
            );
            for (&cell, new) in listed.iter().zip(new[0]) {
                moved += usize::from(std::mem::replace(&mut cells[cell as usize], new) != new);
            }
        }
        moved
    }
}

impl Kernel for PlaneSweep {
    fn step(&mut self, state: &mut State, rng: &mut ChainRng, parallel: bool) -> Tally {
        let Self { clock, planes, rule, cells, .. } = self;
        let mut moved = 0;
        for pass in &planes.passes {
            let turn = Turn { planes, rule, pass, key: rng.next_u64() };
            moved += if pass.listed.is_empty() { turn.draw_bulk(cells, parallel) } else { turn.draw_listed(cells) };
            pass.echo(cells);
        }

        let mut store = || planes.store(cells, &mut state.spins, parallel);
        let measure = || energy::per_site(clock, planes, cells, parallel);
        ((), state.energy) = if parallel { rayon::join(store, measure) } else { (store(), measure()) };
        self.adjacency.clear_vacancies(&mut state.spins);
        Tally::certain(moved)
    }

    fn reload(&mut self, spins: &[u8]) {
        self.planes.load(spins, &mut self.cells);
    }

    fn divisible(&self) -> bool {
        self.planes.span.len() > 2 * BATCH
    }
}
