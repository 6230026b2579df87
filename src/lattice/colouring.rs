//! Classes of sites that have no bond among them, and so can all move at once.
//!
//! A crystal's colours repeat from cell to cell. Where a periodic side is no multiple of their period, the bonds that
//! wrap around it make a seam, and the layers before the seam get colours of their own. Along a side shorter
//! than twice a bond's reach, every layer does.

use super::definition::CellBond;
use super::{Adjacency, Cell, Crystal, Graph, Sites};

/// Sorts the sites of a crystal into classes. A site's class is that of its twin in the first cell, plus a step for
/// each cell along each axis, modulo the number of classes.
#[derive(Debug, Clone)]
pub(crate) struct Pattern {
    pub count: usize,
    pub steps: [usize; 3],
    in_first_cell: Vec<usize>,
}

impl Pattern {
    pub const MOST_SUBLATTICES: usize = 3;

    pub(super) fn uniform(sites_a_cell: usize) -> Self {
        Self { count: 1, steps: [0; 3], in_first_cell: vec![0; sites_a_cell] }
    }

    /// Tries ever more colours, each with all steps, until no bond joins two sites of one colour.
    pub(super) fn colouring(dimensions: usize, sites: usize, bonds: &[CellBond]) -> Self {
        let mut count = 0;
        loop {
            count += 1;
            let choices = [0, 1, 2].map(|axis| if axis < dimensions { count } else { 1 });
            for choice in 0..choices.iter().product() {
                let steps = [choice / choices[2] / choices[1], choice / choices[2] % choices[1], choice % choices[2]];
                if let Some(pattern) = Self::colouring_by(sites, bonds, count, steps) {
                    return pattern;
                }
            }
        }
    }

    /// Each site of the cell takes the least colour that its bonds to the sites before it leave.
    fn colouring_by(sites: usize, bonds: &[CellBond], count: usize, steps: [usize; 3]) -> Option<Self> {
        let shift = |offset: [isize; 3]| {
            let total: isize = (0..3).map(|axis| steps[axis] as isize * offset[axis]).sum();
            total.rem_euclid(count as isize) as usize
        };
        if bonds.iter().any(|&(from, (to, offset))| from == to && shift(offset) == 0) {
            return None;
        }

        let mut colours: Vec<usize> = Vec::new();
        for site in 0..sites {
            let mut is_free = vec![true; count];
            for &(from, (to, offset)) in bonds {
                if from == site && to < site {
                    is_free[(colours[to] + shift(offset)) % count] = false;
                } else if to == site && from < site {
                    is_free[(colours[from] + count - shift(offset)) % count] = false;
                }
            }
            colours.push(is_free.iter().position(|&is_free| is_free)?);
        }
        Some(Self { count, steps, in_first_cell: colours })
    }

    #[inline]
    pub fn at(&self, [x, y, z]: Cell, basis: usize) -> usize {
        let [a, b, c] = self.steps;
        (self.in_first_cell[basis] + a * x + b * y + c * z) % self.count
    }

    /// The cells after which a row repeats.
    pub fn period(&self) -> usize {
        (1..self.count).find(|cells| (cells * self.steps[0]).is_multiple_of(self.count)).unwrap_or(self.count)
    }
}

/// Evenly spaced sites of one colour.
#[derive(Debug, Clone, Copy)]
pub(crate) struct SiteRun {
    first: u32,
    count: u32,
    step: u16,
}

impl SiteRun {
    #[inline(always)]
    pub fn sites(self) -> impl Iterator<Item = u32> {
        (0..self.count).map(move |index| self.first + index * u32::from(self.step))
    }
}

impl Crystal {
    fn has_seam(&self, pattern: &Pattern, axis: usize) -> bool {
        self.is_periodic() && !(pattern.steps[axis] * self.size[axis]).is_multiple_of(pattern.count)
    }

    /// Whether the unit cell's colours do not go round every side.
    pub(super) fn has_seams(&self) -> bool {
        (0..3).any(|axis| self.has_seam(&self.unit_cell.colours, axis))
    }

    /// Zero in the bulk. Cells of different zones share no colour.
    pub(super) fn zone_of(&self, pattern: &Pattern, cell: Cell) -> usize {
        let mut zone = 0;
        for axis in (0..3).rev() {
            zone = if self.is_short(axis) {
                zone * self.size[axis] + cell[axis]
            } else {
                let is_last = cell[axis] + self.unit_cell.reach[axis] >= self.size[axis];
                zone * 2 + usize::from(is_last && self.has_seam(pattern, axis))
            };
        }
        zone
    }

    /// Along a short side the zones part the layers, so only the bonds that end in their own layer need colours.
    fn pattern_within_zones(&self) -> Pattern {
        if !self.has_short_side() {
            return self.unit_cell.colours.clone();
        }
        let mut within = Vec::new();
        for &(from, (to, offset)) in &self.unit_cell.bonds {
            let wrapped = |axis: usize| offset[axis] % self.size[axis] as isize;
            let offset = [0, 1, 2].map(|axis| if self.is_short(axis) { wrapped(axis) } else { offset[axis] });
            if (0..3).all(|axis| !self.is_short(axis) || offset[axis] == 0) {
                within.push((from, (to, offset)));
            }
        }
        Pattern::colouring(self.dimensions(), self.sites_a_cell(), &within)
    }

    fn runs_by_colour(&self) -> Vec<Vec<SiteRun>> {
        let pattern = self.pattern_within_zones();
        let step = pattern.period();
        let zones = self.zone_of(&pattern, self.size.map(|side| side - 1)) + 1;
        let mut colours = vec![Vec::new(); zones * pattern.count];
        for ([_, y, z], basis) in self.rows() {
            for stretch in self.stretches() {
                for x in stretch.clone().take(step) {
                    let colour = self.zone_of(&pattern, [x, y, z]) * pattern.count + pattern.at([x, y, z], basis);
                    colours[colour].push(SiteRun {
                        first: self.site([x, y, z], basis) as u32,
                        count: (stretch.end - x).div_ceil(step) as u32,
                        step: step as u16,
                    });
                }
            }
        }
        colours.retain(|runs| !runs.is_empty());
        colours
    }
}

impl Adjacency {
    /// The places of each colour, vacancies among them.
    pub fn colouring(&self) -> Vec<Vec<SiteRun>> {
        match &self.lattice.sites {
            Sites::Crystal(crystal) => crystal.runs_by_colour(),
            Sites::Graph(graph) => runs_of_one_site(graph),
        }
    }
}

fn runs_of_one_site(graph: &Graph) -> Vec<Vec<SiteRun>> {
    let mut colours = vec![Vec::new(); graph.colouring.count];
    for (site, &colour) in (0..).zip(&graph.colouring.colours) {
        colours[colour as usize].push(SiteRun { first: site, count: 1, step: 1 });
    }
    colours
}
