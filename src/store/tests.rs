use std::sync::Arc;

use proptest::prelude::*;

use super::state_file;
use crate::engine::record::Detail;
use crate::engine::{Batch, Control, Ensemble, SavedState, Sinks};
use crate::model::{Mixture, Model, exact::Exact};
use crate::testing::{TANGLE, assert_agrees, clock, every_sampler, model, on_graph, scene, seeded, untimed};
use crate::{Scene, Summary, Verdict, run};

fn encode(state: SavedState) -> Vec<u8> {
    let mut bytes = std::io::Cursor::new(Vec::new());
    state_file::write(&state.into_contents().unwrap(), &mut bytes).unwrap();
    bytes.into_inner()
}

/// Makes the checksum right again.
fn seal(bytes: &mut [u8]) {
    let checksum = crc32fast::hash(&bytes[24..]);
    bytes[20..24].copy_from_slice(&checksum.to_le_bytes());
}

fn saved_after(scene: &Scene, steps: u64) -> Vec<u8> {
    let exact = Arc::new(Exact::of(&scene.model));
    let mut ensembles: Vec<_> =
        (0..scene.samplers.len()).map(|index| Ensemble::new(scene, index, Detail::Batch, exact.clone())).collect();
    ensembles.iter_mut().map(|ensemble| ensemble.advance(steps)).count();
    encode(SavedState::of(scene, ensembles.iter_mut().map(Some)))
}

fn finish(bytes: &[u8]) -> crate::Result<Vec<String>> {
    Ok(Batch::resume(SavedState::decode(bytes)?)?
        .run(&Control::default(), Sinks::default())
        .samplers
        .into_iter()
        .map(untimed)
        .collect())
}

#[test]
fn a_saved_state_goes_on_exactly_as_the_uninterrupted_run() {
    // In the middle of a trial.
    assert_states_go_on_exactly_after(&[70]);
}

#[test]
#[ignore = "a long run"]
fn a_state_goes_on_exactly_from_the_start_from_the_end_of_a_trial_or_of_warm_up_and_while_measuring() {
    assert_states_go_on_exactly_after(&[0, 96, 600, 911]);
}

fn assert_states_go_on_exactly_after(interruptions: &[u64]) {
    let (samplers, glass) =
        (every_sampler(), model("Clock(lattice: Triangular, size: 4, q: 5, flipped: 0.4, vacancies: 0.1)"));
    let models = [clock((7, 6), 5, -1.0, 1.0, 0.1), glass];
    let lattices =
        models.iter().flat_map(|model| samplers.chunks(8).map(|samplers| scene(model, samplers, (2, 600, 700))));
    let mixture = scene(
        &Model::Mixture(Mixture::default()),
        &["metropolis", "o-pdhams", "pavg:fit=gradient", "heat-bath"],
        (2, 600, 700),
    );
    // This warm-up is long enough to try values of ε and β, which it is doing at steps 700 and 911.
    let ridge = scene(&Model::built_in()[1], &["o-pdhams", "over-relaxation"], (2, 2000, 700));
    let own = ["metropolis", "v-pdhams", "gwg", "path-auxiliary", "dlmc"];
    let own_problems = [on_graph("Clock(q: 3)", TANGLE), Scene::preset("least-squares").unwrap().model];
    let own_problems = own_problems.map(|model| scene(&model, &own, (2, 600, 700)));
    for scene in lattices.chain([mixture, ridge]).chain(own_problems) {
        let uninterrupted: Vec<_> = run(&scene).unwrap().samplers.into_iter().map(untimed).collect();
        assert!(finish(&saved_after(&scene, 700)).unwrap() == uninterrupted, "{}", scene.model);

        // The witness does not depend on the state, so it need not be heard again.
        let finish_alone = |steps: u64| {
            let ensembles = SavedState::decode(&saved_after(&scene, steps)).unwrap().restore().unwrap().2;
            let finish = |mut ensemble: Ensemble| {
                ensemble.advance(ensemble.steps_left(scene.run.draws));
                untimed(ensemble.summary())
            };
            ensembles.into_iter().flatten().map(finish).collect::<Vec<_>>()
        };
        let uninterrupted = finish_alone(700);
        for &steps in interruptions {
            assert!(finish_alone(steps) == uninterrupted, "{} after {steps} steps", scene.model);
        }
    }
}

const LATTICE_1: &[u8] = include_bytes!("../../tests/fixtures/lattice-v1.state");
const GAUSSIAN_1: &[u8] = include_bytes!("../../tests/fixtures/gaussian-v1.state");
const SHORT_1: &[u8] = include_bytes!("../../tests/fixtures/short-v1.state");
const WIDE_1: &[u8] = include_bytes!("../../tests/fixtures/wide-v1.state");
const MISREAD_2: &[u8] = include_bytes!("../../tests/fixtures/misread-v2.state");

fn body(bytes: &[u8]) -> ciborium::Value {
    ciborium::from_reader(&bytes[24..]).unwrap()
}

/// Whether all that `old` holds is in `new`, which may have more fields and longer lists.
fn is_kept(old: &ciborium::Value, new: &ciborium::Value) -> bool {
    use ciborium::Value::{Array, Map};
    match (old, new) {
        (Map(old), Map(new)) => old.iter().all(|(key, old)| {
            matches!(key.as_text(), Some("scene" | "program"))
                || new.iter().any(|(other, new)| other == key && is_kept(old, new))
        }),
        (Array(old), Array(new)) => old.len() <= new.len() && old.iter().zip(new).all(|(old, new)| is_kept(old, new)),
        _ => old == new,
    }
}

fn continued(bytes: &[u8], draws: u64) -> Vec<Summary> {
    let mut state = SavedState::decode(bytes).unwrap();
    state.scene.run.draws = draws;
    Batch::resume(state).unwrap().run(&Control::default(), Sinks::default()).samplers
}

#[test]
fn states_of_every_version_open_and_go_on() {
    let fixtures = [
        (LATTICE_1, 11),
        (GAUSSIAN_1, 2),
        (include_bytes!("../../tests/fixtures/lattice-v2.state"), 2),
        (include_bytes!("../../tests/fixtures/gaussian-v2.state"), 2),
        (include_bytes!("../../tests/fixtures/tempered-v2.state"), 2),
        (include_bytes!("../../tests/fixtures/graph-v2.state"), 3),
        (include_bytes!("../../tests/fixtures/quadratic-v2.state"), 2),
        (MISREAD_2, 1),
        (include_bytes!("../../tests/fixtures/graph-v3.state"), 1),
        (include_bytes!("../../tests/fixtures/lattice-v3.state"), 3),
        (include_bytes!("../../tests/fixtures/glass-v3.state"), 2),
    ];
    for (bytes, samplers) in fixtures {
        let (scene, _, ensembles) = SavedState::decode(bytes).unwrap().restore().unwrap();
        assert_eq!(ensembles.len(), samplers);
        for mut ensemble in ensembles.into_iter().map(Option::unwrap) {
            assert_eq!(ensemble.draws(), 40);
            assert!((ensemble.state().energy - scene.model.energy(&ensemble.state().spins)).abs() < 1e-9);
            ensemble.advance(10);
            assert_eq!(ensemble.summary().draws, 50);
        }
    }
}

#[test]
fn a_state_loses_nothing_by_being_opened_and_saved_again() {
    let version_2 = include_bytes!("../../tests/fixtures/lattice-v2.state");
    for bytes in [GAUSSIAN_1, SHORT_1, version_2, include_bytes!("../../tests/fixtures/gaussian-v2.state")] {
        let (scene, _, mut ensembles) = SavedState::decode(bytes).unwrap().restore().unwrap();
        let again = encode(SavedState::of(&scene, ensembles.iter_mut().map(Option::as_mut)));
        assert!(is_kept(&body(bytes), &body(&again)) && again[16] == 3);
    }
}

#[test]
fn a_state_whose_file_was_misread_keeps_the_very_sites_and_bonds_that_it_was_saved_with() {
    // Its file has the bonds x–#y, #y–z, z–x and #y–w, and version 2 took two of them for comments.
    let state = SavedState::decode(MISREAD_2).unwrap();
    let again = SavedState::decode(&encode(state.clone())).unwrap();
    for graph in [&state, &again].map(|state| state.scene.model.graph().unwrap()) {
        let bonds: Vec<_> =
            graph.bonds.iter().map(|bond| bond.ends.map(|site| graph.names.of(site as usize))).collect();
        assert_eq!(bonds, [["x", "#y"], ["x", "z"]]);
    }

    let today =
        crate::lattice::Graph::read(state.scene.model.files()[0].clone(), &crate::lattice::ReadOptions::default());
    assert_eq!((today.clone().unwrap().bonds.len(), today.unwrap().is_as_in_version_2()), (4, false));
}

#[test]
fn chains_of_version_1_go_on_as_that_release_took_them() {
    // What that release printed for `run short-v1.state --draws 4000`. Its heat-bath spent random bits differently.
    let [heat_bath, walled] = &continued(SHORT_1, 4000)[..] else { panic!("two samplers") };
    assert_agrees(heat_bath.energy, Exact::of(&heat_bath.model).energy.unwrap(), "heat-bath");
    assert!((walled.energy.mean.unwrap() + 1.183_625).abs() < 1e-12);
    assert!(walled.sampler.to_string().contains("epsilon=0.9") && walled.warning().unwrap().contains("wrap"));

    let untouched = continued(SHORT_1, 1500).remove(0);
    assert_eq!(untouched.verdict, Verdict::Sound);
    assert!(["magnetisation", "binder"].iter().all(|key| untouched.observable(key).unwrap().error.is_some()));
}

#[test]
fn self_tuned_chains_of_version_2_keep_their_tile_their_d_and_their_precision() {
    // What the release of that version printed for `run FILE --draws 300`.
    let fixtures: [(&[u8], f64); 2] = [
        (include_bytes!("../../tests/fixtures/self-tuned-lattice-v2.state"), -1.411_657_657_474),
        (include_bytes!("../../tests/fixtures/self-tuned-unequal-v2.state"), 0.424_083_333_333),
    ];
    for (bytes, energy) in fixtures {
        let saved_again = encode(SavedState::decode(bytes).unwrap());
        for summary in [bytes, &saved_again].map(|bytes| continued(bytes, 300).remove(0)) {
            assert!((summary.energy.mean.unwrap() - energy).abs() < 1e-9, "{}: {:?}", summary.sampler, summary.energy);
        }
    }
}

#[test]
fn what_version_1_measured_wrongly_is_dropped_and_measured_again() {
    let correlation = |draws| continued(WIDE_1, draws).remove(0).lattice.unwrap().correlation;
    assert_eq!(correlation(1200)[0].1.mean, None);
    assert_eq!(correlation(5000)[0].1.mean, Some(1.0));

    let heat_bath = continued(LATTICE_1, 40).remove(8);
    assert_eq!(heat_bath.observable("vortex_density").unwrap().mean, None);
    assert!(heat_bath.observable("helicity").unwrap().mean.is_some());
    let mut fresh = SavedState::decode(LATTICE_1).unwrap().scene;
    (fresh.samplers, fresh.run.draws) = (vec![heat_bath.sampler], 200_000);
    let density = |summary: &Summary| summary.observable("vortex_density").unwrap();
    let truth = density(&run(&fresh).unwrap().samplers[0]).mean.unwrap();
    assert_agrees(density(&continued(LATTICE_1, 10_000)[8]), truth, "the vortex density");
}

#[test]
fn a_newer_state_is_refused_by_its_version() {
    let mut bytes = saved_after(&scene(&clock((2, 2), 2, 1.0, 1.0, 0.0), &["heat-bath"], (1, 0, 1)), 0);
    bytes[16] = 4;
    assert!(finish(&bytes).unwrap_err().to_string().contains("version 4"));
}

static STATES: std::sync::LazyLock<[Vec<u8>; 2]> = std::sync::LazyLock::new(|| {
    let lattice = scene(&clock((4, 3), 3, 1.0, 1.0, 0.0), &["v-pdhams:tile=2", "wolff", "ncg:delta=1"], (2, 20, 40));
    [
        saved_after(&lattice, 30),
        saved_after(
            &scene(
                &Model::Mixture(Mixture::new(2, 1, vec![0.0], vec![1.0]).unwrap()),
                &["pavg", "metropolis:radius=1"],
                (2, 20, 40),
            ),
            50,
        ),
    ]
});

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn no_truncated_or_altered_state_panics(which in 0..2_usize, place: prop::sample::Index, byte: u8) {
        let (mut bytes, place) = (STATES[which].clone(), 24 + place.index(STATES[which].len() - 24));
        prop_assert!(finish(&bytes[..place]).is_err());
        prop_assume!(std::mem::replace(&mut bytes[place], byte) != byte);
        prop_assert!(finish(&bytes).is_err());
        // With the checksum made right again, it is the checks of shape that must hold.
        seal(&mut bytes);
        if let Ok((_, _, ensembles)) = SavedState::decode(&bytes).and_then(SavedState::restore) {
            for mut ensemble in ensembles.into_iter().flatten() {
                ensemble.advance(30);
                prop_assert!(ensemble.summary().draws < u64::MAX);
            }
        }
    }
}
