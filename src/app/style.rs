//! Fonts, colours and spacing.

use std::sync::Arc;

use bevy_egui::egui::{
    self, Color32, Context, CornerRadius, FontData, FontDefinitions, FontFamily, FontId, Frame, RichText, Stroke,
    TextStyle, Visuals, vec2,
};

use bevy_egui::egui::epaint::FontColorTransferFunction;

use crate::report::colour::{Rgb, Theme};

pub(super) fn colour([red, green, blue]: Rgb) -> Color32 {
    Color32::from_rgb(red, green, blue)
}

fn bold_family() -> FontFamily {
    FontFamily::Name("bold".into())
}

pub(super) fn bold(text: impl Into<String>) -> RichText {
    RichText::new(text).family(bold_family())
}

pub(super) fn bold_font(size: f32) -> FontId {
    FontId::new(size, bold_family())
}

pub(super) fn dialog(context: &Context) -> Frame {
    Frame::popup(&context.global_style()).inner_margin(18)
}

pub(super) fn install_fonts(context: &Context) {
    let mut fonts = FontDefinitions::default();
    let files: [(&str, &'static [u8]); 3] = [
        ("regular", include_bytes!("../../assets/fonts/Inter-Regular.otf")),
        ("semibold", include_bytes!("../../assets/fonts/Inter-SemiBold.otf")),
        ("symbols", include_bytes!("../../assets/fonts/DejaVuSans-Symbols.ttf")),
    ];
    fonts.font_data.extend(files.map(|(name, bytes)| (name.to_owned(), Arc::new(FontData::from_static(bytes)))));
    let fallbacks = fonts.families.get(&FontFamily::Proportional).cloned().unwrap_or_default();
    for (family, face) in [(FontFamily::Proportional, "regular"), (bold_family(), "semibold")] {
        fonts
            .families
            .insert(family, [face, "symbols"].map(str::to_owned).into_iter().chain(fallbacks.clone()).collect());
    }
    context.set_fonts(fonts);
}

pub(super) fn apply(context: &Context, theme: Theme) {
    // Our own keys set the scale, so that it is remembered.
    context.options_mut(|options| options.zoom_with_keyboard = false);
    context.set_theme(theme.pick(egui::Theme::Dark, egui::Theme::Light));
    context.global_style_mut(|style| {
        style.visuals = visuals(theme);
        for (text_style, size) in [(TextStyle::Body, 13.0), (TextStyle::Button, 13.0), (TextStyle::Small, 11.5)] {
            style.text_styles.insert(text_style, FontId::proportional(size));
        }
        style.text_styles.insert(TextStyle::Heading, bold_font(16.0));
        style.spacing.item_spacing = vec2(6.0, 5.0);
        style.spacing.button_padding = vec2(7.0, 2.5);
        style.spacing.interact_size.y = 20.0;
        style.spacing.slider_rail_height = 4.0;
        style.spacing.tooltip_width = 320.0;
        style.spacing.combo_height = 420.0;
        style.spacing.scroll = egui::style::ScrollStyle { bar_width: 5.0, ..egui::style::ScrollStyle::solid() };
        style.interaction.selectable_labels = false;
    });
}

fn visuals(theme: Theme) -> Visuals {
    let shade = |dark: Rgb, light: Rgb| colour(theme.pick(dark, light));
    let ink = colour(theme.ink());
    let line = shade([48, 53, 66], [214, 218, 226]);
    let mut visuals = theme.pick(Visuals::dark(), Visuals::light());
    visuals.panel_fill = colour(theme.panel());
    visuals.window_fill = shade([31, 35, 45], [252, 252, 254]);
    visuals.window_stroke = Stroke::new(1.0, line);
    visuals.faint_bg_color = shade([33, 37, 47], [235, 237, 242]);
    visuals.extreme_bg_color = colour(theme.paper());
    visuals.weak_text_color = Some(shade([150, 157, 172], [96, 103, 118]));
    visuals.warn_fg_color = shade([238, 184, 92], [158, 98, 0]);
    visuals.error_fg_color = shade([255, 128, 120], [186, 32, 32]);
    visuals.selection.bg_fill = shade([52, 92, 160], [178, 206, 250]);
    visuals.selection.stroke = Stroke::new(1.0, shade([240, 245, 255], [16, 48, 108]));
    // Bevy blends in linear light, which thins dark text and thickens light text: the opposite of what egui expects.
    visuals.text_options.color_transfer_function =
        theme.pick(FontColorTransferFunction::Off, FontColorTransferFunction::Gamma(0.5));
    visuals.slider_trailing_fill = true;
    visuals.handle_shape = egui::style::HandleShape::Circle;
    visuals.indent_has_left_vline = false;
    // A blinking cursor would keep an idle window redrawing.
    visuals.text_cursor.blink = false;
    let widgets = &mut visuals.widgets;
    widgets.noninteractive.bg_stroke = Stroke::new(1.0, line);
    widgets.noninteractive.fg_stroke.color = ink;
    let states = [
        (&mut widgets.inactive, shade([47, 52, 65], [221, 225, 233])),
        (&mut widgets.hovered, shade([62, 69, 86], [205, 211, 223])),
        (&mut widgets.active, shade([74, 83, 104], [190, 198, 214])),
        (&mut widgets.open, shade([62, 69, 86], [205, 211, 223])),
    ];
    for (state, fill) in states {
        (state.bg_fill, state.weak_bg_fill, state.fg_stroke.color, state.corner_radius) =
            (fill, fill, ink, CornerRadius::same(4));
    }
    visuals
}
