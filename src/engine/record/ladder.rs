//! What a tempered chain on a lattice records of its other rungs.

use super::{Context, Detail, Recorder};
use crate::measure::moments;
use crate::model::{Model, exact::Exact};
use crate::sampler::{REPLICAS, Sampler, State, Tally};
use crate::stats::Histograms;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct LadderRecord {
    /// For each of the sampler's stations.
    pub stations: Vec<Recorder>,
    pub histograms: Histograms,
}

/// The model at each of a sampler's stations.
pub(crate) fn station_models(model: &Model, sampler: &Sampler) -> Vec<Model> {
    sampler.stations.iter().map(|&temperature| model.at_temperature(temperature)).collect()
}

/// The rung of a station, on a ladder whose coldest rung is of `model`.
pub(crate) fn rung_of(station: &Model, model: &Model, powers: &[f64]) -> Option<usize> {
    let power = model.temperature() / station.temperature();
    powers.iter().position(|&own| own == power)
}

impl LadderRecord {
    /// `None` unless a run tempers a lattice.
    pub fn new(model: &Model, sampler: &Sampler, detail: Detail, chain: usize, chains: usize) -> Option<Self> {
        if !sampler.takes(&REPLICAS) || detail != Detail::Batch {
            return None;
        }
        let system = model.as_spins()?;
        // There may be many stations, so each keeps only as much as the window does.
        let recorder = |model: &Model| Recorder::new(model, &Exact::default(), Detail::Live, chain, chains, [0, 0]);
        Some(Self {
            stations: station_models(model, sampler).iter().map(recorder).collect(),
            histograms: Histograms::new(moments::bin_width(&system, model.temperature()), (48 / chains).max(2) & !1),
        })
    }

    /// `stations` has the context and the rung of each. Order is counted on every rung up to the last of them.
    pub fn record(&mut self, context: &Context, stations: &[(Context, usize)], state: &State, draw: u64) {
        let Some(system) = context.system else { return };
        for (recorder, (context, rung)) in self.stations.iter_mut().zip(stations) {
            // A hotter rung has no moves of its own to count. Its energy shows whether it is stuck.
            let tally = Tally { moved: 1.0, ..Tally::default() };
            state
                .rungs()
                .nth(*rung)
                .into_iter()
                .for_each(|state| recorder.record(context, state, tally, draw, &mut Vec::new()));
        }

        let observed = match stations.last() {
            Some((_, rung)) if draw.is_multiple_of(context.stride) => rung + 1,
            _ => 0,
        };
        let sample = |(rung, state): (usize, &State)| {
            (state.energy * system.sites() as f64, (rung < observed).then(|| moments::of(system, &state.spins)))
        };
        self.histograms.push(state.rungs().enumerate().map(sample));
    }

    /// Whether a loaded record has the shape of a `fresh` one, and is in step with the `first` chain's.
    pub fn is_valid_for(&self, model: &Model, [fresh, first]: [&Self; 2], rungs: usize) -> bool {
        let mut stations = self.stations.iter().zip(&fresh.stations).zip(&first.stations);
        self.stations.len() == fresh.stations.len()
            && self.histograms.has_shape_of(&fresh.histograms, rungs)
            && stations.all(|((own, fresh), first)| own.is_valid_for(model, fresh, first))
    }
}
