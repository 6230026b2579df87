//! The figures of a search for transitions.

use std::collections::BTreeSet;

use super::phases::SERIES;
use super::{Axis, Curve, Datum, Figure, Shape};
use crate::study::locate::{Channel, Kind, Located, Series, Transition};

/// A size keeps its colour in every figure, and a pair has that of its larger size.
fn curves(located: &Located, all: &[Series]) -> Vec<Curve> {
    let curve = |series: &Series| {
        let sides: Vec<_> = series.sides.iter().map(usize::to_string).collect();
        let smaller = located.overview.iter().map(|own| own.sides[0]).filter(|side| Some(side) < series.sides.last());
        let rank = smaller.collect::<BTreeSet<_>>().len();
        let points =
            series.points.iter().filter_map(|&(x, value)| Some(Datum::with_error(x, value.mean?, value.error)));
        Curve::new(format!("L = {}", sides.join(" and ")), Some(SERIES[rank % SERIES.len()]), Shape::Line, points)
    };
    all.iter().map(curve).collect()
}

impl Figure {
    /// Marks the transitions on a figure against T, and names the phases between them.
    pub fn with_phases(mut self, located: &Located) -> Self {
        self.marks.extend(located.transitions.iter().filter_map(|own| Some((own.temperature.mean?, ""))));
        let [least, most] = self.bounds()[0].map(|place| self.x.value(place));
        let visible = located.phases().into_iter().map(|([from, to], name)| (from.max(least), to.min(most), name));
        self.regions =
            visible.filter(|(from, to, _)| from < to).map(|(from, to, name)| (f64::midpoint(from, to), name)).collect();
        self
    }
}

/// All of the range that is of interest: up to where the last transition is well behind.
fn temperatures(located: &Located) -> Axis {
    let found = located.transitions.iter().map(|own| own.temperature.mean);
    let hottest = found.chain(located.doubts.iter().map(|own| own.near)).flatten().reduce(f64::max);
    Axis::linear("temperature T")
        .fixed(located.range[0], hottest.map_or(f64::INFINITY, |own| 1.6 * own).min(located.range[1]))
}

fn within(mut figure: Figure) -> Figure {
    let [[left, right], [bottom, top]] = figure.bounds();
    for curve in &mut figure.curves {
        curve.points.retain(|point| (left..=right).contains(&point.x) && (bottom..=top).contains(&point.y));
    }
    figure
}

pub(crate) fn overview(located: &Located) -> Figure {
    let axis = if located.shows_overlap {
        Axis::linear("overlap, √Q²").fixed(0.0, 1.2)
    } else if located.clock.system().order().is_some() {
        Axis::linear("order parameter").fixed(0.0, 1.2)
    } else {
        Axis::linear("specific heat")
    };
    within(Figure::new("The phases", temperatures(located), axis, curves(located, &located.overview)))
        .with_phases(located)
}

/// η against T, with the universal values of the BKT points.
pub(crate) fn decay(located: &Located) -> Figure {
    let x = temperatures(located);
    let mut curves = curves(located, &located.decay);
    let levels = located.transitions.iter().filter(|own| own.kind == Kind::Bkt).filter_map(|own| own.eta.mean);
    curves.extend(levels.map(|level| {
        Curve::exact("at a BKT point", x.range.unwrap_or(located.range).map(|end| Datum::at(end, level)))
    }));

    let has_bkt = located.transitions.iter().any(|own| own.kind == Kind::Bkt);
    let label = if located.clock.lattice.dimensions() == 2 { "η" } else { "1 + η" };
    let y = if has_bkt { Axis::linear(label).fixed(-0.01, 0.42) } else { Axis::linear(label) };
    within(Figure::new("How m² falls with the size", x, y, curves)).with_phases(located)
}

/// What shows the kind of a transition.
pub(crate) fn evidence(located: &Located, transition: &Transition) -> Figure {
    let curves = curves(located, &transition.evidence);
    let square = transition.channel.square_symbol();
    let power = if located.clock.lattice.dimensions() == 2 { "η" } else { "(1 + η)" };
    match transition.kind {
        Kind::Bkt => decay(located),
        Kind::Continuous if transition.channel == Channel::Overlap => {
            let title = "The overlap's correlation length, where the sizes cross";
            Figure::new(title, Axis::linear("temperature T"), Axis::linear("ξ/L"), curves).with_phases(located)
        }
        Kind::Continuous => Figure::new(
            "Data collapse",
            Axis::linear("(T/Tc − 1)·L^(1/ν)"),
            Axis::linear(format!("{square}·L^{power}")),
            curves,
        ),
        Kind::FirstOrder => {
            let title = "The energy where the specific heat peaks";
            Figure::new(title, Axis::linear("energy per site"), Axis::linear("probability density"), curves)
        }
    }
}
