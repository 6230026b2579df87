//! A task's seconds, less what opening and preparing took.

use std::time::Instant;

/// What opening and preparing may take before it comes out of the budget.
const FREE_OPENING: f64 = 0.1;
/// However long that took, this share of the budget is left for the work.
const LEAST_SHARE: f64 = 0.1;

pub(crate) struct Budget {
    began: Instant,
    seconds: f64,
}

impl Budget {
    pub fn start(seconds: f64) -> Self {
        Self { began: Instant::now(), seconds }
    }

    /// Each sampler has the whole budget, less its share of what is spent.
    pub fn left_for_each_of(&self, samplers: usize) -> f64 {
        let spent = (self.began.elapsed().as_secs_f64() - FREE_OPENING).max(0.0);
        (self.seconds - spent / samplers as f64).max(LEAST_SHARE * self.seconds)
    }

    /// For work whose results take so many seconds to write.
    pub fn left_before(&self, writing: f64) -> f64 {
        (self.left_for_each_of(1) - writing).max(LEAST_SHARE * self.seconds)
    }
}
