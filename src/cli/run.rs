//! `spinscope run` and `spinscope tune`.

use super::Outcome;
use super::arguments::{RunArguments, TuneArguments};
use super::budget::Budget;
use super::terminal::{note, note_all_of, print, watch};
use crate::base::{Error, Result, files};
use crate::engine::{Batch, DrawSink, Goal, Measurement, Report, SavedState, Sinks, StateSink};
use crate::report::format::{compact, figures, optional};
use crate::report::results;
use crate::report::{DrawFiles, Folder, json, table};
use crate::scene::view::RankBy;
use crate::scene::{DRAWS, Scene};
use crate::store::Checkpoints;
use crate::study::tune;

pub(super) fn run(arguments: &RunArguments) -> Result<Outcome> {
    if !arguments.vary.is_empty() {
        return super::vary::run(arguments);
    }
    let budget = arguments.seconds.map(Budget::start);
    let opened = arguments.scene.open()?;
    let mut inputs = opened.inputs();
    let mut batch = opened.into_batch()?;
    if let Some(choice) = arguments.rank_by {
        batch.scene.view.rank_by = check_rank(choice, &batch.scene)?;
    }
    if let Some(path) = &arguments.save_state {
        batch.scene.check_room_to_save()?;
        SavedState::check_replaceable(path)?;
        inputs.push(path.clone());
    }

    if arguments.error.is_none() && arguments.seconds.is_none() {
        own_up_to_earlier_draws(&mut batch);
    }
    let mut goal = goal_of(arguments, &batch.scene);
    budget.iter().for_each(|budget| budget.repeat_for(batch.scene.samplers.len()));
    let folder = arguments.out.as_ref().map(|out| Folder::open(out, &inputs, "")).transpose()?;
    let mut draws =
        folder.as_ref().map(|folder| prepare_folder(folder, &batch, goal, arguments)).transpose()?.flatten();
    let mut checkpoints =
        arguments.save_state.as_ref().map(|path| Checkpoints::new(path.clone(), arguments.save_every));
    if let Some(path) = &arguments.save_state {
        files::remove_abandoned_drafts(files::folder_of(path));
        files::check_writable(path)?;
    }

    // These files may be large, and written now their time comes out of the budget.
    let described = folder.iter().try_for_each(|folder| results::write_geometry(folder, &batch.scene));
    goal.seconds = budget.as_ref().map(|budget| budget.left_for_each_of(batch.scene.samplers.len()));

    let (finished, outcome) = watch(|control| {
        let draws = draws.as_mut().map(|draws| draws as &mut dyn DrawSink);
        let state = checkpoints.as_mut().map(|checkpoints| checkpoints as &mut dyn StateSink);
        let report = batch.run_until(goal, control, Sinks { draws, state, failure: None });
        control.begin("", 1);
        // Each output is tried even if another fails, and the terminal, which may be gone, comes last.
        let written = folder.iter().try_for_each(|folder| results::write_run(folder, &batch.scene, &report));
        (report, written)
    });
    let (report, written) = finished;
    note_all_of(folder.as_ref());
    drop((budget, draws));
    drop(folder);

    if report.interrupted {
        note("interrupted: this is what was measured so far");
    }
    let printed = show(&batch.scene, &report, arguments.json);
    note_unmet_error(&batch.scene, &report, arguments.error);
    report.failure.map_or(Ok(()), Err).and(described).and(written).and(printed).map(|()| outcome)
}

pub(super) fn goal_of(arguments: &RunArguments, scene: &Scene) -> Goal {
    if arguments.error.is_none() && arguments.seconds.is_none() {
        return Goal::draws(scene.run.draws);
    }
    let most = arguments.scene.draws.unwrap_or(DRAWS.limits.1 as u64);
    Goal::until(arguments.error, arguments.seconds, scene.run.draws, most)
}

pub(super) fn note_unmet_error(scene: &Scene, report: &Report, wanted: Option<f64>) {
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

pub(super) fn check_rank(choice: RankBy, scene: &Scene) -> Result<RankBy> {
    if choice.applies_to(&scene.model) {
        return Ok(choice);
    }
    Err(Error::input(format!(
        "this model has no {} to rank by; choose among {}",
        choice.key(),
        RankBy::keys(|other| other.applies_to(&scene.model))
    )))
}

/// Returns the files for the draws, unless none are wanted.
fn prepare_folder<'a>(
    folder: &'a Folder,
    batch: &Batch,
    goal: Goal,
    arguments: &RunArguments,
) -> Result<Option<DrawFiles<'a>>> {
    let (scene, done) = (&batch.scene, batch.draws());
    let mut draws = (!arguments.no_draws).then(|| DrawFiles::new(folder, scene, arguments.thin.unwrap_or(1)));
    let is_continued = results::is_continued(folder, scene, &done, draws.as_mut());
    let sizes = [goal.least, goal.most].map(|wanted| draws.as_ref().map_or(0.0, |draws| draws.bytes(&done, wanted)));
    let room = files::room_at(&folder.path).map_or(f64::INFINITY, |room| room as f64);
    if sizes[0] > room {
        let (wanted, place, free) = (in_bytes(sizes[0]), folder.path.display(), in_bytes(room));
        return Err(Error::input(format!(
            "the draws cannot fit: they would take {wanted}, and {place} has {free} free; pass --thin N or --no-draws"
        )));
    }

    folder.begin_run(scene, is_continued)?;
    note_all_of(Some(folder));
    if let Some(size) = describe_size(sizes, room, arguments.scene.draws.is_some()) {
        note(&format!("note: the draws {size}; --thin N or --no-draws would spare the disk"));
    }
    if draws.as_ref().is_some_and(|draws| draws.begins_late(&done)) {
        note("note: the .npy files will lack earlier draws of this state; draws.json says where each begins");
    }
    Ok(draws)
}

/// What to say of draws that take between these sizes, if that is much. With no limit of the user's, the greater
/// size means nothing.
fn describe_size([least, most]: [f64; 2], room: f64, has_limit: bool) -> Option<String> {
    const MUCH: f64 = 1e9;

    if least == most {
        return (least > MUCH).then(|| format!("will take {}", in_bytes(least)));
    }
    let free = in_bytes(room);
    match (has_limit, most > room) {
        (true, true) => {
            Some(format!("may take up to {}, and will stop short of the {free} that are free", in_bytes(most)))
        }
        (true, false) => (most > MUCH).then(|| format!("may take up to {}", in_bytes(most))),
        (false, _) => {
            Some(format!("grow for as long as the run goes on, and will stop short of the {free} that are free"))
        }
    }
}

fn in_bytes(bytes: f64) -> String {
    if bytes < 1e12 { format!("{} GB", figures(bytes / 1e9, 3)) } else { format!("{} TB", figures(bytes / 1e12, 3)) }
}

pub(super) fn show(scene: &Scene, report: &Report, as_json: bool) -> Result<()> {
    let printed = print(&if as_json { json::report(scene, report) } else { table::report(scene, report) });
    table::warnings(scene, report).iter().for_each(|warning| note(&format!("warning: {warning}")));
    table::missing_errors(scene, report).iter().for_each(|line| note(&format!("note: {line}")));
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
