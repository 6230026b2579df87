//! The JSON of `spinscope run`. Its keys are an interface: add to them, but never rename one.

use serde::Serialize;
use serde_json::{Map, Value, json};

use super::Ranking;
use crate::base::Scale;
use crate::base::names::Named;
use crate::engine::record::Accuracy;
use crate::engine::{LadderReport, Measurement, Report, Summary};
use crate::lattice::{Lattice, Vector};
use crate::model::{Model, OrderName};
use crate::sampler::{Preconditioner, Sampler};
use crate::stats::{BetweenEss, Estimate, Verdict};

#[derive(Serialize)]
pub(super) struct Document<'a> {
    version: &'static str,
    title: &'a str,
    seed: u64,
    scene: String,
    interrupted: bool,
    exact: Value,
    order: Option<Value>,
    samplers: Vec<Entry>,
    ranking: Value,
}

#[derive(Serialize)]
struct Entry {
    sampler: &'static str,
    parameters: Map<String, Value>,
    verdict: Verdict,
    warning: Option<String>,
    chains: usize,
    burn_in: u64,
    draws: u64,
    acceptance: Option<f64>,
    sites_moved: Option<f64>,
    seconds: f64,
    energy: Figures,
    slowest: Value,
    mean_square: Option<f64>,
    mean_square_error: Option<f64>,
    preconditioner: Option<Value>,
    ladder: Option<Value>,
    walk: Option<Value>,
    paper_ess: Option<BetweenEss>,
    accuracy: Option<Value>,
    observables: Option<Map<String, Value>>,
    correlation: Option<Vec<Value>>,
    structure_factor: Option<Vec<Value>>,
    overlap_distribution: Option<Vec<Value>>,
    other_order: Option<Value>,
    quantities: Map<String, Value>,
}

#[derive(Serialize)]
struct Figures {
    mean: Option<f64>,
    error: Option<f64>,
    ess: Option<f64>,
    ess_per_second: Option<f64>,
    autocorrelation_time: Option<f64>,
    r_hat: Option<f64>,
    rank_r_hat: Option<f64>,
    exact: Option<f64>,
    why_no_error: Option<String>,
}

pub(crate) fn report(report: &Report) -> String {
    serde_json::to_string_pretty(&document(report)).unwrap_or_default() + "\n"
}

pub(super) fn document(report: &Report) -> Document<'_> {
    let Report { scene, exact, .. } = report;
    Document {
        version: env!("CARGO_PKG_VERSION"),
        title: &scene.title,
        seed: scene.seed,
        scene: scene.to_ron().unwrap_or_default(),
        interrupted: report.interrupted,
        exact: json!({
            "energy": exact.energy,
            "specific_heat": exact.specific_heat,
            "entropy": exact.entropy,
            "mean_square": exact.mean_square(),
        }),
        order: scene.model.as_spins().map(|system| order(system.order_name(), &system.wave_vectors(), &scene.model)),
        samplers: report
            .samplers
            .iter()
            .zip(&report.ladders)
            .map(|(summary, ladder)| entry(summary, ladder.as_deref()))
            .collect(),
        ranking: ranking(report),
    }
}

pub(super) fn order(name: OrderName, wave_vectors: &[Vector], model: &Model) -> Value {
    let dimensions = model.lattice().map_or(0, Lattice::dimensions);
    let wave_vectors: Vec<_> = wave_vectors.iter().map(|own| &own[..dimensions]).collect();
    json!({"name": name.word(), "wave_vectors": wave_vectors})
}

fn ranking(report: &Report) -> Value {
    let ranking = Ranking::of(report);
    json!({"by": ranking.by.key(), "order": ranking.ranked(), "leader": ranking.leader()})
}

fn figures(summary: &Summary, measurement: &Measurement) -> Figures {
    Figures {
        mean: measurement.estimate().mean,
        error: measurement.estimate().error,
        ess: measurement.ess(),
        ess_per_second: summary.per_second(measurement.ess()),
        autocorrelation_time: summary.time_of(measurement.ess()),
        r_hat: measurement.r_hat(),
        rank_r_hat: measurement.rank_r_hat(),
        exact: measurement.exact(),
        why_no_error: summary.why_no_error(measurement),
    }
}

fn slowest(summary: &Summary) -> Value {
    let ess = summary.slowest().and_then(Measurement::ess);
    json!({
        "name": summary.slowest().map(Measurement::name),
        "ess": ess,
        "ess_per_second": summary.per_second(ess),
        "autocorrelation_time": summary.time_of(ess),
    })
}

fn entry(summary: &Summary, ladder_report: Option<&LadderReport>) -> Entry {
    let lattice = summary.lattice.as_ref();
    Entry {
        sampler: summary.sampler.name(),
        parameters: parameters(&summary.sampler),
        verdict: summary.verdict,
        warning: summary.warning(),
        chains: summary.chains,
        burn_in: summary.burn_in,
        draws: summary.draws,
        acceptance: if summary.draws > 0 { summary.acceptance } else { None },
        sites_moved: if summary.draws > 0 { summary.moved } else { None },
        seconds: summary.seconds,
        energy: figures(summary, &summary.measurements[0]),
        slowest: slowest(summary),
        mean_square: summary.mean_square.mean,
        mean_square_error: summary.mean_square.error,
        preconditioner: summary.w.as_deref().map(preconditioner),
        ladder: ladder(summary, ladder_report),
        walk: summary.walk.as_ref().map(|walk| json!({"round_trips": walk.round_trips, "phases": walk.phases})),
        paper_ess: summary.between,
        accuracy: summary.accuracy.last().map(accuracy),
        observables: lattice.map(|_| {
            let others = summary.observables().into_iter().skip(1);
            others.map(|(observable, estimate)| (observable.key().to_owned(), json!(estimate))).collect()
        }),
        correlation: lattice.map(|lattice| curve("distance", &lattice.correlation)),
        structure_factor: lattice.map(|lattice| curve("k", &lattice.structure)),
        other_order: summary.other_order.as_ref().map(|other| order(other.name, &other.wave_vectors, &summary.model)),
        overlap_distribution: lattice
            .filter(|lattice| !lattice.overlap.is_empty())
            .map(|lattice| curve("overlap", &lattice.overlap)),
        quantities: summary.measurements.iter().map(|own| (own.name(), json!(figures(summary, own)))).collect(),
    }
}

fn ladder(summary: &Summary, report: Option<&LadderReport>) -> Option<Value> {
    let ladder = summary.ladder.as_ref()?;
    let mut entry =
        json!({"powers": ladder.powers, "swap_rates": ladder.swap_rates, "round_trips": ladder.round_trips});
    for (observable, estimate) in report.into_iter().flat_map(|report| report.thermodynamics(summary)) {
        entry[observable.key()] = json!(estimate);
    }
    Some(entry)
}

fn curve(abscissa: &str, points: &[(f64, Estimate)]) -> Vec<Value> {
    points.iter().map(|(x, value)| json!({abscissa: x, "mean": value.mean, "error": value.error})).collect()
}

fn parameters(sampler: &Sampler) -> Map<String, Value> {
    let numbers = sampler.values().map(|(parameter, value)| {
        (parameter.key.to_owned(), if parameter.scale == Scale::Whole { json!(value as i64) } else { json!(value) })
    });
    let mut parameters: Map<_, _> = numbers.collect();
    parameters.extend(sampler.fit.map(|fit| ("fit".to_owned(), json!(fit.name().to_lowercase()))));
    parameters.extend(sampler.wrap.map(|wrap| ("wrap".to_owned(), json!(wrap))));
    parameters.extend(sampler.scaled.map(|scaled| ("scaled".to_owned(), json!(scaled))));
    parameters.extend(sampler.is_double.then(|| ("precision".to_owned(), json!("double"))));
    parameters
}

fn preconditioner(w: &Preconditioner) -> Value {
    match w {
        Preconditioner::Stencil(stencil) => {
            json!({"lambda_min": w.least_eigenvalue(), "w0": stencil.centre, "w1": stencil.neighbour})
        }
        Preconditioner::Dense(_) => json!({"lambda_min": w.least_eigenvalue()}),
    }
}

fn accuracy(accuracy: &Accuracy) -> Value {
    let distances = [1, 2, 4].iter().zip(&accuracy.distances);
    let moments = ["mean", "mean_square", "mean_product"].iter().zip(&accuracy.moments);
    json!({
        "total_variation": distances.map(|(order, (mean, spread))| json!({"coordinates": order, "mean": mean, "sd": spread})).collect::<Vec<_>>(),
        "moments": moments.map(|(name, (bias, variance))| json!({"moment": name, "squared_bias": bias, "variance": variance})).collect::<Vec<_>>(),
    })
}
