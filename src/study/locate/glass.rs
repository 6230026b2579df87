//! The search for the freezing of a glass.
//!
//! Its sizes are small, since the time to equilibrate grows steeply with the side. Neighbouring sizes then differ too
//! little for a crossing, so each is compared with the one of half its side.

use super::estimate::continuous;
use super::plan::{SHARES, Step, most_neglected};
use super::scaling::{ENOUGH_TO_JUDGE, Pair, Size, grid};
use super::search::{Search, least_side};
use super::{Channel, Locator, Series, Transition};
use crate::base::round_to_figures;
use crate::engine::Scan;
use crate::model::Clock;
use crate::stats::Estimate;

/// The sides, as multiples of the least. Each is twice the one two before it.
const SIDES: [f64; 7] = [0.75, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0];
const LEAST_SIZES: usize = 4;
/// The ladder's ends, as multiples of the guess. That is too hot, since Q² falls more slowly with the side where a glass
/// freezes than m² does where a magnet orders. On the hottest rung a state soon forgets its past.
const LADDER: [f64; 2] = [0.7, 1.45];
/// A further size must reach this ESS, and costs at least this power of the side.
const WANTED_ESS: f64 = 2000.0;
const LEAST_POWER: f64 = 6.0;
/// Below and above a crossing, two sizes must differ by so many errors.
const CLEAR_SPLAY: f64 = 2.0;

const TOO_FEW_SIZES: &str = "The overlap grows here, but fewer than four sizes have settled. Give it more time.";
const NO_SPLAY: &str = "The overlap grows here, but the sizes do not clearly cross. Give it more time.";

fn sides(clock: &Clock) -> Vec<usize> {
    let reach = clock.lattice.crystal().and_then(|crystal| crystal.unit_cell.reach.into_iter().max()).unwrap_or(1);
    let side = |factor: f64| (factor * least_side(clock) as f64).round() as usize;
    let mut sides: Vec<_> = SIDES.map(side).into_iter().filter(|&side| side > 2 * reach).collect();
    sides.dedup();
    sides
}

impl Locator {
    /// The next step of a search by the overlap.
    pub(super) fn narrow_on_glass(&self, number: usize, search: &Search, seconds_left: f64) -> Step {
        let indices = self.indices(Some(number));
        if let Some(&unready) = indices.iter().find(|&&index| self.scans[index].ess() < ENOUGH_TO_JUDGE) {
            return Step::Advance(unready);
        }

        let sizes = self.sizes(Some(number));
        let is_affordable = |side: usize| match sizes.last() {
            Some(Size { scan, .. }) if sizes.len() >= LEAST_SIZES => {
                let growth = (side as f64 / scan.side as f64).powf(LEAST_POWER);
                WANTED_ESS * growth * scan.seconds / scan.ess() < SHARES[0] * seconds_left
            }
            _ => true,
        };
        match sides(&self.clock).get(indices.len()) {
            Some(&side) if is_affordable(side) => {
                let rungs = 3 + (self.clock.lattice.with_side(side).site_count() as f64).sqrt() as usize / 4;
                let ladder = grid(LADDER.map(|factor| factor * search.guess), rungs.max(6));
                let temperatures = ladder.map(|temperature| round_to_figures(temperature, 9)).collect();
                let scan = Scan::new(&self.clock, self.seed, side, temperatures, Some(number), 0);
                Step::Begin(Box::new(scan.of_overlap_alone()))
            }
            _ => Step::Advance(most_neglected(&sizes).unwrap_or(indices[0])),
        }
    }
}

/// For a range that ends before the decay of Q² reaches the level of a search, but may hold the transition all the same.
/// The decay rises by about 1 when T does by a half.
pub(super) fn guess_beyond(hottest: f64, decay: f64) -> f64 {
    if (0.3..1.0).contains(&decay) { hottest * (1.0 + 0.5 * (1.0 - decay)) } else { f64::NAN }
}

/// How far the larger size's ratio is above the smaller's. That is positive in a glass, and negative above it.
pub(super) fn splay(pair: &Pair, temperature: f64) -> Estimate {
    let [splay] = pair.estimate(|densities| {
        let [small, large] = pair.ratios(Channel::Overlap, densities, temperature);
        [large - small]
    });
    splay
}

/// The transition, or why there is none to be sure of.
pub(super) fn judge(search: &Search, sizes: &[Size]) -> Result<Transition, &'static str> {
    let &[first, second, third, fourth] = sizes.last_chunk::<LEAST_SIZES>().ok_or(TOO_FEW_SIZES)?;
    let pairs = [Pair([first, third]), Pair([second, fourth])];

    // Curves that merely merge in the cold show no transition.
    let [below, above] = fourth.reach(0.0).map(|end| splay(&pairs[1], end).deviation(Some(0.0)).unwrap_or(0.0));
    if below < CLEAR_SPLAY || above > -CLEAR_SPLAY {
        return Err(NO_SPLAY);
    }

    let mut transition = continuous(search, &pairs);
    transition.sides = [first, second, third, fourth].map(|size| size.scan.side).into();
    let crossing_curve = |size: Size| {
        let points = size.curve(25, |_, averages| Channel::Overlap.ratio(averages, size.scan.side));
        Series { sides: vec![size.scan.side], points }
    };
    transition.evidence = [first, second, third, fourth].map(crossing_curve).into();

    let is_covered = transition.temperature.mean.is_some_and(|mean| pairs[1].covers(mean));
    if is_covered && transition.temperature.error.is_some() { Ok(transition) } else { Err(NO_SPLAY) }
}
