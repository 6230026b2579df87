use super::{Estimate, Verdict, finite, mean};

/// Fewer effective draws than this give no trustworthy error bar.
pub(super) const LEAST_ESS: f64 = 50.0;
const WORST_R_HAT: f64 = 1.1;
/// With fewer draws than this, a high R-hat may be no more than their scarcity.
const DRAWS_TO_DISAGREE: u64 = 1000;

/// What several chains say about one quantity.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Diagnosis {
    /// With an error only if the verdict is sound.
    pub estimate: Estimate,
    /// Over all chains together; only if the verdict is sound.
    pub ess: Option<f64>,
    /// The error and the ESS whatever the verdict.
    pub rough_error: f64,
    pub rough_ess: f64,
    /// The relative error of the ESS.
    pub ess_noise: f64,
    /// The standard deviation of one draw.
    pub spread: f64,
    pub r_hat: Option<f64>,
    pub rank_r_hat: Option<f64>,
    /// How many standard errors the first fifth of the run lies from the rest.
    pub drift: f64,
    pub verdict: Verdict,
}

impl Diagnosis {
    pub fn worst_r_hat(&self) -> Option<f64> {
        [self.r_hat, self.rank_r_hat].into_iter().flatten().reduce(f64::max)
    }

    /// The verdict on a quantity that varies, from the `independent` values among each chain's `draws`.
    pub(super) fn judge(&self, draws: u64, independent: f64) -> Verdict {
        let disagree = self.r_hat.is_none() || self.worst_r_hat().is_some_and(|r_hat| r_hat > WORST_R_HAT);
        if disagree && draws >= DRAWS_TO_DISAGREE {
            Verdict::Unmixed
        } else if disagree || independent < LEAST_ESS {
            Verdict::TooShort
        } else {
            Verdict::Sound
        }
    }

    /// Sets the verdict, and with it whether the error and the ESS are given.
    pub fn with_verdict(self, verdict: Verdict) -> Self {
        let sound = verdict == Verdict::Sound;
        Self {
            estimate: Estimate { mean: self.estimate.mean, error: sound.then_some(self.rough_error) },
            ess: Some(self.rough_ess).filter(|&ess| sound && ess > 0.0),
            verdict,
            ..self
        }
    }
}

/// Sokal's relative error of an autocorrelation time summed over a window of about three times itself.
pub(super) fn ess_noise(independent: f64) -> f64 {
    (12.0 / independent.max(12.0)).sqrt()
}

/// See [`Diagnosis::drift`]. `error` is that of the mean of all the chains' blocks.
pub(super) fn drift(chains: &[Vec<f64>], error: f64) -> f64 {
    let length = chains.first().map_or(0, Vec::len);
    let early = length / 5;
    let gaps: Vec<f64> = chains.iter().map(|chain| mean(&chain[..early]) - mean(&chain[early..])).collect();
    let gap_error = error * length as f64 / ((early * (length - early)) as f64).sqrt();
    finite(mean(&gaps).abs() / gap_error).unwrap_or(0.0)
}
