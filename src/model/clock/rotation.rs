//! The q rigid rotations of a state. They differ only in their field energy, so their weights are known exactly,
//! whether or not a sampler ever moves between them.

use super::{Census, Clock};

/// m along the field, for each rotation of clock spins with this magnetisation.
pub(super) fn alignments(directions: &[[f64; 2]], [x, y]: [f64; 2]) -> Vec<f64> {
    directions.iter().map(|[cosine, sine]| x * cosine - y * sine).collect()
}

impl Clock {
    /// The weight of each rotation, up to a factor.
    fn rotation_weights(&self, census: &Census) -> impl Iterator<Item = f64> + Clone {
        let strength = self.field * self.sites() as f64 / self.temperature;
        let exponents = census.alignments.iter().map(move |along| strength * along);
        let top = exponents.clone().fold(f64::NEG_INFINITY, f64::max);
        exponents.map(move |exponent| if strength == 0.0 { 1.0 } else { (exponent - top).exp() })
    }

    /// The alignment with the field, less its mean over the rotations. In equilibrium its mean is exactly zero.
    pub(crate) fn field_imbalance(&self, census: &Census) -> f64 {
        if self.field == 0.0 || self.lattice.has_site_fields() {
            return 0.0;
        }
        let (mut total, mut excess) = (0.0, 0.0);
        for (along, weight) in census.alignments.iter().zip(self.rotation_weights(census)) {
            total += weight;
            excess += weight * (census.alignments[0] - along);
        }
        excess / total
    }

    /// The state under one of its rotations, drawn by weight with a number `uniform` between 0 and 1.
    pub(super) fn rotated(&self, spins: &[u8], census: &Census, uniform: f64) -> Vec<u8> {
        let weights = self.rotation_weights(census);
        let mut rest = uniform * weights.clone().sum::<f64>();
        let passed = weights.take(self.q - 1).take_while(|weight| {
            rest -= weight;
            rest >= 0.0
        });
        let (steps, q) = (passed.count() as u16, self.q as u16);
        let turn = |spin: u16| if spin + steps >= q { spin + steps - q } else { spin + steps };
        spins.iter().map(|&spin| turn(spin.into()) as u8).collect()
    }
}
