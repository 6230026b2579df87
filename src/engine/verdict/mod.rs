//! Whether a sampler's numbers can be believed.
//!
//! Its own chains are heard first ([`own`]), then chains from contrasting starts ([`Witness`]), and last the other
//! samplers of the scene. The first [`Finding`] against it stands.

mod advice;
mod excursions;
mod own;
#[cfg(test)]
mod tests;
mod witness;

use super::Summary;
use super::record::Quantity;
use crate::scene::Scene;
use crate::stats::{MOST_ERRORS, Verdict};

pub(super) use advice::{warning, why_no_error};
pub(super) use own::{Evidence, judge};
pub(crate) use witness::Witness;

/// What speaks against a sampler's numbers.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Finding {
    WarmingUp,
    Stuck,
    Constant,
    TooShort(Quantity),
    Unmixed {
        quantity: Quantity,
        r_hat: Option<f64>,
    },
    Drifting(Quantity),
    FewRoundTrips {
        made: u64,
        wanted: u64,
        is_blocked: bool,
    },
    Inexact {
        quantity: Quantity,
        errors: f64,
        exact: f64,
    },
    /// The histogram of this many coordinates is too far from the exact marginal.
    Marginal {
        coordinates: usize,
        distance: f64,
        expected: f64,
    },
    /// m keeps to some of its directions. Under a field, `bias` is what that does to the energy.
    OneSided {
        bias: Option<f64>,
    },
    /// The witness has not finished.
    Unchecked,
    /// It has no error bar itself, and so cannot vouch for a user's sampler.
    Unconfirmed,
    Trapped {
        quantity: Quantity,
        ours: f64,
        theirs: f64,
    },
    Disputed {
        quantity: Quantity,
        ours: f64,
        theirs: f64,
        other: String,
    },
}

impl Finding {
    pub fn verdict(&self) -> Verdict {
        match self {
            Self::WarmingUp => Verdict::WarmingUp,
            Self::Stuck => Verdict::Stuck,
            Self::Constant => Verdict::Constant,
            Self::TooShort(_) | Self::Unchecked | Self::Unconfirmed | Self::FewRoundTrips { is_blocked: false, .. } => {
                Verdict::TooShort
            }
            Self::Unmixed { .. } | Self::Drifting(_) => Verdict::Unmixed,
            Self::Inexact { .. } | Self::Marginal { .. } => Verdict::Inexact,
            Self::OneSided { .. } | Self::Trapped { .. } | Self::FewRoundTrips { .. } => Verdict::Trapped,
            Self::Disputed { .. } => Verdict::Disputed,
        }
    }
}

/// The `usual` bound, raised so that many coordinates raise no more false alarms than a few quantities do.
fn most_errors(usual: f64, quantity: Quantity, quantities: usize) -> f64 {
    match quantity {
        Quantity::Coordinate(_) => (usual.powi(2) + 2.0 * (quantities as f64).ln()).sqrt(),
        _ => usual,
    }
}

impl Summary {
    /// A sampler that makes round trips has been where the witness starts from, and is less easily trapped.
    pub(crate) fn awaits_witness(&self) -> bool {
        self.verdict == Verdict::Sound && self.round_trips().is_none()
    }
}

/// Holds the sound ones among a scene's summaries against the witness, and then against each other.
pub(crate) fn cross_examine(scene: &Scene, witness: &Witness, summaries: &mut [Summary]) {
    for summary in summaries.iter_mut().filter(|summary| summary.awaits_witness()) {
        if let Some(finding) = witness.examine(summary) {
            summary.flag(finding);
            continue;
        }
        witness.correct_errors(summary);
        summary.blind_spot = witness.blind_spot(summary);
    }
    // One that many contradict goes first, and may clear the rest. Of two that contradict only each other, both go.
    loop {
        let disputes: Vec<Vec<Finding>> = (0..summaries.len()).map(|index| disputes(scene, summaries, index)).collect();
        let Some(most) = disputes.iter().map(Vec::len).max().filter(|&most| most > 0) else { return };
        for (summary, mut findings) in summaries.iter_mut().zip(disputes).filter(|(_, findings)| findings.len() == most)
        {
            summary.flag(findings.swap_remove(0));
        }
    }
}

/// A finding for each other sampler that contradicts this one. A flagged sampler has no errors, and so no say.
fn disputes(scene: &Scene, summaries: &[Summary], index: usize) -> Vec<Finding> {
    let own = &summaries[index].measurements;
    let against = |(other, summary): (usize, &Summary)| {
        own.iter().zip(&summary.measurements).filter(|(own, _)| !own.breaks_symmetry).find_map(|(own, theirs)| {
            let quantity = own.quantity;
            let ours = own.estimate();
            let theirs = theirs.estimate();
            let disagree = ours.distance(theirs)? > most_errors(MOST_ERRORS, quantity, summary.measurements.len());
            disagree.then_some(Finding::Disputed {
                quantity,
                ours: ours.mean?,
                theirs: theirs.mean?,
                other: scene.label(other),
            })
        })
    };
    summaries.iter().enumerate().filter_map(against).collect()
}
