//! Figures as plain data. The window, SVG and CSV all draw from the same description.

mod axis;
mod contest;
mod heatmap;
mod map;
mod order;
mod phases;
mod svg;
mod trace;
mod transitions;
mod varied;

use std::path::Path;

use super::Stamp;
use super::colour::{Rgb, Theme, blend};
use super::csv::{self, Row};
use crate::base::{Error, Result, files};

pub(crate) use axis::Axis;
pub(crate) use contest::{Contest, Entrant};
pub(crate) use heatmap::Heatmap;
pub(crate) use map::MapGrid;
#[cfg(feature = "gui")]
pub(crate) use phases::hysteresis;
pub(crate) use phases::{family, phases};
pub(crate) use transitions::{decay, evidence, overview};
pub(crate) use varied::against_value;

#[derive(Debug, Clone, Default)]
pub(crate) struct Figure {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub curves: Vec<Curve>,
    /// Vertical lines, and their labels.
    pub marks: Vec<(f64, &'static str)>,
    /// Names of stretches of the x axis, each at its middle.
    pub regions: Vec<(f64, &'static str)>,
    /// Where the running lattice is, for the window to mark.
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub here: Option<[f64; 2]>,
    pub image: Option<Heatmap>,
    /// Whether both axes have the same scale.
    pub square: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct Curve {
    /// Curves with no name stay out of the legend.
    pub name: String,
    /// An index into [`Theme::series`], or `None` for an exact answer.
    pub series: Option<usize>,
    pub shape: Shape,
    pub points: Vec<Datum>,
    /// Whether it is an old answer, shown while a new one is coming.
    pub is_outdated: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    /// A line, in a band if its points have ranges.
    Line,
    Dashed,
    /// Dots with error bars, joined faintly.
    Measured,
    /// The same, not joined.
    Dots,
    /// Hollow dots, not to be trusted.
    Doubtful,
    Cloud,
    /// Only the ranges of its points, as a pale strip.
    Band,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Datum {
    pub x: f64,
    pub y: f64,
    pub range: Option<[f64; 2]>,
}

impl Datum {
    fn at(x: f64, y: f64) -> Self {
        Self { x, y, range: None }
    }

    fn with_error(x: f64, y: f64, error: Option<f64>) -> Self {
        Self { x, y, range: error.map(|error| [y - error, y + error]) }
    }
}

impl Curve {
    fn new(
        name: impl Into<String>,
        series: Option<usize>,
        shape: Shape,
        points: impl IntoIterator<Item = Datum>,
    ) -> Self {
        Self { name: name.into(), series, shape, points: points.into_iter().collect(), is_outdated: false }
    }

    fn exact(name: &str, points: impl IntoIterator<Item = Datum>) -> Self {
        Self::new(name, None, Shape::Dashed, points)
    }

    pub fn colour(&self, theme: Theme) -> Rgb {
        if self.is_outdated {
            return blend(theme.paper(), theme.ink(), 0.4);
        }
        self.series.map_or(theme.ink(), |series| theme.series(series))
    }

    /// Its point nearest to `x`; `None` beyond its ends, which reach out by `slack`. Both are places on the axis.
    #[cfg(any(feature = "gui", test))]
    fn point_near(&self, axis: &Axis, x: f64, slack: f64) -> Option<Datum> {
        let place = |point: &Datum| axis.place(point.x);
        let is_within = self.points.iter().any(|point| place(point) <= x + slack)
            && self.points.iter().any(|point| place(point) >= x - slack);
        // Of two equally near, as in a loop, the later counts.
        let nearest = self.points.iter().rev().min_by(|a, b| (place(a) - x).abs().total_cmp(&(place(b) - x).abs()))?;
        let is_near = self.shape != Shape::Doubtful || (place(nearest) - x).abs() <= slack;
        (is_within && is_near).then_some(*nearest)
    }
}

impl Figure {
    fn new(title: impl Into<String>, x: Axis, y: Axis, mut curves: Vec<Curve>) -> Self {
        for curve in &mut curves {
            curve.points.retain(|point| x.place(point.x).is_finite() && y.place(point.y).is_finite());
        }
        curves.retain(|curve| !curve.points.is_empty());
        // Exact curves come last, so that they are drawn on top.
        curves.sort_by_key(|curve| curve.series.is_none());
        Self { title: title.into(), x, y, curves, ..Self::default() }
    }

    /// Whether it has nothing measured to show.
    pub fn is_empty(&self) -> bool {
        self.image.is_none() && self.curves.iter().all(|curve| curve.series.is_none())
    }

    /// Each named curve that passes this place on the x axis, with its point there.
    #[cfg(any(feature = "gui", test))]
    pub fn read_out(&self, x: f64) -> Vec<(&Curve, Datum)> {
        let [left, right] = self.bounds()[0];
        let readable = self.curves.iter().filter(|curve| !curve.name.is_empty() && curve.shape != Shape::Cloud);
        readable.filter_map(|curve| Some((curve, curve.point_near(&self.x, x, 0.015 * (right - left))?))).collect()
    }

    /// Whether each axis could be logarithmic.
    #[cfg(any(feature = "gui", test))]
    pub fn allows_logarithms(&self) -> [bool; 2] {
        let measured = || self.curves.iter().filter(|curve| curve.series.is_some()).flat_map(|curve| &curve.points);
        let is_free = self.image.is_none() && !self.square;
        [measured().any(|point| point.x > 0.0), measured().any(|point| point.y > 0.0)]
            .map(|has_positive| has_positive && is_free)
    }

    /// Turns the chosen axes from linear to logarithmic or back, where they allow it.
    #[cfg(any(feature = "gui", test))]
    pub fn with_scales_swapped(mut self, swapped: [bool; 2]) -> Self {
        let allowed = self.allows_logarithms();
        for (index, axis) in [&mut self.x, &mut self.y].into_iter().enumerate() {
            if swapped[index] && allowed[index] {
                (axis.logarithmic, axis.range) = (!axis.logarithmic, None);
            }
        }
        let (x, y) = (&self.x, &self.y);
        for curve in &mut self.curves {
            curve.points.retain(|point| x.place(point.x).is_finite() && y.place(point.y).is_finite());
            curve.points.iter_mut().for_each(|point| _ = point.range.take_if(|range| !y.place(range[0]).is_finite()));
        }
        self.marks.retain(|mark| x.place(mark.0).is_finite());
        self
    }

    /// The span of each axis, in the units of [`Axis::place`].
    pub fn bounds(&self) -> [[f64; 2]; 2] {
        let points = || self.curves.iter().flat_map(|curve| &curve.points);
        let heights = points().flat_map(|point| point.range.into_iter().flatten().chain([point.y]));
        [self.x.span(points().map(|point| point.x), 0.015), self.y.span(heights, 0.06)]
    }

    /// The name of each large region of its map, with the x and y to write it at.
    pub fn names_on_map(&self) -> Vec<([f64; 2], &'static str)> {
        let [[left, right], [bottom, top]] = self.bounds();
        let place = |([across, down], name): ([f64; 2], _)| {
            ([left + across * (right - left), top - down * (top - bottom)], name)
        };
        self.image.iter().flat_map(Heatmap::places_of_names).map(place).collect()
    }

    /// Writes SVG or CSV, by the extension.
    pub fn save(&self, path: &Path, stamp: &Stamp) -> Result<()> {
        match files::extension(path).as_str() {
            "svg" => files::write(path, svg::draw(self, stamp)?),
            "csv" => files::write(path, csv::table(self.rows(), stamp)),
            _ => Err(Error::input(format!("a plot is saved as .svg or .csv, not as {}", path.display()))),
        }
    }

    fn rows(&self) -> Vec<Row> {
        let place = |row: Row, x: f64, y: f64| row.number(&self.x.label, Some(x)).number(&self.y.label, Some(y));
        if let Some(image) = &self.image {
            let [[left, right], [bottom, top]] = self.bounds();
            let cell = |(index, &value): (usize, &f32)| {
                let across = (index % image.columns) as f64 + 0.5;
                let down = (index / image.columns) as f64 + 0.5;
                let x = left + (right - left) * across / image.columns as f64;
                let y = top - (top - bottom) * down / image.rows() as f64;
                let row = place(Row::default(), x, y);
                match image.region(value) {
                    Some(region) => row.cell("phase", &region.name),
                    None => row.cell("value", &value),
                }
            };
            return image.values.iter().enumerate().filter(|(_, value)| !value.is_nan()).map(cell).collect();
        }
        let row = |curve: &Curve, point: &Datum| {
            place(Row::default().cell("series", &curve.name), point.x, point.y)
                .number("low", point.range.map(|range| range[0]))
                .number("high", point.range.map(|range| range[1]))
        };
        self.curves
            .iter()
            .filter(|curve| !curve.name.is_empty())
            .flat_map(|curve| curve.points.iter().map(|point| row(curve, point)))
            .collect()
    }
}
