//! A small quadratic, by visiting every state.

use crate::model::{Quadratic, Target};

const MOST_STATES: f64 = (1 << 22) as f64;
/// States this many T above the lowest weigh less than rounding, all together.
const NEGLIGIBLE: f64 = 60.0;

#[derive(Debug)]
pub(crate) struct Enumeration {
    /// Per site.
    pub energy: f64,
    pub specific_heat: f64,
    pub entropy: f64,
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    levels: usize,
    lowest: f64,
    /// The marginal of each coordinate.
    pub singles: Vec<Vec<f64>>,
    /// That of each coordinate with each earlier one, which is the faster.
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pairs: Vec<Vec<Vec<f64>>>,
}

impl Enumeration {
    /// The lowest state, and its H.
    pub fn ground(quadratic: &Quadratic) -> Option<(Vec<u8>, f64)> {
        if (quadratic.values().count() as f64).powi(quadratic.dim() as i32) > MOST_STATES {
            return None;
        }
        let (mut lowest, mut ground) = (vec![0; quadratic.dim()], f64::INFINITY);
        Walk::new(quadratic).visit(0, 0.0, &mut |state, energy| {
            if energy < ground {
                lowest.copy_from_slice(state);
                ground = energy;
            }
        });
        Some((lowest, ground))
    }

    pub fn of(quadratic: &Quadratic) -> Option<Self> {
        let dim = quadratic.dim();
        let levels = quadratic.values().count();
        let (_, ground) = Self::ground(quadratic)?;

        let mut singles = vec![vec![0.0; levels]; dim];
        let mut pairs: Vec<_> = (0..dim).map(|site| vec![vec![0.0; levels * levels]; site]).collect();
        let mut moments = [0.0; 3];
        let coldness = quadratic.temperature.recip();
        let mut sums = Sums { weights: vec![0.0; dim], state: vec![0; dim], singles: &mut singles, pairs: &mut pairs };
        Walk::new(quadratic).visit(0, 0.0, &mut |state, energy| {
            let excess = (energy - ground) * coldness;
            if excess < NEGLIGIBLE {
                let weight = (-excess).exp();
                moments = [moments[0] + weight, moments[1] + weight * excess, moments[2] + weight * excess * excess];
                sums.add(state, weight);
            }
        });
        sums.settle_from(0);

        let [total, mean, square] = [moments[0], moments[1] / moments[0], moments[2] / moments[0]];
        singles.iter_mut().chain(pairs.iter_mut().flatten()).flatten().for_each(|cell| *cell /= total);
        Some(Self {
            energy: (ground + mean * quadratic.temperature) / dim as f64,
            specific_heat: (square - mean * mean).max(0.0) / dim as f64,
            entropy: (total.ln() + mean) / dim as f64,
            levels,
            lowest: quadratic.values[0].into(),
            singles,
            pairs,
        })
    }

    /// The mean of a power of one coordinate.
    pub fn moment(&self, site: usize, power: i32) -> f64 {
        (0..)
            .zip(&self.singles[site])
            .map(|(level, chance)| chance * (self.lowest + f64::from(level)).powi(power))
            .sum()
    }

    /// The marginal of two coordinates that differ, with the second the faster.
    #[cfg(any(feature = "gui", test))]
    pub fn pair(&self, [first, second]: [usize; 2]) -> Option<Vec<f64>> {
        if first > second {
            return Some(self.pairs.get(first)?[second].clone());
        }
        let table = self.pairs.get(second)?.get(first)?;
        Some((0..table.len()).map(|cell| table[cell % self.levels * self.levels + cell / self.levels]).collect())
    }
}

/// Gives the coordinates their values one after another, with the last the fastest.
struct Walk<'a> {
    quadratic: &'a Quadratic,
    state: Vec<u8>,
    /// s − μ.
    offsets: Vec<f64>,
}

impl<'a> Walk<'a> {
    fn new(quadratic: &'a Quadratic) -> Self {
        Self { quadratic, state: vec![0; quadratic.dim()], offsets: vec![0.0; quadratic.dim()] }
    }

    /// `energy` is that of the coordinates before `site`, among themselves.
    fn visit(&mut self, site: usize, energy: f64, found: &mut impl FnMut(&[u8], f64)) {
        let row = self.quadratic.row(site);
        let pull: f64 = row[..site].iter().zip(&self.offsets).map(|(entry, offset)| entry * offset).sum();
        for (level, value) in self.quadratic.values().enumerate() {
            let offset = f64::from(value) - self.quadratic.mean_of(site);
            (self.state[site], self.offsets[site]) = (level as u8, offset);
            let energy = energy + offset * (pull + 0.5 * offset * row[site]);
            if site + 1 == row.len() { found(&self.state, energy) } else { self.visit(site + 1, energy, found) }
        }
    }
}

/// Adds weights to the marginals. Those of a coordinate wait for as long as it and all before it keep their values.
struct Sums<'a> {
    weights: Vec<f64>,
    state: Vec<u8>,
    singles: &'a mut [Vec<f64>],
    pairs: &'a mut [Vec<Vec<f64>>],
}

impl Sums<'_> {
    fn add(&mut self, state: &[u8], weight: f64) {
        let changed = self.state.iter().zip(state).position(|(old, new)| old != new).unwrap_or(state.len());
        self.settle_from(changed);
        self.state.copy_from_slice(state);
        self.weights[state.len() - 1] += weight;
    }

    fn settle_from(&mut self, first: usize) {
        for site in (first..self.state.len()).rev() {
            let weight = std::mem::take(&mut self.weights[site]);
            let level = usize::from(self.state[site]);
            self.singles[site][level] += weight;
            for (table, &other) in self.pairs[site].iter_mut().zip(&self.state) {
                table[level * self.singles[site].len() + usize::from(other)] += weight;
            }
            if site > 0 {
                self.weights[site - 1] += weight;
            }
        }
    }
}
