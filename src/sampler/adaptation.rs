//! Warm-up: W and the parameters left out adapt on all chains together, then freeze.
//!
//! It runs in rounds of four trials, which try a shorter and a longer step, each with a weaker and a stronger
//! φ, and moves towards those that travel furthest. Acceptance alone would not do: on a quadratic target it is
//! always 1. Once W is fitted, the rounds pause while [`Persistence`] chooses ε and β. All changes happen at
//! fixed step counts, so threads and pace cannot affect them.

use std::sync::Arc;

use super::cluster::CLUSTERS;
use super::informed::{LENGTH, TAU};
use super::metropolis::RADIUS;
use super::preconditioner::Stencil;
use super::{
    BETA, DELTA, EPSILON, Fit, MoveLog, PHI, Persistence, Preconditioner, REPLICAS, Sampler, Settings, TILE, Tally,
    Tuning, calibration, ladder,
};
use crate::base::{Parameter, round_to_figures};
use crate::model::Model;

const ROUNDS: u64 = 28;
const TRIALS: u64 = 4 * ROUNDS;
/// The rounds after which W is fitted to the moves since the last fit.
const FITS: [u64; 3] = [3, 8, 18];
/// The trials after which ε and β are chosen.
const BEFORE_PERSISTENCE: u64 = 4 * FITS[2];
/// The trials after which a ladder is spaced afresh. Each has longer to go by than the last.
const RESPACINGS: [u64; 6] = [2, 6, 14, 28, 52, 88];
/// The ε and β of a state of version 1, which did not tune them.
const UNTUNED: (f64, f64) = (0.9, 0.7);
/// The last rounds, whose positions are averaged.
const AVERAGED: u64 = 8;
/// A warm-up with anything to adapt lasts at least this long.
const SHORTEST: u64 = 500;
/// The acceptance at which locally informed proposals travel furthest (Sun and others, arXiv 2209.08183).
const BEST_ACCEPTANCE: f64 = 0.574;
/// How far trials lie from the current position.
const SPREAD: Position = Position { stiffness: 0.2, correction: 0.15 };

/// Step size and φ in units that mean the same on every model, so that they carry over when the model changes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Position {
    /// The logarithm of the stiffness over its first guess.
    pub stiffness: f64,
    /// φ times λ.
    pub correction: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Adaptation {
    /// Steps of warm-up. The last eighth or so runs frozen.
    pub length: u64,
    /// Steps in a trial; zero if nothing adapts.
    pub trial_length: u64,
    pub trials_done: u64,
    pub curvature: f64,
    pub position: Position,
    pub recent: Vec<Position>,
    pub round: Vec<Tally>,
    pub clusters: f64,
    pub w: Option<Arc<Preconditioner>>,
    pub persistence: Option<Persistence>,
    /// For tempering, the power of each rung.
    pub ladder: Option<Arc<[f64]>>,
}

impl Adaptation {
    /// `sampler` must have its defaults. An `earlier` adaptation of the same sampler gives a head start.
    pub fn new(model: &Model, sampler: &Sampler, spins: &[u8], burn_in: u64, earlier: Option<&Self>) -> Self {
        let adapts = Self::has_work(sampler);
        let length = if adapts { burn_in.max(SHORTEST) } else { burn_in };
        let curvature = calibration::curvature(model, spins);
        let position = earlier.map_or(Position { stiffness: 0.0, correction: 0.5 }, |earlier| Position {
            // A position far from the guess belonged to an extreme model, and would mislead.
            stiffness: earlier.position.stiffness.clamp(-1.0, 1.0),
            ..earlier.position
        });
        let persistence = Persistence::new(sampler, curvature, length / 5);
        let for_trials = length - length / 10 - persistence.as_ref().map_or(0, Persistence::length);
        Self {
            length,
            trial_length: if adapts { for_trials / TRIALS } else { 0 },
            persistence,
            trials_done: if adapts { 0 } else { TRIALS },
            curvature,
            position,
            recent: Vec::new(),
            round: Vec::new(),
            clusters: earlier.map_or(1.0, |earlier| earlier.clusters),
            w: sampler.fit.map(|fit| Arc::new(calibration::first_guess(model, fit, curvature))),
            ladder: sampler
                .takes(&REPLICAS)
                .then(|| ladder::first_guess(model, &sampler.pinned_powers(model), replicas(sampler)).into()),
        }
    }

    /// Whether a sampler with its defaults has anything to adapt.
    pub fn has_work(sampler: &Sampler) -> bool {
        is_fitted(sampler)
            || sampler.takes(&REPLICAS)
            || sampler.kind.parameters.iter().any(|parameter| sampler.leaves_out(parameter))
    }

    /// A warm-up that keeps the W of `self` and adapts nothing, for a sampler with no parameter left out.
    pub fn frozen(&self, length: u64) -> Self {
        Self { length, trial_length: 0, trials_done: TRIALS, persistence: None, ..self.clone() }
    }

    /// The step at which [`Self::finish_trial`] is next due.
    pub fn trial_end(&self) -> Option<u64> {
        let in_stints = self.persistence.as_ref().map_or(0, |search| search.stints_done * search.stint);
        let present = self.stint().map_or(self.trial_length, |search| search.stint);
        (self.trials_done < TRIALS).then(|| self.trials_done * self.trial_length + in_stints + present)
    }

    /// The search for ε and β, if the present trial is one of its stints.
    pub fn stint(&self) -> Option<&Persistence> {
        self.persistence.as_ref().filter(|search| self.trials_done == BEFORE_PERSISTENCE && !search.is_done())
    }

    /// The best ε and β so far.
    fn chosen(&self) -> (f64, f64) {
        self.persistence.as_ref().map_or(UNTUNED, |search| (search.epsilon, search.beta))
    }

    /// The steps between logged moves, while W is still to be fitted.
    pub fn logging_interval(&self, model: &Model, sampler: &Sampler, chains: usize) -> Option<u64> {
        let fit = sampler.fit.filter(|_| is_fitted(sampler))?;
        let next = FITS.iter().position(|&round| self.trials_done < 4 * round)?;
        let rounds = FITS[next] - next.checked_sub(1).map_or(0, |last| FITS[last]);
        let steps = 4 * rounds * self.trial_length;
        Some((steps / MoveLog::wanted(model, fit).div_ceil(chains) as u64).max(1))
    }

    /// The settings to step with now.
    pub fn settings(&self, model: &Model, sampler: &Sampler) -> Settings {
        if self.trials_done >= TRIALS {
            return self.best(model, sampler);
        }
        if let Some(search) = self.stint() {
            return self.settings_at(self.position, search.on_trial(), model, sampler);
        }
        let (stiffness, correction) = signs(self.trials_done);
        let trial = Position {
            stiffness: self.position.stiffness + stiffness * SPREAD.stiffness,
            correction: self.position.correction + correction * SPREAD.correction,
        };
        self.settings_at(trial, self.chosen(), model, sampler)
    }

    /// The best settings so far, which do not flicker from trial to trial.
    pub fn best(&self, model: &Model, sampler: &Sampler) -> Settings {
        self.settings_at(self.position, self.chosen(), model, sampler)
    }

    fn settings_at(&self, position: Position, (epsilon, beta): (f64, f64), model: &Model, given: &Sampler) -> Settings {
        let provisional = self.trials_done < TRIALS;
        let mut settings =
            Settings { sampler: given.clone(), w: self.w.clone(), ladder: self.ladder.clone(), provisional };
        let fill = |settings: &mut Settings, parameter: &Parameter, value: f64| {
            if given.leaves_out(parameter) {
                settings.sampler.set(parameter, Some(parameter.clamp(round_to_figures(value, 3))));
            }
        };

        let stiffness = self.curvature * position.stiffness.exp();
        match given.kind.tuning {
            Tuning::None => {}
            Tuning::Radius => {
                let radius = 3.5 * position.stiffness.exp().recip() / self.curvature.sqrt();
                fill(&mut settings, &RADIUS, radius.min(given.widest_shift(model) as f64));
            }
            Tuning::Ladder => {
                fill(&mut settings, &REPLICAS, self.ladder.as_ref().map_or(0, |powers| powers.len()) as f64);
            }
            Tuning::Clusters => fill(&mut settings, &CLUSTERS, self.clusters),
            Tuning::Length | Tuning::Time => {
                let Stride { parameter, guess, .. } = Stride::of(model, given);
                fill(&mut settings, parameter, guess * (-self.position.stiffness).exp());
            }
            Tuning::Gradient { factor, power } => {
                let caution = caution(model, given, beta);
                fill(&mut settings, &DELTA, (stiffness * caution / factor).powf(power.recip()));
                fill(&mut settings, &EPSILON, epsilon);
                fill(&mut settings, &BETA, beta);
                if given.leaves_out(&DELTA) {
                    settings.soften_stencil();
                }
                let phi = position.correction.max(0.0) / (settings.stiffness() * settings.phi_unit());
                // With the exact W there is nothing to correct.
                fill(&mut settings, &PHI, if given.fit == Some(Fit::Exact) { 0.0 } else { phi });
            }
        }
        settings
    }

    /// Takes what all chains did in a trial. Empties `logs` when it has used them.
    pub fn finish_trial(&mut self, model: &Model, sampler: &Sampler, tally: Tally, logs: &mut [MoveLog]) {
        let is_stint = self.stint().is_some();
        if let Some(search) = self.persistence.as_mut().filter(|_| is_stint) {
            return search.finish_stint(model, logs);
        }

        self.trials_done += 1;
        if self.ladder.is_some() {
            return self.respace(model, sampler, logs);
        }
        if matches!(sampler.kind.tuning, Tuning::Length | Tuning::Time) {
            return self.steer(&Stride::of(model, sampler), tally);
        }

        self.round.push(tally);
        if tally.reach > 0.0 {
            self.clusters = (self.clusters * model.sites() as f64 * tally.proposals / tally.reach).sqrt();
        }
        if !self.trials_done.is_multiple_of(4) {
            return;
        }

        let round = self.trials_done / 4;
        self.climb(sampler, round);
        if let (Some(fit), Some(w)) = (sampler.fit, &self.w)
            && is_fitted(sampler)
            && FITS.contains(&round)
        {
            self.w = calibration::refit(model, fit, w, logs).map(Arc::new).or(self.w.take());
            logs.fill(MoveLog::default());
        }

        if round > ROUNDS - AVERAGED {
            self.recent.push(self.position);
        }
        if round == ROUNDS {
            let mean =
                |part: fn(&Position) -> f64| self.recent.iter().map(part).sum::<f64>() / self.recent.len() as f64;
            self.position = Position { stiffness: mean(|at| at.stiffness), correction: mean(|at| at.correction) };
        }
    }

    /// One step of Robbins–Monro towards the best acceptance.
    fn steer(&mut self, stride: &Stride, tally: Tally) {
        let gain = 1.5 / (1.0 + self.trials_done as f64 / 12.0);
        let stiffer = gain * (BEST_ACCEPTANCE - tally.chance / tally.proposals);
        let [least, most] = [stride.most, stride.parameter.limits.0].map(|value| (stride.guess / value).ln());
        self.position.stiffness = (self.position.stiffness + stiffer).clamp(least, most);
    }

    fn respace(&mut self, model: &Model, sampler: &Sampler, logs: &mut [MoveLog]) {
        let tracks: Vec<_> = logs.iter_mut().map(|log| std::mem::take(&mut log.track)).collect();
        let Some(powers) = self.ladder.as_ref().filter(|_| RESPACINGS.contains(&self.trials_done)) else { return };
        let mean = |pair: usize| tracks.iter().filter_map(|track| track.get(pair)).sum::<f64>() / tracks.len() as f64;
        let rejections: Vec<_> = (0..powers.len() - 1).map(mean).collect();
        self.ladder =
            Some(ladder::respace(powers, &rejections, &sampler.pinned_powers(model), replicas(sampler)).into());
    }

    /// One step of Kiefer–Wolfowitz ascent on the distance travelled.
    fn climb(&mut self, sampler: &Sampler, round: u64) {
        let trials = std::mem::take(&mut self.round);
        let mut all = Tally::default();
        trials.iter().for_each(|&trial| all += trial);
        // Runs of rejections cost more than the moves lost, above all if each reverses a momentum.
        let caution = if sampler.takes(&PHI) { 1.2 } else { 0.35 };
        let score = |trial: &Tally| trial.travel * (trial.chance / trial.proposals).powf(caution);
        let total: f64 = trials.iter().map(score).sum();
        let slope = |sign: fn((f64, f64)) -> f64| {
            (0..).zip(&trials).map(|(index, trial)| sign(signs(index)) * score(trial)).sum::<f64>() / total
        };

        let (stiffer, stronger) = if all.chance < 0.1 * all.proposals {
            (0.7, 0.0)
        } else if total <= 0.0 || (all.chance > 0.8 * all.proposals && all.reach < 0.3 * all.proposals) {
            // Most proposals are empty, which leaves too few moves to compare.
            (-0.7, 0.0)
        } else {
            // Few moves are weak evidence.
            let evidence = all.moved.min(all.accepted);
            let gain = evidence / (evidence + 30.0) / (1.0 + round as f64 / 14.0);
            (
                (2.5 * gain * slope(|signs| signs.0)).clamp(-0.7, 0.7),
                (1.5 * gain * slope(|signs| signs.1)).clamp(-0.2, 0.2),
            )
        };
        if sampler.leaves_out(&DELTA) || sampler.leaves_out(&RADIUS) {
            self.position.stiffness = (self.position.stiffness + stiffer).clamp(-12.0, 12.0);
        }
        if sampler.leaves_out(&PHI) {
            self.position.correction = (self.position.correction + stronger).clamp(0.0, 1.5);
        }
    }

    /// Whether a loaded adaptation can go on from `step`.
    pub fn suits(&self, model: &Model, sampler: &Sampler, step: u64) -> bool {
        let w_suits = match (&self.w, sampler.fit) {
            (Some(w), Some(fit)) => w.suits(model, fit),
            (w, fit) => w.is_none() && fit.is_none(),
        };
        let numbers = [self.curvature.ln(), self.position.stiffness, self.position.correction, self.clusters.ln()];
        let stints = self.persistence.as_ref().map_or(0, Persistence::length);
        let has_rungs = |powers: &[f64]| {
            ladder::is_whole(powers) && sampler.pinned_powers(model).iter().all(|own| powers.contains(own))
        };
        let ladder_suits = self.ladder.as_deref().map_or(!sampler.takes(&REPLICAS), has_rungs);
        w_suits
            && ladder_suits
            && self.persistence.as_ref().is_none_or(|search| search.suits(model))
            && numbers.iter().all(|number| number.abs() < 100.0)
            && self.trial_length.checked_mul(TRIALS).is_some_and(|steps| steps <= self.length.saturating_sub(stints))
            && self.length < 1 << 60
            && self.trial_end().is_none_or(|end| step < end)
    }
}

/// The parameter that sets how much a locally informed proposal changes.
struct Stride {
    parameter: &'static Parameter,
    guess: f64,
    most: f64,
}

impl Stride {
    /// The best proposals change a number of sites that grows as N^⅔.
    fn of(model: &Model, sampler: &Sampler) -> Self {
        let sites = model.sites() as f64;
        if !sampler.takes(&LENGTH) {
            return Self { parameter: &TAU, guess: 0.5 / sites.cbrt(), most: TAU.limits.1 };
        }
        // A path must change each of its sites, so one over more than half of them only turns the state over.
        let most = (0.5 * sites).max(1.0);
        Self { parameter: &LENGTH, guess: (0.25 * sites.cbrt().powi(2)).clamp(1.0, most), most }
    }
}

impl Settings {
    /// λ never falls below |λmin(W)|, which on a cold lattice freezes every spin. So below a tenth of that, a
    /// tuned δ takes W down with it.
    fn soften_stencil(&mut self) {
        if let Some(w @ Preconditioner::Stencil(stencil)) = self.w.as_deref() {
            let share = round_to_figures(10.0 * self.sampler.value(&DELTA) / -w.least_eigenvalue(), 3);
            if (0.0..1.0).contains(&share) {
                let softened =
                    Stencil { centre: share * stencil.centre, neighbour: share * stencil.neighbour, ..*stencil };
                self.w = Some(Arc::new(Preconditioner::Stencil(softened)));
            }
        }
    }
}

fn replicas(sampler: &Sampler) -> Option<usize> {
    sampler.parameter(REPLICAS.key).map(|count| count as usize)
}

/// How many times stiffer than the curvature a gradient sampler's proposal should begin.
fn caution(model: &Model, given: &Sampler, beta: f64) -> f64 {
    // With the exact W nothing is rejected.
    if given.fit == Some(Fit::Exact) {
        return 0.1;
    }

    // More sites in one proposal call for shorter moves.
    let tile = given.value(&TILE);
    let tiled = model.crystal().filter(|_| tile > 0.0);
    let sites = tiled.map_or(model.dim(), |lattice| lattice.places_in_tile(tile as usize)) as f64;
    // So does a mirror image, which lands further off than a fresh draw.
    let is_mirrored = given.leaves_out(&BETA) && beta < 0.1;
    sites.cbrt().min(12.0) * if is_mirrored { 2.7 } else { 1.0 }
}

fn is_fitted(sampler: &Sampler) -> bool {
    sampler.fit.is_some_and(|fit| fit != Fit::Exact)
}

/// The direction of a trial in stiffness and in φ. The order cancels a steady drift from the first.
fn signs(trial: u64) -> (f64, f64) {
    [(1.0, 1.0), (-1.0, -1.0), (-1.0, 1.0), (1.0, -1.0)][trial as usize % 4]
}
