//! What the ladders of a tempered ensemble say: how well they mix, and the averages at every temperature on them.

use std::sync::Arc;

use super::record::{Context, Pool, rung_of, station_models};
use super::{Ensemble, Summary};
use crate::measure::Observable;
use crate::measure::moments;
use crate::model::{SpinSystem, exact::Exact};
use crate::stats::{Averages, Estimate, Reweighting, Verdict};

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct LadderSummary {
    /// What each rung raises the distribution to, from 1 down to 0.
    pub powers: Vec<f64>,
    /// For each pair of neighbours.
    pub swap_rates: Vec<f64>,
    /// Replicas that came from the top to the bottom while the chains were measured.
    pub round_trips: u64,
}

/// All that a run by tempering found on a lattice.
#[derive(Debug)]
pub(crate) struct LadderReport {
    /// For each of the sampler's stations.
    pub stations: Vec<(Summary, Arc<Exact>)>,
    pub curves: Option<Curves>,
}

/// The averages as functions of the temperature.
#[derive(Debug)]
pub(crate) struct Curves {
    pub system: Arc<SpinSystem>,
    reweighting: Reweighting,
}

impl Ensemble {
    pub(super) fn ladder_summary(&self) -> Option<LadderSummary> {
        let powers = self.settings.ladder.as_deref()?.to_vec();
        let ladders = self.walkers.iter().filter_map(|walker| walker.progress.state.replicas.as_ref());
        let ladders: Vec<Vec<f64>> =
            ladders.filter(|own| own.powers == powers).map(|own| own.rejection_rates().collect()).collect();
        let rate = |pair: usize| 1.0 - ladders.iter().map(|rates| rates[pair]).sum::<f64>() / ladders.len() as f64;
        let swap_rates = if ladders.is_empty() { Vec::new() } else { (0..powers.len() - 1).map(rate).collect() };
        let round_trips = if self.draws() > 0 { self.pool().tally().round_trips as u64 } else { 0 };
        Some(LadderSummary { powers, swap_rates, round_trips })
    }

    /// `None` unless a run tempers a lattice.
    pub(super) fn ladder_report(&self) -> Option<LadderReport> {
        let records: Vec<_> =
            self.walkers.iter().map(|walker| walker.progress.ladder.as_ref()).collect::<Option<_>>()?;
        let system = self.system.clone()?;
        let powers = self.settings.ladder.as_deref()?;
        let models = station_models(&self.model, &self.sampler);
        let station = |(index, model)| {
            let exact = Arc::new(Exact::of(model));
            let context = Context { model, exact: &exact, ..self.pool().context };
            let pool = Pool { context, chains: records.iter().map(|own| &own.stations[index]).collect() };
            let summary = self.summary_of(&pool, rung_of(model, &self.model, powers).unwrap_or(usize::MAX));
            (summary, exact)
        };

        let betas: Vec<_> = powers.iter().map(|power| power / self.model.temperature()).collect();
        let observed = models.last().and_then(|last| rung_of(last, &self.model, powers)).map_or(0, |rung| rung + 1);
        let blocks: Vec<_> = records.iter().flat_map(|own| own.histograms.even_blocks()).collect();
        let reweighting = Reweighting::new(&betas, observed, records[0].histograms.width, &blocks);
        Some(LadderReport {
            stations: models.iter().enumerate().map(station).collect(),
            curves: reweighting.map(|reweighting| Curves { system, reweighting }),
        })
    }
}

impl LadderReport {
    /// The entropy and the free energy at the temperature of a summary. They have errors only if that is sound.
    pub fn thermodynamics(&self, summary: &Summary) -> Vec<(Observable, Estimate)> {
        let Some(curves) = &self.curves else { return Vec::new() };
        let mut values = curves.at(summary.model.temperature());
        values.retain(|(observable, _)| observable.needs_ladder());
        values.iter_mut().for_each(|(_, estimate)| _ = estimate.error.take_if(|_| summary.verdict != Verdict::Sound));
        values
    }
}

impl Curves {
    /// Each observable that reweighting gives at this temperature; none where the histograms do not reach.
    pub fn at(&self, temperature: f64) -> Vec<(Observable, Estimate)> {
        const ROOM: usize = 20;
        if self.averages(temperature).is_none() {
            return Vec::new();
        }
        let observables: Vec<_> = Observable::all_on(&self.system).collect();
        let estimates = Reweighting::estimate::<ROOM>(&[&self.reweighting], |densities| {
            let averages = densities[0].at(temperature.recip());
            let value = |index: usize| reweighted(&self.system, temperature, *observables.get(index)?, &averages);
            std::array::from_fn(|index| value(index).unwrap_or(f64::NAN))
        });
        observables.into_iter().zip(estimates).filter(|(_, estimate)| estimate.mean.is_some()).collect()
    }

    pub fn averages(&self, temperature: f64) -> Option<Averages> {
        Some(self.reweighting.whole.at(temperature.recip())).filter(Averages::can_be_trusted)
    }
}

/// The entropy and the free energy hold only if the last β that was sampled is zero, where Z is q^N.
pub(crate) fn reweighted(
    system: &SpinSystem,
    temperature: f64,
    observable: Observable,
    averages: &Averages,
) -> Option<f64> {
    let sites = system.sites() as f64;
    let log_partition = averages.log_partition / sites + (system.q as f64).ln();
    match observable {
        Observable::Energy => Some(averages.energy / sites),
        Observable::SpecificHeat => Some(averages.variance / (sites * temperature * temperature)),
        Observable::Entropy => Some(log_partition + averages.energy / (sites * temperature)),
        Observable::FreeEnergy => Some(-temperature * log_partition),
        _ => moments::value(observable, system, temperature, averages.moments),
    }
}
