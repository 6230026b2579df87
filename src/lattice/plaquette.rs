//! The smallest loops of bonds.

use super::definition::Corner;
use super::{Adjacency, Cell, Crystal, Link};

/// One side of a plaquette.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Edge {
    /// From the first site of the plaquette's cell to the start of the bond.
    to_start: i32,
    /// From the start of the bond to its end.
    pub link: Link,
    /// 1 if the bond runs the way of the loop, and −1 if against it.
    pub sense: i32,
    /// The sublattice of the bond's start, less that of the cell's first site.
    pub sublattice_shift: usize,
}

impl Edge {
    /// The two ends of the bond, given the first site of the plaquette's cell.
    #[inline]
    pub fn ends(&self, origin: usize) -> [usize; 2] {
        let start = origin.wrapping_add_signed(self.to_start as isize);
        [start, self.link.neighbour_of(start)]
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Plaquette {
    /// Which of the unit cell's it is.
    pub kind: usize,
    pub edges: Vec<Edge>,
}

impl Crystal {
    /// Those that no open edge cuts.
    pub(super) fn plaquettes_of(&self, cell: Cell) -> Vec<Plaquette> {
        let mut plaquettes = Vec::new();
        for (kind, corners) in self.unit_cell.plaquettes.iter().enumerate() {
            let sides = corners.iter().zip(corners.iter().cycle().skip(1));
            let edges =
                sides.map(|(&from, &to)| self.edge(cell, from, to, 1).or_else(|| self.edge(cell, to, from, -1)));
            if let Some(edges) = edges.collect() {
                plaquettes.push(Plaquette { kind, edges });
            }
        }
        plaquettes
    }

    /// `None` unless a bond runs from the first of these corners of a cell to the second.
    fn edge(&self, cell: Cell, (basis, from): Corner, (other, to): Corner, sense: i32) -> Option<Edge> {
        let offset = [0, 1, 2].map(|axis| to[axis] - from[axis]);
        let bond = self.unit_cell.bonds.iter().position(|&bond| bond == (basis, (other, offset)))?;
        let start = self.shifted(cell, from)?;
        let is_wanted = |link: &Link| link.is_forward && usize::from(link.bond) == bond;
        let sublattices = &self.unit_cell.sublattices;
        let shift = sublattices.count + sublattices.at(start, basis) - sublattices.at(cell, 0);
        Some(Edge {
            to_start: self.site(start, basis) as i32 - self.site(cell, 0) as i32,
            link: self.links_of(start, basis).into_iter().find(is_wanted)?,
            sense,
            sublattice_shift: shift % sublattices.count,
        })
    }
}

/// Plaquettes of one shape, in cells whose first sites are among the 64 from `origin` on.
#[derive(Clone, Copy)]
pub(crate) struct PlaquetteRun<'a> {
    pub origin: usize,
    /// A bit for each of those sites: whether its cell has the plaquette, and whether its sublattice is odd.
    pub members: u64,
    pub odd: u64,
    pub plaquette: &'a Plaquette,
}

impl PlaquetteRun<'_> {
    /// The sites up to the last member.
    #[inline(always)]
    pub fn span(&self) -> usize {
        (u64::BITS - self.members.leading_zeros()) as usize
    }
}

/// A [`PlaquetteRun`] as it is kept: its plaquette is one of those of a class of cells.
#[derive(Debug)]
pub(super) struct ListedRun {
    origin: u32,
    members: u64,
    odd: u64,
    class: u16,
    index: u16,
}

impl Adjacency {
    /// Those of a cell of a crystal that neither an open edge nor a vacancy cuts, each as a run of one.
    pub fn plaquettes(&self, crystal: &Crystal, cell: Cell) -> impl Iterator<Item = PlaquetteRun<'_>> + use<'_> {
        let origin = crystal.site(cell, 0);
        let odd = crystal.unit_cell.sublattices.at(cell, 0) as u64 % 2;
        let whole = self.plaquettes[crystal.class_of_cell(cell)].iter().filter(move |own| self.is_whole(own, origin));
        whole.map(move |plaquette| PlaquetteRun { origin, members: 1, odd, plaquette })
    }

    fn is_whole(&self, plaquette: &Plaquette, origin: usize) -> bool {
        let mut corners = plaquette.edges.iter().flat_map(|edge| edge.ends(origin));
        !self.has_vacancies() || !corners.any(|site| self.is_vacant(site))
    }

    /// All that neither an open edge nor a vacancy cuts.
    #[inline(always)]
    pub fn plaquette_runs(&self) -> impl Iterator<Item = PlaquetteRun<'_>> {
        self.plaquette_runs.get_or_init(|| self.list_plaquette_runs()).iter().map(|run| PlaquetteRun {
            origin: run.origin as usize,
            members: run.members,
            odd: run.odd,
            plaquette: &self.plaquettes[usize::from(run.class)][usize::from(run.index)],
        })
    }

    fn list_plaquette_runs(&self) -> Vec<ListedRun> {
        let Some(crystal) = self.lattice.crystal() else { return Vec::new() };
        // No corner lies before its cell, so only the last cells of a row differ from the rest.
        let alike = crystal.width().saturating_sub(crystal.unit_cell.reach[0]);
        let stretches = std::iter::once(0..alike).chain((alike..crystal.width()).map(|x| x..x + 1));
        let step = crystal.unit_cell.sublattices.steps[0];
        let mut runs: Vec<ListedRun> = Vec::new();
        // For each plaquette of each class, the run that was begun last.
        let mut latest: Vec<_> = self.plaquettes.iter().map(|own| vec![usize::MAX; own.len()]).collect();
        for ([_, y, z], _) in crystal.rows().filter(|&(_, basis)| basis == 0) {
            let (first, sublattice) = (crystal.site([0, y, z], 0), crystal.unit_cell.sublattices.at([0, y, z], 0));
            for stretch in stretches.clone() {
                let class = crystal.class_of_cell([stretch.start, y, z]);
                for ((index, plaquette), latest) in (0..).zip(&self.plaquettes[class]).zip(&mut latest[class]) {
                    for x in stretch.clone().filter(|x| self.is_whole(plaquette, first + x)) {
                        let origin = (first + x) as u32;
                        if runs.get(*latest).is_none_or(|run| origin >= run.origin + u64::BITS) {
                            *latest = runs.len();
                            runs.push(ListedRun { origin, members: 0, odd: 0, class: class as u16, index });
                        }
                        let run = &mut runs[*latest];
                        run.members |= 1 << (origin - run.origin);
                        run.odd |= ((sublattice + x * step) as u64 % 2) << (origin - run.origin);
                    }
                }
            }
        }
        runs
    }
}
