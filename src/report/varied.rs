//! What `run --vary` prints and writes.

use serde::Serialize;

use super::csv::{self, Row};
use super::format::{self, compact, optional};
use super::json::{self, Document};
use super::{Folder, Ranking, Stamp, Standing, figure, table};
use crate::base::Result;
use crate::engine::{Report, Summary};
use crate::scene::Scene;
use crate::study::vary::{Variation, VariedRun, dynamic_exponent, times_in_sweeps};

/// The runs of a variation so far, with the scene that was varied.
#[derive(Clone, Copy)]
pub(crate) struct Varied<'a> {
    pub scene: &'a Scene,
    pub variation: &'a Variation,
    pub runs: &'a [VariedRun],
    /// Which of a sampler's times its ESS a second is counted in.
    pub seconds: fn(&Summary) -> f64,
}

#[derive(Serialize)]
struct VariedDocument<'a> {
    vary: &'a str,
    runs: Vec<Run<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    dynamic_exponents: Option<Vec<Exponent>>,
}

#[derive(Serialize)]
struct Run<'a> {
    value: f64,
    #[serde(flatten)]
    run: Document<'a>,
}

#[derive(Serialize)]
struct Exponent {
    sampler: &'static str,
    mean: Option<f64>,
    error: Option<f64>,
    /// Those at which the sampler is sound.
    sizes: Vec<f64>,
}

impl Varied<'_> {
    fn exponents(self) -> Option<Vec<Exponent>> {
        let of_sampler = |index: usize| {
            let times = times_in_sweeps(self.runs, index);
            let exponent = dynamic_exponent(&times);
            let sizes = times.iter().map(|own| own.value).collect();
            Exponent { sampler: self.scene.samplers[index].name(), mean: exponent.mean, error: exponent.error, sizes }
        };
        self.variation.is_of_size().then(|| (0..self.scene.samplers.len()).map(of_sampler).collect())
    }

    fn ranking(self, run: &VariedRun) -> Ranking {
        let Report { scene, samplers, .. } = &run.report;
        Ranking::new(scene, scene.view.rank_by, samplers.iter(), self.seconds)
    }

    pub fn json(self) -> String {
        let runs = self.runs.iter().map(|run| Run { value: run.value, run: json::document(&run.report) });
        let document =
            VariedDocument { vary: &self.variation.key, runs: runs.collect(), dynamic_exponents: self.exponents() };
        serde_json::to_string_pretty(&document).unwrap_or_default() + "\n"
    }

    pub fn text(self) -> String {
        let key = self.variation.key.as_str();
        let names = [key, "sampler", "E/N", "quantity", "τ in sweeps", "ESS", "ESS/s", "verdict", ""];
        let mut rows = vec![names.map(str::to_owned).into()];
        for run in self.runs {
            let ranking = self.ranking(run);
            for (index, (summary, standing)) in run.report.samplers.iter().zip(&ranking.standings).enumerate() {
                rows.push(vec![
                    if index == 0 { run.value.to_string() } else { String::new() },
                    self.scene.label(index),
                    format::estimate(summary.energy),
                    standing.map_or(format::MISSING.to_owned(), |standing| standing.quantity.label()),
                    optional(run.time_in_sweeps(index).map(|own| own.time), compact),
                    optional(standing.map(|standing| standing.ess), compact),
                    optional(standing.map(|standing| standing.ess_a_second), compact),
                    summary.verdict.words().to_owned(),
                    if ranking.leader() == Some(index) { "leads" } else { "" }.to_owned(),
                ]);
            }
        }

        let Scene { model, run, seed, .. } = self.scene;
        let heading = format!("{model}, with {key} varied; {} chains; seed {seed}\n", run.chains);
        let sections = [Some(heading), Some(table::align(&rows, 2)), self.exponents_in_words()];
        sections.into_iter().flatten().collect::<Vec<_>>().join("\n")
    }

    fn exponents_in_words(self) -> Option<String> {
        if !self.variation.is_of_size() {
            return None;
        }
        let mut rows = Vec::new();
        for index in 0..self.scene.samplers.len() {
            let times = times_in_sweeps(self.runs, index);
            let sizes: Vec<_> = times.iter().map(|own| own.value.to_string()).collect();
            let words = match dynamic_exponent(&times) {
                exponent if exponent.mean.is_some() => {
                    format!("z = {}, from sizes {}", format::estimate(exponent), sizes.join(", "))
                }
                _ => "no z: it needs a sound answer at two sizes".to_owned(),
            };
            rows.push(vec![self.scene.label(index), words]);
        }
        Some(format!("The dynamic exponent, if τ in sweeps grows as size^z:\n{}", table::align(&rows, 2)))
    }

    /// A row for each sampler at each value.
    pub fn table(self) -> String {
        let mut rows = Vec::new();
        for run in self.runs {
            for (index, (summary, standing)) in run.report.samplers.iter().zip(self.ranking(run).standings).enumerate()
            {
                let figure = |pick: fn(Standing) -> f64| standing.map(pick);
                let time = run.time_in_sweeps(index);
                let row = Row::default()
                    .number(&self.variation.key, Some(run.value))
                    .cell("sampler", &summary.sampler.name())
                    .cell("parameters", &summary.sampler)
                    .verdict(summary.verdict)
                    .cell("draws", &summary.draws)
                    .estimate("energy", summary.energy)
                    .cell("quantity", &standing.map(|standing| standing.quantity.key()).unwrap_or_default())
                    .number("ess", figure(|standing| standing.ess))
                    .number("ess_per_second", figure(|standing| standing.ess_a_second))
                    .number("autocorrelation_time", figure(|standing| standing.autocorrelation_time))
                    .number("autocorrelation_sweeps", time.map(|own| own.time))
                    .number("autocorrelation_relative_error", time.map(|own| own.noise));
                rows.push(row.warning(summary.warning().as_deref()));
            }
        }
        csv::table(rows, &Stamp::of(self.scene))
    }

    pub fn write(self, folder: &Folder) -> Result<()> {
        folder.write("vary.json", self.json())?;
        folder.write("vary.csv", self.table())?;
        let figures = figure::against_value(self.scene, self.variation, self.runs, self.seconds);
        for (name, figure) in ["vary-time.svg", "vary-speed.svg"].into_iter().zip(figures) {
            if !figure.is_empty() {
                figure.save(&folder.claim(name)?, &Stamp::of(self.scene))?;
            }
        }
        Ok(())
    }
}
