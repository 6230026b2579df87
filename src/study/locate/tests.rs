//! Searches whose time is counted in sites updated, so that they do not depend on the machine.

use super::plan::CLEAR_BARRIER;
use super::{Channel, Kind, Located, Locator};
use crate::engine::Control;
use crate::testing::{assert_agrees, model};
use crate::{Estimate, Scene};

fn locator(text: &str, range: Option<[f64; 2]>) -> Locator {
    let locator = Locator::new(&Scene::new(model(text)), range).unwrap();
    Locator { timer: |_, updates| 1e-8 * updates, ..locator }
}

fn run(locator: &mut Locator, seconds: f64) -> Located {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    let located = pool.install(|| locator.run(seconds, &Control::default(), None));
    locator.save().unwrap();
    located
}

fn locate(text: &str, seconds: f64) -> Located {
    run(&mut locator(text, None), seconds)
}

fn kinds(located: &Located) -> Vec<Kind> {
    located.transitions.iter().map(|own| own.kind).collect()
}

#[track_caller]
fn assert_is_near(estimate: Estimate, known: f64, share: f64) {
    assert_agrees(estimate, known, "the estimate");
    assert!(estimate.error.unwrap() < share * known, "{estimate:?} is too vague");
}

#[test]
#[ignore = "a long statistical run"]
fn continuous_transitions_have_their_exact_temperatures_and_exponents() {
    let cases = [
        ("Ising()", [2.269_185, 1.0, 0.25]),
        ("Ising(lattice: Honeycomb, J: -2)", [3.037_303, 1.0, 0.25]),
        ("Potts(lattice: Triangular, q: 3)", [1.584_815, 5.0 / 6.0, 4.0 / 15.0]),
    ];
    for (text, [temperature, nu, eta]) in cases {
        let located = locate(text, 4.0);
        assert_eq!((kinds(&located), located.doubts.len()), (vec![Kind::Continuous], 0), "{text}");
        let found = &located.transitions[0];
        assert_is_near(found.temperature, temperature, 0.005);
        assert_is_near(found.nu, nu, 0.15);
        assert_is_near(found.eta, eta, 0.15);
        assert_eq!(located.phases().iter().map(|phase| phase.1).collect::<Vec<_>>(), ["ordered", "disordered"]);
    }
}

#[test]
#[ignore = "a long statistical run"]
fn the_errors_of_the_chiral_exponents_reach_isings() {
    let located = locate("Clock(lattice: Triangular, size: 6, q: 48, J: -1)", 20.0);
    let chiral = located.transitions.iter().find(|own| own.channel == Channel::Chirality).unwrap();
    for (estimate, ising) in [(chiral.nu, 1.0), (chiral.eta, 0.25)] {
        let (mean, error) = (estimate.mean.unwrap(), estimate.error.unwrap());
        assert!(error < 0.2 * ising && (mean - ising).abs() < 3.0 * error, "{estimate:?}");
    }
    // At these sides ν is still below 1, and its error is wide enough to hide a wrong value.
    assert!((0.7..1.05).contains(&chiral.nu.mean.unwrap()), "{:?}", chiral.nu);
}

#[test]
#[ignore = "a long statistical run"]
fn potts_models_with_many_values_are_of_first_order_with_baxters_latent_heat() {
    for (q, temperature, latent_heat) in [(10, 0.701_232, 1.664_25 - 0.968_20), (20, 0.588_350, 1.820_68 - 0.626_53)] {
        let located = locate(&format!("Potts(q: {q})"), 150.0);
        assert_eq!(kinds(&located), [Kind::FirstOrder], "{:?}", located.doubts);
        assert_is_near(located.transitions[0].temperature, temperature, 0.0005);
        assert_is_near(located.transitions[0].latent_heat, latent_heat, 0.03);
    }
}

/// To first order, vacancies lower T by 1.565 times their share.
#[test]
#[ignore = "a long statistical run"]
fn a_diluted_magnet_orders_where_the_exact_first_order_in_its_vacancies_says() {
    let located = locate("Ising(vacancies: 0.03)", 10.0);
    assert_eq!(kinds(&located), [Kind::Continuous], "{:?}", located.doubts);
    assert_is_near(located.transitions[0].temperature, 2.269_185 * (1.0 - 1.565 * 0.03), 0.01);
    assert_eq!(located.transitions[0].realisations.len(), 3);
}

#[test]
#[ignore = "a long statistical run"]
fn the_cubic_glass_freezes_by_its_overlap_and_the_square_one_does_not() {
    let located = locate("Ising(lattice: Cubic, flipped: 0.5)", 100.0);
    assert_eq!(
        located.transitions.iter().map(|own| own.channel).collect::<Vec<_>>(),
        [Channel::Overlap],
        "{:?}",
        located.doubts
    );
    assert_is_near(located.transitions[0].temperature, 1.102, 0.2);
    assert!(locate("Ising(flipped: 0.5)", 10.0).transitions.is_empty());
}

#[test]
#[ignore = "a long statistical run"]
fn the_gap_above_a_small_lattices_ground_state_is_not_taken_for_a_barrier() {
    for (text, least_side) in [("Honeycomb", 5), ("Kagome", 4), ("Cubic", 4)] {
        let mut locator = locator(&format!("Ising(lattice: {text}, size: 4)"), None);
        run(&mut locator, 0.6);
        let smallest = locator.sizes(Some(0))[0];
        assert!(
            smallest.scan.side == least_side && smallest.peaks().barrier < CLEAR_BARRIER,
            "{text}: {:?}",
            smallest.peaks()
        );
    }
}

#[test]
#[ignore = "a long statistical run"]
fn the_six_state_clock_model_has_a_critical_phase_between_two_bkt_points() {
    let located = locate("Clock(q: 6)", 10.0);
    assert_eq!(kinds(&located), [Kind::Bkt; 2], "{:?}", located.doubts);
    assert_is_near(located.transitions[0].temperature, 0.7014, 0.03);
    assert_is_near(located.transitions[1].temperature, 0.9008, 0.03);
    assert_eq!(located.phases().iter().map(|phase| phase.1).collect::<Vec<_>>(), ["ordered", "critical", "disordered"]);
}

#[test]
#[ignore = "a long statistical run"]
fn it_says_none_where_there_is_none() {
    let cases = [("Ising(lattice: Triangular, J: -1)", None), ("Ising(h: 0.5)", None), ("Ising()", Some([3.0, 5.0]))];
    for (text, range) in cases {
        let located = run(&mut locator(text, range), 10.0);
        assert!(located.absence.is_some() && located.transitions.is_empty(), "{text}: {:?}", located.doubts);
    }
}

#[test]
fn it_cannot_tell_of_a_glass_in_a_field_or_with_too_little_time() {
    for (text, seconds) in [
        ("Ising(flipped: 0.5, h: 0.1)", 5.0),
        ("Ising(vacancies: 0.1)", 0.02),
        ("Ising()", 0.02),
        ("Clock(lattice: Triangular, J: -1)", 0.1),
    ] {
        let located = locate(text, seconds);
        assert!(located.absence.is_none() && located.transitions.is_empty() && !located.doubts.is_empty(), "{text}");
    }
}

#[test]
#[ignore = "a long statistical run"]
fn a_weak_first_order_transition_is_never_plainly_called_continuous() {
    let located = run(&mut locator("Potts(q: 5)", Some([0.7, 1.1])), 3.0);
    let exact = 1.0 / 5.0_f64.sqrt().ln_1p();
    let is_near = |temperature: Option<f64>| temperature.is_some_and(|own| (own / exact - 1.0).abs() < 0.02);
    match (&located.transitions[..], &located.doubts[..]) {
        ([found], []) => assert!(found.is_marginal && is_near(found.temperature.mean), "{found:?}"),
        ([], [doubt]) => assert!(is_near(doubt.near), "{doubt:?}"),
        _ => panic!("neither one cautious answer nor one doubt: {located:?}"),
    }
}

#[test]
fn a_search_goes_on_from_its_file_unless_that_is_of_another_or_is_damaged() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("scans");
    let mut first = locator("Ising()", None);
    assert_eq!(first.keep_in(&path), Ok(None));
    let found = run(&mut first, 1.5);

    let mut second = locator("Ising(size: 50, T: 3)", None);
    assert_eq!(second.keep_in(&path), Ok(Some(found.seconds)));
    assert!(second.scans == first.scans);
    assert_eq!(run(&mut second, 1.5).transitions[0].temperature, found.transitions[0].temperature);

    assert_eq!(locator("Potts()", None).keep_in(&path), Ok(None));
    let bytes = std::fs::read(&path).unwrap();
    std::fs::write(&path, &bytes[..bytes.len() / 2]).unwrap();
    assert_eq!(locator("Ising()", None).keep_in(&path), Ok(None));
}

#[test]
fn a_search_of_version_3_goes_on_with_its_realisations() {
    let copy = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(copy.path(), include_bytes!("../../../tests/fixtures/locate-v3.scans")).unwrap();
    let mut locator = locator("Ising(vacancies: 0.1)", Some([0.5, 2.5]));
    let spent = locator.keep_in(copy.path()).unwrap().unwrap();
    assert!(locator.scans.iter().all(|scan| scan.realisations.is_some()));
    assert!(run(&mut locator, spent + 0.05).seconds > spent);
}

#[test]
fn a_walk_is_stored_whole() {
    let copy = tempfile::NamedTempFile::new().unwrap();
    let [mut first, mut second] = [(); 2].map(|()| locator("Potts(q: 20)", None));
    first.keep_in(copy.path()).unwrap();
    let mut scan =
        crate::engine::Scan::new(&first.clock, 1, 6, vec![0.59, 0.6, 0.61], Some(0), 0).flattened(&first.clock);
    while scan.reweighting().is_none() {
        scan.advance(&first.clock, 0.01, first.timer, &|| false);
    }
    first.scans.push(scan);
    first.save().unwrap();
    assert!(second.keep_in(copy.path()).unwrap().is_some() && second.scans == first.scans);
}

#[test]
fn a_search_of_version_2_goes_on() {
    let path = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/locate-v2.scans");
    let mut locator = locator("Ising()", None);
    let spent = locator.keep_in(&path).unwrap().unwrap();
    assert!(!locator.scans.is_empty() && locator.run(spent + 0.05, &Control::default(), None).seconds > spent);
}
