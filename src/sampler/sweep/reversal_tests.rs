//! A backward sweep must be the forward one reversed in time, or Metropolis's test on a whole sweep would be wrong.

use super::tests::{conditional, path_of, sweep_of};
use crate::model::{Model, turn};
use crate::sampler::{Kernel, stream};
use crate::stats::{mean, variance};
use crate::testing::{model, random_spins};

const SWEEPS: usize = 3000;

/// For each of some bonds, with its error: how much better the end's new value agrees with the start's old one than
/// the other way round. It is positive if the end moves first.
fn lead_of_bonds(model: &Model, path: &str, is_backward: bool) -> Vec<[f64; 2]> {
    let clock = model.as_clock().unwrap();
    let system = clock.system();
    let bonds: Vec<_> = system.adjacency().bonds().step_by(5).take(40).collect();
    let (mut sweep, mut state) = sweep_of(clock, conditional(clock), &random_spins(model, 1));
    assert_eq!(path_of(&sweep), path, "{model}");
    sweep.set_backward(is_backward);

    let mut rng = stream(u64::from(is_backward), &[]);
    let mut leads = vec![Vec::new(); bonds.len()];
    for _ in 0..SWEEPS {
        let old = state.spins.clone();
        sweep.step(&mut state, &mut rng, false);
        let agreement = |start: u8, end: u8| system.pair.table[turn(system.q, start, end)];
        for (leads, &(start, end, _)) in leads.iter_mut().zip(&bonds) {
            leads.push(agreement(old[start], state.spins[end]) - agreement(state.spins[start], old[end]));
        }
    }
    assert!((state.energy - model.energy(&state.spins)).abs() < 1e-9, "{model} lost track of its energy");

    let estimate = |leads: &Vec<f64>| {
        let batches: Vec<_> = leads.chunks(SWEEPS / 50).map(mean).collect();
        [mean(&batches), (variance(&batches) / 50.0).sqrt()]
    };
    leads.iter().map(estimate).collect()
}

#[test]
fn a_backward_sweep_reverses_the_lead_of_every_bond_on_every_path() {
    let cases = [
        ("Ising(size: 8, T: 4)", "planes"),
        ("Ising(lattice: Triangular, size: 6, flipped: 0.2, T: 4)", "planes"),
        ("Potts(size: 7, q: 3, T: 1.5, h: 0.2)", "planes"),
        ("Potts(lattice: Kagome, size: 4, q: 4, boundary: Open, T: 1.1)", "planes"),
        ("Ising(size: 32, shells: [1, -0.3], T: 3)", "sheets"),
        ("Ising(lattice: Triangular, size: 5, spread: 0.3, T: 6)", "flips"),
        ("Clock(size: 5, q: 4, spread: 0.3, T: 2)", "general"),
    ];
    for (text, path) in cases {
        let [forward, backward] = [false, true].map(|is_backward| lead_of_bonds(&model(text), path, is_backward));
        let in_errors = |sign: f64| {
            let squares = forward
                .iter()
                .zip(&backward)
                .map(|(own, other)| ((own[0] + sign * other[0]) / own[1].hypot(other[1])).powi(2));
            mean(&squares.collect::<Vec<_>>())
        };
        // The mean of n squared normal numbers is 1 ± √(2/n).
        assert!(in_errors(1.0) < 1.0 + 4.0 * (2.0 / forward.len() as f64).sqrt(), "{text}: {}", in_errors(1.0));
        assert!(in_errors(-1.0) > 10.0, "{text} shows no lead: {}", in_errors(-1.0));
    }
}
