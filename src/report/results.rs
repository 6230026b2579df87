//! The tables and figures that `run` and `sweep` put in their folder.

use super::folder::{Folder, sweep_suffix};
use crate::base::Result;
use crate::base::names::Named;
use crate::engine::{Report, SweepPoint};
use crate::measure::Observable;
use crate::model::Clock;
use crate::model::clock::{FIELD, TEMPERATURE};
use crate::report::draws::slug;
use crate::report::figure::{Contest, Entrant, MapGrid, phases};
use crate::report::{DrawFiles, Stamp, csv, geometry, json};
use crate::scene::{Scene, View};

/// Whether a run whose chains already have `done` draws goes on from the one in this folder.
pub(crate) fn is_continued(folder: &Folder, scene: &Scene, done: &[u64], draws: Option<&mut DrawFiles>) -> bool {
    let Some(mut earlier) = folder.earlier_scene(scene) else { return false };
    (earlier.run.draws, earlier.view) = (scene.run.draws, scene.view.clone());
    let has_summary_of_more = || {
        let summary: serde_json::Value =
            serde_json::from_slice(&std::fs::read(folder.find("summary.json")).ok()?).ok()?;
        Some(
            summary["samplers"].as_array()?.iter().zip(done).any(|(entry, &done)| entry["draws"].as_u64() > Some(done)),
        )
    };
    earlier == *scene
        && done.iter().any(|&done| done > 0)
        && has_summary_of_more() != Some(true)
        && draws.is_none_or(|draws| draws.take_up(done))
}

pub(crate) fn write_run(folder: &Folder, report: &Report) -> Result<()> {
    let scene = &report.scene;
    // A run that stops by its error or its time knows its draws only now.
    folder.save_scene(scene)?;
    folder.write("summary.json", json::report(report))?;
    folder.write("summary.csv", csv::summaries(scene, report.samplers.iter(), report.exact_energy))?;
    folder.write("quantities.csv", csv::quantities(scene, &report.samplers))?;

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
        figure.save(&folder.claim(&format!("{name}.svg"))?, &stamp)?;
        figure.save(&folder.claim(&format!("{name}.csv"))?, &stamp)?;
    }
    Ok(())
}

/// The sites and bonds, unless they are those of the clean square torus.
pub(crate) fn write_geometry(folder: &Folder, scene: &Scene) -> Result<()> {
    let described = scene.model.lattice().filter(|lattice| !lattice.is_square_torus());
    described.map_or(Ok(()), |lattice| geometry::write(folder, lattice))
}

pub(crate) fn write_sweep(folder: &Folder, sweep: csv::SweepTable, points: &[SweepPoint], suffix: &str) -> Result<()> {
    let scene = sweep.scene;
    let name = format!("sweep{suffix}.csv");
    let table = sweep.text(points);
    let rows: std::collections::HashSet<_> = table.lines().collect();
    let old_table = std::fs::read_to_string(folder.find(&name));
    if !old_table.is_ok_and(|old| old.lines().all(|row| rows.contains(row))) {
        folder.set_aside(|name| sweep_suffix(name) == Some(suffix))?;
    }

    folder.write(&name, &table)?;
    for curves in csv::Curves::of(scene, points) {
        folder.write(&format!("{}{suffix}.csv", curves.name()), curves.text(sweep, points))?;
    }
    for observable in measured(points) {
        let path = folder.claim(&format!("{}{suffix}.svg", observable.key()))?;
        phases(&sweep.clock, sweep.key, points, observable).save(&path, &Stamp::of(scene))?;
    }
    if suffix.is_empty() {
        write_maps(folder, sweep, points)?;
    }
    Ok(())
}

/// Those that any of the points has.
fn measured(points: &[SweepPoint]) -> impl Iterator<Item = Observable> {
    let is_listed =
        |observable: &Observable| points.iter().flat_map(|point| &point.values).any(|own| own.0 == *observable);
    Observable::ALL.iter().map(|entry| entry.0).filter(is_listed)
}

/// Of the largest size, if the points make an even grid over the temperature and one other number.
fn write_maps(
    folder: &Folder,
    csv::SweepTable { scene, clock, key, .. }: csv::SweepTable,
    all: &[SweepPoint],
) -> Result<()> {
    let widest = all.iter().map(|point| point.width).max();
    let points: Vec<_> = all.iter().filter(|point| Some(point.width) == widest).collect();
    let values_of = |key: &str| distinct(points.iter().filter_map(|point| point.clock(&clock).number(key)).collect());
    let mut keys = Vec::from_iter(key.filter(|key| !TEMPERATURE.is_named(key) && !FIELD.is_named(key)));
    keys.push(FIELD.key);
    keys.retain(|key| values_of(key).len() > 1);
    let [key] = keys[..] else { return Ok(()) };

    let [temperatures, values] = [TEMPERATURE.key, key].map(values_of);
    if !is_even_grid(&temperatures) || !is_even_grid(&values) {
        return Ok(());
    }
    let clock = Clock {
        lattice: SweepPoint { model: None, ..points[0].clone() }.clock(&clock).lattice,
        field: points[0].field,
        ..clock
    };
    let grid = MapGrid { clock, key: key.to_owned(), temperatures, values };
    let phases: Vec<_> =
        points.iter().map(|point| (point.temperature, grid.value_at(point), point.phase(&clock))).collect();
    grid.of_phases(&phases).save(&folder.claim("map_phases.svg")?, &Stamp::of(scene))?;
    for observable in measured(all) {
        let figure = grid.of_observable(&points, observable);
        if !figure.is_empty() {
            figure.save(&folder.claim(&format!("map_{}.svg", observable.key()))?, &Stamp::of(scene))?;
        }
    }
    Ok(())
}

/// In rising order.
fn distinct(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

fn is_even_grid(values: &[f64]) -> bool {
    let &[first, second, ..] = values else { return false };
    values.windows(2).all(|pair| ((pair[1] - pair[0]) / (second - first) - 1.0).abs() < 1e-6)
}
