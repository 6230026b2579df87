use serde::{Deserialize, Serialize};

/// Whether a sampler's numbers can be trusted. Unless they are sound, it gets no error bar and no ESS.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// Nothing has been measured yet.
    #[default]
    WarmingUp,
    /// A chain has not moved since measuring began.
    Stuck,
    /// The chains move, but the energy never changes.
    Constant,
    /// Some quantity has fewer than 50 effective draws.
    TooShort,
    /// Some quantity has an R-hat above 1.1, or still drifts.
    Unmixed,
    /// Nothing speaks against the numbers.
    Sound,
    /// Some quantity is too far from its exact value.
    Inexact,
    /// The chains agree with each other, but have missed states that matter.
    Trapped,
    /// Another sampler of the scene gives a different answer.
    Disputed,
}

impl Verdict {
    pub(crate) fn words(self) -> &'static str {
        match self {
            Self::WarmingUp => "warming up",
            Self::Stuck => "stuck",
            Self::Constant => "energy constant",
            Self::TooShort => "too short to judge",
            Self::Unmixed => "chains disagree",
            Self::Sound => "ok",
            Self::Inexact => "off the exact value",
            Self::Trapped => "trapped",
            Self::Disputed => "samplers disagree",
        }
    }
}
