//! The lowest state that can be found in a given time: simulated annealing, restarted on every thread.
//!
//! For spins, what each restart finds is merged with the lowest state so far, piece by piece.

mod landscape;
mod lanes;
mod pieces;
mod population;
mod restarts;
mod schedule;
mod spins;
#[cfg(test)]
mod tests;

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use crate::base::{Error, Parameter, Result, Scale, exceed_precision, memory, round_to_figures};
use crate::engine::Control;
use crate::lattice::Convention;
use crate::model::exact::Enumeration;
use crate::model::{Clock, Interaction, Model, Quadratic, SpinSystem};
use crate::sampler::stream;
use crate::scene::Scene;
use landscape::{Landscape, Plain, RandomTable, Topology};
use pieces::Pieces;
use restarts::Annealer;
use schedule::Schedule;
use spins::{Colours, Flips};

pub(crate) const SECONDS: Parameter = Parameter {
    key: "seconds",
    label: "seconds",
    help: "The time to spend looking for the lowest state.",
    limits: (0.001, 1e7),
    slider: (0.5, 60.0),
    scale: Scale::Logarithmic,
    default: Some(3.0),
};

/// About this many sites are visited between looks at the clock.
const SITES_BETWEEN_CHECKS: usize = 1 << 13;
/// A quench may overrun the time by this share and these seconds, so that even a tiny budget ends in a local minimum.
const OVERTIME: (f64, f64) = (0.02, 0.05);
/// Two sums of the same terms in another order differ by about this share.
const ROUNDING: f64 = 16.0 * f64::EPSILON;
/// For each thread: a site's value now, at its best and as it is offered, its cost, and its place in a piece.
const BYTES_A_SITE: usize = 28;
/// For the links, and for the result in its several forms.
const SHARED_BYTES_A_SITE: usize = 40;
const BYTES_A_BOND: usize = 64;
/// For the picture, or the matrices of a quadratic.
const FIXED_BYTES: usize = 32 << 20;

#[derive(Debug, Clone, Default)]
pub(crate) struct Lowest {
    pub spins: Vec<u8>,
    /// H of the whole state, worked out afresh.
    pub energy: f64,
    /// Whether it meets a bound that no state can pass.
    pub is_proved: bool,
    /// The weight of the bonds whose ends differ, where that is what the lowest state makes largest.
    pub cut: Option<f64>,
    /// The bonds whose ends have one colour, where the model is a colouring.
    pub conflicts: Option<usize>,
    pub restarts: usize,
    /// The restarts that reached this energy.
    pub hits: usize,
    pub found_after: f64,
    pub seconds: f64,
    pub was_cancelled: bool,
}

/// What all threads share.
struct Search<'a> {
    /// At T = 1, so that f is −H.
    model: Model,
    system: Option<Arc<SpinSystem>>,
    seed: u64,
    seconds: f64,
    began: Instant,
    control: &'a Control,
    /// The lowest state of a quadratic, if all were visited.
    ground: Option<Vec<u8>>,
    lowest: Mutex<Lowest>,
}

/// It uses every thread of the present pool. If cancelled, it gives the lowest state so far.
pub(crate) fn anneal(model: &Model, seed: u64, seconds: f64, control: &Control) -> Result<Lowest> {
    check_memory(model)?;
    let search = Search::new(model, seed, seconds, control);
    control.begin("annealing", 1000);
    search.run();
    search.finish()
}

/// The scene whose lowest states give the two ends of each bond different colours.
pub(crate) fn colouring(scene: &Scene, colours: usize) -> Result<Scene> {
    let clock = scene.model.require_spins("--colours needs a graph or a lattice to colour")?;
    let potts = Clock { interaction: Interaction::Potts, q: colours, coupling: -1.0, ..Clock::default() };
    let model = Model::from(Clock { lattice: clock.lattice, temperature: clock.temperature, ..potts });
    model.validate()?;
    Ok(Scene { seed: scene.seed, ..Scene::new(model) })
}

fn cut(system: &SpinSystem, spins: &[u8]) -> Option<f64> {
    let graph = system.lattice.graph()?;
    let is_max_cut =
        system.q == 2 && system.alignment() < 0.0 && !system.has_field() && system.lattice.disorder.is_absent();
    (is_max_cut && graph.convention == Convention::Weights).then(|| graph.cut(spins))
}

fn conflicts(system: &SpinSystem, spins: &[u8]) -> Option<usize> {
    let is_colouring = system.is_potts() && system.coupling < 0.0 && system.lattice.has_positive_weights();
    is_colouring.then(|| system.adjacency().bonds().filter(|&(start, end, _)| spins[start] == spins[end]).count())
}

pub(crate) fn check_memory(model: &Model) -> Result<()> {
    let threads = rayon::current_num_threads();
    let of_graph = model.graph().map_or(0, |graph| graph.bonds.len() * BYTES_A_BOND);
    let of_files: usize = model.files().iter().map(|file| file.bytes.len()).sum();
    let bytes = model.dim() * (threads * BYTES_A_SITE + SHARED_BYTES_A_SITE) + of_graph + of_files + FIXED_BYTES;
    let what = format_args!("annealing {} sites on {threads} threads", model.dim());
    memory::check(bytes as f64, what, "use fewer threads, or a smaller model")
}

impl<'a> Search<'a> {
    fn new(model: &Model, seed: u64, seconds: f64, control: &'a Control) -> Self {
        let model = model.at_temperature(1.0);
        let began = Instant::now();
        let lowest = Mutex::new(Lowest { energy: f64::INFINITY, ..Lowest::default() });
        let is_summable =
            |quadratic: &&Quadratic| !exceed_precision((0..model.dim()).flat_map(|site| quadratic.row(site)).copied());
        let ground = model.as_quadratic().filter(is_summable).and_then(Enumeration::ground).map(|(state, _)| state);
        Self { system: model.as_spins(), model, seed, seconds, began, control, ground, lowest }
    }

    fn finish(&self) -> Result<Lowest> {
        let lowest = std::mem::take(&mut *self.lowest());
        if lowest.spins.is_empty() {
            return Err(Error::input("no state was found that has a finite energy; check the target"));
        }
        let cut = self.system.as_ref().and_then(|system| cut(system, &lowest.spins));
        let conflicts = self.system.as_ref().and_then(|system| conflicts(system, &lowest.spins));
        // A state that was put together from several restarts was still reached once.
        let hits = lowest.hits.max(1);
        Ok(Lowest {
            cut,
            conflicts,
            hits,
            seconds: self.elapsed(),
            was_cancelled: self.control.is_cancelled(),
            ..lowest
        })
    }

    /// By the quickest landscape that fits.
    fn run(&self) {
        if let Some(ground) = &self.ground {
            return self.offer(ground.clone());
        }
        match &self.system {
            Some(system) if system.q == 2 => self.run_on(&Flips::new(system)),
            Some(system) if Colours::can_hold(system) => self.run_on(&Colours::new(system)),
            Some(system) if system.can_wind() => self.run_on(&Plain::new(&self.model, Topology::Circle)),
            Some(_) => self.run_on(&Plain::new(&self.model, Topology::Unordered)),
            None => self.run_on(&Plain::new(&self.model, Topology::Line)),
        }
    }

    fn run_on(&self, landscape: &impl Landscape) {
        let random_table = RandomTable::new(self.seed);
        rayon::broadcast(|thread| {
            let rng = stream(self.seed, &[thread.index() as u64]);
            Annealer {
                search: self,
                landscape: landscape.clone(),
                random_table: &random_table,
                rng,
                spins: Vec::new(),
            }
            .work();
        });
    }

    fn elapsed(&self) -> f64 {
        self.began.elapsed().as_secs_f64()
    }

    fn lowest(&self) -> std::sync::MutexGuard<'_, Lowest> {
        self.lowest.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn must_stop(&self) -> bool {
        self.control.is_cancelled() || self.lowest().is_proved
    }

    fn has_time(&self) -> bool {
        !self.must_stop() && self.elapsed() < self.seconds
    }

    /// Calls `sweep` with each temperature in turn. It hurries if it would not end in time.
    fn cool(&self, schedule: &Schedule, sweeps: f64, mut sweep: impl FnMut(f64)) {
        let began = self.elapsed();
        let sweeps_between_checks = SITES_BETWEEN_CHECKS.div_ceil(self.model.dim());
        let mut done = 0.0;
        let mut lateness = 0.0_f64;
        while lateness.max(done / sweeps) < 1.0 && !self.must_stop() {
            for _ in 0..sweeps_between_checks.min((sweeps - done).ceil() as usize) {
                sweep(schedule.at(lateness.max(done / sweeps)));
                done += 1.0;
            }
            let now = self.elapsed();
            lateness = (now - began) / (self.seconds - began).max(1e-9);
            self.control.reach((1000.0 * now / self.seconds) as u64);
        }
    }

    /// Whether even the work under way must be left as it is.
    fn is_overdue(&self) -> bool {
        self.must_stop() || self.elapsed() > (1.0 + OVERTIME.0) * self.seconds + OVERTIME.1
    }

    /// Takes the outcome of a restart.
    fn offer(&self, spins: Vec<u8>) {
        let earlier = self.lowest().spins.clone();
        let energy = self.consider(spins.clone());
        {
            let mut lowest = self.lowest();
            lowest.restarts += 1;
            lowest.hits += usize::from(energy <= lowest.energy + ROUNDING * energy.abs());
        }

        if let (Some(system), false) = (&self.system, earlier.is_empty() || self.is_overdue()) {
            let mut merged = spins;
            if Pieces::new(system).merge(&mut merged, &earlier) {
                self.consider(merged);
            }
        }
    }

    /// Keeps a state if it is the lowest so far. Returns its energy.
    fn consider(&self, spins: Vec<u8>) -> f64 {
        let (energy, is_proved) = if let Some(system) = &self.system {
            (system.energy(&spins, false), spins::is_every_term_least(system, &spins))
        } else {
            let energy = 0.0 - self.model.target().log_density(&self.model.point(&spins));
            (energy, self.ground.as_ref() == Some(&spins))
        };
        self.control.note_work();

        let mut lowest = self.lowest();
        let rounding = ROUNDING * energy.abs();
        if !lowest.is_proved && (is_proved || energy < lowest.energy) {
            if energy < lowest.energy - rounding {
                (lowest.hits, lowest.found_after) = (0, self.elapsed());
            }
            (lowest.spins, lowest.energy, lowest.is_proved) = (spins, energy, is_proved);
            self.control.rename(format!("annealing: H = {}", round_to_figures(energy, 10)));
        }
        energy
    }
}
