//! The order of the spins' axes, whichever way along them they point.

use crate::model::SpinSystem;

/// The length of the mean of exp 2iθ.
pub(crate) fn order(system: &SpinSystem, spins: &[u8]) -> f64 {
    let mut sums = [0.0; 2];
    for (value, &count) in system.count_values(spins)[..system.q].iter().enumerate() {
        let [cosine, sine] = system.directions[2 * value % system.q];
        sums[0] += f64::from(count) * cosine;
        sums[1] += f64::from(count) * sine;
    }
    sums[0].hypot(sums[1]) / system.sites() as f64
}
