//! The temperature and the other numbers of each kind of transition, from the three largest sizes.

use super::peaks::smoothed;
use super::scaling::{Pair, Size, rising_root};
use super::search::{LOG_OFFSET, LOG_OFFSETS, Search};
use super::{Channel, Kind, Series, Transition};
use crate::stats::{Density, Estimate};

/// Powers of the side by which a drift is taken to fade: that of a crossing, and that of anything else.
const QUICK: f64 = 1.6;
const SLOW: f64 = 1.0;
/// The last step of a drift may vanish by chance, so an exponent or a latent heat is allowed this share of 1/L too.
const LEAST_CORRECTION: f64 = 0.5;
/// In two dimensions, a transition with a ν below this may be weakly of first order.
const NEARLY_FIRST_ORDER: f64 = 0.8;
/// Exponents that may drift too slowly to be seen are allowed this share of 1/ln L as a further error.
const LOG_CORRECTION: f64 = 0.3;

/// The value of the last pair. Its error includes the drift that is left, if that fades as this `power` of the side.
fn with_drift(pairs: &[Pair; 2], [previous, last]: [Estimate; 2], power: f64) -> Estimate {
    let share = (power * (pairs[1].log_side() - pairs[0].log_side())).exp_m1().recip();
    let error = || Some(last.error?.hypot(share * (last.mean? - previous.mean?)));
    Estimate { mean: last.mean, error: error() }
}

/// With a further error of this share of its mean.
fn widened(estimate: Estimate, share: f64) -> Estimate {
    let error = estimate.error.zip(estimate.mean).map(|(error, mean)| error.hypot(share * mean));
    Estimate { error, ..estimate }
}

impl Transition {
    fn new(kind: Kind, search: &Search, pairs: &[Pair; 2], by_pair: [Estimate; 2], power: f64) -> Self {
        Self {
            kind,
            channel: search.channel,
            temperature: with_drift(pairs, by_pair, power),
            nu: Estimate::default(),
            eta: Estimate::default(),
            latent_heat: Estimate::default(),
            is_marginal: false,
            sides: three(pairs).map(|size| size.scan.side).into(),
            realisations: Vec::new(),
            by_pair: by_pair.into(),
            evidence: Vec::new(),
        }
    }
}

fn three<'a>([first, second]: &[Pair<'a>; 2]) -> [Size<'a>; 3] {
    [first.0[0], first.0[1], second.0[1]]
}

/// Where the ratios of two sizes cross. Their slopes there give ν, and the decay gives η.
pub(super) fn continuous(search: &Search, pairs: &[Pair; 2]) -> Transition {
    let dimensions = pairs[0].0[0].clock.lattice.dimensions() as f64;
    let [previous, last] = pairs.map(|pair| {
        pair.estimate(|densities| {
            let ratios = |temperature: f64| pair.ratios(search.channel, densities, temperature);
            let crossing = rising_root(pair.0[1].reach(1.0), 8, |temperature| {
                let [small, large] = ratios(temperature);
                small - large
            });
            let [colder, hotter] = [0.9999, 1.0001].map(|factor| ratios(factor * crossing));
            [
                crossing,
                pair.log_ratio() / ((colder[1] - hotter[1]) / (colder[0] - hotter[0])).ln(),
                pair.decay(search.channel, densities, crossing) + 2.0 - dimensions,
            ]
        })
    });

    let mut transition = Transition::new(Kind::Continuous, search, pairs, [previous[0], last[0]], QUICK);
    (transition.nu, transition.eta) =
        (with_drift(pairs, [previous[1], last[1]], SLOW), with_drift(pairs, [previous[2], last[2]], SLOW));
    transition.is_marginal = dimensions == 2.0 && transition.nu.mean < Some(NEARLY_FIRST_ORDER);
    // At a chiral transition the spins are about to order too, and their correlation length exceeds every side.
    // Disorder brings corrections that fade as a logarithm, or as a small power.
    let has_disorder = !pairs[0].0[0].clock.lattice.disorder.is_absent();
    let drifts_slowly = transition.is_marginal || search.channel == Channel::Chirality || has_disorder;
    let log_side = pairs[1].log_side();
    let share = if drifts_slowly { LOG_CORRECTION / log_side } else { LEAST_CORRECTION / log_side.exp() };
    (transition.nu, transition.eta) = (widened(transition.nu, share), widened(transition.eta, share));

    if let Some(((critical, nu), eta)) = transition.temperature.mean.zip(transition.nu.mean).zip(transition.eta.mean) {
        let collapse = |size: Size| {
            let side = size.scan.side as f64;
            let points =
                size.curve(15, |_, averages| search.channel.square(averages) * side.powf(dimensions - 2.0 + eta));
            let points = points
                .into_iter()
                .map(|(temperature, value)| ((temperature / critical - 1.0) * side.powf(nu.recip()), value));
            Series { sides: vec![size.scan.side], points: points.collect() }
        };
        transition.evidence = three(pairs).map(collapse).into();
    }
    transition
}

/// Where η has its universal value. The error also covers the unknown constant of the logarithmic correction.
pub(super) fn bkt(search: &Search, pairs: &[Pair; 2]) -> Transition {
    let crossing = |pair: &Pair, densities: [&Density; 2], offset: f64| {
        search.crossing(pair, densities, search.level_for(pair, offset))
    };
    let by_pair = pairs.map(|pair| pair.estimate(|densities| [crossing(&pair, densities, LOG_OFFSET)])[0]);
    let [early, late] = LOG_OFFSETS.map(|offset| crossing(&pairs[1], pairs[1].wholes(), offset));

    let mut transition = Transition::new(Kind::Bkt, search, pairs, by_pair, SLOW);
    transition.temperature.error =
        transition.temperature.error.map(|error| error.hypot(0.5 * (early - late))).filter(|error| error.is_finite());
    transition.eta.mean = Some(search.level(&pairs[1].0[1].clock));
    transition
}

/// Where the two phases have the same ratio of weights at both sizes. That ratio is the number of ordered phases, and
/// the crossing nears the transition exponentially fast (Borgs and Janke).
pub(super) fn first_order(search: &Search, pairs: &[Pair; 2]) -> Transition {
    let [previous, last] = pairs.map(|pair| {
        let peaks = pair.0.map(|size| size.peaks());
        pair.estimate(|densities| {
            let phases = |size: usize, temperature: f64| peaks[size].phases(densities[size], temperature);
            let odds = |size: usize, temperature: f64| {
                (phases(size, temperature)[0][0] / phases(size, temperature)[1][0]).ln()
            };
            let crossing =
                rising_root(pair.0[1].reach(3.0), 12, |temperature| odds(0, temperature) - odds(1, temperature));
            let [ordered, disordered] = phases(1, crossing);
            [crossing, (disordered[1] - ordered[1]) / pair.0[1].clock.sites() as f64]
        })
    });

    let histogram = |size: Size| {
        let sites = size.clock.sites() as f64;
        let points = smoothed(&size.data.whole, size.peaks().temperature).into_iter();
        let points =
            points.map(|[energy, density]| (energy / sites, Estimate { mean: Some(density * sites), error: None }));
        Series { sides: vec![size.scan.side], points: points.collect() }
    };
    let latent_heat = with_drift(pairs, [previous[1], last[1]], SLOW);
    let transition = Transition::new(Kind::FirstOrder, search, pairs, [previous[0], last[0]], QUICK);
    Transition {
        latent_heat: widened(latent_heat, LEAST_CORRECTION / pairs[1].log_side().exp()),
        evidence: three(pairs).map(histogram).into(),
        ..transition
    }
}
