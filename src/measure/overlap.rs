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
    /// Each place's layer along each axis. The layers of all axes are numbered in turn.
    layers: Vec<[usize; 3]>,
    /// For each axis, the phase of each layer.
    phases: Vec<Vec<Complex64>>,
}

impl OverlapWaves {
    /// It serves every realisation of the disorder. A graph has no waves, and gives NaN.
    pub fn new(system: &SpinSystem) -> Self {
        let q = system.q as f64;
        let vector = |value: usize| match system.q {
            2 => vec![system.directions[value][0]],
            _ if system.is_potts() => {
                (0..system.q).map(|part| (f64::from(part == value) - q.recip()) * (q / (q - 1.0)).sqrt()).collect()
            }
            _ => system.directions[value].into(),
        };
        let extent = system.lattice.extent();
        let layers_of = |site: usize| {
            let [x, y, z] = system.lattice.crystal().map_or([0; 3], |crystal| crystal.locate(site).0);
            [x, extent[0] + y, extent[0] + extent[1] + z]
        };
        let phases_along =
            |&side: &usize| (0..side).map(|layer| Complex64::cis(TAU * layer as f64 / side as f64)).collect();
        Self {
            vectors: (0..system.q).map(vector).collect(),
            layers: (0..system.lattice.places()).map(layers_of).collect(),
            phases: extent[..system.lattice.dimensions()].iter().map(phases_along).collect(),
        }
    }

    pub fn layer_count(&self) -> usize {
        self.phases.iter().map(Vec::len).sum()
    }

    #[inline(always)]
    pub fn layers_of(&self, site: usize) -> &[usize] {
        &self.layers[site][..self.phases.len()]
    }

    /// |Q(k)|² as a mean over the axes, Q² and Q⁴.
    pub fn moments(&self, system: &SpinSystem, [first, second]: [&[u8]; 2]) -> [f64; 3] {
        let parts = self.vectors[0].len();
        let mut sums = vec![0.0; self.layer_count()];
        let mut total = [0.0; 2];
        for (own, other) in (0..parts).flat_map(|own| (0..parts).map(move |other| (own, other))) {
            sums.fill(0.0);
            for site in system.adjacency().occupied() {
                let product =
                    self.vectors[usize::from(first[site])][own] * self.vectors[usize::from(second[site])][other];
                self.layers_of(site).iter().for_each(|&layer| sums[layer] += product);
            }
            let [wave, square] = self.powers(|layer| sums[layer]);
            total = [total[0] + wave, total[1] + square];
        }
        Self::scaled(total, system.sites())
    }

    /// From the sum over each layer of one part of the overlap: its power at the longest waves, and at zero.
    #[inline]
    pub fn powers(&self, sum_of_layer: impl Fn(usize) -> f64) -> [f64; 2] {
        let mut first = 0;
        let mut wave = 0.0;
        for phases in &self.phases {
            wave +=
                (first..).zip(phases).map(|(layer, phase)| sum_of_layer(layer) * phase).sum::<Complex64>().norm_sqr();
            first += phases.len();
        }
        let whole: f64 = (0..self.phases.first().map_or(0, Vec::len)).map(sum_of_layer).sum();
        [wave / self.phases.len() as f64, whole * whole]
    }

    /// The moments, from the powers of all parts together.
    pub fn scaled(powers: [f64; 2], sites: usize) -> [f64; 3] {
        let [wave, square] = powers.map(|power| power / (sites as f64).powi(2));
        [wave, square, square * square]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{model, random_spins};

    #[test]
    fn the_waves_are_sums_over_all_pairs_of_sites_of_the_product_of_both_agreements() {
        for text in [
            "Ising(lattice: Cubic, size: 3, vacancies: 0.2)",
            "Clock(lattice: Kagome, size: 3, q: 5)",
            "Potts(size: 4, q: 4)",
        ] {
            let model = model(text);
            let (system, crystal) = (model.as_spins().unwrap(), model.crystal().unwrap());
            let states = [1, 2].map(|seed| random_spins(&model, seed));
            let agreement =
                |state: &[u8], i: usize, j: usize| match system.agreement[turn(system.q, state[i], state[j])] {
                    equal if system.is_potts() => (4.0 * equal - 1.0) / 3.0,
                    cosine => cosine,
                };

            let (mut wave, mut square) = (0.0, 0.0);
            for (i, j) in system.adjacency().occupied().flat_map(|i| system.adjacency().occupied().map(move |j| (i, j)))
            {
                let product = agreement(&states[0], i, j) * agreement(&states[1], i, j) / system.sites().pow(2) as f64;
                let apart = |axis: usize| crystal.locate(i).0[axis] as f64 - crystal.locate(j).0[axis] as f64;
                let cosines: f64 =
                    (0..crystal.dimensions()).map(|axis| (TAU * apart(axis) / crystal.width() as f64).cos()).sum();
                wave += product * cosines / crystal.dimensions() as f64;
                square += product;
            }
            let found = OverlapWaves::new(&system).moments(&system, [&states[0], &states[1]]);
            assert!((found[0] - wave).abs() < 1e-12 && (found[1] - square).abs() < 1e-12, "{text}: {found:?}");
        }
    }
}
