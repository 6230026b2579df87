//! The Fourier transform J(k) of a crystal's weights, and where its top eigenvalue is greatest.
//!
//! J(k) is a Hermitian matrix over the sites of a cell. Wave vectors are in turns a cell along each axis.

use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector};
use rustfft::num_complex::Complex64;

use super::{Crystal, Vector, difference, dot};

/// Eigenvalues count as equal within this share of the sum of the weights' sizes.
const EQUAL: f64 = 1e-7;
/// The rough number of operations that one search may spend on eigenvalues.
const BUDGET: f64 = 2e7;
/// The points along each axis of the grid that the search begins on, for each number of dimensions.
const GRIDS: [usize; 3] = [96, 24, 12];
const MOST_STARTS: usize = 48;
const FINEST_STEP: f64 = 1e-6;
/// How far from a peak to look for a ridge. No symmetry puts other peaks at both distances.
const RIDGE_STEPS: [f64; 2] = [0.013, 0.034];

pub(crate) struct Spectrum {
    crystal: Crystal,
    /// From, to, the offset and the weight.
    bonds: Vec<(usize, usize, Vector, f64)>,
    tolerance: f64,
}

impl Spectrum {
    /// Of the weights times `sign`.
    pub fn new(crystal: &Crystal, sign: f64) -> Self {
        let mut bonds = Vec::new();
        for (&(from, (to, offset)), weight) in crystal.unit_cell.bonds.iter().zip(crystal.bond_weights()) {
            bonds.push((from, to, offset.map(|step| step as f64), sign * weight));
        }
        let size: f64 = crystal.bond_weights().map(f64::abs).sum();
        Self { crystal: *crystal, bonds, tolerance: EQUAL * size.max(1e-100) / crystal.sites_a_cell() as f64 }
    }

    fn matrix(&self, wave_vector: Vector) -> DMatrix<Complex64> {
        let sites = self.crystal.sites_a_cell();
        let mut matrix = DMatrix::zeros(sites, sites);
        for &(from, to, offset, weight) in &self.bonds {
            let entry = Complex64::from_polar(weight, TAU * dot(wave_vector, offset));
            matrix[(from, to)] += entry;
            matrix[(to, from)] += entry.conj();
        }
        matrix
    }

    fn top(&self, wave_vector: Vector) -> f64 {
        let matrix = self.matrix(wave_vector);
        if matrix.len() == 1 { matrix[0].re } else { matrix.symmetric_eigenvalues().max() }
    }

    /// How many eigenvalues the budget pays for.
    fn affordable(&self) -> usize {
        (BUDGET / (self.crystal.sites_a_cell().pow(3) + 10 * self.bonds.len() + 100) as f64) as usize
    }

    /// An orthonormal basis of the eigenvectors of the top eigenvalue. It is real wherever the matrix is.
    pub fn top_vectors(&self, wave_vector: Vector) -> Vec<DVector<Complex64>> {
        // Powers of ε/(top + ε − J) tend to the projector, which has no arbitrary phases as eigenvectors have.
        let sites = self.crystal.sites_a_cell();
        let shift = Complex64::from(self.top(wave_vector) + self.tolerance);
        let shifted = DMatrix::identity(sites, sites) * shift - self.matrix(wave_vector);
        // Up to 4×4, nalgebra's plain inverse divides by the determinant, which a repeated eigenvalue rounds away.
        let inverse = shifted.lu().try_inverse().unwrap_or_else(|| DMatrix::identity(sites, sites));
        let mut projector = inverse.scale(self.tolerance).pow(4);

        let mut vectors: Vec<DVector<Complex64>> = Vec::new();
        while projector.trace().re > 0.5 {
            let diagonal = projector.diagonal().map(|entry| entry.re);
            let pivot = diagonal.iter().position(|&entry| entry > 0.9 * diagonal.max()).unwrap_or(0);
            let vector = projector.column(pivot).normalize();
            let rest = DMatrix::identity(sites, sites) - &vector * vector.adjoint();
            projector = &rest * projector * &rest;
            vectors.push(vector);
        }
        vectors
    }

    /// Where the top eigenvalue is greatest on the infinite crystal. `None` if that is along a line, or on more.
    pub fn peaks(&self) -> Option<Vec<Vector>> {
        let axes: Vec<_> = (0..self.crystal.dimensions()).collect();
        let (starts, step) = self.starts();
        let climbed: Vec<_> = starts.into_iter().map(|start| self.climb(start, step, &axes, f64::INFINITY)).collect();

        let mut peaks: Vec<Vector> = Vec::new();
        for peak in self.highest(climbed) {
            let is_same = |other: &Vector| difference(peak, *other).iter().all(|way| (way - way.round()).abs() < 1e-4);
            if !peaks.iter().any(is_same) {
                peaks.push(peak);
            }
        }
        (!self.is_on_ridge(peaks[0])).then_some(peaks)
    }

    /// The points of a grid that are worth climbing from, and half its step.
    fn starts(&self) -> (Vec<Vector>, f64) {
        let dimensions = self.crystal.dimensions();
        let affordable_side = (self.affordable() as f64).powf((dimensions as f64).recip()) as usize;
        // Multiples of six hold the points of high symmetry.
        let side = GRIDS[dimensions - 1].min((affordable_side / 6 * 6).max(6));
        let grid = self.crystal.with_side(side);
        let values: Vec<_> = grid.wave_vectors().map(|wave_vector| (wave_vector, self.top(wave_vector))).collect();

        let is_summit = |index: usize| {
            let strides = (0..dimensions).map(|axis| side.pow(axis as u32));
            let beside = |stride: usize, step: usize| {
                let place = index / stride % side;
                values[index - place * stride + (place + step) % side * stride].1
            };
            strides.into_iter().all(|stride| beside(stride, 1).max(beside(stride, side - 1)) <= values[index].1)
        };
        // The other high points lead to peaks that lie too close together for the grid.
        let mut order: Vec<_> = (0..values.len()).collect();
        order.sort_by(|&a, &b| values[b].1.total_cmp(&values[a].1));
        let count = (self.affordable() / 200).clamp(3, MOST_STARTS);
        let (summits, others): (Vec<_>, Vec<_>) = order.into_iter().partition(|&index| is_summit(index));
        let chosen = summits.into_iter().take(count).chain(others.into_iter().take(count / 2));
        (chosen.map(|index| values[index].0).collect(), 0.5 / side as f64)
    }

    /// A compass search along some axes, which stops early at `goal`.
    fn climb(&self, start: Vector, mut step: f64, axes: &[usize], goal: f64) -> (Vector, f64) {
        let mut best = (start, self.top(start));
        let mut rounds_left = 400;
        while step > FINEST_STEP && best.1 < goal && rounds_left > 0 {
            let before = best.1;
            for &axis in axes {
                for way in [step, -step] {
                    let mut place = best.0;
                    place[axis] += way;
                    let value = self.top(place);
                    if value > best.1 + 1e-6 * self.tolerance {
                        best = (place, value);
                    }
                }
            }
            if best.1 == before {
                step /= 4.0;
            }
            rounds_left -= 1;
        }
        best
    }

    fn is_on_ridge(&self, peak: Vector) -> bool {
        let goal = self.top(peak) - self.tolerance;
        let dimensions = self.crystal.dimensions();
        let is_as_high = |axis: usize, way: f64| {
            let others: Vec<_> = (0..dimensions).filter(|&other| other != axis).collect();
            let mut start = peak;
            start[axis] += way;
            self.climb(start, way.abs(), &others, goal).1 >= goal
        };
        let leads_on = |axis: usize, sign: f64| RIDGE_STEPS.iter().all(|step| is_as_high(axis, sign * step));
        (0..dimensions).any(|axis| leads_on(axis, 1.0) || leads_on(axis, -1.0))
    }

    fn highest(&self, values: Vec<(Vector, f64)>) -> Vec<Vector> {
        let top = values.iter().map(|own| own.1).fold(f64::NEG_INFINITY, f64::max);
        values.into_iter().filter(|own| own.1 >= top - 0.01 * self.tolerance).map(|own| own.0).collect()
    }

    /// The highest of the crystal's own wave vectors. On a large one it looks only near the `peaks`.
    pub fn highest_on_lattice(&self, peaks: &[Vector]) -> Vec<Vector> {
        let mut candidates = Vec::new();
        if self.crystal.cells() <= self.affordable() / 8 {
            candidates.extend(self.crystal.wave_vectors());
        }
        for &peak in peaks {
            for steps in self.crystal.with_side(5).wave_vectors() {
                let near = |axis: usize| peak[axis] + (5.0 * steps[axis] - 2.0) / self.crystal.size[axis] as f64;
                candidates.push(self.crystal.nearest_wave_vector([0, 1, 2].map(near)));
            }
        }
        self.highest(candidates.into_iter().map(|wave_vector| (wave_vector, self.top(wave_vector))).collect())
    }

    /// The best point of the first grid.
    pub fn any_high_point(&self) -> Vector {
        self.starts().0[0]
    }
}

impl Crystal {
    /// One for each cell, with x the fastest.
    pub fn wave_vectors(&self) -> impl Iterator<Item = Vector> + use<> {
        let crystal = *self;
        (0..self.cells()).map(move |index| crystal.wave_vector(index))
    }

    pub fn wave_vector(&self, index: usize) -> Vector {
        let [width, height, _] = self.size;
        let waves = [index % width, index / width % height, index / (width * height)];
        [0, 1, 2].map(|axis| waves[axis] as f64 / self.size[axis] as f64)
    }

    /// Each part lies above −½, and is at most ½.
    pub fn nearest_wave_vector(&self, wave_vector: Vector) -> Vector {
        [0, 1, 2].map(|axis| {
            let side = self.size[axis] as f64;
            let waves = (wave_vector[axis] * side).round().rem_euclid(side);
            (if 2.0 * waves > side { waves - side } else { waves }) / side + 0.0
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::magnets::{BCC, FULLY_FRUSTRATED, PYROCHLORE, SQUARE_OCTAGON};
    use crate::testing::model;

    /// From the real matrix of twice the size, which has each eigenvalue twice.
    fn multiplicity_of_top(matrix: &DMatrix<Complex64>) -> usize {
        let sites = matrix.nrows();
        let real = DMatrix::from_fn(2 * sites, 2 * sites, |row, column| {
            let entry = matrix[(row % sites, column % sites)];
            [[entry.re, -entry.im], [entry.im, entry.re]][row / sites][column / sites]
        });
        let eigenvalues = real.symmetric_eigenvalues();
        eigenvalues.iter().filter(|&&own| own > eigenvalues.max() - 1e-9).count() / 2
    }

    #[test]
    fn the_top_vectors_span_the_top_eigenspace_even_where_it_is_degenerate() {
        for cell in [PYROCHLORE, SQUARE_OCTAGON, FULLY_FRUSTRATED, BCC, "lattice: Kagome"] {
            for (side, sign) in (3..=8).flat_map(|side| [(side, 1.0), (side, -1.0)]) {
                let model = model(&format!("Ising({cell}, size: {side})"));
                let crystal = model.crystal().unwrap();
                let spectrum = Spectrum::new(crystal, sign);

                for wave_vector in crystal.wave_vectors() {
                    let (matrix, top) = (spectrum.matrix(wave_vector), spectrum.top(wave_vector));
                    let vectors = spectrum.top_vectors(wave_vector);
                    let place = format!("{cell}, side {side}, sign {sign}, k = {wave_vector:?}");
                    assert_eq!(vectors.len(), multiplicity_of_top(&matrix), "{place}");
                    assert!(vectors.iter().all(|own| (&matrix * own - own.scale(top)).norm() < 1e-6), "{place}");
                }
            }
        }
    }
}
