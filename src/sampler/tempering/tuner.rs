//! Warm-up for tempering: the number of rungs and their temperatures, so that all neighbours swap alike.

use super::{REPLICAS, ladder};
use crate::model::Model;
use crate::sampler::tuning::{Trial, Tuner};
use crate::sampler::{Adaptation, Sampler, Settings};

/// The trials after which a ladder is spaced afresh. Each has longer to go by than the last.
const RESPACINGS: [u64; 6] = [2, 6, 14, 28, 52, 88];

pub(super) struct LadderTuner;

impl Tuner for LadderTuner {
    fn begin(&self, adaptation: &mut Adaptation, model: &Model, sampler: &Sampler) {
        adaptation.ladder = Some(ladder::first_guess(model, &sampler.pinned_powers(model), replicas(sampler)).into());
    }

    fn fill(&self, adaptation: &Adaptation, _: &Model, _is_trial: bool, settings: &mut Settings) {
        settings.fill(&REPLICAS, adaptation.ladder.as_ref().map_or(0, |powers| powers.len()) as f64);
    }

    fn learn(&self, adaptation: &mut Adaptation, Trial { model, sampler, logs, .. }: Trial) {
        let tracks: Vec<_> = logs.iter_mut().map(|log| std::mem::take(&mut log.track)).collect();
        if let Some(powers) = &mut adaptation.ladder
            && RESPACINGS.contains(&adaptation.trials_done)
        {
            let mean =
                |pair: usize| tracks.iter().filter_map(|track| track.get(pair)).sum::<f64>() / tracks.len() as f64;
            let rejections: Vec<_> = (0..powers.len() - 1).map(mean).collect();
            *powers = ladder::respace(powers, &rejections, &sampler.pinned_powers(model), replicas(sampler)).into();
        }
    }
}

fn replicas(sampler: &Sampler) -> Option<usize> {
    sampler.parameter(REPLICAS.key).map(|count| count as usize)
}
