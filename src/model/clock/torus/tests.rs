//! The quick code against plain sums, and against the code for any lattice.

use proptest::prelude::*;

use crate::model::Start;
use crate::sampler::stream;
use crate::simd::on_every_path;
use crate::testing::{clock, random_spins, seeded};

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn the_torus_gives_what_the_code_for_any_lattice_does(
        size in (2..80_usize, prop_oneof![2..7_usize, Just(67)]),
        q in prop_oneof![2..10_usize, Just(32), Just(33), Just(255), Just(256)],
        (coupling, temperature, field) in (-2.0..2.0, 0.3..3.0, -1.0..1.0),
        seed: u64,
    ) {
        let model = clock(size, q, coupling, temperature, field);
        let (clock, spins) = (model.as_clock().unwrap(), random_spins(&model, seed));
        let adjacency = clock.lattice.adjacency();
        let vortices = if q > 2 { clock.vortex_density_on(&adjacency, &spins) } else { 0.0 };
        let [x, y] = clock.census(&spins).direction;
        let plain = [clock.energy_on(&adjacency, &spins, false), vortices, clock.helicity(&adjacency, &spins), x, y];
        on_every_path(|path| {
            let (torus, [x, y]) = (clock.as_torus().unwrap(), clock.order_of(&spins).1);
            let quick = [clock.energy(&spins, true), clock.vortex_density(&spins), torus.helicity(&spins), x, y];
            assert!(quick.iter().zip(plain).all(|(quick, plain)| (quick - plain).abs() < 1e-9), "{path}: {quick:?} against {plain:?}");
        });

        for cell in clock.lattice.cells().filter(|_| q > 2) {
            let plain = clock.half_charges(&adjacency, &spins, cell, adjacency.plaquettes(cell).next().unwrap());
            prop_assert_eq!(2 * clock.as_torus().unwrap().vortex_charge(&spins, cell[0], cell[1]), plain);
        }
    }
}

#[test]
fn a_very_long_row_counts_all_its_vortices() {
    let model = clock((400_000, 2), 7, 1.0, 1.0, 0.0);
    let (clock, spins) = (model.as_clock().unwrap(), random_spins(&model, 1));
    assert_eq!(clock.vortex_density(&spins), clock.vortex_density_on(&clock.lattice.adjacency(), &spins));
}

#[test]
fn a_vortex_pair_has_one_of_each_with_the_vortex_on_the_left() {
    for coupling in [1.0, -1.0] {
        let model = clock((32, 24), 12, coupling, 1.0, 0.0);
        let (clock, spins) = (model.as_clock().unwrap(), Start::VortexPair.spins(&model, &mut stream(1, &[])));
        let charges = (0..32 * 24)
            .map(|site| (site % 32, site / 32, clock.as_torus().unwrap().vortex_charge(&spins, site % 32, site / 32)));
        assert_eq!(charges.filter(|found| found.2 != 0).collect::<Vec<_>>(), [(11, 11, 1), (19, 11, -1)]);
    }
}

#[test]
fn the_ising_model_has_no_vortices() {
    for coupling in [1.0, -1.0] {
        let model = clock((9, 7), 2, coupling, 1.0, 0.0);
        let spins = Start::Random.spins(&model, &mut stream(1, &[]));
        assert_eq!(model.as_clock().unwrap().as_torus().unwrap().vortex_density(&spins), 0.0);
    }
}

#[test]
fn an_antiferromagnet_twisted_to_fit_its_odd_sides_has_no_vortices() {
    // Every bond turns by 0.4 of a circle.
    let model = clock((5, 5), 20, -1.0, 1.0, 0.0);
    let spins: Vec<u8> = (0..25).map(|site| (site % 5 + site / 5) * 8 % 20).collect();
    assert_eq!(model.as_clock().unwrap().as_torus().unwrap().vortex_density(&spins), 0.0);
}

#[test]
fn the_fft_gives_the_plain_sums_at_any_size_and_for_either_sign() {
    for (size, coupling) in [((6, 5), 1.0), ((7, 4), -1.0), ((300, 3), 1.0), ((3, 301), -1.0), ((515, 2), -1.0)] {
        let model = clock(size, 7, coupling, 1.0, 0.0);
        let (clock, spins) = (model.as_clock().unwrap(), Start::Random.spins(&model, &mut stream(1, &[])));
        let (structure, (width, sites)) = (clock.as_torus().unwrap().structure(&spins), (size.0, clock.sites()));
        let angle = |x: usize, y: usize| clock.angle_step() * f64::from(spins[y * width + x % width]);
        let sum =
            |term: &dyn Fn(usize, usize) -> f64| (0..sites).map(|site| term(site % width, site / width)).sum::<f64>();

        let distances: Vec<_> = clock.distances().collect();
        assert!(distances.is_sorted_by(|a, b| a < b) && distances[1] == 1 && distances.last() == Some(&(width / 2)));
        for (distance, ours) in distances.into_iter().zip(structure.correlation) {
            let plain = sum(&|x, y| (angle(x, y) - angle(x + distance, y)).cos()) * coupling.powi(distance as i32);
            assert!((ours - plain / sites as f64).abs() < 1e-5, "G({distance}) on {model}");
        }
        let factor = |waves: f64| {
            let phase = |x: usize, y: usize| angle(x, y) - std::f64::consts::TAU * waves * x as f64 / width as f64;
            let parts = [f64::cos, f64::sin].map(|part| sum(&|x, y| part(phase(x, y)) * coupling.powi((x + y) as i32)));
            parts[0].hypot(parts[1]).powi(2) / sites as f64
        };
        for (waves, ours) in (0..).zip(&structure.along_x).take(128) {
            let plain = f64::midpoint(factor(f64::from(waves)), factor(-f64::from(waves)));
            assert!((ours - plain).abs() < 1e-3, "S at {waves} waves on {model}");
        }
        assert!((clock.census(&spins).longest_wave * sites as f64 - structure.along_x[1]).abs() < 1e-3);
    }
}

#[test]
fn the_neel_state_has_one_peak() {
    let model = clock((300, 4), 6, -1.0, 1.0, 0.0);
    let factor =
        model.as_clock().unwrap().as_torus().unwrap().structure(&Start::Neel.spins(&model, &mut stream(1, &[]))).factor;
    assert!((factor[0] - 1200.0).abs() < 0.1 && factor[1..].iter().all(|&other| other < 1e-3));
}
