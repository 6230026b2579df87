//! Warm-up for a locally informed sampler: how much one proposal changes, by Robbins–Monro on the acceptance.

use crate::base::Parameter;
use crate::model::Model;
use crate::sampler::tuning::{Trial, Tuner};
use crate::sampler::{Adaptation, Settings};

/// The acceptance at which locally informed proposals travel furthest (Sun and others, arXiv 2209.08183).
const BEST_ACCEPTANCE: f64 = 0.574;

pub(super) struct AcceptanceTuner {
    pub parameter: &'static Parameter,
    /// Its first guess and its greatest value, given the number of sites. The best proposals change about N^⅔ of them.
    pub range: fn(f64) -> [f64; 2],
}

impl Tuner for AcceptanceTuner {
    fn fill(&self, adaptation: &Adaptation, model: &Model, _is_trial: bool, settings: &mut Settings) {
        let [guess, _] = (self.range)(model.sites() as f64);
        settings.fill(self.parameter, guess * (-adaptation.position.shortening).exp());
    }

    fn learn(&self, adaptation: &mut Adaptation, Trial { model, tally, .. }: Trial) {
        let gain = 1.5 / (1.0 + adaptation.trials_done as f64 / 12.0);
        let shorter = gain * (BEST_ACCEPTANCE - tally.chance / tally.proposals);

        let [guess, greatest] = (self.range)(model.sites() as f64);
        let [least, most] = [greatest, self.parameter.limits.0].map(|value| (guess / value).ln());
        adaptation.position.shortening = (adaptation.position.shortening + shorter).clamp(least, most);
    }
}
