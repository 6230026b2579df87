//! Measuring one run of a sweep: finding it stored, going on with it, and trying again where it fails.
//!
//! Everything here gives the run's points, or `None` if it was cancelled.

use crate::base::Result;
use crate::engine::{Batch, Control, Sinks, StateSink, SweepPoint};
use crate::model::Clock;
use crate::model::exact::may_be_near_first_order;
use crate::sampler::{HEAT_BATH, Kind, MULTICANONICAL, OVER_RELAXATION, Sampler, TEMPERING, best_for};
use crate::scene::{DRAWS, Scene};
use crate::stats::Verdict;
use crate::store::Journal;

/// An average is only as sound as its slowest realisation, so one that fails is tried again this many times as long.
const PATIENCE: [u64; 2] = [4, 16];
/// On a larger lattice a ladder takes too long to try unasked.
const MOST_SITES_TEMPERED: usize = 64 * 64;
/// In a shorter run it could not make its round trips.
const LEAST_DRAWS_TEMPERED: u64 = 1000;

pub(super) struct Meter<'a> {
    pub journal: Option<&'a Journal>,
    pub control: &'a Control,
    /// The point's model, if the sampler is our choice, so that another may be tried where it fails.
    pub choosing_for: Option<Clock>,
}

type Points = Result<Option<Vec<SweepPoint>>>;

fn are_sound(points: &[SweepPoint]) -> bool {
    points.iter().all(|point| point.equilibrated)
}

fn by(scene: &Scene, kind: &'static Kind) -> Scene {
    Scene { samplers: vec![Sampler::of(kind)], ..scene.clone() }
}

/// No ladder helps a lattice that is merely too cold for anything to happen.
fn is_worth_tempering(clock: &Clock, first: &SweepPoint) -> bool {
    let is_only_frozen = clock.system().is_frozen_at(clock.temperature)
        && !clock.system().has_traps()
        && matches!(first.verdict, Verdict::Stuck | Verdict::Constant | Verdict::TooShort);
    clock.lattice.places() <= MOST_SITES_TEMPERED && !is_only_frozen
}

impl Meter<'_> {
    pub fn persist(&self, scene: &Scene) -> Points {
        let mut points = self.settle(scene)?;
        for factor in PATIENCE {
            if points.as_deref().is_none_or(are_sound) {
                break;
            }
            let mut longer = scene.clone();
            for steps in [&mut longer.run.burn_in, &mut longer.run.draws] {
                *steps = (*steps * factor).min(DRAWS.limits.1 as u64);
            }
            points = self.settle(&longer)?;
        }
        Ok(points)
    }

    /// By the first of our choices that is sound, or else by the first.
    pub fn settle(&self, scene: &Scene) -> Points {
        let Some(clock) = &self.choosing_for else {
            return self.find_or_measure(scene);
        };
        let scene = &self.as_stored(scene.clone());
        let is_new = self.journal.is_some_and(|journal| !journal.holds(scene));
        let Some(first) = self.find_or_measure(scene)? else { return Ok(None) };
        if are_sound(&first) {
            if is_new {
                self.tell_of_outdated_choice(scene, clock);
            }
            return Ok(Some(first));
        }

        let may_temper = scene.run.draws >= LEAST_DRAWS_TEMPERED && is_worth_tempering(clock, &first[0]);
        let may_walk = may_temper && may_be_near_first_order(clock);
        let others =
            [Some(best_for(&clock.system())[1]), may_walk.then_some(&MULTICANONICAL), may_temper.then_some(&TEMPERING)];
        for kind in others.into_iter().flatten() {
            let other = self.find_or_measure(&self.as_stored(by(scene, kind)))?;
            if other.as_deref().is_none_or(are_sound) {
                return Ok(other);
            }
        }
        Ok(Some(first))
    }

    /// Earlier releases chose heat-bath where over-relaxation now serves, and their work still counts.
    fn as_stored(&self, scene: Scene) -> Scene {
        let by_heat_bath = by(&scene, &HEAT_BATH);
        let is_stored = scene.samplers[0].kind == &OVER_RELAXATION
            && self.journal.is_some_and(|journal| !journal.holds(&scene) && journal.has_work_on(&by_heat_bath));
        if is_stored { by_heat_bath } else { scene }
    }

    /// Version 1 chose heat-bath under any field. Reading such a point says that it is measured again.
    fn tell_of_outdated_choice(&self, scene: &Scene, clock: &Clock) {
        let Some(journal) = self.journal else { return };
        if clock.field != 0.0 && scene.samplers[0].kind != &HEAT_BATH && !journal.holds(&by(scene, &HEAT_BATH)) {
            journal.read(&by(scene, &HEAT_BATH), self.control);
        }
    }

    fn find_or_measure(&self, scene: &Scene) -> Points {
        if let Some(points) = self.journal.and_then(|journal| journal.read(scene, self.control)) {
            return Ok(Some(points));
        }
        if self.control.is_cancelled() {
            return Ok(None);
        }

        let (state, mut checkpoints) = self.journal.map(|journal| journal.under_way(scene)).transpose()?.unzip();
        let resumed = state.flatten().and_then(|state| Batch::resume(state).ok());
        let mut batch = resumed.map_or_else(|| Batch::new(scene.clone()), Ok)?;
        let state = checkpoints.as_mut().map(|checkpoints| checkpoints as &mut dyn StateSink);
        let report = batch.run(self.control, Sinks { state, ..Sinks::default() });
        if let Some(failure) = report.failure {
            return Err(failure);
        }
        if report.interrupted {
            return Ok(None);
        }

        let points = SweepPoint::all_of(scene, &report);
        if let Some(journal) = self.journal {
            journal.write(scene, &points)?;
        }
        Ok(Some(points))
    }
}
