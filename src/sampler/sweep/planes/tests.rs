use proptest::prelude::*;
use rand::RngExt;

use super::*;
use crate::model::{Clock, Model};
use crate::sampler::heat_bath::value_at;
use crate::sampler::metropolis::Shifting;
use crate::sampler::stream;
use crate::sampler::sweep::tests::{InMirrorForm, conditional, over_relaxed};
use crate::simd::on_every_path;
use crate::testing::{any_state, model, seeded};

/// Sends each site to a value that its neighbours fix, so that a sweep can be held against the plain one.
struct Certain(Clock);

impl Law for Certain {
    fn conditional_at(&self) -> Option<f64> {
        None
    }

    fn turns_with_spins(&self) -> bool {
        false
    }

    fn chances(&self, old: u8, neighbours: &[(u8, f64)], chances: &mut [f64]) {
        chances.fill(0.0);
        chances[usize::from(self.next(old, neighbours))] = 1.0;
    }
}

impl Certain {
    fn next(&self, old: u8, neighbours: &[(u8, f64)]) -> u8 {
        let worth =
            |value: u8| if self.0.q == 2 { 2.0 * f64::from(value) - 1.0 } else { f64::from(value).powi(2) + 1.0 };
        let sum: f64 = neighbours.iter().map(|&(value, weight)| weight * worth(value)).sum();
        (crate::simd::mix((sum as i64 * 16 + i64::from(old)) as u64) % self.0.q as u64) as u8
    }
}

fn assert_sweeps_as_the_plain_kernel(clock: &Clock, spins: &[u8], parallel: bool) {
    let (law, adjacency) = (Certain(*clock), clock.lattice.adjacency());
    let mut kernel = PlaneSweep::new(&clock.system(), &law, spins).unwrap();
    let (mut state, mut plain) = (State::new(&Model::Clock(*clock), spins.to_vec()), spins.to_vec());
    for _ in 0..2 {
        let mut moved = 0.0;
        let sites = adjacency.colouring().concat().into_iter().flat_map(|run| run.sites().map(|site| site as usize));
        for site in sites.filter(|&site| !adjacency.is_vacant(site)) {
            let new = law.next(plain[site], &adjacency.surroundings(&plain, site).collect::<Vec<_>>());
            moved += f64::from(std::mem::replace(&mut plain[site], new) != new);
        }
        let tally = kernel.step(&mut state, &mut stream(1, &[]), parallel);
        assert!(state.spins == plain && tally.moved == moved, "{clock:?}");
        assert!((state.energy - clock.system().energy_per_site(&plain, false)).abs() < 1e-12);
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn planes_give_each_site_its_neighbours_on_any_lattice((mut clock, spins) in any_state(13), q in 2..5_usize) {
        clock.lattice.disorder.spread = 0.0;
        let (clock, spins): (_, Vec<_>) = (Clock { q, ..clock }, spins.iter().map(|spin| spin % q as u8).collect());
        // A case that planes cannot sweep does not count, and another is drawn.
        prop_assume!(PlaneSweep::new(&clock.system(), &Certain(clock), &spins).is_some());
        on_every_path(|_| assert_sweeps_as_the_plain_kernel(&clock, &spins, false));
    }

    #[test]
    fn the_energy_in_planes_is_the_plain_one_for_any_q((mut clock, spins) in any_state(9)) {
        clock.lattice.disorder.spread = 0.0;
        prop_assume!(PlaneSweep::new(&clock.system(), &conditional(&clock), &spins).is_some());
        on_every_path(|path| {
            let mut kernel = PlaneSweep::new(&clock.system(), &conditional(&clock), &spins).unwrap();
            let counts = kernel.energy.count_lattice(&kernel.planes, &kernel.cells, false);
            assert!((kernel.energy.per_site(&counts) - clock.system().energy_per_site(&spins, false)).abs() < 1e-12, "{path}");

            let mut state = State::new(&Model::Clock(clock), spins.clone());
            kernel.step(&mut state, &mut stream(1, &[]), false);
            assert!((state.energy - clock.system().energy_per_site(&state.spins, false)).abs() < 1e-12, "{path}");
        });
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn bits_give_each_site_its_neighbours((clock, _) in any_state(3), sixes in [1..40_usize, 1..3, 1..3], seed: u64) {
        let Some(geometry) = clock.lattice.geometry() else { return Err(TestCaseError::reject("not built in")) };
        let mut lattice = crate::testing::lattice(geometry, &sixes.map(|sixes| 6 * sixes)[..clock.lattice.dimensions()]);
        lattice.disorder.flipped = clock.lattice.disorder.flipped;
        let clock = Clock { lattice, q: 2, ..clock };
        let spins = crate::testing::random_spins(&Model::Clock(clock), seed);
        prop_assert!(matches!(PlaneSweep::new(&clock.system(), &Certain(clock), &spins).unwrap().drawing, Drawing::Bits(_)));
        on_every_path(|_| assert_sweeps_as_the_plain_kernel(&clock, &spins, false));
    }
}

/// From one state again and again, the sites of the first colour flip as often as their law says, and independently.
fn assert_bits_flip_by_the_law(model: &Model, law: &impl Law, what: &str) {
    const ROUNDS: usize = 300;
    let (clock, spins) = (model.as_clock().unwrap(), crate::testing::random_spins(model, 2));
    let (adjacency, mut kernel) = (clock.lattice.adjacency(), PlaneSweep::new(&clock.system(), law, &spins).unwrap());
    assert!(matches!(kernel.drawing, Drawing::Bits(_)));
    let mut classes = std::collections::BTreeMap::<u64, Vec<usize>>::new();
    for site in adjacency.colouring()[0].iter().flat_map(|run| run.sites()).map(|site| site as usize) {
        let mut chances = [0.0; 2];
        law.chances(spins[site], &adjacency.surroundings(&spins, site).collect::<Vec<_>>(), &mut chances);
        classes.entry(chances[usize::from(1 - spins[site])].to_bits()).or_default().push(site);
    }

    let (mut state, mut rng, mut counts) =
        (State::new(model, spins.clone()), stream(5, &[]), vec![Vec::new(); classes.len()]);
    for _ in 0..ROUNDS {
        kernel.reload(&spins);
        kernel.step(&mut state, &mut rng, false);
        for (counts, sites) in counts.iter_mut().zip(classes.values()) {
            counts.push(sites.iter().filter(|&&site| state.spins[site] != spins[site]).count() as f64);
        }
    }
    for (counts, (&chance, sites)) in counts.iter().zip(&classes) {
        let (chance, rounds) = (f64::from_bits(chance), ROUNDS as f64);
        let (mean, variance) = (chance * sites.len() as f64, chance * (1.0 - chance) * sites.len() as f64);
        let is_near = (counts.iter().sum::<f64>() - rounds * mean).abs() <= 4.5 * (rounds * variance).sqrt() + 1e-3;
        let spread = crate::stats::variance(counts) / variance;
        assert!(is_near && (variance < 5.0 || (spread - 1.0).abs() < 4.5 * (2.0 / rounds).sqrt()), "{what}: {chance}");
    }
}

#[test]
fn bits_flip_by_their_law_hot_or_cold() {
    let models = [
        "Ising(size: 64",
        "Ising(lattice: Triangular, size: 48, J: -1, h: 0.4",
        "Potts(lattice: Honeycomb, size: 40, q: 2, h: -0.3",
        "Ising(lattice: Cubic, size: 16, flipped: 0.5",
    ];
    on_every_path(|path| {
        for (text, temperature) in models.into_iter().flat_map(|text| [0.01, 3.0, 1e3].map(|own| (text, own))) {
            let (model, what) =
                (model(&format!("{text}, T: {temperature})")), format!("{path}: {text}, T = {temperature}"));
            let clock = model.as_clock().unwrap();
            assert_bits_flip_by_the_law(&model, &conditional(clock), &what);
            assert_bits_flip_by_the_law(&model, &Shifting::with(clock, 1, true), &what);
            assert_bits_flip_by_the_law(&model, &over_relaxed(clock, 0.02), &what);
        }
    });
}

#[test]
fn threads_share_a_large_lattice_and_change_nothing() {
    for text in [
        "Ising(size: (401, 300), flipped: 0.3)",
        "Potts(lattice: Triangular, size: (350, 332), q: 3)",
        "Ising(lattice: Cubic, size: 47)",
        "Ising(size: (700, 500), flipped: 0.3)",
    ] {
        let (model, clock) = (model(text), *model(text).as_clock().unwrap());
        assert!(PlaneSweep::new(&clock.system(), &Certain(clock), &vec![0; model.dim()]).unwrap().divisible());
        assert_sweeps_as_the_plain_kernel(&clock, &crate::testing::random_spins(&model, 1), true);
    }
}

/// Cells of two kinds are shuffled together. For either, each frequency among about 2¹⁸ draws is within five of its
/// standard errors, and what is impossible never happens.
fn assert_draws_by_the_law(clock: &Clock, law: &impl Law, what: &str) {
    const ROUNDS: usize = 256;
    let (method, mut rng) = (Method::for_law(&clock.system(), law).expect("a method"), stream(3, &[]));
    let top = clock.q - usize::from(!has_gaps(&clock.system()));
    // The old value, and then the neighbours.
    let kinds = [false, true].map(|has_repeats| -> Vec<u8> {
        let old = rng.random_range(0..clock.q);
        let draw = |_| if has_repeats { [0, 1, top][rng.random_range(0..3)] } else { rng.random_range(0..=top) };
        let neighbours = (0..clock.lattice.most_neighbours()).map(draw);
        [old].into_iter().chain(neighbours).map(|value| value as u8).collect()
    });
    let kind_of = |cell: usize| crate::simd::mix(cell as u64) as usize % 2;
    let cells_at = |place: usize| -> [ByteRow; STRIP] {
        std::array::from_fn(|row| std::array::from_fn(|lane| kinds[kind_of(row * BYTES + lane)][place]))
    };
    let cells: Vec<_> = (0..kinds[0].len()).map(cells_at).collect();
    let neighbours: Vec<_> = cells[1..].iter().map(|cells| &cells[..]).collect();
    let strip = Strip { own: &cells[0], flags: &[[0; BYTES]; STRIP], neighbours: &neighbours };

    let (mut counts, mut new) = ([vec![0.0; clock.q], vec![0.0; clock.q]], [[0; BYTES]; STRIP]);
    for round in 0..ROUNDS {
        method.draw(&strip, &mut Streams::new(7, round), &mut new);
        for (cell, &value) in new.as_flattened().iter().enumerate() {
            counts[kind_of(cell)][usize::from(value)] += 1.0;
        }
    }

    for (kind, counts) in kinds.iter().zip(counts) {
        let present = kind[1..].iter().filter(|&&value| usize::from(value) < clock.q);
        let mut chances = vec![0.0; clock.q];
        law.chances(kind[0], &present.map(|&value| (value, 1.0)).collect::<Vec<_>>(), &mut chances);
        for (&count, chance) in counts.iter().zip(chances) {
            // The square root of a count has a standard error of at most a half, however small the count.
            let expected = chance * counts.iter().sum::<f64>();
            let is_near = if expected < 1e-6 { count == 0.0 } else { (f64::sqrt(count) - expected.sqrt()).abs() < 2.5 };
            assert!(is_near, "{what}: {count} for {expected}");
        }
    }
}

#[test]
fn every_method_draws_by_its_law_hot_or_cold() {
    let models = [
        "Ising(lattice: Cubic, size: 4, boundary: Open, h: 0.3",
        "Clock(lattice: Honeycomb, q: 3",
        "Clock(q: 7, J: -0.9",
        "Clock(size: 99, q: 7, h: 0.3",
        "Potts(lattice: Triangular, q: 5",
        "Clock(lattice: Triangular, q: 4, h: -0.2, vacancies: 0.1",
        "Clock(lattice: Cubic, size: 4, q: 7",
        "Clock(size: 200, q: 16",
        "Clock(lattice: Triangular, q: 17, h: 0.3, boundary: Open",
        "Clock(q: 256",
    ];
    on_every_path(|path| {
        for (text, temperature) in
            models.into_iter().flat_map(|text| [0.01, 0.8, 1e3].map(|temperature| (text, temperature)))
        {
            let (model, what) =
                (model(&format!("{text}, T: {temperature})")), format!("{path}: {text}, T = {temperature}"));
            let clock = model.as_clock().unwrap();
            assert_draws_by_the_law(clock, &conditional(clock), &what);
            if clock.q <= 16 {
                assert_draws_by_the_law(clock, &Shifting::with(clock, 2, true), &what);
                assert_draws_by_the_law(clock, &over_relaxed(clock, 0.02), &what);
            } else {
                assert_draws_by_the_law(clock, &InMirrorForm(*clock, 0.02), &what);
            }
        }
    });
}

/// Old values come from the conditional, so each pair of values is met as often one way round as the other.
#[test]
fn an_over_relaxed_potts_ferromagnet_of_many_values_is_in_detailed_balance_and_moves_more_than_heat_bath() {
    const Q: usize = 18;
    let model = model(&format!("Potts(lattice: Triangular, q: {Q}, T: 0.7, h: 0.5, boundary: Open)"));
    let clock = model.as_clock().unwrap();
    on_every_path(|path| {
        for (values, beta) in [([3, 0, 3, 18, 5, 3], 0.01), ([7, 7, 2, 2, 18, 18], -0.4)] {
            let method = Method::for_law(&clock.system(), &over_relaxed(clock, beta)).unwrap();
            let present = values.into_iter().filter(|&value| usize::from(value) < Q);
            let mut chances = [0.0; Q];
            clock.system().conditional(present.map(|value| (value, 1.0)), clock.temperature, &mut chances);

            let cells = values.map(|value| [[value; BYTES]; STRIP]);
            let (mut rng, mut pairs, mut new) = (stream(1, &[]), [[0.0_f64; Q]; Q], [[0; BYTES]; STRIP]);
            for round in 0..200 {
                let own = [(); STRIP].map(|()| [(); BYTES].map(|()| value_at(&chances, rng.random())));
                let strip = Strip { own: &own, flags: &[], neighbours: &cells.each_ref().map(|cells| &cells[..]) };
                method.draw(&strip, &mut Streams::new(7, round), &mut new);
                for (&old, &new) in own.as_flattened().iter().zip(new.as_flattened()) {
                    pairs[usize::from(old)][usize::from(new)] += 1.0;
                }
            }

            for (a, b) in (0..Q).flat_map(|a| (0..a).map(move |b| (a, b))) {
                let (forth, back) = (pairs[a][b], pairs[b][a]);
                assert!((forth - back).abs() <= 5.0 * (forth + back).sqrt(), "{path}: {a} to {b}: {forth} and {back}");
            }
            let stayed =
                (0..Q).map(|value| pairs[value][value]).sum::<f64>() / pairs.as_flattened().iter().sum::<f64>();
            assert!(
                beta < 0.0 || stayed < chances.iter().map(|chance| chance * chance).sum::<f64>() - 0.01,
                "{path}: {stayed}"
            );
        }
    });
}

#[test]
fn a_potts_ferromagnet_of_any_q_is_drawn_by_its_law_hot_or_cold() {
    let models = [
        "Potts(q: 24",
        "Potts(lattice: Triangular, q: 17, h: 0.7, boundary: Open",
        "Potts(lattice: Honeycomb, q: 256, h: 2",
        "Potts(lattice: Cubic, size: 4, q: 100, vacancies: 0.1",
    ];
    on_every_path(|path| {
        for (text, temperature) in models.into_iter().flat_map(|text| [0.09, 0.6, 1e3].map(|own| (text, own))) {
            let model = model(&format!("{text}, T: {temperature})"));
            let clock = model.as_clock().unwrap();
            assert!(matches!(Method::for_law(&clock.system(), &conditional(clock)), Some(Method::Potts(_))));
            assert_draws_by_the_law(clock, &conditional(clock), &format!("{path}: {text}, T = {temperature}"));
        }
    });
}

/// A law that gives every site one chance of becoming 1.
struct Coin(f64);

impl Law for Coin {
    fn conditional_at(&self) -> Option<f64> {
        Some(1.0)
    }

    fn turns_with_spins(&self) -> bool {
        false
    }

    fn chances(&self, _: u8, _: &[(u8, f64)], chances: &mut [f64]) {
        chances.fill(0.0);
        chances[..2].copy_from_slice(&[1.0 - self.0, self.0]);
    }
}

#[test]
fn a_chance_too_small_for_the_first_bytes_is_met_by_the_later_ones() {
    // An odd side has bytes where an even one has bits.
    for (side, q, chance) in [(255, 2, 1e-3), (255, 2, 2e-5), (256, 2, 1e-3), (256, 2, 2e-5), (256, 3, 2e-5)] {
        let clock = Clock::new((side, side), q, 1.0, 1.0, 0.0).unwrap();
        let mut state = State::new(&Model::Clock(clock), vec![0; clock.sites()]);
        let (mut kernel, mut rng, mut ones) =
            (PlaneSweep::new(&clock.system(), &Coin(chance), &state.spins).unwrap(), stream(1, &[]), 0);
        for _ in 0..400 {
            kernel.step(&mut state, &mut rng, false);
            ones += state.spins.iter().map(|&spin| u32::from(spin)).sum::<u32>();
        }
        let expected = chance * 400.0 * clock.sites() as f64;
        assert!((f64::from(ones) - expected).abs() < 4.0 * expected.sqrt(), "q = {q}: {ones} for {expected}");
    }
}
