//! The scenes built into the binary.

use super::{Scene, read};
use crate::base::{Error, Result, names};

macro_rules! presets {
    ($($name:literal),+ $(,)?) => {
        &[$(($name, include_str!(concat!("../../scenes/", $name, ".ron")))),+]
    };
}

/// Each preset's name and text. The first is the default.
pub(crate) const PRESETS: &[(&str, &str)] = presets![
    "default",
    "disordered",
    "critical",
    "ordered",
    "quench",
    "neel",
    "frustrated",
    "critical-slowing",
    "million-spins",
    "slow-direction",
    "paper-gaussian",
    "paper-mixture",
    "paper-ferromagnet",
    "paper-antiferromagnet",
];

pub(super) fn find(name: &str) -> Result<Scene> {
    read::scene(names::choose("preset", name, PRESETS)?, name)
}

pub(crate) fn is_preset(name: &str) -> bool {
    names::choose("preset", name, PRESETS).is_ok()
}

/// The error for a name that is neither a file nor a preset.
pub(crate) fn no_such_scene(name: &str) -> Error {
    let presets: Vec<_> = PRESETS.iter().map(|preset| preset.0).collect();
    names::unknown("file or preset", name, &presets)
}
