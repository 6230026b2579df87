//! The observables that reweighting can carry from one temperature to another.

use super::order::Populations;
use super::{Clock, Observable};

impl Clock {
    /// |m|, m², m⁴, the longest wave, |κ|, κ² and κ⁴. It is a census of the order alone.
    pub(crate) fn moments(&self, spins: &[u8]) -> [f64; 7] {
        let (square, wave) = self.order().map_or((0.0, 0.0), |order| {
            let populations = Populations::of(self, &self.lattice.adjacency(), spins);
            (self.power(order, &populations.amplitudes(order)), self.longest_wave(&populations, order))
        });
        let chirality = if self.has(Observable::Chirality) { self.chirality(spins).abs() } else { 0.0 };
        [square.sqrt(), square, square * square, wave, chirality, chirality.powi(2), chirality.powi(4)]
    }

    /// The two means that a ratio is made of, from the means of [`Self::moments`].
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
    pub(crate) fn by_moments(&self, observable: Observable, moments: [f64; 7]) -> Option<f64> {
        let [length, square, _, _, chirality, ..] = moments;
        match observable {
            _ if observable == Observable::OrderParameter || Some(observable) == self.order_by_another_name() => {
                Some(length)
            }
            Observable::Susceptibility => Some((square - length * length) * self.sites() as f64 / self.temperature),
            Observable::Chirality => Some(chirality),
            _ => Some(self.ratio(observable, Self::parts_of_ratio(observable, moments)?)),
        }
    }

    /// A width for bins of H, narrow beside its spread at this temperature and above, that leaves few enough bins.
    pub(crate) fn bin_width(&self) -> f64 {
        const MOST_BINS: f64 = 16_384.0;
        let sites = self.sites() as f64;
        let range = sites * (self.lattice.typical_degree() * self.coupling.abs() + 2.0 * self.field.abs());
        (self.temperature * (sites.sqrt() / 48.0).max(0.125)).max(range / MOST_BINS)
    }
}
