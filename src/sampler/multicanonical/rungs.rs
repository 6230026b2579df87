//! Which temperature a sweep from each energy takes.
//!
//! Rung k is chosen in proportion to exp(−βₖH)/Zₖ, as in simulated tempering. The way back from any energy that a sweep
//! is likely to reach then has a fair chance too.

use super::Flattening;
use super::survey::BINS;

/// For the edge of each bin, the chance of each rung. Between two edges the chances are a mixture of theirs.
#[derive(Default)]
pub(super) struct RungChoice {
    chances: Vec<f64>,
    rungs: usize,
    /// For each edge, the rungs before this one have no chance.
    firsts: Vec<usize>,
}

/// A rung that is less likely than this, beside the likeliest, is never chosen.
const LEAST_ODDS: f64 = 1e-4;

impl RungChoice {
    pub fn new(flattening: &Flattening) -> Self {
        let survey = &flattening.survey;
        let betas: Vec<_> = survey.betas().collect();
        let mut choice = Self { rungs: betas.len(), ..Self::default() };
        for edge in 0..=BINS {
            let height = (survey.edge(edge) - flattening.cold_end).max(0.0);
            let exponents = betas.iter().zip(&flattening.log_partitions).map(|(beta, log_z)| -beta * height - log_z);
            let greatest = exponents.clone().fold(f64::NEG_INFINITY, f64::max);
            let odds_of =
                |exponent: f64| if exponent > greatest + LEAST_ODDS.ln() { (exponent - greatest).exp() } else { 0.0 };
            let odds: Vec<_> = exponents.map(odds_of).collect();

            let total: f64 = odds.iter().sum();
            choice.firsts.push(odds.iter().position(|&own| own > 0.0).unwrap_or(0));
            choice.chances.extend(odds.iter().map(|own| own / total));
        }
        choice
    }

    /// `place` is a bin and how far through it the energy lies.
    pub fn chance(&self, (bin, share): (usize, f64), rung: usize) -> f64 {
        let [lower, upper] = [bin, bin + 1].map(|edge| self.chances[edge * self.rungs + rung]);
        lower + share * (upper - lower)
    }

    pub fn choose(&self, place: (usize, f64), mut uniform: f64) -> usize {
        let first = self.firsts[place.0].min(self.firsts[place.0 + 1]);
        for rung in first..self.rungs {
            uniform -= self.chance(place, rung);
            if uniform < 0.0 {
                return rung;
            }
        }
        first
    }
}
