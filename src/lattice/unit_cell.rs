//! The sites and bonds that a crystal repeats. There may be any number of them, and a bond may reach any distance.

use std::fmt;

use super::{Geometry, Pattern};
use crate::base::names::Named;

/// A site of the unit cell, and the offset of its cell.
pub(crate) type Corner = (usize, [isize; 3]);

/// The far end of one of a site's bonds.
#[derive(Debug, Clone, Copy)]
pub(crate) struct FarEnd {
    pub corner: Corner,
    /// Which of the unit cell's bonds it is, and whether that starts at the site.
    pub bond: usize,
    pub is_forward: bool,
}

/// What defines a unit cell.
pub(crate) struct CellTable<'a> {
    pub dimensions: usize,
    /// The second axis. The first is (1, 0), and a third stands at right angles to both.
    pub second_axis: [f64; 2],
    /// Each site's place along the first two axes, in units of 1/`divisions`.
    pub sites: &'a [[usize; 2]],
    pub divisions: usize,
    /// From a site of this cell to another site.
    pub bonds: &'a [(usize, Corner)],
    /// The corners of each, anticlockwise when the second axis is drawn downwards. Triangles come in pairs, of which
    /// the second points the other way.
    pub plaquettes: &'a [&'a [Corner]],
    /// Whether an antiferromagnet orders with one direction on each of up to three colours.
    pub orders_by_sublattice: bool,
}

/// The fields of a [`CellTable`], and what follows from them.
pub(crate) struct UnitCell {
    /// `None` unless it is built in.
    pub geometry: Option<Geometry>,
    pub dimensions: usize,
    pub second_axis: [f64; 2],
    pub sites: Vec<[usize; 2]>,
    pub divisions: usize,
    pub bonds: Vec<(usize, Corner)>,
    pub plaquettes: Vec<Vec<Corner>>,
    pub orders_by_sublattice: bool,
    /// The most cells that a bond or a plaquette spans along each axis.
    pub reach: [usize; 3],
    pub most_neighbours: usize,
    /// No bond joins two sites of one colour, so a sweep may move them at once.
    pub colours: Pattern,
    /// The magnetic sublattices, on which order is measured. Samplers must not use them: a bond may lie within one.
    pub sublattices: Pattern,
}

/// Each unit cell is built once.
impl PartialEq for UnitCell {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl fmt::Debug for UnitCell {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.geometry {
            Some(geometry) => geometry.fmt(out),
            None => self.bonds.fmt(out),
        }
    }
}

impl UnitCell {
    /// The room that the window gives its shader for their places. Nothing else needs a limit.
    #[cfg(feature = "gui")]
    pub const MOST_SITES: usize = 64;

    pub fn new(table: &CellTable, geometry: Option<Geometry>) -> Self {
        let mut reach = [0; 3];
        let far_ends = table.bonds.iter().map(|(_, corner)| corner);
        for (_, offset) in far_ends.chain(table.plaquettes.iter().copied().flatten()) {
            reach = [0, 1, 2].map(|axis| reach[axis].max(offset[axis].unsigned_abs()));
        }

        let mut degrees = vec![0; table.sites.len()];
        for &(from, (to, _)) in table.bonds {
            degrees[from] += 1;
            degrees[to] += 1;
        }

        let colours = Pattern::colouring(table);
        let has_simple_order = colours.count <= Pattern::MOST_SUBLATTICES;
        Self {
            geometry,
            dimensions: table.dimensions,
            second_axis: table.second_axis,
            sites: table.sites.to_vec(),
            divisions: table.divisions,
            bonds: table.bonds.to_vec(),
            plaquettes: table.plaquettes.iter().map(|corners| corners.to_vec()).collect(),
            orders_by_sublattice: table.orders_by_sublattice,
            reach,
            most_neighbours: degrees.into_iter().max().unwrap_or(0),
            sublattices: if has_simple_order { colours.clone() } else { Pattern::uniform(table.sites.len()) },
            colours,
        }
    }

    pub fn name(&self) -> &'static str {
        self.geometry.map_or("Cell", Geometry::name)
    }

    pub fn is_rectangular(&self) -> bool {
        self.second_axis[0] == 0.0
    }

    pub fn has_triangles(&self) -> bool {
        self.plaquettes.iter().any(|corners| corners.len() == 3)
    }

    /// A site's place along the first two axes.
    pub fn fractions(&self, basis: usize) -> [f64; 2] {
        self.sites[basis].map(|part| part as f64 / self.divisions as f64)
    }

    /// From places along the first two axes to x and y.
    pub fn cartesian(&self, [first, second]: [f64; 2]) -> [f64; 2] {
        [first + second * self.second_axis[0], second * self.second_axis[1]]
    }

    /// The inverse of [`Self::cartesian`].
    pub fn along_axes(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let second = y / self.second_axis[1];
        [x - second * self.second_axis[0], second]
    }

    /// The two reciprocal vectors of the plane, over 2π.
    pub fn reciprocal_axes(&self) -> [[f64; 2]; 2] {
        let [x, y] = self.second_axis;
        [[1.0, -x / y], [0.0, y.recip()]]
    }

    /// A corner's place along the three axes.
    pub fn corner(&self, (basis, offset): Corner) -> [f64; 3] {
        let [first, second] = self.fractions(basis);
        [offset[0] as f64 + first, offset[1] as f64 + second, offset[2] as f64]
    }

    /// The mean of a plaquette's corners, along the three axes.
    pub fn centre(&self, plaquette: usize) -> [f64; 3] {
        let corners = &self.plaquettes[plaquette];
        [0, 1, 2]
            .map(|axis| corners.iter().map(|&corner| self.corner(corner)[axis]).sum::<f64>() / corners.len() as f64)
    }

    /// The x, y and z from the start of a bond to its end.
    pub fn bond_vector(&self, bond: usize) -> [f64; 3] {
        let (from, to) = self.bonds[bond];
        let (start, end) = (self.fractions(from), self.corner(to));
        let [x, y] = self.cartesian([end[0] - start[0], end[1] - start[1]]);
        [x, y, end[2]]
    }

    /// From a place along the three axes to where a picture has it. That is in units of a bond, and half a cell on, so
    /// that the sites of a square lattice stand in the middles of unit squares.
    pub fn as_drawn(&self, [first, second, third]: [f64; 3]) -> [f64; 3] {
        let [x, y] = self.cartesian([first + 0.5, second + 0.5]);
        [x, y, third + 0.5].map(|part| part / self.bond_length())
    }

    /// The distance between neighbours.
    pub fn bond_length(&self) -> f64 {
        self.bond_vector(0).iter().map(|part| part * part).sum::<f64>().sqrt()
    }

    pub(super) fn neighbours(&self, basis: usize) -> Vec<FarEnd> {
        let mut neighbours = Vec::new();
        for (bond, &(from, (to, offset))) in self.bonds.iter().enumerate() {
            if from == basis {
                neighbours.push(FarEnd { corner: (to, offset), bond, is_forward: true });
            }
            if to == basis {
                neighbours.push(FarEnd { corner: (from, offset.map(|step| -step)), bond, is_forward: false });
            }
        }
        neighbours
    }

    /// Which of the bonds that start at its site this one is, counted from 0.
    pub(super) fn slot(&self, bond: usize) -> usize {
        self.bonds[..bond].iter().filter(|earlier| earlier.0 == self.bonds[bond].0).count()
    }

    /// The most bonds that start at one site.
    pub(super) fn slots(&self) -> usize {
        (0..self.bonds.len()).map(|bond| self.slot(bond) + 1).max().unwrap_or(0)
    }
}
