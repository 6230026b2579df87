//! A lattice rearranged for vector code: each colour is one array, a plane, with its neighbours at fixed offsets.
//!
//! The lattice is first given a frame one cell thick, which echoes the sites on its far side. Rows are padded so that
//! a cell's colour is its number modulo a period, and the cells of each remainder then make a plane.

use std::ops::Range;

use fearless_simd::{prelude::*, u8x32};
use rayon::prelude::*;

use super::unit_cell::FarEnd;
use super::{Adjacency, Cell, Crystal, Lattice, Link};
use crate::simd::{AlignedBytes, BYTES, vectorise};

pub(crate) const MOST_NEIGHBOURS: usize = 6;
/// On a larger lattice, a frame around a thinner side than this would take too much memory.
const THINNEST: usize = 8;
const MOST_THIN_PLACES: usize = 1 << 16;
/// The cells of a plane beyond its frame, over which a vector of 512 bits may run on.
const SPARE: usize = 12 * BYTES;
const SITES_A_TASK: usize = 1 << 16;

/// The bits of a cell's flags. Each lower one says that the bond to that neighbour is reversed.
pub(crate) mod flag {
    /// The cell is a site: no frame, padding or vacancy.
    pub const SITE: u8 = 1 << 6;
    /// It is a site that moves with the rest of its plane, and does not lie on a seam.
    pub const BULK: u8 = 1 << 7;
}

pub(crate) struct Planes {
    crystal: Crystal,
    /// The planes that a row of the lattice takes its sites from, in turn.
    period: usize,
    /// From one framed row to the next, and from one layer to the next.
    strides: [usize; 2],
    /// The cells of each plane, a multiple of [`BYTES`].
    pub length: usize,
    /// The part of each plane that holds sites, in whole vectors.
    pub span: Range<usize>,
    /// For each plane, the way to each neighbour.
    pub offsets: Vec<Vec<isize>>,
    /// For each plane, some of its neighbours, so that every bond is met once. Without seams they are those that move
    /// before it, and the energy can be counted as it moves.
    pub counted: Vec<Vec<usize>>,
    /// The same for the passes in reverse.
    counted_in_reverse: Vec<Vec<usize>>,
    pub has_seams: bool,
    pub flags: AlignedBytes,
    pub passes: Vec<Pass>,
    /// For each row of the lattice, the cells of its first sites.
    rows: Vec<[u32; 3]>,
}

/// The sites of one colour.
#[derive(Default)]
pub(crate) struct Pass {
    pub plane: usize,
    /// The cells of a colour on a seam; empty for the bulk of the plane.
    pub listed: Vec<u32>,
    echoes: Vec<Echo>,
}

/// All planes but the one that moves.
pub(crate) struct OtherPlanes<'a> {
    before: &'a [u8],
    after: &'a [u8],
    first_after: usize,
}

impl<'a> OtherPlanes<'a> {
    /// Lends the bytes of one plane for writing, and the rest for reading.
    pub fn split(bytes: &'a mut [u8], own: Range<usize>) -> (&'a mut [u8], Self) {
        let (rest, after) = bytes.split_at_mut(own.end);
        let (before, plane) = rest.split_at_mut(own.start);
        (plane, Self { before, after, first_after: own.end })
    }

    /// From this byte on, by its place among all the planes.
    #[inline]
    pub fn starting_at(&self, byte: usize) -> &'a [u8] {
        if byte < self.first_after { &self.before[byte..] } else { &self.after[byte - self.first_after..] }
    }
}

/// Consecutive sites that the frame repeats.
struct Echo {
    from: u32,
    to: u32,
    length: u32,
}

impl Planes {
    /// All that planes need of a lattice. Any other is swept by the general path.
    fn can_hold(lattice: &Lattice, crystal: &Crystal) -> bool {
        let unit_cell = crystal.unit_cell;
        let period = unit_cell.colours.period();
        let fits_frame = unit_cell.reach == [1, 1, usize::from(crystal.dimensions() == 3)];
        let has_a_plane_a_colour = unit_cell.colours.count == period * crystal.sites_a_cell();
        let has_short_rows = unit_cell.colours.steps == [0; 3] || (period <= 3 && unit_cell.colours.steps[0] == 1);

        let degree = unit_cell.most_neighbours;
        let has_one_degree = degree * crystal.sites_a_cell() == 2 * unit_cell.bonds.len();
        let has_code_for_degree = has_one_degree && matches!(degree, 3 | 4 | MOST_NEIGHBOURS);

        let is_thin = crystal.sides().iter().any(|&side| side < THINNEST) && crystal.places() > MOST_THIN_PLACES;
        fits_frame
            && has_a_plane_a_colour
            && has_short_rows
            && has_code_for_degree
            && lattice.has_unit_weights()
            && !is_thin
    }

    pub fn new(adjacency: &Adjacency) -> Option<Self> {
        let crystal = *adjacency.lattice.crystal()?;
        if !Self::can_hold(&adjacency.lattice, &crystal) {
            return None;
        }

        let steps = crystal.unit_cell.colours.steps;
        let period = crystal.unit_cell.colours.period();
        let padded = |least: usize, step: usize| least + (step + period - least % period) % period;
        let row = padded(crystal.width() + 2, steps[1]);
        let layer = if crystal.dimensions() == 3 { padded(row * (crystal.height() + 2), steps[2]) } else { 0 };
        let mut planes = Self {
            crystal,
            period,
            strides: [row, layer],
            length: 0,
            span: 0..0,
            offsets: Vec::new(),
            counted: Vec::new(),
            counted_in_reverse: Vec::new(),
            has_seams: crystal.has_seams(),
            flags: AlignedBytes::filled(0, 0),
            passes: Vec::new(),
            rows: Vec::new(),
        };
        planes.measure();
        planes.enter_sites(adjacency);
        for _ in 0..2 {
            planes.share_out_bonds();
            planes.reverse_passes();
        }
        planes.passes.iter_mut().for_each(Pass::join_echoes);
        Some(planes)
    }

    /// The number of a cell that lies at an offset from one of the lattice, perhaps in the frame.
    fn number(&self, cell: Cell, offset: [isize; 3]) -> usize {
        let [x, y, z] = [0, 1, 2].map(|axis| (cell[axis] + 1).wrapping_add_signed(offset[axis]));
        x + y * self.strides[0] + z * self.strides[1]
    }

    /// Each plane begins with a vector to spare, so that no offset leads out of it.
    fn cell(&self, number: usize, basis: usize) -> usize {
        (basis * self.period + number % self.period) * self.length + BYTES + number / self.period
    }

    fn measure(&mut self) {
        let last = self.crystal.size.map(|side| side - 1);
        let unit_cell = self.crystal.unit_cell;
        let [first, end, frame_end] =
            [([0; 3], 0), (last, 0), (last, 1)].map(|(cell, step)| self.number(cell, [step; 3]) / self.period);
        self.length = (frame_end + SPARE).next_multiple_of(BYTES);
        self.span = BYTES + first / BYTES * BYTES..BYTES + (end + 1).next_multiple_of(BYTES);

        for (basis, x) in (0..unit_cell.sites().len()).flat_map(|basis| (0..self.period).map(move |x| (basis, x))) {
            let cell = [(x + self.period - self.number([0; 3], [0; 3]) % self.period) % self.period, 0, 0];
            let own = self.cell(self.number(cell, [0; 3]), basis) as isize;
            let neighbours = unit_cell.neighbours(basis);
            let offset = |(other, offset)| self.cell(self.number(cell, offset), other) as isize - own;
            self.offsets.push(neighbours.iter().map(|neighbour| offset(neighbour.corner)).collect());
        }
    }

    fn enter_sites(&mut self, adjacency: &Adjacency) {
        let crystal = self.crystal;
        let unit_cell = crystal.unit_cell;
        self.flags = AlignedBytes::filled(0, self.offsets.len() * self.length);
        self.rows = crystal
            .rows()
            .map(|(cell, basis)| [0, 1, 2].map(|x| self.cell(self.number(cell, [0; 3]) + x, basis) as u32))
            .collect();

        let neighbours: Vec<_> = (0..crystal.sites_a_cell()).map(|basis| unit_cell.neighbours(basis)).collect();
        let has_reversed_bonds = !adjacency.lattice.has_positive_weights();
        for runs in adjacency.colouring() {
            let mut pass = Pass::default();
            for run in runs {
                let (first, basis) = crystal.locate(run.sites().next().unwrap_or(0) as usize);
                let first_cell = self.cell(self.number(first, [0; 3]), basis);
                let is_bulk = crystal.zone_of(&unit_cell.colours, first) == 0;
                let is_inner = (0..crystal.dimensions()).all(|axis| (1..crystal.size[axis] - 1).contains(&first[axis]));
                pass.plane = first_cell / self.length;

                for (index, site) in
                    run.sites().map(|site| site as usize).enumerate().filter(|&(_, site)| !adjacency.is_vacant(site))
                {
                    let cell = first_cell + index;
                    let place = [first[0] + index * self.period, first[1], first[2]];
                    self.flags[cell] = flag::SITE | if is_bulk { flag::BULK } else { 0 };
                    if has_reversed_bonds {
                        self.flags[cell] |= reversed_bonds(adjacency, site, &neighbours[basis]);
                    }
                    if !is_bulk {
                        pass.listed.push(cell as u32);
                    }
                    if !is_inner && crystal.is_periodic() {
                        let echo = |image: usize| Echo { from: cell as u32, to: image as u32, length: 1 };
                        pass.echoes.extend(self.images(place, basis).into_iter().map(echo));
                    }
                }
            }
            // A seam may hold only vacancies.
            if !pass.listed.is_empty() || self.passes.iter().all(|earlier| earlier.plane != pass.plane) {
                self.passes.push(pass);
            }
        }
    }

    pub fn reverse_passes(&mut self) {
        self.passes.reverse();
        std::mem::swap(&mut self.counted, &mut self.counted_in_reverse);
    }

    fn share_out_bonds(&mut self) {
        let turn = |plane: usize| self.passes.iter().position(|pass| pass.plane == plane);
        let counted = |(plane, offsets): (usize, &Vec<isize>)| {
            let neighbours = self.crystal.unit_cell.neighbours(plane / self.period);
            let cell = plane * self.length + self.span.start;
            let moves_earlier = |side: usize| turn(cell.wrapping_add_signed(offsets[side]) / self.length) < turn(plane);
            let is_counted =
                |&side: &usize| if self.has_seams { neighbours[side].is_forward } else { moves_earlier(side) };
            (0..offsets.len()).filter(is_counted).collect()
        };
        self.counted = self.offsets.iter().enumerate().map(counted).collect();
    }

    /// The cells of the frame that repeat a site, but not at corners that no bond reaches.
    fn images(&self, cell: Cell, basis: usize) -> Vec<usize> {
        // The way to the far side of the frame, along each axis at whose end the cell lies.
        let across = [0, 1, 2].map(|axis| match self.crystal.size[axis] as isize {
            1 => 0,
            side if cell[axis] == 0 => side,
            side if cell[axis] as isize == side - 1 => -side,
            _ => 0,
        });

        let mut images = Vec::new();
        for choice in 1..8 {
            let is_chosen = [1, 2, 4].map(|bit| choice & bit != 0);
            let spans_chosen_axes = |offset: [isize; 3]| (0..3).all(|axis| !is_chosen[axis] || offset[axis] != 0);
            let is_reached = self.crystal.unit_cell.bonds.iter().any(|&(_, (_, offset))| spans_chosen_axes(offset));
            if spans_chosen_axes(across) && is_reached {
                let offset = [0, 1, 2].map(|axis| if is_chosen[axis] { across[axis] } else { 0 });
                images.push(self.cell(self.number(cell, offset), basis));
            }
        }
        images
    }

    /// Writes a state into the cells. Those of vacancies, and of the frame of an open lattice, are left as they are.
    pub fn load(&self, spins: &[u8], cells: &mut [u8]) {
        vectorise!(|_| for (row, firsts) in spins.chunks_exact(self.crystal.width()).zip(&self.rows) {
            for (x, &first) in firsts[..self.period.min(row.len())].iter().enumerate() {
                let places = cells[first as usize..].iter_mut().zip(&self.flags[first as usize..]);
                for ((cell, &flags), &spin) in places.zip(row[x..].iter().step_by(self.period)) {
                    *cell = if flags == 0 { *cell } else { spin };
                }
            }
        });
        self.passes.iter().for_each(|pass| pass.echo(cells));
    }

    /// The inverse of [`Self::load`].
    pub fn store(&self, cells: &[u8], spins: &mut [u8], parallel: bool) {
        let rows = SITES_A_TASK.div_ceil(self.crystal.width());
        if parallel {
            let bands = spins.par_chunks_mut(rows * self.crystal.width()).zip(self.rows.par_chunks(rows));
            bands.for_each(|(spins, rows)| self.store_rows(cells, rows, spins));
        } else {
            self.store_rows(cells, &self.rows, spins);
        }
    }

    fn store_rows(&self, cells: &[u8], rows: &[[u32; 3]], spins: &mut [u8]) {
        let width = self.crystal.width();
        match self.period {
            1 => spins
                .chunks_exact_mut(width)
                .zip(rows)
                .for_each(|(row, firsts)| row.copy_from_slice(&cells[firsts[0] as usize..][..width])),
            2 => interleave_two(cells, rows, width, spins),
            _ => interleave_three(cells, rows, width, spins),
        }
    }
}

fn interleave_two(cells: &[u8], rows: &[[u32; 3]], width: usize, spins: &mut [u8]) {
    vectorise!(|simd| {
        let (cells, spins, width) = (cells, &mut *spins, width);
        for (row, &[even, odd, _]) in rows.iter().enumerate() {
            let parts = width.div_ceil(BYTES);
            let even = &cells[even as usize..].as_chunks().0[..parts];
            let odd = &cells[odd as usize..].as_chunks().0[..parts];
            // A vector may run on into the next row, which is written later.
            let (whole, rest) = spins[row * width..].as_chunks_mut();
            for (part, (even, odd)) in even.iter().zip(odd).enumerate() {
                let (even, odd) = (u8x32::load_array_ref(simd, even), u8x32::load_array_ref(simd, odd));
                let both = even.combine(even).zip_low(odd.combine(odd));
                match whole.get_mut(part) {
                    Some(room) => *room = *both,
                    None => rest.copy_from_slice(&both.to_array()[..rest.len()]),
                }
            }
        }
    });
}

fn interleave_three(cells: &[u8], rows: &[[u32; 3]], width: usize, spins: &mut [u8]) {
    vectorise!(|_| for (row, firsts) in spins.chunks_exact_mut(width).zip(rows) {
        let [first, second, third] = firsts.map(|first| &cells[first as usize..]);
        let (triples, last) = row.as_chunks_mut::<3>();
        last.iter_mut().zip([first, second]).for_each(|(spin, plane)| *spin = plane[triples.len()]);
        for (((triple, &a), &b), &c) in triples.iter_mut().zip(first).zip(second).zip(third) {
            *triple = [a, b, c];
        }
    });
}

impl Pass {
    /// Each site that the frame repeats, and the cell that does. Those that are equally far apart come together, in order.
    pub fn echoes(&self) -> impl Iterator<Item = [u32; 2]> {
        self.echoes.iter().flat_map(|echo| (0..echo.length).map(move |index| [echo.from + index, echo.to + index]))
    }

    pub fn echo(&self, cells: &mut [u8]) {
        for echo in &self.echoes {
            let (from, to) = (echo.from as usize, echo.to as usize);
            if echo.length == 1 {
                cells[to] = cells[from];
            } else {
                cells.copy_within(from..from + echo.length as usize, to);
            }
        }
    }

    fn join_echoes(&mut self) {
        self.echoes.sort_by_key(|echo| (echo.to.wrapping_sub(echo.from), echo.from));
        self.echoes.dedup_by(|next, run| {
            let continues = (run.from + run.length, run.to + run.length) == (next.from, next.to);
            run.length += u32::from(continues);
            continues
        });
    }
}

fn reversed_bonds(adjacency: &Adjacency, site: usize, neighbours: &[FarEnd]) -> u8 {
    let reversed = adjacency.links(site).iter().filter(|&&link| adjacency.weight(site, link) < 0.0);
    let bit = |link: &Link| {
        neighbours.iter().position(|own| (own.bond, own.is_forward) == (link.bond.into(), link.is_forward))
    };
    reversed.filter_map(bit).map(|bit| 1 << bit).sum()
}
