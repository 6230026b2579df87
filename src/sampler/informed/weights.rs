//! The weights and chances of every value, for eight sites at once: one a lane.

use fearless_simd::prelude::*;

use super::LocalEnergy;
use crate::simd::{LANES, Row, exp, load, splat, vectorise};

/// A steeper rise or fall counts as this in a proposal, so that no weight overflows. The test uses the true one.
const STEEPEST: f64 = 100.0;
/// Below this, 1 − exp(−x) is x to more figures than the subtraction would leave.
const SMALL: f64 = 1e-8;

/// A row for each value.
pub(super) struct Weights {
    rows: Vec<Row>,
    own: Row,
    rises: Vec<f64>,
}

impl Weights {
    pub fn new(levels: usize) -> Self {
        Self { rows: vec![[0.0; LANES]; levels], own: [0.0; LANES], rises: vec![0.0; levels] }
    }

    pub fn of(&self, lane: usize, level: u8) -> f64 {
        self.rows[usize::from(level)][lane]
    }

    /// A value by its weight, given a number uniform below their sum.
    pub fn draw(&self, lane: usize, mut rest: f64) -> u8 {
        let mut drawn = 0;
        for (level, row) in self.rows.iter().enumerate() {
            // Rounding must not lead to a weight of zero.
            drawn = std::hint::select_unpredictable(rest >= 0.0 && row[lane] > 0.0, level, drawn);
            rest -= row[lane];
        }
        drawn as u8
    }

    /// Fills the rows with exp(d/2), which is 1 for a site's own value.
    #[inline(always)]
    fn fill<S: Simd>(&mut self, simd: S, around: &LocalEnergy, spins: &[u8], sites: impl Iterator<Item = usize>) {
        self.rows.fill([0.0; LANES]);
        for (lane, site) in (0..LANES).zip(sites) {
            around.rises(spins, site, &mut self.rises);
            self.rows.iter_mut().zip(&self.rises).for_each(|(row, &rise)| row[lane] = rise);
            self.own[lane] = spins[site].into();
        }
        for row in &mut self.rows {
            // A user's target may yield NaN, which fails the comparison.
            let rise = load(simd, row);
            *row = *exp(simd, rise.simd_gt(-STEEPEST).select(rise, splat(simd, -STEEPEST)).min(STEEPEST) * 0.5);
        }
    }

    /// Leaves w, with 0 for each site's own value, and returns each site's sum.
    pub fn weigh(&mut self, around: &LocalEnergy, spins: &[u8], sites: impl Iterator<Item = usize>) -> Row {
        vectorise!(|simd| {
            self.fill(simd, around, spins, sites);
            let own = load(simd, &self.own);
            let mut total = splat(simd, 0.0);
            for (level, row) in (0..).zip(&mut self.rows) {
                let weight = own.simd_eq(f64::from(level)).select(splat(simd, 0.0), load(simd, row));
                (*row, total) = (*weight, total + weight);
            }
            *total
        })
    }

    /// Leaves the chance of each value after a time τ: ν(1 − exp(−τw/ν)), with ν the softmax of d. The rest stays.
    pub fn evolve(&mut self, around: &LocalEnergy, spins: &[u8], sites: impl Iterator<Item = usize>, tau: f64) {
        vectorise!(|simd| {
            self.fill(simd, around, spins, sites);
            let own = load(simd, &self.own);
            let mut total = splat(simd, 0.0);
            for row in &self.rows {
                total += load(simd, row) * load(simd, row);
            }

            let inverse_total = splat(simd, 1.0) / total;
            let mut staying = splat(simd, 0.0);
            for (level, row) in (0..).zip(&mut self.rows) {
                let weight = load(simd, row);
                let is_own = own.simd_eq(f64::from(level));
                let share = weight * weight * inverse_total;
                let rate = total * tau / weight;
                let undone = is_own.select(splat(simd, 1.0), exp(simd, -rate.min(STEEPEST)));
                let done = rate.simd_lt(SMALL).select(rate, splat(simd, 1.0) - undone);
                (*row, staying) = (*(share * done), staying + share * undone);
            }
            for (level, row) in (0..).zip(&mut self.rows) {
                *row = *own.simd_eq(f64::from(level)).select(staying, load(simd, row));
            }
        });
    }
}

/// A product of many ratios, which would overflow as a plain number.
pub(super) struct Product {
    logarithm: f64,
    factor: f64,
}

impl Product {
    pub fn new() -> Self {
        Self { logarithm: 0.0, factor: 1.0 }
    }

    #[inline]
    pub fn times(&mut self, ratio: f64) {
        self.factor *= ratio;
        if !(1e-100..1e100).contains(&self.factor) {
            self.logarithm += std::mem::replace(&mut self.factor, 1.0).ln();
        }
    }

    /// The product times exp(`exponent`).
    pub fn times_exp(&self, exponent: f64) -> f64 {
        self.factor * (self.logarithm + exponent).exp()
    }
}
