//! A cell of the user's own in three dimensions, as beads and sticks at their true places.

use super::projection::{bounds, turned};
use super::{Look, Piece, Point};
use crate::lattice::{Boundary, Cell, Crystal, Vector, dot};
use crate::report::colour::blend;
use crate::scene::View;

/// A larger lattice shows only a corner, so that a frame's cost does not grow with it.
const MOST_BEADS: usize = 512;
const MOST_STICKS: usize = 4096;
/// The distance between nearest sites, in diameters of a bead.
pub(super) const SPACING: f64 = 2.6;
/// How far the furthest site fades into the paper.
const HAZE: f64 = 0.72;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Solid {
    /// The cells that are drawn along each axis, but for those that the cut takes away.
    pub cells: Cell,
    pub size: Point,
    /// The furthest first.
    sites: Vec<Placed>,
    crystal: Crystal,
    first_layer: usize,
    /// For each site of the drawn cells, by its number among them, its place in `sites`.
    ranks: Vec<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
struct Placed {
    cell: Cell,
    basis: usize,
    point: Point,
    depth: f64,
}

/// The longest side is cut back until the block is small enough.
fn affordable(crystal: &Crystal, mut cells: Cell) -> Cell {
    let most = (MOST_BEADS / crystal.sites_a_cell()).min(MOST_STICKS / crystal.unit_cell.bonds.len());
    cells = cells.map(|side| side.min(most));
    while cells.iter().product::<usize>() > most {
        let longest = (0..3).max_by_key(|&axis| cells[axis]).unwrap_or(0);
        cells[longest] -= 1;
    }
    cells
}

impl Solid {
    pub(super) fn new(crystal: &Crystal, view: &View, first_layer: usize) -> Self {
        let [width, height, depth] = crystal.size;
        let cells = affordable(crystal, [width, height, if view.flat { 1 } else { depth }]);
        let drawn = Crystal { size: [cells[0], cells[1], cells[2].min(depth - first_layer)], ..*crystal };

        let (steps, depths) = if view.flat { turned(0.0, 0.0) } else { turned(view.yaw, view.pitch) };
        let unit_cell = crystal.unit_cell;
        let place = |cell: Cell, basis: usize| {
            let position: Vector = unit_cell.as_drawn(unit_cell.corner((basis, cell.map(usize::cast_signed))));
            let point = [0, 1].map(|part| SPACING * dot(position, steps.map(|step| step[part])));
            Placed { cell, basis, point, depth: dot(position, depths) }
        };

        // The frame is that of the whole block, so that cutting does not move it.
        let corners = (0..8).map(|bits: usize| [0, 1, 2].map(|axis| (bits >> axis & 1) * (cells[axis] - 1)));
        let outermost = corners.flat_map(|cell| (0..crystal.sites_a_cell()).map(move |basis| place(cell, basis).point));
        let [least, most] = bounds(outermost);
        let cut_away = first_layer.min(cells[2] - drawn.size[2]);

        let mut sites = Vec::new();
        for (cell @ [x, y, z], basis) in (0..drawn.places()).map(|site| drawn.locate(site)) {
            let Placed { point, depth, .. } = place([x, y, z + cut_away], basis);
            sites.push(Placed { cell, basis, point: [0, 1].map(|part| point[part] - least[part] + 1.0), depth });
        }
        sites.sort_by(|a, b| b.depth.total_cmp(&a.depth));
        let mut ranks = vec![0; sites.len()];
        for (rank, placed) in sites.iter().enumerate() {
            ranks[drawn.site(placed.cell, placed.basis)] = rank;
        }

        let size = [0, 1].map(|part| most[part] - least[part] + 2.0);
        Self { cells, size, sites, crystal: drawn, first_layer, ranks }
    }

    /// Its number in the whole lattice.
    fn site_of(&self, whole: &Crystal, Placed { cell: [x, y, z], basis, .. }: Placed) -> usize {
        whole.site([x, y, z + self.first_layer], basis)
    }

    /// From 0 at the front to 1 at the back.
    fn remoteness(&self, placed: Placed) -> f64 {
        let [furthest, nearest] = [0, self.sites.len() - 1].map(|rank| self.sites[rank].depth);
        (placed.depth - nearest) / (furthest - nearest).max(4.0)
    }

    /// Each site and where it is drawn, the nearest to the viewer last.
    #[cfg(feature = "gui")]
    pub(super) fn points(&self, whole: &Crystal) -> impl DoubleEndedIterator<Item = (usize, Point)> {
        self.sites.iter().map(move |&placed| (self.site_of(whole, placed), placed.point))
    }
}

impl Look {
    /// From back to front. A stick comes just before the nearer of its beads.
    pub(super) fn pieces_of_solid(&self, solid: &Solid, spins: &[u8], unit: f32) -> Vec<Piece> {
        let paper = self.theme.paper();
        let mut pieces = Vec::new();
        for (rank, &placed) in solid.sites.iter().enumerate() {
            let first = pieces.len();
            if self.bonds {
                self.add_sticks(solid, rank, spins, &mut pieces);
            }
            pieces.extend(self.bead(spins, solid.site_of(&self.crystal, placed), placed.point, unit).map(Piece::Bead));

            let haze = HAZE * solid.remoteness(placed);
            pieces[first..].iter_mut().for_each(|piece| piece.recolour(|colour| blend(colour, paper, haze)));
        }
        pieces
    }

    /// Those from one site to the sites behind it. None wraps around.
    fn add_sticks(&self, solid: &Solid, rank: usize, spins: &[u8], pieces: &mut Vec<Piece>) {
        let near = solid.sites[rank];
        let site = solid.site_of(&self.crystal, near);
        let open = Crystal { boundary: Boundary::Open, ..solid.crystal };
        for &link in self.system.adjacency().links(site) {
            let (from, (to, offset)) = self.crystal.unit_cell.bonds[usize::from(link.bond)];
            let (basis, offset) = if link.is_forward { (to, offset) } else { (from, offset.map(|step| -step)) };
            let Some(cell) = open.shifted(near.cell, offset) else { continue };
            let far_rank = solid.ranks[open.site(cell, basis)];
            let Some(bond) = self.bond_look(spins, site, link).filter(|_| far_rank < rank) else { continue };

            // It begins where it leaves the far bead.
            let far = solid.sites[far_rank].point;
            let length = SPACING * self.length_of(link.bond.into());
            let start = [0, 1].map(|part| far[part] + (near.point[part] - far[part]) * 0.5 / length);
            pieces.extend(self.strokes([start, near.point], bond, 2.2).into_iter().map(Piece::Bond));
        }
    }
}
