//! A run as text for the terminal.

use super::format::{self, compact, optional};
use crate::base::names::Named;
use crate::engine::{Report, Summary};
use crate::scene::Scene;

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

/// Which sampler leads by ESS a second, and by how much; only among those whose numbers are sound.
pub(crate) fn winner(rates: impl Iterator<Item = (String, Option<f64>)>) -> Option<String> {
    let mut rates: Vec<_> = rates.filter_map(|(label, rate)| Some((label, rate?))).collect();
    rates.sort_by(|a, b| b.1.total_cmp(&a.1));
    let [(first, best), (second, next), ..] = &rates[..] else { return None };
    Some(format!("{first} leads, with {}× the ESS a second of {second}.", format::figures(best / next, 2)))
}

pub(crate) fn report(scene: &Scene, report: &Report) -> String {
    let labelled: Vec<_> =
        report.samplers.iter().enumerate().map(|(index, summary)| (scene.label(index), summary)).collect();
    let title = if scene.title.trim().is_empty() { String::new() } else { scene.caption() + "\n" };
    let exact =
        report.exact_energy.map(|energy| format!("exact E/N = {}\n", format::figures(energy, 7))).unwrap_or_default();
    let heading = format!(
        "{title}{}; {} chains × {} draws; seed {}\n{exact}",
        scene.model, scene.run.chains, scene.run.draws, scene.seed
    );
    let winner = winner(labelled.iter().map(|(label, summary)| (label.clone(), summary.ess_per(summary.seconds))));
    let sections = [
        Some(heading),
        Some(leaderboard(&labelled, report.exact_energy)),
        winner.map(|sentence| sentence + "\n"),
        Some(details(&labelled, report)),
        paper_ess(&labelled),
    ];
    sections.into_iter().flatten().collect::<Vec<_>>().join("\n")
}

fn cells<const N: usize>(cells: [&str; N]) -> Vec<String> {
    cells.map(str::to_owned).into()
}

fn leaderboard(samplers: &[(String, &Summary)], exact: Option<f64>) -> String {
    let mut rows = vec![cells([
        "sampler", "E/N", "off by", "accepted", "moved", "τ", "ESS", "ESS/s", "R-hat", "seconds", "verdict",
    ])];
    rows.extend(samplers.iter().map(|(label, summary)| {
        vec![
            label.clone(),
            format::estimate(summary.energy),
            optional(summary.energy.deviation(exact), |errors| format!("{errors:+.1}σ")),
            optional(summary.acceptance, format::percent),
            optional(summary.moved, compact),
            optional(summary.autocorrelation_time(), compact),
            optional(summary.ess, compact),
            optional(summary.ess_per(summary.seconds), compact),
            optional(summary.r_hat, |r_hat| format::figures(r_hat, 4)),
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
            vec![label.clone(), summary.sampler.brief() + &w.unwrap_or_default()]
        });
    let parameters = align(&parameters.collect::<Vec<_>>(), 2);

    let measured = |summary: &Summary| -> Vec<(String, String)> {
        let Some(lattice) = &summary.lattice else {
            let exact = report
                .exact
                .marginals
                .as_ref()
                .map(|marginals| format!(" (exact {})", format::figures(marginals.moments[1], 6)));
            let distances =
                summary.accuracy.last().into_iter().flat_map(|accuracy| [1, 2, 4].iter().zip(&accuracy.distances));
            let distances = distances.map(|(order, (mean, _))| (format!("total variation, {order}-d"), compact(*mean)));
            return [(format!("E[s²]{}", exact.unwrap_or_default()), format::estimate(summary.mean_square))]
                .into_iter()
                .chain(distances)
                .collect();
        };
        lattice
            .values
            .iter()
            .map(|(observable, estimate)| (observable.label().to_owned(), format::estimate(*estimate)))
            .collect()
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

/// Shown only with chains enough to mean something.
fn paper_ess(samplers: &[(String, &Summary)]) -> Option<String> {
    let error = samplers.iter().find_map(|(_, summary)| summary.between)?.relative_error;
    let mut rows = vec![cells(["sampler", "minimum", "median", "maximum", "f"])];
    for (label, summary) in samplers {
        let figures = summary.between.map_or([None; 4], |ess| [ess.minimum, ess.median, ess.maximum, ess.energy]);
        rows.push([label.clone()].into_iter().chain(figures.map(|figure| optional(figure, compact))).collect());
    }
    (error < 0.5).then(|| {
        format!("The paper's between-chain ESS, for one chain (each ± {:.0}%):\n{}", 100.0 * error, align(&rows, 1))
    })
}

/// A line for each sampler whose numbers cannot be trusted.
pub(crate) fn warnings(scene: &Scene, report: &Report) -> Vec<String> {
    let warning = |(index, summary): (usize, &Summary)| Some(format!("{}: {}", scene.label(index), summary.warning()?));
    report.samplers.iter().enumerate().filter_map(warning).collect()
}
