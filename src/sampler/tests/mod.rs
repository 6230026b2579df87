//! Every kernel against exact answers.

mod lattices;
mod magnets;
mod multicanonical;
mod over_relaxation;
mod own_problems;
mod own_sampler;
mod tempering;
mod warm_up;

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use rand::RngExt;

use super::calibration::{LoggedMove, gradient_fit, value_fit};
use super::preconditioner::{Dense, Stencil};
use super::*;
use crate::model::{Gaussian, Mixture, Model, Start};
use crate::simd::on_every_path;
use crate::stats::{mean, variance};
use crate::testing::{ISING_LATTICES, assert_agrees, clock, enumerate, expectation, measure, scene, unvetted};
use crate::{Chain, Estimate, Scene, Verdict};

/// A W that has nothing to do with the model: indefinite, and on the lattice of the wrong sign.
fn wrong_w(model: &Model) -> Preconditioner {
    if let Some(lattice) = model.lattice() {
        return Preconditioner::Stencil(Stencil {
            centre: 0.4,
            neighbour: -0.25,
            degree: lattice.adjacency().greatest_degree,
        });
    }
    Preconditioner::Dense(Dense::new(&DMatrix::from_fn(model.dim(), model.dim(), |i, j| {
        0.3 * ((i * i + j * j + 1) as f64).sin()
    })))
}

/// Each state's share of each of 50 batches of `length` steps, and the mean energy of each batch.
fn batch_means(model: &Model, settings: &Settings, length: usize) -> (Vec<[f64; 50]>, [f64; 50]) {
    let mut rng = stream(1, &[]);
    let mut state = State::new(model, Start::Random.spins(model, &mut rng));
    let mut kernel = settings.sampler.kind.build(model, settings, &state);
    let (mut shares, mut energies) = (vec![[0.0; 50]; model.levels().pow(model.dim() as u32)], [0.0; 50]);
    for step in 0..length * 51 {
        kernel.step(&mut state, &mut rng, false);
        if let Some(batch) = (step / length).checked_sub(1) {
            let index = state.spins.iter().rev().fold(0, |index, &level| index * model.levels() + usize::from(level));
            shares[index][batch] += 1.0 / length as f64;
            energies[batch] += state.energy / length as f64;
        }
    }
    assert!((state.energy - model.energy(&state.spins)).abs() < 1e-9, "{} lost track of its energy", settings.sampler);
    (shares, energies)
}

/// The total variation to the exact law must be within 2.5 times what the frequencies' standard errors predict,
/// and the energy within four of its own. The run is made long enough for that tolerance to be under 0.08.
fn assert_reaches_the_exact_law(model: &Model, sampler: &str, path: &str) {
    let sampler = sampler.parse::<Sampler>().unwrap().with_defaults(model);
    let settings = Settings { w: sampler.fit.map(|_| Arc::new(wrong_w(model))), ..Settings::of(sampler) };
    assert_settings_reach_the_exact_law(model, &settings, path);
}

fn assert_settings_reach_the_exact_law(model: &Model, settings: &Settings, path: &str) {
    let (what, states) = (format!("{} on {model}, {path}", settings.sampler), enumerate(model));
    let error = |batches: &[f64; 50]| (variance(batches) / 50.0).sqrt();
    for length in [2000, 6000, 18_000, 54_000] {
        let (shares, energies) = batch_means(model, settings, length);
        let tolerance: f64 = shares.iter().map(error).sum();
        if tolerance < 0.08 {
            let distance: f64 =
                shares.iter().zip(&states).map(|(shares, state)| 0.5 * (mean(shares) - state.1).abs()).sum();
            assert!(distance < tolerance, "{what}: total variation {distance}, tolerance {tolerance}");
            let energy = Estimate { mean: Some(mean(&energies)), error: Some(error(&energies)) };
            return assert_agrees(energy, expectation(&states, |spins| model.energy(spins)), &what);
        }
    }
    panic!("{what} mixes too slowly to be tested");
}

fn gradient_samplers() -> Vec<String> {
    let plain = [
        "ncg:delta=1.2",
        "avg:delta=1.5",
        "v-dhams:delta=0.9,epsilon=0.7,phi=0.4",
        "pavg:delta=0.6",
        "v-pdhams:delta=0.6,epsilon=0.7,phi=0.3",
    ];
    let relaxed = [-0.9, 0.0, 0.1, 1.0].map(|beta| {
        [
            format!("o-dhams:delta=0.9,epsilon=0.7,phi=0.4,beta={beta}"),
            format!("o-pdhams:delta=0.6,epsilon=0.7,phi=0.3,beta={beta}"),
        ]
    });
    plain.map(str::to_owned).into_iter().chain(relaxed.concat()).collect()
}

fn assert_the_first_nine_are_exact(model: &Model) {
    let samplers = with_local_samplers(gradient_samplers());
    on_every_path(|path| samplers.iter().for_each(|sampler| assert_reaches_the_exact_law(model, sampler, path)));
}

fn with_local_samplers(others: Vec<String>) -> Vec<String> {
    let local = ["metropolis:radius=2", "metropolis-sweep:radius=2", "heat-bath", "over-relaxation:beta=0.1"];
    [others, local.map(str::to_owned).into()].concat()
}

#[test]
#[ignore = "a long statistical run"]
fn every_sampler_is_exact_on_a_tiny_gaussian() {
    assert_the_first_nine_are_exact(&Model::Gaussian(Gaussian::new(3, 2, 1.5, 0.6).unwrap()));
}

fn tiny_mixture() -> Model {
    Model::Mixture(Mixture::new(2, 3, vec![-1.5, 1.0], vec![1.0, 1.4]).unwrap())
}

#[test]
fn every_sampler_is_exact_on_a_tiny_mixture() {
    for sampler in with_local_samplers(gradient_samplers()) {
        assert_reaches_the_exact_law(&tiny_mixture(), &sampler, "the usual path");
    }
}

#[test]
#[ignore = "a long statistical run"]
fn the_tiny_mixture_is_exact_on_every_vector_path() {
    assert_the_first_nine_are_exact(&tiny_mixture());
}

/// A mirror image can be undone only if its reference fits within half a turn, so those samplers are stiffer here.
fn wrapping_gradient_samplers() -> Vec<String> {
    let stiffer = |sampler: String| {
        let mirrors = sampler.ends_with("beta=0") || sampler.ends_with("beta=0.1");
        if mirrors { sampler.replace("delta=0.6", "delta=3").replace("delta=0.9", "delta=0.55") } else { sampler }
    };
    gradient_samplers().into_iter().map(stiffer).collect()
}

/// On a crystal the gradient samplers run in single precision, and then in double. The tests of the log ratio hold
/// that one to the same formula on every vector path.
fn assert_exact_in_both_precisions(model: &Model, samplers: &[String]) {
    on_every_path(|path| samplers.iter().for_each(|sampler| assert_reaches_the_exact_law(model, sampler, path)));
    for sampler in samplers.iter().filter(|sampler| sampler.contains("delta")) {
        assert_reaches_the_exact_law(model, &format!("{sampler},precision=double"), "the usual path");
    }
}

fn with_key(samplers: &[String], assignment: &str) -> Vec<String> {
    samplers.iter().map(|sampler| format!("{sampler},{assignment}")).collect()
}

/// The quick form of the long runs below, which try more settings and every vector path.
#[test]
fn one_setting_of_each_sampler_is_exact_on_a_tiny_lattice() {
    let model = clock((2, 2), 3, 1.0, 2.5, 0.6);
    let is_plain = |sampler: &String| !sampler.contains("beta") || sampler.ends_with("beta=-0.9");
    let gradient = gradient_samplers().into_iter().filter(is_plain);
    let others = ["metropolis:radius=1", "metropolis-sweep:radius=1", "gwg", "path-auxiliary:length=3", "dlmc:tau=0.5"];
    let tiled = ["ncg:delta=1.2,tile=1", "v-pdhams:delta=0.6,epsilon=0.7,phi=0.3,tile=1"];
    let double = ["v-pdhams:delta=0.6,epsilon=0.7,phi=0.3,precision=double", "pavg:delta=0.6,tile=1,precision=double"];
    for sampler in gradient.chain(others.into_iter().chain(tiled).chain(double).map(str::to_owned)) {
        assert_reaches_the_exact_law(&model, &sampler, "the usual path");
    }
}

#[test]
#[ignore = "a long statistical run"]
fn every_sampler_is_exact_on_a_tiny_lattice() {
    assert_exact_in_both_precisions(
        &clock((2, 2), 4, 1.0, 2.5, 0.6),
        &with_local_samplers(wrapping_gradient_samplers()),
    );
}

#[test]
#[ignore = "a long statistical run"]
fn the_papers_walled_moves_are_exact_too_whole_and_by_tiles() {
    let model = clock((2, 2), 4, 1.0, 2.5, 0.6);
    let tiled = ["ncg:delta=1.2,tile=1", "o-pdhams:delta=0.6,epsilon=0.7,phi=0.3,beta=0.1,tile=1"];
    let others = tiled.into_iter().chain(["metropolis:radius=2", "metropolis-sweep:radius=2"]).map(str::to_owned);
    let samplers: Vec<_> = gradient_samplers().into_iter().chain(others).collect();
    assert_exact_in_both_precisions(&model, &with_key(&samplers, "wrap=false"));
}

#[test]
#[ignore = "a long statistical run"]
fn wrapping_moves_are_exact_for_odd_q_and_a_radius_past_a_whole_turn() {
    let model = clock((2, 2), 5, -1.0, 1.5, 0.7);
    for sampler in [
        "metropolis:radius=1",
        "metropolis:radius=7",
        "metropolis-sweep:radius=1",
        "metropolis-sweep:radius=7",
        "ncg:delta=1.2",
        "pavg:delta=0.6",
    ] {
        assert_reaches_the_exact_law(&model, sampler, "the usual path");
    }
}

#[test]
fn a_spin_passes_from_the_last_value_to_the_first_unless_wrap_is_false() {
    let model = clock((3, 3), 16, 1.0, 5.0, 0.0);
    for sampler in
        ["metropolis:radius=1", "ncg:delta=0.5", "v-pdhams:delta=2,epsilon=0.5,phi=0", "avg:delta=0.5,tile=2"]
    {
        let crosses = |wrap: &str| {
            let mut chain = Chain::new(&model, &format!("{sampler}{wrap}").parse().unwrap(), 1, 0).unwrap();
            (0..5000).any(|_| chain.values().iter().zip(chain.step().values()).any(|(old, new)| old - new == 15))
        };
        assert_eq!(["", ",wrap=true", ",wrap=false"].map(crosses), [true, true, false], "{sampler}");
    }
}

#[test]
#[ignore = "a long statistical run"]
fn tiles_are_exact_on_a_tiny_lattice() {
    let model = clock((3, 2), 3, -1.0, 1.3, 1.5);
    assert_exact_in_both_precisions(&model, &with_key(&gradient_samplers(), "tile=2"));
}

fn assert_local_and_cluster_samplers_are_exact(path: &str) {
    let models = [
        clock((3, 3), 2, -1.0, 1.5, 0.5),
        clock((4, 2), 2, 1.0, 3.0, -0.4),
        clock((2, 3), 3, 1.0, 1.4, -0.8),
        clock((2, 2), 4, -1.0, 1.6, 0.0),
        clock((2, 2), 6, 1.0, 0.9, 1.5),
        clock((2, 2), 9, 1.0, 0.7, 3.0),
    ];
    for model in &models {
        for sampler in ["heat-bath", "wolff:clusters=2", "swendsen-wang"] {
            assert_reaches_the_exact_law(model, sampler, path);
        }
    }
}

#[test]
fn local_and_cluster_samplers_are_exact_for_odd_sides_either_sign_any_q_and_a_field() {
    assert_local_and_cluster_samplers_are_exact("the usual path");
}

#[test]
#[ignore = "a long statistical run"]
fn local_and_cluster_samplers_are_exact_on_every_vector_path() {
    on_every_path(assert_local_and_cluster_samplers_are_exact);
}

#[test]
#[ignore = "a long statistical run"]
fn the_ising_values_are_reached_even_at_the_transition() {
    for (size, q, coupling, temperature, field, energy, specific_heat) in ISING_LATTICES {
        let model = clock(size, q, coupling, temperature, field);
        for (sampler, draws) in [
            ("heat-bath", 200_000),
            ("over-relaxation", 100_000),
            ("wolff", 8000),
            ("swendsen-wang", 12_000),
            ("v-pdhams:tile=1", 30_000),
        ] {
            let mut scene = scene(&model, &[sampler], (2, 3000, draws));
            scene.start = Start::Aligned;
            let summary = crate::run(&scene).unwrap().samplers.remove(0);
            assert_agrees(unvetted(&summary, "energy"), energy, &format!("the energy by {sampler} on {model}"));
            assert_agrees(unvetted(&summary, "specific_heat"), specific_heat, &format!("C by {sampler} on {model}"));
        }
    }
}

/// A bias from rounding would add up over the sites.
#[test]
#[ignore = "a long statistical run"]
fn single_precision_is_exact_on_a_lattice_of_many_sites_whole_and_by_tiles() {
    let model = clock((16, 18), 4, 1.0, 1.6, 0.0);
    let exact = crate::model::exact::Exact::of(&model).energy.unwrap();
    for (sampler, draws) in
        [("v-pdhams:tile=0", 400_000), ("v-pdhams", 150_000), ("o-pdhams:tile=4,beta=0.001", 80_000)]
    {
        assert_agrees(unvetted(&measure(&model, sampler, (2, 5000, draws)), "energy"), exact, sampler);
    }
}

#[test]
fn heat_bath_is_exact_across_many_bands_and_an_odd_seam() {
    let rough = clock((67, 71), 7, 1.0, 1.0, 0.3);
    let mut chain = Chain::new(&rough, &"heat-bath".parse().unwrap(), 1, 3).unwrap();
    let energy = chain.step().energy();
    let spins: Vec<u8> = chain.values().iter().map(|&value| value as u8).collect();
    assert!((energy - rough.energy(&spins)).abs() < 1e-14, "only the order of the sum differs");

    let model = clock((67, 71), 4, 1.0, 1.4, 0.0);
    assert_agrees(
        measure(&model, "heat-bath", (2, 500, 8000)).energy,
        crate::model::exact::Exact::of(&model).energy.unwrap(),
        "the energy",
    );
}

#[test]
fn acceptance_on_the_papers_gaussian_is_as_measured_independently() {
    let mut scene = Scene::preset("paper-gaussian").unwrap();
    scene.run.chains = 8;
    for (summary, known) in
        crate::run(&scene).unwrap().samplers.iter().zip([0.727, 0.608, 0.582, 0.863, 0.793, 1.0, 1.0, 1.0])
    {
        assert!((summary.acceptance.unwrap() - known).abs() < 0.01, "{}: {:?}", summary.sampler, summary.acceptance);
        assert_agrees(unvetted(summary, "mean_square"), 17.306_146, summary.sampler.name());
    }
}

#[test]
fn preconditioned_samplers_never_reject_on_a_quadratic_target() {
    let relaxed = [-0.9, 0.0, 0.1].map(|beta| format!("o-pdhams:delta=0.138,epsilon=0.9,phi=0.2,beta={beta}"));
    on_every_path(|path| {
        for sampler in ["pavg:delta=0.058", "v-pdhams:delta=0.058,epsilon=0.9,phi=0.3"]
            .into_iter()
            .chain(relaxed.iter().map(String::as_str))
        {
            let mut scene = scene(&Model::Gaussian(Gaussian::default()), &[sampler], (1, 0, 10_000));
            scene.start = Start::Corner;
            assert_eq!(crate::run(&scene).unwrap().samplers[0].acceptance, Some(1.0), "{sampler}, {path}");
        }
    });
}

fn walk(model: &Model, sampler: &str) -> Vec<Vec<u8>> {
    let sampler = sampler.parse::<Sampler>().unwrap().with_defaults(model);
    let settings = Settings { w: Some(Arc::new(wrong_w(model))), ..Settings::of(sampler) };
    let (mut state, mut rng) = (State::new(model, vec![2; model.dim()]), stream(1, &[]));
    let mut kernel = settings.sampler.kind.build(model, &settings, &state);
    let mut path: Vec<_> =
        (0..500).map(|_| (kernel.step(&mut state, &mut rng, false), state.spins.clone()).1).collect();
    path.dedup();
    assert!(path.len() > 50);
    path
}

#[test]
fn the_family_reduces_as_the_paper_proves() {
    for model in [Model::Mixture(Mixture::default()), clock((4, 3), 7, 1.0, 1.0, 0.0)] {
        assert_eq!(walk(&model, "v-pdhams:delta=8,epsilon=0,phi=0"), walk(&model, "pavg:delta=8"));
        for beta in [-1, 1] {
            assert_eq!(
                walk(&model, &format!("o-pdhams:delta=8,epsilon=0.9,phi=0.1,beta={beta}")),
                walk(&model, "v-pdhams:delta=8,epsilon=0.9,phi=0.1")
            );
        }
    }
}

#[test]
#[ignore = "a long run"]
fn nothing_is_nan_from_very_cold_to_very_hot_or_from_the_far_corner() {
    let lattices = [1e-3, 0.05, 1e3]
        .into_iter()
        .flat_map(|temperature| [2, 7, 256].map(|q| clock((5, 4), q, -1.0, temperature, 0.2)));
    let narrow = Model::Gaussian(Gaussian::new(6, 127, 0.05, 0.99).unwrap());
    for model in
        lattices.chain([narrow, Model::Mixture(Mixture::new(9, 127, vec![0.0, 3.0], vec![0.01, 0.3]).unwrap())])
    {
        let others =
            ["o-pdhams:beta=0", "o-dhams:beta=1e-5", "o-pdhams:tile=2", "ncg:delta=1e15", "v-dhams:delta=1e-12"];
        for sampler in KINDS.iter().map(|kind| kind.name).chain(others) {
            let mut scene = scene(&model, &[sampler], (1, 0, 100));
            scene.start = Start::Corner;
            let Ok(report) = crate::run(&scene) else {
                assert!(!model.has_lattice(), "{sampler} was refused on {model}");
                continue;
            };
            let summary = &report.samplers[0];
            let numbers = [summary.energy.mean, summary.acceptance, summary.moved]
                .into_iter()
                .chain(summary.sampler.values().map(|(_, value)| Some(value)));
            assert!(
                numbers.into_iter().all(|number| number.is_some_and(f64::is_finite)),
                "{sampler} on {model}: {summary:?}"
            );
        }
    }
}

#[test]
fn sampler_names_ignore_case_and_bad_parameters_are_named() {
    assert_eq!("V_PDHAMS: Delta=2".parse::<Sampler>().unwrap().to_string(), "v-pdhams:delta=2");
    let cases = [
        ("heatbth", "did you mean `heat-bath`"),
        ("ncg:detla=1", "did you mean `delta`"),
        ("ncg:delta=0,5", "decimal point"),
        ("ncg:delta=-1", "positive"),
        ("ncg:delta=1,delta=2", "twice"),
        ("heat-bath:delta=1", "none is taken"),
        ("heat-bath:wrap=false", "none is taken"),
        ("ncg:wrap=no", "Valid: true, false"),
        ("pavg:scaled=1", "Valid: true, false"),
        ("ncg:precision=single", "Valid: Auto, Double"),
        ("over-relaxation:beta=2", "from -1 to 1"),
    ];
    for (text, expected) in cases {
        assert!(text.parse::<Sampler>().unwrap_err().to_string().contains(expected), "{text}");
    }
}
