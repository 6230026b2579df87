//! `spinscope anneal`.

use super::Outcome;
use super::arguments::AnnealArguments;
use super::terminal::{note, print, watch};
use crate::base::{Error, Result};
use crate::model::clock::Interaction;
use crate::model::{Clock, Model};
use crate::report::{annealing, folder};
use crate::scene::Scene;
use crate::study::anneal;

pub(super) fn anneal(arguments: &AnnealArguments) -> Result<Outcome> {
    let mut scene = arguments.search.open(&arguments.scene, &arguments.assignments)?;
    if let Some(colours) = arguments.colours {
        scene = colouring(&scene, colours as usize)?;
    }
    if let Some(out) = &arguments.out
        && let Some(notice) = folder::prepare_for_run(out, &scene, false)?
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
