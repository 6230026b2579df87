//! `spinscope run --vary`.

use super::Outcome;
use super::arguments::RunArguments;
use super::run::{check_rank, goal_of, note_unmet_error};
use super::terminal::{note, note_all_of, print, watch};
use crate::base::{Error, Result};
use crate::report::varied::Varied;
use crate::report::{Folder, table};

pub(super) fn run(arguments: &RunArguments) -> Result<Outcome> {
    let [variation] = &arguments.vary[..] else {
        return Err(Error::input("a run varies one number at a time; give --vary once"));
    };
    let opened = arguments.scene.open()?;
    if opened.state.is_some() {
        return Err(Error::input("a saved state fixes its model; give --vary a scene"));
    }
    let inputs = opened.inputs();
    let mut scene = opened.scene;
    if let Some(choice) = arguments.rank_by {
        scene.view.rank_by = check_rank(choice, &scene)?;
    }
    let scenes = variation.scenes(&scene).map_err(|error| error.at("--vary"))?;
    let folder = arguments.out.as_ref().map(|out| Folder::open(out, &inputs, "")).transpose()?;
    folder.iter().try_for_each(|folder| folder.begin_run(&scene, false))?;
    note_all_of(folder.as_ref());

    let mut runs = Vec::new();
    let goal = goal_of(arguments, &scene);
    let (ran, outcome) = watch(|control| variation.run(scenes, goal, control, |run| runs.push(run)));
    if runs.len() < variation.values.len() || runs.iter().any(|run| run.report.interrupted) {
        note("interrupted: this is what was measured so far");
    }

    // Each output is tried even if another fails.
    let varied = Varied { scene: &scene, variation, runs: &runs, seconds: |summary| summary.seconds };
    let written = folder.iter().try_for_each(|folder| varied.write(folder));
    note_all_of(folder.as_ref());
    let printed = print(&if arguments.json { varied.json() } else { varied.text() });
    for run in &runs {
        for warning in table::warnings(&run.scene, &run.report) {
            note(&format!("warning: at {} = {}, {warning}", variation.key, run.value));
        }
        note_unmet_error(&run.scene, &run.report, arguments.error);
    }
    ran.and(written).and(printed).map(|()| outcome)
}
