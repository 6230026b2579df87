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
    /// Fewer than 50 effective draws.
    TooShort,
    /// Split R-hat is above 1.1.
    Unmixed,
    /// None of the above.
    Sound,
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
        }
    }

    pub(crate) fn advice(self) -> &'static str {
        match self {
            Self::WarmingUp => "Nothing is counted until warm-up ends.",
            Self::Stuck => "A chain has not moved at all. Leave δ out to have it tuned, or try another sampler.",
            Self::Constant => "The spins move but the energy never changes, so it cannot measure mixing.",
            Self::TooShort => "There are too few independent draws for an error bar. Run longer.",
            Self::Unmixed => "The chains, or their halves, have different means (R-hat > 1.1). Warm up and run longer.",
            Self::Sound => "The chains agree, and there are enough independent draws.",
        }
    }
}
