//! What to sample next.

use super::scaling::{ENOUGH_TO_JUDGE, Pair, Size, grid, pairs};
use super::search::{LOG_OFFSET, Search, fitting_side, least_side};
use super::{Channel, Locator};
use crate::base::{memory, round_to_figures};
use crate::engine::{Scan, is_watched_by_overlap};
use crate::lattice::Lattice;

/// A further size is begun only if it can reach an ESS that is worth more than the drift that it removes: much where
/// sizes drift little, less where they drift more, and least across a barrier or without clusters.
const WANTED_ESS: [f64; 3] = [6000.0, 2000.0, 300.0];
/// From this barrier on, scans follow the peak of the specific heat, by multicanonical walks.
pub(super) const CLEAR_BARRIER: f64 = 0.8;
/// A walk covers every temperature, so those that are read from it lie this many times further apart than rungs would.
const WALK_STEPS: f64 = 2.0;
/// A polynomial through the rungs needs them this much closer than reweighting does.
const INTERPOLATED_STEPS: f64 = 0.5;
/// In the logarithm of T.
const LONGEST_STEP: f64 = 0.15;
/// The shares of the time for the largest size, the next, and so on.
pub(super) const SHARES: [f64; 4] = [0.58, 0.28, 0.11, 0.03];
const LEAST_SCOUTING_STEPS: u64 = 600;
const LEAST_SCOUTING_REALISATIONS: u64 = 8;
const MOST_ATTEMPTS: u64 = 3;
const MOST_SITES: usize = 1 << 20;
/// Hundreds of realisations are needed, so with disorder the sizes stay this many times smaller.
const SMALLER_WITH_DISORDER: usize = 16;

pub(super) enum Step {
    Advance(usize),
    /// It takes the place of one of its size and search.
    Begin(Box<Scan>),
}

/// For the histograms and their reweightings; and for a site of a rung, with the smaller sizes before it.
pub(super) const BYTES_A_SEARCH: f64 = 100e6;
const BYTES_A_SITE: usize = 32;

impl Locator {
    /// `None` if there is nothing more to learn.
    pub(super) fn next_step(&self, budget: f64) -> Option<Step> {
        if self.answer_without_sampling().is_some() {
            return None;
        }
        let is_scouting = self.scans.iter().all(|scan| scan.search.is_none());
        if is_scouting && let Some(step) = self.scout(budget) {
            return Some(step);
        }
        let searches = self.searches();
        let spent_on =
            |search: usize| self.indices(Some(search)).into_iter().map(|index| self.scans[index].seconds).sum::<f64>();
        let poorest = (0..searches.len()).min_by(|&a, &b| spent_on(a).total_cmp(&spent_on(b)))?;
        let seconds_left = (budget - self.spent) / searches.len() as f64;
        Some(match &searches[poorest] {
            search if search.channel == Channel::Overlap => self.narrow_on_glass(poorest, search, seconds_left),
            search => self.narrow(poorest, search, seconds_left),
        })
    }

    /// Two sizes over the whole range, and more while they neither find order nor rule a transition out.
    fn scout(&self, budget: f64) -> Option<Step> {
        let scouts = self.indices(None);
        for (number, &index) in scouts.iter().enumerate() {
            let scan = &self.scans[index];
            let most = [0.03, 0.09, 0.7][number.min(2)] * budget;
            let is_wanting = scan.seconds < 0.1 * most.min(0.1 * budget) || scan.ess() < 3.0 * ENOUGH_TO_JUDGE;
            let is_young = match &scan.realisations {
                Some(realisations) => realisations.count < LEAST_SCOUTING_REALISATIONS,
                None => scan.steps < LEAST_SCOUTING_STEPS,
            };
            if is_young || (scan.seconds < most && is_wanting) {
                return Some(Step::Advance(index));
            }
        }
        // A glass settles only at the smallest sizes.
        let is_slow = is_watched_by_overlap(&self.clock.system());
        let growth = if is_slow { 1.0 + 0.5 * scouts.len() as f64 } else { f64::from(1 << scouts.len()) };
        let side = fitting_side(&self.clock, growth * least_side(&self.clock) as f64);
        let is_open = || {
            let is_affordable = fits(&self.clock.lattice.with_side(side), MOST_SITES / 16, 16);
            is_affordable && self.searches().is_empty() && self.explain_absence(&self.sizes(None)).is_err()
        };
        let wants_more = scouts.len() < 2 || is_open();
        if !wants_more {
            return None;
        }
        let scan = Scan::new(&self.clock, self.seed, side, grid(self.range, 16).collect(), None, 0);
        Some(Step::Begin(Box::new(scan)))
    }

    /// The next step of one search.
    fn narrow(&self, number: usize, search: &Search, seconds_left: f64) -> Step {
        let indices = self.indices(Some(number));
        if let Some(&unready) = indices.iter().find(|&&index| self.scans[index].ess() < ENOUGH_TO_JUDGE) {
            return Step::Advance(unready);
        }
        let sizes = self.sizes(Some(number));
        if let Some(&without_data) = indices.get(sizes.len()) {
            return Step::Advance(without_data);
        }
        let Some(&pair) = pairs(&sizes).last() else { return self.open(number, search, sizes.first()) };

        let place = centre(search, &pair);
        if let Some(step) = self.repeat_a_miss(number, &pair, place) {
            return step;
        }
        // Three sizes are needed, whatever they cost.
        let most_seconds = if sizes.len() < 3 { f64::INFINITY } else { SHARES[0] * seconds_left };
        if let Some(step) = self.add_larger_size(number, search, &pair, place, most_seconds) {
            return step;
        }

        Step::Advance(most_neglected(&sizes).unwrap_or(pair.0[1].index))
    }

    /// Begins a size again if its temperatures missed the transition.
    fn repeat_a_miss(&self, number: usize, pair: &Pair, (centre, uncertainty): (f64, f64)) -> Option<Step> {
        for size in pair.0.iter().rev() {
            let is_near = [-1.5, 0.0, 1.5].into_iter().any(|errors| size.covers(centre + errors * uncertainty));
            if !is_near && size.scan.attempt < MOST_ATTEMPTS {
                let (variance, attempt) = (variance_near(size, centre), size.scan.attempt + 1);
                let aim = Aim { centre, variance, has_barrier: pair.0[1].has_barrier(), attempt };
                return Some(self.begin(number, size.scan.side, aim));
            }
        }
        None
    }

    fn add_larger_size(
        &self,
        number: usize,
        search: &Search,
        pair: &Pair,
        (centre, uncertainty): (f64, f64),
        most_seconds: f64,
    ) -> Option<Step> {
        let last = pair.0[1];
        let [small, large] = pair.0.map(|size| variance_near(&size, centre));
        // The next size has a narrower range of temperatures, and must not miss.
        let is_sure = uncertainty < 0.4 * centre * centre / large.sqrt();
        if !is_sure {
            return None;
        }

        let is_affordable = |&side: &usize| most_seconds.is_infinite() || cost(search, pair, side) <= most_seconds;
        let side = larger_sides(&last).into_iter().find(is_affordable)?;
        let power = ((large / small).ln() / pair.log_ratio()).max(1.6);
        let variance = large * (side as f64 / last.scan.side as f64).powf(power);
        Some(self.begin(number, side, Aim { centre, variance, has_barrier: last.has_barrier(), attempt: 0 }))
    }

    /// The first size of a search, or the second.
    fn open(&self, number: usize, search: &Search, first: Option<&Size>) -> Step {
        if let Some(first) = first
            && first.has_barrier()
        {
            let centre = first.peaks().temperature;
            let side = larger_sides(first)[0];
            let growth = (side as f64 / first.scan.side as f64).powi(2 * first.clock.lattice.dimensions() as i32);
            let variance = growth * first.at(centre).variance;
            return self.begin(number, side, Aim { centre, variance, has_barrier: true, attempt: 0 });
        }
        let scout = self.sizes(None)[usize::from(first.is_some())];
        let variance = scout.at(search.guess).variance;
        self.begin(number, scout.scan.side, Aim { centre: search.guess, variance, has_barrier: false, attempt: 0 })
    }

    /// A few rungs around the centre, as far apart as the variance lets their histograms overlap.
    fn begin(&self, search: usize, side: usize, Aim { centre, variance, has_barrier, attempt }: Aim) -> Step {
        // The smallest sizes are cheap, and their transitions lie furthest off. Averages over disorder are interpolated.
        let is_small = side <= 2 * least_side(&self.clock);
        let has_disorder = !self.clock.lattice.disorder.is_absent();
        let rungs = if is_small || has_disorder { 2 } else { 1 };
        let step = centre / variance.sqrt();
        let step = match (has_barrier, has_disorder) {
            (true, _) => (WALK_STEPS * step).min(LONGEST_STEP),
            (_, true) => INTERPOLATED_STEPS * step.min(LONGEST_STEP),
            _ => step.min(LONGEST_STEP),
        };
        let temperatures = (-rungs..=rungs).map(|rung| round_to_figures(centre * (step * f64::from(rung)).exp(), 9));
        let scan = Scan::new(&self.clock, self.seed, side, temperatures.collect(), Some(search), attempt);
        Step::Begin(Box::new(if has_barrier { scan.flattened(&self.clock) } else { scan }))
    }
}

/// Where a new scan should look.
#[derive(Clone, Copy)]
struct Aim {
    centre: f64,
    /// That of H there.
    variance: f64,
    has_barrier: bool,
    attempt: u64,
}

impl Size<'_> {
    pub fn has_barrier(&self) -> bool {
        self.peaks().barrier > CLEAR_BARRIER
    }
}

/// The scan that has had least of its share of the time.
pub(super) fn most_neglected(sizes: &[Size]) -> Option<usize> {
    let neglect = |(size, share): &(&Size, f64)| size.scan.seconds / share;
    let neglected = sizes.iter().rev().zip(SHARES).min_by(|a, b| neglect(a).total_cmp(&neglect(b)));
    neglected.map(|(size, _)| size.index)
}

/// Whether there is room for a scan of this lattice, with so many rungs on each thread.
fn fits(lattice: &Lattice, most_sites: usize, rungs: usize) -> bool {
    let bytes = lattice.places() * rungs * rayon::current_num_threads() * BYTES_A_SITE;
    let most_sites = if lattice.disorder.is_absent() { most_sites } else { most_sites / SMALLER_WITH_DISORDER };
    lattice.places() <= most_sites && memory::has_room_for(BYTES_A_SEARCH + bytes as f64)
}

fn variance_near(size: &Size, temperature: f64) -> f64 {
    let [coldest, hottest] = size.reach(1.0);
    size.at(temperature.clamp(coldest, hottest)).variance
}

/// Where a pair puts the transition, and the error of that. If beyond its reach, as far that way as it reaches.
fn centre(search: &Search, pair: &Pair) -> (f64, f64) {
    let [small, large] = pair.0.map(|size| size.peaks());
    if large.barrier > CLEAR_BARRIER {
        // The peak nears the transition as 1/N.
        let share = pair.0[0].clock.sites() as f64 / pair.0[1].clock.sites() as f64;
        return (large.temperature + (large.temperature - small.temperature) * share * 0.75, 0.0);
    }

    let level = search.level_for(pair, LOG_OFFSET);
    let [coldest, hottest] = pair.0[1].reach(2.0);
    let centre = match search.crossing(pair, pair.wholes(), level) {
        crossing if crossing.is_finite() => crossing,
        _ if pair.decay(search.channel, pair.wholes(), hottest) < level => hottest,
        _ => coldest,
    };
    // Both are best known among the rungs.
    let [first, last] = pair.0[1].reach(0.0);
    let [decay, slope] = pair.decay_and_slope(search.channel, centre.clamp(first, last));
    let uncertainty = decay.error.zip(slope.mean).map_or(0.0, |(error, slope)| error / slope.abs());
    (centre, uncertainty.min(0.1 * centre))
}

/// The sides that could come next, the best first.
fn larger_sides(last: &Size) -> Vec<usize> {
    let lattice = &last.clock.lattice;
    let factors = match lattice.dimensions() {
        2 if last.has_barrier() => vec![1.5],
        _ if last.has_barrier() => vec![1.3],
        2 => vec![2.0],
        _ => vec![2.0, 1.5],
    };
    factors.into_iter().map(|factor| fitting_side(&last.clock, factor * last.scan.side as f64)).collect()
}

/// The seconds that a larger side would need, by how the cost of an effective draw grew within the pair.
fn cost(search: &Search, pair: &Pair, side: usize) -> f64 {
    let last = pair.0[1];
    let [previous_cost, cost] = pair.0.map(|size| size.scan.seconds / size.scan.ess());
    if !fits(&last.clock.lattice.with_side(side), MOST_SITES, 3) {
        return f64::INFINITY;
    }

    let least_power = last.clock.lattice.dimensions() as f64 + if last.clock.system().has_traps() { 2.0 } else { 0.3 };
    let power = ((cost / previous_cost).ln() / pair.log_ratio()).max(least_power);
    let wanted = if last.has_barrier() || last.clock.system().has_traps() {
        WANTED_ESS[2]
    } else if last.clock.lattice.dimensions() > 2 || search.may_be_bkt(&last.clock) {
        WANTED_ESS[1]
    } else {
        WANTED_ESS[0]
    };
    wanted * cost * (side as f64 / last.scan.side as f64).powf(power)
}
