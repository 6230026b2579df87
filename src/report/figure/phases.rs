//! The phase diagram.

use super::{Axis, Curve, Datum, Figure, Shape};
use crate::base::names::Named;
use crate::engine::SweepPoint;
use crate::model::clock::Observable;
use crate::model::exact::{Thermal, critical_temperature};
use crate::model::{Clock, Model};

/// The order in which sizes take their colours, so that neighbours differ.
const SERIES: [usize; 12] = [5, 4, 9, 3, 1, 7, 6, 8, 0, 10, 2, 11];

/// One observable against temperature, with a curve for each size and sampler.
pub(crate) fn phases(clock: &Clock, points: &[SweepPoint], observable: Observable) -> Figure {
    let mut groups: Vec<_> = points.iter().map(|point| (point.width, point.height, &point.sampler)).collect();
    groups.sort_unstable();
    groups.dedup();
    let (coldest, hottest) = points
        .iter()
        .fold((f64::INFINITY, 0.0), |(cold, hot), point| (point.temperature.min(cold), point.temperature.max(hot)));
    let mut curves = Vec::new();
    for (&(width, height, sampler), series) in groups.iter().zip(SERIES.into_iter().cycle()) {
        let shared = groups.iter().filter(|group| (group.0, group.1) == (width, height)).count() > 1;
        let name = if shared { format!("{width}×{height}, {sampler}") } else { format!("{width}×{height}") };
        for (equilibrated, shape, name) in
            [(true, Shape::Measured, name.clone()), (false, Shape::Doubtful, name + ", not equilibrated")]
        {
            let own = points.iter().filter(|point| {
                (point.width, point.height, &point.sampler, point.equilibrated)
                    == (width, height, sampler, equilibrated)
            });
            let datum = |point: &SweepPoint| {
                Some(Datum::with_error(point.temperature, point.value(observable).mean?, point.value(observable).error))
            };
            let mut points: Vec<_> = own.filter_map(datum).collect();
            points.sort_by(|a, b| a.x.total_cmp(&b.x));
            curves.push(Curve { name, series: Some(series), shape, points });
        }
        let exact = |step: i32| {
            let temperature = coldest + (hottest - coldest) * f64::from(step) / 160.0;
            let thermal = Thermal::closed_form(&Clock { width, height, temperature, ..*clock })?;
            Some(Datum::at(
                temperature,
                if observable == Observable::Energy { thermal.energy } else { thermal.specific_heat },
            ))
        };
        if matches!(observable, Observable::Energy | Observable::SpecificHeat) {
            curves.push(Curve::exact("exact", (0..=160).filter_map(exact)));
        }
    }
    let model = Model::Clock(*clock).to_string();
    let title = model.split(", ").filter(|part| part.starts_with(['q', 'J', 'h'])).collect::<Vec<_>>().join(", ");
    let mut figure = Figure::new(title, Axis::linear("temperature T"), Axis::linear(observable.label()), curves);
    figure.marks.extend(
        critical_temperature(clock)
            .filter(|critical| (coldest..=hottest).contains(critical))
            .map(|critical| (critical, "exact Tc")),
    );
    figure
}
