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
        Self { make_rule, rule: make_rule(settings), block, momentum, stale: true, energy_scale: model.energy_scale() }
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
        Tally::decision(chance, accepted, moved as usize, reach)
    }

    fn retune(&mut self, settings: &Settings) {
        (self.rule, self.stale) = ((self.make_rule)(settings), true);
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
