//! Multicanonical sampling, after Berg and Neuhaus: a walk in energy between the scene's temperature and
//! an infinite one, on which no energy is rare. Each draw has a weight, which brings it back to the scene's temperature.
//!
//! A move is a whole heat-bath sweep, at about the temperature that belongs to the present energy, and Metropolis's
//! test then decides on it. So every fast sweep serves. The test needs the reverse of a sweep, which takes the colours
//! in the opposite order: the walk keeps its order until a sweep is rejected, and then turns round.

mod flatness;
mod flattening;
mod jumps;
mod rungs;
mod survey;
mod tuner;

use std::sync::Arc;

use rand::RngExt;

use super::heat_bath::Conditional;
use super::kernel::chance_of;
use super::sweep::Sweep;
use super::{ChainRng, Family, Kernel, Kernels, Kind, Settings, State, Tally};
use crate::base::{Parameter, Scale};
use crate::model::SpinSystem;
pub(crate) use flattening::Flattening;
pub(crate) use jumps::{JumpBin, Jumps};
use rungs::RungChoice;
pub(crate) use survey::Survey;
pub(crate) use tuner::WeightSearch;

pub(crate) const SWEEPS: Parameter = Parameter {
    key: "sweeps",
    label: "sweeps",
    help: "The sweeps in one step. Left to warm-up, it is such that a round trip takes about a hundred steps.",
    limits: (1.0, 1e5),
    slider: (1.0, 1000.0),
    scale: Scale::Whole,
    default: None,
};

pub(crate) static MULTICANONICAL: Kind = Kind {
    name: "multicanonical",
    scene_name: "Multicanonical",
    label: "Multicanonical",
    about: "Makes every energy about equally likely, and so walks freely from one phase to the other. Each draw has a \
            weight, which brings the averages back to the scene's temperature.",
    parameters: &[&SWEEPS],
    family: Family::ManyTemperatures,
    preconditioned: false,
    tuner: &tuner::WeightTuner,
    steps_a_sweep: |_| 1,
    sweeps_an_observation: 1,
    bytes_a_site: 4,
    kernels: Kernels::SpinsOnly(on_spins, "it walks in the energy of a model of spins; use tempering on this target"),
};

/// What a multicanonical chain holds besides its spins.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Walk {
    /// That of the present state, at most 1.
    pub weight: f64,
    /// The energy per site above the cold end of the walk.
    pub height: f64,
    /// Whether the energy lies below the valley between two phases.
    pub is_in_cold_phase: bool,
    /// Whether it has been at the hot end since it was last at the cold end.
    pub is_from_top: bool,
    pub is_backward: bool,
    /// What warm-up has yet to learn from.
    pub jumps: Jumps,
}

struct Multicanonical {
    system: Arc<SpinSystem>,
    flattening: Option<Arc<Flattening>>,
    choice: RungChoice,
    sweeps_a_step: u64,
    is_learning: bool,
    /// For each rung, once the walk has been there.
    sweeps: Vec<Option<Sweep<Conditional>>>,
    /// The rung whose sweep holds the present spins.
    loaded: Option<usize>,
    /// The spins before the move that is being tried.
    before: Vec<u8>,
}

fn on_spins(system: &Arc<SpinSystem>, _temperature: f64, settings: &Settings, state: &State) -> Box<dyn Kernel> {
    let mut kernel = Multicanonical {
        system: system.clone(),
        flattening: None,
        choice: RungChoice::default(),
        sweeps_a_step: 1,
        is_learning: false,
        sweeps: Vec::new(),
        loaded: None,
        before: state.spins.clone(),
    };
    kernel.retune(settings);
    Box::new(kernel)
}

fn sweep_at(system: &Arc<SpinSystem>, beta: f64, spins: &[u8]) -> Sweep<Conditional> {
    let temperature = beta.recip();
    Sweep::new(system, temperature, Conditional { system: system.clone(), temperature }, spins)
}

impl Multicanonical {
    fn try_sweep(&mut self, flattening: &Flattening, state: &mut State, walk: &mut Walk, rng: &mut ChainRng) -> Tally {
        let sites = self.system.sites() as f64;
        let old_energy = state.energy;
        let old = old_energy * sites;
        self.before.copy_from_slice(&state.spins);

        let place = flattening.survey.locate(old);
        let rung = self.choice.choose(place, rng.random());
        let beta = flattening.survey.beta_of(rung as f64);
        let sweep = self.sweeps[rung].get_or_insert_with(|| sweep_at(&self.system, beta, &state.spins));
        if self.loaded != Some(rung) {
            sweep.reload(&state.spins);
        }
        sweep.set_backward(walk.is_backward);
        let moved = sweep.step(state, rng, false).moved;

        // The sweep has taken care of exp(−βH) at its own β, and the test sees to the rest.
        let new = state.energy * sites;
        let rise = flattening.rise(old, new);
        let odds_of_rung = self.choice.chance(flattening.survey.locate(new), rung) / self.choice.chance(place, rung);
        let chance = chance_of((beta * (new - old) - rise).exp() * odds_of_rung);
        if self.is_learning {
            walk.jumps.add(&flattening.survey, old, new, flattening.slope_around(old, new), chance);
        }

        let is_accepted = rng.random::<f64>() < chance;
        if !is_accepted {
            state.spins.copy_from_slice(&self.before);
            state.energy = old_energy;
            walk.is_backward = !walk.is_backward;
        }
        self.loaded = is_accepted.then_some(rung);
        Tally::decision(chance, is_accepted, moved as usize, 0.0)
    }
}

impl Kernel for Multicanonical {
    fn step(&mut self, state: &mut State, rng: &mut ChainRng, _parallel: bool) -> Tally {
        let Some(flattening) = self.flattening.clone() else { return Tally::default() };
        let sites = self.system.sites() as f64;
        let mut walk = state.walk.take().unwrap_or_default();

        let mut tally = Tally::default();
        for _ in 0..self.sweeps_a_step {
            tally += self.try_sweep(&flattening, state, &mut walk, rng);

            let energy = state.energy * sites;
            walk.is_from_top |= flattening.is_at_hot_end(energy);
            if walk.is_from_top && flattening.is_at_cold_end(energy) {
                walk.is_from_top = false;
                tally.round_trips += 1.0;
            }
        }

        let energy = state.energy * sites;
        walk.weight = flattening.log_weight(energy).exp();
        walk.height = (energy - flattening.cold_end) / sites;
        walk.is_in_cold_phase = flattening.valley.is_some_and(|valley| energy < valley);
        state.walk = Some(walk);
        Tally { moved: tally.moved / self.sweeps_a_step as f64, ..tally }
    }

    /// The rungs come from the survey, which warm-up leaves alone.
    fn retune(&mut self, settings: &Settings) {
        let Some(flattening) = &settings.flattening else { return };
        self.choice = RungChoice::new(flattening);
        self.sweeps.resize_with(flattening.log_partitions.len(), || None);
        self.flattening = Some(flattening.clone());
        self.sweeps_a_step = (settings.sampler.value(&SWEEPS) as u64).max(1);
        self.is_learning = settings.provisional;
    }
}
