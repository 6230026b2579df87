//! Boxes of cells, in classes that have no bond among them.
//!
//! Each side is cut into an even number of nearly equal parts, so the parity of a part serves as its colour.

use super::{Boundary, Cell, Crystal, Link};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Tile {
    pub corner: Cell,
    pub size: [usize; 3],
}

/// The sites and bonds inside any tile of one size. Sites are numbered as on a lattice of that size.
#[derive(Debug)]
pub(crate) struct TileShape {
    pub size: [usize; 3],
    pub sites: Vec<TileSite>,
    /// In the order of their starts, and then of their links.
    pub bonds: Vec<[u32; 2]>,
}

#[derive(Debug)]
pub(crate) struct TileSite {
    /// From the tile's corner.
    pub cell: Cell,
    pub basis: usize,
    /// For each of the unit cell's bonds, whether the link that comes in stays inside the tile, and the one that goes out.
    is_inner: Vec<[bool; 2]>,
}

impl TileSite {
    #[inline]
    pub fn stays_inside(&self, link: Link) -> bool {
        self.is_inner[usize::from(link.bond)][usize::from(link.is_forward)]
    }
}

/// The start and length of each part of a side. No bond of this reach can pass over a part.
fn cut(side: usize, tile: usize, reach: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    let most = side / reach.max(1);
    let parts = side.div_ceil(tile).next_multiple_of(2).min(most - most % 2).max(1);
    (0..parts).map(move |part| (part * side / parts, (part + 1) * side / parts - part * side / parts))
}

impl Crystal {
    fn has_diagonal_bonds(&self) -> bool {
        let axes_crossed = |offset: [isize; 3]| offset.iter().filter(|&&step| step != 0).count();
        self.unit_cell.bonds.iter().any(|&(_, (_, offset))| axes_crossed(offset) > 1)
    }

    /// Along a short side a tile would touch itself.
    pub fn can_be_tiled(&self) -> bool {
        !self.has_short_side()
    }

    pub fn tile_colours(&self) -> usize {
        if self.has_diagonal_bonds() { 1 << self.dimensions() } else { 2 }
    }

    /// The tiles of one colour, whose sides are about this long.
    pub fn tiles(&self, side: usize, colour: usize) -> impl Iterator<Item = Tile> + use<> {
        let [columns, rows, layers] =
            [0, 1, 2].map(|axis| cut(self.size[axis], side, self.unit_cell.reach[axis]).enumerate());
        let has_diagonals = self.has_diagonal_bonds();
        let colour_of = move |[i, j, k]: [usize; 3]| {
            if has_diagonals { i % 2 + 2 * (j % 2) + 4 * (k % 2) } else { (i + j + k) % 2 }
        };

        let lines = layers.flat_map(move |layer| rows.clone().map(move |row| (row, layer)));
        lines.flat_map(move |((j, (y, height)), (k, (z, depth)))| {
            let own = columns.clone().filter(move |&(i, _)| colour_of([i, j, k]) == colour);
            own.map(move |(_, (x, width))| Tile { corner: [x, y, z], size: [width, height, depth] })
        })
    }

    /// The sides of a box that holds any of those tiles.
    pub fn largest_tile(&self, side: usize) -> [usize; 3] {
        let longest = |axis: usize| cut(self.size[axis], side, self.unit_cell.reach[axis]).map(|part| part.1).max();
        [0, 1, 2].map(|axis| longest(axis).unwrap_or(1))
    }

    pub fn places_in_tile(&self, side: usize) -> usize {
        side.pow(self.dimensions() as u32) * self.sites_a_cell()
    }

    pub fn tile_shape(&self, size: [usize; 3]) -> TileShape {
        let tile = Self { size, boundary: Boundary::Open, ..*self };
        let mut shape = TileShape { size, sites: Vec::new(), bonds: Vec::new() };
        for site in 0..tile.places() {
            let (cell, basis) = tile.locate(site);
            let links = tile.links_of(cell, basis);
            let mut is_inner = vec![[false; 2]; self.unit_cell.bonds.len()];
            for link in &links {
                is_inner[usize::from(link.bond)][usize::from(link.is_forward)] = true;
            }
            shape.sites.push(TileSite { cell, basis, is_inner });

            let forward = links.into_iter().filter(|link| link.is_forward);
            shape.bonds.extend(forward.map(|link| [site as u32, link.neighbour_of(site) as u32]));
        }
        shape
    }
}
