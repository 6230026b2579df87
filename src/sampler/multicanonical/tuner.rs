//! Warm-up for the multicanonical sampler: its weights, and the sweeps in a step.

use std::sync::Arc;

use super::survey::BINS;
use super::{Flattening, Jumps, SWEEPS, Survey, flatness};
use crate::model::Model;
use crate::sampler::tuning::{Trial, Tuner};
use crate::sampler::{Adaptation, Sampler, Settings, Tally};

const STEPS_A_ROUND_TRIP: f64 = 100.0;
/// Left to itself, a step visits no more sites than this, or one sweep's.
const MOST_WORK: usize = 1 << 18;
const MOST_SWEEPS: usize = 512;
/// Trial n counts as this power of n. Early chains are out of equilibrium, and what they show may wall the later ones in.
const FADING: i32 = 4;

/// All that the chains have shown so far, and the weights that follow from it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct WeightSearch {
    pub flattening: Arc<Flattening>,
    pub jumps: Jumps,
    /// See [`flatness`].
    pub corrections: Vec<f64>,
    pub trials: f64,
    pub sweeps: f64,
    pub round_trips: f64,
}

impl WeightSearch {
    /// `None` unless the model has spins.
    pub fn new(model: &Model) -> Option<Self> {
        let survey = Survey::of(model, &model.as_spins()?);
        let jumps = Jumps::default();
        let corrections = vec![0.0; BINS];
        let flattening = Arc::new(Flattening::new(survey, &jumps, &corrections));
        Some(Self { flattening, jumps, corrections, trials: 0.0, sweeps: 0.0, round_trips: 0.0 })
    }

    /// Takes what some chains did since they last told of it.
    pub fn learn(&mut self, tally: Tally, jumps: impl Iterator<Item = Jumps>) {
        self.jumps.fade((self.trials / (self.trials + 1.0)).powi(FADING));
        let mut trial = Jumps::default();
        jumps.for_each(|own| trial.absorb(&own));
        self.jumps.absorb(&trial);
        flatness::correct(&mut self.corrections, &self.flattening, [&self.jumps, &trial], self.trials);

        self.trials += 1.0;
        self.sweeps += tally.proposals;
        self.round_trips += tally.round_trips;
        self.flattening = Arc::new(Flattening::new(self.flattening.survey.clone(), &self.jumps, &self.corrections));
    }

    /// Puts in the weights, and the sweeps if those were left out.
    pub fn fill(&self, settings: &mut Settings) {
        let sites = self.flattening.survey.sites;
        // Until the first round trip this grows with the sweeps already made, and so by equal factors.
        let a_round_trip = (self.sweeps + sites as f64) / (self.round_trips + 0.5);
        let most = (MOST_WORK / sites).clamp(1, MOST_SWEEPS) as f64;
        settings.fill(&SWEEPS, (a_round_trip / STEPS_A_ROUND_TRIP).ceil().min(most));
        settings.flattening = Some(self.flattening.clone());
    }

    /// Whether a loaded search can go on.
    pub fn is_valid_for(&self, model: &Model) -> bool {
        let survey = &self.flattening.survey;
        (survey.sites, survey.beta) == (model.sites(), model.temperature().recip())
            && self.flattening.is_whole()
            && self.corrections.len() == BINS
    }
}

pub(super) struct WeightTuner;

impl Tuner for WeightTuner {
    fn begin(&self, adaptation: &mut Adaptation, model: &Model, _: &Sampler) {
        adaptation.weights = WeightSearch::new(model);
    }

    fn fill(&self, adaptation: &Adaptation, _: &Model, _is_trial: bool, settings: &mut Settings) {
        if let Some(search) = &adaptation.weights {
            search.fill(settings);
        }
    }

    fn learn(&self, adaptation: &mut Adaptation, Trial { tally, logs, .. }: Trial) {
        if let Some(search) = &mut adaptation.weights {
            search.learn(tally, logs.iter_mut().map(|log| std::mem::take(&mut log.jumps)));
        }
    }
}
