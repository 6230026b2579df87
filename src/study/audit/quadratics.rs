//! Quadratics that are too large for the program to sum, but are made of independent blocks that the audit can.

use rand::RngExt;
use rayon::prelude::*;

use super::MOST_ERRORS;
use crate::model::exact::Exact;
use crate::model::{Model, Start};
use crate::sampler::{ChainRng, stream};
use crate::testing::{model, scene};

const SAMPLERS: [&str; 8] =
    ["heat-bath", "v-pdhams", "o-pdhams", "gwg", "path-auxiliary", "dlmc", "tempering", "over-relaxation"];

/// A QUBO of any signs, or else a ridge.
fn random_block(dim: usize, is_qubo: bool, rng: &mut ChainRng) -> Vec<Vec<f64>> {
    let scale = 0.3 * 10.0_f64.powf(rng.random());
    let a: Vec<Vec<f64>> = (0..dim).map(|_| (0..dim).map(|_| scale * rng.random_range(-1.0..1.0)).collect()).collect();
    let entry = |i: usize, j: usize| {
        if is_qubo { 2.0 * (a[i][j] + a[j][i]) } else { (0..dim).map(|k| a[k][i] * a[k][j]).sum() }
    };
    (0..dim).map(|i| (0..dim).map(|j| entry(i, j)).collect()).collect()
}

/// How many errors each confident number is from the truth.
fn misses(number: u64) -> Vec<f64> {
    let mut rng = stream(1024, &[number]);
    let is_qubo = number.is_multiple_of(2);
    let (dim, values) = if is_qubo { (12, "(0, 1)") } else { (4, "(-4, 4)") };
    let quadratic = |rows: &[Vec<f64>], mean: &[f64]| {
        model(&format!("Quadratic(precision: {rows:?}, mean: {mean:?}, values: {values})"))
    };
    let blocks = [0, 1].map(|_| random_block(dim, is_qubo, &mut rng));
    let mean: Vec<f64> = (0..2 * dim).map(|_| rng.random()).collect();
    let parts = [0, 1].map(|part| Exact::of(&quadratic(&blocks[part], &mean[part * dim..][..dim])));

    let row = |i: usize| {
        (0..2 * dim).map(|j| if i / dim == j / dim { blocks[i / dim][i % dim][j % dim] } else { 0.0 }).collect()
    };
    let whole: Model = quadratic(&(0..2 * dim).map(row).collect::<Vec<_>>(), &mean);
    let chains = if rng.random_bool(0.25) { 1 } else { 4 };
    let mut scene = scene(&whole, &[SAMPLERS[number as usize % SAMPLERS.len()]], (chains, 2000, 20_000));
    (scene.start, scene.seed) = ([Start::Random, Start::Aligned, Start::Corner][rng.random_range(0..3)], number);
    let report = crate::run(&scene).unwrap();
    assert!(report.exact_energy.is_none());

    let truth = |name: String| match name.strip_prefix("coordinate_").map(|index| index.parse::<usize>().unwrap() - 1) {
        Some(site) => parts[site / dim].mean(site % dim),
        None => (name == "energy").then(|| f64::midpoint(parts[0].energy.unwrap(), parts[1].energy.unwrap())),
    };
    let misses: Vec<_> = report.samplers[0]
        .measurements()
        .iter()
        .filter_map(|own| own.estimate().deviation(truth(own.name())))
        .collect();
    for miss in misses.iter().filter(|miss| miss.abs() > 4.0) {
        println!("{number}: {}, {chains} chains, {:?}: {miss:.1} errors off", scene.samplers[0], scene.start);
    }
    misses
}

#[test]
#[ignore = "takes two minutes"]
fn no_confident_answer_on_a_quadratic_is_wrong() {
    let scenes: Vec<_> = (0..280).into_par_iter().map(misses).collect();
    let answered = scenes.iter().filter(|misses| !misses.is_empty()).count();
    let all = scenes.concat();
    let covered = 100.0 * all.iter().filter(|miss| miss.abs() < 2.0).count() as f64 / all.len() as f64;
    let worst = all.iter().fold(0.0_f64, |worst, miss| worst.max(miss.abs()));
    println!(
        "quadratics: {answered} of 280 answered; of {} numbers, {covered:.1}% are within 2 errors and the worst is {worst:.1} off",
        all.len()
    );
    assert!(worst < MOST_ERRORS && answered > 140);
}
