//! Figures as plain data. The window, SVG and CSV all draw from the same description.

mod axis;
mod contest;
mod phases;
mod svg;

use std::path::Path;

use super::Stamp;
use super::colour::{Rgb, Theme};
use super::csv::{self, Row};
use crate::base::{Error, Result, files};

pub(crate) use axis::Axis;
pub(crate) use contest::Contest;
pub(crate) use phases::phases;

#[derive(Debug, Clone, Default)]
pub(crate) struct Figure {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub curves: Vec<Curve>,
    /// Vertical lines, and their labels.
    pub marks: Vec<(f64, &'static str)>,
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
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    /// A line, in a band if its points have ranges.
    Line,
    Dashed,
    /// Dots with error bars, joined faintly.
    Measured,
    /// Hollow dots, not to be trusted.
    Doubtful,
    Cloud,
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

/// Positive values on a grid that fills the axes' ranges, coloured by their logarithm.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Heatmap {
    pub columns: usize,
    /// Row after row, from the top.
    pub values: Vec<f32>,
}

impl Heatmap {
    pub fn rows(&self) -> usize {
        self.values.len() / self.columns
    }

    /// The values at the two ends of the colour scale.
    pub fn range(&self) -> [f32; 2] {
        let most = self.values.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
        [self.values.iter().copied().fold(most / 2.0, f32::min).max(most * 1e-6), most]
    }

    pub fn colours(&self, theme: Theme) -> Vec<Rgb> {
        let ([least, most], ramp) =
            (self.range(), (0..=255).map(|step| theme.heat(f64::from(step) / 255.0)).collect::<Vec<_>>());
        self.values
            .iter()
            .map(|value| ramp[usize::from((255.0 * (value / least).ln() / (most / least).ln()) as u8)])
            .collect()
    }
}

impl Curve {
    fn exact(name: &str, points: impl IntoIterator<Item = Datum>) -> Self {
        Self { name: name.to_owned(), series: None, shape: Shape::Dashed, points: points.into_iter().collect() }
    }

    pub fn colour(&self, theme: Theme) -> Rgb {
        self.series.map_or(theme.ink(), |series| theme.series(series))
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

    /// The span of each axis, in the units of [`Axis::place`].
    pub fn bounds(&self) -> [[f64; 2]; 2] {
        let points = || self.curves.iter().flat_map(|curve| &curve.points);
        let heights = points().flat_map(|point| point.range.into_iter().flatten().chain([point.y]));
        [self.x.span(points().map(|point| point.x), 0.015), self.y.span(heights, 0.06)]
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
                let (across, down) = ((index % image.columns) as f64 + 0.5, (index / image.columns) as f64 + 0.5);
                let (x, y) = (
                    left + (right - left) * across / image.columns as f64,
                    top - (top - bottom) * down / image.rows() as f64,
                );
                place(Row::default(), x, y).cell("value", &value)
            };
            return image.values.iter().enumerate().map(cell).collect();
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
