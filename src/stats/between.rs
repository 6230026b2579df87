//! The paper's effective sample size, T·W/B, which compares the spread within chains to that of their means.

use serde::Serialize;

use super::{finite, mean, variance};
use crate::simd::vectorise;

/// The leading coordinates that are followed.
const MOST_COORDINATES: usize = 1024;

/// One chain's sum and sum of squares of each coordinate.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct CoordinateSums {
    pub weight: f64,
    pub sums: Vec<f64>,
    pub squares: Vec<f64>,
}

impl CoordinateSums {
    pub fn new(dim: usize) -> Self {
        let zeros = vec![0.0; dim.min(MOST_COORDINATES)];
        Self { weight: 0.0, sums: zeros.clone(), squares: zeros }
    }

    /// Counts a state that stands for `steps` draws.
    pub fn push(&mut self, levels: &[u8], steps: u64) {
        let weight = steps as f64;
        self.weight += weight;
        vectorise!(|_| for ((sum, squares), &level) in self.sums.iter_mut().zip(&mut self.squares).zip(levels) {
            *sum += weight * f64::from(level);
            *squares += weight * f64::from(level) * f64::from(level);
        });
    }

    pub fn has_shape_of(&self, other: &Self) -> bool {
        (self.sums.len(), self.squares.len()) == (other.sums.len(), other.squares.len())
    }

    fn moments(&self, coordinate: usize) -> (f64, f64) {
        let mean = self.sums[coordinate] / self.weight;
        (mean, self.squares[coordinate] / self.weight - mean * mean)
    }
}

/// Effective draws of one chain.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub(crate) struct BetweenEss {
    pub minimum: Option<f64>,
    pub median: Option<f64>,
    pub maximum: Option<f64>,
    /// That of f.
    pub energy: Option<f64>,
    /// The relative standard error of each figure, √(2/(chains − 1)).
    pub relative_error: f64,
}

impl BetweenEss {
    /// With fewer chains it is mostly noise, and is not shown.
    pub const LEAST_CHAINS: usize = 10;
}

/// From each chain's coordinate sums, and the mean and variance of its energy. It needs two chains or more.
pub(crate) fn between_chain_ess(
    coordinates: &[&CoordinateSums],
    is_counted: impl Fn(usize) -> bool,
    energies: &[(f64, f64)],
    draws: u64,
) -> Option<BetweenEss> {
    if coordinates.len() < 2 || draws < 2 {
        return None;
    }
    let ess = |moments: &mut dyn Iterator<Item = (f64, f64)>| {
        let (means, spreads): (Vec<_>, Vec<_>) = moments.unzip();
        finite(mean(&spreads) * draws as f64 / (draws - 1) as f64 / variance(&means)).filter(|&ess| ess > 0.0)
    };
    let of_coordinate = |index| ess(&mut coordinates.iter().map(|chain| chain.moments(index)));
    let counted = (0..coordinates[0].sums.len()).filter(|&index| is_counted(index));
    let mut sizes: Vec<f64> = counted.map(of_coordinate).collect::<Option<_>>().unwrap_or_default();
    sizes.sort_by(f64::total_cmp);
    Some(BetweenEss {
        minimum: sizes.first().copied(),
        median: sizes.get(sizes.len() / 2).map(|upper| 0.5 * (upper + sizes[(sizes.len() - 1) / 2])),
        maximum: sizes.last().copied(),
        energy: ess(&mut energies.iter().copied()),
        relative_error: (2.0 / (coordinates.len() - 1) as f64).sqrt(),
    })
}
