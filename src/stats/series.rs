//! One number a step, kept as block means that merge in pairs when memory fills.
//!
//! The mean of blocks is the mean of draws, so the error of one is the error of the other. Until the first merge
//! the diagnostics are those of the raw draws.

use serde::{Deserialize, Serialize};

use super::{Estimate, LEAST_ESS, Verdict, ess::effective_size, finite, jackknife, mean, variance};

/// Raw values kept for the autocorrelation at short lags.
const RECENT: usize = 2048;
const WORST_R_HAT: f64 = 1.1;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Series {
    count: u64,
    /// How often a value differed from the one before.
    changes: u64,
    /// The first value. Sums are taken from it, to keep their precision.
    origin: f64,
    last: f64,
    /// Values a block, a power of two.
    span: u64,
    capacity: usize,
    /// The sum and sum of squares of the unfinished block.
    open: [f64; 2],
    /// Each block's mean, mean square and last value.
    blocks: Vec<[f64; 3]>,
    recent: Vec<f64>,
}

/// What several chains say about one quantity.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Diagnosis {
    pub estimate: Estimate,
    /// Over all chains together; only if the verdict is sound.
    pub ess: Option<f64>,
    /// The same whatever the verdict, for comparing trials.
    pub rough_ess: f64,
    pub r_hat: Option<f64>,
    pub verdict: Verdict,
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
                let (a, b) = (self.blocks[2 * index], self.blocks[2 * index + 1]);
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
        let r_hat = Self::split_r_hat(chains);

        let changes: u64 = chains.iter().map(|chain| chain.changes).sum();
        let verdict = if first.count >= 16 && spread.sqrt() <= 1e-12 * centre.abs() {
            Verdict::Constant
        } else if first.count >= 1000 && r_hat.is_some_and(|r_hat| r_hat > WORST_R_HAT) {
            Verdict::Unmixed
        } else if rough_ess.min(block_ess).min(0.5 * changes as f64) < LEAST_ESS
            || r_hat.is_none_or(|r_hat| r_hat > WORST_R_HAT)
        {
            Verdict::TooShort
        } else {
            Verdict::Sound
        };
        let sound = verdict == Verdict::Sound;
        let estimate = Estimate { mean: finite(centre), error: sound.then(|| squared_error.sqrt()) };
        Diagnosis { estimate, ess: sound.then_some(rough_ess), rough_ess, r_hat, verdict }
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
        finite((variance(&means) / mean(&variances) + (draws - 1.0) / draws).sqrt())
    }

    /// The variance of the values, with its jackknife error.
    pub fn spread(chains: &[&Self]) -> Estimate {
        let centre = Self::pooled(chains).0;
        let recentred = |chain: &&Self| {
            let shift = chain.origin - centre;
            chain.blocks.iter().map(|block| [block[0] + shift, block[1] + shift * (2.0 * block[0] + shift)]).collect()
        };
        jackknife(&chains.iter().map(recentred).collect::<Vec<_>>(), |[first, second]| {
            (second - first * first).max(0.0)
        })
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
        let (recent, thinned): (Vec<Vec<f64>>, Vec<Vec<f64>>) =
            (recent.collect(), chains.iter().map(|chain| chain.sample().collect()).collect());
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
