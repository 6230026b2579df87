//! Where order sets in, by the scans of the whole range.

use super::scaling::{Pair, grid, pairs, rising_root};
use super::{Channel, Locator, glass};
use crate::engine::is_watched_by_overlap;
use crate::measure::{Observable, moments};
use crate::model::{Clock, Order, SpinSystem};
use crate::stats::Density;

/// How far the decay must fall below its critical value, as a share of it, for order to have set in.
const CLEARLY_ORDERED: f64 = 0.7;
/// At a BKT point the decay nears its limit only as 1/(ln L + this). The constant is not universal, so errors cover
/// the whole range.
pub(super) const LOG_OFFSET: f64 = 4.0;
pub(super) const LOG_OFFSETS: [f64; 2] = [1.5, 12.0];

/// Order in the spins brings an overlap with it. Down to this share of where that sets in, the two are one transition.
const APART_FROM_SPINS: f64 = 0.8;

/// Where 2θ has its transition, m² falls with a power of 1/16 if both order together. Above the first of these powers
/// they may be two transitions, and above the second they are.
const APART_FROM_NEMATIC: [f64; 2] = [0.18, 0.6];

const BREAKS_MORE: &str = "The spins order here. Their pattern also breaks a symmetry that is not watched, such as a \
                           sense of turning, so one transition cannot be told from two.";
const NEAR_NEMATIC: &str =
    "The spins order here, but too near the order of their axes for these sizes to tell the two apart.";
const RANDOM_SIGNS: &str = "The spins order here, but with bonds of both signs η has no known value at a BKT point.";
const OTHER_HARMONICS: &str =
    "The spins order here, but a harmonic whose order is not watched may change the kind of transition.";

/// One place to look more closely.
#[derive(Debug, Clone, Copy)]
pub(super) struct Search {
    pub channel: Channel,
    /// For the lower end of a critical phase, the number of directions that the order parameter can lock onto.
    pub directions: Option<usize>,
    /// Where the scans of the whole range put it.
    pub guess: f64,
    /// Whether the spins' axes are ordered already, which leaves them only two ways to point.
    is_within_nematic: bool,
    /// Why its result cannot be trusted, if so.
    pub caveat: Option<&'static str>,
}

/// The side of the smallest lattice worth a scan: about fifty sites.
pub(super) fn least_side(clock: &Clock) -> usize {
    let Some(crystal) = clock.lattice.crystal() else { return 0 };
    let reach = crystal.unit_cell.reach.into_iter().max().unwrap_or(0);
    let least = if crystal.sites_a_cell() > 4 { 2 } else { 4 }.max(2 * reach);
    fitting_side(clock, crystal.side_for(50.0)).max(least.next_multiple_of(period(clock)))
}

/// The nearest side that the order fits.
pub(super) fn fitting_side(clock: &Clock, side: f64) -> usize {
    (side / period(clock) as f64).round().max(1.0) as usize * period(clock)
}

/// On a cell of the user's own it is even, which lets the quickest sweep apply.
fn period(clock: &Clock) -> usize {
    match clock.system().ordering().map(|ordering| ordering.period.unwrap_or(1)) {
        Some(period) if period % 2 == 1 => 2 * period,
        Some(period) => period,
        None => clock.lattice.crystal().map_or(1, |crystal| crystal.unit_cell.sublattices.period()),
    }
}

/// What can order. A field on a ferromagnet leaves no symmetry for the magnetisation to break.
pub(super) fn channels(clock: &Clock) -> Vec<Channel> {
    let system = clock.system();
    let mut channels = Vec::new();
    if system.order().is_some() && !system.field_makes_order() {
        channels.push(Channel::Spin);
    }
    match moments::second_order(&system) {
        // In a field the overlap is never zero, and its ratio tells nothing.
        _ if is_watched_by_overlap(&system) => channels.extend((!system.has_field()).then_some(Channel::Overlap)),
        Some(Observable::Chirality) if system.is_antiferromagnet() => channels.push(Channel::Chirality),
        Some(Observable::NematicOrder) if clock.field == 0.0 => channels.push(Channel::Nematic),
        _ => {}
    }
    channels
}

/// The directions of what orders, if there are enough for a critical phase: η must rise from 4/p² to ¼.
fn many_directions(clock: &Clock, channel: Channel) -> Option<usize> {
    let system = clock.system();
    let turns_of_pattern = match system.order() {
        Some(Order::Uniform) | None => 1,
        Some(Order::Modes) => 2,
        Some(_) => clock.lattice.sublattices(),
    };
    let directions = match channel {
        Channel::Spin if system.order().is_none() => return None,
        Channel::Spin if clock.q.is_multiple_of(turns_of_pattern) => clock.q,
        Channel::Spin => clock.q * turns_of_pattern,
        Channel::Nematic if clock.q.is_multiple_of(2) => clock.q / 2,
        Channel::Nematic => clock.q,
        Channel::Chirality | Channel::Overlap => return None,
    };
    (directions > 4 && !clock.is_potts() && clock.field == 0.0 && clock.lattice.dimensions() == 2).then_some(directions)
}

/// Every transition that this model could have, with no guess at its place.
pub(super) fn candidates(clock: &Clock) -> impl Iterator<Item = Search> + use<> {
    let upper = channels(clock).into_iter().map(|channel| (channel, None));
    let lower =
        channels(clock).into_iter().filter_map(|channel| Some((channel, Some(many_directions(clock, channel)?))));
    let search = |(channel, directions)| {
        let caveat = if channel == Channel::Spin { caveat_on_spins(&clock.system(), clock) } else { None };
        Search { channel, directions, guess: f64::NAN, is_within_nematic: false, caveat }
    };
    upper.chain(lower).map(search).collect::<Vec<_>>().into_iter()
}

/// A BKT point is found by its value of η, which holds only if nothing else orders with the spins.
fn caveat_on_spins(system: &SpinSystem, clock: &Clock) -> Option<&'static str> {
    many_directions(clock, Channel::Spin)?;
    let is_watched =
        |order: usize| order == 2 && channels(clock).contains(&Channel::Nematic) && system.has_plain_nematic();
    let has_unwatched = (2..=system.q / 2).any(|order| system.pair.amplitude(order) != 0.0 && !is_watched(order));
    if system.order() == Some(Order::Modes) && !system.is_collinear() {
        Some(BREAKS_MORE)
    } else if system.is_glass() {
        Some(RANDOM_SIGNS)
    } else {
        (has_unwatched && system.pair.has_several_wells()).then_some(OTHER_HARMONICS)
    }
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
        many_directions(clock, self.channel).is_some() && (self.directions.is_some() || !self.is_within_nematic)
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
            let mut guess = rising_root(self.range, 120, |temperature| decay(temperature) - level);
            if guess.is_nan() && search.channel == Channel::Overlap {
                guess = glass::guess_beyond(self.range[1], decay(self.range[1]));
            }
            let is_ordered_below =
                || grid([self.range[0], guess], 30).any(|temperature| decay(temperature) < CLEARLY_ORDERED * level);
            // A narrow range may end before the order is complete.
            let is_near_end = guess < 1.15 * self.range[0];
            (guess.is_finite() && (is_near_end || is_ordered_below())).then_some(Search { guess, ..search })
        };
        let mut searches: Vec<_> = candidates(&self.clock).filter_map(found).collect();
        let of_spins =
            searches.iter().filter(|own| own.channel == Channel::Spin).fold(0.0, |most, own| own.guess.max(most));
        // On a plane the overlap's length grows so fast in the cold that small sizes seem ordered, with no transition.
        let can_freeze = |guess: f64| self.clock.lattice.dimensions() > 2 && of_spins < APART_FROM_SPINS * guess;
        searches.retain(|own| own.channel != Channel::Overlap || can_freeze(own.guess));
        part_nematic_from_spins(&mut searches, |temperature| pair.decay(Channel::Spin, pair.wholes(), temperature));
        searches
    }
}

/// Order in θ brings order in 2θ with it, which is then no transition of its own.
fn part_nematic_from_spins(searches: &mut Vec<Search>, decay_of_spins: impl Fn(f64) -> f64) {
    let [perhaps, surely] = APART_FROM_NEMATIC;
    let decays = searches.iter().filter(|own| own.channel == Channel::Nematic).map(|own| decay_of_spins(own.guess));
    let greatest = decays.fold(0.0, f64::max);
    searches.retain(|own| own.channel != Channel::Nematic || decay_of_spins(own.guess) > surely);

    // Axes that have locked leave the spins nothing to lock.
    if searches.iter().any(|own| own.channel == Channel::Nematic && own.directions.is_some()) {
        searches.retain(|own| own.channel != Channel::Spin || own.directions.is_none());
    }
    for search in searches.iter_mut().filter(|own| own.channel == Channel::Spin && own.directions.is_none()) {
        search.is_within_nematic = greatest > surely;
        if (perhaps..=surely).contains(&greatest) {
            search.caveat = Some(NEAR_NEMATIC);
        }
    }
}
