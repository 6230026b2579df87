//! `spinscope anneal`.

use super::Outcome;
use super::arguments::AnnealArguments;
use super::budget::Budget;
use super::terminal::{note, note_all_of, print, watch};
use crate::base::Result;
use crate::report::{Folder, annealing};
use crate::study::anneal;

/// About what the table, the JSON and the picture take together.
const WRITING_SECONDS_A_SITE: f64 = 1.5e-7;

pub(super) fn anneal(arguments: &AnnealArguments) -> Result<Outcome> {
    let budget = Budget::start(arguments.seconds);
    let opened = arguments.search.open(&arguments.scene, &arguments.assignments)?;
    let inputs = opened.inputs();
    let mut scene = opened.scene;
    if let Some(colours) = arguments.colours {
        scene = anneal::colouring(&scene, colours as usize)?;
    }
    anneal::check_memory(&scene.model)?;
    let folder = arguments.out.as_ref().map(|out| Folder::open(out, &inputs, "")).transpose()?;
    folder.iter().try_for_each(|folder| folder.begin_run(&scene, false))?;
    note_all_of(folder.as_ref());

    let writing = if folder.is_some() { WRITING_SECONDS_A_SITE * scene.model.dim() as f64 } else { 0.0 };
    let seconds = budget.left_before(writing);
    let (lowest, outcome) = watch(|control| anneal::anneal(&scene.model, scene.seed, seconds, control));
    let lowest = lowest?;
    let written = folder.iter().try_for_each(|folder| annealing::write(folder, &scene, &lowest));
    note_all_of(folder.as_ref());
    let text = if arguments.json { annealing::json(&scene, &lowest) } else { annealing::text(&scene, &lowest) };
    drop((budget, folder));

    if outcome == Outcome::Interrupted {
        note("interrupted: this is the lowest state found so far");
    }
    let printed = print(&text);
    written.and(printed).map(|()| outcome)
}
