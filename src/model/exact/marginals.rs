//! Marginals and moments of the Gaussian and the mixture. Their coordinates are exchangeable, so one
//! marginal of each order serves for all.

use std::f64::consts::TAU;

use crate::model::{Gaussian, Mixture};

/// The most terms to spend on one answer.
const BUDGET: f64 = 5e7;
/// The most cells in a marginal of four coordinates.
const MOST_CELLS: usize = 1 << 19;

#[derive(Debug)]
pub(crate) struct Marginals {
    /// The marginals of 1, 2 and 4 coordinates, as far as there are any, with the last coordinate fastest.
    pub tables: Vec<Vec<f64>>,
    /// E[sᵢ], E[sᵢ²] and, with two coordinates or more, E[sᵢsⱼ].
    pub moments: Vec<f64>,
}

impl Marginals {
    fn new(bound: i32, mut tables: Vec<Vec<f64>>) -> Self {
        for table in &mut tables {
            let total: f64 = table.iter().sum();
            table.iter_mut().for_each(|cell| *cell /= total);
        }
        let levels = tables[0].len();
        let value = |level: usize| level as f64 - f64::from(bound);
        let mean =
            |table: &[f64], term: &dyn Fn(usize) -> f64| table.iter().enumerate().map(|(i, p)| p * term(i)).sum();
        let mut moments: Vec<f64> = vec![mean(&tables[0], &value), mean(&tables[0], &|level| value(level).powi(2))];
        moments.extend(tables.get(1).map(|pairs| mean(pairs, &|cell| value(cell / levels) * value(cell % levels))));
        Self { tables, moments }
    }

    pub(super) fn of_gaussian(gaussian: &Gaussian) -> Option<Self> {
        let levels = 2 * gaussian.bound as usize + 1;
        let (a, _) = gaussian.precision();
        let orders =
            [1, 2, 4].into_iter().filter(|&order| order <= gaussian.dim && levels.pow(order as u32) <= MOST_CELLS);
        let tables = orders.map(|order| {
            let others = log_weight_of_others(gaussian, order)?;
            let log_weights: Vec<f64> = (0..levels.pow(order as u32))
                .map(|mut cell| {
                    let (mut level_sum, mut squares) = (0, 0);
                    for _ in 0..order {
                        level_sum += cell % levels;
                        squares += ((cell % levels) as i32 - gaussian.bound).pow(2);
                        cell /= levels;
                    }
                    others[level_sum.abs_diff(order * gaussian.bound as usize)] - 0.5 * a * f64::from(squares)
                })
                .collect();
            let total = log_sum_exp(log_weights.iter().copied());
            Some(log_weights.iter().map(|log_weight| (log_weight - total).exp()).collect())
        });
        Some(Self::new(gaussian.bound, tables.collect::<Option<_>>()?))
    }

    /// Each component is a product over coordinates, so a marginal is a short sum.
    pub(super) fn of_mixture(mixture: &Mixture) -> Self {
        let components: Vec<(f64, Vec<f64>)> = (mixture.means.iter().zip(&mixture.sigmas))
            .map(|(mean, sigma)| {
                let exponents =
                    (-mixture.bound..=mixture.bound).map(|x| -0.5 * ((f64::from(x) - mean) / sigma).powi(2));
                let log_sum = log_sum_exp(exponents.clone());
                (mixture.dim as f64 * log_sum, exponents.map(|exponent| (exponent - log_sum).exp()).collect())
            })
            .collect();
        let total = log_sum_exp(components.iter().map(|component| component.0));
        let levels = 2 * mixture.bound as usize + 1;
        let mut tables = vec![vec![0.0; levels], vec![0.0; levels * levels]];
        for (log_mass, single) in &components {
            for (first, probability) in single.iter().enumerate() {
                let weight = (log_mass - total).exp() * probability;
                tables[0][first] += weight;
                tables[1][first * levels..].iter_mut().zip(single).for_each(|(cell, second)| *cell += weight * second);
            }
        }
        tables.truncate(mixture.dim);
        Self::new(mixture.bound, tables)
    }
}

/// For each |S|, ln Σ exp(−(a/2)Σs² + (b/2)(S + Σs)²) over all but `order` coordinates, up to a constant.
///
/// exp(bS²/2) is the mean of cosh(√b·t·S) over a standard normal t (of cos, if b < 0), which decouples the
/// coordinates. The trapezoid rule in t is exact to rounding at these spacings.
fn log_weight_of_others(gaussian: &Gaussian, order: usize) -> Option<Vec<f64>> {
    let (a, b) = gaussian.precision();
    let bound = gaussian.bound;
    let others = (gaussian.dim - order) as i32;
    let root = b.abs().sqrt();
    let reach = root * f64::from(bound) * gaussian.dim as f64 + 10.0;
    let (spacing, end) = if b >= 0.0 { (0.5, reach) } else { (TAU / reach, 10.0) };
    if end / spacing * f64::from(bound) * 30.0 > BUDGET {
        return None;
    }

    let values = (-bound..=bound).map(f64::from);
    // Each node is (√|b|·t, the logarithm of its weight, the sign of its weight).
    let nodes: Vec<(f64, f64, f64)> = (-(end / spacing) as i64..=(end / spacing) as i64)
        .map(|node| {
            let t = node as f64 * spacing;
            let (log_sum, sign) = if b >= 0.0 {
                (log_sum_exp(values.clone().map(|x| x * (root * t - 0.5 * a * x))), 1.0)
            } else {
                let sum: f64 = values.clone().map(|x| (-0.5 * a * x * x).exp() * (root * t * x).cos()).sum();
                (sum.abs().max(f64::MIN_POSITIVE).ln(), sum.signum().powi(others))
            };
            (root * t, f64::from(others) * log_sum - 0.5 * t * t, sign)
        })
        .collect();

    let top = nodes.iter().map(|node| node.1).fold(f64::NEG_INFINITY, f64::max);
    let integral = |sum: f64| {
        if b >= 0.0 {
            return log_sum_exp(nodes.iter().map(|(rate, log_weight, _)| log_weight + rate * sum));
        }
        let terms = nodes.iter().map(|(rate, log_weight, sign)| sign * (log_weight - top).exp() * (rate * sum).cos());
        terms.sum::<f64>().max(f64::MIN_POSITIVE).ln()
    };
    Some((0..=order as i32 * bound).map(|sum| integral(f64::from(sum))).collect())
}

pub(super) fn gaussian_energy(gaussian: &Gaussian, marginals: &Marginals) -> f64 {
    let (a, b) = gaussian.precision();
    let product = marginals.moments.get(2).copied().unwrap_or(0.0);
    0.5 * ((a - b) * marginals.moments[1] - b * (gaussian.dim - 1) as f64 * product)
}

/// f depends on Σs and Σs² alone, so count the states with each pair of sums.
pub(super) fn mixture_energy(mixture: &Mixture) -> Option<f64> {
    let (dim, bound) = (mixture.dim, mixture.bound as usize);
    let sums = 2 * dim * bound + 1;
    let squares = dim * bound * bound + 1;
    let work = (sums * squares) as f64 * (dim * bound + 10 * mixture.means.len()) as f64;
    if work > BUDGET {
        return None;
    }

    // Rows are sums of levels, and columns sums of squared values. Counts are kept as shares of all states.
    let mut shares = vec![0.0; sums * squares];
    shares[0] = 1.0;
    let share_of_a_level = 1.0 / (2 * bound + 1) as f64;
    for placed in 0..dim {
        let mut next = vec![0.0; shares.len()];
        for (sum, row) in shares.chunks(squares).enumerate().take(2 * placed * bound + 1) {
            for level in 0..=2 * bound {
                let shifted = &mut next[(sum + level) * squares + level.abs_diff(bound).pow(2)..];
                let reached = &row[..=placed * bound * bound];
                shifted.iter_mut().zip(reached).for_each(|(cell, share)| *cell += share * share_of_a_level);
            }
        }
        shares = next;
    }

    let cells: Vec<(f64, f64)> = (shares.iter().enumerate().filter(|(_, share)| **share > 0.0))
        .map(|(cell, share)| {
            let f = mixture.weigh_components((cell / squares) as f64 - (dim * bound) as f64, (cell % squares) as f64).0;
            (f + share.ln(), f)
        })
        .collect();
    let total = log_sum_exp(cells.iter().map(|cell| cell.0));
    Some(-cells.iter().map(|(log_weight, f)| (log_weight - total).exp() * f).sum::<f64>() / dim as f64)
}

fn log_sum_exp(terms: impl Iterator<Item = f64> + Clone) -> f64 {
    let top = terms.clone().fold(f64::NEG_INFINITY, f64::max);
    top + terms.map(|term| (term - top).exp()).sum::<f64>().ln()
}
