//! The sampling thread, with no window. Waits have a generous limit only so that a fault cannot hang the tests.

mod measuring;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::*;
use crate::engine::SavedState;
use crate::scene::view::Race;
use crate::stats::MarkKind;
use crate::testing::{clock, scene};
use crate::{Model, Scene, Target, Verdict};

const PATIENCE: Duration = Duration::from_mins(2);

fn lattice() -> Scene {
    scene(&clock((8, 6), 7, 1.0, 1.0, 0.0), &["v-pdhams", "heat-bath"], (2, 500, 1))
}

fn until(engine: &mut Engine, wanted: impl Fn(&Snapshot) -> bool) -> Snapshot {
    loop {
        let snapshot = engine.wait(PATIENCE).expect("the thread fell silent");
        if engine.is_current(&snapshot) && wanted(&snapshot) {
            return snapshot;
        }
    }
}

/// Sends a command, and waits for the chains to come to rest.
fn settle(engine: &mut Engine, command: Command) -> Snapshot {
    engine.send(command);
    until(engine, |snapshot| !snapshot.running)
}

fn after(scene: &Scene, steps: u64) -> (Engine, Snapshot) {
    let mut engine = Engine::start(|| {}).unwrap();
    engine.send(Command::Load(Box::new(scene.clone())));
    let snapshot = settle(&mut engine, Command::Advance(steps));
    (engine, snapshot)
}

fn spins(snapshot: &Snapshot) -> Vec<Arc<[u8]>> {
    snapshot.entrants.iter().map(|entrant| entrant.spins.clone()).collect()
}

fn temperature(snapshot: &Snapshot) -> f64 {
    snapshot.scene.as_ref().unwrap().model.as_clock().unwrap().temperature
}

#[test]
fn a_seed_gives_the_same_chains_at_any_pace_and_again_after_a_restart() {
    let (mut engine, start) = after(&lattice(), 0);
    assert_eq!(start.entrants[0].spins, start.entrants[1].spins);
    engine.send(Command::Pace(3000.0));
    engine.send(Command::Play);
    until(&mut engine, |snapshot| snapshot.step > 600);
    let paced = settle(&mut engine, Command::Pause);
    assert_eq!(spins(&paced), spins(&after(&lattice(), paced.step).1));
    let stepped = settle(&mut engine, Command::Advance(1));
    assert_eq!(stepped.step, paced.step + 1);
    assert_eq!(spins(&settle(&mut engine, Command::Restart)), spins(&start));

    let mut batch = lattice();
    batch.run.draws = paced.step - 500;
    let (batch, live) = (crate::run(&batch).unwrap().samplers[0].energy, paced.entrants[0].summary.energy);
    assert!((batch.mean.unwrap() - live.mean.unwrap()).abs() < 1e-12, "the window and a run must see the same chains");
}

#[test]
fn changing_the_temperature_or_a_sampler_keeps_the_spins_and_restarts_only_what_it_must() {
    let (mut engine, before) = after(&lattice(), 700);
    let mut scene = lattice();
    scene.samplers[0] = "wolff".parse().unwrap();
    let switched = settle(&mut engine, Command::Change(Box::new(scene.clone())));
    assert_eq!(spins(&switched), spins(&before));
    assert_eq!(
        switched.summaries().map(|summary| (summary.sampler.name(), summary.draws)).collect::<Vec<_>>(),
        [("wolff", 0), ("heat-bath", 200)]
    );

    scene.model = clock((8, 6), 7, -1.0, 0.4, 0.0);
    let cooled = settle(&mut engine, Command::Change(Box::new(scene.clone())));
    assert_eq!((spins(&cooled), cooled.step), (spins(&before), 700));
    assert!(cooled.summaries().all(|summary| summary.verdict == Verdict::WarmingUp));
    let marks: Vec<_> = cooled.entrants[1].trace.marks.iter().map(|mark| (mark.step, mark.kind)).collect();
    assert_eq!(marks, [(500, MarkKind::Measuring), (700, MarkKind::Change)]);

    scene.samplers.insert(0, "ncg".parse().unwrap());
    scene.model = clock((8, 6), 14, -1.0, 0.4, 0.0);
    let grown = settle(&mut engine, Command::Change(Box::new(scene.clone())));
    assert_eq!(grown.entrants[0].spins, grown.entrants[1].spins);
    assert!(
        grown.entrants[2].spins.iter().zip(&*before.entrants[1].spins).all(|(new, old)| *new == 2 * old),
        "a new q keeps the angles"
    );

    scene.model = clock((5, 5), 7, 1.0, 1.0, 0.0);
    let resized = settle(&mut engine, Command::Change(Box::new(scene)));
    assert_eq!((resized.step, resized.entrants[0].spins.len()), (0, 25));
}

#[test]
fn resetting_statistics_leaves_the_chains_alone() {
    let (mut engine, _) = after(&lattice(), 600);
    assert_eq!(settle(&mut engine, Command::ResetStatistics).entrants[0].summary.draws, 0);
    let later = settle(&mut engine, Command::Advance(50));
    assert_eq!((spins(&later), later.entrants[0].summary.draws), (spins(&after(&lattice(), 650).1), 50));
}

#[test]
fn the_brush_the_quench_and_the_ramp_act_on_the_running_lattice() {
    let (mut engine, before) = after(&lattice(), 20);
    let painted = settle(
        &mut engine,
        Command::Paint(Stroke {
            from: [-3.0, 2.5, 0.5],
            to: [30.0, 2.5, 0.5],
            layer: Some(0),
            radius: 0.5,
            value: Some(4),
        }),
    );
    for (entrant, before) in painted.entrants.iter().zip(&before.entrants) {
        assert_eq!(*entrant.spins, [&before.spins[..16], &[4; 8], &before.spins[24..]].concat());
    }
    let quenched = settle(&mut engine, Command::Quench(0.3));
    assert!(temperature(&quenched) == 0.3 && quenched.entrants[1].spins != painted.entrants[1].spins);

    engine.send(Command::Ramp { to: 1.3, steps: 1000 });
    engine.send(Command::Show(Box::new(lattice())));
    assert!((temperature(&settle(&mut engine, Command::Advance(501))) - 0.801).abs() < 1e-9);
    let ended = settle(&mut engine, Command::Advance(600));
    assert_eq!((temperature(&ended), ended.ramp), (1.3, None));
    engine.send(Command::Ramp { to: 0.1, steps: 100 });
    engine.send(Command::StopRamp);
    assert_eq!(temperature(&settle(&mut engine, Command::Advance(50))), 1.3);
}

#[test]
fn in_a_race_by_time_a_cheap_sampler_takes_more_steps() {
    // A Metropolis step touches one site of the 4096.
    let mut scene = scene(&clock((64, 64), 7, 1.0, 1.0, 0.0), &["ncg:delta=0.1", "metropolis:radius=1"], (1, 0, 1));
    scene.view.race = Race::Time;
    let snapshot = after(&scene, 2000).1;
    assert!(snapshot.entrants[1].trace.step > 5 * snapshot.entrants[0].trace.step);
}

#[test]
fn a_saved_state_resumes_to_the_same_chains() {
    let (folder, (mut engine, _)) = (tempfile::tempdir().unwrap(), after(&lattice(), 123));
    let path = folder.path().join("chains.state");
    assert!(settle(&mut engine, Command::SaveState(folder.path().join("missing/x"))).notice.unwrap().1.is_err());
    engine.send(Command::SaveState(path.clone()));
    drop(engine);
    let mut engine = Engine::start(|| {}).unwrap();
    engine.send(Command::Resume(Box::new(SavedState::open(&path).unwrap())));
    let resumed = settle(&mut engine, Command::Advance(600));
    assert_eq!((resumed.step, spins(&resumed)), (723, spins(&after(&lattice(), 723).1)));
}

#[test]
#[ignore = "a long run"]
fn a_flood_of_commands_ends_in_the_last_state_asked_for() {
    let (mut engine, _) = after(&lattice(), 0);
    for round in 1..=3000 {
        let model = clock((8 + round % 3, 8), 2 + round % 9, 1.0, round as f64, 0.0);
        engine.send(Command::Change(Box::new(Scene { model, ..lattice() })));
        engine.send(
            [
                Command::Play,
                Command::Advance(3),
                Command::Restart,
                Command::ResetStatistics,
                Command::Pace(f64::NAN),
                Command::Pause,
            ][round % 6]
                .clone(),
        );
    }
    let last = settle(&mut engine, Command::Pause);
    assert_eq!((temperature(&last), last.failure), (3000.0, None));
}

#[test]
fn an_invalid_change_is_reported_and_the_run_goes_on() {
    let (mut engine, before) = after(&lattice(), 10);
    let refused = settle(&mut engine, Command::Change(Box::new(Scene { samplers: Vec::new(), ..lattice() })));
    assert_eq!(spins(&refused), spins(&before));
    assert!(refused.notice.unwrap().1.unwrap_err().to_string().contains("samplers"));
}

/// A target that counts its evaluations, and can be told to panic.
#[derive(Clone, Default)]
struct Probed(Arc<(AtomicU64, AtomicBool)>);

impl Target for Probed {
    fn dim(&self) -> usize {
        1
    }
    fn values(&self) -> std::ops::RangeInclusive<i32> {
        0..=9
    }
    fn log_density(&self, s: &[f64]) -> f64 {
        assert!(!self.0.1.load(Relaxed), "the target broke");
        self.0.0.fetch_add(1, Relaxed);
        -0.1 * s[0]
    }
    fn gradient(&self, _: &[f64], gradient: &mut [f64]) {
        gradient[0] = -0.1;
    }
}

fn probed() -> (Probed, Scene) {
    let target = Probed::default();
    (target.clone(), scene(&Model::custom(target), &["ncg:delta=3"], (1, 0, 1)))
}

#[test]
fn a_stalled_reader_neither_blocks_the_thread_nor_leaves_a_hole() {
    let (target, scene) = probed();
    let (mut engine, _) = after(&scene, 0);
    engine.send(Command::Play);
    // The witness evaluates the target about 115 000 times.
    while target.0.0.load(Relaxed) < 620_000 {
        assert!(engine.snapshots.len() <= 1);
        std::thread::sleep(Duration::from_millis(5));
    }
    let last = settle(&mut engine, Command::Pause);
    assert!(last.step >= 499_000);
    assert_eq!(last.entrants[0].trace.buckets.iter().map(|bucket| bucket.count).sum::<u64>(), last.step + 1);
    let evaluations = target.0.0.load(Relaxed);
    assert!(
        engine.wait(Duration::from_millis(100)).is_none() && target.0.0.load(Relaxed) == evaluations,
        "paused, it does nothing"
    );
}

#[test]
fn a_failure_is_explained_and_a_restart_recovers() {
    let (target, scene) = probed();
    let (mut engine, _) = after(&scene, 10);
    target.0.1.store(true, Relaxed);
    assert_eq!(settle(&mut engine, Command::Advance(10)).failure.as_deref(), Some("the target broke"));
    target.0.1.store(false, Relaxed);
    engine.send(Command::Restart);
    let recovered = settle(&mut engine, Command::Advance(10));
    assert_eq!((recovered.failure, recovered.step), (None, 10));
}

#[test]
fn the_thread_ends_when_either_channel_is_dropped() {
    let (target, scene) = probed();
    let (mut engine, _) = after(&scene, 0);
    engine.send(Command::Play);
    engine.snapshots = bounded(1).1;
    engine.thread.take().unwrap().join().unwrap();

    let (mut engine, _) = after(&scene, 0);
    engine.send(Command::Play);
    drop((engine, scene));
    assert_eq!(Arc::strong_count(&target.0), 1, "the chains are gone");
}

#[test]
fn the_thread_gives_the_verdict_of_a_run() {
    // A quench winds some chains around the torus.
    let quench =
        |seed| format!("model: Clock(size: 16, q: 12, T: 0.3), seed: {seed}, samplers: [HeatBath], run: (chains: 1)");
    let is_wound = |fields: &String| {
        let scene: Scene = format!("({fields})").parse().unwrap();
        let mut chain = crate::Chain::new(&scene.model, &scene.samplers[0], scene.seed, scene.run.burn_in).unwrap();
        let steps = scene.run.draws;
        (0..steps).map(|_| chain.step().energy()).sum::<f64>() > -1.8 * steps as f64
    };
    let wound = (0..500).map(quench).find(is_wound).unwrap();
    let scenes = [
        (wound.as_str(), vec![Verdict::Trapped]),
        (
            "model: Clock(size: 16, q: 2, h: -0.1, T: 1.2), start: Aligned, samplers: [HeatBath, Wolff]",
            vec![Verdict::Trapped, Verdict::Sound],
        ),
        ("model: Mixture(means: [0, 7], sigmas: [1, 1]), start: Aligned, samplers: [HeatBath]", vec![Verdict::Inexact]),
    ];
    for (fields, expected) in scenes {
        let scene: Scene = format!("({fields})").parse().unwrap();
        let live = after(&scene, scene.run.burn_in + scene.run.draws).1;
        assert_eq!(live.summaries().map(|summary| summary.verdict).collect::<Vec<_>>(), expected);
        assert_eq!(
            crate::run(&scene).unwrap().samplers.iter().map(|summary| summary.verdict).collect::<Vec<_>>(),
            expected
        );
    }
}

#[test]
fn commands_are_obeyed_while_a_large_w_is_factored_and_the_chains_are_those_of_a_run() {
    let large =
        scene(&Model::Gaussian(crate::Gaussian::new(130, 3, 2.0, 0.5).unwrap()), &["v-pdhams", "ncg"], (1, 500, 50));
    // With its one helper held up, no W can be factored.
    let (release, held) = bounded::<()>(0);
    let _obstacle = crate::engine::Background::start(move || held.recv());
    let (mut engine, start) = after(&large, 0);
    engine.send(Command::Play);
    until(&mut engine, |snapshot| snapshot.running);
    let paused = settle(&mut engine, Command::Pause);
    assert!(paused.step == 0 && spins(&paused) == spins(&start) && paused.entrants[0].summary.w.is_none());

    drop(release);
    let (live, batch) = (settle(&mut engine, Command::Advance(550)), crate::run(&large).unwrap());
    assert_eq!(live.entrants[0].summary.acceptance, Some(1.0));
    assert!((live.entrants[0].summary.energy.mean.unwrap() - batch.samplers[0].energy.mean.unwrap()).abs() < 1e-12);
}

#[test]
fn a_front_end_sees_the_spins_and_paints_them_by_their_positions() {
    let mut engine = Engine::start(|| {}).unwrap();
    let text = "(model: Potts(lattice: Honeycomb, size: 4, q: 5), samplers: [HeatBath], start: Aligned)";
    let loaded = settle(&mut engine, Command::Load(Box::new(text.parse().unwrap())));
    let model = &loaded.scene().unwrap().model;

    let place = model.positions().unwrap()[13];
    let painted = settle(&mut engine, Command::Paint(Stroke::new(place, place, 0.1, Some(3))));
    let spins = painted.spins().next().unwrap();
    let expected: Vec<_> = (0..32).map(|site| if site == 13 { 3 } else { 0 }).collect();
    assert_eq!((spins, painted.refusal()), (&expected[..], None));
    assert_eq!(painted.energies().collect::<Vec<_>>(), [model.energy(spins)]);

    assert!(settle(&mut engine, Command::Place(vec![0; 3])).refusal().is_some());
    assert_eq!(settle(&mut engine, Command::Pause).refusal(), None);
}
