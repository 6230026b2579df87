//! The sampling thread's loop: obey, step, publish, and sleep when there is nothing to do.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Select, Sender, TryRecvError, TrySendError};

use super::session::Session;
use super::{Command, Entrant, QUEUED_COMMANDS, Snapshot, Stroke};
use crate::base::{Error, Result};
use crate::engine::{Ensemble, Summary};
use crate::scene::Scene;
use crate::scene::view::{FLAT_OUT, PACE};

/// Seconds of sampling between looks at the commands.
const SLICE: f64 = 0.012;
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
    pub fn new(commands: Receiver<Command>, snapshots: Sender<Snapshot>, wake: Box<dyn Fn() + Send>) -> Self {
        let now = Instant::now();
        Self {
            commands,
            snapshots,
            wake,
            scene: None,
            session: None,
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
                Err(panic) => {
                    (self.session, self.owed, self.unsent) = (None, 0, true);
                    self.failure = Some(panic_message(panic.as_ref()));
                }
            }
        }
    }

    fn turn(&mut self) -> Result<(), HungUp> {
        self.obey_queue()?;
        // What a command did is shown before a step, which may be long.
        self.publish()?;
        // Steps that are owed wait for the witness, so that their verdict is final when they end.
        if !self.consult_witness() || self.owed == 0 {
            self.sample();
        }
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
            Command::Load(scene) => self.load(*scene)?,
            Command::Restart => self.load(Scene::clone(self.scene.as_ref().ok_or_else(no_scene)?))?,
            Command::Resume(state) => self.begin(Session::resume(*state)?),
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
            Command::ResetStatistics => self.edit(|session| {
                session.ensembles.iter_mut().for_each(Ensemble::reset_statistics);
                Ok(())
            })?,
            Command::Paint(last) => {
                let mut strokes = std::mem::take(&mut self.strokes);
                strokes.push(last);
                self.edit(|session| session.paint(&strokes))?;
            }
            Command::Quench(temperature) => self.edit(|session| session.quench(temperature))?,
            Command::Ramp { to, steps } => self.edit(|session| session.begin_ramp(to, steps))?,
            Command::StopRamp => self.session.iter_mut().for_each(Session::stop_ramp),
            Command::SaveState(path) => {
                self.session.as_mut().ok_or_else(no_scene)?.state().save(&path)?;
                return Ok(Some(format!("Saved the state to {}", path.display())));
            }
        }
        Ok(None)
    }

    fn load(&mut self, scene: Scene) -> Result<()> {
        scene.validate()?;
        // The old chains go first, so that both sets are never in memory together.
        (self.scene, self.session) = (Some(Arc::new(scene.clone())), None);
        self.begin(Session::new(scene)?);
        Ok(())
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
        (self.unsent, self.summaries_lag) = (true, true);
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
            (self.next_summaries, self.summaries_lag) =
                (Instant::now() + SUMMARY_GAP.max(began.elapsed() * SUMMARY_THRIFT), false);
        }
        let entrant = |(ensemble, summary): (&Ensemble, &Arc<Summary>)| Entrant {
            spins: ensemble.state().spins.as_slice().into(),
            energy: ensemble.state().energy,
            trace: ensemble.trace().clone(),
            probe: ensemble.walkers[0].progress.recorder.probe.clone(),
            warm_up_left: ensemble.warm_up_left(),
            summary: summary.clone(),
        };
        snapshot.entrants = session.ensembles.iter().zip(&self.summaries).map(entrant).collect();
        (snapshot.step, snapshot.exact, snapshot.ramp) = (session.step, session.exact.clone(), session.ramp_share());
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

fn panic_message(panic: &(dyn Any + Send)) -> String {
    let text = panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref::<&str>().copied());
    text.unwrap_or("an unknown fault").to_owned()
}
