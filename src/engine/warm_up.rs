//! The changes that warm-up makes to an ensemble. With a large W they are worked out in the background.

use std::time::Duration;

use super::Ensemble;
use super::background::Background;
use super::walker::Walker;
use crate::sampler::{Adaptation, MoveLog, Settings, TILE, Tally};

/// The state of warm-up after a change, and the settings that follow from it.
pub(crate) struct Retuning {
    adaptation: Adaptation,
    settings: Settings,
    /// What is left of each chain's log. `None` if no trial has ended, and the chains keep their momenta.
    logs: Option<Vec<MoveLog>>,
}

impl Ensemble {
    pub(super) fn has_large_w(&self) -> bool {
        self.progress.adaptation.w.as_ref().is_some_and(|w| w.is_slow_to_factor())
    }

    /// Gives kernels that were built without their large W the real settings.
    pub(super) fn bring_in_w(&mut self) {
        self.retune_by(None, |_, _| {});
    }

    pub(super) fn finish_trial(&mut self) {
        let mut tally = Tally::default();
        self.walkers.iter_mut().for_each(|walker| tally += std::mem::take(&mut walker.progress.trial));
        let take_log = |walker: &mut Walker| {
            let mut log = std::mem::take(&mut walker.progress.moves);
            log.track.extend(walker.progress.state.replicas.iter().flat_map(|replicas| replicas.rejection_rates()));
            if let Some(walk) = &mut walker.progress.state.walk {
                log.jumps = std::mem::take(&mut walk.jumps);
            }
            log
        };
        let logs = self.walkers.iter_mut().map(take_log).collect();
        let model = self.model.clone();
        let sampler = self.sampler.clone();
        self.retune_by(Some(logs), move |adaptation, logs| adaptation.finish_trial(&model, &sampler, tally, logs));
    }

    fn retune_by(
        &mut self,
        mut logs: Option<Vec<MoveLog>>,
        change: impl FnOnce(&mut Adaptation, &mut [MoveLog]) + Send + 'static,
    ) {
        let mut adaptation = self.progress.adaptation.clone();
        let model = self.model.clone();
        let sampler = self.sampler.clone();
        let work = move || {
            change(&mut adaptation, logs.as_deref_mut().unwrap_or_default());
            let settings = adaptation.settings(&model, &sampler);
            settings.factor_w();
            Retuning { adaptation, settings, logs }
        };
        if self.has_large_w() {
            self.retuning = Some(Background::start(work));
        } else {
            self.adopt(work());
        }
    }

    fn adopt(&mut self, Retuning { adaptation, settings, logs }: Retuning) {
        if settings.sampler.value(&TILE) != self.settings.sampler.value(&TILE) {
            for walker in &mut self.walkers {
                walker.kernel = self.sampler.kind.build(&self.model, &settings, &walker.progress.state);
            }
        } else if settings != self.settings {
            for walker in &mut self.walkers {
                let kept = logs.is_none().then(|| walker.kernel.momentum());
                walker.kernel.retune(&settings);
                if let Some(momentum) = kept {
                    walker.kernel.restore_momentum(&momentum);
                }
            }
        }
        self.walkers.iter_mut().zip(logs.into_iter().flatten()).for_each(|(walker, log)| walker.progress.moves = log);
        (self.progress.adaptation, self.settings) = (adaptation, settings);
    }

    /// Whether the chains can step, after waiting up to this long for their settings.
    pub fn is_ready_within(&mut self, patience: Duration) -> bool {
        let Some(pending) = &self.retuning else { return true };
        let Some(retuning) = pending.wait(patience) else { return false };
        self.retuning = None;
        self.adopt(retuning);
        true
    }

    pub fn wait_until_ready(&mut self) {
        while !self.is_ready_within(Duration::from_mins(1)) {}
    }

    /// The settings to show. They never wait for W.
    pub(super) fn best_settings(&self) -> Settings {
        if self.retuning.is_some() {
            self.settings.clone()
        } else {
            self.progress.adaptation.best(&self.model, &self.sampler)
        }
    }
}
