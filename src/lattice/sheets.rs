//! Any periodic crystal rearranged for vector code, by a supercell so large that no bond joins a site to its own copy.
//!
//! The copies of one site of the supercell make a sheet: an array with a frame that echoes its far sides. No bond lies
//! within a sheet, and each neighbour of its sites is at one offset.

use std::ops::Range;

use super::Crystal;
use crate::simd::{BYTES, vectorise};

/// In cells, along each axis.
const LONGEST_SUPERCELL: usize = 6;

pub(crate) struct Sheets {
    crystal: Crystal,
    /// Along each axis: the cells of a supercell, the supercells of the crystal, and the thickness of the frame.
    periods: [usize; 3],
    counts: [usize; 3],
    frame: [usize; 3],
    strides: [usize; 3],
    /// The bytes of one sheet, with its frame and a vector to spare.
    pub length: usize,
    /// From the first site of a sheet to past its last, in whole vectors.
    pub span: Range<usize>,
    /// 1 for each byte of that span that is a site.
    pub is_site: Vec<u8>,
    /// For each row of the crystal, where its first site is.
    rows: Vec<u32>,
}

/// The neighbours of a sheet's sites along one bond.
pub(crate) struct Beside {
    /// Where that of the first site is, among all the sheets.
    pub start: usize,
    pub weight: f64,
    pub is_forward: bool,
}

/// The smallest supercell that fits the sides and parts every site from its copies.
fn least_periods(crystal: &Crystal) -> Option<[usize; 3]> {
    let divisors =
        |axis: usize| (1..=LONGEST_SUPERCELL).filter(move |&period| crystal.size[axis].is_multiple_of(period));
    let parts_copies = |periods: &[usize; 3]| {
        let is_whole = |offset: [isize; 3]| (0..3).all(|axis| offset[axis] % periods[axis] as isize == 0);
        crystal.unit_cell.bonds.iter().all(|&(from, (to, offset))| from != to || !is_whole(offset))
    };

    let mut choices = Vec::new();
    for x in divisors(0) {
        for y in divisors(1) {
            choices.extend(divisors(2).map(|z| [x, y, z]));
        }
    }
    choices.into_iter().filter(parts_copies).min_by_key(|periods| periods.iter().product::<usize>())
}

impl Sheets {
    /// `None` unless it is periodic, and some supercell fits its sides.
    pub fn new(crystal: &Crystal) -> Option<Self> {
        let periods = least_periods(crystal).filter(|_| crystal.is_periodic())?;
        let counts = [0, 1, 2].map(|axis| crystal.size[axis] / periods[axis]);
        let frame = [0, 1, 2].map(|axis| crystal.unit_cell.reach[axis].div_ceil(periods[axis]));
        let framed = [0, 1, 2].map(|axis| counts[axis] + 2 * frame[axis]);
        let strides = [1, framed[0], framed[0] * framed[1]];
        let length = (strides[2] * framed[2] + BYTES).next_multiple_of(BYTES);

        let mut sheets = Self {
            crystal: *crystal,
            periods,
            counts,
            frame,
            strides,
            length,
            span: 0..0,
            is_site: Vec::new(),
            rows: Vec::new(),
        };
        let [first, last] =
            [[0; 3], counts.map(|count| count as isize - 1)].map(|supercell| sheets.within_sheet(supercell));
        sheets.span = first..first + (last + 1 - first).next_multiple_of(BYTES);
        sheets.is_site = vec![0; sheets.span.len()];
        for (cell, basis) in crystal.rows() {
            let start = sheets.byte(cell.map(usize::cast_signed), basis);
            sheets.rows.push(u32::try_from(start).ok()?);
            sheets.is_site[start % length - first..][..counts[0]].fill(1);
        }
        Some(sheets)
    }

    pub fn count(&self) -> usize {
        self.periods.iter().product::<usize>() * self.crystal.sites_a_cell()
    }

    /// The share of a span that is sites, and not frame.
    pub fn filling(&self) -> f64 {
        self.counts.iter().product::<usize>() as f64 / self.span.len() as f64
    }

    fn within_sheet(&self, supercell: [isize; 3]) -> usize {
        (0..3).map(|axis| self.frame[axis].wrapping_add_signed(supercell[axis]) * self.strides[axis]).sum()
    }

    /// Where a site is among all the sheets. Its cell may lie in the frame.
    fn byte(&self, cell: [isize; 3], basis: usize) -> usize {
        let [x, y, z] = [0, 1, 2].map(|axis| cell[axis].rem_euclid(self.periods[axis] as isize) as usize);
        let sheet = ((z * self.periods[1] + y) * self.crystal.sites_a_cell() + basis) * self.periods[0] + x;
        sheet * self.length
            + self.within_sheet([0, 1, 2].map(|axis| cell[axis].div_euclid(self.periods[axis] as isize)))
    }

    #[cfg(test)]
    pub fn sheet_of(&self, site: usize) -> usize {
        let (cell, basis) = self.crystal.locate(site);
        self.byte(cell.map(usize::cast_signed), basis) / self.length
    }

    /// One for each bond of a sheet's sites.
    pub fn neighbours(&self, sheet: usize) -> Vec<Beside> {
        // The sheets are numbered as the sites of a crystal of one supercell.
        let (cell, basis) = Crystal { size: self.periods, ..self.crystal }.locate(sheet);
        let mut neighbours = Vec::new();
        for far_end in self.crystal.unit_cell.neighbours(basis) {
            let (other, offset) = far_end.corner;
            let start = self.byte([0, 1, 2].map(|axis| cell[axis] as isize + offset[axis]), other);
            neighbours.push(Beside {
                start,
                weight: self.crystal.weight_of(far_end.bond),
                is_forward: far_end.is_forward,
            });
        }
        neighbours
    }

    /// Makes the frame of one sheet repeat its sites.
    pub fn echo(&self, sheet: &mut [u8]) {
        let [width, height, depth] = self.counts;
        for layer in 0..depth {
            let first_row = self.span.start + layer * self.strides[2];
            for row in sheet[first_row - self.frame[0]..].chunks_exact_mut(self.strides[1]).take(height) {
                for step in 0..self.frame[0] {
                    row[self.frame[0] - 1 - step] = row[self.frame[0] - 1 - step + width];
                    row[self.frame[0] + width + step] = row[self.frame[0] + step];
                }
            }
            self.echo_along(1, &mut sheet[(self.frame[2] + layer) * self.strides[2]..]);
        }
        self.echo_along(2, sheet);
    }

    /// For whole rows, or whole layers.
    fn echo_along(&self, axis: usize, bytes: &mut [u8]) {
        let (frame, count, stride) = (self.frame[axis], self.counts[axis], self.strides[axis]);
        let mut copy = |from: usize, to: usize| bytes.copy_within(from * stride..(from + 1) * stride, to * stride);
        for step in 0..frame {
            copy(frame - 1 - step + count, frame - 1 - step);
            copy(frame + step, frame + count + step);
        }
    }

    pub fn load(&self, spins: &[u8], bytes: &mut [u8]) {
        let (period, count) = (self.periods[0], self.counts[0]);
        vectorise!(|_| for (row, &start) in spins.chunks_exact(self.crystal.width()).zip(&self.rows) {
            let bytes = &mut bytes[start as usize..];
            match period {
                1 => bytes[..count].copy_from_slice(row),
                2 => {
                    let (even, odd) = bytes.split_at_mut(self.length);
                    for ((even, odd), pair) in even.iter_mut().zip(odd).zip(row.as_chunks::<2>().0) {
                        [*even, *odd] = *pair;
                    }
                }
                _ => {
                    for (x, sheet) in bytes.chunks_mut(self.length).take(period).enumerate() {
                        sheet.iter_mut().zip(row[x..].iter().step_by(period)).for_each(|(byte, &spin)| *byte = spin);
                    }
                }
            }
        });
        bytes.chunks_exact_mut(self.length).for_each(|sheet| self.echo(sheet));
    }

    /// The inverse of [`Self::load`].
    pub fn store(&self, bytes: &[u8], spins: &mut [u8]) {
        let (period, count) = (self.periods[0], self.counts[0]);
        vectorise!(|_| for (row, &start) in spins.chunks_exact_mut(self.crystal.width()).zip(&self.rows) {
            let bytes = &bytes[start as usize..];
            match period {
                1 => row.copy_from_slice(&bytes[..count]),
                2 => {
                    for ((pair, &even), &odd) in row.as_chunks_mut().0.iter_mut().zip(bytes).zip(&bytes[self.length..])
                    {
                        *pair = [even, odd];
                    }
                }
                _ => {
                    for (x, sheet) in bytes.chunks(self.length).take(period).enumerate() {
                        row[x..].iter_mut().step_by(period).zip(sheet).for_each(|(spin, &byte)| *spin = byte);
                    }
                }
            }
        });
    }
}
