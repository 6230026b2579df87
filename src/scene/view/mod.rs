//! What the window's panels set besides the experiment itself.

mod choices;
mod parameters;

use crate::base::names::Named;
use crate::base::{Error, Parameter, Result};
use crate::lattice::{Lattice, SIDE};
use crate::measure::Observable;
use crate::model::Model;
use crate::model::clock::{FIELD, TEMPERATURE};
pub(crate) use choices::*;
pub(crate) use parameters::*;

#[derive(Debug, Clone, PartialEq)]
#[expect(clippy::struct_excessive_bools, reason = "each is a tick box of its own")]
pub(crate) struct View {
    pub style: Style,
    pub palette: Palette,
    /// Take the ordered state out of the spins, so that any order looks uniform.
    pub staggered: bool,
    pub vortices: bool,
    pub bonds: bool,
    pub sublattice: f64,
    /// Show one layer of a cubic lattice, and not the block.
    pub flat: bool,
    pub layer: f64,
    pub yaw: f64,
    pub pitch: f64,
    pub zoom: f64,
    pub centre: Vec<f64>,
    pub axes: Vec<f64>,
    pub pace: f64,
    pub race: Race,
    pub rank_by: RankBy,
    /// Plot the trace against CPU time.
    pub against_time: bool,
    pub trace: Traced,
    pub follow: f64,
    pub tab: Tab,
    pub tool: Tool,
    pub brush_radius: f64,
    pub brush_value: f64,
    pub target: f64,
    pub ramp_steps: f64,
    pub sweep_from: f64,
    pub sweep_to: f64,
    pub sweep_count: f64,
    pub sweep_sizes: Vec<f64>,
    pub realisations: f64,
    /// Whether a sweep runs as ladders.
    pub tempering: bool,
    pub observable: Observable,
    pub diagram: Diagram,
    pub amplitude: f64,
    pub cycle_steps: f64,
    /// The key of the number that runs up the map, and its ends unless it is the field.
    pub map_against: String,
    pub map_from: f64,
    pub map_to: f64,
    /// Whether the map shows the phases, and not the observable.
    pub map_phases: bool,
}

impl Default for View {
    fn default() -> Self {
        Self {
            style: Style::Arrows,
            palette: Palette::Wheel,
            staggered: false,
            vortices: false,
            bonds: true,
            sublattice: 0.0,
            flat: false,
            layer: 0.0,
            yaw: 32.0,
            pitch: 24.0,
            realisations: 1.0,
            tempering: false,
            zoom: 1.0,
            centre: vec![0.5, 0.5],
            axes: vec![1.0, 2.0],
            pace: 30.0,
            race: Race::Steps,
            rank_by: RankBy::Slowest,
            against_time: false,
            trace: Traced::Energy,
            follow: 0.0,
            tab: Tab::Trace,
            tool: Tool::Pan,
            brush_radius: 3.0,
            brush_value: 0.0,
            target: 0.3,
            ramp_steps: 1000.0,
            sweep_from: 0.2,
            sweep_to: 1.6,
            sweep_count: 15.0,
            sweep_sizes: vec![8.0, 16.0],
            observable: Observable::SpecificHeat,
            diagram: Diagram::Curves,
            amplitude: 1.0,
            cycle_steps: 400.0,
            map_against: FIELD.key.to_owned(),
            map_from: -1.0,
            map_to: 1.0,
            map_phases: false,
        }
    }
}

/// One field of a [`View`], for the reader, the writer and validation.
pub(super) enum Field<'a> {
    Number(&'a mut f64, &'static Parameter),
    Numbers(&'a mut Vec<f64>, &'static Parameter),
    Flag(&'a mut bool),
    Text(&'a mut String),
    Choice(&'a mut dyn Choice),
}

pub(super) trait Choice {
    fn chosen(&self) -> &'static str;
    fn choose(&mut self, name: &str) -> Result<()>;
}

impl<T: Named> Choice for T {
    fn chosen(&self) -> &'static str {
        self.name()
    }

    fn choose(&mut self, name: &str) -> Result<()> {
        T::from_name(name).map(|value| *self = value)
    }
}

impl View {
    pub(super) fn fields(&mut self) -> Vec<(&'static str, Field<'_>)> {
        let number = |value, parameter: &'static Parameter| (parameter.key, Field::Number(value, parameter));
        vec![
            ("style", Field::Choice(&mut self.style)),
            ("palette", Field::Choice(&mut self.palette)),
            ("staggered", Field::Flag(&mut self.staggered)),
            ("vortices", Field::Flag(&mut self.vortices)),
            ("bonds", Field::Flag(&mut self.bonds)),
            number(&mut self.sublattice, &SUBLATTICE),
            ("flat", Field::Flag(&mut self.flat)),
            number(&mut self.layer, &LAYER),
            number(&mut self.yaw, &YAW),
            number(&mut self.pitch, &PITCH),
            number(&mut self.zoom, &ZOOM),
            ("centre", Field::Numbers(&mut self.centre, &CENTRE)),
            ("axes", Field::Numbers(&mut self.axes, &AXIS)),
            number(&mut self.pace, &PACE),
            ("race", Field::Choice(&mut self.race)),
            ("rank_by", Field::Choice(&mut self.rank_by)),
            ("against_time", Field::Flag(&mut self.against_time)),
            ("trace", Field::Choice(&mut self.trace)),
            number(&mut self.follow, &FOLLOW),
            ("tab", Field::Choice(&mut self.tab)),
            ("tool", Field::Choice(&mut self.tool)),
            number(&mut self.brush_radius, &BRUSH_RADIUS),
            number(&mut self.brush_value, &BRUSH_VALUE),
            number(&mut self.target, &TARGET),
            number(&mut self.ramp_steps, &RAMP_STEPS),
            number(&mut self.sweep_from, &SWEEP_FROM),
            number(&mut self.sweep_to, &SWEEP_TO),
            number(&mut self.sweep_count, &SWEEP_COUNT),
            ("sweep_sizes", Field::Numbers(&mut self.sweep_sizes, &SIDE)),
            number(&mut self.realisations, &REALISATIONS),
            ("tempering", Field::Flag(&mut self.tempering)),
            ("observable", Field::Choice(&mut self.observable)),
            ("diagram", Field::Choice(&mut self.diagram)),
            number(&mut self.amplitude, &AMPLITUDE),
            number(&mut self.cycle_steps, &CYCLE_STEPS),
            ("map_against", Field::Text(&mut self.map_against)),
            number(&mut self.map_from, &MAP_FROM),
            number(&mut self.map_to, &MAP_TO),
            ("map_phases", Field::Flag(&mut self.map_phases)),
        ]
    }

    /// Sets the range of a sweep and the end of a ramp for a model that freezes at about this temperature.
    pub(super) fn fit_temperatures_to(&mut self, freezing: f64) {
        let share = |share: f64| TEMPERATURE.clamp(crate::base::round_to_figures(share * freezing, 2));
        (self.sweep_from, self.sweep_to, self.target) = (share(0.5), share(2.0), share(0.1));
    }

    pub(super) fn validate(&self) -> Result<()> {
        if self.centre.len() != 2 || self.axes.len() != 2 {
            return Err(Error::input("centre and axes are each a list of two numbers"));
        }
        if !(1..=12).contains(&self.sweep_sizes.len()) {
            return Err(Error::input("sweep_sizes must list 1 to 12 sizes"));
        }
        self.clone().fields().into_iter().try_for_each(|(_, field)| match field {
            Field::Number(value, parameter) => parameter.check(*value).map(drop),
            Field::Numbers(values, parameter) => values.iter().try_for_each(|&value| parameter.check(value).map(drop)),
            Field::Flag(_) | Field::Text(_) | Field::Choice(_) => Ok(()),
        })
    }

    /// Whether the trace needs more than the energy over the whole run.
    pub fn needs_closeup(&self) -> bool {
        self.trace == Traced::Order || self.follow > 0.0
    }

    /// This view, but looking where the other does. Looking around is no edit of a scene.
    #[cfg(feature = "gui")]
    pub fn looking_as(&self, other: &Self) -> Self {
        Self {
            tab: other.tab,
            zoom: other.zoom,
            flat: other.flat,
            layer: other.layer,
            yaw: other.yaw,
            pitch: other.pitch,
            centre: other.centre.clone(),
            pace: other.pace,
            tool: other.tool,
            against_time: other.against_time,
            observable: other.observable,
            rank_by: other.rank_by,
            trace: other.trace,
            follow: other.follow,
            diagram: other.diagram,
            map_phases: other.map_phases,
            ..self.clone()
        }
    }

    /// The two coordinates to draw, counted from 0. A vacancy gives way to the next site.
    pub fn axes(&self, model: &Model) -> [usize; 2] {
        let dim = model.dim();
        let adjacency = model.lattice().map(Lattice::adjacency);
        let is_there = |site: &usize| !adjacency.as_ref().is_some_and(|adjacency| adjacency.is_vacant(*site));
        [0, 1].map(|axis| {
            let wanted = (self.axes[axis] as usize).clamp(1, dim) - 1;
            (wanted..dim).chain(0..wanted).find(is_there).unwrap_or(wanted)
        })
    }
}
