//! The exact law on graphs and quadratics, and the locally informed samplers on every model.

use super::{assert_reaches_the_exact_law, gradient_samplers, wrapping_gradient_samplers};
use crate::Verdict;
use crate::model::exact::Exact;
use crate::simd::on_every_path;
use crate::testing::{
    TANGLE, assert_agrees, enumerate, every_sampler, expectation, measure, model, on_graph, random_bonds, scene,
};

const INFORMED: [&str; 4] = ["gwg", "path-auxiliary:length=2", "path-auxiliary:length=4", "dlmc:tau=0.6"];
const LOCAL: [&str; 4] = ["metropolis:radius=1", "metropolis-sweep:radius=1", "heat-bath", "over-relaxation:beta=0.05"];
const SADDLE: &str = "Quadratic(precision: [[0.9, -0.4, 0.2], [-0.4, -0.3, 0.5], [0.2, 0.5, 1.1]], mean: [3.4, 4.8, 4], values: (3, 6), T: 1.6)";
const QUBO: &str =
    "Quadratic(precision: [[-2, 1.5, 0, 1], [1.5, -1, -2, 0], [0, -2, 3, 1], [1, 0, 1, -1.5]], values: (0, 1))";

#[test]
#[ignore = "a long statistical run"]
fn informed_samplers_are_exact_on_every_kind_of_model() {
    let models = [
        "Gaussian(dim: 3, bound: 2, sigma: 1.5, rho: 0.6)",
        "Mixture(dim: 2, bound: 3, means: [-1.5, 1], sigmas: [1, 1.4])",
        "Ising(size: 3, J: -1, T: 1.5, h: 0.5)",
        "Clock(size: 2, q: 4, T: 2.5, h: 0.6)",
        "Potts(size: (3, 2), q: 3, flipped: 0.5, vacancies: 0.2, T: 0.8, h: -0.6)",
        SADDLE,
        QUBO,
    ];
    on_every_path(|path| {
        models
            .map(model)
            .iter()
            .for_each(|model| INFORMED.iter().for_each(|sampler| assert_reaches_the_exact_law(model, sampler, path)));
    });
}

#[test]
#[ignore = "a long statistical run"]
fn every_sampler_is_exact_on_a_graph_with_weights_and_fields() {
    let others = [&INFORMED[..], &LOCAL, &["wolff:clusters=2", "swendsen-wang"]].concat();
    let models = [
        on_graph("Clock(q: 3, T: 1.2, h: 0.3)", TANGLE),
        on_graph("Potts(q: 3, J: -1.5, flipped: 0.3, spread: 0.5, vacancies: 0.2)", TANGLE),
        on_graph("Ising()", &TANGLE.replace("SPIN", "BINARY")),
        on_graph("Potts(q: 3, h: 0.4)", "1 2 0.5\n2 3 1.5\n3 1 1\n3 4 2"),
        on_graph("Ising(T: 2)", "1 2 1\n1 3 -1\n1 4 1\n1 5 1\n2 3 1\n6 7 -1"),
    ];
    for model in &models {
        others.iter().for_each(|sampler| assert_reaches_the_exact_law(model, sampler, "the usual path"));
    }
    on_every_path(|path| {
        wrapping_gradient_samplers().iter().for_each(|sampler| assert_reaches_the_exact_law(&models[0], sampler, path));
    });
    assert_reaches_the_exact_law(&models[2], "v-pdhams:delta=0.6,epsilon=0.7,phi=0.3", "the usual path");
}

#[test]
fn every_sampler_is_exact_on_an_indefinite_quadratic() {
    for sampler in gradient_samplers().iter().map(String::as_str).chain(LOCAL) {
        assert_reaches_the_exact_law(&model(SADDLE), sampler, "the usual path");
    }
}

#[test]
fn a_stiffness_for_each_coordinate_is_exact_on_a_quadratic_and_on_a_graph() {
    for model in [model(SADDLE), on_graph("Clock(q: 3, T: 1.2, h: 0.3)", TANGLE)] {
        assert_reaches_the_exact_law(&model, "v-pdhams:delta=0.6,epsilon=0.7,phi=0.3,scaled=true", "the usual path");
    }
}

#[test]
fn self_tuned_pdhams_mixes_unequal_coordinates_alike_and_a_given_delta_keeps_the_papers_d() {
    let widths = [0.8, 1.5, 3.0, 6.0, 12.0, 24.0];
    let covariance = widths.map(|own| widths.map(|other| own * other * if own == other { 1.0 } else { 0.5 }));
    let unequal = model(&format!("Quadratic(covariance: {covariance:?}, values: (-100, 100))"));
    let tuned = measure(&unequal, "v-pdhams", (4, 1000, 4000));
    assert!(tuned.time_of(tuned.slowest().unwrap().ess()).unwrap() < 15.0);

    // The sampler as reported is the one that ran, and δ alone is the paper's.
    assert_eq!(measure(&unequal, &tuned.sampler.to_string(), (4, 1000, 4000)).verdict, Verdict::Sound);
    let given = measure(&unequal, &tuned.sampler.to_string().replace(",scaled=true", ""), (4, 1000, 4000));
    assert!(given.verdict != Verdict::Sound && given.warning().unwrap().contains("δ left out"));

    let narrow = model("Quadratic(precision: [[1, 0], [0, 200]], values: (-5, 5))");
    let summary = measure(&narrow, "v-pdhams", (4, 500, 4000));
    assert_agrees(summary.energy, Exact::of(&narrow).energy.unwrap(), "P = diag(1, 200)");
}

#[test]
fn a_small_quadratic_has_the_exact_answers_of_a_plain_sum() {
    for model in [SADDLE, QUBO, "Quadratic(covariance: [[2]], mean: [0.3])"].map(model) {
        let (exact, states, last) = (Exact::of(&model), enumerate(&model), model.dim() - 1);
        let assert_same =
            |ours: f64, quantity: &dyn Fn(&[u8]) -> f64| assert!((ours - expectation(&states, quantity)).abs() < 1e-12);
        assert_same(exact.energy.unwrap(), &|spins| model.energy(spins));
        assert_same(exact.mean(last).unwrap(), &|spins| model.point(spins)[last]);
        assert_same(exact.mean_square().unwrap(), &|spins| {
            model.point(spins).iter().map(|x| x * x).sum::<f64>() / model.dim() as f64
        });
        if last > 0 {
            for sites in [[0, last], [last, 0]] {
                assert_same(exact.pair(sites).unwrap()[1], &|spins| f64::from(sites.map(|site| spins[site]) == [0, 1]));
            }
        }
    }
}

#[test]
fn a_quadratic_with_equal_correlations_is_the_gaussian() {
    let gaussian = Exact::of(&model("Gaussian(dim: 3, bound: 6, sigma: 2, rho: 0.5)"));
    let quadratic = Exact::of(&model("Quadratic(covariance: [[4, 2, 2], [2, 4, 2], [2, 2, 4]], values: (-6, 6))"));
    assert!((gaussian.energy.unwrap() - quadratic.energy.unwrap()).abs() < 1e-9);
}

#[test]
#[ignore = "a long statistical run"]
fn self_tuned_samplers_meet_the_exact_answers_and_pdhams_never_rejects_on_a_quadratic() {
    let rows: Vec<_> =
        random_bonds(16, 30, 1).iter().map(|(i, j)| format!("{i} {j} {}", 1e5 * ((i * j) as f64).cos())).collect();
    let least_squares = crate::Scene::preset("least-squares").unwrap().model;
    for model in [model(QUBO), least_squares, on_graph("Clock(q: 4, T: 1.2e5)", &rows.join("\n"))] {
        for sampler in
            every_sampler().into_iter().filter(|sampler| scene(&model, &[sampler], (1, 0, 1)).validate().is_ok())
        {
            let summary = measure(
                &model,
                sampler,
                (4, 2000, if model.has_lattice() && !["metropolis", "gwg"].contains(&sampler) { 8000 } else { 60_000 }),
            );
            assert_agrees(summary.energy, Exact::of(&model).energy.unwrap(), &format!("{sampler} on {model}"));
            if sampler.ends_with("v-pdhams") && !model.has_lattice() {
                assert_eq!(summary.acceptance, Some(1.0));
            }
        }
    }
}

#[test]
fn informed_samplers_tune_themselves_to_the_best_acceptance() {
    for model in
        ["Ising(size: 24, T: 3)", "Potts(size: 16, q: 5, T: 1.2)", "Gaussian(dim: 32, sigma: 3, rho: 0.3)"].map(model)
    {
        for sampler in ["path-auxiliary", "dlmc"] {
            let summary = measure(&model, sampler, (4, 2000, 2000));
            let (acceptance, stride) = (summary.acceptance.unwrap(), summary.sampler.brief());
            // Where even the longest proposal is mostly accepted, that is the one taken.
            let is_longest = ["R 16", "τ 100"].contains(&stride.as_str()) && acceptance > 0.574;
            assert!((acceptance - 0.574).abs() < 0.05 || is_longest, "{sampler} on {model}: {acceptance} at {stride}");
        }
    }
}

#[test]
#[ignore = "a long run"]
fn nothing_is_nan_or_wrongly_sound_on_a_graph_however_cold_hot_or_bare() {
    let graphs = [TANGLE, "# vartype=SPIN\n0 0 1\n1 1 -2", "1 2 1e30\n2 3 -1e-30"];
    for (graph, text) in
        graphs.into_iter().flat_map(|graph| ["Ising(T: 1e-6)", "Clock(q: 256, T: 1e9)"].map(|text| (graph, text)))
    {
        let model = on_graph(text, graph);
        for sampler in every_sampler().into_iter().filter(|sampler| !sampler.contains("tile")) {
            let summary = measure(&model, sampler, (2, 0, 100));
            let means = summary.measurements().iter().filter_map(|own| own.estimate().mean);
            assert!(
                summary.energy.mean.is_some() && means.chain(summary.moved).all(f64::is_finite),
                "{sampler} on {model}"
            );
            assert!(summary.verdict != Verdict::Sound || text.contains("1e9"), "{sampler} on {model}");
        }
    }
}
