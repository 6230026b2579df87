//! Warm-up for the gradient samplers: δ and φ by ascent, W by fits to logged moves, and then ε and β.

use std::sync::Arc;

use super::{BETA, DELTA, EPSILON, PHI, Persistence, TILE};
use crate::base::round_to_figures;
use crate::model::Model;
use crate::sampler::tuning::ascent::{self, Ascent};
use crate::sampler::tuning::{Stiffness, Trial, Tuner};
use crate::sampler::{Adaptation, Fit, MoveLog, Preconditioner, Sampler, Settings, Stencil, calibration};

/// The rounds after which W is fitted to the moves since the last fit.
const FITS: [u64; 3] = [3, 8, 18];
const _: () = assert!(4 * FITS[2] == Persistence::AFTER_TRIALS, "ε and β are chosen with the last W");
/// The ε and β of a state of version 1, which did not tune them.
const UNTUNED: (f64, f64) = (0.9, 0.7);

pub(super) struct GradientTuner(pub Stiffness);

impl Tuner for GradientTuner {
    fn begin(&self, adaptation: &mut Adaptation, model: &Model, sampler: &Sampler) {
        adaptation.persistence = Persistence::new(sampler, adaptation.curvature, adaptation.length / 5);
        adaptation.w = sampler.fit.map(|fit| Arc::new(calibration::first_guess(model, fit, adaptation.curvature)));
    }

    fn fill(&self, adaptation: &Adaptation, model: &Model, is_trial: bool, settings: &mut Settings) {
        let window = adaptation.open_window();
        let (epsilon, beta) = match (window, &adaptation.persistence) {
            (Some(search), _) if is_trial => search.on_trial(),
            (_, Some(search)) => (search.epsilon, search.beta),
            (_, None) => UNTUNED,
        };
        let position = ascent::position(adaptation, is_trial && window.is_none());

        if settings.sampler.leaves_out(&DELTA) {
            let Stiffness { factor, power } = self.0;
            let stiffness = adaptation.curvature * position.shortening.exp() * caution(model, &settings.sampler, beta);
            settings.fill(&DELTA, (stiffness / factor).powf(power.recip()));
            soften_stencil(settings);
        }
        settings.fill(&EPSILON, epsilon);
        settings.fill(&BETA, beta);

        let phi = position.correction.max(0.0) / (settings.stiffness() * settings.phi_unit());
        // With the exact W there is nothing to correct.
        settings.fill(&PHI, if settings.sampler.fit == Some(Fit::Exact) { 0.0 } else { phi });
    }

    fn learn(&self, adaptation: &mut Adaptation, Trial { model, sampler, tally, logs }: Trial) {
        let ascent = Ascent {
            varies_length: sampler.leaves_out(&DELTA),
            varies_correction: sampler.leaves_out(&PHI),
            caution: if sampler.takes(&PHI) { 1.2 } else { 0.35 },
        };
        let Some(round) = ascent.learn(adaptation, tally) else { return };
        let (Some(fit), Some(w)) = (sampler.fit, &mut adaptation.w) else { return };
        if fit.is_fitted() && FITS.contains(&round) {
            if let Some(better) = calibration::refit(model, fit, w, logs) {
                *w = Arc::new(better);
            }
            logs.fill(MoveLog::default());
        }
    }

    fn logging_interval(
        &self,
        adaptation: &Adaptation,
        model: &Model,
        sampler: &Sampler,
        chains: usize,
    ) -> Option<u64> {
        let fit = sampler.fit.filter(|fit| fit.is_fitted())?;
        let next = FITS.iter().position(|&round| adaptation.trials_done < 4 * round)?;
        let rounds = FITS[next] - next.checked_sub(1).map_or(0, |last| FITS[last]);
        let steps = 4 * rounds * adaptation.trial_length;
        Some((steps / MoveLog::wanted(model, fit).div_ceil(chains) as u64).max(1))
    }

    fn stiffness(&self) -> Option<Stiffness> {
        Some(self.0)
    }
}

/// λ never falls below |λmin(W)|, which on a cold lattice freezes every spin. So below a tenth of that, a tuned δ takes
/// W down with it.
fn soften_stencil(settings: &mut Settings) {
    let Some(w @ Preconditioner::Stencil(stencil)) = settings.w.as_deref() else { return };
    let share = round_to_figures(10.0 * settings.sampler.value(&DELTA) / -w.least_eigenvalue(), 3);
    if (0.0..1.0).contains(&share) {
        let softened = Stencil { centre: share * stencil.centre, neighbour: share * stencil.neighbour, ..*stencil };
        settings.w = Some(Arc::new(Preconditioner::Stencil(softened)));
    }
}

/// How many times stiffer than the curvature a gradient sampler's proposal should begin.
fn caution(model: &Model, given: &Sampler, beta: f64) -> f64 {
    // With the exact W nothing is rejected.
    if given.fit == Some(Fit::Exact) {
        return 0.1;
    }

    // More sites in one proposal call for shorter moves.
    let sites = match (model.crystal(), given.value(&TILE) as usize) {
        (Some(crystal), tile @ 1..) => crystal.places_in_tile(tile),
        _ => model.dim(),
    } as f64;
    // So does a mirror image, which lands further off than a fresh draw.
    let is_mirrored = given.leaves_out(&BETA) && beta < 0.1;
    sites.cbrt().min(12.0) * if is_mirrored { 2.7 } else { 1.0 }
}
