//! Searching for the samplers' best parameters.

use std::fmt;

use super::Outcome;
use crate::base::{Result, failure};
use crate::engine::{Control, Measurement};
use crate::report::format::{compact, optional};
use crate::store::Input;
use crate::study::tune::{self, Tuned};

/// What `spinscope tune` does: it finds the parameters that the scene leaves out, by trial runs.
///
/// ```
/// let scene: spinscope::Scene = "(model: Gaussian(dim: 2), samplers: [Metropolis], run: (draws: 3000))".parse()?;
/// let tuned = spinscope::Tune::new(scene).run()?;
/// assert!(tuned.scene.samplers[0].parameter("radius").is_some());
/// # Ok::<(), spinscope::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Tune {
    input: Input,
    tunes_all: bool,
}

impl Tune {
    /// If the scene leaves no parameter out, all are tuned again.
    pub fn new(input: impl Into<Input>) -> Self {
        Self { input: input.into(), tunes_all: false }
    }

    /// Tunes again the parameters that the scene gives.
    pub fn all(self) -> Self {
        Self { tunes_all: true, ..self }
    }

    /// # Errors
    /// For bad input, or a failure of your own target or sampler.
    pub fn run(self) -> Result<Tuned> {
        self.run_with(&Control::default())?.into_result()
    }

    /// If it is cancelled, the scene comes back as it was.
    ///
    /// # Errors
    /// As [`Self::run`].
    pub fn run_with(self, control: &Control) -> Result<Outcome<Tuned>> {
        let scene = self.input.scene;
        let nothing_left_out = !tune::has_work(&scene);
        if nothing_left_out && !self.tunes_all {
            control.notify("note: no parameter is left out, so all are tuned again".to_owned());
        }
        let tuned = failure::catch(|| tune::tune(&scene, self.tunes_all || nothing_left_out, control))?;
        let is_interrupted = tuned.is_none();
        Ok(Outcome { result: tuned.unwrap_or(Tuned { scene, best: Vec::new() }), is_interrupted, failure: None })
    }
}

/// A line on each sampler's best trial.
impl fmt::Display for Tuned {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, best) in self.best.iter().enumerate() {
            let label = self.scene.label(index);
            let Some(best) = best else {
                writeln!(out, "{label}: nothing to tune")?;
                continue;
            };
            let time = optional(best.time_of(best.slowest().and_then(Measurement::ess)), compact);
            let (parameters, verdict) = (best.sampler.brief(), best.verdict.words());
            writeln!(out, "{label}: {parameters}; longest autocorrelation time {time} ({verdict})")?;
        }
        Ok(())
    }
}
