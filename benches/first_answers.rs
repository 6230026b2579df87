//! How soon the window's engine answers, with the picture at its usual pace: `cargo bench --bench first_answers`.
//!
//! The targets: on the default scene an error bar within 1 s and a ranking within 5 s, and on any preset but the
//! paper's an error bar within 5 s.

use std::time::{Duration, Instant};

use spinscope::{Clock, Command, Engine, Model, Result, Scene, Snapshot, Verdict};

const FRAME: Duration = Duration::from_micros(16_667);
const PATIENCE: Duration = Duration::from_secs(30);
const PRESETS: [&str; 12] = [
    "disordered",
    "critical",
    "ordered",
    "neel",
    "frustrated",
    "hysteresis",
    "critical-slowing",
    "slow-direction",
    "paper-gaussian",
    "paper-mixture",
    "paper-ferromagnet",
    "paper-antiferromagnet",
];

fn sound(snapshot: &Snapshot) -> impl Iterator<Item = &'static str> {
    snapshot.summaries().filter(|summary| summary.verdict == Verdict::Sound).map(|summary| summary.sampler.name())
}

/// The seconds from `began` until a snapshot passes the test, as text. It reads 60 snapshots a second.
fn time_to(engine: &mut Engine, began: Instant, test: impl Fn(&Snapshot) -> bool) -> String {
    while began.elapsed() < PATIENCE {
        std::thread::sleep(FRAME);
        if engine.latest().is_some_and(|snapshot| engine.is_current(&snapshot) && test(&snapshot)) {
            return format!("{:.2} s", began.elapsed().as_secs_f64());
        }
    }
    format!("over {} s", PATIENCE.as_secs())
}

fn playing(scene: &Scene, pace: f64) -> Result<Engine> {
    let mut engine = Engine::start_measuring(|| {})?;
    for command in [Command::Pace(pace), Command::Load(Box::new(scene.clone())), Command::Play] {
        engine.send(command);
    }
    Ok(engine)
}

fn default_scene() -> Result<()> {
    let (mut scene, mut began) = (Scene::preset("default")?, Instant::now());
    let mut engine = playing(&scene, 40.0)?;
    for temperature in [1.0, 1.3, 0.9, 0.7, 0.5] {
        if temperature != 1.0 {
            (scene.model, began) = (Model::Clock(Clock::new((20, 20), 7, 1.0, temperature, 0.0)?), Instant::now());
            engine.send(Command::Change(Box::new(scene.clone())));
        }
        let error_bar = time_to(&mut engine, began, |snapshot| sound(snapshot).any(|name| name == "heat-bath"));
        let ranking = time_to(&mut engine, began, |snapshot| sound(snapshot).count() == 2);
        let rest = time_to(&mut engine, began, |snapshot| !snapshot.is_measuring());
        println!(
            "default at T = {temperature}: heat-bath's error bar after {error_bar}, a ranking after {ranking}, at rest after {rest}"
        );
    }
    Ok(())
}

fn main() -> Result<()> {
    default_scene()?;
    for name in PRESETS {
        let began = Instant::now();
        let mut engine = playing(&Scene::preset(name)?, if name.starts_with("paper") { 1000.0 } else { 60.0 })?;
        println!(
            "{name}: the first error bar after {}",
            time_to(&mut engine, began, |snapshot| sound(snapshot).count() > 0)
        );
    }
    Ok(())
}
