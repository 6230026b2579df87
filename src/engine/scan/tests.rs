//! Averages over disorder, on the Nishimori line. There the mean energy is −tanh(1/T) a bond, and Q² is m².

use super::Scan;
use crate::measure::moments::SECOND_ORDER;
use crate::model::Clock;
use crate::stats::{Estimate, Reweighting};
use crate::testing::{assert_agrees, model};

/// The energy per site, m², Q² and Q²(k) at the model's own temperature, which is not one of the rungs.
fn averages(clock: &Clock, is_overlap_alone: bool, count: u64) -> [Estimate; 4] {
    let temperatures = [0.85, 0.95, 1.05, 1.2, 1.5].map(|factor| factor * clock.temperature);
    let scan = Scan::new(clock, 1, clock.lattice.extent()[0], temperatures.into(), Some(0), 0);
    let mut scan = if is_overlap_alone { scan.of_overlap_alone() } else { scan };
    let coldest = scan.clock(clock);
    let realisations = scan.realisations.as_mut().unwrap();
    while realisations.count < count {
        realisations.add(&coldest, &temperatures, 64 / realisations.batch(clock), &|| false);
    }

    Reweighting::estimate(&[&scan.reweighting().unwrap()], |densities| {
        let own = densities[0].at(clock.temperature.recip());
        [own.energy / clock.sites() as f64, own.moments[1], own.moments[SECOND_ORDER + 1], own.moments[SECOND_ORDER]]
    })
}

#[track_caller]
fn assert_alike(first: Estimate, second: Estimate, what: &str) {
    assert!(first.distance(second).unwrap() < 4.0 && first.error < Some(0.05), "{what}: {first:?} and {second:?}");
}

#[test]
fn realisations_keep_nishimoris_identities_whether_alone_or_side_by_side() {
    let flipped: f64 = 0.2;
    let temperature = 2.0 / ((1.0 - flipped) / flipped).ln();
    let clock = *model(&format!("Ising(size: 4, flipped: {flipped}, T: {temperature})")).as_clock().unwrap();

    let [energy, order, overlap, wave] = averages(&clock, false, 512);
    assert_agrees(energy, -2.0 * temperature.recip().tanh(), "the energy");
    assert_alike(order, overlap, "m² and Q²");
    let [.., in_lanes, wave_in_lanes] = averages(&clock, true, 4096);
    assert_alike(in_lanes, order, "Q² side by side, and m²");
    assert_alike(wave_in_lanes, wave, "the longest wave");
}

#[test]
#[ignore = "a long statistical run"]
fn side_by_side_gives_the_same_overlap_with_real_weights_vacancies_and_potts_bonds() {
    for text in [
        "Ising(lattice: Cubic, size: 3, flipped: 0.5, spread: 1.5, J: -0.5, T: 1)",
        "Potts(lattice: Triangular, size: 4, q: 2, flipped: 0.4, vacancies: 0.2, T: 0.7)",
    ] {
        let clock = *model(text).as_clock().unwrap();
        let [alone, in_lanes] =
            [(false, 4096), (true, 16_384)].map(|(in_lanes, count)| averages(&clock, in_lanes, count));
        assert_alike(alone[2], in_lanes[2], text);
        assert_alike(alone[3], in_lanes[3], text);
    }
}
