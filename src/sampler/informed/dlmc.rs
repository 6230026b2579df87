//! Discrete Langevin Monte Carlo (Sun and others, arXiv 2206.14897).

use rand::RngExt;

use super::tuner::AcceptanceTuner;
use super::weights::{Product, Weights};
use super::{LocalEnergy, Move};
use crate::base::{Parameter, Scale};
use crate::model::Model;
use crate::sampler::kernel::chance_of;
use crate::sampler::{ChainRng, Family, Kernel, Kernels, Kind, Settings, State, Tally};
use crate::simd::LANES;

/// A proposal with a smaller chance than this shows a chain that is far from equilibrium, or a τ far too long.
const HOPELESS: f64 = 1e-12;

pub(in crate::sampler) const TAU: Parameter = Parameter {
    key: "tau",
    label: "τ",
    help: "How long each site evolves on its own. A longer time changes more sites, and is rejected more often.",
    limits: (1e-9, 100.0),
    slider: (1e-3, 10.0),
    scale: Scale::Logarithmic,
    default: None,
};

pub(in crate::sampler) static DLMC: Kind = Kind {
    name: "dlmc",
    scene_name: "Dlmc",
    label: "DLMC",
    about: "Discrete Langevin: lets every site drift towards its conditional for a time τ, as if the others stood still, \
            and accepts or rejects the whole.",
    parameters: &[&TAU],
    family: Family::Informed,
    preconditioned: false,
    tuner: &AcceptanceTuner { parameter: &TAU, range: |sites| [0.5 / sites.cbrt(), TAU.limits.1] },
    steps_a_sweep: |_| 1,
    sweeps_an_observation: 2,
    bytes_a_site: 24,
    kernels: Kernels::Any(|model, settings, state| Box::new(Dlmc::new(model, settings, state))),
};

struct Dlmc {
    around: LocalEnergy,
    tau: f64,
    is_warming_up: bool,
    chances: Weights,
    /// Each site that is not vacant.
    sites: Vec<u32>,
    /// The values before a step.
    before: Vec<u8>,
    moves: Vec<Move>,
}

impl Dlmc {
    fn new(model: &Model, settings: &Settings, state: &State) -> Self {
        let around = LocalEnergy::at(model, &state.spins);
        Self {
            sites: (0..model.dim() as u32).filter(|&site| !around.is_vacant(site as usize)).collect(),
            around,
            tau: settings.sampler.value(&TAU),
            is_warming_up: settings.provisional,
            chances: Weights::new(model.levels()),
            before: state.spins.clone(),
            moves: Vec::with_capacity(model.dim()),
        }
    }

    /// Far out in a tail every site jumps, however short τ is, and together they overshoot for ever. So warm-up, which
    /// need not be exact, makes those of the moves that help one at a time.
    fn descend(&mut self, state: &mut State, moves: &[Move]) {
        for step in moves.chunks(1) {
            match self.around.make(&mut state.spins, step) {
                rise if rise > 0.0 => state.energy = self.around.energy(state.energy, rise),
                _ => self.around.undo(&mut state.spins, step),
            }
        }
    }

    /// Finds each site's chances, and calls `visit` with them, its lane and its number.
    fn for_each_site(&mut self, spins: &[u8], mut visit: impl FnMut(&Weights, usize, u32)) {
        for sites in self.sites.chunks(LANES) {
            self.chances.evolve(&self.around, spins, sites.iter().map(|&site| site as usize), self.tau);
            sites.iter().enumerate().for_each(|(lane, &site)| visit(&self.chances, lane, site));
        }
    }
}

impl Kernel for Dlmc {
    fn step(&mut self, state: &mut State, rng: &mut ChainRng, _parallel: bool) -> Tally {
        let mut moves = std::mem::take(&mut self.moves);
        let mut before = std::mem::take(&mut self.before);
        moves.clear();
        before.copy_from_slice(&state.spins);

        let mut ratio = Product::new();
        self.for_each_site(&before, |chances, lane, site| {
            let old = before[site as usize];
            let new = chances.draw(lane, rng.random());
            ratio.times(chances.of(lane, new).recip());
            if new != old {
                moves.push(Move { site, old, new });
            }
        });
        let rise = self.around.make(&mut state.spins, &moves);
        self.for_each_site(&state.spins, |chances, lane, site| ratio.times(chances.of(lane, before[site as usize])));

        let chance = chance_of(ratio.times_exp(rise));
        let accepted = rng.random::<f64>() < chance;
        if accepted {
            state.energy = self.around.energy(state.energy, rise);
        } else {
            self.around.undo(&mut state.spins, &moves);
        }
        if self.is_warming_up && chance < HOPELESS {
            self.descend(state, &moves);
        }
        let moved = moves.len();
        (self.moves, self.before) = (moves, before);
        Tally::decision(chance, accepted, moved, moved as f64)
    }

    fn retune(&mut self, settings: &Settings) {
        (self.tau, self.is_warming_up) = (settings.sampler.value(&TAU), settings.provisional);
    }

    fn momentum(&self) -> Vec<f64> {
        self.around.running_sums().to_vec()
    }

    fn restore_momentum(&mut self, momentum: &[f64]) -> bool {
        self.around.restore_running_sums(momentum)
    }
}
