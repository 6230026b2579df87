//! The map over the temperature and any one number of the model: of the phases, or of an observable.

use bevy_egui::egui::{ComboBox, CursorIcon, Ui};
use crossbeam_channel::{Receiver, unbounded};

use super::phases::{caption, edit_sizes, excuse, number, sizes};
use super::plot;
use crate::app::job::Job;
use crate::app::survey::Survey;
use crate::app::trail::family;
use crate::app::{Workbench, widgets};
use crate::base::names::Named;
use crate::base::{Error, Parameter, Result, Scale, round_to_figures};
use crate::measure::{Observable, Phase};
use crate::model::clock::{FIELD, TEMPERATURE};
use crate::model::{Clock, Model};
use crate::report::figure::{Figure, MapGrid};
use crate::scene::view::{AMPLITUDE, MAP_FROM, MAP_TO, SWEEP_FROM, SWEEP_TO};
use crate::scene::{Scene, View};
use crate::study::phase_map::PhaseMap;
use crate::study::sweep::{Ranges, SweepPlan, evenly_spaced, shortened};
use crate::study::vary::Variation;

/// The points along each side of a map of an observable, and of one of the phases. One more than a power of two, so
/// that each finer grid holds the last.
const SIDES: [usize; 2] = [17, 33];
const PHASES: &str = "the phases";

#[derive(Default)]
pub(in crate::app) struct Maps {
    pub of_observables: Option<(MapGrid, Survey)>,
    pub of_phases: Option<PhaseSurvey>,
}

pub(in crate::app) struct PhaseSurvey {
    grid: MapGrid,
    /// The temperature, the value and the phase.
    pub points: Vec<(f64, f64, Phase)>,
    job: Option<Job<()>>,
    finished: Receiver<(usize, Vec<Phase>)>,
}

impl Maps {
    pub fn is_running(&self) -> bool {
        self.job(true).or(self.job(false)).is_some()
    }

    fn job(&self, of_phases: bool) -> Option<&Job<()>> {
        if of_phases { self.of_phases.as_ref()?.job.as_ref() } else { self.of_observables.as_ref()?.1.job.as_ref() }
    }

    pub fn collect(&mut self) -> Result<()> {
        self.of_observables.iter_mut().try_for_each(|(_, survey)| survey.collect())?;
        let Some(PhaseSurvey { grid, points, job, finished }) = &mut self.of_phases else { return Ok(()) };
        let ended = Job::collect(job);
        for (row, phases) in finished.try_iter() {
            points.extend(grid.temperatures.iter().zip(phases).map(|(&at, phase)| (at, grid.values[row], phase)));
        }
        ended.unwrap_or(Ok(()))
    }

    fn shown(&self, view: &View) -> Option<(&MapGrid, Figure)> {
        if view.map_phases {
            return self.of_phases.as_ref().map(|survey| (&survey.grid, survey.grid.of_phases(&survey.points)));
        }
        let (grid, survey) = self.of_observables.as_ref()?;
        Some((grid, grid.of_observable(&survey.points.iter().collect::<Vec<_>>(), view.observable)))
    }

    fn start(&mut self, scene: &Scene, clock: &Clock) -> Result<()> {
        scene.validate()?;
        let grid = grid_for(scene, clock)?;
        if scene.view.map_phases {
            let rows = grid.values.iter().map(|&value| grid.clock.with_number(&grid.key, value)).collect();
            let map = PhaseMap::new(rows, grid.temperatures.clone(), scene.seed)?;
            let (report, finished) = unbounded();
            let job = Job::start(move |control| {
                map.run(control, |row, phases| drop(report.send((row, phases))));
                Ok(())
            })?;
            self.of_phases = Some(PhaseSurvey { grid, points: Vec::new(), job: Some(job), finished });
            return Ok(());
        }

        let scene = Scene { model: grid.clock.into(), ..shortened(scene) };
        let variation = Variation { key: grid.key.clone(), values: grid.values.clone() };
        let ranges = Ranges { temperatures: &grid.temperatures, variation: Some(&variation), ..Ranges::default() };
        let mut sweep = SweepPlan::over(&scene, &ranges, &[])?;
        sweep.order_coarse_to_fine(grid.temperatures.len());
        self.of_observables = Some((grid, Survey::start(scene, sweep)?));
        Ok(())
    }
}

/// Those that can run up a map.
fn numbers(clock: &Clock) -> Vec<&'static Parameter> {
    let all = clock.numbers().into_iter().map(|(parameter, _)| parameter);
    all.filter(|parameter| parameter.key != TEMPERATURE.key).collect()
}

/// The field, if the model has no number of the view's name.
fn mapped_number(clock: &Clock, key: &str) -> &'static Parameter {
    numbers(clock).into_iter().find(|parameter| parameter.is_named(key)).unwrap_or(&FIELD)
}

fn grid_for(scene: &Scene, clock: &Clock) -> Result<MapGrid> {
    let view = &scene.view;
    let side = SIDES[usize::from(view.map_phases)];
    let coldest = view.sweep_from.min(view.sweep_to);
    let hottest = view.sweep_from.max(view.sweep_to);
    let hottest = if hottest > coldest { hottest } else { TEMPERATURE.clamp(2.0 * coldest) };

    let parameter = mapped_number(clock, &view.map_against);
    let ends =
        if parameter.key == FIELD.key { [-view.amplitude, view.amplitude] } else { [view.map_from, view.map_to] };
    let (least, most) = (parameter.check(ends[0].min(ends[1]))?, parameter.check(ends[0].max(ends[1]))?);
    if least == most {
        return Err(Error::input(format!("the map's two ends of {} are both {least}; move them apart", parameter.key)));
    }
    let values = if parameter.scale == Scale::Whole {
        let step = ((most - least) as usize).div_ceil(side - 1);
        (least as u32..=most as u32).step_by(step).map(f64::from).collect()
    } else {
        evenly_spaced(least, most, side)
    };

    let lattice = sizes(scene).into_iter().max().map_or(clock.lattice, |side| clock.lattice.with_side(side));
    let temperatures = evenly_spaced(coldest, hottest, side);
    Ok(MapGrid { clock: Clock { lattice, ..*clock }, key: parameter.key.to_owned(), temperatures, values })
}

pub(super) fn show(bench: &mut Workbench, ui: &mut Ui, clock: &Clock) -> Figure {
    let shown = bench.phases.maps.shown(&bench.scene.view).map(|(grid, figure)| (grid.clock, grid.key.clone(), figure));
    let (mapped, key, mut figure) = shown.unwrap_or((*clock, FIELD.key.to_owned(), Figure::default()));
    let parameter = mapped_number(&mapped, &key);
    let value = clock.number(&key).filter(|&value| family(&mapped.with_number(&key, value)) == family(clock));
    figure.here = value.map(|value| [clock.temperature, value]);

    caption(bench, ui, &figure, "Click to go there.");
    let excuse = excuse(bench, "Press Map to measure this model over the temperature and one other number.");
    let Some(plot) = plot::show(ui, &figure, bench.preferences.theme, excuse) else { return figure };
    let response = plot.response.on_hover_cursor(CursorIcon::PointingHand);
    if response.clicked()
        && let Some(pointer) = response.interact_pointer_pos()
    {
        let place = plot.transform.value_from_position(pointer);
        let temperature = TEMPERATURE.clamp(round_to_figures(place.x, 3));
        let there = if value.is_some() { *clock } else { mapped };
        let there = there.with_number(&key, parameter.clamp(round_to_figures(place.y, 2)));
        bench.scene.model = Model::Clock(Clock { temperature, ..there });
    }
    figure
}

pub(super) fn controls(bench: &mut Workbench, ui: &mut Ui, clock: &Clock) {
    let shown = Observable::shown_for(&bench.scene.model);
    let view = &mut bench.scene.view;
    choose_colours(view, &shown, ui);
    if let Some(job) = bench.phases.maps.job(view.map_phases) {
        return widgets::progress(ui, &job.control, 260.0);
    }

    number(ui, "T", &SWEEP_FROM, &mut view.sweep_from);
    number(ui, "to", &SWEEP_TO, &mut view.sweep_to);
    choose_number(view, clock, ui);
    if mapped_number(clock, &view.map_against).key == FIELD.key {
        number(ui, "to ±", &AMPLITUDE, &mut view.amplitude);
    } else {
        view.map_from = widgets::narrow_field(ui, &MAP_FROM, view.map_from).unwrap_or(view.map_from);
        number(ui, "to", &MAP_TO, &mut view.map_to);
    }
    if !clock.lattice.is_graph() {
        edit_sizes(view, ui);
    }

    if ui.button("Map").on_hover_text("Measure a grid of short runs in the background, coarsely first.").clicked()
        && let Err(error) = bench.phases.maps.start(&bench.scene, clock)
    {
        bench.complain(error);
    }
}

fn choose_colours(view: &mut View, observables: &[Observable], ui: &mut Ui) {
    const HELP: &str = "Colour each point by the order found there, heating from order and cooling from disorder.";
    let (chosen, meaning) =
        if view.map_phases { (PHASES, HELP) } else { (view.observable.label(), view.observable.meaning()) };
    let list = ComboBox::from_id_salt("map colours").selected_text(chosen).width(100.0).show_ui(ui, |ui| {
        ui.selectable_value(&mut view.map_phases, true, PHASES);
        for &observable in observables.iter().filter(|observable| !observable.needs_ladder()) {
            if ui.selectable_label(!view.map_phases && view.observable == observable, observable.label()).clicked() {
                (view.map_phases, view.observable) = (false, observable);
            }
        }
    });
    list.response.on_hover_text(meaning);
}

fn choose_number(view: &mut View, clock: &Clock, ui: &mut Ui) {
    let chosen = mapped_number(clock, &view.map_against);
    let list = ComboBox::from_id_salt("map number").selected_text(chosen.label).width(44.0).show_ui(ui, |ui| {
        for parameter in numbers(clock) {
            let entry = ui.selectable_label(parameter == chosen, parameter.label).on_hover_text(parameter.help);
            if entry.clicked() && parameter != chosen {
                parameter.key.clone_into(&mut view.map_against);
                let (least, most) = parameter.slider;
                (view.map_from, view.map_to) =
                    (least, if parameter.scale == Scale::Whole { most.min(12.0) } else { most });
            }
        }
    });
    list.response.on_hover_text("The number of the model that runs up the map.");
}
