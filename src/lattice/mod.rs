//! Where sites are, and which of them are bonded. Nothing here knows a spin or a temperature.
//!
//! A [`Lattice`] is a small description. Its [`Adjacency`] answers the questions of the inner loops.

mod adjacency;
mod cache;
mod colouring;
mod disorder;
mod graph;
mod planes;
mod plaquette;
#[cfg(test)]
mod tests;
mod tiling;
mod unit_cell;

use std::fmt;

use crate::base::names::{Named, named_enum};
use crate::base::{Error, Parameter, Result, Scale};
pub(crate) use adjacency::{Adjacency, BondRun, Link};
pub(crate) use colouring::SiteRun;
pub(crate) use disorder::Disorder;
pub(crate) use graph::{Bond, Convention, Format, Graph, Layout, ReadOptions};
pub(crate) use planes::{MOST_NEIGHBOURS, OtherPlanes, Pass, Planes, flag};
pub(crate) use plaquette::{Edge, Plaquette};
pub(crate) use tiling::TileShape;
pub(crate) use unit_cell::{Geometry, UnitCell};

pub(crate) const MOST_SITES: usize = 1 << 24;

pub(crate) const SIDE: Parameter = Parameter {
    key: "size",
    label: "size",
    help: "Unit cells along each side. A side that the ordered pattern does not fit frustrates an antiferromagnet.",
    limits: (2.0, (MOST_SITES / 2) as f64),
    slider: (2.0, 1024.0),
    scale: Scale::Whole,
    default: Some(20.0),
};

named_enum! {
    pub(crate) enum Boundary as "boundary" {
        Periodic = "Periodic",
        Open = "Open",
    }
}

/// A unit cell, by its x, y and z.
pub(crate) type Cell = [usize; 3];

/// Sites are numbered along x first, then over the sites of a unit cell, then along y and z. So a row holds one site
/// of each of `width` cells, and the neighbours of a row lie in a few other rows. A vacancy keeps its number.
///
/// A graph's sites stand in one open row, and its bonds are its own.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Lattice {
    pub geometry: Geometry,
    /// Unit cells along each axis. A flat lattice has one layer.
    pub size: [usize; 3],
    pub boundary: Boundary,
    pub disorder: Disorder,
    pub graph: Option<&'static Graph>,
}

impl Lattice {
    pub fn square_torus(width: usize, height: usize) -> Self {
        Self {
            geometry: Geometry::Square,
            size: [width, height, 1],
            boundary: Boundary::Periodic,
            disorder: Disorder::default(),
            graph: None,
        }
    }

    /// The same disorder on a graph.
    pub fn with_graph(self, graph: &'static Graph) -> Self {
        let row = Self::square_torus(graph.sites(), 1);
        Self { boundary: Boundary::Open, disorder: self.disorder, graph: Some(graph), ..row }
    }

    /// The same disorder on the usual torus, if it was on a graph.
    pub fn without_graph(self) -> Self {
        let side = SIDE.default.unwrap_or(SIDE.limits.0) as usize;
        if self.is_graph() { Self { disorder: self.disorder, ..Self::square_torus(side, side) } } else { self }
    }

    pub fn is_graph(&self) -> bool {
        self.graph.is_some()
    }

    /// Whether some sites have fields of their own, which break every symmetry of the spins.
    pub fn has_site_fields(&self) -> bool {
        self.graph.is_some_and(|graph| !graph.fields.is_empty())
    }

    /// Whether weights may have either sign.
    pub fn mixes_signs(&self) -> bool {
        self.disorder.mixes_signs() || self.graph.is_some_and(|graph| graph.weights.signs == [true; 2])
    }

    /// Whether no weight is negative.
    pub fn has_positive_weights(&self) -> bool {
        self.disorder.flipped == 0.0
            && self.disorder.spread == 0.0
            && self.graph.is_none_or(|graph| !graph.weights.signs[1])
    }

    /// Whether each weight is 1, −1 or 0.
    pub fn has_unit_weights(&self) -> bool {
        self.disorder.spread == 0.0 && self.graph.is_none_or(|graph| graph.weights.are_units)
    }

    /// The mean weight, over the mean of its size if there were no spread.
    pub fn mean_sign(&self) -> f64 {
        let weights = self.graph.map(|graph| graph.weights).filter(|weights| weights.sum_of_sizes > 0.0);
        self.disorder.mean_weight() * weights.map_or(1.0, |weights| weights.sum / weights.sum_of_sizes)
    }

    /// The mean size of a weight, before any disorder.
    pub fn typical_weight(&self) -> f64 {
        let graph = self.graph.filter(|graph| !graph.bonds.is_empty());
        graph.map_or(1.0, |graph| graph.weights.sum_of_sizes / graph.bonds.len() as f64)
    }

    /// The number of classes of sites that an antiferromagnet's order gives a direction each; 1 if it has no such order.
    pub fn sublattices(&self) -> usize {
        match self.graph {
            Some(_) => 1 + usize::from(self.is_bipartite()),
            None => self.unit_cell().sublattices,
        }
    }

    #[inline]
    pub fn sublattice(&self, cell: Cell, basis: usize) -> usize {
        match self.graph {
            Some(graph) => graph.colouring.colours[cell[0]] as usize * usize::from(self.is_bipartite()),
            None => self.unit_cell().sublattice(cell, basis),
        }
    }

    pub fn is_square_torus(&self) -> bool {
        self.geometry == Geometry::Square && self.is_periodic() && self.disorder.is_absent()
    }

    pub fn is_periodic(&self) -> bool {
        self.boundary == Boundary::Periodic
    }

    pub fn unit_cell(&self) -> &'static UnitCell {
        self.geometry.unit_cell()
    }

    pub fn dimensions(&self) -> usize {
        self.unit_cell().dimensions
    }

    pub fn width(&self) -> usize {
        self.size[0]
    }

    pub fn height(&self) -> usize {
        self.size[1]
    }

    /// One for each dimension.
    pub fn sides(&self) -> &[usize] {
        &self.size[..self.dimensions()]
    }

    pub fn sites_a_cell(&self) -> usize {
        self.unit_cell().sites.len()
    }

    /// Sites and vacancies together: the length of a state.
    pub fn places(&self) -> usize {
        self.size.iter().product::<usize>() * self.sites_a_cell()
    }

    /// N, the places that are not vacant.
    pub fn sites(&self) -> usize {
        self.places() - self.disorder.vacant_among(self.places())
    }

    /// The places in one step along the last axis.
    pub fn places_a_layer(&self) -> usize {
        self.places() / self.size[self.dimensions() - 1]
    }

    /// The same with every side this long. A graph has no sides, and stays as it is.
    pub fn with_side(self, side: usize) -> Self {
        if self.is_graph() {
            return self;
        }
        Self { size: std::array::from_fn(|axis| if axis < self.dimensions() { side } else { 1 }), ..self }
    }

    /// The same sides on another geometry. A side that it lacked is as long as the first.
    pub fn with_geometry(self, geometry: Geometry) -> Self {
        let depth = match (geometry.unit_cell().dimensions, self.size[2]) {
            (2, _) => 1,
            (_, 1) => self.size[0],
            (_, depth) => depth,
        };
        Self { geometry, size: [self.size[0], self.size[1], depth], ..self }
    }

    /// Another geometry, with equal sides that its sublattices fit.
    pub fn with_geometry_and_about_as_many_sites(self, geometry: Geometry) -> Self {
        let other = self.with_geometry(geometry);
        let unit_cell = geometry.unit_cell();
        let period = if unit_cell.sublattice_steps[0] == 0 { 1 } else { unit_cell.sublattices };
        let side = (self.places() as f64 / other.sites_a_cell() as f64).powf((other.dimensions() as f64).recip());
        let periods = ((side / period as f64).round() as usize).min(other.longest_equal_side() / period);
        other.with_side((periods * period).max(period).max(2))
    }

    /// Takes one side for all axes, or one for each.
    pub fn resize(&mut self, sides: &[usize]) -> Result<()> {
        match (sides, self.dimensions()) {
            (&[side], _) => *self = self.with_side(side),
            (&[width, height], 2) => self.size = [width, height, 1],
            (&[width, height, depth], 3) => self.size = [width, height, depth],
            (_, 2) => return Err(Error::input("size is one number, or a pair such as `(20, 30)`")),
            _ => return Err(Error::input("the size of a cubic lattice is one number, or three such as `(8, 8, 12)`")),
        }
        Ok(())
    }

    /// The number of site `basis` of a cell.
    #[inline]
    pub fn site(&self, [x, y, z]: Cell, basis: usize) -> usize {
        ((z * self.size[1] + y) * self.sites_a_cell() + basis) * self.size[0] + x
    }

    /// The inverse of [`Self::site`].
    #[inline]
    pub fn locate(&self, site: usize) -> (Cell, usize) {
        // Narrow division is the quicker, and every site's number fits.
        let divide = |number: usize, divisor: usize| {
            ((number as u32 / divisor as u32) as usize, (number as u32 % divisor as u32) as usize)
        };
        let (row, x) = divide(site, self.size[0]);
        let (line, basis) = divide(row, self.sites_a_cell());
        let (z, y) = divide(line, self.size[1]);
        ([x, y, z], basis)
    }

    /// The first cell and the basis site of each row, in the order of the sites' numbers.
    pub fn rows(&self) -> impl Iterator<Item = (Cell, usize)> + use<> {
        let [_, height, depth] = self.size;
        let bases = self.sites_a_cell();
        (0..depth).flat_map(move |z| (0..height).flat_map(move |y| (0..bases).map(move |basis| ([0, y, z], basis))))
    }

    /// The cell at this offset; `None` beyond an open edge.
    pub fn shifted(&self, cell: Cell, offset: [isize; 3]) -> Option<Cell> {
        let mut shifted = cell;
        for axis in 0..3 {
            let place = cell[axis] as isize + offset[axis];
            let side = self.size[axis] as isize;
            if !self.is_periodic() && !(0..side).contains(&place) {
                return None;
            }
            shifted[axis] = place.rem_euclid(side) as usize;
        }
        Some(shifted)
    }

    /// In units of the first axis of the unit cell.
    pub fn position(&self, cell: Cell, basis: usize) -> [f64; 3] {
        let unit_cell = self.unit_cell();
        let within = unit_cell.fractions(basis);
        let [x, y] = unit_cell.cartesian([cell[0] as f64 + within[0], cell[1] as f64 + within[1]]);
        [x, y, cell[2] as f64]
    }

    /// Whether the sublattices close around every periodic side.
    pub fn fits_sublattices(&self) -> bool {
        (0..3).all(|axis| !self.has_seam(axis))
    }

    /// Whether every bond joins the two halves of a checkerboard.
    pub fn is_bipartite(&self) -> bool {
        match self.graph {
            Some(graph) => graph.colouring.count <= 2,
            None => self.unit_cell().sublattices == 2 && self.fits_sublattices(),
        }
    }

    /// Whether bonds that wrap around this axis break the pattern of sublattices.
    fn has_seam(&self, axis: usize) -> bool {
        let unit_cell = self.unit_cell();
        self.is_periodic()
            && !(unit_cell.sublattice_steps[axis] * self.size[axis]).is_multiple_of(unit_cell.sublattices)
    }

    /// Whether it has two sublattices, and a symmetry that exchanges them.
    pub fn can_swap_sublattices(&self) -> bool {
        let has_symmetry = self.sites_a_cell() == 2 || self.sides().iter().any(|side| side.is_multiple_of(2));
        self.unit_cell().sublattices == 2 && self.disorder.is_absent() && has_symmetry && !self.is_graph()
    }

    /// Those of an inner site, or the most that a site of a graph has.
    pub fn neighbours_a_site(&self) -> usize {
        let of_lattice = 2 * self.unit_cell().bonds.len() / self.sites_a_cell();
        self.graph.map_or(of_lattice, |graph| graph.weights.most_neighbours)
    }

    /// About the sum of |w| over the bonds of an inner site.
    pub fn typical_degree(&self) -> f64 {
        let of_graph = |graph: &Graph| (2.0 * graph.weights.sum_of_sizes + graph.weights.fields) / graph.sites() as f64;
        let clean = self.graph.map_or(self.neighbours_a_site() as f64, of_graph);
        clean * self.disorder.spread.hypot(1.0) * (1.0 - self.disorder.vacancies)
    }

    /// Such as `20×30`, or `on G14.txt`.
    pub fn size_label(&self) -> String {
        if let Some(graph) = self.graph {
            return format!("on {}", graph.title());
        }
        self.sides().iter().map(usize::to_string).collect::<Vec<_>>().join("×")
    }

    /// What sets it apart from a clean square torus of its size, a phrase each.
    pub fn traits(&self) -> Vec<String> {
        let geometry = (self.geometry != Geometry::Square).then(|| self.geometry.name().to_lowercase());
        let boundary = (!self.is_periodic() && !self.is_graph()).then(|| "open".to_owned());
        geometry.into_iter().chain(boundary).chain(self.disorder.traits()).collect()
    }

    pub fn validate(&self) -> Result<()> {
        for &side in self.sides().iter().filter(|_| !self.is_graph()) {
            SIDE.check(side as f64)?;
        }

        for (parameter, value) in self.disorder.parameters() {
            parameter.check(value)?;
        }

        let places = self.size.iter().map(|&side| side as f64).product::<f64>() * self.sites_a_cell() as f64;
        if places > MOST_SITES as f64 {
            let side = self.longest_equal_side();
            return Err(Error::input(format!(
                "size {} has {places} sites, and the most is {MOST_SITES}; use a side of at most {side}",
                self.size_label()
            )));
        }

        if self.sites() == 0 {
            let share = self.disorder.vacancies;
            return Err(Error::input(format!("vacancies = {share} leaves none of the {places} sites; lower it")));
        }
        Ok(())
    }

    /// The longest that all sides can be at once.
    pub fn longest_equal_side(&self) -> usize {
        let cells = (MOST_SITES / self.sites_a_cell()) as f64;
        (cells.powf((self.dimensions() as f64).recip()) + 1e-6) as usize
    }
}

/// Such as `24×24, triangular, open`.
impl fmt::Display for Lattice {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.size_label())?;
        self.traits().iter().try_for_each(|phrase| write!(out, ", {phrase}"))
    }
}
