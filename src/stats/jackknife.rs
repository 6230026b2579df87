use super::{Estimate, LEAST_ESS, ess::effective_size, finite, variance};

/// A function of several means, with its error by leaving out one group of blocks at a time.
///
/// The autocorrelation of the first quantity sets the size of the groups. If it leaves too few independent
/// blocks, there is no error.
pub(crate) fn jackknife<const K: usize>(chains: &[Vec<[f64; K]>], function: impl Fn([f64; K]) -> f64) -> Estimate {
    let blocks = chains.concat();
    let sum = |blocks: &[[f64; K]]| -> [f64; K] { std::array::from_fn(|k| blocks.iter().map(|block| block[k]).sum()) };
    let total = sum(&blocks);
    let mean = finite(function(total.map(|total| total / blocks.len() as f64))).filter(|_| !blocks.is_empty());

    let leading: Vec<Vec<f64>> = chains.iter().map(|chain| chain.iter().map(|block| block[0]).collect()).collect();
    let never_varies = blocks.len() as f64 >= LEAST_ESS && blocks.iter().all(|block| block[0] == blocks[0][0]);
    let ess = if never_varies { LEAST_ESS } else { effective_size(&leading).unwrap_or(0.0) };
    // With blocks longer than the autocorrelation time, the estimate of the ESS scatters below their number.
    if ess < LEAST_ESS.min(0.4 * blocks.len() as f64).max(16.0) {
        return Estimate { mean, error: None };
    }
    let groups = ((ess / 8.0) as usize).clamp(8, 64).min(blocks.len());
    let leave_one_out: Vec<f64> = (0..groups)
        .map(|group| {
            let left_out = &blocks[group * blocks.len() / groups..(group + 1) * blocks.len() / groups];
            let part = sum(left_out);
            function(std::array::from_fn(|k| (total[k] - part[k]) / (blocks.len() - left_out.len()) as f64))
        })
        .collect();
    let error = (variance(&leave_one_out) / groups as f64).sqrt() * (groups - 1) as f64;
    Estimate { mean, error: mean.and(finite(error)) }
}
