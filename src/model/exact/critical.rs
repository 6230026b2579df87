//! What is known exactly of transitions.

use crate::lattice::Geometry;
use crate::model::Clock;

/// The q of the clean Potts ferromagnet that this model is in disguise, and its coupling.
fn as_potts(clock: &Clock) -> Option<(usize, f64)> {
    // Clock models up to q = 4 are Potts models with another coupling. At q = 4 it is two Ising models.
    let (states, factor) = match clock.q {
        q if clock.is_potts() => (q, 1.0),
        2 => (2, 2.0),
        3 => (3, 1.5),
        4 => (2, 1.0),
        _ => return None,
    };
    if clock.lattice.geometry().is_none() || clock.has_harmonics() {
        return None;
    }
    let is_like_ferromagnet = clock.coupling > 0.0 || (states == 2 && clock.lattice.sublattices() == 2);
    if clock.field != 0.0 || clock.coupling == 0.0 || !is_like_ferromagnet || !clock.lattice.disorder.is_absent() {
        return None;
    }

    Some((states, factor * clock.coupling.abs()))
}

/// ν and η of a continuous transition in two dimensions.
pub(crate) fn critical_exponents(clock: &Clock) -> Option<[f64; 2]> {
    if clock.lattice.dimensions() != 2 {
        return None;
    }
    match as_potts(clock)?.0 {
        2 => Some([1.0, 0.25]),
        3 => Some([5.0 / 6.0, 4.0 / 15.0]),
        4 => Some([2.0 / 3.0, 0.25]),
        _ => None,
    }
}

/// Baxter's result for the Potts ferromagnet in two dimensions.
pub(crate) fn is_known_first_order(clock: &Clock) -> bool {
    clock.lattice.dimensions() == 2 && as_potts(clock).is_some_and(|own| own.0 > 4)
}

/// Whether two phases may both be stable at its temperature. Where no transition is known, the mean-field one serves:
/// that of a Potts ferromagnet lies between it and half of it.
pub(crate) fn may_be_near_first_order(clock: &Clock) -> bool {
    let system = clock.system();
    if !system.may_be_first_order() || system.is_antiferromagnet() || system.is_glass() {
        return false;
    }
    if let Some(critical) = critical_temperature(clock) {
        return (clock.temperature / critical - 1.0).abs() < 0.1;
    }
    let q = clock.q as f64;
    let coupling = clock.lattice.typical_degree() * (clock.coupling * system.pair.first_drop()).abs();
    let mean_field = coupling * (q - 2.0) / (2.0 * (q - 1.0) * (q - 1.0).ln());
    (0.5..1.05).contains(&(clock.temperature / mean_field))
}

/// Baxter's, per site, on the square lattice.
pub(crate) fn latent_heat(clock: &Clock) -> Option<f64> {
    let (states, coupling) =
        as_potts(clock).filter(|own| own.0 > 4 && clock.lattice.geometry() == Some(Geometry::Square))?;
    let root = (states as f64).sqrt();
    let angle = (0.5 * root).acosh();
    let product: f64 = (1..200).map(|n| (f64::from(n) * angle).tanh().powi(2)).product();
    Some(2.0 * coupling * (1.0 + root.recip()) * (0.5 * angle).tanh() * product)
}

/// That of the infinite lattice.
pub(crate) fn critical_temperature(clock: &Clock) -> Option<f64> {
    let (states, coupling) = as_potts(clock)?;
    // v = exp(J/T) − 1.
    let q = states as f64;
    let v = match clock.lattice.geometry()? {
        Geometry::Square => q.sqrt(),
        Geometry::Triangular => root(|v| v.powi(3) + 3.0 * v * v - q),
        Geometry::Honeycomb => root(|v| v.powi(3) - 3.0 * q * v - q * q),
        Geometry::Kagome if states == 2 => (3.0 + 2.0 * 3.0_f64.sqrt()).sqrt() - 1.0,
        _ => return None,
    };
    Some(coupling / v.ln_1p())
}

/// The positive root of a function that is negative below it, by bisection.
fn root(function: impl Fn(f64) -> f64) -> f64 {
    let (mut low, mut high) = (0.0, 64.0);
    for _ in 0..60 {
        let middle = f64::midpoint(low, high);
        (low, high) = if function(middle) < 0.0 { (middle, high) } else { (low, middle) };
    }
    low
}
