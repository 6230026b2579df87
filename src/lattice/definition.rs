//! What defines a unit cell, as a built-in table or a scene states it.

use super::axes::difference;
use super::{Axes, Geometry, Vector};
use crate::base::{Error, Result};

/// The window's shader has room for this many.
pub(crate) const MOST_SITES_A_CELL: usize = 64;
pub(crate) const MOST_BONDS_A_CELL: usize = 512;
/// In cells, along each axis.
pub(crate) const LONGEST_REACH: usize = 4;

/// A site of the unit cell, and the offset of its cell.
pub(crate) type Corner = (usize, [isize; 3]);
/// From a site of this cell to another site.
pub(crate) type CellBond = (usize, Corner);

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum BondWeight {
    Fixed(f64),
    /// That of a shell or of a name, by its place among the crystal's weights.
    Adjustable(usize),
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct CellDefinition {
    /// `None` unless it is built in.
    pub geometry: Option<Geometry>,
    pub axes: Axes,
    /// In fractions of the axes.
    pub sites: Vec<Vector>,
    /// Those that are listed. A built-in lattice lists its first shell.
    pub bonds: Vec<(CellBond, BondWeight)>,
    /// Those of the adjustable weights of listed bonds.
    pub names: Vec<String>,
    /// How many shells of neighbours are bonded. Zero if a scene lists the bonds.
    pub shells: usize,
}

/// The same bond from its other end.
pub(super) fn reversed((from, (to, offset)): CellBond) -> CellBond {
    (to, (from, offset.map(|step| -step)))
}

impl CellDefinition {
    /// With no sites yet.
    pub fn new(axes: Axes) -> Self {
        Self { geometry: None, axes, sites: Vec::new(), bonds: Vec::new(), names: Vec::new(), shells: 1 }
    }

    pub fn add_site(&mut self, place: Vector) -> Result<()> {
        if self.sites.len() == MOST_SITES_A_CELL {
            return Err(Error::input(format!(
                "a cell has at most {MOST_SITES_A_CELL} sites; use a smaller cell, or give the whole lattice as a graph"
            )));
        }

        let is_same = |other: &Vector| difference(place, *other).iter().all(|part| (part - part.round()).abs() < 1e-4);
        if let Some(other) = self.sites.iter().position(is_same) {
            return Err(Error::input(format!(
                "site {} stands on site {other}, of this cell or of another; remove it, or move it a little",
                self.sites.len()
            )));
        }
        self.sites.push(place);
        Ok(())
    }

    pub fn add_bond(&mut self, bond: CellBond, weight: BondWeight) -> Result<()> {
        let (from, (to, _)) = bond;
        let is_listed = |wanted: CellBond| self.bonds.iter().any(|&(earlier, _)| earlier == wanted);
        let last_site = self.sites.len() - 1;

        let refusal = if from.max(to) > last_site {
            format!("there is no site {}; sites count from 0, and this cell's last is {last_site}", from.max(to))
        } else if bond == reversed(bond) {
            format!("this bond joins site {from} to itself; give it the offset of another cell, or another site")
        } else if is_listed(bond) {
            "this bond is listed twice; keep one, with the sum of their weights if both were meant".to_owned()
        } else if is_listed(reversed(bond)) {
            "this bond is listed already, from its other end; a bond acts both ways, so keep one".to_owned()
        } else if self.bonds.len() == MOST_BONDS_A_CELL {
            format!("a cell has at most {MOST_BONDS_A_CELL} bonds; list fewer, or give the whole lattice as a graph")
        } else {
            self.bonds.push((bond, weight));
            self.shells = 0;
            return Ok(());
        };
        Err(Error::input(refusal))
    }

    /// The weight that has this name. The first use of a name adds it.
    pub fn named_weight(&mut self, name: &str) -> BondWeight {
        let known = self.names.iter().position(|known| known == name);
        BondWeight::Adjustable(known.unwrap_or_else(|| {
            self.names.push(name.to_owned());
            self.names.len() - 1
        }))
    }

    /// A corner's place along the axes.
    pub fn corner(&self, (basis, offset): Corner) -> Vector {
        [0, 1, 2].map(|axis| offset[axis] as f64 + self.sites[basis][axis])
    }

    /// The x, y and z from the start of a bond to its end.
    pub fn vector_of(&self, (from, to): CellBond) -> Vector {
        self.axes.cartesian(difference(self.corner(to), self.sites[from]))
    }
}
