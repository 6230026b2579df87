//! A state that knows cheaply what each move of one site would cost, and the sweep over it.

use std::ops::Range;
use std::sync::Arc;

use rand::{Rng, RngExt};

use crate::model::Model;
use crate::sampler::{ChainRng, stream};

/// Sites that read one stretch of the table of luck.
const STRETCH: usize = 512;
const STRETCHES: usize = 16;
const MOST_SAMPLED_COSTS: usize = 2048;

/// Random numbers, drawn once and read from random places. Annealing needs no exact law, and this makes them free.
pub(super) struct Luck {
    /// Exponential, with mean 1: a move is taken if it costs less than T times this.
    allowances: Vec<f64>,
    words: Vec<u16>,
}

impl Luck {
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
        luck: &Luck,
        rng: &mut ChainRng,
    ) -> f64 {
        let mut rise = 0.0;
        for first in sites.clone().step_by(STRETCH) {
            for (site, (allowance, word)) in (first..sites.end).zip(luck.stretch(rng)) {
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

/// Mostly a value next to the old one, where values have an order.
#[inline(always)]
fn near_value(old: u8, levels: usize, word: u16) -> u8 {
    match word % 8 {
        0 | 1 => other_value(old, levels, word),
        2..5 if old > 0 => old - 1,
        _ if usize::from(old) + 1 < levels => old + 1,
        _ => old - 1,
    }
}

/// A quadratic target, with its gradient kept current.
#[derive(Clone)]
pub(super) struct Dense {
    model: Model,
    levels: usize,
    hessian: Arc<[f64]>,
    gradient: Vec<f64>,
}

impl Dense {
    pub fn new(model: &Model, hessian: Vec<f64>) -> Self {
        Self { model: model.clone(), levels: model.levels(), hessian: hessian.into(), gradient: vec![0.0; model.dim()] }
    }
}

impl Landscape for Dense {
    fn load(&mut self, spins: &[u8]) {
        self.model.target().gradient(&self.model.point(spins), &mut self.gradient);
    }

    #[inline(always)]
    fn propose(&mut self, spins: &[u8], site: usize, word: u16) -> (u8, f64) {
        let new = near_value(spins[site], self.levels, word);
        let shift = f64::from(new) - f64::from(spins[site]);
        (new, -shift * (self.gradient[site] + 0.5 * shift * self.hessian[site * (spins.len() + 1)]))
    }

    fn apply(&mut self, site: usize, old: u8, new: u8) {
        let row = &self.hessian[site * self.gradient.len()..];
        let shift = f64::from(new) - f64::from(old);
        self.gradient.iter_mut().zip(row).for_each(|(slope, entry)| *slope += shift * entry);
    }
}

/// Any target, evaluated whole for each move.
#[derive(Clone)]
pub(super) struct Evaluated {
    model: Model,
    point: Vec<f64>,
    /// f now, and after the move on offer.
    log_densities: [f64; 2],
}

impl Evaluated {
    pub fn new(model: &Model) -> Self {
        Self { model: model.clone(), point: Vec::new(), log_densities: [0.0; 2] }
    }
}

impl Landscape for Evaluated {
    fn load(&mut self, spins: &[u8]) {
        self.point = self.model.point(spins);
        self.log_densities[0] = self.model.target().log_density(&self.point);
    }

    fn propose(&mut self, spins: &[u8], site: usize, word: u16) -> (u8, f64) {
        let new = near_value(spins[site], self.model.levels(), word);
        let value = self.point[site];
        self.point[site] += f64::from(new) - f64::from(spins[site]);
        self.log_densities[1] = self.model.target().log_density(&self.point);
        self.point[site] = value;
        (new, self.log_densities[0] - self.log_densities[1])
    }

    fn apply(&mut self, site: usize, old: u8, new: u8) {
        self.point[site] += f64::from(new) - f64::from(old);
        self.log_densities[0] = self.log_densities[1];
    }
}
