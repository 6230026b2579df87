//! What a user's sampler sees of its chain.
//!
//! It can change only the values. The energy and the count of moves follow from those, and so cannot be misreported.

use std::ops::RangeInclusive;

use rand::{Rng, RngExt};

use crate::base::{Error, failure, names};
use crate::model::{LocalEnergy, Model};
use crate::sampler::kernel::chance_of;
use crate::sampler::{ChainRng, Sampler, State, Tally};

/// What one chain keeps from step to step.
pub(super) struct Workspace {
    model: Model,
    sampler: Sampler,
    range: RangeInclusive<i32>,
    local_energy: LocalEnergy,
    values: Vec<i32>,
    /// The spins as the step found them, and the sites that it has set since.
    before: Vec<u8>,
    touched: Vec<u32>,
}

impl Workspace {
    pub const BYTES_A_SITE: usize = 16;

    pub fn new(model: &Model, sampler: &Sampler, spins: &[u8]) -> Self {
        Self {
            model: model.clone(),
            sampler: sampler.clone(),
            range: model.target().values(),
            local_energy: LocalEnergy::at(model, spins),
            values: model.values_of(spins),
            before: spins.to_vec(),
            touched: Vec::new(),
        }
    }

    fn level_of(&self, value: i32) -> Option<u8> {
        self.range.contains(&value).then(|| (value - self.range.start()) as u8)
    }

    fn require_level_of(&self, value: i32) -> u8 {
        self.level_of(value).unwrap_or_else(|| {
            let (least, most) = self.range.clone().into_inner();
            self.refuse(&format!("gave a site the value {value}; keep to the model's, from {least} to {most}"))
        })
    }

    fn refuse(&self, fault: &str) -> ! {
        failure::raise(Error::input(format!("the sampler {} {fault}", self.sampler.name())))
    }
}

/// One chain, as a step of an [`Algorithm`](super::Algorithm) sees it. The law to keep is π(s) ∝ exp f(s), with f = −H/T.
///
/// A vacancy stays at 0 whatever is set, and has no bonds. A site that the model lacks is a panic.
pub struct ChainState<'a> {
    workspace: &'a mut Workspace,
    state: &'a mut State,
    rng: &'a mut ChainRng,
    /// The site, the level and the rise in f of the last move that was weighed, while the state is as it was then.
    weighed: Option<(usize, u8, f64)>,
    tally: Tally,
}

impl<'a> ChainState<'a> {
    pub(super) fn new(workspace: &'a mut Workspace, state: &'a mut State, rng: &'a mut ChainRng) -> Self {
        Self { workspace, state, rng, weighed: None, tally: Tally::default() }
    }

    pub(super) fn finish(mut self) -> Tally {
        let Workspace { before, touched, .. } = self.workspace;
        for site in touched.drain(..).map(|site| site as usize) {
            self.tally.moved += f64::from(before[site] != self.state.spins[site]);
            before[site] = self.state.spins[site];
        }
        self.tally
    }

    /// The model as it is now: the window's sliders and a sweep change it. Its [`Model::target`] has f and ∇f.
    #[must_use]
    pub fn model(&self) -> &Model {
        &self.workspace.model
    }

    /// The value of one of the algorithm's sliders. A key that it has not declared ends the work with an error.
    #[must_use]
    pub fn parameter(&self, key: &str) -> f64 {
        self.workspace.sampler.parameter(key).unwrap_or_else(|| {
            self.workspace.refuse(&format!("asked for the parameter {}; declare it as a slider", names::quoted(key)))
        })
    }

    /// The value of each site.
    #[must_use]
    pub fn values(&self) -> &[i32] {
        &self.workspace.values
    }

    /// The values that a site can take.
    #[must_use]
    pub fn range(&self) -> RangeInclusive<i32> {
        self.workspace.range.clone()
    }

    /// The other end of each bond of a site, with its J·w/T. A model without spins has no bonds.
    pub fn neighbours(&self, site: usize) -> impl Iterator<Item = (usize, f64)> {
        let spins = match &self.workspace.local_energy {
            LocalEnergy::Spins { system, temperature } => Some((system.adjacency(), system.coupling / temperature)),
            LocalEnergy::Coordinates(_) => None,
        };
        spins.into_iter().flat_map(move |(adjacency, scale)| {
            let bonds = adjacency.neighbours(site).filter(|&(_, weight)| weight != 0.0);
            bonds.map(move |(other, weight)| (other, scale * weight))
        })
    }

    /// The rise in f if one site took this value, and −∞ for a value out of range. On a lattice it costs only that
    /// site's bonds.
    pub fn log_ratio(&mut self, site: usize, value: i32) -> f64 {
        match self.workspace.level_of(value) {
            Some(level) => self.weigh(site, level),
            None => f64::NEG_INFINITY,
        }
    }

    fn weigh(&mut self, site: usize, level: u8) -> f64 {
        if level == self.state.spins[site] || self.workspace.local_energy.is_vacant(site) {
            return 0.0;
        }
        let rise = self.workspace.local_energy.consider(&self.state.spins, site, level);
        self.weighed = Some((site, level, rise));
        rise
    }

    /// Metropolis's test: true with probability min(1, exp `log_ratio`). These tests make the reported acceptance.
    pub fn accept(&mut self, log_ratio: f64) -> bool {
        let chance = chance_of(log_ratio.exp());
        let is_accepted = self.uniform() < chance;
        self.tally += Tally::decision(chance, is_accepted, 0, 0.0);
        is_accepted
    }

    /// Gives one site a value. One out of range ends the work with an error.
    pub fn set(&mut self, site: usize, value: i32) {
        let (old, new) = (self.state.spins[site], self.workspace.require_level_of(value));
        if new == old || self.workspace.local_energy.is_vacant(site) {
            return;
        }
        let rise = match self.weighed {
            Some((weighed_site, level, rise)) if (weighed_site, level) == (site, new) => rise,
            _ => self.weigh(site, new),
        };
        self.weighed = None;

        self.workspace.local_energy.accept(site, old, new);
        self.state.energy = self.workspace.local_energy.energy(self.state.energy, rise);
        self.write(site, new);
    }

    /// Gives every site a value, for the cost of one f. A list that is no state of the model ends the work with an error.
    pub fn set_all(&mut self, values: &[i32]) {
        let (given, dim) = (values.len(), self.state.spins.len());
        if given != dim {
            self.workspace.refuse(&format!("gave {given} values; give one for each of the model's {dim} sites"));
        }
        if values == self.values() {
            return;
        }
        for (site, &value) in values.iter().enumerate() {
            let level = self.workspace.require_level_of(value);
            if level != self.state.spins[site] && !self.workspace.local_energy.is_vacant(site) {
                self.write(site, level);
            }
        }
        self.weighed = None;
        self.state.energy = self.workspace.local_energy.jump_to(&self.state.spins);
    }

    fn write(&mut self, site: usize, level: u8) {
        if self.workspace.before[site] == self.state.spins[site] {
            self.workspace.touched.push(site as u32);
        }
        self.state.spins[site] = level;
        self.workspace.values[site] = self.workspace.range.start() + i32::from(level);
    }

    /// A random number from 0 up to 1.
    pub fn uniform(&mut self) -> f64 {
        self.rng.random()
    }

    /// One of [`Self::range`], each as likely.
    pub fn random_value(&mut self) -> i32 {
        self.rng.random_range(self.workspace.range.clone())
    }

    /// 64 random bits, to seed a generator of your own.
    pub fn random_seed(&mut self) -> u64 {
        self.rng.next_u64()
    }
}
