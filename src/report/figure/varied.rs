//! Each sampler's τ and ESS a second against a number of the model.

use super::{Axis, Curve, Datum, Figure, Shape};
use crate::engine::Summary;
use crate::report::{Standing, colour, format};
use crate::scene::Scene;
use crate::study::vary::{Variation, VariedRun, dynamic_exponent, times_in_sweeps};

/// Values that span this factor get a logarithmic axis.
const WIDE: f64 = 8.0;

/// `scene` is the one that was varied. A sampler has no point where it is not sound.
pub(crate) fn against_value(
    scene: &Scene,
    variation: &Variation,
    runs: &[VariedRun],
    seconds: fn(&Summary) -> f64,
) -> [Figure; 2] {
    let mut times = Vec::new();
    let mut rates = Vec::new();
    for (index, series) in colour::series_of(scene).into_iter().enumerate() {
        let mut own_times = times_in_sweeps(runs, index);
        own_times.sort_by(|a, b| a.value.total_cmp(&b.value));
        let mut name = scene.label(index);
        let exponent = dynamic_exponent(&own_times);
        if variation.is_of_size() && exponent.mean.is_some() {
            name = format!("{name}, z = {}", format::estimate(exponent));
        }
        let points = own_times.iter().map(|own| with_noise(own.value, own.time, own.noise));
        times.push(Curve::new(name, Some(series), Shape::Measured, points));

        let rate = |run: &VariedRun| {
            let summary = run.report.samplers.get(index)?;
            let standing = Standing::of(summary, scene.view.rank_by.on(&run.report.scene.model), seconds(summary))?;
            Some(with_noise(run.value, standing.ess_a_second, standing.noise))
        };
        let mut points: Vec<_> = runs.iter().filter_map(rate).collect();
        points.sort_by(|a, b| a.x.total_cmp(&b.x));
        rates.push(Curve::new(scene.label(index), Some(series), Shape::Measured, points));
    }

    let axis = axis_of(variation);
    [
        Figure::new("Autocorrelation time", axis.clone(), Axis::log("τ in sweeps"), times),
        Figure::new("ESS a second", axis, Axis::log("ESS a second"), rates),
    ]
}

fn with_noise(x: f64, y: f64, noise: f64) -> Datum {
    Datum { x, y, range: Some([y / noise.exp(), y * noise.exp()]) }
}

/// It holds every value from the start, so that it stays put while points come in.
fn axis_of(variation: &Variation) -> Axis {
    let least = variation.values.iter().copied().fold(f64::INFINITY, f64::min);
    let most = variation.values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    if least > 0.0 && (variation.is_of_size() || most >= WIDE * least) {
        return Axis::log(&variation.key).fixed(least / 1.1, most * 1.1);
    }
    let margin = if most > least { 0.04 * (most - least) } else { 0.5 };
    Axis::linear(&variation.key).fixed(least - margin, most + margin)
}
