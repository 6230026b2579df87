//! What an ensemble's records say.

use std::sync::Arc;

use super::record::{Accuracy, LatticeSummary, Measurement, Pool, Quantity};
use super::verdict::{self, Evidence, Finding};
use super::{Ensemble, LadderSummary, WalkSummary};
use crate::base::names::listed;
use crate::base::round_to_figures;
use crate::measure::{Observable, OtherOrder};
use crate::model::Model;
use crate::sampler::{GWG, METROPOLIS, PATH_LENGTH, Preconditioner, SWEEPS, Sampler, WOLFF};
use crate::scene::view::RankBy;
use crate::stats::{BetweenEss, Estimate, Verdict, finite};

/// So many chains are searched for an order that the order parameter misses.
const STATES_LOOKED_AT: usize = 4;

/// The measurements of one sampler. What is undefined, or cannot be trusted, is `None`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Summary {
    /// The sampler, with every parameter as used.
    pub sampler: Sampler,
    /// Whether the numbers can be trusted. [`Self::warning`] says why not.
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
    /// Every quantity, with the energy first.
    pub(crate) measurements: Vec<Measurement>,
    pub(crate) finding: Option<Finding>,
    pub(crate) model: Model,
    /// The sampler without what warm-up found.
    pub(crate) given: Sampler,
    /// The time of the kept draws, summed over chains.
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub(crate) cpu_seconds: f64,
    pub(crate) chains: usize,
    pub(crate) burn_in: u64,
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub(crate) steps_a_second: Option<f64>,
    pub(crate) w: Option<Arc<Preconditioner>>,
    pub(crate) between: Option<BetweenEss>,
    pub(crate) autocorrelation: Vec<[f64; 2]>,
    /// A thinned sample of the energies, with no weights.
    pub(crate) energies: Vec<f64>,
    pub(crate) accuracy: Vec<Accuracy>,
    pub(crate) lattice: Option<LatticeSummary>,
    pub(crate) ladder: Option<LadderSummary>,
    pub(crate) walk: Option<WalkSummary>,
    pub(crate) other_order: Option<OtherOrder>,
    /// For a user's sampler: how large a bias in the energy the witness would have missed, if far beyond the error.
    pub(crate) blind_spot: Option<f64>,
}

impl Summary {
    /// Steps for each independent draw of the energy: 1 + 2Σρ.
    #[must_use]
    pub fn autocorrelation_time(&self) -> Option<f64> {
        self.time_of(self.ess)
    }

    /// A lattice observable by its JSON key, such as `binder` or `specific_heat`; `None` if the model has no such thing.
    #[must_use]
    pub fn observable(&self, key: &str) -> Option<Estimate> {
        self.observables().into_iter().find(|(observable, _)| observable.key() == key).map(|(_, estimate)| estimate)
    }

    /// Every quantity with its own diagnostics, the energy first.
    #[must_use]
    pub fn measurements(&self) -> &[Measurement] {
        &self.measurements
    }

    /// A mean along the lattice, at each of its places: G(r) for `correlation`, S(k) for `structure_factor`, and for a
    /// glass `overlap_distribution`. `None` if it has no such curve.
    #[must_use]
    pub fn curve(&self, key: &str) -> Option<&[(f64, Estimate)]> {
        let lattice = self.lattice.as_ref()?;
        let curve = match key {
            "correlation" => &lattice.correlation,
            "structure_factor" => &lattice.structure,
            "overlap_distribution" => &lattice.overlap,
            _ => return None,
        };
        if curve.is_empty() { None } else { Some(curve) }
    }

    /// For tempering and the multicanonical sampler, how often a state came from an infinite temperature down to the
    /// scene's while the chains were measured.
    #[must_use]
    pub fn round_trips(&self) -> Option<u64> {
        let of_walks = self.walk.as_ref().map(|walk| walk.round_trips);
        self.ladder.as_ref().map(|ladder| ladder.round_trips).or(of_walks)
    }

    /// The quantity with the least ESS: among the invariant observables, or off the lattice among the energy, the
    /// coordinates and their sum. `None` unless the verdict is sound.
    #[must_use]
    pub fn slowest(&self) -> Option<&Measurement> {
        self.ranked_by(RankBy::Slowest)
    }

    /// What to know before trusting the numbers: the quantity at fault, the likely cause and a mend.
    #[must_use]
    pub fn warning(&self) -> Option<String> {
        let mut sentences = Vec::from_iter(verdict::warning(self.finding.as_ref(), &self.model, &self.given));
        if let Some((other, system)) = self.other_order.as_ref().zip(self.model.as_spins()) {
            sentences.push(other.in_words(&system));
        }
        if let Some(bias) = self.blind_spot.filter(|_| self.verdict == Verdict::Sound) {
            let bias = round_to_figures(bias, 2);
            sentences.push(format!(
                "Its law is checked only by the witness, which would miss a bias below {bias} in the energy per site. \
                 Try it also on a model with an exact answer."
            ));
        }
        (!sentences.is_empty()).then(|| sentences.join(" "))
    }

    /// Why one of its measurements has no error bar, and which sampler would give one. `None` if it has one.
    #[must_use]
    pub fn why_no_error(&self, measurement: &Measurement) -> Option<String> {
        match (measurement.estimate().error, self.verdict) {
            (Some(_), _) => None,
            (None, Verdict::Sound) => Some(verdict::why_no_error(measurement, &self.model, &self.given)),
            (None, _) => self.warning().map(|warning| format!("The sampler is flagged: {warning}")),
        }
    }

    /// For a sound sampler, a sentence on each group of quantities that vary and have no error bar.
    pub(crate) fn missing_errors(&self) -> Vec<String> {
        let mut groups: Vec<(String, Vec<String>)> = Vec::new();
        for own in self.measurements.iter().filter(|own| self.verdict == Verdict::Sound && self.is_worth_a_note(own)) {
            let Some(reason) = self.why_no_error(own) else { continue };
            match groups.iter_mut().find(|group| group.0 == reason) {
                Some(group) => group.1.push(own.quantity.subject()),
                None => groups.push((reason, vec![own.quantity.subject()])),
            }
        }
        groups.into_iter().map(|(reason, subjects)| format!("No error on {}. {reason}", listed(&subjects))).collect()
    }

    /// Not what a table leaves out, and not what two values keep constant.
    fn is_worth_a_note(&self, own: &Measurement) -> bool {
        match own.quantity {
            Quantity::Direction => false,
            Quantity::Observable(observable) if self.model.has_lattice() => {
                let is_constant = observable.needs_angles() && !self.model.can_wind() && own.diagnosis.spread <= 0.0;
                Observable::shown_for(&self.model).contains(&observable) && !is_constant
            }
            _ => true,
        }
    }

    /// The quantity that gives this sampler its rank, if it has an ESS.
    pub(crate) fn ranked_by(&self, choice: RankBy) -> Option<&Measurement> {
        let candidates = self.candidates(choice).filter(|own| self.verdict == Verdict::Sound && own.ess().is_some());
        candidates.min_by(|a, b| a.diagnosis.rough_ess.total_cmp(&b.diagnosis.rough_ess))
    }

    pub(crate) fn candidates(&self, choice: RankBy) -> impl Iterator<Item = &Measurement> {
        self.measurements.iter().filter(move |own| match (choice, own.quantity) {
            // Two values have an angular order of 1, except at the rare moments when m is exactly zero.
            (RankBy::Slowest, Quantity::Observable(Observable::AngularOrder)) if !self.model.can_wind() => false,
            (RankBy::Slowest, quantity) => !own.breaks_symmetry && quantity != Quantity::MeanSquare,
            (RankBy::Coordinates, quantity) => matches!(quantity, Quantity::Coordinate(_)),
            (named, quantity) => named.key() == quantity.key(),
        })
    }

    /// The greatest R-hat, plain or rank-normalised, of any quantity that counts.
    pub(crate) fn worst_r_hat(&self) -> Option<f64> {
        let r_hats = self.candidates(RankBy::Slowest).filter_map(|own| own.diagnosis.worst_r_hat());
        r_hats.reduce(f64::max)
    }

    /// The least ESS whatever the verdict, for comparing trials.
    pub(crate) fn rough_least_ess(&self) -> f64 {
        let others = self.candidates(RankBy::Slowest).map(|own| own.diagnosis.rough_ess).filter(|&ess| ess > 0.0);
        others.fold(self.measurements[0].diagnosis.rough_ess, f64::min)
    }

    pub(crate) fn observables(&self) -> Vec<(Observable, Estimate)> {
        let observable = |own: &Measurement| match own.quantity {
            Quantity::Observable(observable) => Some((observable, own.estimate())),
            _ => None,
        };
        self.measurements.iter().filter_map(observable).collect()
    }

    /// The same without the order parameter, where that only repeats another.
    pub(crate) fn distinct_observables(&self) -> Vec<(Observable, Estimate)> {
        let mut observables = self.observables();
        let shown = Observable::shown_for(&self.model);
        observables.retain(|(observable, _)| shown.contains(observable));
        observables
    }

    /// The autocorrelation time that goes with an ESS.
    pub(crate) fn time_of(&self, ess: Option<f64>) -> Option<f64> {
        ess.map(|ess| self.draws as f64 * self.chains as f64 / ess)
    }

    /// The work of one step, in visits to every site.
    pub(crate) fn sweeps_a_step(&self) -> f64 {
        let sites = self.model.sites() as f64;
        // What these visit in a step depends on their parameters, and on the sizes of clusters.
        if self.sampler.kind == &WOLFF {
            return self.moved.unwrap_or(sites) / sites;
        }
        if self.sampler.takes(&PATH_LENGTH) {
            return self.sampler.value(&PATH_LENGTH) / sites;
        }
        if self.sampler.takes(&SWEEPS) {
            return self.sampler.value(&SWEEPS);
        }
        if [&METROPOLIS, &GWG].contains(&self.sampler.kind) { sites.recip() } else { 1.0 }
    }

    pub(crate) fn per_second(&self, ess: Option<f64>) -> Option<f64> {
        finite(ess? / self.seconds)
    }

    /// Ordered stripes run one way for good, while G(r) and S(k) along x are means over all ways. Only round trips turn them.
    fn withhold_curves_of_one_orientation(&mut self) {
        let has_several = self.model.as_spins().is_some_and(|system| system.modes().len() > 1);
        let is_ordered = self.observable(Observable::OrderParameter.key()).is_some_and(|m| m.mean > Some(0.5));
        let keeps_its_way = has_several && is_ordered && self.round_trips().is_none();
        if let (Some(lattice), true) = (&mut self.lattice, keeps_its_way) {
            for curve in [&mut lattice.correlation, &mut lattice.structure] {
                curve.iter_mut().skip(1).for_each(|(_, estimate)| estimate.error = None);
            }
        }
    }

    /// Takes a finding, and withdraws every error bar and ESS.
    pub(super) fn flag(&mut self, finding: Finding) {
        self.verdict = finding.verdict();
        self.finding = Some(finding);
        // A constant energy says nothing against the quantities that do vary.
        if self.verdict == Verdict::Constant {
            return;
        }
        self.measurements.iter_mut().for_each(Measurement::withhold);
        (self.energy.error, self.mean_square.error, self.ess) = (None, None, None);
        for phase in self.walk.iter_mut().flat_map(|walk| &mut walk.phases).flatten() {
            (phase.energy.error, phase.share.error) = (None, None);
        }
        if let Some(lattice) = &mut self.lattice {
            lattice
                .correlation
                .iter_mut()
                .chain(&mut lattice.structure)
                .for_each(|(_, estimate)| estimate.error = None);
        }
    }
}

impl Ensemble {
    /// As its own chains and the exact answers judge it. [`verdict::cross_examine`] completes the verdict.
    pub fn summary(&self) -> Summary {
        self.summary_of(&self.pool(), 0)
    }

    /// By the latest states of the leading chains, on one rung of their ladders.
    fn other_order(&self, rung: usize) -> Option<OtherOrder> {
        let states = self.walkers.iter().filter_map(|walker| walker.progress.state.rungs().nth(rung));
        // A state with little weight is not of the scene's temperature.
        let states = states.filter(|state| state.weight() > 0.1);
        let spins: Vec<_> = states.take(STATES_LOOKED_AT).map(|state| &state.spins[..]).collect();
        OtherOrder::in_states(self.system.as_deref()?, &spins)
    }

    /// The same for the records of its own model, or of the station on this rung of its ladder.
    pub(super) fn summary_of(&self, pool: &Pool, rung: usize) -> Summary {
        let draws = self.draws();
        let chains = self.walkers.len();
        let ladder = self.ladder_summary();
        let walk = self.walk_summary(pool);
        let mut measurements = pool.measurements();
        let accuracy = pool.accuracy();
        let has_stuck_chain = pool.chains.iter().any(|chain| chain.tally.moved == 0.0);

        let finding = verdict::judge(Evidence {
            measurements: &mut measurements,
            draws,
            chains,
            has_stuck_chain,
            is_walled: self.sampler.is_walled(&self.model),
            field_bias: pool.field_bias(),
            ladder: ladder.as_ref(),
            walk: walk.as_ref(),
            marginals: self.exact.marginals.as_ref().zip(accuracy.last()),
        });
        if finding == Some(Finding::Stuck) {
            // Chains that rest apart have no R-hat worth the name.
            for measurement in &mut measurements {
                measurement.diagnosis.r_hat = None;
                measurement.diagnosis.rank_r_hat = None;
            }
        }

        let settings = self.best_settings();
        let tally = pool.tally();
        let energy = measurements[0].diagnosis;
        let mean_square = measurements.iter().find(|own| own.quantity == Quantity::MeanSquare);
        let steps_recorded = pool.chains[0].draws() as f64 * chains as f64;
        // A Metropolis sweep of spins counts its proposals by their expected number, which its moves can pass.
        let acceptance = finite(tally.accepted / tally.proposals).map(|share| share.min(1.0));

        let mut summary = Summary {
            sampler: settings.sampler,
            verdict: Verdict::Sound,
            energy: energy.estimate,
            ess: energy.ess,
            r_hat: energy.r_hat,
            acceptance,
            moved: finite(tally.moved / steps_recorded),
            mean_square: mean_square.map(Measurement::estimate).unwrap_or_default(),
            draws,
            seconds: self.progress.wall_seconds,
            measurements,
            finding: None,
            model: pool.context.model.clone(),
            given: self.sampler.clone(),
            cpu_seconds: self.progress.cpu_seconds,
            chains,
            burn_in: self.progress.adaptation.length,
            steps_a_second: finite(steps_recorded / self.progress.cpu_seconds),
            w: settings.w,
            between: None,
            autocorrelation: Vec::new(),
            energies: pool.sample_of_energies(),
            accuracy,
            lattice: pool.lattice(),
            ladder,
            walk,
            other_order: if draws > 0 { self.other_order(rung) } else { None },
            blind_spot: None,
        };

        let is_moving = !matches!(finding, Some(Finding::WarmingUp | Finding::Stuck | Finding::Constant));
        if is_moving {
            summary.between = pool.between_chain_ess();
            summary.autocorrelation = pool.autocorrelation(steps_recorded / energy.rough_ess.max(1.0));
        }
        summary.withhold_curves_of_one_orientation();
        if let Some(finding) = finding {
            summary.flag(finding);
        }
        summary
    }
}
