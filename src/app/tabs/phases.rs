//! The phase diagram, swept in the background.

use bevy_egui::egui::{CursorIcon, Ui};
use crossbeam_channel::{Receiver, bounded};
use egui_plot::{PlotPoint, PlotResponse};

use super::plot;
use crate::app::job::Job;
use crate::app::{Workbench, widgets};
use crate::base::Result;
use crate::engine::SweepPoint;
use crate::model::clock::{Observable, SIDE};
use crate::model::{Clock, Model};
use crate::report::figure::{Figure, phases};
use crate::scene::view::{SWEEP_COUNT, SWEEP_FROM, SWEEP_TO};
use crate::scene::{Scene, View};
use crate::study::sweep::{Sweep, temperatures};

/// How near a click must be to a point, in points of the screen.
const REACH: f32 = 14.0;

#[derive(Default)]
pub(in crate::app) struct Phases {
    /// The scene that the points belong to.
    pub scene: Option<Scene>,
    pub points: Vec<SweepPoint>,
    job: Option<Job<()>>,
    finished: Option<Receiver<SweepPoint>>,
    /// Exact curves are dear, so the figure is kept until its points or its observable change.
    figure: Option<(usize, Observable, Figure)>,
}

impl Phases {
    pub fn is_running(&self) -> bool {
        self.job.is_some()
    }

    fn start(scene: &Scene) -> Result<Self> {
        let View { sweep_from, sweep_to, sweep_count, sweep_sizes, .. } = &scene.view;
        let sizes: Vec<_> = sweep_sizes.iter().map(|&size| size as usize).collect();
        let sweep = Sweep::new(scene, &temperatures(*sweep_from, *sweep_to, *sweep_count as usize), &sizes, &[])?;
        let (report, finished) = bounded(sweep.points.len());
        let job = Job::start(move |control| sweep.run(None, control, |_, point| drop(report.send(point))))?;
        Ok(Self { scene: Some(scene.clone()), job: Some(job), finished: Some(finished), ..Self::default() })
    }

    /// Takes in the points that have finished.
    pub fn collect(&mut self) -> Result<()> {
        let ended = Job::collect(&mut self.job);
        let before = self.points.len();
        self.points.extend(self.finished.iter().flat_map(Receiver::try_iter));
        if self.points.len() > before {
            self.points.sort_by(|a, b| a.width.cmp(&b.width).then(a.temperature.total_cmp(&b.temperature)));
        }
        ended.unwrap_or(Ok(()))
    }

    fn figure(&mut self, clock: &Clock, observable: Observable) -> Figure {
        self.figure.take_if(|kept| (kept.0, kept.1) != (self.points.len(), observable));
        self.figure
            .get_or_insert_with(|| (self.points.len(), observable, phases(clock, &self.points, observable)))
            .2
            .clone()
    }
}

pub(super) fn show(bench: &mut Workbench, ui: &mut Ui) -> Vec<Figure> {
    ui.horizontal_wrapped(|ui| controls(bench, ui));
    let (theme, observable) = (bench.preferences.theme, bench.scene.view.observable);
    let swept = bench.phases.scene.as_ref().and_then(|scene| scene.model.as_clock().copied()).unwrap_or_default();
    let figure = bench.phases.figure(&swept, observable);
    if !figure.is_empty() {
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().interact_size.y = 14.0;
            ui.label(widgets::hint(&figure.title));
            plot::legend(ui, &figure, theme);
            ui.label(widgets::hint("Click a point to go there."));
        });
    }
    let excuse = if bench.phases.is_running() {
        "The first points are on their way."
    } else {
        "Press Sweep to measure this model over temperature."
    };
    let response = plot::show(ui, &figure, theme, excuse);
    if let Some((point, response)) = response
        .and_then(|response| Some((pointed_at(&bench.phases.points, observable, &response)?, response.response)))
    {
        let clock = Clock { width: point.width, height: point.height, temperature: point.temperature, ..swept };
        if response.on_hover_cursor(CursorIcon::PointingHand).clicked() {
            bench.scene.model = Model::Clock(clock);
        }
    }
    vec![figure]
}

fn controls(bench: &mut Workbench, ui: &mut Ui) {
    let view = &mut bench.scene.view;
    let meaning = view.observable.meaning();
    widgets::choice(ui, &mut view.observable, 130.0, |_| true).on_hover_text(meaning);
    if let Some(job) = &bench.phases.job {
        return widgets::progress(ui, &job.control, 260.0);
    }
    for (parameter, label, value) in [
        (&SWEEP_FROM, "T", &mut view.sweep_from),
        (&SWEEP_TO, "to", &mut view.sweep_to),
        (&SWEEP_COUNT, "points", &mut view.sweep_count),
    ] {
        ui.label(label).on_hover_text(parameter.help);
        *value = widgets::field(ui, parameter, *value).unwrap_or(*value);
    }
    ui.label("sizes").on_hover_text("Sides of square lattices, with commas between.");
    let shown = view.sweep_sizes.iter().map(f64::to_string).collect::<Vec<_>>().join(", ");
    let parse =
        |text: &str| text.split([',', ' ']).filter(|size| !size.is_empty()).map(|size| SIDE.parse(size)).collect();
    view.sweep_sizes = widgets::typed(ui, "sizes", 84.0, &shown, parse).unwrap_or_else(|| view.sweep_sizes.clone());
    if ui
        .button("Sweep")
        .on_hover_text("Measure every point in the background, with the chains and draws under Run.")
        .clicked()
    {
        match bench.scene.validate().and_then(|()| Phases::start(&bench.scene)) {
            Ok(phases) => bench.phases = phases,
            Err(error) => bench.complain(error),
        }
    }
}

fn pointed_at<'a>(points: &'a [SweepPoint], observable: Observable, plot: &PlotResponse<()>) -> Option<&'a SweepPoint> {
    let pointer = plot.response.hover_pos()?;
    let distance = |point: &SweepPoint| {
        Some(
            plot.transform
                .position_from_point(&PlotPoint::new(point.temperature, point.value(observable).mean?))
                .distance(pointer),
        )
    };
    let near = points.iter().filter_map(|point| Some((point, distance(point).filter(|&distance| distance < REACH)?)));
    near.min_by(|a, b| a.1.total_cmp(&b.1)).map(|nearest| nearest.0)
}
