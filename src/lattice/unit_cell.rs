//! One table for each lattice. Everything else about it follows from its table.

use super::Cell;
use crate::base::names::named_enum;

named_enum! {
    pub(crate) enum Geometry as "lattice" {
        Square = "Square",
        Triangular = "Triangular",
        Honeycomb = "Honeycomb",
        Kagome = "Kagome",
        Cubic = "Cubic",
    }
}

impl Geometry {
    #[inline]
    pub fn unit_cell(self) -> &'static UnitCell {
        match self {
            Self::Square => &SQUARE,
            Self::Triangular => &TRIANGULAR,
            Self::Honeycomb => &HONEYCOMB,
            Self::Kagome => &KAGOME,
            Self::Cubic => &CUBIC,
        }
    }
}

/// A site of the unit cell, and the offset of its cell: at most one step along each axis.
pub(crate) type Corner = (usize, [isize; 3]);

/// The far end of one of a site's bonds.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Neighbour {
    pub corner: Corner,
    /// Which of the unit cell's bonds it is, and whether that starts at the site.
    pub bond: usize,
    pub is_forward: bool,
}

#[derive(Debug)]
pub(crate) struct UnitCell {
    pub dimensions: usize,
    /// The second axis. The first is (1, 0), and a third stands at right angles to both.
    pub second_axis: [f64; 2],
    /// Each site's place along the first two axes, in units of 1/`divisions`.
    pub sites: &'static [[usize; 2]],
    pub divisions: usize,
    /// From a site of this cell to another site.
    pub bonds: &'static [(usize, Corner)],
    /// The corners of each, anticlockwise when the second axis is drawn downwards. Triangles come in pairs, of which
    /// the second points the other way.
    pub plaquettes: &'static [&'static [Corner]],
    /// No bond joins two sites of one sublattice. A site's is its number plus these steps for each cell along each axis.
    pub sublattices: usize,
    pub sublattice_steps: [usize; 3],
    /// Whether an antiferromagnet orders with one direction on each sublattice.
    pub orders_by_sublattice: bool,
}

const RIGHT_ANGLE: [f64; 2] = [0.0, 1.0];
const SIXTY_DEGREES: [f64; 2] = [0.5, 0.866_025_403_784_438_6];

const HERE: [isize; 3] = [0, 0, 0];
const X: [isize; 3] = [1, 0, 0];
const Y: [isize; 3] = [0, 1, 0];
const Z: [isize; 3] = [0, 0, 1];
const XY: [isize; 3] = [1, 1, 0];

const SQUARE: UnitCell = UnitCell {
    dimensions: 2,
    second_axis: RIGHT_ANGLE,
    sites: &[[0, 0]],
    divisions: 1,
    bonds: &[(0, (0, X)), (0, (0, Y))],
    plaquettes: &[&[(0, HERE), (0, Y), (0, XY), (0, X)]],
    sublattices: 2,
    sublattice_steps: [1, 1, 0],
    orders_by_sublattice: true,
};

const TRIANGULAR: UnitCell = UnitCell {
    dimensions: 2,
    second_axis: SIXTY_DEGREES,
    sites: &[[0, 0]],
    divisions: 1,
    bonds: &[(0, (0, X)), (0, (0, Y)), (0, (0, [-1, 1, 0]))],
    plaquettes: &[&[(0, HERE), (0, Y), (0, X)], &[(0, X), (0, Y), (0, XY)]],
    sublattices: 3,
    sublattice_steps: [1, 2, 0],
    orders_by_sublattice: true,
};

const HONEYCOMB: UnitCell = UnitCell {
    dimensions: 2,
    second_axis: SIXTY_DEGREES,
    sites: &[[0, 0], [1, 1]],
    divisions: 3,
    bonds: &[(0, (1, HERE)), (1, (0, X)), (1, (0, Y))],
    plaquettes: &[&[(1, HERE), (0, Y), (1, Y), (0, XY), (1, X), (0, X)]],
    sublattices: 2,
    sublattice_steps: [0, 0, 0],
    orders_by_sublattice: true,
};

const KAGOME: UnitCell = UnitCell {
    dimensions: 2,
    second_axis: SIXTY_DEGREES,
    sites: &[[0, 0], [1, 0], [0, 1]],
    divisions: 2,
    bonds: &[(0, (1, HERE)), (0, (2, HERE)), (1, (2, HERE)), (1, (0, X)), (2, (0, Y)), (1, (2, [1, -1, 0]))],
    plaquettes: &[
        &[(0, HERE), (2, HERE), (1, HERE)],
        &[(2, X), (1, Y), (0, XY)],
        &[(1, HERE), (2, HERE), (0, Y), (1, Y), (2, X), (0, X)],
    ],
    sublattices: 3,
    sublattice_steps: [0, 0, 0],
    orders_by_sublattice: false,
};

const CUBIC: UnitCell = UnitCell {
    dimensions: 3,
    second_axis: RIGHT_ANGLE,
    sites: &[[0, 0]],
    divisions: 1,
    bonds: &[(0, (0, X)), (0, (0, Y)), (0, (0, Z))],
    plaquettes: &[
        &[(0, HERE), (0, Y), (0, XY), (0, X)],
        &[(0, HERE), (0, Z), (0, [1, 0, 1]), (0, X)],
        &[(0, HERE), (0, Z), (0, [0, 1, 1]), (0, Y)],
    ],
    sublattices: 2,
    sublattice_steps: [1, 1, 1],
    orders_by_sublattice: true,
};

impl UnitCell {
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
        let corners = self.plaquettes[plaquette];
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

    #[inline]
    pub fn sublattice(&self, cell: Cell, basis: usize) -> usize {
        let [a, b, c] = self.sublattice_steps;
        (basis + a * cell[0] + b * cell[1] + c * cell[2]) % self.sublattices
    }

    pub(super) fn neighbours(&self, basis: usize) -> Vec<Neighbour> {
        let mut neighbours = Vec::new();
        for (bond, &(from, corner @ (to, offset))) in self.bonds.iter().enumerate() {
            neighbours.extend((from == basis).then_some(Neighbour { corner, bond, is_forward: true }));
            neighbours.extend((to == basis).then(|| Neighbour {
                corner: (from, offset.map(|step| -step)),
                bond,
                is_forward: false,
            }));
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
