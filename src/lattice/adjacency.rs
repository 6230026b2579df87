//! The neighbours of each site, and the weights of the bonds.
//!
//! The sites of a crystal share a few lists of links, and only weights other than 1 need a table. In a graph each site is a class
//! of its own, and the bonds are listed one by one.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use super::links::SiteClasses;
use super::plaquette::{ListedRun, Plaquette};
use super::{Bond, BondRun, Crystal, Graph, Lattice, LikeRows, Link, Sites, SweepOrder};

/// The factors that disorder draws are multiples of this, so that their sums are exact in any order.
const WEIGHT_STEP: f64 = 1.0 / (1 << 20) as f64;
/// Up to this size a table of every site's links stays in the cache, and is quicker than working out its class.
const MOST_LISTED_SITES: usize = 1 << 14;

#[derive(Debug)]
pub(crate) struct Adjacency {
    pub lattice: Lattice,
    /// Those of all classes of sites, and where those of each class begin and end.
    links: Vec<Link>,
    link_ranges: Vec<[u32; 2]>,
    /// `None` where each site has a range of its own.
    classes: Option<SiteClasses>,
    pub like_rows: Vec<LikeRows>,
    /// For each class of cells.
    pub(super) plaquettes: Vec<Vec<Plaquette>>,
    /// These two are built when first asked for.
    pub(super) plaquette_runs: OnceLock<Vec<ListedRun>>,
    pub(super) sweep_order: OnceLock<Arc<SweepOrder>>,
    /// Every bond of a crystal once, kind after kind.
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

/// Where each of several lists begins and ends if they are joined.
fn ranges(lengths: &[u32]) -> Vec<[u32; 2]> {
    let mut end = 0;
    let next = |&length| {
        end += length;
        [end - length, end]
    };
    lengths.iter().map(next).collect()
}

impl Adjacency {
    pub(super) fn new(lattice: &Lattice) -> Self {
        match &lattice.sites {
            Sites::Crystal(crystal) => Self::of_crystal(lattice, crystal),
            Sites::Graph(graph) => Self::of_graph(lattice, graph),
        }
    }

    fn of_crystal(lattice: &Lattice, crystal: &Crystal) -> Self {
        let cells: Vec<_> = (0..crystal.cell_classes()).map(|class| crystal.cell_of_class(class)).collect();
        let mut links = Vec::new();
        for basis in 0..crystal.sites_a_cell() {
            links.extend(cells.iter().map(|&cell| crystal.links_of(cell, basis)));
        }
        let counts: Vec<_> = links.iter().map(|links| links.len() as u32).collect();

        let mut adjacency = Self {
            lattice: *lattice,
            greatest_degree: links.iter().map(Vec::len).max().unwrap_or(0) as f64,
            link_ranges: ranges(&counts),
            links: links.concat(),
            listed_bonds: Cow::default(),
            site_fields: Cow::default(),
            classes: Some(SiteClasses::of(crystal)),
            like_rows: crystal.like_rows(),
            plaquettes: cells.iter().map(|&cell| crystal.plaquettes_of(cell)).collect(),
            plaquette_runs: OnceLock::new(),
            sweep_order: OnceLock::new(),
            bond_runs: crystal.bond_runs(),
            weights: Vec::new(),
            vacant: lattice.disorder.vacant_places(lattice.places()),
        };
        if let Some(classes) = adjacency.classes.take_if(|_| crystal.places() <= MOST_LISTED_SITES) {
            let range_of = |site| adjacency.link_ranges[classes.of_site(site)];
            adjacency.link_ranges = (0..crystal.places()).map(range_of).collect();
        }
        if !lattice.disorder.is_absent() || crystal.bond_weights().any(|weight| weight != 1.0) {
            adjacency.draw_weights(crystal);
        }
        adjacency
    }

    fn draw_weights(&mut self, crystal: &Crystal) {
        let mut weights = vec![0.0; crystal.unit_cell.slots() * crystal.places()];
        for run in &self.bond_runs {
            let clean = crystal.weight_of(run.bond.into());
            for ((start, end), index) in run.starts().zip(run.ends()).zip(run.weight_range()) {
                if !self.is_vacant(start) && !self.is_vacant(end) {
                    let factor = (self.lattice.disorder.weight(index) / WEIGHT_STEP).round() * WEIGHT_STEP;
                    weights[index] = clean * factor;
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
            classes: None,
            like_rows: Vec::new(),
            plaquettes: Vec::new(),
            plaquette_runs: OnceLock::new(),
            sweep_order: OnceLock::new(),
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
        adjacency.link_listed_bonds();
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
    fn link_listed_bonds(&mut self) {
        let mut counts = vec![0; self.lattice.places()];
        self.listed_bonds.iter().flat_map(|bond| bond.ends).for_each(|site| counts[site as usize] += 1);
        self.link_ranges = ranges(&counts);

        let is_weighted = self.listed_bonds.iter().any(|bond| bond.weight != 1.0);
        self.links = vec![Link::default(); 2 * self.listed_bonds.len()];
        self.weights = vec![0.0; if is_weighted { self.links.len() } else { 0 }];
        let mut next: Vec<_> = self.link_ranges.iter().map(|&[start, _]| start).collect();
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
            + self.sweep_order.get().map_or(0, |order| order.bytes())
    }

    #[inline(always)]
    pub fn is_vacant(&self, site: usize) -> bool {
        self.vacant.get(site).is_some_and(|&is_vacant| is_vacant)
    }

    /// The sites that are not vacant.
    pub fn occupied(&self) -> impl Iterator<Item = usize> {
        (0..self.lattice.places()).filter(|&site| !self.is_vacant(site))
    }

    /// Whether each place from this one on is vacant. It is empty if there are no vacancies.
    #[inline(always)]
    pub fn vacancies_from(&self, site: usize) -> &[bool] {
        self.vacant.get(site..).unwrap_or_default()
    }

    /// Whether any weight may differ from 1.
    pub fn has_weights(&self) -> bool {
        !self.weights.is_empty()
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

    #[inline(always)]
    pub fn links(&self, site: usize) -> &[Link] {
        let class = self.classes.as_ref().map_or(site, |classes| classes.of_site(site));
        let [start, end] = self.link_ranges[class];
        &self.links[start as usize..end as usize]
    }

    #[inline(always)]
    pub fn weight(&self, site: usize, link: Link) -> f64 {
        self.weights.get(link.weight_index(site)).copied().unwrap_or(1.0)
    }

    /// The weights of the same link at this site of a crystal and at those after it. It is empty if all are 1.
    #[inline(always)]
    pub fn weights_from(&self, site: usize, link: Link) -> &[f64] {
        self.weights.get(link.weight_index(site)..).unwrap_or_default()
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
    pub fn surroundings(&self, values: &[u8], site: usize) -> impl Iterator<Item = (u8, f64)> {
        let links = self.links(site);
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
