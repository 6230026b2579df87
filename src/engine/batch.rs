//! Running a scene to its end, one sampler after another so that each is timed alone.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::record::{Detail, Probe};
use super::timetable::{Deadline, Timetable};
use super::verdict::{Witness, cross_examine};
use super::{Control, Draws, Ensemble, Goal, KeptDraws, LadderReport, SavedState, Summary};
use crate::base::{Error, Result, failure};
use crate::model::exact::Exact;
use crate::sampler::{MULTICANONICAL, Replicas, TEMPERING};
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
    /// With the draws that it came to.
    pub(crate) scene: Scene,
    /// For each sampler, if they were to be kept.
    pub(crate) draws: Vec<Draws>,
    /// That of the energy, if the run was to reach one.
    pub(crate) wanted_error: Option<f64>,
    pub(crate) exact: Arc<Exact>,
    pub(crate) traces: Vec<Trace>,
    /// Those of the first chain, without their states.
    pub(crate) replicas: Vec<Option<Replicas>>,
    /// For each sampler that tempers a lattice.
    pub(crate) ladders: Vec<Option<Arc<LadderReport>>>,
    pub(crate) probes: Vec<Option<Probe>>,
    /// Whether it was stopped early. The later samplers are then missing.
    pub(crate) interrupted: bool,
    /// Why the draws or the state could not be written.
    pub(crate) failure: Option<Error>,
}

/// Warms up and measures every sampler of a scene, on the current rayon pool. [`Run`](crate::Run) has more choices.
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
/// If the scene is invalid or cannot fit in memory, or if your own target or sampler fails.
pub fn run(scene: &Scene) -> Result<Report> {
    failure::catch(|| Ok(Batch::new(scene.clone())?.run(&Control::default(), Sinks::default())))
}

/// Takes draws as they come.
pub(crate) trait DrawSink {
    /// Every how many draws it wants one.
    fn interval(&self) -> u64;
    /// Sampler `index`, whose chains have `done` draws, is about to go on until they have at most `wanted`.
    fn begin(&mut self, index: usize, done: u64, wanted: u64) -> Result<()>;
    fn write(&mut self, chain: usize, draws: &KeptDraws) -> Result<()>;
    /// Puts the draws so far where they would outlive a crash.
    fn secure(&mut self) -> Result<()>;
    fn finish(&mut self) -> Result<()>;
}

/// Takes the state of a run now and then, and at its end.
pub(crate) trait StateSink {
    fn is_due(&self) -> bool;
    /// Whether it wants the state of a run that has finished, too.
    fn wants_finished(&self) -> bool;
    fn save(&mut self, state: SavedState) -> Result<()>;
}

/// Where a run puts what it would otherwise forget.
#[derive(Default)]
pub(crate) struct Sinks<'a> {
    /// All have the same interval.
    pub draws: Vec<&'a mut dyn DrawSink>,
    pub state: Option<&'a mut dyn StateSink>,
    pub failure: Option<Error>,
}

impl Sinks<'_> {
    /// A full disk costs the draws, but not the measurements.
    fn with_draws(&mut self, mut work: impl FnMut(&mut dyn DrawSink) -> Result<()>) {
        self.draws.retain_mut(|sink| match work(*sink) {
            Ok(()) => true,
            Err(error) => {
                self.failure = Some(error);
                false
            }
        });
    }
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

    /// The draws that each sampler's chains have.
    pub fn draws(&self) -> Vec<u64> {
        self.ensembles.iter().map(|ensemble| ensemble.as_ref().map_or(0, Ensemble::draws)).collect()
    }

    /// Runs until each chain has the scene's draws, or until cancelled.
    pub fn run(&mut self, control: &Control, sinks: Sinks) -> Report {
        self.run_until(Goal::draws(self.scene.run.draws), control, sinks)
    }

    pub fn run_until(&mut self, goal: Goal, control: &Control, mut sinks: Sinks) -> Report {
        let mut report = Report {
            samplers: Vec::new(),
            exact_energy: self.exact.energy,
            scene: self.scene.clone(),
            draws: Vec::new(),
            wanted_error: None,
            exact: self.exact.clone(),
            traces: Vec::new(),
            replicas: Vec::new(),
            ladders: Vec::new(),
            probes: Vec::new(),
            interrupted: false,
            failure: None,
        };

        let timetable = goal.seconds.map(|seconds| Timetable::starting_now(seconds, self.ensembles.len()));
        let mut witness = Witness::new(&self.scene, &self.exact);
        let make_round_trips =
            self.scene.samplers.iter().all(|sampler| [&TEMPERING, &MULTICANONICAL].contains(&sampler.kind));
        // A run that stops by its error or its time must hear the witness first.
        if (goal.error.is_finite() || timetable.is_some()) && !make_round_trips {
            witness.finish(control, timetable.map(Timetable::end_of_witness));
        }

        for index in 0..self.ensembles.len() {
            let deadline = Deadline::new(timetable.map(|timetable| timetable.end_of_sampler(index)));
            let is_finished = self.run_sampler(index, goal, deadline, &witness, control, &mut sinks);
            let is_last = index + 1 == self.ensembles.len();
            report.add(self.ensemble(index));
            report.interrupted = control.is_cancelled() && !(is_finished && is_last);
            if sinks.state.is_none() {
                self.ensembles[index] = None;
            }
            if report.interrupted {
                break;
            }
        }

        if goal.least < goal.most {
            self.scene.run.draws = report.samplers.iter().map(|summary| summary.draws).min().unwrap_or(0).max(1);
            report.scene.run.draws = self.scene.run.draws;
        }
        if let Some(sink) = sinks.state.filter(|sink| report.interrupted || sink.wants_finished()) {
            report.failure = sink.save(self.state()).err();
        }
        report.failure = report.failure.or(sinks.failure);

        if report.samplers.iter().any(Summary::awaits_witness) {
            witness.finish(control, timetable.map(Timetable::end));
            report.interrupted |= control.is_cancelled() && !witness.is_done();
        }
        cross_examine(&self.scene, &witness, &mut report.samplers);
        report
    }

    fn ensemble(&mut self, index: usize) -> &mut Ensemble {
        self.ensembles[index]
            .get_or_insert_with(|| Ensemble::new(&self.scene, index, Detail::Batch, self.exact.clone()))
    }

    /// Returns false if it was cancelled first.
    fn run_sampler(
        &mut self,
        index: usize,
        goal: Goal,
        mut deadline: Deadline,
        witness: &Witness,
        control: &Control,
        sinks: &mut Sinks,
    ) -> bool {
        let mut wanted = goal.least.max(self.ensemble(index).draws());
        loop {
            let is_in_time = self.run_leg(index, wanted, &mut deadline, control, sinks);
            let ensemble = self.ensemble(index);
            if control.is_cancelled() {
                return ensemble.draws() >= goal.most;
            }
            if !is_in_time || !deadline.leaves_time(2 * ensemble.draws()) {
                return true;
            }
            match goal.next_look(ensemble, Some(witness)) {
                Some(next) => wanted = next,
                None => return true,
            }
        }
    }

    /// Returns false if its time ran out first.
    fn run_leg(
        &mut self,
        index: usize,
        wanted: u64,
        deadline: &mut Deadline,
        control: &Control,
        sinks: &mut Sinks,
    ) -> bool {
        let task =
            format!("{} ({} of {}), to {wanted} draws", self.scene.label(index), index + 1, self.ensembles.len());
        control.begin(task, self.ensemble(index).steps_left(wanted));
        sinks.with_draws(|sink| sink.begin(index, self.ensemble(index).draws(), wanted));

        let mut is_in_time = true;
        while is_in_time {
            let began = Instant::now();
            let ensemble = self.ensemble(index);
            ensemble.keeping_interval = sinks.draws.first().map(|sink| sink.interval());
            let Some(steps) = ensemble.run_slice(wanted, control) else { break };
            control.add(steps);
            ensemble.hand_over(sinks);
            deadline.slice = began.elapsed();
            is_in_time = deadline.leaves_time(ensemble.draws());
            if sinks.state.as_ref().is_some_and(|sink| sink.is_due()) {
                self.checkpoint(control, sinks);
            }
        }

        // The state on disk must never fall behind a finished file of draws, or it could not continue that file.
        if !sinks.draws.is_empty() {
            self.checkpoint(control, sinks);
        }
        let began = Instant::now();
        sinks.with_draws(|sink| sink.finish());
        // A leg that stops early also moves its chains together. A small file's cost does not grow with its draws.
        let seconds = (began.elapsed().as_secs_f64() - SLICE).max(0.0);
        deadline.filing_seconds_a_draw = 2.0 * seconds / self.ensemble(index).draws().max(1) as f64;
        is_in_time
    }

    /// A failure here is only told of, since the next try may work.
    fn checkpoint(&mut self, control: &Control, sinks: &mut Sinks) {
        if sinks.state.is_some() {
            sinks.with_draws(|sink| sink.secure());
        }
        if let Some(Err(error)) = sinks.state.as_mut().map(|sink| sink.save(self.state())) {
            control.notify(format!("warning: {error}"));
        }
    }

    /// The first sampler alone, as far as it has come.
    pub fn into_first(mut self) -> Ensemble {
        self.ensembles.swap_remove(0).unwrap_or_else(|| Ensemble::new(&self.scene, 0, Detail::Batch, Arc::default()))
    }

    fn state(&mut self) -> SavedState {
        SavedState::of(&self.scene, self.ensembles.iter_mut().map(Option::as_mut))
    }
}

impl Ensemble {
    /// Takes a slice of the steps still needed for `draws` draws. Returns `None` once done or cancelled.
    pub(super) fn run_slice(&mut self, draws: u64, control: &Control) -> Option<u64> {
        if control.is_cancelled() {
            return None;
        }
        if !self.is_ready_within(Duration::from_secs_f64(SLICE)) {
            return Some(0);
        }
        let left = Some(self.steps_left(draws)).filter(|&left| left > 0)?;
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

    fn hand_over(&mut self, sinks: &mut Sinks) {
        for (chain, walker) in self.walkers.iter_mut().enumerate() {
            sinks.with_draws(|sink| sink.write(chain, &walker.kept));
            walker.kept.clear();
        }
    }
}

impl Report {
    fn add(&mut self, ensemble: &Ensemble) {
        self.samplers.push(ensemble.summary());
        self.ladders.push(ensemble.ladder_report().map(Arc::new));
        self.replicas.push(ensemble.state().replicas.as_ref().map(|replicas| replicas.abridged(0)));
        self.traces.push(ensemble.trace().clone());
        self.probes.push(ensemble.walkers[0].progress.recorder.probe.clone());
    }
}
