//! Warm-up for the gradient samplers: δ, φ and the tile by trials, W by fits to logged moves, and then ε and β.

use std::sync::Arc;

use super::{BETA, DELTA, EPSILON, PHI, TILE, TileSearch, single};
use crate::base::round_to_figures;
use crate::model::Model;
use crate::sampler::tuning::ascent::{self, Ascent};
use crate::sampler::tuning::{Stiffness, Trial, Tuner};
use crate::sampler::{Adaptation, Fit, MoveLog, Persistence, Preconditioner, Sampler, Settings, Stencil, calibration};

/// The rounds after which W is fitted to the moves since the last fit.
const FITS: [u64; 3] = [3, 8, 18];
const _: () = assert!(4 * FITS[2] == Persistence::AFTER_TRIALS, "ε and β are chosen with the last W");
const EPSILONS: [f64; 3] = [0.9, 0.7, 0.97];
/// Values from 0.3 to 0.9 were worse than one end or the other on every model tried.
const BETAS: [f64; 3] = [1.0, 0.03, 0.001];
/// The greatest shift for a stencil, in units of δ.
const MOST_SHIFT: f64 = 10.0;
/// The ε and β of a state of version 1, which did not tune them.
const UNTUNED: (f64, f64) = (0.9, 0.7);

pub(super) struct GradientTuner(pub Stiffness);

impl Tuner for GradientTuner {
    fn begin(&self, adaptation: &mut Adaptation, model: &Model, sampler: &Sampler) {
        // With the exact W nothing is rejected, so a mirror image carries a wide distribution furthest.
        let glides = sampler.fit == Some(Fit::Exact) && adaptation.curvature < 1.0;
        let first = (EPSILONS[0], if glides { BETAS[2] } else { BETAS[0] });
        let races = [&BETA, &EPSILON].map(|parameter| u64::from(sampler.leaves_out(parameter)));
        if races != [0, 0] {
            adaptation.persistence = Some(Persistence::new(first, races, adaptation.length / 5));
        }
        adaptation.w = sampler.fit.map(|fit| Arc::new(calibration::first_guess(model, fit, adaptation.curvature)));
        if let (true, Some(crystal)) = (sampler.leaves_out(&TILE), model.crystal()) {
            adaptation.tiles = Some(TileSearch::new(crystal, adaptation.position));
        }
    }

    fn fill(&self, adaptation: &Adaptation, model: &Model, is_trial: bool, settings: &mut Settings) {
        let window = adaptation.open_window();
        let (epsilon, beta) = match (window, &adaptation.persistence) {
            (Some(search), _) if is_trial => search.on_trial(self),
            (_, Some(search)) => (search.epsilon, search.beta),
            (_, None) => UNTUNED,
        };
        let position = ascent::position(adaptation, is_trial && window.is_none());

        if let (Some(search), Some(crystal)) = (&adaptation.tiles, model.crystal()) {
            let side = if is_trial { search.on_trial(crystal, adaptation.trials_done / 4 + 1) } else { search.side };
            settings.fill(&TILE, side as f64);
        }
        let tunes_delta = settings.sampler.leaves_out(&DELTA);
        if tunes_delta {
            let Stiffness { factor, power } = self.0;
            let stiffness = adaptation.curvature * position.shortening.exp() * caution(model, &settings.sampler, beta);
            // With a stencil the search is in the whole of λ. One in δ would stall wherever δ is a small part of that.
            let stiffness = match typical_shift(model, settings) {
                Some(shift) if settings.sampler.is_scaled() => (stiffness - shift).max(stiffness / (1.0 + MOST_SHIFT)),
                _ => stiffness,
            };
            settings.fill(&DELTA, (stiffness / factor).powf(power.recip()));
        }
        if settings.sampler.is_scaled() || (adaptation.is_of_version_2 && tunes_delta) {
            soften_stencil(model, settings);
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
        let Some((round, score)) = ascent.learn(adaptation, tally) else { return };
        if let (Some(search), Some(crystal)) = (&mut adaptation.tiles, model.crystal()) {
            let cost = |side: usize| single::cost_of_a_step(model, sampler, crystal, side);
            search.learn(crystal, round, |side| score / cost(side), &mut adaptation.position);
        }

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

    fn candidates(&self, search: &Persistence) -> [(f64, f64); 3] {
        if search.windows_done >= search.beta_windows {
            return EPSILONS.map(|epsilon| (epsilon, search.beta));
        }
        let mut betas = BETAS;
        if search.beta != BETAS[0] {
            betas.reverse();
        }
        betas.map(|beta| (search.epsilon, beta))
    }

    fn stiffness(&self) -> Option<Stiffness> {
        Some(self.0)
    }
}

/// What a stencil adds to the λ of a typical site.
fn typical_shift(model: &Model, settings: &Settings) -> Option<f64> {
    let Some(Preconditioner::Stencil(stencil)) = settings.w.as_deref() else { return None };
    let scale = match model.lattice() {
        Some(lattice) if lattice.is_graph() && settings.sampler.is_scaled() => {
            stencil.scale_at(lattice.typical_degree())
        }
        _ => 1.0,
    };
    Some(scale * settings.shift_for_w())
}

/// λ never falls below |λmin(W)|, which on a cold lattice freezes every spin. So below a tenth of that, δ takes W down
/// with it.
fn soften_stencil(model: &Model, settings: &mut Settings) {
    let (Some(Preconditioner::Stencil(stencil)), Some(shift)) = (settings.w.as_deref(), typical_shift(model, settings))
    else {
        return;
    };
    let share = round_to_figures(MOST_SHIFT * settings.sampler.value(&DELTA) / shift, 3);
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
