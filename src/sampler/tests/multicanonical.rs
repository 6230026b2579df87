//! The multicanonical sampler, whose draws count by their weights.

use rayon::prelude::*;

use crate::measure::order;
use crate::model::exact::Exact;
use crate::stats::{mean, variance};
use crate::testing::{assert_agrees, enumerate, expectation, measure, model, scene};
use crate::{Chain, Estimate, Verdict};

/// Each takes another path through a sweep: by bits, by a table, with a seam, by local fields, and the general one.
const TINY: [&str; 5] = [
    "Ising(size: (4, 2), T: 1.5, h: 0.2)",
    "Potts(size: 2, q: 4, T: 0.8)",
    "Clock(size: (3, 2), q: 3, J: -1, T: 0.6, h: 0.3)",
    "Ising(lattice: Triangular, size: (3, 2), spread: 1, T: 1)",
    "Clock(size: 2, q: 4, spread: 0.5, harmonics: [0.6, -0.5], T: 0.7)",
];

#[test]
fn the_weighted_states_have_the_exact_law() {
    const BATCHES: usize = 40;

    TINY.par_iter().for_each(|text| {
        let model = model(text);
        let states = enumerate(&model);
        let mut chain = Chain::new(&model, &"multicanonical:sweeps=2".parse().unwrap(), 1, 2000).unwrap();
        let mut shares = vec![[0.0; BATCHES]; states.len()];
        for step in 0..BATCHES * 4000 {
            let index =
                chain.step().values().iter().rev().fold(0, |index, &value| index * model.levels() + value as usize);
            shares[index][step / 4000] += chain.weight();
        }

        let mean_total = shares.as_flattened().iter().sum::<f64>() / BATCHES as f64;
        let totals: Vec<f64> = (0..BATCHES).map(|batch| shares.iter().map(|own| own[batch]).sum()).collect();
        let (mut distance, mut tolerance) = (0.0, 0.0);
        for (shares, (_, exact)) in shares.iter().zip(&states) {
            let misses: Vec<_> =
                shares.iter().zip(&totals).map(|(own, total)| (own - exact * total) / mean_total).collect();
            distance += 0.5 * mean(&misses).abs();
            tolerance += (variance(&misses) / BATCHES as f64).sqrt();
        }
        assert!(distance < tolerance && tolerance < 0.08, "{text}: total variation {distance}, tolerance {tolerance}");
    });
}

#[test]
fn all_that_it_reports_is_of_the_scenes_temperature() {
    let model = model("Ising(size: (4, 3), T: 1.9, h: 0.1)");
    let (summary, exact) = (measure(&model, "multicanonical", (4, 1000, 20_000)), Exact::of(&model));
    assert_eq!(summary.warning(), None);
    assert_agrees(summary.energy, exact.energy.unwrap(), "the energy");
    assert_agrees(summary.observable("specific_heat").unwrap(), exact.specific_heat.unwrap(), "C");

    let (system, states) = (model.as_spins().unwrap(), enumerate(&model));
    let moment = |power: i32| expectation(&states, |spins| order::parameter(&system, spins).0.powi(power));
    assert_agrees(summary.observable("magnetisation").unwrap(), moment(1), "m");
    assert_agrees(
        summary.observable("binder").unwrap(),
        1.0 - moment(4) / (3.0 * moment(2).powi(2)),
        "the Binder cumulant",
    );
    let neighbours = expectation(&states, |spins| if spins[0] == spins[1] { 1.0 } else { -1.0 });
    assert_agrees(summary.lattice.unwrap().correlation[1].1, neighbours, "G(1)");
}

#[test]
fn it_is_not_sound_without_round_trips() {
    let summary = measure(&model("Ising(size: 24, T: 3.5)"), "multicanonical:sweeps=1", (2, 500, 600));
    assert!(summary.round_trips() < Some(50) && summary.verdict != Verdict::Sound && summary.energy.error.is_none());
    assert!(summary.warning().unwrap().contains("round trips"));
}

#[test]
fn warnings_near_a_first_order_transition_point_to_it_and_others_do_not() {
    let warning = |text: &str, sampler: &str| measure(&model(text), sampler, (4, 100, 200)).warning().unwrap();
    for sampler in ["heat-bath", "swendsen-wang", "tempering"] {
        assert!(warning("Potts(size: 12, q: 20, T: 0.59)", sampler).contains("multicanonical"), "{sampler}");
    }
    assert!(!warning("Ising(size: 32, T: 2.27)", "heat-bath").contains("multicanonical"));
}

#[test]
#[ignore = "a long statistical run"]
fn both_phases_have_baxters_energies_and_the_ordered_one_counts_q_times() {
    let cases = [(20, 24, 8000, [-1.820_68, -0.626_53]), (10, 48, 20_000, [-1.664_25, -0.968_20])];
    for (q, side, draws, energies) in cases {
        let temperature = f64::from(q).sqrt().ln_1p().recip();
        let model = model(&format!("Potts(size: {side}, q: {q}, T: {temperature})"));
        let summary = measure(&model, "multicanonical", (4, 2000, draws));
        assert_eq!(summary.warning(), None, "{model}");

        let phases = summary.walk.unwrap().phases.unwrap();
        for (phase, exact) in phases.iter().zip(energies) {
            assert_agrees(phase.energy, exact, &format!("a phase of {model}"));
        }
        assert_agrees(phases[0].share, f64::from(q) / f64::from(q + 1), &format!("the ordered share of {model}"));
    }
}

#[test]
#[ignore = "a long statistical run"]
fn its_errors_cover_the_exact_values_at_the_rate_that_they_should() {
    for text in
        ["Ising(size: 12, T: 2.2)", "Potts(size: (3, 4), q: 8, T: 0.75)", "Clock(size: 4, q: 7, T: 0.5, h: 0.2)"]
    {
        let (model, exact) = (model(text), Exact::of(&model(text)));
        let run = |seed: u64| {
            let scene = crate::Scene { seed, ..scene(&model, &["multicanonical"], (4, 1000, 5000)) };
            let summary = crate::run(&scene).unwrap().samplers.remove(0);
            let miss = |estimate: Estimate, exact: Option<f64>| estimate.deviation(exact);
            [
                miss(summary.energy, exact.energy),
                miss(summary.observable("specific_heat").unwrap(), exact.specific_heat),
            ]
        };
        let misses: Vec<_> = (0..200).into_par_iter().map(run).collect();
        for quantity in 0..2 {
            let given: Vec<_> = misses.iter().filter_map(|own| own[quantity]).collect();
            let count = given.len() as f64;
            let covered = given.iter().filter(|miss| miss.abs() < 2.0).count() as f64 / count;
            println!("{text}: {count} given, {covered} covered, mean miss {}", mean(&given));
            assert!(
                count > 180.0 && covered > 0.954 - 4.0 * (0.954 * 0.046 / count).sqrt(),
                "{text}: {covered} of {count}"
            );
            assert!(mean(&given).abs() < 4.0 / count.sqrt(), "{text} is biased by {} errors", mean(&given));
        }
    }
}
