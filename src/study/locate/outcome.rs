//! What a search for transitions has found.

use crate::model::Clock;
use crate::scene::Scene;
use crate::stats::Estimate;

/// The transitions of a model. Ask [`Self::is_decided`] before taking them for all that there are.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Located {
    /// The coldest first.
    pub transitions: Vec<Transition>,
    /// The temperatures between which it searched.
    pub range: [f64; 2],
    /// The time that it has taken.
    pub seconds: f64,
    /// All that decides the search but its time.
    pub(crate) scene: Scene,
    pub(crate) clock: Clock,
    pub(crate) doubts: Vec<Doubt>,
    /// Why there is no transition in the range, if that is sure.
    pub(crate) absence: Option<String>,
    /// Whether the overlap is the order that the figures show.
    pub(crate) shows_overlap: bool,
    /// Against T: the order of each size, or the specific heat if there is none.
    pub(crate) overview: Vec<Series>,
    /// Against T: how fast m² falls with the size, for each pair of sizes.
    pub(crate) decay: Vec<Series>,
    /// False on the way, and if it was cancelled.
    pub(crate) is_finished: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Continuous,
    Bkt,
    FirstOrder,
}

/// What orders.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Channel {
    Spin,
    Chirality,
    Nematic,
    Overlap,
}

impl Channel {
    pub fn key(self) -> &'static str {
        match self {
            Self::Spin => "spin",
            Self::Chirality => "chirality",
            Self::Nematic => "nematic",
            Self::Overlap => "overlap",
        }
    }

    /// The symbol of its mean square.
    pub fn square_symbol(self) -> &'static str {
        match self {
            Self::Spin => "m²",
            Self::Chirality => "κ²",
            Self::Nematic => "m₂²",
            Self::Overlap => "Q²",
        }
    }
}

/// One transition. Each error includes the drift with size, and what does not apply is empty.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Transition {
    /// Where it is.
    pub temperature: Estimate,
    /// The exponent of the correlation length.
    pub nu: Estimate,
    /// That of the correlations' decay.
    pub eta: Estimate,
    /// Per site.
    pub latent_heat: Estimate,
    pub(crate) kind: Kind,
    pub(crate) channel: Channel,
    /// Whether a continuous one is so sharp that a weak first-order one would look the same.
    pub(crate) is_marginal: bool,
    /// The sides that it rests on. With disorder, each has its number of realisations.
    pub(crate) sides: Vec<usize>,
    pub(crate) realisations: Vec<u64>,
    /// The temperature by the smaller pair of those sides, and by the larger.
    pub(crate) by_pair: Vec<Estimate>,
    /// For each size: the collapse of a continuous transition, the energy's histogram at a first-order one, or a glass's ξ/L.
    pub(crate) evidence: Vec<Series>,
}

/// Something that the search could not settle.
#[derive(Debug, Clone)]
pub(crate) struct Doubt {
    pub near: Option<f64>,
    pub reason: String,
}

#[derive(Debug, Clone)]
pub(crate) struct Series {
    /// One size, or two that are compared.
    pub sides: Vec<usize>,
    pub points: Vec<(f64, Estimate)>,
}

impl Kind {
    pub fn key(self) -> &'static str {
        match self {
            Self::Continuous => "continuous",
            Self::Bkt => "bkt",
            Self::FirstOrder => "first_order",
        }
    }
}

impl Transition {
    /// `continuous`, `bkt` or `first_order`.
    #[must_use]
    pub fn kind(&self) -> &'static str {
        self.kind.key()
    }

    /// What orders: `spin`, `chirality`, `nematic` or `overlap`.
    #[must_use]
    pub fn order(&self) -> &'static str {
        self.channel.key()
    }

    pub(crate) fn name(&self) -> &'static str {
        match (self.kind, self.channel) {
            (Kind::Continuous, Channel::Spin) => "continuous",
            (Kind::Continuous, Channel::Chirality) => "continuous, of the chirality",
            (Kind::Continuous, Channel::Nematic) => "continuous, of the nematic order",
            (Kind::Continuous, Channel::Overlap) => "continuous, into a glass",
            (Kind::Bkt, Channel::Nematic) => "BKT, of the nematic order",
            (Kind::Bkt, _) => "BKT",
            (Kind::FirstOrder, _) => "first order",
        }
    }

    fn phases(&self) -> [&'static str; 2] {
        match (self.kind, self.channel) {
            (Kind::Bkt, Channel::Nematic) if self.eta.mean < Some(0.25) => ["nematic", "nematic"],
            (_, Channel::Nematic) => ["nematic", "disordered"],
            (_, Channel::Overlap) => ["glass", "disordered"],
            (Kind::Bkt, _) if self.eta.mean < Some(0.25) => ["ordered", "critical"],
            (Kind::Bkt, _) => ["critical", "disordered"],
            (_, Channel::Chirality) => ["chiral", "disordered"],
            (_, Channel::Spin) => ["ordered", "disordered"],
        }
    }
}

impl Located {
    /// The ends and the name of each phase beside a transition. One that an unsettled place cuts ends there.
    pub(crate) fn phases(&self) -> Vec<([f64; 2], &'static str)> {
        let mut phases = Vec::new();
        for (index, transition) in self.transitions.iter().enumerate() {
            let here = transition.temperature.mean.unwrap_or(0.0);
            let [below, above] = transition.phases();
            let others = || {
                self.transitions
                    .iter()
                    .map(|own| own.temperature.mean)
                    .chain(self.doubts.iter().map(|own| own.near))
                    .flatten()
            };
            let start = others().filter(|&other| other < 0.97 * here).fold(self.range[0], f64::max);
            let end = others().filter(|&other| other > 1.03 * here).fold(self.range[1], f64::min);
            phases.push(([start, here], below));
            // The spins may lose their order while their axes keep theirs, up to beyond the range.
            let may_be_nematic = transition.channel == Channel::Spin && self.clock.system().may_be_nematic();
            let is_known = !(may_be_nematic && above == "disordered");
            phases.extend((index + 1 == self.transitions.len() && is_known).then_some(([here, end], above)));
        }
        phases
    }
}
