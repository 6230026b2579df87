//! The presets, as cards with a picture and a line each, topic by topic.

use bevy_egui::egui::{
    self, Align, Align2, Context, FontId, Id, Label, Layout, Modal, Rect, RichText, ScrollArea, Sense, Ui, UiBuilder,
    Vec2, vec2,
};

use super::dialogs::Intent;
use super::job::Job;
use super::{Workbench, style, widgets};
use crate::report::colour::{Rgb, Theme};
use crate::report::picture::thumbnail;
use crate::scene::{PRESETS, Preset, Scene};

const CARD: Vec2 = vec2(250.0, 92.0);
const PICTURE: f32 = 72.0;
const GAP: f32 = 6.0;
/// The side of a picture in pixels, which leaves room for a scaled interface.
const PIXELS: u32 = 192;

#[derive(Default)]
pub(super) struct Gallery {
    pub is_open: bool,
    /// One for each preset, once the gallery has been opened.
    scenes: Vec<Scene>,
    pictures: Vec<Vec<Rgb>>,
    /// The theme of the pictures that there are or that are coming.
    theme: Option<Theme>,
    job: Option<Job<Vec<Vec<Rgb>>>>,
}

impl Gallery {
    pub fn is_drawing(&self) -> bool {
        self.is_open && self.job.is_some()
    }

    /// The pictures are only a help, so a failure to make them leaves the cards plain.
    fn prepare(&mut self, theme: Theme) {
        if self.scenes.is_empty() {
            self.scenes = PRESETS.iter().filter_map(|preset| Scene::preset(preset.name).ok()).collect();
        }
        if self.theme.replace(theme) != Some(theme) {
            let scenes = self.scenes.clone();
            self.job = Job::start(move |_| scenes.iter().map(|scene| thumbnail(scene, theme, PIXELS)).collect()).ok();
        }
        if let Some(Ok(pictures)) = Job::collect(&mut self.job) {
            self.pictures = pictures;
        }
    }

    /// Returns the preset that was clicked.
    fn cards(&self, ui: &mut Ui, columns: usize) -> Option<&'static Preset> {
        let (mut chosen, numbered): (_, Vec<_>) = (None, PRESETS.iter().enumerate().collect());
        for topic in numbered.chunk_by(|a, b| a.1.topic == b.1.topic) {
            ui.label(style::bold(topic[0].1.topic).weak());
            for row in topic.chunks(columns) {
                ui.horizontal(|ui| {
                    for &(index, preset) in row {
                        if self.card(ui, index, preset) {
                            chosen = Some(preset);
                        }
                    }
                });
            }
            ui.add_space(2.0);
        }
        chosen
    }

    fn card(&self, ui: &mut Ui, index: usize, preset: &Preset) -> bool {
        let Some(scene) = self.scenes.get(index) else { return false };
        let (area, response) = ui.allocate_exact_size(CARD, Sense::click());
        response.widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Button, true, preset.name));
        let is_lit = response.hovered() || response.has_focus();
        let fill = if is_lit {
            ui.visuals().widgets.hovered.bg_fill
        } else {
            ui.visuals().widgets.inactive.bg_fill.lerp_to_gamma(ui.visuals().window_fill, 0.5)
        };
        ui.painter().rect_filled(area, 6.0, fill);

        let square = Rect::from_min_size(area.min + vec2(GAP, (CARD.y - PICTURE) / 2.0), Vec2::splat(PICTURE));
        if let Some(pixels) = self.pictures.get(index) {
            let texture = widgets::smooth_texture(ui, Id::new(("thumbnail", index)), PIXELS as usize, pixels);
            egui::Image::new((texture, square.size())).corner_radius(3).paint_at(ui, square);
        }
        let mut words = ui.new_child(
            UiBuilder::new()
                .max_rect(area.shrink(GAP).with_min_x(square.right() + 8.0))
                .layout(Layout::top_down(Align::Min)),
        );
        words.spacing_mut().item_spacing.y = 2.0;
        words.add(Label::new(style::bold(&scene.title).size(12.5)).wrap());
        words.add(Label::new(widgets::hint(preset.line)).wrap());
        // The manual and the command line know it by this.
        let (corner, font) = (area.shrink(GAP).right_bottom(), FontId::monospace(10.0));
        ui.painter().text(corner, Align2::RIGHT_BOTTOM, preset.name, font, ui.visuals().weak_text_color());
        let about = |ui: &mut Ui| {
            ui.label(&scene.notes);
            ui.label(RichText::new(format!("spinscope {}", preset.name)).monospace().weak());
        };
        response.on_hover_cursor(egui::CursorIcon::PointingHand).on_hover_ui(about).clicked()
    }
}

pub(super) fn show(bench: &mut Workbench, context: &Context) {
    if !bench.gallery.is_open {
        return;
    }
    bench.gallery.prepare(bench.preferences.theme);
    let room = context.content_rect().size() - vec2(90.0, 110.0);
    let columns = ((room.x / (CARD.x + GAP)) as usize).clamp(1, 4);
    let modal = Modal::new(Id::new("gallery")).frame(style::dialog(context)).show(context, |ui| {
        ui.set_width(columns as f32 * (CARD.x + GAP) + GAP);
        let heading = ui.horizontal(|ui| {
            ui.heading("Presets");
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| ui.button("Close").clicked()).inner
        });
        let cards = ScrollArea::vertical()
            .max_height(room.y)
            .min_scrolled_height(room.y)
            .show(ui, |ui| bench.gallery.cards(ui, columns));
        (heading.inner, cards.inner)
    });
    let (is_closed, chosen) = modal.inner;
    bench.gallery.is_open = !(is_closed || chosen.is_some() || modal.should_close());
    if let Some(preset) = chosen {
        bench.attempt(Intent::Preset(preset.name));
    }
}
