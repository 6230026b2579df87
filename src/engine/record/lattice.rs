//! The lattice's order, measured now and then so that measuring costs less than sampling.

use std::collections::VecDeque;
use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

use super::{Context, Detail};
use crate::model::{Clock, clock::Observable};
use crate::stats::{Blocks, Estimate, Series, jackknife};

const CLOUD_POINTS: usize = 400;
/// The leading chains, which also keep a cloud and take Fourier transforms.
const PICTURED_CHAINS: usize = 4;

/// The columns of [`LatticeRecord::order`].
const UNIFORM: usize = 0;
const STAGGERED: usize = 1;
const SQUARE: usize = 2;
const FOURTH: usize = 3;
const LOCKING: usize = 4;
const HELICITY: usize = 5;
const VORTICES: usize = 6;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(in crate::engine) struct LatticeRecord {
    order: Blocks,
    next_census: u64,
    pictures: Option<Pictures>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Pictures {
    /// Recent values of the order parameter.
    cloud: VecDeque<[f32; 2]>,
    /// S(kx, 0) and then G(r), each from 0 to half the width.
    spatial: Blocks,
    /// The sum of S(k) over steps, and their number.
    factor: Vec<f32>,
    weight: f64,
    next_transform: u64,
}

/// The lattice's observables over all chains.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct LatticeSummary {
    pub values: Vec<(Observable, Estimate)>,
    /// Distance, and G there.
    pub correlation: Vec<(f64, Estimate)>,
    /// kx, and S(kx, 0) there.
    pub structure: Vec<(f64, Estimate)>,
    /// The mean S(k) as the model lays it out; empty before the first transform.
    pub factor: Vec<f32>,
    pub cloud: Vec<[f32; 2]>,
}

impl LatticeRecord {
    pub(super) fn new(clock: &Clock, chain: usize) -> Self {
        let (columns, rows) = clock.structure_grid();
        let pictures = (chain < PICTURED_CHAINS).then(|| Pictures {
            cloud: VecDeque::new(),
            spatial: Blocks::new(2 * (columns / 2 + 1)),
            factor: vec![0.0; columns * rows],
            weight: 0.0,
            next_transform: 0,
        });
        Self { order: Blocks::new(VORTICES + 1), next_census: 0, pictures }
    }

    /// Takes a census if one is due, and returns the steps that it stands for.
    #[inline]
    pub(super) fn record(&mut self, context: &Context, draw: u64, spins: &[u8]) -> Option<u64> {
        if draw < self.next_census {
            return None;
        }
        Some(self.measure(context, context.model.as_clock()?, draw, spins))
    }

    fn measure(&mut self, context: &Context, clock: &Clock, draw: u64, spins: &[u8]) -> u64 {
        let sweep = (context.kind.steps_a_sweep)(clock.sites()).next_power_of_two();
        // A census runs on one thread, so a lattice large enough to be shared among threads takes it less often.
        let usual = sweep * context.kind.sweeps_a_census * if clock.sites() > 1 << 18 { 4 } else { 1 };
        // The window wants its first pictures at once, and later wants speed.
        let growing = |share: u64, most: u64| (draw / share).next_power_of_two().clamp(sweep, most);
        let (steps, transform_steps) = match context.detail {
            Detail::Batch => (usual, 32 * usual),
            Detail::Live => (growing(1024, 4 * usual), growing(64, 128 * usual).max(4 * sweep)),
        };
        self.next_census = draw + steps;

        let census = clock.census(spins);
        let ([x, y], length) = (clock.order_parameter(&census), |[x, y]: [f64; 2]| x.hypot(y));
        let square = x * x + y * y;
        // With no order parameter there is no direction to lock.
        let locking = if square > 1e-24 { (clock.q as f64 * y.atan2(x)).cos() } else { 0.0 };
        let (uniform, staggered) = (length(census.magnetisation), length(census.staggered));
        self.order.push(
            &[uniform, staggered, square, square * square, locking, census.helicity, census.vortex_density],
            steps,
        );

        if let Some(pictures) = &mut self.pictures {
            if pictures.cloud.len() >= CLOUD_POINTS {
                pictures.cloud.pop_front();
            }
            pictures.cloud.push_back([x as f32, y as f32]);
            if draw >= pictures.next_transform {
                pictures.next_transform = draw + transform_steps;
                pictures.transform(clock, spins, transform_steps, context.measuring);
            }
        }
        steps
    }

    pub fn summarise(chains: &[&Self], energies: &[&Series], clock: &Clock) -> LatticeSummary {
        fn of<const K: usize>(blocks: &[&Blocks], columns: [usize; K], function: impl Fn([f64; K]) -> f64) -> Estimate {
            jackknife(&blocks.iter().map(|blocks| blocks.columns(columns)).collect::<Vec<_>>(), function)
        }
        let order: Vec<_> = chains.iter().map(|chain| &chain.order).collect();
        let pictures: Vec<_> = chains.iter().filter_map(|chain| chain.pictures.as_ref()).collect();
        let spatial: Vec<_> = pictures.iter().map(|pictures| &pictures.spatial).collect();
        let plain = |column: usize| of(&order, [column], |[mean]| mean);
        let (sites, temperature, width) = (clock.sites() as f64, clock.temperature, clock.width as f64);
        let length = if clock.is_antiferromagnet() { STAGGERED } else { UNIFORM };
        let (spread, heat) = (Series::spread(energies), |spread: f64| spread * sites / temperature.powi(2));
        let values = vec![
            (Observable::SpecificHeat, Estimate { mean: spread.mean.map(heat), error: spread.error.map(heat) }),
            (Observable::Magnetisation, plain(UNIFORM)),
            (Observable::StaggeredMagnetisation, plain(STAGGERED)),
            (
                Observable::Susceptibility,
                of(&order, [length, SQUARE], |[m, square]| (square - m * m).max(0.0) * sites / temperature),
            ),
            (
                Observable::Binder,
                of(&order, [SQUARE, FOURTH], |[square, fourth]| 1.0 - fourth / (3.0 * square * square)),
            ),
            (Observable::AngularOrder, plain(LOCKING)),
            (Observable::Helicity, plain(HELICITY)),
            (Observable::VortexDensity, plain(VORTICES)),
            (
                Observable::CorrelationLength,
                of(&spatial, [0, 1], |[zero, least]| (zero / least - 1.0).sqrt() / (2.0 * (PI / width).sin())),
            ),
        ];

        let half = spatial[0].quantities() / 2;
        let along_x = |first: usize, spacing: f64| {
            (0..half).map(|index| (spacing * index as f64, of(&spatial, [first + index], |[mean]| mean))).collect()
        };
        let weight: f64 = pictures.iter().map(|pictures| pictures.weight).sum();
        let cells = if weight > 0.0 { pictures[0].factor.len() } else { 0 };
        LatticeSummary {
            values,
            correlation: along_x(half, width / clock.structure_grid().0 as f64),
            structure: along_x(0, 2.0 * PI / width),
            factor: (0..cells)
                .map(|k| pictures.iter().map(|pictures| pictures.factor[k]).sum::<f32>() / weight as f32)
                .collect(),
            cloud: pictures.iter().flat_map(|pictures| &pictures.cloud).copied().collect(),
        }
    }

    pub(super) fn has_shape_of(&self, fresh: &Self) -> bool {
        let shape = |record: &Self| {
            (
                record.order.quantities(),
                record.pictures.as_ref().map(|own| (own.spatial.quantities(), own.factor.len())),
            )
        };
        shape(self) == shape(fresh)
    }

    pub(super) fn is_aligned_with(&self, first: &Self) -> bool {
        let pictures = self.pictures.as_ref().zip(first.pictures.as_ref());
        self.order.is_aligned_with(&first.order)
            && self.next_census == first.next_census
            && pictures.is_none_or(|(own, first)| {
                own.spatial.is_aligned_with(&first.spatial) && own.next_transform == first.next_transform
            })
    }
}

impl Pictures {
    fn transform(&mut self, clock: &Clock, spins: &[u8], steps: u64, measuring: bool) {
        let structure = clock.structure(spins);
        let along_x = structure.factor.iter().step_by(clock.structure_grid().1).take(structure.correlation.len());
        let values: Vec<f64> = along_x.map(|&value| value.into()).chain(structure.correlation).collect();
        // In warm-up the picture follows the lattice, and forgets its past.
        if !measuring {
            self.spatial = Blocks::new(values.len());
        }
        self.spatial.push(&values, steps);
        let kept = if measuring { 1.0 } else { 0.7 };
        self.factor.iter_mut().zip(structure.factor).for_each(|(sum, value)| *sum = kept * *sum + value * steps as f32);
        self.weight = f64::from(kept) * self.weight + steps as f64;
    }
}
