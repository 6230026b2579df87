//! The order parameter that fits each lattice.
//!
//! An order gives each sublattice a phase, or is a few modes that each give every site one. Its amplitudes are, for
//! each value, the sum of the phases of the sites that have it. The order parameter and the waves around it are lengths
//! of such amplitudes.

use std::f64::consts::TAU;

use rustfft::num_complex::Complex64;

use super::columns::count_columns;
use super::projection::Projection;
use crate::lattice::{Crystal, LikeRows, Pattern, length};
use crate::model::{Order, SpinSystem};

const SUBLATTICES: usize = Pattern::MOST_SUBLATTICES;
/// Columns are counted this many at a time, so that their table stays small.
const COLUMNS: usize = 256;

/// The phase of each sublattice. Modes know no sublattices.
pub(super) fn phases(order: Order) -> [Complex64; SUBLATTICES] {
    match order {
        Order::Uniform | Order::Modes => [Complex64::ONE; SUBLATTICES],
        Order::Staggered => [Complex64::ONE, -Complex64::ONE, Complex64::ZERO],
        Order::ThreeSublattice => [0.0, 1.0, 2.0].map(|third| Complex64::cis(TAU * third / 3.0)),
    }
}

/// The wave vectors that share the order: K and −K, or one that is its own opposite.
pub(super) fn multiplicity(order: Order) -> f64 {
    if order == Order::ThreeSublattice { 2.0 } else { 1.0 }
}

/// The length and the direction of the order parameter, or of the magnetisation if there is none.
pub(crate) fn parameter(system: &SpinSystem, spins: &[u8]) -> (f64, [f64; 2]) {
    let order = system.order().unwrap_or(Order::Uniform);
    if order != Order::Uniform {
        let (square, direction) = Populations::of(system, spins).parameter(order);
        return (square.sqrt(), direction);
    }
    // The window asks after every step, and this order needs no columns.
    let share = |&count: &i32| (f64::from(count) / system.sites() as f64).into();
    let amplitudes: Vec<_> = system.count_values(spins)[..system.q].iter().map(share).collect();
    (power(system, &amplitudes).sqrt(), direction(system, &amplitudes))
}

/// m along the field, which is 1 if every spin has the value 0.
pub(crate) fn along_field(system: &SpinSystem, spins: &[u8]) -> f64 {
    let mean = system.agreement_with_field(spins) / system.sites() as f64;
    if system.is_potts() { (system.q as f64 * mean - 1.0) / (system.q - 1) as f64 } else { mean }
}

/// The length of the longest wave vector along x, as the lattice's Laplacian sees it, with the first axis as the unit.
pub(super) fn least_wave_number(crystal: &Crystal) -> f64 {
    let axes = crystal.unit_cell.axes();
    2.0 * (0.5 * TAU / crystal.width() as f64).sin() * length(axes.reciprocal[0]) * length(axes.vectors[0])
}

/// For each value and each sublattice: how many sites have it, and the sum over them of the longest wave along x.
pub(super) struct Populations<'a> {
    system: &'a SpinSystem,
    counts: Vec<[u32; SUBLATTICES]>,
    waves: Vec<[Complex64; SUBLATTICES]>,
    /// One for each mode, if the order is made of modes.
    projections: Vec<Projection>,
}

impl<'a> Populations<'a> {
    /// A graph has no waves.
    pub fn of(system: &'a SpinSystem, spins: &[u8]) -> Self {
        let counts = vec![[0; SUBLATTICES]; system.q];
        let waves = vec![[Complex64::ZERO; SUBLATTICES]; system.q];
        let mut populations = Self { system, counts, waves, projections: Vec::new() };
        let Some(crystal) = system.lattice.crystal() else {
            for site in system.adjacency().occupied() {
                populations.counts[usize::from(spins[site])][system.lattice.sublattice_of(site)] += 1;
            }
            return populations;
        };

        for rows in &system.adjacency().like_rows {
            for first in (0..crystal.width()).step_by(COLUMNS) {
                populations.add_columns(crystal, rows, first, spins);
            }
        }
        if system.order() == Some(Order::Modes) {
            populations
                .projections
                .extend(system.modes().iter().map(|mode| Projection::of(system, crystal, mode, spins)));
        }
        populations
    }

    /// Rows that are alike are first counted together, column by column.
    fn add_columns(&mut self, crystal: &Crystal, rows: &LikeRows, first: usize, spins: &[u8]) {
        let columns = COLUMNS.min(crystal.width() - first);
        let mut table = vec![0; columns * self.system.q];
        count_columns(&spins[first..], &rows.starts, columns, &mut table);
        // A vacancy has the value 0.
        for start in &rows.starts {
            let vacancies = self.system.adjacency().vacancies_from(start + first);
            table[..columns].iter_mut().zip(vacancies).for_each(|(count, &is_vacant)| *count -= u32::from(is_vacant));
        }

        let width = crystal.width() as f64;
        let step = Complex64::cis(TAU / width);
        let mut wave = Complex64::cis(TAU * (first as f64 + crystal.unit_cell.sites()[rows.basis][0]) / width);
        let sublattices = &crystal.unit_cell.sublattices;
        let mut sublattice = sublattices.at([first, rows.y, rows.z], rows.basis);
        for column in 0..columns {
            for (value, (count, sum)) in self.counts.iter_mut().zip(&mut self.waves).enumerate() {
                let found = table[value * columns + column];
                count[sublattice] += found;
                sum[sublattice] += wave * f64::from(found);
            }
            wave *= step;
            sublattice += sublattices.steps[0];
            if sublattice >= sublattices.count {
                sublattice -= sublattices.count;
            }
        }
    }

    /// For each value, per site.
    fn amplitudes(&self, order: Order) -> Vec<Complex64> {
        let (phases, sites) = (phases(order), self.system.sites() as f64);
        self.counts
            .iter()
            .map(|counts| weighted_sum(phases, counts.map(|count| f64::from(count).into())) / sites)
            .collect()
    }

    /// m² of an order, and its direction.
    pub fn parameter(&self, order: Order) -> (f64, [f64; 2]) {
        if order == Order::Modes {
            return self.parameter_of_modes();
        }
        let amplitudes = self.amplitudes(order);
        (multiplicity(order) * power(self.system, &amplitudes), direction(self.system, &amplitudes))
    }

    /// The direction is that in the strongest mode.
    fn parameter_of_modes(&self) -> (f64, [f64; 2]) {
        let share = |own: &Projection| own.multiplicity * power(self.system, &own.on_mode);
        let strongest = self.projections.iter().max_by(|a, b| share(a).total_cmp(&share(b)));
        let direction = strongest.map_or([0.0; 2], |own| direction(self.system, &own.on_mode));
        (self.projections.iter().map(share).sum(), direction)
    }

    /// S/N at the two longest waves along x around the order, which is to them what m² is to the order itself.
    pub fn longest_wave(&self, order: Order) -> f64 {
        if order == Order::Modes {
            let mean_beside = |own: &Projection| {
                own.beside.iter().map(|amplitudes| power(self.system, amplitudes)).sum::<f64>()
                    / own.beside.len() as f64
            };
            return self.projections.iter().map(|own| own.multiplicity * mean_beside(own)).sum();
        }

        let mut both = 0.0;
        for phases in [phases(order), phases(order).map(|phase| phase.conj())] {
            let amplitudes: Vec<_> = self.waves.iter().map(|&sums| weighted_sum(phases, sums)).collect();
            both += multiplicity(order) * power(self.system, &amplitudes);
        }
        0.5 * both / (self.system.sites() as f64).powi(2)
    }

    /// The mean agreement of a spin with the field, after each rigid rotation of the state.
    pub fn alignments(&self) -> Vec<f64> {
        let q = self.system.q;
        let shares = self.amplitudes(Order::Uniform);
        if self.system.is_potts() {
            return (0..q).map(|steps| shares[(q - steps) % q].re).collect();
        }
        let [x, y] = direction(self.system, &shares);
        self.system.directions[..q].iter().map(|[cosine, sine]| x * cosine - y * sine).collect()
    }
}

#[inline]
fn weighted_sum(phases: [Complex64; SUBLATTICES], parts: [Complex64; SUBLATTICES]) -> Complex64 {
    phases[0] * parts[0] + phases[1] * parts[1] + phases[2] * parts[2]
}

/// The sum of the spins' x components with these amplitudes, and of their y components.
fn components(system: &SpinSystem, amplitudes: &[Complex64]) -> [Complex64; 2] {
    let mut sums = [Complex64::ZERO; 2];
    for (amplitude, [cosine, sine]) in amplitudes.iter().zip(system.directions) {
        sums[0] += amplitude * cosine;
        sums[1] += amplitude * sine;
    }
    sums
}

/// The square of the amplitudes of one wave. Clock spins lie on a circle, and Potts spins at the corners of a simplex.
fn power(system: &SpinSystem, amplitudes: &[Complex64]) -> f64 {
    if system.is_potts() {
        let mean = amplitudes.iter().sum::<Complex64>() / system.q as f64;
        let spread: f64 = amplitudes.iter().map(|amplitude| (amplitude - mean).norm_sqr()).sum();
        spread * system.q as f64 / (system.q - 1) as f64
    } else {
        components(system, amplitudes).iter().map(Complex64::norm_sqr).sum()
    }
}

/// The order parameter as a point of the plane, with every spin on the circle. Of K and −K it takes the stronger.
fn direction(system: &SpinSystem, amplitudes: &[Complex64]) -> [f64; 2] {
    let [x, y] = components(system, amplitudes);
    let forward = x + Complex64::I * y;
    let backward = x.conj() + Complex64::I * y.conj();
    let stronger = if backward.norm_sqr() > forward.norm_sqr() + 1e-12 { backward } else { forward };
    [stronger.re, stronger.im]
}
