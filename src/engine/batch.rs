//! Running a scene to its end, one sampler after another so that each is timed alone.

use std::sync::Arc;

use super::record::{Detail, Probe};
use super::{Control, Ensemble, SavedState, Summary};
use crate::base::{Error, Result};
use crate::model::exact::Exact;
use crate::scene::Scene;
use crate::stats::Trace;

/// Seconds of work between looks at the [`Control`].
const SLICE: f64 = 0.05;
/// The most bytes of draws to hold before they go to a [`DrawSink`].
const MOST_HELD: u64 = 16 << 20;

/// The outcome of a run.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Report {
    /// One for each sampler of the scene, in order.
    pub samplers: Vec<Summary>,
    /// The exact energy per site, where one is known.
    pub exact_energy: Option<f64>,
    pub(crate) exact: Arc<Exact>,
    pub(crate) traces: Vec<Trace>,
    pub(crate) probes: Vec<Option<Probe>>,
    /// Whether it was stopped early. The later samplers are then missing.
    pub(crate) interrupted: bool,
    /// Why the draws could not all be written.
    pub(crate) sink_failure: Option<Error>,
}

/// Warms up and measures every sampler of a scene, on the current rayon pool.
///
/// ```
/// let scene = "(model: Clock(size: 4, q: 7), samplers: [HeatBath, Wolff])".parse()?;
/// let report = spinscope::run(&scene)?;
/// for summary in &report.samplers {
///     let miss = summary.energy.mean.unwrap() - report.exact_energy.unwrap();
///     assert!(miss.abs() < 4.0 * summary.energy.error.unwrap());
/// }
/// # Ok::<(), spinscope::Error>(())
/// ```
///
/// # Errors
/// If the scene is invalid or cannot fit in memory.
pub fn run(scene: &Scene) -> Result<Report> {
    Ok(Batch::new(scene.clone())?.run(&Control::default(), None, false))
}

/// Takes draws as they come.
pub(crate) trait DrawSink {
    /// Every how many draws it wants one.
    fn interval(&self) -> u64;
    /// Sampler `index` is about to give each chain's next `draws` draws.
    fn begin(&mut self, index: usize, draws: u64) -> Result<()>;
    fn write(&mut self, chain: usize, levels: &[u8], energies: &[f64]) -> Result<()>;
    fn finish(&mut self) -> Result<()>;
}

pub(crate) struct Batch {
    pub scene: Scene,
    exact: Arc<Exact>,
    /// `None` for a sampler not yet begun.
    ensembles: Vec<Option<Ensemble>>,
}

impl Batch {
    pub fn new(scene: Scene) -> Result<Self> {
        scene.validate()?;
        Ok(Self {
            exact: Arc::new(Exact::of(&scene.model)),
            ensembles: scene.samplers.iter().map(|_| None).collect(),
            scene,
        })
    }

    pub fn resume(state: SavedState) -> Result<Self> {
        let (scene, exact, ensembles) = state.restore()?;
        Ok(Self { scene, exact, ensembles })
    }

    /// Runs until each chain has the scene's draws, or until cancelled. With `keep`, the state can be saved after.
    pub fn run(&mut self, control: &Control, mut sink: Option<&mut dyn DrawSink>, keep: bool) -> Report {
        let (exact, samplers, wanted) = (self.exact.clone(), self.ensembles.len(), self.scene.run.draws);
        let mut report = Report {
            samplers: Vec::new(),
            exact_energy: exact.energy,
            exact,
            traces: Vec::new(),
            probes: Vec::new(),
            interrupted: false,
            sink_failure: None,
        };
        for (index, slot) in self.ensembles.iter_mut().enumerate() {
            let ensemble =
                slot.get_or_insert_with(|| Ensemble::new(&self.scene, index, Detail::Batch, self.exact.clone()));
            let task = format!("{} ({} of {samplers})", self.scene.label(index), index + 1);
            control.begin(task, ensemble.warm_up_left() + wanted.saturating_sub(ensemble.draws()));
            // A full disk costs the draws, but not the measurements.
            if let Some(sink) = sink.as_mut().filter(|_| report.sink_failure.is_none()) {
                report.sink_failure = ensemble.run_into(*sink, index, wanted, control).err();
                ensemble.keeping_interval = None;
            }
            while let Some(steps) = ensemble.run_slice(wanted, control) {
                control.add(steps);
            }
            report.samplers.push(ensemble.summary());
            report.traces.push(ensemble.trace().clone());
            report.probes.push(ensemble.walkers[0].progress.recorder.probe.clone());
            report.interrupted = control.is_cancelled() && (ensemble.draws() < wanted || index + 1 < samplers);
            if !keep {
                *slot = None;
            }
            if report.interrupted {
                break;
            }
        }
        report
    }

    /// The first sampler alone, as far as it has come.
    pub fn into_first(mut self) -> Ensemble {
        self.ensembles.swap_remove(0).unwrap_or_else(|| Ensemble::new(&self.scene, 0, Detail::Batch, Arc::default()))
    }

    pub fn state(&self) -> SavedState {
        SavedState::of(&self.scene, self.ensembles.iter().map(Option::as_ref))
    }
}

impl Ensemble {
    /// Takes a slice of the steps still needed for `draws` draws. Returns `None` once done or cancelled.
    pub(super) fn run_slice(&mut self, draws: u64, control: &Control) -> Option<u64> {
        let left = self.warm_up_left() + draws.saturating_sub(self.draws());
        if left == 0 || control.is_cancelled() {
            return None;
        }
        let a_draw = (self.model.dim() as u64 + 8) * self.walkers.len() as u64;
        let holdable =
            self.keeping_interval.map_or(u64::MAX, |interval| (MOST_HELD / a_draw).max(1).saturating_mul(interval));
        let steps = self.steps_in(SLICE).min(left).min(holdable);
        self.advance(steps);
        Some(steps)
    }

    /// Runs until each chain has `draws` draws. Returns false if cancelled first.
    pub(crate) fn run_to(&mut self, draws: u64, control: &Control) -> bool {
        while self.run_slice(draws, control).is_some() {}
        self.warm_up_left() == 0 && self.draws() >= draws
    }

    /// Takes `steps` steps, or fewer if cancelled.
    pub(crate) fn run_for(&mut self, mut steps: u64, control: &Control) {
        while steps > 0 && !control.is_cancelled() {
            let slice = self.steps_in(SLICE).min(steps);
            self.advance(slice);
            control.add(slice);
            steps -= slice;
        }
    }

    fn run_into(&mut self, sink: &mut dyn DrawSink, index: usize, draws: u64, control: &Control) -> Result<()> {
        let interval = *self.keeping_interval.insert(sink.interval());
        sink.begin(index, draws.div_ceil(interval).saturating_sub(self.draws().div_ceil(interval)))?;
        while let Some(steps) = self.run_slice(draws, control) {
            control.add(steps);
            for (chain, walker) in self.walkers.iter_mut().enumerate() {
                sink.write(chain, &walker.kept.0, &walker.kept.1)?;
                walker.kept.0.clear();
                walker.kept.1.clear();
            }
        }
        sink.finish()
    }
}
