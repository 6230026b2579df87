//! The sampling thread. It takes [`Command`]s and sends [`Snapshot`]s over bounded channels.
//!
//! A snapshot is whole in itself, traces included, so one that is never sent or read leaves no hole.

mod board;
mod brush;
mod measurer;
mod measuring;
mod message;
mod outbox;
mod playback;
mod ramp;
mod session;
#[cfg(test)]
mod tests;
mod worker;

use std::collections::VecDeque;
use std::thread::JoinHandle;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, TrySendError, bounded};

use crate::base::{Error, Result};

use board::Board;
pub(crate) use message::Entrant;
pub use message::{Command, Snapshot, Stroke};
use worker::Worker;

const QUEUED_COMMANDS: usize = 64;

/// A sampling thread. It begins paused and empty, and ends when this is dropped.
///
/// ```
/// use spinscope::{Command, Engine, Scene};
/// use std::time::Duration;
///
/// let mut engine = Engine::start(|| {})?;
/// engine.send(Command::Load(Box::new(Scene::preset("default")?)));
/// engine.send(Command::Advance(100));
/// while engine.wait(Duration::from_secs(60)).is_some_and(|snapshot| snapshot.step < 100) {}
/// # Ok::<(), spinscope::Error>(())
/// ```
pub struct Engine {
    commands: Option<Sender<Command>>,
    snapshots: Receiver<Snapshot>,
    /// Commands that found the channel full.
    outbox: VecDeque<Command>,
    sent: u64,
    thread: Option<JoinHandle<()>>,
}

impl Engine {
    /// Starts the thread, which calls `wake` after each snapshot that it sends.
    ///
    /// # Errors
    /// If the system will not start a thread.
    pub fn start(wake: impl Fn() + Send + 'static) -> Result<Self> {
        Self::with_board(None, wake)
    }

    /// The same, but with watching apart from measuring, as in the window.
    ///
    /// One chain of each sampler keeps the pace, and takes the brush, a quench or a ramp. While it plays, the chains
    /// of [`run`](crate::run) go flat out beside it until their answers are sure enough, and give the summaries.
    ///
    /// # Errors
    /// If the system will not start a thread.
    pub fn start_measuring(wake: impl Fn() + Send + 'static) -> Result<Self> {
        Self::with_board(Some(Board::start()?), wake)
    }

    fn with_board(board: Option<Board>, wake: impl Fn() + Send + 'static) -> Result<Self> {
        let (commands, inbox) = bounded(QUEUED_COMMANDS);
        let (outlet, snapshots) = bounded(1);
        let thread = std::thread::Builder::new()
            .name("sampling".into())
            .spawn(move || Worker::new(inbox, outlet, Box::new(wake), board).run());
        let thread = thread.map_err(|cause| Error::system(format!("cannot start the sampling thread: {cause}")))?;
        Ok(Self { commands: Some(commands), snapshots, outbox: VecDeque::new(), sent: 0, thread: Some(thread) })
    }

    /// Never blocks. If the thread is behind, the command waits here for the next call of any method.
    pub fn send(&mut self, command: Command) {
        if self.outbox.back().is_some_and(|last| command.supersedes(last)) {
            self.outbox.pop_back();
        }
        self.outbox.push_back(command);
        self.flush();
    }

    /// The newest snapshot, if one has come since the last call.
    pub fn latest(&mut self) -> Option<Snapshot> {
        self.flush();
        self.snapshots.try_recv().ok()
    }

    /// The next snapshot, unless `patience` runs out first.
    pub fn wait(&mut self, patience: Duration) -> Option<Snapshot> {
        self.flush();
        self.snapshots.recv_timeout(patience).ok()
    }

    /// Whether `snapshot` shows the effect of every command sent so far.
    #[must_use]
    pub fn is_current(&self, snapshot: &Snapshot) -> bool {
        self.outbox.is_empty() && snapshot.commands_seen == self.sent
    }

    fn flush(&mut self) {
        while let (Some(commands), Some(command)) = (&self.commands, self.outbox.pop_front()) {
            match commands.try_send(command) {
                Ok(()) => self.sent += 1,
                Err(TrySendError::Full(command)) => return self.outbox.push_front(command),
                Err(TrySendError::Disconnected(_)) => {}
            }
        }
    }
}

impl Drop for Engine {
    /// Waits for the commands already sent, so that a state being saved is not lost.
    fn drop(&mut self) {
        if let Some(commands) = self.commands.take() {
            self.outbox.drain(..).for_each(|command| drop(commands.send(command)));
        }
        if let Some(thread) = self.thread.take() {
            drop(thread.join());
        }
    }
}
