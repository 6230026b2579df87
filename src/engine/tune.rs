//! The paper's tuning: a search for δ by acceptance, then grids over δ and φ by the ESS of f.

use std::sync::Arc;

use super::ensemble::Origin;
use super::record::Detail;
use super::{Control, Ensemble, Summary};
use crate::base::{Parameter, Result};
use crate::sampler::{DELTA, Fit, PHI, RADIUS, Sampler, Settings, TILE, Tuning, three_figures};
use crate::scene::Scene;

const SEARCH_STEPS: u32 = 14;
const TARGET_ACCEPTANCE: f64 = 0.7;
/// The exponent a in the search's step, (1 + m)^−a.
const SEARCH_DECAY: f64 = 0.9;
/// The δ grid has this many points on each side of the search's result.
const GRID_REACH: i32 = 4;
/// The φ grid, in units of 1/λ.
const CORRECTIONS: [f64; 6] = [0.0, 0.2, 0.4, 0.6, 0.8, 1.0];

/// What tuning found.
pub(crate) struct Tuned {
    pub scene: Scene,
    /// For each sampler, its best trial, if it had anything to tune.
    pub best: Vec<Option<Summary>>,
}

fn is_tunable(parameter: &Parameter) -> bool {
    parameter.default.is_none() && parameter.key != TILE.key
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
        let trials = 2 + 2 * GRID_REACH as u64 + 1 + CORRECTIONS.len() as u64;
        control.begin(format!("tuning {} ({} of {})", scene.label(index), index + 1, scene.samplers.len()), trials);
        let Some(best) = Tuner::warmed_up(alone, control).and_then(|tuner| tuner.search()) else { return Ok(None) };
        // Tiles stay automatic, so that the scene can still be resized.
        for (parameter, value) in best.sampler.values().filter(|(parameter, _)| parameter.key != TILE.key) {
            sampler.set(parameter, Some(value));
        }
        tuned.best.push(Some(best));
    }
    Ok(Some(tuned))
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
        let mut scene = Scene { samplers: vec![sampler], ..self.scene.clone() };
        scene.run.burn_in = 0;
        let origin = Origin {
            spins: self.warm.all_spins(),
            trace: None,
            adaptation: Some(self.warm.progress.adaptation.clone()),
            frozen: true,
        };
        let mut ensemble = Ensemble::from_origin(&scene, 0, Detail::Batch, Arc::default(), origin);
        ensemble.run_to(draws, self.control).then(|| ensemble.summary())
    }

    fn search(&self) -> Option<Summary> {
        let (given, mut sampler) = (&self.scene.samplers[0], self.warm.settings.sampler.clone());
        let Tuning::Gradient { power, .. } = given.kind.tuning else {
            if given.leaves_out(&RADIUS) {
                let widest = (self.scene.model.levels() - 1) as f64;
                let mut radii: Vec<_> = [0.25, 0.5, 0.7, 1.0, 1.4, 2.0]
                    .map(|factor| (factor * sampler.value(&RADIUS)).round().clamp(1.0, widest))
                    .into();
                radii.dedup();
                return self.grid(&sampler, &RADIUS, radii);
            }
            return self.trial(sampler, self.trial_draws());
        };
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
            best = Some(self.grid(&sampler, &PHI, CORRECTIONS.map(|correction| correction * unit).into())?);
        }
        best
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

    /// The trial with the highest ESS of f, each averaged with its neighbours to tame the noise.
    fn grid(&self, sampler: &Sampler, parameter: &Parameter, values: Vec<f64>) -> Option<Summary> {
        let trial = |value: f64| {
            let mut sampler = sampler.clone();
            sampler.set(parameter, Some(parameter.clamp(three_figures(value))));
            self.trial(sampler, self.trial_draws()).inspect(|_| self.control.add(1))
        };
        let mut trials: Vec<_> = values.into_iter().map(trial).collect::<Option<_>>()?;
        let ess = |index: usize| trials[index.min(trials.len() - 1)].rough_ess;
        let smoothed = |index: usize| ess(index.saturating_sub(1)) + 2.0 * ess(index) + ess(index + 1);
        let best = (0..trials.len()).max_by(|&a, &b| smoothed(a).total_cmp(&smoothed(b)))?;
        Some(trials.swap_remove(best))
    }
}
