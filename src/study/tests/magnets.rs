//! Sweeps and maps over a number of the model.

use std::sync::Mutex;

use crate::engine::Control;
use crate::measure::Observable;
use crate::model::exact::Exact;
use crate::study::phase_map::PhaseMap;
use crate::study::sweep::{Ranges, SweepPlan};
use crate::study::vary::Variation;
use crate::testing::{assert_agrees, model, scene};

#[test]
fn each_point_of_a_varied_sweep_is_of_its_own_model_and_has_its_own_seed() {
    let scene = scene(&model("Ising(size: 4)"), &["heat-bath"], (4, 500, 5000));
    let variation = Variation::parse("shell2=0.3,-0.8").unwrap();
    let ranges = Ranges { temperatures: &[3.0], variation: Some(&variation), ..Ranges::default() };
    let sweep = SweepPlan::over(&scene, &ranges, &[]).unwrap();
    assert_ne!(sweep.points[0].seed, sweep.points[1].seed);

    let check = |row: usize, point: crate::engine::SweepPoint| {
        let wanted = model(&format!("Ising(size: 4, shells: [1, {}], T: 3)", variation.values[row]));
        assert_eq!(point.clock(&sweep.clock), *wanted.as_clock().unwrap());
        assert_agrees(point.value(Observable::Energy), Exact::of(&wanted).energy.unwrap(), "a varied point");
    };
    sweep.run(None, &Control::default(), check).unwrap();

    let twice = Variation::parse("T=1,2").unwrap();
    let refusal = SweepPlan::over(&scene, &Ranges { variation: Some(&twice), ..ranges }, &[]).err().unwrap();
    assert!(refusal.to_string().contains("both give the temperatures"));
}

/// The transitions are at T = 1.27 and 2.08.
#[test]
fn the_map_of_competing_neighbours_names_the_phases_on_either_side_of_their_transitions() {
    let clock = *model("Ising(size: 16, shells: [1, 0])").as_clock().unwrap();
    let rows = [-0.3, -1.0].map(|weight| clock.with_number("shell2", weight)).into();
    let found = Mutex::new([Vec::new(), Vec::new()]);
    let map = PhaseMap::new(rows, vec![0.5, 1.1, 1.5, 1.9, 2.4], 1).unwrap();
    map.run(&Control::default(), |row, phases| {
        found.lock().unwrap()[row] = phases.iter().map(|phase| phase.word()).collect();
    });

    let [weak, strong] = found.into_inner().unwrap();
    assert_eq!(weak, ["ferromagnet", "ferromagnet", "paramagnet", "paramagnet", "paramagnet"]);
    assert_eq!(strong, ["stripes", "stripes", "stripes", "stripes", "paramagnet"]);
}
