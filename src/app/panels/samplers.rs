//! The right panel: a card for each sampler.

use bevy_egui::egui::{
    self, Align, Align2, Button, CollapsingHeader, ComboBox, FontId, Frame, Layout, Rect, RichText, ScrollArea, Sense,
    Ui, vec2,
};

use crate::app::{Workbench, style, widgets};
use crate::base::Parameter;
use crate::engine::Summary;
use crate::live::Entrant;
use crate::model::Model;
use crate::report::colour::{self, Theme};
use crate::report::format::{self, compact, optional};
use crate::sampler::{DELTA, Fit, KINDS, Kind, Preconditioner, Sampler, TILE};
use crate::scene::MOST_SAMPLERS;

pub(super) fn show(bench: &mut Workbench, ui: &mut Ui) {
    header(bench, ui);
    measuring(bench, ui);

    let theme = bench.preferences.theme;
    let series = colour::series_of(&bench.scene);
    let count = bench.scene.samplers.len();
    let mut removed = None;
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        for (index, series) in series.into_iter().enumerate() {
            let label = bench.scene.label(index);
            let sampler = &mut bench.scene.samplers[index];
            let entrant =
                bench.snapshot.entrants.get(index).filter(|entrant| entrant.summary.sampler.kind == sampler.kind);
            let mut card =
                Card { model: &bench.scene.model, own_samplers: &bench.own_samplers, sampler, entrant, theme };
            ui.push_id(index, |ui| {
                Frame::new().fill(ui.visuals().faint_bg_color).corner_radius(6).inner_margin(7).show(ui, |ui| {
                    if card.title(ui, &label, series, count > 1) {
                        removed = Some(index);
                    }
                    card.figures(ui);
                    // Many open cards would bury each other.
                    let details =
                        CollapsingHeader::new(widgets::hint("Details")).id_salt(count <= 3).default_open(count <= 3);
                    let header = details.show_unindented(ui, |ui| card.details(ui)).header_response.rect;
                    card.speed(ui, egui::pos2(ui.max_rect().right(), header.center().y));
                });
            });
        }
    });
    if let Some(index) = removed {
        bench.scene.samplers.remove(index);
    }
}

fn header(bench: &mut Workbench, ui: &mut Ui) {
    ui.horizontal(|ui| {
        ui.label(style::bold("Samplers"));
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let add = ui.add_enabled_ui(bench.scene.samplers.len() < MOST_SAMPLERS, |ui| {
                ui.menu_button("+ Add", |ui| list_samplers(ui, &bench.scene.model, &bench.own_samplers, None))
            });
            add.response.on_disabled_hover_text(format!("A scene holds at most {MOST_SAMPLERS} samplers."));
            bench.scene.samplers.extend(add.inner.inner.flatten());
            let tunable = bench.scene.samplers.iter().any(|sampler| !sampler.kind.parameters.is_empty());
            let tune = ui.add_enabled(tunable && bench.tuning.is_none(), Button::new("Tune"));
            if tune
                .on_hover_text(
                    "Search δ, φ, ε and β for the highest ESS of whatever mixes slowest, and fix them there.",
                )
                .clicked()
            {
                bench.start_tuning();
            }
        });
    });
    if let Some(job) = &bench.tuning {
        ui.horizontal(|ui| widgets::progress(ui, &job.control, f32::INFINITY));
    }
}

/// One row: how far measuring has come, or how precise it got.
fn measuring(bench: &mut Workbench, ui: &mut Ui) {
    const HELP: &str = "Chains that are not drawn run flat out, for the draws under Run and then until every quantity \
                        has 400 effective ones.";
    let Some(progress) = bench.snapshot.measuring else { return };
    ui.horizontal(|ui| {
        if !progress.is_done {
            let text = match bench.snapshot.ramp {
                Some(_) => "Measuring waits for the ramp".to_owned(),
                None if !bench.snapshot.running => "Measuring is paused".to_owned(),
                None if progress.seconds_left < 1.5 => "Measuring".to_owned(),
                None => format!("Measuring, about {} left", format::duration(progress.seconds_left)),
            };
            if bench.snapshot.ramp.is_some() || !bench.snapshot.running {
                ui.label(widgets::hint(text)).on_hover_text(HELP);
                return;
            }
            let bar = egui::ProgressBar::new(progress.share as f32).text(RichText::new(text).small()).corner_radius(4);
            ui.add(bar).on_hover_text(HELP);
            return;
        }

        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let more =
                ui.button("Measure more").on_hover_text("Go on to four times the draws, which halves the errors (M).");
            if more.clicked() {
                bench.measure_more();
            }
            let worst = bench.snapshot.summaries().filter_map(|summary| summary.energy.error).reduce(f64::max);
            let text =
                worst.map_or("No sure answer".to_owned(), |error| format!("E/N to ± {}", format::figures(error, 2)));
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                ui.add(egui::Label::new(widgets::hint(text)).truncate()).on_hover_text(HELP)
            });
        });
    });
}

/// Every sampler, greyed out with the reason if it cannot run on this model. Returns the one clicked.
fn list_samplers(ui: &mut Ui, model: &Model, own: &[Sampler], current: Option<&Kind>) -> Option<Sampler> {
    let mut samplers: Vec<_> = own.iter().cloned().chain(KINDS.iter().map(|kind| Sampler::of(kind))).collect();
    samplers.sort_by_key(|sampler| sampler.kind.family);
    let mut family = samplers[0].kind.family;
    let mut clicked = None;
    for sampler in samplers {
        let kind = sampler.kind;
        if std::mem::replace(&mut family, kind.family) != kind.family {
            ui.add(egui::Separator::default().spacing(1.0));
        }
        let obstacle = sampler.validate(model).err();
        let entry = ui.add_enabled(obstacle.is_none(), Button::selectable(current == Some(kind), kind.label));
        if entry
            .on_hover_text(kind.about)
            .on_disabled_hover_text(obstacle.map(|error| error.to_string()).unwrap_or_default())
            .clicked()
        {
            clicked = Some(sampler);
        }
    }
    clicked
}

struct Card<'a> {
    model: &'a Model,
    own_samplers: &'a [Sampler],
    sampler: &'a mut Sampler,
    entrant: Option<&'a Entrant>,
    theme: Theme,
}

impl<'a> Card<'a> {
    fn summary(&self) -> Option<&'a Summary> {
        self.entrant.map(|entrant| entrant.summary.as_ref())
    }

    /// Returns whether the sampler is to be removed.
    fn title(&mut self, ui: &mut Ui, label: &str, series: usize, removable: bool) -> bool {
        let row = |ui: &mut Ui| {
            widgets::swatch(ui, style::colour(self.theme.series(series)));
            let list =
                ComboBox::from_id_salt("kind").selected_text(style::bold(label)).width(ui.available_width() - 30.0);
            let list = list.show_ui(ui, |ui| list_samplers(ui, self.model, self.own_samplers, Some(self.sampler.kind)));
            list.response.on_hover_text(self.sampler.kind.about);
            if let Some(chosen) = list.inner.flatten().filter(|chosen| chosen.kind != self.sampler.kind) {
                (*self.sampler, self.entrant) = (chosen, None);
            }
            ui.add_enabled(removable, Button::new("×").frame_when_inactive(false))
                .on_hover_text("Remove this sampler")
                .clicked()
        };
        ui.horizontal(row).inner
    }

    /// Always two lines, so that the sliders below stay put.
    fn figures(&self, ui: &mut Ui) {
        let shown = self.entrant.map(Entrant::shown);
        let figure =
            |pick: fn(&Summary) -> Option<f64>, format: fn(f64) -> String| optional(shown.and_then(pick), format);
        ui.scope(|ui| {
            ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
            (ui.spacing_mut().interact_size.y, ui.spacing_mut().item_spacing.y) = (14.0, 2.0);
            ui.horizontal(|ui| {
                let energy = format::estimate(shown.map(|summary| summary.energy).unwrap_or_default());
                ui.label(widgets::dated(
                    format!("E/N {energy}"),
                    self.entrant.is_some_and(|entrant| entrant.earlier.is_some()),
                ));
                if let Some((words, help)) = self.entrant.and_then(|entrant| widgets::caveat(ui, entrant)) {
                    // A long number would cut the word short.
                    let words = if ui.available_width() < 68.0 && words.text().ends_with('…') {
                        RichText::new("…").weak()
                    } else {
                        words
                    };
                    ui.label(words.small()).on_hover_text(help);
                }
            });
            let accepted = figure(|own| own.acceptance, format::percent);
            let moved = figure(|own| own.moved, compact);
            let has_no_test = self.sampler.is_own() && shown.is_none_or(|summary| summary.acceptance.is_none());
            let accepted = if has_no_test { String::new() } else { format!("{accepted} accepted · ") };
            ui.label(widgets::hint(format!("{accepted}{moved} sites moved")))
                .on_hover_text("The share of proposals accepted, and the sites that change in a step.");
        });
    }

    /// One chain's steps in a second of computing.
    fn speed(&self, ui: &Ui, right: egui::Pos2) {
        let rate = self.summary().and_then(|summary| summary.steps_a_second);
        let Some(rate) = rate.filter(|&rate| rate > 0.0).map(compact) else { return };
        ui.painter().text(
            right,
            Align2::RIGHT_CENTER,
            format!("{rate} steps/s"),
            FontId::proportional(11.5),
            ui.visuals().weak_text_color(),
        );
    }

    fn details(&mut self, ui: &mut Ui) {
        let used =
            self.summary().map_or_else(|| self.sampler.with_defaults(self.model), |summary| summary.sampler.clone());
        let was_self_tuned = self.sampler.leaves_out(&DELTA);
        for parameter in self.sampler.kind.parameters {
            if self.sampler.is_own() {
                self.own_parameter(ui, parameter);
            } else if parameter.key != TILE.key || self.model.crystal().is_some() {
                self.parameter(ui, parameter, used.value(parameter));
            }
        }
        if was_self_tuned && !self.sampler.leaves_out(&DELTA) {
            self.sampler.keep_form_of(&used, self.model);
        }
        if self.sampler.kind.preconditioned && self.model.crystal().is_none() {
            self.scaling(ui);
        }
        if self.sampler.shifts_spins() && self.model.has_lattice() {
            self.wrap(ui);
        }
        if let Some(fit) = self.sampler.with_defaults(self.model).fit {
            self.preconditioner(ui, fit);
        }
        ui.label(widgets::hint(self.sampler.kind.about));
    }

    fn parameter(&mut self, ui: &mut Ui, parameter: &Parameter, in_use: f64) {
        const AUTO_WIDTH: f32 = 42.0;
        let given = self.sampler.parameter(parameter.key);
        ui.horizontal(|ui| {
            widgets::row_label(ui, 20.0, parameter.label, parameter.help);
            if let Some(value) = widgets::slider_and_field(ui, parameter, given.unwrap_or(in_use), AUTO_WIDTH) {
                self.sampler.set(parameter, Some(value));
            }
            ui.spacing_mut().button_padding.x = 4.0;
            let help = "Let the program choose it, afresh after each change.";
            if ui
                .add(Button::new(RichText::new("auto").small()).selected(given.is_none()))
                .on_hover_text(help)
                .clicked()
            {
                self.sampler.set(parameter, given.is_none().then(|| parameter.clamp(in_use)));
            }
        });
    }

    /// Warm-up does not tune it, and its name may be long.
    fn own_parameter(&mut self, ui: &mut Ui, parameter: &Parameter) {
        let value = self.sampler.given(parameter).or(parameter.default).unwrap_or_default();
        ui.label(parameter.label);
        if let Some(value) = ui.horizontal(|ui| widgets::slider_and_field(ui, parameter, value, 0.0)).inner {
            self.sampler.set(parameter, Some(value));
        }
    }

    fn wrap(&mut self, ui: &mut Ui) {
        let mut wraps = self.sampler.wrap != Some(false);
        let help = "Let a spin pass from q − 1 to 0. The paper's samplers cannot, and that wall can trap them.";
        if ui.checkbox(&mut wraps, "Moves wrap around").on_hover_text(help).changed() {
            self.sampler.wrap = (!wraps).then_some(false);
        }
    }

    fn scaling(&mut self, ui: &mut Ui) {
        let mut is_scaled = self.sampler.with_defaults(self.model).is_scaled();
        let help =
            "Scale each coordinate's stiffness to W, so that wide ones take long steps. The paper has one for all.";
        if ui.checkbox(&mut is_scaled, "A stiffness for each coordinate").on_hover_text(help).changed() {
            self.sampler.scaled = Some(is_scaled);
        }
    }

    fn preconditioner(&mut self, ui: &mut Ui, fit: Fit) {
        const SIDE: f32 = 69.0;
        let w = self.summary().and_then(|summary| summary.w.as_deref());
        ui.horizontal_top(|ui| {
            let (area, response) = ui.allocate_exact_size(vec2(SIDE * 1.5, SIDE * 0.8), Sense::hover());
            response
                .on_hover_text("W, the sampler's quadratic model of −H/T: blue entries are negative, red positive.");
            w.into_iter().for_each(|w| draw_w(ui, area, w, self.theme));
            ui.vertical(|ui| {
                ui.style_mut().override_text_style = Some(egui::TextStyle::Small);
                let (mut chosen, model) = (fit, self.model);
                let list = widgets::choice(ui, &mut chosen, ui.available_width(), |fit| fit.check(model).is_ok());
                list.on_hover_text("Where W comes from. A fit is made during warm-up, then frozen.");
                if chosen != fit {
                    self.sampler.fit = Some(chosen).filter(|&chosen| chosen != Fit::usual(model));
                }
                ui.label(widgets::hint(format!(
                    "λmin(W) {}",
                    optional(w.map(Preconditioner::least_eigenvalue), compact)
                )))
                .on_hover_text("The least eigenvalue of W. Each site's proposal has stiffness δ − λmin.");
            });
        });
    }
}

fn draw_w(ui: &Ui, area: Rect, w: &Preconditioner, theme: Theme) {
    match w {
        Preconditioner::Stencil(stencil) => draw_stencil(ui, area, [stencil.centre, stencil.neighbour], theme),
        Preconditioner::Dense(dense) => {
            // The corner of a large matrix shows its pattern; all of it would show nothing.
            let (dim, shown) = (dense.dim(), dense.dim().min(48));
            let corner = || (0..shown * shown).map(|entry| dense.entries[entry / shown * dim + entry % shown]);
            let largest = corner().fold(1e-300, |largest: f64, entry| largest.max(entry.abs()));
            let pixels: Vec<_> =
                corner().map(|entry| theme.diverging(entry.signum() * (entry.abs() / largest).sqrt())).collect();
            let image = egui::Image::new((widgets::texture(ui, ui.id().with("w"), shown, &pixels), area.size()));
            image.paint_at(ui, Rect::from_center_size(area.center(), egui::Vec2::splat(area.height())));
        }
    }
}

fn draw_stencil(ui: &Ui, area: Rect, [centre, neighbour]: [f64; 2], theme: Theme) {
    let cell = area.size() / 3.0;
    let largest = centre.abs().max(neighbour.abs()).max(1e-300);
    for offset in [vec2(0.0, 0.0), vec2(1.0, 0.0), vec2(-1.0, 0.0), vec2(0.0, 1.0), vec2(0.0, -1.0)] {
        let value = if offset == egui::Vec2::ZERO { centre } else { neighbour };
        let place = Rect::from_center_size(area.center() + offset * cell, cell).shrink(1.0);
        let shade = theme.diverging(0.6 * value.signum() * (value.abs() / largest).sqrt());
        ui.painter().rect_filled(place, 2.0, style::colour(shade));

        let is_moderate = (0.01..1e4).contains(&value.abs());
        let text =
            if is_moderate { format::figures(value, 2) } else { format!("{:.0e}", value + 0.0).replace("0e0", "0") };
        let font = FontId::proportional(10.5);
        ui.painter().text(place.center(), Align2::CENTER_CENTER, text, font, style::colour(theme.ink()));
    }
}
