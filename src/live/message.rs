//! What passes to and from the sampling thread.

use std::path::PathBuf;
use std::sync::Arc;

use super::measuring::{Answers, Progress};
use super::ramp::Hysteresis;
use crate::base::{Error, Result};
use crate::engine::record::Probe;
use crate::engine::{Closeup, SavedState, Summary};
use crate::model::exact::Exact;
use crate::sampler::Replicas;
use crate::scene::Scene;
use crate::stats::Trace;

/// What the sampling thread is asked to do.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Command {
    /// Starts a scene from its beginning.
    Load(Box<Scene>),
    /// Goes on with an edited scene, keeping the spins wherever they still fit.
    Change(Box<Scene>),
    /// Takes only how this scene is shown and raced, and leaves the chains and any ramp alone.
    Show(Box<Scene>),
    /// Goes on from a saved state.
    Resume(Box<SavedState>),
    /// Runs at the pace.
    Play,
    /// Stops stepping.
    Pause,
    /// Takes this many steps flat out, then pauses.
    Advance(u64),
    /// Sets the steps a second. From 100 000 up it means flat out.
    Pace(f64),
    /// Starts the present scene again. It also recovers from a failure.
    Restart,
    /// Forgets the draws so far, and leaves the chains as they are.
    ResetStatistics,
    /// Paints into every chain of the lattice.
    Paint(Stroke),
    /// Randomises the lattice, and goes on at this temperature.
    Quench(f64),
    /// Moves the temperature evenly to a new value.
    Ramp {
        /// The final temperature.
        to: f64,
        /// The steps that it takes.
        steps: u64,
    },
    /// Stays at the temperature or the field that a ramp has reached.
    StopRamp,
    /// Writes a [`SavedState`].
    SaveState(PathBuf),
    /// Moves the field evenly to and fro, until [`Self::StopRamp`].
    CycleField {
        /// The field goes from minus this to plus this.
        amplitude: f64,
        /// The steps that one cycle takes.
        steps: u64,
    },
    /// Has [measuring](super::Engine::start_measuring) go on to four times its draws.
    MeasureMore,
    /// Puts every chain into one state, whose values are counted from the lowest.
    Place(Vec<u8>),
}

impl Command {
    /// Whether this makes an `earlier` command pointless, if it follows at once.
    pub(super) fn supersedes(&self, earlier: &Self) -> bool {
        matches!(
            (self, earlier),
            (Self::Change(_), Self::Change(_))
                | (Self::Show(_), Self::Show(_))
                | (Self::Load(_), Self::Load(_))
                | (Self::Pace(_), Self::Pace(_))
        )
    }
}

/// One movement of the brush, in units of a bond from the top left corner.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stroke {
    pub(crate) from: [f64; 3],
    pub(crate) to: [f64; 3],
    /// The only layer that it may touch. Otherwise the brush is a ball.
    pub(crate) layer: Option<usize>,
    pub(crate) radius: f64,
    /// `None` paints noise.
    pub(crate) value: Option<u8>,
}

/// The state of the sampling thread at one moment.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
#[cfg_attr(not(feature = "gui"), allow(dead_code))]
pub struct Snapshot {
    /// Steps since the start. In a race by time, those of the slowest sampler.
    pub step: u64,
    /// Whether the chains are stepping.
    pub running: bool,
    /// Why the chains are gone, if they are. [`Command::Restart`] brings them back.
    pub failure: Option<String>,
    /// The same, with its cause.
    pub(crate) error: Option<Error>,
    pub(crate) commands_seen: u64,
    /// The scene as it runs; `None` before the first is loaded.
    pub(crate) scene: Option<Arc<Scene>>,
    pub(crate) exact: Arc<Exact>,
    pub(crate) entrants: Vec<Entrant>,
    /// The share of a ramp that is done.
    pub(crate) ramp: Option<f64>,
    /// Whether the ramp is one of the field.
    pub(crate) is_cycling: bool,
    pub(crate) hysteresis: Hysteresis,
    /// `None` if the drawn chains are the measured ones.
    pub(crate) measuring: Option<Progress>,
    /// The last answers that held a ranking, to show while a new one is coming.
    pub(crate) last_race: Option<Answers>,
    /// The outcome of the last command that had one, with that command's number.
    pub(crate) notice: Option<(u64, Result<String>)>,
}

impl Snapshot {
    /// Each sampler's measurements, which are refreshed a few times a second.
    pub fn summaries(&self) -> impl Iterator<Item = &Summary> {
        self.entrants.iter().map(|entrant| entrant.summary.as_ref())
    }

    /// The scene as it runs, with any change that a ramp or a quench has made. `None` before the first is loaded.
    #[must_use]
    pub fn scene(&self) -> Option<&Scene> {
        self.scene.as_deref()
    }

    /// The state of each sampler's first chain, as [`Command::Place`] takes it: values counted from the lowest.
    pub fn spins(&self) -> impl Iterator<Item = &[u8]> {
        self.entrants.iter().map(|entrant| &*entrant.spins)
    }

    /// The energy per site of those states.
    pub fn energies(&self) -> impl Iterator<Item = f64> {
        self.entrants.iter().map(|entrant| entrant.energy)
    }

    /// Why the last command that was sent was refused, if this snapshot [is current](super::Engine::is_current).
    #[must_use]
    pub fn refusal(&self) -> Option<&Error> {
        let (number, outcome) = self.notice.as_ref()?;
        if *number == self.commands_seen { outcome.as_ref().err() } else { None }
    }

    /// Whether [measuring](super::Engine::start_measuring) has more to do.
    #[must_use]
    pub fn is_measuring(&self) -> bool {
        self.measuring.is_some_and(|progress| !progress.is_done)
    }
}

/// One sampler. All but the summary is its first chain's.
#[derive(Debug, Clone)]
#[cfg_attr(not(feature = "gui"), allow(dead_code))]
pub(crate) struct Entrant {
    pub spins: Arc<[u8]>,
    pub energy: f64,
    pub trace: Trace,
    pub probe: Option<Probe>,
    /// For tempering. It holds some of the states, and only while the window shows them.
    pub replicas: Option<Replicas>,
    pub warm_up_left: u64,
    pub closeup: Option<Closeup>,
    pub summary: Arc<Summary>,
    /// Whether measuring has more to do for this sampler.
    pub is_unfinished: bool,
    /// Its last sound answer, to show while a new one is coming.
    pub earlier: Option<Arc<Summary>>,
}

impl Entrant {
    /// The answer to show.
    #[cfg(feature = "gui")]
    pub fn shown(&self) -> &Summary {
        self.earlier.as_ref().unwrap_or(&self.summary)
    }
}
