//! A run as text for the terminal.

use super::Ranking;
use super::format::{self, compact, optional};
use crate::base::names::Named;
use crate::engine::{Report, Summary};
use crate::scene::view::RankBy;
use crate::stats::BetweenEss;

/// Columns padded to their widest cell: the first `text_columns` to the left, the rest to the right.
pub(crate) fn align(rows: &[Vec<String>], text_columns: usize) -> String {
    let width = |column: usize| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    let line = |row: &Vec<String>| {
        let pad = |(column, cell): (usize, &String)| {
            if column < text_columns {
                format!("{cell:<0$}", width(column))
            } else {
                format!("{cell:>0$}", width(column))
            }
        };
        row.iter().enumerate().map(pad).collect::<Vec<_>>().join("  ").trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

pub(crate) fn report(report: &Report) -> String {
    let scene = &report.scene;
    let labelled: Vec<_> =
        report.samplers.iter().enumerate().map(|(index, summary)| (scene.label(index), summary)).collect();
    let title = if scene.title.trim().is_empty() { String::new() } else { scene.caption() + "\n" };
    let exact =
        report.exact_energy.map(|energy| format!("exact E/N = {}\n", format::figures(energy, 7))).unwrap_or_default();
    let own_magnet = scene.model.as_spins().filter(|system| system.ordering().is_some());
    let order = own_magnet.map(|system| format!("order: {}\n", system.order_in_words())).unwrap_or_default();
    let heading = format!(
        "{title}{}; {} chains × {} draws; seed {}\n{order}{exact}",
        scene.model,
        scene.run.chains,
        draws(&report.samplers),
        scene.seed
    );
    let ranking = Ranking::of(report);
    let sections = [
        Some(heading),
        Some(leaderboard(&labelled, &ranking, report.exact_energy)),
        ranking.sentence().map(|sentence| sentence + "\n"),
        Some(details(&labelled, report)),
        phases(&labelled),
        paper_ess(&labelled),
    ];
    sections.into_iter().flatten().collect::<Vec<_>>().join("\n")
}

fn cells<const N: usize>(cells: [&str; N]) -> Vec<String> {
    cells.map(str::to_owned).into()
}

/// The draws that the statistics rest on, as a range if samplers differ.
fn draws(summaries: &[Summary]) -> String {
    let counts = summaries.iter().map(|summary| summary.draws);
    let least = counts.clone().min().unwrap_or(0);
    let most = counts.max().unwrap_or(0);
    if least == most { most.to_string() } else { format!("{least} to {most}") }
}

fn leaderboard(samplers: &[(String, &Summary)], ranking: &Ranking, exact: Option<f64>) -> String {
    let quantity = if ranking.by == RankBy::Slowest { "slowest" } else { "ranked by" };
    let mut rows = vec![cells([
        "sampler", "E/N", "off by", "accepted", "moved", quantity, "τ", "ESS", "ESS/s", "R-hat", "seconds", "verdict",
    ])];
    rows.extend(samplers.iter().zip(&ranking.standings).map(|((label, summary), standing)| {
        vec![
            label.clone(),
            format::estimate(summary.energy),
            optional(summary.energy.deviation(exact), |errors| format!("{errors:+.1}σ")),
            optional(summary.acceptance, format::percent),
            optional(summary.moved, compact),
            standing.map_or(format::MISSING.to_owned(), |standing| standing.quantity.label()),
            optional(standing.map(|standing| standing.autocorrelation_time), compact),
            optional(standing.map(|standing| standing.ess), compact),
            optional(standing.map(|standing| standing.ess_a_second), compact),
            optional(summary.worst_r_hat(), |r_hat| format::figures(r_hat, 4)),
            format!("{:.2}", summary.seconds),
            summary.verdict.words().to_owned(),
        ]
    }));
    if exact.is_none() {
        rows.iter_mut().for_each(|row| drop(row.remove(2)));
    }
    align(&rows, 1)
}

/// Parameters as used, and the model's other observables.
fn details(samplers: &[(String, &Summary)], report: &Report) -> String {
    let parameters =
        samplers.iter().filter(|(_, summary)| !summary.sampler.kind.parameters.is_empty()).map(|(label, summary)| {
            let w = summary
                .sampler
                .fit
                .zip(summary.w.as_ref())
                .map(|(fit, w)| format!("; W: {}, λmin {}", fit.label(), compact(w.least_eigenvalue())));
            let trips = summary.round_trips().map(|trips| format!("; {} round trips", format::grouped(trips)));
            vec![label.clone(), summary.sampler.brief() + &w.or(trips).unwrap_or_default()]
        });
    let parameters = align(&parameters.collect::<Vec<_>>(), 2);

    let measured = |summary: &Summary| -> Vec<(String, String)> {
        if summary.lattice.is_none() {
            let exact = report.exact.mean_square().map(|exact| format!(" (exact {})", format::figures(exact, 6)));
            let distances =
                summary.accuracy.last().into_iter().flat_map(|accuracy| [1, 2, 4].iter().zip(&accuracy.distances));
            let distances = distances.map(|(order, (mean, _))| (format!("total variation, {order}-d"), compact(*mean)));
            return [(format!("E[s²]{}", exact.unwrap_or_default()), format::estimate(summary.mean_square))]
                .into_iter()
                .chain(distances)
                .collect();
        }
        let others = summary.distinct_observables().into_iter().skip(1);
        others.map(|(observable, estimate)| (observable.label().to_owned(), format::estimate(estimate))).collect()
    };
    // Four samplers side by side fit a terminal.
    let blocks = samplers.chunks(4).map(|samplers| {
        let columns: Vec<_> = samplers.iter().map(|(_, summary)| measured(summary)).collect();
        let mut rows =
            vec![[String::new()].into_iter().chain(samplers.iter().map(|(label, _)| label.clone())).collect()];
        for (index, (name, _)) in columns[0].iter().enumerate() {
            let values =
                columns.iter().map(|column| column.get(index).map_or(format::MISSING, |cell| &cell.1).to_owned());
            rows.push([name.clone()].into_iter().chain(values).collect());
        }
        align(&rows, 1)
    });
    [parameters].into_iter().filter(|text| !text.is_empty()).chain(blocks).collect::<Vec<_>>().join("\n")
}

/// The two peaks of the energy's histogram, by the first sampler that walks between them.
fn phases(samplers: &[(String, &Summary)]) -> Option<String> {
    let (label, phases) = samplers.iter().find_map(|(label, summary)| Some((label, summary.walk.as_ref()?.phases?)))?;
    let mut rows = vec![cells(["phase", "E/N", "share"])];
    for (name, phase) in ["cold", "hot"].into_iter().zip(phases) {
        rows.push(vec![name.to_owned(), format::estimate(phase.energy), format::estimate(phase.share)]);
    }
    Some(format!("{label} finds two peaks in the energy:\n{}", align(&rows, 1)))
}

/// Shown only with chains enough to mean something.
fn paper_ess(samplers: &[(String, &Summary)]) -> Option<String> {
    let error = samplers.iter().find_map(|(_, summary)| summary.between)?.relative_error;
    let mut rows = vec![cells(["sampler", "minimum", "median", "maximum", "f"])];
    for (label, summary) in samplers {
        let figures = summary.between.map_or([None; 4], |ess| [ess.minimum, ess.median, ess.maximum, ess.energy]);
        rows.push([label.clone()].into_iter().chain(figures.map(|figure| optional(figure, compact))).collect());
    }
    (samplers[0].1.chains >= BetweenEss::LEAST_CHAINS).then(|| {
        format!("The paper's between-chain ESS, for one chain (each ± {:.0}%):\n{}", 100.0 * error, align(&rows, 1))
    })
}

/// A line for each sampler whose numbers cannot be trusted.
pub(crate) fn warnings(report: &Report) -> Vec<String> {
    let scene = &report.scene;
    let warning = |(index, summary): (usize, &Summary)| Some(format!("{}: {}", scene.label(index), summary.warning()?));
    report.samplers.iter().enumerate().filter_map(warning).collect()
}

/// A line for each reason why a sound sampler gives no error on something.
pub(crate) fn missing_errors(report: &Report) -> Vec<String> {
    let scene = &report.scene;
    let mut lines = Vec::new();
    for (index, summary) in report.samplers.iter().enumerate() {
        lines.extend(summary.missing_errors().iter().map(|sentence| format!("{}: {sentence}", scene.label(index))));
    }
    lines
}

/// A line for each sampler that stopped before its energy had the error that was asked for.
pub(crate) fn unmet_errors(report: &Report) -> Vec<String> {
    let Some(wanted) = report.wanted_error else { return Vec::new() };
    let mut lines = Vec::new();
    for (index, summary) in report.samplers.iter().enumerate() {
        if summary.energy.error.is_none_or(|error| error > wanted) {
            let label = report.scene.label(index);
            lines.push(format!("{label} stopped at {} draws, short of an error of {wanted}", summary.draws));
        }
    }
    lines
}
