//! A [`Figure`] on the screen.

use bevy_egui::egui::{Align2, Color32, FontId, RichText, Ui, Vec2, vec2};
use egui_plot::{
    AxisHints, FilledArea, GridInput, GridMark, HoverPosition, Line, LineStyle, Plot, PlotImage, PlotPoint,
    PlotResponse, PlotUi, Points, Text, VLine,
};

use crate::app::{style, widgets};
use crate::report::colour::Theme;
use crate::report::figure::{Axis, Curve, Figure, Shape};
use crate::report::format::figures;

/// Each named curve once, to go in a wrapping row.
pub(super) fn legend(ui: &mut Ui, figure: &Figure, theme: Theme) {
    let mut named: Vec<&str> = Vec::new();
    for curve in figure.curves.iter().filter(|curve| !curve.name.is_empty()) {
        let (symbol, name) = match curve.shape {
            Shape::Dashed => ("– –", curve.name.as_str()),
            Shape::Doubtful => ("○", "not equilibrated"),
            _ => ("●", curve.name.as_str()),
        };
        if !named.contains(&name) {
            named.push(name);
            let tint = if curve.shape == Shape::Doubtful { theme.ink() } else { curve.colour(theme) };
            ui.add(
                bevy_egui::egui::Label::new(
                    RichText::new(format!("{symbol} {name}")).small().color(style::colour(tint)),
                )
                .extend(),
            );
        }
    }
}

/// Fills the rest of `ui`. Returns the response, unless there was only the `excuse` to show.
pub(super) fn show(ui: &mut Ui, figure: &Figure, theme: Theme, excuse: &str) -> Option<PlotResponse<()>> {
    if figure.is_empty() {
        ui.centered_and_justified(|ui| ui.label(RichText::new(excuse).weak()));
        return None;
    }
    let ([across, up], size, weak) = (figure.bounds(), ui.available_size(), ui.visuals().weak_text_color());
    let hints = |hints: AxisHints<'static>, axis: &Axis| {
        let (label, axis) = (RichText::new(&axis.label).small(), axis.clone());
        let hints = hints.label(label).formatter(move |mark, _| axis.tick_label(mark.value));
        hints.label_spacing(1.0..=2.0).tick_label_font(FontId::proportional(10.5)).tick_label_color(weak)
    };
    let image = figure
        .image
        .as_ref()
        .map(|image| widgets::texture(ui, ui.id().with("heatmap"), image.columns, &image.colours(theme)));
    let mut plot = Plot::new((&figure.title, &figure.x.label, &figure.y.label))
        .custom_x_axes(vec![hints(AxisHints::new_x(), &figure.x)])
        .custom_y_axes(vec![hints(AxisHints::new_y(), &figure.y).min_thickness(if figure.square {
            24.0
        } else {
            38.0
        })])
        .x_grid_spacer(|input| marks(&figure.x, &input, size.x / 85.0))
        .y_grid_spacer(|input| marks(&figure.y, &input, size.y / 27.0))
        .grid_color(ui.visuals().widgets.noninteractive.bg_stroke.color)
        .grid_spacing(4.0..=40.0)
        .show_grid(image.is_none())
        .min_size(Vec2::splat(24.0))
        .set_margin_fraction(Vec2::ZERO)
        .include_x(across[0])
        .include_x(across[1])
        .include_y(up[0])
        .include_y(up[1])
        .label_formatter(|hover| {
            let (name, position) = match hover {
                HoverPosition::NearDataPoint { plot_name, position, .. } => (*plot_name, position),
                HoverPosition::Elsewhere { position } => ("", position),
            };
            Some(
                format!(
                    "{name}\n{}, {}",
                    figures(figure.x.value(position.x), 4),
                    figures(figure.y.value(position.y), 4)
                )
                .trim()
                .to_owned(),
            )
        });
    if figure.square {
        plot = plot.data_aspect(1.0);
    }
    Some(plot.show(ui, |plot| {
        if let Some(image) = image {
            let centre = PlotPoint::new(across[0].midpoint(across[1]), up[0].midpoint(up[1]));
            plot.image(
                PlotImage::new("", image, centre, vec2((across[1] - across[0]) as f32, (up[1] - up[0]) as f32))
                    .allow_hover(false),
            );
        }
        draw_marks(plot, figure, up[1], weak);
        figure.curves.iter().for_each(|curve| draw_curve(plot, figure, curve, theme));
    }))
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
            VLine::new("", x).color(tint.gamma_multiply(0.6)).style(LineStyle::dashed_dense()).allow_hover(false),
        );
    }
    if let Some(&(x, name)) = figure.marks.iter().max_by(|a, b| a.0.total_cmp(&b.0)) {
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
    let (tint, name) = (style::colour(curve.colour(theme)), curve.name.as_str());
    let at = |x: f64, y: f64| [figure.x.place(x), figure.y.place(y)];
    let points: Vec<_> = curve.points.iter().map(|point| at(point.x, point.y)).collect();
    let ranges: Vec<_> = curve.points.iter().filter_map(|point| Some(point.range?.map(|y| at(point.x, y)))).collect();
    match curve.shape {
        Shape::Line => {
            if ranges.len() > 1 {
                let column = |end: usize, axis: usize| ranges.iter().map(|range| range[end][axis]).collect::<Vec<_>>();
                let strength = if figure.curves.len() > 4 { 0.09 } else { 0.2 };
                plot.add(
                    FilledArea::new("", &column(0, 0), &column(0, 1), &column(1, 1))
                        .fill_color(tint.gamma_multiply(strength))
                        .allow_hover(false),
                );
            }
            plot.line(Line::new(name, points).color(tint).width(if curve.points.len() > 200 { 1.1_f32 } else { 1.6 }));
        }
        Shape::Dashed => plot.line(
            Line::new(name, points).color(tint.gamma_multiply(0.8)).style(LineStyle::dashed_dense()).width(1.2_f32),
        ),
        Shape::Measured | Shape::Doubtful => {
            if curve.shape == Shape::Measured {
                plot.line(Line::new("", points.clone()).color(tint.gamma_multiply(0.5)).allow_hover(false));
            }
            ranges
                .into_iter()
                .for_each(|range| plot.line(Line::new("", range.to_vec()).color(tint).allow_hover(false)));
            let radius: f32 = if points.len() > 60 { 1.6 } else { 3.0 };
            plot.points(Points::new(name, points).color(tint).radius(radius).filled(curve.shape == Shape::Measured));
        }
        Shape::Cloud => {
            plot.points(Points::new(name, points).color(tint.gamma_multiply(0.55)).radius(1.3_f32).allow_hover(false));
        }
    }
}
