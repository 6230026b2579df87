//! Seeded random lattices against references: no confident answer may be wrong, and most must be confident.
//!
//! `cargo test --release --lib audit -- --ignored --nocapture` prints its figures. `SPINSCOPE_AUDIT=FROM..TO`
//! chooses the scenes.

mod quadratics;
mod reference;

use std::sync::Mutex;

use rand::RngExt;
use rayon::prelude::*;

use super::sweep::Sweep;
use crate::base::names::Named;
use crate::base::round_to_figures;
use crate::engine::record::{Measurement, Quantity};
use crate::engine::{Control, SweepPoint};
use crate::lattice::{Boundary, Geometry};
use crate::model::clock::Interaction;
use crate::model::{Clock, Model, Start, exact::Exact};
use crate::sampler::{ChainRng, Sampler, stream};
use crate::scene::Scene;
use crate::stats::Estimate;
use crate::testing::{graph, random_bonds};

const MOST_ERRORS: f64 = 5.0;
const ENTRANTS: [&str; 4] = ["heat-bath", "sweep", "v-pdhams", "the others in turn"];
const OTHERS: [&str; 12] = [
    "metropolis",
    "ncg",
    "wolff",
    "o-pdhams",
    "swendsen-wang",
    "v-dhams:tile=3",
    "v-pdhams:wrap=false",
    "pavg",
    "o-dhams",
    "gwg",
    "path-auxiliary",
    "dlmc",
];

/// Scenes from this number on are off the square torus.
const FIRST_OF_OTHER_LATTICES: u64 = 10_000;

/// And from this number on they are graphs.
const FIRST_OF_GRAPHS: u64 = 20_000;

/// Of 12 to 100 sites, in up to three communities that few bonds join. Half have weights, and a third fields.
fn random_graph(clock: Clock, rng: &mut ChainRng) -> Clock {
    let sites = (12.0 * 8.0_f64.powf(rng.random())) as usize;
    let communities = rng.random_range(1..=3);
    let least_weight = [1.0, 1.0, 0.1, -1.0][rng.random_range(0..4)];
    let has_fields = rng.random_bool(1.0 / 3.0);
    let mut rows = vec!["# vartype=SPIN".to_owned()];
    for (from, to) in random_bonds(sites, sites * communities * rng.random_range(1..=3), rng.random()) {
        if from % communities == to % communities || rng.random_bool(0.02) {
            rows.push(format!("{from} {to} {:.2}", -rng.random_range(least_weight..=1.0)));
        }
    }
    rows.extend(
        (1..=sites).map(|site| format!("{site} {site} {:.2}", f64::from(has_fields) * rng.random_range(-0.5..0.5))),
    );

    let interaction = if rng.random_bool(1.0 / 3.0) { Interaction::Potts } else { Interaction::Clock };
    rescaled(&clock, Clock { lattice: clock.lattice.with_graph(graph(&rows.join("\n"))), interaction, ..clock })
}

/// `other`, as far from its ordering temperature as `clock` is from its own.
fn rescaled(clock: &Clock, other: Clock) -> Clock {
    let scale = reference::ordering_temperature(&other) / reference::ordering_temperature(clock);
    Clock { temperature: round_to_figures(scale * clock.temperature, 3), ..other }
}

/// Any lattice of 12 to 300 sites. A third are Potts models, a quarter have open edges, and two fifths have disorder.
fn other_lattice(clock: Clock, rng: &mut ChainRng) -> Clock {
    let geometry = Geometry::ALL[rng.random_range(0..Geometry::ALL.len())].0;
    let mut lattice = clock.lattice.with_geometry(geometry);
    let cells = 16.0 * 16.0_f64.powf(rng.random()) / lattice.sites_a_cell() as f64;
    lattice = lattice.with_side(cells.powf(1.0 / lattice.dimensions() as f64).round() as usize);
    lattice.boundary = if rng.random_bool(0.25) { Boundary::Open } else { Boundary::Periodic };
    if rng.random_bool(0.4) {
        let kind = rng.random_range(0..3);
        let (parameter, _) = lattice.disorder.parameters()[kind];
        lattice.disorder.set(parameter.key, round_to_figures([0.5, 1.0, 0.4][kind] * rng.random::<f64>(), 2));
    }

    let interaction = if rng.random_bool(1.0 / 3.0) { Interaction::Potts } else { Interaction::Clock };
    rescaled(&clock, Clock { lattice, interaction, ..clock })
}

/// From a third of the ordering temperature to twice it, with a field in half the scenes and one chain in a sixth.
fn random_scene(number: u64) -> Scene {
    let mut rng = stream(2507, &[number]);
    let width = rng.random_range(4..=20);
    let height = if rng.random_bool(0.25) { rng.random_range(4..=20) } else { width };
    let q = [2, 2, 3, 4, 5, 6, 7, 7, 8, 12][rng.random_range(0..10)];
    let coupling = if rng.random_bool(0.6) { 1.0 } else { -1.0 };
    let temperature =
        reference::ordering_temperature(&Clock { q, ..Clock::default() }) / 3.0 * 6.0_f64.powf(rng.random());
    let strength = 0.01 * 100.0_f64.powf(rng.random());
    let field = [0.0, 0.0, strength, -strength][rng.random_range(0..4)];
    let [temperature, field] = [temperature, field].map(|value| round_to_figures(value, 3));

    let torus = Clock::new((width, height), q, coupling, temperature, field).unwrap();
    let is_torus = number < FIRST_OF_OTHER_LATTICES;
    let mut scene = Scene::new(Model::Clock(match number {
        ..FIRST_OF_OTHER_LATTICES => torus,
        FIRST_OF_OTHER_LATTICES..FIRST_OF_GRAPHS => other_lattice(torus, &mut rng),
        _ => random_graph(torus, &mut rng),
    }));
    scene.start = Start::ALL[rng.random_range(0..if is_torus { 6 } else { Start::ALL.len() })].0;
    if scene.start.check(&scene.model).is_err() {
        scene.start = Start::Aligned;
    }
    scene.seed = number;
    scene.run.chains = if rng.random_bool(1.0 / 6.0) { 1 } else { 4 };
    scene
}

fn answer(scene: &Scene, clock: &Clock, sampler: &str) -> SweepPoint {
    if sampler == "sweep" {
        let point = Mutex::default();
        let sweep = Sweep::new(scene, &[clock.temperature], &[], &[]).unwrap();
        sweep.run(None, &Control::default(), |_, found| *point.lock().unwrap() = found).unwrap();
        return point.into_inner().unwrap();
    }
    let mut scene = Scene { samplers: vec![sampler.parse().unwrap()], ..scene.clone() };
    if ["metropolis", "gwg"].contains(&sampler) {
        let sweeps = (scene.samplers[0].kind.steps_a_sweep)(clock.sites());
        (scene.run.burn_in, scene.run.draws) = (500 * sweeps, 5000 * sweeps);
    }
    let report = crate::run(&scene).unwrap();
    SweepPoint::new(clock, &scene.samplers[0], &report.samplers[0], &report.exact)
}

/// The exact value of each observable, or else the reference's, if it has an error.
fn truths(clock: &Clock, seed: u64) -> Vec<(Quantity, Estimate)> {
    let exact = Exact::of(&Model::Clock(*clock));
    let exact = [exact.energy, exact.specific_heat].into_iter().chain(std::iter::repeat(None));
    let truth = |(measured, exact): (Measurement, Option<f64>)| {
        let errors = measured.estimate().deviation(exact).unwrap_or(0.0);
        assert!(errors.abs() < MOST_ERRORS, "the reference's {} is {errors} errors off on {clock:?}", measured.name());
        (measured.quantity, exact.map_or(measured.estimate(), |exact| Estimate { mean: Some(exact), error: Some(0.0) }))
    };
    reference::measure(clock, seed).into_iter().zip(exact).map(truth).collect()
}

struct Outcome {
    is_confident: bool,
    /// How many errors each number with an error bar is from the truth.
    misses: Vec<f64>,
}

fn audit_scene(number: u64) -> [Outcome; 4] {
    let scene = random_scene(number);
    let clock = scene.model.as_clock().unwrap();
    let truths = truths(clock, number);
    [ENTRANTS[0], ENTRANTS[1], ENTRANTS[2], OTHERS[number as usize % OTHERS.len()]].map(|sampler| {
        // The paper's samplers decline the Potts model.
        let applies = sampler.parse::<Sampler>().ok().is_none_or(|sampler| sampler.validate(&scene.model).is_ok());
        let sampler = if applies { sampler } else { "metropolis-sweep" };
        let point = answer(&scene, clock, sampler);
        let place = format!("{number}: {}, {:?}, {} chains, {sampler}", scene.model, scene.start, scene.run.chains);
        let mut misses = Vec::new();
        for &(observable, estimate) in point.values.iter().filter(|own| point.equilibrated && !own.0.needs_ladder()) {
            let truth = truths.iter().find(|truth| truth.0 == Quantity::Observable(observable)).unwrap().1;
            misses.extend(estimate.distance(truth));
            if estimate.distance(truth) > Some(4.0) {
                println!(
                    "{place}: {} is {:.1} errors off: {estimate:?}, not {truth:?}",
                    observable.key(),
                    misses[misses.len() - 1]
                );
            }
        }
        if !point.equilibrated && ENTRANTS[..2].contains(&sampler) {
            let (ours, truth) = (point.values[0].1.mean, truths[0].1);
            println!("{place}: E/N {ours:.5?} for {:.5?}; {}", truth.mean, point.warning.unwrap_or_default());
        }
        Outcome { is_confident: point.equilibrated, misses }
    })
}

#[test]
#[ignore = "takes two minutes for 60 scenes"]
fn no_confident_answer_is_wrong_and_most_are_confident() {
    let chosen = std::env::var("SPINSCOPE_AUDIT").unwrap_or_else(|_| "0..20,10000..10020,20000..20020".to_owned());
    chosen.split(',').for_each(audit);
}

fn audit(chosen: &str) {
    let (from, to) = chosen.split_once("..").expect("FROM..TO");
    let numbers: std::ops::Range<u64> = from.parse().unwrap()..to.parse().unwrap();
    let outcomes: Vec<_> = numbers.into_par_iter().map(audit_scene).collect();

    let mut failures = Vec::new();
    for (index, entrant) in ENTRANTS.into_iter().enumerate() {
        let own = || outcomes.iter().map(|outcomes| &outcomes[index]);
        let scenes = outcomes.len() as f64;
        let confident = own().filter(|outcome| outcome.is_confident).count();
        let misses: Vec<f64> = own().flat_map(|outcome| outcome.misses.iter().copied()).collect();
        let covered = 100.0 * misses.iter().filter(|&&miss| miss < 2.0).count() as f64 / misses.len() as f64;
        let worst = misses.iter().copied().fold(0.0, f64::max);
        println!(
            "{entrant}: answers {confident} of {scenes}; of {} numbers, {covered:.1}% are within 2 errors and the worst is {worst:.1} off",
            misses.len()
        );
        // A slice may fall short of nine in ten by twice its sampling error.
        let wanted = 0.9 * scenes - if scenes < 300.0 { 2.0 * (0.09 * scenes).sqrt() } else { 0.0 };
        if worst > MOST_ERRORS || (index < 2 && (confident as f64) < wanted) {
            failures.push(entrant);
        }
    }
    assert!(failures.is_empty(), "{failures:?}");
}
