//! One number a step, kept as block means that merge in pairs when memory fills.
//!
//! The mean of blocks is the mean of draws, so the error of one is the error of the other. Until the first merge
//! the diagnostics are those of the raw draws.

use super::diagnosis::{drift, ess_noise};
use super::{Diagnosis, Estimate, Signal, Verdict, ess::effective_size, finite, mean, r_hat, variance};

/// Raw values kept for the autocorrelation at short lags.
const RECENT: usize = 2048;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Series {
    pub count: u64,
    /// How often a value differed from the one before.
    pub changes: u64,
    /// The first value. Sums are taken from it, to keep their precision.
    pub origin: f64,
    pub last: f64,
    /// Values a block, a power of two.
    pub span: u64,
    pub capacity: usize,
    /// The sum and sum of squares of the unfinished block.
    pub open: [f64; 2],
    /// Each block's mean, mean square and last value.
    pub blocks: Vec<[f64; 3]>,
    pub recent: Vec<f64>,
}

impl Series {
    /// `capacity` is the most blocks to keep, and must be even.
    pub fn new(capacity: usize) -> Self {
        Self {
            count: 0,
            changes: 0,
            origin: 0.0,
            last: 0.0,
            span: 1,
            capacity,
            open: [0.0; 2],
            blocks: Vec::new(),
            recent: Vec::new(),
        }
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    #[inline]
    pub fn push(&mut self, value: f64) {
        if self.count == 0 {
            self.origin = value;
        }
        let value = value - self.origin;
        self.changes += u64::from(value != self.last);
        self.last = value;
        self.open = [self.open[0] + value, self.open[1] + value * value];
        match self.recent.get_mut(self.count as usize % RECENT) {
            Some(slot) => *slot = value,
            None => self.recent.push(value),
        }
        self.count += 1;
        if self.count & (self.span - 1) == 0 {
            self.close_block();
        }
    }

    fn close_block(&mut self) {
        let [sum, squares] = std::mem::take(&mut self.open);
        self.blocks.push([sum / self.span as f64, squares / self.span as f64, self.last]);
        if self.blocks.len() == self.capacity {
            for index in 0..self.capacity / 2 {
                let a = self.blocks[2 * index];
                let b = self.blocks[2 * index + 1];
                self.blocks[index] = [0.5 * (a[0] + b[0]), 0.5 * (a[1] + b[1]), b[2]];
            }
            self.blocks.truncate(self.capacity / 2);
            self.span *= 2;
        }
    }

    /// The mean of all values, and their mean squared distance from it.
    pub fn moments(&self) -> (f64, f64) {
        let [first, second] = [0, 1].map(|power| {
            (self.blocks.iter().map(|block| block[power]).sum::<f64>() * self.span as f64 + self.open[power])
                / self.count as f64
        });
        (self.origin + first, (second - first * first).max(0.0))
    }

    /// An evenly thinned sample of the whole run.
    pub fn sample(&self) -> impl Iterator<Item = f64> {
        self.blocks.iter().map(|block| self.origin + block[2])
    }

    /// Whether a loaded series is whole, and in step with `other`.
    pub fn is_aligned_with(&self, other: &Self) -> bool {
        (self.count, self.span, self.capacity) == (other.count, other.span, other.capacity)
            && self.span.is_power_of_two()
            && self.count < 1 << 60
            && self.changes <= self.count
            && self.capacity.is_multiple_of(2)
            && self.blocks.len() < self.capacity
            && self.blocks.len() as u64 == self.count / self.span
            && self.recent.len() as u64 == self.count.min(RECENT as u64)
    }

    /// The mean and variance over all chains together.
    fn pooled(chains: &[&Self]) -> (f64, f64) {
        let (means, spreads): (Vec<_>, Vec<_>) = chains.iter().map(|chain| chain.moments()).unzip();
        let centre = mean(&means);
        (centre, mean(&spreads) + means.iter().map(|mean| (mean - centre).powi(2)).sum::<f64>() / means.len() as f64)
    }

    pub fn diagnose(chains: &[&Self]) -> Diagnosis {
        let Some(first) = chains.first().filter(|first| first.count > 0) else { return Diagnosis::default() };
        let (centre, spread) = Self::pooled(chains);
        let block_means: Vec<Vec<f64>> = chains
            .iter()
            .map(|chain| chain.blocks.iter().map(|block| chain.origin - centre + block[0]).collect())
            .collect();
        let block_ess = effective_size(&block_means).unwrap_or(0.0);
        let covered = (first.blocks.len() as u64 * first.span) as f64 / first.count as f64;
        let squared_error = variance(&block_means.concat()) / block_ess * covered;
        let rough_ess = finite(spread / squared_error).unwrap_or(0.0);

        let samples: Vec<Vec<f64>> = chains.iter().map(|chain| chain.sample().collect()).collect();
        let diagnosis = Diagnosis {
            estimate: Estimate { mean: finite(centre), error: None },
            rough_error: squared_error.sqrt(),
            rough_ess,
            ess_noise: ess_noise(block_ess),
            spread: spread.sqrt(),
            r_hat: Self::split_r_hat(chains),
            rank_r_hat: r_hat::rank_normalised(&samples),
            drift: drift(&block_means, squared_error.sqrt()),
            ..Diagnosis::default()
        };

        if first.count >= 16 && diagnosis.spread <= 1e-12 * centre.abs() {
            return diagnosis.with_verdict(Verdict::Constant);
        }
        let changes: u64 = chains.iter().map(|chain| chain.changes).sum();
        let independent = rough_ess.min(block_ess).min(0.5 * changes as f64);
        diagnosis.with_verdict(diagnosis.judge(first.count, independent))
    }

    fn split_r_hat(chains: &[&Self]) -> Option<f64> {
        let blocks = chains.first()?.blocks.len() / 2;
        let draws = (blocks as u64 * chains[0].span) as f64;
        let halves = chains.iter().flat_map(|chain| {
            [&chain.blocks[..blocks], &chain.blocks[chain.blocks.len() - blocks..]].map(|half| {
                let [first, second] =
                    [0, 1].map(|power| half.iter().map(|block| block[power]).sum::<f64>() / blocks as f64);
                (chain.origin + first, (second - first * first) * draws / (draws - 1.0))
            })
        });
        let (means, variances): (Vec<_>, Vec<_>) = halves.unzip();
        r_hat::from_moments(&means, mean(&variances), draws)
    }

    /// The values themselves, less their mean.
    pub fn deviation(chains: &[&Self]) -> Signal {
        Self::signal(chains, Some(0.0), |[mean, ..], shift| mean + shift, |[.., last], shift| last + shift)
    }

    /// `scale` times the squared distance of the values from their mean.
    pub fn squared_deviation(chains: &[&Self], scale: f64) -> Signal {
        let signal = Self::signal(
            chains,
            finite(scale * Self::pooled(chains).1),
            |[mean, square, _], shift| scale * (square + shift * (2.0 * mean + shift)),
            |[.., last], shift| scale * (last + shift).powi(2),
        );
        Signal { is_derived: true, ..signal }
    }

    /// `mean` and `last` take a block, and what makes its values distances from the mean of all.
    fn signal(
        chains: &[&Self],
        centre: Option<f64>,
        mean: impl Fn(&[f64; 3], f64) -> f64,
        last: impl Fn(&[f64; 3], f64) -> f64,
    ) -> Signal {
        let pooled_mean = Self::pooled(chains).0;
        let of_blocks = |value: &dyn Fn(&[f64; 3], f64) -> f64| {
            let of_chain =
                |chain: &&Self| chain.blocks.iter().map(|block| value(block, chain.origin - pooled_mean)).collect();
            chains.iter().map(of_chain).collect()
        };
        Signal {
            centre,
            is_derived: false,
            span: chains.first().map_or(1, |chain| chain.span),
            stride: 1,
            means: of_blocks(&mean),
            lasts: of_blocks(&last),
            ..Signal::default()
        }
    }

    /// (lag, correlation) up to `longest`, ever more sparsely: from the recent values, then from the thinned run.
    pub fn autocorrelation(chains: &[&Self], longest: u64) -> Vec<[f64; 2]> {
        // Noise averages out long before every chain is needed.
        let chains = &chains[..chains.len().min(32)];
        let Some(first) = chains.first() else { return Vec::new() };
        let spread = Self::pooled(chains).1;
        let recent = chains.iter().map(|chain| {
            let (newer, older) = chain.recent.split_at(chain.count as usize % RECENT % chain.recent.len().max(1));
            [older, newer].concat()
        });
        let recent: Vec<Vec<f64>> = recent.collect();
        let thinned: Vec<Vec<f64>> = chains.iter().map(|chain| chain.sample().collect()).collect();

        // The form 1 − E[(x′ − x)²]/2σ² needs no mean, so a short window does not bias it.
        let correlation = |runs: &[Vec<f64>], offset: usize| {
            let squares = |run: &Vec<f64>| run.iter().zip(&run[offset..]).map(|(a, b)| (a - b) * (a - b)).sum::<f64>();
            1.0 - runs.iter().map(squares).sum::<f64>()
                / (2.0 * spread * (runs.len() * (runs[0].len() - offset)) as f64)
        };

        let (mut points, mut lag) = (Vec::new(), 0);
        while lag <= longest.min(first.count / 4) && spread > 0.0 {
            if lag >= first.span {
                lag = lag.next_multiple_of(first.span);
                points.push([lag as f64, correlation(&thinned, (lag / first.span) as usize)]);
            } else if lag < RECENT as u64 / 2 {
                points.push([lag as f64, correlation(&recent, lag as usize)]);
            }
            lag += 1 + lag / 6;
        }
        points
    }
}
