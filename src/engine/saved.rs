//! A copy of all chains, from which they go on exactly as if they had never stopped. `store` has its file.

use std::sync::Arc;

use super::record::Recorder;
use super::{Ensemble, Progress, WalkerProgress};
use crate::base::{Error, Result};
use crate::model::exact::Exact;
use crate::scene::Scene;
use crate::stats::Trace;

/// A scene with all its chains: spins, momenta, W, tuned parameters, random streams and statistics.
#[derive(Debug, Clone)]
pub struct SavedState {
    pub(crate) scene: Scene,
    /// `None` for a sampler not yet begun.
    pub(crate) ensembles: Vec<Option<SavedEnsemble>>,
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
    pub(crate) fn of<'a>(scene: &Scene, ensembles: impl Iterator<Item = Option<&'a mut Ensemble>>) -> Self {
        let save = |ensemble: &mut Ensemble| {
            ensemble.wait_until_ready();
            SavedEnsemble {
                progress: ensemble.progress.clone(),
                chains: ensemble.walkers.iter().map(|walker| walker.progress.clone()).collect(),
                momenta: ensemble.walkers.iter().map(|walker| walker.kernel.momentum()).collect(),
            }
        };
        Self { scene: scene.clone(), ensembles: ensembles.map(|ensemble| ensemble.map(save)).collect() }
    }

    /// The scene, its exact answers, and each sampler that had begun.
    pub(crate) fn restore(self) -> Result<(Scene, Arc<Exact>, Vec<Option<Ensemble>>)> {
        self.scene.validate()?;
        if self.ensembles.len() != self.scene.samplers.len() {
            return Err(damaged());
        }
        let exact = Arc::new(Exact::of(&self.scene.model));
        let restore = |(index, saved): (usize, Option<SavedEnsemble>)| {
            saved.map(|saved| saved.restore(&self.scene, index, &exact).ok_or_else(damaged)).transpose()
        };
        let ensembles = self.ensembles.into_iter().enumerate().map(restore).collect::<Result<_>>()?;
        Ok((self.scene, exact, ensembles))
    }
}

impl SavedEnsemble {
    /// `None` unless every part has the shape that the scene implies.
    fn restore(self, scene: &Scene, index: usize, exact: &Arc<Exact>) -> Option<Ensemble> {
        let (model, chains, progress) = (&scene.model, scene.run.chains, &self.progress);
        let sampler = scene.samplers[index].with_defaults(model);
        let suits = |(chain, saved): (usize, &WalkerProgress)| {
            let fresh = Recorder::new(model, exact, progress.detail, chain, chains, [0, 0]);
            saved.state.spins.len() == model.dim()
                && saved.state.spins.iter().all(|&level| usize::from(level) < model.levels())
                && saved.recorder.suits(model, &fresh, &self.chains[0].recorder)
                && saved.trace.as_ref().map_or(chain > 0, Trace::is_whole)
        };
        let whole = (self.chains.len(), self.momenta.len()) == (chains, chains)
            && progress.step < 1 << 60
            && progress.adaptation.suits(model, &sampler, progress.step)
            && self.chains.iter().enumerate().all(suits);
        let mut ensemble =
            whole.then(|| Ensemble::assemble(model, sampler, exact.clone(), self.progress, self.chains))?;
        let restored = ensemble
            .walkers
            .iter_mut()
            .zip(&self.momenta)
            .all(|(walker, momentum)| walker.kernel.restore_momentum(momentum));
        restored.then_some(ensemble)
    }
}
