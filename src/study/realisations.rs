//! Averages over disorder. Their errors come from the spread between realisations, which includes each one's own noise.

use rand::Rng;

use crate::engine::SweepPoint;
use crate::measure::Observable;
use crate::model::Clock;
use crate::sampler::stream;
use crate::scene::Scene;
use crate::stats::{Estimate, finite, mean, variance};

/// The same point with the bonds of a later disorder seed. Number 0 is the scene itself.
pub(super) fn realisation(scene: &Scene, number: usize) -> Scene {
    let mut scene = scene.clone();
    if number > 0
        && let Some(lattice) = scene.model.lattice_mut()
    {
        lattice.disorder.seed = lattice.disorder.seed.wrapping_add(number as u64);
        scene.seed = stream(scene.seed, &[number as u64]).next_u64();
    }
    scene
}

/// The average of the first points of all realisations, of the second, and so on, as far as all have one.
pub(super) fn average_each(clock: &Clock, realisations: &[&[SweepPoint]]) -> Vec<SweepPoint> {
    let count = realisations.iter().map(|points| points.len()).min().unwrap_or(0);
    let of_place =
        |place: usize| average(clock, &realisations.iter().map(|points| points[place].clone()).collect::<Vec<_>>());
    (0..count).map(of_place).collect()
}

/// It is sound only if every realisation is: leaving out the slow ones would bias it.
pub(super) fn average(clock: &Clock, points: &[SweepPoint]) -> SweepPoint {
    let first = &points[0];
    let value = |observable: Observable| match parts(points, observable) {
        Some(parts) => jackknife(&parts, |means| observable.ratio(&clock.system(), means)),
        None if observable.is_ratio() => Estimate::default(),
        None => over(points, |point| point.value(observable).mean),
    };
    let curve = |pick: fn(&SweepPoint) -> &[(f64, Estimate)]| {
        let at = |index: usize| over(points, |point| pick(point).get(index)?.1.mean);
        pick(first).iter().enumerate().map(|(index, &(x, _))| (x, at(index))).collect()
    };
    let mut samplers: Vec<_> = points.iter().map(|point| point.sampler.as_str()).collect();
    samplers.sort_unstable();
    samplers.dedup();

    let mut average = SweepPoint {
        sampler: samplers.join(" and "),
        values: first.values.iter().map(|&(observable, _)| (observable, value(observable))).collect(),
        correlation: curve(|point| &point.correlation),
        structure: curve(|point| &point.structure),
        overlap: curve(|point| &point.overlap),
        parts_of_ratios: Vec::new(),
        missing_errors: Vec::new(),
        realisations: points.len(),
        ess: points.iter().filter_map(|point| point.ess).reduce(f64::min),
        r_hat: points.iter().filter_map(|point| point.r_hat).reduce(f64::max),
        exact_energy: over(points, |point| point.exact_energy).mean,
        exact_specific_heat: over(points, |point| point.exact_specific_heat).mean,
        exact_entropy: over(points, |point| point.exact_entropy).mean,
        round_trips: points.iter().filter_map(|point| point.round_trips).min(),
        between: average_each(clock, &points.iter().map(|point| &point.between[..]).collect::<Vec<_>>()),
        ..first.clone()
    };
    flag_if_any_failed(&mut average, clock, points);
    average
}

fn flag_if_any_failed(average: &mut SweepPoint, clock: &Clock, points: &[SweepPoint]) {
    let Some(number) = points.iter().position(|point| !point.equilibrated) else { return };
    let failures = points.iter().filter(|point| !point.equilibrated).count();
    let seed = clock.lattice.disorder.seed;
    average.withhold();
    (average.verdict, average.equilibrated) = (points[number].verdict, false);
    average.warning = Some(format!(
        "{failures} of {} realisations failed, the first with disorder_seed {}: {}",
        points.len(),
        seed.wrapping_add(number as u64),
        points[number].warning.as_deref().unwrap_or_default()
    ));
}

/// Absent unless every realisation has the value.
fn over(points: &[SweepPoint], value: impl Fn(&SweepPoint) -> Option<f64>) -> Estimate {
    let Some(values) = points.iter().map(value).collect::<Option<Vec<_>>>() else { return Estimate::default() };
    with_error(mean(&values), variance(&values) / values.len() as f64)
}

/// A spread no larger than rounding vouches for nothing.
fn with_error(value: f64, variance: f64) -> Estimate {
    let error = finite(variance.sqrt()).filter(|&error| value.is_finite() && error > 1e-12 * value.abs().max(1.0));
    Estimate { mean: finite(value), error }
}

fn parts(points: &[SweepPoint], observable: Observable) -> Option<Vec<[f64; 2]>> {
    points.iter().map(|point| Some(point.parts_of_ratios.iter().find(|parts| parts.0 == observable)?.1)).collect()
}

/// A function of the two averages, with its error from leaving out one realisation at a time.
fn jackknife(parts: &[[f64; 2]], function: impl Fn([f64; 2]) -> f64) -> Estimate {
    let count = parts.len() as f64;
    let totals = [0, 1].map(|part| parts.iter().map(|parts| parts[part]).sum::<f64>());
    let without = |own: &[f64; 2]| function([0, 1].map(|part| (totals[part] - own[part]) / (count - 1.0)));
    let values: Vec<_> = parts.iter().map(without).collect();
    with_error(function(totals.map(|total| total / count)), variance(&values) * (count - 1.0).powi(2) / count)
}
