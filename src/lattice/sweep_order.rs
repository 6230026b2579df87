//! The sites and bonds of any lattice, laid out in the order in which a sweep reads them.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::Adjacency;

#[derive(Debug, Clone, Copy)]
#[repr(C, packed(4))]
pub(crate) struct Neighbour {
    pub position: u32,
    pub weight: f64,
}

/// A site's position is its place in the sweep. Vacancies have none.
///
/// The position after the last is that of a spin that stays at 0, and a site's own field is its bond to that one.
#[derive(Debug)]
pub(crate) struct SweepOrder {
    /// The site at each position. Within a colour those with equally many bonds come together, which spares the CPU
    /// guessing how long each list is.
    pub sites: Vec<u32>,
    /// The positions of each colour.
    pub colours: Vec<Range<usize>>,
    /// Where each position's neighbours begin, and then where the last end.
    starts: Vec<u32>,
    neighbours: Vec<Neighbour>,
    pub grid: WeightGrid,
    matrix: OnceLock<Vec<f64>>,
}

/// The multiples of a power of two, so fine that weights rounded to it hardly change, and so coarse that every sum of
/// them is exact in any order.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct WeightGrid {
    /// Adding this pushes a weight's finer digits out of the mantissa.
    offset: f64,
    /// The most that rounding changes the weights of one site, in all.
    pub error: f64,
}

impl WeightGrid {
    #[inline(always)]
    pub fn round(self, weight: f64) -> f64 {
        (weight + self.offset) - self.offset
    }
}

impl Adjacency {
    /// It is built when first asked for, and shared by all chains.
    pub fn sweep_order(&self) -> &Arc<SweepOrder> {
        self.sweep_order.get_or_init(|| Arc::new(SweepOrder::new(self)))
    }
}

impl SweepOrder {
    fn new(adjacency: &Adjacency) -> Self {
        let bonded = |site: usize| adjacency.neighbours(site).filter(|&(other, _)| !adjacency.is_vacant(other));
        let mut sites = Vec::with_capacity(adjacency.lattice.site_count());
        let mut colours = Vec::new();
        for runs in adjacency.colouring() {
            let first = sites.len();
            sites.extend(runs.iter().flat_map(|run| run.sites()).filter(|&site| !adjacency.is_vacant(site as usize)));
            sites[first..].sort_by_cached_key(|&site| bonded(site as usize).count() as u32);
            colours.push(first..sites.len());
        }

        let mut positions = vec![0; adjacency.lattice.places()];
        for (position, &site) in (0..).zip(&sites) {
            positions[site as usize] = position;
        }

        let mut starts = vec![0];
        let mut neighbours = Vec::new();
        for site in sites.iter().map(|&site| site as usize) {
            neighbours.extend(bonded(site).map(|(other, weight)| Neighbour { position: positions[other], weight }));
            if let Some(&weight) = adjacency.site_fields.get(site) {
                neighbours.push(Neighbour { position: sites.len() as u32, weight });
            }
            starts.push(neighbours.len() as u32);
        }
        neighbours.shrink_to_fit();

        let mut order =
            Self { sites, colours, starts, neighbours, grid: WeightGrid::default(), matrix: OnceLock::new() };
        order.choose_grid();
        order
    }

    fn choose_grid(&mut self) {
        let total: f64 = self.neighbours.iter().map(|&Neighbour { weight, .. }| weight.abs()).sum();
        // Its step is then at least 2⁻⁵¹ of the total.
        self.grid.offset = 3.0 * total.max(f64::MIN_POSITIVE).log2().ceil().exp2();
        for position in 0..self.sites.len() {
            let errors =
                self.neighbours_at(position).iter().map(|own| (self.grid.round(own.weight) - own.weight).abs());
            self.grid.error = self.grid.error.max(errors.sum());
        }
    }

    #[inline(always)]
    pub fn neighbours_at(&self, position: usize) -> &[Neighbour] {
        &self.neighbours[self.starts[position] as usize..self.starts[position + 1] as usize]
    }

    /// Those of each of these positions in turn.
    #[inline(always)]
    pub fn neighbours_over(&self, positions: Range<usize>) -> impl Iterator<Item = &[Neighbour]> {
        let bounds = self.starts[positions.start..=positions.end].windows(2);
        bounds.map(|bounds| &self.neighbours[bounds[0] as usize..bounds[1] as usize])
    }

    /// If these positions of one colour have equally many neighbours: that number, and their lists in one.
    #[inline(always)]
    pub fn joined_neighbours(&self, Range { start, end }: Range<usize>) -> Option<(usize, &[Neighbour])> {
        let degree = self.neighbours_at(start).len();
        let joined = &self.neighbours[self.starts[start] as usize..self.starts[end] as usize];
        // The first has the fewest.
        (joined.len() == degree * (end - start)).then_some((degree, joined))
    }

    /// With a quarter of all possible bonds, adding a whole row of weights is quicker than following a list.
    pub fn is_dense(sites: usize, neighbours: usize) -> bool {
        4 * neighbours >= sites.saturating_mul(sites)
    }

    /// The weights between all positions, rounded to the grid, row after row. It is empty unless the lattice is dense.
    pub fn matrix(&self) -> &[f64] {
        self.matrix.get_or_init(|| {
            let count = self.sites.len();
            if !Self::is_dense(count, self.neighbours.len()) {
                return Vec::new();
            }
            let mut matrix = vec![0.0; count * count];
            for (row, neighbours) in matrix.chunks_exact_mut(count).zip(self.neighbours_over(0..count)) {
                for &Neighbour { position, weight } in neighbours {
                    if let Some(entry) = row.get_mut(position as usize) {
                        *entry += self.grid.round(weight);
                    }
                }
            }
            matrix
        })
    }

    pub(super) fn bytes(&self) -> usize {
        let of_matrix = self.matrix.get().map_or(0, |matrix| size_of_val(&matrix[..]));
        2 * size_of_val(&self.sites[..]) + size_of_val(&self.neighbours[..]) + of_matrix
    }
}
