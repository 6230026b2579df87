//! The same rules on small tiles of the lattice, each accepted or rejected with its surroundings fixed.

use std::sync::Arc;

use rand::Rng;
use rayon::prelude::*;

use super::octet::{Octet, grid_for, octets};
use super::{Block, MakeRule, Momentum, Rule, TILE, vector};
use crate::lattice::Crystal;
use crate::model::{Model, SpinSystem};
use crate::sampler::{ChainRng, Kernel, Settings, State, Tally};
use crate::simd::{LANES, Rows, Streams};

/// The most tasks that one colour is split into.
const MOST_GROUPS: usize = 32;

pub(super) struct Tiled {
    model: Model,
    system: Arc<SpinSystem>,
    crystal: Crystal,
    make_rule: MakeRule,
    rule: Box<dyn Rule>,
    colours: Vec<Vec<Group>>,
    stale: bool,
}

/// Octets that one task steps in turn.
struct Group {
    octets: Vec<Octet>,
    block: Block,
    momentum: Rows,
    /// Accepted changes, as site << 8 | spin. They wait until no task reads the lattice.
    changes: Vec<u32>,
    changed: usize,
    tally: Tally,
}

impl Tiled {
    /// `None` unless the settings ask for tiles.
    pub fn new(make_rule: MakeRule, model: &Model, system: Arc<SpinSystem>, settings: &Settings) -> Option<Self> {
        let side = settings.sampler.value(&TILE) as usize;
        if side == 0 {
            return None;
        }
        let crystal = *system.lattice.crystal()?;

        let mut colours = Vec::new();
        for colour in 0..crystal.tile_colours() {
            let octets = octets(&crystal, side, colour);
            let group = |octets| {
                let grid = grid_for(&system.lattice, &crystal, octets);
                Group::new(Block::new(model, grid, settings.sampler.wraps()), octets)
            };
            colours.push(octets.chunks(octets.len().div_ceil(MOST_GROUPS).max(4)).map(group).collect());
        }
        Some(Self {
            model: model.clone(),
            system,
            crystal,
            make_rule,
            rule: make_rule(model, settings),
            colours,
            stale: true,
        })
    }
}

impl Group {
    fn new(block: Block, octets: &[Octet]) -> Self {
        let rows = octets.iter().map(Octet::rows).sum();
        Self {
            octets: octets.to_vec(),
            block,
            momentum: Rows::zeros(rows),
            changes: vec![0; rows * LANES],
            changed: 0,
            tally: Tally::default(),
        }
    }

    fn step(
        &mut self,
        (system, crystal): (&SpinSystem, &Crystal),
        rule: &dyn Rule,
        spins: &[u8],
        stale: bool,
        streams: &mut Streams,
    ) {
        (self.changed, self.tally) = (0, Tally::default());
        let block = &mut self.block;
        let mut first_row = 0;
        let mut size = [0; 3];
        for octet in &self.octets {
            if std::mem::replace(&mut size, octet.shape.size) != octet.shape.size {
                block.reshape(&octet.shape);
            }
            octet.gather(system, crystal, spins, block);
            block.evaluate_current();
            let mut momentum = Momentum { rows: &mut self.momentum[first_row..][..block.grid.rows()], stale };
            first_row += block.grid.rows();

            let chances = rule.propose(block, &mut momentum, streams).chances();
            let uniforms = streams.uniforms();
            let accepted = std::array::from_fn(|lane| uniforms[lane] < chances[lane]);
            rule.settle(block, &mut momentum, accepted);
            let [proposed, reach] = vector::measure(&block.jump);
            for lane in 0..octet.tiles {
                let changes = &mut self.changes[self.changed..];
                let moved = if accepted[lane] && proposed[lane] > 0.0 {
                    octet.list_changes(crystal, block, lane, changes)
                } else {
                    0
                };
                self.changed += moved;
                self.tally += Tally::decision(chances[lane], accepted[lane], moved, reach[lane]);
            }
        }
    }
}

impl Kernel for Tiled {
    fn step(&mut self, state: &mut State, rng: &mut ChainRng, parallel: bool) -> Tally {
        let stale = std::mem::take(&mut self.stale);
        let mut tally = Tally::default();
        for groups in &mut self.colours {
            let (key, spins) = (rng.next_u64(), &state.spins);
            let step = |(index, group): (usize, &mut Group)| {
                group.step(
                    (&self.system, &self.crystal),
                    self.rule.as_ref(),
                    spins,
                    stale,
                    &mut Streams::new(key, index),
                );
            };
            if parallel {
                groups.par_iter_mut().enumerate().for_each(step);
            } else {
                groups.iter_mut().enumerate().for_each(step);
            }
            for group in groups {
                tally += group.tally;
                for &change in &group.changes[..group.changed] {
                    state.spins[(change >> 8) as usize] = change as u8;
                }
            }
        }
        state.energy = self.system.energy_per_site(&state.spins, parallel);
        tally
    }

    fn retune(&mut self, settings: &Settings) {
        (self.rule, self.stale) = ((self.make_rule)(&self.model, settings), true);
    }

    fn divisible(&self) -> bool {
        self.colours[0].len() > 1
    }

    fn momentum(&self) -> Vec<f64> {
        if self.stale {
            return Vec::new();
        }
        let groups = self.colours.iter().flatten();
        groups.flat_map(|group| group.momentum.as_flattened()).copied().collect()
    }

    fn restore_momentum(&mut self, momentum: &[f64]) -> bool {
        self.stale =
            momentum.len() != self.colours.iter().flatten().map(|group| group.momentum.len() * LANES).sum::<usize>();
        let entries = self.colours.iter_mut().flatten().flat_map(|group| group.momentum.as_flattened_mut());
        entries.zip(momentum).for_each(|(entry, &value)| *entry = value);
        !self.stale || momentum.is_empty()
    }
}
