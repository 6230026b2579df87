//! A state that knows cheaply what each move of one site would cost, and the sweep over it.

use std::ops::Range;

use rand::{Rng, RngExt};

use crate::model::{LocalEnergy, Model};
use crate::sampler::{ChainRng, stream};

/// Sites that read one stretch of the random table.
const STRETCH: usize = 512;
const STRETCHES: usize = 16;
const MOST_SAMPLED_COSTS: usize = 2048;

/// Random numbers, drawn once and read from random places. Annealing needs no exact law, and this makes them free.
pub(super) struct RandomTable {
    /// Exponential, with mean 1: a move is taken if it costs less than T times this.
    allowances: Vec<f64>,
    words: Vec<u16>,
}

impl RandomTable {
    pub fn new(seed: u64) -> Self {
        let mut rng = stream(seed, &[u64::MAX]);
        let count = STRETCH * (STRETCHES + 1);
        let words = (0..count).map(|_| rng.random::<u16>()).collect();
        // A move that costs nothing is now and then refused, so that sites in turn cannot chase round a cycle.
        let allowance = |_| if rng.random_ratio(1, 32) { 0.0 } else { -(1.0 - rng.random::<f64>()).ln() };
        Self { allowances: (0..count).map(allowance).collect(), words }
    }

    fn stretch(&self, rng: &mut ChainRng) -> impl Iterator<Item = (f64, u16)> {
        let bits = rng.next_u64() as usize;
        let [first, second] = [bits, bits >> 16].map(|bits: usize| bits % (STRETCH * STRETCHES));
        self.allowances[first..][..STRETCH].iter().copied().zip(self.words[second..][..STRETCH].iter().copied())
    }
}

pub(super) trait Landscape: Clone + Sync {
    /// Takes in a state.
    fn load(&mut self, spins: &[u8]);

    /// A new value for a site, by a random word, and the rise in H that it would bring. A vacancy's is infinite.
    fn propose(&mut self, spins: &[u8], site: usize, word: u16) -> (u8, f64);

    /// Takes in a move, just after [`Self::propose`] has offered it.
    fn apply(&mut self, site: usize, old: u8, new: u8);

    /// Metropolis at each of these sites in turn. Returns the rise in H.
    fn sweep(
        &mut self,
        spins: &mut [u8],
        sites: Range<usize>,
        temperature: f64,
        random_table: &RandomTable,
        rng: &mut ChainRng,
    ) -> f64 {
        let mut rise = 0.0;
        for first in sites.clone().step_by(STRETCH) {
            for (site, (allowance, word)) in (first..sites.end).zip(random_table.stretch(rng)) {
                let (new, cost) = self.propose(spins, site, word);
                if cost < temperature * allowance {
                    self.apply(site, spins[site], new);
                    spins[site] = new;
                    rise += cost;
                }
            }
        }
        rise
    }

    fn sample_of_costs(&mut self, spins: &[u8], rng: &mut ChainRng) -> Vec<f64> {
        let count = MOST_SAMPLED_COSTS.min(16 * spins.len());
        (0..count).map(|index| self.propose(spins, index * spins.len() / count, rng.random()).1).collect()
    }
}

/// Any other of `levels` values.
#[inline(always)]
pub(super) fn other_value(old: u8, levels: usize, word: u16) -> u8 {
    let choice = ((usize::from(word) * (levels - 1)) >> 16) as u8;
    choice + u8::from(choice >= old)
}

/// Any model. It serves wherever no table of costs is kept.
#[derive(Clone)]
pub(super) struct Plain {
    local_energy: LocalEnergy,
    levels: usize,
    topology: Topology,
}

/// Which values are near each other.
#[derive(Clone, Copy)]
pub(super) enum Topology {
    Line,
    Circle,
    Unordered,
}

impl Plain {
    pub fn new(model: &Model, topology: Topology) -> Self {
        Self { local_energy: LocalEnergy::of(model), levels: model.levels(), topology }
    }

    /// Mostly a value next to the old one, where values have an order.
    #[inline(always)]
    fn near_value(&self, old: u8, word: u16) -> u8 {
        let top = (self.levels - 1) as u8;
        match (self.topology, word % 8) {
            (Topology::Circle, 0 | 4) => {
                if old == top {
                    0
                } else {
                    old + 1
                }
            }
            (Topology::Circle, 1 | 5) => old.checked_sub(1).unwrap_or(top),
            (Topology::Line, choice @ 2..) if old == top || (old > 0 && choice < 5) => old - 1,
            (Topology::Line, 2..) => old + 1,
            _ => other_value(old, self.levels, word),
        }
    }
}

impl Landscape for Plain {
    fn load(&mut self, spins: &[u8]) {
        self.local_energy.load(spins);
    }

    #[inline(always)]
    fn propose(&mut self, spins: &[u8], site: usize, word: u16) -> (u8, f64) {
        let new = self.near_value(spins[site], word);
        let is_vacant = self.local_energy.is_vacant(site);
        (new, if is_vacant { f64::INFINITY } else { -self.local_energy.consider(spins, site, new) })
    }

    #[inline(always)]
    fn apply(&mut self, site: usize, old: u8, new: u8) {
        self.local_energy.accept(site, old, new);
    }
}
