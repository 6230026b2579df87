//! The order parameter that fits each lattice.
//!
//! A pattern gives each sublattice a phase. Its amplitudes are, for each value, the sum of the phases of the sites
//! that have it. The order parameter and the waves around it are lengths of such amplitudes.

use std::f64::consts::TAU;

use rustfft::num_complex::Complex64;

use super::counts::count_columns;
use super::{Clock, Interaction};
use crate::lattice::Adjacency;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    Uniform,
    Staggered,
    ThreeSublattice,
}

impl Order {
    /// What sets it apart from the magnetisation, as an adjective.
    pub fn qualifier(self) -> Option<&'static str> {
        match self {
            Self::Uniform => None,
            Self::Staggered => Some("staggered"),
            Self::ThreeSublattice => Some("three-sublattice"),
        }
    }

    /// The phase of each sublattice.
    pub(super) fn phases(self) -> [Complex64; 3] {
        match self {
            Self::Uniform => [Complex64::ONE; 3],
            Self::Staggered => [Complex64::ONE, -Complex64::ONE, Complex64::ZERO],
            Self::ThreeSublattice => [0.0, 1.0, 2.0].map(|third| Complex64::cis(TAU * third / 3.0)),
        }
    }

    /// The wave vectors that share the order: K and −K, or one that is its own opposite.
    pub(super) fn multiplicity(self) -> f64 {
        if self == Self::ThreeSublattice { 2.0 } else { 1.0 }
    }
}

/// Columns are counted this many at a time, so that their table stays small.
const COLUMNS: usize = 256;

/// For each value and each sublattice: how many sites have it, and the sum over them of the longest wave along x.
pub(super) struct Populations {
    counts: Vec<[u32; 3]>,
    waves: Vec<[Complex64; 3]>,
}

impl Populations {
    /// A graph has no waves.
    pub fn of(clock: &Clock, adjacency: &Adjacency, spins: &[u8]) -> Self {
        let lattice = &clock.lattice;
        let mut populations = Self { counts: vec![[0; 3]; clock.q], waves: vec![[Complex64::ZERO; 3]; clock.q] };
        if lattice.is_graph() {
            for site in adjacency.occupied() {
                populations.counts[usize::from(spins[site])][lattice.sublattice([site, 0, 0], 0)] += 1;
            }
        } else {
            (0..lattice.width()).step_by(COLUMNS).for_each(|first| populations.add_columns(adjacency, spins, first));
        }
        populations
    }

    /// Rows that begin on one sublattice are alike, so they are first counted together, column by column.
    fn add_columns(&mut self, adjacency: &Adjacency, spins: &[u8], first: usize) {
        let lattice = &adjacency.lattice;
        let unit_cell = adjacency.lattice.unit_cell();
        let q = self.counts.len();
        let columns = COLUMNS.min(lattice.width() - first);
        let width = lattice.width() as f64;
        let step = Complex64::cis(TAU / lattice.width() as f64);
        let mut starts_by_kind = vec![Vec::new(); unit_cell.sublattices];
        for (cell, basis) in lattice.rows() {
            starts_by_kind[unit_cell.sublattice(cell, basis)].push(lattice.site(cell, basis) + first);
        }

        let mut table = vec![0; columns * q];
        for (kind, starts) in starts_by_kind.iter().enumerate() {
            table.fill(0);
            count_columns(spins, starts, columns, &mut table);
            // A vacancy has the value 0.
            for &start in starts.iter().filter(|_| adjacency.has_vacancies()) {
                (start..)
                    .zip(&mut table[..columns])
                    .for_each(|(site, count)| *count -= u32::from(adjacency.is_vacant(site)));
            }

            let within = unit_cell.fractions(kind % unit_cell.sites.len())[0];
            let mut wave = Complex64::cis(TAU * (first as f64 + within) / width);
            for x in first..first + columns {
                let column = table[x - first..].iter().step_by(columns);
                let sublattice = unit_cell.sublattice([x, 0, 0], kind);
                for ((count, sum), &found) in self.counts.iter_mut().zip(&mut self.waves).zip(column) {
                    count[sublattice] += found;
                    sum[sublattice] += wave * f64::from(found);
                }
                wave *= step;
            }
        }
    }

    /// For each value, per site.
    pub fn amplitudes(&self, order: Order) -> Vec<Complex64> {
        let phases = order.phases();
        let sites = f64::from(self.counts.as_flattened().iter().sum::<u32>());
        let amplitude =
            |counts: &[u32; 3]| (0..3).map(|part| phases[part] * f64::from(counts[part])).sum::<Complex64>();
        self.counts.iter().map(|counts| amplitude(counts) / sites).collect()
    }
}

/// Calls `visit` with the column, the sublattice and the spin of each site. Columns count x, then the site of the cell.
#[inline(always)]
pub(super) fn visit_sites(adjacency: &Adjacency, spins: &[u8], mut visit: impl FnMut(usize, usize, u8)) {
    let lattice = &adjacency.lattice;
    let unit_cell = adjacency.lattice.unit_cell();
    for (cell, basis) in lattice.rows() {
        let first = lattice.site(cell, basis);
        let mut sublattice = unit_cell.sublattice(cell, basis);
        for (x, &spin) in spins[first..][..lattice.width()].iter().enumerate() {
            if !adjacency.is_vacant(first + x) {
                visit(basis * lattice.width() + x, sublattice, spin);
            }
            sublattice += unit_cell.sublattice_steps[0];
            if sublattice >= unit_cell.sublattices {
                sublattice -= unit_cell.sublattices;
            }
        }
    }
}

impl Clock {
    /// `None` for an antiferromagnet that has no simple order.
    pub(crate) fn order(&self) -> Option<Order> {
        if self.is_antiferromagnet() { self.pattern() } else { Some(Order::Uniform) }
    }

    /// The order of an antiferromagnet on this lattice.
    pub(super) fn pattern(&self) -> Option<Order> {
        match self.lattice.sublattices() {
            _ if !self.lattice.unit_cell().orders_by_sublattice => None,
            2 => Some(Order::Staggered),
            3 => Some(Order::ThreeSublattice),
            _ => None,
        }
    }

    /// The sum of the spins' x components with these amplitudes, and of their y components.
    fn components(&self, amplitudes: &[Complex64]) -> [Complex64; 2] {
        [0, 1]
            .map(|axis| amplitudes.iter().zip(self.directions()).map(|(amplitude, unit)| amplitude * unit[axis]).sum())
    }

    /// m² of a pattern. Clock spins lie on a circle, and Potts spins at the corners of a simplex.
    pub(super) fn power(&self, order: Order, amplitudes: &[Complex64]) -> f64 {
        let power = match self.interaction {
            Interaction::Clock => self.components(amplitudes).iter().map(Complex64::norm_sqr).sum(),
            Interaction::Potts => {
                let mean = amplitudes.iter().sum::<Complex64>() / self.q as f64;
                let spread: f64 = amplitudes.iter().map(|amplitude| (amplitude - mean).norm_sqr()).sum();
                spread * self.q as f64 / (self.q - 1) as f64
            }
        };
        order.multiplicity() * power
    }

    /// The order parameter as a point of the plane, with every spin on the circle. Of K and −K it takes the stronger.
    pub(super) fn direction(&self, amplitudes: &[Complex64]) -> [f64; 2] {
        let [x, y] = self.components(amplitudes);
        let forward = x + Complex64::I * y;
        let backward = x.conj() + Complex64::I * y.conj();
        let stronger = if backward.norm_sqr() > forward.norm_sqr() + 1e-12 { backward } else { forward };
        [stronger.re, stronger.im]
    }

    /// The length and the direction of the order parameter, or of the magnetisation if there is none.
    pub(crate) fn order_of(&self, spins: &[u8]) -> (f64, [f64; 2]) {
        if let Some(torus) = self.as_torus() {
            let [x, y] = torus.order_parameter_of(spins);
            return (x.hypot(y), [x, y]);
        }
        let order = self.order().unwrap_or(Order::Uniform);
        let amplitudes = Populations::of(self, &self.lattice.adjacency(), spins).amplitudes(order);
        (self.power(order, &amplitudes).sqrt(), self.direction(&amplitudes))
    }

    /// m along the field, which is 1 if every spin has the value 0.
    pub(crate) fn along_field(&self, spins: &[u8]) -> f64 {
        let counts = self.count_values(spins);
        let sites = self.sites() as f64;
        let terms = counts.iter().zip(&self.agreement()[..self.q]);
        let mean = terms.map(|(&count, agreement)| f64::from(count) * agreement).sum::<f64>() / sites;
        if self.is_potts() { (self.q as f64 * mean - 1.0) / (self.q - 1) as f64 } else { mean }
    }

    /// S/N at the two longest waves along x around the order, which is to them what m² is to the order itself.
    pub(super) fn longest_wave(&self, populations: &Populations, order: Order) -> f64 {
        let power = |phases: [Complex64; 3]| {
            let amplitude = |sums: &[Complex64; 3]| (0..3).map(|part| phases[part] * sums[part]).sum::<Complex64>();
            self.power(order, &populations.waves.iter().map(amplitude).collect::<Vec<_>>())
        };
        let both = power(order.phases()) + power(order.phases().map(|phase| phase.conj()));
        0.5 * both / (self.sites() as f64).powi(2)
    }

    /// The length of the longest wave vector along x, as the lattice's Laplacian sees it.
    pub(super) fn least_wave_number(&self) -> f64 {
        let [x, y] = self.lattice.unit_cell().reciprocal_axes()[0];
        2.0 * (0.5 * TAU / self.lattice.width() as f64).sin() * x.hypot(y)
    }
}
