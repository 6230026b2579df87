//! What the leading chains keep of the lattice's look: the order parameter's cloud, S(k) and G(r).

use std::collections::VecDeque;
use std::f64::consts::TAU;

use super::{Context, Detail, is_counted};
use crate::lattice::length;
use crate::measure::structure::{Structure, WaveGrid, distances};
use crate::measure::{Observable, order};
use crate::model::SpinSystem;
use crate::sampler::State;
use crate::stats::{Blocks, Estimate, Signal};

const CLOUD_POINTS: usize = 400;
const BLOCKS: usize = 128;
const OBSERVATIONS_A_TRANSFORM: u64 = 32;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Pictures {
    /// Recent values of the order parameter.
    pub cloud: VecDeque<[f32; 2]>,
    /// S(kx, 0) and then G(r), each from 0 to half the width.
    pub spatial: Blocks,
    /// The sum of S(k) over steps, and their number.
    pub factor: Vec<f32>,
    pub weight: f64,
    pub next_transform: u64,
}

/// The same over all the leading chains.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct LatticeSummary {
    /// Distance, and G there.
    pub correlation: Vec<(f64, Estimate)>,
    /// The distance from the order's wave vector along the first reciprocal axis, and S there.
    pub structure: Vec<(f64, Estimate)>,
    /// The mean S(k) on its grid; empty before the first transform.
    pub factor: Vec<f32>,
    pub grid: WaveGrid,
    pub cloud: Vec<[f32; 2]>,
    /// The overlap, and its probability density there.
    pub overlap: Vec<(f64, Estimate)>,
    /// For each observable that is a function of two means, those two.
    pub parts_of_ratios: Vec<(Observable, [f64; 2])>,
}

impl Pictures {
    pub fn new(system: &SpinSystem) -> Self {
        let [columns, rows] = WaveGrid::of(system).counts;
        Self {
            cloud: VecDeque::new(),
            spatial: Blocks::new(2 * distances(&system.lattice).len(), BLOCKS),
            factor: vec![0.0; columns * rows],
            weight: 0.0,
            next_transform: 0,
        }
    }

    /// `order` is the order parameter, if an observation has just found it.
    #[inline]
    pub(super) fn record(
        &mut self,
        context: &Context,
        system: &SpinSystem,
        draw: u64,
        state: &State,
        order: Option<[f64; 2]>,
    ) {
        let spins = &state.spins;
        // The window wants its first pictures at once, and later wants speed.
        let spacing = |first: u64, share: u64, last: u64| match context.detail {
            Detail::Batch => last,
            Detail::Live | Detail::Drawn => (draw / share).next_power_of_two().max(first).min(last),
        };
        let is_between_observations = || draw & (spacing(context.sweep, 1024, context.stride) - 1) == 0;
        let order = order.or_else(|| {
            (context.detail == Detail::Live && is_between_observations()).then(|| order::parameter(system, spins).1)
        });
        if let Some([x, y]) = order
            && is_counted(state.weight(), draw)
        {
            if self.cloud.len() >= CLOUD_POINTS {
                self.cloud.pop_front();
            }
            self.cloud.push_back([x as f32, y as f32]);
        }
        if draw >= self.next_transform
            && let Some(structure) = Structure::of(system, spins, draw)
        {
            let steps =
                spacing((4 * context.sweep).max(context.stride / 4), 64, OBSERVATIONS_A_TRANSFORM * context.stride);
            self.next_transform = draw + steps;
            self.add(structure, state.weight(), steps, context.measuring);
        }
    }

    fn add(&mut self, structure: Structure, weight: f64, steps: u64, measuring: bool) {
        let values = [structure.along_x, structure.correlation].concat();
        // In warm-up the picture follows the lattice, and forgets its past.
        if !measuring {
            self.spatial.clear();
        }
        self.spatial.push_weighted(&values, weight, steps);

        let weight = weight * steps as f64;
        let kept = if measuring { 1.0 } else { 0.7 };
        self.factor
            .iter_mut()
            .zip(structure.factor)
            .for_each(|(sum, value)| *sum = kept * *sum + value * weight as f32);
        self.weight = f64::from(kept) * self.weight + weight;
    }

    pub(super) fn signal<const K: usize>(
        chains: &[&Self],
        columns: [usize; K],
        function: impl Fn([f64; K]) -> f64,
    ) -> Signal {
        let spatial: Vec<_> = chains.iter().map(|chain| &chain.spatial).collect();
        Signal::new(&spatial, &[], spatial[0].span, columns, function)
    }

    pub(super) fn summarise(chains: &[&Self], system: &SpinSystem) -> LatticeSummary {
        let half = chains[0].spatial.quantities() / 2;
        let estimate = |column: usize| Self::signal(chains, [column], |[mean]| mean).estimate();
        let weight: f64 = chains.iter().map(|chain| chain.weight).sum();
        let cells = if weight > 1e-20 { chains[0].factor.len() } else { 0 };
        let least_wave = system
            .lattice
            .crystal()
            .map_or(0.0, |crystal| TAU / crystal.width() as f64 * length(crystal.unit_cell.axes().reciprocal[0]));
        LatticeSummary {
            correlation: (half..)
                .zip(distances(&system.lattice))
                .map(|(column, r)| (r as f64, estimate(column)))
                .collect(),
            structure: (0..half).map(|wave| (least_wave * wave as f64, estimate(wave))).collect(),
            factor: (0..cells)
                .map(|k| chains.iter().map(|chain| chain.factor[k]).sum::<f32>() / weight as f32)
                .collect(),
            grid: WaveGrid::of(system),
            cloud: chains.iter().flat_map(|chain| &chain.cloud).copied().collect(),
            ..LatticeSummary::default()
        }
    }
}
