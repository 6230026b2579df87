//! Algorithm 2 of arXiv 2507.21982, on the cells of a cumulative distribution.
//!
//! The cells go round a circle, beginning with that of the value `first`. A point w₀ is uniform in the old value's
//! cell, and the new value is the one whose cell holds βu − w₀ (mod 1), with u uniform.

/// Where the point lands, as a weight counted from the start of value 0.
#[inline]
pub(super) fn relaxed_place(
    weights: &[f64],
    total: f64,
    first: usize,
    old: usize,
    beta: f64,
    uniforms: [f64; 2],
) -> f64 {
    let [within, blur] = uniforms;
    let origin: f64 = weights[..first].iter().sum();
    let point = weights[..old].iter().sum::<f64>() + within * weights[old];
    let turns = (2.0 * origin - point) / total + beta * blur;
    (turns - turns.floor()) * total
}

/// Replaces the conditional in `chances` by the chance of landing on each value.
pub(super) fn relax_chances(chances: &mut [f64], first: usize, old: usize, beta: f64) {
    let values = chances.len();
    let order = (first..values).chain(0..first);
    let before_old: f64 = order.clone().take_while(|&value| value != old).map(|value| chances[value]).sum();

    // βu − w₀ is a sum of two uniforms, and lies between −2 and 1.
    let least = beta.min(0.0) - (before_old + chances[old]).min(1.0);
    let lengths = [beta.abs(), chances[old]];
    let below =
        |end: f64| -> f64 { [-2.0, -1.0, 0.0].iter().map(|turn| sum_is_below(end + turn - least, lengths)).sum() };

    let mut end = 0.0;
    let mut passed = below(0.0);
    for (position, value) in order.enumerate() {
        end = if position + 1 == values { 1.0 } else { f64::min(end + chances[value], 1.0) };
        let passed_now = below(end);
        chances[value] = (passed_now - passed).max(0.0);
        passed = passed_now;
    }
}

/// The chance that the sum of two uniforms, from 0 to each length, is below x. Either length may be zero.
fn sum_is_below(x: f64, [one, other]: [f64; 2]) -> f64 {
    let short = one.min(other).max(f64::MIN_POSITIVE);
    let long = one.max(other).max(f64::MIN_POSITIVE);
    if x <= 0.0 {
        0.0
    } else if x < short {
        0.5 * (x / short) * (x / long)
    } else if x <= long {
        (x - 0.5 * short) / long
    } else {
        let left = (short - (x - long)).max(0.0);
        1.0 - 0.5 * (left / short) * (left / long)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn transitions(conditional: &[f64], first: usize, beta: f64) -> Vec<Vec<f64>> {
        let from = |old| {
            let mut chances = conditional.to_vec();
            relax_chances(&mut chances, first, old, beta);
            chances
        };
        (0..conditional.len()).map(from).collect()
    }

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn any_conditional_is_in_detailed_balance_however_narrow_its_cells(
            logarithms in prop::collection::vec(-1.0..0.0_f64, 2..12),
            coldness in prop::sample::select(vec![0.0, 3.0, 40.0, 600.0]),
            beta in prop::sample::select(vec![-1.0, -0.9, -0.01, 0.0, 1e-9, 0.003, 0.4, 1.0]),
            first in 0..12_usize,
        ) {
            let weights: Vec<_> = logarithms.iter().map(|logarithm| (coldness * logarithm).exp()).collect();
            let conditional: Vec<_> = weights.iter().map(|weight| weight / weights.iter().sum::<f64>()).collect();
            let rows = transitions(&conditional, first % weights.len(), beta);
            for (a, row) in rows.iter().enumerate() {
                prop_assert!((row.iter().sum::<f64>() - 1.0).abs() < 1e-9);
                for b in 0..row.len() {
                    prop_assert!((conditional[a] * row[b] - conditional[b] * rows[b][a]).abs() < 1e-13);
                    prop_assert!(beta.abs() < 1.0 || (row[b] - conditional[b]).abs() < 1e-13);
                }
            }
        }
    }

    #[test]
    fn with_two_values_and_a_small_beta_it_is_metropolis() {
        let rows = transitions(&[0.8, 0.2], 0, 0.1);
        assert!((rows[0][1] - 0.25).abs() < 1e-12 && (rows[1][0] - 1.0).abs() < 1e-12, "{rows:?}");
    }
}
