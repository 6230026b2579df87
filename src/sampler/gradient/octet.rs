//! Tiles on their way from the lattice into a block, and back.

use std::sync::Arc;

use super::Block;
use super::vector::{Grid, Patches};
use crate::lattice::{Cell, Crystal, Lattice, TileShape};
use crate::model::SpinSystem;
use crate::simd::LANES;

/// Up to eight tiles of one shape, one a lane.
#[derive(Clone)]
pub(super) struct Octet {
    pub shape: Arc<TileShape>,
    /// The first cell of each tile. Spare lanes repeat the last.
    corners: [[u32; 3]; LANES],
    pub tiles: usize,
}

/// The tiles of one colour, whose sides are about this long.
pub(super) fn octets(crystal: &Crystal, side: usize, colour: usize) -> Vec<Octet> {
    // There are only a few shapes, each with at most one octet being filled.
    let mut shapes = Vec::<Arc<TileShape>>::new();
    let mut open = Vec::<Octet>::new();
    let mut octets = Vec::new();
    for tile in crystal.tiles(side, colour) {
        let index = open.iter().position(|octet| octet.shape.size == tile.size).unwrap_or_else(|| {
            let known = shapes.iter().find(|shape| shape.size == tile.size).cloned();
            let shape = known.unwrap_or_else(|| shapes.push_mut(Arc::new(crystal.tile_shape(tile.size))).clone());
            open.push(Octet { shape, corners: [[0; 3]; LANES], tiles: 0 });
            open.len() - 1
        });

        let octet = &mut open[index];
        octet.corners[octet.tiles..].fill(tile.corner.map(|place| place as u32));
        octet.tiles += 1;
        if octet.tiles == LANES {
            octets.push(open.swap_remove(index));
        }
    }
    octets.append(&mut open);
    octets
}

/// A grid with room for any of these octets.
pub(super) fn grid_for(lattice: &Lattice, crystal: &Crystal, octets: &[Octet]) -> Grid {
    let size = [0, 1, 2].map(|axis| octets.iter().map(|octet| octet.shape.size[axis]).max().unwrap_or(1));
    if lattice.is_square_torus() {
        Grid::Tiles { width: size[0], height: size[1] }
    } else {
        Grid::Patches(Patches::new(Arc::new(crystal.tile_shape(size))))
    }
}

impl Octet {
    pub fn rows(&self) -> usize {
        self.shape.sites.len()
    }

    /// The lattice's cell for a cell of the tile in this lane.
    #[inline]
    fn cell(&self, lane: usize, within: Cell) -> Cell {
        [0, 1, 2].map(|axis| self.corners[lane][axis] as usize + within[axis])
    }

    /// The first site of each row of the tile in this lane.
    #[inline]
    pub fn row_starts(&self, crystal: &Crystal, lane: usize) -> impl Iterator<Item = usize> {
        let firsts = self.shape.sites.iter().step_by(self.shape.size[0]);
        firsts.map(move |site| crystal.site(self.cell(lane, site.cell), site.basis))
    }

    /// Copies the tiles into the block, with the pull of the spins around them.
    pub fn gather(&self, system: &SpinSystem, crystal: &Crystal, spins: &[u8], block: &mut Block) {
        block.surroundings.iter_mut().flatten().for_each(|pull| pull.fill([0.0; LANES]));
        for harmonic in 0..system.pair.harmonics.len() {
            self.gather_harmonic(system, harmonic, crystal, spins, block);
        }
    }

    fn gather_harmonic(
        &self,
        system: &SpinSystem,
        harmonic: usize,
        crystal: &Crystal,
        spins: &[u8],
        block: &mut Block,
    ) {
        let Grid::Patches(Patches { weights, mobility, .. }) = &mut block.grid else {
            return self.gather_from_torus(system, harmonic, crystal, spins, block);
        };

        let (directions, adjacency) = (&*system.pair.harmonics[harmonic].directions, system.adjacency());
        let [pull_x, pull_y] = block.surroundings[harmonic].each_mut().map(|pull| &mut **pull);
        let (weights, mobility) = (&mut **weights, &mut **mobility);
        for lane in 0..LANES {
            let mut bond = 0;
            for (row, within) in self.shape.sites.iter().enumerate() {
                let cell = self.cell(lane, within.cell);
                let site = crystal.site(cell, within.basis);
                block.current.spins[row][lane] = spins[site];
                mobility[row][lane] = f64::from(!adjacency.is_vacant(site));

                for &link in adjacency.links(site) {
                    let weight = adjacency.weight(site, link);
                    if !within.stays_inside(link) {
                        let [cosine, sine] = directions[usize::from(spins[link.neighbour_of(site)])];
                        pull_x[row][lane] += weight * cosine;
                        pull_y[row][lane] += weight * sine;
                    } else if link.is_forward {
                        weights[bond][lane] = weight;
                        bond += 1;
                    }
                }
            }
        }
    }

    fn gather_from_torus(
        &self,
        system: &SpinSystem,
        harmonic: usize,
        crystal: &Crystal,
        spins: &[u8],
        block: &mut Block,
    ) {
        let [width, height, _] = self.shape.size;
        let [columns, rows, _] = crystal.size;
        let directions = &*system.pair.harmonics[harmonic].directions;
        let [pull_x, pull_y] = &mut block.surroundings[harmonic];
        for (lane, corner) in self.corners.iter().enumerate() {
            let [left, top, _] = corner.map(|place| place as usize);
            let mut pull = |site: usize, spin: u8| {
                pull_x[site][lane] += directions[usize::from(spin)][0];
                pull_y[site][lane] += directions[usize::from(spin)][1];
            };
            let row = |y: usize| &spins[y * columns..][..columns];
            let before = |start: usize, side: usize| if start == 0 { side - 1 } else { start - 1 };
            let after = |end: usize, side: usize| if end == side { 0 } else { end };

            let above = row(before(top, rows));
            let below = row(after(top + height, rows));
            for x in 0..width {
                pull(x, above[left + x]);
                pull((height - 1) * width + x, below[left + x]);
            }
            for (y, sites) in block.current.spins.chunks_exact_mut(width).enumerate() {
                let row = row(top + y);
                pull(y * width, row[before(left, columns)]);
                pull(y * width + width - 1, row[after(left + width, columns)]);
                sites.iter_mut().zip(&row[left..]).for_each(|(site, &spin)| site[lane] = spin);
            }
        }
    }

    /// Lists the sites that the proposal changes in one lane, as site << 8 | spin. Returns how many there are.
    pub fn list_changes(&self, crystal: &Crystal, block: &Block, lane: usize, changes: &mut [u32]) -> usize {
        let (width, mut count) = (self.shape.size[0], 0);
        let rows = block.current.spins.chunks_exact(width).zip(block.proposed.spins.chunks_exact(width));
        for (first, (old, new)) in self.row_starts(crystal, lane).zip(rows) {
            for (site, (old, new)) in (first..).zip(old.iter().zip(new)) {
                changes[count] = (site as u32) << 8 | u32::from(new[lane]);
                count += usize::from(old[lane] != new[lane]);
            }
        }
        count
    }
}
