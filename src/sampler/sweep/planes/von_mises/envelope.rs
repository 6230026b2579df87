//! What lies above the weights of every site whose local field F has about one strength.

use std::f64::consts::TAU;

use crate::simd::ANGLE_ERROR;

/// A proposal is one of this many equally likely slots.
pub(super) const SLOTS: usize = 4096;

pub(super) struct Envelope {
    /// The steps from the nearest direction that each slot proposes.
    pub steps: [u8; SLOTS],
    /// For each number of steps, the rise in F·u at which it would always be accepted.
    pub heights: [f64; 256],
}

impl Envelope {
    /// For |F| between two strengths, and F up to half a step past the nearest direction.
    pub fn new(q: usize, strengths: [f64; 2]) -> Self {
        let step = TAU / q as f64;
        // The rise is linear in |F|, and in the angle it has no maximum between the two ends.
        let bound = |steps: usize| {
            let rises =
                [-ANGLE_ERROR, 0.5 * step + ANGLE_ERROR].map(|angle| (steps as f64 * step - angle).cos() - angle.cos());
            strengths.iter().flat_map(|strength| rises.map(|rise| strength * rise)).fold(f64::NEG_INFINITY, f64::max)
        };
        let bounds: Vec<_> = (0..q).map(bound).collect();

        // Each value gets its share of the slots, rounded up, and value 0 gets those left over.
        let total: f64 = bounds.iter().map(|bound| bound.exp()).sum();
        let mut counts: Vec<_> =
            bounds.iter().map(|bound| (bound.exp() / total * (SLOTS - q) as f64) as usize + 1).collect();
        counts[0] += SLOTS - counts.iter().sum::<usize>();
        let lift = bounds
            .iter()
            .zip(&counts)
            .map(|(bound, &count)| bound - (count as f64).ln())
            .fold(f64::NEG_INFINITY, f64::max);

        let mut envelope = Self { steps: [0; SLOTS], heights: [0.0; 256] };
        let mut used = 0;
        for (steps, count) in counts.into_iter().enumerate() {
            envelope.steps[used..used + count].fill(steps as u8);
            envelope.heights[steps] = (count as f64).ln() + lift;
            used += count;
        }
        envelope
    }
}
