//! How far a chain's histograms are from the exact marginals, against the number of draws.
//!
//! Coordinates are exchangeable, so a few disjoint sets of them have the same mean error as all sets would.

use crate::model::{Model, exact::Marginals};
use crate::stats::{finite, mean, variance};

const FIRST_CHECK: u64 = 16;
/// Counts are 32 bits wide, so the curves end here.
const MOST_DRAWS: u64 = u32::MAX as u64;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct MarginalRecord {
    pub levels: usize,
    pub draws: u64,
    pub next_check: u64,
    /// For 1, 2 and 4 coordinates, one histogram a set.
    pub histograms: Vec<Vec<Histogram>>,
    pub checks: Vec<Check>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Histogram {
    pub counts: Vec<u32>,
    /// The cells with a count, so that a check costs no more than the draws before it.
    pub visited: Vec<u32>,
}

/// One chain after some number of draws. Each inner list has one entry a set of coordinates.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Check {
    pub draws: u64,
    pub distances: Vec<Vec<f64>>,
    pub moments: Vec<Vec<f64>>,
}

/// All chains after some number of draws.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Accuracy {
    pub draws: u64,
    /// For 1, 2 and 4 coordinates: the mean of the total variation over chains, and its standard deviation.
    pub distances: Vec<(f64, Option<f64>)>,
    /// For E[sᵢ], E[sᵢ²] and E[sᵢsⱼ]: the squared bias, and the variance over chains.
    pub moments: Vec<(f64, Option<f64>)>,
}

impl MarginalRecord {
    pub(super) fn new(model: &Model, exact: &Marginals, with_quadruples: bool) -> Self {
        let orders = exact.tables.iter().zip([1, 2, 4]).take(if with_quadruples { 3 } else { 2 });
        let histograms = orders.map(|(table, order)| {
            let sets = (model.dim().min(8) / order).min((8192 / table.len()).max(1));
            (0..sets).map(|_| Histogram { counts: vec![0; table.len()], visited: Vec::new() }).collect()
        });
        Self {
            levels: model.levels(),
            draws: 0,
            next_check: FIRST_CHECK,
            histograms: histograms.collect(),
            checks: Vec::new(),
        }
    }

    #[inline]
    pub(super) fn record(&mut self, model: &Model, exact: &Marginals, spins: &[u8]) {
        if self.draws >= MOST_DRAWS {
            return;
        }
        let [singles, rest @ ..] = &mut self.histograms[..] else { return };
        count_sets::<1>(singles, self.levels, spins);
        if let [pairs, rest @ ..] = rest {
            count_sets::<2>(pairs, self.levels, spins);
            if let [quadruples] = rest {
                count_sets::<4>(quadruples, self.levels, spins);
            }
        }
        self.draws += 1;
        if self.draws == self.next_check {
            self.checks.push(self.check(model, exact));
            self.next_check += self.next_check * 2 / 5;
        }
    }

    fn check(&self, model: &Model, exact: &Marginals) -> Check {
        let levels = self.levels;
        let lowest = f64::from(model.lowest());
        let draws = self.draws as f64;
        let over_sets = |order: usize, term: &dyn Fn(usize, f64) -> f64| -> Vec<f64> {
            let sum = |histogram: &Histogram| {
                histogram
                    .visited
                    .iter()
                    .map(|&cell| term(cell as usize, f64::from(histogram.counts[cell as usize]) / draws))
                    .sum()
            };
            self.histograms[order].iter().map(sum).collect()
        };
        let value = |level: usize| lowest + level as f64;
        let mut moments = vec![
            over_sets(0, &|cell, share| share * value(cell)),
            over_sets(0, &|cell, share| share * value(cell).powi(2)),
        ];
        if self.histograms.len() > 1 {
            moments.push(over_sets(1, &|cell, share| share * value(cell / levels) * value(cell % levels)));
        }
        // The total variation is the sum of the excesses, and only a visited cell can have one.
        let distance = |order: usize| over_sets(order, &|cell, share| (share - exact.tables[order][cell]).max(0.0));
        Check { draws: self.draws, distances: (0..self.histograms.len()).map(distance).collect(), moments }
    }

    /// The curve so far, and with `up_to_now` one more point at the present draw.
    pub fn accuracy(chains: &[&Self], model: &Model, exact: &Marginals, up_to_now: bool) -> Vec<Accuracy> {
        let Some(first) = chains.first() else { return Vec::new() };
        let mut curve: Vec<_> = (0..first.checks.len())
            .map(|index| pool(&chains.iter().filter_map(|chain| chain.checks.get(index)).collect::<Vec<_>>(), exact))
            .collect();
        if up_to_now && first.draws > curve.last().map_or(0, |last| last.draws) {
            let checks: Vec<_> = chains.iter().map(|chain| chain.check(model, exact)).collect();
            curve.push(pool(&checks.iter().collect::<Vec<_>>(), exact));
        }
        curve
    }

    /// Whether a loaded record is whole, and shaped as a `fresh` one.
    pub(super) fn has_shape_of(&self, fresh: &Self) -> bool {
        let cells = |record: &Self| {
            record
                .histograms
                .iter()
                .map(|sets| sets.iter().map(|set| set.counts.len()).collect())
                .collect::<Vec<Vec<_>>>()
        };
        let is_whole = |set: &Histogram| {
            set.visited.iter().all(|&cell| (cell as usize) < set.counts.len())
                && set.counts.iter().all(|&count| u64::from(count) <= self.draws)
        };
        self.levels == fresh.levels
            && self.next_check < 1 << 60
            && cells(self) == cells(fresh)
            && self.histograms.iter().flatten().all(is_whole)
    }
}

#[inline]
fn count_sets<const ORDER: usize>(histograms: &mut [Histogram], levels: usize, spins: &[u8]) {
    for (histogram, set) in histograms.iter_mut().zip(spins.as_chunks::<ORDER>().0) {
        let cell = set.iter().fold(0, |cell, &level| cell * levels + usize::from(level));
        if histogram.counts[cell] == 0 {
            histogram.visited.push(cell as u32);
        }
        histogram.counts[cell] += 1;
    }
}

/// Takes the mean and spread over chains for each set of coordinates, then averages over sets, as the paper does.
fn pool(checks: &[&Check], exact: &Marginals) -> Accuracy {
    let by_set = |lists: &dyn Fn(&Check) -> Option<&Vec<f64>>| -> Vec<Vec<f64>> {
        let sets = lists(checks[0]).map_or(0, Vec::len);
        (0..sets).map(|set| checks.iter().filter_map(|check| lists(check)?.get(set).copied()).collect()).collect()
    };
    let average = |sets: &[Vec<f64>], statistic: &dyn Fn(&[f64]) -> f64| {
        mean(&sets.iter().map(|set| statistic(set)).collect::<Vec<_>>())
    };
    let distances = (0..checks[0].distances.len().min(3)).map(|order| {
        let sets = by_set(&|check| check.distances.get(order));
        (average(&sets, &mean), finite(average(&sets, &|values| variance(values).sqrt())))
    });
    let moments = exact.moments.iter().enumerate().map(|(index, truth)| {
        let sets = by_set(&|check| check.moments.get(index));
        (average(&sets, &|values| (mean(values) - truth).powi(2)), finite(average(&sets, &variance)))
    });
    Accuracy { draws: checks[0].draws, distances: distances.collect(), moments: moments.collect() }
}
