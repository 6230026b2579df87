//! The sampling thread's loop: obey, step, publish, and sleep when there is nothing to do.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Select, Sender, TryRecvError, TrySendError};

use super::board::Board;
use super::measurer::Request;
use super::ramp::Ramp;
use super::session::Session;
use super::{Command, Entrant, QUEUED_COMMANDS, Snapshot, Stroke, panic_message};
use crate::base::{Error, Result};
use crate::engine::record::Detail;
use crate::engine::{Ensemble, SavedEnsemble, SavedState, Summary};
use crate::model::exact::Exact;
use crate::scene::Scene;
use crate::scene::view::{FLAT_OUT, PACE, Tab};

/// Seconds of sampling between looks at the commands.
const SLICE: f64 = 0.012;
const RUNGS_SHOWN: usize = 8;
const FRAME: Duration = Duration::from_millis(16);
/// Summaries wait this many times their own cost, and at least [`SUMMARY_GAP`].
const SUMMARY_THRIFT: u32 = 25;
const SUMMARY_GAP: Duration = Duration::from_millis(150);

/// The other end of a channel is gone.
struct HungUp;

pub(super) struct Worker {
    commands: Receiver<Command>,
    snapshots: Sender<Snapshot>,
    wake: Box<dyn Fn() + Send>,
    /// The last scene that was valid, to restart from.
    scene: Option<Arc<Scene>>,
    session: Option<Session>,
    /// With one, the session's chains are only drawn.
    board: Option<Board>,
    failure: Option<String>,
    notice: Option<(u64, Result<String>)>,
    commands_seen: u64,
    /// Strokes that wait for the last of their run.
    strokes: Vec<Stroke>,
    playing: bool,
    /// Steps still to take flat out.
    owed: u64,
    pace: f64,
    next_step: Instant,
    /// Whether the last snapshot sent is out of date.
    unsent: bool,
    next_snapshot: Instant,
    summaries: Vec<Arc<Summary>>,
    next_summaries: Instant,
    /// Whether steps were taken since the summaries were made.
    summaries_lag: bool,
}

impl Worker {
    pub fn new(
        commands: Receiver<Command>,
        snapshots: Sender<Snapshot>,
        wake: Box<dyn Fn() + Send>,
        board: Option<Board>,
    ) -> Self {
        let now = Instant::now();
        Self {
            commands,
            snapshots,
            wake,
            scene: None,
            session: None,
            board,
            failure: None,
            notice: None,
            commands_seen: 0,
            strokes: Vec::new(),
            playing: false,
            owed: 0,
            pace: FLAT_OUT,
            next_step: now,
            unsent: false,
            next_snapshot: now,
            summaries: Vec::new(),
            next_summaries: now,
            summaries_lag: false,
        }
    }

    pub fn run(mut self) {
        loop {
            match catch_unwind(AssertUnwindSafe(|| self.turn())) {
                Ok(Ok(())) => {}
                Ok(Err(HungUp)) => return,
                Err(panic) => self.fail(panic_message(panic.as_ref())),
            }
        }
    }

    fn fail(&mut self, cause: String) {
        (self.session, self.owed, self.unsent, self.failure) = (None, 0, true, Some(cause));
    }

    fn detail(&self) -> Detail {
        if self.board.is_some() { Detail::Drawn } else { Detail::Live }
    }

    fn keep_board(&mut self) {
        let Some(board) = &mut self.board else { return };
        board.follow(self.session.as_ref(), self.playing);
        match board.receive() {
            Ok(has_news) => self.unsent |= has_news,
            Err(cause) => self.fail(cause),
        }
    }

    fn turn(&mut self) -> Result<(), HungUp> {
        self.obey_queue()?;
        self.keep_board();
        // What a command did is shown before a step, which may be long.
        self.publish()?;
        // Steps that are owed wait for the witness, so that their verdict is final when they end.
        if !self.consult_witness() || self.owed == 0 {
            self.sample();
        }
        self.keep_board();
        self.publish()?;
        self.rest();
        Ok(())
    }

    fn is_running(&self) -> bool {
        self.session.is_some() && (self.playing || self.owed > 0)
    }

    fn obey_queue(&mut self) -> Result<(), HungUp> {
        let first = match self.commands.try_recv() {
            Ok(command) => command,
            Err(TryRecvError::Empty) => return Ok(()),
            Err(TryRecvError::Disconnected) => return Err(HungUp),
        };
        let queue: Vec<_> = [first].into_iter().chain(self.commands.try_iter().take(QUEUED_COMMANDS)).collect();
        let mut number = self.commands_seen;
        (self.commands_seen, self.unsent) = (number + queue.len() as u64, true);
        let mut queue = queue.into_iter().peekable();
        while let Some(command) = queue.next() {
            number += 1;
            if queue.peek().is_some_and(|next| next.supersedes(&command)) {
                continue;
            }
            // Strokes that come together share one rebuilding of the chains.
            if let (Command::Paint(stroke), Some(Command::Paint(_))) = (&command, queue.peek()) {
                self.strokes.push(*stroke);
                continue;
            }
            let outcome = self.obey(command);
            self.notice = outcome.transpose().map(|outcome| (number, outcome)).or(self.notice.take());
            self.scene = self.session.as_ref().map(|session| session.scene.clone()).or(self.scene.take());
        }
        Ok(())
    }

    /// Returns what to tell the user, if anything.
    fn obey(&mut self, command: Command) -> Result<Option<String>> {
        match command {
            Command::Load(scene) => {
                self.load(*scene)?;
                self.board.iter_mut().for_each(|board| board.clear(None));
            }
            Command::Restart => self.load(Scene::clone(self.scene.as_ref().ok_or_else(no_scene)?))?,
            Command::Resume(state) => self.resume(*state)?,
            Command::Change(scene) => match &mut self.session {
                Some(session) => {
                    if session.change(*scene)? {
                        self.summaries.clear();
                    }
                }
                None => self.load(*scene)?,
            },
            Command::Show(scene) => self.session.iter_mut().try_for_each(|session| session.show(&scene))?,
            Command::Play => (self.playing, self.next_step) = (true, Instant::now()),
            Command::Pause => (self.playing, self.owed) = (false, 0),
            Command::Advance(steps) => (self.playing, self.owed) = (false, self.owed.saturating_add(steps)),
            Command::Pace(pace) => {
                self.pace = PACE.check(if pace > FLAT_OUT { FLAT_OUT } else { pace })?;
                self.next_step = self.next_step.min(Instant::now() + Duration::from_secs_f64(self.pace.recip()));
            }
            Command::ResetStatistics => {
                self.edit(|session| {
                    session.ensembles.iter_mut().for_each(Ensemble::reset_statistics);
                    Ok(())
                })?;
                self.request(Request::Reset);
            }
            Command::MeasureMore => self.request(Request::More),
            Command::Paint(last) => {
                let mut strokes = std::mem::take(&mut self.strokes);
                strokes.push(last);
                self.edit(|session| session.paint(&strokes))?;
            }
            Command::Place(spins) => self.edit(|session| session.place(&spins))?,
            Command::Quench(temperature) => self.edit(|session| session.quench(temperature))?,
            Command::Ramp { to, steps } => self.edit(|session| session.begin_ramp(to, steps))?,
            Command::CycleField { amplitude, steps } => self.edit(|session| session.begin_cycle(amplitude, steps))?,
            Command::StopRamp => self.session.iter_mut().for_each(|session| session.ramp = None),
            Command::SaveState(path) => {
                self.state()?.save(&path)?;
                return Ok(Some(format!("Saved the state to {}", path.display())));
            }
        }
        Ok(None)
    }

    fn load(&mut self, scene: Scene) -> Result<()> {
        scene.validate()?;
        // The old chains go first, so that both sets are never in memory together.
        (self.scene, self.session) = (Some(Arc::new(scene.clone())), None);
        self.begin(Session::new(scene, self.detail())?);
        Ok(())
    }

    fn resume(&mut self, mut state: SavedState) -> Result<()> {
        let mut drawn = None;
        if self.board.is_some() {
            state.scene.validate()?;
            drawn = Some(state.restore_drawn(&Arc::new(Exact::of(&state.scene.model)))?);
        }
        let (scene, exact, ensembles) = state.restore()?;
        let (Some(board), Some(drawn)) = (&mut self.board, drawn) else {
            self.begin(Session::assemble(scene, exact, ensembles, Detail::Live));
            return Ok(());
        };
        let session = Session::assemble(scene, exact.clone(), drawn, Detail::Drawn);
        board.measurer.send(Request::Resume(session.scene.clone(), exact, ensembles));
        board.clear(Some(session.scene.clone()));
        self.begin(session);
        Ok(())
    }

    fn state(&mut self) -> Result<SavedState> {
        let session = self.session.as_mut().ok_or_else(no_scene)?;
        let Some(board) = &mut self.board else { return Ok(session.state()) };
        board.follow(Some(session), self.playing);
        board.adopt(session);
        let drawn = session.ensembles.iter_mut().map(SavedEnsemble::of).collect();
        Ok(SavedState { scene: Scene::clone(&session.scene), drawn, ..board.measurer.state()? })
    }

    /// Passes a request on to the measurer, if there is one, after any change of scene before it.
    fn request(&mut self, request: Request) {
        if let Some(board) = &mut self.board {
            board.follow(self.session.as_ref(), self.playing);
            board.measurer.send(request);
        }
    }

    fn begin(&mut self, session: Session) {
        (self.session, self.failure, self.owed, self.next_step) = (Some(session), None, 0, Instant::now());
        self.summaries.clear();
    }

    /// Does something to the chains that outdates their summaries.
    fn edit(&mut self, edit: impl FnOnce(&mut Session) -> Result<()>) -> Result<()> {
        self.summaries.clear();
        edit(self.session.as_mut().ok_or_else(no_scene)?)
    }

    fn needs_witness(&self) -> bool {
        self.session.as_ref().is_some_and(|session| session.needs_witness(self.owed))
    }

    /// Gives the witness a slice if it is needed, and returns whether it was.
    fn consult_witness(&mut self) -> bool {
        let is_needed = self.needs_witness();
        if let Some(session) = self.session.as_mut().filter(|_| is_needed) {
            session.witness.advance(SLICE);
            if session.witness.is_done() {
                (self.unsent, self.summaries_lag) = (true, true);
            }
        }
        is_needed
    }

    fn sample(&mut self) {
        let now = Instant::now();
        let due = match now.checked_duration_since(self.next_step) {
            _ if self.owed > 0 => self.owed,
            _ if !self.playing => 0,
            _ if self.pace >= FLAT_OUT => u64::MAX,
            Some(late) => 1 + (late.as_secs_f64() * self.pace) as u64,
            None => 0,
        };
        let Some(session) = self.session.as_mut().filter(|_| due > 0) else { return };
        match session.advance(due, SLICE) {
            Ok(steps) => {
                self.owed = self.owed.saturating_sub(steps);
                // Steps that the machine could not keep up with are not made up for later.
                let oldest = now.checked_sub(4 * FRAME).unwrap_or(now);
                self.next_step = (self.next_step + Duration::from_secs_f64(steps as f64 / self.pace))
                    .clamp(oldest, now + Duration::from_secs_f64(self.pace.recip()));
            }
            Err(error) => (self.playing, self.owed, self.notice) = (false, 0, Some((self.commands_seen, Err(error)))),
        }
        self.scene = Some(session.scene.clone());
        (self.unsent, self.summaries_lag) = (true, self.board.is_none());
    }

    fn publish(&mut self) -> Result<(), HungUp> {
        let now = Instant::now();
        if !self.unsent || self.snapshots.is_full() || (self.is_running() && now < self.next_snapshot) {
            return Ok(());
        }
        let snapshot = self.snapshot();
        match self.snapshots.try_send(snapshot) {
            Err(TrySendError::Disconnected(_)) => return Err(HungUp),
            Err(TrySendError::Full(_)) => {}
            Ok(()) => {
                (self.unsent, self.next_snapshot) = (false, (self.next_snapshot + FRAME).max(now));
                (self.wake)();
            }
        }
        Ok(())
    }

    fn snapshot(&mut self) -> Snapshot {
        let mut snapshot = Snapshot {
            running: self.is_running(),
            failure: self.failure.clone(),
            commands_seen: self.commands_seen,
            scene: self.scene.clone(),
            notice: self.notice.clone(),
            ..Snapshot::default()
        };
        let Some(session) = &self.session else { return snapshot };

        let began = Instant::now();
        if self.summaries.is_empty() || (self.summaries_lag && (!snapshot.running || began >= self.next_summaries)) {
            self.summaries = session.summaries().into_iter().map(Arc::new).collect();
            self.next_summaries = Instant::now() + SUMMARY_GAP.max(began.elapsed() * SUMMARY_THRIFT);
            self.summaries_lag = false;
        }

        let rungs_shown = if session.scene.view.tab == Tab::Ladder { RUNGS_SHOWN } else { 0 };
        let entrant = |(ensemble, summary): (&Ensemble, &Arc<Summary>)| Entrant {
            spins: ensemble.state().spins.as_slice().into(),
            energy: ensemble.state().energy,
            trace: ensemble.trace().clone(),
            probe: ensemble.walkers[0].progress.recorder.probe.clone(),
            replicas: ensemble.state().replicas.as_ref().map(|replicas| replicas.abridged(rungs_shown)),
            warm_up_left: ensemble.warm_up_left(),
            closeup: ensemble.walkers[0].closeup.clone(),
            summary: summary.clone(),
            is_unfinished: false,
            earlier: None,
        };
        snapshot.entrants = session.ensembles.iter().zip(&self.summaries).map(entrant).collect();
        if let Some(board) = &self.board {
            for (index, entrant) in snapshot.entrants.iter_mut().enumerate() {
                board.fill_in(&session.scene, index, entrant);
            }
            snapshot.measuring = Some(board.progress(&session.scene));
            snapshot.last_race.clone_from(&board.last_race);
        }

        snapshot.step = session.step;
        snapshot.exact = session.exact.clone();
        snapshot.hysteresis = session.hysteresis.clone();
        snapshot.ramp = session.ramp.as_ref().map(Ramp::share);
        snapshot.is_cycling = session.ramp.as_ref().is_some_and(Ramp::is_cycle);
        snapshot
    }

    /// Sleeps until a command comes, a step is due, or there is room for a snapshot that is waiting.
    fn rest(&self) {
        let running = self.is_running();
        if self.needs_witness() || (running && (self.owed > 0 || self.pace >= FLAT_OUT)) {
            return;
        }
        let mut select = Select::new();
        select.recv(&self.commands);
        if let Some(board) = &self.board {
            select.recv(&board.measurer.reports);
        }
        let may_publish = !running || Instant::now() >= self.next_snapshot;
        if self.unsent && may_publish {
            select.send(&self.snapshots);
        }
        if !running {
            select.ready();
            return;
        }
        // At a fast pace, steps are gathered into one burst a frame.
        let behind = self.next_step + FRAME < Instant::now();
        let step = if behind { self.next_step } else { self.next_step.max(self.next_snapshot) };
        let _ = select.ready_deadline(if self.unsent && !may_publish { step.min(self.next_snapshot) } else { step });
    }
}

fn no_scene() -> Error {
    Error::input("no scene is running; load or restart one first")
}
