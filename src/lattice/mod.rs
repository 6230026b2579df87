//! Where sites are, and which of them are bonded. Nothing here knows a spin or a temperature.
//!
//! A [`Lattice`] is a small description. Its [`Adjacency`] answers the questions of the inner loops.

mod adjacency;
mod axes;
mod cache;
mod colouring;
mod crystal;
mod definition;
mod disorder;
mod faces;
mod geometry;
mod graph;
mod links;
pub(crate) mod planar;
mod planes;
mod plaquette;
mod sheets;
mod shells;
mod spectrum;
mod sweep_order;
#[cfg(test)]
mod tests;
mod tiling;
mod unit_cell;
mod weights;

use std::fmt;

use crate::base::{Error, Result};
pub(crate) use adjacency::Adjacency;
pub(crate) use axes::{Axes, Vector, difference, dot, length};
pub(crate) use colouring::Pattern;
pub(crate) use crystal::{Boundary, Cell, Crystal, LikeRows, SIDE};
#[cfg(feature = "gui")]
pub(crate) use definition::MOST_SITES_A_CELL;
pub(crate) use definition::{BondWeight, CellBond, CellDefinition, LONGEST_REACH};
pub(crate) use disorder::Disorder;
pub use geometry::Geometry;
pub(crate) use graph::{Bond, Convention, Format, Graph, Layout, ReadOptions};
pub(crate) use links::{BondRun, Link};
pub(crate) use planes::{MOST_NEIGHBOURS, OtherPlanes, Pass, Planes, flag};
pub(crate) use plaquette::{Edge, PlaquetteRun};
pub(crate) use sheets::Sheets;
pub(crate) use spectrum::Spectrum;
pub(crate) use sweep_order::{Neighbour, SweepOrder};
pub(crate) use tiling::{Tile, TileShape};
pub(crate) use unit_cell::UnitCell;
pub(crate) use weights::{MOST_SHELLS, WEIGHT};

pub(crate) const MOST_SITES: usize = 1 << 24;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Sites {
    Crystal(Crystal),
    Graph(&'static Graph),
}

/// Sites and their bonds, with any disorder on them. A vacancy keeps its number.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Lattice {
    pub sites: Sites,
    pub disorder: Disorder,
}

impl From<Crystal> for Lattice {
    fn from(crystal: Crystal) -> Self {
        Self { sites: Sites::Crystal(crystal), disorder: Disorder::default() }
    }
}

impl Lattice {
    #[inline]
    pub fn crystal(&self) -> Option<&Crystal> {
        match &self.sites {
            Sites::Crystal(crystal) => Some(crystal),
            Sites::Graph(_) => None,
        }
    }

    #[inline]
    pub fn graph(&self) -> Option<&'static Graph> {
        match self.sites {
            Sites::Crystal(_) => None,
            Sites::Graph(graph) => Some(graph),
        }
    }

    pub fn drawn_position(&self, site: usize) -> Vector {
        match &self.sites {
            Sites::Crystal(crystal) => {
                let (cell, basis) = crystal.locate(site);
                let place = crystal.unit_cell.corner((basis, cell.map(usize::cast_signed)));
                let [x, y, z] = crystal.unit_cell.as_drawn(place);
                [x, y, if crystal.dimensions() == 3 { z } else { 0.0 }]
            }
            Sites::Graph(graph) => {
                let [x, y] = graph.layout().point(site);
                [x, y, 0.0]
            }
        }
    }

    pub fn is_graph(&self) -> bool {
        self.graph().is_some()
    }

    /// The same disorder on a graph.
    pub fn with_graph(self, graph: &'static Graph) -> Self {
        Self { sites: Sites::Graph(graph), ..self }
    }

    /// The same disorder on a crystal.
    pub fn with_crystal(self, crystal: Crystal) -> Self {
        Self { sites: Sites::Crystal(crystal), ..self }
    }

    /// The same with its crystal changed. A graph stays as it is.
    pub fn reshaped(self, change: impl FnOnce(Crystal) -> Crystal) -> Self {
        match self.sites {
            Sites::Crystal(crystal) => self.with_crystal(change(crystal)),
            Sites::Graph(_) => self,
        }
    }

    pub fn with_side(self, side: usize) -> Self {
        self.reshaped(|crystal| crystal.with_side(side))
    }

    pub fn with_boundary(self, boundary: Boundary) -> Self {
        self.reshaped(|crystal| Crystal { boundary, ..crystal })
    }

    /// `None` unless it is a plain built-in lattice.
    pub fn geometry(&self) -> Option<Geometry> {
        self.crystal().filter(|crystal| crystal.is_plain())?.unit_cell.geometry()
    }

    /// Those of a crystal's unit cell. A graph has none.
    fn cell_weights(&self) -> impl Iterator<Item = f64> {
        self.crystal().into_iter().flat_map(Crystal::bond_weights)
    }

    /// Zero for a graph, whose sites have no places in space.
    pub fn dimensions(&self) -> usize {
        self.crystal().map_or(0, Crystal::dimensions)
    }

    /// A graph counts as open, since nothing in it wraps around.
    pub fn boundary(&self) -> Boundary {
        self.crystal().map_or(Boundary::Open, |crystal| crystal.boundary)
    }

    pub fn is_periodic(&self) -> bool {
        self.boundary() == Boundary::Periodic
    }

    /// The width, height and depth that tables state. For a graph the first is its number of sites.
    pub fn extent(&self) -> [usize; 3] {
        self.crystal().map_or([self.places(), 1, 1], |crystal| crystal.size)
    }

    /// Sites and vacancies together: the length of a state.
    pub fn places(&self) -> usize {
        match &self.sites {
            Sites::Crystal(crystal) => crystal.places(),
            Sites::Graph(graph) => graph.sites(),
        }
    }

    /// N, the places that are not vacant.
    pub fn site_count(&self) -> usize {
        self.places() - self.disorder.vacant_among(self.places())
    }

    /// The crystal, if it is a square torus with no disorder.
    pub fn as_square_torus(&self) -> Option<&Crystal> {
        let is_plain = self.geometry() == Some(Geometry::Square) && self.is_periodic() && self.disorder.is_absent();
        if is_plain { self.crystal() } else { None }
    }

    pub fn is_square_torus(&self) -> bool {
        self.as_square_torus().is_some()
    }

    /// Whether some sites have fields of their own, which break every symmetry of the spins.
    pub fn has_site_fields(&self) -> bool {
        self.graph().is_some_and(|graph| !graph.fields.is_empty())
    }

    /// Whether weights have either sign at random, or in a graph. The signs of a unit cell repeat, and do not count.
    pub fn mixes_signs(&self) -> bool {
        self.disorder.mixes_signs() || self.graph().is_some_and(|graph| graph.weights.signs == [true; 2])
    }

    /// Whether no weight is negative.
    pub fn has_positive_weights(&self) -> bool {
        self.disorder.flipped == 0.0
            && self.disorder.spread == 0.0
            && self.graph().is_none_or(|graph| !graph.weights.signs[1])
            && self.cell_weights().all(|weight| weight >= 0.0)
    }

    /// Whether each weight is 1 or −1, but for those of bonds to vacancies.
    pub fn has_unit_weights(&self) -> bool {
        self.disorder.spread == 0.0
            && self.graph().is_none_or(|graph| graph.weights.are_units)
            && self.cell_weights().all(|weight| weight.abs() == 1.0)
    }

    /// The number of bonds, the sum of their weights, and that of their sizes. For a crystal, those of one cell.
    fn sums_of_weights(&self) -> [f64; 3] {
        match &self.sites {
            Sites::Crystal(crystal) => [
                crystal.unit_cell.bonds.len() as f64,
                crystal.bond_weights().sum(),
                crystal.bond_weights().map(f64::abs).sum(),
            ],
            Sites::Graph(graph) => [graph.bonds.len() as f64, graph.weights.sum, graph.weights.sum_of_sizes],
        }
    }

    /// The mean weight, over the mean of its size if there were no spread.
    pub fn mean_sign(&self) -> f64 {
        let [_, sum, sizes] = self.sums_of_weights();
        self.disorder.mean_weight() * if sizes > 0.0 { sum / sizes } else { 1.0 }
    }

    /// The mean size of a weight, before any disorder.
    pub fn typical_weight(&self) -> f64 {
        let [bonds, _, sizes] = self.sums_of_weights();
        if sizes > 0.0 { sizes / bonds } else { 1.0 }
    }

    /// The number of classes of sites that an antiferromagnet's order gives a direction each; 1 if it has no such order.
    pub fn sublattices(&self) -> usize {
        match &self.sites {
            Sites::Crystal(crystal) => crystal.unit_cell.sublattices.count,
            Sites::Graph(_) => 1 + usize::from(self.is_bipartite()),
        }
    }

    #[inline]
    pub fn sublattice_of(&self, site: usize) -> usize {
        match &self.sites {
            Sites::Crystal(crystal) => {
                let (cell, basis) = crystal.locate(site);
                crystal.unit_cell.sublattices.at(cell, basis)
            }
            Sites::Graph(graph) if self.is_bipartite() => graph.colouring.colours[site] as usize,
            Sites::Graph(_) => 0,
        }
    }

    /// Whether every bond joins the two halves of a checkerboard.
    pub fn is_bipartite(&self) -> bool {
        match &self.sites {
            Sites::Crystal(crystal) => crystal.unit_cell.colours.count <= 2 && !crystal.has_seams(),
            Sites::Graph(graph) => graph.colouring.count <= 2,
        }
    }

    /// Whether it has two sublattices, and a symmetry that exchanges them.
    pub fn can_swap_sublattices(&self) -> bool {
        let Some(crystal) = self.crystal() else { return false };
        let has_even_side = crystal.sides().iter().any(|side| side.is_multiple_of(2));
        let has_symmetry = crystal.sites_a_cell() == 2 || has_even_side;
        self.sublattices() == 2 && self.disorder.is_absent() && has_symmetry
    }

    /// The most bonds at one site.
    pub fn most_neighbours(&self) -> usize {
        match &self.sites {
            Sites::Crystal(crystal) => crystal.unit_cell.most_neighbours,
            Sites::Graph(graph) => graph.weights.most_neighbours,
        }
    }

    /// About the sum of |w| over the bonds of an inner site.
    pub fn typical_degree(&self) -> f64 {
        let clean = match &self.sites {
            Sites::Crystal(crystal) => 2.0 * self.sums_of_weights()[2] / crystal.sites_a_cell() as f64,
            Sites::Graph(graph) => (2.0 * graph.weights.sum_of_sizes + graph.weights.fields) / graph.sites() as f64,
        };
        clean * self.disorder.spread.hypot(1.0) * (1.0 - self.disorder.vacancies)
    }

    /// Whether the two have the same sites, whatever their bonds.
    pub fn has_sites_of(&self, other: &Self) -> bool {
        match (self.crystal(), other.crystal()) {
            (Some(own), Some(other)) => own.has_sites_of(other),
            _ => self.sites == other.sites,
        }
    }

    /// Such as `20×30`, or `on G14.txt`.
    pub fn size_label(&self) -> String {
        match &self.sites {
            Sites::Crystal(crystal) => crystal.size_label(),
            Sites::Graph(graph) => format!("on {}", graph.title()),
        }
    }

    /// What sets it apart from a clean square torus of its size, a phrase each.
    pub fn traits(&self) -> Vec<String> {
        let mut phrases = self.crystal().map(Crystal::traits).unwrap_or_default();
        phrases.extend(self.disorder.traits());
        phrases
    }

    pub fn validate(&self) -> Result<()> {
        if let Some(crystal) = self.crystal() {
            crystal.validate()?;
        }
        for (parameter, value) in self.disorder.parameters() {
            parameter.check(value)?;
        }

        if self.site_count() == 0 {
            let (share, places) = (self.disorder.vacancies, self.places());
            return Err(Error::input(format!("vacancies = {share} leaves none of the {places} sites; lower it")));
        }
        Ok(())
    }
}

/// Such as `24×24, triangular, open`.
impl fmt::Display for Lattice {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.size_label())?;
        self.traits().iter().try_for_each(|phrase| write!(out, ", {phrase}"))
    }
}
