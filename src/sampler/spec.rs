use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use super::cluster::overlap;
use super::gradient::usual_tile;
use super::own::Own;
use super::tempering::USUALLY_PAIRED;
use super::{DELTA, Fit, KINDS, Kind, MOST_REPLICAS, MULTICANONICAL, PAIRED, RADIUS, REPLICAS, TILE};
use crate::base::names::{self, Named};
use crate::base::{Error, Parameter, Result};
use crate::lattice::Crystal;
use crate::model::Model;
use crate::model::clock::TEMPERATURE;

const TRUTHS: &[(&str, bool)] = &[("true", true), ("false", false)];

/// A sampler and the parameters given to it. Those left out are tuned in warm-up.
///
/// It is written as on the command line:
///
/// ```
/// let sampler: spinscope::Sampler = "v-pdhams:delta=15.5,phi=0.04".parse()?;
/// assert_eq!(sampler.name(), "v-pdhams");
/// assert_eq!((sampler.parameter("delta"), sampler.parameter("epsilon")), (Some(15.5), None));
/// # Ok::<(), spinscope::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Sampler {
    pub(crate) kind: &'static Kind,
    values: BTreeMap<&'static str, f64>,
    pub(crate) fit: Option<Fit>,
    /// Whether a spin may pass from q − 1 to 0. Left out, it may on a lattice.
    pub(crate) wrap: Option<bool>,
    /// Whether PAVG or PDHAMS scales D and W to each other, or keeps the paper's λI. Left out, it scales if δ is too.
    pub(crate) scaled: Option<bool>,
    /// Whether a gradient sampler keeps to double precision even where single would do.
    pub(crate) is_double: bool,
    /// For tempering in a sweep: the higher temperatures that are measured too, in rising order.
    pub(crate) stations: Vec<f64>,
    /// The user's algorithm, if it is not built in.
    pub(super) own: Option<Own>,
}

impl Sampler {
    /// The sampler's name, such as `heat-bath`.
    #[must_use]
    pub fn name(&self) -> &'static str {
        self.kind.name
    }

    /// The value of a parameter, unless it was left out.
    #[must_use]
    pub fn parameter(&self, key: &str) -> Option<f64> {
        self.values.get(key).copied()
    }

    /// The same with a parameter set.
    ///
    /// # Errors
    /// If it takes no such parameter, or the value is out of range.
    pub fn with(mut self, key: &str, value: f64) -> Result<Self> {
        self.assign(key, &value.to_string())?;
        Ok(self)
    }

    /// The names of the built-in samplers.
    pub fn names() -> impl Iterator<Item = &'static str> {
        KINDS.iter().map(|kind| kind.name)
    }

    pub(crate) fn of(kind: &'static Kind) -> Self {
        Self {
            kind,
            values: BTreeMap::new(),
            fit: None,
            wrap: None,
            scaled: None,
            is_double: false,
            stations: Vec::new(),
            own: None,
        }
    }

    /// The same algorithm, with every parameter left out.
    #[cfg(feature = "gui")]
    pub(crate) fn afresh(&self) -> Self {
        Self { own: self.own.clone(), ..Self::of(self.kind) }
    }

    pub(crate) fn is_own(&self) -> bool {
        self.own.is_some()
    }

    /// The value of a parameter, if this sampler takes it and it was not left out.
    pub(crate) fn given(&self, parameter: &Parameter) -> Option<f64> {
        if self.takes(parameter) { self.parameter(parameter.key) } else { None }
    }

    /// The value of a parameter in complete settings; zero if this sampler does not take it.
    pub(crate) fn value(&self, parameter: &Parameter) -> f64 {
        self.given(parameter).unwrap_or(0.0)
    }

    pub(crate) fn takes(&self, parameter: &Parameter) -> bool {
        // A user's `delta` or `tile` is not ours.
        if self.is_own() {
            return self.kind.parameters.contains(&parameter);
        }
        self.kind.parameters.iter().any(|own| own.key == parameter.key)
    }

    /// Whether warm-up must find this parameter.
    pub(crate) fn leaves_out(&self, parameter: &Parameter) -> bool {
        self.takes(parameter) && self.parameter(parameter.key).is_none()
    }

    /// Sets or clears a parameter, if this sampler takes it.
    pub(crate) fn set(&mut self, parameter: &Parameter, value: Option<f64>) {
        if !self.takes(parameter) {
            return;
        }
        match value {
            Some(value) => self.values.insert(parameter.key, value),
            None => self.values.remove(parameter.key),
        };
    }

    /// The parameters that have values, in their declared order.
    pub(crate) fn values(&self) -> impl Iterator<Item = (&'static Parameter, f64)> {
        self.kind.parameters.iter().filter_map(|&parameter| Some((parameter, self.parameter(parameter.key)?)))
    }

    pub(crate) fn keys(&self) -> Vec<&'static str> {
        self.kind
            .parameters
            .iter()
            .map(|parameter| parameter.key)
            .chain(self.kind.preconditioned.then_some("fit"))
            .chain(self.kind.preconditioned.then_some("scaled"))
            .chain(self.shifts_spins().then_some("wrap"))
            .chain(self.takes(&TILE).then_some("precision"))
            .collect()
    }

    /// Sets a parameter from its text.
    pub(crate) fn assign(&mut self, key: &str, text: &str) -> Result<()> {
        if key == "fit" && self.kind.preconditioned {
            self.fit = Some(Fit::from_name(text.trim())?);
            return Ok(());
        }
        if key == "wrap" && self.shifts_spins() {
            self.wrap = Some(names::choose("value of wrap", text.trim(), TRUTHS)?);
            return Ok(());
        }
        if key == "scaled" && self.kind.preconditioned {
            self.scaled = Some(names::choose("value of scaled", text.trim(), TRUTHS)?);
            return Ok(());
        }
        if key == "precision" && self.takes(&TILE) {
            self.is_double = names::choose("precision", text.trim(), &[("Auto", false), ("Double", true)])?;
            return Ok(());
        }
        if key == "stations" && self.takes(&REPLICAS) {
            let items = text.split(['[', ']', ',', ' ']).filter(|item| !item.is_empty());
            self.stations = items.map(|item| TEMPERATURE.parse(item)).collect::<Result<_>>()?;
            return Ok(());
        }
        let parameter = self.kind.parameters.iter().find(|parameter| parameter.key == key);
        let parameter =
            parameter.ok_or_else(|| names::unknown(&format!("{} parameter", self.kind.label), key, &self.keys()))?;
        self.set(parameter, Some(parameter.parse(text)?));
        Ok(())
    }

    /// This sampler with every choice made that needs no warm-up: W's source, the form of D, wrapping, perhaps tiles.
    pub(crate) fn with_defaults(&self, model: &Model) -> Self {
        let mut sampler = self.clone();
        if self.is_own() {
            for parameter in self.kind.parameters {
                sampler.set(parameter, self.given(parameter).or(parameter.default));
            }
        }
        sampler.fit = self.kind.preconditioned.then(|| self.fit.unwrap_or_else(|| Fit::usual(model)));
        if self.shifts_spins() && model.has_lattice() {
            sampler.wrap = self.wrap.or(Some(true));
        }
        // A δ that is given was chosen for one tile and one D, so only a tuned δ leaves those open.
        let is_self_tuned = self.leaves_out(&DELTA);
        let can_tile =
            model.crystal().is_some_and(Crystal::can_be_tiled) && sampler.fit.is_none_or(|fit| fit == Fit::Stencil);
        if self.leaves_out(&TILE) && !(is_self_tuned && can_tile) {
            sampler.set(&TILE, Some(usual_tile(model) as f64));
        }
        if self.kind.preconditioned && is_self_tuned {
            sampler.scaled = self.scaled.or(Some(true));
        }
        if self.leaves_out(&PAIRED) && model.as_spins().is_some_and(|system| overlap::are_helpful(&system)) {
            sampler.set(&PAIRED, Some(USUALLY_PAIRED));
        }
        // No Potts value is nearer than another.
        if self.leaves_out(&RADIUS) && model.is_potts() {
            sampler.set(&RADIUS, Some(sampler.widest_shift(model) as f64));
        }
        sampler
    }

    /// The same as a state of version 2 had it, which knew no tuned tile, no scales, no single precision and no twin.
    pub(crate) fn with_defaults_of_version_2(&self, model: &Model) -> Self {
        let mut sampler = Self {
            scaled: None,
            is_double: self.takes(&TILE) && model.crystal().is_some(),
            ..self.with_defaults(model)
        };
        sampler.set(&PAIRED, None);
        if sampler.leaves_out(&TILE) {
            sampler.set(&TILE, Some(usual_tile(model) as f64));
        }
        sampler
    }

    /// Keeps the tile and the D that went with a tuned δ, for when that δ is given.
    pub(crate) fn keep_form_of(&mut self, tuned: &Self, model: &Model) {
        // The usual tile stays automatic, so that the scene can still be resized.
        if self.leaves_out(&TILE) && tuned.value(&TILE) as usize != usual_tile(model) {
            self.set(&TILE, tuned.parameter(TILE.key));
        }
        self.scaled = tuned.scaled;
    }

    pub(crate) fn validate(&self, model: &Model) -> Result<()> {
        let check = || {
            self.values().try_for_each(|(parameter, value)| parameter.check(value).map(drop))?;
            self.check_stations(model)?;
            let tiled = self.value(&TILE) > 0.0;
            match (self.kind.needs_lattice(), self.fit) {
                (Some(reason), _) if !model.has_lattice() => Err(Error::input(reason)),
                _ if self.takes(&TILE) && model.is_potts() => Err(Error::input(
                    "it follows the gradient of the energy, and the Potts energy only asks whether two values are equal, \
                     so it has none; use heat-bath, metropolis-sweep, wolff or swendsen-wang",
                )),
                _ if self.value(&PAIRED) > 0.0 && !model.has_lattice() => {
                    Err(Error::input("overlap clusters grow along the bonds of a lattice; leave paired out"))
                }
                _ if tiled && model.crystal().is_none() => {
                    Err(Error::input("tile needs a regular lattice; leave it out"))
                }
                _ if tiled && !model.crystal().is_some_and(Crystal::can_be_tiled) => Err(Error::input(
                    "tiles need each periodic side to be twice as long as a bond reaches; leave tile out, or use a larger size",
                )),
                _ if self.wrap == Some(true) && !model.has_lattice() => {
                    Err(Error::input("only the spins of a lattice lie on a circle, and can wrap; leave wrap out"))
                }
                (_, Some(fit)) if tiled && fit != Fit::Stencil => {
                    Err(Error::input("tiles need the stencil for W; leave out fit, or set tile to 0"))
                }
                (_, Some(fit)) => fit.check(model),
                _ => Ok(()),
            }
        };
        check().map_err(|error| error.at(self.kind.label))
    }

    fn check_stations(&self, model: &Model) -> Result<()> {
        let powers = self.pinned_powers(model);
        let room = self.given(&REPLICAS).map_or(MOST_REPLICAS, |count| count as usize);
        if !powers.is_sorted_by(|cold, hot| cold > hot) {
            return Err(Error::input("stations are temperatures above that of a lattice, in rising order"));
        }
        if powers.len() >= room {
            let count = powers.len();
            return Err(Error::input(format!(
                "{count} temperatures need more than {room} rungs; give fewer, or more replicas"
            )));
        }
        Ok(())
    }

    /// The powers that a ladder must have as rungs: 1, and that of each station.
    pub(crate) fn pinned_powers(&self, model: &Model) -> Vec<f64> {
        let own = if model.has_lattice() { model.temperature() } else { f64::INFINITY };
        [1.0].into_iter().chain(self.stations.iter().map(|temperature| own / temperature)).collect()
    }

    /// Whether its draws follow another law than the scene's, and have weights that make up for that.
    pub(crate) fn has_weights(&self) -> bool {
        self.kind == &MULTICANONICAL
    }

    /// Whether its moves add a number to a spin, so that they may or may not wrap.
    pub(crate) fn shifts_spins(&self) -> bool {
        self.takes(&TILE) || self.takes(&RADIUS)
    }

    /// In complete settings, whether moves are taken mod q.
    pub(crate) fn wraps(&self) -> bool {
        self.wrap == Some(true)
    }

    /// In complete settings, whether it departs from the paper's λI.
    pub(crate) fn is_scaled(&self) -> bool {
        self.scaled == Some(true)
    }

    /// In complete settings, the longest move that is not a shorter one the other way round.
    pub(crate) fn widest_shift(&self, model: &Model) -> usize {
        if self.wraps() { model.levels() / 2 } else { model.levels() - 1 }
    }

    /// Whether a wall between q − 1 and 0 parts two neighbouring directions. At q = 2 there is a way round it.
    pub(crate) fn is_walled(&self, model: &Model) -> bool {
        self.wrap == Some(false) && model.can_wind()
    }

    /// Gives it the meaning that it had in version 1 of scenes, where only tiles wrapped.
    pub(crate) fn keep_wall_of_version_1(&mut self, model: &Model) {
        let complete = self.with_defaults_of_version_2(model);
        if self.wrap.is_none() && complete.wraps() && complete.value(&TILE) == 0.0 {
            self.wrap = Some(false);
        }
    }

    /// The parameters in symbols, such as `δ 15.5, ε 0.85`.
    pub(crate) fn brief(&self) -> String {
        let shown = self.values().filter(|&(parameter, value)| *parameter != TILE || value > 0.0);
        let mut parts: Vec<_> = shown.map(|(parameter, value)| format!("{} {value}", parameter.label)).collect();
        if self.wrap == Some(false) {
            parts.push("no wrap".to_owned());
        }
        if self.is_scaled() {
            parts.push("scaled".to_owned());
        }
        parts.join(", ")
    }
}

impl FromStr for Sampler {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (name, assignments) = text.split_once(':').unwrap_or((text, ""));
        let kinds: Vec<_> = KINDS.iter().map(|&kind| (kind.name, kind)).collect();
        let mut sampler = Self::of(names::choose("sampler", name.trim(), &kinds)?);
        let assignments = assignments.split(',').map(str::trim).filter(|assignment| !assignment.is_empty());
        if let Some(stray) = assignments.clone().find(|assignment| !assignment.contains('=')) {
            let comma = stray.starts_with(|letter: char| letter.is_ascii_digit());
            let hint = if comma { "; write a decimal point, not a comma" } else { "" };
            return Err(Error::input(format!("expected key=value, found `{}`{hint}", names::excerpt(stray))));
        }
        let mut seen = Vec::new();
        for (key, value) in assignments.filter_map(|assignment| assignment.split_once('=')) {
            let key = key.trim().to_lowercase();
            sampler.assign(&key, value)?;
            if seen.contains(&key) {
                return Err(Error::input(format!("{key} is given twice; keep one")));
            }
            seen.push(key);
        }
        Ok(sampler)
    }
}

impl fmt::Display for Sampler {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let values = self.values().map(|(parameter, value)| format!("{}={value}", parameter.key));
        let mut assignments: Vec<_> = values.collect();
        assignments.extend(self.fit.map(|fit| format!("fit={}", fit.name().to_lowercase())));
        assignments.extend(self.wrap.map(|wrap| format!("wrap={wrap}")));
        assignments.extend(self.scaled.map(|scaled| format!("scaled={scaled}")));
        assignments.extend(self.is_double.then(|| "precision=double".to_owned()));
        write!(out, "{}{}{}", self.name(), if assignments.is_empty() { "" } else { ":" }, assignments.join(","))
    }
}

impl fmt::Debug for Sampler {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
