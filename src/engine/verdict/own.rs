//! What a sampler's own chains, and the exact answers, say against it.

use std::f64::consts::TAU;

use super::{Finding, MOST_ERRORS, most_errors};
use crate::engine::record::{Accuracy, Measurement, Quantity};
use crate::engine::{LadderSummary, WalkSummary};
use crate::model::exact::Marginals;
use crate::stats::Verdict;

/// A known bias is borne up to this many standard errors.
const MOST_BIAS: f64 = 1.5;

/// A ladder or a walk must make this many round trips, and a ladder one for each of its replicas.
const LEAST_ROUND_TRIPS: u64 = 50;
/// A walk that has made none in so many steps is blocked.
const PATIENCE_FOR_WALK: u64 = 10_000;

pub(in crate::engine) struct Evidence<'a> {
    /// With the energy first.
    pub measurements: &'a mut [Measurement],
    pub draws: u64,
    pub chains: usize,
    pub has_stuck_chain: bool,
    /// A sampler with a wall does not share the model's symmetry, so for it the direction of m matters.
    pub is_walled: bool,
    /// How far the field has biased the energy.
    pub field_bias: f64,
    pub ladder: Option<&'a LadderSummary>,
    pub walk: Option<&'a WalkSummary>,
    pub marginals: Option<(&'a Marginals, &'a Accuracy)>,
}

/// The gravest finding, if there is any. It also marks each quantity that misses its exact value.
pub(in crate::engine) fn judge(mut evidence: Evidence) -> Option<Finding> {
    if evidence.draws == 0 {
        return Some(Finding::WarmingUp);
    }
    if evidence.draws >= 16 && evidence.has_stuck_chain {
        return Some(Finding::Stuck);
    }
    let inexact = evidence.hold_against_exact_values();
    if evidence.measurements[0].verdict() == Verdict::Constant {
        // That only one energy has any weight says nothing, if the walk may not have found the lowest.
        return evidence.few_walks().or(Some(Finding::Constant));
    }
    let findings = [
        evidence.few_round_trips(),
        evidence.few_walks(),
        evidence.unmixed(),
        evidence.too_short(),
        inexact,
        evidence.one_sided(),
        evidence.far_marginal(),
        evidence.drifting(),
    ];
    findings.into_iter().flatten().next()
}

impl Evidence<'_> {
    fn judged(&self, verdict: Verdict) -> impl Iterator<Item = &Measurement> {
        self.measurements.iter().filter(move |own| own.verdict() == verdict && (self.is_walled || !own.breaks_symmetry))
    }

    /// Swaps among the cold rungs make the chains look lively, so only replicas from the top show that they mix.
    fn few_round_trips(&self) -> Option<Finding> {
        let (made, rungs) = self.ladder.map(|ladder| (ladder.round_trips, ladder.powers.len() as u64))?;
        let wanted = (rungs * self.chains as u64).max(LEAST_ROUND_TRIPS);
        // Free diffusion would have made many by now.
        let is_blocked = made == 0 && self.draws > 20 * rungs * rungs;
        (made < wanted).then_some(Finding::FewRoundTrips { made, wanted, is_blocked })
    }

    /// The weights of two phases are known only from the walks between them.
    fn few_walks(&self) -> Option<Finding> {
        let made = self.walk?.round_trips;
        let is_blocked = made == 0 && self.draws > PATIENCE_FOR_WALK;
        (made < LEAST_ROUND_TRIPS).then_some(Finding::FewRoundTrips { made, wanted: LEAST_ROUND_TRIPS, is_blocked })
    }

    fn unmixed(&self) -> Option<Finding> {
        let r_hat = |own: &Measurement| own.diagnosis.worst_r_hat().unwrap_or(f64::INFINITY);
        let worst = self.judged(Verdict::Unmixed).max_by(|a, b| r_hat(a).total_cmp(&r_hat(b)))?;
        Some(Finding::Unmixed { quantity: worst.quantity, r_hat: worst.diagnosis.worst_r_hat() })
    }

    fn too_short(&self) -> Option<Finding> {
        self.judged(Verdict::TooShort).next().map(|own| Finding::TooShort(own.quantity))
    }

    fn hold_against_exact_values(&mut self) -> Option<Finding> {
        let (mut first, count) = (None, self.measurements.len());
        for own in self.measurements.iter_mut().filter(|own| own.quantity != Quantity::Direction) {
            let Some((errors, exact)) = own.estimate().deviation(own.exact).zip(own.exact) else { continue };
            if errors.abs() <= most_errors(MOST_ERRORS, own.quantity, count) {
                continue;
            }
            own.diagnosis = own.diagnosis.with_verdict(Verdict::Inexact);
            if first.is_none() && !own.breaks_symmetry {
                first = Some(Finding::Inexact { quantity: own.quantity, errors: errors.abs(), exact });
            }
        }
        first
    }

    fn one_sided(&self) -> Option<Finding> {
        if self.field_bias > MOST_BIAS * self.measurements[0].diagnosis.rough_error {
            return Some(Finding::OneSided { bias: Some(self.field_bias) });
        }
        self.judged(Verdict::Trapped).next().map(|_| Finding::OneSided { bias: None })
    }

    /// Independent draws leave a total variation of Σ√(p(1 − p)/2πn). Here n is the least ESS of one chain.
    fn far_marginal(&self) -> Option<Finding> {
        let (exact, accuracy) = self.marginals?;
        let least = self.measurements.iter().filter_map(Measurement::ess).reduce(f64::min)?;
        let independent = (least / (self.draws as f64 * self.chains as f64)).min(1.0) * accuracy.draws as f64;
        // With two cells a chain's distance is a half-normal, whose spread is as large as its mean.
        let allowance = 1.5 + MOST_ERRORS / (self.chains as f64).sqrt();
        let mut tables = [1, 2, 4].into_iter().zip(&exact.tables).zip(&accuracy.distances);
        tables.find_map(|((coordinates, table), &(distance, _))| {
            let expected: f64 = table.iter().map(|p| (p * (1.0 - p) / (TAU * independent)).sqrt()).sum();
            (distance > allowance * expected).then_some(Finding::Marginal { coordinates, distance, expected })
        })
    }

    fn drifting(&self) -> Option<Finding> {
        let drifts =
            |own: &&Measurement| own.diagnosis.drift > most_errors(MOST_ERRORS, own.quantity, self.measurements.len());
        self.judged(Verdict::Sound).find(drifts).map(|own| Finding::Drifting(own.quantity))
    }
}
