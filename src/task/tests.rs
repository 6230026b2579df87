//! The public builders. The tests of the command line cover what it shares with them.

use std::error::Error as _;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::testing::{assert_agrees, enumerate, expectation, model, scene};
use crate::{Anneal, Cell, Chain, Control, Density, Geometry, Input, Locate, Model, ModelBuilder, Render, Result};
use crate::{Run, Sampler, Scene, Sweep, Target, Tune};

#[test]
fn a_builder_makes_the_model_that_its_text_does() {
    let square = Cell::new(&[[1.0, 0.0], [0.0, 1.0]]).site(&[0.0, 0.0]);
    let bonded = square.clone().bond(0, 0, &[1, 0], 1.0).named_bond(0, 0, &[0, 1], "y");
    let cases = [
        (
            Model::potts(5).lattice(Geometry::Kagome).sides(&[4, 6]).open_boundary(),
            "Potts(q: 5, lattice: Kagome, size: (4, 6), boundary: Open)",
        ),
        (
            Model::clock(12).harmonics(&[0.3, 0.7]).field(1e-7).size(3).size(5),
            "Clock(q: 12, harmonics: [0.3, 0.7], field: 1e-7, size: 5)",
        ),
        (
            Model::ising().flipped(0.1).spread(0.2).vacancies(0.3).disorder_seed(u64::MAX),
            "Ising(flipped: 0.1, spread: 0.2, vacancies: 0.3, disorder_seed: 18446744073709551615)",
        ),
        (
            Model::ising().shells(&[1.0, -0.6]).cell(&square),
            "Ising(lattice: Cell(axes: [(1, 0), (0, 1)], sites: [(0, 0)]), shells: [1, -0.6])",
        ),
        (
            Model::ising().cell(&bonded).weights(&[("y", 0.5)]),
            r#"Ising(lattice: Cell(axes: [(1, 0), (0, 1)], sites: [(0, 0)], bonds: [(0, 0, (1, 0)), (0, 0, (0, 1), "y")]), weights: {"y": 0.5})"#,
        ),
        (Model::ising().graph(4, [(2, 0, 0.5), (0, 1, -1.0)]), "Ising(graph: [(0, 1, -1), (0, 2, 0.5), (3, 3, 1)])"),
        (
            Model::ising().file_contents("graph", "ring.txt", b"0 1\n1 2\n2 0\n".into()).set("format", "EdgeList"),
            "Ising(graph: [(0, 1), (1, 2), (0, 2)])",
        ),
        (
            Model::quadratic().covariance(&[[2.0, 0.5], [0.5, 1.0]]).mean(&[1.0, -1.0]).values(-3..=4),
            "Quadratic(covariance: [[2, 0.5], [0.5, 1]], mean: [1, -1], values: (-3, 4))",
        ),
        (ModelBuilder::new("Gaussian").set("dim", "3"), "Gaussian(dim: 3)"),
        (model("Potts(q: 3, size: 6)").to_builder().temperature(0.5), "Potts(q: 3, size: 6, T: 0.5)"),
    ];
    for (builder, text) in cases {
        let built = builder.build().unwrap();
        assert_eq!(built, model(text));
        assert_eq!(built.reading().is_some(), !built.files().is_empty());
    }
}

#[test]
fn a_builder_names_what_is_wrong() {
    let pair = [(0, 1, 1.0)];
    let cases = [
        (Model::clock(1), "q must be from 2 to 256"),
        (Model::ising().temperature(f64::NAN), "temperature must be a finite number"),
        (Model::ising().set("q", "3"), "the Ising model has q = 2"),
        (Model::ising().set("sise", "3"), "did you mean `size`"),
        (Model::ising().graph(2, pair).size(3), "a graph has its own sites"),
        (Model::ising().graph(2, pair).lattice(Geometry::Cubic), "two ways"),
        (Model::ising().graph(2, pair).set("format", "Qubo"), "go with a graph's file"),
        (Model::ising().graph(1, pair), "must join two of the 1 sites"),
        (Model::quadratic(), "either `precision` or `covariance`"),
        (Model::quadratic().precision(&[[1.0, 2.0], [0.0, 1.0]]), "not symmetric"),
        (Model::quadratic().precision(&[[f64::INFINITY]]), "finite"),
        (Model::ising().precision(&[[1.0]]), "only a quadratic"),
        (Model::ising().file("graph", "no-such-file.txt"), "cannot read no-such-file.txt"),
        (ModelBuilder::new("Heisenberg"), "unknown model"),
    ];
    for (builder, words) in cases {
        let error = builder.build().unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(words), "{error}");
    }
}

#[test]
fn every_option_is_checked_before_any_work() {
    let small = || scene(&model("Ising(size: 4)"), &["heat-bath"], (1, 0, 10));
    let cases: [(Result<()>, &str); 13] = [
        (Run::new(small()).error(0.0).run().map(drop), "error must be positive"),
        (Run::new(small()).seconds(f64::NAN).run().map(drop), "seconds must be a finite"),
        (Run::new(small()).thin(0).run().map(drop), "thin must be positive"),
        (Run::new(small()).rank_by("sum").run().map(drop), "no sum to rank by"),
        (Run::new(small()).vary("T", &[]).run().map(drop), "give it some values"),
        (Run::new(small()).keep_draws().vary("T", &[1.0]).run().map(drop), "keeps no draws"),
        (Sweep::new(small()).temperatures(&[-1.0]).run().map(drop), "temperature must be positive"),
        (Sweep::new(small()).sizes(&[0]).run().map(drop), "must be positive"),
        (Sweep::new(small()).shard(0, 2).run().map(drop), "no share 0 of 2"),
        (Locate::new(small()).between(0.0, 1.0).run().map(drop), "temperature must be positive"),
        (Anneal::new(small()).colours(1).run().map(drop), "colours must be from 2"),
        (Render::new(small(), "a.png").frames(0).run().map(drop), "frames must be positive"),
        (
            Run::new(scene(&model("Ising(size: 1000)"), &["heat-bath"], (1, 0, 1 << 40))).keep_draws().run().map(drop),
            "keeping the draws",
        ),
    ];
    for (result, words) in cases {
        let error = result.unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(words), "{error}");
    }
}

#[test]
fn kept_draws_are_those_that_were_measured_and_written() {
    let model = model("Quadratic(precision: [[1, 0.2], [0.2, 1]], values: (-3, 5))");
    let folder = tempfile::tempdir().unwrap();
    let scene = scene(&model, &["metropolis", "heat-bath"], (3, 500, 700));
    let report = Run::new(&scene).keep_draws().out(folder.path()).run().unwrap();

    for (index, summary) in report.samplers.iter().enumerate() {
        let draws = report.draws(index).unwrap();
        assert_eq!((draws.shape(), draws.weights(0)), ([3, 700, 2], None));
        let total: f64 = (0..3).flat_map(|chain| draws.energies(chain)).sum();
        assert!((total / 2100.0 - summary.energy.mean.unwrap()).abs() < 1e-9);

        let values = (0..3).flat_map(|chain| draws.values(chain));
        let bytes: Vec<_> = values.flat_map(|value| (value as i16).to_le_bytes()).collect();
        let file = std::fs::read(folder.path().join(format!("{}.npy", summary.sampler.name()))).unwrap();
        assert!(file.ends_with(&bytes));
    }

    let thinned = Run::new(&scene).keep_draws().thin(10).run().unwrap();
    let every_tenth: Vec<_> = report.draws(1).unwrap().energies(2).iter().copied().step_by(10).collect();
    assert_eq!(thinned.draws(1).unwrap().energies(2), every_tenth);
    assert!(crate::run(&scene).unwrap().draws(0).is_none());
}

#[test]
fn a_result_serialises_to_its_json() {
    let scene = scene(&model("Ising(size: 4)"), &["heat-bath"], (2, 10, 100));
    let parsed = |text: String| serde_json::from_str::<serde_json::Value>(&text).unwrap();
    let report = Run::new(&scene).run().unwrap();
    assert_eq!(serde_json::to_value(&report).unwrap(), parsed(report.to_json()));
    assert_eq!(parsed(report.to_json())["samplers"][0]["energy"]["mean"].as_f64(), report.samplers[0].energy.mean);

    let annealed = Anneal::new(&scene).run().unwrap();
    assert_eq!(serde_json::to_value(&annealed).unwrap()["energy"], -32.0);
    assert!(annealed.is_proved_lowest() && annealed.values().len() == 16);
}

#[test]
fn a_cancelled_task_says_so_and_keeps_its_input() {
    let control = Control::default();
    control.cancel();
    let scene = scene(&model("Ising(size: 4)"), &["metropolis"], (2, 10, 100));

    assert!(Run::new(&scene).run_with(&control).unwrap().is_interrupted);
    assert!(Locate::new(&scene).run_with(&control).unwrap().is_interrupted);
    let swept = Sweep::new(&scene).temperatures(&[1.0, 2.0]).run_with(&control).unwrap();
    assert_eq!((swept.is_interrupted, swept.result.progress()), (true, (0, 2)));
    assert_eq!(swept.result.table().numbers("energy"), Ok(Vec::new()));
    let tuned = Tune::new(&scene).run_with(&control).unwrap();
    assert_eq!((tuned.is_interrupted, tuned.result.scene), (true, scene));
}

#[test]
fn a_sweep_tells_its_lines_in_order_and_has_its_curves() {
    let scene = scene(&model("Ising(size: 4)"), &["heat-bath"], (2, 100, 2000));
    let mut lines = String::new();
    let swept = Sweep::new(scene).temperatures(&[4.0, 3.0, 2.5]).on_line(|line| lines += line).run().unwrap();
    assert_eq!(lines, swept.table().to_string());

    let table = swept.table();
    let [means, errors, exact] = ["energy", "energy_error", "exact_energy"].map(|name| table.numbers(name).unwrap());
    for row in 0..3 {
        assert_agrees(crate::Estimate { mean: means[row], error: errors[row] }, exact[row].unwrap(), "the energy");
    }
    assert!(table.numbers("verdict").is_err() && swept.curves("overlap_distribution").is_err());
    assert_eq!(swept.curves("correlation").unwrap().numbers("distance").unwrap()[..2], [Some(0.0), Some(1.0)]);
}

#[test]
fn a_saved_state_goes_on_only_with_more_draws() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("half.state");
    let whole = scene(&model("Clock(size: 4)"), &["wolff"], (2, 500, 400));
    let mut half = Input::from(&whole);
    half.edit(|scene| scene.run.draws = 150).unwrap();
    Run::new(half).save_state(&path).run().unwrap();

    let mut input = Input::open(&path, &[]).unwrap();
    assert!(input.edit(|scene| scene.seed += 1).is_err());
    input.edit(|scene| scene.run.draws = 400).unwrap();
    let continued = Run::new(input).keep_draws().run().unwrap();
    assert_eq!(continued.samplers[0].energy, crate::run(&whole).unwrap().samplers[0].energy);
    assert_eq!(continued.draws(0).unwrap().shape(), [2, 250, 16]);
}

/// It has no gradient, no value outside its range, and none where all coordinates are equal to 2.
struct Ridge;

impl Target for Ridge {
    fn dim(&self) -> usize {
        3
    }

    fn values(&self) -> std::ops::RangeInclusive<i32> {
        -2..=3
    }

    fn log_density(&self, s: &[f64]) -> f64 {
        assert!(s.iter().all(|x| x.fract() == 0.0 && (-2.0..=3.0).contains(x)), "{s:?} is no state");
        if s == [2.0; 3] {
            f64::NEG_INFINITY
        } else {
            -0.3 * (s[0] - s[1]).abs() - 0.2 * (s[2] - s[1]).powi(2) + 0.1 * s[0]
        }
    }
}

#[test]
fn every_sampler_is_right_on_a_target_with_no_gradient() {
    let model = Model::custom(Ridge);
    let mut states = enumerate(&model);
    states.retain(|&(_, weight)| weight > 0.0);
    let exact = expectation(&states, |spins| model.energy(spins));
    for sampler in Sampler::names().filter(|name| name.parse::<Sampler>().unwrap().validate(&model).is_ok()) {
        let report = crate::run(&scene(&model, &[sampler], (2, 500, 4000))).unwrap();
        assert_agrees(report.samplers[0].energy, exact, sampler);
    }
}

#[test]
fn differences_are_the_slope_of_a_quadratic_and_one_sided_at_the_ends() {
    let density = Density::new(3, -2..=3, |s| Ok(s.iter().map(|x| x * x).sum()));
    let mut gradient = [0.0; 3];
    density.gradient(&[-2.0, 1.0, 3.0], &mut gradient);
    assert_eq!(gradient, [-3.0, 2.0, 5.0]);
}

fn failing_after(calls: u64) -> Model {
    let count = Arc::new(AtomicU64::new(0));
    Model::custom(Density::new(4, 0..=5, move |s| {
        if count.fetch_add(1, Relaxed) >= calls { Err(std::fmt::Error.into()) } else { Ok(-0.1 * s[0] * s[1]) }
    }))
}

#[test]
fn a_targets_failure_comes_back_from_every_task() {
    let scene = |calls: u64| Scene::new(failing_after(calls));
    for calls in [0, 50, 20_000] {
        let errors = [
            crate::run(&scene(calls)).unwrap_err(),
            Run::new(scene(calls)).error(1e-6).run().unwrap_err(),
            Tune::new(scene(calls)).run().unwrap_err(),
            Anneal::new(scene(calls)).run().unwrap_err(),
        ];
        for error in errors {
            assert!(error.source().unwrap().is::<std::fmt::Error>(), "{error}");
            assert!(error.to_string().starts_with("the target failed at ["), "{error}");
        }
    }

    let mut chain = Chain::new(&failing_after(100), &"heat-bath".parse().unwrap(), 1, 0).unwrap();
    assert!((0..10).any(|_| chain.try_step().is_err()));
    let undefined = Model::custom(Density::new(2, 0..=3, |s| Ok((s[0] - 1.0).ln())));
    assert!(crate::run(&Scene::new(undefined)).unwrap_err().to_string().contains("is NaN at [0, "));
}

#[test]
fn a_scene_with_the_users_code_has_a_folder_and_no_state() {
    let folder = tempfile::tempdir().unwrap();
    let scene = scene(&Model::custom(Ridge), &["heat-bath"], (2, 10, 100));
    Run::new(&scene).out(folder.path()).run().unwrap();
    assert!(folder.path().join("summary.json").exists() && !folder.path().join("scene.ron").exists());

    let refusal = Run::new(&scene).save_state(folder.path().join("chains.state")).run().unwrap_err();
    assert!(refusal.to_string().contains("no text form"), "{refusal}");
}
