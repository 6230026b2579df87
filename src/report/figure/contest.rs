//! The figures that compare a scene's samplers.

use super::{Axis, Curve, Datum, Figure, Shape};
use crate::base::names::excerpt;
use crate::engine::record::{Accuracy, Probe};
use crate::engine::{Closeup, Summary};
use crate::model::exact::Exact;
use crate::report::colour;
use crate::sampler::Replicas;
use crate::scene::Scene;
use crate::stats::Trace;

pub(super) const ENERGY: &str = "energy per site";

/// A scene's samplers with what they have measured.
pub(crate) struct Contest<'a> {
    pub(super) scene: &'a Scene,
    pub(super) exact: &'a Exact,
    pub(super) entrants: Vec<Named<'a>>,
}

#[derive(Clone)]
pub(crate) struct Entrant<'a> {
    pub summary: &'a Summary,
    /// Whether that is an old answer, shown while a new one is coming.
    pub is_outdated: bool,
    /// These are of the first chain.
    pub trace: &'a Trace,
    pub closeup: Option<&'a Closeup>,
    pub probe: Option<&'a Probe>,
    pub replicas: Option<&'a Replicas>,
}

/// An entrant with its name and its colour.
#[derive(Clone)]
pub(super) struct Named<'a> {
    pub label: String,
    pub series: usize,
    pub entrant: Entrant<'a>,
}

impl<'a> Contest<'a> {
    pub fn new(scene: &'a Scene, exact: &'a Exact, entrants: impl Iterator<Item = Entrant<'a>>) -> Self {
        let named = |(index, (series, entrant))| Named { label: scene.label(index), series, entrant };
        Self {
            scene,
            exact,
            entrants: colour::series_of(scene).into_iter().zip(entrants).enumerate().map(named).collect(),
        }
    }

    /// The same with one sampler.
    pub fn alone(&self, index: usize) -> Self {
        Self { entrants: vec![self.entrants[index].clone()], ..*self }
    }

    /// A curve of each sampler's first chain.
    pub(super) fn chain_curves(&self, shape: Shape, points: impl Fn(&Entrant) -> Vec<Datum>) -> Vec<Curve> {
        self.entrants.iter().map(|own| Curve::new(&own.label, Some(own.series), shape, points(&own.entrant))).collect()
    }

    /// A curve of each sampler's answer, which may be an old one.
    pub(super) fn curves(&self, shape: Shape, points: impl Fn(&Entrant) -> Vec<Datum>) -> Vec<Curve> {
        let curves = self.chain_curves(shape, points).into_iter().zip(&self.entrants);
        curves.map(|(curve, own)| Curve { is_outdated: own.entrant.is_outdated, ..curve }).collect()
    }

    pub fn autocorrelation(&self) -> Figure {
        let curves = self.curves(Shape::Line, |entrant| {
            entrant.summary.autocorrelation.iter().map(|&[lag, value]| Datum::at(lag, value)).collect()
        });
        let least = curves.iter().flat_map(|curve| &curve.points).map(|point| point.y).fold(-0.1, f64::min).max(-1.0);
        Figure::new(
            "Autocorrelation of the energy",
            Axis::log("lag, in steps"),
            Axis::linear("autocorrelation").fixed(least - 0.03, 1.05),
            curves,
        )
    }

    pub fn histogram(&self) -> Figure {
        let mut all: Vec<f64> = self.entrants.iter().flat_map(|own| &own.entrant.summary.energies).copied().collect();
        let bins = bins(&mut all);
        let mut curves = self.curves(Shape::Line, |entrant| {
            let Summary { energies, walk, model, .. } = entrant.summary;
            let weight = |energy: f64| match walk {
                Some(walk) => walk.flattening.log_weight(energy * model.sites() as f64).exp(),
                None => 1.0,
            };
            density(energies, weight, bins)
        });

        // Beside the scene's own histogram stands the flat one that a multicanonical chain walks on.
        let as_walked = self.curves(Shape::Dashed, |entrant| density(&entrant.summary.energies, |_| 1.0, bins));
        let mut marks = Vec::new();
        for (curve, Named { entrant, .. }) in as_walked.into_iter().zip(&self.entrants) {
            if entrant.summary.walk.is_some() && !curve.points.is_empty() {
                curves.push(Curve { name: "before weighting".to_owned(), ..curve });
                marks
                    .extend(entrant.closeup.and_then(|closeup| closeup.recent.back()).map(|latest| (latest[0], "now")));
            }
        }
        let [x, y] = [ENERGY, "probability density"].map(Axis::linear);
        Figure { marks, ..Figure::new("Distribution of the energy", x, y, curves) }
    }

    pub fn frequencies(&self) -> Figure {
        let model = &self.scene.model;
        let data = |shares: &[f64]| {
            (model.lowest()..).zip(shares).map(|(value, &share)| Datum::at(f64::from(value), share)).collect::<Vec<_>>()
        };
        let probes = |entrant: &Entrant| {
            entrant.probe.filter(|probe| probe.draws > 0).map(|probe| data(&probe.frequencies())).unwrap_or_default()
        };
        let mut curves = self.chain_curves(Shape::Measured, probes);
        let uniform = model.has_uniform_marginals().then(|| vec![1.0 / model.levels() as f64; model.levels()]);
        let site = self.scene.view.axes(model)[0];
        let exact = self.exact.single(site).or(uniform.as_ref());
        curves.extend(exact.map(|shares| Curve::exact("exact", data(shares))));
        let name = model.graph().map_or_else(|| (site + 1).to_string(), |graph| excerpt(&graph.names.of(site)));
        let which = format!("{} {name}", if model.has_lattice() { "site" } else { "coordinate" });
        let top = curves.iter().flat_map(|curve| &curve.points).map(|point| point.y).fold(1e-3, f64::max);
        let share = Axis::linear("share of draws").fixed(-0.02 * top, 1.08 * top);
        Figure::new("Frequencies in the first chain", Axis::linear(format!("value of {which}")), share, curves)
    }

    fn against_draws(
        &self,
        title: String,
        label: &str,
        datum: impl Fn(&Accuracy) -> Option<(f64, Option<f64>)>,
    ) -> Figure {
        let point = |accuracy: &Accuracy| {
            datum(accuracy).map(|(y, spread)| {
                Datum::with_error(accuracy.draws as f64, y, spread.filter(|&spread| spread < 0.9 * y))
            })
        };
        let curves = self.curves(Shape::Line, |entrant| entrant.summary.accuracy.iter().filter_map(point).collect());
        Figure::new(title, Axis::log("draws of each chain"), Axis::log(label), curves)
    }

    /// The total variation for 1, 2 or 4 coordinates (`order` 0, 1 or 2): its mean over chains, or its spread.
    pub fn distance(&self, order: usize, spread: bool) -> Figure {
        let title = format!(
            "Total variation to the exact marginal of {}",
            ["1 coordinate", "2 coordinates", "4 coordinates"][order]
        );
        if spread {
            return self.against_draws(title, "standard deviation over chains", |accuracy| {
                Some((accuracy.distances.get(order)?.1?, None))
            });
        }
        self.against_draws(title, &format!("total variation, {}-d", 1 << order), |accuracy| {
            accuracy.distances.get(order).copied()
        })
    }

    /// The squared bias or the variance of E[sᵢ], E[sᵢ²] or E[sᵢsⱼ] (`moment` 0, 1 or 2).
    pub fn moment(&self, moment: usize, variance: bool) -> Figure {
        let title = format!("Estimating {}", ["E[si]", "E[si²]", "E[si·sj]"][moment]);
        self.against_draws(title, if variance { "variance over chains" } else { "squared bias" }, |accuracy| {
            let (bias, spread) = *accuracy.moments.get(moment)?;
            Some((if variance { spread? } else { bias }, None))
        })
    }

    /// For tempering, the latest paths of a few replicas of the first chain.
    pub fn ladder(&self, index: usize) -> Figure {
        const SERIES: [usize; 4] = [8, 6, 1, 4];
        let Some(replicas) = self.entrants[index].entrant.replicas else { return Figure::default() };
        let interval = replicas.path_interval();
        let now = self.entrants[index].entrant.trace.step;
        let step = |back: usize| now as f64 - (replicas.steps % interval + back as u64 * interval) as f64;
        let curve = |(followed, series): (usize, usize)| {
            let rungs = replicas.paths.iter().rev().enumerate().rev();
            let points = rungs.map(|(back, rungs)| Datum::at(step(back), f64::from(rungs[followed]) + 1.0));
            Curve::new(format!("replica {}", followed + 1), Some(series), Shape::Line, points)
        };
        let rung = Axis::linear("rung").fixed(0.5, replicas.powers.len() as f64 + 0.5);
        Figure::new(
            "Paths through the ladder",
            Axis::linear("step"),
            rung,
            SERIES.into_iter().enumerate().map(curve).collect(),
        )
    }

    /// Off the lattice, the last draws of one sampler's first chain.
    pub fn path(&self, index: usize) -> Figure {
        let model = &self.scene.model;
        let Named { label, series, entrant } = &self.entrants[index];
        if model.has_lattice() {
            return Figure::default();
        }
        let Some(probe) = entrant.probe else { return Figure::default() };
        let value = |level: u8| f64::from(model.lowest() + i32::from(level));
        let points = probe.path(450).into_iter().map(|[x, y]| Datum::at(value(x), value(y)));
        let curve = Curve::new(label, Some(*series), Shape::Line, points);
        let [x, y] = probe.axes.map(|axis| {
            Axis::linear(format!("coordinate {}", axis + 1))
                .fixed(value(0) - 0.5, value(0) + model.levels() as f64 - 0.5)
        });
        Figure { square: true, ..Figure::new("The last 450 draws of the first chain", x, y, vec![curve]) }
    }
}

/// The outline of a histogram; empty if no energy has any weight.
fn density(energies: &[f64], weight: impl Fn(f64) -> f64, (start, width, count): (f64, f64, usize)) -> Vec<Datum> {
    let mut sums = vec![0.0; count];
    for &energy in energies {
        sums[(((energy - start) / width) as usize).min(count - 1)] += weight(energy);
    }
    let area = width * sums.iter().sum::<f64>();
    if area == 0.0 {
        return Vec::new();
    }
    let step =
        |(bin, sum): (usize, &f64)| [bin, bin + 1].map(|edge| Datum::at(start + width * edge as f64, sum / area));
    sums.iter().enumerate().flat_map(step).collect()
}

/// The start, width and number of bins. If the values lie on evenly spaced levels, each bin holds equally many.
fn bins(values: &mut [f64]) -> (f64, f64, usize) {
    values.sort_unstable_by(f64::total_cmp);
    let least = values.first().copied().unwrap_or(0.0);
    let most = values.last().copied().unwrap_or(0.0);
    let rough = ((most - least) / (values.len() as f64).sqrt().clamp(8.0, 48.0)).max(1e-9 * most.abs()).max(1e-300);
    let gaps = values.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 1e-6 * rough);
    let gap = gaps.fold(f64::INFINITY, f64::min);
    let (start, width) = if gap.is_finite() && gap > rough / 50.0 {
        (least - 0.5 * gap, (rough / gap).ceil() * gap)
    } else {
        (least, rough)
    };
    (start, width, (((most - start) / width) as usize).min(200) + 1)
}
