//! The same on small tiles, each accepted or rejected with its surroundings fixed.

use std::f32::consts::LOG2_E;
use std::ops::Range;

use fearless_simd::{f32x16, i32x16, prelude::*};
use rand::Rng;
use rayon::prelude::*;

use super::Physics;
use super::layout::Region;
use super::step::{Momentum, Room, Rule, Totals};
use crate::sampler::{ChainRng, Kernel, Settings, State, Tally};
use crate::simd::{
    Generator, SINGLES, SingleRow, SingleRows, Streams, direction, load_singles, narrow_to_bytes, rough_exp2,
    uniforms_of, vectorise, widen_bytes,
};

/// The most tasks that one colour is split into, and the fewest regions that are worth a task.
const MOST_GROUPS: usize = 32;
const LEAST_REGIONS: usize = 8;

pub(super) struct Tiled {
    physics: Physics,
    rule: Rule,
    colours: Vec<Vec<Group>>,
    /// With one more at the end, which empty lanes read and write.
    spins: Vec<u8>,
    stale: bool,
}

/// Regions that one task steps in turn.
struct Group {
    regions: Range<usize>,
    room: Room,
    momentum: SingleRows,
    /// Each row's spins. The new ones wait here until no task reads the lattice.
    spins: Vec<[u8; SINGLES]>,
    /// The spins around the tiles of one region.
    around: Vec<[u8; SINGLES]>,
    tally: Tally,
}

impl Tiled {
    pub fn new(physics: Physics, settings: &Settings, state: &State) -> Self {
        let mut colours = Vec::new();
        for regions in &physics.layout.colours {
            let length = regions.len().div_ceil(MOST_GROUPS).max(LEAST_REGIONS);
            let group = |first: usize| Group::new(&physics, regions, first..regions.len().min(first + length));
            colours.push((0..regions.len()).step_by(length).map(group).collect());
        }
        let spins = [&state.spins[..], &[0]].concat();
        Self { rule: Rule::new(settings, physics.system.q), physics, colours, spins, stale: true }
    }
}

impl Group {
    fn new(physics: &Physics, colour: &[Region], regions: Range<usize>) -> Self {
        let own = &colour[regions.clone()];
        let rows = own.iter().map(|region| region.rows.len()).sum();
        let around = own.iter().map(|region| region.surroundings.len()).max().unwrap_or(0);
        Self {
            regions,
            room: Room::new(physics, own),
            momentum: SingleRows::zeros(rows),
            spins: vec![[0; SINGLES]; rows],
            around: vec![[0; SINGLES]; around],
            tally: Tally::default(),
        }
    }

    fn step(
        &mut self,
        (physics, rule): (&Physics, &Rule),
        colour: &[Region],
        lattice: &[u8],
        stale: bool,
        streams: &mut Streams,
    ) {
        self.tally = Tally::default();
        let mut first = 0;
        for region in &colour[self.regions.clone()] {
            let rows = first..first + region.rows.len();
            first = rows.end;
            let spins = &mut self.spins[rows.clone()];
            gather(physics, region, lattice, [spins, &mut self.around], &mut self.room);

            let mut momentum = Momentum { rows: &mut self.momentum[rows], stale };
            rule.propose(physics, region, &mut self.room, &mut momentum, streams);
            self.tally += settle(physics, region, &self.room, momentum.rows, spins, streams);
        }
    }

    fn scatter(&self, colour: &[Region], lattice: &mut [u8]) {
        let mut rows = self.spins.iter();
        for region in &colour[self.regions.clone()] {
            for (sites, spins) in region.sites.iter().zip(&mut rows) {
                for (&site, &spin) in sites.iter().zip(spins) {
                    lattice[site as usize] = spin;
                }
            }
        }
    }
}

/// Copies the tiles into the room with the pull of the spins around them, and evaluates them.
pub(super) fn gather(
    physics: &Physics,
    region: &Region,
    lattice: &[u8],
    [own, around]: [&mut [[u8; SINGLES]]; 2],
    room: &mut Room,
) {
    for (spins, sites) in own.iter_mut().zip(&region.sites) {
        spins.iter_mut().zip(sites).for_each(|(spin, &site)| *spin = lattice[site as usize]);
    }
    for (spins, outer) in around.iter_mut().zip(&region.surroundings) {
        spins.iter_mut().zip(&outer.sites).for_each(|(spin, &site)| *spin = lattice[site as usize]);
    }

    let turn = (physics.system.q as f32).recip();
    let [pull_x, pull_y] = room.surroundings.each_mut().map(|pull| &mut pull[..own.len()]);
    pull_x.fill([0.0; SINGLES]);
    pull_y.fill([0.0; SINGLES]);
    vectorise!(|simd| {
        for (levels, spins) in room.current.levels.iter_mut().zip(&*own) {
            *levels = *widen_bytes(simd, spins).to_float::<f32x16<_>>();
        }
        for (outer, spins) in region.surroundings.iter().zip(&*around) {
            let [cosine, sine] = direction(widen_bytes(simd, spins).to_float::<f32x16<_>>() * turn);
            let (row, weights) = (outer.row as usize, physics.layout.entry(simd, outer.weights));
            pull_x[row] = *cosine.mul_add(weights, load_singles(simd, &pull_x[row]));
            pull_y[row] = *sine.mul_add(weights, load_singles(simd, &pull_y[row]));
        }
    });
    room.evaluate_current(physics, region);
}

/// Decides each tile. It takes its new spins and p*, or keeps its spins and takes −p.
fn settle(
    physics: &Physics,
    region: &Region,
    room: &Room,
    momentum: &mut [SingleRow],
    spins: &mut [[u8; SINGLES]],
    streams: &mut Streams,
) -> Tally {
    let tile_rows = physics.layout.tile_rows;
    let [old, new, new_momentum] = [&*room.current.levels, &*room.proposed.levels, room.new_momentum()];
    let (log_ratios, jumps) = (&*room.log_ratios, &*room.jumps);
    vectorise!(|simd| {
        let mut generator = Generator::load(simd, streams);
        let (zero, one) = (f32x16::splat(simd, 0.0), f32x16::splat(simd, 1.0));
        let [mut accepted, mut moved, mut chance, mut reach, mut travel] = [zero; 5];
        let mut tiles_left = f32x16::from_fn(simd, |lane| region.tiles as f32 - lane as f32);
        for first in (0..region.rows.len()).step_by(tile_rows) {
            let rows = first..first + tile_rows;
            let totals = Totals::of(simd, &log_ratios[rows.clone()], &jumps[rows.clone()]);
            let exponents = totals.log_ratios[0].narrow(totals.log_ratios[1]) * LOG2_E;
            // A ratio that is no number fails this comparison.
            let is_possible = exponents.simd_gt(-100.0) & tiles_left.simd_gt(0.0);
            let chances = is_possible.select(rough_exp2(exponents.min(0.0)), zero);
            let is_accepted = uniforms_of(generator.short_words()).simd_le(chances);
            tiles_left -= SINGLES as f32;

            for row in rows {
                let levels = is_accepted.select(load_singles(simd, &new[row]), load_singles(simd, &old[row]));
                spins[row] = narrow_to_bytes(levels.to_int::<i32x16<_>>());
                let reversed = -load_singles(simd, &momentum[row]);
                momentum[row] = *is_accepted.select(load_singles(simd, &new_momentum[row]), reversed);
            }

            accepted += is_accepted.select(one, zero);
            moved += is_accepted.select(totals.moved, zero);
            chance += chances;
            reach += totals.reach;
            travel += chances * totals.reach;
        }
        generator.store(streams);

        Tally {
            proposals: region.tiles as f64,
            accepted: accepted.reduce_sum().into(),
            moved: moved.reduce_sum().into(),
            chance: chance.reduce_sum().into(),
            reach: reach.reduce_sum().into(),
            travel: travel.reduce_sum().into(),
            round_trips: 0.0,
        }
    })
}

impl Kernel for Tiled {
    fn step(&mut self, state: &mut State, rng: &mut ChainRng, parallel: bool) -> Tally {
        let Self { physics, rule, colours, spins, .. } = self;
        let stale = std::mem::take(&mut self.stale);
        let mut tally = Tally::default();
        for (groups, colour) in colours.iter_mut().zip(&physics.layout.colours) {
            let key = rng.next_u64();
            let step = |(index, group): (usize, &mut Group)| {
                group.step((physics, rule), colour, spins, stale, &mut Streams::new(key, index));
            };
            if parallel {
                groups.par_iter_mut().enumerate().for_each(step);
            } else {
                groups.iter_mut().enumerate().for_each(step);
            }
            for group in groups {
                tally += group.tally;
                group.scatter(colour, spins);
            }
        }

        state.spins.copy_from_slice(&spins[..spins.len() - 1]);
        state.energy = physics.system.energy_per_site(&state.spins, parallel);
        tally
    }

    fn retune(&mut self, settings: &Settings) {
        (self.rule, self.stale) = (Rule::new(settings, self.physics.system.q), true);
    }

    fn divisible(&self) -> bool {
        self.colours[0].len() > 1
    }

    fn momentum(&self) -> Vec<f64> {
        if self.stale {
            return Vec::new();
        }
        let groups = self.colours.iter().flatten();
        groups.flat_map(|group| group.momentum.as_flattened()).copied().map(f64::from).collect()
    }

    fn restore_momentum(&mut self, momentum: &[f64]) -> bool {
        let rows: usize = self.colours.iter().flatten().map(|group| group.momentum.len()).sum();
        self.stale = momentum.len() != rows * SINGLES;
        let entries = self.colours.iter_mut().flatten().flat_map(|group| group.momentum.as_flattened_mut());
        entries.zip(momentum).for_each(|(entry, &value)| *entry = value as f32);
        !self.stale || momentum.is_empty()
    }
}
