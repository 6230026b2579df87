//! The chains of one sampler, which warm up together and are then measured.

use std::sync::Arc;
use std::time::Instant;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::record::{Context, Detail, Recorder};
use super::walker::{Stretch, Walker, WalkerProgress};
use crate::model::{Model, exact::Exact};
use crate::sampler::{Adaptation, MoveLog, Sampler, Settings, State, Tally, stream};
use crate::scene::Scene;
use crate::stats::{MarkKind, Trace};

/// Less work than this, in seconds, is not worth waking other threads for.
const WORTH_THREADS: f64 = 2e-4;
/// A lattice of this many sites is worth splitting among threads.
const WORTH_SPLITTING: usize = 1 << 14;
/// The first part of a stream's path, which keeps starts apart from moves.
const START_STREAM: u64 = 0;

pub(crate) struct Ensemble {
    pub(super) model: Model,
    /// With its defaults, but without what warm-up finds.
    pub(super) sampler: Sampler,
    pub(super) exact: Arc<Exact>,
    pub(super) progress: Progress,
    pub(super) walkers: Vec<Walker>,
    pub(super) settings: Settings,
    pub(super) keeping_interval: Option<u64>,
    /// Recent seconds of computing for one step of every chain; zero until known.
    pub(super) step_cost: f64,
}

/// All that the chains have accumulated together.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Progress {
    pub detail: Detail,
    pub adaptation: Adaptation,
    /// Steps since warm-up began.
    pub step: u64,
    /// The time that the recorded draws took: by the clock, and summed over chains.
    pub wall_seconds: f64,
    pub cpu_seconds: f64,
}

/// What chains bring along from an earlier model or sampler.
#[derive(Default)]
pub(super) struct Origin {
    /// A chain with none begins from the scene's start.
    pub spins: Vec<Vec<u8>>,
    pub trace: Option<Trace>,
    pub adaptation: Option<Adaptation>,
    /// Keep the W of `adaptation`, and adapt nothing.
    pub frozen: bool,
}

impl Ensemble {
    /// Sampler `index` of a valid scene, at its start.
    pub fn new(scene: &Scene, index: usize, detail: Detail, exact: Arc<Exact>) -> Self {
        Self::from_origin(scene, index, detail, exact, Origin::default())
    }

    pub(super) fn from_origin(scene: &Scene, index: usize, detail: Detail, exact: Arc<Exact>, origin: Origin) -> Self {
        let (model, sampler) = (&scene.model, scene.samplers[index].with_defaults(&scene.model));
        let mut carried = origin.spins.into_iter();
        let start = |chain: u64| scene.start.spins(model, &mut stream(scene.seed, &[START_STREAM, chain]));
        let states: Vec<_> = (0..scene.run.chains as u64)
            .map(|chain| State::new(model, carried.next().unwrap_or_else(|| start(chain))))
            .collect();
        let adaptation = match origin.adaptation {
            Some(earlier) if origin.frozen => earlier.frozen(scene.run.burn_in),
            earlier => Adaptation::new(model, &sampler, &states[0].spins, scene.run.burn_in, earlier.as_ref()),
        };
        let mut trace = origin.trace.unwrap_or_else(|| Trace::starting_at(0, 0.0, states[0].energy));
        if trace.step > 0 {
            trace.mark(MarkKind::Change);
        }
        // A sampler's streams depend on its name, and not on its place in the scene.
        let path =
            [1 + u64::from(crc32fast::hash(sampler.name().as_bytes())), scene.occurrence(index) as u64, trace.step];
        let mut trace = Some(trace);
        let chains = states.into_iter().enumerate().map(|(chain, state)| WalkerProgress {
            state,
            rng: stream(scene.seed, &[path[0], path[1], path[2], chain as u64]),
            trial: Tally::default(),
            moves: MoveLog::default(),
            recorder: Recorder::new(model, &exact, detail, chain, scene.run.chains, scene.view.axes(model.dim())),
            trace: trace.take(),
        });
        let progress = Progress { detail, adaptation, step: 0, wall_seconds: 0.0, cpu_seconds: 0.0 };
        let chains = chains.collect();
        Self::assemble(model, sampler, exact, progress, chains)
    }

    pub(super) fn assemble(
        model: &Model,
        sampler: Sampler,
        exact: Arc<Exact>,
        progress: Progress,
        chains: Vec<WalkerProgress>,
    ) -> Self {
        let settings = progress.adaptation.settings(model, &sampler);
        let walker = |progress: WalkerProgress| Walker {
            kernel: (sampler.kind.build)(model, &settings, &progress.state),
            progress,
            kept: Default::default(),
        };
        let walkers = chains.into_iter().map(walker).collect();
        Self {
            model: model.clone(),
            sampler,
            exact,
            progress,
            walkers,
            settings,
            keeping_interval: None,
            step_cost: 0.0,
        }
    }

    /// Gives up everything but the spins, the trace and what warm-up has learnt.
    pub(super) fn into_origin(mut self) -> Origin {
        let trace = self.walkers[0].progress.trace.take();
        let spins = self.walkers.into_iter().map(|walker| walker.progress.state.spins).collect();
        Origin { spins, trace, adaptation: Some(self.progress.adaptation), frozen: false }
    }

    pub(super) fn all_spins(&self) -> Vec<Vec<u8>> {
        self.walkers.iter().map(|walker| walker.progress.state.spins.clone()).collect()
    }

    /// The first chain's state.
    pub fn state(&self) -> &State {
        &self.walkers[0].progress.state
    }

    /// The first chain's energy since the very start, through every change.
    pub fn trace(&self) -> &Trace {
        static EMPTY: std::sync::LazyLock<Trace> = std::sync::LazyLock::new(Trace::default);
        self.walkers[0].progress.trace.as_ref().unwrap_or(&EMPTY)
    }

    pub fn warm_up_left(&self) -> u64 {
        self.progress.adaptation.length.saturating_sub(self.progress.step)
    }

    /// Draws that each chain has kept.
    pub fn draws(&self) -> u64 {
        if self.warm_up_left() > 0 { 0 } else { self.walkers[0].progress.recorder.draws() }
    }

    /// How many steps should take about `seconds`.
    pub(super) fn steps_in(&self, seconds: f64) -> u64 {
        if self.step_cost > 0.0 { ((seconds / self.step_cost) as u64).max(1) } else { 1 }
    }

    /// Whether threads share each lattice, since there are too few chains to go round.
    pub(super) fn splits_lattice(&self) -> bool {
        self.walkers.len() < rayon::current_num_threads()
            && self.model.dim() >= WORTH_SPLITTING
            && self.walkers[0].kernel.divisible()
    }

    /// Steps every chain, and returns the seconds of computing. How steps are split among calls makes no difference.
    pub fn advance(&mut self, steps: u64) -> f64 {
        let (end, mut seconds) = (self.progress.step + steps, 0.0);
        while self.progress.step < end {
            let adaptation = &self.progress.adaptation;
            let (trial_end, warm_up_end) =
                (adaptation.trial_end(), (self.warm_up_left() > 0).then_some(adaptation.length));
            seconds += self.walk_to(trial_end.or(warm_up_end).map_or(end, |boundary| boundary.min(end)));
            if trial_end == Some(self.progress.step) {
                self.finish_trial();
            }
            if warm_up_end == Some(self.progress.step) {
                self.reset_statistics();
            }
        }
        if steps > 0 {
            // Falling slowly keeps one cheap step from licensing a long stretch of dear ones.
            self.step_cost = (seconds / steps as f64).max(0.5 * self.step_cost).max(1e-9);
        }
        seconds
    }

    fn walk_to(&mut self, end: u64) -> f64 {
        let (measuring, steps) = (self.warm_up_left() == 0, end - self.progress.step);
        let stretch = Stretch {
            context: Context {
                model: &self.model,
                kind: self.sampler.kind,
                exact: &self.exact,
                detail: self.progress.detail,
                measuring,
            },
            steps: self.progress.step..end,
            // The window draws its pictures during warm-up too.
            recorded: measuring || self.progress.detail == Detail::Live,
            logging_interval: self.progress.adaptation.logging_interval(&self.model, &self.sampler, self.walkers.len()),
            keeping_interval: self.keeping_interval.filter(|_| measuring),
            parallel: self.splits_lattice(),
        };
        let began = Instant::now();
        let walk = |walker: &mut Walker| walker.walk(&stretch);
        let worth_threads = self.step_cost * steps as f64 >= WORTH_THREADS;
        let seconds = if stretch.parallel {
            // From inside the pool, each step's forks cost no waking of threads.
            rayon::scope(|_| self.walkers.iter_mut().map(walk).sum())
        } else if worth_threads && self.walkers.len() > 1 {
            self.walkers.par_iter_mut().map(walk).sum()
        } else {
            self.walkers.iter_mut().map(walk).sum()
        };
        if stretch.recorded {
            self.progress.wall_seconds += began.elapsed().as_secs_f64();
            self.progress.cpu_seconds += seconds;
        }
        self.progress.step = end;
        let chains = self.walkers.len() as f64;
        if let Some(trace) = &mut self.walkers[0].progress.trace {
            trace.spend(steps, seconds / chains);
        }
        seconds
    }

    fn finish_trial(&mut self) {
        let mut tally = Tally::default();
        self.walkers.iter_mut().for_each(|walker| tally += std::mem::take(&mut walker.progress.trial));
        let mut logs: Vec<_> =
            self.walkers.iter_mut().map(|walker| std::mem::take(&mut walker.progress.moves)).collect();
        self.progress.adaptation.finish_trial(&self.model, &self.sampler, tally, &mut logs);
        let settings = self.progress.adaptation.settings(&self.model, &self.sampler);
        for (walker, log) in self.walkers.iter_mut().zip(logs) {
            walker.progress.moves = log;
            if settings != self.settings {
                walker.kernel.retune(&settings);
            }
        }
        self.settings = settings;
    }

    /// Forgets the draws so far, and leaves the chains as they are.
    pub(super) fn reset_statistics(&mut self) {
        let (chains, axes) = (self.walkers.len(), self.walkers[0].progress.recorder.axes());
        let mark = if self.warm_up_left() == 0 { MarkKind::Measuring } else { MarkKind::Change };
        (self.progress.wall_seconds, self.progress.cpu_seconds) = (0.0, 0.0);
        for (chain, walker) in self.walkers.iter_mut().enumerate() {
            walker.progress.recorder =
                Recorder::new(&self.model, &self.exact, self.progress.detail, chain, chains, axes);
            if let Some(trace) = &mut walker.progress.trace {
                trace.mark(mark);
            }
        }
    }

    /// Chooses the two coordinates that the first chain's histogram follows.
    pub(super) fn watch(&mut self, axes: [usize; 2]) {
        self.walkers[0].progress.recorder.watch(&self.model, axes);
    }
}
