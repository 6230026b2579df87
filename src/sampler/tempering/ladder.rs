//! The rungs of a ladder, spaced so that all neighbours reject swaps alike (Syed and others, arXiv 1905.02939).
//!
//! A rung is the power that it raises the distribution to. Rungs run from the coldest to the hottest.

use statrs::function::erf::erf_inv;

use super::MOST_REPLICAS;
use crate::base::round_to_figures;
use crate::model::{Model, Start};
use crate::sampler::{State, stream};
use crate::stats::variance;

/// The step in power, times the spread of f, at which half the swaps are rejected. That gives the most round trips
/// for the work.
const BEST_DISTANCE: f64 = 0.95;
const FIRST_RUNGS: usize = 12;
/// Left to itself, a ladder adds no more rungs than this to those that it must have.
const MOST_ADDED: usize = 128;

/// Down to a power at which f hardly matters, and then to zero. It holds the `pinned` powers, of which the first is 1.
pub(crate) fn first_guess(model: &Model, pinned: &[f64], replicas: Option<usize>) -> Vec<f64> {
    let mut rng = stream(0, &[]);
    let f = |_| State::new(model, Start::Random.spins(model, &mut rng)).energy / model.energy_scale();
    let spread = variance(&(0..16).map(f).filter(|f| f.is_finite()).collect::<Vec<_>>()).sqrt();

    let hottest = spread.recip().min(0.5 * pinned[pinned.len() - 1]).max(1e-12);
    let rough = [1.0, hottest, 0.0];
    let count = replicas.unwrap_or(FIRST_RUNGS + pinned.len());
    spread_evenly(&rough, &[-hottest.ln(), 0.5], &[pinned, &[0.0]].concat(), count)
}

/// A better ladder, given the share of swaps that each pair rejected. It keeps its ends and the `pinned` powers.
pub(crate) fn respace(powers: &[f64], rejections: &[f64], pinned: &[f64], replicas: Option<usize>) -> Vec<f64> {
    // For a normal f, a pair at distance d rejects erf(d/2). The floor keeps the spacing defined where nothing changes.
    let distances: Vec<_> = rejections.iter().map(|rejected| 2.0 * erf_inv(rejected.clamp(0.01, 0.999))).collect();
    let mut stops = [&powers[..1], pinned, &powers[powers.len() - 1..]].concat();
    stops.dedup();

    let places: Vec<_> = stops.iter().map(|&stop| place_of(powers, &distances, stop)).collect();
    let gaps = places.windows(2).map(|pair| ((pair[1] - pair[0]) / BEST_DISTANCE - 0.25).ceil().max(1.0) as usize);
    let wanted = (1 + gaps.sum::<usize>()).min(stops.len() + MOST_ADDED).min(MOST_REPLICAS);
    spread_evenly(powers, &distances, &stops, replicas.unwrap_or(wanted))
}

/// `count` rungs that include the `stops`, at as equal distances as those allow.
fn spread_evenly(powers: &[f64], distances: &[f64], stops: &[f64], count: usize) -> Vec<f64> {
    let places: Vec<_> = stops.iter().map(|&stop| place_of(powers, distances, stop)).collect();
    let mut gaps = vec![1_usize; stops.len() - 1];
    for _ in stops.len()..count {
        let width = |stretch: usize| (places[stretch + 1] - places[stretch]) / gaps[stretch] as f64;
        let widest = (0..gaps.len()).max_by(|&a, &b| width(a).total_cmp(&width(b))).unwrap_or(0);
        gaps[widest] += 1;
    }

    let mut rungs = vec![stops[0]];
    for (stretch, &gaps) in gaps.iter().enumerate() {
        let place = |gap: usize| places[stretch] + (places[stretch + 1] - places[stretch]) * gap as f64 / gaps as f64;
        let inner = (1..gaps).map(|gap| round_to_figures(power_at(powers, distances, place(gap)), 9));
        rungs.extend(inner.filter(|&power| power < stops[stretch] && power > stops[stretch + 1]));
        rungs.push(stops[stretch + 1]);
    }
    rungs.dedup();
    rungs
}

/// The distance from the coldest rung. Between two rungs it is linear in ln(power), or in the power next to zero.
fn place_of(powers: &[f64], distances: &[f64], power: f64) -> f64 {
    let share = |pair: &[f64]| match *pair {
        [cold, 0.0] => 1.0 - power / cold,
        _ => (pair[0] / power).ln() / (pair[0] / pair[1]).ln(),
    };
    powers.windows(2).zip(distances).map(|(pair, distance)| distance * share(pair).clamp(0.0, 1.0)).sum()
}

/// The inverse of [`place_of`].
fn power_at(powers: &[f64], distances: &[f64], mut place: f64) -> f64 {
    for (pair, &distance) in powers.windows(2).zip(distances) {
        if place < distance {
            let cold = pair[0];
            let hot = pair[1];
            let share = place / distance;
            return if hot == 0.0 { cold * (1.0 - share) } else { cold * (hot / cold).powf(share) };
        }
        place -= distance;
    }
    powers[powers.len() - 1]
}

/// Whether a loaded ladder falls from 1 to 0.
pub(crate) fn is_whole(powers: &[f64]) -> bool {
    let has_ends = powers.first() == Some(&1.0) && powers.last() == Some(&0.0);
    has_ends && powers.len() <= MOST_REPLICAS && powers.is_sorted_by(|cold, hot| cold > hot)
}
