//! From the scans to transitions and doubts.

use super::estimate::{bkt, continuous, first_order};
use super::glass;
use super::plan::CLEAR_BARRIER;
use super::scaling::{Pair, Size, grid, pairs};
use super::search::{LOG_OFFSET, Search, channels};
use super::{Channel, Doubt, Located, Locator, Series, Transition};
use crate::base::round_to_figures;
use crate::engine::reweighted;
use crate::measure::Observable;
use crate::stats::Estimate;

/// A barrier this high, that grows by this much with the logarithm of the side, is that of a wall between two phases.
const WALL: [f64; 2] = [1.3, 0.7];
/// 1/ν is d at a first-order transition and 0 at a BKT one. A continuous one is believed between these shares of d.
const CONTINUOUS: [f64; 2] = [0.25, 0.72];
/// At a BKT point the slope of η grows only with the logarithm of the side, and so more slowly than this power.
const STEEPEST_BKT: f64 = 0.7;
/// Fine curves take a second, which neither a search of fewer seconds than this nor an unfinished one can spare.
const SHORT_SEARCH: f64 = 8.0;
const TOO_FEW_SIZES: &str = "Order sets in here, but fewer than three sizes have settled. Give it more time.";

impl Locator {
    pub(super) fn outcome(&self, is_finished: bool) -> Located {
        let (scouts, searches) = (self.sizes(None), self.searches());
        let shows_overlap = channels(&self.clock).contains(&Channel::Overlap)
            && searches.iter().all(|search| search.channel != Channel::Spin);
        let mut located = Located {
            shows_overlap,
            scene: self.scene(),
            clock: self.clock,
            range: self.range,
            transitions: Vec::new(),
            doubts: Vec::new(),
            absence: None,
            overview: Vec::new(),
            decay: Vec::new(),
            seconds: self.spent,
            is_finished,
        };
        let is_hurried = !is_finished || self.spent < SHORT_SEARCH;
        let points = if is_hurried { 16 } else { 60 };
        located.overview.extend(scouts.iter().map(|size| overview(size, points, shows_overlap)));
        if channels(&self.clock).contains(&Channel::Spin) && !shows_overlap {
            located.decay.extend(pairs(&scouts).iter().map(|pair| decay_curve(pair, points)));
        }

        for (number, search) in searches.iter().enumerate() {
            let mut sizes = self.sizes(Some(number));
            sizes.truncate(sizes.iter().take_while(|size| size.has_settled()).count());
            let is_new = |size: &&Size| scouts.iter().all(|scout| scout.scan.side != size.scan.side);
            located.overview.extend(sizes.iter().filter(is_new).map(|size| overview(size, 9, shows_overlap)));
            if search.channel == Channel::Spin {
                let larger = pairs(&sizes).into_iter().skip(scouts.len() - 1);
                located.decay.extend(larger.map(|pair| decay_curve(&pair, 9)));
            }
            match judge(search, &sizes) {
                Ok(mut transition) => {
                    let used = sizes.iter().filter(|size| transition.sides.contains(&size.scan.side));
                    transition.realisations =
                        used.filter_map(|size| Some(size.scan.realisations.as_ref()?.count)).collect();
                    located.transitions.push(transition);
                }
                Err(doubt) => located.doubts.push(doubt),
            }
        }
        located.overview.sort_by_key(|series| series.sides[0]);
        set_aside_spins_beside_chirality(&mut located);
        located.doubts.extend(Self::doubt_of_other_order(&scouts));
        located
            .transitions
            .sort_by(|a, b| a.temperature.mean.partial_cmp(&b.temperature.mean).unwrap_or(std::cmp::Ordering::Equal));

        if searches.is_empty() && located.doubts.is_empty() {
            match self.explain_absence(&scouts) {
                Ok(absence) => located.absence = Some(absence),
                Err(reason) => located.doubts.push(Doubt { near: None, reason: reason.to_owned() }),
            }
        }
        located
    }
}

fn overview(size: &Size, points: usize, shows_overlap: bool) -> Series {
    if shows_overlap {
        let points = size.curve(points, |_, averages| Channel::Overlap.square(averages).sqrt());
        return Series { sides: vec![size.scan.side], points };
    }
    let observable =
        if size.clock.system().order().is_some() { Observable::OrderParameter } else { Observable::SpecificHeat };
    let value = |temperature, averages: &_| {
        reweighted(&size.clock.system(), temperature, observable, averages).unwrap_or(f64::NAN)
    };
    Series { sides: vec![size.scan.side], points: size.curve(points, value) }
}

fn decay_curve(pair: &Pair, points: usize) -> Series {
    let at = |temperature: f64| {
        (temperature, pair.estimate(|densities| [pair.decay(Channel::Spin, densities, temperature)])[0])
    };
    let temperatures = grid(pair.0[1].reach(0.0), points).filter(|&temperature| pair.covers(temperature));
    Series { sides: pair.0.map(|size| size.scan.side).into(), points: temperatures.map(at).collect() }
}

/// Next to a chiral transition, the spins' order follows it at any size within reach.
fn set_aside_spins_beside_chirality(located: &mut Located) {
    let chiral =
        located.transitions.iter().find(|own| own.channel == Channel::Chirality).and_then(|own| own.temperature.mean);
    let is_beside = |near: Option<f64>| near.zip(chiral).is_some_and(|(own, chiral)| (own / chiral - 1.0).abs() < 0.04);
    let beside =
        located.transitions.extract_if(.., |own| own.channel == Channel::Spin && is_beside(own.temperature.mean));
    located.doubts.extend(beside.map(|own| Doubt { near: own.temperature.mean, reason: String::new() }));
    for doubt in located.doubts.iter_mut().filter(|doubt| is_beside(doubt.near)) {
        "The spins order here too, but too near the chiral transition for these sizes to tell the two apart."
            .clone_into(&mut doubt.reason);
    }
}

fn judge(search: &Search, sizes: &[Size]) -> Result<Transition, Doubt> {
    let pairs = pairs(sizes);
    let rough = pairs.last().map(|pair| search.crossing(pair, pair.wholes(), search.level_for(pair, LOG_OFFSET)));
    let near = rough.filter(|rough| rough.is_finite()).unwrap_or(search.guess);
    let doubt = |reason: &str| Doubt { near: Some(round_to_figures(near, 3)), reason: reason.to_owned() };
    if search.channel == Channel::Overlap {
        let near = Some(round_to_figures(search.guess, 2));
        return glass::judge(search, sizes).map_err(|reason| Doubt { near, reason: reason.to_owned() });
    }
    let (Some(last_pairs), Some(last_sizes)) = (pairs.last_chunk::<2>(), sizes.last_chunk::<3>()) else {
        return Err(doubt(TOO_FEW_SIZES));
    };

    if let Some(caveat) = search.caveat {
        return Err(doubt(caveat));
    }

    let [_, previous, last] = last_sizes.map(|size| size.peaks().barrier);
    let is_first_order = last > WALL[0] && last > previous + WALL[1] * last_pairs[1].log_ratio();

    let transition = if is_first_order {
        first_order(search, last_pairs)
    } else if search.may_be_bkt(&last_sizes[0].clock) && !steepens(search, last_pairs) {
        bkt(search, last_pairs)
    } else if search.directions.is_some() {
        return Err(doubt("The order parameter locks onto its directions here, but too abruptly for a BKT point."));
    } else {
        let transition = continuous(search, last_pairs);
        let share = transition.nu.mean.map(|nu| (nu * last_sizes[0].clock.lattice.dimensions() as f64).recip());
        if last > CLEAR_BARRIER || share > Some(CONTINUOUS[1]) {
            return Err(doubt(
                "There is a transition here, but at these sizes a weak first-order one and a continuous one look alike.",
            ));
        }
        if share < Some(CONTINUOUS[0]) {
            return Err(doubt(
                "Order sets in here, but it does not sharpen with the size as at a continuous transition.",
            ));
        }
        transition
    };

    let is_covered = |(pair, own): (&Pair, &Estimate)| {
        own.mean.is_some_and(|mean| pair.0.iter().all(|size| size.at(mean).overlap >= 0.1))
    };
    if transition.temperature.error.is_none() || !last_pairs.iter().zip(&transition.by_pair).all(is_covered) {
        return Err(doubt("Order sets in here, but the sizes do not agree on where. Give it more time."));
    }
    Ok(transition)
}

/// Whether the decay clearly grows steeper as a power of the side, as it does not at a BKT point.
fn steepens(search: &Search, pairs: &[Pair; 2]) -> bool {
    let [gentle, steep] = pairs.map(|pair| {
        let crossing = search.crossing(&pair, pair.wholes(), search.level_for(&pair, LOG_OFFSET));
        pair.decay_and_slope(search.channel, crossing)[1]
    });
    let factor = (STEEPEST_BKT * (pairs[1].log_side() - pairs[0].log_side())).exp();
    let limit =
        Estimate { mean: gentle.mean.map(|mean| factor * mean), error: gentle.error.map(|error| factor * error) };
    steep.mean > limit.mean && steep.distance(limit) > Some(2.0)
}
