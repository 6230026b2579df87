//! A copy of all chains, from which they go on exactly as if they had never stopped. `store` has its file.

use std::sync::Arc;

use super::record::{LadderRecord, Recorder};
use super::{Ensemble, Progress, WalkerProgress};
use crate::base::{Error, Result};
use crate::model::Model;
use crate::model::exact::Exact;
use crate::sampler::Sampler;
use crate::scene::Scene;
use crate::stats::Trace;

/// A scene with all its chains: spins, momenta, W, tuned parameters, random streams and statistics.
#[derive(Debug, Clone)]
pub struct SavedState {
    pub(crate) scene: Scene,
    /// `None` for a sampler not yet begun.
    pub(crate) ensembles: Vec<Option<SavedEnsemble>>,
    /// The chains in the window's picture, if those are not the first of the chains that are measured.
    pub(crate) drawn: Vec<SavedEnsemble>,
}

#[derive(Debug, Clone)]
pub(crate) struct SavedEnsemble {
    pub progress: Progress,
    pub chains: Vec<WalkerProgress>,
    pub momenta: Vec<Vec<f64>>,
}

pub(crate) fn damaged() -> Error {
    Error::input("this saved state is damaged or cut short; use another copy, or start again from its scene")
}

impl SavedState {
    /// The scene that its chains belong to.
    #[must_use]
    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    pub(crate) fn of<'a>(scene: &Scene, ensembles: impl Iterator<Item = Option<&'a mut Ensemble>>) -> Self {
        let ensembles = ensembles.map(|ensemble| ensemble.map(SavedEnsemble::of)).collect();
        Self { scene: scene.clone(), ensembles, drawn: Vec::new() }
    }

    /// Takes out the chains to draw: those that were drawn, or else copies of those that are measured.
    pub(crate) fn restore_drawn(&mut self, exact: &Arc<Exact>) -> Result<Vec<Option<Ensemble>>> {
        let drawn: Vec<_> = std::mem::take(&mut self.drawn).into_iter().map(Some).collect();
        let drawn = if drawn.is_empty() { self.ensembles.clone() } else { drawn };
        let restore = |(index, saved): (usize, Option<SavedEnsemble>)| {
            let Some(saved) = saved else { return Ok(None) };
            let chains = saved.chains.len().max(1);
            let mut ensemble = saved.restore(&self.scene, index, chains, exact).ok_or_else(damaged)?;
            ensemble.keep_only_for_drawing();
            Ok(Some(ensemble))
        };
        if drawn.len() != self.scene.samplers.len() {
            return Err(damaged());
        }
        drawn.into_iter().enumerate().map(restore).collect()
    }

    /// The scene, its exact answers, and each sampler that had begun.
    pub(crate) fn restore(self) -> Result<(Scene, Arc<Exact>, Vec<Option<Ensemble>>)> {
        self.scene.validate()?;
        if self.ensembles.len() != self.scene.samplers.len() {
            return Err(damaged());
        }
        let exact = Arc::new(Exact::of(&self.scene.model));
        let restore = |(index, saved): (usize, Option<SavedEnsemble>)| {
            saved
                .map(|saved| saved.restore(&self.scene, index, self.scene.run.chains, &exact).ok_or_else(damaged))
                .transpose()
        };
        let ensembles = self.ensembles.into_iter().enumerate().map(restore).collect::<Result<_>>()?;
        Ok((self.scene, exact, ensembles))
    }
}

impl SavedEnsemble {
    pub fn of(ensemble: &mut Ensemble) -> Self {
        ensemble.wait_until_ready();
        Self {
            progress: ensemble.progress.clone(),
            chains: ensemble.walkers.iter().map(|walker| walker.progress.clone()).collect(),
            momenta: ensemble.walkers.iter().map(|walker| walker.kernel.momentum()).collect(),
        }
    }

    /// `None` unless every part has the shape that the scene implies.
    fn restore(self, scene: &Scene, index: usize, chains: usize, exact: &Arc<Exact>) -> Option<Ensemble> {
        let (model, progress) = (&scene.model, &self.progress);
        let given = &scene.samplers[index];
        let sampler = if progress.adaptation.is_of_version_2 {
            given.with_defaults_of_version_2(model)
        } else {
            given.with_defaults(model)
        };
        let is_whole = (self.chains.len(), self.momenta.len()) == (chains, chains)
            && progress.step < 1 << 60
            && progress.adaptation.is_valid_for(model, &sampler, progress.step)
            && (0..chains).all(|chain| self.chain_suits(chain, model, &sampler, exact));
        if !is_whole {
            return None;
        }

        let mut ensemble = Ensemble::assemble(model, sampler, exact.clone(), self.progress, self.chains);
        let mut momenta = ensemble.walkers.iter_mut().zip(&self.momenta);
        let is_restored = momenta.all(|(walker, momentum)| walker.kernel.restore_momentum(momentum));
        is_restored.then_some(ensemble)
    }

    fn chain_suits(&self, chain: usize, model: &Model, sampler: &Sampler, exact: &Exact) -> bool {
        let (saved, first) = (&self.chains[chain], &self.chains[0]);
        let fresh = Recorder::new(model, exact, self.progress.detail, chain, self.chains.len(), [0, 0]);
        let fresh = fresh.for_draws_of(sampler, self.chains.len());
        let fresh_ladder = LadderRecord::new(model, sampler, self.progress.detail, chain, self.chains.len());
        let rungs = self.progress.adaptation.ladder.as_ref().map_or(0, |powers| powers.len());

        let ladder_suits = match (&saved.ladder, fresh_ladder, &first.ladder) {
            (Some(own), Some(fresh), Some(first)) => own.is_valid_for(model, [&fresh, first], rungs),
            (own, fresh, _) => own.is_none() && fresh.is_none(),
        };
        ladder_suits
            && saved.state.is_valid_for(model)
            && (saved.state.walk.is_none() || sampler.has_weights())
            && saved.recorder.is_valid_for(model, &fresh, &first.recorder)
            && saved.trace.as_ref().map_or(chain > 0, Trace::is_whole)
    }
}
