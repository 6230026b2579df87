//! Sharing a budget of time among the samplers of a run and the witness.

use std::time::{Duration, Instant};

/// Beyond the samplers' own time, a run takes this share more and these seconds. That leaves as much again for its
/// summaries and files, within the 1.2 S and a second that `--seconds S` promises.
const SPARE_SHARE: f64 = 0.1;
const SPARE_SECONDS: f64 = 0.5;
/// The share of the samplers' time that the witness may take from them. Without it they can give no answer.
const WITNESS_SHARE: f64 = 0.5;

#[derive(Clone, Copy)]
pub(super) struct Timetable {
    began: Instant,
    /// Of each sampler.
    seconds: f64,
    samplers: usize,
}

impl Timetable {
    pub fn starting_now(seconds: f64, samplers: usize) -> Self {
        Self { began: Instant::now(), seconds, samplers }
    }

    fn after(self, share_of_all: f64) -> Instant {
        self.began + Duration::from_secs_f64(share_of_all * self.seconds * self.samplers as f64 + SPARE_SECONDS)
    }

    pub fn end(self) -> Instant {
        self.after(1.0 + SPARE_SHARE)
    }

    /// The witness goes first, so that the samplers know what is left for them.
    pub fn end_of_witness(self) -> Instant {
        self.after(WITNESS_SHARE + SPARE_SHARE)
    }

    /// For sampler `index`, which begins now.
    pub fn end_of_sampler(self, index: usize) -> Instant {
        let now = Instant::now();
        let share = (self.end() - now) / (self.samplers - index) as u32;
        now + share.min(Duration::from_secs_f64(self.seconds))
    }
}

/// When one sampler must stop, so that its draws are in their files by its deadline.
pub(super) struct Deadline {
    end: Option<Instant>,
    /// What it has taken to close and reopen the files, for each draw in them.
    pub filing_seconds_a_draw: f64,
    /// The length of the latest slice of steps.
    pub slice: Duration,
}

impl Deadline {
    pub fn new(end: Option<Instant>) -> Self {
        Self { end, filing_seconds_a_draw: 0.0, slice: Duration::ZERO }
    }

    /// Whether one more slice would end nearer to it than stopping would.
    pub fn leaves_time(&self, draws: u64) -> bool {
        let filing = Duration::from_secs_f64(self.filing_seconds_a_draw * draws as f64);
        self.end.is_none_or(|end| Instant::now() + self.slice / 2 + filing < end)
    }
}
