//! The effective sample size of a mean, from split chains and Geyer's initial monotone sequence.

use std::cell::RefCell;

use rustfft::{FftPlanner, num_complex::Complex64};

use super::{finite, mean, variance};

thread_local! {
    static PLANNER: RefCell<FftPlanner<f64>> = RefCell::new(FftPlanner::new());
}

/// Over all chains together, which must be equally long. `None` if they are too short or constant.
pub(super) fn effective_size(chains: &[Vec<f64>]) -> Option<f64> {
    let length = chains.first()?.len() / 2;
    if length < 4 {
        return None;
    }
    let (covariances, means) = split_autocovariance(chains, length);
    let within = covariances[0] * length as f64 / (length - 1) as f64;
    let total = covariances[0] + variance(&means);
    if total <= 0.0 {
        return None;
    }
    let correlation = |lag: usize| if lag == 0 { 1.0 } else { 1.0 - (within - covariances[lag]) / total };

    let (mut time, mut ceiling) = (-1.0, f64::INFINITY);
    for lag in (0..length - 1).step_by(2) {
        let pair = correlation(lag) + correlation(lag + 1);
        if pair <= 0.0 || lag + 4 >= length {
            time += correlation(lag).max(0.0);
            break;
        }
        ceiling = ceiling.min(pair);
        time += 2.0 * ceiling;
    }
    // The floor keeps a strongly alternating chain from claiming any number of draws.
    let draws = (means.len() * length) as f64;
    finite(draws / time.max(draws.log10().recip()))
}

/// The autocovariance averaged over half-chains, and the mean of each.
fn split_autocovariance(chains: &[Vec<f64>], length: usize) -> (Vec<f64>, Vec<f64>) {
    let padded = (2 * length).next_power_of_two();
    let transform = PLANNER.with_borrow_mut(|planner| planner.plan_fft_forward(padded));
    let mut power = vec![Complex64::ZERO; padded];
    let mut buffer = Vec::with_capacity(padded);
    let mut means = Vec::new();
    for chain in chains {
        let first = &chain[..length];
        let second = &chain[chain.len() - length..];
        let centre = [mean(first), mean(second)];
        means.extend(centre);
        // With one half as the imaginary part, the real part of the autocovariance is the sum of both halves'.
        buffer.clear();
        buffer.extend(first.iter().zip(second).map(|(a, b)| Complex64::new(a - centre[0], b - centre[1])));
        buffer.resize(padded, Complex64::ZERO);
        transform.process(&mut buffer);
        power.iter_mut().zip(&buffer).for_each(|(power, amplitude)| power.re += amplitude.norm_sqr());
    }
    transform.process(&mut power);
    let scale = 1.0 / (padded * length * means.len()) as f64;
    (power[..length].iter().map(|value| value.re * scale).collect(), means)
}
