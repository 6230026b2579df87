//! Whether a transition can be ruled out, where no order sets in.

use super::glass::splay;
use super::scaling::{Pair, Size, grid, pairs};
use super::search::{Search, candidates, channels};
use super::{Channel, Doubt, Locator};
use crate::base::round_to_figures;
use crate::engine::is_watched_by_overlap;
use crate::measure::OtherOrder;
use crate::model::Clock;
use crate::stats::{Density, Estimate};

/// The peak of the specific heat may grow by this factor from one size to the next, and still be taken to level off.
const MOST_GROWTH: f64 = 1.12;
/// Small sizes misplace the critical decay by less than this share of it.
const MARGIN: f64 = 0.25;

const GLASS_IN_FIELD: &str =
    "In a field the overlap of a glass is never zero, so we cannot see it freeze. Use sweep with realisations.";
const FLAT_GLASS: &str =
    "At the cold end the overlap's length exceeds every side. A flat glass is held to freeze only at T = 0.";
const UNSETTLED: &str =
    "No order has shown so far, but three sizes have not settled. Give it more time, or a narrower range.";
const GROWING: &str = "No order that we measure sets in, but the peak of the specific heat may grow with the size.";
const UNWATCHED: &str =
    "We measure no order on this lattice, and a BKT point would leave no mark on the specific heat.";
const NEARLY_CRITICAL: &str = "The lattice is nearly critical at an end of the range. Widen it.";

const INCOMMENSURATE: &str = "The weights favour a spiral that no side fits, so each size would be strained differently. \
                              Use sweep, or name an order that repeats within 12 cells by `wave_vectors`.";
const COMPETING: &str =
    "No order that we measure sets in, but the couplings compete, and may favour one that we do not.";
const CHAIN: &str = "a chain whose bonds have a finite reach has none above T = 0";

impl Locator {
    /// Why there is no transition, or why none can be found, if that is known beforehand.
    pub(super) fn answer_without_sampling(&self) -> Option<Result<String, &'static str>> {
        let system = self.clock.system();
        if self.clock.lattice.dimensions() == 1 {
            return Some(Ok(CHAIN.to_owned()));
        }
        if is_watched_by_overlap(&system) && system.has_field() && !channels(&self.clock).contains(&Channel::Spin) {
            return Some(Err(GLASS_IN_FIELD));
        }
        system.ordering().is_some_and(|ordering| ordering.period.is_none()).then_some(Err(INCOMMENSURATE))
    }

    /// If the largest scan of the whole range shows an order that is not watched. It names the hottest rung that does.
    pub(super) fn doubt_of_other_order(scouts: &[Size]) -> Option<Doubt> {
        let Size { scan, clock, .. } = scouts.last()?;
        let system = clock.system();
        scan.temperatures.iter().enumerate().rev().find_map(|(rung, &temperature)| {
            let states = scan.copies.iter().filter_map(|copy| copy.state.rungs().nth(rung));
            let other = OtherOrder::in_states(&system, &states.map(|state| &state.spins[..]).collect::<Vec<_>>())?;
            Some(Doubt { near: Some(round_to_figures(temperature, 2)), reason: other.in_words(&system) })
        })
    }

    /// Why there is no transition, or else why that is not sure.
    pub(super) fn explain_absence(&self, scouts: &[Size]) -> Result<String, &'static str> {
        if let Some(answer) = self.answer_without_sampling() {
            return answer;
        }
        let has_settled = |pair: &Pair| pair.0.iter().all(Size::has_settled);
        let mut pair = pairs(scouts).into_iter().skip(1).rfind(has_settled).ok_or(UNSETTLED)?;
        // The sides of a glass lie too near each other for their difference to show.
        if is_watched_by_overlap(&self.clock.system()) && scouts[0].has_settled() {
            pair.0[0] = scouts[0];
        }
        if self.may_heat_grow(&pair) {
            return Err(GROWING);
        }
        if self.clock.system().order().is_none() && self.clock.q > 2 {
            return Err(UNWATCHED);
        }
        if may_hide_order(&self.clock) {
            return Err(COMPETING);
        }

        if is_watched_by_overlap(&self.clock.system()) && self.clock.field != 0.0 {
            return Err(GLASS_IN_FIELD);
        }

        let mut reasons = Vec::new();
        for search in candidates(&self.clock) {
            if search.channel == Channel::Overlap && self.clock.lattice.dimensions() == 2 {
                let is_below = splay(&pair, self.range[0]).deviation(Some(0.0)).is_some_and(|errors| errors < -3.0);
                let reason = "even at the cold end the overlap's length falls behind the side";
                reasons.push(is_below.then_some(reason).ok_or(FLAT_GLASS)?.to_owned());
                continue;
            }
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
        let what = match search.channel {
            Channel::Nematic => "the square of the nematic order",
            channel => channel.square_symbol(),
        };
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
        // Q² falls slowly even where a glass melts.
        (is_beyond(hottest, -1.0) && search.channel != Channel::Overlap)
            .then(|| format!("even at the hot end {what} falls only as the side to the power {}", power(hottest)))
    }
}

/// S(k) shows any order of Ising spins in no field. Other spins may order in their axes, or in their sense of turning.
fn may_hide_order(clock: &Clock) -> bool {
    clock.system().has_competing_orders() && (clock.q > 2 || clock.field != 0.0)
}
