//! One table for each built-in lattice. Everything else about it follows from its table.

use std::sync::OnceLock;

use super::unit_cell::{CellTable, UnitCell};
use crate::base::names::{Named, named_enum};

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
    pub fn unit_cell(self) -> &'static UnitCell {
        static BUILT: [OnceLock<UnitCell>; Geometry::ALL.len()] = [const { OnceLock::new() }; _];
        let table = match self {
            Self::Square => &SQUARE,
            Self::Triangular => &TRIANGULAR,
            Self::Honeycomb => &HONEYCOMB,
            Self::Kagome => &KAGOME,
            Self::Cubic => &CUBIC,
        };
        BUILT[self as usize].get_or_init(|| UnitCell::new(table, Some(self)))
    }
}

const RIGHT_ANGLE: [f64; 2] = [0.0, 1.0];
const SIXTY_DEGREES: [f64; 2] = [0.5, 0.866_025_403_784_438_6];

const HERE: [isize; 3] = [0, 0, 0];
const X: [isize; 3] = [1, 0, 0];
const Y: [isize; 3] = [0, 1, 0];
const Z: [isize; 3] = [0, 0, 1];
const XY: [isize; 3] = [1, 1, 0];

const SQUARE: CellTable = CellTable {
    dimensions: 2,
    second_axis: RIGHT_ANGLE,
    sites: &[[0, 0]],
    divisions: 1,
    bonds: &[(0, (0, X)), (0, (0, Y))],
    plaquettes: &[&[(0, HERE), (0, Y), (0, XY), (0, X)]],
    orders_by_sublattice: true,
};

const TRIANGULAR: CellTable = CellTable {
    dimensions: 2,
    second_axis: SIXTY_DEGREES,
    sites: &[[0, 0]],
    divisions: 1,
    bonds: &[(0, (0, X)), (0, (0, Y)), (0, (0, [-1, 1, 0]))],
    plaquettes: &[&[(0, HERE), (0, Y), (0, X)], &[(0, X), (0, Y), (0, XY)]],
    orders_by_sublattice: true,
};

const HONEYCOMB: CellTable = CellTable {
    dimensions: 2,
    second_axis: SIXTY_DEGREES,
    sites: &[[0, 0], [1, 1]],
    divisions: 3,
    bonds: &[(0, (1, HERE)), (1, (0, X)), (1, (0, Y))],
    plaquettes: &[&[(1, HERE), (0, Y), (1, Y), (0, XY), (1, X), (0, X)]],
    orders_by_sublattice: true,
};

const KAGOME: CellTable = CellTable {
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
    orders_by_sublattice: false,
};

const CUBIC: CellTable = CellTable {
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
    orders_by_sublattice: true,
};
