use proptest::prelude::*;
use rand::RngExt;

use super::lanes::{COPIES, Lanes};
use super::*;
use crate::testing::{TANGLE, any_state, enumerate, model, on_graph, random_bonds, random_spins, seeded};

/// H, for a model at T = 1.
fn energy(model: &Model, spins: &[u8]) -> f64 {
    match model.as_spins() {
        Some(system) => system.energy(spins, false),
        None => 0.0 - model.target().log_density(&model.point(spins)),
    }
}

/// It is cancelled once it has made this many restarts, so no clock decides the outcome.
fn lowest_after(model: &Model, restarts: usize) -> Lowest {
    let control = Control::default();
    let search = Search::new(model, 1, 1e6, &control);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            while search.lowest().restarts < restarts && !search.must_stop() {
                std::thread::sleep(std::time::Duration::from_millis(1));
            }
            control.cancel();
        });
        rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(|| search.run());
    });
    search.finish().unwrap()
}

/// After each of many moves, the cost that it was offered at must be the change in H.
fn assert_costs_are_true(model: &Model, mut landscape: impl Landscape, mut spins: Vec<u8>) {
    let mut rng = stream(2, &[]);
    landscape.load(&spins);
    for _ in 0..60 {
        let (site, before) = (rng.random_range(0..spins.len()), energy(model, &spins));
        let (new, cost) = landscape.propose(&spins, site, rng.random());
        let is_vacant = model.lattice().is_some_and(|lattice| lattice.adjacency().is_vacant(site));
        assert!(new != spins[site] && usize::from(new) < model.levels() && cost.is_infinite() == is_vacant);
        if !is_vacant {
            landscape.apply(site, spins[site], new);
            spins[site] = new;
            assert!((energy(model, &spins) - before - cost).abs() < 1e-8, "{model}");
        }
    }
}

fn assert_every_landscape_is_true(model: &Model, spins: &[u8]) {
    let model = &model.at_temperature(1.0);
    let system = &model.as_spins().unwrap();
    assert_costs_are_true(model, Plain::new(model, Topology::Circle), spins.to_vec());
    if system.q == 2 {
        assert_costs_are_true(model, Flips::new(system), spins.to_vec());
    }
    if Colours::can_hold(system) {
        assert_costs_are_true(model, Colours::new(system), spins.to_vec());
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn a_move_of_a_spin_costs_what_the_landscape_says((clock, spins) in any_state(4)) {
        assert_every_landscape_is_true(&Model::Clock(clock), &spins);
    }

    #[test]
    fn a_merged_state_is_as_low_as_both_and_says_whether_it_fell((clock, mut spins) in any_state(4), seed: u64) {
        let system = clock.system();
        let other = random_spins(&Model::Clock(clock), seed);
        let [own, others] = [&spins, &other].map(|spins| system.energy(spins, false));
        let has_fallen = Pieces::new(&system).merge(&mut spins, &other);
        let merged = system.energy(&spins, false);
        prop_assert!(merged <= own.min(others) + 1e-8);
        let is_as_told = if has_fallen { merged < own } else { merged > own - 1e-8 };
        prop_assert!(is_as_told);
        prop_assert_eq!(crate::sampler::State::with_vacancies_cleared(&Model::Clock(clock), spins.clone()), spins);
    }
}

#[test]
fn a_merge_takes_the_good_pieces_of_a_worse_state_and_leaves_the_bad() {
    let system = model("Ising(size: 8)").as_spins().unwrap();
    let with_ones = |sites: &[usize]| (0..64).map(|site| u8::from(sites.contains(&site))).collect::<Vec<_>>();
    let mut state = with_ones(&[9]);
    assert!(Pieces::new(&system).merge(&mut state, &with_ones(&[36, 37, 45])));
    assert_eq!(system.energy(&state, false), -128.0);
}

#[test]
fn every_lane_settles_in_a_local_minimum_of_the_true_energy() {
    for model in ["Ising(J: -0.7, h: 0.2)", "Potts(q: 2, h: -0.3)"].map(|text| on_graph(text, TANGLE)) {
        let (system, mut rng) = (model.as_spins().unwrap(), stream(1, &[]));
        let mut lanes = Lanes::new(&system, &Schedule { hot: 1.0, cold: 0.1 }, &mut rng).unwrap();
        let mut states: Vec<_> = (0..COPIES as u64).map(|seed| random_spins(&model, seed)).collect();
        lanes.load(&states);
        (0..20).for_each(|_| lanes.sweep(0.0, &mut rng));
        lanes.store(&mut states);
        for state in &states {
            assert!((0..state.len()).all(|site| system.fall_at(state, site, 1 - state[site]) < 0.005), "{model}");
        }
    }
}

#[test]
fn costs_are_true_with_fields_of_sites_and_off_the_lattice() {
    for text in ["Ising(J: -0.7, h: 0.2)", "Potts(q: 2)", "Potts(q: 4, vacancies: 0.2)", "Clock(q: 5)"] {
        let model = on_graph(text, TANGLE);
        assert_every_landscape_is_true(&model, &random_spins(&model, 1));
    }
    for model in ["Gaussian()", "Quadratic(precision: [[1, -3], [-3, 0.5]], mean: [0.3, 1], values: (0, 1))"].map(model)
    {
        assert_costs_are_true(&model, Plain::new(&model, Topology::Line), random_spins(&model, 1));
    }
    let mixture = model("Mixture()");
    assert_costs_are_true(&mixture, Plain::new(&mixture, Topology::Line), random_spins(&mixture, 1));
}

#[test]
fn it_finds_the_lowest_of_all_states_whatever_the_scale_of_the_weights() {
    let weighted = |scale: f64| {
        let row = |(index, (i, j))| format!("{i} {j} {}", scale * (f64::from(index) * 2.4).sin());
        on_graph("Ising(J: -1, T: 1e9)", &(1..).zip(random_bonds(14, 60, 3)).map(row).collect::<Vec<_>>().join("\n"))
    };
    let others = ["Clock(lattice: Triangular, size: (3, 2), q: 5, J: -1, h: 0.3)", "Mixture(dim: 2, bound: 6)"];
    for model in [weighted(1e-6), weighted(1e5), on_graph("Potts(q: 3)", TANGLE)].into_iter().chain(others.map(model)) {
        let (lowest, unit) = (lowest_after(&model, 6), model.at_temperature(1.0));
        let ground = enumerate(&model).iter().map(|(spins, _)| energy(&unit, spins)).fold(f64::INFINITY, f64::min);
        assert!((lowest.energy / ground - 1.0).abs() < 1e-11, "{model}: {} for {ground}", lowest.energy);
        assert_eq!(lowest.energy, energy(&unit, &lowest.spins));
    }
}

/// A ferromagnet in disguise: bonds are reversed so that one hidden state satisfies them all. A quench leaves walls.
#[test]
fn it_finds_a_planted_state_that_a_quench_misses_and_knows_that_none_is_lower() {
    let sign = |site: usize| if crate::simd::mix(site as u64).is_multiple_of(2) { 1.0 } else { -1.0 };
    let torus = model("Ising(size: 32)").lattice().unwrap().adjacency();
    let rows: Vec<_> = torus.bonds().map(|(i, j, _)| format!("{i} {j} {}", 7e4 * sign(i) * sign(j))).collect();
    let lowest = lowest_after(&on_graph("Ising()", &rows.join("\n")), 12);
    assert_eq!((lowest.energy, lowest.is_proved), (-7e4 * 2048.0, true));
    assert!(lowest.restarts > 1);
}

/// A strip is narrow enough to be summed exactly. So cold, its mean energy is that of its lowest states.
#[test]
fn pieces_find_the_lowest_state_of_a_long_glass() {
    let strip = model("Ising(size: (400, 8), boundary: Open, flipped: 0.5, T: 0.05)");
    let ground = crate::model::exact::Exact::of(&strip).energy.unwrap() * 3200.0;
    assert!((lowest_after(&strip, 2).energy - ground).abs() < 1e-6, "{ground}");
}

#[test]
fn a_frustrated_state_is_never_called_proved_and_cancelling_at_once_still_gives_a_state() {
    let triangle = on_graph("Ising(J: -1)", "1 2 1\n2 3 1\n3 1 1");
    let lowest = lowest_after(&triangle, 3);
    assert_eq!((lowest.energy, lowest.is_proved), (-1.0, false));

    let control = Control::default();
    control.cancel();
    let lowest = anneal(&triangle, 1, 1e6, &control).unwrap();
    assert!(lowest.was_cancelled && lowest.energy == -1.0);
}

#[test]
fn a_huge_penalty_hides_neither_the_small_terms_nor_a_lower_state() {
    let ring: Vec<_> = (0..12).map(|site| format!("{site} {} -1\n{site} {site} 0.25", (site + 1) % 12)).collect();
    let model = on_graph("Ising()", &format!("# vartype=SPIN\n{}\n20 21 4e13", ring.join("\n")));
    let control = Control::default();
    let search = Search::new(&model, 1, 1e6, &control);
    // Against the field, and then along it.
    for (value, energy, is_proved) in [(0, -4e13 - 9.0, false), (1, -4e13 - 15.0, true)] {
        search.offer([vec![value; 12], vec![0, 1]].concat());
        let lowest = search.lowest();
        assert_eq!((lowest.energy, lowest.is_proved), (energy, is_proved));
    }
    assert_eq!(lowest_after(&model, 40).energy, -4e13 - 15.0);

    let qubo = crate::testing::model("Quadratic(precision: [[-2e13, 0, 0], [0, 2, -3], [0, -3, 2]], values: (0, 1))");
    let lowest = lowest_after(&qubo, 1);
    assert_eq!((lowest.energy, lowest.is_proved), (-1e13 - 1.0, true));
}

#[test]
fn nothing_is_proved_where_a_penalty_has_rounded_other_terms_away() {
    let model = on_graph("Ising()", "# vartype=BINARY\n0 1 -4e20\n0 0 2e20\n1 1 2e20\n0 2 -1\n2 2 0.5");
    assert!(!lowest_after(&model, 4).is_proved);
}

#[test]
fn a_cancelled_quench_of_a_large_lattice_stops_after_one_part_of_a_sweep() {
    let (model, control) = (model("Ising(size: 1024)"), Control::default());
    control.cancel();
    let lowest = anneal(&model, 1, 1e6, &control).unwrap();
    // A whole sweep would take the energy of a site from 0 to below −1.
    assert!(lowest.was_cancelled && (-0.2..0.0).contains(&(lowest.energy / 1024.0 / 1024.0)), "{}", lowest.energy);
}
