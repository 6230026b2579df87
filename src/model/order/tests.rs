use proptest::prelude::*;

use super::*;
use crate::lattice::Lattice;
use crate::measure::{Observable, OtherOrder, order};
use crate::model::{Clock, Model, Start};
use crate::sampler::stream;
use crate::testing::magnets::*;
use crate::testing::{any_crystal, model, observe, random_spins, seeded};

fn ordered(model: &Model) -> Vec<u8> {
    Start::Neel.spins(model, &mut stream(1, &[]))
}

#[test]
fn each_magnet_has_its_known_order() {
    let cases = [
        ("Ising(shells: [1, -0.4])".to_owned(), "ferromagnetic"),
        ("Ising(shells: [1, -0.4], J: -1)".to_owned(), "Néel"),
        ("Ising(shells: [1, -0.51])".to_owned(), "stripes at k = (0.5, 0) and (0, 0.5)"),
        ("Ising(shells: [1, -0.6], size: 2048)".to_owned(), "stripes at k = (0.5, 0) and (0, 0.5)"),
        ("Ising(shells: [1, -0.5])".to_owned(), "none"),
        ("Clock(harmonics: [-1, 0.2], q: 8)".to_owned(), "Néel"),
        ("Clock(lattice: Triangular, size: 12, shells: [1, 0.1], J: -1)".to_owned(), "120°"),
        (
            "Clock(lattice: Triangular, size: 12, shells: [1, 0.2], J: -1)".to_owned(),
            "stripes at k = (0.5, 0.5), (0.5, 0) and (0, 0.5)",
        ),
        ("Clock(lattice: Kagome, size: 6, shells: [-1])".to_owned(), "none"),
        ("Clock(lattice: Kagome, size: 6, shells: [-1, -0.1])".to_owned(), "120°"),
        // Here the best wave vectors make a ring.
        ("Clock(lattice: Honeycomb, size: 12, shells: [-1, -0.3])".to_owned(), "none"),
        ("Clock(size: 24, shells: [1, 0, -0.5])".to_owned(), "spiral at k = (0.1667, 0.1667) and (0.1667, -0.1667)"),
        // cos k = 1/(4·0.2513), so close to zero that the first grid has no point between.
        ("Clock(size: 1000, shells: [1, 0, -0.2513])".to_owned(), "spiral at k = (0.016, 0.016) and (0.016, -0.016)"),
        ("Clock(size: 24, wave_vectors: [(-0.25, 0)])".to_owned(), "spiral at k = (0.25, 0)"),
        (format!("Clock({CHAIN}, size: 12, shells: [1, -0.5])"), "spiral at k = 0.1667"),
        (format!(r#"Ising({ANISOTROPIC}, weights: {{"y": -0.5}})"#), "stripes at k = (0, 0.5)"),
        (format!(r#"Ising({ANISOTROPIC}, weights: {{"y": 0}})"#), "none"),
        (format!("Clock({FULLY_FRUSTRATED}, size: 4)"), "pattern at k = (0, 0.5) and (0, 0)"),
        (format!("Ising({BCC}, size: 4, J: -1)"), "Néel"),
        (format!("Ising({SQUARE_OCTAGON}, size: 4, J: -1)"), "Néel"),
        (format!("Ising({FCC}, size: 4, J: -1)"), "none"),
        (format!("Ising({PYROCHLORE}, size: 4, J: -1)"), "none"),
    ];
    for (text, name) in cases {
        assert_eq!(model(&text).as_spins().unwrap().order_in_words(), name, "{text}");
    }
}

#[test]
fn the_ordered_start_has_full_order_and_the_known_lowest_energy() {
    let cases = [
        ("Ising(size: 8, shells: [1, -0.7])".to_owned(), -1.4),
        ("Clock(size: 12, q: 12, shells: [1, 0, -0.5])".to_owned(), -1.5),
        (format!("Clock({FULLY_FRUSTRATED}, size: 4, q: 8)"), -std::f64::consts::SQRT_2),
        (format!("Ising({CHAIN}, size: 16, shells: [0.1, -1])"), -1.0),
        (format!("Potts({BCC}, size: 3, q: 2, J: -1)"), 0.0),
    ];
    for (text, energy) in cases {
        let model = model(&text);
        let spins = ordered(&model);
        assert!((model.energy(&spins) - energy).abs() < 1e-12, "{text}: {}", model.energy(&spins));
        assert!((order::parameter(&model.as_spins().unwrap(), &spins).0 - 1.0).abs() < 1e-9, "{text}");
    }
}

#[test]
fn a_built_in_lattice_written_as_a_cell_has_the_same_order_and_vortices() {
    for (name, cell) in BUILT_IN_AS_CELLS {
        for (kind, coupling) in [("Clock", 1), ("Clock", -1), ("Potts", -1)] {
            let text = |lattice| format!("{kind}(lattice: {lattice}, size: 6, q: 5, J: {coupling}, vacancies: 0.1)");
            let [own, as_cell] = [name, cell].map(|lattice| *model(&text(lattice)).as_clock().unwrap());
            assert_eq!(own.system().order_name(), as_cell.system().order_name(), "{}", text(name));

            let spins = random_spins(&own.into(), 1);
            let [first, second] = [own, as_cell].map(|clock| observe(&clock, &spins));
            let mut pairs = vec![(first.square, second.square), (first.longest_wave, second.longest_wave)];
            if coupling > 0 && name != "Cubic" {
                pairs.push((first.vortex_density, second.vortex_density));
            }
            assert!(
                pairs.iter().all(|(own, as_cell)| (own - as_cell).abs() < 1e-4 * own.max(1e-3)),
                "{}: {pairs:?}",
                text(name)
            );
            assert!((first.helicity - second.helicity).abs() < 1e-3 * first.helicity.abs().max(1.0), "{}", text(name));
        }
    }
}

#[test]
fn stripes_have_one_correlation_length_whichever_way_they_run() {
    let clock = *model("Ising(size: 8, shells: [1, -0.7])").as_clock().unwrap();
    let spins = random_spins(&clock.into(), 3);
    let turned: Vec<_> = (0..64).map(|site| spins[site % 8 * 8 + site / 8]).collect();
    let [own, other] = [&spins, &turned].map(|spins| observe(&clock, spins));
    assert!((own.longest_wave - other.longest_wave).abs() < 1e-14 && (own.square - other.square).abs() < 1e-14);
    assert!(own.longest_wave > 0.0 && !Observable::AngularOrder.is_defined_on(&clock.system()));
}

#[test]
fn an_order_that_the_weights_did_not_suggest_is_reported_with_its_wave_vector() {
    let ferromagnet = model("Ising(size: 16, shells: [1, -0.2])");
    let system = ferromagnet.as_spins().unwrap();
    let in_state = |spins: &[u8]| OtherOrder::in_states(&system, &[spins]);
    let pairs_of_rows: Vec<_> = (0..256).map(|site| (site / 32 % 2) as u8).collect();
    assert!(in_state(&pairs_of_rows).unwrap().in_words(&system).contains("`wave_vectors: [(0, 0.25)]`"));

    let two_domains: Vec<_> = (0..256).map(|site| (site / 128) as u8).collect();
    for spins in [vec![0; 256], two_domains, random_spins(&ferromagnet, 1)] {
        assert_eq!(in_state(&spins), None);
    }
}

proptest! {
    #![proptest_config(seeded(48))]

    /// Luttinger and Tisza's modes are the top eigenvectors of the whole lattice's matrix of weights.
    #[test]
    fn m_squared_is_the_share_of_a_state_in_the_top_eigenvectors(crystal in any_crystal(4), seed: u64) {
        let clock = Clock { lattice: Lattice::from(crystal), q: 5, ..Clock::default() };
        let system = clock.system();
        let fits = |mode: &Mode| crystal.nearest_wave_vector(mode.wave_vector) == mode.wave_vector;
        prop_assume!(system.order().is_some() && system.is_frustrated() && system.modes().iter().all(fits));
        prop_assume!(!system.ordering().unwrap().satisfies_every_bond && crystal.places() <= 100);

        let mut matrix = nalgebra::DMatrix::<f64>::zeros(clock.sites(), clock.sites());
        for (start, end, weight) in system.adjacency().bonds() {
            matrix[(start, end)] += weight;
            matrix[(end, start)] += weight;
        }
        let eigen = matrix.symmetric_eigen();
        let spins = random_spins(&clock.into(), seed);
        let mut square = 0.0;
        for (&value, vector) in eigen.eigenvalues.iter().zip(eigen.eigenvectors.column_iter()) {
            let along = |axis: usize| spins.iter().zip(&vector).map(|(&spin, entry)| system.directions[spin as usize][axis] * entry).sum::<f64>();
            square += f64::from(value > eigen.eigenvalues.max() - 1e-9) * (along(0).powi(2) + along(1).powi(2));
        }
        let measured = observe(&clock, &spins).square;
        prop_assert!((measured - square / clock.sites() as f64).abs() < 1e-6, "{measured} for {square}/N");
    }
}

#[test]
fn the_staggered_view_follows_stripes_and_spirals_whichever_way_they_run() {
    let stripes = "Ising(size: 12, shells: [1, -1])";
    let spiral = "Clock(size: 12, q: 12, shells: [1, 0, -0.5])";
    for (text, steps) in [(stripes, [1, 0]), (stripes, [0, 1]), (spiral, [2, 2]), (spiral, [10, 10]), (spiral, [10, 2])]
    {
        let system = model(text).as_spins().unwrap();
        let spin = |site: usize| ((1 + steps[0] * (site % 12) + steps[1] * (site / 12)) % system.q) as u8;
        let spins: Vec<_> = (0..144).map(spin).collect();
        let domain = system.nearest_domain(&spins);
        let shown = |site: usize| crate::model::turn(system.q, system.ordered_spin(domain, site).unwrap(), spins[site]);
        assert!((0..144).all(|site| shown(site) == shown(0)), "{text}, {steps:?}");
    }
}

#[test]
fn the_ordered_start_of_the_pyrochlore_antiferromagnet_keeps_the_ice_rule() {
    let model = model(&format!("Ising({PYROCHLORE}, size: 3, J: -1)"));
    assert_eq!(model.energy(&ordered(&model)), -1.0);
}

#[test]
fn the_domains_of_a_chain_are_no_other_order_but_two_up_and_two_down_is() {
    let system = model("Ising(lattice: Cell(axes: [1], sites: [0]), size: 240)").as_spins().unwrap();
    let in_bands = |width: usize| {
        let spins: Vec<_> = (0..240).map(|site| (site / width % 2) as u8).collect();
        OtherOrder::in_states(&system, &[&spins]).map(|other| other.wave_vectors)
    };
    assert_eq!([in_bands(60), in_bands(24), in_bands(2)], [None, None, Some(vec![[0.25, 0.0, 0.0]])]);
}
