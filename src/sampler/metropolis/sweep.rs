//! Metropolis as the textbooks have it: every site once a step.

use std::sync::Arc;

use fearless_simd::{i32x16, prelude::*, u32x16};
use rand::Rng;

use super::{METROPOLIS, Metropolis, Shifts};
use crate::model::SpinSystem;
use crate::sampler::sweep::{BATCH_SITES, Flipping, Law, SiteBatch, SiteRule, Sweep};
use crate::sampler::{ChainRng, Kernel, Kernels, Kind, Settings, State, Tally};
use crate::simd::{Generator, Streams, narrow_to_bytes, padded, vectorise, widen_bytes};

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

fn on_spins(system: &Arc<SpinSystem>, temperature: f64, settings: &Settings, state: &State) -> Box<dyn Kernel> {
    let rule = Shifting { system: system.clone(), temperature, shifts: Shifts::new(system.q, settings) };
    let sweep = Sweep::new(system, temperature, rule, &state.spins);
    Box::new(SpinSweep { sweep, before: settings.provisional.then(Vec::new) })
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

    /// The values that words of 32 bits propose. A site that is passed over, or would leave the range, keeps its own.
    #[inline(always)]
    fn propose<S: Simd>(self, old: i32x16<S>, words: u32x16<S>) -> i32x16<S> {
        let centred = (((words >> 9) * self.choices() as u32) >> 23).cast_signed() - self.choices() / 2;
        let shifts = centred.simd_ge(0).select(centred + 1, centred);
        // A sign of its own keeps the proposal exactly symmetric, however the choice rounds.
        let mut new = (words & PASSED_OVER).simd_eq(0).select(old + shifts, old - shifts);
        if self.wraps {
            new = new.simd_lt(0).select(new + self.levels, new);
            new = new.simd_ge(self.levels).select(new - self.levels, new);
        }
        let is_visited = (words & (PASSED_OVER - 1)).simd_ne(0);
        (is_visited & new.simd_ge(0) & new.simd_lt(self.levels)).select(new, old)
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
    pub fn with(clock: &crate::Clock, radius: i32, wraps: bool) -> Self {
        Self {
            system: clock.system(),
            temperature: clock.temperature,
            shifts: Shifts { levels: clock.q as i32, radius, wraps },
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

impl SiteRule for Shifting {
    fn draw(&self, batch: &SiteBatch, streams: &mut Streams, new: &mut [u8; BATCH_SITES]) {
        let old = batch.old();
        let mut proposed = [0; BATCH_SITES];
        // A move is taken if H falls by more than this.
        let mut thresholds = [0.0; BATCH_SITES];
        vectorise!(|simd| {
            let mut generator = Generator::load(simd, streams);
            let groups = proposed.as_chunks_mut().0.iter_mut().zip(thresholds.as_chunks_mut().0);
            for (old, (proposed, thresholds)) in old.chunks(16).zip(groups) {
                *proposed = narrow_to_bytes(self.shifts.propose(widen_bytes(simd, &padded(old)), generator.words()));
                *thresholds = *(generator.log_uniforms() * self.temperature as f32);
            }
            generator.store(streams);

            batch.map(
                new,
                #[inline(always)]
                |index, neighbours| {
                    let fall = self.system.fall(batch.read(neighbours), old[index], proposed[index]);
                    std::hint::select_unpredictable(fall >= f64::from(thresholds[index]), proposed[index], old[index])
                },
            );
        });
    }

    fn flipping(&self) -> Flipping {
        Flipping::Metropolis { proposed: VISITED as f32 / self.shifts.choices() as f32 }
    }
}

/// A sweep draws only the outcome, so the proposals are counted by their expected number.
struct SpinSweep {
    sweep: Sweep<Shifting>,
    /// Room for the spins before a step, while warm-up wants to know how far they travel.
    before: Option<Vec<u8>>,
}

impl Kernel for SpinSweep {
    fn step(&mut self, state: &mut State, rng: &mut ChainRng, parallel: bool) -> Tally {
        self.before.iter_mut().for_each(|before| before.clone_from(&state.spins));
        let moved = self.sweep.step(state, rng, parallel).moved;

        let Shifting { system, shifts, .. } = self.sweep.rule();
        let mut travel = 0;
        for (&old, &new) in self.before.iter().flatten().zip(&state.spins) {
            let apart = i64::from(old.abs_diff(new));
            travel += if shifts.wraps { apart.min(i64::from(shifts.levels) - apart) } else { apart }.pow(2);
        }
        // Every proposal is at least one step long, which is all that warm-up asks of their reach.
        let proposals = VISITED * system.sites() as f64;
        Tally {
            proposals,
            accepted: moved,
            moved,
            chance: moved,
            reach: proposals,
            travel: travel as f64,
            round_trips: 0.0,
        }
    }

    fn retune(&mut self, settings: &Settings) {
        let rule = self.sweep.rule();
        let shifts = Shifts::new(rule.system.q, settings);
        if shifts != rule.shifts {
            self.sweep.take_rule(Shifting { system: rule.system.clone(), temperature: rule.temperature, shifts });
        }
        if !settings.provisional {
            self.before = None;
        }
    }

    fn divisible(&self) -> bool {
        self.sweep.divisible()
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
