//! The temperatures to cool through, from what moves cost at a local minimum.

use rand::RngExt;

use crate::sampler::ChainRng;

/// The share of the uphill moves that the first temperature would accept, and the last.
const HOT: f64 = 0.15;
const COLD: f64 = 0.0004;
/// A reheating goes back to between these shares of the way.
const REHEATING: std::ops::Range<f64> = 0.2..0.45;

pub(super) struct Schedule {
    pub hot: f64,
    pub cold: f64,
}

impl Schedule {
    pub fn from_costs(costs: &[f64]) -> Self {
        let mut uphill: Vec<_> = costs.iter().copied().filter(|&cost| cost > 0.0 && cost.is_finite()).collect();
        uphill.sort_by(f64::total_cmp);
        // A move that is free may show a cost from rounding. The measure is a usual cost, and not a huge penalty.
        let Some(&usual) = uphill.get(uphill.len() / 2) else { return Self { hot: 1.0, cold: 1.0 } };
        uphill.retain(|&cost| cost > 1e-12 * usual);
        let [hot, cold] = [HOT, COLD].map(|share| temperature_that_accepts(share, &uphill));
        Self { hot, cold }
    }

    /// The later part of it, which keeps the large features of a state and shakes up the small.
    pub fn reheating(&self, rng: &mut ChainRng) -> Self {
        Self { hot: self.at(rng.random_range(REHEATING)), cold: self.cold }
    }

    /// It falls by equal factors, so that weights of every size get their time.
    pub fn at(&self, progress: f64) -> f64 {
        self.hot * (self.cold / self.hot).powf(progress)
    }
}

/// By bisection on its logarithm. The costs rise.
fn temperature_that_accepts(share: f64, costs: &[f64]) -> f64 {
    let (mut low, mut high) = (0.01 * costs[0], 10.0 * costs[costs.len() - 1]);
    for _ in 0..12 {
        let middle = low.sqrt() * high.sqrt();
        let accepted: f64 = costs.iter().map(|cost| (-cost / middle).exp()).sum();
        (low, high) = if accepted < share * costs.len() as f64 { (middle, high) } else { (low, middle) };
    }
    high
}
