//! The first chains, step by step.

use super::contest::ENERGY;
use super::{Axis, Contest, Curve, Datum, Entrant, Figure, Shape};
use crate::engine::record::Quantity;
use crate::measure::Observable;
use crate::scene::View;
use crate::scene::view::Traced;
use crate::stats::{Bucket, MarkKind, Trace, Verdict};

impl Contest<'_> {
    /// The mean of each bucket of steps, in a band from its least to its greatest.
    pub fn trace(&self, view: &View) -> Figure {
        let against_time = view.against_time;
        let x = |step: u64, seconds: f64| if against_time { seconds } else { step as f64 };
        let mut curves = self.chain_curves(Shape::Line, |entrant| points(entrant, view));

        let ends = self.entrants.iter().map(|own| x(own.entrant.trace.step, own.entrant.trace.seconds));
        let end = ends.fold(0.0, f64::max);
        let start = curves.iter().filter_map(|curve| curve.points.first()).map(|first| first.x).fold(end, f64::min);
        let start = if view.follow > 0.0 { start } else { 0.0 };
        let axis = if against_time {
            Axis::linear("CPU seconds of one chain")
        } else {
            Axis::linear("step").fixed(start, start + (1.01 * (end - start)).max(view.follow).max(10.0))
        };
        // The inner point keeps these lines on a logarithmic axis, which has no zero.
        let span =
            [start, start.max(if against_time { 1e-3 * end } else { 1.0 }), axis.range.map_or(end, |range| range[1])];
        curves.extend(self.equilibrium(view.trace, span));
        if let (Traced::Energy, Some(energy)) = (view.trace, self.exact.energy) {
            curves.push(Curve::exact("exact", span.map(|x| Datum::at(x, energy))));
        }

        let (title, label) = match (view.trace, self.scene.model.as_spins()) {
            (Traced::Energy, _) => ("Energy of the first chain", ENERGY.to_owned()),
            (Traced::Order, None) => ("Place of the first chain", "mean coordinate".to_owned()),
            (Traced::Order, Some(system)) => {
                let qualifier = system.order_qualifier().map(|qualifier| format!("{qualifier} ")).unwrap_or_default();
                ("Order of the first chain", qualifier + "|m|")
            }
        };
        let mut figure = Figure::new(title, axis, Axis::linear(label), curves);
        for mark in self.entrants.iter().flat_map(|own| &own.entrant.trace.marks) {
            let mark = (x(mark.step, mark.seconds), if mark.kind == MarkKind::Change { "change" } else { "measuring" });
            if mark.0 >= start && !figure.marks.contains(&mark) {
                figure.marks.push(mark);
            }
        }
        figure
    }

    /// Where a chain in equilibrium spends 95% of its steps, by the surest of the newest answers.
    fn equilibrium(&self, traced: Traced, span: [f64; 3]) -> Option<Curve> {
        let (quantity, scale) = match (traced, self.scene.model.order()) {
            (Traced::Energy, _) => (Quantity::ENERGY, 1.0),
            _ if !self.scene.model.has_lattice() => (Quantity::Sum, 1.0 / self.scene.model.dim() as f64),
            (Traced::Order, Some(_)) => (Quantity::ORDER, 1.0),
            (Traced::Order, None) => (Quantity::Observable(Observable::Magnetisation), 1.0),
        };
        let sound =
            self.entrants.iter().map(|own| &own.entrant).filter(|entrant| entrant.summary.verdict == Verdict::Sound);
        let error = |entrant: &Entrant| entrant.summary.energy.error.unwrap_or(f64::INFINITY);
        let best = sound.min_by(|a, b| a.is_outdated.cmp(&b.is_outdated).then(error(a).total_cmp(&error(b))))?;
        let diagnosis = best.summary.measurements().iter().find(|own| own.quantity == quantity)?.diagnosis;
        let mean = scale * diagnosis.estimate.mean?;
        let spread = scale * diagnosis.spread;
        let band = Curve::new(
            "equilibrium ± 2 s.d.",
            None,
            Shape::Band,
            span.map(|x| Datum::with_error(x, mean, Some(2.0 * spread))),
        );
        Some(Curve { is_outdated: best.is_outdated, ..band })
    }
}

fn points(entrant: &Entrant, view: &View) -> Vec<Datum> {
    let (trace, column) = match (view.trace, entrant.closeup) {
        (Traced::Energy, _) => (entrant.trace, 0),
        (Traced::Order, Some(closeup)) => (&closeup.order, 1),
        (Traced::Order, None) => return Vec::new(),
    };
    let first = if view.follow > 0.0 { trace.step.saturating_sub(view.follow as u64) } else { 0 };
    let wanted = (trace.step - first + 1) as usize;
    match entrant.closeup.map(|closeup| &closeup.recent) {
        Some(recent) if view.follow > 0.0 && !view.against_time && recent.len() >= wanted => {
            let latest = recent.iter().skip(recent.len() - wanted);
            (first..).zip(latest).map(|(step, values)| Datum::at(step as f64, values[column])).collect()
        }
        _ => buckets(trace, first, view.against_time),
    }
}

fn buckets(trace: &Trace, first: u64, against_time: bool) -> Vec<Datum> {
    let datum = |bucket: &Bucket| Datum {
        x: if against_time { bucket.seconds } else { bucket.step as f64 },
        y: bucket.sum / bucket.count as f64,
        range: (bucket.count > 1).then_some([bucket.least, bucket.most]),
    };
    trace.buckets.iter().filter(|bucket| bucket.step >= first).map(datum).collect()
}
