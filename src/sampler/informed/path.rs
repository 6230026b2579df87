//! The path auxiliary sampler in its fast form (Sun and others, ICLR 2022). A path of one site is Gibbs with gradients
//! (Grathwohl and others, arXiv 2102.04509).

use rand::RngExt;

use super::sum_tree::SumTree;
use super::tuner::AcceptanceTuner;
use super::weights::{Product, Weights};
use super::{LocalEnergy, Move};
use crate::base::{Parameter, Scale};
use crate::model::Model;
use crate::sampler::kernel::chance_of;
use crate::sampler::{ChainRng, Family, Kernel, Kernels, Kind, Settings, State, Tally, Untuned};
use crate::simd::LANES;

pub(crate) const LENGTH: Parameter = Parameter {
    key: "length",
    label: "R",
    help: "The sites that a proposal changes. Every other one changes one fewer, so that no parity is kept.",
    limits: (1.0, 16_777_216.0),
    slider: (1.0, 200.0),
    scale: Scale::Whole,
    default: None,
};

pub(crate) static GWG: Kind = Kind {
    name: "gwg",
    scene_name: "Gwg",
    label: "GWG",
    about: "Gibbs with gradients: chooses one site and a new value for it, and prefers changes that lower the energy.",
    parameters: &[],
    family: Family::Informed,
    preconditioned: false,
    tuner: &Untuned,
    steps_a_sweep: |sites| (sites as u64).div_ceil(8),
    sweeps_an_observation: 1,
    bytes_a_site: 20,
    kernels: Kernels::Any(|model, settings, state| Box::new(Path::new(model, settings, state))),
};

pub(in crate::sampler) static PATH_AUXILIARY: Kind = Kind {
    name: "path-auxiliary",
    scene_name: "PathAuxiliary",
    label: "Path auxiliary",
    about: "Chooses R sites and a new value for each, as GWG chooses one, and accepts or rejects them together.",
    parameters: &[&LENGTH],
    tuner: &AcceptanceTuner {
        parameter: &LENGTH,
        range: |sites| {
            // A path must change each of its sites, so one over more than half of them only turns the state over.
            let most = (0.5 * sites).max(1.0);
            [(0.25 * sites.cbrt().powi(2)).clamp(1.0, most), most]
        },
    },
    steps_a_sweep: |sites| (0.25 * (sites as f64).cbrt()).ceil() as u64,
    bytes_a_site: 64,
    ..GWG
};

struct Path {
    around: LocalEnergy,
    sites: usize,
    length: usize,
    /// Each site's W, the sum of its w.
    tree: SumTree,
    weights: Weights,
    moves: Vec<Move>,
    /// The W of the sites on the path, before it.
    drawn: Vec<(u32, f64)>,
    /// The W of each site that the path affects: after it, and before it.
    updated: Vec<(u32, f64)>,
    replaced: Vec<(u32, f64)>,
    is_listed: Vec<bool>,
}

impl Path {
    fn new(model: &Model, settings: &Settings, state: &State) -> Self {
        let mut path = Self {
            around: LocalEnergy::at(model, &state.spins),
            sites: model.sites(),
            length: 1,
            tree: SumTree::new(model.dim()),
            weights: Weights::new(model.levels()),
            moves: Vec::new(),
            drawn: Vec::new(),
            updated: Vec::new(),
            replaced: Vec::new(),
            is_listed: vec![false; model.dim()],
        };
        path.weigh_every_site(&state.spins);
        path.retune(settings);
        path
    }

    fn weigh_every_site(&mut self, spins: &[u8]) {
        let sites = (0..spins.len()).filter(|&site| !self.around.is_vacant(site));
        self.updated = sites.map(|site| (site as u32, 0.0)).collect();
        self.weigh_listed_sites(spins);
        self.updated = Vec::new();
    }

    fn weigh_listed_sites(&mut self, spins: &[u8]) {
        for entries in self.updated.chunks_mut(LANES) {
            let totals = self.weights.weigh(&self.around, spins, entries.iter().map(|entry| entry.0 as usize));
            entries.iter_mut().zip(totals).for_each(|(entry, total)| entry.1 = total);
        }
        self.tree.set_all(&self.updated);
    }

    /// Draws sites in turn, each by its W among those left, and a value for each by its w. Divides the `ratio` by the
    /// chance of that.
    fn draw_path(&mut self, spins: &[u8], length: usize, rng: &mut ChainRng, ratio: &mut Product) {
        self.drawn.clear();
        for drawn in 1..=length {
            let site = self.tree.draw(rng.random());
            ratio.times(self.tree.total());
            self.drawn.push((site as u32, self.tree.weight(site)));
            if drawn < length {
                self.tree.set(site, 0.0);
            }
        }

        self.moves.clear();
        for entries in self.drawn.chunks(LANES) {
            let totals = self.weights.weigh(&self.around, spins, entries.iter().map(|entry| entry.0 as usize));
            for (lane, &(site, _)) in entries.iter().enumerate() {
                let new = self.weights.draw(lane, totals[lane] * rng.random::<f64>());
                ratio.times(self.weights.of(lane, new).recip());
                self.moves.push(Move { site, old: spins[site as usize], new });
            }
        }
    }

    /// Brings the tree up to the moves, and notes what it held.
    fn weigh_affected_sites(&mut self, spins: &[u8]) {
        self.updated.clear();
        self.around.for_each_affected(&self.moves, |site| {
            if !std::mem::replace(&mut self.is_listed[site], true) {
                self.updated.push((site as u32, self.tree.weight(site)));
            }
        });
        self.updated.iter().for_each(|entry| self.is_listed[entry.0 as usize] = false);

        self.replaced.clear();
        self.replaced.extend(self.updated.iter().chain(&self.drawn));
        self.weigh_listed_sites(spins);
    }

    /// Multiplies the `ratio` by the chance of the way back: the same sites in reverse order, with their old values.
    fn retrace_path(&mut self, spins: &[u8], ratio: &mut Product) {
        for moves in self.moves.chunks(LANES) {
            self.weights.weigh(&self.around, spins, moves.iter().map(|step| step.site as usize));
            moves.iter().enumerate().for_each(|(lane, step)| ratio.times(self.weights.of(lane, step.old)));
        }

        // Subtracting from the total could lose every figure, so those left are built up from the end.
        self.drawn.clear();
        self.drawn.extend(self.moves[1..].iter().map(|step| (step.site, self.tree.weight(step.site as usize))));
        self.updated.clear();
        self.updated.extend(self.drawn.iter().map(|entry| (entry.0, 0.0)));
        self.tree.set_all(&self.updated);
        let mut left = self.tree.total();
        ratio.times(left.recip());
        for (_, weight) in &self.drawn {
            left += weight;
            ratio.times(left.recip());
        }
    }
}

impl Kernel for Path {
    fn step(&mut self, state: &mut State, rng: &mut ChainRng, _parallel: bool) -> Tally {
        let length = if self.length > 1 { self.length - usize::from(rng.random::<bool>()) } else { 1 };
        let mut ratio = Product::new();
        self.draw_path(&state.spins, length, rng, &mut ratio);
        let rise = self.around.make(&mut state.spins, &self.moves);
        self.weigh_affected_sites(&state.spins);
        self.retrace_path(&state.spins, &mut ratio);

        let chance = chance_of(ratio.times_exp(rise));
        let accepted = rng.random::<f64>() < chance;
        if accepted {
            self.tree.set_all(&self.drawn);
            state.energy = self.around.energy(state.energy, rise);
        } else {
            self.tree.set_all(&self.replaced);
            self.around.undo(&mut state.spins, &self.moves);
        }
        Tally::decision(chance, accepted, length, length as f64)
    }

    fn retune(&mut self, settings: &Settings) {
        self.length = (settings.sampler.value(&LENGTH) as usize).clamp(1, self.sites);
        let affected = self.around.most_affected(self.length);
        self.moves.reserve(self.length.saturating_sub(self.moves.len()));
        for (list, room) in [
            (&mut self.drawn, self.length),
            (&mut self.updated, affected),
            (&mut self.replaced, affected + self.length),
        ] {
            list.reserve(room.saturating_sub(list.len()));
        }
    }

    fn momentum(&self) -> Vec<f64> {
        let sums = self.around.running_sums();
        if sums.is_empty() {
            return Vec::new();
        }
        let weights = (0..self.is_listed.len()).map(|site| self.tree.weight(site));
        sums.iter().copied().chain(weights).collect()
    }

    fn restore_momentum(&mut self, momentum: &[f64]) -> bool {
        let Some((sums, weights)) = momentum.split_at_checked(self.around.running_sums().len()) else {
            return momentum.is_empty();
        };
        let fits = weights.len() == sums.len().saturating_sub(1) && weights.iter().all(|&weight| weight > 0.0);
        if fits {
            self.tree.set_all(&(0..).zip(weights.iter().copied()).collect::<Vec<_>>());
        }
        fits && self.around.restore_running_sums(sums)
    }
}
