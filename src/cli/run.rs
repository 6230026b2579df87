//! `spinscope run` and `spinscope tune`.

use std::path::Path;

use super::Outcome;
use super::arguments::{RunArguments, TuneArguments};
use super::terminal::{note, print, watch};
use crate::base::{Error, Result, files};
use crate::engine::{Batch, DrawSink, Goal, Measurement, Report, Sinks, StateSink};
use crate::report::format::{compact, figures, optional};
use crate::report::{DrawFiles, folder, json, table};
use crate::scene::view::RankBy;
use crate::scene::{DRAWS, Scene};
use crate::store::Checkpoints;
use crate::study::tune;

pub(super) fn run(arguments: &RunArguments) -> Result<Outcome> {
    let mut batch = arguments.scene.open()?.into_batch()?;
    let goal = goal_of(arguments, &mut batch);
    if let Some(choice) = arguments.rank_by {
        batch.scene.view.rank_by = check_rank(choice, &batch.scene)?;
    }
    let mut draws =
        arguments.out.as_ref().map(|out| prepare_folder(out, &batch, goal, arguments)).transpose()?.flatten();
    let mut checkpoints =
        arguments.save_state.as_ref().map(|path| Checkpoints::new(path.clone(), arguments.save_every));
    if let Some(path) = &arguments.save_state {
        batch.scene.check_room_to_save()?;
        files::remove_abandoned_drafts(files::folder_of(path));
        files::check_writable(path)?;
    }

    let (finished, outcome) = watch(|control| {
        let draws = draws.as_mut().map(|draws| draws as &mut dyn DrawSink);
        let state = checkpoints.as_mut().map(|checkpoints| checkpoints as &mut dyn StateSink);
        let report = batch.run_until(goal, control, Sinks { draws, state, failure: None });
        control.begin("", 1);
        // Each output is tried even if another fails, and the terminal, which may be gone, comes last.
        let written = arguments.out.as_ref().map_or(Ok(()), |out| folder::write_run(out, &batch.scene, &report));
        (report, written)
    });
    let (report, written) = finished;
    if report.interrupted {
        note("interrupted: this is what was measured so far");
    }
    let printed = show(&batch.scene, &report, arguments.json);
    note_unmet_error(&batch.scene, &report, arguments.error);
    report.failure.map_or(Ok(()), Err).and(written).and(printed).map(|()| outcome)
}

fn goal_of(arguments: &RunArguments, batch: &mut Batch) -> Goal {
    if arguments.error.is_none() && arguments.seconds.is_none() {
        own_up_to_earlier_draws(batch);
        return Goal::draws(batch.scene.run.draws);
    }
    let most = arguments.scene.draws.unwrap_or(DRAWS.limits.1 as u64);
    Goal::until(arguments.error, arguments.seconds, batch.scene.run.draws, most)
}

fn note_unmet_error(scene: &Scene, report: &Report, wanted: Option<f64>) {
    let Some(wanted) = wanted else { return };
    for (index, summary) in report.samplers.iter().enumerate() {
        if summary.energy.error.is_none_or(|error| error > wanted) {
            note(&format!(
                "note: {} stopped at {} draws, short of an error of {wanted}",
                scene.label(index),
                summary.draws
            ));
        }
    }
}

/// Draws cannot be taken back, so a state that has more than were asked for is reported with all of them.
fn own_up_to_earlier_draws(batch: &mut Batch) {
    let (done, asked) = (batch.draws(), batch.scene.run.draws);
    if let Some(most) = done.iter().max().filter(|&&most| most > asked) {
        note(&format!(
            "note: the state already has {most} draws, and all of them count; to go on, give --draws more than that"
        ));
        batch.scene.run.draws = done.into_iter().min().unwrap_or(0).max(asked);
    }
}

fn check_rank(choice: RankBy, scene: &Scene) -> Result<RankBy> {
    if choice.suits(&scene.model) {
        return Ok(choice);
    }
    Err(Error::input(format!(
        "this model has no {} to rank by; choose among {}",
        choice.key(),
        RankBy::keys(|other| other.suits(&scene.model))
    )))
}

/// Returns the files for the draws, unless none are wanted.
fn prepare_folder(out: &Path, batch: &Batch, goal: Goal, arguments: &RunArguments) -> Result<Option<DrawFiles>> {
    let (scene, done) = (&batch.scene, batch.draws());
    let mut draws = (!arguments.no_draws).then(|| DrawFiles::new(out, scene, arguments.thin.unwrap_or(1)));
    let is_continued = folder::is_continued(out, scene, &done, draws.as_mut());

    let gigabytes = draws.as_ref().map_or(0.0, |draws| draws.bytes(&done, goal.least)) / 1e9;
    if let Some(room) = files::room_at(out).map(|room| room as f64 / 1e9).filter(|&room| gigabytes > room) {
        return Err(Error::input(format!(
            "the draws cannot fit: they would take {} GB, and {} has {} GB free; pass --thin N or --no-draws",
            figures(gigabytes, 3),
            out.display(),
            figures(room, 3)
        )));
    }
    if let Some(notice) = folder::prepare_for_run(out, scene, is_continued)? {
        note(&format!("note: {notice}"));
    }
    if gigabytes > 1.0 {
        note(&format!("note: the draws will take {gigabytes:.1} GB; --thin N or --no-draws would spare the disk"));
    }
    if draws.as_ref().is_some_and(|draws| draws.begins_late(&done)) {
        note("note: the .npy files will lack earlier draws of this state; draws.json says where each begins");
    }
    Ok(draws)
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
                let time = optional(best.time_of(best.slowest().and_then(Measurement::ess)), compact);
                format!(
                    "{}: {}; longest autocorrelation time {time} ({})",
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
