//! One accept/reject for the whole lattice, as in the paper.

use fearless_simd::{i32x16, prelude::*};
use rand::{Rng, RngExt};

use super::Physics;
use super::step::{Momentum, Room, Rule, Totals};
use crate::sampler::kernel::chance_of;
use crate::sampler::{ChainRng, Kernel, Settings, State, Tally};
use crate::simd::{SINGLES, SingleRows, Streams, load_singles, narrow_to_bytes, vectorise};

pub(super) struct Whole {
    physics: Physics,
    rule: Rule,
    room: Room,
    momentum: SingleRows,
    stale: bool,
}

impl Whole {
    pub fn new(physics: Physics, settings: &Settings, state: &State) -> Self {
        let regions = &physics.layout.colours[0];
        let mut room = Room::new(&physics, regions);
        for (level, &spin) in room.current.levels.as_flattened_mut().iter_mut().zip(&state.spins) {
            *level = spin.into();
        }
        room.evaluate_current(&physics, &regions[0]);

        let momentum = SingleRows::zeros(physics.layout.tile_rows);
        Self { rule: Rule::new(settings, physics.system.q), physics, room, momentum, stale: true }
    }

    fn accept(&mut self, state: &mut State) {
        std::mem::swap(&mut self.room.current, &mut self.room.proposed);
        if self.rule.has_momentum() {
            self.momentum.copy_from_slice(self.room.new_momentum());
        }

        let levels = &*self.room.current.levels;
        let (whole, rest) = state.spins.as_chunks_mut::<SINGLES>();
        vectorise!(|simd| for (spins, levels) in whole.iter_mut().zip(levels) {
            *spins = narrow_to_bytes(load_singles(simd, levels).to_int::<i32x16<_>>());
        });
        rest.iter_mut().zip(&levels[levels.len() - 1]).for_each(|(spin, &level)| *spin = level as u8);
        state.energy = self.physics.system.energy_per_site(&state.spins, false);
    }
}

impl Kernel for Whole {
    fn step(&mut self, state: &mut State, rng: &mut ChainRng, _parallel: bool) -> Tally {
        let Self { physics, rule, room, .. } = self;
        let mut momentum = Momentum { rows: &mut self.momentum, stale: std::mem::take(&mut self.stale) };
        rule.propose(physics, &physics.layout.colours[0][0], room, &mut momentum, &mut Streams::new(rng.next_u64(), 0));

        let (log_ratio, moved, reach) = vectorise!(|simd| {
            let Totals { log_ratios: [low, high], moved, reach } = Totals::of(simd, &room.log_ratios, &room.jumps);
            ((low + high).reduce_sum(), moved.reduce_sum(), reach.reduce_sum())
        });
        let chance = chance_of(log_ratio.exp());
        let is_accepted = rng.random::<f64>() < chance;
        if is_accepted {
            self.accept(state);
        } else {
            self.momentum.as_flattened_mut().iter_mut().for_each(|momentum| *momentum = -*momentum);
        }
        Tally::decision(chance, is_accepted, moved as usize, reach.into())
    }

    fn retune(&mut self, settings: &Settings) {
        (self.rule, self.stale) = (Rule::new(settings, self.physics.system.q), true);
    }

    fn momentum(&self) -> Vec<f64> {
        if self.stale { Vec::new() } else { self.momentum.as_flattened().iter().copied().map(f64::from).collect() }
    }

    fn restore_momentum(&mut self, momentum: &[f64]) -> bool {
        self.stale = momentum.len() != self.momentum.len() * SINGLES;
        if !self.stale {
            self.momentum.as_flattened_mut().iter_mut().zip(momentum).for_each(|(own, &saved)| *own = saved as f32);
        }
        !self.stale || momentum.is_empty()
    }
}
