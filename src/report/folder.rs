//! The folders that `--out` fills.

use std::path::Path;

use super::figure::{Contest, Entrant, map, phases};
use super::{DrawFiles, Stamp, csv, earlier, geometry, json};

use crate::base::{Result, files};
use crate::engine::{Report, SweepPoint};

use crate::scene::{Scene, View};

/// Not `scene.ron`, which may well be the user's own.
pub(super) const SCENE: &str = "scene-as-run.ron";

/// Sampler `index` in a file's name.
pub(super) fn slug(scene: &Scene, index: usize) -> String {
    match (scene.samplers[index].name(), scene.occurrence(index)) {
        (name, 0) => name.to_owned(),
        (name, earlier) => format!("{name}-{}", earlier + 1),
    }
}

/// A comment that tells the contents of a scene's files apart; empty if it has none.
fn mark_of_data(scene: &Scene) -> String {
    let marks = scene
        .model
        .files()
        .into_iter()
        .map(|file| format!("// Run on data with the checksum {}.\n", file.fingerprint()));
    marks.collect()
}

fn save_scene(folder: &Path, scene: &Scene) -> Result<()> {
    let path = folder.join(SCENE);
    files::write(&path, scene.text_for(&path)? + &mark_of_data(scene))
}

/// That of the results in a folder, unless they came from other data than `scene` has now.
fn earlier_scene(folder: &Path, scene: &Scene) -> Option<Scene> {
    let (path, mark) = (folder.join(SCENE), mark_of_data(scene));
    let has_same_data = mark.is_empty() || std::fs::read_to_string(&path).is_ok_and(|text| text.ends_with(&mark));
    has_same_data.then(|| Scene::open(path).ok()).flatten()
}

/// Whether a run whose chains already have `done` draws goes on from the one in this folder.
pub(crate) fn is_continued(folder: &Path, scene: &Scene, done: &[u64], draws: Option<&mut DrawFiles>) -> bool {
    let Some(mut earlier) = earlier_scene(folder, scene) else { return false };
    (earlier.run.draws, earlier.view) = (scene.run.draws, scene.view.clone());
    let has_summary_of_more = || {
        let summary: serde_json::Value =
            serde_json::from_slice(&std::fs::read(folder.join("summary.json")).ok()?).ok()?;
        Some(
            summary["samplers"].as_array()?.iter().zip(done).any(|(entry, &done)| entry["draws"].as_u64() > Some(done)),
        )
    };
    earlier == *scene
        && done.iter().any(|&done| done > 0)
        && has_summary_of_more() != Some(true)
        && draws.is_none_or(|draws| draws.take_up(done))
}

/// Makes the folder ready for a run. Returns what to tell the user.
pub(crate) fn prepare_for_run(folder: &Path, scene: &Scene, is_continued: bool) -> Result<Option<String>> {
    let is_known = folder.join(SCENE).exists();
    let is_in_the_way = |name: &str| if is_known { earlier::is_ours(name) } else { earlier::is_from_run(name) };
    let notice = prepare(folder, scene, |name| !is_continued && is_in_the_way(name))?;
    Ok(notice.or_else(|| is_continued.then(|| format!("adding to the run in {}", folder.display()))))
}

/// The same for a sweep, whose shards share their scene.
pub(crate) fn prepare_for_sweep(folder: &Path, scene: &Scene) -> Result<Option<String>> {
    let is_of_another = folder.join(SCENE).exists() && earlier_scene(folder, scene).as_ref() != Some(scene);
    prepare(folder, scene, |name| is_of_another && earlier::is_ours(name))
}

/// The scene goes in first, so that a folder that cannot be written is known at once.
fn prepare(folder: &Path, scene: &Scene, is_in_the_way: impl Fn(&str) -> bool) -> Result<Option<String>> {
    files::create_folder(folder)?;
    files::remove_abandoned_drafts(folder);
    files::remove_abandoned_drafts(&folder.join("energy"));
    let notice = earlier::set_aside(folder, is_in_the_way)?;
    save_scene(folder, scene)?;
    Ok(notice)
}

pub(crate) fn write_run(folder: &Path, scene: &Scene, report: &Report) -> Result<()> {
    // A run that stops by its error or its time knows its draws only now.
    save_scene(folder, scene)?;
    files::write(&folder.join("summary.json"), json::report(scene, report))?;
    files::write(&folder.join("summary.csv"), csv::summaries(scene, report.samplers.iter(), report.exact_energy))?;
    files::write(&folder.join("quantities.csv"), csv::quantities(scene, &report.samplers))?;

    let entrants = report.samplers.iter().enumerate().map(|(index, summary)| Entrant {
        summary,
        is_outdated: false,
        trace: &report.traces[index],
        closeup: None,
        probe: report.probes[index].as_ref(),
        replicas: report.replicas[index].as_ref(),
    });
    let contest = Contest::new(scene, &report.exact, entrants);
    let mut figures = vec![
        ("trace".to_owned(), contest.trace(&View::default())),
        ("autocorrelation".to_owned(), contest.autocorrelation()),
        ("energy-histogram".to_owned(), contest.histogram()),
        ("frequencies".to_owned(), contest.frequencies()),
        ("correlation".to_owned(), contest.correlation()),
        ("order-parameter".to_owned(), contest.cloud()),
        ("overlap".to_owned(), contest.overlap()),
    ];
    for (index, (order, moment)) in [(1, "mean"), (2, "square"), (4, "product")].into_iter().enumerate() {
        figures.push((format!("total-variation-{order}d"), contest.distance(index, false)));
        figures.push((format!("total-variation-{order}d-spread"), contest.distance(index, true)));
        figures.push((format!("bias-{moment}"), contest.moment(index, false)));
        figures.push((format!("variance-{moment}"), contest.moment(index, true)));
    }
    for index in 0..report.samplers.len() {
        figures.push((format!("trace-{}", slug(scene, index)), contest.alone(index).trace(&View::default())));
        figures.push((format!("ladder-{}", slug(scene, index)), contest.ladder(index)));
        figures.push((format!("path-{}", slug(scene, index)), contest.path(index)));
        figures.push((format!("structure-factor-{}", slug(scene, index)), contest.structure_factor(index)));
    }
    let stamp = Stamp::of(scene);
    for (name, figure) in figures.iter().filter(|(_, figure)| !figure.is_empty()) {
        figure.save(&folder.join(format!("{name}.svg")), &stamp)?;
        figure.save(&folder.join(format!("{name}.csv")), &stamp)?;
    }
    let described = scene.model.lattice().filter(|lattice| !lattice.is_square_torus());
    described.map_or(Ok(()), |lattice| geometry::write(folder, lattice))
}

/// Returns what to tell the user.
pub(crate) fn write_sweep(
    folder: &Path,
    sweep: csv::SweepTable,
    points: &[SweepPoint],
    suffix: &str,
) -> Result<Option<String>> {
    let scene = sweep.scene;
    let path = folder.join(format!("sweep{suffix}.csv"));
    let table = sweep.text(points);
    let rows: std::collections::HashSet<_> = table.lines().collect();
    let holds_every_old_row = std::fs::read_to_string(&path).is_ok_and(|old| old.lines().all(|row| rows.contains(row)));
    let notice =
        earlier::set_aside(folder, |name| !holds_every_old_row && earlier::sweep_suffix(name) == Some(suffix))?;

    files::write(&path, &table)?;
    let correlation = csv::sweep_curves(scene, points, ["distance", "correlation"], |point| &point.correlation);
    let structure = csv::sweep_curves(scene, points, ["k", "structure_factor"], |point| &point.structure);
    if scene.model.has_cells() {
        files::write(&folder.join(format!("correlation{suffix}.csv")), correlation)?;
        files::write(&folder.join(format!("structure_factor{suffix}.csv")), structure)?;
    }
    let clock = scene.model.as_clock().copied().unwrap_or_default();
    if points.iter().any(|point| !point.overlap.is_empty()) {
        let overlap = csv::sweep_curves(scene, points, ["overlap", "density"], |point| &point.overlap);
        files::write(&folder.join(format!("overlap_distribution{suffix}.csv")), overlap)?;
    }
    if points.iter().any(|point| !point.between.is_empty()) {
        files::write(&folder.join(format!("curves{suffix}.csv")), sweep.smooth(points))?;
    }
    for observable in clock.observables().filter(|observable| sweep.is_tempered || !observable.needs_ladder()) {
        let path = folder.join(format!("{}{suffix}.svg", observable.key()));
        phases(&clock, points, observable).save(&path, &Stamp::of(scene))?;
    }
    if suffix.is_empty() {
        write_maps(folder, scene, points)?;
    }
    Ok(notice)
}

/// Of the largest size, if the points make an even grid over temperature and field.
fn write_maps(folder: &Path, scene: &Scene, points: &[SweepPoint]) -> Result<()> {
    let clock = scene.model.as_clock().copied().unwrap_or_default();
    let widest = points.iter().map(|point| point.width).max();
    let points: Vec<_> = points.iter().filter(|point| Some(point.width) == widest).collect();
    let temperatures = even_grid(points.iter().map(|point| point.temperature).collect());
    let Some((temperatures, fields)) = temperatures.zip(even_grid(points.iter().map(|point| point.field).collect()))
    else {
        return Ok(());
    };
    for observable in clock.observables() {
        let figure = map(&clock, &points, [&temperatures, &fields], observable);
        if !figure.is_empty() {
            figure.save(&folder.join(format!("map_{}.svg", observable.key())), &Stamp::of(scene))?;
        }
    }
    Ok(())
}

/// The distinct values in order, if there are several and they are evenly spaced.
fn even_grid(mut values: Vec<f64>) -> Option<Vec<f64>> {
    values.sort_by(f64::total_cmp);
    values.dedup();
    let spacing = values.get(1)? - values[0];
    values.windows(2).all(|pair| ((pair[1] - pair[0]) / spacing - 1.0).abs() < 1e-6).then_some(values)
}
