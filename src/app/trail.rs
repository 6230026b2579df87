//! The points that the user's own temperatures leave on the phase diagram.
//!
//! Where the user lingers, the live answer is the point. Those passed on the way get a short run of their own.

use super::survey::Survey;
use crate::base::Result;
use crate::engine::SweepPoint;
use crate::live::Snapshot;
use crate::model::Clock;
use crate::scene::Scene;
use crate::stats::Verdict;
use crate::study::sweep::{SweepPlan, shortened};

/// Temperatures passed on the way get a point no nearer to another than this share of themselves.
const SPACING: f64 = 0.025;
const MOST_POINTS: usize = 1000;
/// On a larger lattice even a short run is long.
const MOST_SITES_ON_THE_WAY: usize = 64 * 64;

#[derive(Default)]
pub(super) struct Trail {
    points: Vec<(Clock, SweepPoint)>,
    /// Lattices that were passed and await their run, and those whose run has begun.
    passed: Vec<Clock>,
    begun: Vec<Clock>,
    survey: Option<Survey>,
    /// Counts the changes of the points.
    pub revision: u64,
}

/// Whether two lattices differ in no more than their temperature.
fn is_same_curve(a: &Clock, b: &Clock) -> bool {
    Clock { temperature: b.temperature, ..*a } == *b
}

/// What the models of one diagram share: all but their size and their temperature.
pub(super) fn family(clock: &Clock) -> Clock {
    Clock { lattice: clock.lattice.with_side(2), temperature: 1.0, ..*clock }
}

impl Trail {
    pub fn is_running(&self) -> bool {
        self.survey.is_some()
    }

    /// Those of this model's family.
    pub fn points_like(&self, clock: &Clock) -> impl Iterator<Item = &SweepPoint> {
        let wanted = family(clock);
        self.points.iter().filter(move |(own, _)| family(own) == wanted).map(|(_, point)| point)
    }

    pub fn follow(&mut self, clock: &Clock, snapshot: &Snapshot) {
        if snapshot.measuring.is_none() || snapshot.is_cycling {
            return;
        }
        let sound = snapshot.summaries().filter(|summary| summary.verdict == Verdict::Sound);
        if let Some(best) = sound.min_by(|a, b| a.energy.error.unwrap_or(0.0).total_cmp(&b.energy.error.unwrap_or(0.0)))
        {
            self.keep(*clock, SweepPoint::new(&best.given, best, &snapshot.exact));
        }
        self.passed.retain(|passed| is_same_curve(passed, clock));
        let is_near =
            |other: &Clock| is_same_curve(other, clock) && (other.temperature / clock.temperature).ln().abs() < SPACING;
        let mut known = self.points.iter().map(|(own, _)| own).chain(&self.passed).chain(&self.begun);
        if clock.sites() <= MOST_SITES_ON_THE_WAY && !known.any(is_near) {
            self.passed.push(*clock);
        }
    }

    /// Of two points in one place, the surer stays.
    fn keep(&mut self, clock: Clock, point: SweepPoint) {
        let error = |point: &SweepPoint| point.values[0].1.error.unwrap_or(f64::INFINITY);
        if self.points.iter().any(|(own, old)| *own == clock && error(old) <= error(&point)) {
            return;
        }
        self.points.retain(|(own, _)| *own != clock);
        if self.points.len() == MOST_POINTS {
            self.points.remove(0);
        }
        self.points.push((clock, point));
        self.revision += 1;
    }

    /// Begins the runs of the temperatures passed. It is called only while the diagram is in view.
    pub fn catch_up(&mut self, scene: &Scene) -> Result<()> {
        let (Some(&clock), None) = (self.passed.first(), &self.survey) else { return Ok(()) };
        self.begun = std::mem::take(&mut self.passed);
        let temperatures: Vec<_> = self.begun.iter().map(|passed| passed.temperature).collect();
        let scene = Scene { model: clock.into(), ..shortened(scene) };
        let sweep = SweepPlan::new(&scene, &temperatures, &[], &[])?;
        self.survey = Some(Survey::start(scene, sweep)?);
        Ok(())
    }

    pub fn collect(&mut self) -> Result<()> {
        let Some(mut survey) = self.survey.take() else { return Ok(()) };
        let collected = survey.collect();
        for point in std::mem::take(&mut survey.points) {
            self.keep(Clock { temperature: point.temperature, ..survey.clock }, point);
        }
        self.survey = Some(survey).filter(|survey| survey.job.is_some());
        if self.survey.is_none() {
            self.begun.clear();
        }
        collected
    }
}
