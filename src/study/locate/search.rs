//! Where order sets in, by the scans of the whole range.

use super::scaling::{Pair, grid, pairs, rising_root};
use super::{Channel, Locator};
use crate::lattice::Lattice;
use crate::measure::Observable;
use crate::model::Clock;
use crate::model::Order;
use crate::stats::Density;

/// How far the decay must fall below its critical value, as a share of it, for order to have set in.
const CLEARLY_ORDERED: f64 = 0.7;
/// At a BKT point the decay nears its limit only as 1/(ln L + this). The constant is not universal, so errors cover
/// the whole range.
pub(super) const LOG_OFFSET: f64 = 4.0;
pub(super) const LOG_OFFSETS: [f64; 2] = [1.5, 12.0];

/// One place to look more closely.
#[derive(Debug, Clone, Copy)]
pub(super) struct Search {
    pub channel: Channel,
    /// For the lower end of a critical phase, the number of directions that the order parameter can lock onto.
    pub directions: Option<usize>,
    /// Where the scans of the whole range put it.
    pub guess: f64,
}

/// The side of the smallest lattice worth a scan: about fifty sites.
pub(super) fn least_side(lattice: &Lattice) -> usize {
    fitting_side(lattice, lattice.crystal().map_or(0.0, |crystal| crystal.side_for(50.0)))
}

/// The nearest side that the sublattices divide.
pub(super) fn fitting_side(lattice: &Lattice, side: f64) -> usize {
    let period = lattice.crystal().map_or(1, |crystal| crystal.unit_cell.sublattices.period());
    (side / period as f64).round() as usize * period
}

/// What can order. A field on a ferromagnet leaves no symmetry for the magnetisation to break.
pub(super) fn channels(clock: &Clock) -> Vec<Channel> {
    let spin = clock.system().order().is_some_and(|order| order != Order::Uniform || clock.field == 0.0);
    let chirality = Observable::Chirality.is_defined_on(&clock.system()) && clock.system().is_antiferromagnet();
    [(spin, Channel::Spin), (chirality, Channel::Chirality)].into_iter().filter(|own| own.0).map(|own| own.1).collect()
}

/// The directions of the order parameter, if there are enough for a critical phase: η must rise from 4/p² to ¼.
pub(super) fn many_directions(clock: &Clock) -> Option<usize> {
    let sublattices = if clock.system().order()? == Order::Uniform { 1 } else { clock.lattice.sublattices() };
    let directions = if clock.q.is_multiple_of(sublattices) { clock.q } else { clock.q * sublattices };
    (directions > 4 && !clock.is_potts() && clock.field == 0.0 && clock.lattice.dimensions() == 2).then_some(directions)
}

/// Every transition that this model could have, with no guess at its place.
pub(super) fn candidates(clock: &Clock) -> impl Iterator<Item = Search> + use<> {
    let upper = channels(clock).into_iter().map(|channel| (channel, None));
    let lower = many_directions(clock).map(|directions| (Channel::Spin, Some(directions)));
    upper.chain(lower).map(|(channel, directions)| Search { channel, directions, guess: f64::NAN })
}

impl Search {
    /// The decay at which it lies, roughly, whatever its kind.
    pub fn level(&self, clock: &Clock) -> f64 {
        match self.directions {
            Some(directions) => 4.0 / (directions * directions) as f64,
            None if clock.lattice.dimensions() == 2 => 0.25,
            None => 1.0,
        }
    }

    pub fn may_be_bkt(&self, clock: &Clock) -> bool {
        self.channel == Channel::Spin && many_directions(clock).is_some()
    }

    /// The decay that a pair shows there. At a BKT point, that has a logarithmic correction with this `offset`.
    pub fn level_for(&self, pair: &Pair, offset: f64) -> f64 {
        let clock = &pair.0[0].clock;
        let correction = if self.may_be_bkt(clock) { 0.5 / (pair.log_side() + offset) } else { 0.0 };
        self.level(clock) * if self.directions.is_some() { 1.0 + correction } else { 1.0 - correction }
    }

    /// Where the decay reaches a level, near the temperatures of the larger size; NaN if it does not.
    pub fn crossing(&self, pair: &Pair, densities: [&Density; 2], level: f64) -> f64 {
        rising_root(pair.0[1].reach(2.0), 12, |temperature| pair.decay(self.channel, densities, temperature) - level)
    }
}

impl Locator {
    /// By the two largest scans of the whole range.
    pub(super) fn searches(&self) -> &[Search] {
        self.searches.get_or_init(|| self.find_searches())
    }

    fn find_searches(&self) -> Vec<Search> {
        let scouts = self.sizes(None);
        let Some(&pair) = pairs(&scouts).last() else { return Vec::new() };

        let found = |search: Search| {
            let level = search.level_for(&pair, LOG_OFFSET);
            let decay = |temperature| pair.decay(search.channel, pair.wholes(), temperature);
            let guess = rising_root(self.range, 120, |temperature| decay(temperature) - level);
            let is_ordered_below =
                || grid([self.range[0], guess], 30).any(|temperature| decay(temperature) < CLEARLY_ORDERED * level);
            // A narrow range may end before the order is complete.
            let is_near_end = guess < 1.15 * self.range[0];
            (guess.is_finite() && (is_near_end || is_ordered_below())).then_some(Search { guess, ..search })
        };
        candidates(&self.clock).filter_map(found).collect()
    }
}
