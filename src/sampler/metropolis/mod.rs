//! Random-walk Metropolis, one site a step.

mod sweep;

use std::sync::Arc;

use rand::RngExt;

use super::kernel::{chance_of, random_site};
use super::{ChainRng, Kernel, Kind, Settings, State, Tally, Tuning};
use crate::base::{Parameter, Scale};
use crate::lattice::{Adjacency, Lattice};
use crate::model::clock::TorusClock;
use crate::model::{Clock, Model};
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

pub(super) static METROPOLIS: Kind = Kind {
    name: "metropolis",
    scene_name: "Metropolis",
    label: "Metropolis",
    about: "Shifts one random site by up to r and accepts by the change in energy. A step touches a single site.",
    parameters: &[&RADIUS],
    preconditioned: false,
    needs_lattice: None,
    tuning: Tuning::Radius,
    steps_a_sweep: |sites| sites as u64,
    sweeps_a_census: 1,
    bytes_a_site: 2,
    build: |model, settings, state| Box::new(Metropolis::new(model, settings, state)),
};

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
        let mut level = i32::from(old) + shift;
        let mut distance = shift.abs();
        if self.wraps && !(0..self.levels).contains(&level) {
            level = level.rem_euclid(self.levels);
            distance %= self.levels;
        }
        if self.wraps {
            distance = distance.min(self.levels - distance);
        }
        ((0..self.levels).contains(&level).then_some(level as u8), f64::from(distance * distance))
    }
}

struct Metropolis {
    model: Model,
    energy_scale: f64,
    shifts: Shifts,
    /// A lattice looks only at a site's neighbours.
    adjacency: Option<Arc<Adjacency>>,
    torus: Option<TorusClock>,
    /// Any other target needs the state as real numbers, and its f.
    point: Vec<f64>,
    log_density: f64,
}

impl Metropolis {
    fn new(model: &Model, settings: &Settings, state: &State) -> Self {
        let point = if model.has_lattice() { Vec::new() } else { model.point(&state.spins) };
        Self {
            model: model.clone(),
            energy_scale: model.energy_scale(),
            shifts: Shifts::new(model.levels(), settings),
            adjacency: model.lattice().map(Lattice::adjacency),
            torus: model.as_clock().and_then(Clock::as_torus),
            log_density: if point.is_empty() { 0.0 } else { model.target().log_density(&point) },
            point,
        }
    }

    /// The change in f if `site` took `level`, and the new f if it took that to find it.
    #[inline]
    fn consider(&mut self, spins: &[u8], site: usize, level: u8) -> (f64, Option<f64>) {
        if let Some(torus) = &self.torus {
            return (torus.gain(spins, site, level), None);
        }
        if let Some((clock, adjacency)) = self.model.as_clock().zip(self.adjacency.as_deref()) {
            return (clock.gain(adjacency.surroundings(spins, site, adjacency.links(site)), spins[site], level), None);
        }
        if let Some(quadratic) = self.model.as_quadratic() {
            return (quadratic.gain(&self.point, site, f64::from(level) - f64::from(spins[site])), None);
        }
        let old = self.point[site];
        self.point[site] += f64::from(level) - f64::from(spins[site]);
        let log_density = self.model.target().log_density(&self.point);
        self.point[site] = old;
        (log_density - self.log_density, Some(log_density))
    }

    #[inline]
    fn attempt(&mut self, state: &mut State, site: usize, shift: i32, rng: &mut ChainRng) -> Tally {
        let (level, reach) = self.shifts.apply(state.spins[site], shift);
        let Some(level) = level else { return Tally::decision(0.0, false, 1, reach) };
        if level == state.spins[site] {
            return Tally::certain(0);
        }

        let (gain, log_density) = self.consider(&state.spins, site, level);
        let chance = chance_of(gain.exp());
        let accepted = rng.random::<f64>() < chance;
        if accepted {
            state.spins[site] = level;
            if let Some(value) = self.point.get_mut(site) {
                *value += f64::from(shift);
            }
            if let Some(log_density) = log_density {
                self.log_density = log_density;
                state.energy = self.energy_scale * log_density;
            } else {
                state.energy += self.energy_scale * gain;
            }
        }
        Tally::decision(chance, accepted, 1, reach)
    }
}

impl Kernel for Metropolis {
    fn step(&mut self, state: &mut State, rng: &mut ChainRng, _parallel: bool) -> Tally {
        let site = random_site(self.adjacency.as_deref(), state.spins.len(), rng);
        let shift = rng.random_range(-self.shifts.radius..=self.shifts.radius);
        self.attempt(state, site, shift, rng)
    }

    fn retune(&mut self, settings: &Settings) {
        self.shifts = Shifts::new(self.model.levels(), settings);
    }
}
