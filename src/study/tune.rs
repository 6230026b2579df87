//! Tuning by trial runs: β, then δ by acceptance as in the paper, then grids over δ, φ and ε.
//!
//! Each grid takes the value with the highest ESS of whatever mixes slowest.

use std::sync::Arc;

use crate::base::{Parameter, Result, Scale, round_to_figures};
use crate::engine::record::Detail;
use crate::engine::{Control, Ensemble, Origin, Summary};
use crate::sampler::{BETA, DELTA, EPSILON, Fit, PHI, RADIUS, Sampler, Settings, Stiffness, TILE};
use crate::scene::Scene;

const SEARCH_STEPS: u32 = 14;
const TARGET_ACCEPTANCE: f64 = 0.7;
/// The exponent a in the search's step, (1 + m)^−a.
const SEARCH_DECAY: f64 = 0.9;
/// The δ grid has this many points on each side of the search's result.
const GRID_REACH: i32 = 4;
/// The φ grid, in units of 1/λ.
const CORRECTIONS: [f64; 6] = [0.0, 0.2, 0.4, 0.6, 0.8, 1.0];

const BETAS: [f64; 6] = [1.0, 0.3, 0.1, 0.03, 0.01, 0.001];
const EPSILONS: [f64; 6] = [0.5, 0.7, 0.8, 0.9, 0.95, 0.98];
/// The longest warm-up in which δ and φ adapt to a β on trial.
const REFITTING_STEPS: u64 = 2000;

/// What tuning found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Tuned {
    /// With the parameters filled in.
    pub scene: Scene,
    /// For each sampler, its best trial, if it had anything to tune.
    pub best: Vec<Option<Summary>>,
}

fn is_tunable(parameter: &Parameter) -> bool {
    *parameter != TILE
}

/// Whether the scene leaves anything out for [`tune`] to find.
pub(crate) fn has_work(scene: &Scene) -> bool {
    scene.samplers.iter().any(|sampler| {
        sampler.kind.parameters.iter().any(|parameter| is_tunable(parameter) && sampler.leaves_out(parameter))
    })
}

/// Finds the parameters left out, or with `all` every tunable one. Returns `None` if cancelled.
pub(crate) fn tune(scene: &Scene, all: bool, control: &Control) -> Result<Option<Tuned>> {
    scene.validate()?;
    let mut tuned = Tuned { scene: scene.clone(), best: Vec::new() };
    for (index, sampler) in tuned.scene.samplers.iter_mut().enumerate() {
        for parameter in sampler.kind.parameters.iter().filter(|parameter| all && is_tunable(parameter)) {
            sampler.set(parameter, None);
        }
        let alone = Scene { samplers: vec![sampler.clone()], ..scene.clone() };
        if !has_work(&alone) {
            tuned.best.push(None);
            continue;
        }
        let trials = 2 + 2 * GRID_REACH as u64 + 1 + (CORRECTIONS.len() + BETAS.len() + EPSILONS.len()) as u64;
        control.begin(format!("tuning {} ({} of {})", scene.label(index), index + 1, scene.samplers.len()), trials);
        let Some(best) = search(alone, control) else { return Ok(None) };
        sampler.keep_form_of(&best.sampler, &scene.model);
        for (parameter, value) in best.sampler.values().filter(|(parameter, _)| is_tunable(parameter)) {
            sampler.set(parameter, Some(value));
        }
        tuned.best.push(Some(best));
    }
    Ok(Some(tuned))
}

/// The best trial of a scene's one sampler. `None` if cancelled.
fn search(mut scene: Scene, control: &Control) -> Option<Summary> {
    if scene.samplers[0].leaves_out(&BETA) {
        let beta = Tuner::warmed_up(scene.clone(), control)?.best_beta()?;
        scene.samplers[0].set(&BETA, Some(beta));
    }
    Tuner::warmed_up(scene, control)?.search()
}

/// The trial with the highest least ESS, each averaged with its neighbours to tame the noise.
fn best_of(mut trials: Vec<Summary>) -> Option<Summary> {
    let ess = |index: usize| trials[index.min(trials.len() - 1)].rough_least_ess();
    let smoothed = |index: usize| ess(index.saturating_sub(1)) + 2.0 * ess(index) + ess(index + 1);
    let best = (0..trials.len()).max_by(|&a, &b| smoothed(a).total_cmp(&smoothed(b)))?;
    Some(trials.swap_remove(best))
}

/// Trials of one sampler, all from the same warmed-up chains and W.
struct Tuner<'a> {
    scene: Scene,
    warm: Ensemble,
    control: &'a Control,
}

impl<'a> Tuner<'a> {
    fn warmed_up(scene: Scene, control: &'a Control) -> Option<Self> {
        let mut warm = Ensemble::new(&scene, 0, Detail::Batch, Arc::default());
        warm.run_to(0, control).then_some(Self { scene, warm, control }).inspect(|_| control.add(1))
    }

    fn trial(&self, sampler: Sampler, draws: u64) -> Option<Summary> {
        self.trial_after(0, sampler, draws)
    }

    /// With no warm-up of its own, a trial keeps the W that it is given.
    fn trial_after(&self, burn_in: u64, sampler: Sampler, draws: u64) -> Option<Summary> {
        let mut scene = Scene { samplers: vec![sampler], ..self.scene.clone() };
        scene.run.burn_in = burn_in;
        let origin = Origin {
            spins: self.warm.all_spins(),
            adaptation: Some(self.warm.progress.adaptation.clone()),
            frozen: burn_in == 0,
            ..Origin::default()
        };
        let mut ensemble = Ensemble::from_origin(&scene, 0, Detail::Batch, Arc::default(), origin);
        ensemble.run_to(draws, self.control).then(|| ensemble.summary())
    }

    /// The best δ depends on β, so each β gets a short warm-up of its own.
    fn best_beta(&self) -> Option<f64> {
        let trial = |beta: f64| {
            let mut sampler = self.scene.samplers[0].clone();
            sampler.set(&BETA, Some(beta));
            sampler.set(&EPSILON, self.warm.settings.sampler.parameter(EPSILON.key));
            let burn_in = self.scene.run.burn_in.clamp(1, REFITTING_STEPS);
            self.trial_after(burn_in, sampler, self.trial_draws()).inspect(|_| self.control.add(1))
        };
        best_of(BETAS.into_iter().map(trial).collect::<Option<_>>()?)?.sampler.parameter(BETA.key)
    }

    fn search(&self) -> Option<Summary> {
        let given = &self.scene.samplers[0];
        let sampler = self.warm.settings.sampler.clone();
        match given.kind.tuner.stiffness() {
            Some(Stiffness { power, .. }) => self.search_gradient(sampler, power),
            _ if given.is_own() => self.search_sliders(sampler),
            _ if given.leaves_out(&RADIUS) => self.search_radius(&sampler),
            _ => self.trial(sampler, self.trial_draws()),
        }
    }

    /// Each slider that was left out, in turn, over its whole range.
    fn search_sliders(&self, mut sampler: Sampler) -> Option<Summary> {
        let given = &self.scene.samplers[0];
        let mut best = None;
        for slider in given.kind.parameters.iter().filter(|slider| given.leaves_out(slider)) {
            let (least, most) = slider.limits;
            let at = |point: i32| {
                let share = f64::from(point) / f64::from(2 * GRID_REACH);
                let is_logarithmic = slider.scale == Scale::Logarithmic;
                slider.clamp(if is_logarithmic {
                    least * (most / least).powf(share)
                } else {
                    least + (most - least) * share
                })
            };
            let mut values: Vec<_> = (0..=2 * GRID_REACH).map(at).collect();
            values.dedup();
            sampler = best.insert(self.grid(&sampler, slider, values)?).sampler.clone();
        }
        best
    }

    fn search_radius(&self, sampler: &Sampler) -> Option<Summary> {
        let widest = sampler.widest_shift(&self.scene.model) as f64;
        let scaled = |factor: f64| (factor * sampler.value(&RADIUS)).round().clamp(1.0, widest);
        let mut radii = [0.25, 0.5, 0.7, 1.0, 1.4, 2.0].map(scaled).to_vec();
        radii.dedup();
        self.grid(sampler, &RADIUS, radii)
    }

    /// δ, then φ, then ε.
    fn search_gradient(&self, mut sampler: Sampler, power: f64) -> Option<Summary> {
        let given = &self.scene.samplers[0];
        let mut best = None;
        if given.leaves_out(&DELTA) {
            if given.leaves_out(&PHI) {
                sampler.set(&PHI, Some(0.0));
            }
            // With the exact W everything is accepted, so a wider grid takes the search's place.
            let exact = sampler.fit == Some(Fit::Exact);
            let (centre, ratio) =
                if exact { (sampler.value(&DELTA), 2.0) } else { (self.search_by_acceptance(&sampler, power)?, 1.25) };
            let deltas = (-GRID_REACH..=GRID_REACH).map(|point| centre * f64::powf(ratio, f64::from(point) / power));
            sampler = best.insert(self.grid(&sampler, &DELTA, deltas.collect())?).sampler.clone();
        }

        if given.leaves_out(&PHI) && (best.is_none() || sampler.fit != Some(Fit::Exact)) {
            let settings = Settings { sampler: sampler.clone(), ..self.warm.settings.clone() };
            let unit = 1.0 / (settings.stiffness() * settings.phi_unit());
            let corrections = CORRECTIONS.map(|correction| correction * unit);
            sampler = best.insert(self.grid(&sampler, &PHI, corrections.into())?).sampler.clone();
        }

        if given.leaves_out(&EPSILON) {
            return self.grid(&sampler, &EPSILON, EPSILONS.into());
        }
        best.or_else(|| self.trial(sampler, self.trial_draws()))
    }

    /// A third of the scene's draws, as in the paper.
    fn trial_draws(&self) -> u64 {
        (self.scene.run.draws / 3).max(200)
    }

    /// The δ tried whose acceptance came nearest to the target.
    fn search_by_acceptance(&self, sampler: &Sampler, power: f64) -> Option<f64> {
        let (mut sampler, mut nearest) = (sampler.clone(), (f64::INFINITY, sampler.value(&DELTA)));
        for step in 0..SEARCH_STEPS {
            let delta = sampler.value(&DELTA);
            let miss = self.trial(sampler.clone(), self.trial_draws() / u64::from(SEARCH_STEPS))?.acceptance?
                - TARGET_ACCEPTANCE;
            if miss.abs() < nearest.0 {
                nearest = (miss.abs(), delta);
            }
            let stiffer = -miss.signum() * f64::from(1 + step).powf(-SEARCH_DECAY);
            sampler.set(&DELTA, Some(DELTA.clamp(delta * (stiffer / power).exp())));
        }
        self.control.add(1);
        Some(nearest.1)
    }

    fn grid(&self, sampler: &Sampler, parameter: &Parameter, values: Vec<f64>) -> Option<Summary> {
        let trial = |value: f64| {
            let mut sampler = sampler.clone();
            sampler.set(parameter, Some(parameter.clamp(round_to_figures(value, 3))));
            self.trial(sampler, self.trial_draws()).inspect(|_| self.control.add(1))
        };
        best_of(values.into_iter().map(trial).collect::<Option<_>>()?)
    }
}
