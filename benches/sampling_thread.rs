//! The sampling thread flat out, with diagnostics and 60 snapshots a second, against a bare loop over the same
//! chain; and how long commands take to show: `cargo bench --bench sampling_thread`.
//!
//! The targets: 0.85 of the bare loop's steps a second, and 100 ms for a command.

use std::time::{Duration, Instant};

use spinscope::{Chain, Command, Engine, Result, Scene, Snapshot};

const ROUNDS: usize = 9;
const SPELL: Duration = Duration::from_millis(600);
const FRAME: Duration = Duration::from_micros(16_667);

fn bare_rate(chain: &mut Chain) -> f64 {
    let (began, mut steps) = (Instant::now(), 0.0);
    while began.elapsed() < SPELL {
        std::hint::black_box((0..200).map(|_| chain.step().energy()).sum::<f64>());
        steps += 200.0;
    }
    steps / began.elapsed().as_secs_f64()
}

/// Sends a command, and waits until a snapshot shows it.
fn obeyed(engine: &mut Engine, command: Command) -> Snapshot {
    engine.send(command);
    loop {
        if let Some(snapshot) = engine.wait(FRAME).filter(|snapshot| engine.is_current(snapshot)) {
            return snapshot;
        }
    }
}

fn threaded_rate(engine: &mut Engine) -> f64 {
    let (first, began) = (obeyed(engine, Command::Pause).step, Instant::now());
    engine.send(Command::Play);
    while began.elapsed() < SPELL {
        std::thread::sleep(FRAME);
        engine.latest();
    }
    (obeyed(engine, Command::Pause).step - first) as f64 / began.elapsed().as_secs_f64()
}

fn overhead(model: &str, sampler: &str) -> Result<()> {
    let scene: Scene = format!("(model: {model}, samplers: [{sampler}], run: (chains: 1))").parse()?;
    let (mut chain, mut engine) = (Chain::new(&scene.model, &scene.samplers[0], 1, 2000)?, Engine::start(|| {})?);
    engine.send(Command::Load(Box::new(scene)));
    // The first steps are measured more densely, for the sake of the first pictures.
    (0..3).map(|_| threaded_rate(&mut engine)).count();
    // Other work on the machine only ever slows a side, so each keeps its best round.
    let rounds = (0..ROUNDS).map(|_| (threaded_rate(&mut engine), bare_rate(&mut chain)));
    let (threaded, bare) = rounds.fold((0.0, 0.0), |best, round| (round.0.max(best.0), round.1.max(best.1)));
    println!("{sampler} on {model}: {:.2} of the bare loop", threaded / bare);
    Ok(())
}

fn latency(preset: &str) -> Result<()> {
    let (mut scene, mut engine) = (Scene::preset(preset)?, Engine::start(|| {})?);
    engine.send(Command::Load(Box::new(scene.clone())));
    obeyed(&mut engine, Command::Play);
    let mut slowest = Duration::ZERO;
    for round in 0..20 {
        scene.run.burn_in = 500 + round;
        for command in [Command::Change(Box::new(scene.clone())), Command::Pause, Command::Play, Command::Restart] {
            std::thread::sleep(Duration::from_millis(7 * round));
            let began = Instant::now();
            obeyed(&mut engine, command);
            slowest = slowest.max(began.elapsed());
        }
    }
    println!("{preset}, flat out: the slowest of 80 commands showed after {} ms", slowest.as_millis());
    Ok(())
}

fn main() -> Result<()> {
    ["default", "paper-gaussian", "paper-mixture", "paper-ferromagnet"].into_iter().try_for_each(latency)?;
    overhead("Clock()", "VPdhams")?;
    overhead("Clock()", "HeatBath")?;
    // Just too small to be shared among threads.
    overhead("Clock(size: 120)", "HeatBath")?;
    overhead("Gaussian()", "VPdhams")
}
