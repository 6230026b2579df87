//! The audit of glasses, of averages over disorder, and of the multicanonical sampler.
//!
//! `SPINSCOPE_AUDIT=FROM..TO` chooses the scenes of the first and the last, as in the main audit.

use std::sync::{Arc, Mutex};

use rand::RngExt;
use rayon::prelude::*;

use super::scenes::random_scene;
use super::tally::{Misses, falls_short};
use super::{answers_at, chosen_ranges, truths};
use crate::base::round_to_figures;
use crate::engine::record::Quantity;
use crate::engine::{Control, SweepPoint, Witness};
use crate::measure::Observable;
use crate::model::exact::Exact;
use crate::sampler::stream;
use crate::scene::Scene;
use crate::stats::Estimate;
use crate::study::sweep::SweepPlan;
use crate::testing::{model, scene};

const LENGTHS: [u64; 3] = [500, 2000, 6000];

/// An open Ising glass of 150 to 450 sites, at T from 0.4 to 1.5 of the spread of its weights.
fn planar_glass(number: u64) -> Scene {
    let mut rng = stream(1952, &[number]);
    let (lattice, sites_a_cell) =
        [("Square", 1.0), ("Square", 1.0), ("Triangular", 1.0), ("Honeycomb", 2.0)][rng.random_range(0..4)];
    let side = (rng.random_range(150.0..450.0_f64) / sites_a_cell).sqrt().round();
    let spread: f64 = [0.0, 1.0, 10.0][rng.random_range(0..3)];
    let temperature = round_to_figures(spread.hypot(1.0) * 0.4 * 3.75_f64.powf(rng.random()), 3);
    let disorder = format!("flipped: 0.5, spread: {spread}, disorder_seed: {number}");
    let text = format!("Ising(lattice: {lattice}, size: {side}, boundary: Open, {disorder}, T: {temperature})");
    Scene { seed: number, ..Scene::new(model(&text)) }
}

/// How far each number of a sound run is from its truth, and whether the longest run was sound.
fn misses_of(scene: &Scene, sampler: &str, exact: &Arc<Exact>, truths: &[(Quantity, Estimate)]) -> (Misses, bool) {
    let mut witness = Witness::new(scene, exact);
    if sampler == "heat-bath" {
        witness.finish(&Control::default(), None);
    }

    let points = answers_at(&LENGTHS, scene, sampler, exact, &witness);
    let mut misses = Misses::default();
    for (draws, point) in points.iter().filter(|(_, point)| point.equilibrated) {
        for &(observable, estimate) in &point.values {
            let Some((_, truth)) = truths.iter().find(|own| own.0 == Quantity::Observable(observable)) else {
                continue;
            };
            let errors = estimate.distance(*truth);
            misses.add(estimate.error.is_some(), errors);
            if let Some(errors @ 4.0..) = errors {
                println!(
                    "{}: {}, {sampler}, {draws} draws: {} is {errors:.1} off",
                    scene.seed,
                    scene.model,
                    observable.key()
                );
            }
        }
    }
    (misses, points.last().is_some_and(|(_, point)| point.equilibrated))
}

/// Prints the figures of one sampler, and returns the scenes that it answered.
fn assert_honest(name: &str, outcomes: &[&(Misses, bool)]) -> usize {
    let mut all = Misses::default();
    outcomes.iter().for_each(|own| all.merge(&own.0));
    let answered = outcomes.iter().filter(|own| own.1).count();
    println!("{name:16} answers {answered:3} of {}; {}", outcomes.len(), all.describe());
    assert!(all.is_honest(), "{name}");
    answered
}

#[test]
#[ignore = "a long statistical run"]
fn glasses_of_hundreds_of_sites_agree_with_kac_and_ward() {
    const SAMPLERS: [&str; 3] = ["tempering", "heat-bath", "multicanonical"];

    let audit = |number: u64| {
        let scene = planar_glass(number);
        let exact = Arc::new(Exact::of(&scene.model));
        let truth = |(observable, value): (Observable, Option<f64>)| {
            assert!(value.is_some(), "{} has no exact answer", scene.model);
            (Quantity::Observable(observable), Estimate { mean: value, error: Some(0.0) })
        };
        let truths = [(Observable::Energy, exact.energy), (Observable::SpecificHeat, exact.specific_heat)].map(truth);
        // The samplers are not told the answer, or a miss would flag itself.
        SAMPLERS.map(|sampler| misses_of(&scene, sampler, &Arc::default(), &truths))
    };
    let outcomes: Vec<_> = chosen_ranges("0..8").into_iter().flatten().par_bridge().map(audit).collect();
    let answered = [0, 1, 2]
        .map(|index| assert_honest(SAMPLERS[index], &outcomes.iter().map(|own| &own[index]).collect::<Vec<_>>()));
    assert!(!falls_short(answered[0], outcomes.len(), 0.9));
}

#[test]
#[ignore = "a long statistical run"]
fn the_multicanonical_sampler_agrees_with_the_references() {
    let audit = |number: u64| {
        let scene = random_scene(number);
        let truths = truths(scene.model.as_clock().unwrap(), &Exact::of(&scene.model), number);
        misses_of(&scene, "multicanonical", &Arc::default(), &truths)
    };
    let numbers = chosen_ranges("0..4,10000..10004,20000..20004,40000..40004").into_iter().flatten();
    let outcomes: Vec<_> = numbers.par_bridge().map(audit).collect();
    let answered = assert_honest("multicanonical", &outcomes.iter().collect::<Vec<_>>());
    assert!(!falls_short(answered, outcomes.len(), 0.8));
}

#[test]
#[ignore = "a long statistical run"]
fn averages_over_disorder_have_the_exact_energy_on_the_nishimori_line() {
    let cases = [
        ("size: 8", 2.0, 0.08),
        ("size: 12", 2.0, 0.1092),
        ("size: 16", 2.0, 0.2),
        ("lattice: Cubic, size: 4", 3.0, 0.25),
    ];
    for (lattice, bonds_a_site, flipped) in cases {
        let temperature = 2.0 / f64::ln((1.0 - flipped) / flipped);
        let model = model(&format!("Ising({lattice}, flipped: {flipped}, T: {temperature})"));
        let mut sweep =
            SweepPlan::new(&scene(&model, &["heat-bath"], (2, 500, 4000)), &[temperature], &[], &[]).unwrap();
        sweep.average_over(64).unwrap();
        let point = Mutex::<SweepPoint>::default();
        sweep.run(None, &Control::default(), |_, found| *point.lock().unwrap() = found).unwrap();

        let point = point.into_inner().unwrap();
        let errors = point.values[0].1.deviation(Some(-bonds_a_site * temperature.recip().tanh()));
        println!("{model}: {:?} is {errors:.1?} errors off", point.values[0].1);
        assert!(errors.is_some_and(|errors| errors.abs() < 4.0), "{model}: {:?}", point.warning);
    }
}
