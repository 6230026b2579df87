//! Warm-up for over-relaxation: heat-bath first, and then two races for β.
//!
//! A small β hardly changes the energy, so it would be slow to leave a start that is too hot or too cold.

use crate::model::Model;
use crate::sampler::tuning::Tuner;
use crate::sampler::{Adaptation, BETA, Persistence, Sampler, Settings};

/// The trials in which β is 1.
const THERMALISING: u64 = 48;
/// The first race spans the range. A race is too short to see a small gain, so its first entry must be safe: it was
/// the best, or nearly, on most models of spins, or on most other targets.
const ON_SPINS: [f64; 3] = [0.005, 0.05, 1.0];
const ON_TARGETS: [f64; 3] = [0.1, 0.01, 1.0];
/// The second tries this factor on either side of the winner.
const REFINEMENT: f64 = 3.0;

pub(super) struct BetaTuner;

impl Tuner for BetaTuner {
    fn begin(&self, adaptation: &mut Adaptation, model: &Model, sampler: &Sampler) {
        if sampler.leaves_out(&BETA) {
            let first = if model.has_lattice() { ON_SPINS[0] } else { ON_TARGETS[0] };
            adaptation.persistence = Some(Persistence::new((0.0, first), [2, 0], adaptation.length * 3 / 10));
        }
    }

    fn fill(&self, adaptation: &Adaptation, _: &Model, is_trial: bool, settings: &mut Settings) {
        let beta = match (adaptation.open_window(), &adaptation.persistence) {
            _ if is_trial && adaptation.trials_done < THERMALISING => 1.0,
            (Some(search), _) if is_trial => search.on_trial(self).1,
            (_, Some(search)) => search.beta,
            (_, None) => 1.0,
        };
        settings.fill(&BETA, beta);
    }

    /// The first guess is seldom far off, and the slowest of several quantities is noisier than any one.
    fn least_lead(&self) -> f64 {
        3.5
    }

    fn follows_angles(&self) -> bool {
        true
    }

    fn candidates(&self, search: &Persistence) -> [(f64, f64); 3] {
        let betas = match search.races_done() {
            0 if search.beta == ON_SPINS[0] => ON_SPINS,
            0 => ON_TARGETS,
            _ => [search.beta, search.beta / REFINEMENT, (search.beta * REFINEMENT).min(1.0)],
        };
        betas.map(|beta| (search.epsilon, beta))
    }
}
