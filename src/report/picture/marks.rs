//! What is drawn over the sites: bonds and vortices.

use super::{Crop, Face, Look, Point, cells_of};
use crate::lattice::{BondWeight, Boundary, Crystal, Link, length};
use crate::measure::vortex::Winding;
use crate::report::colour::{Rgb, Theme, blend};
use crate::scene::view::Style;

/// Bonds show once they are this many pixels long.
const LEAST_BOND: f32 = 24.0;
/// Arrows then shrink to this, and a bond is drawn over the middle part that they leave.
const SHRUNKEN: f32 = 0.72;
const STUB: f64 = 0.28;
/// With no arrows in the way, a bond of the user's own magnet is drawn to within this of its sites.
const GAP_AT_A_SITE: f64 = 0.12;
/// The middle of a longer bond than this may lie on a site, so its stub is short and stands aside.
const LONG_BOND: f64 = 1.8;
/// For the weights' names, on dark paper and on light. None is near the red of a broken bond.
const WEIGHT_COLOURS: [[Rgb; 2]; 6] = [
    [[214, 220, 232], [70, 76, 90]],
    [[255, 204, 64], [200, 140, 0]],
    [[96, 176, 255], [20, 110, 220]],
    [[110, 222, 130], [20, 150, 60]],
    [[204, 150, 255], [140, 70, 210]],
    [[80, 226, 220], [0, 150, 150]],
];

/// How one bond is drawn.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct BondLook {
    /// That of its weight's name or shell, where there are several.
    pub colour: Option<Rgb>,
    pub is_reversed: bool,
    pub is_broken: bool,
}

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

/// That of the bonds with an adjustable weight, if there are other bonds to tell them from.
pub(crate) fn colour_of_weight(crystal: &Crystal, index: usize, theme: Theme) -> Option<Rgb> {
    let has_others = crystal.weights.len() > 1 || crystal.unit_cell.has_fixed_weights();
    // The first is near the colour of a bond with no name.
    let [dark, light] =
        WEIGHT_COLOURS[(index + usize::from(crystal.unit_cell.has_fixed_weights())) % WEIGHT_COLOURS.len()];
    has_others.then(|| theme.pick(dark, light))
}

/// A line moved sideways.
pub(super) fn shifted([from, to]: [Point; 2], distance: f64) -> [Point; 2] {
    let along = [to[0] - from[0], to[1] - from[1]];
    let share = distance / along[0].hypot(along[1]).max(1e-9);
    [from, to].map(|[x, y]| [x - share * along[1], y + share * along[0]])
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
        let quiet = if self.has_cells() && self.style != Style::BondEnergy && !self.has_beads() {
            [40, 44, 54]
        } else {
            blend(self.theme.paper(), self.theme.ink(), 0.42)
        };
        [quiet, self.theme.pick([255, 76, 68], [214, 28, 28])]
    }

    /// `None` for a bond of no weight.
    pub(super) fn bond_look(&self, spins: &[u8], site: usize, link: Link) -> Option<BondLook> {
        let weight = self.system.adjacency().weight(site, link);
        let colour = match self.crystal.unit_cell.bond_weights[usize::from(link.bond)] {
            BondWeight::Adjustable(index) => colour_of_weight(&self.crystal, index, self.theme),
            BondWeight::Fixed(_) => None,
        };
        let is_broken = self.system.is_broken([spins[site], spins[link.neighbour_of(site)]], weight);
        (weight != 0.0).then_some(BondLook { colour, is_reversed: weight < 0.0, is_broken })
    }

    /// In units of the spacing.
    pub(super) fn length_of(&self, bond: usize) -> f64 {
        length(self.crystal.unit_cell.bond_vector(bond)) / self.crystal.unit_cell.spacing
    }

    /// A reversed bond is a double line. One that is more than half broken is thick and red, around its own colour if
    /// it has one. All widths are multiplied by `scale`.
    pub fn strokes(&self, ends: [Point; 2], bond: BondLook, scale: f64) -> Vec<Line> {
        let [quiet, red] = self.bond_colours();
        let mut layers = match (bond.colour, bond.is_broken) {
            (None, false) => vec![(0.04, quiet)],
            (None, true) => vec![(0.075, red)],
            (Some(colour), false) => vec![(0.04, colour)],
            (Some(colour), true) => vec![(0.115, red), (0.035, colour)],
        };
        // A colour would be lost on some cells without an edge.
        if self.has_cells() && !self.has_beads() && (bond.is_broken || bond.colour.is_some()) {
            layers.insert(0, (layers[0].0 + 0.05, self.theme.paper()));
        }

        let sides: &[f64] = if bond.is_reversed { &[-0.055, 0.055] } else { &[0.0] };
        let mut lines = Vec::new();
        for (width, colour) in layers {
            lines.extend(sides.iter().map(|side| Line {
                ends: shifted(ends, side * scale),
                width: width * scale,
                colour,
            }));
        }
        lines
    }

    /// The outline of a plain lattice is known, but only its bonds show that of any other.
    fn draws_whole_bonds(&self) -> bool {
        !self.crystal.is_plain() && !self.has_arrows() && !self.is_chain()
    }

    /// The middle part of a bond that starts in a cell, which the arrows leave free. `None` unless it lies in the face.
    fn stub(&self, face: &Face, cell: [usize; 2], bond: usize) -> Option<[Point; 2]> {
        let unit_cell = self.crystal.unit_cell;
        let (from, to) = unit_cell.bonds[bond];
        let start = face.point_near(cell, unit_cell.corner((from, [0; 3])))?;
        let end = face.point_near(cell, unit_cell.corner(to))?;

        let length = self.length_of(bond);
        let (drawn, aside) = if length > LONG_BOND {
            (0.5, 0.36)
        } else if self.draws_whole_bonds() {
            (length - 2.0 * GAP_AT_A_SITE, 0.0)
        } else {
            (STUB + 0.7 * (length - 1.0), 0.0)
        };
        let at = |share: f64| [0, 1].map(|part| start[part] + share * (end[part] - start[part]));
        Some(shifted([at(0.5 - 0.5 * drawn / length), at(0.5 + 0.5 * drawn / length)], aside))
    }

    /// The bonds that start in these cells and lie in their face.
    pub fn bonds_on(&self, spins: &[u8], face: &Face, crop: Crop) -> impl Iterator<Item = Line> {
        let cells = cells_of(crop).take_while(|_| !self.system.lattice.is_graph());
        let sites = cells.flat_map(move |cell| (0..self.crystal.sites_a_cell()).map(move |basis| (cell, basis)));
        sites.flat_map(move |(cell, basis)| self.bonds_from(spins, face, cell, basis))
    }

    fn bonds_from(&self, spins: &[u8], face: &Face, cell: [usize; 2], basis: usize) -> Vec<Line> {
        let mut lines = Vec::new();
        let Some((spins, site)) = self.state_and_site(spins, face.cell(cell), basis) else { return lines };
        let open = Crystal { boundary: Boundary::Open, ..self.crystal };
        for &link in self.system.adjacency().links(site).iter().filter(|link| link.is_forward) {
            // A bond that wraps would stick out of the picture.
            let (_, (_, offset)) = self.crystal.unit_cell.bonds[usize::from(link.bond)];
            let must_stay_inside = self.projection.is_block || self.draws_whole_bonds();
            if must_stay_inside && open.shifted(face.cell(cell), offset).is_none() {
                continue;
            }
            if let Some((stub, bond)) = self.stub(face, cell, link.bond.into()).zip(self.bond_look(spins, site, link)) {
                // Longer bonds cross each other, and would hide the sites if they were as bold.
                let boldness = self.length_of(link.bond.into()).powi(-3).max(0.3);
                lines.extend(self.strokes(stub, bond, boldness));
            }
        }
        lines
    }

    /// The middle and the sign of each plaquette with a whole charge, or in a nematic a half one. Of a block,
    /// only faces across z show them.
    pub fn vortices_on<'a>(&'a self, spins: &'a [u8], face: &Face, crop: Crop) -> impl Iterator<Item = (Point, i16)> {
        let is_wanted = self.vortices && self.system.can_wind() && face.normal == 2;
        let cells = cells_of(if is_wanted { crop } else { Crop::default() });
        let plaquettes = cells.flat_map(move |cell| {
            self.system.adjacency().plaquettes(&self.crystal, face.cell(cell)).map(move |run| (cell, run))
        });

        let winding = if self.system.may_be_nematic() { Winding::of_axes } else { Winding::new }(&self.system, spins);
        plaquettes.filter_map(move |(cell, run)| match winding.half_charges(run) / 2 {
            0 => None,
            charge => Some((face.point_near(cell, self.crystal.unit_cell.centre(run.plaquette.kind))?, charge)),
        })
    }
}
