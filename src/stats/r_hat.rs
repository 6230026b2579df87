//! Split R-hat, plain and rank-normalised (Vehtari and others, arXiv 1903.08008).

use std::f64::consts::SQRT_2;

use statrs::function::erf::erfc_inv;

use super::{finite, mean, variance};

/// Ranking costs a sort, so longer runs are thinned to about this many values.
const MOST_RANKED: usize = 1 << 13;
const LEAST_RANKED_A_CHAIN: usize = 64;
/// Values this close, relative to the largest, differ by rounding alone.
const TIE: f64 = 1e-10;

/// The first and the last half of each chain.
pub(super) fn halves(chains: &[Vec<f64>]) -> impl Iterator<Item = &[f64]> {
    chains.iter().flat_map(|chain| [&chain[..chain.len() / 2], &chain[chain.len().div_ceil(2)..]])
}

/// From the mean of each half-chain of `draws` draws, and the mean of their variances.
pub(super) fn from_moments(means: &[f64], within: f64, draws: f64) -> Option<f64> {
    finite((variance(means) / within + (draws - 1.0) / draws).sqrt())
}

/// The greater of the R-hats of the ranks and of the ranks of the distance from the median, each made normal.
pub(super) fn rank_normalised(chains: &[Vec<f64>]) -> Option<f64> {
    let length = chains.first()?.len();
    let stride = length.div_ceil((MOST_RANKED / chains.len()).max(LEAST_RANKED_A_CHAIN)).max(1);
    let thinned: Vec<Vec<f64>> = chains.iter().map(|chain| chain.iter().step_by(stride).copied().collect()).collect();
    let half = thinned[0].len() / 2;
    if half < 2 {
        return None;
    }
    let values: Vec<f64> = halves(&thinned).flatten().copied().collect();
    let tie = TIE * values.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));

    let order = sorted_places(&values);
    let median = f64::midpoint(values[order[values.len() / 2 - 1]], values[order[values.len() / 2]]);
    let folded: Vec<f64> = values.iter().map(|value| (value - median).abs()).collect();
    let bulk = of_halves(&normal_scores(&values, &order, tie), half);
    let tails = of_halves(&normal_scores(&folded, &sorted_places(&folded), tie), half);
    [bulk, tails].into_iter().flatten().reduce(f64::max)
}

fn of_halves(values: &[f64], half: usize) -> Option<f64> {
    let (means, variances): (Vec<_>, Vec<_>) = values.chunks(half).map(|half| (mean(half), variance(half))).unzip();
    from_moments(&means, mean(&variances), half as f64)
}

fn sorted_places(values: &[f64]) -> Vec<usize> {
    let mut places: Vec<usize> = (0..values.len()).collect();
    places.sort_unstable_by(|&a, &b| values[a].total_cmp(&values[b]));
    places
}

/// Blom's normal quantile of each value's rank. Ties share their mean rank.
fn normal_scores(values: &[f64], order: &[usize], tie: f64) -> Vec<f64> {
    let (mut scores, mut below) = (vec![0.0; values.len()], 0);
    for tied in order.chunk_by(|&a, &b| values[b] - values[a] <= tie) {
        let rank = below as f64 + f64::midpoint(tied.len() as f64, 1.0);
        let score = -SQRT_2 * erfc_inv(2.0 * (rank - 0.375) / (values.len() as f64 + 0.25));
        tied.iter().for_each(|&place| scores[place] = score);
        below += tied.len();
    }
    scores
}
