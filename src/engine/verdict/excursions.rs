//! Errors that allow for the excursions which a run has missed.
//!
//! Just below a transition the order parameter m now and then falls far, and stays there long. Those excursions carry
//! much of χ, and some of every quantity that moves with m. A local sampler that happens to meet none finds too small
//! a variance and too short an autocorrelation time, and so too small an error. The witness's clusters make such
//! excursions often. So the variances come from the witness, and only the pace of m from the run.

use crate::engine::Summary;
use crate::engine::record::{Measurement, Pool, Quantity};
use crate::stats::{Diagnosis, Verdict};

/// For m and for χ, the least autocorrelation time in units of m's. χ rests on the far excursions, which last longest.
const SLOW_QUANTITIES: [(Quantity, f64); 2] = [(Quantity::ORDER, 1.0), (Quantity::SUSCEPTIBILITY, 1.5)];
/// The autocorrelation time of m grows as this power of the variance that the run has missed: it has further to
/// diffuse, and does so more slowly out there.
const GROWTH_OF_TIME: i32 = 2;
/// A run that misses the excursions overrates its own ESS, so beside the witness's it counts for this much less.
const DISCOUNT: f64 = 20.0;
/// A quantity that moves with m or χ by this share of its variance needs no excursions of its own for an error.
const LEAST_SHARE: f64 = 0.5;

/// What the witness saw of the fluctuations.
#[derive(Default)]
pub(super) struct Fluctuations {
    /// One for each measurement; none if m did not mix, or the model has none.
    quantities: Vec<Fluctuation>,
    /// That of m.
    ess: f64,
}

struct Fluctuation {
    variance: f64,
    /// The shares of that which m and χ explain.
    shares: [f64; 2],
}

fn place_of(quantity: Quantity, measurements: &[Measurement]) -> Option<usize> {
    measurements.iter().position(|own| own.quantity == quantity)
}

impl Fluctuations {
    /// `measurements` are those of the pool.
    pub fn of(pool: &Pool, measurements: &[Measurement]) -> Self {
        let order = place_of(Quantity::ORDER, measurements).map(|place| measurements[place].diagnosis);
        let slow = SLOW_QUANTITIES.map(|(quantity, _)| pool.signal(quantity));
        let (Some(Diagnosis { ess: Some(ess), .. }), [Some(first), Some(second)]) = (order, slow) else {
            return Self::default();
        };

        let fluctuation = |own: &Measurement| {
            let is_comparable = !own.breaks_symmetry && !own.quantity.needs_two_chains();
            match pool.signal(own.quantity) {
                Some(signal) if is_comparable => Fluctuation {
                    variance: own.diagnosis.spread.powi(2),
                    shares: [&first, &second].map(|slow| signal.share_explained_by(slow)),
                },
                _ => Fluctuation { variance: 0.0, shares: [0.0; 2] },
            }
        };
        Self { quantities: measurements.iter().map(fluctuation).collect(), ess }
    }

    /// Gives a sound summary the errors that it would have if it had met its due share of excursions.
    pub fn correct(&self, summary: &mut Summary) {
        let measurements = &mut summary.measurements;
        let places = SLOW_QUANTITIES.map(|(quantity, _)| place_of(quantity, measurements));
        let [Some(order), Some(susceptibility)] = places else { return };
        let own_order = measurements[order].diagnosis;
        if self.quantities.is_empty() || own_order.ess.is_none() {
            return;
        }

        let own_ess = own_order.rough_ess;
        let weight = self.ess / (self.ess + own_ess / DISCOUNT);
        let variances: Vec<f64> = (measurements.iter().zip(&self.quantities))
            .map(|(own, theirs)| weight * theirs.variance + (1.0 - weight) * own.diagnosis.spread.powi(2))
            .collect();
        let missed = (variances[order] / own_order.spread.powi(2)).max(1.0);
        let ess = own_ess / missed.powi(GROWTH_OF_TIME);

        // What the squared errors of m and χ lack, as shares of their variances.
        let places = [order, susceptibility];
        let lacking: [f64; 2] = std::array::from_fn(|slow| {
            let claimed = measurements[places[slow]].diagnosis.rough_error.powi(2) / variances[places[slow]];
            (SLOW_QUANTITIES[slow].1 / ess - claimed).max(0.0)
        });

        for ((own, theirs), variance) in measurements.iter_mut().zip(&self.quantities).zip(variances) {
            let is_merely_rare = own.verdict() == Verdict::Constant && own.diagnosis.rough_error > 0.0;
            let follows_order = theirs.shares.iter().any(|&share| share >= LEAST_SHARE);
            if own.estimate().error.is_none() && !(is_merely_rare && follows_order) {
                continue;
            }
            let from_slow = (theirs.shares[0] * lacking[0]).max(theirs.shares[1] * lacking[1]) * variance;
            let squared = own.diagnosis.rough_error.powi(2);
            let at_own_pace = squared * variance / own.diagnosis.spread.powi(2);
            own.diagnosis.estimate.error = Some((squared + from_slow).max(at_own_pace).sqrt());
            own.withhold_if_not_linear();
        }

        summary.energy = measurements[0].estimate();
        // G(r) and S(k) rest on the same excursions as m does.
        let factor = measurements[order].estimate().error.map_or(1.0, |error| error / own_order.rough_error);
        if let Some(lattice) = &mut summary.lattice {
            for (_, estimate) in lattice.correlation.iter_mut().chain(&mut lattice.structure) {
                estimate.error = estimate.error.map(|error| factor * error);
            }
        }
    }
}
