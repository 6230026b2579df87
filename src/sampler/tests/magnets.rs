//! Every sampler on further shells, cells of a user's own, and harmonics.

use rayon::prelude::*;

use super::{assert_reaches_the_exact_law, with_key, wrapping_gradient_samplers};
use crate::model::exact::Exact;
use crate::model::{Model, Start};
use crate::sampler::{HEAT_BATH, KINDS, Sampler, Settings, State, TEMPERING, stream};
use crate::stats::{mean, variance};
use crate::testing::magnets::{BUILT_IN_AS_CELLS, CHAIN, solved};
use crate::testing::{assert_agrees, measure, model, scene};
use crate::{Estimate, Verdict};

fn exactly(text: &str) -> [f64; 3] {
    let thermal = Exact::of(&model(text));
    [thermal.energy, thermal.specific_heat, thermal.entropy].map(|value| value.expect(text))
}

#[test]
fn exact_answers_are_those_of_an_independent_program() {
    for (text, [sites, bonds], known) in solved() {
        let system = model(&text).as_spins().unwrap();
        assert_eq!([system.sites(), system.adjacency().bonds().count()], [sites, bonds], "{text}");
        for ((found, known), rounding) in exactly(&text).into_iter().zip(known).zip([6e-7, 6e-6, 6e-7]) {
            assert!((found - known).abs() < rounding, "{text}: {found} for {known}");
        }
    }
}

#[test]
fn a_built_in_lattice_written_as_a_cell_has_the_same_exact_answers() {
    for (name, cell) in BUILT_IN_AS_CELLS {
        let size = if name == "Cubic" { "(2, 2, 3)" } else { "(3, 2)" };
        for rest in
            ["q: 3, J: -1, h: 0.3", "q: 2, shells: [1, -0.4], boundary: Open", "q: 2, shells: [-0.5, 1], h: 0.2"]
        {
            let [own, as_cell] =
                [name, cell].map(|lattice| exactly(&format!("Clock(lattice: {lattice}, size: {size}, {rest})")));
            assert!(own.iter().zip(as_cell).all(|(own, as_cell)| (own - as_cell).abs() < 1e-11), "{name}, {rest}");
        }
    }
}

/// The quick form of the long runs below.
#[test]
fn each_kind_of_sampler_reaches_the_exact_law_with_two_shells_and_harmonics() {
    let model =
        model(&format!("Clock({CHAIN}, size: 3, q: 4, shells: [1, -0.3], harmonics: [0.8, -0.9], T: 1.3, h: 0.5)"));
    let samplers = [
        "metropolis:radius=1",
        "metropolis-sweep:radius=2",
        "heat-bath",
        "over-relaxation:beta=0.1",
        "wolff:clusters=2",
        "swendsen-wang",
        "gwg",
        "v-pdhams:delta=0.6,epsilon=0.7,phi=0.3",
    ];
    for sampler in samplers {
        assert_reaches_the_exact_law(&model, sampler, "the usual path");
    }
}

#[test]
#[ignore = "a long statistical run"]
fn gradient_samplers_are_exact_with_harmonics_whole_and_by_tiles() {
    let whole = wrapping_gradient_samplers();
    let chain = format!("Clock({CHAIN}, size: 4, q: 4, shells: [1, -0.5], harmonics: [0.6, 0.5], T: 2, h: 0.5)");
    for text in [&chain, "Clock(size: 2, q: 4, harmonics: [0.6, -0.5], T: 2.5, h: 0.6)"] {
        for sampler in [with_key(&whole, "tile=1"), whole.clone()].concat() {
            assert_reaches_the_exact_law(&model(text), &sampler, "the usual path");
        }
    }
}

/// The energy and the specific heat after 40 steps from each of many states that heat-bath draws. They stay exact
/// under any exact kernel, however slowly it mixes.
fn after_steps_from_equilibrium(model: &Model, settings: &Settings, exact_energy: f64) -> [Estimate; 2] {
    let mut rng = stream(1, &[]);
    let mut source = State::new(model, Start::Random.spins(model, &mut rng));
    let plain = Settings::of(Sampler::of(&HEAT_BATH));
    let mut heat_bath = HEAT_BATH.build(model, &plain, &source);
    let mut next_energy = || {
        (0..50).for_each(|_| _ = heat_bath.step(&mut source, &mut rng, false));
        let mut state = source.clone();
        let mut kernel = settings.sampler.kind.build(model, settings, &state);
        (0..40).for_each(|_| _ = kernel.step(&mut state, &mut rng, false));
        state.energy
    };
    let batches: Vec<Vec<_>> = (0..51).map(|_| (0..400).map(|_| next_energy()).collect()).collect();

    let heat = |energy: f64| model.dim() as f64 * ((energy - exact_energy) / model.temperature()).powi(2);
    let estimate = |term: &dyn Fn(f64) -> f64| {
        let mean_of = |batch: &Vec<f64>| batch.iter().map(|&energy| term(energy)).sum::<f64>() / batch.len() as f64;
        let means: Vec<_> = batches[1..].iter().map(mean_of).collect();
        Estimate { mean: Some(mean(&means)), error: Some((variance(&means) / means.len() as f64).sqrt()) }
    };
    [estimate(&|energy| energy), estimate(&heat)]
}

/// Clusters cannot mix a frustrated magnet in a field, nor gradients a cold nematic. Such a run must be flagged, and
/// its kernel must still keep the exact law.
#[test]
#[ignore = "a long statistical run"]
fn every_sampler_that_applies_agrees_with_every_solved_magnet() {
    let cases: Vec<_> =
        solved().into_iter().flat_map(|row| KINDS.iter().map(move |kind| (row.clone(), kind))).collect();
    cases.into_par_iter().for_each(|((text, [sites, _], [energy, specific_heat, _]), kind)| {
        let model = model(&text);
        if scene(&model, &[kind.name], (1, 0, 1)).validate().is_err() {
            return assert!(model.is_potts(), "{} declines {text}", kind.name);
        }
        let draws = if ["metropolis", "gwg"].contains(&kind.name) { 20_000 * sites as u64 } else { 100_000 };
        let summary = measure(&model, kind.name, (4, 5000, draws));
        let what = format!("{} on {text}", kind.name);
        let found = if summary.verdict == Verdict::Sound {
            [summary.energy, summary.observable("specific_heat").unwrap()]
        } else {
            println!("{what}: {:?}", summary.verdict);
            assert!(![HEAT_BATH.name, TEMPERING.name].contains(&kind.name), "{what}: {:?}", summary.warning());
            let settings = Settings { w: summary.w, ..Settings::of(summary.sampler) };
            after_steps_from_equilibrium(&model, &settings, energy)
        };
        assert_agrees(found[0], energy, &what);
        assert_agrees(found[1], specific_heat, &what);
    });
}
