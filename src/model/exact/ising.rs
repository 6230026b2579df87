//! Kaufman's partition function of the Ising model on a finite torus.

use std::f64::consts::{LN_2, PI};

use super::jet::Jet;

/// ln Z for `bond` = J/T. `None` where rounding would swamp the derivatives.
pub(super) fn log_partition(width: usize, height: usize, bond: Jet) -> Option<Jet> {
    if !(1e-4..=50.0).contains(&bond.value) {
        return None;
    }
    let sinh = (bond * 2.0).sinh();
    let gamma = |mode: usize| match mode {
        // This one changes sign at the transition.
        0 => bond * 2.0 + bond.tanh().ln(),
        _ => (sinh + sinh.recip() + -(PI * mode as f64 / width as f64).cos()).acosh(),
    };
    // Z ∝ Σ over odd and even modes of Π 2cosh(hγ/2)·(1 + Π tanh(hγ/2)); the first product is kept as its logarithm.
    let [odd, even] = [1, 0].map(|parity| {
        let mut log_cosh = Jet::default();
        let mut tanh = Jet::constant(1.0);
        for mode in (parity..2 * width).step_by(2) {
            let gamma = gamma(mode);
            let sign = gamma.value.signum();
            let half = gamma * (0.5 * sign * height as f64);
            let small = (half * -2.0).exp();
            log_cosh = log_cosh + half + (small + 1.0).ln();
            tanh = tanh * (small * -sign + sign) * (small + 1.0).recip();
        }
        (log_cosh, tanh + 1.0)
    });
    let sum = odd.1 + (even.0 + odd.0 * -1.0).exp() * even.1;
    Some((sinh.ln() + LN_2) * (0.5 * (width * height) as f64) + odd.0 + sum.ln() + -LN_2)
}
