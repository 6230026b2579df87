//! A graph that is laid out: a bead for each site, and a line for each bond.

use super::look::Glyph;
use super::{Line, Look, Point};
use crate::lattice::{Graph, Layout};
use crate::report::colour::{Rgb, blend};

/// A bead shows its arrow once a unit of the picture has this many pixels.
const LEAST_FOR_ARROWS: f32 = 13.0;
/// Up to this many bonds a site are drawn solid. More are fainter, so that they do not hide the sites.
const SOLID_BONDS: f64 = 2.5;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Bead {
    pub site: usize,
    pub centre: Point,
    pub fill: Rgb,
    pub rim: Rgb,
    /// Its direction, as a share of a turn, and its colour.
    pub arrow: Option<(f32, Rgb)>,
}

impl Bead {
    /// In the units of the picture.
    pub const RADIUS: f32 = 0.5;
    pub const RIM: f32 = 0.06;
    pub const ARROW: f32 = 0.82;
}

impl Look {
    /// Where each site is; empty unless it is a graph that is laid out.
    pub fn points(&self) -> &'static [Point] {
        match self.clock.lattice.graph().map(Graph::layout) {
            Some(Layout::Network { points, .. }) => points,
            _ => &[],
        }
    }

    pub fn is_network(&self) -> bool {
        !self.points().is_empty()
    }

    /// `unit` is in pixels.
    pub fn beads(&self, spins: &[u8], unit: f32) -> impl Iterator<Item = Bead> {
        let paper = self.theme.paper();
        let with_arrows = self.has_arrows() && unit >= LEAST_FOR_ARROWS;
        self.points().iter().enumerate().filter_map(move |(site, &centre)| {
            let Glyph { colour, turn } = self.glyph_of_site(spins, site)?;
            let arrow = match turn {
                Some(turn) if with_arrows => Some((turn, self.arrow_ink().unwrap_or(colour))),
                _ => None,
            };
            let (fill, rim) = match arrow {
                Some((_, ink)) if !self.has_cells() => (blend(paper, ink, 0.12), blend(paper, ink, 0.55)),
                _ => (colour, paper),
            };
            Some(Bead { site, centre, fill, rim, arrow })
        })
    }

    pub fn bond_opacity(&self) -> f32 {
        let bonds = self.system.adjacency().listed_bonds.len() as f64;
        (SOLID_BONDS * self.points().len() as f64 / bonds).min(1.0) as f32
    }

    /// Solid ones that are unsatisfied come last, to lie on top. A stronger bond is wider, and a reversed one is a double line.
    pub fn network_bonds(&self, spins: &[u8]) -> impl Iterator<Item = Line> {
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

    /// The site whose bead lies under a point.
    #[cfg(feature = "gui")]
    pub fn site_under(&self, [x, y]: Point) -> Option<usize> {
        let distances = self.points().iter().map(|point| (point[0] - x).hypot(point[1] - y)).enumerate();
        distances.filter(|&(_, distance)| distance < 0.8).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(site, _)| site)
    }
}

/// A line moved sideways.
fn shifted([from, to]: [Point; 2], distance: f64) -> [Point; 2] {
    let along = [to[0] - from[0], to[1] - from[1]];
    let share = distance / along[0].hypot(along[1]).max(1e-9);
    [from, to].map(|[x, y]| [x - share * along[1], y + share * along[0]])
}
