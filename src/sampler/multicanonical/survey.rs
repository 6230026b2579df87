//! A first look at a model: the range of its energy, and the temperature that belongs to each energy in a quick cooling.

use std::sync::Arc;

use super::sweep_at;
use crate::model::{Model, SpinSystem, Start};
use crate::sampler::{ChainRng, Kernel, State, stream};
use crate::stats::{mean, variance};

/// The energy's range is cut into so many bins.
pub(super) const BINS: usize = 256;
/// The most steps from an infinite temperature down to the scene's. A few more rungs lie beyond it.
const MOST_RUNGS_TO_SCENE: usize = 64;
const COLDER_RUNGS: usize = 3;
const RANDOM_STATES: usize = 16;
/// The temperatures of one cooling, and the work that it may take, in sites visited.
const STAGES: usize = 24;
const WORK: usize = 1 << 21;

/// What stays fixed while the weights are learnt. Energies are of the whole lattice.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Survey {
    /// That of the scene.
    pub beta: f64,
    /// The mean of H at an infinite temperature, and its standard deviation.
    pub hot_end: f64,
    pub spread: f64,
    /// The lower of the energies at which an ordered start and a cooled one rest, at the scene's temperature.
    pub cold_rest: f64,
    pub sites: usize,
    /// Those from an infinite temperature to the scene's.
    pub rungs_to_scene: usize,
    /// Points (H, β) by rising H: a first guess at the slope of ln g.
    pub cooling: Vec<[f64; 2]>,
}

impl Survey {
    pub(super) fn of(model: &Model, system: &Arc<SpinSystem>) -> Self {
        let sites = system.sites();
        let mut rng = stream(0, &[]);
        let mut start = |start: Start| State::new(model, start.spins(model, &mut rng));
        let energies: Vec<_> = (0..RANDOM_STATES).map(|_| start(Start::Random).energy * sites as f64).collect();
        let mut cooled = start(Start::Random);
        let mut ordered = start(if system.is_antiferromagnet() { Start::Neel } else { Start::Aligned });

        let hot_end = mean(&energies);
        // Where all these states have one energy, any scale will do.
        let spread = variance(&energies).sqrt();
        let spread = if spread > 1e-12 * hot_end.abs() { spread } else { model.temperature() };
        let beta = model.temperature().recip();
        let mut survey =
            Self { beta, hot_end, spread, cold_rest: hot_end, sites, rungs_to_scene: 0, cooling: Vec::new() };

        // The histograms of neighbouring rungs then overlap well. Those of Potts spins widen by √q in the cold.
        let fineness = if system.is_potts() { (system.q as f64).sqrt().max(2.0) } else { 2.0 };
        let wanted = fineness * survey.distance_of(beta) * (sites as f64).sqrt();
        survey.rungs_to_scene = (wanted.ceil() as usize).clamp(2, MOST_RUNGS_TO_SCENE);
        let own = survey.rungs_to_scene as f64;

        let mut ramp = |state: &mut State, rungs: [f64; 2]| survey.ramp(system, state, rungs, &mut rng);
        let mut cooling = ramp(&mut cooled, [0.0, own]);
        // Cooling past the scene's temperature may find an order that no start has.
        ramp(&mut cooled, [own, 1.5 * own]);
        let rests = [&mut cooled, &mut ordered].map(|state| {
            let stages = ramp(state, [own, own]);
            mean(&stages[STAGES / 2..].iter().map(|stage| stage[0]).collect::<Vec<_>>())
        });

        // The energy falls as β rises, but for noise.
        let mut energies: Vec<_> = cooling.iter().map(|stage| stage[0]).collect();
        energies.sort_by(f64::total_cmp);
        cooling.reverse();
        cooling.iter_mut().zip(energies).for_each(|(stage, energy)| stage[0] = energy);
        survey.cold_rest = rests[0].min(rests[1]).min(hot_end);
        // Once a state has frozen, its energy no longer tells the temperature.
        cooling.retain(|stage| stage[0] > survey.cold_rest + 0.5 * spread);
        survey.cooling = cooling;
        survey
    }

    /// Takes a state from one rung to another. Returns the mean energy and the β of each stage.
    fn ramp(
        &self,
        system: &Arc<SpinSystem>,
        state: &mut State,
        [first, last]: [f64; 2],
        rng: &mut ChainRng,
    ) -> Vec<[f64; 2]> {
        let sweeps = (WORK / (STAGES * self.sites)).clamp(1, 8);
        let mut stages = Vec::new();
        for stage in 0..STAGES {
            let beta = self.beta_of(first + (last - first) * stage as f64 / (STAGES - 1) as f64);
            let mut sweep = sweep_at(system, beta, &state.spins);
            let mut energy = 0.0;
            for _ in 0..sweeps {
                sweep.step(state, rng, false);
                energy += state.energy * self.sites as f64 / sweeps as f64;
            }
            stages.push([energy, beta]);
        }
        stages
    }

    /// The energy at the lower edge of a bin. The bins reach well beyond both ends of the walk.
    pub(super) fn edge(&self, bin: usize) -> f64 {
        let lowest = self.cold_rest - 0.2 * (self.hot_end - self.cold_rest) - 3.0 * self.spread;
        let highest = self.hot_end + 3.0 * self.spread;
        lowest + (highest - lowest) * bin as f64 / BINS as f64
    }

    pub(super) fn bin_width(&self) -> f64 {
        self.edge(1) - self.edge(0)
    }

    /// Two energies that differ by no more than this are one level.
    pub(super) fn least_change(&self) -> f64 {
        1e-9 * self.spread
    }

    /// The bin of an energy, and how far through that it lies. One beyond the bins counts as at their end.
    pub(super) fn locate(&self, energy: f64) -> (usize, f64) {
        let lowest = self.edge(0);
        let place = ((energy - lowest) / (self.edge(BINS) - lowest)).clamp(0.0, 1.0) * BINS as f64;
        let bin = (place as usize).min(BINS - 1);
        (bin, place - bin as f64)
    }

    /// The spread of the energy shrinks as 1/β in the cold, so rungs are spaced evenly in the asinh of β.
    fn distance_of(&self, beta: f64) -> f64 {
        (beta * self.spread / (self.sites as f64).sqrt()).asinh()
    }

    /// That of each rung.
    pub(super) fn betas(&self) -> impl Iterator<Item = f64> {
        (0..=self.rungs_to_scene + COLDER_RUNGS).map(|rung| self.beta_of(rung as f64))
    }

    /// Whether a loaded survey can be used.
    pub(super) fn is_whole(&self) -> bool {
        (2..=MOST_RUNGS_TO_SCENE).contains(&self.rungs_to_scene) && self.spread > 0.0
    }

    pub(super) fn beta_of(&self, rung: f64) -> f64 {
        let distance = self.distance_of(self.beta) * rung / self.rungs_to_scene as f64;
        distance.sinh() * (self.sites as f64).sqrt() / self.spread
    }
}
