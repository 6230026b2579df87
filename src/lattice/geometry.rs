//! One table for each built-in lattice. Everything else about it follows from its table.

use std::sync::OnceLock;

use super::definition::{BondWeight, CellBond, CellDefinition, Corner};
use super::{Axes, UnitCell, Vector};
use crate::base::names::{Named, named_enum};

named_enum! {
    /// A built-in lattice.
    #[non_exhaustive]
    pub enum Geometry as "lattice" {
        Square = "Square",
        Triangular = "Triangular",
        Honeycomb = "Honeycomb",
        Kagome = "Kagome",
        Cubic = "Cubic",
    }
}

impl Geometry {
    pub(crate) fn unit_cell(self) -> &'static UnitCell {
        static BUILT: [OnceLock<UnitCell>; Geometry::ALL.len()] = [const { OnceLock::new() }; _];
        let table = match self {
            Self::Square => &SQUARE,
            Self::Triangular => &TRIANGULAR,
            Self::Honeycomb => &HONEYCOMB,
            Self::Kagome => &KAGOME,
            Self::Cubic => &CUBIC,
        };
        BUILT[self as usize].get_or_init(|| table.build(self))
    }

    /// Whether an antiferromagnet orders with one direction on each sublattice.
    pub(crate) fn orders_by_sublattice(self) -> bool {
        self != Self::Kagome
    }
}

struct CellTable {
    axes: &'static [Vector],
    /// Each site's place along the first two axes, in units of 1/`divisions`.
    sites: &'static [[usize; 2]],
    divisions: usize,
    /// The first shell.
    bonds: &'static [CellBond],
    /// Triangles come in pairs, of which the second points the other way.
    plaquettes: &'static [&'static [Corner]],
}

impl CellTable {
    fn build(&self, geometry: Geometry) -> UnitCell {
        let fractions =
            |&[first, second]: &[usize; 2]| [first, second, 0].map(|part| part as f64 / self.divisions as f64);
        let bonds: Vec<_> = self.bonds.iter().map(|&bond| (bond, BondWeight::Adjustable(0))).collect();
        let definition = CellDefinition {
            geometry: Some(geometry),
            sites: self.sites.iter().map(fractions).collect(),
            bonds: bonds.clone(),
            ..CellDefinition::new(Axes::spanned_by(self.axes))
        };

        let mut unit_cell = UnitCell::new(definition, &bonds);
        unit_cell.take_plaquettes(self.plaquettes.iter().map(|corners| corners.to_vec()).collect());
        unit_cell
    }
}

const RIGHT_ANGLE: &[Vector] = &[[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
const SIXTY_DEGREES: &[Vector] = &[[1.0, 0.0, 0.0], [0.5, 0.866_025_403_784_438_6, 0.0]];

const HERE: [isize; 3] = [0, 0, 0];
const X: [isize; 3] = [1, 0, 0];
const Y: [isize; 3] = [0, 1, 0];
const Z: [isize; 3] = [0, 0, 1];
const XY: [isize; 3] = [1, 1, 0];

const SQUARE: CellTable = CellTable {
    axes: RIGHT_ANGLE,
    sites: &[[0, 0]],
    divisions: 1,
    bonds: &[(0, (0, X)), (0, (0, Y))],
    plaquettes: &[&[(0, HERE), (0, Y), (0, XY), (0, X)]],
};

const TRIANGULAR: CellTable = CellTable {
    axes: SIXTY_DEGREES,
    sites: &[[0, 0]],
    divisions: 1,
    bonds: &[(0, (0, X)), (0, (0, Y)), (0, (0, [-1, 1, 0]))],
    plaquettes: &[&[(0, HERE), (0, Y), (0, X)], &[(0, X), (0, Y), (0, XY)]],
};

const HONEYCOMB: CellTable = CellTable {
    axes: SIXTY_DEGREES,
    sites: &[[0, 0], [1, 1]],
    divisions: 3,
    bonds: &[(0, (1, HERE)), (1, (0, X)), (1, (0, Y))],
    plaquettes: &[&[(1, HERE), (0, Y), (1, Y), (0, XY), (1, X), (0, X)]],
};

const KAGOME: CellTable = CellTable {
    axes: SIXTY_DEGREES,
    sites: &[[0, 0], [1, 0], [0, 1]],
    divisions: 2,
    bonds: &[(0, (1, HERE)), (0, (2, HERE)), (1, (2, HERE)), (1, (0, X)), (2, (0, Y)), (1, (2, [1, -1, 0]))],
    plaquettes: &[
        &[(0, HERE), (2, HERE), (1, HERE)],
        &[(2, X), (1, Y), (0, XY)],
        &[(1, HERE), (2, HERE), (0, Y), (1, Y), (2, X), (0, X)],
    ],
};

const CUBIC: CellTable = CellTable {
    axes: &[[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]],
    sites: &[[0, 0]],
    divisions: 1,
    bonds: &[(0, (0, X)), (0, (0, Y)), (0, (0, Z))],
    plaquettes: &[
        &[(0, HERE), (0, Y), (0, XY), (0, X)],
        &[(0, HERE), (0, Z), (0, [1, 0, 1]), (0, X)],
        &[(0, HERE), (0, Z), (0, [0, 1, 1]), (0, Y)],
    ],
};
