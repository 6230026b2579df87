//! Whether a transition can be ruled out, where no order sets in.

use super::scaling::{Pair, Size, grid, pairs};
use super::search::{Search, candidates};
use super::{Channel, Locator};
use crate::base::round_to_figures;
use crate::stats::{Density, Estimate};

/// The peak of the specific heat may grow by this factor from one size to the next, and still be taken to level off.
const MOST_GROWTH: f64 = 1.12;
/// Small sizes misplace the critical decay by less than this share of it.
const MARGIN: f64 = 0.25;

const DISORDERED: &str =
    "With disorder each sample has a transition of its own. Use sweep with realisations, and compare sizes.";
const UNSETTLED: &str =
    "No order has shown so far, but three sizes have not settled. Give it more time, or a narrower range.";
const GROWING: &str = "No order that we measure sets in, but the peak of the specific heat may grow with the size.";
const UNWATCHED: &str =
    "We measure no order on this lattice, and a BKT point would leave no mark on the specific heat.";
const NEARLY_CRITICAL: &str = "The lattice is nearly critical at an end of the range. Widen it.";

impl Locator {
    /// Why there is no transition, or else why that is not sure.
    pub(super) fn explain_absence(&self, scouts: &[Size]) -> Result<String, &'static str> {
        if !self.clock.lattice.disorder.is_absent() {
            return Err(DISORDERED);
        }
        let has_settled = |pair: &Pair| pair.0.iter().all(Size::has_settled);
        let pair = pairs(scouts).into_iter().skip(1).rfind(has_settled).ok_or(UNSETTLED)?;
        if self.may_heat_grow(&pair) {
            return Err(GROWING);
        }
        if self.clock.system().order().is_none() && self.clock.q > 2 {
            return Err(UNWATCHED);
        }

        let mut reasons = Vec::new();
        for search in candidates(&self.clock) {
            let reason = self.rule_out(&search, &pair).ok_or(NEARLY_CRITICAL)?;
            reasons.extend(search.directions.is_none().then_some(reason));
        }
        reasons.push("the peak of the specific heat does not grow with the size".to_owned());
        Ok(reasons.join(", and "))
    }

    fn may_heat_grow(&self, pair: &Pair) -> bool {
        let peak = |density: &Density| grid(self.range, 120).map(|at| density.heat_capacity(at)).fold(0.0, f64::max);
        let sites = pair.0[1].clock.sites() as f64 / pair.0[0].clock.sites() as f64;
        let [growth] = pair.estimate(|[small, large]| [peak(large) / (sites * peak(small))]);
        growth.mean.zip(growth.error).is_none_or(|(mean, error)| mean + error > MOST_GROWTH)
    }

    /// The reason, if the whole range lies clearly on one side of this kind of transition.
    fn rule_out(&self, search: &Search, pair: &Pair) -> Option<String> {
        let level = search.level(&self.clock);
        let what = if search.channel == Channel::Spin { "m²" } else { "κ²" };
        let [coldest, hottest] =
            pair.estimate(|densities| self.range.map(|end| pair.decay(search.channel, densities, end)));
        let is_beyond = |own: Estimate, sign: f64| {
            own.deviation(Some(level * (1.0 + sign * MARGIN))).is_some_and(|errors| sign * errors > 3.0)
        };
        let power = |own: Estimate| round_to_figures(own.mean.unwrap_or(0.0), 2);

        if is_beyond(coldest, 1.0) {
            let power = power(coldest);
            return Some(format!(
                "even at the cold end {what} falls as the side to the power {power}, faster than {level}"
            ));
        }
        is_beyond(hottest, -1.0)
            .then(|| format!("even at the hot end {what} falls only as the side to the power {}", power(hottest)))
    }
}
