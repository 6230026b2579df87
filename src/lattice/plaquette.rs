//! The smallest loops of bonds.

use super::unit_cell::Corner;
use super::{Adjacency, Cell, Lattice, Link};

/// One side of a plaquette.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Edge {
    /// From the first site of the plaquette's cell to the start of the bond.
    to_start: i32,
    /// From the start of the bond to its end.
    pub link: Link,
    /// 1 if the bond runs the way of the loop, and −1 if against it.
    pub sense: i32,
    /// The sublattice of the bond's start, less that of the cell's first site.
    pub sublattice_shift: usize,
}

impl Edge {
    /// The two ends of the bond, given the first site of the plaquette's cell.
    #[inline]
    pub fn ends(&self, origin: usize) -> [usize; 2] {
        let start = origin.wrapping_add_signed(self.to_start as isize);
        [start, self.link.neighbour_of(start)]
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Plaquette {
    /// Which of the unit cell's it is.
    pub kind: usize,
    pub edges: Vec<Edge>,
}

impl Lattice {
    /// Those that no open edge cuts.
    pub(super) fn plaquettes_of(&self, cell: Cell) -> Vec<Plaquette> {
        let unit_cell = self.unit_cell();
        let edge = |(first, second): (&Corner, &Corner)| {
            [(first, second, 1), (second, first, -1)].into_iter().find_map(|(start, end, sense)| {
                let offset = [0, 1, 2].map(|axis| end.1[axis] - start.1[axis]);
                let bond = unit_cell.bonds.iter().position(|&bond| bond == (start.0, (end.0, offset)))?;
                self.edge(cell, self.shifted(cell, start.1)?, bond, sense)
            })
        };
        let plaquette = |(kind, corners): (usize, &&[_])| {
            let sides = corners.iter().zip(corners.iter().cycle().skip(1));
            Some(Plaquette { kind, edges: sides.map(edge).collect::<Option<_>>()? })
        };
        unit_cell.plaquettes.iter().enumerate().filter_map(plaquette).collect()
    }

    fn edge(&self, cell: Cell, start: Cell, bond: usize, sense: i32) -> Option<Edge> {
        let unit_cell = self.unit_cell();
        let basis = unit_cell.bonds[bond].0;
        let is_wanted = |link: &Link| link.is_forward && usize::from(link.bond) == bond;
        let shift = unit_cell.sublattices + unit_cell.sublattice(start, basis) - unit_cell.sublattice(cell, 0);
        Some(Edge {
            to_start: self.site(start, basis) as i32 - self.site(cell, 0) as i32,
            link: self.links_of(start, basis).into_iter().find(is_wanted)?,
            sense,
            sublattice_shift: shift % unit_cell.sublattices,
        })
    }
}

impl Adjacency {
    /// Those of a cell that neither an open edge nor a vacancy cuts.
    #[inline]
    pub fn plaquettes(&self, cell: Cell) -> impl Iterator<Item = &Plaquette> {
        let origin = self.lattice.site(cell, 0);
        let is_whole = move |plaquette: &&Plaquette| {
            let corners = plaquette.edges.iter().flat_map(|edge| edge.ends(origin));
            !self.has_vacancies() || !corners.into_iter().any(|site| self.is_vacant(site))
        };
        self.plaquettes[self.lattice.class_of_cell(cell)].iter().filter(is_whole)
    }

    /// Every plaquette, in runs along x: the first cell, the number of cells, and what each has. Vacancies are not heeded.
    pub fn plaquette_runs(&self) -> impl Iterator<Item = (Cell, usize, &Plaquette)> {
        let rows = self.lattice.rows().filter(|&(_, basis)| basis == 0);
        // No corner lies before its cell, so only the last cell of a row differs from the rest.
        let last = self.lattice.width() - 1;
        let runs = rows.flat_map(move |([_, y, z], _)| [([0, y, z], last), ([last, y, z], 1)]);
        runs.flat_map(|(cell, length)| {
            self.plaquettes[self.lattice.class_of_cell(cell)].iter().map(move |own| (cell, length, own))
        })
    }
}

impl Lattice {
    /// In the order of their sites' numbers.
    pub fn cells(&self) -> impl Iterator<Item = Cell> + use<> {
        let [width, height, depth] = self.size;
        (0..depth).flat_map(move |z| (0..height).flat_map(move |y| (0..width).map(move |x| [x, y, z])))
    }
}
