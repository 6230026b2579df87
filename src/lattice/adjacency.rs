//! The neighbours of each site, and the bonds in runs.
//!
//! Along each axis a cell is the first, the last or an inner one. Sites of one such class have their neighbours at the
//! same offsets, so a few dozen lists serve a lattice of any size. Only disorder needs a table.
//! In a graph each site is a class of its own, and the bonds are listed one by one.

use std::borrow::Cow;
use std::ops::Range;

use super::{Bond, Cell, Graph, Lattice, Plaquette};

/// A lattice's weights are multiples of this, so that their sums are exact in any order.
const WEIGHT_STEP: f64 = 1.0 / (1 << 20) as f64;
/// Runs of bonds are joined up to this length, which leaves enough of them to share among threads.
const LONGEST_JOINED_RUN: usize = 1 << 14;
pub(super) const CELL_CLASSES: usize = 27;

/// From a site to one of its neighbours.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Link {
    /// From the site's number to the neighbour's, and to the index of the bond's weight.
    pub(super) to_neighbour: i32,
    pub(super) to_weight: i32,
    /// Which of the unit cell's bonds it is, and whether that starts at the site.
    pub bond: u8,
    pub is_forward: bool,
}

impl Link {
    #[inline(always)]
    pub fn neighbour_of(self, site: usize) -> usize {
        site.wrapping_add_signed(self.to_neighbour as isize)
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
    pub bond: u8,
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

    fn weight_range(&self) -> Range<usize> {
        self.first_weight as usize..(self.first_weight + self.length) as usize
    }

    fn is_continued_by(&self, next: &Self) -> bool {
        let is_adjacent = (self.from + self.length, self.to + self.length) == (next.from, next.to);
        self.bond == next.bond && is_adjacent && (self.length + next.length) as usize <= LONGEST_JOINED_RUN
    }
}

#[derive(Debug)]
pub(crate) struct Adjacency {
    pub lattice: Lattice,
    /// Those of all classes of sites, and where each class has its own.
    links: Vec<Link>,
    link_ranges: Vec<[u32; 2]>,
    /// For each class of cells.
    pub(super) plaquettes: Vec<Vec<Plaquette>>,
    /// Every bond of a lattice once, kind after kind.
    pub bond_runs: Vec<BondRun>,
    /// Every bond of a graph once.
    pub listed_bonds: Cow<'static, [Bond]>,
    /// Zero for a bond to a vacancy. Empty if all are 1.
    weights: Vec<f64>,
    /// See [`Graph::fields`].
    pub site_fields: Cow<'static, [f64]>,
    /// Empty without vacancies.
    vacant: Vec<bool>,
    /// The greatest sum of |w| at one site, which bounds the eigenvalues of the adjacency matrix.
    pub greatest_degree: f64,
}

impl PartialEq for Adjacency {
    fn eq(&self, other: &Self) -> bool {
        self.lattice == other.lattice
    }
}

impl Lattice {
    #[inline]
    pub(super) fn class_of_cell(&self, cell: Cell) -> usize {
        let along = |axis: usize| usize::from(cell[axis] > 0) << usize::from(cell[axis] + 1 == self.size[axis]);
        along(0) + 3 * along(1) + 9 * along(2)
    }

    /// A cell of this class, if the lattice has one; otherwise any cell.
    pub(super) fn cell_of_class(&self, class: usize) -> Cell {
        let digits = [class % 3, class / 3 % 3, class / 9];
        [0, 1, 2]
            .map(|axis| if digits[axis] == 2 { self.size[axis] - 1 } else { digits[axis].min(self.size[axis] - 1) })
    }

    /// The stretches of a row within which cells are of one class.
    pub(super) fn stretches(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let last = (self.width() - 1).max(1);
        [0..1, 1..last, last..self.width()].into_iter().filter(|stretch| !stretch.is_empty())
    }

    fn weight_index(&self, bond: usize, start: usize) -> usize {
        self.unit_cell().slot(bond) * self.places() + start
    }

    /// For each of the unit cell's bonds in turn, the link that comes in and the one that goes out.
    pub(super) fn links_of(&self, cell: Cell, basis: usize) -> Vec<Link> {
        let site = self.site(cell, basis);
        let mut links = Vec::new();
        let mut add = |bond: usize, other: usize, is_forward: bool| {
            let weight = self.weight_index(bond, if is_forward { site } else { other });
            let [to_neighbour, to_weight] = [other, weight].map(|index| index as i32 - site as i32);
            links.push(Link { to_neighbour, to_weight, bond: bond as u8, is_forward });
        };

        for (bond, &(from, (to, offset))) in self.unit_cell().bonds.iter().enumerate() {
            if let Some(before) = self.shifted(cell, offset.map(|step| -step)).filter(|_| to == basis) {
                add(bond, self.site(before, from), false);
            }
            if let Some(after) = self.shifted(cell, offset).filter(|_| from == basis) {
                add(bond, self.site(after, to), true);
            }
        }
        links
    }

    fn bond_runs(&self) -> Vec<BondRun> {
        let mut runs: Vec<BondRun> = Vec::new();
        for (bond, &(from, (to, offset))) in self.unit_cell().bonds.iter().enumerate() {
            for ([_, y, z], _) in self.rows().filter(|&(_, basis)| basis == from) {
                for stretch in self.stretches() {
                    let cell = [stretch.start, y, z];
                    let Some(after) = self.shifted(cell, offset) else { continue };
                    let start = self.site(cell, from);
                    let run = BondRun {
                        from: start as u32,
                        to: self.site(after, to) as u32,
                        first_weight: self.weight_index(bond, start) as u32,
                        length: stretch.len() as u32,
                        bond: bond as u8,
                    };

                    match runs.last_mut().filter(|last| last.is_continued_by(&run)) {
                        Some(last) => last.length += run.length,
                        None => runs.push(run),
                    }
                }
            }
        }
        runs
    }
}

/// Where each of several lists begins and ends, if they are joined in this order.
fn ranges(lengths: &[u32], order: impl IntoIterator<Item = u32>) -> Vec<[u32; 2]> {
    let (mut ranges, mut end) = (vec![[0; 2]; lengths.len()], 0);
    for list in order.into_iter().map(|list| list as usize) {
        ranges[list] = [end, end + lengths[list]];
        end += lengths[list];
    }
    ranges
}

impl Adjacency {
    pub(super) fn new(lattice: &Lattice) -> Self {
        lattice.graph.map_or_else(|| Self::of_cells(lattice), |graph| Self::of_graph(lattice, graph))
    }

    fn of_cells(lattice: &Lattice) -> Self {
        let cells = || (0..CELL_CLASSES).map(|class| lattice.cell_of_class(class));
        let of_basis = |basis: usize| cells().map(move |cell| lattice.links_of(cell, basis));
        let links: Vec<_> = (0..lattice.sites_a_cell()).flat_map(of_basis).collect();
        let counts: Vec<_> = links.iter().map(|links| links.len() as u32).collect();

        let mut adjacency = Self {
            lattice: *lattice,
            greatest_degree: links.iter().map(Vec::len).max().unwrap_or(0) as f64,
            link_ranges: ranges(&counts, 0..counts.len() as u32),
            links: links.concat(),
            listed_bonds: Cow::default(),
            site_fields: Cow::default(),
            plaquettes: cells().map(|cell| lattice.plaquettes_of(cell)).collect(),
            bond_runs: lattice.bond_runs(),
            weights: Vec::new(),
            vacant: lattice.disorder.vacant_places(lattice.places()),
        };
        if !lattice.disorder.is_absent() {
            adjacency.draw_weights();
        }
        adjacency
    }

    fn draw_weights(&mut self) {
        let places = self.lattice.places();
        let mut weights = vec![0.0; self.lattice.unit_cell().slots() * places];
        for run in &self.bond_runs {
            for ((start, end), index) in run.starts().zip(run.ends()).zip(run.weight_range()) {
                if !self.is_vacant(start) && !self.is_vacant(end) {
                    weights[index] = (self.lattice.disorder.weight(index) / WEIGHT_STEP).round() * WEIGHT_STEP;
                }
            }
        }
        self.weights = weights;
        self.greatest_degree = self.greatest_sum_of_weights();
    }

    fn of_graph(lattice: &Lattice, graph: &'static Graph) -> Self {
        let mut adjacency = Self {
            lattice: *lattice,
            links: Vec::new(),
            link_ranges: Vec::new(),
            plaquettes: vec![Vec::new(); CELL_CLASSES],
            bond_runs: Vec::new(),
            listed_bonds: Cow::Borrowed(&graph.bonds),
            weights: Vec::new(),
            site_fields: Cow::Borrowed(&graph.fields),
            vacant: lattice.disorder.vacant_places(lattice.places()),
            greatest_degree: 0.0,
        };
        if !lattice.disorder.is_absent() {
            adjacency.disorder_listed_bonds();
        }
        adjacency.link_listed_bonds(graph);
        adjacency.greatest_degree = adjacency.greatest_sum_of_weights();
        adjacency
    }

    /// Each weight of the graph is multiplied by the weight that a lattice would have.
    fn disorder_listed_bonds(&mut self) {
        let is_whole = |bond: &Bond| !bond.ends.iter().any(|&site| self.is_vacant(site as usize));
        let disordered =
            |(index, bond): (usize, &Bond)| Bond { weight: bond.weight * self.lattice.disorder.weight(index), ..*bond };
        self.listed_bonds = self.listed_bonds.iter().enumerate().map(disordered).filter(is_whole).collect();

        let field = |(site, &field): (usize, &f64)| if self.is_vacant(site) { 0.0 } else { field };
        self.site_fields = self.site_fields.iter().enumerate().map(field).collect();
    }

    /// A site's weights lie beside each other, as its links do, so each bond's is stored twice.
    fn link_listed_bonds(&mut self, graph: &Graph) {
        let mut counts = vec![0; self.lattice.places()];
        self.listed_bonds.iter().flat_map(|bond| bond.ends).for_each(|site| counts[site as usize] += 1);
        // A sweep then reads them straight through.
        let mut by_colour: Vec<_> = (0..counts.len() as u32).collect();
        by_colour.sort_by_key(|&site| graph.colouring.colours[site as usize]);
        self.link_ranges = ranges(&counts, by_colour);

        let is_weighted = self.listed_bonds.iter().any(|bond| bond.weight != 1.0);
        self.links = vec![Link::default(); 2 * self.listed_bonds.len()];
        self.weights = vec![0.0; if is_weighted { self.links.len() } else { 0 }];
        let mut next = self.link_ranges.iter().map(|&[start, _]| start).collect::<Vec<_>>();
        for &Bond { ends: [start, end], weight } in &*self.listed_bonds {
            for (site, other) in [(start, end), (end, start)] {
                let index = next[site as usize];
                next[site as usize] += 1;
                let [to_neighbour, to_weight] = [other, index].map(|index| index as i32 - site as i32);
                self.links[index as usize] = Link { to_neighbour, to_weight, bond: 0, is_forward: site < other };
                if is_weighted {
                    self.weights[index as usize] = weight;
                }
            }
        }
    }

    fn greatest_sum_of_weights(&self) -> f64 {
        let sum = |site: usize| self.neighbours(site).map(|(_, weight)| weight.abs()).sum();
        self.occupied().map(sum).fold(0.0, f64::max)
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.weights[..])
            + self.vacant.len()
            + size_of_val(&self.bond_runs[..])
            + size_of_val(&self.links[..])
    }

    #[inline(always)]
    pub fn is_vacant(&self, site: usize) -> bool {
        self.vacant.get(site).is_some_and(|&is_vacant| is_vacant)
    }

    /// The sites that are not vacant.
    pub fn occupied(&self) -> impl Iterator<Item = usize> {
        (0..self.lattice.places()).filter(|&site| !self.is_vacant(site))
    }

    pub fn has_vacancies(&self) -> bool {
        !self.vacant.is_empty()
    }

    /// Sets each vacancy's value to 0, where it stays.
    pub fn clear_vacancies(&self, values: &mut [u8]) {
        for (value, &is_vacant) in values.iter_mut().zip(&self.vacant) {
            *value *= u8::from(!is_vacant);
        }
    }

    #[inline]
    pub fn class_of(&self, cell: Cell, basis: usize) -> usize {
        if self.lattice.is_graph() { cell[0] } else { basis * CELL_CLASSES + self.lattice.class_of_cell(cell) }
    }

    #[inline(always)]
    pub fn links_of_class(&self, class: usize) -> &[Link] {
        let [start, end] = self.link_ranges[class];
        &self.links[start as usize..end as usize]
    }

    #[inline]
    pub fn links_at(&self, cell: Cell, basis: usize) -> &[Link] {
        self.links_of_class(self.class_of(cell, basis))
    }

    #[inline]
    pub fn links(&self, site: usize) -> &[Link] {
        if self.lattice.is_graph() {
            return self.links_of_class(site);
        }
        let (cell, basis) = self.lattice.locate(site);
        self.links_at(cell, basis)
    }

    #[inline(always)]
    pub fn weight(&self, site: usize, link: Link) -> f64 {
        self.weights.get(site.wrapping_add_signed(link.to_weight as isize)).copied().unwrap_or(1.0)
    }

    /// Zero if it has none.
    #[inline(always)]
    pub fn site_field(&self, site: usize) -> f64 {
        self.site_fields.get(site).copied().unwrap_or(0.0)
    }

    /// Each neighbour, with the weight of the bond to it.
    #[inline]
    pub fn neighbours(&self, site: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.links(site).iter().map(move |&link| (link.neighbour_of(site), self.weight(site, link)))
    }

    /// The same in a tighter loop.
    #[inline(always)]
    pub fn for_each_neighbour(&self, site: usize, mut visit: impl FnMut(usize, f64)) {
        let links = self.links(site);
        if self.weights.is_empty() {
            links.iter().for_each(|link| visit(link.neighbour_of(site), 1.0));
        } else {
            links.iter().for_each(|&link| visit(link.neighbour_of(site), self.weight(site, link)));
        }
    }

    /// The value of each neighbour, with the weight of the bond to it. A site's own field is one more, of value 0.
    #[inline(always)]
    pub fn surroundings(&self, values: &[u8], site: usize, links: &[Link]) -> impl Iterator<Item = (u8, f64)> {
        let bonds = links.iter().map(move |&link| (values[link.neighbour_of(site)], self.weight(site, link)));
        bonds.chain(self.site_fields.get(site).map(|&field| (0, field)))
    }

    /// `None` if all are 1.
    #[inline(always)]
    pub fn weights(&self, run: &BondRun) -> Option<&[f64]> {
        self.weights.get(run.weight_range())
    }

    /// The two ends and the weight of each bond of a run.
    #[inline(always)]
    pub fn bonds_of(&self, run: &BondRun) -> impl Iterator<Item = (usize, usize, f64)> {
        let weights = self.weights(run).unwrap_or_default();
        let weight = |index: usize| weights.get(index).copied().unwrap_or(1.0);
        run.starts().zip(run.ends()).enumerate().map(move |(index, (start, end))| (start, end, weight(index)))
    }

    /// The same for every bond between two sites that are not vacant.
    pub fn bonds(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let all = self.bond_runs.iter().flat_map(|run| self.bonds_of(run));
        let listed = self.listed_bonds.iter().map(|bond| (bond.ends[0] as usize, bond.ends[1] as usize, bond.weight));
        all.filter(|&(start, end, _)| !self.is_vacant(start) && !self.is_vacant(end)).chain(listed)
    }
}
