//! Other lattices, by the panels and by the pointer.

use bevy_egui::egui::{Event, Modifiers, PointerButton, Pos2, accesskit::Role, vec2};
use egui_kittest::kittest::{NodeT, Queryable};

use super::{Window, advance, click, clock, open, running, settle, type_into};
use crate::model::Start;
use crate::scene::view::Tool;

fn press(window: &mut Window, pos: Pos2, pressed: bool) {
    window.event(Event::PointerMoved(pos));
    window.run_steps(2);
    window.event(Event::PointerButton { pos, button: PointerButton::Primary, pressed, modifiers: Modifiers::NONE });
    window.step();
}

fn drag(window: &mut Window, from: Pos2, to: Pos2) {
    press(window, from, true);
    press(window, to, false);
    settle(window);
}

fn read_out_at(window: &mut Window, pos: Pos2) -> String {
    window.event(Event::PointerMoved(pos));
    window.run_steps(2);
    window.state().stage.readout.clone().unwrap_or_default()
}

#[test]
fn the_panels_change_the_lattice_its_edges_its_disorder_and_its_interaction() {
    let mut window = open("default");
    window.get_all_by_role(Role::ComboBox).find(|list| list.value().as_deref() == Some("Square")).unwrap().click();
    settle(&mut window);
    for label in ["Cubic", "Open edges", "Disorder", "Potts"] {
        click(&mut window, label);
    }
    type_into(&mut window, "size", "4x5x6");
    type_into(&mut window, "vacancies", "0.25");
    advance(&mut window, 20);
    assert!(running(&window).model.to_string().starts_with("Potts 4×5×6, cubic, open, vacancies 0.25"));
    assert_eq!((clock(&window).sites(), window.state().message.clone()), (90, None));
    click(&mut window, "+ Add");
    assert!(window.get_by_label("V-PDHAMS").accesskit_node().is_disabled());
}

#[test]
fn the_brush_paints_the_site_that_the_read_out_names_on_every_lattice() {
    for lattice in ["Triangular", "Honeycomb", "Kagome", "Cubic"] {
        let mut window = open("cubic");
        let scene = &mut window.state_mut().scene;
        (scene.model, scene.start) =
            (crate::testing::model(&format!("Clock(lattice: {lattice}, size: 9)")), Start::Aligned);
        (scene.view.tool, scene.view.brush_value, scene.view.brush_radius) = (Tool::Paint, 3.0, 1.0);
        settle(&mut window);

        let place = window.state().stage.panes[0].rect.center() + vec2(25.0, 31.0);
        assert!(read_out_at(&mut window, place).contains("s = 0"), "{lattice}");
        drag(&mut window, place, place);
        let painted: usize = window.state().snapshot.entrants[0].spins.iter().map(|&spin| usize::from(spin == 3)).sum();
        assert!(read_out_at(&mut window, place).contains("s = 3") && (1..9).contains(&painted), "{lattice}: {painted}");
    }
}

#[test]
fn the_pointer_turns_a_block_and_cuts_it_open() {
    let mut window = open("cubic");
    let [front, top] = [0, 1].map(|face| window.state().stage.panes[face].rect.center());
    assert!(read_out_at(&mut window, front).contains(", 0): s = "));
    press(&mut window, top + vec2(3.0, -2.0), true);
    window.event(Event::PointerButton {
        pos: top + vec2(3.0, -2.0),
        button: PointerButton::Primary,
        pressed: false,
        modifiers: Modifiers::NONE,
    });
    settle(&mut window);
    let layer = window.state().scene.view.layer;
    assert!((8.0..13.0).contains(&layer), "{layer}");

    let before = window.state().scene.view.clone();
    drag(&mut window, front, front + vec2(50.0, 25.0));
    let after = &window.state().scene.view;
    assert!(after.yaw < before.yaw - 10.0 && after.pitch > before.pitch + 5.0);

    click(&mut window, "One layer");
    let middle = window.state().stage.panes[0].rect.center();
    assert!(
        window.state().stage.panes.len() == 1
            && read_out_at(&mut window, middle).contains(&format!(", {layer}): s = "))
    );
}

#[test]
fn the_textures_of_a_large_lattice_are_no_larger_than_the_screen() {
    for text in ["Ising(lattice: Kagome, size: 900)", "Ising(lattice: Cubic, size: (1100, 1100, 2))"] {
        let mut window = open("cubic");
        let scene = &mut window.state_mut().scene;
        (scene.model, scene.run.chains) = (crate::testing::model(text), 1);
        settle(&mut window);
        let texels: u32 = window.state().stage.panes.iter().map(|pane| pane.texels.size[0] * pane.texels.size[1]).sum();
        assert!((1..1280 * 720 / 2).contains(&texels), "{text}: {texels}");
    }
}

#[test]
fn the_automatic_range_of_a_sweep_holds_a_transition_that_the_default_one_misses() {
    let model = crate::Model::ising().size(4).coupling(3.0).build().unwrap();
    let transition = 3.0 * 2.269_185;
    let mut window = super::open_input(model.into(), crate::app::Measuring::InStep);
    let holds_it = |view: &crate::scene::View| (view.sweep_from..view.sweep_to).contains(&transition);
    assert!(!holds_it(&window.state().scene.view));

    click(&mut window, "Phases");
    click(&mut window, "Auto");
    assert!(holds_it(&window.state().scene.view));
}
