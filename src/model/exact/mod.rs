//! Exact answers, where one can be had within about a tenth of a second.

mod critical;
mod determinant;
mod elimination;
mod enumeration;
mod ising;
mod jet;
mod kac_ward;
mod marginals;
mod transfer;

use super::{Clock, Model};

pub(crate) use critical::{
    critical_exponents, critical_temperature, is_known_first_order, latent_heat, may_be_near_first_order,
};
pub(crate) use enumeration::Enumeration;
pub(crate) use marginals::Marginals;

/// What is known exactly about a model.
#[derive(Debug, Default)]
pub(crate) struct Exact {
    /// Energy per site.
    pub energy: Option<f64>,
    /// Specific heat per site.
    pub specific_heat: Option<f64>,
    /// Entropy per site.
    pub entropy: Option<f64>,
    /// Where the coordinates are exchangeable.
    pub marginals: Option<Marginals>,
    /// Where they are not, but few.
    pub enumeration: Option<Enumeration>,
}

impl Exact {
    pub fn of(model: &Model) -> Self {
        match model {
            Model::Clock(clock) => Thermal::of(clock).map_or_else(Self::default, |thermal| Self {
                energy: Some(thermal.energy),
                specific_heat: Some(thermal.specific_heat),
                entropy: Some(thermal.entropy),
                ..Self::default()
            }),
            Model::Gaussian(gaussian) => {
                let marginals = Marginals::of_gaussian(gaussian);
                let energy = marginals.as_ref().map(|marginals| marginals::gaussian_energy(gaussian, marginals));
                Self { energy, marginals, ..Self::default() }
            }
            Model::Mixture(mixture) => Self {
                energy: marginals::mixture_energy(mixture),
                marginals: Some(Marginals::of_mixture(mixture)),
                ..Self::default()
            },
            Model::Quadratic(quadratic) => Enumeration::of(quadratic).map_or_else(Self::default, |all| Self {
                energy: Some(all.energy),
                specific_heat: Some(all.specific_heat),
                entropy: Some(all.entropy),
                marginals: None,
                enumeration: Some(all),
            }),
            Model::Custom(_) => Self::default(),
        }
    }

    /// That of one coordinate.
    pub fn mean(&self, site: usize) -> Option<f64> {
        let of_all = self.marginals.as_ref().map(|marginals| marginals.moments[0]);
        of_all.or_else(|| Some(self.enumeration.as_ref()?.moment(site, 1)))
    }

    /// Σ⟨sᵢ²⟩/d.
    pub fn mean_square(&self) -> Option<f64> {
        let of_each = |all: &Enumeration| {
            let dim = all.singles.len();
            (0..dim).map(|site| all.moment(site, 2)).sum::<f64>() / dim as f64
        };
        self.marginals.as_ref().map(|marginals| marginals.moments[1]).or(self.enumeration.as_ref().map(of_each))
    }

    /// The marginal of one coordinate.
    pub fn single(&self, site: usize) -> Option<&Vec<f64>> {
        let of_all = self.marginals.as_ref().map(|marginals| &marginals.tables[0]);
        of_all.or_else(|| self.enumeration.as_ref()?.singles.get(site))
    }

    /// The marginal of two coordinates that differ, with the second the faster.
    #[cfg(any(feature = "gui", test))]
    pub fn pair(&self, sites: [usize; 2]) -> Option<Vec<f64>> {
        let of_all = self.marginals.as_ref().and_then(|marginals| marginals.tables.get(1));
        match of_all {
            Some(table) if sites[0] != sites[1] => Some(table.clone()),
            _ => self.enumeration.as_ref()?.pair(sites),
        }
    }
}

/// Per site.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Thermal {
    pub energy: f64,
    pub specific_heat: f64,
    pub entropy: f64,
}

impl Thermal {
    fn of(clock: &Clock) -> Option<Self> {
        let on_torus = Self::closed_form(clock).or_else(|| transfer::solve(clock));
        let log_partition = || elimination::log_partition(clock).or_else(|| kac_ward::log_partition(clock));
        on_torus.or_else(|| Self::from_log_partition(clock, log_partition()?))
    }

    /// Kaufman's solution on a square torus of any size: q = 2, and q = 4, which is two Ising models with half the coupling.
    pub fn closed_form(clock: &Clock) -> Option<Self> {
        let system = clock.system();
        if !system.is_plain_torus() || !matches!(clock.q, 2 | 4) || system.has_field() || system.is_frustrated() {
            return None;
        }
        let copies = (clock.q / 2) as f64;
        let bond = jet::Jet::variable(1.0 / clock.temperature) * (clock.coupling.abs() / copies);
        let [width, height, _] = clock.lattice.extent();
        Self::from_log_partition(clock, ising::log_partition(width, height, bond)? * copies)
    }

    /// From ln Z and its derivatives with respect to 1/T.
    fn from_log_partition(clock: &Clock, log_z: jet::Jet) -> Option<Self> {
        let sites = clock.sites() as f64;
        let energy = -log_z.first / sites;
        let specific_heat = log_z.second / (sites * clock.temperature.powi(2));
        let entropy = log_z.value / sites + energy / clock.temperature;
        (energy.is_finite() && specific_heat.is_finite()).then_some(Self {
            energy,
            specific_heat: specific_heat.max(0.0),
            entropy: entropy.max(0.0),
        })
    }
}
