//! The overlap of two chains that have the same bonds.

use super::{blocks_a_chain, is_counted};
use crate::measure::overlap;
use crate::model::SpinSystem;
use crate::sampler::State;
use crate::stats::{Blocks, Estimate};

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct OverlapRecord {
    /// |Q|, Q² and Q⁴.
    pub moments: Blocks,
    pub histogram: Vec<u64>,
}

impl OverlapRecord {
    pub(super) fn new(system: &SpinSystem, chains: usize) -> Self {
        Self { moments: Blocks::new(3, blocks_a_chain(3, chains)), histogram: vec![0; overlap::bins(system).2] }
    }

    /// Counts two states, which stand for this many steps.
    pub fn record(&mut self, system: &SpinSystem, [first, second]: [&State; 2], steps: u64) {
        let overlap = overlap::between(system, &first.spins, &second.spins);
        let weight = first.weight() * second.weight();
        self.moments.push_weighted(&[1, 2, 4].map(|power| overlap.abs().powi(power)), weight, steps);

        let recorded = self.moments.means.len() as u64 * self.moments.span + self.moments.filled;
        if is_counted(weight, recorded) {
            let (start, width, bins) = overlap::bins(system);
            self.histogram[(((overlap - start) / width) as usize).min(bins - 1)] += 1;
        }
    }

    pub(super) fn is_aligned_with(&self, first: &Self) -> bool {
        self.moments.is_aligned_with(&first.moments) && self.histogram.iter().all(|&count| count < 1 << 50)
    }

    /// The middle of each bin, with the probability density there; empty before the first pair of states.
    pub(super) fn distribution(pairs: &[&Self], system: &SpinSystem) -> Vec<(f64, Estimate)> {
        let (start, width, bins) = overlap::bins(system);
        let count = |bin: usize| pairs.iter().map(|pair| pair.histogram[bin] as f64).sum::<f64>();
        let total: f64 = (0..bins).map(count).sum();
        if total == 0.0 {
            return Vec::new();
        }
        let density = |bin: usize| Estimate { mean: Some(count(bin) / (total * width)), error: None };
        (0..bins).map(|bin| (start + (bin as f64 + 0.5) * width, density(bin))).collect()
    }
}
