use std::time::{Duration, Instant};

/// Times one thread's work.
pub(crate) struct Stopwatch {
    wall: Instant,
    cpu: Option<Duration>,
}

impl Stopwatch {
    pub fn start() -> Self {
        Self { wall: Instant::now(), cpu: thread_time() }
    }

    pub fn wall_seconds(&self) -> f64 {
        self.wall.elapsed().as_secs_f64()
    }

    /// Without the time in which other threads had the core, where the system tells.
    pub fn cpu_seconds(&self) -> f64 {
        let spent = thread_time().zip(self.cpu).map(|(now, then)| now.saturating_sub(then));
        spent.map_or_else(|| self.wall_seconds(), |spent| spent.as_secs_f64())
    }
}

#[cfg(any(target_os = "linux", target_os = "macos"))]
fn thread_time() -> Option<Duration> {
    rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime).try_into().ok()
}

#[cfg(windows)]
fn thread_time() -> Option<Duration> {
    cpu_time::ThreadTime::try_now().ok().map(|time| time.as_duration())
}

#[cfg(not(any(target_os = "linux", target_os = "macos", windows)))]
fn thread_time() -> Option<Duration> {
    None
}
