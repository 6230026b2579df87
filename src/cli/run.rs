//! `spinscope run` and `spinscope tune`.

use super::Outcome;
use super::arguments::{RunArguments, TuneArguments};
use super::terminal::{note, print, watch};
use crate::base::{Result, files};
use crate::engine::{DrawSink, Report, tune};
use crate::report::format::{compact, optional};
use crate::report::{DrawFiles, folder, json, table};
use crate::scene::Scene;

pub(super) fn run(arguments: &RunArguments) -> Result<Outcome> {
    let mut batch = arguments.scene.open()?.into_batch()?;
    let scene = batch.scene.clone();
    let mut draws = None;
    if let Some(out) = &arguments.out {
        folder::prepare(out, &scene)?;
        draws = (!arguments.no_draws).then(|| DrawFiles::new(out, &scene, arguments.thin.unwrap_or(1))).transpose()?;
    }
    arguments.save_state.as_deref().map_or(Ok(()), files::check_writable)?;
    if let Some(bytes) = draws.as_ref().map(DrawFiles::bytes).filter(|&bytes| bytes > 1e9) {
        note(&format!("note: the draws will take {:.1} GB; --thin N or --no-draws would spare the disk", bytes / 1e9));
    }

    let sink = draws.as_mut().map(|draws| draws as &mut dyn DrawSink);
    let (report, outcome) = watch(|control| batch.run(control, sink, arguments.save_state.is_some()));
    if report.interrupted {
        note("interrupted: this is what was measured so far");
    }
    // Each output is tried even if another fails.
    let printed = show(&scene, &report, arguments.json);
    let saved = arguments.save_state.as_ref().map_or(Ok(()), |path| batch.state().save(path));
    let written = arguments.out.as_ref().map_or(Ok(()), |out| folder::write_run(out, &scene, &report));
    printed.and(saved).and(written).and(report.sink_failure.map_or(Ok(outcome), Err))
}

pub(super) fn show(scene: &Scene, report: &Report, as_json: bool) -> Result<()> {
    let printed = print(&if as_json { json::report(scene, report) } else { table::report(scene, report) });
    table::warnings(scene, report).iter().for_each(|warning| note(&format!("warning: {warning}")));
    printed
}

pub(super) fn tune(arguments: &TuneArguments) -> Result<Outcome> {
    let scene = arguments.scene.open()?.scene;
    let nothing_left_out = !tune::has_work(&scene);
    if nothing_left_out && !arguments.all {
        note("note: no parameter is left out, so all are tuned again");
    }
    let (tuned, outcome) = watch(|control| tune::tune(&scene, arguments.all || nothing_left_out, control));
    let Some(tuned) = tuned? else {
        note("interrupted: nothing was tuned");
        return Ok(outcome);
    };
    for (index, best) in tuned.best.iter().enumerate() {
        note(&match best {
            Some(best) => {
                let time = optional(best.autocorrelation_time(), compact);
                format!(
                    "{}: {}; autocorrelation time {time} ({})",
                    scene.label(index),
                    best.sampler.brief(),
                    best.verdict.words()
                )
            }
            None => format!("{}: nothing to tune", scene.label(index)),
        });
    }
    print(&tuned.scene.to_ron()?).map(|()| outcome)
}
