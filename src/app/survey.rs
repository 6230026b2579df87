//! A sweep in the background, whose points are shown as they come.

use crossbeam_channel::{Receiver, bounded};

use super::job::Job;
use crate::base::Result;
use crate::engine::SweepPoint;
use crate::model::Clock;
use crate::scene::Scene;
use crate::study::sweep::SweepPlan;

pub(super) struct Survey {
    /// The scene that the points belong to.
    pub scene: Scene,
    pub clock: Clock,
    pub key: Option<String>,
    pub points: Vec<SweepPoint>,
    pub job: Option<Job<()>>,
    finished: Receiver<SweepPoint>,
}

impl Survey {
    pub fn start(scene: Scene, sweep: SweepPlan) -> Result<Self> {
        let (clock, key) = (sweep.clock, sweep.key.clone());
        let (report, finished) = bounded(sweep.points.len());
        let job = Job::start(move |control| sweep.run(None, control, |_, point| drop(report.send(point))))?;
        Ok(Self { scene, clock, key, points: Vec::new(), job: Some(job), finished })
    }

    /// Takes in the points that have finished.
    pub fn collect(&mut self) -> Result<()> {
        let ended = Job::collect(&mut self.job);
        let before = self.points.len();
        self.points.extend(self.finished.try_iter());
        if self.points.len() > before {
            let varied = |point: &SweepPoint| self.key.as_ref().and_then(|key| point.model?.number(key)).unwrap_or(0.0);
            self.points.sort_by(|a, b| {
                let by_value = varied(a).total_cmp(&varied(b)).then(a.field.total_cmp(&b.field));
                a.width.cmp(&b.width).then(by_value).then(a.temperature.total_cmp(&b.temperature))
            });
        }
        ended.unwrap_or(Ok(()))
    }
}
