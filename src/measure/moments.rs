//! The observables that reweighting can carry from one temperature to another.

use super::order::Populations;
use super::{Observable, nematic, vortex};
use crate::model::SpinSystem;

/// Where the three moments of a second order begin.
pub(crate) const SECOND_ORDER: usize = 4;

/// The order whose moments follow those of m. There is room for one.
pub(crate) fn second_order(system: &SpinSystem) -> Option<Observable> {
    let [has_chirality, is_nematic] =
        [Observable::Chirality, Observable::NematicOrder].map(|own| own.is_defined_on(system));
    if has_chirality && (system.is_antiferromagnet() || !is_nematic) {
        return Some(Observable::Chirality);
    }
    is_nematic.then_some(Observable::NematicOrder)
}

/// |m|, m², m⁴ and the longest wave; then the first, second and fourth power of the [`second_order`].
pub(crate) fn of(system: &SpinSystem, spins: &[u8]) -> [f64; 7] {
    let (square, wave) = system.order().map_or((0.0, 0.0), |order| {
        let populations = Populations::of(system, spins);
        (populations.parameter(order).0, populations.longest_wave(order))
    });
    let second = match second_order(system) {
        Some(Observable::Chirality) => vortex::mean_chirality(system, spins).abs(),
        Some(_) => nematic::order(system, spins),
        None => 0.0,
    };
    [square.sqrt(), square, square * square, wave, second, second.powi(2), second.powi(4)]
}

/// The two means that a ratio is made of, from the means of the moments.
pub(crate) fn parts_of_ratio(observable: Observable, system: &SpinSystem, moments: [f64; 7]) -> Option<[f64; 2]> {
    let [_, square, fourth, wave, _, chiral_square, chiral_fourth] = moments;
    match observable {
        Observable::Binder => Some([square, fourth]),
        Observable::CorrelationLength => Some([square, wave]),
        Observable::ChiralityBinder if second_order(system) == Some(Observable::Chirality) => {
            Some([chiral_square, chiral_fourth])
        }
        _ => None,
    }
}

/// `None` for an observable that does not follow from those means.
pub(crate) fn value(observable: Observable, system: &SpinSystem, temperature: f64, moments: [f64; 7]) -> Option<f64> {
    let [length, square, _, _, second, ..] = moments;
    if observable == Observable::OrderParameter || Some(observable) == system.order().and_then(Observable::same_as) {
        return Some(length);
    }
    match observable {
        Observable::Susceptibility => Some((square - length * length) * system.sites() as f64 / temperature),
        _ if Some(observable) == second_order(system) => Some(second),
        _ => Some(observable.ratio(system, parts_of_ratio(observable, system, moments)?)),
    }
}

/// A width for bins of H, narrow beside its spread at this temperature and above, that leaves few enough bins.
pub(crate) fn bin_width(system: &SpinSystem, temperature: f64) -> f64 {
    const MOST_BINS: f64 = 16_384.0;
    let sites = system.sites() as f64;
    let range = sites * (system.pull() + 2.0 * system.field.abs());
    (temperature * (sites.sqrt() / 48.0).max(0.125)).max(range / MOST_BINS)
}
