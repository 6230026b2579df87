//! A graph that is laid out: a bead for each site, and a line for each bond.

use super::marks::shifted;
use super::{Line, Look, Piece, Point};
use crate::lattice::{Graph, Layout};

/// Up to this many bonds a site are drawn solid. More are fainter, so that they do not hide the sites.
const SOLID_BONDS: f64 = 2.5;

impl Look {
    /// Where each site is; empty unless it is a graph that is laid out.
    pub(super) fn points(&self) -> &'static [Point] {
        match self.clock.lattice.graph().map(Graph::layout) {
            Some(Layout::Network { points, .. }) => points,
            _ => &[],
        }
    }

    /// The bonds, and then the beads on top of them.
    pub(super) fn pieces_of_network(&self, spins: &[u8], unit: f32) -> Vec<Piece> {
        let beads = self.points().iter().enumerate().filter_map(|(site, &centre)| self.bead(spins, site, centre, unit));
        self.network_bonds(spins).map(Piece::Bond).chain(beads.map(Piece::Bead)).collect()
    }

    pub fn bond_opacity(&self) -> f32 {
        if self.solid.is_some() {
            return 1.0;
        }
        let bonds = self.system.adjacency().listed_bonds.len() as f64;
        (SOLID_BONDS * self.points().len() as f64 / bonds).min(1.0) as f32
    }

    /// Solid ones that are unsatisfied come last, to lie on top. A stronger bond is wider, and a reversed one is a double line.
    fn network_bonds(&self, spins: &[u8]) -> impl Iterator<Item = Line> {
        let points = self.points();
        let typical = self.clock.lattice.typical_weight();
        let bonds = move || self.system.adjacency().bonds().take_while(move |_| self.bonds && !points.is_empty());
        let is_broken =
            |&(start, end, weight): &(usize, usize, f64)| self.system.is_broken([spins[start], spins[end]], weight);
        let is_solid = self.bond_opacity() == 1.0;
        let is_on_top = move |bond: &(usize, usize, f64)| is_solid && is_broken(bond);
        let ordered = bonds().filter(move |bond| !is_on_top(bond)).chain(bonds().filter(is_on_top));

        let marks_signs = self.clock.lattice.mixes_signs();
        ordered.flat_map(move |bond @ (start, end, weight)| {
            let ends = [points[start], points[end]];
            let is_broken = is_broken(&bond);
            let width = (weight.abs() / typical).sqrt().clamp(0.4, 2.0) * if is_broken { 0.11 } else { 0.06 };
            let line = Line { ends, width, colour: self.bond_colours()[usize::from(is_broken)] };
            let doubled =
                |side: f64| Line { ends: shifted(ends, side * (0.04 + 0.45 * width)), width: 0.6 * width, ..line };
            if marks_signs && weight < 0.0 { [Some(doubled(-1.0)), Some(doubled(1.0))] } else { [Some(line), None] }
                .into_iter()
                .flatten()
        })
    }
}
