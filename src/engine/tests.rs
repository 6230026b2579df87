use std::sync::Arc;

use rayon::prelude::*;

use super::record::Detail;
use super::*;
use crate::measure::{Observable, order, structure::Structure, vortex};
use crate::model::{Gaussian, Model};
use crate::sampler::KINDS;
use crate::stats::{mean, variance};
use crate::testing::{
    OTHER_LATTICES, SMALL_LATTICES, assert_agrees, clock, enumerate, every_sampler, expectation, measure, model,
    observe, scene, untimed,
};
use crate::{Estimate, Scene, Verdict};

fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

#[test]
fn a_seed_gives_the_same_chains_whatever_the_threads_and_the_slices() {
    let small = scene(&clock((7, 6), 5, 1.0, 1.0, 0.1), &every_sampler(), (3, 500, 1));
    let large = scene(&clock((131, 129), 7, 1.0, 1.0, 0.0), &["heat-bath", "ncg:delta=0.5"], (1, 0, 1));
    let glass = model("Clock(lattice: Kagome, size: 3, q: 4, flipped: 0.4, vacancies: 0.1)");
    let glass = scene(&glass, &every_sampler(), (3, 500, 1));
    let block = model("Clock(lattice: Cubic, size: 27, q: 3, spread: 0.3)");
    let block = scene(&block, &["heat-bath", "metropolis-sweep:radius=1", "ncg:delta=0.5"], (1, 0, 1));
    for (scene, steps) in [(small, 700), (large, 14), (glass, 700), (block, 14)] {
        for index in 0..scene.samplers.len() {
            let [whole, sliced] = [(1, steps), (3, 7)].map(|(threads, slice)| {
                let mut ensemble = Ensemble::new(&scene, index, Detail::Batch, Arc::default());
                on_threads(threads, || (0..steps / slice).map(|_| ensemble.advance(slice)).count());
                (ensemble.all_spins(), untimed(ensemble.summary()))
            });
            assert!(whole == sliced, "{}", scene.samplers[index]);
        }
    }
}

#[test]
fn samplers_share_a_start_and_neighbouring_seeds_share_nothing() {
    let mut scene = scene(&clock((8, 8), 7, 1.0, 1.0, 0.0), &["heat-bath", "wolff"], (3, 0, 1));
    let first = Ensemble::new(&scene, 0, Detail::Batch, Arc::default());
    assert_eq!(first.all_spins(), Ensemble::new(&scene, 1, Detail::Batch, Arc::default()).all_spins());
    scene.seed += 1;
    let next = Ensemble::new(&scene, 0, Detail::Batch, Arc::default());
    for (a, b) in first.walkers.iter().flat_map(|a| next.walkers.iter().map(move |b| (&a.progress, &b.progress))) {
        assert!(a.rng != b.rng && a.state != b.state);
    }
}

/// The mean and the variance of one chain's energy, with its weights if it has any.
fn energy_moments(recorder: &super::record::Recorder) -> (f64, f64) {
    let Some(weighted) = &recorder.weighted else { return recorder.energy.moments() };
    let sum = |column: usize| weighted.blocks.means.iter().map(|row| row[column]).sum::<f64>();
    let [energy, height, square] = [0, 1, 2].map(|column| sum(column) / sum(weighted.blocks.quantities()));
    (energy, square - height * height)
}

/// Errors here come from the scatter of independent chains, which no slow mode can fool.
fn assert_every_sampler_reaches(model: &Model, energy: f64, specific_heat: f64) {
    let clock = model.as_clock().unwrap();
    let samplers = KINDS.iter().map(|kind| kind.name).chain(["v-pdhams:tile=2", "ncg:tile=3"]);
    for sampler in samplers {
        let follows_gradient = sampler.parse::<crate::Sampler>().unwrap().takes(&crate::sampler::TILE);
        let steps = match sampler {
            "metropolis" => 100_000,
            // A step of these changes a site or two, and the same number of changes takes more steps.
            "gwg" | "path-auxiliary" | "dlmc" => 20_000,
            _ if follows_gradient && clock.is_potts() => continue,
            _ if follows_gradient => 8000,
            _ => 1500,
        };
        // On cold triangles a cluster is nearly always the whole lattice. It would take 10⁷ steps, and must say so.
        if ["wolff", "swendsen-wang"].contains(&sampler) && model.to_string().contains("triangular, q = 2, J = -1") {
            assert_eq!(measure(model, sampler, (4, steps, steps)).verdict, Verdict::Unmixed);
            continue;
        }
        let mut ensemble =
            Ensemble::new(&scene(model, &[sampler], (32, steps, steps)), 0, Detail::Batch, Arc::default());
        ensemble.run_to(steps, &Control::default());

        let moments: Vec<_> = ensemble.walkers.iter().map(|walker| energy_moments(&walker.progress.recorder)).collect();
        let over_chains = |quantity: &dyn Fn(&(f64, f64)) -> f64| {
            let values: Vec<_> = moments.iter().map(quantity).collect();
            Estimate { mean: Some(mean(&values)), error: Some((variance(&values) / 32.0).sqrt()) }
        };
        assert_agrees(over_chains(&|moments| moments.0), energy, &format!("the energy by {sampler} on {model}"));
        let scale = clock.sites() as f64 / clock.temperature.powi(2);
        let heat = over_chains(&|(mean, spread)| (spread + (mean - energy).powi(2)) * scale);
        assert_agrees(heat, specific_heat, &format!("C by {sampler} on {model}"));
    }
}

#[test]
#[ignore = "a long statistical run"]
fn self_tuned_samplers_reach_the_exact_energy_and_specific_heat() {
    for (size, q, coupling, temperature, field, energy, specific_heat) in SMALL_LATTICES {
        assert_every_sampler_reaches(&clock(size, q, coupling, temperature, field), energy, specific_heat);
    }
}

#[test]
#[ignore = "a long statistical run"]
fn they_reach_them_on_every_other_lattice_too() {
    for (text, [energy, specific_heat, _]) in OTHER_LATTICES {
        assert_every_sampler_reaches(&model(text), energy, specific_heat);
    }
}

#[test]
fn order_and_chirality_on_triangles_and_for_potts_match_enumeration() {
    for text in [
        "Clock(lattice: Triangular, size: 3, q: 3, J: -1, T: 1.2)",
        "Potts(size: (4, 2), boundary: Open, q: 4, T: 0.7)",
    ] {
        let model = model(text);
        // Otherwise it would be built again for every state.
        let _system = model.as_spins();
        let (clock, states, summary) =
            (model.as_clock().unwrap(), enumerate(&model), measure(&model, "heat-bath", (4, 100, 200_000)));
        let check = |key: &str, exact: f64| assert_agrees(summary.observable(key).unwrap(), exact, key);
        let moments = |of: &dyn Fn(&[u8]) -> f64| {
            [1, 2, 4].map(|power| expectation(&states, |spins| of(spins).abs().powi(power)))
        };

        let [length, square, fourth] = moments(&|spins| order::parameter(&clock.system(), spins).0);
        check("order_parameter", length);
        check("susceptibility", clock.sites() as f64 * (square - length * length) / clock.temperature);
        check("binder", 1.0 - fourth / (3.0 * square * square));
        let wave = expectation(&states, |spins| observe(clock, spins).longest_wave);
        check("correlation_length", (square / wave - 1.0).sqrt() / if clock.is_potts() { 2.0_f64.sqrt() } else { 2.0 });
        assert_agrees(summary.lattice.as_ref().unwrap().structure[0].1, clock.sites() as f64 * square, "the peak of S");

        assert_eq!(summary.observable("chirality").is_none(), clock.is_potts());
        if !clock.is_potts() {
            let [length, square, fourth] = moments(&|spins| observe(clock, spins).chirality);
            check("chirality", length);
            check("chirality_binder", 1.0 - fourth / (3.0 * square * square));
        }
    }
}

#[test]
fn the_overlap_and_its_histogram_match_an_enumeration_of_pairs() {
    let model = model("Ising(size: 3, flipped: 0.5, vacancies: 0.1, T: 1.8, h: 0.2)");
    let (states, summary) = (enumerate(&model), measure(&model, "heat-bath", (5, 100, 200_000)));
    let mut exact = [0.0; 9];
    for ((first, p), (second, other_p)) in states.iter().flat_map(|a| states.iter().map(move |b| (a, b))) {
        exact[8 - first.iter().zip(second).filter(|(a, b)| a != b).count().min(8)] += p * other_p;
    }
    let moment =
        |power| (0..).zip(exact).map(|(alike, p)| p * (f64::from(alike) / 4.0 - 1.0).abs().powi(power)).sum::<f64>();
    assert_agrees(summary.observable("overlap").unwrap(), moment(1), "the overlap");
    assert_agrees(
        summary.observable("overlap_binder").unwrap(),
        1.0 - moment(4) / (3.0 * moment(2).powi(2)),
        "its cumulant",
    );

    let independent =
        summary.measurements().iter().find(|own| own.name() == "overlap").unwrap().ess().unwrap().min(25_000.0);
    let histogram = &summary.lattice.as_ref().unwrap().overlap;
    assert_eq!((histogram.len(), histogram[0].0, histogram[8].0), (9, -1.0, 1.0));
    for ((_, density), p) in histogram.iter().zip(exact) {
        assert!((density.mean.unwrap() / 4.0 - p).abs() < 4.0 * (p * (1.0 - p) / independent).sqrt());
    }
    assert!(summary.between.unwrap().minimum.is_some(), "a vacancy is no coordinate");
    assert_eq!(measure(&model, "heat-bath", (1, 100, 20_000)).observable("overlap"), Some(Estimate::default()));
}

#[test]
#[ignore = "a long statistical run"]
fn two_errors_cover_the_exact_value_about_95_times_in_100() {
    const SEEDS: u64 = 400;
    let (lattice, gaussian) = (clock((4, 4), 7, 1.0, 1.0, 0.0), Model::Gaussian(Gaussian::default()));
    let cases = [
        (&lattice, "heat-bath", 2000, -1.412_821, 0.872_56),
        (&lattice, "wolff", 2000, -1.412_821, 0.872_56),
        (&lattice, "ncg", 5000, -1.412_821, 0.872_56),
        (&lattice, "v-pdhams", 5000, -1.412_821, 0.872_56),
        (&gaussian, "v-pdhams", 2000, 0.472_448, 17.306_146),
    ];
    for (model, sampler, draws, energy, other) in cases {
        let covered = |seed: u64| {
            let scene = Scene { seed, ..scene(model, &[sampler], (4, 500, draws)) };
            let mut ensemble = Ensemble::new(&scene, 0, Detail::Batch, Arc::default());
            ensemble.advance(500 + draws);
            let summary = ensemble.summary();
            [(summary.energy, energy), (summary.observable("specific_heat").unwrap_or(summary.mean_square), other)].map(
                |(estimate, exact)| estimate.error.map(|error| (estimate.mean.unwrap() - exact).abs() < 2.0 * error),
            )
        };
        let outcomes: Vec<_> = (0..SEEDS).into_par_iter().map(covered).collect();
        for quantity in 0..2 {
            let judged: Vec<bool> = outcomes.iter().filter_map(|outcome| outcome[quantity]).collect();
            let share = judged.iter().filter(|&&covered| covered).count() as f64 / judged.len() as f64;
            let tolerance = 4.0 * (0.95 * 0.05 / SEEDS as f64).sqrt();
            assert!(
                judged.len() > 380 && (share - 0.95).abs() < tolerance,
                "{sampler}, quantity {quantity}: {share} of {}",
                judged.len()
            );
        }
    }
}

#[test]
fn a_stuck_chain_is_flagged_and_gets_no_flattering_number() {
    for sampler in ["ncg:delta=1e-9", "o-dhams:delta=5,phi=0"] {
        let summary = measure(&Model::built_in()[0], sampler, (4, 0, 300));
        assert_eq!(
            (summary.verdict, summary.ess, summary.energy.error, summary.between),
            (Verdict::Stuck, None, None, None)
        );
        assert!(summary.observables().iter().all(|(_, estimate)| estimate.error.is_none()));
    }
}

#[test]
fn lattice_observables_match_enumeration() {
    for model in [clock((4, 2), 5, 1.0, 1.1, 0.0), clock((4, 2), 4, -1.0, 1.3, 0.3)] {
        // Otherwise it would be built again for every state.
        let _system = model.as_spins();
        let (clock, states, summary) =
            (model.as_clock().unwrap(), enumerate(&model), measure(&model, "heat-bath", (4, 100, 200_000)));
        let observations: Vec<_> =
            states.iter().map(|(spins, probability)| (observe(clock, spins), probability)).collect();
        let of_order = |term: &dyn Fn(f64, f64) -> f64| {
            observations
                .iter()
                .map(|(observation, p)| *p * term(observation.direction[0], observation.direction[1]))
                .sum::<f64>()
        };
        let [length, square, fourth] = [1, 2, 4].map(|power| of_order(&|x, y| x.hypot(y).powi(power)));
        let exact = [
            (
                if clock.system().is_antiferromagnet() {
                    Observable::StaggeredMagnetisation
                } else {
                    Observable::Magnetisation
                },
                length,
            ),
            (Observable::Susceptibility, 8.0 * (square - length * length) / clock.temperature),
            (Observable::Binder, 1.0 - fourth / (3.0 * square * square)),
            (
                Observable::AngularOrder,
                of_order(&|x, y| if x.hypot(y) < 1e-9 { 0.0 } else { (clock.q as f64 * y.atan2(x)).cos() }),
            ),
            (Observable::Helicity, observations.iter().map(|(observation, p)| *p * observation.helicity).sum()),
            (
                Observable::VortexDensity,
                expectation(&states, |spins| vortex::Winding::new(&clock.system(), spins).density()),
            ),
        ];
        for (observable, exact) in exact {
            assert_agrees(summary.observable(observable.key()).unwrap(), exact, observable.key());
        }
        let neighbours = expectation(&states, |spins| {
            (clock.system().angle_step() * (f64::from(spins[0]) - f64::from(spins[1]))).cos()
        });
        let wave = expectation(&states, |spins| Structure::of(&clock.system(), spins, 0).unwrap().along_x[1]);
        let correlation_length = (8.0 * square / wave - 1.0).sqrt() / 2.0_f64.sqrt();
        assert_agrees(summary.observable("correlation_length").unwrap(), correlation_length, "ξ");
        let lattice = summary.lattice.unwrap();
        assert_agrees(lattice.structure[0].1, 8.0 * square, "S(0)");
        assert_agrees(lattice.correlation[1].1, neighbours * clock.coupling.signum(), "G(1)");
    }
}

#[test]
fn independent_draws_have_the_total_variation_and_variance_that_theory_gives() {
    // With ρ = 0 a heat-bath step is an independent draw.
    let model = Model::Gaussian(Gaussian::new(8, 3, 2.0, 0.0).unwrap());
    let report = run(&scene(&model, &["heat-bath"], (64, 0, 20_000))).unwrap();
    let (marginals, last) = (report.exact.marginals.as_ref().unwrap(), report.samplers[0].accuracy.last().unwrap());
    assert_eq!((last.draws, last.distances.len()), (20_000, 3));
    for (table, &(mean, spread)) in marginals.tables.iter().zip(&last.distances).take(2) {
        let expected: f64 = table.iter().map(|p| (p * (1.0 - p) / (std::f64::consts::TAU * 20_000.0)).sqrt()).sum();
        assert!((mean - expected).abs() < 4.0 * spread.unwrap() / (64.0_f64 * 4.0).sqrt());
    }
    // Eight coordinates of 64 chains.
    let ((bias, variance), expected) = (last.moments[0], marginals.moments[1] / 20_000.0);
    assert!(
        (variance.unwrap() / expected - 1.0).abs() < 4.0 * (2.0_f64 / (8.0 * 63.0)).sqrt()
            && bias < 3.0 * expected / 64.0
    );
    let between = report.samplers[0].between.unwrap();
    assert!((between.median.unwrap() / 20_000.0 - 1.0).abs() < 2.0 * between.relative_error);
}

#[test]
fn the_ess_of_a_quantity_counted_every_16_steps_is_that_of_every_step() {
    for temperature in [3.0, 1.5, 1.1] {
        let model = clock((12, 12), 7, 1.0, temperature, 0.0);
        let summary = measure(&model, "heat-bath", (4, 500, 40_000));
        let ours = summary.measurements().iter().find(|own| own.name() == "magnetisation").unwrap();

        let (mut chain, mut series) =
            (Chain::new(&model, &summary.sampler, 2, 500).unwrap(), crate::stats::Series::new(1 << 18));
        for _ in 0..160_000 {
            let spins: Vec<u8> = chain.step().values().iter().map(|&value| value as u8).collect();
            series.push(order::parameter(&model.as_spins().unwrap(), &spins).0);
        }
        let plain = crate::stats::Series::diagnose(&[&series]);
        let miss = (ours.ess().unwrap() / plain.rough_ess).ln();
        let noise = ours.diagnosis.ess_noise.hypot(plain.ess_noise);
        assert!(miss.abs() < 4.0 * noise && noise < 0.2, "T = {temperature}: {miss} with a noise of {noise}");
    }
}

#[test]
#[ignore = "a long statistical run"]
fn stopping_by_error_keeps_the_error_bars_honest() {
    const SEEDS: u64 = 400;
    let model = clock((4, 4), 7, 1.0, 1.0, 0.0);
    // The first is so loose that only the ESS holds the run back.
    for (sampler, wanted) in [("heat-bath", 0.1), ("heat-bath", 0.005), ("ncg", 0.01)] {
        let covers = |seed: u64| {
            let mut ensemble = Ensemble::new(
                &Scene { seed, ..scene(&model, &[sampler], (4, 500, 1)) },
                0,
                Detail::Batch,
                Arc::default(),
            );
            while let Some(draws) = Goal::until(Some(wanted), None, 20_000, u64::MAX).next_look(&ensemble, None) {
                ensemble.run_to(draws, &Control::default());
            }
            let Estimate { mean, error } = ensemble.summary().energy;
            assert!(error.unwrap() <= wanted);
            (mean.unwrap() + 1.412_821).abs() < 2.0 * error.unwrap()
        };
        let share = (0..SEEDS).into_par_iter().filter(|&seed| covers(seed)).count() as f64 / SEEDS as f64;
        println!("{sampler} to {wanted}: {share}");
        assert!((share - 0.95).abs() < 4.0 * (0.95 * 0.05 / SEEDS as f64).sqrt(), "{sampler} to {wanted}: {share}");
    }
}
