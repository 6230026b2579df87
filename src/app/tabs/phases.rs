//! The phase diagram: against temperature, and as a hysteresis loop. `map` and `transitions` have its other views.

use bevy_egui::egui::{Button, CursorIcon, Ui};
use egui_plot::{PlotPoint, PlotResponse};

use super::map::{self, Maps};
use super::plot;
use super::transitions::{self, Locating};
use crate::app::survey::Survey;
use crate::app::trail::{Trail, family};
use crate::app::{Workbench, widgets};
use crate::base::{Parameter, Result};
use crate::engine::SweepPoint;
use crate::lattice::SIDE;
use crate::live::Command;
use crate::live::Snapshot;
use crate::measure::Observable;
use crate::model::{Clock, Model};
use crate::report::figure::{self, Figure};
use crate::scene::view::{AMPLITUDE, CYCLE_STEPS, Diagram, REALISATIONS, SWEEP_COUNT, SWEEP_FROM, SWEEP_TO};
use crate::scene::{Scene, View};
use crate::study::locate::usual_range;
use crate::study::sweep::{SweepPlan, evenly_spaced};

/// How near a click must be to a point, in points of the screen.
const REACH: f32 = 14.0;
/// A ladder shows nothing until it ends, and its draws are nearly independent.
const MOST_LADDER_DRAWS: u64 = 20_000;

#[derive(Default)]
pub(in crate::app) struct Phases {
    pub sweep: Option<Survey>,
    pub maps: Maps,
    pub trail: Trail,
    pub locating: Locating,
    /// Exact curves are dear, so the curves are kept until what they show changes.
    curves: Option<(CurvesKey, Vec<SweepPoint>, Figure)>,
}

/// The family of models, the observable, the number of swept points and the trail's revision.
type CurvesKey = (Clock, Observable, usize, u64);

impl Phases {
    pub fn is_running(&self) -> bool {
        self.locating.job.is_some()
            || self.trail.is_running()
            || self.maps.is_running()
            || self.sweep.as_ref().is_some_and(|survey| survey.job.is_some())
    }

    pub fn collect(&mut self) -> Result<()> {
        self.sweep.iter_mut().try_for_each(Survey::collect)?;
        self.maps.collect()?;
        self.locating.collect()?;
        self.trail.collect()
    }

    /// Leaves a point on the diagram where the user lingers.
    pub fn follow(&mut self, snapshot: &Snapshot) {
        if let Some(clock) = snapshot.scene.as_ref().and_then(|scene| scene.model.as_clock()) {
            self.trail.follow(clock, snapshot);
        }
    }

    /// Those that have been located for this model.
    pub fn transitions(&self, model: &Model) -> Vec<f64> {
        let Some(located) = model.as_clock().and_then(|clock| self.locating.of(clock)) else { return Vec::new() };
        located.transitions.iter().filter_map(|own| own.temperature.mean).collect()
    }

    /// The survey of the diagram on show, if it has one.
    pub fn survey(&self, view: &View) -> Option<&Survey> {
        match view.diagram {
            Diagram::Curves => self.sweep.as_ref(),
            Diagram::Map if !view.map_phases => self.maps.of_observables.as_ref().map(|(_, survey)| survey),
            Diagram::Map | Diagram::Hysteresis | Diagram::Transitions => None,
        }
    }

    /// The points swept and visited on lattices like this one, and their figure.
    fn curves(&mut self, clock: &Clock, observable: Observable) -> (&[SweepPoint], &Figure) {
        let swept = self
            .sweep
            .as_ref()
            .filter(|sweep| family(&sweep.clock) == family(clock))
            .map_or(&[][..], |sweep| &sweep.points);
        let key = (family(clock), observable, swept.len(), self.trail.revision);
        self.curves.take_if(|kept| kept.0 != key);
        let (_, points, figure) = self.curves.get_or_insert_with(|| {
            let place = |point: &SweepPoint| (point.width, point.height, point.temperature);
            let visited =
                self.trail.points_like(clock).filter(|visited| swept.iter().all(|own| place(own) != place(visited)));
            let points: Vec<_> = swept.iter().chain(visited).cloned().collect();
            let figure = figure::phases(clock, None, &points, observable);
            (key, points, figure)
        });
        (points, figure)
    }
}

/// A graph has only its own.
pub(super) fn sizes(scene: &Scene) -> Vec<usize> {
    if scene.model.crystal().is_none() {
        return Vec::new();
    }
    scene.view.sweep_sizes.iter().map(|&size| size as usize).collect()
}

fn start_sweep(scene: &Scene) -> Result<Survey> {
    let (View { sweep_from, sweep_to, sweep_count, .. }, sizes) = (&scene.view, sizes(scene));
    let temperatures = evenly_spaced(*sweep_from, *sweep_to, *sweep_count as usize);
    let mut scene = scene.clone();
    if scene.view.tempering {
        scene.run.draws = scene.run.draws.min(MOST_LADDER_DRAWS);
    }

    let mut sweep = SweepPlan::new(&scene, &temperatures, &sizes, &[])?;
    if scene.view.tempering {
        sweep.temper()?;
    }
    if has_disorder(&scene) {
        sweep.average_over(scene.view.realisations as usize)?;
    }
    Survey::start(scene, sweep)
}

fn has_disorder(scene: &Scene) -> bool {
    scene.model.lattice().is_some_and(|lattice| !lattice.disorder.is_absent())
}

/// What to say in place of an empty plot.
pub(super) fn excuse(bench: &Workbench, invitation: &'static str) -> &'static str {
    if bench.phases.is_running() { "The first points are on their way." } else { invitation }
}

pub(super) fn show(bench: &mut Workbench, ui: &mut Ui) -> Vec<Figure> {
    let Some(&clock) = bench.scene.model.as_clock() else { return Vec::new() };
    ui.horizontal_wrapped(|ui| controls(bench, ui, &clock));
    vec![match bench.scene.view.diagram {
        Diagram::Curves => curves(bench, ui, &clock),
        Diagram::Map => map::show(bench, ui, &clock),
        Diagram::Hysteresis => hysteresis(bench, ui),
        Diagram::Transitions => return transitions::show(bench, ui, &clock),
    }]
}

/// The row above a plot.
pub(super) fn caption(bench: &Workbench, ui: &mut Ui, figure: &Figure, invitation: &str) {
    if !figure.is_empty() {
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().interact_size.y = 14.0;
            ui.label(widgets::hint(&figure.title));
            plot::legend(ui, figure, bench.preferences.theme);
            ui.label(widgets::hint(invitation));
        });
    }
}

fn curves(bench: &mut Workbench, ui: &mut Ui, clock: &Clock) -> Figure {
    if let Err(error) = bench.phases.trail.catch_up(&bench.scene) {
        bench.complain(error);
    }
    let observable = bench.scene.view.observable;
    let mut figure = bench.phases.curves(clock, observable).1.clone();
    // With a point or two, the axis shows the range that there is to explore.
    let View { sweep_from, sweep_to, .. } = bench.scene.view;
    let temperatures = figure.curves.iter().flat_map(|curve| &curve.points).map(|point| point.x).chain([
        sweep_from,
        sweep_to,
        clock.temperature,
    ]);
    let (least, most) = temperatures.fold((f64::INFINITY, 0.0), |(least, most), x| (x.min(least), x.max(most)));
    figure.x = figure.x.fixed(least - 0.02 * most, 1.02 * most);
    figure.marks.push((clock.temperature, "now"));
    if let Some(located) = bench.phases.locating.of(clock) {
        figure = figure.with_phases(located);
    }
    let figure = bench.scaled(figure);

    caption(bench, ui, &figure, "Drag T to add points. Click one to go there.");
    let excuse = excuse(bench, "Drag T, or press Sweep, to measure this model over temperature.");
    let Some(plot) = plot::show(ui, &figure, bench.preferences.theme, excuse) else { return figure };
    if let Some(point) = pointed_at(bench.phases.curves(clock, observable).0, &figure, observable, &plot)
        && plot.response.on_hover_cursor(CursorIcon::PointingHand).clicked()
    {
        bench.scene.model = Model::Clock(point.clock(clock));
    }
    figure
}

fn hysteresis(bench: &Workbench, ui: &mut Ui) -> Figure {
    let Some(scene) = &bench.snapshot.scene else { return Figure::default() };
    let points = &bench.snapshot.hysteresis.0;
    let mut figure = figure::hysteresis(scene, &points.iter());
    if bench.snapshot.is_cycling
        && let Some((field, magnetisations)) = points.back()
    {
        figure.here = magnetisations.get(bench.focus).map(|&magnetisation| [*field, magnetisation]);
    }
    caption(bench, ui, &figure, "");
    plot::show(
        ui,
        &figure,
        bench.preferences.theme,
        "Press Cycle h to turn the field to and fro. Below the transition, m lags behind it.",
    );
    figure
}

pub(super) fn number(ui: &mut Ui, label: &str, parameter: &Parameter, value: &mut f64) {
    ui.label(label).on_hover_text(parameter.help);
    *value = widgets::narrow_field(ui, parameter, *value).unwrap_or(*value);
}

/// The default range suits the square clock model, and may miss the transition of another magnet.
fn edit_range(view: &mut View, ui: &mut Ui, clock: &Clock) {
    number(ui, "T", &SWEEP_FROM, &mut view.sweep_from);
    number(ui, "to", &SWEEP_TO, &mut view.sweep_to);

    let help = "Choose a range for this model: from where it is frozen to well above any transition.";
    let button = ui.add_enabled(clock.coupling != 0.0, Button::new("Auto"));
    if button.on_hover_text(help).on_disabled_hover_text("With J = 0 there is no transition.").clicked() {
        [view.sweep_from, view.sweep_to] = usual_range(clock);
    }
}

fn controls(bench: &mut Workbench, ui: &mut Ui, clock: &Clock) {
    let shown = Observable::shown_for(&bench.scene.model);
    let has_disorder = has_disorder(&bench.scene);
    let view = &mut bench.scene.view;
    if !view.observable.is_defined_on(&clock.system()) {
        view.observable = Observable::SpecificHeat;
    }
    let is_offered = |diagram: Diagram| diagram != Diagram::Transitions || !clock.lattice.is_graph();
    if !is_offered(view.diagram) {
        view.diagram = Diagram::Curves;
    }
    widgets::choice(ui, &mut view.diagram, 84.0, is_offered).on_hover_text("What to draw.");
    match view.diagram {
        Diagram::Hysteresis => return cycle_controls(bench, ui),
        Diagram::Transitions => return transitions::controls(bench, ui),
        Diagram::Map => return map::controls(bench, ui, clock),
        Diagram::Curves => {}
    }
    let meaning = view.observable.meaning();
    widgets::choice(ui, &mut view.observable, 110.0, |observable| shown.contains(&observable)).on_hover_text(meaning);
    if let Some(job) = bench.phases.survey(view).and_then(|survey| survey.job.as_ref()) {
        return widgets::progress(ui, &job.control, 260.0);
    }
    edit_range(view, ui, clock);
    number(ui, "n", &SWEEP_COUNT, &mut view.sweep_count);
    if has_disorder {
        number(ui, "seeds", &REALISATIONS, &mut view.realisations);
    }
    if !clock.lattice.is_graph() {
        edit_sizes(view, ui);
    }

    ui.checkbox(&mut view.tempering, "Ladder").on_hover_text(
        "Run the temperatures of a size together, by tempering. That gives smooth curves, the entropy and the free energy.",
    );
    let help = "Measure every point in the background, with the chains and draws under Run.";
    if ui.button("Sweep").on_hover_text(help).clicked() {
        match bench.scene.validate().and_then(|()| start_sweep(&bench.scene)) {
            Ok(survey) => (bench.phases.sweep, bench.phases.curves) = (Some(survey), None),
            Err(error) => bench.complain(error),
        }
    }
    if !clock.lattice.is_graph() {
        transitions::button(bench, ui);
    }
}

pub(super) fn edit_sizes(view: &mut View, ui: &mut Ui) {
    ui.label("sizes").on_hover_text("Unit cells along every side, with commas between. The map takes the largest.");
    let shown = view.sweep_sizes.iter().map(f64::to_string).collect::<Vec<_>>().join(", ");
    let parse =
        |text: &str| text.split([',', ' ']).filter(|size| !size.is_empty()).map(|size| SIDE.parse(size)).collect();
    view.sweep_sizes = widgets::typed(ui, "sizes", 52.0, &shown, parse).unwrap_or_else(|| view.sweep_sizes.clone());
}

fn cycle_controls(bench: &mut Workbench, ui: &mut Ui) {
    let view = &mut bench.scene.view;
    number(ui, AMPLITUDE.label, &AMPLITUDE, &mut view.amplitude);
    number(ui, "steps a cycle", &CYCLE_STEPS, &mut view.cycle_steps);
    let amplitude = view.amplitude;
    let steps = view.cycle_steps as u64;
    let is_cycling = bench.snapshot.is_cycling;
    let button = Button::new(if is_cycling { "Stop" } else { "Cycle h" }).selected(is_cycling);
    if !ui.add(button).on_hover_text("Turn the field to and fro, and draw how the lattice follows.").clicked() {
        return;
    }
    if is_cycling {
        bench.send(Command::StopRamp);
    } else {
        bench.send(Command::CycleField { amplitude, steps });
        bench.send(Command::Play);
    }
}

fn pointed_at<'a>(
    points: &'a [SweepPoint],
    figure: &Figure,
    observable: Observable,
    plot: &PlotResponse<()>,
) -> Option<&'a SweepPoint> {
    let pointer = plot.response.hover_pos()?;
    let distance = |point: &SweepPoint| {
        let place = PlotPoint::new(figure.x.place(point.temperature), figure.y.place(point.value(observable).mean?));
        Some(plot.transform.position_from_point(&place).distance(pointer))
    };
    let near = points.iter().filter_map(|point| Some((point, distance(point).filter(|&distance| distance < REACH)?)));
    near.min_by(|a, b| a.1.total_cmp(&b.1)).map(|nearest| nearest.0)
}
