//! The phase diagram: against temperature, and around a cycle of the field.

use super::{Axis, Curve, Datum, Figure, Shape};
use crate::base::names::Named;
use crate::engine::SweepPoint;

use crate::lattice::Graph;
use crate::measure::Observable;
use crate::model::Clock;
use crate::model::clock::{FIELD, TEMPERATURE};
use crate::model::exact::{Thermal, critical_temperature};
#[cfg(feature = "gui")]
use crate::report::colour;
#[cfg(feature = "gui")]
use crate::scene::Scene;
use crate::study::vary::SIZE;

/// The order in which sizes take their colours, so that neighbours differ.
pub(super) const SERIES: [usize; 12] = [5, 4, 9, 3, 1, 7, 6, 8, 0, 10, 2, 11];

/// What the points of one curve share.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Group<'a> {
    size: [usize; 3],
    field: f64,
    varied: Option<f64>,
    /// Only if several samplers measured the same points.
    sampler: Option<&'a str>,
}

/// `varied` gives a point's value of the number that has a curve for each value, and `across` its x.
fn grouping(
    points: &[SweepPoint],
    varied: impl Fn(&SweepPoint) -> Option<f64>,
    across: impl Fn(&SweepPoint) -> f64,
) -> impl Fn(&SweepPoint) -> Group {
    let place = |point: &SweepPoint| {
        (point.width, point.height, [point.field, varied(point).unwrap_or(0.0), across(point)].map(f64::to_bits))
    };
    let mut places: Vec<_> = points.iter().map(place).collect();
    places.sort_unstable();
    let compares_samplers = places.windows(2).any(|pair| pair[0] == pair[1]);
    move |point| Group {
        size: [point.width, point.height, point.depth],
        field: point.field,
        varied: varied(point),
        sampler: compares_samplers.then_some(&point.sampler),
    }
}

pub(super) fn heading(clock: &Clock, field: f64, varied: Option<&str>) -> String {
    let varied = varied.map(|key| format!("; {key} varies")).unwrap_or_default();
    let field = if field == 0.0 { String::new() } else { format!(", h = {field}") };
    let kind = clock.is_potts().then(|| "Potts".to_owned());
    let numbers = format!("q = {}, J = {}{field}{varied}", clock.q, clock.coupling);
    let graph = clock.lattice.graph().map(Graph::title);
    kind.into_iter().chain(graph).chain(clock.traits()).chain([numbers]).collect::<Vec<_>>().join(", ")
}

/// A model less its size and its temperature.
pub(crate) fn family(clock: &Clock) -> String {
    heading(clock, clock.field, None)
}

/// One observable against temperature, with a curve for each size, field, sampler and value of `key`. If there is only
/// one temperature, it is against that value.
pub(crate) fn phases(clock: &Clock, key: Option<&str>, points: &[SweepPoint], observable: Observable) -> Figure {
    let key = key.filter(|&key| key != SIZE && !TEMPERATURE.is_named(key) && !FIELD.is_named(key));
    let has_one_temperature = points.iter().all(|point| point.temperature == points[0].temperature);
    let (across_key, curve_key) = if has_one_temperature { (key, None) } else { (None, key) };
    let number = |key: Option<&str>, point: &SweepPoint| point.clock(clock).number(key?);
    let across = |point: &SweepPoint| number(across_key, point).unwrap_or(point.temperature);
    let group_of = grouping(points, |point| number(curve_key, point), across);
    let mut groups: Vec<_> = points.iter().map(&group_of).collect();
    groups.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    groups.dedup();
    let field = groups.first().map_or(clock.field, |first| first.field);
    let shared_field = groups.iter().all(|group| group.field == field).then_some(field);
    let temperatures = || points.iter().map(|point| point.temperature);
    let span = [temperatures().fold(f64::INFINITY, f64::min), temperatures().fold(0.0, f64::max)];

    let mut curves = Vec::new();
    for (&group, series) in groups.iter().zip(SERIES.into_iter().cycle()) {
        let own: Vec<_> = points.iter().filter(|point| group_of(point) == group).collect();
        let own_clock = own[0].clock(clock);
        let mut name = own_clock.lattice.size_label();
        name.extend(curve_key.zip(group.varied).map(|(key, value)| format!(", {key} = {value}")));
        name.extend(shared_field.is_none().then(|| format!(", h = {}", group.field)));
        name.extend(group.sampler.map(|sampler| format!(", {sampler}")));
        for (equilibrated, shape, name) in
            [(true, Shape::Measured, name.clone()), (false, Shape::Doubtful, name + ", not equilibrated")]
        {
            let own = own.iter().copied().filter(|point| point.equilibrated == equilibrated);
            let datum = |point: &SweepPoint| {
                Some(Datum::with_error(across(point), point.value(observable).mean?, point.value(observable).error))
            };
            let mut data: Vec<_> = own.filter_map(datum).collect();
            data.sort_by(|a, b| a.x.total_cmp(&b.x));
            curves.push(Curve::new(name, Some(series), shape, data));
        }
        let smooth = smooth_curves(&own, observable, series);
        // Straight lines would cut across the curve.
        if !smooth.is_empty()
            && let Some(dots) = curves.iter_mut().rev().nth(1)
        {
            dots.shape = Shape::Dots;
        }
        curves.extend(smooth);
        if across_key.is_none() {
            curves.extend(exact_curve(&own_clock, observable, span));
        }
    }
    let title = heading(clock, shared_field.unwrap_or(0.0), key);
    let x = Axis::linear(across_key.unwrap_or("temperature T"));
    let mut figure = Figure::new(title, x, Axis::linear(observable.label()), curves);
    let critical =
        shared_field.filter(|_| key.is_none()).and_then(|field| critical_temperature(&Clock { field, ..*clock }));
    figure.marks.extend(
        critical.filter(|critical| (span[0]..=span[1]).contains(critical)).map(|critical| (critical, "exact Tc")),
    );
    figure
}

/// The reweighted curve with its band of errors, in pieces where it has gaps.
fn smooth_curves(points: &[&SweepPoint], observable: Observable, series: usize) -> Vec<Curve> {
    let mut rising = points.to_vec();
    rising.sort_by(|a, b| a.temperature.total_cmp(&b.temperature));
    let datum = |own: &SweepPoint| {
        Some(Datum::with_error(own.temperature, own.value(observable).mean?, own.value(observable).error))
    };
    let stretch = |point: &SweepPoint| {
        if point.between.is_empty() { vec![None] } else { point.between.iter().map(datum).collect() }
    };
    let data: Vec<_> = rising.into_iter().flat_map(stretch).collect();
    let pieces = data.split(Option::is_none).filter(|piece| piece.len() > 1);
    pieces.map(|piece| Curve::new("", Some(series), Shape::Line, piece.iter().flatten().copied())).collect()
}

fn exact_curve(clock: &Clock, observable: Observable, [coldest, hottest]: [f64; 2]) -> Option<Curve> {
    let pick: fn(Thermal) -> f64 = match observable {
        Observable::Energy => |thermal| thermal.energy,
        Observable::SpecificHeat => |thermal| thermal.specific_heat,
        Observable::Entropy => |thermal| thermal.entropy,
        _ => return None,
    };
    let datum = |step: i32| {
        let temperature = coldest + (hottest - coldest) * f64::from(step) / 160.0;
        Some(Datum::at(temperature, pick(Thermal::closed_form(&Clock { temperature, ..*clock })?)))
    };
    Some(Curve::exact("exact", (0..=160).filter_map(datum)))
}

/// Each field in turn, with m along the field in each sampler's first chain.
#[cfg(feature = "gui")]
pub(crate) fn hysteresis<'a>(scene: &Scene, points: &(impl Iterator<Item = &'a (f64, Vec<f64>)> + Clone)) -> Figure {
    let curve = |(index, series): (usize, usize)| {
        let data =
            points.clone().filter_map(|(field, magnetisations)| Some(Datum::at(*field, *magnetisations.get(index)?)));
        Curve::new(scene.label(index), Some(series), Shape::Line, data)
    };
    let curves = colour::series_of(scene).into_iter().enumerate().map(curve).collect();
    let reach = 1.03 * points.clone().map(|point| point.0.abs()).fold(scene.view.amplitude, f64::max);
    let x = Axis::linear("field h").fixed(-reach, reach);
    let y = Axis::linear("m along θ = 0").fixed(-1.08, 1.08);
    Figure::new("Hysteresis", x, y, curves)
}
