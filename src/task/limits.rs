//! The valid values of the tasks' options. The command line's flags have the same.

use crate::base::{Parameter, Result};
pub(crate) use crate::lattice::SIDE;
pub(crate) use crate::model::clock::{FIELD, TEMPERATURE};
pub(crate) use crate::report::picture::PIXELS;
pub(crate) use crate::scene::view::REALISATIONS;
pub(crate) use crate::scene::{BURN_IN, CHAINS, DRAWS};
pub(crate) use crate::study::anneal::SECONDS as SECONDS_TO_ANNEAL;
pub(crate) use crate::study::locate::SECONDS as SECONDS_TO_LOCATE;

pub(crate) const STEPS: Parameter = Parameter { key: "steps", ..BURN_IN };
pub(crate) const THIN: Parameter = Parameter { key: "thin", ..DRAWS };
pub(crate) const SAVE_EVERY: Parameter = Parameter { key: "save-every", limits: (0.01, 1e7), ..TEMPERATURE };
pub(crate) const SECONDS: Parameter = Parameter { key: "seconds", ..SAVE_EVERY };
pub(crate) const ERROR: Parameter = Parameter { key: "error", limits: (1e-12, 1e9), ..TEMPERATURE };
pub(crate) const COLOURS: Parameter = Parameter { key: "colours", limits: (2.0, 256.0), ..CHAINS };
pub(crate) const FRAMES: Parameter = Parameter { key: "frames", limits: (2.0, 10_000.0), ..CHAINS };
pub(crate) const WIDTH: Parameter = Parameter { key: "the window's width", limits: (900.0, 8192.0), ..CHAINS };
pub(crate) const HEIGHT: Parameter = Parameter { key: "the window's height", limits: (560.0, 8192.0), ..CHAINS };

pub(super) const USUAL_SECONDS_BETWEEN_SAVES: f64 = 120.0;

pub(super) fn check_all(parameter: &Parameter, values: impl IntoIterator<Item = f64>) -> Result<()> {
    values.into_iter().try_for_each(|value| parameter.check(value).map(drop))
}
