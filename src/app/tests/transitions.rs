//! Tempering and the search for transitions, by the panels.

use egui_kittest::kittest::Queryable;

use super::{advance, click, open, settle, until};
use crate::scene::view::{Diagram, Tab};

#[test]
fn the_ladder_tab_shows_the_rungs_and_the_paths_of_a_tempering_sampler() {
    let mut window = open("spin-glass");
    window.state_mut().scene.view.tab = Tab::Ladder;
    settle(&mut window);
    advance(&mut window, 700);
    let replicas = window.state().snapshot.entrants.iter().find_map(|own| own.replicas.as_ref()).unwrap();
    assert!(replicas.states.len() >= 4 && replicas.paths.windows(2).any(|pair| pair[0] != pair[1]));
    assert!(window.query_by_label_contains("The measured chains:").is_some());
}

#[test]
#[ignore = "a long statistical run"]
fn locate_fills_in_marks_the_transition_of_its_model_alone_and_can_be_cancelled() {
    let mut window = open("default");
    let bench = window.state_mut();
    (bench.scene.model, bench.scene.view.tab) = (crate::testing::model("Ising(size: 6)"), Tab::Phases);
    bench.phases.locating.seconds = 1000.0;
    settle(&mut window);
    click(&mut window, "Locate");
    until(&mut window, |bench| bench.phases.transitions(&bench.scene.model).len() == 1);
    click(&mut window, "Cancel");
    until(&mut window, |bench| !bench.phases.is_running());

    let bench = window.state();
    let located = bench.phases.locating.located.as_ref().unwrap();
    assert!(bench.scene.view.diagram == Diagram::Transitions && !located.is_finished && !located.overview.is_empty());
    assert!(bench.phases.transitions(&crate::testing::model("Potts()")).is_empty());
}
