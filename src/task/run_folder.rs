//! Making a folder ready for a run and its draws.

use super::{Run, relay_notices};
use crate::base::{Error, Result, files};
use crate::engine::{Batch, Control, Goal};
use crate::model::FURTHEST_VALUE;
use crate::report::format::figures;
use crate::report::{DrawFiles, Folder, results};

/// Returns the files for the draws, unless none are wanted.
pub(super) fn prepare<'a>(
    folder: &'a Folder,
    batch: &Batch,
    goal: Goal,
    run: &Run,
    control: &Control,
) -> Result<Option<DrawFiles<'a>>> {
    let (scene, done) = (&batch.scene, batch.draws());
    let (least, most) = scene.model.target().values().into_inner();
    if run.writes_draws && (least < -FURTHEST_VALUE || most > FURTHEST_VALUE) {
        return Err(Error::input(format!(
            "a file of draws holds values within ±{FURTHEST_VALUE}; shift the target's values, or write no draws"
        )));
    }

    let mut draws = run.writes_draws.then(|| DrawFiles::new(folder, scene, run.thin));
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
    relay_notices(Some(folder), control);
    if let Some(size) = describe_size(sizes, room, run.most_draws.is_some()) {
        control.notify(format!("note: the draws {size}; --thin N or --no-draws would spare the disk"));
    }
    if draws.as_ref().is_some_and(|draws| draws.begins_late(&done)) {
        control.notify(
            "note: the .npy files will lack earlier draws of this state; draws.json says where each begins".to_owned(),
        );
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
