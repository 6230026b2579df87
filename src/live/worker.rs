//! The sampling thread's loop: obey, step, publish, and sleep when there is nothing to do.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Instant;

use crossbeam_channel::{Receiver, Select, Sender, TryRecvError};

use super::board::Board;
use super::measurer::Request;
use super::outbox::{HungUp, Outbox, Summaries};
use super::playback::{FRAME, Playback};
use super::ramp::Ramp;
use super::session::Session;
use super::{Command, Entrant, QUEUED_COMMANDS, Snapshot, Stroke};
use crate::base::{Error, Result, failure};
use crate::engine::record::Detail;
use crate::engine::{Ensemble, SavedEnsemble, SavedState, Summary};
use crate::model::exact::Exact;
use crate::scene::Scene;
use crate::scene::view::{FLAT_OUT, PACE, Tab};

/// Seconds of sampling between looks at the commands.
const SLICE: f64 = 0.012;
const RUNGS_SHOWN: usize = 8;

enum Chains {
    /// None has been built, or the last have made room for others.
    Absent,
    Alive(Box<Session>),
    /// With the cause. Loading or restarting builds new ones.
    Failed(Error),
}

impl Chains {
    fn session(&self) -> Option<&Session> {
        if let Self::Alive(session) = self { Some(session) } else { None }
    }

    fn session_mut(&mut self) -> Option<&mut Session> {
        if let Self::Alive(session) = self { Some(session) } else { None }
    }
}

pub(super) struct Worker {
    commands: Receiver<Command>,
    commands_seen: u64,
    /// The outcome of the last command that had one, with its number.
    notice: Option<(u64, Result<String>)>,
    /// The last scene that was valid, to restart from.
    scene: Option<Arc<Scene>>,
    chains: Chains,
    /// With one, the session's chains are only drawn.
    board: Option<Board>,
    playback: Playback,
    summaries: Summaries,
    outbox: Outbox,
}

impl Worker {
    pub fn new(
        commands: Receiver<Command>,
        snapshots: Sender<Snapshot>,
        wake: Box<dyn Fn() + Send>,
        board: Option<Board>,
    ) -> Self {
        Self {
            commands,
            commands_seen: 0,
            notice: None,
            scene: None,
            chains: Chains::Absent,
            board,
            playback: Playback::paused(),
            summaries: Summaries::Missing,
            outbox: Outbox::new(snapshots, wake),
        }
    }

    pub fn run(mut self) {
        loop {
            match catch_unwind(AssertUnwindSafe(|| self.turn())) {
                Ok(Ok(())) => {}
                Ok(Err(HungUp)) => return,
                Err(panic) => self.fail(failure::error_of(panic.as_ref())),
            }
        }
    }

    fn fail(&mut self, cause: Error) {
        self.chains = Chains::Failed(cause);
        self.playback.rewind();
        self.outbox.has_news = true;
    }

    fn detail(&self) -> Detail {
        if self.board.is_some() { Detail::Drawn } else { Detail::Live }
    }

    fn keep_board(&mut self) {
        let Some(board) = &mut self.board else { return };
        board.follow(self.chains.session(), self.playback.plays());
        match board.receive() {
            Ok(has_news) => self.outbox.has_news |= has_news,
            Err(cause) => self.fail(cause),
        }
    }

    fn turn(&mut self) -> Result<(), HungUp> {
        self.obey_queue()?;
        self.keep_board();
        // What a command did is shown before a step, which may be long.
        self.publish()?;
        // Steps that are owed wait for the witness, so that their verdict is final when they end.
        if !self.consult_witness() || self.playback.steps_owed() == 0 {
            self.sample();
        }
        self.keep_board();
        self.publish()?;
        self.rest();
        Ok(())
    }

    fn is_running(&self) -> bool {
        self.chains.session().is_some() && !self.playback.is_paused()
    }

    fn obey_queue(&mut self) -> Result<(), HungUp> {
        let first = match self.commands.try_recv() {
            Ok(command) => command,
            Err(TryRecvError::Empty) => return Ok(()),
            Err(TryRecvError::Disconnected) => return Err(HungUp),
        };
        let queue: Vec<_> = [first].into_iter().chain(self.commands.try_iter().take(QUEUED_COMMANDS)).collect();
        let mut number = self.commands_seen;
        self.commands_seen += queue.len() as u64;
        self.outbox.has_news = true;

        let mut strokes = Vec::new();
        let mut queue = queue.into_iter().peekable();
        while let Some(command) = queue.next() {
            number += 1;
            if queue.peek().is_some_and(|next| next.supersedes(&command)) {
                continue;
            }
            // Strokes that come together share one rebuilding of the chains.
            if let (Command::Paint(stroke), Some(Command::Paint(_))) = (&command, queue.peek()) {
                strokes.push(*stroke);
                continue;
            }

            if let Some(outcome) = self.obey(command, std::mem::take(&mut strokes)).transpose() {
                self.notice = Some((number, outcome));
            }
            if let Some(session) = self.chains.session() {
                self.scene = Some(session.scene.clone());
            }
        }
        Ok(())
    }

    /// `strokes` are those that came just before it. Returns what to tell the user, if anything.
    fn obey(&mut self, command: Command, mut strokes: Vec<Stroke>) -> Result<Option<String>> {
        match command {
            Command::Load(scene) => {
                self.load(*scene)?;
                self.board.iter_mut().for_each(|board| board.clear(None));
            }
            Command::Restart => self.load(Scene::clone(self.scene.as_ref().ok_or_else(no_scene)?))?,
            Command::Resume(state) => self.resume(*state)?,
            Command::Change(scene) => match self.chains.session_mut() {
                Some(session) => {
                    if session.change(*scene)? {
                        self.summaries = Summaries::Missing;
                    }
                }
                None => self.load(*scene)?,
            },
            Command::Show(scene) => self.chains.session_mut().map_or(Ok(()), |session| session.show(&scene))?,
            Command::Play => self.playback.play(),
            Command::Pause => self.playback.pause(),
            Command::Advance(steps) => self.playback.advance(steps),
            Command::Pace(pace) => self.playback.set_pace(PACE.check(if pace > FLAT_OUT { FLAT_OUT } else { pace })?),
            Command::ResetStatistics => {
                self.edit(|session| {
                    session.ensembles.iter_mut().for_each(Ensemble::reset_statistics);
                    Ok(())
                })?;
                self.request(Request::Reset);
            }
            Command::MeasureMore => self.request(Request::More),
            Command::Paint(last) => {
                strokes.push(last);
                self.edit(|session| session.paint(&strokes))?;
            }
            Command::Place(spins) => self.edit(|session| session.place(&spins))?,
            Command::Quench(temperature) => self.edit(|session| session.quench(temperature))?,
            Command::Ramp { to, steps } => self.edit(|session| session.begin_ramp(to, steps))?,
            Command::CycleField { amplitude, steps } => self.edit(|session| session.begin_cycle(amplitude, steps))?,
            Command::StopRamp => self.chains.session_mut().into_iter().for_each(|session| session.ramp = None),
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
        self.scene = Some(Arc::new(scene.clone()));
        if let Chains::Alive(_) = self.chains {
            self.chains = Chains::Absent;
        }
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
        let session = self.chains.session_mut().ok_or_else(no_scene)?;
        let Some(board) = &mut self.board else { return Ok(session.state()) };
        board.follow(Some(session), self.playback.plays());
        board.adopt(session);
        let drawn = session.ensembles.iter_mut().map(SavedEnsemble::of).collect();
        Ok(SavedState { scene: Scene::clone(&session.scene), drawn, ..board.measurer.state()? })
    }

    /// Passes a request on to the measurer, if there is one, after any change of scene before it.
    fn request(&mut self, request: Request) {
        if let Some(board) = &mut self.board {
            board.follow(self.chains.session(), self.playback.plays());
            board.measurer.send(request);
        }
    }

    fn begin(&mut self, session: Session) {
        self.chains = Chains::Alive(Box::new(session));
        self.playback.rewind();
        self.summaries = Summaries::Missing;
    }

    /// Does something to the chains that outdates their summaries.
    fn edit(&mut self, edit: impl FnOnce(&mut Session) -> Result<()>) -> Result<()> {
        self.summaries = Summaries::Missing;
        edit(self.chains.session_mut().ok_or_else(no_scene)?)
    }

    fn needs_witness(&self) -> bool {
        self.chains.session().is_some_and(|session| session.needs_witness(self.playback.steps_owed()))
    }

    /// Gives the witness a slice if it is needed, and returns whether it was.
    fn consult_witness(&mut self) -> bool {
        let is_needed = self.needs_witness();
        if is_needed && let Some(session) = self.chains.session_mut() {
            session.witness.advance(SLICE);
            if session.witness.is_done() {
                self.outbox.has_news = true;
                self.summaries.fall_behind();
            }
        }
        is_needed
    }

    fn sample(&mut self) {
        let now = Instant::now();
        let (Some(session), due @ 1..) = (self.chains.session_mut(), self.playback.steps_due(now)) else { return };
        match session.advance(due, SLICE) {
            Ok(steps) => self.playback.count(steps, now),
            Err(error) => {
                self.playback.pause();
                self.notice = Some((self.commands_seen, Err(error)));
            }
        }

        self.scene = Some(session.scene.clone());
        self.outbox.has_news = true;
        if self.board.is_none() {
            self.summaries.fall_behind();
        }
    }

    fn publish(&mut self) -> Result<(), HungUp> {
        if !self.outbox.is_due(self.is_running()) || self.outbox.snapshots.is_full() {
            return Ok(());
        }
        let began = Instant::now();
        let snapshot = self.snapshot();
        self.outbox.send(snapshot, began)
    }

    fn snapshot(&mut self) -> Snapshot {
        let error = if let Chains::Failed(cause) = &self.chains { Some(cause.clone()) } else { None };
        let mut snapshot = Snapshot {
            running: self.is_running(),
            failure: error.as_ref().map(Error::to_string),
            error,
            commands_seen: self.commands_seen,
            scene: self.scene.clone(),
            notice: self.notice.clone(),
            ..Snapshot::default()
        };
        let Some(session) = self.chains.session() else { return snapshot };

        let summaries = self.summaries.of(session, snapshot.running);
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
        snapshot.entrants = session.ensembles.iter().zip(&summaries).map(entrant).collect();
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
        let is_running = self.is_running();
        let next_step = self.playback.deadline();
        if self.needs_witness() || (is_running && next_step.is_none()) {
            return;
        }

        let mut select = Select::new();
        select.recv(&self.commands);
        if let Some(board) = &self.board {
            select.recv(&board.measurer.reports);
        }
        let is_due = self.outbox.is_due(is_running);
        if is_due {
            select.send(&self.outbox.snapshots);
        }
        let (true, Some(mut deadline)) = (is_running, next_step) else {
            select.ready();
            return;
        };

        // At a fast pace, steps are gathered into one burst a frame.
        let is_behind = deadline + FRAME < Instant::now();
        if !is_behind {
            deadline = deadline.max(self.outbox.next_frame);
        }
        if self.outbox.has_news && !is_due {
            deadline = deadline.min(self.outbox.next_frame);
        }
        let _ = select.ready_deadline(deadline);
    }
}

fn no_scene() -> Error {
    Error::input("no scene is running; load or restart one first")
}
