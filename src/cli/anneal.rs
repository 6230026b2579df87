//! `spinscope anneal`.

use super::Outcome;
use super::arguments::{AnnealArguments, open, start_threads};
use super::terminal::{note, print, watch};
use crate::base::{Error, Result};
use crate::model::clock::Interaction;
use crate::model::{Clock, Model};
use crate::report::{annealing, folder};
use crate::scene::Scene;
use crate::study::anneal;

pub(super) fn anneal(arguments: &AnnealArguments) -> Result<Outcome> {
    let mut scene = open(&arguments.scene, &arguments.assignments)?.scene;
    scene.seed = arguments.seed.unwrap_or(scene.seed);
    if let Some(colours) = arguments.colours {
        scene = colouring(&scene, colours as usize)?;
    }
    start_threads(arguments.threads)?;
    if let Some(notice) =
        arguments.out.as_ref().map(|out| folder::prepare_for_run(out, &scene, false)).transpose()?.flatten()
    {
        note(&format!("note: {notice}"));
    }

    let (lowest, outcome) = watch(|control| anneal::anneal(&scene.model, scene.seed, arguments.seconds, control));
    let lowest = lowest?;
    let written = arguments.out.as_ref().map_or(Ok(()), |out| annealing::write(out, &scene, &lowest));
    if outcome == Outcome::Interrupted {
        note("interrupted: this is the lowest state found so far");
    }
    let printed =
        print(&if arguments.json { annealing::json(&scene, &lowest) } else { annealing::text(&scene, &lowest) });
    written.and(printed).map(|()| outcome)
}

fn colouring(scene: &Scene, colours: usize) -> Result<Scene> {
    let clock = scene.model.as_clock().ok_or_else(|| Error::input("--colours needs a graph or a lattice to colour"))?;
    let model =
        Model::Clock(Clock { interaction: Interaction::Potts, q: colours, coupling: -1.0, field: 0.0, ..*clock });
    model.validate()?;
    Ok(Scene { seed: scene.seed, ..Scene::new(model) })
}
