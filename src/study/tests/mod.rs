mod ladders;
mod magnets;

use std::path::Path;
use std::sync::Mutex;

use super::realisations::average;
use super::sweep::{SweepPlan, evenly_spaced};
use super::tune;
use crate::engine::{Control, SweepPoint};
use crate::measure::Observable;
use crate::model::{Mixture, Model, exact::Exact};
use crate::stats::{mean, variance};
use crate::store::Journal;
use crate::testing::{assert_agrees, clock, model, scene};
use crate::{Estimate, Scene, Verdict, run};

#[test]
#[ignore = "a long statistical run"]
fn tuning_rescues_a_bad_step_keeps_what_is_given_and_can_be_cancelled() {
    let bad = scene(
        &Model::Mixture(Mixture::default()),
        &["v-dhams:delta=0.3,epsilon=0.8,phi=0", "ncg", "heat-bath", "metropolis"],
        (4, 500, 6000),
    );
    let kept = tune::tune(&bad, false, &Control::default()).unwrap().unwrap().scene;
    assert!(kept.samplers[0] == bad.samplers[0] && !tune::has_work(&kept));
    let tuned = tune::tune(&bad, true, &Control::default()).unwrap().unwrap().scene;
    let [before, after] = [&bad, &tuned].map(|scene| run(scene).unwrap().samplers[0].rough_least_ess());
    assert!(after > 5.0 * before, "{before} became {after}");
    let control = Control::default();
    control.cancel();
    assert!(tune::tune(&bad, true, &control).unwrap().is_none());
}

#[test]
fn tuning_finds_the_small_beta_that_suits_a_ridge() {
    let ridge = scene(&Model::built_in()[1], &["o-pdhams"], (4, 500, 20_000));
    let tuned = tune::tune(&ridge, false, &Control::default()).unwrap().unwrap().scene;
    assert!(tuned.samplers[0].parameter("beta") <= Some(0.01) && !tune::has_work(&tuned));
    let summary = run(&tuned).unwrap().samplers.remove(0);
    assert!(summary.time_of(summary.slowest().unwrap().ess()) < Some(12.0), "{}", summary.sampler);
}

fn swept(sweep: &SweepPlan, journal: Option<&Path>, control: &Control) -> Vec<SweepPoint> {
    let points = Mutex::new(Vec::new());
    let journal = journal.map(|folder| Journal::open(folder.to_owned(), 120.0).unwrap());
    sweep.run(journal.as_ref(), control, |index, point| points.lock().unwrap().push((index, point))).unwrap();
    let mut points = points.into_inner().unwrap();
    points.sort_by_key(|point| point.0);
    points.into_iter().map(|point| point.1).collect()
}

#[test]
fn a_sweep_is_exact_shards_into_its_own_rows_and_resumes_from_its_journal() {
    let scene = scene(&clock((4, 4), 4, 1.0, 1.0, 0.0), &["ncg"], (4, 200, 3000));
    let new = || SweepPlan::new(&scene, &evenly_spaced(0.9, 1.5, 4), &[6, 9], &[]).unwrap();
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
    let sweep = SweepPlan::new(&scene, &[2.2], &[], &["metropolis:radius=1".parse().unwrap()]).unwrap();
    assert!(!swept(&sweep, None, &Control::default())[0].equilibrated);
}

/// The one point of a sweep of this scene, at its own temperature.
fn point(scene: &str, sampler: Option<&str>, journal: Option<&Path>, control: &Control) -> Option<SweepPoint> {
    let scene: Scene = scene.parse().unwrap();
    let samplers: Vec<_> = sampler.iter().map(|sampler| sampler.parse().unwrap()).collect();
    let sweep = SweepPlan::new(&scene, &[scene.model.as_clock().unwrap().temperature], &[], &samplers).unwrap();
    swept(&sweep, journal, control).pop()
}

#[test]
fn a_sweep_is_right_under_a_field_and_warns_if_it_is_given_a_sampler_that_is_not() {
    // The first is exact, and the second from an independent program.
    let cases = [
        ("(model: Clock(size: 4, q: 2, T: 0.85, h: 0.1), start: Neel)", -2.094_919, 0.0),
        ("(model: Clock(size: 16, q: 2, T: 1, h: -0.1), start: Aligned)", -2.0976, 5e-5),
    ];
    for (scene, truth, rounding) in cases {
        let chosen = point(scene, None, None, &Control::default()).unwrap();
        assert!(chosen.equilibrated && chosen.warning.is_none() && chosen.sampler == "swendsen-wang", "{chosen:?}");
        let energy = chosen.value(Observable::Energy);
        assert!((energy.mean.unwrap() - truth).abs() < 4.0 * energy.error.unwrap() + rounding, "{energy:?}");

        let frozen = point(scene, Some("heat-bath"), None, &Control::default()).unwrap();
        assert!(
            !frozen.equilibrated
                && frozen.verdict != Verdict::Sound
                && frozen.value(Observable::Energy).error.is_none()
        );
        assert!(frozen.warning.unwrap().contains("swendsen-wang"));
    }
}

#[test]
fn correlations_are_right_on_a_side_above_256() {
    let scene = "(model: Clock(size: (300, 20), q: 2, T: 1.5), start: Aligned, run: (burn_in: 100, draws: 16384))";
    let point = point(scene, Some("heat-bath"), None, &Control::default()).unwrap();
    // Far apart, G is the square of Yang's magnetisation.
    let (distance, far) = point.correlation[point.correlation.len() - 1];
    assert_agrees(far, (1.0 - (2.0_f64 / 1.5).sinh().powi(-4)).powf(0.25), "G(150)");
    assert_eq!((distance, point.correlation[0].1.mean), (150.0, Some(1.0)));
}

#[test]
fn a_point_that_heat_bath_measured_is_taken_up_where_the_choice_is_now_over_relaxation() {
    let (folder, control) = (tempfile::tempdir().unwrap(), Control::default());
    let scene = "(model: Ising(size: 3, J: -1, T: 2), run: (chains: 2, burn_in: 200, draws: 4000))";
    assert!(point(scene, None, None, &control).unwrap().sampler.starts_with("over-relaxation"));

    let stored = point(scene, Some("heat-bath"), Some(folder.path()), &control).unwrap();
    let found = point(scene, None, Some(folder.path()), &control).unwrap();
    assert_eq!((found.sampler, found.values[0].1), (stored.sampler, stored.values[0].1));
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn a_stored_point_of_version_1_is_taken_up_unless_a_fault_may_have_spoilt_it() {
    let (fixtures, folder) =
        (Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures"), tempfile::tempdir().unwrap());
    for file in ["points-v1", "points-v2"].iter().flat_map(|version| fixtures.join(version).read_dir().unwrap()) {
        let file = file.unwrap();
        std::fs::copy(file.path(), folder.path().join(file.file_name())).unwrap();
    }
    let short = "run: (chains: 2, burn_in: 200, draws: 4000)";
    let plain = format!("(model: Clock(size: 4, q: 4, T: 1.5), {short})");
    let cases = [
        (plain.clone(), None, None),
        (plain.clone(), Some("heat-bath"), None),
        (plain, Some("ncg"), Some("q − 1")),
        (format!("(model: Clock(size: 4, q: 3, T: 2), {short})"), None, None),
        ("(model: Clock(size: 4, q: 2, T: 0.85, h: 0.1))".to_owned(), None, Some("field")),
        (format!("(model: Clock(size: 5, q: 4, J: -1, T: 1.5), {short})"), None, Some("odd side")),
    ];
    for (scene, sampler, fault) in cases {
        let (files, control) = (|| folder.path().read_dir().unwrap().count(), Control::default());
        let before = files();
        assert!(point(&scene, sampler, Some(folder.path()), &control).is_some());
        let notices = control.take_notices();
        assert_eq!(
            (files() > before, notices.len()),
            (fault.is_some(), usize::from(fault.is_some())),
            "{scene}: {notices:?}"
        );
        assert!(fault.is_none_or(|fault| notices[0].contains(fault) && notices[0].contains("measured again")));
        point(&scene, sampler, Some(folder.path()), &control);
        assert!(control.take_notices().is_empty(), "it is said once");
    }
}

#[test]
fn a_stored_point_of_version_1_from_a_wound_chain_is_measured_again_whatever_its_seed() {
    let fixture = include_str!("../../../tests/fixtures/points-v1/16x16-T0.3-9273ea69.json");
    let mut stored: serde_json::Value = serde_json::from_str(fixture).unwrap();
    // A twist around this torus costs 0.076 a site.
    assert!(stored["point"]["values"][0][1]["mean"].as_f64().unwrap() > -1.8);
    for seed in 1..=3 {
        let scene = format!("(model: Clock(size: 16, q: 12, T: 0.3), seed: {seed}, run: (chains: 1))");
        let sweep = SweepPlan::new(&scene.parse().unwrap(), &[0.3], &[], &["heat-bath".parse().unwrap()]).unwrap();
        let text = sweep.points[0].to_ron_of_version_1();
        let (folder, control) = (tempfile::tempdir().unwrap(), Control::default());
        let name = format!("16x16-T0.3-{:08x}.json", crc32fast::hash(text.as_bytes()));
        stored["scene"] = text.into();
        std::fs::write(folder.path().join(name), stored.to_string()).unwrap();

        assert!(Journal::open(folder.path().into(), 1e6).unwrap().read(&sweep.points[0], &control).is_none());
        let notices = control.take_notices();
        assert!(notices[0].contains("trapped") && notices[0].contains("measured again"), "{notices:?}");
    }
}

#[test]
fn a_sweep_goes_on_from_the_middle_of_a_point() {
    let scene = "(model: Clock(size: 24, q: 4, T: 1.5), run: (chains: 2, burn_in: 100, draws: 40000))";
    let (folder, control) = (tempfile::tempdir().unwrap(), Control::default());
    let states =
        || crate::base::files::names_in(folder.path()).into_iter().filter(|name| name.contains(".state")).count();
    let sweep = SweepPlan::new(&scene.parse().unwrap(), &[1.5], &[], &[]).unwrap();
    std::thread::scope(|scope| {
        let running =
            scope.spawn(|| sweep.run(Some(&Journal::open(folder.path().into(), 0.0).unwrap()), &control, |_, _| {}));
        while states() == 0 && !running.is_finished() {
            std::thread::yield_now();
        }
        control.cancel();
    });
    let (state, _) = Journal::open(folder.path().into(), 1.0).unwrap().under_way(&sweep.points[0]).unwrap();
    assert!(state.unwrap().ensembles[0].as_ref().unwrap().progress.step > 0);
    let resumed = swept(&sweep, Some(folder.path()), &Control::default());
    assert_eq!((resumed, states()), (swept(&sweep, None, &Control::default()), 0));
}

#[test]
#[ignore = "a long statistical run"]
fn an_average_over_disorder_has_the_error_of_its_spread_and_shards_and_resumes() {
    const REALISATIONS: usize = 24;
    let with_seed =
        |seed: usize| model(&format!("Ising(size: 4, flipped: 0.3, vacancies: 0.1, disorder_seed: {seed}, T: 2)"));
    let scene = scene(&with_seed(5), &["heat-bath"], (4, 200, 8000));
    let new = || {
        let mut sweep = SweepPlan::new(&scene, &[2.0, 3.0], &[], &[]).unwrap();
        sweep.average_over(REALISATIONS).unwrap();
        sweep
    };
    let (folder, going, cancelled) = (tempfile::tempdir().unwrap(), Control::default(), Control::default());
    let whole = swept(&new(), None, &going);
    assert!(
        whole.iter().all(|point| point.equilibrated && point.realisations == REALISATIONS),
        "{:?}",
        whole[0].warning
    );

    // Each realisation's own noise is a few hundredths of the spread between them.
    let exact: Vec<_> = (5..5 + REALISATIONS).map(|seed| Exact::of(&with_seed(seed)).energy.unwrap()).collect();
    let (energy, error) = (whole[0].value(Observable::Energy), (variance(&exact) / REALISATIONS as f64).sqrt());
    assert!((whole[0].exact_energy.unwrap() - mean(&exact)).abs() < 1e-12);
    assert!(
        (energy.mean.unwrap() - mean(&exact)).abs() < 0.1 * error && (energy.error.unwrap() / error - 1.0).abs() < 0.05
    );
    assert!(whole[0].value(Observable::OverlapBinder).error.is_some() && whole[0].overlap[0].1.error.is_some());

    let mut shard = new();
    shard.shard(2, 2);
    assert_eq!(swept(&shard, Some(folder.path()), &going), whole[1..]);
    cancelled.cancel();
    assert_eq!(swept(&new(), Some(folder.path()), &cancelled), whole[1..]);
}

#[test]
fn a_binder_cumulant_over_disorder_is_a_ratio_of_averages_and_one_failure_flags_the_average() {
    let clock = *model("Ising(flipped: 0.5)").as_clock().unwrap();
    let point = |parts: [f64; 2]| SweepPoint {
        values: vec![(Observable::Binder, Estimate::default())],
        parts_of_ratios: vec![(Observable::Binder, parts)],
        equilibrated: true,
        ..SweepPoint::default()
    };
    // Alone they give 2/3 and 1/3, so the jackknife's error is half their difference.
    let mut points = [point([1.0, 1.0]), point([0.5, 0.5])];
    let binder = average(&clock, &points).value(Observable::Binder);
    assert!((binder.mean.unwrap() - 5.0 / 9.0).abs() < 1e-12 && (binder.error.unwrap() - 1.0 / 6.0).abs() < 1e-12);

    (points[1].equilibrated, points[1].verdict) = (false, Verdict::Unmixed);
    let flagged = average(&clock, &points);
    assert!(flagged.verdict == Verdict::Unmixed && flagged.value(Observable::Binder).error.is_none());
    assert!(flagged.warning.unwrap().starts_with("1 of 2 realisations failed, the first with disorder_seed 2"));

    let mut clean = SweepPlan::new(&Scene::new(model("Ising()")), &[1.0], &[], &[]).unwrap();
    assert!(clean.average_over(2).unwrap_err().to_string().contains("only one realisation"));
}
