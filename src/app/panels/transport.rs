//! The top bar.

use bevy_egui::egui::{Align, Button, Label, Layout, RichText, Slider, Ui, vec2};

use super::menus;
use crate::app::{self, Workbench, widgets};
use crate::live::Command;
use crate::report::colour::Theme;
use crate::report::format::grouped;
use crate::scene::view::{FLAT_OUT, PACE};

pub(super) fn show(bench: &mut Workbench, ui: &mut Ui) {
    let slider_width = (0.085 * ui.available_width()).clamp(60.0, 170.0);
    ui.horizontal(|ui| {
        menus::show(bench, ui);
        ui.separator();
        buttons(bench, ui);
        ui.separator();
        pace(bench, ui, slider_width);
        if ui.available_width() > 440.0 {
            rewind(bench, ui, slider_width);
        }
        ui.separator();
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.toggle_value(&mut bench.dialogs.help, "Help").on_hover_text("The keys and the pointer (H)");
            let present = ui.add(Button::new("Present").frame_when_inactive(false));
            if present.on_hover_text("Give the lattice the whole screen (P)").clicked() {
                bench.toggle_presentation(app::Presentation::Lattice);
            }
            let theme = &mut bench.preferences.theme;
            if ui
                .add(Button::new(theme.pick("Light", "Dark")).frame_when_inactive(false))
                .on_hover_text("Switch the theme")
                .clicked()
            {
                *theme = theme.pick(Theme::Light, Theme::Dark);
                ui.ctx().request_repaint();
            }
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(Label::new(phase(bench)).truncate()));
        });
    });
}

pub(super) fn buttons(bench: &mut Workbench, ui: &mut Ui) {
    let mut button = |symbol: &str, name: &str, help: &str| {
        let response =
            ui.add(Button::new(RichText::new(symbol).size(14.0)).min_size(vec2(34.0, 22.0))).on_hover_text(help);
        ui.ctx().accesskit_node_builder(response.id, |node| node.set_label(name));
        response.clicked()
    };
    let toggled = if bench.snapshot.running {
        button("⏸", "Pause", "Pause (Space)")
    } else {
        button("⏵", "Play", "Play (Space)")
    };
    if toggled {
        bench.toggle_play();
    }
    if button("⏭", "Step", "Take one step (S)") {
        bench.step();
    }
    if button("↺", "Restart", "Restart from the scene's start and seed (R)") {
        bench.send(Command::Restart);
    }
}

fn pace(bench: &mut Workbench, ui: &mut Ui, width: f32) {
    let pace = &mut bench.scene.view.pace;
    ui.label("pace").on_hover_text(PACE.help);
    *pace = widgets::slider(ui, &PACE, *pace, width).map_or(*pace, f64::round);
    let shown = if *pace >= FLAT_OUT { "flat out".to_owned() } else { format!("{pace} /s") };
    let parse = |text: &str| {
        if text.trim() == "flat out" { Ok(FLAT_OUT) } else { PACE.parse(text.trim().trim_end_matches("/s")) }
    };
    *pace = widgets::typed(ui, PACE.key, 66.0, &shown, parse).unwrap_or(*pace);
}

fn rewind(bench: &mut Workbench, ui: &mut Ui, width: f32) {
    const HELP: &str = "Look back over recent frames. Play goes on from the newest.";
    if !bench.scene.model.has_lattice() {
        return;
    }
    ui.label("rewind").on_hover_text(HELP);
    ui.spacing_mut().slider_width = width;
    let depth = bench.history.depth().max(1);
    let mut frame = depth - bench.history.rewound.min(depth);
    let response = ui
        .add_enabled(bench.history.depth() > 0, Slider::new(&mut frame, 0..=depth).show_value(false))
        .on_hover_text(HELP);
    if response.changed() {
        bench.history.rewound = depth - frame;
        bench.send(Command::Pause);
    }
}

pub(super) fn phase(bench: &Workbench) -> String {
    let snapshot = &bench.snapshot;
    if bench.history.rewound > 0
        && let Some(frame) = bench.history.shown()
    {
        return format!("step {} of {} · rewound", grouped(frame.step), grouped(snapshot.step));
    }
    let doing = match (snapshot.ramp, snapshot.entrants.iter().map(|entrant| entrant.warm_up_left).max()) {
        _ if snapshot.failure.is_some() => "failed".to_owned(),
        (_, None) => "starting".to_owned(),
        (Some(_), _) if snapshot.is_cycling => "cycling h".to_owned(),
        (Some(share), _) => format!("ramping, {:.0}%", 100.0 * share),
        _ if snapshot.is_measuring() => "measuring".to_owned(),
        _ if snapshot.measuring.is_some() => "measured".to_owned(),
        (_, Some(0)) => "measuring".to_owned(),
        (_, Some(left)) => format!("warming up, {} to go", grouped(left)),
    };
    format!("step {} · {doing}{}", grouped(snapshot.step), if snapshot.running { "" } else { " · paused" })
}
