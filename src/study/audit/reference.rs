//! The audit's reference: parallel tempering, which no barrier at one temperature can trap.

use rand::RngExt;

use crate::engine::record::{Context, Detail, Measurement, Pool, Recorder};
use crate::model::{Clock, Model, Start, exact::Exact};
use crate::sampler::{ChainRng, Kernel, Sampler, Settings, State, WITNESS, stream};

const ROUNDS: u64 = 12_000;
const DISCARDED_ROUNDS: u64 = 1500;
/// The replica that is measured takes this many steps a round, and the others one.
const STEPS_A_ROUND: usize = 4;

/// About where a ferromagnet on this lattice disorders, at |J| = 1.
pub fn ordering_temperature(clock: &Clock) -> f64 {
    let on_square = match clock.q {
        q if clock.is_potts() => 1.0 / (q as f64).sqrt().ln_1p(),
        2 => 2.27,
        3 => 1.49,
        4 => 1.13,
        _ => 0.9,
    };
    let from_depth = if clock.lattice.dimensions() == 3 || clock.lattice.is_graph() { 1.25 } else { 1.0 };
    on_square * from_depth * clock.lattice.typical_degree() / 4.0
}

struct Replica {
    temperature: f64,
    kernel: Box<dyn Kernel>,
    state: State,
}

fn ladder(clock: &Clock, start: Start, rng: &mut ChainRng) -> Vec<Replica> {
    let top = if clock.system().is_plain_torus() { 1.2 } else { 1.5 } * ordering_temperature(clock);
    let ratio = 1.0 + 2.0 / (clock.sites() as f64).sqrt();
    let next = |&temperature: &f64| (temperature < top).then_some(temperature * ratio);
    let settings = Settings::of(Sampler::of(&WITNESS));
    let replica = |temperature: f64| {
        let model = Model::Clock(Clock { temperature, ..*clock });
        let state = State::new(&model, start.spins(&model, rng));
        Replica { temperature, kernel: WITNESS.build(&model, &settings, &state), state }
    };
    std::iter::successors(Some(clock.temperature), next).map(replica).collect()
}

fn swap_neighbours(replicas: &mut [Replica], sites: f64, rng: &mut ChainRng) {
    for [cold, hot] in replicas.as_chunks_mut().0 {
        let gain = (cold.temperature.recip() - hot.temperature.recip()) * (cold.state.energy - hot.state.energy);
        if rng.random::<f64>() < (gain * sites).exp() {
            std::mem::swap(&mut cold.state, &mut hot.state);
        }
    }
}

/// From two ladders, one from a random start and one from an ordered one.
pub fn measure(clock: &Clock, seed: u64) -> Vec<Measurement> {
    let (model, exact) = (Model::Clock(*clock), Exact::default());
    let system = model.as_spins();
    let context = Context::new(&model, system.as_deref(), &WITNESS, &exact, Detail::Batch, true);
    let ordered = if clock.system().is_antiferromagnet() { Start::Neel } else { Start::Aligned };
    let mut ladders = [(0, Start::Random), (1, ordered)].map(|(chain, start)| {
        let mut rng = stream(seed, &[u64::MAX - 2, chain as u64]);
        (ladder(clock, start, &mut rng), Recorder::new(&model, &exact, Detail::Batch, chain, 2, [0, 1]), rng)
    });
    for round in 0..DISCARDED_ROUNDS + ROUNDS {
        for (replicas, recorder, rng) in &mut ladders {
            for Replica { kernel, state, .. } in &mut replicas[1..] {
                kernel.step(state, rng, false);
            }
            let Replica { kernel, state, .. } = &mut replicas[0];
            for _ in 0..STEPS_A_ROUND {
                let tally = kernel.step(state, rng, false);
                if round >= DISCARDED_ROUNDS {
                    recorder.record(&context, state, tally, round, &mut Vec::new());
                }
            }
            swap_neighbours(&mut replicas[round as usize % 2..], clock.sites() as f64, rng);
        }

        let [(first, recorder, _), (second, ..)] = &mut ladders;
        if round >= DISCARDED_ROUNDS {
            recorder.record_overlap(&context, [&first[0].state, &second[0].state]);
        }
    }
    Pool { context, chains: ladders.iter().map(|ladder| &ladder.1).collect() }.measurements()
}
