//! Graphs and annealing, by the panels.

use egui_kittest::kittest::Queryable;

use super::{Intent, advance, click, open, settle, until};
use crate::base::names::Named;
use crate::live::Command;
use crate::scene::view::{Style, Tab};

#[test]
fn anneal_puts_every_chain_into_the_lowest_state() {
    let mut window = open("least-squares");
    window.state_mut().annealing.seconds = 1000.0;
    click(&mut window, "Anneal");
    until(&mut window, |bench| bench.annealing.job.is_none());
    assert!(window.state().snapshot.entrants.iter().all(|entrant| *entrant.spins == [4, 4, 4, 8, 2, 6]));
    assert!(window.query_by_label_contains("no state is lower").is_some());
}

#[test]
fn a_dropped_graph_opens_in_every_tab_and_style_whether_laid_out_or_not() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = open("default");
    for (sites, is_laid_out) in [(30, true), (2500, false)] {
        let path = folder.path().join(format!("ring-{sites}"));
        std::fs::write(
            &path,
            (0..sites).map(|site| format!("{site} {} 1\n", (site + 1) % sites)).collect::<Vec<_>>().concat(),
        )
        .unwrap();
        window.state_mut().attempt(Intent::Open(path));
        window.state_mut().send(Command::Pause);
        settle(&mut window);
        let message = window.state().message.clone().unwrap().unwrap();
        assert_eq!(message, format!("Read ring-{sites} as an edge list: {sites} sites, {sites} bonds"));

        advance(&mut window, 20);
        for (&(tab, ..), &(style, ..)) in Tab::ALL.iter().zip(Style::ALL.iter().cycle()) {
            let view = &mut window.state_mut().scene.view;
            (view.tab, view.style) = (tab, style);
            settle(&mut window);
            assert_eq!(window.state().stage.panes.is_empty(), is_laid_out);
        }
        let bench = window.state_mut();
        bench.document.saved = bench.scene.clone();
    }
}
