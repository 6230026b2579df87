use std::sync::Arc;

use super::{Finding, Witness, cross_examine};
use crate::engine::record::{Detail, Quantity};
use crate::engine::{Control, Ensemble, Origin};
use crate::model::exact::Exact;
use crate::testing::assert_agrees;
use crate::{Estimate, Model, Scene, Summary, Target, Verdict};

fn summaries(scene: &str) -> Vec<Summary> {
    crate::run(&scene.parse().unwrap()).unwrap().samplers
}

fn summary(scene: &str) -> Summary {
    summaries(scene).remove(0)
}

/// Against a value from an independent program, with its own error.
#[track_caller]
fn assert_is_right(summary: &Summary, mean: f64, error: f64) {
    assert_eq!((summary.verdict, summary.warning()), (Verdict::Sound, None), "{}", summary.sampler);
    let errors = summary.energy.distance(Estimate { mean: Some(mean), error: Some(error) }).unwrap();
    assert!(errors < 4.0, "{}: {:?}", summary.sampler, summary.energy);
}

#[track_caller]
fn assert_is_flagged(summary: &Summary, words: &[&str]) {
    let warning = summary.warning().unwrap_or_default();
    assert!(summary.verdict != Verdict::Sound && words.iter().all(|word| warning.contains(word)), "{warning}");
    let vouches = |own: &crate::Measurement| own.ess().is_some() || own.estimate().error.is_some();
    assert!(
        summary.slowest().is_none() && summary.energy.error.is_none() && !summary.measurements().iter().any(vouches)
    );
}

#[test]
fn a_field_that_points_at_the_wall_is_right_with_wrapping_and_flagged_without() {
    let cases = [
        ("model: Clock(field: 0.3)", -1.6977, 5e-4),
        ("model: Clock(size: 11, temperature: 0.5, field: 0.5), start: Aligned", -2.3544, 4e-4),
    ];
    for (fields, mean, error) in cases {
        assert_is_right(&summary(&format!("({fields})")), mean, error);
        assert_is_flagged(&summary(&format!("(version: 1, {fields})")), &["Set wrap to true"]);
    }
}

#[test]
fn a_wall_is_warned_of_at_any_size() {
    let is_warned = |size: usize, q: usize, sampler: &str| {
        let scene = format!("(model: Clock(size: {size}, q: {q}), samplers: [{sampler}], run: (burn_in: 0, draws: 1))");
        summary(&scene).warning().unwrap().contains("wrap")
    };
    assert!([4, 20, 40].into_iter().all(|size| is_warned(size, 7, "Metropolis(radius: 1, wrap: false)")));
    assert!(!is_warned(4, 7, "Ncg") && !is_warned(4, 2, "Ncg(wrap: false)"));
    let hot = summary("(model: Clock(size: 4, T: 5), samplers: [Ncg(wrap: false)])");
    assert!(hot.verdict == Verdict::Sound && hot.warning().is_some());
}

#[test]
#[ignore = "a long statistical run"]
fn one_chain_wound_around_the_torus_is_caught_and_one_that_is_not_passes() {
    let scene =
        |seed| format!("(model: Clock(size: 16, q: 12, T: 0.3), samplers: [HeatBath], seed: {seed}, run: (chains: 1))");
    // A twist around this torus costs 0.076 a site.
    let is_wound = |summary: &Summary| summary.energy.mean.unwrap() > -1.8;
    let (wound, flat): (Vec<_>, Vec<_>) = (0..60).map(|seed| summary(&scene(seed))).partition(is_wound);
    assert!(!wound.is_empty() && !flat.is_empty());
    wound.iter().for_each(|summary| assert_is_flagged(summary, &["trapped", "energy", "wound", "swendsen-wang"]));
    flat.iter().for_each(|summary| assert_is_right(summary, -1.8440, 3e-4));
}

#[test]
fn chains_that_all_rest_against_the_field_are_caught_even_by_a_hair() {
    let scene = |field: f64| {
        format!("(model: Clock(size: 12, q: 2, T: 1.4, h: {field}), samplers: [HeatBath], start: Aligned)")
    };
    assert_is_flagged(&summary(&scene(-0.1)), &["direction of m", "metastable", "swendsen-wang"]);
    // One state in 60 points the other way, which a short witness hardly sees.
    assert_is_flagged(&summary(&scene(0.02)), &["direction of m"]);
    for harmless in [0.1, 1e-7] {
        assert_eq!(summary(&scene(harmless)).verdict, Verdict::Sound, "h = {harmless}");
    }
}

/// The first sampler of a scene, with its chains begun in these states.
fn summary_from(scene: &str, spins: Vec<Vec<u8>>) -> Summary {
    let scene: Scene = scene.parse().unwrap();
    let exact = Arc::new(Exact::of(&scene.model));
    let mut witness = Witness::new(&scene, &exact);
    witness.finish(&Control::default(), None);
    let mut ensemble = Ensemble::from_origin(&scene, 0, Detail::Batch, exact, Origin { spins, ..Origin::default() });
    ensemble.run_to(scene.run.draws, &Control::default());
    let mut summaries = [ensemble.summary()];
    cross_examine(&scene, &witness, &mut summaries);
    let [summary] = summaries;
    summary
}

#[test]
fn chains_that_rest_in_different_directions_of_a_weak_field_are_caught() {
    // The field favours the value 3.
    let scene = "(model: Clock(size: 16, q: 6, T: 0.479, h: -0.0261), samplers: [HeatBath])";
    let spins = [3, 3, 2, 4].map(|value| vec![value; 256]);
    assert_is_flagged(&summary_from(scene, spins.into()), &["direction of m", "swendsen-wang"]);
}

/// A ground state of the antiferromagnet with q = 4 on the 15×15 torus, whose two walls wind round it the same way.
const WOUND_ALIKE: &str = "020202020231313 202020202021020 020202020213202 202020313131320 020213131313131 \
    102031313131313 310313131313131 131231313131313 313013131313131 130231313131313 312013131313131 120231313131313 \
    202013131313131 020202020131313 202020202313131";

#[test]
fn chains_that_share_one_of_several_frustrated_states_are_caught() {
    let scene = "(model: Clock(size: 15, q: 4, J: -1, T: 0.35), samplers: [HeatBath])";
    let spins: Vec<u8> = WOUND_ALIKE.bytes().filter(u8::is_ascii_digit).map(|digit| digit - b'0').collect();
    assert_is_flagged(&summary_from(scene, vec![spins; 4]), &["trapped", "helicity", "Frustration"]);
}

#[test]
#[ignore = "a long statistical run"]
fn a_witness_too_short_for_a_slow_quantity_does_not_overrule_a_long_run() {
    let scene =
        "(model: Clock(size: SIDE, q: 2, J: -1, T: 0.9), samplers: [HeatBath], start: Neel, run: (draws: 80000))";
    for side in ["21", "31"] {
        assert_eq!(summary(&scene.replace("SIDE", side)).warning(), None);
    }
}

#[test]
fn a_stuck_direction_in_an_ordered_phase_is_no_fault() {
    for start in ["Aligned", "Random"] {
        let ordered = summary(&format!("(model: Clock(size: 8, q: 2, T: 1.2), samplers: [HeatBath], start: {start})"));
        assert_agrees(ordered.energy, ordered.measurements()[0].exact().unwrap(), "the energy");
        let direction = ordered.measurements().iter().find(|own| own.quantity == Quantity::Direction).unwrap();
        assert!(ordered.warning().is_none() && direction.ess().is_none() && direction.estimate().error.is_none());
    }
}

#[test]
fn the_vortex_density_is_right_though_the_direction_is_stuck() {
    for field in [0.0, 0.2] {
        let scene = format!(
            "(model: Clock(size: 10, q: 4, T: 0.95, h: {field}), samplers: [HeatBath, SwendsenWang], start: Aligned)"
        );
        let summaries = summaries(&scene);
        let [stuck, free] = [0, 1].map(|index| summaries[index].observable("vortex_density").unwrap());
        assert!(stuck.distance(free).unwrap() < 4.0, "{stuck:?} against {free:?}");
    }
}

#[test]
#[ignore = "a long statistical run"]
fn a_missed_mode_of_a_mixture_is_caught_though_the_energy_is_right() {
    for lists in ["means: [0, 7], sigmas: [1, 1]", "means: [-6, 0, 6], sigmas: [1, 1, 1]"] {
        for start in ["Random", "Aligned"] {
            let scene = format!("(model: Mixture({lists}), samplers: [VPdhams, HeatBath], start: {start})");
            summaries(&scene).iter().for_each(|summary| assert_is_flagged(summary, &["modes"]));
        }
    }
}

#[test]
fn a_histogram_far_from_the_exact_marginal_is_caught_though_the_moments_are_right() {
    let scene: Scene = "(model: Gaussian(dim: 2, bound: 3, sigma: 2, rho: 0), samplers: [HeatBath])".parse().unwrap();
    let findings = [0.0, 0.03].map(|shift| {
        let mut exact = Exact::of(&scene.model);
        let table = &mut exact.marginals.as_mut().unwrap().tables[0];
        (table[2], table[3]) = (table[2] + shift, table[3] - shift);
        let mut ensemble = Ensemble::new(&scene, 0, Detail::Batch, Arc::new(exact));
        ensemble.run_to(20_000, &Control::default());
        ensemble.summary().finding
    });
    assert!(matches!(findings, [None, Some(Finding::Marginal { coordinates: 1, .. })]), "{findings:?}");
}

/// Two wells of equal width in four coordinates, the second shallower by this much.
struct Wells(f64);

impl Target for Wells {
    fn dim(&self) -> usize {
        4
    }
    fn values(&self) -> std::ops::RangeInclusive<i32> {
        -10..=10
    }
    fn log_density(&self, s: &[f64]) -> f64 {
        let well = |centre: f64| -0.5 * s.iter().map(|x| (x - centre).powi(2)).sum::<f64>();
        well(0.0).max(well(7.0) - self.0)
    }
    fn gradient(&self, _: &[f64], gradient: &mut [f64]) {
        gradient.fill(0.0);
    }
}

#[test]
fn a_missed_mode_of_a_target_with_no_exact_answer_is_caught_unless_it_weighs_nothing() {
    let run = |depth: f64| {
        let mut scene = Scene::new(Model::custom(Wells(depth)));
        (scene.samplers, scene.start) = (vec!["heat-bath".parse().unwrap()], crate::Start::Aligned);
        crate::run(&scene).unwrap().samplers.remove(0)
    };
    assert_is_flagged(&run(0.0), &["trapped", "modes"]);
    assert_eq!(run(40.0).verdict, Verdict::Sound);
}

#[test]
fn samplers_that_disagree_are_flagged_and_a_majority_is_spared() {
    let scene: Scene = "(model: Gaussian(rho: 0.3), samplers: [HeatBath, Pavg, Ncg])".parse().unwrap();
    let honest = crate::run(&scene).unwrap().samplers;
    let verdicts = |count: usize, errors: f64| {
        let mut summaries = honest[..count].to_vec();
        let sum = &mut summaries[0].measurements[2].diagnosis.estimate;
        sum.mean = sum.mean.map(|mean| mean + errors * sum.error.unwrap());
        cross_examine(&scene, &Witness::new(&scene, &Exact::of(&scene.model)), &mut summaries);
        assert!(errors == 0.0 || summaries[0].warning().unwrap().contains("sum of the coordinates, where PAVG has"));
        summaries.iter().map(|summary| summary.verdict).collect::<Vec<_>>()
    };
    assert_eq!(verdicts(3, 0.0), [Verdict::Sound; 3]);
    assert_eq!(verdicts(2, 50.0), [Verdict::Disputed; 2]);
    assert_eq!(verdicts(3, 50.0), [Verdict::Disputed, Verdict::Sound, Verdict::Sound]);
}

#[test]
fn the_advice_for_a_stuck_chain_fits_its_sampler_and_names_the_cold() {
    let cold = summary("(model: Clock(size: 8, temperature: 0.01), samplers: [Metropolis], start: Aligned)");
    assert_is_flagged(&cold, &["stuck", "cold", "Raise T"]);
    assert!(!cold.warning().unwrap().contains('δ'));
    assert_is_flagged(&summary("(model: Clock, samplers: [Ncg(delta: 1e-9)], run: (draws: 100))"), &["Leave δ out"]);
}

#[test]
fn an_antiferromagnet_with_odd_sides_has_no_vortices_when_cold() {
    let cold = summary("(model: Clock(size: 5, q: 32, J: -1, T: 0.2), samplers: [HeatBath], start: Neel)");
    assert!(cold.observable("vortex_density").unwrap().mean.unwrap() < 1e-3);
}

#[test]
fn the_slowest_quantity_is_not_the_energy() {
    let lattice = summary("(model: Clock, samplers: [HeatBath])");
    assert!(lattice.slowest().unwrap().ess() < lattice.ess.map(|ess| 0.5 * ess));
    let ridge = summary("(model: Gaussian, samplers: [HeatBath])");
    let slowest = ridge.slowest().unwrap();
    // ArviZ gave 47 steps for the sum.
    let time = ridge.time_of(slowest.ess()).unwrap();
    assert!(slowest.name() == "sum" && (time / 47.0).ln().abs() < 4.0 * slowest.diagnosis.ess_noise, "{time}");
}

#[test]
fn a_check_that_is_cut_short_does_not_count_as_passed() {
    let scene: Scene = "(model: Clock(size: 8), samplers: [HeatBath], run: (draws: 4000))".parse().unwrap();
    let mut ensemble = Ensemble::new(&scene, 0, Detail::Batch, Arc::default());
    ensemble.run_to(scene.run.draws, &Control::default());
    let mut summaries = [ensemble.summary()];
    assert_eq!(summaries[0].verdict, Verdict::Sound);

    let mut witness = Witness::new(&scene, &Exact::default());
    witness.finish(&Control::default(), Some(std::time::Instant::now()));
    cross_examine(&scene, &witness, &mut summaries);
    assert_is_flagged(&summaries[0], &["not yet been checked", "more time"]);
}

#[test]
fn a_sampler_with_one_step_size_on_unequal_scales_is_pointed_to_heat_bath() {
    let model = "model: Quadratic(precision: [[2, 0], [0, 500]], values: (-3, 3))";
    assert_is_flagged(
        &summary(&format!("({model}, samplers: [VPdhams(scaled: false)])")),
        &["16 times narrower", "Use heat-bath"],
    );
    assert_eq!(summary(&format!("({model}, samplers: [HeatBath])")).verdict, Verdict::Sound);
}

#[test]
fn every_quantity_with_no_error_says_why_and_what_would_give_one() {
    let cold = summary("(model: Clock(size: 8, q: 6, T: 0.25), samplers: [HeatBath], start: Aligned)");
    assert_eq!(cold.verdict, Verdict::Sound);
    for own in cold.measurements() {
        let reason = cold.why_no_error(own);
        assert_eq!(reason.is_some(), own.estimate().error.is_none(), "{}", own.name());
        assert!(reason.is_none_or(|reason| reason.contains("use swendsen-wang")));
    }
    assert!(
        cold.missing_errors().iter().any(|line| line.contains("the vortex density") && line.contains("never changed"))
    );
}

/// How many errors each given value of these observables lies from that of a long run of clusters, over many seeds.
fn misses(model: &str, sampler: &str, draws: u64, seeds: u64, keys: [&str; 4]) -> [Vec<f64>; 4] {
    use rayon::prelude::*;

    let truth = summary(&format!("(model: {model}, samplers: [SwendsenWang], seed: 1000, run: (draws: 100000))"));
    let run = |seed| summary(&format!("(model: {model}, samplers: [{sampler}], seed: {seed}, run: (draws: {draws}))"));
    let runs: Vec<_> = (1001..=1000 + seeds).into_par_iter().map(run).collect();
    keys.map(|key| runs.iter().filter_map(|run| run.observable(key)?.distance(truth.observable(key)?)).collect())
}

const MOVING_WITH_M: [&str; 4] = ["susceptibility", "binder", "specific_heat", "energy"];

#[track_caller]
fn assert_is_honest(misses: &[Vec<f64>; 4], least_given: [usize; 4]) {
    for ((key, misses), least) in MOVING_WITH_M.into_iter().zip(misses).zip(least_given) {
        let covered = misses.iter().filter(|&&errors| errors < 2.0).count();
        let worst = misses.iter().copied().fold(0.0, f64::max);
        println!("{key}: {covered} of {} within 2 errors, and the worst {worst:.1}", misses.len());
        assert!(misses.len() >= least && covered as f64 >= 0.88 * misses.len() as f64 && worst < 5.0, "{key}");
    }
}

#[test]
fn errors_just_below_a_transition_allow_for_the_excursions_that_a_short_run_misses() {
    assert_is_honest(&misses("Ising(size: 12, T: 2.05)", "HeatBath", 1500, 40, MOVING_WITH_M), [0, 36, 36, 36]);
}

#[test]
#[ignore = "a long statistical run"]
fn heat_bath_keeps_honest_errors_just_below_isings_transition() {
    let model = "Ising(size: 32, T: 2.2)";
    assert_is_honest(&misses(model, "HeatBath", 20_000, 100, MOVING_WITH_M), [0, 90, 90, 90]);
    assert_is_honest(&misses(model, "HeatBath", 2000, 100, MOVING_WITH_M), [0, 50, 50, 50]);
}

#[test]
#[ignore = "a long statistical run"]
fn tiled_pdhams_keeps_honest_errors_on_the_default_lattice() {
    assert_is_honest(&misses("Clock()", "VPdhams(tile: 4)", 4000, 60, MOVING_WITH_M), [10, 30, 30, 30]);
}
