//! What is drawn over the sites: bonds and vortices.

use super::{Crop, Face, Look, Point, cells_of};
use crate::lattice::Link;
use crate::measure::vortex::Winding;
use crate::report::colour::{Rgb, blend};
use crate::scene::view::Style;

/// Bonds show once they are this many pixels long.
const LEAST_BOND: f32 = 24.0;
/// Arrows then shrink to this, and a bond is drawn over the middle part that they leave.
const SHRUNKEN: f32 = 0.72;
const STUB: f64 = 0.28;

/// In the units of the picture.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Line {
    pub ends: [Point; 2],
    pub width: f64,
    pub colour: Rgb,
}

/// The fill and the ink of the marker of a vortex, or of an antivortex.
pub(crate) fn vortex_colours(charge: i16) -> [Rgb; 2] {
    let (white, black) = ([255, 255, 255], [10, 10, 14]);
    if charge > 0 { [white, black] } else { [black, white] }
}

/// The radius of that marker, given the length of a bond; both in pixels.
pub(crate) fn vortex_radius(bond: f32) -> f32 {
    (0.33 * bond).max((1.6 * bond).min(4.8))
}

impl Look {
    /// Whether bonds show, if one is this many pixels long.
    pub fn shows_bonds(&self, bond: f32) -> bool {
        self.bonds && !self.clock.lattice.is_graph() && bond >= LEAST_BOND && self.style != Style::Chirality
    }

    pub fn arrow_size(&self, bond: f32) -> f32 {
        if self.shows_bonds(bond) { SHRUNKEN } else { 1.0 }
    }

    /// The colour of a bond that is satisfied, and of one that is not.
    pub fn bond_colours(&self) -> [Rgb; 2] {
        let quiet = if self.has_cells() && self.style != Style::BondEnergy && !self.is_network() {
            [40, 44, 54]
        } else {
            blend(self.theme.paper(), self.theme.ink(), 0.42)
        };
        [quiet, self.theme.pick([255, 76, 68], [214, 28, 28])]
    }

    /// A reversed bond is a double line. One that is more than half broken is thick and red.
    pub fn bond_lines(&self, [from, to]: [Point; 2], is_reversed: bool, is_broken: bool) -> Vec<Line> {
        let along = [to[0] - from[0], to[1] - from[1]];
        let width = if is_broken { 0.075 } else { 0.04 };
        let line = |aside: f64| {
            let at = |share: f64| {
                [from[0] + share * along[0] - aside * along[1], from[1] + share * along[1] + aside * along[0]]
            };
            Line {
                ends: [at(0.5 - STUB / 2.0), at(0.5 + STUB / 2.0)],
                width,
                colour: self.bond_colours()[usize::from(is_broken)],
            }
        };
        let lines = if is_reversed { vec![line(-0.065), line(0.065)] } else { vec![line(0.0)] };

        // Red would be lost on some cells without an edge.
        if !is_broken || !self.has_cells() {
            return lines;
        }
        let edges = lines.iter().map(|line| Line { width: 1.7 * width, colour: self.theme.paper(), ..*line });
        [edges.collect(), lines].concat()
    }

    /// The bonds that start in these cells and lie in their face.
    pub fn bonds_on(&self, spins: &[u8], face: &Face, crop: Crop) -> impl Iterator<Item = Line> {
        let Self { crystal, system, .. } = self;
        let unit_cell = crystal.unit_cell;
        let lines_of = move |cell: [usize; 2], site: usize, link: Link| {
            let weight = system.adjacency().weight(site, link);
            let (from, to) = unit_cell.bonds[usize::from(link.bond)];
            let [start, end] = [(from, [0; 3]), to].map(|corner| face.point_near(cell, unit_cell.corner(corner)));
            // A bond that wraps would stick out of a block.
            let wraps = self.projection.is_block && link.neighbour_of(site) < site;
            let is_broken = system.is_broken([spins[site], spins[link.neighbour_of(site)]], weight);
            (link.is_forward && weight != 0.0 && !wraps).then_some(self.bond_lines(
                [start?, end?],
                weight < 0.0,
                is_broken,
            ))
        };
        let cells = cells_of(crop).take_while(|_| !system.lattice.is_graph());
        let sites = cells.flat_map(move |cell| (0..crystal.sites_a_cell()).map(move |basis| (cell, basis)));
        sites.flat_map(move |(cell, basis)| {
            let site = crystal.site(face.cell(cell), basis);
            let links = system.adjacency().links(site);
            links.iter().filter_map(move |&link| lines_of(cell, site, link)).flatten()
        })
    }

    /// The middle and the sign of each plaquette with a whole charge. Of a block, only faces across z show them.
    pub fn vortices_on<'a>(&'a self, spins: &'a [u8], face: &Face, crop: Crop) -> impl Iterator<Item = (Point, i16)> {
        let is_wanted = self.vortices && self.system.can_wind() && face.normal == 2;
        let cells = cells_of(if is_wanted { crop } else { Crop::default() });
        let plaquettes = cells.flat_map(move |cell| {
            self.system.adjacency().plaquettes(&self.crystal, face.cell(cell)).map(move |run| (cell, run))
        });

        let winding = Winding::new(&self.system, spins);
        plaquettes.filter_map(move |(cell, run)| match winding.half_charges(run) / 2 {
            0 => None,
            charge => Some((face.point_near(cell, self.crystal.unit_cell.centre(run.plaquette.kind))?, charge)),
        })
    }
}
