//! The numbers of a view, with their limits.

use crate::base::{Parameter, Scale};
use crate::lattice::SIDE;
use crate::model::clock::TEMPERATURE;

/// The fastest pace, which means no limit.
pub(crate) const FLAT_OUT: f64 = 1e5;

const fn declare(
    key: &'static str,
    label: &'static str,
    limits: (f64, f64),
    scale: Scale,
    help: &'static str,
) -> Parameter {
    Parameter { key, label, help, limits, slider: limits, scale, default: None }
}

pub(crate) const PACE: Parameter =
    declare("pace", "pace", (1.0, FLAT_OUT), Scale::Logarithmic, "Steps a second. The right end is flat out.");
pub(crate) const ZOOM: Parameter =
    declare("zoom", "zoom", (1.0, 4096.0), Scale::Logarithmic, "Magnification; 1 fits the lattice.");
pub(crate) const SUBLATTICE: Parameter = declare(
    "sublattice",
    "sites",
    (0.0, 3.0),
    Scale::Whole,
    "Show one sublattice alone, counted from 1; 0 shows them all.",
);
pub(crate) const YAW: Parameter =
    declare("yaw", "yaw", (-180.0, 180.0), Scale::Linear, "The turn of a block about its upright axis, in degrees.");
pub(crate) const PITCH: Parameter =
    declare("pitch", "pitch", (-90.0, 90.0), Scale::Linear, "How far from above a block is seen, in degrees.");
pub(crate) const LAYER: Parameter = Parameter {
    limits: (0.0, SIDE.limits.1),
    ..declare(
        "layer",
        "layer",
        (0.0, 1.0),
        Scale::Whole,
        "The z at which a block is cut open. The layers before it are taken away.",
    )
};
pub(crate) const REALISATIONS: Parameter = declare(
    "realisations",
    "realisations",
    (1.0, 1e6),
    Scale::Whole,
    "The sets of bonds and vacancies that each point of a sweep is averaged over.",
);
pub(super) const CENTRE: Parameter =
    declare("centre", "centre", (0.0, 1.0), Scale::Linear, "The middle of the view, as shares of the sides.");
pub(crate) const AXIS: Parameter =
    declare("axes", "axis", (1.0, 16_777_216.0), Scale::Whole, "A coordinate to draw, counted from 1.");
pub(crate) const BRUSH_RADIUS: Parameter = Parameter {
    slider: (0.5, 100.0),
    ..declare("brush_radius", "radius", (0.5, 4096.0), Scale::Logarithmic, "The brush's radius, in sites.")
};
pub(crate) const BRUSH_VALUE: Parameter =
    declare("brush_value", "spin", (0.0, 255.0), Scale::Whole, "The spin value that the brush paints.");
pub(crate) const TARGET: Parameter =
    Parameter { key: "target", label: "to T", help: "The temperature that a quench or ramp ends at.", ..TEMPERATURE };
pub(crate) const RAMP_STEPS: Parameter = Parameter {
    slider: (10.0, 1e5),
    ..declare("ramp_steps", "steps", (1.0, 1e12), Scale::Whole, "The steps that a ramp takes.")
};
pub(crate) const SWEEP_FROM: Parameter =
    Parameter { key: "sweep_from", label: "from", help: "The first temperature of the sweep.", ..TEMPERATURE };
pub(crate) const SWEEP_TO: Parameter =
    Parameter { key: "sweep_to", label: "to", help: "The last temperature of the sweep.", ..TEMPERATURE };
pub(crate) const SWEEP_COUNT: Parameter =
    declare("sweep_count", "points", (1.0, 10_000.0), Scale::Whole, "The number of temperatures.");

pub(crate) const FOLLOW: Parameter =
    declare("follow", "last", (0.0, 1e12), Scale::Whole, "Show only this many of the latest steps; 0 shows them all.");
pub(crate) const AMPLITUDE: Parameter = declare(
    "amplitude",
    "h to ±",
    (1e-6, 1e3),
    Scale::Linear,
    "The strongest field of the map and of the hysteresis loop.",
);
pub(crate) const MAP_FROM: Parameter =
    declare("map_from", "from", (-1e3, 1e3), Scale::Linear, "One end of the number that runs up the map.");
pub(crate) const MAP_TO: Parameter = Parameter { key: "map_to", label: "to", help: "Its other end.", ..MAP_FROM };
pub(crate) const CYCLE_STEPS: Parameter =
    declare("cycle_steps", "steps", (4.0, 1e12), Scale::Whole, "The steps that one cycle of the field takes.");
