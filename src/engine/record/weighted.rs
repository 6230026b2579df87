//! The energy of a chain whose draws have weights, at the scene's temperature.

use super::blocks_a_chain;
use crate::sampler::Walk;
use crate::simd::mix;
use crate::stats::{Blocks, Diagnosis, Estimate, Signal, Verdict};

const ENERGY: usize = 0;
/// The height and its square give the variance without the rounding of a large energy.
const HEIGHT: usize = 1;
const SQUARE: usize = 2;
/// For the cold phase and the hot: 1 in that phase, and the energy in it.
const PHASES: [[usize; 2]; 2] = [[3, 4], [5, 6]];
const COLUMNS: usize = 7;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct WeightedRecord {
    pub blocks: Blocks,
}

/// One of the two peaks of the energy's histogram.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
pub(crate) struct Phase {
    /// Per site.
    pub energy: Estimate,
    pub share: Estimate,
}

/// Whether a draw stands in a record that can only count. The chance of that is its weight.
pub(super) fn is_counted(weight: f64, draw: u64) -> bool {
    weight >= 1.0 || (mix(draw) as f64) < weight * u64::MAX as f64
}

impl WeightedRecord {
    pub(super) fn new(chains: usize) -> Self {
        Self { blocks: Blocks::new(COLUMNS, blocks_a_chain(COLUMNS, chains)).weighted() }
    }

    pub(super) fn record(&mut self, energy: f64, walk: &Walk) {
        let cold = f64::from(walk.is_in_cold_phase);
        let hot = 1.0 - cold;
        let row = [energy, walk.height, walk.height.powi(2), cold, cold * energy, hot, hot * energy];
        self.blocks.push_weighted(&row, walk.weight, 1);
    }
}

/// The records of several chains.
pub(super) struct WeightedEnergies<'a>(pub Vec<&'a Blocks>);

impl WeightedEnergies<'_> {
    fn signal<const K: usize>(&self, columns: [usize; K], function: impl Fn([f64; K]) -> f64) -> Signal {
        Signal::new(&self.0, &[], 1, columns, function)
    }

    pub fn energy(&self) -> Signal {
        self.signal([ENERGY], |[mean]| mean)
    }

    /// An energy that varies, but only in a few draws that count, has been measured for too short a time.
    pub fn diagnose_energy(&self) -> Diagnosis {
        let diagnosis = self.energy().diagnose();
        let is_merely_rare = diagnosis.verdict == Verdict::Constant && diagnosis.rough_error > 0.0;
        if is_merely_rare { diagnosis.with_verdict(Verdict::TooShort) } else { diagnosis }
    }

    pub fn variance(&self, scale: f64) -> Signal {
        self.signal([HEIGHT, SQUARE], |[mean, square]| scale * (square - mean * mean))
    }

    /// The cold one first; `None` unless both have some weight.
    pub fn phases(&self) -> Option<[Phase; 2]> {
        let phases = PHASES.map(|[share, energy]| Phase {
            energy: self.signal([share, energy], |[share, energy]| energy / share).diagnose().estimate,
            share: self.signal([share], |[share]| share).diagnose().estimate,
        });
        phases.iter().all(|phase| phase.energy.mean.is_some()).then_some(phases)
    }
}
