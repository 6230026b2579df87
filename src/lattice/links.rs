//! The bonds of a crystal: as links from each site, and in runs.
//!
//! Along each axis a cell is an inner one, or one of the few from which a bond may reach the edge. Sites of one such
//! class have their neighbours at the same offsets, so a few dozen lists serve a crystal of any size.

use std::ops::Range;

use super::{Cell, Crystal};

/// Runs of bonds are joined up to this length, which leaves enough of them to share among threads.
const LONGEST_JOINED_RUN: usize = 1 << 14;

/// From a site to one of its neighbours.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Link {
    /// From the site's number to the neighbour's, and to the index of the bond's weight.
    pub(super) to_neighbour: i32,
    pub(super) to_weight: i32,
    /// Which of the unit cell's bonds it is, and whether that starts at the site.
    pub bond: u16,
    pub is_forward: bool,
}

impl Link {
    #[inline(always)]
    pub fn neighbour_of(self, site: usize) -> usize {
        site.wrapping_add_signed(self.to_neighbour as isize)
    }

    #[inline(always)]
    pub(super) fn weight_index(self, site: usize) -> usize {
        site.wrapping_add_signed(self.to_weight as isize)
    }
}

/// Bonds of one kind, from consecutive sites to consecutive sites.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct BondRun {
    from: u32,
    to: u32,
    first_weight: u32,
    length: u32,
    /// Which of the unit cell's bonds they are.
    pub bond: u16,
}

impl BondRun {
    #[inline(always)]
    pub fn starts(&self) -> Range<usize> {
        self.from as usize..(self.from + self.length) as usize
    }

    #[inline(always)]
    pub fn ends(&self) -> Range<usize> {
        self.to as usize..(self.to + self.length) as usize
    }

    pub(super) fn weight_range(&self) -> Range<usize> {
        self.first_weight as usize..(self.first_weight + self.length) as usize
    }

    fn is_continued_by(&self, next: &Self) -> bool {
        let is_adjacent = (self.from + self.length, self.to + self.length) == (next.from, next.to);
        self.bond == next.bond && is_adjacent && (self.length + next.length) as usize <= LONGEST_JOINED_RUN
    }
}

/// Finds the class of a site from its number, with no division.
#[derive(Debug)]
pub(super) struct SiteClasses {
    width: usize,
    /// 2⁴⁸ over the width, rounded up. That is exact enough for every site's number.
    reciprocal: u64,
    /// The class of each row's first site, and what each column adds to that.
    of_rows: Vec<u32>,
    of_columns: Vec<u16>,
}

impl SiteClasses {
    pub fn of(crystal: &Crystal) -> Self {
        let class_of_row = |(cell, basis)| basis * crystal.cell_classes() + crystal.class_of_cell(cell);
        Self {
            width: crystal.width(),
            reciprocal: (1_u64 << 48).div_ceil(crystal.width() as u64),
            of_rows: crystal.rows().map(|row| class_of_row(row) as u32).collect(),
            of_columns: (0..crystal.width()).map(|x| crystal.class_along(0, x) as u16).collect(),
        }
    }

    #[inline(always)]
    pub fn of_site(&self, site: usize) -> usize {
        let row = ((site as u128 * u128::from(self.reciprocal)) >> 48) as usize;
        self.of_rows[row] as usize + usize::from(self.of_columns[site - row * self.width])
    }
}

impl Crystal {
    fn classes_along(&self, axis: usize) -> usize {
        (2 * self.unit_cell.reach[axis] + 1).min(self.size[axis])
    }

    pub(super) fn cell_classes(&self) -> usize {
        (0..3).map(|axis| self.classes_along(axis)).product()
    }

    fn class_along(&self, axis: usize, place: usize) -> usize {
        let from_start = place.min(self.unit_cell.reach[axis]);
        let from_end = (place + self.classes_along(axis)).saturating_sub(self.size[axis]);
        from_start.max(from_end)
    }

    #[inline]
    pub(super) fn class_of_cell(&self, cell: Cell) -> usize {
        (0..3).rev().fold(0, |class, axis| class * self.classes_along(axis) + self.class_along(axis, cell[axis]))
    }

    /// The first cell of this class.
    pub(super) fn cell_of_class(&self, mut class: usize) -> Cell {
        [0, 1, 2].map(|axis| {
            let count = self.classes_along(axis);
            let own = class % count;
            class /= count;
            if own <= self.unit_cell.reach[axis] { own } else { self.size[axis] - (count - own) }
        })
    }

    /// The stretches of a row within which cells are of one class.
    pub(super) fn stretches(&self) -> impl Iterator<Item = Range<usize>> {
        let count = self.classes_along(0);
        let start = move |class: usize| if class < count { self.cell_of_class(class)[0] } else { self.width() };
        (0..count).map(move |class| start(class)..start(class + 1))
    }

    fn weight_index(&self, bond: usize, start: usize) -> usize {
        self.unit_cell.slot(bond) * self.places() + start
    }

    /// For each of the unit cell's bonds in turn, the link that comes in and the one that goes out.
    pub(super) fn links_of(&self, cell: Cell, basis: usize) -> Vec<Link> {
        let site = self.site(cell, basis);
        let mut links = Vec::new();
        let mut add = |bond: usize, other: usize, is_forward: bool| {
            let weight = self.weight_index(bond, if is_forward { site } else { other });
            let [to_neighbour, to_weight] = [other, weight].map(|index| index as i32 - site as i32);
            links.push(Link { to_neighbour, to_weight, bond: bond as u16, is_forward });
        };

        for (bond, &(from, (to, offset))) in self.unit_cell.bonds.iter().enumerate() {
            if to == basis
                && let Some(before) = self.shifted(cell, offset.map(|step| -step))
            {
                add(bond, self.site(before, from), false);
            }
            if from == basis
                && let Some(after) = self.shifted(cell, offset)
            {
                add(bond, self.site(after, to), true);
            }
        }
        links
    }

    pub(super) fn bond_runs(&self) -> Vec<BondRun> {
        let mut runs: Vec<BondRun> = Vec::new();
        let stretches: Vec<_> = self.stretches().collect();
        for (bond, &(from, (to, offset))) in self.unit_cell.bonds.iter().enumerate() {
            for ([_, y, z], _) in self.rows().filter(|&(_, basis)| basis == from) {
                for stretch in &stretches {
                    let cell = [stretch.start, y, z];
                    let Some(after) = self.shifted(cell, offset) else { continue };
                    let start = self.site(cell, from);
                    let run = BondRun {
                        from: start as u32,
                        to: self.site(after, to) as u32,
                        first_weight: self.weight_index(bond, start) as u32,
                        length: stretch.len() as u32,
                        bond: bond as u16,
                    };

                    match runs.last_mut() {
                        Some(last) if last.is_continued_by(&run) => last.length += run.length,
                        _ => runs.push(run),
                    }
                }
            }
        }
        runs
    }
}
