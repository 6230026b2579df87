//! Two values on any clean periodic crystal whose bonds have only a few different weights.
//!
//! A site's chance depends only on how many of its neighbours at each weight are 1. Those counts index a table of
//! thresholds, whose first byte decides all but one site in 256.

use std::sync::Arc;

use fearless_simd::{prelude::*, u8x64};
use rand::Rng;

use super::{Law, WORD_RANGE, in_turn};
use crate::lattice::{OtherPlanes, Sheets};
use crate::model::SpinSystem;
use crate::sampler::{ChainRng, State, Tally};
use crate::simd::{BYTES, Generator, Streams, load_bytes, look_up, mix, vectorise};

/// A look-up takes sixteen entries, and an index is a byte.
const PAGE: usize = 16;
const MOST_ENTRIES: usize = 256;
/// The bits of a threshold below its first byte.
const REST: u32 = 23;
/// With fewer sites than this in a vector, a sweep by local fields is the quicker.
const LEAST_FILLING: f64 = 0.3;
/// So many vectors of ones and zeros can be summed in bytes.
const SUMMED: usize = u8::MAX as usize;

pub(super) struct SheetSweep {
    system: Arc<SpinSystem>,
    sheets: Sheets,
    rules: Vec<SheetRule>,
    /// Each bond once: where its two ends start, and its weight.
    bonds: Vec<([usize; 2], f64)>,
    bytes: Vec<u8>,
}

/// The neighbours that are bonded to a sheet by one weight.
struct Group {
    weight: f64,
    starts: Vec<usize>,
    /// What each count of them adds to the index.
    terms: [u8; PAGE],
}

struct SheetRule {
    groups: Vec<Group>,
    /// The index adds the old value to the terms, if the law heeds that.
    olds: usize,
    entries: usize,
    /// A site becomes 1 if its random word is below the threshold.
    first_bytes: Vec<[u8; PAGE]>,
    rests: Vec<u32>,
}

impl SheetRule {
    fn new(sheets: &Sheets, sheet: usize, law: &impl Law) -> Option<Self> {
        let mut groups: Vec<Group> = Vec::new();
        for beside in sheets.neighbours(sheet).into_iter().filter(|beside| beside.weight != 0.0) {
            match groups.iter_mut().find(|group| group.weight == beside.weight && group.starts.len() < PAGE - 1) {
                Some(group) => group.starts.push(beside.start),
                None => groups.push(Group { weight: beside.weight, starts: vec![beside.start], terms: [0; PAGE] }),
            }
        }

        let olds = if law.conditional_at().is_some() { 1 } else { 2 };
        let mut entries = olds;
        for group in &mut groups {
            group.terms = std::array::from_fn(|count| (count * entries) as u8);
            entries = Some(entries * (group.starts.len() + 1)).filter(|&entries| entries <= MOST_ENTRIES)?;
        }

        let mut rule = Self { groups, olds, entries, first_bytes: Vec::new(), rests: Vec::new() };
        rule.tabulate(law);
        Some(rule)
    }

    fn tabulate(&mut self, law: &impl Law) {
        self.first_bytes = vec![[0; PAGE]; self.entries.div_ceil(PAGE)];
        self.rests = vec![0; self.entries];
        for index in 0..self.entries {
            // Only the excess of one value over the other matters, so one neighbour can stand for all.
            let (mut counts, mut excess) = (index / self.olds, 0.0);
            for Group { weight, starts, .. } in &self.groups {
                excess += weight * (2.0 * (counts % (starts.len() + 1)) as f64 - starts.len() as f64);
                counts /= starts.len() + 1;
            }
            let mut chances = [0.0; 2];
            law.chances((index % self.olds) as u8, &[(1, excess)], &mut chances);

            let threshold = (chances[1] * WORD_RANGE).round() as u32;
            let first = (threshold >> REST).min(255);
            self.first_bytes[index / PAGE][index % PAGE] = first as u8;
            self.rests[index] = threshold - (first << REST);
        }
    }

    /// For the vector that begins `done` bytes into the sheet's span.
    #[inline(always)]
    fn indices<S: Simd>(&self, others: &OtherPlanes, done: usize, old: u8x64<S>) -> u8x64<S> {
        let simd = old.simd;
        let mut indices = old & (self.olds as u8 - 1);
        for group in &self.groups {
            let mut count = u8x64::splat(simd, 0);
            for &start in &group.starts {
                count += u8x64::from_slice(simd, &others.starting_at(start + done)[..BYTES]);
            }
            indices += look_up(&group.terms, count);
        }
        indices
    }

    #[inline(always)]
    fn first_bytes_at<S: Simd>(&self, indices: u8x64<S>) -> u8x64<S> {
        let (pages, within) = (indices & 0xf0, indices & 0x0f);
        let mut bytes = look_up(&self.first_bytes[0], within);
        for (number, page) in self.first_bytes.iter().enumerate().skip(1) {
            bytes = pages.simd_eq((number * PAGE) as u8).select(look_up(page, within), bytes);
        }
        bytes
    }

    /// Draws the sites of one sheet, and its frame too, whose result is not used. Returns how many sites changed.
    #[inline(always)]
    fn draw<S: Simd>(
        &self,
        generator: &mut Generator<S>,
        key: u64,
        own: &mut [u8],
        others: &OtherPlanes,
        is_site: &[u8],
    ) -> u32 {
        let simd = generator.bytes().simd;
        let mut moved = 0;
        let vectors = own.as_chunks_mut::<BYTES>().0.iter_mut().zip(is_site.as_chunks().0);
        for (done, (own, is_site)) in (0..).step_by(BYTES).zip(vectors) {
            let old = load_bytes(simd, own);
            let indices = self.indices(others, done, old);
            let (thresholds, random) = (self.first_bytes_at(indices), generator.bytes());
            let mut new = thresholds.saturating_sub(random).min(1);

            let tied = random.simd_eq(thresholds).to_bitmask();
            if tied != 0 {
                new = load_bytes(simd, &self.break_ties(*new, &indices, tied, key.wrapping_add(done as u64)));
            }
            *own = *new;
            moved += ((old ^ new) & load_bytes(simd, is_site)).simd_eq(1).to_bitmask().count_ones();
        }
        moved
    }

    #[inline(always)]
    fn break_ties(&self, mut new: [u8; BYTES], indices: &[u8; BYTES], mut tied: u64, key: u64) -> [u8; BYTES] {
        while tied != 0 {
            let lane = tied.trailing_zeros() as usize;
            let rest = (mix(key.wrapping_add(lane as u64)) >> (u64::BITS - REST)) as u32;
            new[lane] = u8::from(rest < self.rests[usize::from(indices[lane])]);
            tied &= tied - 1;
        }
        new
    }
}

impl SheetSweep {
    /// `None` unless it applies, and fills its vectors well enough.
    pub fn new(system: &Arc<SpinSystem>, law: &impl Law, spins: &[u8]) -> Option<Self> {
        if system.q != 2 || !system.lattice.disorder.is_absent() {
            return None;
        }
        let sheets = Sheets::new(system.lattice.crystal()?).filter(|sheets| sheets.filling() >= LEAST_FILLING)?;
        let rules = (0..sheets.count()).map(|sheet| SheetRule::new(&sheets, sheet, law)).collect::<Option<_>>()?;

        let mut bonds = Vec::new();
        for sheet in 0..sheets.count() {
            let own = sheet * sheets.length + sheets.span.start;
            let forward = sheets.neighbours(sheet).into_iter().filter(|beside| beside.is_forward);
            bonds.extend(forward.map(|beside| ([own, beside.start], beside.weight)));
        }

        let bytes = vec![0; sheets.count() * sheets.length];
        let mut sweep = Self { system: system.clone(), sheets, rules, bonds, bytes };
        sweep.reload(spins);
        Some(sweep)
    }

    /// The new law must be of the kind of the first.
    pub fn take_law(&mut self, law: &impl Law) {
        self.rules.iter_mut().for_each(|rule| rule.tabulate(law));
    }

    pub fn reload(&mut self, spins: &[u8]) {
        self.sheets.load(spins, &mut self.bytes);
    }

    pub fn step(&mut self, state: &mut State, rng: &mut ChainRng, is_backward: bool) -> Tally {
        let Self { sheets, rules, bytes, .. } = self;
        let streams = Streams::new(rng.next_u64(), 0);
        let mut moved = 0;
        vectorise!(|simd| {
            let mut generator = Generator::load(simd, &streams);
            for sheet in in_turn(rules.len(), is_backward) {
                let (start, rule) = (sheet * sheets.length, &rules[sheet]);
                let (own, others) = OtherPlanes::split(bytes, start..start + sheets.length);
                moved +=
                    rule.draw(&mut generator, rng.next_u64(), &mut own[sheets.span.clone()], &others, &sheets.is_site);
                sheets.echo(own);
            }
        });

        sheets.store(bytes, &mut state.spins);
        state.energy = self.energy_per_site(&state.spins);
        Tally::certain(moved as usize)
    }

    fn energy_per_site(&self, spins: &[u8]) -> f64 {
        let a_sheet = (self.system.sites() / self.sheets.count()) as f64;
        let (mut total_weight, mut weight_apart) = (0.0, 0.0);
        vectorise!(|simd| for &(starts, weight) in &self.bonds {
            let [from, to] = starts.map(|start| &self.bytes[start..]);
            total_weight += weight * a_sheet;
            weight_apart += weight * f64::from(count_apart(simd, from, to, &self.sheets.is_site));
        });

        let ones = if self.system.field == 0.0 { 0 } else { self.system.count_values(spins)[1] };
        self.system.energy_of_two_values(total_weight, weight_apart, ones.into())
    }
}

/// The sites at which two stretches of sheets differ.
#[inline(always)]
fn count_apart<S: Simd>(simd: S, from: &[u8], to: &[u8], is_site: &[u8]) -> u32 {
    let mut count = 0;
    for (done, is_site) in (0..).step_by(SUMMED * BYTES).zip(is_site.chunks(SUMMED * BYTES)) {
        let pairs = from[done..].as_chunks().0.iter().zip(to[done..].as_chunks().0);
        let mut sums = u8x64::splat(simd, 0);
        for ((from, to), is_site) in pairs.zip(is_site.as_chunks().0) {
            sums += (load_bytes(simd, from) ^ load_bytes(simd, to)) & load_bytes(simd, is_site);
        }
        count += u32::from(sums.pairwise_widening_add().reduce_sum());
    }
    count
}
