//! Warm-up: W and the parameters left out adapt on all chains together, then freeze.
//!
//! Warm-up is a fixed number of trials. Each sampler's [`Tuner`] says what to try, and learns from what the chains did.
//! All changes happen at fixed step counts, so threads and pace cannot affect them.

pub(super) mod ascent;
mod persistence;

use std::sync::Arc;

use super::{
    Fit, MoveLog, Preconditioner, REPLICAS, Sampler, Settings, TILE, Tally, TileSearch, WeightSearch, calibration,
    ladder,
};
use crate::base::{Parameter, round_to_figures};
use crate::model::Model;
pub(crate) use ascent::Position;
pub(crate) use persistence::{FOLLOWED_CHAINS, Persistence, Variogram};

pub(super) const TRIALS: u64 = 4 * ascent::ROUNDS;
/// A warm-up with anything to adapt lasts at least this long.
const SHORTEST: u64 = 500;

/// How warm-up finds the parameters of one sampler. What it learns is kept in an [`Adaptation`], which is saved.
pub(crate) trait Tuner: Sync {
    /// Makes any first guess that a new adaptation lacks.
    fn begin(&self, _adaptation: &mut Adaptation, _model: &Model, _sampler: &Sampler) {}

    /// Gives a value to each parameter that the settings leave out: the one on trial, or else the best so far.
    fn fill(&self, _adaptation: &Adaptation, _model: &Model, _is_trial: bool, _settings: &mut Settings) {}

    /// Learns from a trial. It counts as done already.
    fn learn(&self, _adaptation: &mut Adaptation, _trial: Trial) {}

    /// The steps between the moves that chains should log now, if any.
    fn logging_interval(&self, _: &Adaptation, _model: &Model, _sampler: &Sampler, _chains: usize) -> Option<u64> {
        None
    }

    /// The (ε, β) of each candidate in the present race. The first is the best so far.
    fn candidates(&self, search: &Persistence) -> [(f64, f64); 3] {
        [(search.epsilon, search.beta); 3]
    }

    /// The lead that a candidate needs over the best so far, in units of the noise.
    fn least_lead(&self) -> f64 {
        2.0
    }

    /// Whether its races also heed the angular order and the vortices, which are often the slowest.
    fn follows_angles(&self) -> bool {
        false
    }

    /// For a sampler that follows the gradient, how δ sets the stiffness of its proposal.
    fn stiffness(&self) -> Option<Stiffness> {
        None
    }
}

/// λ, less the shift for W, is `factor`·δ^`power`.
#[derive(Clone, Copy)]
pub(crate) struct Stiffness {
    pub factor: f64,
    pub power: f64,
}

/// For a sampler with no parameter.
pub(super) struct Untuned;

impl Tuner for Untuned {}

/// What all chains did in one trial.
pub(crate) struct Trial<'a> {
    pub model: &'a Model,
    pub sampler: &'a Sampler,
    pub tally: Tally,
    /// A tuner empties what it has used.
    pub logs: &'a mut [MoveLog],
}

/// How far warm-up has come, and what it has learnt. Each tuner uses only its own fields.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Adaptation {
    /// Steps of warm-up. The last eighth or so runs frozen.
    pub length: u64,
    /// Steps in a trial; zero if nothing adapts.
    pub trial_length: u64,
    pub trials_done: u64,
    /// The typical |∂²f/∂sᵢ²|, from which first guesses are made.
    pub curvature: f64,
    /// For the length of a move: where the search is, where it has lately been, and the trials of its present round.
    pub position: Position,
    pub recent: Vec<Position>,
    pub round: Vec<Tally>,
    /// For Wolff's sampler.
    pub clusters: f64,
    /// For the gradient samplers.
    pub w: Option<Arc<Preconditioner>>,
    pub tiles: Option<TileSearch>,
    /// For a sampler with an ε or a β.
    pub persistence: Option<Persistence>,
    /// For tempering, the power of each rung.
    pub ladder: Option<Arc<[f64]>>,
    /// For the multicanonical sampler.
    pub weights: Option<WeightSearch>,
    /// Whether it began in a state of version 2 or earlier, whose chains go on as they would have then.
    pub is_of_version_2: bool,
}

impl Adaptation {
    /// `sampler` must have its defaults. An `earlier` adaptation of the same sampler gives a head start.
    pub fn new(model: &Model, sampler: &Sampler, spins: &[u8], burn_in: u64, earlier: Option<&Self>) -> Self {
        let mut adaptation = Self {
            length: burn_in,
            trial_length: 0,
            trials_done: TRIALS,
            curvature: calibration::curvature(model, spins),
            position: earlier.map_or(Position::FIRST, |earlier| earlier.position.carried_over()),
            recent: Vec::new(),
            round: Vec::new(),
            clusters: earlier.map_or(1.0, |earlier| earlier.clusters),
            w: None,
            tiles: None,
            persistence: None,
            ladder: None,
            weights: None,
            is_of_version_2: false,
        };
        if Self::has_work(sampler) {
            adaptation.length = burn_in.max(SHORTEST);
            adaptation.trials_done = 0;
        }

        sampler.kind.tuner.begin(&mut adaptation, model, sampler);
        if adaptation.trials_done < TRIALS {
            let for_trials = adaptation.length - adaptation.length / 10 - adaptation.steps_in_windows();
            adaptation.trial_length = for_trials / TRIALS;
        }
        adaptation
    }

    /// Whether a sampler with its defaults has anything to adapt.
    pub fn has_work(sampler: &Sampler) -> bool {
        sampler.fit.is_some_and(Fit::is_fitted)
            || sampler.takes(&REPLICAS)
            || sampler.has_weights()
            || sampler.kind.parameters.iter().any(|parameter| sampler.leaves_out(parameter))
    }

    /// A warm-up that keeps the W of `self` and adapts nothing, for a sampler with no parameter left out.
    pub fn frozen(&self, length: u64) -> Self {
        Self { length, trial_length: 0, trials_done: TRIALS, persistence: None, ..self.clone() }
    }

    fn steps_in_windows(&self) -> u64 {
        self.persistence.as_ref().map_or(0, Persistence::length)
    }

    /// The search for ε and β, if the trials now pause for one of its tuning windows.
    pub fn open_window(&self) -> Option<&Persistence> {
        self.persistence.as_ref().filter(|search| search.is_due(self.trials_done))
    }

    /// The step at which [`Self::finish_trial`] is next due.
    pub fn trial_end(&self) -> Option<u64> {
        let in_windows = self.persistence.as_ref().map_or(0, |search| search.windows_done * search.window_length);
        let present = self.open_window().map_or(self.trial_length, |search| search.window_length);
        (self.trials_done < TRIALS).then(|| self.trials_done * self.trial_length + in_windows + present)
    }

    pub fn logging_interval(&self, model: &Model, sampler: &Sampler, chains: usize) -> Option<u64> {
        sampler.kind.tuner.logging_interval(self, model, sampler, chains)
    }

    /// The settings to step with now.
    pub fn settings(&self, model: &Model, sampler: &Sampler) -> Settings {
        self.filled(model, sampler, self.trials_done < TRIALS)
    }

    /// The best settings so far, which do not flicker from trial to trial.
    pub fn best(&self, model: &Model, sampler: &Sampler) -> Settings {
        self.filled(model, sampler, false)
    }

    fn filled(&self, model: &Model, sampler: &Sampler, is_trial: bool) -> Settings {
        let provisional = self.trials_done < TRIALS;
        let mut settings =
            Settings { w: self.w.clone(), ladder: self.ladder.clone(), provisional, ..Settings::of(sampler.clone()) };
        sampler.kind.tuner.fill(self, model, is_trial, &mut settings);
        settings
    }

    /// Takes what all chains did in a trial, or in a tuning window.
    pub fn finish_trial(&mut self, model: &Model, sampler: &Sampler, tally: Tally, logs: &mut [MoveLog]) {
        if let Some(search) = &mut self.persistence
            && search.is_due(self.trials_done)
        {
            return search.finish_window(sampler.kind.tuner, model, logs);
        }
        self.trials_done += 1;
        sampler.kind.tuner.learn(self, Trial { model, sampler, tally, logs });
    }

    /// Whether a loaded adaptation can go on from `step`.
    pub fn is_valid_for(&self, model: &Model, sampler: &Sampler, step: u64) -> bool {
        let has_valid_w = match (&self.w, sampler.fit) {
            (Some(w), Some(fit)) => w.is_valid_for(model, fit),
            (w, fit) => w.is_none() && fit.is_none(),
        };
        let numbers = [self.curvature.ln(), self.position.shortening, self.position.correction, self.clusters.ln()];
        let has_rungs = |powers: &[f64]| {
            ladder::is_whole(powers) && sampler.pinned_powers(model).iter().all(|own| powers.contains(own))
        };
        let has_valid_ladder = self.ladder.as_deref().map_or(!sampler.takes(&REPLICAS), has_rungs);
        has_valid_w
            && has_valid_ladder
            && self.weights.as_ref().map_or(!sampler.has_weights(), |search| search.is_valid_for(model))
            && self.tiles.as_ref().map_or(!sampler.leaves_out(&TILE), TileSearch::is_valid)
            && self.persistence.as_ref().is_none_or(|search| search.is_valid_for(sampler.kind.tuner, model))
            && numbers.iter().all(|number| number.abs() < 100.0)
            && self
                .trial_length
                .checked_mul(TRIALS)
                .is_some_and(|steps| steps <= self.length.saturating_sub(self.steps_in_windows()))
            && self.length < 1 << 60
            && self.trial_end().is_none_or(|end| step < end)
    }
}

impl Settings {
    /// Gives a parameter this value, rounded and within its limits, unless it has one.
    pub(super) fn fill(&mut self, parameter: &Parameter, value: f64) {
        if self.sampler.leaves_out(parameter) {
            self.sampler.set(parameter, Some(parameter.clamp(round_to_figures(value, 3))));
        }
    }
}
