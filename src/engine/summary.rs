//! What an ensemble's records say.

use std::sync::Arc;

use super::Ensemble;
use super::record::{Accuracy, Detail, LatticeRecord, LatticeSummary, MarginalRecord};
use crate::model::clock::Observable;
use crate::sampler::{Preconditioner, Sampler, Tally};
use crate::stats::{BetweenEss, Diagnosis, Estimate, Series, Verdict, between_chain_ess, finite};

const WRONG: &str = "Its energy is far from the exact value, so its chains have missed part of the distribution.";
const SLOW_MODE: &str = "Its spins cannot pass from q − 1 to 0. On a lattice this small that hides a slow mode, so the \
                         error bar may be too small; compare with heat-bath, or use tiles.";

/// The measurements of one sampler. What is undefined, or cannot be trusted, is `None`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Summary {
    /// The sampler, with every parameter as used.
    pub sampler: Sampler,
    /// Whether the numbers can be trusted.
    pub verdict: Verdict,
    /// Energy per site.
    pub energy: Estimate,
    /// The effective sample size of the energy, over all chains together.
    pub ess: Option<f64>,
    /// The split R-hat of the energy.
    pub r_hat: Option<f64>,
    /// The share of proposals accepted.
    pub acceptance: Option<f64>,
    /// Sites that change in a step.
    pub moved: Option<f64>,
    /// Off the lattice, the mean of sᵢ² over draws and coordinates.
    pub mean_square: Estimate,
    /// Draws kept from each chain.
    pub draws: u64,
    /// The wall time of the kept draws.
    pub seconds: f64,
    /// A reason to doubt even sound numbers.
    pub(crate) caution: Option<&'static str>,
    /// The time of the kept draws, summed over chains.
    pub(crate) cpu_seconds: f64,
    pub(crate) chains: usize,
    pub(crate) burn_in: u64,
    pub(crate) steps_a_second: Option<f64>,
    pub(crate) rough_ess: f64,
    pub(crate) w: Option<Arc<Preconditioner>>,
    pub(crate) between: Option<BetweenEss>,
    pub(crate) autocorrelation: Vec<[f64; 2]>,
    /// A thinned sample of the energies.
    pub(crate) energies: Vec<f64>,
    pub(crate) accuracy: Vec<Accuracy>,
    pub(crate) lattice: Option<LatticeSummary>,
}

impl Summary {
    /// Steps for each independent draw of the energy: 1 + 2Σρ.
    #[must_use]
    pub fn autocorrelation_time(&self) -> Option<f64> {
        self.ess.map(|ess| self.draws as f64 * self.chains as f64 / ess)
    }

    /// A lattice observable by its JSON key, such as `binder` or `specific_heat`.
    #[must_use]
    pub fn observable(&self, key: &str) -> Option<Estimate> {
        self.observables().into_iter().find(|(observable, _)| observable.key() == key).map(|(_, estimate)| estimate)
    }

    pub(crate) fn observables(&self) -> Vec<(Observable, Estimate)> {
        let others = self.lattice.iter().flat_map(|lattice| lattice.values.iter().copied());
        [(Observable::Energy, self.energy)].into_iter().chain(others).collect()
    }

    /// What the user should know before trusting the numbers.
    pub(crate) fn warning(&self) -> Option<String> {
        let flag =
            (self.verdict != Verdict::Sound).then(|| format!("{}. {}", self.verdict.words(), self.verdict.advice()));
        flag.or(self.caution.map(str::to_owned))
    }

    pub(crate) fn ess_per(&self, seconds: f64) -> Option<f64> {
        finite(self.ess? / seconds)
    }
}

impl Ensemble {
    pub fn summary(&self) -> Summary {
        let recorders: Vec<_> = self.walkers.iter().map(|walker| &walker.progress.recorder).collect();
        let energies: Vec<_> = recorders.iter().map(|recorder| &recorder.energy).collect();
        let (draws, chains, recorded) = (self.draws(), recorders.len(), recorders[0].draws());
        let mut tally = Tally::default();
        recorders.iter().for_each(|recorder| tally += recorder.tally);

        let mut energy = if draws > 0 { Series::diagnose(&energies) } else { Diagnosis::default() };
        if draws >= 16 && recorders.iter().any(|recorder| recorder.tally.moved == 0.0) {
            let estimate = Estimate { error: None, ..energy.estimate };
            energy = Diagnosis { estimate, verdict: Verdict::Stuck, ..Diagnosis::default() };
        }
        // No other error bar is better than the energy's, and nothing counts in warm-up.
        let vet = |estimate: Estimate| Estimate {
            mean: estimate.mean.filter(|_| draws > 0),
            error: estimate.error.filter(|_| matches!(energy.verdict, Verdict::Sound | Verdict::Constant)),
        };
        let squares: Vec<_> = recorders.iter().filter_map(|recorder| recorder.mean_square.as_ref()).collect();
        let lattice = self.model.as_clock().map(|clock| {
            let records: Vec<_> = recorders.iter().filter_map(|recorder| recorder.lattice.as_ref()).collect();
            let mut lattice = LatticeRecord::summarise(&records, &energies, clock);
            lattice.values.iter_mut().for_each(|(_, estimate)| *estimate = vet(*estimate));
            for (_, estimate) in lattice.correlation.iter_mut().chain(&mut lattice.structure) {
                estimate.error = vet(*estimate).error;
            }
            lattice
        });
        let accuracy = self.exact.marginals.as_ref().map(|exact| {
            let records: Vec<_> = recorders.iter().filter_map(|recorder| recorder.marginals.as_ref()).collect();
            MarginalRecord::accuracy(&records, &self.model, exact, self.progress.detail == Detail::Batch)
        });
        let coordinates: Vec<_> = recorders.iter().map(|recorder| &recorder.coordinates).collect();
        let moments: Vec<_> = energies.iter().map(|series| series.moments()).collect();
        let moving = !matches!(energy.verdict, Verdict::WarmingUp | Verdict::Stuck | Verdict::Constant);
        let longest_lag = (8.0 * draws as f64 * chains as f64 / energy.rough_ess.max(1.0)).max(30.0) as u64;
        let sample_stride = (energies[0].sample().count() * chains).div_ceil(1 << 15).max(1);
        let settings = self.progress.adaptation.best(&self.model, &self.sampler);
        let is_small_lattice = self.model.as_clock().is_some_and(|clock| clock.sites() <= 100 && clock.q > 2);
        let is_wrong = energy.estimate.deviation(self.exact.energy).is_some_and(|errors| errors.abs() > 4.5);
        Summary {
            caution: is_wrong.then_some(WRONG).or((is_small_lattice && !settings.sampler.wraps()).then_some(SLOW_MODE)),
            sampler: settings.sampler,
            verdict: energy.verdict,
            energy: energy.estimate,
            ess: energy.ess,
            r_hat: energy.r_hat,
            acceptance: finite(tally.accepted / tally.proposals),
            moved: finite(tally.moved / (recorded as f64 * chains as f64)),
            mean_square: vet(Series::diagnose(&squares).estimate),
            draws,
            seconds: self.progress.wall_seconds,
            cpu_seconds: self.progress.cpu_seconds,
            chains,
            burn_in: self.progress.adaptation.length,
            steps_a_second: finite(recorded as f64 * chains as f64 / self.progress.cpu_seconds),
            rough_ess: energy.rough_ess,
            w: settings.w,
            between: between_chain_ess(&coordinates, &moments, draws).filter(|_| moving),
            autocorrelation: if moving { Series::autocorrelation(&energies, longest_lag) } else { Vec::new() },
            energies: energies
                .iter()
                .filter(|_| draws > 0)
                .flat_map(|series| series.sample().step_by(sample_stride))
                .collect(),
            accuracy: accuracy.unwrap_or_default(),
            lattice,
        }
    }
}
