//! The transfer matrix of a narrow torus, applied one site at a time.

use std::collections::BTreeMap;

use super::{Clock, Thermal, jet::Jet};

/// The most multiply-adds to spend.
const BUDGET: f64 = 2e7;
/// Beyond this coupling over temperature, weights that matter could underflow.
const STRONGEST: f64 = 20.0;

pub(super) fn solve(clock: &Clock) -> Option<Thermal> {
    if !clock.system().is_plain_torus() {
        return None;
    }
    let [columns, rows, _] = clock.lattice.extent();
    let (width, length) = (columns.min(rows), columns.max(rows));
    let q = clock.q;
    let work_a_row = (q as f64).powi(width as i32 + 1) * clock.sites() as f64;
    if work_a_row > BUDGET / 8.0 || clock.coupling.abs().max(clock.field.abs()) > STRONGEST * clock.temperature {
        return None;
    }
    let matrix = TransferMatrix::new(clock, width);
    let classes = matrix.row_classes(clock.field == 0.0);
    if work_a_row * classes.len() as f64 > BUDGET {
        return None;
    }
    let loops: Vec<_> = classes.iter().map(|(&row, &count)| (matrix.closed_paths(row, length), count)).collect();
    let top = loops.iter().map(|((_, log_scale), _)| *log_scale).fold(f64::NEG_INFINITY, f64::max);
    let terms = loops.iter().map(|&((weight, log_scale), count)| weight * (count * (log_scale - top).exp()));
    Thermal::from_log_partition(clock, terms.fold(Jet::default(), |sum, term| sum + term).ln() + top)
}

/// A row is a number with `width` digits in base q.
struct TransferMatrix {
    q: usize,
    width: usize,
    /// The weight of a vertical bond, by the turn across it, listed twice over.
    bond: Vec<Jet>,
    /// The weight of each row's own bonds and field.
    row_weight: Vec<Jet>,
}

impl TransferMatrix {
    fn new(clock: &Clock, width: usize) -> Self {
        let q = clock.q;
        let beta = Jet::variable(1.0 / clock.temperature);
        let directions = clock.system().directions;
        let cosine = |turn: usize| directions[turn % q][0];
        let bond = (0..2 * q).map(|turn| (beta * (clock.coupling * cosine(turn))).exp()).collect();
        let mut matrix = Self { q, width, bond, row_weight: Vec::new() };
        matrix.row_weight = (0..q.pow(width as u32))
            .map(|row| {
                let spins = matrix.digits(row);
                let share = |x: usize| {
                    clock.coupling * cosine(q + spins[x] - spins[(x + 1) % width]) + clock.field * cosine(spins[x])
                };
                (beta * (0..width).map(share).sum::<f64>()).exp()
            })
            .collect();
        matrix
    }

    fn digits(&self, row: usize) -> Vec<usize> {
        (0..self.width).map(|x| row / self.q.pow(x as u32) % self.q).collect()
    }

    /// One row of each class under the symmetries of H, with the size of its class.
    fn row_classes(&self, rotatable: bool) -> BTreeMap<usize, f64> {
        let (q, width) = (self.q, self.width);
        let mut classes = BTreeMap::new();
        for row in 0..self.row_weight.len() {
            let spins = self.digits(row);
            let image = |shift: usize, stride: usize, sign: usize| {
                let origin = if rotatable { spins[shift] } else { 0 };
                (0..width).fold(0, |code, x| code * q + (q + spins[(shift + x * stride) % width] - origin) * sign % q)
            };
            let mirrors = [(1, 1), (1, q - 1), (width - 1, 1), (width - 1, q - 1)];
            let images = (0..width).flat_map(|shift| mirrors.map(|(stride, sign)| image(shift, stride, sign)));
            *classes.entry(images.min().unwrap_or(row)).or_insert(0.0) += 1.0;
        }
        classes
    }

    /// The weight of all lattices whose first row is `first`, and the logarithm of a factor taken out of it.
    fn closed_paths(&self, first: usize, length: usize) -> (Jet, f64) {
        let (q, rows) = (self.q, self.row_weight.len());
        let mut weights = vec![Jet::default(); rows];
        let mut next = vec![Jet::default(); rows];
        weights[first] = Jet::constant(1.0);
        let mut log_scale = 0.0;
        for _ in 0..length {
            // Replace the lowest digit and make it the highest: after `width` turns the digits are in order again.
            for _ in 0..self.width {
                for (rest, old) in weights.chunks_exact(q).enumerate() {
                    for new in 0..q {
                        let terms = old.iter().zip(&self.bond[q - new..]);
                        next[new * (rows / q) + rest] = terms.fold(Jet::default(), |sum, (&a, &b)| sum + a * b);
                    }
                }
                std::mem::swap(&mut weights, &mut next);
            }
            let top = weights.iter().zip(&self.row_weight).map(|(a, b)| a.value * b.value).fold(0.0, f64::max);
            log_scale += top.ln();
            for (weight, &own) in weights.iter_mut().zip(&self.row_weight) {
                *weight = *weight * own * top.recip();
            }
        }
        (weights[first], log_scale)
    }
}
