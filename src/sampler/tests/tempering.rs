//! Tempering, on what traps the other samplers.

use proptest::prelude::*;

use super::assert_settings_reach_the_exact_law;
use crate::model::exact::Exact;
use crate::sampler::{Sampler, Settings, TEMPERING, ladder};
use crate::testing::{assert_agrees, measure, model, scene, seeded};
use crate::{Estimate, Start, Summary, Verdict};

fn estimate(summary: &Summary, name: &str) -> Estimate {
    summary.measurements().iter().find(|own| own.name() == name).unwrap().estimate()
}

#[test]
fn the_coldest_rung_has_the_exact_law_with_every_inner_move() {
    let models = [
        "Ising(size: (3, 2), T: 1.6, h: 0.2)",
        "Clock(size: 2, q: 4, T: 1, h: -0.3)",
        "Potts(size: 2, q: 4, T: 0.8, h: 0.2)",
        "Clock(lattice: Triangular, size: (3, 2), q: 3, flipped: 0.4, vacancies: 0.3, T: 0.6)",
        "Gaussian(dim: 2, bound: 3, sigma: 1.5, rho: 0.9)",
        "Mixture(dim: 2, bound: 3, means: [-2, 2], sigmas: [0.5, 0.7])",
    ];
    let ladder = Some([1.0, 0.45, 0.15, 0.0].into());
    let settings = Settings { ladder, ..Settings::of(Sampler::of(&TEMPERING)) };
    for text in models {
        assert_settings_reach_the_exact_law(&model(text), &settings, "the usual path");
    }
}

#[test]
fn overlap_clusters_keep_the_exact_law_in_a_field_and_in_none() {
    let models = [
        "Ising(size: (4, 2), flipped: 0.5, spread: 0.5, T: 1.2)",
        "Ising(size: (3, 2), boundary: Open, flipped: 0.5, T: 1, h: 0.6)",
        "Ising(size: (3, 2), boundary: Open, flipped: 0.5, vacancies: 0.2, T: 1, h: 0.3)",
        "Potts(size: (3, 2), boundary: Open, q: 3, flipped: 0.5, T: 0.6)",
    ];
    let settings = Settings { ladder: Some([1.0, 0.0].into()), ..Settings::of("tempering:paired=1".parse().unwrap()) };
    for text in models {
        assert_settings_reach_the_exact_law(&model(text), &settings, "the usual path");
    }
}

#[test]
#[ignore = "a long statistical run"]
fn overlap_clusters_speed_up_a_flat_glass_by_more_than_their_twin_costs() {
    let glass = model("Ising(size: 16, boundary: Open, flipped: 0.5, spread: 10, T: 4)");
    let [paired, plain] = ["tempering", "tempering:paired=0"].map(|sampler| measure(&glass, sampler, (4, 2000, 8000)));
    assert_agrees(paired.energy, Exact::of(&glass).energy.unwrap(), "the energy");
    assert!(
        paired.rough_least_ess() > 2.0 * plain.rough_least_ess(),
        "{} {}",
        paired.rough_least_ess(),
        plain.rough_least_ess()
    );
}

#[test]
#[ignore = "a long statistical run"]
fn far_apart_modes_get_their_weights_and_heat_bath_is_told_to_temper() {
    let cases = [("means: [0, 7], sigmas: [1, 1]", 25.4786), ("means: [-6, 0, 6], sigmas: [1, 1, 1]", 24.9998)];
    for (fields, mean_square) in cases {
        let model = model(&format!("Mixture({fields})"));
        let tempered = measure(&model, "tempering", (4, 1000, 8000));
        assert_agrees(estimate(&tempered, "mean_square"), mean_square, fields);
        assert!(measure(&model, "heat-bath", (4, 1000, 8000)).warning().unwrap().contains("tempering"), "{fields}");
    }
}

#[test]
#[ignore = "a long statistical run"]
fn metastable_and_wound_lattices_are_left_behind() {
    // The first is exact, and the others from an independent program.
    let cases = [
        ("Ising(size: 4, T: 0.85, h: 0.1)", Start::Neel, -2.094_919, 1e-6),
        ("Ising(size: 16, T: 1, h: -0.1)", Start::Aligned, -2.0976, 5e-5),
        ("Clock(size: 16, q: 12, T: 0.3)", Start::VortexPair, -1.8440, 3e-4),
    ];
    for (text, start, mean, error) in cases {
        let mut scene = scene(&model(text), &["tempering"], (2, 1000, 8000));
        scene.start = start;
        let summary = crate::run(&scene).unwrap().samplers.remove(0);
        let errors = summary.energy.distance(Estimate { mean: Some(mean), error: Some(error) });
        assert!(errors.is_some_and(|errors| errors < 4.0), "{text}: {:?} {:?}", summary.energy, summary.warning());
    }
}

#[test]
#[ignore = "a long statistical run"]
fn cold_frustrated_and_glassy_lattices_are_exact() {
    let models = [
        "Ising(size: 8, flipped: 0.5, T: 0.5)",
        "Ising(size: 8, flipped: 0.5, spread: 1, disorder_seed: 2, T: 0.2)",
        "Ising(lattice: Cubic, size: 3, flipped: 0.5, T: 0.7)",
        "Ising(lattice: Triangular, size: 6, J: -1, h: 0.4, T: 0.2)",
        "Clock(lattice: Triangular, size: 3, q: 6, J: -1, T: 0.2)",
        "Clock(size: 3, q: 7, J: -1, T: 0.15, h: 0.3)",
    ];
    for model in models.map(model) {
        let (summary, exact) = (measure(&model, "tempering", (4, 1000, 10_000)), Exact::of(&model));
        assert_eq!(summary.warning(), None, "{model}");
        assert_agrees(summary.energy, exact.energy.unwrap(), &format!("the energy of {model}"));
        assert_agrees(estimate(&summary, "specific_heat"), exact.specific_heat.unwrap(), &format!("C of {model}"));
    }
}

#[test]
fn a_ladder_without_round_trips_is_not_sound() {
    // Swendsen–Wang alone is sound here, so nothing else is amiss.
    let summary = measure(&model("Ising(size: 16, T: 2)"), "tempering:replicas=3", (2, 500, 3000));
    assert_eq!((summary.round_trips(), summary.verdict, summary.energy.error), (Some(0), Verdict::Trapped, None));
    assert!(summary.warning().unwrap().contains("round trips"));
}

#[test]
fn warm_up_spaces_the_ladder_so_that_all_pairs_swap_alike() {
    let ladder = measure(&model("Ising(size: 12, T: 1.8)"), "tempering", (4, 2000, 2000)).ladder.unwrap();
    assert!(ladder.swap_rates.iter().all(|rate| (0.4..0.6).contains(rate)), "{ladder:?}");
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_respaced_ladder_is_whole_and_keeps_its_pinned_rung(
        rejections in prop::collection::vec(0.0..=1.0, 2..30),
        pinned in 0.01..0.99,
        replicas in prop::option::of(2..200_usize),
    ) {
        let powers: Vec<_> = (0..=rejections.len()).rev().map(|rung| rung as f64 / rejections.len() as f64).collect();
        let respaced = ladder::respace(&powers, &rejections, &[pinned], replicas);
        prop_assert!(ladder::is_whole(&respaced) && respaced.contains(&pinned));
        prop_assert!(replicas.is_none_or(|replicas| respaced.len() == replicas.max(3)));
    }
}
