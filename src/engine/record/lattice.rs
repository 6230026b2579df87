//! The lattice's order, from an observation taken now and then so that measuring costs less than sampling.

use super::{Context, OverlapRecord, Pictures, blocks_a_chain};
use crate::measure::{Observable, Observation};
use crate::model::SpinSystem;
use crate::sampler::State;
use crate::stats::Blocks;

/// The leading chains, which also keep pictures and bursts.
const LEADING_CHAINS: usize = 4;
/// A burst is an observation at each of this many steps in a row. One ends every so many ordinary observations.
const BURST: u64 = 128;
const MOST_BURST_ROWS: usize = 2048;

/// The columns of an observation. Saved states hold them in this order.
pub(crate) mod column {
    pub const UNIFORM: usize = 0;
    pub const PATTERNED: usize = 1;
    pub const SQUARE: usize = 2;
    pub const FOURTH: usize = 3;
    pub const LOCKING: usize = 4;
    pub const HELICITY: usize = 5;
    pub const VORTICES: usize = 6;
    pub const X: usize = 7;
    pub const Y: usize = 8;
    pub const IMBALANCE: usize = 9;
    pub const LONGEST_WAVE: usize = 10;
    /// Those that every lattice has.
    pub const COUNT: usize = 11;
    /// |κ|, κ² and κ⁴, where there are triangles.
    pub const CHIRALITY: usize = 11;
    /// Where the second harmonic matters.
    pub const NEMATIC: usize = 14;
    pub const HALF_VORTICES: usize = 15;
    pub const MOST: usize = 16;
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct LatticeRecord {
    pub order: Blocks,
    pub next_observation: u64,
    /// Observations of consecutive steps, which show the autocorrelation at lags shorter than the stride.
    pub bursts: Vec<Vec<f64>>,
    pub pictures: Option<Pictures>,
    /// In a glass, each even chain keeps its overlap with the next.
    pub overlap: Option<OverlapRecord>,
}

impl LatticeRecord {
    pub fn new(system: &SpinSystem, chain: usize, chains: usize) -> Self {
        let columns = if Observable::NematicOrder.is_defined_on(system) {
            column::MOST
        } else if Observable::Chirality.is_defined_on(system) {
            column::NEMATIC
        } else {
            column::COUNT
        };
        let is_first_of_pair = system.is_glass() && chain.is_multiple_of(2) && chain + 1 < chains;
        Self {
            order: Blocks::new(columns, blocks_a_chain(columns, chains)),
            overlap: is_first_of_pair.then(|| OverlapRecord::new(system, chains)),
            next_observation: 0,
            bursts: Vec::new(),
            pictures: (chain < LEADING_CHAINS).then(|| Pictures::new(system)),
        }
    }

    pub(super) fn take_weights(&mut self) {
        self.order.take_weights();
        self.pictures.iter_mut().for_each(|pictures| pictures.spatial.take_weights());
        self.overlap.iter_mut().for_each(|overlap| overlap.moments.take_weights());
    }

    /// Returns whether an observation was due.
    #[inline]
    pub(super) fn record(&mut self, context: &Context, system: &SpinSystem, draw: u64, state: &State) -> bool {
        let spins = &state.spins;
        let is_due = draw >= self.next_observation;
        let is_in_burst = self.is_in_burst(context, draw);
        let observation = (is_due || is_in_burst).then(|| observe(system, context.model.temperature(), spins, draw));
        if let Some(observation) = observation.as_ref().map(|row| &row[..self.order.quantities()]) {
            if is_due {
                self.next_observation = draw + context.stride;
                self.order.push_weighted(observation, state.weight(), context.stride);
            }
            if is_in_burst {
                self.bursts.push(observation.to_vec());
            }
        }
        if let Some(pictures) = &mut self.pictures {
            let order = match observation {
                Some(row) if is_due => Some([row[column::X], row[column::Y]]),
                _ => None,
            };
            pictures.record(context, system, draw, state, order);
        }
        is_due
    }

    #[inline]
    fn is_in_burst(&self, context: &Context, draw: u64) -> bool {
        let period = BURST * context.stride;
        draw & (period - 1) >= period - BURST
            && context.measuring
            && context.sweep == 1
            && context.stride > 1
            && self.pictures.is_some()
            && !self.order.is_weighted
            && self.bursts.len() < MOST_BURST_ROWS
    }

    pub(super) fn has_shape_of(&self, fresh: &Self) -> bool {
        let shape = |record: &Self| {
            let pictures = record.pictures.as_ref().map(|own| (own.spatial.columns(), own.factor.len()));
            let overlap = record.overlap.as_ref().map(|own| (own.moments.columns(), own.histogram.len()));
            (record.order.columns(), pictures, overlap)
        };
        shape(self) == shape(fresh) && self.bursts.iter().all(|row| row.len() == self.order.quantities())
    }

    pub(super) fn is_aligned_with(&self, first: &Self) -> bool {
        let pictures = self.pictures.as_ref().zip(first.pictures.as_ref());
        let overlaps = self.overlap.as_ref().zip(first.overlap.as_ref());
        self.order.is_aligned_with(&first.order)
            && overlaps.is_none_or(|(own, first)| own.is_aligned_with(first))
            && self.next_observation == first.next_observation
            && pictures.is_none_or(|(own, first)| {
                own.spatial.is_aligned_with(&first.spatial) && own.next_transform == first.next_transform
            })
    }
}

fn observe(system: &SpinSystem, temperature: f64, spins: &[u8], draw: u64) -> [f64; column::MOST] {
    let observation = Observation::of(system, temperature, spins, draw);
    let ([x, y], square) = (observation.direction, observation.square);

    let mut row = [0.0; column::MOST];
    row[column::UNIFORM] = observation.uniform;
    row[column::PATTERNED] = observation.patterned;
    row[column::SQUARE] = square;
    row[column::FOURTH] = square * square;
    // With no order parameter there is no direction to lock.
    row[column::LOCKING] = if square > 1e-24 { (system.q as f64 * y.atan2(x)).cos() } else { 0.0 };
    row[column::HELICITY] = observation.helicity;
    row[column::VORTICES] = observation.vortex_density;
    row[column::X] = x;
    row[column::Y] = y;
    row[column::IMBALANCE] = observation.field_imbalance;
    row[column::LONGEST_WAVE] = observation.longest_wave;
    row[column::NEMATIC] = observation.nematic_order;
    row[column::HALF_VORTICES] = observation.half_vortex_density;
    row[column::CHIRALITY..column::NEMATIC]
        .copy_from_slice(&[1, 2, 4].map(|power| observation.chirality.abs().powi(power)));
    row
}
