//! A crystal in rows of sixteen lanes. The lanes are consecutive sites, or the same site of sixteen tiles.
//!
//! Either way, a row's neighbours are a few stretches of sixteen places, each with a weight for every lane. A lane
//! with no neighbour in a stretch has the weight 0 there. So one piece of code serves every crystal, whole or in tiles.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use crate::lattice::{Adjacency, Crystal, Lattice, Tile};
use crate::simd::{Aligned, SINGLES, SingleRow};

/// Tiles are stacked to about this many rows, whose work stays in the first cache.
const ROWS_A_REGION: usize = 16;
const OUTSIDE: u32 = u32::MAX;

/// A lattice, and the side of its tiles.
type Key = (Lattice, usize);
static IN_USE: Mutex<Vec<(Key, Weak<Layout>)>> = Mutex::new(Vec::new());

pub(super) struct Layout {
    /// For each colour. The whole lattice is one region.
    pub colours: Vec<Vec<Region>>,
    /// The rows of one tile. A smaller tile leaves some lanes empty.
    pub tile_rows: usize,
    /// The rows of numbers that regions refer to. A clean lattice has only a few.
    pub palette: Vec<Aligned<SingleRow>>,
}

/// Sites that are moved together.
pub(super) struct Region {
    /// An empty lane and a vacancy have the number after the last site. A whole lattice needs no list.
    pub sites: Vec<[u32; SINGLES]>,
    pub tiles: usize,
    pub rows: Vec<RegionRow>,
    pub stretches: Vec<Stretch>,
    pub surroundings: Vec<Surrounding>,
    /// The rows of normal numbers that the noise takes: one for each row of sites, and then those of the bonds.
    pub normal_rows: usize,
}

/// `mobility` and `strength` are in the palette: 1 where there is a site, and the sum of |w| over its inner bonds.
pub(super) struct RegionRow {
    pub stretches: u32,
    pub mobility: u32,
    pub strength: u32,
}

/// Bonds from one row to sixteen consecutive places. Places count from the padding.
pub(super) struct Stretch {
    pub neighbours: u32,
    /// The place of the bonds' normal numbers.
    pub normals: u32,
    /// In the palette: w, and √|w|, which has the sign of w at the bond's far end.
    pub weights: u32,
    pub roots: u32,
    pub is_forward: bool,
}

/// A neighbour outside its tile for each lane of a row.
pub(super) struct Surrounding {
    pub row: u32,
    pub weights: u32,
    pub sites: [u32; SINGLES],
}

impl Layout {
    /// A side of 0 is the whole lattice. `None` for a graph.
    pub fn shared(lattice: &Lattice, side: usize) -> Option<Arc<Self>> {
        let crystal = lattice.crystal()?;
        let mut in_use = IN_USE.lock().unwrap_or_else(PoisonError::into_inner);
        in_use.retain(|(_, layout)| layout.strong_count() > 0);
        let known = in_use.iter().find(|(key, _)| *key == (*lattice, side));
        if let Some(layout) = known.and_then(|(_, layout)| layout.upgrade()) {
            return Some(layout);
        }

        let layout = Arc::new(Self::new(&lattice.adjacency(), crystal, side));
        in_use.push(((*lattice, side), Arc::downgrade(&layout)));
        Some(layout)
    }

    fn new(adjacency: &Adjacency, crystal: &Crystal, side: usize) -> Self {
        let mut builder = Builder::new(adjacency, crystal);
        if side == 0 {
            let tile_rows = crystal.places().div_ceil(SINGLES);
            let row = |row: usize| std::array::from_fn(|lane| builder.number_of(row * SINGLES + lane));
            let sites = (0..tile_rows).map(row).collect();
            let region = Region { sites: Vec::new(), ..builder.region(sites, 1) };
            return Self { colours: vec![vec![region]], tile_rows, palette: builder.palette };
        }

        let size = crystal.largest_tile(side);
        let tile_rows = size.iter().product::<usize>() * crystal.sites_a_cell();
        let mut colours = Vec::new();
        for colour in 0..crystal.tile_colours() {
            let mut left = crystal.tiles(side, colour).peekable();
            let mut regions = Vec::new();
            while left.peek().is_some() {
                let tiles: Vec<_> = left.by_ref().take(SINGLES * (ROWS_A_REGION / tile_rows).max(1)).collect();
                let sites = tiles.chunks(SINGLES).flat_map(|tiles| builder.side_by_side(tiles, size)).collect();
                regions.push(builder.region(sites, tiles.len()));
            }
            colours.push(regions);
        }
        Self { colours, tile_rows, palette: builder.palette }
    }
}

/// The rows that a step works through, empty lanes and all.
pub(super) fn rows_of_a_step(crystal: &Crystal, side: usize) -> usize {
    if side == 0 {
        return crystal.places().div_ceil(SINGLES);
    }
    let stacks = (0..crystal.tile_colours()).map(|colour| crystal.tiles(side, colour).count().div_ceil(SINGLES));
    stacks.sum::<usize>() * crystal.largest_tile(side).iter().product::<usize>() * crystal.sites_a_cell()
}

/// The bonds of one stretch, while they are being gathered.
struct OpenStretch {
    /// The first place of the neighbours and of the normal numbers, and the direction.
    key: (usize, usize, bool),
    weights: SingleRow,
}

struct Builder<'a> {
    adjacency: &'a Adjacency,
    crystal: &'a Crystal,
    /// Each site's place in the region being built.
    places: Vec<u32>,
    palette: Vec<Aligned<SingleRow>>,
    known: HashMap<[u32; SINGLES], u32>,
}

impl<'a> Builder<'a> {
    fn new(adjacency: &'a Adjacency, crystal: &'a Crystal) -> Self {
        Self {
            adjacency,
            crystal,
            places: vec![OUTSIDE; crystal.places() + 1],
            palette: Vec::new(),
            known: HashMap::new(),
        }
    }

    fn nowhere(&self) -> u32 {
        self.crystal.places() as u32
    }

    fn number_of(&self, site: usize) -> u32 {
        if site < self.crystal.places() && !self.adjacency.is_vacant(site) { site as u32 } else { self.nowhere() }
    }

    fn entry(&mut self, row: SingleRow) -> u32 {
        *self.known.entry(row.map(f32::to_bits)).or_insert_with(|| {
            self.palette.push(Aligned(row));
            self.palette.len() as u32 - 1
        })
    }

    /// The rows of up to sixteen tiles, none larger than `size`.
    fn side_by_side(&self, tiles: &[Tile], size: [usize; 3]) -> Vec<[u32; SINGLES]> {
        let shape = Crystal { size, ..*self.crystal };
        let mut rows = vec![[self.nowhere(); SINGLES]; shape.places()];
        for (index, row) in rows.iter_mut().enumerate() {
            let (within, basis) = shape.locate(index);
            for (site, tile) in row.iter_mut().zip(tiles) {
                if (0..3).all(|axis| within[axis] < tile.size[axis]) {
                    let cell = [0, 1, 2].map(|axis| tile.corner[axis] + within[axis]);
                    *site = self.number_of(self.crystal.site(cell, basis));
                }
            }
        }
        rows
    }

    /// Tiles of one colour never touch, so any bond between two of these sites lies within a tile.
    fn region(&mut self, sites: Vec<[u32; SINGLES]>, tiles: usize) -> Region {
        for (place, &site) in (0..).zip(sites.as_flattened()) {
            self.places[site as usize] = place;
        }

        let (bond_normals, normal_rows) = self.rows_of_normals(&sites);
        let mut region = Region {
            sites: Vec::new(),
            tiles,
            rows: Vec::new(),
            stretches: Vec::new(),
            surroundings: Vec::new(),
            normal_rows,
        };
        for row in &sites {
            self.add_row(&mut region, row, &bond_normals);
        }

        sites.as_flattened().iter().for_each(|&site| self.places[site as usize] = OUTSIDE);
        Region { sites, ..region }
    }

    /// For each slot and each row, the row of normal numbers of the inner bonds that start there. Then the number of
    /// all rows of normal numbers.
    fn rows_of_normals(&self, sites: &[[u32; SINGLES]]) -> (Vec<Vec<usize>>, usize) {
        let slots = self.crystal.unit_cell.slots();
        let mut is_used = vec![vec![false; sites.len()]; slots];
        for (place, &site) in sites.as_flattened().iter().enumerate().filter(|own| *own.1 != self.nowhere()) {
            for link in self.adjacency.links(site as usize) {
                if link.is_forward && self.places[link.neighbour_of(site as usize)] != OUTSIDE {
                    is_used[self.crystal.unit_cell.slot(link.bond.into())][place / SINGLES] = true;
                }
            }
        }

        let mut count = sites.len();
        let mut number = |is_used: bool| {
            count += usize::from(is_used);
            count - 1
        };
        let rows = is_used.into_iter().map(|slot| slot.into_iter().map(&mut number).collect()).collect();
        (rows, count)
    }

    fn add_row(&mut self, region: &mut Region, sites: &[u32; SINGLES], bond_normals: &[Vec<usize>]) {
        let row = region.rows.len();
        let mut inner = Vec::<OpenStretch>::new();
        let mut outer = Vec::<([u32; SINGLES], SingleRow)>::new();
        let mut strength = [0.0; SINGLES];
        for (lane, site) in
            sites.iter().map(|&site| site as usize).enumerate().filter(|own| own.1 < self.crystal.places())
        {
            let mut outer_bonds = 0;
            for &link in self.adjacency.links(site) {
                let neighbour = link.neighbour_of(site);
                let weight = self.adjacency.weight(site, link) as f32;
                if self.adjacency.is_vacant(neighbour) {
                    continue;
                }
                if self.places[neighbour] == OUTSIDE {
                    outer.resize(outer.len().max(outer_bonds + 1), ([self.nowhere(); SINGLES], [0.0; SINGLES]));
                    outer[outer_bonds].0[lane] = neighbour as u32;
                    outer[outer_bonds].1[lane] = weight;
                    outer_bonds += 1;
                    continue;
                }

                let place = self.places[neighbour] as usize;
                let start = if link.is_forward { row * SINGLES + lane } else { place };
                let normal = bond_normals[self.crystal.unit_cell.slot(link.bond.into())][start / SINGLES] * SINGLES
                    + start % SINGLES;
                let key = (place + SINGLES - lane, normal + SINGLES - lane, link.is_forward);
                let stretch = match inner.iter().position(|stretch| stretch.key == key) {
                    Some(index) => &mut inner[index],
                    None => inner.push_mut(OpenStretch { key, weights: [0.0; SINGLES] }),
                };
                stretch.weights[lane] = weight;
                strength[lane] += weight.abs();
            }
        }

        let mobility = self.entry(sites.map(|site| f32::from(site != self.nowhere())));
        region.rows.push(RegionRow { stretches: inner.len() as u32, mobility, strength: self.entry(strength) });
        region.stretches.extend(inner.iter().map(|stretch| self.close(stretch)));
        for (sites, weights) in outer {
            region.surroundings.push(Surrounding { row: row as u32, weights: self.entry(weights), sites });
        }
    }

    fn close(&mut self, &OpenStretch { key: (neighbours, normals, is_forward), weights }: &OpenStretch) -> Stretch {
        let root = |weight: f32| weight.abs().sqrt().copysign(if is_forward { 1.0 } else { weight });
        let roots = self.entry(weights.map(root));
        Stretch {
            neighbours: neighbours as u32,
            normals: normals as u32,
            weights: self.entry(weights),
            roots,
            is_forward,
        }
    }
}
