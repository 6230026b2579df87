//! Sweeps by tempering, and what reweighting makes of them.

use rayon::prelude::*;

use super::{point, swept};
use crate::engine::{Control, SweepPoint};
use crate::measure::Observable;
use crate::model::{Clock, Model, exact::Exact};
use crate::study::sweep::SweepPlan;
use crate::testing::{OTHER_LATTICES, assert_agrees, model, scene};
use crate::{Scene, Verdict};

fn ladders(scene: &Scene, temperatures: &[f64], sizes: &[usize]) -> SweepPlan {
    let mut sweep = SweepPlan::new(scene, temperatures, sizes, &[]).unwrap();
    sweep.temper().unwrap();
    sweep
}

fn tempered(text: &str, temperatures: &[f64], draws: u64) -> Vec<SweepPoint> {
    let scene = scene(&model(text), &["tempering"], (4, 600, draws));
    swept(&ladders(&scene, temperatures, &[]), None, &Control::default())
}

#[test]
#[ignore = "a long statistical run"]
fn the_entropy_and_the_free_energy_are_those_of_the_exact_table() {
    for (text, [energy, _, entropy]) in OTHER_LATTICES {
        let temperature = model(text).as_clock().unwrap().temperature;
        let point = tempered(text, &[temperature], 12_000).remove(0);
        assert_agrees(point.value(Observable::Entropy), entropy, &format!("S of {text}"));
        assert_agrees(point.value(Observable::FreeEnergy), energy - temperature * entropy, &format!("F of {text}"));
    }
}

#[test]
#[ignore = "a long statistical run"]
fn the_triangular_antiferromagnet_keeps_wanniers_entropy() {
    let point = tempered("Ising(lattice: Triangular, size: 30, J: -1)", &[0.4], 8000).remove(0);
    let entropy = point.value(Observable::Entropy);
    assert!(entropy.error.is_some() && (entropy.mean.unwrap() / 0.323_066 - 1.0).abs() < 0.01, "{point:?}");
}

#[test]
fn curves_are_exact_between_the_points_and_meet_the_measured_order() {
    let points = tempered("Ising(size: 12)", &[1.8, 2.4, 3.2], 8000);
    let clock = *model("Ising(size: 12)").as_clock().unwrap();
    let between: Vec<_> = points.iter().flat_map(|point| &point.between).collect();
    assert!(between.len() > 100);
    for point in between.iter().step_by(9) {
        let exact = Exact::of(&Model::Clock(Clock { temperature: point.temperature, ..clock }));
        let known = [
            (Observable::Energy, exact.energy),
            (Observable::SpecificHeat, exact.specific_heat),
            (Observable::Entropy, exact.entropy),
        ];
        for (observable, exact) in known {
            assert_agrees(point.value(observable), exact.unwrap(), &format!("{observable:?} at {}", point.temperature));
        }
    }

    let reweighted = between.iter().find(|point| point.temperature == 2.1).unwrap();
    let alone = point("(model: Ising(size: 12, T: 2.1))", None, None, &Control::default()).unwrap();
    for observable in [Observable::OrderParameter, Observable::Susceptibility, Observable::Binder] {
        assert!(reweighted.value(observable).distance(alone.value(observable)).unwrap() < 4.0, "{observable:?}");
    }
}

#[test]
#[ignore = "a long statistical run"]
fn the_errors_of_reweighted_numbers_are_honest() {
    const SEEDS: u64 = 200;
    let (model, wanted) = (model("Ising(size: 4, T: 2.5)"), [Observable::Entropy, Observable::SpecificHeat]);
    let exact = Exact::of(&model);
    let covers = |seed: u64| {
        let scene = Scene { seed, ..scene(&model, &["tempering"], (2, 500, 2000)) };
        let points = swept(&ladders(&scene, &[2.0, 3.0], &[]), None, &Control::default());
        let middle = points[0].between.iter().find(|point| point.temperature == 2.5).unwrap();
        let misses = |index: usize, exact| middle.value(wanted[index]).deviation(exact).unwrap().abs();
        [misses(0, exact.entropy) < 2.0, misses(1, exact.specific_heat) < 2.0]
    };
    let covered: Vec<_> = (0..SEEDS).into_par_iter().map(covers).collect();
    for index in 0..2 {
        let share = covered.iter().filter(|own| own[index]).count() as f64 / SEEDS as f64;
        let error = (0.95 * 0.05 / SEEDS as f64).sqrt();
        assert!((share - 0.95).abs() < 3.0 * error, "{:?}: {share}", wanted[index]);
    }
}

#[test]
fn no_curve_and_no_entropy_is_vouched_for_across_a_gap_in_the_ladder() {
    let scene = scene(&model("Ising(size: 24)"), &["tempering"], (2, 500, 1500));
    let mut sweep = SweepPlan::new(&scene, &[1.5, 4.0], &[], &["tempering:replicas=3".parse().unwrap()]).unwrap();
    sweep.temper().unwrap();
    for point in swept(&sweep, None, &Control::default()) {
        assert!(point.verdict != Verdict::Sound && point.between.is_empty());
        assert_eq!(point.value(Observable::Entropy).error, None);
    }
}

#[test]
fn ladders_shard_into_their_own_rows_and_resume_from_the_journal() {
    let scene = scene(&model("Clock(q: 3)"), &["tempering"], (2, 500, 2000));
    let new = || ladders(&scene, &[1.8, 1.2, 1.5], &[4, 5, 6]);
    let (folder, going) = (tempfile::tempdir().unwrap(), Control::default());
    let whole = swept(&new(), None, &going);
    assert!(whole.iter().map(|point| point.temperature).eq([1.8, 1.2, 1.5].repeat(3)));

    let mut shard = new();
    shard.shard(2, 2);
    assert_eq!(swept(&shard, Some(folder.path()), &going), whole[3..6]);
    let cancelled = Control::default();
    cancelled.cancel();
    assert_eq!(swept(&new(), Some(folder.path()), &cancelled), whole[3..6]);
    assert_eq!(swept(&new(), Some(folder.path()), &going), whole);
}

#[test]
#[ignore = "a long statistical run"]
fn a_sweep_tempers_by_itself_where_nothing_else_equilibrates() {
    let scene = "(model: Ising(size: 8, flipped: 0.5, spread: 1, disorder_seed: 2, T: 0.2))";
    let point = point(scene, None, None, &Control::default()).unwrap();
    assert_eq!(point.sampler, "tempering");
    assert_agrees(point.value(Observable::Energy), point.exact_energy.unwrap(), "the energy");
}
