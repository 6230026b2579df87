//! The folders that `--out` fills.

use std::path::Path;

use super::figure::{Contest, phases};
use super::{Stamp, csv, json};
use crate::base::names::Named;
use crate::base::{Result, files};
use crate::engine::Report;
use crate::engine::sweep::Point;
use crate::model::clock::Observable;
use crate::scene::Scene;

/// Sampler `index` in a file's name.
pub(super) fn slug(scene: &Scene, index: usize) -> String {
    match (scene.samplers[index].name(), scene.occurrence(index)) {
        (name, 0) => name.to_owned(),
        (name, earlier) => format!("{name}-{}", earlier + 1),
    }
}

/// Creates the folder and puts the scene in it, so that a folder that cannot be written is known at once.
pub(crate) fn prepare(folder: &Path, scene: &Scene) -> Result<()> {
    files::create_folder(folder)?;
    // Not `scene.ron`, which may well be the user's own.
    scene.save(folder.join("scene-as-run.ron"))
}

pub(crate) fn write_run(folder: &Path, scene: &Scene, report: &Report) -> Result<()> {
    files::write(&folder.join("summary.json"), json::report(scene, report))?;
    files::write(&folder.join("summary.csv"), csv::summaries(scene, report.samplers.iter(), report.exact_energy))?;

    let lanes = report.samplers.iter().zip(&report.traces).zip(&report.probes);
    let contest =
        Contest::new(scene, &report.exact, lanes.map(|((summary, trace), probe)| (summary, trace, probe.as_ref())));
    let mut figures = vec![
        ("trace".to_owned(), contest.trace(false)),
        ("autocorrelation".to_owned(), contest.autocorrelation()),
        ("energy-histogram".to_owned(), contest.histogram()),
        ("frequencies".to_owned(), contest.frequencies()),
        ("correlation".to_owned(), contest.correlation()),
        ("order-parameter".to_owned(), contest.cloud()),
    ];
    for (index, (order, moment)) in [(1, "mean"), (2, "square"), (4, "product")].into_iter().enumerate() {
        figures.push((format!("total-variation-{order}d"), contest.distance(index, false)));
        figures.push((format!("total-variation-{order}d-spread"), contest.distance(index, true)));
        figures.push((format!("bias-{moment}"), contest.moment(index, false)));
        figures.push((format!("variance-{moment}"), contest.moment(index, true)));
    }
    for index in 0..report.samplers.len() {
        figures.push((format!("trace-{}", slug(scene, index)), contest.alone(index).trace(false)));
        figures.push((format!("path-{}", slug(scene, index)), contest.path(index)));
        figures.push((format!("structure-factor-{}", slug(scene, index)), contest.structure_factor(index)));
    }
    let stamp = Stamp::of(scene);
    for (name, figure) in figures.iter().filter(|(_, figure)| !figure.is_empty()) {
        figure.save(&folder.join(format!("{name}.svg")), &stamp)?;
        figure.save(&folder.join(format!("{name}.csv")), &stamp)?;
    }
    Ok(())
}

pub(crate) fn write_sweep(folder: &Path, scene: &Scene, points: &[Point], suffix: &str) -> Result<()> {
    files::write(&folder.join(format!("sweep{suffix}.csv")), csv::sweep(scene, points))?;
    let correlation = csv::sweep_curves(scene, points, ["distance", "correlation"], |point| &point.correlation);
    files::write(&folder.join(format!("correlation{suffix}.csv")), correlation)?;
    let structure = csv::sweep_curves(scene, points, ["k", "structure_factor"], |point| &point.structure);
    files::write(&folder.join(format!("structure_factor{suffix}.csv")), structure)?;
    let clock = scene.model.as_clock().copied().unwrap_or_default();
    Observable::ALL.iter().try_for_each(|&(observable, ..)| {
        phases(&clock, points, observable)
            .save(&folder.join(format!("{}{suffix}.svg", observable.key())), &Stamp::of(scene))
    })
}
