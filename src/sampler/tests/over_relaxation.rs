//! Over-relaxation where its order of cells is delicate, and its warm-up.

use super::*;
use crate::model::exact::Exact;
use crate::testing::model;

/// In each, local fields are often zero, or point exactly at a value or between two.
const DELICATE: [&str; 7] = [
    "Clock(size: 2, q: 4, T: 2)",
    "Clock(size: 2, q: 6, J: -1, T: 1.5)",
    "Clock(size: 2, q: 4, T: 2, h: 2)",
    "Clock(size: (3, 2), q: 3, T: 1.7)",
    "Potts(size: 2, q: 4, T: 1.5)",
    "Ising(size: (4, 2), T: 3)",
    "Clock(size: 2, q: 4, J: 0)",
];

#[test]
fn ties_and_fields_of_zero_leave_the_law_exact() {
    for text in DELICATE {
        assert_reaches_the_exact_law(&model(text), "over-relaxation:beta=0.02", "the usual path");
    }
}

#[test]
#[ignore = "a long statistical run"]
fn it_is_exact_for_any_beta_on_every_vector_path() {
    let others = ["Clock(size: 2, q: 5, T: 1.2, h: 0.4)", "Ising(size: 3, J: -1, T: 1.5, spread: 0.3)"];
    on_every_path(|path| {
        for model in DELICATE.into_iter().chain(others).map(model) {
            for beta in [-0.9, 0.005, 0.3, 1.0] {
                assert_reaches_the_exact_law(&model, &format!("over-relaxation:beta={beta}"), path);
            }
        }
    });
}

#[test]
fn without_a_table_it_is_exact_with_a_field_an_odd_side_and_open_edges() {
    for text in [
        "Clock(size: (2, 3), q: 18, T: 0.6, h: 0.2)",
        "Potts(size: (2, 3), q: 18, T: 0.7, h: 0.2)",
        "Clock(lattice: Triangular, size: (3, 2), q: 17, J: -1, boundary: Open)",
    ] {
        let model = model(text);
        let exact = Exact::of(&model);
        let summary = measure(&model, "over-relaxation:beta=0.01", (2, 500, 20_000));
        assert_agrees(summary.energy, exact.energy.unwrap(), text);
        assert_agrees(unvetted(&summary, "specific_heat"), exact.specific_heat.unwrap(), text);
    }
}

#[test]
fn an_aligned_start_is_left_unless_beta_is_zero_and_then_it_says_why() {
    let model = clock((4, 4), 7, 1.0, 0.5, 0.0);
    let from_aligned = |sampler: &str| {
        let mut scene = scene(&model, &[sampler], (4, 500, 30_000));
        scene.start = Start::Aligned;
        crate::run(&scene).unwrap().samplers.remove(0)
    };
    assert_agrees(from_aligned("over-relaxation").energy, -1.797_237, "from an aligned start");
    let frozen = from_aligned("over-relaxation:beta=0");
    assert!(frozen.verdict == Verdict::Stuck && frozen.warning().unwrap().contains("Leave β out"));
}

#[test]
fn warm_up_takes_a_large_beta_where_only_the_energy_is_slow() {
    let beta = |text: &str| measure(&model(text), "over-relaxation", (4, 2000, 1)).sampler.parameter("beta").unwrap();
    assert!(beta("Clock(size: 8, q: 32, T: 3)") > 0.1);
    assert!(beta("Gaussian(rho: 0)") > 0.3);
    assert!(beta("Clock(size: 48, T: 0.75)") < 0.06);
}

#[test]
#[ignore = "a long statistical run"]
fn self_tuned_it_needs_under_a_third_of_heat_baths_steps_in_the_critical_phase() {
    let model = clock((48, 48), 7, 1.0, 0.75, 0.0);
    let [ours, heat_bath] = ["over-relaxation", "heat-bath"].map(|sampler| {
        let mut scene = scene(&model, &[sampler], (4, 2000, 150_000));
        scene.start = Start::Aligned;
        crate::run(&scene).unwrap().samplers[0].slowest().unwrap().ess().unwrap()
    });
    assert!(ours > 3.0 * heat_bath, "{ours} against {heat_bath}");
}
