//! How alike two states of one lattice are. A spin glass orders in this, and in no pattern.

use std::f64::consts::TAU;

use rustfft::num_complex::Complex64;

use crate::model::{SpinSystem, turn};

const MOST_BINS: usize = 64;

/// At q = 2 it has a sign. Otherwise it is a length, the same for all states that a symmetry of H relates.
pub(crate) fn between(system: &SpinSystem, first: &[u8], second: &[u8]) -> f64 {
    if system.is_potts() && system.q > 2 {
        return potts_overlap(system, first, second);
    }
    let rotated = mean_turn(system, first.iter().copied(), second);
    if system.q == 2 {
        return rotated[0];
    }
    let mirrored = mean_turn(system, first.iter().map(|&spin| turn(system.q, spin, 0) as u8), second);
    rotated[0].hypot(rotated[1]).max(mirrored[0].hypot(mirrored[1]))
}

/// The mean of exp i(θ′ − θ).
fn mean_turn(system: &SpinSystem, first: impl Iterator<Item = u8>, second: &[u8]) -> [f64; 2] {
    let mut counts = [0.0; 256];
    for (from, &to) in first.zip(second) {
        counts[turn(system.q, from, to)] += 1.0;
    }
    counts[0] -= (second.len() - system.sites()) as f64;
    let sum = |axis: usize| counts.iter().zip(system.directions).map(|(count, unit)| count * unit[axis]).sum::<f64>();
    [0, 1].map(|axis| sum(axis) / system.sites() as f64)
}

/// The norm of the mean of SᵢS′ᵢᵀ, with each spin a unit vector to a corner of a simplex.
fn potts_overlap(system: &SpinSystem, first: &[u8], second: &[u8]) -> f64 {
    let (q, sites) = (system.q as f64, system.sites() as f64);
    let mut pairs = vec![0; system.q * system.q];
    for (&a, &b) in first.iter().zip(second) {
        pairs[usize::from(a) * system.q + usize::from(b)] += 1;
    }
    pairs[0] -= (first.len() - system.sites()) as i32;

    let squares = |counts: &[i32]| counts.iter().map(|&count| (f64::from(count) / sites).powi(2)).sum::<f64>();
    let margins = squares(&system.count_values(first)) + squares(&system.count_values(second));
    let centred = squares(&pairs) - margins / q + 1.0 / (q * q);
    centred.max(0.0).sqrt() * q / (q - 1.0)
}

/// The start, width and number of the bins of its histogram. At q = 2 each holds equally many of its values.
pub(crate) fn bins(system: &SpinSystem) -> (f64, f64, usize) {
    if system.q > 2 {
        return (0.0, 1.0 / MOST_BINS as f64, MOST_BINS);
    }
    let values = system.sites() + 1;
    let spacing = 2.0 / system.sites() as f64;
    let a_bin = values.div_ceil(MOST_BINS + 1);
    (-1.0 - 0.5 * spacing, a_bin as f64 * spacing, values.div_ceil(a_bin))
}

/// The overlap's structure factor, at zero and at the longest waves, from which its correlation length follows.
///
/// Each spin is a unit vector, and the overlap is the tensor of their products. Its square is then the same for all
/// states that a symmetry of H relates.
pub(crate) struct OverlapWaves {
    /// The parts of each value's vector.
    vectors: Vec<Vec<f64>>,
    /// Each site that is not vacant, with its layer along each axis. The layers of all axes are numbered in turn.
    sites: Vec<(usize, [usize; 3])>,
    /// For each axis, the phase of each layer.
    phases: Vec<Vec<Complex64>>,
}

impl OverlapWaves {
    /// A graph has no waves, and gives NaN.
    pub fn new(system: &SpinSystem) -> Self {
        let q = system.q as f64;
        let vector = |value: usize| match system.q {
            2 => vec![system.directions[value][0]],
            _ if system.is_potts() => {
                (0..system.q).map(|part| (f64::from(part == value) - q.recip()) * (q / (q - 1.0)).sqrt()).collect()
            }
            _ => system.directions[value].into(),
        };
        let mut waves = Self { vectors: (0..system.q).map(vector).collect(), sites: Vec::new(), phases: Vec::new() };
        let Some(crystal) = system.lattice.crystal() else { return waves };

        let extent = system.lattice.extent();
        for &side in &extent[..crystal.dimensions()] {
            waves.phases.push((0..side).map(|layer| Complex64::cis(TAU * layer as f64 / side as f64)).collect());
        }
        for site in system.adjacency().occupied() {
            let [x, y, z] = crystal.locate(site).0;
            waves.sites.push((site, [x, extent[0] + y, extent[0] + extent[1] + z]));
        }
        waves
    }

    /// |Q(k)|² as a mean over the axes, Q² and Q⁴.
    pub fn moments(&self, [first, second]: [&[u8]; 2]) -> [f64; 3] {
        let parts = self.vectors[0].len();
        let mut layers = vec![0.0; self.phases.iter().map(Vec::len).sum()];
        let (mut wave, mut square) = (0.0, 0.0);
        for (own, other) in (0..parts).flat_map(|own| (0..parts).map(move |other| (own, other))) {
            layers.fill(0.0);
            for &(site, places) in &self.sites {
                let product =
                    self.vectors[usize::from(first[site])][own] * self.vectors[usize::from(second[site])][other];
                places[..self.phases.len()].iter().for_each(|&layer| layers[layer] += product);
            }

            let mut rest = &layers[..];
            for phases in &self.phases {
                let sums = rest.split_off(..phases.len()).unwrap_or_default();
                wave += sums.iter().zip(phases).map(|(sum, phase)| sum * phase).sum::<Complex64>().norm_sqr();
                square += sums.iter().sum::<f64>().powi(2);
            }
        }
        let scale = self.phases.len() as f64 * (self.sites.len() as f64).powi(2);
        [wave / scale, square / scale, (square / scale).powi(2)]
    }
}
