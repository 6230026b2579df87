//! The chains that are measured while others are drawn. They are the very chains of `spinscope run`.

use std::sync::Arc;
use std::time::{Duration, Instant};

use rayon::prelude::*;

use crate::engine::record::Detail;
use crate::engine::{Ensemble, Goal, SavedState, Summary, Witness, cross_examine};
use crate::model::exact::Exact;
use crate::scene::Scene;

/// Seconds of computing that each sampler gets in a round.
const SHARE: f64 = 0.01;
/// With this ESS of every quantity, each error is a twentieth of the quantity's own spread.
const ENOUGH_ESS: f64 = 400.0;
/// The computing that a sampler may spend on that, beyond the scene's own draws.
const MOST_EXTRA_SECONDS: f64 = 20.0;
/// Measuring more halves the errors.
const MORE: u64 = 4;
/// A summary waits this many times its own cost, and at least [`SUMMARY_GAP`].
const SUMMARY_THRIFT: u32 = 8;
const SUMMARY_GAP: Duration = Duration::from_millis(100);

pub(super) struct Measuring {
    scene: Arc<Scene>,
    exact: Arc<Exact>,
    witness: Witness,
    samplers: Vec<Measured>,
    throughput: Throughput,
}

/// The recent seconds of computing that the samplers got, and the wall time that passed meanwhile.
#[derive(Default)]
struct Throughput {
    computing: f64,
    wall: f64,
    /// When the last round ended.
    last_round: Option<Instant>,
}

impl Throughput {
    fn note_round(&mut self, began: Instant, computing: f64) {
        const MEMORY: f64 = 0.99;
        // A longer gap is a pause.
        let since = self.last_round.filter(|&last| began - last < Duration::from_secs(1)).unwrap_or(began);
        self.computing = MEMORY * self.computing + computing;
        self.wall = MEMORY * self.wall + since.elapsed().as_secs_f64();
        self.last_round = Some(Instant::now());
    }

    fn wall_time_of(&self, computing: f64) -> f64 {
        if self.computing > 0.0 { computing * self.wall / self.computing } else { computing }
    }
}

struct Measured {
    ensemble: Ensemble,
    goal: Goal,
    /// The draws at which the goal is next looked at; `None` once it has stopped.
    next_look: Option<u64>,
    /// Seconds of computing spent towards this goal, and still allowed beyond its least draws.
    spent: f64,
    allowance: f64,
    summary: Summary,
    next_summary: Instant,
}

/// What has been measured of one scene so far.
#[derive(Debug, Clone)]
pub(crate) struct Answers {
    pub scene: Arc<Scene>,
    pub summaries: Vec<Arc<Summary>>,
    /// For each sampler, whether its verdict is still open.
    pub unfinished: Vec<bool>,
    pub progress: Progress,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Progress {
    pub is_done: bool,
    /// As far as can be told now: a sampler that turns out slow will need more.
    pub share: f64,
    pub seconds_left: f64,
}

impl Measuring {
    /// Begins the samplers that have no ensemble yet.
    pub fn new(scene: Arc<Scene>, exact: Arc<Exact>, ensembles: Vec<Option<Ensemble>>) -> Self {
        let begin = |(index, ensemble): (usize, Option<Ensemble>)| {
            let ensemble = ensemble.unwrap_or_else(|| Ensemble::new(&scene, index, Detail::Live, exact.clone()));
            Measured::new(ensemble, scene.run.draws)
        };
        let samplers = ensembles.into_iter().enumerate().map(begin).collect();
        Self { witness: Witness::new(&scene, &exact), samplers, scene, exact, throughput: Throughput::default() }
    }

    /// Keeps each sampler whose chains are the same in the new scene.
    pub fn change(self, scene: Arc<Scene>, exact: Arc<Exact>) -> Self {
        let mut earlier: Vec<_> = self.samplers.into_iter().map(|measured| Some(measured.ensemble)).collect();
        let keep = |index: usize| earlier[scene.same_chains_in(index, &self.scene)?].take();
        let kept = (0..scene.samplers.len()).map(keep).collect();
        drop(earlier);
        let mut changed = Self::new(scene, exact, kept);
        if (&changed.scene.model, changed.scene.seed) == (&self.scene.model, self.scene.seed) {
            (changed.witness, changed.exact) = (self.witness, self.exact);
        }
        changed
    }

    pub fn measure_more(&mut self) {
        for measured in &mut self.samplers {
            let least = measured.ensemble.draws().saturating_mul(MORE).max(measured.goal.least);
            measured.aim_at(least);
        }
    }

    pub fn reset(&mut self) {
        for measured in &mut self.samplers {
            measured.ensemble.reset_statistics();
            measured.aim_at(self.scene.run.draws);
            measured.summary = measured.ensemble.summary();
        }
    }

    pub fn state(&mut self) -> SavedState {
        SavedState::of(&self.scene, self.samplers.iter_mut().map(|measured| Some(&mut measured.ensemble)))
    }

    /// It has work even while paused, since it changes no chain and an opened state needs its verdict.
    pub fn needs_witness(&self) -> bool {
        !self.witness.is_done() && self.samplers.iter().any(|measured| measured.ensemble.could_answer_after(0))
    }

    pub fn is_done(&self) -> bool {
        !self.needs_witness() && self.samplers.iter().all(|measured| measured.next_look.is_none())
    }

    /// Gives the witness, and with `stepping` each sampler, its share of time.
    pub fn take_round(&mut self, stepping: bool) {
        let needs_witness = self.needs_witness();
        let began = Instant::now();
        let spent = self.spent();
        let Self { witness, samplers, .. } = self;
        rayon::join(
            || needs_witness.then(|| witness.advance(2.0 * SHARE)),
            || stepping.then(|| samplers.par_iter_mut().for_each(Measured::advance)),
        );
        self.throughput.note_round(began, self.spent() - spent);
    }

    fn spent(&self) -> f64 {
        self.samplers.iter().map(|measured| measured.spent).sum()
    }

    /// With `in_full`, no summary lags behind its chains.
    pub fn answers(&mut self, in_full: bool) -> Answers {
        self.samplers.par_iter_mut().for_each(|measured| measured.refresh_summary(in_full));
        let mut summaries: Vec<_> = self.samplers.iter().map(|measured| measured.summary.clone()).collect();
        cross_examine(&self.scene, &self.witness, &mut summaries);

        let spent = self.spent();
        let left: f64 = self.samplers.iter().map(Measured::seconds_left).sum();
        Answers {
            scene: self.scene.clone(),
            summaries: summaries.into_iter().map(Arc::new).collect(),
            unfinished: self
                .samplers
                .iter()
                .map(|measured| measured.next_look.is_some() || self.needs_witness())
                .collect(),
            progress: Progress {
                is_done: self.is_done(),
                share: spent / (spent + left).max(f64::MIN_POSITIVE),
                seconds_left: self.throughput.wall_time_of(left),
            },
        }
    }
}

impl Measured {
    fn new(ensemble: Ensemble, draws: u64) -> Self {
        let (summary, goal) = (ensemble.summary(), Goal::draws(draws));
        let mut measured =
            Self { ensemble, goal, next_look: None, spent: 0.0, allowance: 0.0, summary, next_summary: Instant::now() };
        measured.aim_at(draws);
        measured
    }

    /// At least this many draws, and then until every quantity has enough effective ones.
    fn aim_at(&mut self, least: u64) {
        self.goal = Goal { most: u64::MAX, ess: ENOUGH_ESS, ..Goal::draws(least) };
        (self.spent, self.allowance) = (0.0, MOST_EXTRA_SECONDS);
        self.next_look = self.goal.next_look(&self.ensemble, None);
    }

    fn advance(&mut self) {
        let Some(look) = self.next_look else { return };
        if !self.ensemble.is_ready_within(Duration::from_secs_f64(SHARE)) {
            return;
        }
        let seconds = self.ensemble.advance(self.ensemble.steps_in(SHARE).min(self.ensemble.steps_left(look)));
        self.spent += seconds;
        if self.ensemble.draws() > self.goal.least {
            self.allowance -= seconds;
        }
        if self.allowance <= 0.0 {
            self.next_look = None;
        } else if self.ensemble.steps_left(look) == 0 {
            self.next_look = self.goal.next_look(&self.ensemble, None);
        }
    }

    fn refresh_summary(&mut self, in_full: bool) {
        let began = Instant::now();
        let has_stopped = in_full || self.next_look.is_none();
        let is_due = if has_stopped { self.summary.draws != self.ensemble.draws() } else { began >= self.next_summary };
        if is_due {
            self.summary = self.ensemble.summary();
            self.next_summary = Instant::now() + SUMMARY_GAP.max(began.elapsed() * SUMMARY_THRIFT);
        }
    }

    fn seconds_left(&self) -> f64 {
        let Some(look) = self.next_look else { return 0.0 };
        let steps = self.ensemble.progress.step;
        // The recent cost of a step jumps about, so the mean serves once there is one.
        let cost = if self.ensemble.draws() > 0 {
            self.ensemble.progress.cpu_seconds / self.ensemble.draws() as f64
        } else {
            self.spent / steps.max(1) as f64
        };
        let left = self.ensemble.steps_left(look) as f64 * cost;
        if look > self.goal.least { left.min(self.allowance) } else { left }
    }
}
