//! Measuring apart, exploring, undoing and presenting.

use super::*;

/// A small lattice that is measured apart, playing at a crawl.
fn crawling() -> Window {
    let mut window = open_measuring("default", Measuring::Apart);
    let scene = &mut window.state_mut().scene;
    scene.samplers.truncate(2);
    (scene.model, scene.run.draws, scene.view.pace) = (crate::testing::clock((6, 6), 7, 1.0, 1.0, 0.0), 5000, 1.0);
    window.state_mut().send(Command::Play);
    until(&mut window, |bench| !bench.snapshot.is_measuring());
    window
}

#[test]
fn the_ranking_does_not_wait_for_the_picture_and_stays_greyed_through_a_change() {
    let mut window = crawling();
    window.state_mut().send(Command::Pause);
    click(&mut window, "Compare");
    assert!(window.state().snapshot.step < 1500 && window.query_by_label_contains("Heat-bath leads").is_some());
    assert!(window.query_by_label_contains("E/N to ±").is_some());

    type_into(&mut window, "temperature", "2");
    assert!(
        window.query_by_label_contains("Heat-bath leads").is_some()
            && window.query_all_by_label("measuring…").count() == 2
    );
    assert!(
        window.state().snapshot.summaries().all(|summary| summary.draws == 0),
        "what is exported is never the old answer"
    );
}

#[test]
fn each_temperature_visited_leaves_a_point_and_the_map_fills() {
    let mut window = crawling();
    window.state_mut().send(Command::Pause);
    for temperature in ["1.5", "2", "2.01"] {
        type_into(&mut window, "temperature", temperature);
    }
    click(&mut window, "Phases");
    until(&mut window, |bench| !bench.phases.is_running());
    let mut visited: Vec<_> = window
        .state()
        .phases
        .trail
        .points_like(&clock(&window))
        .map(|point| (point.width, point.temperature))
        .collect();
    visited.sort_by(|a, b| a.1.total_cmp(&b.1));
    assert_eq!(visited, [(6, 1.0), (6, 1.5), (6, 2.0)]);

    let view = &mut window.state_mut().scene.view;
    (view.diagram, view.sweep_sizes) = (crate::scene::view::Diagram::Map, vec![3.0]);
    settle(&mut window);
    click(&mut window, "Map");
    until(&mut window, |bench| bench.phases.maps.of_observables.as_ref().unwrap().1.points.len() >= 9);
    click(&mut window, "Cancel");
    let points = &window.state().phases.maps.of_observables.as_ref().unwrap().1.points;
    assert!(
        [-1.0, 0.0, 1.0].iter().all(|&field| points.iter().any(|point| point.field == field)),
        "it begins coarsely"
    );
}

#[test]
fn every_edit_is_undone_and_redone_but_looking_around_is_not() {
    let mut window = open("default");
    let opened = running(&window).clone();
    type_into(&mut window, "temperature", "0.5");
    click(&mut window, "Vortices");
    click(&mut window, "Compare");
    click(&mut window, "×");
    let edited = running(&window).clone();
    let press = |window: &mut Window, modifiers, times| {
        for _ in 0..times {
            window.key_press_modifiers(modifiers, Key::Z);
            settle(window);
        }
    };
    press(&mut window, Modifiers::COMMAND, 2);
    assert_eq!(
        (running(&window).samplers.len(), running(&window).view.vortices, clock(&window).temperature),
        (3, false, 0.5)
    );
    press(&mut window, Modifiers::COMMAND, 3);
    assert!(!running(&window).is_edit_of(&opened) && running(&window).view.tab == Tab::Compare);
    press(&mut window, Modifiers::COMMAND | Modifiers::SHIFT, 3);
    assert_eq!(*running(&window), edited);
}

#[test]
fn the_lattice_or_the_plots_take_the_screen_and_panels_fold_away() {
    let mut window = open("critical");
    let mut side_after = |key| {
        window.key_press(key);
        settle(&mut window);
        (window.state().presentation, window.state().stage.panes.first().map_or(0.0, |pane| pane.rect.height()))
    };
    let (presented, docked) = (side_after(Key::P), side_after(Key::Escape));
    assert!(
        presented.1 > 0.78 * 720.0 && docked.0 == Presentation::Panels && docked.1 < 0.7 * presented.1,
        "{presented:?}"
    );
    assert_eq!(side_after(Key::G), (Presentation::Plots, 0.0));
    assert_eq!(side_after(Key::G), docked);
    assert!(side_after(Key::Num2).1 > 1.4 * docked.1);
}

#[test]
fn the_interface_scales_and_the_scene_and_the_table_are_copied() {
    let mut window = open("default");
    for (key, scale) in [(Key::Plus, 1.1), (Key::Equals, 1.25), (Key::Num0, 1.0), (Key::Minus, 0.9)] {
        window.key_press_modifiers(Modifiers::COMMAND, key);
        settle(&mut window);
        assert_eq!((window.ctx.zoom_factor(), window.state().preferences.scale), (scale, scale));
    }
    let mut copied = |copy: fn(&mut Workbench)| {
        copy(window.state_mut());
        window.step();
        let mut commands = window.output().platform_output.commands.iter();
        commands
            .find_map(|command| if let OutputCommand::CopyText(text) = command { Some(text.clone()) } else { None })
            .unwrap()
    };
    assert_eq!(copied(Workbench::copy_scene).parse(), Scene::preset("default"));
    assert!(copied(Workbench::copy_table).starts_with("sampler\tparameters\tverdict"));
}

#[test]
fn the_gallery_has_a_card_for_every_preset_and_opens_one() {
    let mut window = open("quench");
    click(&mut window, "Presets ▾");
    until(&mut window, |bench| !bench.is_busy());
    assert!(PRESETS.iter().all(|preset| window.query_by_label(preset.line).is_some()));
    window.get_by_label("neel").click();
    until(&mut window, |bench| bench.snapshot.running);
    assert!(clock(&window).system().is_antiferromagnet() && !window.state().gallery.is_open);
}
