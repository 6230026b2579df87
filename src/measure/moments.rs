//! The observables that reweighting can carry from one temperature to another.

use super::order::Populations;
use super::{Observable, vortex};
use crate::model::SpinSystem;

/// |m|, m², m⁴, the longest wave, |κ|, κ² and κ⁴.
pub(crate) fn of(system: &SpinSystem, spins: &[u8]) -> [f64; 7] {
    let (square, wave) = system.order().map_or((0.0, 0.0), |order| {
        let populations = Populations::of(system, spins);
        (populations.parameter(order).0, populations.longest_wave(order))
    });
    let has_chirality = Observable::Chirality.is_defined_on(system);
    let chirality = if has_chirality { vortex::mean_chirality(system, spins).abs() } else { 0.0 };
    [square.sqrt(), square, square * square, wave, chirality, chirality.powi(2), chirality.powi(4)]
}

/// The two means that a ratio is made of, from the means of the moments.
pub(crate) fn parts_of_ratio(observable: Observable, moments: [f64; 7]) -> Option<[f64; 2]> {
    let [_, square, fourth, wave, _, chiral_square, chiral_fourth] = moments;
    match observable {
        Observable::Binder => Some([square, fourth]),
        Observable::CorrelationLength => Some([square, wave]),
        Observable::ChiralityBinder => Some([chiral_square, chiral_fourth]),
        _ => None,
    }
}

/// `None` for an observable that does not follow from those means.
pub(crate) fn value(observable: Observable, system: &SpinSystem, temperature: f64, moments: [f64; 7]) -> Option<f64> {
    let [length, square, _, _, chirality, ..] = moments;
    if observable == Observable::OrderParameter || Some(observable) == system.order().and_then(Observable::same_as) {
        return Some(length);
    }
    match observable {
        Observable::Susceptibility => Some((square - length * length) * system.sites() as f64 / temperature),
        Observable::Chirality => Some(chirality),
        _ => Some(observable.ratio(system, parts_of_ratio(observable, moments)?)),
    }
}

/// A width for bins of H, narrow beside its spread at this temperature and above, that leaves few enough bins.
pub(crate) fn bin_width(system: &SpinSystem, temperature: f64) -> f64 {
    const MOST_BINS: f64 = 16_384.0;
    let sites = system.sites() as f64;
    let range = sites * (system.lattice.typical_degree() * system.coupling.abs() + 2.0 * system.field.abs());
    (temperature * (sites.sqrt() / 48.0).max(0.125)).max(range / MOST_BINS)
}
