//! What the walks of a multicanonical ensemble say besides their averages.

use std::sync::Arc;

use super::Ensemble;
use super::record::{Phase, Pool};
use crate::sampler::Flattening;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct WalkSummary {
    pub flattening: Arc<Flattening>,
    /// Walks from the hot end to the cold end while the chains were measured.
    pub round_trips: u64,
    /// The cold one first, if the energy's histogram has two peaks.
    pub phases: Option<[Phase; 2]>,
}

impl Ensemble {
    pub(super) fn walk_summary(&self, pool: &Pool) -> Option<WalkSummary> {
        let flattening = self.settings.flattening.clone()?;
        if self.draws() == 0 {
            return Some(WalkSummary { flattening, round_trips: 0, phases: None });
        }
        Some(WalkSummary { flattening, round_trips: pool.tally().round_trips as u64, phases: pool.phases() })
    }
}
