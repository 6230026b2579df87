//! The q rigid rotations of a state. They differ only in their field energy, so their weights are known exactly,
//! whether or not a sampler ever moves between them.

use super::Clock;

impl Clock {
    /// For each rotation of a state with this magnetisation: m along the field, and a weight.
    fn rotations(&self, [x, y]: [f64; 2]) -> impl Iterator<Item = (f64, f64)> + Clone {
        let strength = self.field * self.sites() as f64 / self.temperature;
        let along = self.directions()[..self.q].iter().map(move |[cosine, sine]| x * cosine - y * sine);
        let top = along.clone().map(|along| strength * along).fold(f64::NEG_INFINITY, f64::max);
        along.map(move |along| (along, if strength == 0.0 { 1.0 } else { (strength * along - top).exp() }))
    }

    /// m along the field, less its mean over the rotations. In equilibrium its mean is exactly zero.
    pub(crate) fn field_imbalance(&self, magnetisation: [f64; 2]) -> f64 {
        if self.field == 0.0 {
            return 0.0;
        }
        let (mut total, mut excess) = (0.0, 0.0);
        for (along, weight) in self.rotations(magnetisation) {
            total += weight;
            excess += weight * (magnetisation[0] - along);
        }
        excess / total
    }

    /// The state under one of its rotations, drawn by weight with a number `uniform` between 0 and 1.
    pub(crate) fn rotated(&self, spins: &[u8], magnetisation: [f64; 2], uniform: f64) -> Vec<u8> {
        let weights = self.rotations(magnetisation).map(|(_, weight)| weight);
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
