//! Classes of sites that have no bond among them, and so can all move at once.
//!
//! The sublattices serve, except across a seam. There the last layer has colours of its own.

use super::{Adjacency, Cell, Graph, Lattice};

/// A longer run is cut, so that work can be shared out in small parts.
const LONGEST_RUN: usize = 1024;

/// Evenly spaced sites of one colour, which share their links.
#[derive(Debug, Clone, Copy)]
pub(crate) struct SiteRun {
    first: u32,
    pub count: u32,
    step: u16,
    /// See [`Adjacency::links_of_class`].
    pub class: u32,
}

impl SiteRun {
    #[inline(always)]
    pub fn sites(self) -> impl Iterator<Item = u32> {
        (0..self.count).map(move |index| self.first + index * u32::from(self.step))
    }
}

impl Lattice {
    /// A bit for each axis along which the cell is the last before a seam.
    fn seams(&self, cell: Cell) -> usize {
        let is_last = |axis: usize| cell[axis] + 1 == self.size[axis] && self.has_seam(axis);
        (0..3).map(|axis| usize::from(is_last(axis)) << axis).sum()
    }

    pub(super) fn is_on_seam(&self, cell: Cell) -> bool {
        self.seams(cell) != 0
    }

    fn colour(&self, cell: Cell, basis: usize) -> usize {
        self.unit_cell().sublattice(cell, basis) + self.seams(cell) * self.unit_cell().sublattices
    }
}

impl Adjacency {
    /// The places of each colour, vacancies among them.
    pub fn colouring(&self) -> Vec<Vec<SiteRun>> {
        if let Some(graph) = self.lattice.graph {
            return runs_of_one_site(graph);
        }
        let lattice = &self.lattice;
        let unit_cell = self.lattice.unit_cell();
        let step = if unit_cell.sublattice_steps[0] == 0 { 1 } else { unit_cell.sublattices };

        let mut colours = vec![Vec::new(); unit_cell.sublattices << 3];
        for ([_, y, z], basis) in lattice.rows() {
            for stretch in lattice.stretches() {
                let pieces = stretch.clone().take(step).flat_map(|x| (x..stretch.end).step_by(step * LONGEST_RUN));
                for x in pieces {
                    colours[lattice.colour([x, y, z], basis)].push(SiteRun {
                        first: lattice.site([x, y, z], basis) as u32,
                        count: (stretch.end - x).div_ceil(step).min(LONGEST_RUN) as u32,
                        step: step as u16,
                        class: self.class_of([x, y, z], basis) as u32,
                    });
                }
            }
        }
        colours.retain(|runs| !runs.is_empty());
        colours
    }
}

fn runs_of_one_site(graph: &Graph) -> Vec<Vec<SiteRun>> {
    let mut colours = vec![Vec::new(); graph.colouring.count];
    for (site, &colour) in (0..).zip(&graph.colouring.colours) {
        colours[colour as usize].push(SiteRun { first: site, count: 1, step: 1, class: site });
    }
    colours
}
