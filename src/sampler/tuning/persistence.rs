//! Choosing ε and β, the two parameters that let a chain keep its direction.
//!
//! Their effect shows only over many steps, and most on whatever mixes slowest. So a few values of each run in turn
//! for a tuning window, and the one with the shortest longest autocorrelation time wins. The first keeps its place unless
//! another is better beyond the noise.

use super::Tuner;
use crate::measure::{Observable, order, vortex};
use crate::model::{Model, SpinSystem};
use crate::sampler::{BETA, EPSILON, MoveLog};

const CANDIDATES: usize = 3;
/// The candidate of each window. The order cancels a steady drift.
const ORDER: [usize; 6] = [0, 1, 2, 2, 1, 0];

const LAGS: [usize; 6] = [1, 2, 4, 8, 16, 32];
const SHORTEST_WINDOW: u64 = 64;
const LONGEST_WINDOW: u64 = 512;
/// The autocorrelation times that give a variance to about a fifth.
const ENOUGH_TIMES: f64 = 50.0;
/// Off the lattice, the coordinates that are followed besides their sum.
const MOST_COORDINATES: usize = 6;
/// The leading chains, which are the ones followed.
pub(crate) const FOLLOWED_CHAINS: usize = 64;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Persistence {
    /// The best so far.
    pub epsilon: f64,
    pub beta: f64,
    /// Steps in a tuning window. The windows for β come first, and then those for ε.
    pub window_length: u64,
    pub beta_windows: u64,
    pub windows: u64,
    pub windows_done: u64,
    /// For each window of the present race: what each followed quantity did.
    pub race: Vec<Vec<Variogram>>,
}

/// One quantity in one window, over all followed chains.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Variogram {
    pub steps: f64,
    pub mean: f64,
    pub variance: f64,
    /// Half the mean squared change over each of [`LAGS`].
    pub semivariances: Vec<f64>,
}

impl Persistence {
    pub(in crate::sampler) const AFTER_TRIALS: u64 = 72;

    /// With this many races for β, and then for ε. Each takes at most `budget` steps, and none runs if that is too few.
    pub fn new((epsilon, beta): (f64, f64), [for_beta, for_epsilon]: [u64; 2], budget: u64) -> Self {
        let window_length = (budget / ORDER.len() as u64).min(LONGEST_WINDOW);
        let a_race = if window_length >= SHORTEST_WINDOW { ORDER.len() as u64 } else { 0 };
        Self {
            epsilon,
            beta,
            window_length,
            beta_windows: a_race * for_beta,
            windows: a_race * (for_beta + for_epsilon),
            windows_done: 0,
            race: Vec::new(),
        }
    }

    pub fn races_done(&self) -> u64 {
        self.windows_done / ORDER.len() as u64
    }

    /// The steps that all the windows take.
    pub fn length(&self) -> u64 {
        self.windows.saturating_mul(self.window_length)
    }

    /// Whether the trials of warm-up should pause for it, after this many of them.
    pub fn is_due(&self, trials_done: u64) -> bool {
        trials_done == Self::AFTER_TRIALS && self.windows_done < self.windows
    }

    /// (ε, β) of the present window.
    pub fn on_trial(&self, tuner: &dyn Tuner) -> (f64, f64) {
        tuner.candidates(self)[ORDER[self.windows_done as usize % ORDER.len()]]
    }

    /// Notes where a chain is after a step of a tuning window.
    pub fn follow(
        tuner: &dyn Tuner,
        model: &Model,
        system: Option<&SpinSystem>,
        spins: &[u8],
        energy: f64,
        log: &mut MoveLog,
    ) {
        log.track.push(energy);
        if let Some(system) = system {
            let (length, [x, y]) = order::parameter(system, spins);
            log.track.push(length);
            if tuner.follows_angles() && system.can_wind() {
                let has_vortices = Observable::VortexDensity.is_defined_on(system);
                log.track.push((system.q as f64 * y.atan2(x)).cos());
                log.track.push(if has_vortices { vortex::Winding::new(system, spins).density() } else { 0.0 });
            }
            return;
        }
        log.track.push(spins.iter().map(|&level| f64::from(level)).sum());
        let followed = quantities(tuner, model) - 2;
        log.track.extend((0..followed).map(|index| f64::from(spins[index * spins.len() / followed])));
    }

    /// Takes the tracks out of the chains' logs.
    pub fn finish_window(&mut self, tuner: &dyn Tuner, model: &Model, logs: &mut [MoveLog]) {
        let (tracks, count): (Vec<_>, _) =
            (logs.iter_mut().map(|log| std::mem::take(&mut log.track)).collect(), quantities(tuner, model));
        let of_quantity = |quantity: usize| {
            let chains = tracks.iter().map(|track| track.iter().skip(quantity).step_by(count).copied().collect());
            Variogram::of(&chains.collect::<Vec<_>>())
        };
        self.race.push((0..count).map(of_quantity).collect());
        if self.race.len() >= ORDER.len() {
            (self.epsilon, self.beta) = tuner.candidates(self)[self.winner(tuner.least_lead())];
            self.race.clear();
        }
        self.windows_done += 1;
    }

    fn winner(&self, least_lead: f64) -> usize {
        let times: [f64; CANDIDATES] = std::array::from_fn(|candidate| self.longest_time(candidate));
        let best = (0..CANDIDATES).min_by(|&a, &b| times[a].total_cmp(&times[b])).unwrap_or(0);
        // A time rests on about one independent change for each stretch as long as the lag that sets it.
        let steps = self.race[0][0].steps * (ORDER.len() / CANDIDATES) as f64;
        let noise = |time: f64| (4.0 * time.min(LAGS[LAGS.len() - 1] as f64) / (3.0 * steps)).sqrt();
        if (times[0] / times[best]).ln() > least_lead * noise(times[0]).hypot(noise(times[best])) { best } else { 0 }
    }

    fn longest_time(&self, candidate: usize) -> f64 {
        (0..self.race[0].len()).map(|quantity| self.time_of(candidate, quantity)).fold(1.0, f64::max)
    }

    fn time_of(&self, candidate: usize, quantity: usize) -> f64 {
        let all: Vec<_> = self.race.iter().map(|window| &window[quantity]).collect();
        let own: Vec<_> =
            (0..ORDER.len()).filter(|&window| ORDER[window] == candidate).map(|window| all[window]).collect();
        let time_by = |variance: f64| {
            let lost = |lag: usize| own.iter().map(|window| window.semivariances[lag]).sum::<f64>() / own.len() as f64;
            if variance > 0.0 {
                autocorrelation_time(std::array::from_fn(|lag| 1.0 - lost(lag) / variance))
            } else {
                1.0
            }
        };

        // A quick candidate knows the variance better than the slow ones do, and a slow one needs their help.
        let own_variance = pooled_variance(&own);
        let own_time = time_by(own_variance);
        let is_quick = own_variance > 0.0 && own_time * ENOUGH_TIMES < own[0].steps * own.len() as f64;
        if is_quick { own_time } else { time_by(pooled_variance(&all)) }
    }

    /// Whether a loaded search can go on.
    pub fn is_valid_for(&self, tuner: &dyn Tuner, model: &Model) -> bool {
        let is_whole = |window: &Vec<Variogram>| {
            window.len() == quantities(tuner, model) && window.iter().all(|own| own.semivariances.len() == LAGS.len())
        };
        EPSILON.check(self.epsilon).and(BETA.check(self.beta)).is_ok()
            && self.window_length <= LONGEST_WINDOW
            && self.windows <= 2 * ORDER.len() as u64
            && self.windows_done <= self.windows
            && self.race.len() as u64 == self.windows_done % ORDER.len() as u64
            && self.race.iter().all(is_whole)
    }
}

/// The energy, and |m| with perhaps its angular order and the vortices, or else the sum and some coordinates.
fn quantities(tuner: &dyn Tuner, model: &Model) -> usize {
    match model.has_lattice() {
        true if tuner.follows_angles() && model.can_wind() => 4,
        true => 2,
        false => 2 + model.dim().min(MOST_COORDINATES),
    }
}

fn pooled_variance(windows: &[&Variogram]) -> f64 {
    let count = windows.len() as f64;
    let mean = windows.iter().map(|window| window.mean).sum::<f64>() / count;
    windows.iter().map(|window| window.variance + (window.mean - mean).powi(2)).sum::<f64>() / count
}

impl Variogram {
    fn of(chains: &[Vec<f64>]) -> Self {
        let values = || chains.iter().flatten();
        let steps = values().count() as f64;
        let mean = values().sum::<f64>() / steps;
        let semivariance = |lag: usize| {
            let changes =
                || chains.iter().flat_map(|chain| chain.iter().zip(chain.iter().skip(lag)).map(|(a, b)| a - b));
            changes().map(|change| change * change).sum::<f64>() / (2 * changes().count()) as f64
        };
        let variance = values().map(|value| (value - mean).powi(2)).sum::<f64>() / steps;
        Self { steps, mean, variance, semivariances: LAGS.map(semivariance).into() }
    }
}

/// 1 + 2Σρ from ρ at [`LAGS`]: straight lines between them, and an exponential tail once ρ is small or they end.
fn autocorrelation_time(correlations: [f64; LAGS.len()]) -> f64 {
    let (mut area, mut lag, mut correlation) = (0.0, 0.0, 1.0);
    for (next_lag, next) in LAGS.map(|lag| lag as f64).into_iter().zip(correlations) {
        let next = next.clamp(1e-9, 1.0 - 1e-9);
        area += (next_lag - lag) * f64::midpoint(correlation, next);
        (lag, correlation) = (next_lag, next);
        if correlation < 0.25 {
            break;
        }
    }
    2.0 * (area - correlation * lag / correlation.ln())
}
