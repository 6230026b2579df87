//! Which sampler is best: the one with the most effective draws a second of the quantity chosen.

use super::format::figures;
use crate::engine::record::Quantity;
use crate::engine::{Report, Summary};
use crate::scene::Scene;
use crate::scene::view::RankBy;
use crate::stats::finite;

/// The relative error of a time, on a machine that does other things too.
const TIMING_NOISE: f64 = 0.05;
/// A lead must be this many standard errors.
const CLEAR: f64 = 2.0;

/// One sampler's figures for the quantity that ranks it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Standing {
    pub quantity: Quantity,
    pub ess: f64,
    pub autocorrelation_time: f64,
    pub ess_a_second: f64,
    /// The relative error of that.
    pub noise: f64,
}

pub(crate) struct Ranking {
    pub by: RankBy,
    /// In the scene's order; `None` for a sampler whose numbers cannot be trusted.
    pub standings: Vec<Option<Standing>>,
    labels: Vec<String>,
}

impl Standing {
    pub fn of(summary: &Summary, by: RankBy, seconds: f64) -> Option<Self> {
        let measurement = summary.ranked_by(by)?;
        Some(Self {
            quantity: measurement.quantity,
            ess: measurement.ess()?,
            autocorrelation_time: summary.time_of(measurement.ess())?,
            ess_a_second: finite(measurement.ess()? / seconds)?,
            noise: measurement.diagnosis.ess_noise.hypot(TIMING_NOISE),
        })
    }
}

impl Ranking {
    pub fn new<'a>(
        scene: &Scene,
        by: RankBy,
        summaries: impl Iterator<Item = &'a Summary>,
        seconds: fn(&Summary) -> f64,
    ) -> Self {
        let by = by.on(&scene.model);
        let standings: Vec<_> = summaries.map(|summary| Standing::of(summary, by, seconds(summary))).collect();
        Self { by, labels: (0..standings.len()).map(|index| scene.label(index)).collect(), standings }
    }

    /// By the clock on the wall, as the command line ranks.
    pub fn of(report: &Report) -> Self {
        Self::new(&report.scene, report.scene.view.rank_by, report.samplers.iter(), |summary| summary.seconds)
    }

    /// [`Self::order`] without those that have no rank.
    pub fn ranked(&self) -> Vec<usize> {
        self.order().into_iter().filter(|&index| self.standings[index].is_some()).collect()
    }

    /// The samplers' places in the scene: the best first, and those with no rank last.
    pub fn order(&self) -> Vec<usize> {
        let rate = |index: usize| self.standings[index].map_or(0.0, |standing| standing.ess_a_second);
        let mut order: Vec<_> = (0..self.standings.len()).collect();
        order.sort_by(|&a, &b| rate(b).total_cmp(&rate(a)));
        order
    }

    fn best_two(&self) -> Option<[(usize, Standing); 2]> {
        let order = self.order();
        let mut ranked = order.into_iter().filter_map(|index| Some((index, self.standings[index]?)));
        Some([ranked.next()?, ranked.next()?])
    }

    /// The best sampler, if it leads another by more than the noise.
    pub fn leader(&self) -> Option<usize> {
        let [(index, best), (_, next)] = self.best_two()?;
        ((best.ess_a_second / next.ess_a_second).ln() > CLEAR * best.noise.hypot(next.noise)).then_some(index)
    }

    /// `None` until two samplers have a rank.
    pub fn sentence(&self) -> Option<String> {
        let [(first, best), (second, next)] = self.best_two()?;
        let first = &self.labels[first];
        let second = &self.labels[second];
        let quantity =
            if best.quantity == next.quantity { best.quantity.subject() } else { "the slowest quantity".to_owned() };
        Some(if self.leader().is_some() {
            let ratio = figures(best.ess_a_second / next.ess_a_second, 2);
            format!("By {quantity}, {first} leads with {ratio}× the ESS a second of {second}.")
        } else {
            format!("By {quantity}, no clear leader: {first} and {second} are within the noise.")
        })
    }
}
