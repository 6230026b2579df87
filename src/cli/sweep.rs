//! `spinscope sweep`.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use super::Outcome;
use super::arguments::SweepArguments;
use super::terminal::{note, print, try_print, watch};
use crate::base::{Result, files};
use crate::engine::sweep::{Point, Sweep};
use crate::report::{csv, folder};
use crate::scene::Scene;
use crate::stats::Verdict;

/// Prints rows in the sweep's order, each as soon as those before it are done.
struct Printer<'a> {
    scene: &'a Scene,
    points: BTreeMap<usize, Point>,
    printed: usize,
    /// Whether anyone is still reading.
    open: Result<bool>,
}

impl Printer<'_> {
    fn take(&mut self, index: usize, point: Point) {
        if !point.equilibrated {
            let cause =
                if point.verdict == Verdict::Sound { "the order parameter is too slow" } else { point.verdict.words() };
            note(&format!(
                "warning: size {}, T = {} did not equilibrate ({cause}); raise --draws",
                point.width, point.temperature
            ));
        }
        self.points.insert(index, point);
        while let Some(point) = self.points.get(&self.printed).filter(|_| self.open == Ok(true)) {
            self.open = try_print(&csv::sweep_row(self.scene, point).line());
            self.printed += 1;
        }
    }
}

pub(super) fn sweep(arguments: &SweepArguments) -> Result<Outcome> {
    let opened = arguments.scene.open()?;
    let (scene, sizes) = (&opened.scene, arguments.sizes.iter().map(|&size| size as usize).collect::<Vec<_>>());
    let mut sweep = Sweep::new(scene, &arguments.temperatures.0, &sizes, &arguments.scene.samplers)?;
    if arguments.scene.samplers.is_empty() {
        note(&format!("note: sweeping with {}; --sampler chooses another", sweep.points[0].samplers[0].name()));
    }
    let mut suffix = String::new();
    if let Some([shard, shards]) = arguments.shard {
        sweep.shard(shard, shards);
        suffix = format!("-{shard}-of-{shards}");
    }
    let journal = arguments.out.as_ref().map(|out| out.join("points"));
    if let Some((out, journal)) = arguments.out.as_ref().zip(journal.as_ref()) {
        folder::prepare(out, scene)?;
        files::create_folder(journal)?;
    }

    let open = try_print(&csv::sweep_row(scene, &Point::default()).header());
    let printer = Mutex::new(Printer { scene, points: BTreeMap::new(), printed: 0, open });
    let (swept, outcome) = watch(|control| {
        sweep.run(journal.as_deref(), control, |index, point| {
            let mut printer = printer.lock().unwrap_or_else(PoisonError::into_inner);
            printer.take(index, point);
            if printer.open != Ok(true) && journal.is_none() {
                control.cancel();
            }
        })
    });
    let Printer { points, printed, open, .. } = printer.into_inner().unwrap_or_else(PoisonError::into_inner);
    // After an interruption, these are the points that finished behind a gap.
    points.range(printed..).try_for_each(|(_, point)| print(&csv::sweep_row(scene, point).line()))?;
    let points: Vec<_> = points.into_values().collect();
    if let Some(out) = arguments.out.as_ref().filter(|_| !points.is_empty()) {
        folder::write_sweep(out, scene, &points, &suffix)?;
    }
    swept?;
    if !open? || outcome == Outcome::Done {
        return Ok(Outcome::Done);
    }
    let hint =
        if journal.is_some() { "the same command goes on from here" } else { "with --out DIR a sweep can be resumed" };
    note(&format!("interrupted after {} of {} points; {hint}", points.len(), sweep.points.len()));
    Ok(outcome)
}
