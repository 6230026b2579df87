//! Random-walk Metropolis, one site a step.

mod sweep;

use rand::RngExt;

use super::kernel::{chance_of, random_site};
use super::tuning::ascent::{self, Ascent};
use super::tuning::{Trial, Tuner};
use super::{Adaptation, ChainRng, Family, Kernel, Kernels, Kind, Settings, State, Tally};
use crate::base::{Parameter, Scale};
use crate::model::{LocalEnergy, Model};
pub(super) use sweep::METROPOLIS_SWEEP;
#[cfg(test)]
pub(super) use sweep::Shifting;

pub(crate) const RADIUS: Parameter = Parameter {
    key: "radius",
    label: "r",
    help: "The largest shift proposed for a site.",
    limits: (1.0, 255.0),
    slider: (1.0, 16.0),
    scale: Scale::Whole,
    default: None,
};

pub(crate) static METROPOLIS: Kind = Kind {
    name: "metropolis",
    scene_name: "Metropolis",
    label: "Metropolis",
    about: "Shifts one random site by up to r and accepts by the change in energy. A step touches a single site.",
    parameters: &[&RADIUS],
    family: Family::Local,
    preconditioned: false,
    tuner: &RadiusTuner,
    steps_a_sweep: |sites| sites as u64,
    sweeps_an_observation: 1,
    bytes_a_site: 2,
    kernels: Kernels::Any(|model, settings, state| Box::new(Metropolis::new(model, settings, state))),
};

/// Finds the radius at which chains travel furthest.
struct RadiusTuner;

impl Tuner for RadiusTuner {
    fn fill(&self, adaptation: &Adaptation, model: &Model, is_trial: bool, settings: &mut Settings) {
        let shortening = ascent::position(adaptation, is_trial).shortening;
        let radius = 3.5 * shortening.exp().recip() / adaptation.curvature.sqrt();
        settings.fill(&RADIUS, radius.min(settings.sampler.widest_shift(model) as f64));
    }

    fn learn(&self, adaptation: &mut Adaptation, trial: Trial) {
        Ascent { varies_length: true, varies_correction: false, caution: 0.35 }.learn(adaptation, trial.tally);
    }
}

/// How far a site may be shifted.
#[derive(Clone, Copy, PartialEq)]
struct Shifts {
    levels: i32,
    radius: i32,
    wraps: bool,
}

impl Shifts {
    fn new(levels: usize, settings: &Settings) -> Self {
        Self { levels: levels as i32, radius: settings.sampler.value(&RADIUS) as i32, wraps: settings.sampler.wraps() }
    }

    /// The level that a shift leads to, unless it is out of range, and the square of the distance.
    #[inline(always)]
    fn apply(self, old: u8, shift: i32) -> (Option<u8>, f64) {
        let shift = if self.wraps && self.radius >= self.levels { shift % self.levels } else { shift };
        let mut level = i32::from(old) + shift;
        let mut distance = shift.abs();
        if self.wraps {
            level += self.levels * (i32::from(level < 0) - i32::from(level >= self.levels));
            distance = distance.min(self.levels - distance);
        }
        ((0..self.levels).contains(&level).then_some(level as u8), f64::from(distance * distance))
    }
}

struct Metropolis {
    local_energy: LocalEnergy,
    shifts: Shifts,
}

impl Metropolis {
    fn new(model: &Model, settings: &Settings, state: &State) -> Self {
        Self { local_energy: LocalEnergy::at(model, &state.spins), shifts: Shifts::new(model.levels(), settings) }
    }

    #[inline]
    fn attempt(&mut self, state: &mut State, site: usize, shift: i32, rng: &mut ChainRng) -> Tally {
        let old = state.spins[site];
        let (new, reach) = self.shifts.apply(old, shift);
        let Some(new) = new else { return Tally::decision(0.0, false, 1, reach) };
        if new == old {
            return Tally::certain(0);
        }

        let rise = self.local_energy.consider(&state.spins, site, new);
        let chance = chance_of(rise.exp());
        let accepted = rng.random::<f64>() < chance;
        if accepted {
            self.local_energy.accept(site, old, new);
            state.spins[site] = new;
            state.energy = self.local_energy.energy(state.energy, rise);
        }
        Tally::decision(chance, accepted, 1, reach)
    }
}

impl Kernel for Metropolis {
    fn step(&mut self, state: &mut State, rng: &mut ChainRng, _parallel: bool) -> Tally {
        let site = random_site(state.spins.len(), rng, |site| self.local_energy.is_vacant(site));
        let shift = rng.random_range(-self.shifts.radius..=self.shifts.radius);
        self.attempt(state, site, shift, rng)
    }

    fn retune(&mut self, settings: &Settings) {
        self.shifts = Shifts::new(self.shifts.levels as usize, settings);
    }

    fn momentum(&self) -> Vec<f64> {
        self.local_energy.running_sums().to_vec()
    }

    fn restore_momentum(&mut self, momentum: &[f64]) -> bool {
        self.local_energy.restore_running_sums(momentum)
    }
}
