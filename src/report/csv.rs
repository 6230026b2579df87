//! CSV tables. The header is always the first line, so the stamp goes in columns.

use super::Stamp;
use crate::base::names::Named;
use crate::engine::{Measurement, Summary, SweepPoint};
use crate::lattice::Crystal;
use crate::measure::Observable;
use crate::model::Clock;
use crate::model::clock::HARMONICS;
use crate::scene::Scene;
use crate::stats::{Estimate, Verdict};

/// Named cells. Every row of a table has the same names.
#[derive(Default)]
pub(crate) struct Row {
    cells: Vec<(String, String)>,
    /// Columns that came after the first release stand behind the stamp, so that no released one moves.
    later: Vec<(String, String)>,
}

impl Row {
    pub fn cell(mut self, name: &str, value: &impl ToString) -> Self {
        self.cells.push((name.to_owned(), value.to_string()));
        self
    }

    /// What is undefined is left empty.
    pub fn number(self, name: &str, value: Option<f64>) -> Self {
        self.cell(name, &value.map(|value| format!("{value:?}")).unwrap_or_default())
    }

    pub fn estimate(self, name: &str, estimate: Estimate) -> Self {
        self.number(name, estimate.mean).number(&format!("{name}_error"), estimate.error)
    }

    /// Those of the first release, or the others.
    fn observables(self, original: bool, value: impl Fn(Observable) -> Estimate) -> Self {
        let chosen = Observable::ALL
            .iter()
            .map(|entry| entry.0)
            .filter(|own| own.is_original() == original && !own.needs_ladder() && !own.is_nematic());
        chosen.fold(self, |row, observable| row.estimate(observable.key(), value(observable)))
    }

    pub fn verdict(self, verdict: Verdict) -> Self {
        self.cell("verdict", &serde_json::json!(verdict).as_str().unwrap_or_default())
    }

    fn stamped(self, stamp: &Stamp) -> Self {
        self.cell("title", &as_text(&stamp.title)).cell("seed", &stamp.seed).cell("version", &env!("CARGO_PKG_VERSION"))
    }

    fn then(mut self, later: Self) -> Self {
        self.later.extend(later.cells);
        self
    }

    pub fn warning(self, warning: Option<&str>) -> Self {
        self.cell("warning", &warning.unwrap_or_default())
    }

    pub fn header(&self) -> String {
        line(self.cells.iter().chain(&self.later).map(|cell| &cell.0))
    }

    pub fn line(&self) -> String {
        line(self.cells.iter().chain(&self.later).map(|cell| &cell.1))
    }
}

/// A spreadsheet would run a cell that begins like a formula.
pub(super) fn as_text(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    format!("{guard}{text}")
}

fn line<'a>(cells: impl Iterator<Item = &'a String>) -> String {
    let mut writer = ::csv::Writer::from_writer(Vec::new());
    let bytes = writer.write_record(cells).ok().and_then(|()| writer.into_inner().ok());
    String::from_utf8_lossy(&bytes.unwrap_or_default()).into_owned()
}

/// The rows under their header. The first also holds the whole scene.
pub(crate) fn table(rows: impl IntoIterator<Item = Row>, stamp: &Stamp) -> String {
    let mut text = String::new();
    for (index, row) in rows.into_iter().enumerate() {
        let row = row.stamped(stamp).cell("scene", &if index == 0 { stamp.scene.as_str() } else { "" });
        if index == 0 {
            text += &row.header();
        }
        text += &row.line();
    }
    text
}

pub(crate) fn summaries<'a>(
    scene: &Scene,
    summaries: impl Iterator<Item = &'a Summary>,
    exact_energy: Option<f64>,
) -> String {
    let row = |summary: &Summary| {
        let between = |pick: fn(&crate::stats::BetweenEss) -> Option<f64>| summary.between.as_ref().and_then(pick);
        let row = (Row::default()
            .cell("sampler", &summary.sampler.name())
            .cell("parameters", &summary.sampler)
            .verdict(summary.verdict))
        .cell("chains", &summary.chains)
        .cell("draws", &summary.draws)
        .number("acceptance", summary.acceptance)
        .number("sites_moved", summary.moved)
        .number("seconds", Some(summary.seconds));
        let value = |observable: Observable| summary.observable(observable.key()).unwrap_or_default();
        let mut later = slowest(summary).warning(summary.warning().as_deref());
        let row = if scene.model.has_lattice() {
            later = later.observables(false, value);
            row.observables(true, value)
        } else {
            row.estimate("energy", summary.energy)
        };
        row.number("exact_energy", exact_energy)
            .estimate("mean_square", summary.mean_square)
            .number("ess", summary.ess)
            .number("ess_per_second", summary.per_second(summary.ess))
            .number("autocorrelation_time", summary.autocorrelation_time())
            .number("r_hat", summary.r_hat)
            .number("paper_ess_minimum", between(|ess| ess.minimum))
            .number("paper_ess_median", between(|ess| ess.median))
            .number("paper_ess_maximum", between(|ess| ess.maximum))
            .number("paper_ess_energy", between(|ess| ess.energy))
            .number("paper_ess_relative_error", between(|ess| Some(ess.relative_error)))
            .then(later.cell("round_trips", &summary.round_trips().map(|trips| trips.to_string()).unwrap_or_default()))
    };
    table(summaries.map(row), &Stamp::of(scene))
}

fn slowest(summary: &Summary) -> Row {
    let ess = summary.slowest().and_then(Measurement::ess);
    Row::default()
        .cell("slowest", &summary.slowest().map(Measurement::name).unwrap_or_default())
        .number("slowest_ess", ess)
        .number("slowest_ess_per_second", summary.per_second(ess))
        .number("slowest_autocorrelation_time", summary.time_of(ess))
}

/// A row for each quantity of each sampler.
pub(crate) fn quantities(scene: &Scene, summaries: &[Summary]) -> String {
    let row = |summary: &Summary, own: &Measurement| {
        Row::default()
            .cell("sampler", &summary.sampler.name())
            .cell("parameters", &summary.sampler)
            .cell("quantity", &own.name())
            .number("mean", own.estimate().mean)
            .number("error", own.estimate().error)
            .number("exact", own.exact())
            .number("ess", own.ess())
            .number("ess_per_second", summary.per_second(own.ess()))
            .number("autocorrelation_time", summary.time_of(own.ess()))
            .number("r_hat", own.r_hat())
            .number("rank_r_hat", own.rank_r_hat())
            .then(Row::default().cell("why_no_error", &summary.why_no_error(own).unwrap_or_default()))
    };
    let rows = summaries.iter().flat_map(|summary| summary.measurements.iter().map(move |own| row(summary, own)));
    table(rows, &Stamp::of(scene))
}

/// The table of a sweep.
#[derive(Clone, Copy)]
pub(crate) struct SweepTable<'a> {
    pub scene: &'a Scene,
    pub clock: Clock,
    /// The number that it varies beside the size, the temperature and the field.
    pub key: Option<&'a str>,
    pub is_tempered: bool,
}

impl<'a> SweepTable<'a> {
    /// The key, and its value at one point.
    pub fn varied(self, point: &SweepPoint) -> Option<(&'a str, f64)> {
        self.key.map(|key| (key, point.clock(&self.clock).number(key).unwrap_or(f64::NAN)))
    }

    /// With a column for the varied number, unless it has one.
    fn with_varied(self, row: Row, point: &SweepPoint) -> Row {
        match self.varied(point) {
            Some((key, value)) if !row.header().trim_end().split(',').any(|column| column == key) => {
                row.then(Row::default().number(key, Some(value)))
            }
            _ => row,
        }
    }

    pub fn header(self) -> String {
        let [width, height, depth] = self.clock.lattice.extent();
        self.row(&SweepPoint { width, height, depth, ..SweepPoint::default() }).header()
    }

    /// A row stands alone, with all that made it and no timing, so shards can be joined in any order.
    pub fn row(self, point: &SweepPoint) -> Row {
        let clock = point.clock(&self.clock);
        let mut later = later_columns(&clock, point);
        if self.is_tempered {
            later = later
                .estimate("entropy", point.value(Observable::Entropy))
                .estimate("free_energy", point.value(Observable::FreeEnergy))
                .number("exact_entropy", point.exact_entropy)
                .cell("round_trips", &point.round_trips.unwrap_or(0));
        }
        let row =
            first_columns(self.scene, &clock, point).then(later.cell("why_no_error", &point.missing_errors.join(" ")));
        self.with_varied(row.then(columns_of_order(&clock, point)), point)
    }

    pub fn text(self, points: &[SweepPoint]) -> String {
        let rows: Vec<_> = points.iter().map(|point| self.row(point)).collect();
        rows.first().map(Row::header).into_iter().chain(rows.iter().map(Row::line)).collect()
    }

    /// The reweighted curves, a row for each of their temperatures.
    pub fn smooth(self, points: &[SweepPoint]) -> String {
        let mut stretches: Vec<_> =
            points.iter().flat_map(|point| point.between.iter().map(move |own| (point, own))).collect();
        stretches.dedup_by_key(|(point, own)| (point.width, point.field, point.model, own.temperature));
        let is_given = |observable: &Observable| stretches.iter().any(|(_, own)| own.value(*observable).mean.is_some());
        let observables: Vec<_> = Observable::ALL.iter().map(|entry| entry.0).filter(is_given).collect();
        let row = |&(point, own): &(&SweepPoint, &SweepPoint)| {
            let row = Row::default()
                .cell("size", &point.width)
                .number("field", Some(point.field))
                .number("temperature", Some(own.temperature));
            let with_value = |row: Row, observable: &Observable| row.estimate(observable.key(), own.value(*observable));
            self.with_varied(observables.iter().fold(row, with_value), point)
        };
        table(stretches.iter().map(row), &Stamp::of(self.scene))
    }
}

fn first_columns(scene: &Scene, clock: &Clock, point: &SweepPoint) -> Row {
    let row = Row::default().cell("size", &point.width).number("temperature", Some(point.temperature));
    let peak = clock.system().order().and(point.structure.first());
    row.observables(true, |observable| point.value(observable))
        .estimate("far_correlation", point.correlation.last().map(|last| last.1).unwrap_or_default())
        .estimate("structure_peak", peak.map(|first| first.1).unwrap_or_default())
        .number("exact_energy", point.exact_energy)
        .number("exact_specific_heat", point.exact_specific_heat)
        .cell("equilibrated", &point.equilibrated)
        .verdict(point.verdict)
        .number("ess", point.ess)
        .number("r_hat", point.r_hat)
        .cell("sampler", &point.sampler)
        .cell("height", &point.height)
        .cell("q", &clock.q)
        .number("coupling", Some(clock.coupling))
        .number("field", Some(point.field))
        .cell("start", &scene.start.name())
        .cell("chains", &scene.run.chains)
        .cell("burn_in", &scene.run.burn_in)
        .cell("draws", &scene.run.draws)
        .stamped(&Stamp { title: scene.caption(), seed: scene.seed, scene: String::new(), step: None })
}

fn later_columns(clock: &Clock, point: &SweepPoint) -> Row {
    let lattice = &clock.lattice;
    let row = Row::default()
        .warning(point.warning.as_deref())
        .observables(false, |observable| point.value(observable))
        .cell("model", &clock.interaction.name())
        .cell("lattice", &lattice.crystal().map_or("Graph", |crystal| crystal.unit_cell.name()))
        .cell("boundary", &lattice.boundary().name())
        .cell("depth", &point.depth)
        .cell("sites", &clock.sites());
    let strengths = lattice.disorder.parameters().into_iter();
    strengths
        .fold(row, |row, (parameter, value)| row.number(parameter.key, Some(value)))
        .cell("disorder_seed", &lattice.disorder.seed)
        .cell("realisations", &point.realisations)
}

fn columns_of_order(clock: &Clock, point: &SweepPoint) -> Row {
    let nematic = [Observable::NematicOrder, Observable::HalfVortexDensity];
    let couplings = clock.lattice.crystal().into_iter().flat_map(Crystal::parameters);
    let couplings = couplings.chain(HARMONICS.iter().zip(clock.harmonics.iter().copied()));
    let couplings: Vec<_> = couplings.map(|(parameter, value)| format!("{}={value}", parameter.key)).collect();
    nematic
        .iter()
        .fold(Row::default(), |row, &observable| row.estimate(observable.key(), point.value(observable)))
        .cell("couplings", &couplings.join(" "))
        .cell("order", &clock.system().order_in_words())
        .cell("phase", &point.phase(clock).word())
}

/// The tables of a sweep that hold a curve for each point, or between points.
#[derive(Clone, Copy)]
pub(crate) enum Curves {
    Correlation,
    StructureFactor,
    Overlap,
    Smooth,
}

impl Curves {
    /// Those that a sweep has.
    pub fn of(scene: &Scene, points: &[SweepPoint]) -> Vec<Self> {
        let mut curves = Vec::new();
        if scene.model.crystal().is_some() {
            curves.extend([Self::Correlation, Self::StructureFactor]);
        }
        if points.iter().any(|point| !point.overlap.is_empty()) {
            curves.push(Self::Overlap);
        }
        if points.iter().any(|point| !point.between.is_empty()) {
            curves.push(Self::Smooth);
        }
        curves
    }

    /// That of its file.
    pub fn name(self) -> &'static str {
        match self {
            Self::Correlation => "correlation",
            Self::StructureFactor => "structure_factor",
            Self::Overlap => "overlap_distribution",
            Self::Smooth => "curves",
        }
    }

    pub fn text(self, sweep: SweepTable, points: &[SweepPoint]) -> String {
        match self {
            Self::Correlation => sweep_curves(sweep, points, ["distance", "correlation"], |point| &point.correlation),
            Self::StructureFactor => sweep_curves(sweep, points, ["k", "structure_factor"], |point| &point.structure),
            Self::Overlap => sweep_curves(sweep, points, ["overlap", "density"], |point| &point.overlap),
            Self::Smooth => sweep.smooth(points),
        }
    }
}

/// One curve of every point, a row for each place along it.
fn sweep_curves(
    sweep: SweepTable,
    points: &[SweepPoint],
    [x, y]: [&str; 2],
    curve: fn(&SweepPoint) -> &[(f64, Estimate)],
) -> String {
    let rows = points.iter().flat_map(|point| {
        let start = || {
            Row::default()
                .cell("size", &point.width)
                .number("temperature", Some(point.temperature))
                .cell("sampler", &point.sampler)
                .then(Row::default().number("field", Some(point.field)))
        };
        curve(point)
            .iter()
            .map(move |&(place, value)| sweep.with_varied(start().number(x, Some(place)).estimate(y, value), point))
    });
    table(rows, &Stamp::of(sweep.scene))
}

/// A table with tabs between its cells, as a spreadsheet takes it from the clipboard.
#[cfg(feature = "gui")]
pub(crate) fn with_tabs(table: &str) -> String {
    let mut reader = ::csv::ReaderBuilder::new().has_headers(false).from_reader(table.as_bytes());
    reader.records().flatten().map(|record| record.iter().collect::<Vec<_>>().join("\t") + "\n").collect()
}
