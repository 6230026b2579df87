//! The panels, driven through egui with a real engine and no window.

mod lattices;
mod lecture;
mod own_code;
mod own_problems;
mod transitions;
mod varying;

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use bevy_egui::egui::{FontId, Key, Modifiers, OutputCommand, accesskit::Role};
use egui_kittest::Harness;
use egui_kittest::kittest::{NodeT, Queryable};

use super::dialogs::{Intent, Purpose};
use super::preferences::Preferences;
use super::{Measuring, Presentation, Workbench};
use crate::base::names::Named;
use crate::live::Command;
use crate::report::colour::Theme;
use crate::scene::view::Tab;
use crate::scene::{PRESETS, Preset, Scene};
use crate::store::Input;

type Window = Harness<'static, Workbench>;

fn open(name: impl AsRef<Path>) -> Window {
    open_measuring(name, Measuring::InStep)
}

fn open_measuring(name: impl AsRef<Path>, measuring: Measuring) -> Window {
    open_input(Input::open(name, &[]).unwrap(), measuring)
}

fn open_input(input: Input, measuring: Measuring) -> Window {
    let bench = Workbench::new(input, Preferences::default(), Arc::new(|| {}), measuring).unwrap();
    let mut window =
        Harness::builder().with_size([1280.0, 720.0]).build_ui_state(|ui, bench: &mut Workbench| bench.show(ui), bench);
    settle(&mut window);
    window
}

/// Runs frames until `done`. The limit only keeps a fault from hanging the tests.
fn until(window: &mut Window, done: impl Fn(&Workbench) -> bool) {
    let began = Instant::now();
    window.run_steps(2);
    while !(window.state().is_current() && done(window.state())) {
        assert!(began.elapsed() < Duration::from_mins(2), "the window never got there: {:?}", window.state().message);
        // Frames drawn during a long wait would take a core from the other tests.
        std::thread::sleep((began.elapsed() / 4).min(Duration::from_millis(200)));
        window.step();
    }
    window.run_steps(2);
}

fn settle(window: &mut Window) {
    until(window, |bench| !bench.snapshot.running);
}

fn click(window: &mut Window, label: &str) {
    window.get_all_by_label(label).last().unwrap().click();
    settle(window);
}

fn type_into(window: &mut Window, name: &str, text: &str) {
    let label = format!("{name} value");
    window.get_by_label(&label).focus();
    window.run_steps(2);
    window.get_by_label(&label).type_text(text);
    window.key_press(Key::Enter);
    settle(window);
}

fn advance(window: &mut Window, steps: u64) {
    window.state_mut().send(Command::Advance(steps));
    settle(window);
}

/// The scene that the engine is running, as opposed to the one in the panels.
fn running(window: &Window) -> &Scene {
    window.state().snapshot.scene.as_ref().unwrap()
}

fn clock(window: &Window) -> crate::Clock {
    *running(window).model.as_clock().unwrap()
}

#[test]
fn one_click_makes_an_antiferromagnet_and_keeps_the_spins() {
    let mut window = open("default");
    advance(&mut window, 50);
    let spins = window.state().snapshot.entrants[0].spins.clone();
    click(&mut window, "AFM");
    assert_eq!((clock(&window).coupling, &window.state().snapshot.entrants[0].spins), (-1.0, &spins));
}

#[test]
fn typed_values_pass_the_same_validation_as_a_file() {
    let mut window = open("default");
    type_into(&mut window, "temperature", "0.25");
    type_into(&mut window, "size", "12x9");
    type_into(&mut window, "delta", "3");
    assert_eq!(
        (
            clock(&window).temperature,
            clock(&window).lattice.extent()[1],
            running(&window).samplers[0].parameter("delta")
        ),
        (0.25, 9, Some(3.0))
    );
    for (text, cause) in [("0,5", "decimal point"), ("-1", "positive"), ("NaN", "finite")] {
        type_into(&mut window, "temperature", text);
        assert!(window.query_by_label_contains(cause).is_some() && clock(&window).temperature == 0.25, "{text}");
    }
    click(&mut window, "Gaussian");
    type_into(&mut window, "rho", "1");
    assert!(window.query_by_label_contains("positive definite").is_some());
    assert_eq!(window.state().scene.model, crate::Model::built_in()[1]);
}

#[test]
fn samplers_are_switched_added_and_removed_and_clusters_are_greyed_out_off_the_lattice() {
    let mut window = open("default");
    window.get_all_by_role(Role::ComboBox).find(|list| list.value().as_deref() == Some("V-PDHAMS")).unwrap().click();
    settle(&mut window);
    click(&mut window, "Wolff");
    click(&mut window, "+ Add");
    click(&mut window, "NCG");
    let names =
        |window: &Window| window.state().snapshot.summaries().map(|summary| summary.sampler.name()).collect::<Vec<_>>();
    assert_eq!(names(&window), ["wolff", "heat-bath", "over-relaxation", "ncg"]);
    click(&mut window, "×");
    click(&mut window, "Mixture");
    assert_eq!(names(&window), ["heat-bath", "heat-bath", "over-relaxation"]);
    click(&mut window, "+ Add");
    assert!(window.get_by_label("Wolff").accesskit_node().is_disabled());
}

#[test]
fn the_keys_step_restart_play_and_open_the_help() {
    let mut window = open("default");
    for (key, step) in [(Key::S, 1), (Key::ArrowRight, 2), (Key::R, 0)] {
        window.key_press(key);
        settle(&mut window);
        assert_eq!(window.state().snapshot.step, step);
    }
    window.key_press(Key::Space);
    until(&mut window, |bench| bench.snapshot.step > 3);
    window.key_press(Key::Space);
    window.key_press(Key::H);
    settle(&mut window);
    assert!(window.query_by_label("Play or pause").is_some() && window.state().history.depth() > 0);
}

#[test]
fn every_preset_draws_every_tab_in_both_themes() {
    draw_every_tab_of_every_preset(70);
}

#[test]
#[ignore = "a long statistical run"]
fn every_preset_draws_every_tab_once_it_has_error_bars() {
    draw_every_tab_of_every_preset(700);
}

fn draw_every_tab_of_every_preset(steps: u64) {
    for Preset { name, .. } in PRESETS {
        let mut window = open(name);
        let scene = &mut window.state_mut().scene;
        (scene.run.chains, scene.run.burn_in) = (2, 0);
        advance(&mut window, if *name == "million-spins" { 3 } else { steps });
        let in_theme = |theme: Theme| Tab::ALL.iter().map(move |&(tab, ..)| (tab, theme));
        for (tab, theme) in [Theme::Dark, Theme::Light].into_iter().flat_map(in_theme) {
            (window.state_mut().scene.view.tab, window.state_mut().preferences.theme) = (tab, theme);
            settle(&mut window);
            let bench = window.state();
            // A graph that is laid out is painted, and so is a small solid. They need no pane.
            let is_painted =
                |lattice: &&crate::lattice::Lattice| lattice.is_graph() || ["bcc", "pyrochlore"].contains(name);
            let lattice = bench.scene.model.lattice().filter(|lattice| !is_painted(lattice));
            let panes = bench.scene.samplers.len() * lattice.map_or(0, |lattice| 2 * lattice.dimensions().max(2) - 3);
            assert!(
                bench.message.is_none() && bench.snapshot.failure.is_none() && bench.stage.panes.len() == panes,
                "{name}, {tab:?}"
            );
        }
    }
}

#[test]
fn the_board_shows_that_heat_bath_beats_pdhams_on_the_clock_model() {
    let mut window = open("default");
    click(&mut window, "×");
    click(&mut window, "Compare");
    assert!(window.query_by_label_contains("No ranking").is_some());
    advance(&mut window, 60_000);
    assert!(window.query_by_label_contains("Heat-bath leads").is_some());
    click(&mut window, "slowest ▾");
    click(&mut window, "Rank by the helicity modulus");
    assert!(window.query_by_label_contains("By the helicity modulus, Heat-bath leads").is_some());
    click(&mut window, "Reset");
    assert_eq!((window.state().snapshot.step, window.state().snapshot.entrants[0].summary.draws), (60_000, 0));
}

#[test]
fn a_section_that_one_scene_opened_is_folded_for_the_next() {
    let mut window = open("diluted");
    assert!(window.query_by_label("vacancies value").is_some());
    window.state_mut().adopt(Input::preset("default").unwrap()).unwrap();
    settle(&mut window);
    window.run_steps(10);
    assert!(window.query_by_label("vacancies value").is_none());
}

#[test]
#[ignore = "a long run"]
fn tuning_and_sweeping_run_in_the_background() {
    let mut window = open("default");
    type_into(&mut window, "size", "6");
    window.state_mut().scene.run.draws = 1500;
    click(&mut window, "Tune");
    until(&mut window, |bench| bench.tuning.is_none());
    assert!(running(&window).samplers[0].parameter("delta").is_some());
    click(&mut window, "Phases");
    click(&mut window, "Sweep");
    until(&mut window, |bench| !bench.phases.is_running());
    assert_eq!(window.state().phases.sweep.as_ref().unwrap().points.len(), 30);
}

#[test]
fn unsaved_changes_are_not_lost_without_a_question() {
    let (folder, mut window) = (tempfile::tempdir().unwrap(), open("default"));
    let path = folder.path().join("mon modèle.ron");
    window.state_mut().fulfil(Purpose::Scene(None), &path);
    click(&mut window, "Vortices");
    window.key_press_modifiers(Modifiers::COMMAND, Key::Q);
    settle(&mut window);
    click(&mut window, "Cancel");
    assert!(!window.state().wants_to_quit);
    window.state_mut().attempt(Intent::Quit);
    settle(&mut window);
    click(&mut window, "Save");
    assert!(window.state().wants_to_quit && Scene::open(&path).unwrap().view.vortices);
    assert_eq!(window.state().preferences.recent, [path]);
}

#[test]
fn edits_are_kept_when_the_window_ends_without_asking() {
    let folder = tempfile::tempdir().unwrap();
    let launch = || {
        let preferences = Preferences::load(&folder.path().join("window.ron"));
        Workbench::new(Input::preset("default").unwrap(), preferences, Arc::new(|| {}), Measuring::Apart).unwrap()
    };
    drop(launch());
    let mut bench = launch();
    assert!(bench.message.is_none());
    bench.scene.seed = 77;
    bench.send(Command::Pause);
    drop(bench);
    let bench = launch();
    assert!(bench.message.clone().unwrap().unwrap().contains("unsaved-1.ron"));
    assert_eq!(Scene::open(&bench.preferences.recent[0]).unwrap().seed, 77);
}

#[test]
fn a_scene_edited_outside_reloads_and_a_broken_edit_leaves_the_run_going() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("scene.ron");
    std::fs::write(&path, "(model: Clock())").unwrap();
    let mut window = open(&path);
    advance(&mut window, 5);
    std::fs::write(&path, "(model: Clock(temprature: 2))").unwrap();
    until(&mut window, |bench| matches!(bench.message, Some(Err(_))));
    assert!(window.query_by_label_contains("scene.ron:1:15").is_some() && window.state().snapshot.step == 5);
    std::fs::write(&path, "(model: Clock(temperature: 2))").unwrap();
    until(&mut window, |bench| bench.scene.model.as_clock().unwrap().temperature == 2.0);
    assert_eq!((clock(&window).temperature, window.state().snapshot.step), (2.0, 5));
}

#[test]
fn exports_are_written_and_record_their_scene() {
    let (folder, mut window) = (tempfile::tempdir().unwrap(), open("default"));
    window.state_mut().fulfil(Purpose::Recording, &folder.path().join("a.gif"));
    advance(&mut window, 3);
    click(&mut window, "Stop recording");
    for (purpose, name) in
        [(Purpose::Lattice("png"), "a.png"), (Purpose::Lattice("svg"), "a.svg"), (Purpose::State, "a.state")]
    {
        window.state_mut().fulfil(purpose, &folder.path().join(name));
        until(&mut window, |bench| !bench.is_busy());
    }
    for name in ["a.gif", "a.png", "a.svg", "a.state"] {
        let text = String::from_utf8_lossy(&std::fs::read(folder.path().join(name)).unwrap()).into_owned();
        assert!(text.contains("Clock(size: (20, 20)") && text.contains(crate::PROGRAM), "{name}");
    }
    assert_eq!(open(folder.path().join("a.state")).state().snapshot.step, 3);
}

#[test]
fn a_failed_thread_is_explained_and_can_be_restarted() {
    let mut window = open("default");
    advance(&mut window, 5);
    window.state_mut().snapshot.failure = Some("the target broke".to_owned());
    window.run_steps(2);
    assert!(window.query_by_label("the target broke").is_some() && window.state().stage.panes.is_empty());
    click(&mut window, "Restart it");
    assert_eq!((window.state().snapshot.step, window.state().stage.panes.len()), (0, 3));
}

#[test]
fn the_layout_is_remembered_and_a_damaged_memory_is_ignored() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("new/window.ron");
    let mut preferences = Preferences::load(&path);
    (preferences.window, preferences.theme, preferences.left) = ([1500, 900], Theme::Light, 300.0);
    (preferences.scale, preferences.folded.plots) = (1.5, true);
    preferences.save().unwrap();
    assert_eq!(Preferences::load(&path), preferences);
    std::fs::write(&path, "(left: NaN, window: (1, 1))").unwrap();
    assert_eq!(Preferences::load(&path).window, Preferences::default().window);
}

#[test]
fn the_fonts_have_every_character_that_the_window_can_show() {
    fn gather(folder: &Path, text: &mut String) {
        for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            if ["tests.rs", "tests", "cli"].iter().any(|name| path.ends_with(name)) {
                continue;
            }
            if path.is_dir() {
                gather(&path, text);
            } else {
                let source = std::fs::read_to_string(path).unwrap();
                text.extend(source.lines().map(|line| line.split("// ").next().unwrap()));
            }
        }
    }
    let mut text = String::from("₁₂₃₄₅₆₇₈₉");
    ["src", "scenes"].iter().for_each(|folder| gather(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder), &mut text));
    let window = open("default");
    let missing = |letter: &char| {
        !letter.is_ascii() && !window.ctx.fonts_mut(|fonts| fonts.has_glyph(&FontId::proportional(13.0), *letter))
    };
    assert_eq!(text.chars().filter(missing).collect::<String>(), "");
}
