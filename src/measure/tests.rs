//! What is measured on any lattice, against sums written as the definitions are.

use std::f64::consts::TAU;

use proptest::prelude::*;
use rustfft::num_complex::Complex64;

use super::order::{self, multiplicity};
use super::structure::{Structure, WaveGrid, distances};
use super::vortex::{self, Winding};
use super::{Observable, overlap};
use crate::lattice::{Boundary, Cell, Crystal, PlaquetteRun};
use crate::model::{Clock, Interaction, Mode, Model, Order, SpinSystem, Start, Target, turn};
use crate::sampler::stream;
use crate::testing::{any_state, clock, enumerate, expectation, model, observe, random_spins, seeded};

fn structure(clock: &Clock, spins: &[u8]) -> Structure {
    Structure::of(&clock.system(), spins, 0).unwrap()
}

/// Each that is whole, with its cell.
fn plaquettes(system: &SpinSystem) -> Vec<(Cell, PlaquetteRun<'_>)> {
    let crystal = system.lattice.crystal().unwrap();
    let cells = (0..crystal.places()).map(|site| crystal.locate(site)).filter(|place| place.1 == 0);
    cells.flat_map(|(cell, _)| system.adjacency().plaquettes(crystal, cell).map(move |run| (cell, run))).collect()
}

/// In units of π/q, one bond at a time.
fn plain_half_charges(system: &SpinSystem, spins: &[u8], run: PlaquetteRun) -> i16 {
    let q = system.q as i16;
    let mut total = 0;
    for edge in &run.plaquette.edges {
        let [start, end] = edge.ends(run.origin);
        let is_reversed = system.order() == Some(Order::Staggered) && system.lattice.sublattice_of(start) == 1;
        let prefers_half_turn = system.alignment() * system.adjacency().weight(start, edge.link) < 0.0;
        let angle = |site: usize, is_shifted: bool| (2 * i16::from(spins[site]) + q * i16::from(is_shifted)) % (2 * q);
        let turn = angle(end, is_reversed != prefers_half_turn) - angle(start, is_reversed);
        total += edge.sense as i16 * if turn.abs() > q { turn - 2 * q * turn.signum() } else { turn };
    }
    total / q
}

fn charged_cells(clock: &Clock, spins: &[u8]) -> Vec<(Cell, i16)> {
    let system = clock.system();
    let winding = Winding::new(&system, spins);
    let charges = plaquettes(&system).into_iter().map(|(cell, run)| (cell, winding.half_charges(run)));
    charges.filter(|found| found.1 != 0).collect()
}

fn start(text: &str, start: Start) -> (Clock, Vec<u8>) {
    let model = model(text);
    (*model.as_clock().unwrap(), start.spins(&model, &mut stream(1, &[])))
}

/// The product of two spins as unit vectors: on a circle, or to the corners of a simplex.
fn product(clock: &Clock, a: u8, b: u8) -> f64 {
    let q = clock.q as f64;
    if clock.is_potts() {
        (q * f64::from(a == b) - 1.0) / (q - 1.0)
    } else {
        (TAU * (f64::from(a) - f64::from(b)) / q).cos()
    }
}

/// Σ Sᵢ·Sⱼ Re(wᵢw*ⱼ)/N² over all pairs, where w is a pattern times a wave along the two axes.
fn power_in(clock: &Clock, spins: &[u8], pattern: impl Fn(Cell, usize) -> Complex64, waves: [f64; 2]) -> f64 {
    let crystal = clock.lattice.crystal().unwrap();
    let weight = |site: usize| {
        let (cell, basis) = crystal.locate(site);
        let place = crystal.unit_cell.corner((basis, cell.map(usize::cast_signed)));
        pattern(cell, basis) * Complex64::cis(TAU * (waves[0] * place[0] + waves[1] * place[1]))
    };
    let sites: Vec<_> = clock.lattice.adjacency().occupied().map(|site| (spins[site], weight(site))).collect();
    let terms = sites.iter().flat_map(|a| sites.iter().map(|b| product(clock, a.0, b.0) * (a.1 * b.1.conj()).re));
    terms.sum::<f64>() / (sites.len() as f64).powi(2)
}

/// In all the patterns of an order.
fn plain_power(clock: &Clock, spins: &[u8], order: Order, waves: [f64; 2]) -> f64 {
    let sublattices = &clock.lattice.crystal().unwrap().unit_cell.sublattices;
    let by_sublattice =
        |cell, basis| Complex64::cis(TAU * sublattices.at(cell, basis) as f64 / sublattices.count as f64);
    let in_mode =
        |mode: &Mode| mode.multiplicity() as f64 * power_in(clock, spins, |cell, basis| mode.at(cell, basis), waves);
    match order {
        Order::Uniform => power_in(clock, spins, |_, _| Complex64::ONE, waves),
        Order::Modes => clock.system().modes().iter().map(in_mode).sum(),
        _ => multiplicity(order) * power_in(clock, spins, by_sublattice, waves),
    }
}

fn is_near(ours: f64, plain: f64, tolerance: f64) -> bool {
    (ours - plain).abs() <= tolerance * (1.0 + plain.abs()) || (ours.is_nan() && plain.is_nan())
}

/// The mean over the harmonics that make up the correlation.
fn mean_structure(clock: &Clock, spins: &[u8], part: impl Fn(Structure) -> Vec<f64>) -> Vec<f64> {
    let all: Vec<_> = (1..if clock.is_potts() { clock.q } else { 2 })
        .map(|n| part(Structure::of_harmonic(&clock.system(), spins, n).unwrap()))
        .collect();
    (0..all[0].len()).map(|index| all.iter().map(|one| one[index]).sum::<f64>() / all.len() as f64).collect()
}

proptest! {
    #![proptest_config(seeded(160))]

    #[test]
    fn the_energy_and_its_changes_are_those_of_f((clock, spins) in any_state(9), site: prop::sample::Index, new: u8) {
        let (model, adjacency) = (Model::Clock(clock), clock.lattice.adjacency());
        let f = |spins: &[u8]| clock.log_density(&model.point(spins));
        prop_assert!(is_near(clock.system().energy_per_site(&spins, false), model.energy_scale() * f(&spins), 1e-10));
        prop_assert_eq!(clock.system().energy_per_site(&spins, false), clock.system().energy_per_site(&spins, true));

        let (site, new) = (adjacency.occupied().nth(site.index(clock.sites())).unwrap(), (usize::from(new) % clock.q) as u8);
        let (around, mut changed) = (|| adjacency.surroundings(&spins, site), spins.clone());
        changed[site] = new;
        let mut log_weights = vec![0.0; clock.q];
        clock.system().log_weights(around(), clock.temperature, &mut log_weights);
        for ours in [clock.system().fall(around(), spins[site], new) / clock.temperature, log_weights[usize::from(new)] - log_weights[usize::from(spins[site])]] {
            prop_assert!(is_near(ours, f(&changed) - f(&spins), 1e-9));
        }
    }

    #[test]
    fn the_order_and_its_longest_wave_are_sums_over_pairs((clock, spins) in any_state(6)) {
        let (observation, order) = (observe(&clock, &spins), clock.system().order().unwrap_or(Order::Uniform));
        let power = |wave: f64| plain_power(&clock, &spins, order, [wave / clock.lattice.extent()[0] as f64, 0.0]);
        prop_assert!(is_near(observation.uniform.powi(2), plain_power(&clock, &spins, Order::Uniform, [0.0; 2]), 1e-10));
        prop_assert!(is_near(observation.square, power(0.0), 1e-10) && is_near(order::parameter(&clock.system(), &spins).0.powi(2), power(0.0), 1e-10));
        // Several modes take the longest waves along other axes too.
        if order != Order::Modes || clock.system().modes().len() == 1 {
            prop_assert!(is_near(observation.longest_wave, f64::midpoint(power(1.0), power(-1.0)), 1e-10));
        }

        for (wave, ours) in (0..).zip(mean_structure(&clock, &spins, |structure| structure.along_x)) {
            let plain = f64::midpoint(power(f64::from(wave)), power(-f64::from(wave))) * clock.sites() as f64;
            prop_assert!(is_near(ours, plain, 1e-4), "wave {}: {} against {}", wave, ours, plain);
        }
    }

    #[test]
    fn the_structure_factor_and_the_correlation_are_sums_over_pairs((clock, spins) in any_state(6), wave: [prop::sample::Index; 2]) {
        let (crystal, adjacency, grid) = (clock.lattice.crystal().unwrap(), clock.lattice.adjacency(), WaveGrid::of(&clock.system()));
        let order = clock.system().order().filter(|&order| order == Order::Staggered).unwrap_or(Order::Uniform);
        let factor = mean_structure(&clock, &spins, |structure| structure.factor.into_iter().map(f64::from).collect());
        let [column, row] = [0, 1].map(|axis| wave[axis].index(grid.counts[axis]));
        let [across, down] = grid.counts;
        let opposite = (across - column) % across * down + (down - row) % down;
        let wave_of = |index: usize| [(0, index / down), (1, index % down)].map(|(axis, bin)| {
            let signed = bin as f64 - if 2 * bin > grid.counts[axis] { grid.counts[axis] as f64 } else { 0.0 };
            signed * grid.spacings[axis]
        });
        // The last wave of a grid whose S never repeats has no opposite in it.
        let [wave, other] = [column * down + row, opposite].map(wave_of);
        if crystal.unit_cell.divisions().is_some() || wave == other.map(|part| -part) {
            let plain = plain_power(&clock, &spins, order, wave) * clock.sites() as f64;
            prop_assert!(is_near(f64::midpoint(factor[column * down + row], factor[opposite]), plain, 1e-4));
        }

        for (distance, ours) in distances(&clock.lattice).into_iter().zip(mean_structure(&clock, &spins, |structure| structure.correlation)) {
            let pair = |site: usize| {
                let (cell, basis) = crystal.locate(site);
                let other = crystal.site(crystal.shifted(cell, [distance as isize, 0, 0])?, basis);
                (!adjacency.is_vacant(other)).then(|| product(&clock, spins[site], spins[other]))
            };
            let products: Vec<_> = adjacency.occupied().filter_map(pair).collect();
            let alternates = order == Order::Staggered && crystal.sites_a_cell() == 1 && distance % 2 == 1;
            let plain = crate::stats::mean(&products) * if alternates { -1.0 } else { 1.0 };
            prop_assert!(is_near(ours, plain, 1e-4));
        }
    }

    #[test]
    fn charges_sum_to_zero_and_are_whole_unless_the_bonds_are_frustrated((clock, spins) in any_state(12)) {
        let mut lattice = clock.lattice.with_boundary(Boundary::Periodic);
        lattice.disorder.vacancies = 0.0;
        let (system, crystal, mut total) = (Clock { lattice, ..clock }.system(), lattice.crystal().unwrap(), 0);
        let plaquettes = plaquettes(&system);
        prop_assert_eq!(plaquettes.len() * crystal.sites_a_cell(), crystal.places() * crystal.unit_cell.plaquettes.len());
        for (_, run) in plaquettes {
            let halves = Winding::new(&system, &spins).half_charges(run);
            let weights = run.plaquette.edges.iter().map(|edge| system.adjacency().weight(edge.ends(run.origin)[0], edge.link));
            prop_assert_eq!(halves.rem_euclid(2) as usize, weights.filter(|weight| system.alignment() * weight < 0.0).count() % 2);
            total += i32::from(halves);
        }
        prop_assert_eq!(total, 0);
    }

    #[test]
    fn the_overlap_is_as_defined_and_ignores_the_symmetries_of_h((clock, spins) in any_state(5), seed: u64, mirror: u8) {
        let (model, adjacency) = (Model::Clock(clock), clock.lattice.adjacency());
        let other = random_spins(&model, seed);
        let mut mirrored: Vec<_> = other.iter().map(|&spin| turn(clock.q, spin, (usize::from(mirror) % clock.q) as u8) as u8).collect();
        adjacency.clear_vacancies(&mut mirrored);
        let overlap = overlap::between(&clock.system(), &spins, &other);
        prop_assert!(is_near(overlap::between(&clock.system(), &spins, &mirrored).abs(), overlap.abs(), 1e-6));

        let (sites, (first, width, bins)) = (clock.sites() as f64, overlap::bins(&clock.system()));
        let pairs = adjacency.occupied().flat_map(|i| adjacency.occupied().map(move |j| (i, j)));
        let tensor = pairs.map(|(i, j)| product(&clock, spins[i], spins[j]) * product(&clock, other[i], other[j])).sum::<f64>();
        let mean_turn = |sign: f64| {
            let unit = |site: usize| Complex64::cis(clock.system().angle_step() * (f64::from(spins[site]) + sign * f64::from(other[site])));
            adjacency.occupied().map(unit).sum::<Complex64>().norm() / sites
        };
        let plain = if clock.is_potts() { tensor.max(0.0).sqrt() / sites } else { mean_turn(1.0).max(mean_turn(-1.0)) };
        prop_assert!(is_near(overlap.abs(), plain, 1e-6) && (first..=first + width * bins as f64 + 1e-9).contains(&overlap));
    }
}

#[test]
fn the_120_degree_state_has_full_order_and_chirality_and_peaks_at_a_corner_of_the_zone() {
    let (clock, spins) = start("Clock(lattice: Triangular, size: (9, 6), q: 12, J: -1)", Start::Neel);
    let observation = observe(&clock, &spins);
    let numbers = [
        clock.system().energy_per_site(&spins, false),
        observation.square,
        observation.uniform,
        observe(&clock, &spins).chirality.abs(),
        observation.helicity,
    ];
    let known = [-1.5, 1.0, 0.0, 1.0, 0.75 / 0.75_f64.sqrt()];
    assert!(numbers.iter().zip(known).all(|(&ours, known)| is_near(ours, known, 1e-12)), "{numbers:?}");
    // K is a third of the first reciprocal axis and two thirds of the second.
    assert!((structure(&clock, &spins).factor[3 * 6 + 4] - 54.0).abs() < 1e-3);

    let (clock, spins) = start("Clock(lattice: Triangular, size: 30, q: 12, J: -1)", Start::DomainWall);
    assert!(observe(&clock, &spins).chirality.abs() < 0.05 && clock.system().energy_per_site(&spins, false) < -1.3);
}

#[test]
fn every_ground_state_that_a_start_gives_has_an_order_parameter_of_one() {
    for text in [
        "Potts(lattice: Triangular, size: 6, q: 3, J: -1)",
        "Potts(lattice: Kagome, size: 3, q: 10, vacancies: 0.2)",
        "Ising(lattice: Honeycomb, size: 5, J: -1)",
        "Clock(lattice: Cubic, size: 5, boundary: Open, q: 4, flipped: 1)",
    ] {
        let is_antiferromagnet = model(text).as_spins().unwrap().is_antiferromagnet();
        let (clock, mut spins) = start(text, if is_antiferromagnet { Start::Neel } else { Start::Aligned });
        let adjacency = clock.lattice.adjacency();
        adjacency.clear_vacancies(&mut spins);
        assert!(is_near(order::parameter(&clock.system(), &spins).0, 1.0, 1e-12), "{text}");
        assert!(adjacency.occupied().all(|site| clock.system().site_strain(&spins, site) < 1e-12), "{text}");
    }
}

#[test]
fn the_helicity_of_an_aligned_lattice_is_its_known_stiffness() {
    let root = 3.0_f64.sqrt();
    for (name, known) in [("Triangular", root), ("Honeycomb", 1.0 / root), ("Kagome", root / 2.0), ("Cubic", 1.0)] {
        let (clock, spins) = start(&format!("Clock(lattice: {name}, size: 4)"), Start::Aligned);
        assert!(is_near(observe(&clock, &spins).helicity, known, 1e-12), "{name}");
    }
}

#[test]
fn a_vortex_pair_has_its_vortex_on_the_left_on_every_flat_lattice() {
    for name in ["Square", "Triangular", "Honeycomb", "Kagome"] {
        let (clock, spins) =
            start(&format!("Clock(lattice: {name}, size: 16, boundary: Open, q: 60)"), Start::VortexPair);
        assert_eq!(charged_cells(&clock, &spins), [([5, 7, 0], 2), ([9, 7, 0], -2)], "{name}");
    }
}

#[test]
fn the_imbalance_against_the_field_vanishes_in_equilibrium() {
    for text in [
        "Clock(size: (2, 3), q: 5, T: 0.8, h: 0.3)",
        "Clock(size: (3, 2), q: 4, J: -1, T: 0.6, h: -0.7)",
        "Potts(lattice: Triangular, size: (3, 2), q: 4, vacancies: 0.2, h: 0.4)",
    ] {
        let model = model(text);
        let clock = model.as_clock().unwrap();
        let imbalance = |spins: &[u8]| observe(clock, spins).field_imbalance;
        assert!(expectation(&enumerate(&model), imbalance).abs() < 1e-12 && imbalance(&[0; 6]).abs() > 0.1, "{text}");
    }
}

#[test]
fn what_is_undefined_is_not_offered() {
    use Observable as Of;
    let lacks = |text: &str, observables: &[Observable]| {
        assert!(
            observables.iter().all(|&observable| !observable.is_defined_on(&model(text).as_spins().unwrap())),
            "{text}"
        );
    };
    lacks(
        "Clock(lattice: Kagome, J: -1)",
        &[Of::OrderParameter, Of::Binder, Of::Susceptibility, Of::CorrelationLength],
    );
    lacks(
        "Clock(lattice: Triangular, J: -1)",
        &[Of::StaggeredMagnetisation, Of::AngularOrder, Of::VortexDensity, Of::Overlap],
    );
    lacks("Ising(lattice: Cubic)", &[Of::Helicity, Of::VortexDensity, Of::AngularOrder]);
    lacks("Potts(lattice: Triangular)", &[Of::Helicity, Of::VortexDensity, Of::AngularOrder, Of::Chirality]);
    lacks("Clock(boundary: Open, vacancies: 0.2)", &[Of::Helicity, Of::Chirality, Of::Overlap]);
}

#[test]
fn a_uniform_state_has_no_finite_correlation_length() {
    for text in ["Ising(size: 4)", "Clock(size: 30)", "Potts(lattice: Kagome, size: 5)"] {
        let clock = *model(text).as_clock().unwrap();
        let observation = observe(&clock, &vec![1; clock.sites()]);
        assert_eq!(
            Observable::CorrelationLength.ratio(&clock.system(), [observation.square, observation.longest_wave]),
            f64::INFINITY,
            "{text}"
        );
    }
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn columns_are_counted_as_one_by_one(q in 2..40_usize, columns in 1..150_usize, rows in 1..600_usize, key: u64) {
        // Half the columns never change, so their counts pass what a byte holds.
        let value = |site: usize| if (site % columns).is_multiple_of(2) { 1 } else { crate::simd::mix(key ^ site as u64) % q as u64 };
        let spins: Vec<_> = (0..columns * rows).map(|site| value(site) as u8).collect();
        let mut plain = vec![0; q * columns];
        spins.iter().enumerate().for_each(|(site, &spin)| plain[usize::from(spin) * columns + site % columns] += 1);
        crate::simd::on_every_path(|path| {
            let mut table = vec![0; q * columns];
            super::columns::count_columns(&spins, &(0..spins.len()).step_by(columns).collect::<Vec<_>>(), columns, &mut table);
            assert_eq!(table, plain, "{path}");
        });
    }

    #[test]
    fn vortices_and_chirality_in_runs_are_those_of_each_plaquette((mut clock, _) in any_state(5), width in 6..80_usize, seed: u64) {
        clock.lattice = clock.lattice.reshaped(|crystal| Crystal { size: [width, crystal.size[1], crystal.size[2]], ..crystal });
        (clock.interaction, clock.q) = (Interaction::Clock, clock.q.max(3));
        let (system, spins) = (clock.system(), random_spins(&clock.into(), seed));
        let plaquettes = plaquettes(&system);
        let charges: Vec<_> = plaquettes.iter().map(|&(_, run)| plain_half_charges(&system, &spins, run)).collect();
        let density = charges.iter().filter(|halves| halves.abs() >= 2).count() as f64 / charges.len() as f64;
        let chiralities: Vec<_> = plaquettes.iter().filter_map(|&(_, run)| vortex::chirality(&system, &spins, run)).collect();
        crate::simd::on_every_path(|path| {
            let winding = Winding::new(&system, &spins);
            assert!(plaquettes.iter().map(|&(_, run)| winding.half_charges(run)).eq(charges.iter().copied()), "{path}");
            assert!(is_near(Winding::new(&system, &spins).density(), density, 1e-12), "{path}");
            assert!(is_near(vortex::mean_chirality(&system, &spins), crate::stats::mean(&chiralities), 1e-12), "{path}");
        });
    }

    #[test]
    fn long_rows_give_the_energy_of_the_definition(
        size in (2..150_usize, 2..5_usize),
        q in prop_oneof![2..10_usize, Just(32), Just(33), Just(255), Just(256)],
        seed: u64,
    ) {
        let model = clock(size, q, 0.7, 1.0, 0.3);
        let (system, spins) = (model.as_spins().unwrap(), random_spins(&model, seed));
        let plain = system.smooth_energy(&model.point(&spins));
        crate::simd::on_every_path(|path| assert!(is_near(system.energy(&spins, false), plain, 1e-10), "{path}"));
    }
}

#[test]
fn a_very_long_row_counts_all_its_vortices() {
    let model = clock((400_000, 2), 7, 1.0, 1.0, 0.0);
    let (system, spins) = (model.as_spins().unwrap(), random_spins(&model, 1));
    let charged = plaquettes(&system).into_iter().filter(|&(_, run)| plain_half_charges(&system, &spins, run) != 0);
    assert_eq!(Winding::new(&system, &spins).density(), charged.count() as f64 / 800_000.0);
}

#[test]
fn a_vortex_pair_on_the_torus_has_one_of_each_for_either_sign() {
    for coupling in [1, -1] {
        let (clock, spins) = start(&format!("Clock(size: (32, 24), q: 12, J: {coupling})"), Start::VortexPair);
        assert_eq!(charged_cells(&clock, &spins), [([11, 11, 0], 2), ([19, 11, 0], -2)]);
    }
}

#[test]
fn the_ising_model_has_no_vortices() {
    for coupling in [1, -1] {
        let (clock, spins) = start(&format!("Ising(size: (9, 7), J: {coupling})"), Start::Random);
        assert_eq!(observe(&clock, &spins).vortex_density, 0.0);
    }
}

#[test]
fn an_antiferromagnet_twisted_to_fit_its_odd_sides_has_no_vortices() {
    // Every bond turns by 0.4 of a circle.
    let model = clock((5, 5), 20, -1.0, 1.0, 0.0);
    let spins: Vec<u8> = (0..25).map(|site| (site % 5 + site / 5) * 8 % 20).collect();
    assert_eq!(Winding::new(&model.as_spins().unwrap(), &spins).density(), 0.0);
}

#[test]
fn the_fft_gives_the_plain_sums_at_any_size_and_for_either_sign() {
    for (size, coupling) in [((6, 5), 1.0), ((7, 4), -1.0), ((300, 3), 1.0), ((3, 301), -1.0), ((515, 2), -1.0)] {
        let model = clock(size, 7, coupling, 1.0, 0.0);
        let (clock, spins) = (model.as_clock().unwrap(), Start::Random.spins(&model, &mut stream(1, &[])));
        let (structure, (width, sites)) = (structure(clock, &spins), (size.0, clock.sites()));
        let angle = |x: usize, y: usize| clock.system().angle_step() * f64::from(spins[y * width + x % width]);
        let sum =
            |term: &dyn Fn(usize, usize) -> f64| (0..sites).map(|site| term(site % width, site / width)).sum::<f64>();

        let distances: Vec<_> = distances(&clock.lattice);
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
        assert!((observe(clock, &spins).longest_wave * sites as f64 - structure.along_x[1]).abs() < 1e-3);
    }
}

#[test]
fn the_neel_state_has_one_peak() {
    let model = clock((300, 4), 6, -1.0, 1.0, 0.0);
    let factor = structure(model.as_clock().unwrap(), &Start::Neel.spins(&model, &mut stream(1, &[]))).factor;
    assert!((factor[0] - 1200.0).abs() < 0.1 && factor[1..].iter().all(|&other| other < 1e-3));
}
