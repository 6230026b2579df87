//! A figure as SVG, by plotters.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, ValueFormatter};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::{Axis, Curve, Figure, Heatmap, Shape};
use crate::base::{Error, Result, names};
use crate::report::Stamp;
use crate::report::colour::{Rgb, Theme};
use crate::report::format::compact;

const THEME: Theme = Theme::Light;
const HEIGHT: u32 = 520;
const LEGEND_WIDTH: u32 = 200;
const FONT: &str = "sans-serif";

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Scale, Scale>>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

pub(super) fn draw(figure: &Figure, stamp: &Stamp) -> Result<String> {
    let mut text = String::new();
    let width = if figure.square { HEIGHT } else { 760 };
    let draw = |root: Area| -> Drawn {
        root.fill(&colour(THEME.paper()))?;
        root.draw(&Text::new(figure.title.as_str(), (84, 14), (FONT, 22).into_font().color(&colour(THEME.ink()))))?;
        root.draw(&Text::new(
            names::shorten(&stamp.title, 90),
            (84, 40),
            (FONT, 15).into_font().color(&RGBColor(110, 115, 125)),
        ))?;
        let (plot, legend) = root.split_horizontally(width);
        draw_plot(figure, &plot)?;
        draw_legend(figure, &legend)?;
        root.present()
    };
    let root = SVGBackend::with_string(&mut text, (width + LEGEND_WIDTH, HEIGHT)).into_drawing_area();
    draw(root).map_err(|cause| Error::system(format!("cannot draw the figure: {cause}")))?;
    text.insert_str(text.find('\n').map_or(0, |end| end + 1), &stamp.svg_elements());
    Ok(text)
}

fn colour([red, green, blue]: Rgb) -> RGBColor {
    RGBColor(red, green, blue)
}

fn draw_plot(figure: &Figure, area: &Area) -> Drawn {
    let [across, up] = figure.bounds();
    let mut chart =
        (ChartBuilder::on(area).margin_top(66).margin_right(32).x_label_area_size(54).y_label_area_size(84))
            .build_cartesian_2d(Scale(figure.x.clone(), across), Scale(figure.y.clone(), up))?;
    (chart.configure_mesh().x_desc(&figure.x.label).y_desc(&figure.y.label))
        .bold_line_style(RGBColor(232, 234, 238))
        .light_line_style(TRANSPARENT)
        .axis_style(RGBColor(150, 155, 165))
        .label_style((FONT, 16))
        .axis_desc_style((FONT, 18))
        .draw()?;
    if let Some(image) = &figure.image {
        draw_image(&mut chart, image, [across, up])?;
    }
    for (index, &(x, label)) in figure.marks.iter().enumerate() {
        let (x, grey) = (figure.x.place(x), RGBColor(120, 125, 135));
        chart.draw_series(DashedLineSeries::new([(x, up[0]), (x, up[1])], 3, 4, grey.into()))?;
        if figure.marks[..index].iter().all(|earlier| earlier.1 != label) {
            chart.draw_series([
                EmptyElement::at((x, up[1])) + Text::new(label, (5, 3), (FONT, 14).into_font().color(&grey))
            ])?;
        }
    }
    for &(x, name) in &figure.regions {
        let style = (FONT, 16).into_font().color(&colour(THEME.ink())).pos(Pos::new(HPos::Center, VPos::Top));
        chart.draw_series([EmptyElement::at((figure.x.place(x), up[1])) + Text::new(name, (0, 22), style)])?;
    }
    for ([x, y], name) in figure.names_on_map() {
        let style = (FONT, 20).into_font().color(&colour(THEME.ink())).pos(Pos::new(HPos::Center, VPos::Center));
        chart.draw_series([Text::new(name, (x, y), style)])?;
    }
    figure.curves.iter().try_for_each(|curve| draw_curve(&mut chart, figure, curve))
}

fn draw_curve(chart: &mut Chart, figure: &Figure, curve: &Curve) -> Drawn {
    let ink = colour(curve.colour(THEME));
    let at = |x: f64, y: f64| (figure.x.place(x), figure.y.place(y));
    let points: Vec<_> = curve.points.iter().map(|point| at(point.x, point.y)).collect();
    let ranges =
        curve.points.iter().filter_map(|point| point.range.map(|[low, high]| (at(point.x, low), at(point.x, high))));
    match curve.shape {
        Shape::Band => chart.draw_series(band(ranges, ink.mix(0.1)))?,
        Shape::Line => {
            chart.draw_series(band(ranges, ink.mix(0.14)))?;
            let width = if points.len() > 200 { 1 } else { 2 };
            chart.draw_series(LineSeries::new(points, ink.stroke_width(width)))?
        }
        Shape::Dashed => chart.draw_series(DashedLineSeries::new(points, 6, 4, ink.into()))?,
        Shape::Measured | Shape::Dots | Shape::Doubtful => {
            let sound = curve.shape != Shape::Doubtful;
            chart.draw_series(
                (curve.shape == Shape::Measured).then(|| PathElement::new(points.clone(), ink.mix(0.5))),
            )?;
            chart.draw_series(ranges.map(|(low, high)| PathElement::new([low, high], ink.stroke_width(2))))?;
            chart.draw_series(
                points.into_iter().map(|point| Circle::new(point, 3, if sound { ink.filled() } else { ink.into() })),
            )?
        }
        Shape::Cloud => {
            chart.draw_series(points.into_iter().map(|point| Circle::new(point, 2, ink.mix(0.45).filled())))?
        }
    };
    Ok(())
}

type Place = (f64, f64);

fn band(ranges: impl Iterator<Item = (Place, Place)>, fill: RGBAColor) -> Option<Polygon<Place>> {
    let (mut outline, upper): (Vec<_>, Vec<_>) = ranges.unzip();
    outline.extend(upper.into_iter().rev());
    (!outline.is_empty()).then(|| Polygon::new(outline, fill))
}

fn draw_image(chart: &mut Chart, image: &Heatmap, [[left, right], [bottom, top]]: [[f64; 2]; 2]) -> Drawn {
    let corner = |column: usize, row: usize| {
        (
            left + (right - left) * column as f64 / image.columns as f64,
            top - (top - bottom) * row as f64 / image.rows() as f64,
        )
    };
    let cells = image.colours(THEME).into_iter().enumerate().map(|(cell, fill)| {
        let column = cell % image.columns;
        let row = cell / image.columns;
        Rectangle::new([corner(column, row), corner(column + 1, row + 1)], colour(fill).filled())
    });
    chart.draw_series(cells).map(drop)
}

fn draw_legend(figure: &Figure, area: &Area) -> Drawn {
    let mut entries: Vec<(String, ShapeStyle)> = Vec::new();
    for curve in figure.curves.iter().filter(|curve| !curve.name.is_empty()) {
        let ink = colour(curve.colour(THEME));
        if entries.iter().all(|entry| entry.0 != curve.name) {
            entries.push((curve.name.clone(), if curve.shape == Shape::Doubtful { ink.into() } else { ink.filled() }));
        }
    }
    for region in figure.image.iter().flat_map(|image| &image.regions) {
        let style =
            if region.series.is_some() { colour(region.colour(THEME)).filled() } else { colour(THEME.ink()).into() };
        entries.push((region.name.to_owned(), style));
    }
    if let Some(image) = figure.image.as_ref().filter(|image| image.regions.is_empty()) {
        let step = |share: f64| (compact(image.value_at(share)), colour(THEME.heat(share)).filled());
        entries.extend([1.0, 0.8, 0.6, 0.4, 0.2, 0.0].map(step));
    }
    for (y, (name, style)) in (76..).step_by(24).zip(entries) {
        if figure.curves.iter().any(|curve| curve.name == name && curve.shape == Shape::Dashed) {
            for start in [0, 7] {
                area.draw(&PathElement::new([(start, y), (start + 4, y)], style.stroke_width(2)))?;
            }
        } else {
            area.draw(&Circle::new((0, y), 5, style))?;
        }
        area.draw(&Text::new(name, (14, y - 6), (FONT, 16).into_font().color(&colour(THEME.ink()))))?;
    }
    Ok(())
}

/// An axis and its span, as plotters wants them.
struct Scale(Axis, [f64; 2]);

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, place: &f64, (start, end): (i32, i32)) -> i32 {
        let share = ((place - self.1[0]) / (self.1[1] - self.1[0])).clamp(0.0, 1.0);
        start + (share * f64::from(end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.0.ticks(self.1, 8)
    }

    fn range(&self) -> Range<f64> {
        self.1[0]..self.1[1]
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, place: &f64) -> String {
        self.0.tick_label(*place)
    }
}
