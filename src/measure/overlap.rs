//! How alike two states of one lattice are. A spin glass orders in this, and in no pattern.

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
