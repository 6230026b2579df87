use std::f64::consts::{PI, TAU};

use rand::{Rng, RngExt};

use super::{Model, SpinSystem};
use crate::base::names::{Named, named_enum};
use crate::base::{Error, Result};
use crate::lattice::Crystal;

named_enum! {
    /// The state in which chains begin.
    #[non_exhaustive]
    pub enum Start as "start" {
        Random = "Random",
        Aligned = "Aligned",
        Neel = "Néel",
        DomainWall = "Domain wall",
        VortexPair = "Vortex pair",
        Corner = "Far corner",
        TwoPhases = "Two phases",
    }
}

/// By its name in a scene, such as `DomainWall`.
impl std::str::FromStr for Start {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::from_name(name)
    }
}

impl Start {
    pub(crate) fn check(self, model: &Model) -> Result<()> {
        if !model.has_lattice() && matches!(self, Self::Neel | Self::DomainWall | Self::VortexPair | Self::TwoPhases) {
            return Err(Error::input(format!("start {} needs a lattice; use Random, Aligned or Corner", self.name())));
        }
        let graph = model.lattice().filter(|lattice| lattice.is_graph());
        if graph.is_some_and(|graph| self == Self::VortexPair || (self == Self::Neel && !graph.is_bipartite())) {
            return Err(Error::input(format!("start {} does not fit this graph; use Random or Aligned", self.name())));
        }
        if self == Self::VortexPair && model.crystal().is_some_and(|crystal| crystal.dimensions() == 1) {
            return Err(Error::input("a chain has no room for vortices; use the start Random or DomainWall"));
        }
        Ok(())
    }

    pub(crate) fn spins(self, model: &Model, rng: &mut impl Rng) -> Vec<u8> {
        let sites = 0..model.dim();
        let top = (model.levels() - 1) as u8;
        match (self, model.as_spins()) {
            (Self::Random, _) => sites.map(|_| rng.random_range(0..=top)).collect(),
            (Self::Corner, _) => sites.map(|site| if site % 2 == 0 { top } else { 0 }).collect(),
            (_, None) => vec![top / 2; model.dim()],
            (_, Some(system)) => {
                sites.map(|site| self.pattern(&system, site).unwrap_or_else(|| rng.random_range(0..=top))).collect()
            }
        }
    }

    /// `None` where the spin is random.
    fn pattern(self, system: &SpinSystem, site: usize) -> Option<u8> {
        let lattice = &system.lattice;
        let neel = TAU * system.ordered_turn(site);
        // Walls and vortices are defects of the ordered state, which for an antiferromagnet is the Néel state.
        let order = if system.is_antiferromagnet() { neel } else { 0.0 };
        let has_triangles = lattice.crystal().is_some_and(|crystal| crystal.unit_cell.has_triangles());
        let is_chiral = system.is_antiferromagnet() && has_triangles && system.q > 2 && !system.is_collinear();
        let [width, ..] = lattice.extent();
        let is_right_half = site % width >= width / 2;

        let angle = match self {
            Self::Neel => neel,
            Self::DomainWall if is_right_half && is_chiral => -order,
            Self::DomainWall if is_right_half => order + PI,
            Self::TwoPhases if is_right_half => return None,
            Self::DomainWall | Self::TwoPhases => order,
            Self::VortexPair => order + lattice.crystal().map_or(0.0, |crystal| vortex_pair(crystal, site)),
            _ => 0.0,
        };
        Some(((angle / TAU * system.q as f64).round() as i64).rem_euclid(system.q as i64) as u8)
    }
}

/// The angle around a vortex and an antivortex that sit on plaquettes a quarter of the width apart.
fn vortex_pair(crystal: &Crystal, site: usize) -> f64 {
    let unit_cell = crystal.unit_cell;
    let (cell, basis) = crystal.locate(site);
    let [x, y, _] = crystal.position(cell, basis);
    let within = if unit_cell.plaquettes.is_empty() { [0.45, 0.55, 0.0] } else { unit_cell.centre(0) };
    let around = |eighths: usize| {
        let corner = [crystal.width() * eighths / 8, crystal.height() / 2].map(|cells| cells as f64 - 1.0);
        let centre = unit_cell.axes().cartesian([corner[0] + within[0], corner[1] + within[1], cell[2] as f64]);
        (centre[1] - y).atan2(x - centre[0])
    };
    around(3) - around(5)
}
