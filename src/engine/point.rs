use std::sync::Arc;

use super::{Curves, Report, Summary};
use crate::base::round_to_figures;
use crate::lattice::{Crystal, Lattice};
use crate::measure::{Observable, Phase, Signs, moments};
use crate::model::{Clock, OrderName, exact::Exact};
use crate::sampler::Sampler;
use crate::scene::Scene;
use crate::stats::{Estimate, Verdict};

/// About this many points make a smooth curve over a whole sweep.
const SMOOTH_POINTS: usize = 160;

/// A lattice with this m² is too cold to give error bars, and yet plainly ordered.
const PERFECT_ORDER: f64 = 0.98;

/// What a sweep keeps of one run on the lattice.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct SweepPoint {
    pub width: usize,
    pub height: usize,
    /// 1 on a flat lattice.
    pub depth: usize,
    pub temperature: f64,
    pub field: f64,
    /// As given, in the form of the command line.
    pub sampler: String,
    pub values: Vec<(Observable, Estimate)>,
    /// G(r) and S(k) along x.
    pub correlation: Vec<(f64, Estimate)>,
    pub structure: Vec<(f64, Estimate)>,
    /// The overlap, and its probability density.
    pub overlap: Vec<(f64, Estimate)>,
    /// For each observable that is a function of two means, those two.
    pub parts_of_ratios: Vec<(Observable, [f64; 2])>,
    /// How many sets of bonds it is the average of.
    pub realisations: usize,
    pub ess: Option<f64>,
    pub r_hat: Option<f64>,
    pub verdict: Verdict,
    pub warning: Option<String>,
    /// Why some values of a sound point have no error.
    pub missing_errors: Vec<String>,
    /// Whether the verdict is sound.
    pub equilibrated: bool,
    pub exact_energy: Option<f64>,
    pub exact_specific_heat: Option<f64>,
    pub exact_entropy: Option<f64>,
    pub round_trips: Option<u64>,
    /// An order that S(k) shows and the order parameter misses.
    pub other_order: Option<OrderName>,
    /// Its model, which a sweep fills in, since it may vary any number of it.
    pub model: Option<Clock>,
    /// From tempering: reweighted points from this temperature up to the next, both included.
    pub between: Vec<SweepPoint>,
}

impl SweepPoint {
    pub fn new(sampler: &Sampler, summary: &Summary, exact: &Exact) -> Self {
        let model = &summary.model;
        let lattice = summary.lattice.clone().unwrap_or_default();
        let [width, height, depth] = model.lattice().map(Lattice::extent).unwrap_or_default();
        Self {
            width,
            height,
            depth,
            realisations: 1,
            overlap: lattice.overlap,
            parts_of_ratios: lattice.parts_of_ratios,
            temperature: model.temperature(),
            field: model.field(),
            sampler: sampler.to_string(),
            values: summary.observables(),
            correlation: lattice.correlation,
            structure: lattice.structure,
            ess: summary.ess,
            r_hat: summary.r_hat,
            verdict: summary.verdict,
            warning: summary.warning(),
            missing_errors: summary.missing_errors(),
            equilibrated: summary.verdict == Verdict::Sound,
            exact_energy: exact.energy,
            exact_specific_heat: exact.specific_heat,
            exact_entropy: exact.entropy,
            round_trips: summary.round_trips(),
            other_order: summary.other_order.as_ref().map(|other| other.name),
            model: None,
            between: Vec::new(),
        }
    }

    /// The point of a run's first sampler, and then one for each station of its ladder.
    pub fn all_of(scene: &Scene, report: &Report) -> Vec<Self> {
        let ladder = report.ladders[0].as_deref();
        let stations = ladder.into_iter().flat_map(|ladder| &ladder.stations).map(|(summary, exact)| (summary, exact));
        let point = |(summary, exact): (&Summary, &Arc<Exact>)| {
            let mut point = Self::new(&scene.samplers[0], summary, exact);
            point.values.extend(ladder.into_iter().flat_map(|ladder| ladder.thermodynamics(summary)));
            point
        };
        let mut points: Vec<_> =
            [(&report.samplers[0], &report.exact)].into_iter().chain(stations).map(point).collect();

        if let Some(curves) = ladder.and_then(|ladder| ladder.curves.as_ref()) {
            let steps = SMOOTH_POINTS.div_ceil(points.len().max(2) - 1);
            for index in 1..points.len() {
                points[index - 1].between = points[index - 1].towards(&points[index], steps, curves);
            }
        }
        points
    }

    /// A curve is drawn only between two sound points.
    fn towards(&self, next: &Self, steps: usize, curves: &Curves) -> Vec<Self> {
        if !self.equilibrated || !next.equilibrated {
            return Vec::new();
        }
        let at = |step: usize| {
            let temperature = round_to_figures(
                self.temperature + (next.temperature - self.temperature) * step as f64 / steps as f64,
                12,
            );
            let moments = curves.averages(temperature).map(|averages| averages.moments);
            let parts = |observable| Some((observable, moments::parts_of_ratio(observable, &curves.system, moments?)?));
            Self {
                temperature,
                values: curves.at(temperature),
                parts_of_ratios: Observable::all_on(&curves.system)
                    .filter_map(parts)
                    .filter(|own| own.1.iter().all(|part| part.is_finite()))
                    .collect(),
                equilibrated: true,
                ..Self::default()
            }
        };
        (0..=steps).map(at).collect()
    }

    /// The model that it was measured on, given any other of its sweep.
    pub fn clock(&self, other: &Clock) -> Clock {
        let other = self.model.as_ref().unwrap_or(other);
        let lattice =
            other.lattice.reshaped(|crystal| Crystal { size: [self.width, self.height, self.depth], ..crystal });
        Clock { lattice, temperature: self.temperature, field: self.field, ..*other }
    }

    /// Given any model of its sweep. Without an equilibrium there is none to name.
    pub fn phase(&self, other: &Clock) -> Phase {
        let system = self.clock(other).system();
        let moments = self.parts_of_ratios.iter().find(|parts| parts.0 == Observable::Binder).map(|parts| parts.1);
        // An average over disorder keeps the cumulant, and not its parts.
        let of_average = self.value(Observable::OrderParameter).mean.zip(self.value(Observable::Binder).mean);
        let moments = moments.or(of_average.map(|(m, binder)| [m * m, 3.0 * (1.0 - binder) * m.powi(4)]));
        let signs =
            Signs { moments, nematic_order: self.value(Observable::NematicOrder).mean, other_order: self.other_order };

        let phase = Phase::of(&system, &signs);
        let rests_in_order = moments.is_some_and(|[square, _]| square > PERFECT_ORDER);
        if self.equilibrated || (rests_in_order && !system.has_field()) { phase } else { Phase::Undecided }
    }

    /// Keeps the means, and drops what would vouch for them.
    pub fn withhold(&mut self) {
        let estimates = self.values.iter_mut().map(|(_, estimate)| estimate);
        let curves = [&mut self.correlation, &mut self.structure, &mut self.overlap].into_iter().flatten();
        estimates.chain(curves.map(|(_, estimate)| estimate)).for_each(|estimate| estimate.error = None);
        self.ess = None;
        self.between.clear();
    }

    pub fn value(&self, wanted: Observable) -> Estimate {
        let found = self.values.iter().find(|(observable, _)| *observable == wanted);
        found.map(|&(_, estimate)| estimate).unwrap_or_default()
    }
}
