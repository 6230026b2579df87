//! The chains of one sampler, which warm up together and are then measured.

use std::sync::Arc;
use std::time::Instant;

use super::Closeup;
use super::background::Background;
use super::record::{Context, Detail, LadderRecord, Pool, Recorder, rung_of, station_models};
use super::walker::{KeptDraws, Stretch, Walker, WalkerProgress};
use super::warm_up::Retuning;
use crate::model::{Model, SpinSystem, exact::Exact};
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
    pub model: Model,
    /// The Hamiltonian that all its kernels and records share, if the model has spins.
    pub system: Option<Arc<SpinSystem>>,
    /// With its defaults, but without what warm-up finds.
    pub sampler: Sampler,
    pub exact: Arc<Exact>,
    pub progress: Progress,
    pub walkers: Vec<Walker>,
    pub settings: Settings,
    /// The next settings, while they are being worked out.
    pub retuning: Option<Background<Retuning>>,
    pub keeping_interval: Option<u64>,
    /// Recent seconds of computing for one step of every chain; zero until known.
    pub step_cost: f64,
}

/// All that the chains have accumulated together.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Progress {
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
pub(crate) struct Origin {
    /// A chain with none begins from the scene's start.
    pub spins: Vec<Vec<u8>>,
    pub trace: Option<Trace>,
    pub closeup: Option<Closeup>,
    pub adaptation: Option<Adaptation>,
    /// Keep the W of `adaptation`, and adapt nothing.
    pub frozen: bool,
}

impl Ensemble {
    /// Sampler `index` of a valid scene, at its start.
    pub fn new(scene: &Scene, index: usize, detail: Detail, exact: Arc<Exact>) -> Self {
        Self::from_origin(scene, index, detail, exact, Origin::default())
    }

    pub fn from_origin(scene: &Scene, index: usize, detail: Detail, exact: Arc<Exact>, origin: Origin) -> Self {
        let model = &scene.model;
        let sampler = scene.samplers[index].with_defaults(&scene.model);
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
            recorder: Recorder::new(model, &exact, detail, chain, scene.run.chains, scene.view.axes(model))
                .for_draws_of(&sampler, scene.run.chains),
            ladder: LadderRecord::new(model, &sampler, detail, chain, scene.run.chains),
            trace: trace.take(),
        });

        let progress = Progress { detail, adaptation, step: 0, wall_seconds: 0.0, cpu_seconds: 0.0 };
        let chains = chains.collect();
        let mut ensemble = Self::assemble(model, sampler, exact, progress, chains);
        ensemble.walkers[0].closeup = origin.closeup;
        ensemble
    }

    pub fn assemble(
        model: &Model,
        sampler: Sampler,
        exact: Arc<Exact>,
        progress: Progress,
        chains: Vec<WalkerProgress>,
    ) -> Self {
        let quick_w = progress.adaptation.w.clone().filter(|w| !w.is_slow_to_factor());
        let settings = Adaptation { w: quick_w, ..progress.adaptation.clone() }.settings(model, &sampler);
        let walker = |progress: WalkerProgress| Walker {
            kernel: sampler.kind.build(model, &settings, &progress.state),
            progress,
            closeup: None,
            kept: KeptDraws::default(),
        };
        let walkers = chains.into_iter().map(walker).collect();
        let mut ensemble = Self {
            model: model.clone(),
            system: model.as_spins(),
            sampler,
            exact,
            progress,
            walkers,
            settings,
            retuning: None,
            keeping_interval: None,
            step_cost: 0.0,
        };
        if ensemble.has_large_w() {
            ensemble.bring_in_w();
        }
        ensemble
    }

    /// Gives up everything but the spins, the trace and what warm-up has learnt.
    pub fn into_origin(mut self) -> Origin {
        let trace = self.walkers[0].progress.trace.take();
        let closeup = self.walkers[0].closeup.take();
        let spins = self.walkers.into_iter().map(|walker| walker.progress.state.spins).collect();
        Origin { spins, trace, closeup, adaptation: Some(self.progress.adaptation), frozen: false }
    }

    pub fn all_spins(&self) -> Vec<Vec<u8>> {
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

    /// Steps until each chain has `draws` draws.
    pub fn steps_left(&self, draws: u64) -> u64 {
        self.warm_up_left() + draws.saturating_sub(self.draws())
    }

    /// False if after this many steps it would surely still have too few measurements for a sound verdict.
    pub fn could_answer_after(&self, steps: u64) -> bool {
        let draws = (self.draws().saturating_add(steps)).saturating_sub(self.warm_up_left());
        let observations = draws / self.pool().context.stride;
        observations >= 8 && observations.saturating_mul(self.walkers.len() as u64) >= 24
    }

    /// How many steps should take about `seconds`, and need no wait for W.
    pub fn steps_in(&self, seconds: f64) -> u64 {
        let affordable = if self.step_cost > 0.0 { (seconds / self.step_cost) as u64 } else { 1 };
        let before_wait = match self.progress.adaptation.trial_end() {
            Some(end) if self.has_large_w() => end.saturating_sub(self.progress.step),
            _ => u64::MAX,
        };
        affordable.min(before_wait).max(1)
    }

    /// The records of all the chains.
    pub fn pool(&self) -> Pool<'_> {
        let context = Context::new(
            &self.model,
            self.system.as_deref(),
            self.sampler.kind,
            &self.exact,
            self.progress.detail,
            self.warm_up_left() == 0,
        );
        Pool { context, chains: self.walkers.iter().map(|walker| &walker.progress.recorder).collect() }
    }

    /// Whether threads share each lattice, since there are too few chains to go round.
    pub fn splits_lattice(&self) -> bool {
        self.walkers.len() < rayon::current_num_threads()
            && self.model.dim() >= WORTH_SPLITTING
            && self.walkers[0].kernel.divisible()
    }

    /// Steps every chain, and returns the seconds of computing. How steps are split among calls makes no difference.
    pub fn advance(&mut self, steps: u64) -> f64 {
        let (end, mut seconds) = (self.progress.step + steps, 0.0);
        while self.progress.step < end {
            self.wait_until_ready();
            let adaptation = &self.progress.adaptation;
            let trial_end = adaptation.trial_end();
            let warm_up_end = (self.warm_up_left() > 0).then_some(adaptation.length);
            seconds += self.walk_to(trial_end.or(warm_up_end).map_or(end, |boundary| boundary.min(end)));
            if trial_end == Some(self.progress.step) {
                self.finish_trial();
            }
            if warm_up_end == Some(self.progress.step) && self.progress.detail != Detail::Drawn {
                self.reset_statistics();
            }
            self.dismiss_followers();
        }
        if steps > 0 {
            // Falling slowly keeps one cheap step from licensing a long stretch of dear ones.
            self.step_cost = (seconds / steps as f64).max(0.5 * self.step_cost).max(1e-9);
        }
        seconds
    }

    fn walk_to(&mut self, end: u64) -> f64 {
        let measuring = self.warm_up_left() == 0;
        let steps = end - self.progress.step;
        let context = Context::new(
            &self.model,
            self.system.as_deref(),
            self.sampler.kind,
            &self.exact,
            self.progress.detail,
            measuring,
        );
        let stations = station_models(&self.model, &self.sampler);
        let powers = self.settings.ladder.as_deref().unwrap_or_default();
        let station = |model| Some((Context { model, ..context }, rung_of(model, &self.model, powers)?));

        let stretch = Stretch {
            context,
            stations: stations.iter().filter_map(station).collect(),
            steps: self.progress.step..end,
            // The window draws its pictures during warm-up too.
            recorded: measuring || self.progress.detail != Detail::Batch,
            logging_interval: self.progress.adaptation.logging_interval(&self.model, &self.sampler, self.walkers.len()),
            racing: self.progress.adaptation.open_window().map(|_| self.sampler.kind.tuner),
            keeping_interval: if measuring { self.keeping_interval } else { None },
            parallel: self.splits_lattice(),
        };

        let began = Instant::now();
        let worth_threads = self.step_cost * steps as f64 >= WORTH_THREADS;
        let seconds = Walker::walk_all(&mut self.walkers, &stretch, worth_threads);
        if stretch.recorded {
            self.progress.wall_seconds += began.elapsed().as_secs_f64();
            self.progress.cpu_seconds += seconds;
        }

        self.progress.step = end;
        let chains = self.walkers.len() as f64;
        if let Some(trace) = &mut self.walkers[0].progress.trace {
            trace.spend(steps, seconds / chains);
        }
        if let Some(closeup) = &mut self.walkers[0].closeup {
            closeup.order.spend(steps, seconds / chains);
        }
        seconds
    }

    /// From now on it is only drawn, and no longer measured.
    pub fn keep_only_for_drawing(&mut self) {
        self.progress.detail = Detail::Drawn;
        self.dismiss_followers();
        self.clear_records();
    }

    /// Once warm-up has nothing more to learn from them, a drawn chain goes its way without the others.
    fn dismiss_followers(&mut self) {
        if self.progress.detail == Detail::Drawn && self.progress.adaptation.trial_end().is_none() {
            self.walkers.truncate(1);
        }
    }

    pub fn begin_closeup(&mut self) {
        if self.walkers[0].closeup.is_none() {
            self.walkers[0].closeup = Some(Closeup::new(&self.pool().context, self.state(), self.trace()));
        }
    }

    /// Forgets the draws so far, and leaves the chains as they are.
    pub fn reset_statistics(&mut self) {
        self.clear_records();
        let mark = if self.warm_up_left() == 0 { MarkKind::Measuring } else { MarkKind::Change };
        if self.progress.detail != Detail::Drawn
            && let Some(trace) = self.walkers[0].progress.trace.as_mut()
        {
            trace.mark(mark);
        }
    }

    fn clear_records(&mut self) {
        let chains = self.walkers.len();
        let axes = self.walkers[0].progress.recorder.axes();
        (self.progress.wall_seconds, self.progress.cpu_seconds) = (0.0, 0.0);
        for (chain, walker) in self.walkers.iter_mut().enumerate() {
            walker.progress.recorder =
                Recorder::new(&self.model, &self.exact, self.progress.detail, chain, chains, axes)
                    .for_draws_of(&self.sampler, chains);
            walker.progress.ladder = LadderRecord::new(&self.model, &self.sampler, self.progress.detail, chain, chains);
        }
    }

    /// Chooses the two coordinates that the first chain's histogram follows.
    pub fn watch(&mut self, axes: [usize; 2]) {
        self.walkers[0].progress.recorder.watch(&self.model, axes);
    }
}
