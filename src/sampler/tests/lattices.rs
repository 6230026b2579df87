//! The exact law off the square torus: with open edges, seams, disorder and the Potts interaction.

use super::{assert_exact_in_both_precisions, assert_reaches_the_exact_law, with_key, wrapping_gradient_samplers};
use crate::sampler::KINDS;
use crate::simd::on_every_path;
use crate::testing::{measure, model, scene};

const WITHOUT_GRADIENT: [&str; 6] = [
    "metropolis:radius=1",
    "metropolis-sweep:radius=1",
    "heat-bath",
    "over-relaxation:beta=0.05",
    "wolff:clusters=2",
    "swendsen-wang",
];

#[test]
#[ignore = "a long statistical run"]
fn gradient_samplers_are_exact_with_disorder_and_vacancies_whole_and_by_tiles() {
    let model =
        model("Clock(lattice: Honeycomb, size: 2, q: 3, flipped: 0.3, spread: 0.4, vacancies: 0.35, T: 1.4, h: 0.9)");
    let whole = wrapping_gradient_samplers();
    assert_exact_in_both_precisions(&model, &[with_key(&whole, "tile=1"), whole].concat());
}

#[test]
#[ignore = "a long statistical run"]
fn the_other_samplers_are_exact_with_disorder_and_vacancies_for_either_interaction() {
    let models = [
        "Clock(lattice: Honeycomb, size: 2, q: 3, flipped: 0.3, spread: 0.4, vacancies: 0.35, T: 1.4, h: 0.9)",
        "Clock(lattice: Triangular, size: (3, 2), q: 4, flipped: 0.4, vacancies: 0.3, T: 1.5, h: -0.4)",
        "Ising(lattice: Kagome, size: 2, boundary: Open, J: -1, vacancies: 0.3, T: 1.2)",
        "Clock(size: 2, boundary: Open, q: 17, vacancies: 0.5, spread: 1, T: 0.8, h: 1)",
        "Potts(lattice: Cubic, size: 2, q: 3, spread: 0.8, vacancies: 0.4, T: 1.1, h: 0.5)",
        "Potts(size: (3, 2), q: 3, flipped: 0.5, vacancies: 0.2, T: 0.8, h: -0.6)",
        "Potts(lattice: Triangular, size: (3, 2), q: 4, vacancies: 0.3, T: 1.6, h: 0.7)",
        "Potts(size: 2, q: 4, T: 1.2, h: -0.7)",
        "Potts(size: 2, boundary: Open, q: 10, vacancies: 0.25, T: 0.5)",
    ];
    on_every_path(|path| {
        for model in models.map(model) {
            WITHOUT_GRADIENT.iter().for_each(|sampler| assert_reaches_the_exact_law(&model, sampler, path));
        }
    });
}

#[test]
fn a_metropolis_sweep_reaches_every_state_where_flips_cost_nothing() {
    for text in ["Ising(size: 2, T: 3)", "Ising(size: (3, 2), J: 0, h: 1e-3)", "Clock(size: 2, q: 4, J: 0, h: 1e-3)"] {
        assert_reaches_the_exact_law(&model(text), "metropolis-sweep:radius=1", "the usual path");
    }
}

#[test]
fn the_papers_samplers_decline_the_potts_model_and_say_why() {
    for kind in KINDS {
        let outcome = scene(&model("Potts()"), &[kind.name], (1, 0, 1)).validate();
        let follows_gradient = kind.parameters.iter().any(|parameter| parameter.key == "delta");
        assert_eq!(
            outcome.is_err_and(|error| error.to_string().contains("gradient")),
            follows_gradient,
            "{}",
            kind.name
        );
    }
}

#[test]
#[ignore = "a long run"]
fn nothing_is_nan_on_any_lattice_however_cold_hot_thin_or_empty() {
    let lattices = [
        "lattice: Triangular, size: (2, 5), spread: 100",
        "lattice: Kagome, size: 2, boundary: Open, vacancies: 0.92",
        "lattice: Honeycomb, size: (3, 2), flipped: 0.5",
        "lattice: Cubic, size: (2, 3, 2), flipped: 1, vacancies: 0.3",
    ];
    for (lattice, (q, temperature)) in
        lattices.into_iter().flat_map(|lattice| [(2, 1e-6), (7, 1e9), (256, 0.05)].map(|pair| (lattice, pair)))
    {
        for name in ["Clock", "Potts"] {
            let model = model(&format!("{name}({lattice}, q: {q}, T: {temperature}, h: 0.2)"));
            let samplers = crate::testing::every_sampler().into_iter();
            for sampler in samplers.filter(|sampler| scene(&model, &[sampler], (1, 0, 1)).validate().is_ok()) {
                let summary = measure(&model, sampler, (2, 0, 100));
                let means = summary.measurements().iter().filter_map(|own| own.estimate().mean);
                assert!(
                    summary.energy.mean.is_some() && means.chain(summary.moved).all(f64::is_finite),
                    "{sampler} on {model}"
                );
            }
        }
    }
}
