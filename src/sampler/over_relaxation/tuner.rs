//! Warm-up for over-relaxation: heat-bath first, and then two races for β.
//!
//! A small β hardly changes the energy, so it would be slow to leave a start that is too hot or too cold.

use crate::model::Model;
use crate::sampler::tuning::Tuner;
use crate::sampler::{Adaptation, BETA, Persistence, Sampler, Settings};

/// The trials in which β is 1.
const THERMALISING: u64 = 48;
/// The first race spans the range. Its first entry was the best, or nearly, on most models tried.
const FIRST_RACE: [f64; 3] = [0.005, 0.05, 1.0];
/// The second tries this factor on either side of the winner.
const REFINEMENT: f64 = 3.0;

pub(super) struct BetaTuner;

impl Tuner for BetaTuner {
    fn begin(&self, adaptation: &mut Adaptation, _: &Model, sampler: &Sampler) {
        if sampler.leaves_out(&BETA) {
            adaptation.persistence = Some(Persistence::new((0.0, FIRST_RACE[0]), [2, 0], adaptation.length * 3 / 10));
        }
    }

    fn fill(&self, adaptation: &Adaptation, _: &Model, is_trial: bool, settings: &mut Settings) {
        let beta = match (adaptation.open_window(), &adaptation.persistence) {
            _ if is_trial && adaptation.trials_done < THERMALISING => 1.0,
            (Some(search), _) if is_trial => search.on_trial(self).1,
            (_, Some(search)) => search.beta,
            (_, None) => FIRST_RACE[0],
        };
        settings.fill(&BETA, beta);
    }

    fn candidates(&self, search: &Persistence) -> [(f64, f64); 3] {
        let refined = [search.beta, search.beta / REFINEMENT, (search.beta * REFINEMENT).min(1.0)];
        let betas = if search.races_done() == 0 { FIRST_RACE } else { refined };
        betas.map(|beta| (search.epsilon, beta))
    }
}
