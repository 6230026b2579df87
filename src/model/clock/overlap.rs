//! How alike two states of one lattice are. A spin glass orders in this, and in no pattern.

use super::{Clock, turn};

const MOST_BINS: usize = 64;

impl Clock {
    /// At q = 2 it has a sign. Otherwise it is a length, the same for all states that a symmetry of H relates.
    pub(crate) fn overlap(&self, first: &[u8], second: &[u8]) -> f64 {
        if self.is_potts() && self.q > 2 {
            return self.potts_overlap(first, second);
        }
        let rotated = self.mean_turn(first.iter().copied(), second);
        if self.q == 2 {
            return rotated[0];
        }
        let mirrored = self.mean_turn(first.iter().map(|&spin| turn(self.q, spin, 0) as u8), second);
        rotated[0].hypot(rotated[1]).max(mirrored[0].hypot(mirrored[1]))
    }

    /// The mean of exp i(θ′ − θ).
    fn mean_turn(&self, first: impl Iterator<Item = u8>, second: &[u8]) -> [f64; 2] {
        let mut counts = [0.0; 256];
        for (from, &to) in first.zip(second) {
            counts[turn(self.q, from, to)] += 1.0;
        }
        counts[0] -= (second.len() - self.sites()) as f64;
        let sum =
            |axis: usize| counts.iter().zip(self.directions()).map(|(count, unit)| count * unit[axis]).sum::<f64>();
        [0, 1].map(|axis| sum(axis) / self.sites() as f64)
    }

    /// The norm of the mean of SᵢS′ᵢᵀ, with each spin a unit vector to a corner of a simplex.
    fn potts_overlap(&self, first: &[u8], second: &[u8]) -> f64 {
        let (q, sites) = (self.q as f64, self.sites() as f64);
        let mut pairs = vec![0; self.q * self.q];
        for (&a, &b) in first.iter().zip(second) {
            pairs[usize::from(a) * self.q + usize::from(b)] += 1;
        }
        pairs[0] -= (first.len() - self.sites()) as i32;

        let squares = |counts: &[i32]| counts.iter().map(|&count| (f64::from(count) / sites).powi(2)).sum::<f64>();
        let margins = squares(&self.count_values(first)) + squares(&self.count_values(second));
        let centred = squares(&pairs) - margins / q + 1.0 / (q * q);
        centred.max(0.0).sqrt() * q / (q - 1.0)
    }

    /// The start, width and number of the bins of its histogram. At q = 2 each holds equally many of its values.
    pub(crate) fn overlap_bins(&self) -> (f64, f64, usize) {
        if self.q > 2 {
            return (0.0, 1.0 / MOST_BINS as f64, MOST_BINS);
        }
        let values = self.sites() + 1;
        let spacing = 2.0 / self.sites() as f64;
        let a_bin = values.div_ceil(MOST_BINS + 1);
        (-1.0 - 0.5 * spacing, a_bin as f64 * spacing, values.div_ceil(a_bin))
    }
}
