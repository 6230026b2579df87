//! `spinscope sweep`.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use super::Outcome;
use super::arguments::SweepArguments;
use super::terminal::{note, note_all_of, print, try_print, watch};
use crate::base::Result;
use crate::engine::SweepPoint;
use crate::report::results;
use crate::report::{Folder, csv};
use crate::store::Journal;
use crate::study::sweep::{Ranges, Sweep};

/// Prints rows in the sweep's order, each as soon as those before it are done.
struct Printer<'a> {
    table: csv::SweepTable<'a>,
    points: BTreeMap<usize, SweepPoint>,
    printed: usize,
    /// Whether anyone is still reading.
    open: Result<bool>,
}

impl Printer<'_> {
    fn take(&mut self, index: usize, point: SweepPoint) {
        if let Some(warning) = &point.warning {
            let field = if point.field == 0.0 { String::new() } else { format!(", h = {}", point.field) };
            let varied = self.table.varied(&point).map(|(key, value)| format!(", {key} = {value}")).unwrap_or_default();
            note(&format!(
                "warning: size {}, T = {}{field}{varied}, {}: {warning}",
                point.width, point.temperature, point.sampler
            ));
        }
        self.points.insert(index, point);
        while self.open == Ok(true)
            && let Some(point) = self.points.get(&self.printed)
        {
            self.open = try_print(&self.table.row(point).line());
            self.printed += 1;
        }
    }
}

pub(super) fn sweep(arguments: &SweepArguments) -> Result<Outcome> {
    let opened = arguments.scene.open()?;
    let scene = &opened.scene;
    let sizes = arguments.sizes.iter().map(|&size| size as usize).collect::<Vec<_>>();
    let fields = arguments.fields.clone().unwrap_or_default();
    let temperatures = arguments.temperatures.clone().unwrap_or_default();
    let ranges =
        Ranges { temperatures: &temperatures.0, fields: &fields.0, sizes: &sizes, variation: arguments.vary.as_ref() };
    let mut sweep = Sweep::over(scene, &ranges, &arguments.scene.samplers)?;
    sweep.average_over(arguments.realisations as usize)?;
    if arguments.tempering {
        sweep.temper()?;
    }
    if let Some([first, second]) = sweep.own_choices() {
        note(&format!(
            "note: sweeping with {first}, or where that fails {second} and then tempering; --sampler chooses another"
        ));
    }
    let mut suffix = String::new();
    if let Some([shard, shards]) = arguments.shard {
        sweep.shard(shard, shards);
        suffix = format!("-{shard}-of-{shards}");
    }
    let folder = arguments.out.as_ref().map(|out| Folder::open(out, &opened.inputs(), &suffix)).transpose()?;
    let mut journal = None;
    if let Some(folder) = &folder {
        folder.begin_study(scene)?;
        note_all_of(Some(folder));
        journal = Some(Journal::open(folder.path.join("points"), arguments.save_every)?);
    }

    let table =
        csv::SweepTable { scene, clock: sweep.clock, key: sweep.key.as_deref(), is_tempered: arguments.tempering };
    let open = try_print(&table.header());
    let printer = Mutex::new(Printer { table, points: BTreeMap::new(), printed: 0, open });
    let (swept, outcome) = watch(|control| {
        sweep.run(journal.as_ref(), control, |index, point| {
            let mut printer = printer.lock().unwrap_or_else(PoisonError::into_inner);
            printer.take(index, point);
            if printer.open != Ok(true) && journal.is_none() {
                control.cancel();
            }
        })
    });
    let Printer { points, printed, open, .. } = printer.into_inner().unwrap_or_else(PoisonError::into_inner);
    // After an interruption, these are the points that finished behind a gap.
    let late: String = points.range(printed..).map(|(_, point)| table.row(point).line()).collect();
    let points: Vec<_> = points.into_values().collect();
    let written = match &folder {
        Some(folder) if !points.is_empty() => results::write_sweep(folder, table, &points, &suffix),
        _ => Ok(()),
    };
    note_all_of(folder.as_ref());
    drop(folder);
    let printed = print(&late);
    swept.and(written).and(printed).and(open)?;
    if outcome == Outcome::Done {
        return Ok(outcome);
    }
    let hint =
        if journal.is_some() { "the same command goes on from here" } else { "with --out DIR a sweep can be resumed" };
    note(&format!("interrupted after {} of {} points; {hint}", points.len(), sweep.points.len()));
    Ok(outcome)
}
