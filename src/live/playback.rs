//! Whether the sampling thread steps, and when.

use std::time::{Duration, Instant};

use crate::scene::view::FLAT_OUT;

pub(super) const FRAME: Duration = Duration::from_millis(16);

#[derive(Clone, Copy)]
enum Mode {
    Paused,
    Playing,
    /// Steps that were asked for by number, and are taken flat out.
    Advancing {
        left: u64,
        then_plays: bool,
    },
}

pub(super) struct Playback {
    mode: Mode,
    /// Steps a second, while it plays.
    pace: f64,
    next_step: Instant,
}

impl Playback {
    pub fn paused() -> Self {
        Self { mode: Mode::Paused, pace: FLAT_OUT, next_step: Instant::now() }
    }

    pub fn is_paused(&self) -> bool {
        matches!(self.mode, Mode::Paused)
    }

    pub fn plays(&self) -> bool {
        matches!(self.mode, Mode::Playing | Mode::Advancing { then_plays: true, .. })
    }

    pub fn steps_owed(&self) -> u64 {
        if let Mode::Advancing { left, .. } = self.mode { left } else { 0 }
    }

    /// When the next step is due; `None` if there is no waiting for it.
    pub fn deadline(&self) -> Option<Instant> {
        (self.steps_owed() == 0 && self.pace < FLAT_OUT).then_some(self.next_step)
    }

    fn set(&mut self, owed: u64, plays: bool) {
        self.mode = match (owed, plays) {
            (0, false) => Mode::Paused,
            (0, true) => Mode::Playing,
            (left, then_plays) => Mode::Advancing { left, then_plays },
        };
    }

    pub fn play(&mut self) {
        self.set(self.steps_owed(), true);
        self.next_step = Instant::now();
    }

    pub fn pause(&mut self) {
        self.mode = Mode::Paused;
    }

    pub fn advance(&mut self, steps: u64) {
        self.set(self.steps_owed().saturating_add(steps), false);
    }

    /// Forgets the steps that were owed to earlier chains.
    pub fn rewind(&mut self) {
        self.set(0, self.plays());
        self.next_step = Instant::now();
    }

    pub fn set_pace(&mut self, pace: f64) {
        self.pace = pace;
        self.next_step = self.next_step.min(Instant::now() + self.time_for(1));
    }

    fn time_for(&self, steps: u64) -> Duration {
        Duration::from_secs_f64(steps as f64 / self.pace)
    }

    pub fn steps_due(&self, now: Instant) -> u64 {
        match (self.mode, now.checked_duration_since(self.next_step)) {
            (Mode::Advancing { left, .. }, _) => left,
            (Mode::Playing, _) if self.pace >= FLAT_OUT => u64::MAX,
            (Mode::Playing, Some(late)) => 1 + (late.as_secs_f64() * self.pace) as u64,
            (Mode::Playing, None) | (Mode::Paused, _) => 0,
        }
    }

    /// Counts steps that began at `now`. Those that the machine could not keep up with are not made up for later.
    pub fn count(&mut self, steps: u64, now: Instant) {
        self.set(self.steps_owed().saturating_sub(steps), self.plays());
        let oldest = now.checked_sub(4 * FRAME).unwrap_or(now);
        self.next_step = (self.next_step + self.time_for(steps)).clamp(oldest, now + self.time_for(1));
    }
}
