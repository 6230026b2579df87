use std::sync::{Arc, Mutex};

use proptest::prelude::*;
use rayon::prelude::*;

use super::record::Detail;
use super::sweep::{Point, Sweep, temperatures};
use super::*;
use crate::model::{Gaussian, Mixture, Model, clock::Observable};
use crate::sampler::KINDS;
use crate::stats::{mean, variance};
use crate::testing::{SMALL_LATTICES, assert_agrees, clock, enumerate, expectation, measure, scene, seeded};
use crate::{Estimate, Sampler, Scene, Verdict};

fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

/// All that a summary says, less its timing.
fn untimed(mut summary: Summary) -> String {
    (summary.seconds, summary.cpu_seconds, summary.steps_a_second) = (0.0, 0.0, None);
    let w = summary.w.take().map(|w| w.least_eigenvalue());
    format!("{summary:?} {w:?}")
}

fn every_sampler() -> Vec<&'static str> {
    KINDS.iter().map(|kind| kind.name).chain(["o-pdhams:tile=3"]).collect()
}

#[test]
fn a_seed_gives_the_same_chains_whatever_the_threads_and_the_slices() {
    let small = scene(&clock((7, 6), 5, 1.0, 1.0, 0.1), &every_sampler(), (3, 500, 1));
    let large = scene(&clock((131, 129), 7, 1.0, 1.0, 0.0), &["heat-bath", "ncg:delta=0.5"], (1, 0, 1));
    for (scene, steps) in [(small, 700), (large, 14)] {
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

/// Errors here come from the scatter of independent chains, which no slow mode can fool.
#[test]
fn self_tuned_samplers_reach_the_exact_energy_and_specific_heat() {
    for (size, q, coupling, temperature, field, energy, specific_heat) in SMALL_LATTICES {
        let model = clock(size, q, coupling, temperature, field);
        let tiled = ["v-pdhams:tile=2", "ncg:tile=3"];
        for sampler in KINDS.iter().map(|kind| kind.name).chain(tiled) {
            let wraps = sampler.parse::<Sampler>().unwrap().wraps();
            // In these two cold cases the wall between q − 1 and 0 traps a chain that cannot wrap.
            if temperature < 0.7 && !wraps {
                continue;
            }
            let steps = match sampler {
                "metropolis" => 100_000,
                _ if wraps => 1500,
                _ => 8000,
            };
            let mut ensemble =
                Ensemble::new(&scene(&model, &[sampler], (32, steps, steps)), 0, Detail::Batch, Arc::default());
            ensemble.run_to(steps, &Control::default());
            let moments: Vec<_> =
                ensemble.walkers.iter().map(|walker| walker.progress.recorder.energy.moments()).collect();
            let over_chains = |quantity: &dyn Fn(&(f64, f64)) -> f64| {
                let values: Vec<_> = moments.iter().map(quantity).collect();
                Estimate { mean: Some(mean(&values)), error: Some((variance(&values) / 32.0).sqrt()) }
            };
            assert_agrees(over_chains(&|moments| moments.0), energy, &format!("the energy by {sampler} on {model}"));
            let heat = over_chains(&|(mean, spread)| {
                (spread + (mean - energy).powi(2)) * model.dim() as f64 / temperature.powi(2)
            });
            assert_agrees(heat, specific_heat, &format!("C by {sampler} on {model}"));
        }
    }
}

#[test]
fn two_errors_cover_the_exact_value_about_95_times_in_100() {
    const SEEDS: u64 = 400;
    let (lattice, gaussian) = (clock((4, 4), 7, 1.0, 1.0, 0.0), Model::Gaussian(Gaussian::default()));
    let cases = [
        (&lattice, "heat-bath", -1.412_821, 0.872_56),
        (&lattice, "wolff", -1.412_821, 0.872_56),
        (&gaussian, "v-pdhams", 0.472_448, 17.306_146),
    ];
    for (model, sampler, energy, other) in cases {
        let covered = |seed: u64| {
            let scene = Scene { seed, ..scene(model, &[sampler], (4, 500, 2000)) };
            let mut ensemble = Ensemble::new(&scene, 0, Detail::Batch, Arc::default());
            ensemble.advance(2500);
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
fn a_sampler_that_cannot_wrap_is_cautioned_on_a_small_lattice() {
    let cautioned = |size: usize, sampler: &str| {
        measure(&clock((size, size), 7, 1.0, 1.0, 0.0), sampler, (1, 0, 1)).caution.is_some()
    };
    assert!(cautioned(4, "ncg") && !cautioned(4, "ncg:tile=2") && !cautioned(4, "heat-bath") && !cautioned(20, "ncg"));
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
        let (clock, states, summary) =
            (model.as_clock().unwrap(), enumerate(&model), measure(&model, "heat-bath", (4, 100, 200_000)));
        let censuses: Vec<_> = states.iter().map(|(spins, probability)| (clock.census(spins), probability)).collect();
        let of_order = |term: &dyn Fn(f64, f64) -> f64| {
            censuses
                .iter()
                .map(|(census, p)| *p * term(clock.order_parameter(census)[0], clock.order_parameter(census)[1]))
                .sum::<f64>()
        };
        let [length, square, fourth] = [1, 2, 4].map(|power| of_order(&|x, y| x.hypot(y).powi(power)));
        let exact = [
            (
                if clock.is_antiferromagnet() { Observable::StaggeredMagnetisation } else { Observable::Magnetisation },
                length,
            ),
            (Observable::Susceptibility, 8.0 * (square - length * length) / clock.temperature),
            (Observable::Binder, 1.0 - fourth / (3.0 * square * square)),
            (
                Observable::AngularOrder,
                of_order(&|x, y| if x.hypot(y) < 1e-9 { 0.0 } else { (clock.q as f64 * y.atan2(x)).cos() }),
            ),
            (Observable::Helicity, censuses.iter().map(|(census, p)| *p * census.helicity).sum()),
            (Observable::VortexDensity, censuses.iter().map(|(census, p)| *p * census.vortex_density).sum()),
        ];
        for (observable, exact) in exact {
            assert_agrees(summary.observable(observable.key()).unwrap(), exact, observable.key());
        }
        let neighbours =
            expectation(&states, |spins| (clock.angle_step() * (f64::from(spins[0]) - f64::from(spins[1]))).cos());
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

fn saved_after(scene: &Scene, steps: u64) -> Vec<u8> {
    let exact = Arc::new(crate::model::exact::Exact::of(&scene.model));
    let mut ensembles: Vec<_> =
        (0..scene.samplers.len()).map(|index| Ensemble::new(scene, index, Detail::Batch, exact.clone())).collect();
    ensembles.iter_mut().map(|ensemble| ensemble.advance(steps)).count();
    SavedState::of(scene, ensembles.iter().map(Some)).encode().unwrap()
}

fn finish(bytes: &[u8]) -> crate::Result<Vec<String>> {
    Ok(Batch::resume(SavedState::decode(bytes)?)?
        .run(&Control::default(), None, false)
        .samplers
        .into_iter()
        .map(untimed)
        .collect())
}

#[test]
fn a_saved_state_goes_on_exactly_as_the_uninterrupted_run() {
    let lattice = scene(&clock((7, 6), 5, -1.0, 1.0, 0.1), &every_sampler(), (2, 600, 700));
    let mixture = scene(
        &Model::Mixture(Mixture::default()),
        &["metropolis", "o-pdhams", "pavg:fit=gradient", "heat-bath"],
        (2, 600, 700),
    );
    for scene in [lattice, mixture] {
        let uninterrupted: Vec<_> = run(&scene).unwrap().samplers.into_iter().map(untimed).collect();
        // At the start, in the middle of a trial, at its end, as warm-up ends, and while measuring.
        for steps in [0, 70, 96, 600, 911] {
            assert!(
                finish(&saved_after(&scene, steps)).unwrap() == uninterrupted,
                "{} after {steps} steps",
                scene.model
            );
        }
    }
}

#[test]
fn states_of_version_1_open_whole() {
    for (bytes, samplers) in [
        (&include_bytes!("../../tests/fixtures/lattice-v1.state")[..], 11),
        (include_bytes!("../../tests/fixtures/gaussian-v1.state"), 2),
    ] {
        let (scene, _, ensembles) = SavedState::decode(bytes).unwrap().restore().unwrap();
        assert_eq!(ensembles.len(), samplers);
        assert!(
            SavedState::of(&scene, ensembles.iter().map(Option::as_ref))
                .encode()
                .unwrap()
                .ends_with(&bytes[bytes.len() - 4096..])
        );
        for mut ensemble in ensembles.into_iter().map(Option::unwrap) {
            assert_eq!(ensemble.draws(), 40);
            assert!((ensemble.state().energy - scene.model.energy(&ensemble.state().spins)).abs() < 1e-9);
            ensemble.advance(10);
            assert_eq!(ensemble.summary().draws, 50);
        }
    }
}

#[test]
fn a_newer_state_is_refused_by_its_version() {
    let mut bytes = saved_after(&scene(&clock((2, 2), 2, 1.0, 1.0, 0.0), &["heat-bath"], (1, 0, 1)), 0);
    bytes[16] = 2;
    assert!(finish(&bytes).unwrap_err().to_string().contains("version 2"));
}

static STATES: std::sync::LazyLock<[Vec<u8>; 2]> = std::sync::LazyLock::new(|| {
    let lattice = scene(&clock((4, 3), 3, 1.0, 1.0, 0.0), &["v-pdhams:tile=2", "wolff", "ncg:delta=1"], (2, 20, 40));
    [
        saved_after(&lattice, 30),
        saved_after(
            &scene(
                &Model::Mixture(Mixture::new(2, 1, vec![0.0], vec![1.0]).unwrap()),
                &["pavg", "metropolis:radius=1"],
                (2, 20, 40),
            ),
            50,
        ),
    ]
});

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn no_truncated_or_altered_state_panics(which in 0..2_usize, place: prop::sample::Index, byte: u8) {
        let (mut bytes, place) = (STATES[which].clone(), 24 + place.index(STATES[which].len() - 24));
        prop_assert!(finish(&bytes[..place]).is_err());
        prop_assume!(std::mem::replace(&mut bytes[place], byte) != byte);
        prop_assert!(finish(&bytes).is_err());
        // With the checksum made right again, it is the checks of shape that must hold.
        saved::seal(&mut bytes);
        if let Ok((_, _, ensembles)) = SavedState::decode(&bytes).and_then(SavedState::restore) {
            for mut ensemble in ensembles.into_iter().flatten() {
                ensemble.advance(30);
                prop_assert!(ensemble.summary().draws < u64::MAX);
            }
        }
    }
}

#[test]
fn tuning_rescues_a_bad_step_keeps_what_is_given_and_can_be_cancelled() {
    let bad = scene(
        &Model::Mixture(Mixture::default()),
        &["v-dhams:delta=0.3,epsilon=0.8,phi=0", "ncg", "heat-bath", "metropolis"],
        (4, 500, 6000),
    );
    let kept = tune::tune(&bad, false, &Control::default()).unwrap().unwrap().scene;
    assert!(kept.samplers[0] == bad.samplers[0] && !tune::has_work(&kept));
    let tuned = tune::tune(&bad, true, &Control::default()).unwrap().unwrap().scene;
    assert_eq!(tuned.samplers[0].parameter("epsilon"), Some(0.8));
    let [before, after] = [&bad, &tuned].map(|scene| run(scene).unwrap().samplers[0].rough_ess);
    assert!(after > 5.0 * before, "{before} became {after}");
    let control = Control::default();
    control.cancel();
    assert!(tune::tune(&bad, true, &control).unwrap().is_none());
}

fn swept(sweep: &Sweep, journal: Option<&std::path::Path>, control: &Control) -> Vec<Point> {
    let points = Mutex::new(Vec::new());
    sweep.run(journal, control, |index, point| points.lock().unwrap().push((index, point))).unwrap();
    let mut points = points.into_inner().unwrap();
    points.sort_by_key(|point| point.0);
    points.into_iter().map(|point| point.1).collect()
}

#[test]
fn a_sweep_is_exact_shards_into_its_own_rows_and_resumes_from_its_journal() {
    let scene = scene(&clock((4, 4), 4, 1.0, 1.0, 0.0), &["ncg"], (4, 200, 3000));
    let new = || Sweep::new(&scene, &temperatures(0.9, 1.5, 4), &[6, 9], &[]).unwrap();
    let (folder, going) = (tempfile::tempdir().unwrap(), Control::default());
    let whole = swept(&new(), None, &going);
    for point in &whole {
        assert!(point.equilibrated);
        assert_agrees(point.value(Observable::Energy), point.exact_energy.unwrap(), "the energy");
        assert_agrees(point.value(Observable::SpecificHeat), point.exact_specific_heat.unwrap(), "the specific heat");
    }
    let mut shard = new();
    shard.shard(2, 3);
    let part = swept(&shard, Some(folder.path()), &going);
    assert_eq!(part, [1, 4, 7].map(|index| whole[index].clone()));
    // A cancelled sweep measures nothing, so these can only have come from the journal.
    let cancelled = Control::default();
    cancelled.cancel();
    assert_eq!(swept(&new(), Some(folder.path()), &cancelled), part);
    assert_eq!(swept(&new(), Some(folder.path()), &going), whole);
}

#[test]
fn a_sweep_flags_a_point_that_did_not_equilibrate() {
    let scene = scene(&clock((32, 32), 2, 1.0, 1.0, 0.0), &["ncg"], (4, 0, 500));
    let sweep = Sweep::new(&scene, &[2.2], &[], &["metropolis:radius=1".parse().unwrap()]).unwrap();
    assert!(!swept(&sweep, None, &Control::default())[0].equilibrated);
}
