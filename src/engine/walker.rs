use std::ops::Range;

use rayon::prelude::*;

use super::Closeup;
use super::record::{Context, Detail, LadderRecord, Recorder};
use crate::base::Stopwatch;
use crate::model::SpinSystem;
use crate::sampler::{ChainRng, FOLLOWED_CHAINS, Kernel, MoveLog, Persistence, State, Tally, Tuner};
use crate::stats::Trace;

/// One chain.
pub(crate) struct Walker {
    pub progress: WalkerProgress,
    pub kernel: Box<dyn Kernel>,
    /// The first chain has one if the window asks.
    pub closeup: Option<Closeup>,
    pub kept: KeptDraws,
}

/// Draws that wait for a sink, or that one holds.
#[derive(Clone, Default)]
pub(crate) struct KeptDraws {
    pub levels: Vec<u8>,
    pub energies: Vec<f64>,
    /// Empty unless the sampler's draws have weights.
    pub weights: Vec<f64>,
}

impl KeptDraws {
    fn push(&mut self, state: &State) {
        self.levels.extend(&state.spins);
        self.energies.push(state.energy);
        self.weights.extend(state.walk.as_ref().map(|walk| walk.weight));
    }

    pub(super) fn clear(&mut self) {
        self.levels.clear();
        self.energies.clear();
        self.weights.clear();
    }
}

/// All that a chain has accumulated, apart from its kernel's momentum.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct WalkerProgress {
    pub state: State,
    pub rng: ChainRng,
    /// What it has done in the present trial of warm-up.
    pub trial: Tally,
    pub moves: MoveLog,
    pub recorder: Recorder,
    pub ladder: Option<LadderRecord>,
    /// The first chain has one.
    pub trace: Option<Trace>,
}

/// A run of steps in which nothing about the sampler changes.
pub(super) struct Stretch<'a> {
    pub context: Context<'a>,
    /// The same for each station of a ladder, with its rung.
    pub stations: Vec<(Context<'a>, usize)>,
    pub steps: Range<u64>,
    pub recorded: bool,
    /// Steps between moves logged for W.
    pub logging_interval: Option<u64>,
    /// The sampler's tuner, while warm-up is trying an ε and a β.
    pub racing: Option<&'static dyn Tuner>,
    /// Draws between states kept for the disk.
    pub keeping_interval: Option<u64>,
    pub parallel: bool,
}

impl WalkerProgress {
    fn record_overlaps(&mut self, other: &State, stretch: &Stretch) {
        self.recorder.record_overlap(&stretch.context, [&self.state, other]);
        let recorders = self.ladder.iter_mut().flat_map(|ladder| &mut ladder.stations);
        for (recorder, (context, rung)) in recorders.zip(&stretch.stations) {
            if let Some(states) = self.state.rungs().zip(other.rungs()).nth(*rung) {
                recorder.record_overlap(context, states.into());
            }
        }
    }
}

impl Walker {
    /// Returns the seconds of computing, summed over the chains.
    pub(super) fn walk_all(walkers: &mut [Self], stretch: &Stretch, worth_threads: bool) -> f64 {
        let is_glass = stretch.context.system.is_some_and(SpinSystem::is_glass);
        let has_overlaps = is_glass && stretch.recorded && stretch.context.detail != Detail::Drawn;
        let together = if has_overlaps { 2 } else { 1 };
        let walk = |(group, walkers): (usize, &mut [Self])| Self::walk_together(walkers, group * together, stretch);

        if stretch.parallel {
            // From inside the pool, each step's forks cost no waking of threads.
            rayon::scope(|_| walkers.chunks_mut(together).enumerate().map(walk).sum())
        } else if worth_threads && walkers.len() > 1 {
            walkers.par_chunks_mut(together).enumerate().map(walk).sum()
        } else {
            walkers.chunks_mut(together).enumerate().map(walk).sum()
        }
    }

    /// Walks one chain, or two whose overlap is recorded. Returns the seconds it took.
    fn walk_together(walkers: &mut [Self], first_chain: usize, stretch: &Stretch) -> f64 {
        let stopwatch = Stopwatch::start();
        match walkers {
            [first, second] => Self::walk_in_step([first, second], first_chain, stretch),
            alone => alone[0].walk(first_chain, stretch, stretch.steps.clone()),
        }
        // A step that is shared among threads is not in this one's time.
        if stretch.parallel { stopwatch.wall_seconds() } else { stopwatch.cpu_seconds() }
    }

    fn walk_in_step([first, second]: [&mut Self; 2], first_chain: usize, stretch: &Stretch) {
        let stride = stretch.context.overlap_stride();
        let mut step = stretch.steps.start;
        while step < stretch.steps.end {
            let end = stretch.steps.end.min(step + stride - first.progress.recorder.draws() % stride);
            first.walk(first_chain, stretch, step..end);
            second.walk(first_chain + 1, stretch, step..end);
            step = end;

            if first.progress.recorder.draws().is_multiple_of(stride) {
                first.progress.record_overlaps(&second.progress.state, stretch);
            }
        }
    }

    fn walk(&mut self, chain: usize, stretch: &Stretch, steps: Range<u64>) {
        let WalkerProgress { state, rng, trial, moves, recorder, ladder, trace } = &mut self.progress;
        let mut scratch = Vec::new();
        for step in steps {
            let logged = stretch.logging_interval.is_some_and(|interval| step % interval == 0);
            if logged {
                moves.open(stretch.context.model, &state.spins);
            }
            let tally = self.kernel.step(state, rng, stretch.parallel);
            if logged {
                moves.close(stretch.context.model, &state.spins);
            }

            if let Some(tuner) = stretch.racing
                && chain < FOLLOWED_CHAINS
            {
                Persistence::follow(
                    tuner,
                    stretch.context.model,
                    stretch.context.system,
                    &state.spins,
                    state.energy,
                    moves,
                );
            }
            if !stretch.context.measuring {
                *trial += tally;
            }

            if stretch.keeping_interval.is_some_and(|interval| recorder.draws() % interval == 0) {
                self.kept.push(state);
            }
            if stretch.recorded
                && let Some(ladder) = ladder.as_mut()
            {
                ladder.record(&stretch.context, &stretch.stations, state, recorder.draws());
            }
            if stretch.recorded {
                recorder.record(&stretch.context, state, tally, step, &mut scratch);
            }
            if let Some(trace) = trace {
                trace.push(state.energy);
            }
            if let Some(closeup) = &mut self.closeup {
                closeup.record(&stretch.context, state);
            }
        }
    }
}
