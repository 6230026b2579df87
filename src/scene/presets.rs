//! The scenes built into the binary.

use super::data::{Place, Source};
use super::{Scene, read};
use crate::base::{Error, Result, names};

pub(crate) struct Preset {
    pub name: &'static str,
    /// Its heading in the gallery.
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub topic: &'static str,
    /// What to see in it, in a few words.
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub line: &'static str,
    text: &'static str,
}

macro_rules! presets {
    ($($topic:literal { $($name:literal: $line:literal),+ $(,)? })+) => {
        &[$($(Preset { name: $name, topic: $topic, line: $line, text: include_str!(concat!("../../scenes/", $name, ".ron")) }),+),+]
    };
}

/// Topic by topic. The first is the default.
pub(crate) const PRESETS: &[Preset] = presets! {
    "Phases of the clock model" {
        "default": "Drag T, and watch domains grow and melt.",
        "disordered": "Vortices roam apart from their partners.",
        "critical": "Order in any direction, and vortices in pairs.",
        "ordered": "The spins lock onto one of seven directions.",
    }
    "Antiferromagnets" {
        "neel": "A checkerboard that hides plain domains.",
        "frustrated": "Odd sides force lines of broken bonds.",
    }
    "Frustration on triangles" {
        "triangular": "Two ways to turn by 120°, and walls between.",
        "wannier": "Ising spins that stay liquid when cold.",
        "plateau": "Two up and one down, over a wide range of field.",
        "kagome": "Order within triangles, and none between.",
    }
    "Other lattices and disorder" {
        "potts": "A first-order transition, like ice in water.",
        "coexistence": "A walk from one phase to the other.",
        "spin-glass": "Frozen, but in no pattern.",
        "diluted": "Order that hangs by threads.",
        "cubic": "A block to turn and cut open.",
    }
    "Magnets of your own" {
        "j1-j2": "Further neighbours, and a phase diagram.",
        "spiral": "Spins that turn from site to site.",
        "fully-frustrated": "No square can satisfy its bonds.",
        "nematic": "Axes that order, and half vortices.",
        "anisotropic": "The simplest cell to start from.",
        "square-octagon": "An Archimedean lattice of four sites.",
        "bcc": "Two sites in a cube, to turn and cut.",
        "pyrochlore": "The ice rule, and its entropy.",
        "chain": "Walls that wander, with time running down.",
    }
    "Out of equilibrium" {
        "quench": "Opposite charges drift together and vanish.",
        "hysteresis": "A magnet lags behind a field that turns.",
        "million-spins": "Coarsening on 1024 × 1024 sites.",
    }
    "Comparing samplers" {
        "critical-slowing": "Clusters against heat-bath at the transition.",
        "slow-direction": "Over-relaxation glides along a ridge.",
    }
    "Problems of your own" {
        "buckyball": "A graph in place of a lattice.",
        "least-squares": "Whole numbers from noisy measurements.",
    }
    "The paper's experiments" {
        "race-ferromagnet": "Its eight samplers, ranked in seconds.",
        "race-antiferromagnet": "The same race with the coupling reversed.",
        "paper-gaussian": "Eight samplers on a narrow ridge.",
        "paper-mixture": "Eight samplers on nine overlapping modes.",
        "paper-ferromagnet": "Eight samplers on the 20 × 20 lattice.",
        "paper-antiferromagnet": "The same with the coupling reversed.",
    }
};

fn text_of(name: &str) -> Result<&'static str> {
    let texts: Vec<_> = PRESETS.iter().map(|preset| (preset.name, preset.text)).collect();
    names::choose("preset", name, &texts)
}

pub(super) fn find(name: &str) -> Result<Scene> {
    read::scene(text_of(name)?, name, Source::at(Place::Held(&[])))
}

pub(crate) fn is_preset(name: &str) -> bool {
    text_of(name).is_ok()
}

/// The error for a name that is neither a file nor a preset.
pub(crate) fn no_such_scene(name: &str) -> Error {
    let presets: Vec<_> = PRESETS.iter().map(|preset| preset.name).collect();
    names::unknown("file or preset", name, &presets)
}
