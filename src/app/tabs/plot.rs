//! A [`Figure`] on the screen.

use bevy_egui::egui::{
    Align2, Color32, FontId, Grid, PopupAnchor, Rect, RichText, Sense, Stroke, TextStyle, TextWrapMode, Tooltip, Ui,
    Vec2, vec2,
};
use egui_plot::{
    AxisHints, FilledArea, GridInput, GridMark, Line, LineStyle, Plot, PlotImage, PlotPoint, PlotResponse, PlotUi,
    Points, Text, VLine,
};

use crate::app::{style, widgets};
use crate::base::round_to_figures;
use crate::report::colour::Theme;
use crate::report::figure::{Axis, Curve, Datum, Figure, Heatmap, Shape};
use crate::report::format::{self, compact, figures};
use crate::stats::Estimate;

/// A plot lower than this has no room for the name of its x axis.
const SLIM: f32 = 120.0;
/// The height that the x axis takes from a plot.
const TICKS_AND_LABEL: f32 = 28.0;

/// Each named curve once, to go in a wrapping row.
pub(super) fn legend(ui: &mut Ui, figure: &Figure, theme: Theme) {
    match &figure.image {
        Some(image) if image.regions.is_empty() => colour_scale(ui, image, theme),
        Some(image) => {
            for region in &image.regions {
                let (symbol, tint) =
                    if region.series.is_some() { ("■", region.colour(theme)) } else { ("blank:", theme.ink()) };
                ui.label(RichText::new(symbol).small().color(style::colour(tint)));
                ui.add_space(-4.0);
                ui.label(widgets::hint(region.name));
            }
        }
        None => {}
    }
    let mut named: Vec<&str> = Vec::new();
    for curve in figure.curves.iter().filter(|curve| !curve.name.is_empty()) {
        let (symbol, name) = match curve.shape {
            Shape::Dashed => ("– –", curve.name.as_str()),
            Shape::Doubtful => ("○", "not equilibrated"),
            Shape::Band => ("■", curve.name.as_str()),
            _ => ("●", curve.name.as_str()),
        };
        if !named.contains(&name) {
            named.push(name);
            let tint = match curve.shape {
                Shape::Doubtful => style::colour(theme.ink()),
                Shape::Band => ui.visuals().weak_text_color(),
                _ => style::colour(curve.colour(theme)),
            };
            ui.add(bevy_egui::egui::Label::new(RichText::new(format!("{symbol} {name}")).small().color(tint)).extend());
        }
    }
}

fn colour_scale(ui: &mut Ui, image: &Heatmap, theme: Theme) {
    const STEPS: u8 = 32;
    ui.add_space(12.0);
    ui.label(widgets::hint(compact(image.value_at(0.0))));
    let (area, _) = ui.allocate_exact_size(vec2(2.0 * f32::from(STEPS), 9.0), Sense::hover());
    for step in 0..STEPS {
        let slice = Rect::from_min_size(area.min + vec2(2.0 * f32::from(step), 0.0), vec2(2.5, area.height()));
        ui.painter().rect_filled(slice, 0.0, style::colour(theme.heat(f64::from(step) / f64::from(STEPS - 1))));
    }
    ui.label(widgets::hint(compact(image.value_at(1.0))));
    ui.add_space(12.0);
}

/// Fills the rest of `ui`. Returns the response, unless there was only the `excuse` to show.
pub(super) fn show(ui: &mut Ui, figure: &Figure, theme: Theme, excuse: &str) -> Option<PlotResponse<()>> {
    if figure.is_empty() {
        ui.centered_and_justified(|ui| ui.label(RichText::new(excuse).weak()));
        return None;
    }

    let [across, up] = figure.bounds();
    let weak = ui.visuals().weak_text_color();
    let image = figure.image.as_ref();
    let image = image.map(|image| widgets::texture(ui, ui.id().with("heatmap"), image.columns, &image.colours(theme)));
    let shown = with_axes(ui, figure).show(ui, |plot| {
        if let Some(image) = image {
            let centre = PlotPoint::new(across[0].midpoint(across[1]), up[0].midpoint(up[1]));
            let size = vec2((across[1] - across[0]) as f32, (up[1] - up[0]) as f32);
            plot.image(PlotImage::new("", image, centre, size).allow_hover(false));
        }
        draw_marks(plot, figure, up[1], weak);
        for ([x, y], name) in figure.names_on_map() {
            let text = Text::new("", PlotPoint::new(x, y), style::bold(name).size(13.0));
            plot.text(text.color(style::colour(theme.ink())).allow_hover(false));
        }
        let mut curves: Vec<_> = figure.curves.iter().collect();
        curves.sort_by_key(|curve| (curve.shape != Shape::Band, curve.shape == Shape::Cloud));
        curves.into_iter().for_each(|curve| draw_curve(plot, figure, curve, theme));
    });

    if let Some([x, y]) = figure.here {
        let painter = ui.painter_at(*shown.transform.frame());
        let centre = shown.transform.position_from_point(&PlotPoint::new(x, y));
        painter.circle(centre, 4.5, Color32::WHITE, Stroke::new(1.5, Color32::BLACK));
    }
    read_out(ui, figure, theme, &shown);
    Some(shown)
}

/// In small type, or a little smaller if that makes it fit.
fn fitted(ui: &Ui, label: &str, room: f32) -> RichText {
    let font = TextStyle::Small.resolve(ui.style());
    let width = ui.painter().layout_no_wrap(label.to_owned(), font.clone(), Color32::PLACEHOLDER).size().x;
    RichText::new(label).size(font.size * (room / width.max(1.0)).clamp(0.75, 1.0))
}

/// An empty plot with the figure's axes, grid and bounds.
fn with_axes<'a>(ui: &Ui, figure: &'a Figure) -> Plot<'a> {
    let size = ui.available_size();
    let hints = |hints: AxisHints<'static>, axis: &Axis| {
        let room = if *axis == figure.y { size.y - TICKS_AND_LABEL } else { size.x };
        let label = fitted(ui, &axis.label, room);
        let axis = axis.clone();
        let hints = if size.y < SLIM && axis == figure.x { hints } else { hints.label(label) };
        let hints = hints.formatter(move |mark, _| axis.tick_label(mark.value)).label_spacing(1.0..=2.0);
        hints.tick_label_font(FontId::proportional(10.5)).tick_label_color(ui.visuals().weak_text_color())
    };

    let [across, up] = figure.bounds();
    let thickness: f32 = if figure.square { 24.0 } else { 38.0 };
    let plot = Plot::new((&figure.title, &figure.x.label, &figure.y.label, figure.x.logarithmic, figure.y.logarithmic))
        .custom_x_axes(vec![hints(AxisHints::new_x(), &figure.x)])
        .custom_y_axes(vec![hints(AxisHints::new_y(), &figure.y).min_thickness(thickness)])
        .x_grid_spacer(move |input| marks(&figure.x, &input, size.x / 85.0))
        .y_grid_spacer(move |input| marks(&figure.y, &input, size.y / 27.0))
        .grid_color(ui.visuals().widgets.noninteractive.bg_stroke.color)
        .grid_spacing(4.0..=40.0)
        .show_grid(figure.image.is_none())
        .min_size(Vec2::splat(24.0))
        .set_margin_fraction(Vec2::ZERO)
        .include_x(across[0])
        .include_x(across[1])
        .include_y(up[0])
        .include_y(up[1])
        .show_x(false)
        .show_y(false);
    if figure.square { plot.data_aspect(1.0) } else { plot }
}

/// Beside the pointer, the value of every curve at its x, or of the map under it.
fn read_out(ui: &Ui, figure: &Figure, theme: Theme, plot: &PlotResponse<()>) {
    let frame = *plot.transform.frame();
    let Some(pointer) =
        plot.response.hover_pos().filter(|&pointer| frame.contains(pointer) && !plot.response.dragged())
    else {
        return;
    };

    let place = plot.transform.value_from_position(pointer);
    let at = |axis: &Axis, value: f64| {
        format!("{}: {}", axis.label, round_to_figures(value, if value.fract() == 0.0 { 15 } else { 4 }))
    };
    if let Some(image) = &figure.image {
        let [[left, right], [bottom, top]] = figure.bounds();
        if let Some(value) = image.value_under([(place.x - left) / (right - left), (top - place.y) / (top - bottom)]) {
            let [x, y] = [place.x, place.y].map(|place| round_to_figures(place, 2));
            let reading = image.region(value).map_or_else(|| figures(value.into(), 4), |region| region.name.to_owned());
            let text = format!("{reading}\nnear {}, {}", at(&figure.x, x), at(&figure.y, y));
            plot.response.clone().on_hover_text_at_pointer(text);
        }
        return;
    }

    let readings = figure.read_out(place.x);
    let distance = |point: &Datum| (figure.x.place(point.x) - place.x).abs();
    let Some(&(_, nearest)) = readings.iter().min_by(|a, b| distance(&a.1).total_cmp(&distance(&b.1))) else { return };
    let painter = ui.painter_at(frame);
    painter.vline(pointer.x, frame.y_range(), Stroke::new(1.0, ui.visuals().weak_text_color().gamma_multiply(0.6)));
    for (curve, point) in readings.iter().filter(|(curve, _)| curve.series.is_some()) {
        let centre =
            plot.transform.position_from_point(&PlotPoint::new(figure.x.place(point.x), figure.y.place(point.y)));
        painter.circle(centre, 3.5, style::colour(curve.colour(theme)), Stroke::new(1.0, ui.visuals().text_color()));
    }

    let tooltip = Tooltip::always_open(ui.ctx().clone(), ui.layer_id(), plot.response.id, PopupAnchor::Pointer);
    tooltip.gap(14.0).show(|ui| {
        ui.style_mut().wrap_mode = Some(TextWrapMode::Extend);
        ui.label(widgets::hint(at(&figure.x, nearest.x)));
        Grid::new("readings").min_row_height(14.0).spacing([12.0, 1.0]).show(ui, |ui| {
            readings.iter().for_each(|(curve, point)| reading(ui, curve, point, theme));
        });
    });
}

fn reading(ui: &mut Ui, curve: &Curve, point: &Datum, theme: Theme) {
    let error = match (curve.shape, point.range) {
        (Shape::Measured | Shape::Dots, Some([low, high])) => Some(0.5 * (high - low)),
        _ => None,
    };
    ui.label(RichText::new(&curve.name).color(style::colour(curve.colour(theme))));
    ui.label(format::estimate(Estimate { mean: Some(point.y), error }));
    ui.end_row();
}

fn marks(axis: &Axis, input: &GridInput, count: f32) -> Vec<GridMark> {
    let ticks = axis.ticks([input.bounds.0, input.bounds.1], (count as usize).max(3));
    let step_size = (input.bounds.1 - input.bounds.0) / ticks.len().max(1) as f64;
    ticks.into_iter().map(|value| GridMark { value, step_size }).collect()
}

/// Only the last mark is named, so that names never collide.
fn draw_marks(plot: &mut PlotUi, figure: &Figure, top: f64, tint: Color32) {
    for &(x, _) in &figure.marks {
        plot.vline(
            VLine::new("", figure.x.place(x))
                .color(tint.gamma_multiply(0.6))
                .style(LineStyle::dashed_dense())
                .allow_hover(false),
        );
    }
    for &(x, name) in &figure.regions {
        let place = PlotPoint::new(figure.x.place(x), top);
        plot.text(
            Text::new("", place, style::bold(name).size(12.0))
                .color(tint)
                .anchor(Align2::CENTER_TOP)
                .allow_hover(false),
        );
    }
    if let Some(&(x, name)) = figure.marks.iter().filter(|mark| !mark.1.is_empty()).max_by(|a, b| a.0.total_cmp(&b.0)) {
        let x = figure.x.place(x);
        let anchor = if x > plot.plot_bounds().center().x { Align2::RIGHT_TOP } else { Align2::LEFT_TOP };
        plot.text(
            Text::new("", PlotPoint::new(x, top), RichText::new(format!(" {name} ")).small())
                .color(tint)
                .anchor(anchor)
                .allow_hover(false),
        );
    }
}

fn draw_curve(plot: &mut PlotUi, figure: &Figure, curve: &Curve, theme: Theme) {
    let tint = style::colour(curve.colour(theme));
    let name = curve.name.as_str();
    let at = |x: f64, y: f64| [figure.x.place(x), figure.y.place(y)];
    let points: Vec<_> = curve.points.iter().map(|point| at(point.x, point.y)).collect();
    let ranges: Vec<_> = curve.points.iter().filter_map(|point| Some(point.range?.map(|y| at(point.x, y)))).collect();
    let band = |strength: f32| {
        let column = |end: usize, axis: usize| ranges.iter().map(|range| range[end][axis]).collect::<Vec<_>>();
        FilledArea::new("", &column(0, 0), &column(0, 1), &column(1, 1))
            .fill_color(tint.gamma_multiply(strength))
            .allow_hover(false)
    };

    match curve.shape {
        Shape::Band if ranges.len() > 1 => {
            plot.add(band(theme.pick(0.13, 0.2)));
            plot.line(Line::new("", points).color(tint.gamma_multiply(0.3)));
        }
        Shape::Band => {}
        Shape::Line => {
            if ranges.len() > 1 {
                plot.add(band(if figure.curves.len() > 5 { 0.09 } else { 0.2 }));
            }
            plot.line(Line::new(name, points).color(tint).width(if curve.points.len() > 200 { 1.1_f32 } else { 1.6 }));
        }
        Shape::Dashed => plot.line(
            Line::new(name, points).color(tint.gamma_multiply(0.8)).style(LineStyle::dashed_dense()).width(1.2_f32),
        ),
        Shape::Measured | Shape::Dots | Shape::Doubtful => {
            if curve.shape == Shape::Measured {
                plot.line(Line::new("", points.clone()).color(tint.gamma_multiply(0.5)).allow_hover(false));
            }
            ranges
                .into_iter()
                .for_each(|range| plot.line(Line::new("", range.to_vec()).color(tint).allow_hover(false)));
            let radius: f32 = if points.len() > 60 { 1.6 } else { 3.0 };
            plot.points(Points::new(name, points).color(tint).radius(radius).filled(curve.shape != Shape::Doubtful));
        }
        Shape::Cloud => {
            plot.points(Points::new(name, points).color(tint.gamma_multiply(0.55)).radius(1.6_f32).allow_hover(false));
        }
    }
}
