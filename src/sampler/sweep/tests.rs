//! Whole sweeps, by whichever path they take, against the law of each site.

use std::collections::BTreeMap;

use proptest::prelude::*;

use super::*;
use crate::lattice::Sheets;
use crate::model::{Clock, Model};
use crate::sampler::heat_bath::Conditional;
use crate::sampler::metropolis::Shifting;
use crate::sampler::over_relaxation::OverRelaxed;
use crate::sampler::stream;
use crate::simd::{Streams, on_every_path};
use crate::testing::magnets::{BCC, CHAIN, FULLY_FRUSTRATED};
use crate::testing::{TANGLE, any_state, model, on_graph, random_bonds, random_spins, seeded};

pub(super) fn conditional(clock: &Clock) -> Conditional {
    Conditional { system: clock.system(), temperature: clock.temperature }
}

pub(super) fn over_relaxed(clock: &Clock, beta: f64) -> OverRelaxed {
    OverRelaxed::new(&clock.system(), clock.temperature, beta)
}

/// Over-relaxation, with the chances that its mirror form should have.
pub(super) struct InMirrorForm(pub Clock, pub f64);

impl Law for InMirrorForm {
    fn conditional_at(&self) -> Option<f64> {
        None
    }

    fn mirror_form(&self) -> Option<MirrorForm> {
        over_relaxed(&self.0, self.1).mirror_form()
    }

    fn turns_with_spins(&self) -> bool {
        false
    }

    fn chances(&self, old: u8, neighbours: &[(u8, f64)], chances: &mut [f64]) {
        let (system, q) = (self.0.system(), self.0.q);
        let MirrorForm { temperature, refreshed, .. } = self.mirror_form().unwrap();
        let [x, y] = system.local_field(neighbours.iter().copied(), temperature);
        let axis = (2.0 * y.atan2(x) / system.angle_step()).round();
        let image = if q == 2 { 1 - old } else { (axis - f64::from(old)).rem_euclid(q as f64) as u8 };
        let accepted = (system.fall(neighbours.iter().copied(), old, image) / temperature).min(0.0).exp();

        system.conditional(neighbours.iter().copied(), temperature, chances);
        chances.iter_mut().for_each(|chance| *chance *= f64::from(refreshed));
        chances[usize::from(image)] += (1.0 - f64::from(refreshed)) * accepted;
        chances[usize::from(old)] += (1.0 - f64::from(refreshed)) * (1.0 - accepted);
    }
}

impl SiteRule for InMirrorForm {
    fn draw(&self, _: &SiteBatch, _: &mut Streams, _: &mut [u8; BATCH_SITES]) {
        panic!("the general path has no mirror form");
    }

    fn flipping(&self) -> Flipping {
        over_relaxed(&self.0, self.1).flipping()
    }
}

pub(super) fn sweep_of<R: SiteRule>(clock: &Clock, rule: R, spins: &[u8]) -> (Sweep<R>, State) {
    (Sweep::new(&clock.system(), clock.temperature, rule, spins), State::new(&Model::Clock(*clock), spins.to_vec()))
}

pub(super) fn path_of<R>(sweep: &Sweep<R>) -> &'static str {
    match sweep.path {
        SweepPath::Planes(_) => "planes",
        SweepPath::Sheets(_) => "sheets",
        SweepPath::Flips(_) => "flips",
        SweepPath::General(_) => "general",
    }
}

/// Takes a step, and replays it one site at a time. `watch` gets the chances that each site had, and its new value.
fn replay_step<R: SiteRule>(
    clock: &Clock,
    (sweep, state): &mut (Sweep<R>, State),
    rng: &mut ChainRng,
    mut watch: impl FnMut(&[f64], u8),
) {
    let system = clock.system();
    let mut plain = state.spins.clone();
    let tally = sweep.step(state, rng, false);

    let (mut chances, mut moved) = (vec![0.0; clock.q], 0.0);
    let adjacency = system.adjacency();
    let mut sites: Vec<_> =
        adjacency.colouring().concat().into_iter().flat_map(|run| run.sites().map(|site| site as usize)).collect();
    if let SweepPath::Sheets(_) = sweep.path {
        let sheets = Sheets::new(clock.lattice.crystal().unwrap()).unwrap();
        sites.sort_by_key(|&site| sheets.sheet_of(site));
    }
    for site in sites.into_iter().filter(|&site| !adjacency.is_vacant(site)) {
        let neighbours: Vec<_> = adjacency.surroundings(&plain, site).collect();
        sweep.rule().chances(plain[site], &neighbours, &mut chances);
        watch(&chances, state.spins[site]);
        moved += f64::from(plain[site] != state.spins[site]);
        plain[site] = state.spins[site];
    }
    assert!(plain == state.spins && tally.moved == moved, "{clock:?}");
    let energy = system.energy_per_site(&plain, false);
    assert!((state.energy - energy).abs() <= 1e-10 * energy.abs().max(1.0), "{} for {energy}: {clock:?}", state.energy);
}

/// Outcomes are sorted by their chance, and again by their value. Each class is met as often as its chances add up to,
/// within five standard errors. Every fourth step starts from random spins, so that a cold model keeps moving.
fn assert_sweeps_by_the_law(model: &Model, rule: impl SiteRule, path: &str, what: &str) {
    let clock = model.as_clock().unwrap();
    let mut chain = sweep_of(clock, rule, &random_spins(model, 0));
    assert_eq!(path_of(&chain.0), path, "{what}");

    let mut rng = stream(5, &[]);
    let mut classes = BTreeMap::<i32, [f64; 3]>::new();
    let mut by_value = vec![[0.0; 3]; clock.q];
    for step in 0..(200_000 / (clock.sites() * clock.q.max(6))) as u64 {
        if step % 4 == 3 {
            chain.1 = State::new(model, random_spins(model, step));
            chain.0.reload(&chain.1.spins);
        }
        replay_step(clock, &mut chain, &mut rng, |chances, new| {
            assert!(chances[usize::from(new)] > 1e-10, "{what}: {new} from {chances:?}");
            for (value, &chance) in chances.iter().enumerate().filter(|&(_, &chance)| chance > 1e-10) {
                let odds = chance / (1.0 - chance).max(1e-10);
                for class in [classes.entry(odds.ln().floor() as i32).or_default(), &mut by_value[value]] {
                    class[0] += f64::from(value == usize::from(new));
                    class[1] += chance;
                    class[2] += chance * (1.0 - chance);
                }
            }
        });
    }
    for [count, expected, variance] in classes.into_values().chain(by_value) {
        // Adding 1 allows for the skew of a count whose mean is small.
        assert!((count - expected).abs() < 5.0 * (variance + 1.0).sqrt(), "{what}: {count} for {expected}");
    }
}

/// In the Rudy format, with weights of both signs that no short binary fraction holds.
fn weighted_graph(sites: usize, count: usize) -> String {
    let bonds = random_bonds(sites, count, 1);
    let lines = bonds.iter().map(|(from, to)| format!("{from} {to} {}\n", ((from * to) as f64).sin()));
    format!("{sites} {}\n{}", bonds.len(), lines.collect::<String>())
}

fn assert_every_path_sweeps_by_the_law(simd: &str) {
    let (sparse, dense) = (weighted_graph(300, 900), weighted_graph(70, 2000));
    let bcc = format!("Ising({BCC}, size: (10, 8, 4), shells: [-1, 0.4]");
    let chain = format!("Potts({CHAIN}, q: 2, size: 150, shells: [1, -0.6], h: 0.1");
    let frustrated = format!("Ising({FULLY_FRUSTRATED}, size: (9, 12)");
    let cases = [
        ("Ising(size: (20, 14), shells: [1, -0.6], harmonics: [0.7, 0.2], h: 0.3", "", "sheets"),
        (&bcc, "", "sheets"),
        (&chain, "", "sheets"),
        (&frustrated, "", "sheets"),
        ("Clock(size: 11, shells: [1, -0.3], harmonics: [0.3, 0.7, -0.2], h: 0.3", "", "general"),
        ("Ising(lattice: Cubic, size: 9, spread: 1, vacancies: 0.1, h: 0.3", "", "flips"),
        ("Potts(q: 2, J: -0.7, h: 0.2", &sparse, "flips"),
        ("Ising(J: 0.3", &dense, "flips"),
        ("Ising(h: -0.2", TANGLE, "flips"),
        ("Clock(size: 21, flipped: 0.5, h: 0.3", "", "general"),
        ("Clock(lattice: Triangular, size: 15, q: 20, spread: 1, boundary: Open", "", "general"),
        ("Clock(q: 256", &sparse, "general"),
        ("Potts(q: 5, h: -0.4", &dense, "general"),
        ("Potts(size: 20, q: 24, J: -1", "", "general"),
        ("Clock(q: 5", TANGLE, "general"),
        // Here many local fields are zero, and many point exactly at a value or between two.
        ("Clock(size: 20, q: 4, flipped: 0.5", "", "general"),
    ];
    for (text, graph, path) in cases {
        for temperature in [0.01, 0.8, 1e3] {
            let text = format!("{text}, T: {temperature})");
            let model = if graph.is_empty() { model(&text) } else { on_graph(&text, graph) };
            let (clock, what) = (model.as_clock().unwrap(), format!("{simd}: {text}"));
            assert_sweeps_by_the_law(&model, conditional(clock), path, &what);
            assert_sweeps_by_the_law(&model, Shifting::with(clock, 2, true), path, &what);
            assert_sweeps_by_the_law(&model, Shifting::with(clock, 3, false), path, &what);
            if path == "flips" {
                assert_sweeps_by_the_law(&model, InMirrorForm(*clock, 0.02), path, &what);
            } else {
                assert_sweeps_by_the_law(&model, over_relaxed(clock, 0.02), path, &what);
            }
        }
    }
}

#[test]
fn weights_and_graphs_are_swept_by_the_law_hot_or_cold() {
    on_every_path(assert_every_path_sweeps_by_the_law);
}

#[test]
fn harmonics_on_a_plain_lattice_are_swept_by_table_and_by_the_law() {
    for text in
        ["Clock(size: 12, q: 8, harmonics: [0.3, 0.7], h: 0.2)", "Ising(size: 16, harmonics: [-0.6, 0.7], h: 0.2)"]
    {
        let model = model(text);
        assert_sweeps_by_the_law(&model, conditional(model.as_clock().unwrap()), "planes", text);
    }
}

#[test]
fn a_weight_so_large_that_rounding_would_show_takes_the_general_path() {
    let model = on_graph("Ising(T: 1)", &format!("{TANGLE}\n5 6 1e13"));
    assert_sweeps_by_the_law(&model, conditional(model.as_clock().unwrap()), "general", "a penalty");
}

proptest! {
    #![proptest_config(seeded(200))]

    /// So cold, a site has one possible value unless there is a tie. A wrong neighbour or weight would show.
    #[test]
    fn a_cold_sweep_of_any_lattice_does_nothing_impossible((clock, spins) in any_state(7), is_ising: bool) {
        let q = if is_ising { 2 } else { clock.q };
        let clock = Clock { q, temperature: 1e-3, ..clock };
        let spins: Vec<_> = spins.iter().map(|&spin| (usize::from(spin) % q) as u8).collect();
        let is_possible = |chances: &[f64], new: u8| assert!(chances[usize::from(new)] > 1e-10, "{clock:?}");
        on_every_path(|_| {
            let mut rng = stream(1, &[]);
            replay_step(&clock, &mut sweep_of(&clock, conditional(&clock), &spins), &mut rng, is_possible);
            replay_step(&clock, &mut sweep_of(&clock, Shifting::with(&clock, 1, true), &spins), &mut rng, is_possible);
        });
    }
}

#[test]
fn local_fields_never_drift_so_a_resumed_chain_is_the_same_to_the_last_bit() {
    for graph in [weighted_graph(300, 900), weighted_graph(70, 2000)] {
        let model = on_graph("Ising(T: 3, h: 0.1)", &graph);
        let clock = model.as_clock().unwrap();
        let (mut sweep, mut state) = sweep_of(clock, conditional(clock), &random_spins(&model, 1));
        let mut rng = stream(1, &[]);
        for _ in 0..2000 {
            sweep.step(&mut state, &mut rng, false);
        }

        let (mut resumed, mut other) = sweep_of(clock, conditional(clock), &state.spins);
        resumed.step(&mut other, &mut rng.clone(), false);
        sweep.step(&mut state, &mut rng, false);
        assert!(state.spins == other.spins && state.energy == other.energy);
    }
}

#[test]
fn threads_share_the_general_path_and_change_nothing() {
    let model = model("Clock(size: (151, 140), spread: 0.5, vacancies: 0.05)");
    let clock = model.as_clock().unwrap();
    let [alone, shared] = [false, true].map(|parallel| {
        let (mut sweep, mut state) = sweep_of(clock, conditional(clock), &random_spins(&model, 1));
        assert!(sweep.divisible());
        sweep.step(&mut state, &mut stream(1, &[]), parallel);
        (state.spins, state.energy)
    });
    assert!(alone == shared);
    assert_sweeps_by_the_law(&model, conditional(clock), "general", "many tasks");
}
