//! Small controls that the panels share.

use std::collections::BTreeMap;

use bevy_egui::egui::{
    self, Align, CollapsingHeader, Color32, ColorImage, ComboBox, Id, Label, Layout, Response, RichText, Sense, Slider,
    SliderClamping, TextEdit, TextureHandle, TextureId, TextureOptions, Ui, vec2,
};

use super::style;
use crate::base::names::Named;
use crate::base::{Error, Parameter, Scale, round_to_figures};
use crate::engine::Control;
use crate::live::Entrant;
use crate::report::colour::Rgb;
use crate::stats::Verdict;

const FIELD_WIDTH: f32 = 54.0;

/// Leaves a typed value's error for the status bar.
pub(super) fn refuse(ui: &Ui, error: Error) {
    ui.data_mut(|data| data.insert_temp(Id::NULL, Some(error)));
}

pub(super) fn take_refusal(ui: &Ui) -> Option<Error> {
    ui.data_mut(|data| data.remove_temp::<Option<Error>>(Id::NULL)).flatten()
}

/// A name at the start of a row, as wide as its neighbours'.
pub(super) fn row_label(ui: &mut Ui, width: f32, text: &str, help: &str) -> Response {
    let area = vec2(width, ui.spacing().interact_size.y);
    let label = |ui: &mut Ui| {
        ui.set_min_width(width);
        ui.add(Label::new(text).extend()).on_hover_text(help)
    };
    ui.allocate_ui_with_layout(area, Layout::left_to_right(Align::Center), label).inner
}

/// A box that shows `shown`, and gives what `parse` makes of the text typed into it.
pub(super) fn typed<T>(
    ui: &mut Ui,
    name: &str,
    width: f32,
    shown: &str,
    parse: impl Fn(&str) -> Result<T, Error>,
) -> Option<T> {
    let id = ui.id().with(name);
    let mut text = ui.data_mut(|data| data.remove_temp::<String>(id)).unwrap_or_else(|| shown.to_owned());
    let mut output =
        TextEdit::singleline(&mut text).id(id.with("box")).desired_width(width).horizontal_align(Align::RIGHT).show(ui);
    let response = &output.response;
    ui.ctx().accesskit_node_builder(response.id, |node| node.set_label(format!("{name} value")));
    if response.gained_focus() {
        output.state.cursor.set_char_range(Some(egui::text::CCursorRange::select_all(&output.galley)));
        output.state.store(ui.ctx(), response.id);
    }
    if response.lost_focus() {
        let abandoned = text == shown || ui.input(|input| input.key_pressed(egui::Key::Escape));
        return if abandoned { None } else { parse(&text).map_err(|error| refuse(ui, error)).ok() };
    }
    if response.has_focus() {
        ui.data_mut(|data| data.insert_temp(id, text));
    }
    None
}

/// A typed number. Returns it if it was changed to a valid value.
pub(super) fn field(ui: &mut Ui, parameter: &Parameter, value: f64) -> Option<f64> {
    field_of_width(ui, parameter, value, FIELD_WIDTH)
}

/// The same for a crowded row.
pub(super) fn narrow_field(ui: &mut Ui, parameter: &Parameter, value: f64) -> Option<f64> {
    field_of_width(ui, parameter, value, 42.0)
}

fn field_of_width(ui: &mut Ui, parameter: &Parameter, value: f64, width: f32) -> Option<f64> {
    let plain = value.to_string();
    let shown = if plain.len() > 7 && parameter.scale != Scale::Whole {
        crate::report::format::figures(value, 4)
    } else {
        plain
    };
    typed(ui, parameter.key, width, &shown, |text| parameter.parse(text))
}

/// Marks these values on every slider of a logarithmic parameter.
pub(super) fn mark_sliders(ui: &Ui, parameter: &Parameter, values: Vec<f64>) {
    ui.data_mut(|data| data.insert_temp(Id::new(("marks", parameter.key)), values));
}

fn draw_slider_marks(ui: &Ui, parameter: &Parameter, rect: egui::Rect) {
    let values: Vec<f64> = ui.data(|data| data.get_temp(Id::new(("marks", parameter.key)))).unwrap_or_default();
    // The handle's centre stops its radius short of each end.
    let (least, most) = parameter.slider;
    let rail = rect.x_range().shrink(rect.height() / 2.5);
    for share in values
        .into_iter()
        .map(|value| (value / least).ln() / (most / least).ln())
        .filter(|share| (0.0..=1.0).contains(share))
    {
        let x = rail.min + share as f32 * rail.span();
        let stroke = egui::Stroke::new(2.0, ui.visuals().warn_fg_color);
        ui.painter().vline(x, rect.y_range().shrink(2.0), stroke);
    }
}

/// A slider of this width. Returns the value that it was dragged to.
pub(super) fn slider(ui: &mut Ui, parameter: &Parameter, value: f64, width: f32) -> Option<f64> {
    let (least, most) = parameter.slider;
    let whole = parameter.scale == Scale::Whole;
    let mut dragged = value;
    let slider = Slider::new(&mut dragged, least..=most).show_value(false).clamping(SliderClamping::Never);
    let slider = slider
        .logarithmic(parameter.scale == Scale::Logarithmic || (whole && most > 60.0))
        .smallest_positive(if whole { 1.0 } else { 1e-6 });
    ui.spacing_mut().slider_width = width.max(30.0);
    let response = ui.add(slider).on_hover_text(parameter.help);
    ui.ctx().accesskit_node_builder(response.id, |node| node.set_label(format!("{} slider", parameter.key)));
    draw_slider_marks(ui, parameter, response.rect);
    Some(parameter.clamp(if dragged >= most { most } else { round_to_figures(dragged, 3).clamp(least, most) }))
        .filter(|&dragged| response.changed() && dragged != value)
}

/// The rest of a row as a slider and a typed value, leaving `reserved` at its end.
pub(super) fn slider_and_field(ui: &mut Ui, parameter: &Parameter, value: f64, reserved: f32) -> Option<f64> {
    let width = ui.available_width() - FIELD_WIDTH - reserved - ui.spacing().item_spacing.x - 1.0;
    let dragged = slider(ui, parameter, value, width);
    field(ui, parameter, value).or(dragged)
}

/// A whole row for one parameter. Returns its new value.
pub(super) fn number(ui: &mut Ui, label_width: f32, parameter: &Parameter, value: f64) -> Option<f64> {
    let row = |ui: &mut Ui| {
        row_label(ui, label_width, parameter.label, parameter.help);
        slider_and_field(ui, parameter, value, 0.0)
    };
    ui.horizontal(row).inner
}

pub(super) fn edit_number(ui: &mut Ui, label_width: f32, parameter: &Parameter, value: &mut f64) {
    *value = number(ui, label_width, parameter, *value).unwrap_or(*value);
}

/// A drop-down list of the options that `allowed` lets through.
pub(super) fn choice<T: Named>(ui: &mut Ui, value: &mut T, width: f32, allowed: impl Fn(T) -> bool) -> Response {
    let chosen = value.label();
    let list = |ui: &mut Ui| {
        for &(option, _, label) in T::ALL.iter().filter(|option| allowed(option.0)) {
            ui.selectable_value(value, option, label);
        }
    };
    ComboBox::from_id_salt(T::WHAT).selected_text(chosen).width(width).show_ui(ui, list).response
}

/// A folding section that remembers whether it is open.
pub(super) fn section(
    ui: &mut Ui,
    remembered: &mut BTreeMap<String, bool>,
    title: &str,
    open: bool,
    body: impl FnOnce(&mut Ui),
) {
    let open = remembered.get(title).copied().unwrap_or(open);
    if CollapsingHeader::new(style::bold(title)).open(Some(open)).show_unindented(ui, body).header_response.clicked() {
        remembered.insert(title.to_owned(), !open);
    }
    ui.add_space(4.0);
}

pub(super) fn swatch(ui: &mut Ui, colour: Color32) {
    let (rect, _) = ui.allocate_exact_size(vec2(10.0, 10.0), Sense::hover());
    ui.painter().rect_filled(rect, 2.5, colour);
}

pub(super) fn hint(text: impl Into<String>) -> RichText {
    RichText::new(text).small().weak()
}

/// Greys the text of an old answer.
pub(super) fn dated(text: impl Into<String>, is_outdated: bool) -> RichText {
    if is_outdated { RichText::new(text).weak() } else { RichText::new(text) }
}

/// A word on why a sampler's numbers cannot simply be taken, with the whole story to hover over; or else nothing.
pub(super) fn caveat(ui: &Ui, entrant: &Entrant) -> Option<(RichText, String)> {
    let verdict = entrant.summary.verdict;
    let warning = entrant.summary.warning()?;
    let may_pass = matches!(verdict, Verdict::WarmingUp | Verdict::TooShort | Verdict::Unmixed);
    if entrant.is_unfinished && may_pass {
        let help = if entrant.earlier.is_some() {
            "The grey figures are from before the last change."
        } else {
            "There is no sure answer yet."
        };
        return Some((RichText::new("measuring…").weak(), help.to_owned()));
    }
    let words = if verdict == Verdict::Sound { "take care" } else { verdict.words() };
    Some((RichText::new(words).color(ui.visuals().warn_fg_color), warning))
}

/// A job's progress, with a button that cancels it.
pub(super) fn progress(ui: &mut Ui, control: &Control, width: f32) {
    if ui.button("Cancel").clicked() {
        control.cancel();
    }
    let bar =
        egui::ProgressBar::new(control.fraction() as f32).text(RichText::new(control.task()).small()).corner_radius(4);
    ui.add(bar.desired_width(width.min(ui.available_width())));
}

/// The texture of a small image, uploaded only when its pixels change.
pub(super) fn texture(ui: &Ui, id: Id, columns: usize, pixels: &[Rgb]) -> TextureId {
    upload(ui, id, columns, pixels, TextureOptions::NEAREST)
}

/// The same for a picture that is shown smaller than it is.
pub(super) fn smooth_texture(ui: &Ui, id: Id, columns: usize, pixels: &[Rgb]) -> TextureId {
    upload(ui, id, columns, pixels, TextureOptions::LINEAR)
}

fn upload(ui: &Ui, id: Id, columns: usize, pixels: &[Rgb], options: TextureOptions) -> TextureId {
    let checksum = (columns, crc32fast::hash(pixels.as_flattened()));
    if let Some((_, handle)) =
        ui.data(|data| data.get_temp::<((usize, u32), TextureHandle)>(id)).filter(|kept| kept.0 == checksum)
    {
        return handle.id();
    }
    let handle = ui.ctx().load_texture(
        "plot",
        ColorImage::from_rgb([columns, pixels.len() / columns], pixels.as_flattened()),
        options,
    );
    ui.data_mut(|data| data.insert_temp(id, (checksum, handle.clone())));
    handle.id()
}
