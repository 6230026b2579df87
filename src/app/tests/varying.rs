//! The race at several values, by the panels.

use egui_kittest::kittest::Queryable;

use super::{click, open, settle, type_into, until};
use crate::scene::view::Tab;

#[test]
fn the_compare_tab_races_the_samplers_at_each_value_typed() {
    let mut window = open("default");
    let scene = &mut window.state_mut().scene;
    (scene.view.tab, scene.samplers) = (Tab::Compare, vec!["heat-bath".parse().unwrap()]);
    settle(&mut window);
    window.get_by_value("This model").click();
    settle(&mut window);
    click(&mut window, "Against size");
    type_into(&mut window, "values", "3, 4");
    click(&mut window, "Race");
    until(&mut window, |bench| !bench.varying.is_running());

    let sizes: Vec<_> =
        window.state().varying.shown().unwrap().runs.iter().map(|run| run.report.scene.model.dim()).collect();
    assert_eq!((sizes, window.state().scene.model.dim()), (vec![9, 16], 400));
    assert!(window.query_by_label_contains("Heat-bath, z = ").is_some());
}

#[test]
fn the_papers_protocol_shows_the_papers_ess_beside_ours() {
    for (preset, is_shown) in [("paper-gaussian", true), ("race-ferromagnet", false)] {
        assert_eq!(open(preset).query_by_label("paper's ESS").is_some(), is_shown, "{preset}");
    }
}
