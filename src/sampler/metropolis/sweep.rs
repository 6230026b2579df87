//! Metropolis as the textbooks have it: every site once a step.

use std::sync::Arc;

use fearless_simd::prelude::*;
use rand::Rng;

use super::{METROPOLIS, Metropolis, Shifts};
use crate::model::SpinSystem;
use crate::sampler::colour_sweep::{ColourSweep, STRIP, SiteRule, Strip};
use crate::sampler::plane_sweep::{Law, PlaneSweep};
use crate::sampler::{ChainRng, Kernel, Kernels, Kind, Settings, State, Tally};
use crate::simd::{Generator, LANES, Streams, exp, load, splat, vectorise};

/// One site in this many is passed over. In a fixed order, moves that cost nothing would otherwise be certain, and
/// could lead round a cycle that leaves states out.
const PASSED_OVER: u32 = 16;
const VISITED: f64 = 1.0 - 1.0 / PASSED_OVER as f64;

pub(in crate::sampler) static METROPOLIS_SWEEP: Kind = Kind {
    name: "metropolis-sweep",
    scene_name: "MetropolisSweep",
    label: "Metropolis sweep",
    about: "Visits every site in turn, shifts it by up to r and accepts by the change in energy.",
    steps_a_sweep: |_| 1,
    sweeps_an_observation: 16,
    bytes_a_site: 5,
    kernels: Kernels::Two(on_spins, |model, settings, state| {
        Box::new(CoordinateSweep(Metropolis::new(model, settings, state)))
    }),
    ..METROPOLIS
};

/// The quickest kernel that fits.
fn on_spins(system: &Arc<SpinSystem>, temperature: f64, settings: &Settings, state: &State) -> Box<dyn Kernel> {
    let law = Shifting { system: system.clone(), temperature, shifts: Shifts::new(system.q, settings) };
    match PlaneSweep::new(system, &law, &state.spins) {
        Some(sweep) => Box::new(InPlanes { law, sweep, before: settings.provisional.then(Vec::new) }),
        None => Box::new(ColourSweep::new(system, law)),
    }
}

impl Shifts {
    /// The shifts that a sweep proposes. A radius that reaches round the circle proposes each other value once.
    #[inline(always)]
    fn choices(self) -> i32 {
        if self.wraps { (2 * self.radius).min(self.levels - 1) } else { 2 * self.radius }
    }

    /// Shift number `choice`, which is never zero.
    #[inline(always)]
    fn shift(self, choice: i32) -> i32 {
        let centred = choice - self.choices() / 2;
        centred + i32::from(centred >= 0)
    }

    /// A shift from a word uniform below 2³¹; zero if the site is passed over.
    #[inline(always)]
    fn draw(self, word: u32) -> i32 {
        let choice = (u64::from(word / PASSED_OVER) * self.choices() as u64 * u64::from(PASSED_OVER)) >> 31;
        self.shift(choice as i32) * i32::from(!word.is_multiple_of(PASSED_OVER))
    }
}

/// What a sweep does to one site of a lattice.
pub(in crate::sampler) struct Shifting {
    system: Arc<SpinSystem>,
    temperature: f64,
    shifts: Shifts,
}

#[cfg(test)]
impl Shifting {
    pub fn wrapping(clock: &crate::Clock, radius: i32) -> Self {
        Self {
            system: clock.system(),
            temperature: clock.temperature,
            shifts: Shifts { levels: clock.q as i32, radius, wraps: true },
        }
    }
}

impl Law for Shifting {
    fn conditional_at(&self) -> Option<f64> {
        None
    }

    fn turns_with_spins(&self) -> bool {
        self.shifts.wraps
    }

    fn chances(&self, old: u8, neighbours: &[(u8, f64)], chances: &mut [f64]) {
        let shifts = self.shifts;
        let of_proposal = VISITED / f64::from(self.shifts.choices());
        chances.fill(0.0);
        for new in (0..shifts.choices()).filter_map(|choice| shifts.apply(old, shifts.shift(choice)).0) {
            chances[usize::from(new)] += of_proposal
                * (self.system.fall(neighbours.iter().copied(), old, new) / self.temperature).min(0.0).exp();
        }
        chances[usize::from(old)] = 1.0 - chances.iter().sum::<f64>();
    }
}

/// A table draws only the outcome, so the proposals are counted by their expected number.
struct InPlanes {
    law: Shifting,
    sweep: PlaneSweep,
    /// Room for the spins before a step, while warm-up wants to know how far they travel.
    before: Option<Vec<u8>>,
}

impl Kernel for InPlanes {
    fn step(&mut self, state: &mut State, rng: &mut ChainRng, parallel: bool) -> Tally {
        self.before.iter_mut().for_each(|before| before.clone_from(&state.spins));
        let moved = self.sweep.step(state, rng, parallel).moved;

        let shifts = self.law.shifts;
        let proposals = VISITED * self.law.system.sites() as f64;
        let square = |(&old, &new): (&u8, &u8)| {
            let apart = old.abs_diff(new);
            u32::from(if shifts.wraps { apart.min(shifts.levels as u8 - apart) } else { apart }).pow(2)
        };
        let travel = self.before.as_ref().map_or(0, |before| before.iter().zip(&state.spins).map(square).sum());
        // Every proposal is at least one step long, which is all that warm-up asks of their reach.
        Tally {
            proposals,
            accepted: moved,
            moved,
            chance: moved,
            reach: proposals,
            travel: travel.into(),
            round_trips: 0.0,
        }
    }

    fn retune(&mut self, settings: &Settings) {
        let shifts = Shifts::new(self.law.system.q, settings);
        if std::mem::replace(&mut self.law.shifts, shifts) != shifts {
            self.sweep.take_law(&self.law);
        }
        self.before.take_if(|_| !settings.provisional);
    }

    fn divisible(&self) -> bool {
        self.sweep.divisible()
    }
}

impl SiteRule for Shifting {
    fn update(&self, strip: &Strip, streams: &mut Streams, values: &mut [u8]) -> Tally {
        let mut words = [[0; 16]; STRIP / 16];
        streams.fill_words(&mut words[..values.len().div_ceil(16)]);
        let mut proposed = [0; STRIP];
        let mut gains = [f64::NEG_INFINITY; STRIP];
        let mut reaches = [0.0; STRIP];
        for (index, ((old, neighbours), value)) in strip.iter().zip(&mut *values).enumerate() {
            let (level, reach) = self.shifts.apply(old, self.shifts.draw(words.as_flattened()[index]));
            (*value, proposed[index], reaches[index]) = (old, level.unwrap_or(old), reach);
            if let Some(level) = level {
                gains[index] = self.system.fall(neighbours, old, level) / self.temperature;
            }
        }

        let mut tally = Tally::default();
        vectorise!(|simd| {
            let mut generator = Generator::load(simd, streams);
            let zero = splat(simd, 0.0);
            let one = splat(simd, 1.0);
            let mut sums = [zero; 5];
            for (row, values) in values.chunks_mut(LANES).enumerate() {
                let gain = load(simd, &gains.as_chunks().0[row]);
                let reach = load(simd, &reaches.as_chunks().0[row]);
                let is_proposal = reach.simd_gt(0.0).select(one, zero);
                let chance = gain.simd_gt(-700.0).select(exp(simd, gain.max(-700.0).min(0.0)), zero) * is_proposal;
                let accepted = generator.uniforms().simd_lt(chance).select(one, zero);
                for ((value, &new), accepted) in values.iter_mut().zip(&proposed[row * LANES..]).zip(*accepted) {
                    *value = std::hint::select_unpredictable(accepted > 0.0, new, *value);
                }
                for (sum, term) in sums.iter_mut().zip([is_proposal, accepted, chance, reach, chance * reach]) {
                    *sum += term;
                }
            }
            generator.store(streams);
            [tally.proposals, tally.accepted, tally.chance, tally.reach, tally.travel] =
                sums.map(|sum| sum.iter().sum());
        });
        tally
    }

    fn retune(&mut self, settings: &Settings) {
        self.shifts = Shifts::new(self.system.q, settings);
    }
}

/// Any target, one coordinate after another.
struct CoordinateSweep(Metropolis);

impl Kernel for CoordinateSweep {
    fn step(&mut self, state: &mut State, rng: &mut ChainRng, _parallel: bool) -> Tally {
        let mut tally = Tally::default();
        for site in 0..state.spins.len() {
            let shift = self.0.shifts.draw(rng.next_u32() >> 1);
            if shift != 0 {
                tally += self.0.attempt(state, site, shift, rng);
            }
        }
        tally
    }

    fn retune(&mut self, settings: &Settings) {
        self.0.retune(settings);
    }

    fn momentum(&self) -> Vec<f64> {
        self.0.momentum()
    }

    fn restore_momentum(&mut self, momentum: &[f64]) -> bool {
        self.0.restore_momentum(momentum)
    }
}
