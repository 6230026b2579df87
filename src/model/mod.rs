//! What is sampled: the [`Target`] trait, the built-in models, their energies and exact answers.

pub(crate) mod clock;
mod density;
pub(crate) mod exact;
mod gaussian;
mod local_energy;
mod mixture;
mod order;
mod quadratic;
mod start;
pub(crate) mod system;
mod target;
#[cfg(test)]
mod tests;

use std::{fmt, sync::Arc};

use crate::base::names::Named;
use crate::base::{Error, Parameter, Result, Scale};

use crate::input::DataFile;
use crate::lattice::{Crystal, Graph, Lattice};
pub use clock::Clock;
pub use density::Density;
pub use gaussian::Gaussian;
pub(crate) use local_energy::{LocalEnergy, Move};
#[cfg(feature = "gui")]
pub(crate) use mixture::MOST_COMPONENTS;
pub use mixture::Mixture;
pub(crate) use mixture::{MEAN, SIGMA};
pub(crate) use order::{Domain, Mode, Order, OrderName, Ordering, wave_vectors_in_words};
pub use quadratic::Quadratic;
pub(crate) use quadratic::{FURTHEST_VALUE, Form, Numbers};
pub use start::Start;
pub(crate) use system::{Interaction, SpinSystem, turn};
pub use target::Target;
pub(crate) use target::power_sums;

const DIM: Parameter = Parameter {
    key: "dim",
    label: "d",
    help: "The number of coordinates.",
    limits: (1.0, 1024.0),
    slider: (1.0, 64.0),
    scale: Scale::Whole,
    default: Some(8.0),
};

const BOUND: Parameter = Parameter {
    key: "bound",
    label: "k",
    help: "Each coordinate takes the integers from −k to k.",
    limits: (1.0, 127.0),
    slider: (1.0, 40.0),
    scale: Scale::Whole,
    default: Some(10.0),
};

/// A distribution to sample.
#[derive(Clone)]
#[non_exhaustive]
pub enum Model {
    /// Spins on a lattice, with the clock or the Potts interaction.
    Clock(Clock),
    /// The discrete Gaussian with equal correlations.
    Gaussian(Gaussian),
    /// The quadratic mixture.
    Mixture(Mixture),
    /// A discrete Gaussian with any precision and mean.
    Quadratic(Quadratic),
    /// A target of your own; see [`Model::custom`].
    Custom(Arc<dyn Target>),
}

impl Model {
    /// Wraps your own target. Its energy is −f.
    pub fn custom(target: impl Target) -> Self {
        Self::Custom(Arc::new(target))
    }

    /// The model as a density and its gradient.
    #[must_use]
    pub fn target(&self) -> &dyn Target {
        match self {
            Self::Clock(clock) => clock,
            Self::Gaussian(gaussian) => gaussian,
            Self::Mixture(mixture) => mixture,
            Self::Quadratic(quadratic) => quadratic,
            Self::Custom(target) => target.as_ref(),
        }
    }

    /// What was read from its files, in one line, with anything in them that was left unused.
    #[must_use]
    pub fn reading(&self) -> Option<String> {
        let name = self.files().first()?.name();
        let Some(quadratic) = self.as_quadratic() else {
            return Some(format!("read {name} as {}", self.graph()?.reading));
        };
        let dim = self.dim();
        let kind = if quadratic.form.is_covariance { "covariance" } else { "precision" };
        let reading = |numbers: &Numbers, what: String| {
            let file = numbers.file.as_ref()?;
            Some([&[format!("{} as {what}", file.name())], &numbers.remarks[..]].concat().join("; "))
        };
        let matrix = reading(&quadratic.form.given, format!("a {dim}×{dim} {kind}"));
        let mean = reading(&quadratic.mean, format!("a mean of {dim} entries"));
        Some(format!("read {}", matrix.into_iter().chain(mean).collect::<Vec<_>>().join(", and ")))
    }

    /// One of its numbers by its name in a scene, such as `temperature`, `q` or `shell2`.
    #[must_use]
    pub fn parameter(&self, key: &str) -> Option<f64> {
        if let Self::Clock(clock) = self {
            return clock.number(key);
        }
        self.parameters().into_iter().find(|(parameter, _)| parameter.is_named(key)).map(|(_, value)| value)
    }

    /// The name of each site, if the model is on a graph.
    #[must_use]
    pub fn site_names(&self) -> Option<Vec<String>> {
        let graph = self.graph()?;
        Some((0..graph.sites()).map(|site| graph.names.of(site)).collect())
    }

    /// Where each site is drawn, in the units of a [`Stroke`](crate::Stroke). `None` for a model without spins.
    #[must_use]
    pub fn positions(&self) -> Option<Vec<[f64; 3]>> {
        let lattice = self.lattice()?;
        Some((0..self.dim()).map(|site| lattice.drawn_position(site)).collect())
    }

    /// The paper's case of each built-in model.
    pub(crate) fn built_in() -> [Self; 3] {
        [Self::Clock(Clock::default()), Self::Gaussian(Gaussian::default()), Self::Mixture(Mixture::default())]
    }

    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Clock(clock) => clock.interaction.name(),
            Self::Gaussian(_) => "Gaussian",
            Self::Mixture(_) => "Mixture",
            Self::Quadratic(_) => "Quadratic",
            Self::Custom(_) => "Custom",
        }
    }

    pub(crate) fn as_clock(&self) -> Option<&Clock> {
        if let Self::Clock(clock) = self { Some(clock) } else { None }
    }

    /// The Hamiltonian, if it is a model of spins.
    pub(crate) fn as_spins(&self) -> Option<Arc<SpinSystem>> {
        self.as_clock().map(Clock::system)
    }

    /// For work that has no meaning without spins. `refusal` tells the user so.
    pub(crate) fn require_spins(&self, refusal: &str) -> Result<Clock> {
        self.as_clock().copied().ok_or_else(|| Error::input(refusal))
    }

    pub(crate) fn lattice_mut(&mut self) -> Option<&mut Lattice> {
        if let Self::Clock(clock) = self { Some(&mut clock.lattice) } else { None }
    }

    pub(crate) fn lattice(&self) -> Option<&Lattice> {
        self.as_clock().map(|clock| &clock.lattice)
    }

    pub(crate) fn has_lattice(&self) -> bool {
        self.lattice().is_some()
    }

    pub(crate) fn graph(&self) -> Option<&'static Graph> {
        self.lattice()?.graph()
    }

    pub(crate) fn crystal(&self) -> Option<&Crystal> {
        self.lattice()?.crystal()
    }

    pub(crate) fn as_quadratic(&self) -> Option<&Quadratic> {
        if let Self::Quadratic(quadratic) = self { Some(quadratic) } else { None }
    }

    /// Those that it was read from.
    pub(crate) fn files(&self) -> Vec<&DataFile> {
        let lists = self.as_quadratic().into_iter().flat_map(|quadratic| [&quadratic.form.given, &quadratic.mean]);
        let of_graph = self.graph().and_then(|graph| graph.file.as_ref());
        lists.filter_map(|list| list.file.as_deref()).chain(of_graph).collect()
    }

    /// 1 if it has none of its own.
    pub(crate) fn temperature(&self) -> f64 {
        match self {
            Self::Clock(clock) => clock.temperature,
            Self::Quadratic(quadratic) => quadratic.temperature,
            _ => 1.0,
        }
    }

    /// The same at another temperature. A model that has none of its own stays as it is.
    pub(crate) fn at_temperature(&self, temperature: f64) -> Self {
        let mut model = self.clone();
        if temperature != self.temperature() && matches!(self, Self::Clock(_) | Self::Quadratic(_)) {
            model.set(clock::TEMPERATURE.key, temperature);
        }
        model
    }

    /// The uniform field; 0 if it has none.
    pub(crate) fn field(&self) -> f64 {
        self.as_clock().map_or(0.0, |clock| clock.field)
    }

    /// Whether a symmetry makes every value of a site equally likely.
    pub(crate) fn has_uniform_marginals(&self) -> bool {
        self.as_spins().is_some_and(|system| !system.has_field())
    }

    pub(crate) fn order(&self) -> Option<Order> {
        self.as_spins()?.order()
    }

    pub(crate) fn can_wind(&self) -> bool {
        self.as_spins().is_some_and(|system| system.can_wind())
    }

    pub(crate) fn is_ising(&self) -> bool {
        self.as_clock().is_some_and(Clock::is_ising)
    }

    pub(crate) fn is_potts(&self) -> bool {
        self.as_clock().is_some_and(Clock::is_potts)
    }

    pub(crate) fn dim(&self) -> usize {
        self.target().dim()
    }

    /// N: the coordinates, less any vacancies.
    pub(crate) fn sites(&self) -> usize {
        self.lattice().map_or(self.dim(), Lattice::site_count)
    }

    /// How many values a site takes. A state stores each site as a level from 0 to one less than this.
    pub(crate) fn levels(&self) -> usize {
        let values = self.target().values();
        (i64::from(*values.end()) - i64::from(*values.start()) + 1).max(0) as usize
    }

    /// The value of level 0.
    pub(crate) fn lowest(&self) -> i32 {
        *self.target().values().start()
    }

    pub(crate) fn point(&self, spins: &[u8]) -> Vec<f64> {
        let lowest = f64::from(self.lowest());
        spins.iter().map(|&level| lowest + f64::from(level)).collect()
    }

    pub(crate) fn values_of(&self, spins: &[u8]) -> Vec<i32> {
        let lowest = self.lowest();
        spins.iter().map(|&level| lowest + i32::from(level)).collect()
    }

    /// The reverse, for values that come from the user.
    pub(crate) fn spins_of(&self, values: &[i32]) -> Result<Vec<u8>> {
        let (least, most) = self.target().values().into_inner();
        if values.len() != self.dim() || values.iter().any(|value| !(least..=most).contains(value)) {
            let dim = self.dim();
            return Err(Error::input(format!("a state of this model is {dim} values, each from {least} to {most}")));
        }
        Ok(values.iter().map(|value| (value - least) as u8).collect())
    }

    /// The factor that turns f into energy per site.
    pub(crate) fn energy_scale(&self) -> f64 {
        -self.temperature() / self.sites() as f64
    }

    /// Energy per site, H/N.
    pub(crate) fn energy(&self, spins: &[u8]) -> f64 {
        match self {
            Self::Clock(clock) => clock.system().energy_per_site(spins, false),
            _ => self.energy_scale() * self.target().log_density(&self.point(spins)),
        }
    }

    /// Whether a state of `self` has the shape of a state of `other`.
    pub(crate) fn same_sites(&self, other: &Self) -> bool {
        match (self.lattice(), other.lattice()) {
            (Some(own), Some(other)) => own.has_sites_of(other),
            _ => self.dim() == other.dim() && self.name() == other.name(),
        }
    }

    /// Each scalar parameter with its value.
    pub(crate) fn parameters(&self) -> Vec<(&'static Parameter, f64)> {
        match self {
            Self::Clock(clock) => clock.parameters(),
            Self::Gaussian(gaussian) => gaussian.parameters(),
            Self::Mixture(mixture) => mixture.parameters(),
            Self::Quadratic(quadratic) => quadratic.parameters(),
            Self::Custom(_) => Vec::new(),
        }
    }

    /// Sets one of [`Self::parameters`], to a value that has passed its check.
    pub(crate) fn set(&mut self, key: &str, value: f64) {
        match self {
            Self::Clock(clock) => clock.set(key, value),
            Self::Gaussian(gaussian) => gaussian.set(key, value),
            Self::Mixture(mixture) => mixture.set(key, value),
            Self::Quadratic(quadratic) => quadratic.set(key, value),
            Self::Custom(_) => {}
        }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        for (parameter, value) in self.parameters() {
            parameter.check(value)?;
        }
        match self {
            Self::Clock(clock) => clock.validate(),
            Self::Quadratic(quadratic) => quadratic.validate(),
            Self::Gaussian(gaussian) => gaussian.check_covariance(),
            Self::Mixture(mixture) => mixture.check_components(),
            Self::Custom(target) => self.check_custom(target.as_ref()),
        }
    }

    fn check_custom(&self, target: &dyn Target) -> Result<()> {
        DIM.check(target.dim() as f64)?;
        if !(2..=256).contains(&self.levels()) {
            return Err(Error::input(format!("a target must take 2 to 256 values, not {}", self.levels())));
        }
        match target.hessian() {
            Some(matrix) if matrix.len() != target.dim().pow(2) || !matrix.iter().all(|entry| entry.is_finite()) => {
                Err(Error::input("a target's Hessian must hold dim × dim finite numbers"))
            }
            _ => Ok(()),
        }
    }
}

impl From<Clock> for Model {
    fn from(clock: Clock) -> Self {
        Self::Clock(clock)
    }
}

impl From<Gaussian> for Model {
    fn from(gaussian: Gaussian) -> Self {
        Self::Gaussian(gaussian)
    }
}

impl From<Mixture> for Model {
    fn from(mixture: Mixture) -> Self {
        Self::Mixture(mixture)
    }
}

impl PartialEq for Model {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Clock(a), Self::Clock(b)) => a == b,
            (Self::Gaussian(a), Self::Gaussian(b)) => a == b,
            (Self::Mixture(a), Self::Mixture(b)) => a == b,
            (Self::Quadratic(a), Self::Quadratic(b)) => a == b,
            (Self::Custom(a), Self::Custom(b)) => Arc::ptr_eq(a, b),
            _ => false,
        }
    }
}

/// One line for a caption.
/// The alternate form, `{:#}`, calls the Ising model by its name.
impl fmt::Display for Model {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Clock(clock @ Clock { lattice, interaction, q, coupling, temperature, field, .. }) => {
                let shape = [vec![lattice.size_label()], clock.traits()].concat().join(", ");
                if out.alternate() && clock.is_ising() {
                    write!(out, "Ising {shape}")?;
                } else {
                    write!(out, "{} {shape}, q = {q}", interaction.label())?;
                }
                write!(out, ", J = {coupling}, T = {temperature}")?;
                if *field == 0.0 { Ok(()) } else { write!(out, ", h = {field}") }
            }
            Self::Gaussian(Gaussian { dim, bound, sigma, rho }) => {
                write!(out, "Gaussian, d = {dim}, k = {bound}, σ = {sigma}, ρ = {rho}")
            }
            Self::Mixture(Mixture { dim, bound, means, .. }) => {
                write!(out, "mixture of {}, d = {dim}, k = {bound}", means.len())
            }
            Self::Quadratic(Quadratic { form, values: [least, most], temperature, .. }) => {
                let source = form.given.file.as_ref().map(|file| format!(" from {}", file.name())).unwrap_or_default();
                write!(out, "quadratic{source}, d = {}, values {least} to {most}", self.dim())?;
                if *temperature == 1.0 { Ok(()) } else { write!(out, ", T = {temperature}") }
            }
            Self::Custom(target) => write!(out, "custom target, d = {}", target.dim()),
        }
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
