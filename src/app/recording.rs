use std::path::PathBuf;
use std::sync::Arc;

use crossbeam_channel::{Sender, bounded};

use super::history::Frame;
use super::job::Job;
use crate::base::Result;
use crate::model::Clock;
use crate::report::Stamp;
use crate::report::picture::{Animation, Look};

const PIXELS: u32 = 512;

/// An animated GIF, encoded as its frames are shown. Frames that come faster than that are left out.
pub(super) struct Recording {
    /// Declared first, so that it is dropped first and the job can end.
    frames: Option<Sender<(Arc<[u8]>, u16)>>,
    pub job: Option<Job<String>>,
    clock: Clock,
    sampler: usize,
    pub count: usize,
}

impl Recording {
    pub fn start(path: PathBuf, look: Look, sampler: usize, stamp: &Stamp) -> Result<Self> {
        let clock = look.clock;
        let mut animation = Animation::new(&path, look, PIXELS, stamp)?;
        let (frames, queue) = bounded::<(Arc<[u8]>, u16)>(4);
        let job = Job::start(move |_| {
            queue.iter().try_for_each(|(spins, hundredths)| animation.push(&spins, hundredths))?;
            animation.finish().map(|()| format!("Saved the recording to {}", path.display()))
        })?;
        Ok(Self { frames: Some(frames), job: Some(job), clock, sampler, count: 0 })
    }

    /// Another lattice or q ends the recording.
    pub fn offer(&mut self, frame: &Frame, pace: f64) {
        let model = &frame.scene.model;
        let is_same_shape = model.lattice() == Some(&self.clock.lattice) && model.levels() == self.clock.q;
        match (frame.spins.get(self.sampler), &self.frames) {
            (Some(spins), Some(frames)) if is_same_shape => {
                self.count += usize::from(frames.try_send((spins.clone(), (100.0 / pace).max(4.0) as u16)).is_ok());
            }
            _ => self.stop(),
        }
    }

    pub fn stop(&mut self) {
        self.frames = None;
    }
}
