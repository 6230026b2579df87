//! One accept/reject for the whole state, as in the paper.

use rand::{Rng, RngExt};

use super::vector::{self, Grid, WholeLattice};
use super::{Block, MakeRule, Momentum, Rule};
use crate::model::Model;
use crate::sampler::{ChainRng, Kernel, Settings, State, Tally};
use crate::simd::{LANES, Rows, Streams};

pub(super) struct Whole {
    make_rule: MakeRule,
    rule: Box<dyn Rule>,
    block: Block,
    momentum: Rows,
    stale: bool,
    energy_scale: f64,
}

/// A block that holds all of `spins`, evaluated.
pub(super) fn block_of(model: &Model, spins: &[u8], wrap: bool) -> Block {
    let grid = match model.lattice() {
        None => Grid::Line { sites: model.dim() },
        Some(lattice) => match lattice.as_square_torus() {
            Some(torus) => Grid::Torus { width: torus.width(), height: torus.height() },
            None => Grid::Lattice(WholeLattice::new(lattice.adjacency())),
        },
    };
    let mut block = Block::new(model, grid, wrap);
    block.current.spins.as_flattened_mut()[..spins.len()].copy_from_slice(spins);
    block.evaluate_current();
    block
}

impl Whole {
    pub fn new(make_rule: MakeRule, model: &Model, settings: &Settings, state: &State) -> Self {
        let block = block_of(model, &state.spins, settings.sampler.wraps());
        let momentum = Rows::zeros(block.grid.rows());
        Self {
            make_rule,
            rule: make_rule(model, settings),
            block,
            momentum,
            stale: true,
            energy_scale: model.energy_scale(),
        }
    }
}

impl Kernel for Whole {
    fn step(&mut self, state: &mut State, rng: &mut ChainRng, _parallel: bool) -> Tally {
        let block = &mut self.block;
        let mut momentum = Momentum { rows: &mut self.momentum, stale: std::mem::take(&mut self.stale) };
        let chance = self.rule.propose(block, &mut momentum, &mut Streams::new(rng.next_u64(), 0)).chance_of_all();
        let accepted = rng.random::<f64>() < chance;
        self.rule.settle(block, &mut momentum, [accepted; LANES]);
        if accepted {
            std::mem::swap(&mut block.current, &mut block.proposed);
            let sites = state.spins.len();
            state.spins.copy_from_slice(&block.current.spins.as_flattened()[..sites]);
            state.energy = self.energy_scale * block.current.log_density.iter().sum::<f64>();
        }
        let [moved, reach] = vector::measure(&block.jump).map(|lanes| lanes.iter().sum::<f64>());
        let mut tally = Tally::decision(chance, accepted, moved as usize, reach);

        // Each coordinate's move counts in its own units, or warm-up would heed only the widest.
        if let scales @ [_, ..] = self.rule.scales().as_flattened() {
            let squares = block.jump.as_flattened().iter().zip(scales).map(|(jump, scale)| scale * jump * jump);
            tally.travel = chance * squares.sum::<f64>().max(0.0);
        }
        tally
    }

    fn retune(&mut self, settings: &Settings) {
        (self.rule, self.stale) = ((self.make_rule)(&self.block.model, settings), true);
    }

    fn momentum(&self) -> Vec<f64> {
        if self.stale { Vec::new() } else { self.momentum.as_flattened().to_vec() }
    }

    fn restore_momentum(&mut self, momentum: &[f64]) -> bool {
        self.stale = momentum.len() != self.momentum.len() * LANES;
        if !self.stale {
            self.momentum.as_flattened_mut().copy_from_slice(momentum);
        }
        !self.stale || momentum.is_empty()
    }
}
