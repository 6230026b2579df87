//! Seeded random lattices against references: no confident answer may be wrong, and most must be confident.
//!
//! `cargo test --release --lib no_confident -- --ignored --nocapture` prints its figures. `SPINSCOPE_AUDIT=FROM..TO`
//! chooses the scenes.

mod hard_cases;
mod own_laws;
mod quadratics;
mod reference;
mod scenes;
mod tally;

use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use super::sweep::SweepPlan;
use crate::base::names::Named;
use crate::engine::record::{Detail, Measurement, Quantity};
use crate::engine::{Control, Ensemble, SweepPoint, Witness, cross_examine};
use crate::measure::Observable;
use crate::model::{Clock, exact::Exact};
use crate::sampler::Sampler;
use crate::scene::Scene;
use crate::stats::Estimate;
use scenes::{FIRST_NEAR_TRANSITIONS, FIRST_OF_MAGNETS, random_scene};
use tally::{Tally, falls_short};

/// The draws at which each run is judged. The last is the default, and the first too few for most.
const LENGTHS: [u64; 6] = [250, 500, 1000, 2000, 5000, 20_000];
const DEFAULT_LENGTH: u64 = LENGTHS[5];
const MOST_ERRORS: f64 = 5.0;
const ENTRANTS: [&str; 5] = ["heat-bath", "sweep", "v-pdhams", "over-relaxation", "the others in turn"];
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

/// The points of one run as it reaches each length, or of two sweeps, which are dearer.
fn answers(scene: &Scene, sampler: &str, exact: &Arc<Exact>, witness: &Witness) -> Vec<(u64, SweepPoint)> {
    if sampler == "sweep" {
        return [LENGTHS[2], DEFAULT_LENGTH].map(|draws| (draws, swept(scene, draws))).into();
    }
    answers_at(&LENGTHS, scene, sampler, exact, witness)
}

fn answers_at(
    lengths: &[u64],
    scene: &Scene,
    sampler: &str,
    exact: &Arc<Exact>,
    witness: &Witness,
) -> Vec<(u64, SweepPoint)> {
    let clock = scene.model.as_clock().unwrap();
    let mut scene = Scene { samplers: vec![sampler.parse().unwrap()], ..scene.clone() };
    // These move one site a step, and get a quarter as many sweeps as the others.
    let mut steps_in_four_draws = 4;
    if ["metropolis", "gwg"].contains(&sampler) {
        steps_in_four_draws = (scene.samplers[0].kind.steps_a_sweep)(clock.sites());
        scene.run.burn_in = 500 * steps_in_four_draws;
    }
    let mut ensemble = Ensemble::new(&scene, 0, Detail::Batch, exact.clone());
    let answer = |draws: u64| {
        ensemble.run_to(draws * steps_in_four_draws / 4, &Control::default());
        let mut summaries = [ensemble.summary()];
        cross_examine(&scene, witness, &mut summaries);
        (draws, SweepPoint::new(&scene.samplers[0], &summaries[0], exact))
    };
    lengths.iter().copied().map(answer).collect()
}

/// Those of `SPINSCOPE_AUDIT`, or else the `usual` ones.
fn chosen_ranges(usual: &str) -> Vec<std::ops::Range<u64>> {
    let chosen = std::env::var("SPINSCOPE_AUDIT").unwrap_or_else(|_| usual.to_owned());
    let range = |text: &str| {
        let (from, to) = text.split_once("..").expect("FROM..TO");
        from.parse().unwrap()..to.parse().unwrap()
    };
    chosen.split(',').map(range).collect()
}

fn swept(scene: &Scene, draws: u64) -> SweepPoint {
    let mut scene = scene.clone();
    scene.run.draws = draws;
    let point = Mutex::default();
    let sweep = SweepPlan::new(&scene, &[scene.model.temperature()], &[], &[]).unwrap();
    sweep.run(None, &Control::default(), |_, found| *point.lock().unwrap() = found).unwrap();
    point.into_inner().unwrap()
}

/// The exact value of each observable, or else the reference's, if it has an error.
fn truths(clock: &Clock, exact: &Exact, seed: u64) -> Vec<(Quantity, Estimate)> {
    let exact = [exact.energy, exact.specific_heat].into_iter().chain(std::iter::repeat(None));
    let truth = |(measured, exact): (Measurement, Option<f64>)| {
        let errors = measured.estimate().deviation(exact).unwrap_or(0.0);
        assert!(errors.abs() < MOST_ERRORS, "the reference's {} is {errors} errors off on {clock:?}", measured.name());
        (measured.quantity, exact.map_or(measured.estimate(), |exact| Estimate { mean: Some(exact), error: Some(0.0) }))
    };
    reference::measure(clock, seed).into_iter().zip(exact).map(truth).collect()
}

fn audit_scene(number: u64) -> Tally {
    let scene = random_scene(number);
    let clock = scene.model.as_clock().unwrap();
    let exact = Arc::new(Exact::of(&scene.model));
    let truths = truths(clock, &exact, number);
    let mut witness = Witness::new(&scene, &exact);
    witness.finish(&Control::default(), None);

    let mut tally = Tally::default();
    let samplers = [ENTRANTS[0], ENTRANTS[1], ENTRANTS[2], ENTRANTS[3], OTHERS[number as usize % OTHERS.len()]];
    for (entrant, sampler) in samplers.into_iter().enumerate() {
        // The paper's samplers decline the Potts model.
        let applies = sampler.parse::<Sampler>().ok().is_none_or(|sampler| sampler.validate(&scene.model).is_ok());
        let sampler = if applies { sampler } else { "metropolis-sweep" };
        let place = format!("{number}: {}, {:?}, {} chains, {sampler}", scene.model, scene.start, scene.run.chains);
        for (draws, point) in answers(&scene, sampler, &exact, &witness) {
            if draws == DEFAULT_LENGTH && !point.equilibrated && entrant < 2 {
                let (ours, truth) = (point.values[0].1.mean, truths[0].1.mean);
                println!("{place}: E/N {ours:.5?} for {truth:.5?}; {}", point.warning.as_deref().unwrap_or_default());
            }
            if !point.equilibrated {
                continue;
            }

            tally.answered[entrant] += usize::from(draws == DEFAULT_LENGTH);
            for &(observable, estimate) in point.values.iter().filter(|own| !own.0.needs_ladder()) {
                let truth = truths.iter().find(|truth| truth.0 == Quantity::Observable(observable)).unwrap().1;
                let errors = estimate.distance(truth);
                tally
                    .misses
                    .entry((entrant, draws, observable.key()))
                    .or_default()
                    .add(estimate.error.is_some(), errors);
                if let Some(errors @ 4.0..) = errors {
                    println!(
                        "{place}, {draws} draws: {} is {errors:.1} errors off: {estimate:?}, not {truth:?}",
                        observable.key()
                    );
                }
            }
        }
    }
    tally
}

#[test]
#[ignore = "takes six minutes for 88 scenes"]
fn no_confident_answer_is_wrong_and_most_are_confident() {
    let usual = "0..20,10000..10020,20000..20020,30000..30012,40000..40016";
    let mut failures = Vec::new();
    let mut all = Tally::default();
    for numbers in chosen_ranges(usual) {
        let tallies: Vec<_> = numbers.clone().par_bridge().map(audit_scene).collect();
        let tally = tallies.iter().fold(Tally::default(), Tally::merged);

        println!("\nscenes {numbers:?}");
        failures.extend(judge_entrants(&tally, tallies.len()));
        if (FIRST_NEAR_TRANSITIONS..FIRST_OF_MAGNETS).contains(&numbers.start) {
            failures.extend(judge_quantities(&tally));
            failures.extend(judge_withholding(&tally));
        }
        all = all.merged(&tally);
    }

    println!("\nall scenes");
    failures.extend(judge_quantities(&all));
    assert!(failures.is_empty(), "{failures:?}");
}

/// At the default length, with all quantities together. Returns the failures.
fn judge_entrants(tally: &Tally, scenes: usize) -> Vec<String> {
    let mut failures = Vec::new();
    for (entrant, name) in ENTRANTS.into_iter().enumerate() {
        let misses = tally.pooled(|own, draws, _| own == entrant && draws == DEFAULT_LENGTH);
        println!("{name:20} answers {:3} of {scenes}; {}", tally.answered[entrant], misses.describe());
        if !misses.is_honest() || (entrant < 2 && falls_short(tally.answered[entrant], scenes, 0.9)) {
            failures.push(name.to_owned());
        }
    }
    failures
}

/// Each by itself at each length, with all entrants together.
fn judge_quantities(tally: &Tally) -> Vec<String> {
    let mut failures = Vec::new();
    for key in Observable::ALL.iter().map(|entry| entry.0.key()) {
        if !tally.misses.keys().any(|own| own.2 == key) {
            continue;
        }
        let at = |lengths: &[u64]| tally.pooled(|_, draws, quantity| quantity == key && lengths.contains(&draws));
        println!("{key:24} short:   {}", at(&LENGTHS[..5]).describe());
        println!("{:24} default: {}", "", at(&[DEFAULT_LENGTH]).describe());
        let dishonest = LENGTHS.into_iter().filter(|&draws| !at(&[draws]).is_honest());
        failures.extend(dishonest.map(|draws| format!("{key} at {draws} draws: {}", at(&[draws]).describe())));
    }
    failures
}

/// Withholding is no cure: heat-bath and `sweep` must keep their errors on these.
fn judge_withholding(tally: &Tally) -> Vec<String> {
    let kept = ["energy", "specific_heat", "binder"];
    let mut failures = Vec::new();
    for (entrant, key) in
        kept.map(|key| (0, key)).into_iter().chain(kept.map(|key| (1, key))).chain([(1, "susceptibility")])
    {
        let misses = tally.pooled(|own, draws, quantity| (own, draws, quantity) == (entrant, DEFAULT_LENGTH, key));
        println!("{:10} {key:16} {}", ENTRANTS[entrant], misses.describe());
        if !misses.is_mostly_given() {
            failures.push(format!("{} withholds {key}", ENTRANTS[entrant]));
        }
    }
    failures
}
