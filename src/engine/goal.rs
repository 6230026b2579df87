//! When a sampler has run for long enough.
//!
//! It is looked at only at draw counts that follow from its own figures, so the clock cannot change where it stops.

use super::{Ensemble, Summary, Witness};
use crate::stats::Verdict;

/// A run that stops as soon as its error looks small enough would favour errors that are too small by chance.
/// With this many effective draws, the chance is slight.
const ESS_TO_STOP_BY_ERROR: f64 = 200.0;
const FIRST_LOOK: u64 = 256;
/// Each look has between these multiples of the draws of the last.
const GROWTH: [f64; 2] = [1.2, 4.0];
/// Chains that disagree get this many times the patience that a hopeless sampler does.
const PATIENCE_FOR_UNMIXED: u64 = 64;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Goal {
    /// The draws of each chain lie between these.
    pub least: u64,
    pub most: u64,
    /// The draws after which a sampler is given up, if more would not mend what is wrong with it.
    pub patience: u64,
    /// The error that the energy must reach, and the ESS that every quantity must.
    pub error: f64,
    pub ess: f64,
    /// The wall time that one sampler may take, warm-up included.
    pub seconds: Option<f64>,
}

impl Goal {
    pub fn draws(draws: u64) -> Self {
        Self { least: draws, most: draws, patience: draws, error: f64::INFINITY, ess: 0.0, seconds: None }
    }

    /// Until the energy has this `error`, or for this many `seconds`, whichever comes first.
    pub fn until(error: Option<f64>, seconds: Option<f64>, patience: u64, most: u64) -> Self {
        match error {
            Some(error) => {
                Self { least: FIRST_LOOK.min(most), most, patience, error, ess: ESS_TO_STOP_BY_ERROR, seconds }
            }
            None => Self { least: FIRST_LOOK.min(most), most, patience: most, error: 0.0, ess: 0.0, seconds },
        }
    }

    /// The draws at which to look at the ensemble again; `None` if it has done enough.
    ///
    /// The error that counts is the one that will be reported, so it takes the `witness` that will correct it.
    pub fn next_look(&self, ensemble: &Ensemble, witness: Option<&Witness>) -> Option<u64> {
        let draws = ensemble.draws();
        if draws < self.least {
            return Some(self.least);
        }
        if draws >= self.most {
            return None;
        }
        let mut summary = ensemble.summary();
        if summary.awaits_witness()
            && let Some(witness) = witness
        {
            witness.correct_errors(&mut summary);
        }
        let growth = (1.05 * self.shortfall(&summary)?).clamp(GROWTH[0], GROWTH[1]);
        Some(((draws as f64 * growth).ceil() as u64).min(self.most))
    }

    /// About how many times its draws the sampler needs, if that is more than it has.
    fn shortfall(&self, summary: &Summary) -> Option<f64> {
        let patience = match summary.verdict {
            Verdict::Sound => {
                let for_error = (summary.energy.error? / self.error).powi(2);
                return Some(for_error.max(self.ess / summary.rough_least_ess())).filter(|&shortfall| shortfall > 1.0);
            }
            Verdict::WarmingUp | Verdict::TooShort => u64::MAX,
            Verdict::Unmixed => self.patience.saturating_mul(PATIENCE_FOR_UNMIXED),
            _ => self.patience,
        };
        (summary.draws < patience).then_some(1.5)
    }
}
