//! Averages over disorder at a few temperatures, and smooth curves through them.

use super::Averages;
use super::histograms::MOMENTS;

/// A curve is the polynomial through so many of the nearest temperatures.
const POINTS: usize = 4;
/// It is trusted this far beyond the ends, as a share of the last step.
const REACH: f64 = 0.3;

/// Thermal means at one temperature, or sums of them.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct MeansRow {
    pub energy: f64,
    pub variance: f64,
    pub moments: [f64; MOMENTS],
}

impl MeansRow {
    pub fn add(&mut self, other: &Self, factor: f64) {
        self.energy += factor * other.energy;
        self.variance += factor * other.variance;
        self.moments.iter_mut().zip(other.moments).for_each(|(sum, more)| *sum += factor * more);
    }
}

#[derive(Debug)]
pub(crate) struct MeansTable {
    /// Rising.
    log_temperatures: Vec<f64>,
    rows: Vec<MeansRow>,
}

impl MeansTable {
    /// From groups of realisations, each with its number and its sums at each temperature.
    pub(super) fn new<'a>(
        temperatures: &[f64],
        groups: impl Iterator<Item = &'a (f64, &'a [MeansRow])> + Clone,
    ) -> Self {
        let count: f64 = groups.clone().map(|group| group.0).sum();
        let mut rows = vec![MeansRow::default(); temperatures.len()];
        for (_, sums) in groups {
            rows.iter_mut().zip(*sums).for_each(|(row, sums)| row.add(sums, count.recip()));
        }
        Self { log_temperatures: temperatures.iter().map(|temperature| temperature.ln()).collect(), rows }
    }

    /// Moments are interpolated in their logarithms, which keeps them positive.
    pub(super) fn at(&self, beta: f64) -> Averages {
        let (place, knots) = (-beta.ln(), &self.log_temperatures);
        let last = knots.len() - 1;
        let is_within = place > knots[0] - REACH * (knots[1] - knots[0])
            && place < knots[last] + REACH * (knots[last] - knots[last - 1]);

        // Beyond the ends only a straight line is safe.
        let points = if is_within { POINTS.min(knots.len()) } else { 2 };
        let first = knots.partition_point(|&knot| knot < place).saturating_sub(points / 2).min(knots.len() - points);
        let near = first..first + points;
        let mut sum = MeansRow::default();
        for own in near.clone() {
            let others = near.clone().filter(|&other| other != own);
            let factor = others.map(|other| (place - knots[other]) / (knots[own] - knots[other])).product();
            let row = self.rows[own];
            sum.add(&MeansRow { moments: row.moments.map(|moment| moment.max(f64::MIN_POSITIVE).ln()), ..row }, factor);
        }
        Averages {
            log_partition: f64::NAN,
            energy: sum.energy,
            variance: sum.variance.max(0.0),
            moments: sum.moments.map(f64::exp),
            overlap: f64::from(is_within),
            coarseness: 0.0,
        }
    }
}
