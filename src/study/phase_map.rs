//! The phase at each point of a grid over the temperature and one number of the model, in seconds.
//!
//! Each row is walked twice: heated from its ordered state, and cooled from a random one. The two are held against
//! each other. It names phases, and gives no number to quote.

use rayon::prelude::*;

use crate::base::Result;
use crate::engine::Control;
use crate::measure::{Observable, OtherOrder, Phase, Signs, nematic, order};
use crate::model::{Clock, Model, Start};
use crate::sampler::{ChainRng, HEAT_BATH, Sampler, Settings, State, WITNESS, stream};
use crate::scene::Scene;

/// At each temperature, a walk takes this many steps between observations. It first discards some observations.
const STEPS_AN_OBSERVATION: usize = 8;
const DISCARDED: usize = 40;
const OBSERVATIONS: usize = 150;
/// So many states are searched for an order that the order parameter misses.
const STATES_KEPT: usize = 3;
/// Two walks whose ⟨m²⟩ differ by less than this are in one phase, and are pooled.
const SAME_PHASE: f64 = 0.25;

pub(crate) struct PhaseMap {
    /// The model of each row.
    rows: Vec<Clock>,
    /// Rising.
    temperatures: Vec<f64>,
    seed: u64,
}

/// What one walk saw at one temperature.
struct Visit {
    signs: Signs,
    energy: f64,
}

impl PhaseMap {
    pub fn new(rows: Vec<Clock>, temperatures: Vec<f64>, seed: u64) -> Result<Self> {
        for &clock in &rows {
            Scene { samplers: vec![Sampler::of(&HEAT_BATH)], ..Scene::new(clock.into()) }.validate()?;
        }
        Ok(Self { rows, temperatures, seed })
    }

    /// Calls `finished` with each row's index and its phases. Rows far apart come first.
    pub fn run(&self, control: &Control, finished: impl Fn(usize, Vec<Phase>) + Sync) {
        control.begin("mapping", self.rows.len() as u64);
        let mut rows: Vec<_> = (0..self.rows.len()).collect();
        rows.sort_by_key(|&row| std::cmp::Reverse(row.trailing_zeros()));
        rows.into_iter().par_bridge().for_each(|row| {
            if let Some(phases) = self.row(row, control) {
                finished(row, phases);
                control.add(1);
            }
        });
    }

    /// `None` if cancelled.
    fn row(&self, row: usize, control: &Control) -> Option<Vec<Phase>> {
        let clock = self.rows[row];
        let system = clock.system();
        let ordered = if system.is_antiferromagnet() { Start::Neel } else { Start::Aligned };
        let mut rng = stream(self.seed, &[row as u64]);
        let heated = walk(clock, ordered, self.temperatures.iter(), &mut rng, control)?;
        let cooled = walk(clock, Start::Random, self.temperatures.iter().rev(), &mut rng, control)?;

        let phase = |(heated, cooled): (Visit, Visit)| {
            let phases = [&heated, &cooled].map(|visit| Phase::of(&system, &visit.signs));
            match (phases, pooled(&heated.signs, &cooled.signs)) {
                ([first, second], _) if first == second => first,
                (_, Some(signs)) => Phase::of(&system, &signs),
                // Hysteresis: only the free energy could tell.
                ([Phase::Paramagnet, _] | [_, Phase::Paramagnet], _) => Phase::Undecided,
                _ => phases[usize::from(cooled.energy < heated.energy)],
            }
        };
        Some(heated.into_iter().zip(cooled.into_iter().rev()).map(phase).collect())
    }
}

fn walk<'a>(
    clock: Clock,
    start: Start,
    temperatures: impl Iterator<Item = &'a f64>,
    rng: &mut ChainRng,
    control: &Control,
) -> Option<Vec<Visit>> {
    let mut state = State::new(&clock.into(), start.spins(&clock.into(), rng));
    temperatures.map(|&temperature| visit(Clock { temperature, ..clock }, &mut state, rng, control)).collect()
}

fn visit(clock: Clock, state: &mut State, rng: &mut ChainRng, control: &Control) -> Option<Visit> {
    let system = clock.system();
    let settings = Settings::of(Sampler::of(&HEAT_BATH));
    let mut sweep = HEAT_BATH.build(&Model::from(clock), &settings, state);
    // Where nothing is frustrated, a cluster now and then removes walls and windings.
    let mut with_cluster = (!system.has_traps()).then(|| WITNESS.build(&Model::from(clock), &settings, state));

    let mut sums = [0.0; 4];
    let mut kept = Vec::new();
    for observation in 0..DISCARDED + OBSERVATIONS {
        if control.is_cancelled() {
            return None;
        }
        if let Some(kernel) = &mut with_cluster {
            kernel.step(state, rng, false);
            sweep.reload(&state.spins);
        }
        (0..STEPS_AN_OBSERVATION).for_each(|_| _ = sweep.step(state, rng, false));
        if observation < DISCARDED {
            continue;
        }

        let square = order::parameter(&system, &state.spins).0.powi(2);
        let nematic = if system.may_be_nematic() { nematic::order(&system, &state.spins) } else { 0.0 };
        for (sum, term) in sums.iter_mut().zip([square, square * square, nematic, state.energy]) {
            *sum += term / OBSERVATIONS as f64;
        }
        if observation.is_multiple_of(OBSERVATIONS / STATES_KEPT) {
            kept.push(state.spins.clone());
        }
    }

    let [square, fourth, nematic, energy] = sums;
    let kept: Vec<_> = kept.iter().map(Vec::as_slice).collect();
    let signs = Signs {
        moments: system.order().map(|_| [square, fourth]),
        nematic_order: Observable::NematicOrder.is_defined_on(&system).then_some(nematic),
        other_order: OtherOrder::in_states(&system, &kept).map(|other| other.name),
    };
    Some(Visit { signs, energy })
}

/// `None` if the two are not of one phase.
fn pooled(first: &Signs, second: &Signs) -> Option<Signs> {
    let (own, other) = first.moments.zip(second.moments)?;
    let is_alike = (own[0] - other[0]).abs() < SAME_PHASE && first.other_order == second.other_order;
    is_alike.then(|| Signs {
        moments: Some([0, 1].map(|moment| own[moment].midpoint(other[moment]))),
        nematic_order: first.nematic_order.zip(second.nematic_order).map(|(own, other)| own.midpoint(other)),
        other_order: first.other_order,
    })
}
