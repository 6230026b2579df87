//! What the unit tests share.

mod files;
pub mod magnets;
mod offers;

pub use files::{any_saving, mutated};
pub use offers::offers;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::base::names::Named;
use crate::input::DataFile;
use crate::lattice::{
    Axes, BondWeight, Boundary, CellBond, CellDefinition, Crystal, Disorder, Geometry, Graph, Lattice, ReadOptions,
    UnitCell,
};
use crate::measure::Observation;
use crate::model::Interaction;
use crate::sampler::{KINDS, State, stream};
use crate::{Clock, Model, Scene, Start, Summary};

pub fn clock(size: (usize, usize), q: usize, coupling: f64, temperature: f64, field: f64) -> Model {
    Model::Clock(Clock::new(size, q, coupling, temperature, field).unwrap())
}

/// As a scene writes it.
pub fn model(text: &str) -> Model {
    format!("(model: {text})").parse::<Scene>().unwrap().model
}

pub fn file(contents: impl AsRef<[u8]>) -> DataFile {
    DataFile::new("data".into(), contents.as_ref().to_vec())
}

pub fn graph(contents: &str) -> &'static Graph {
    Graph::read(file(contents), &ReadOptions::default()).unwrap()
}

/// A model as a scene writes it, moved onto the graph in a file with these contents.
pub fn on_graph(text: &str, contents: &str) -> Model {
    let clock = *model(text).as_clock().unwrap();
    Model::Clock(Clock { lattice: clock.lattice.with_graph(graph(contents)), ..clock })
}

/// A triangle with a tail and a lone site, with weights of both signs and fields.
pub const TANGLE: &str = "# vartype=SPIN\n0 1 -0.9\n1 2 0.6\n0 2 -1.3\n2 3 0.4\n0 0 0.5\n3 3 -0.8\n4 4 0.3";

/// The bonds of a seeded graph, counted from 1. Each site has at least one.
pub fn random_bonds(sites: usize, count: usize, seed: u64) -> Vec<(usize, usize)> {
    use rand::RngExt;
    let mut rng = stream(seed, &[]);
    let bond = |index: usize| {
        let (from, to) = (index % sites, (index + rng.random_range(1..sites)) % sites);
        (from.min(to) + 1, from.max(to) + 1)
    };
    (0..count.max(sites)).map(bond).collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}

/// Of either interaction and either sign, a quarter with harmonics, on any lattice, with a random state.
pub fn any_state(longest_side: usize) -> impl Strategy<Value = (Clock, Vec<u8>)> {
    let q = prop_oneof![4 => 2..9_usize, 1 => Just(33), 1 => Just(256)];
    let numbers = (-2.0..2.0, 0.3..3.0, -1.0..1.0);
    (any_lattice(longest_side), 0..2_usize, q, numbers, any::<u64>()).prop_map(
        |(lattice, interaction, q, (coupling, temperature, field), seed)| {
            let interaction = Interaction::ALL[interaction].0;
            let mut clock = Clock { lattice, interaction, q, coupling, temperature, field, ..Clock::default() };
            if !clock.is_potts() && seed % 2 == 0 {
                clock.harmonics = [&[0.3, 0.7][..], &[-1.0, 0.0, 0.4]][seed as usize / 2 % 2];
            }
            (clock, random_spins(&Model::Clock(clock), seed))
        },
    )
}

pub fn observe(clock: &Clock, spins: &[u8]) -> Observation {
    Observation::of(&clock.system(), clock.temperature, spins, 0)
}

pub fn random_spins(model: &Model, seed: u64) -> Vec<u8> {
    State::new(model, Start::Random.spins(model, &mut stream(seed, &[]))).spins
}

pub fn lattice(geometry: Geometry, sides: &[usize]) -> Lattice {
    Crystal::default().with_geometry(geometry).with_sides(sides).unwrap().into()
}

/// A cell with slanted axes and these bonds. If it is weighted, they have four weights in turn.
pub fn unit_cell(dimensions: usize, sites: usize, bonds: &[CellBond], is_weighted: bool) -> &'static UnitCell {
    let within = |vector: [f64; 3]| std::array::from_fn(|axis| if axis < dimensions { vector[axis] } else { 0.0 });
    let axes = [[1.2, 0.1, 0.0], [0.3, 0.9, 0.2], [0.0, -0.2, 1.0]].map(within);
    let mut definition = CellDefinition::new(Axes::new(&axes[..dimensions]).unwrap());
    for site in 0..sites {
        let place = [site, site * site % sites, site / 2].map(|part| part as f64 / sites as f64);
        definition.add_site(within(place)).unwrap();
    }
    for (&bond, weight) in bonds.iter().zip([1.0, -0.625, 0.25, -1.0].into_iter().cycle()) {
        definition.add_bond(bond, BondWeight::Fixed(if is_weighted { weight } else { 1.0 })).unwrap();
    }
    UnitCell::of(definition).unwrap()
}

/// A crystal that is not built in: up to 5 sites and 24 bonds a cell, which reach up to 4 cells on sides of any length.
pub fn any_crystal(longest_side: usize) -> impl Strategy<Value = Crystal> {
    let bond = (0..5_usize, 0..5_usize, [-4..=4_isize, -3..=3, -2..=2]);
    let side = 2..=longest_side;
    let bonds = (prop::collection::vec(bond, 1..24), any::<bool>());
    (1..=3_usize, 1..=5_usize, bonds, [side.clone(), side.clone(), side]).prop_map(
        |(dimensions, sites, (drawn, is_weighted), sides)| {
            let size = [0, 1, 2]
                .map(|axis| if axis < dimensions { sides[axis].min([usize::MAX, usize::MAX, 4][axis]) } else { 1 });
            let mut bonds = std::collections::BTreeSet::from([(0, (0, [1, 0, 0]))]);
            for (from, to, offset) in drawn {
                let (from, to) = (from % sites, to % sites);
                let offset = [0, 1, 2].map(|axis| if axis < dimensions { offset[axis] } else { 0 });
                let meets_itself = from == to && (0..3).all(|axis| offset[axis] % size[axis] as isize == 0);
                // Of a bond's two spellings only the greater is kept.
                if (to, offset) > (from, offset.map(|step| -step)) && !meets_itself {
                    bonds.insert((from, (to, offset)));
                }
            }
            let unit_cell = unit_cell(dimensions, sites, &Vec::from_iter(bonds), is_weighted);
            Crystal { unit_cell, weights: &[], size, boundary: Boundary::Periodic }
        },
    )
}

/// Of any boundary. Half of them are clean, and a quarter have a random unit cell.
pub fn any_lattice(longest_side: usize) -> impl Strategy<Value = Lattice> {
    let maybe = |most: f64| prop_oneof![Just(0.0), 0.0..most];
    let disorder = (maybe(1.0), maybe(1.5), maybe(0.5), 0..99_u64);
    let disorder =
        disorder.prop_map(|(flipped, spread, vacancies, seed)| Disorder { flipped, spread, vacancies, seed });
    let (side, disorder) = (2..=longest_side, prop_oneof![Just(Disorder::default()), disorder]);
    let built_in = (0..Geometry::ALL.len(), [side.clone(), side.clone(), side]).prop_map(|(geometry, sides)| {
        let geometry = Geometry::ALL[geometry].0;
        lattice(geometry, &sides[..geometry.unit_cell().dimensions()])
    });
    let clean = prop_oneof![3 => built_in, 1 => any_crystal(longest_side).prop_map(Lattice::from)];
    (clean, 0..2_usize, disorder)
        .prop_map(|(clean, boundary, disorder)| Lattice { disorder, ..clean.with_boundary(Boundary::ALL[boundary].0) })
}

pub fn scene(model: &Model, samplers: &[&str], (chains, burn_in, draws): (usize, u64, u64)) -> Scene {
    let mut scene = Scene::new(model.clone());
    scene.samplers = samplers.iter().map(|sampler| sampler.parse().unwrap()).collect();
    (scene.run.chains, scene.run.burn_in, scene.run.draws) = (chains, burn_in, draws);
    scene
}

pub fn measure(model: &Model, sampler: &str, run: (usize, u64, u64)) -> Summary {
    crate::run(&scene(model, &[sampler], run)).unwrap().samplers.remove(0)
}

/// Every state with its probability. A state's index has its spins as digits, the first site lowest.
pub fn enumerate(model: &Model) -> Vec<(Vec<u8>, f64)> {
    let (levels, dim) = (model.levels(), model.dim() as u32);
    let states: Vec<Vec<u8>> = (0..levels.pow(dim))
        .map(|index| (0..dim).map(|site| (index / levels.pow(site) % levels) as u8).collect())
        .collect();
    let is_possible = |spins: &Vec<u8>| State::new(model, spins.clone()).spins == *spins;
    let weight = |spins| if is_possible(spins) { model.target().log_density(&model.point(spins)).exp() } else { 0.0 };
    let weights: Vec<f64> = states.iter().map(weight).collect();
    let total: f64 = weights.iter().sum();
    states.into_iter().zip(weights.iter().map(|weight| weight / total)).collect()
}

pub fn expectation(states: &[(Vec<u8>, f64)], quantity: impl Fn(&[u8]) -> f64) -> f64 {
    states.iter().map(|(spins, probability)| probability * quantity(spins)).sum()
}

/// Four standard errors: a true claim fails once in 16 000 seeds.
#[track_caller]
pub fn assert_agrees(estimate: crate::Estimate, exact: f64, what: &str) {
    let (Some(mean), Some(error)) = (estimate.mean, estimate.error) else {
        panic!("{what} has no error bar: {estimate:?}")
    };
    assert!((mean - exact).abs() <= 4.0 * error + 1e-12, "{what}: {mean} ± {error}, exactly {exact}");
}

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Size, q, J, T and h, then the exact energy and specific heat per site.
pub type Solved = ((usize, usize), usize, f64, f64, f64, f64, f64);

/// From an independent transfer matrix.
pub const SMALL_LATTICES: [Solved; 8] = [
    ((4, 4), 7, 1.0, 1.0, 0.0, -1.412_821, 0.872_56),
    ((4, 4), 7, -1.0, 1.0, 0.0, -1.410_730, 0.859_00),
    ((3, 3), 7, -1.0, 1.0, 0.0, -0.584_347, 0.258_56),
    ((4, 4), 7, 1.0, 0.5, 0.0, -1.797_237, 0.937_31),
    ((4, 6), 6, 1.0, 0.9, 0.0, -1.491_308, 0.906_03),
    ((3, 5), 5, 1.0, 1.2, 0.4, -1.706_046, 1.238_94),
    ((4, 4), 3, -1.0, 0.6, 0.0, -0.969_819, 0.168_43),
    ((4, 4), 4, 1.0, 1.1, 0.0, -1.618_743, 1.501_02),
];

/// From Kaufman's formula.
pub const ISING_LATTICES: [Solved; 2] =
    [((16, 16), 2, 1.0, 2.0, 0.0, -1.745_531, 0.725_51), ((64, 64), 2, 1.0, 2.269_185, 0.0, -1.423_939, 2.192_21)];

/// A model, then its energy, specific heat and entropy per site. From an independent program.
pub const OTHER_LATTICES: [(&str, [f64; 3]); 11] = [
    ("Clock(size: (4, 5), boundary: Open, q: 7, T: 0.8, h: 0.1)", [-1.131_846, 0.944_36, 1.232_905]),
    ("Clock(lattice: Triangular, size: 3, q: 6, J: -1, T: 0.5)", [-1.289_060, 1.121_32, 0.834_305]),
    ("Ising(lattice: Triangular, size: 6, J: -1, T: 0.5)", [-0.999_236, 0.012_24, 0.348_451]),
    ("Clock(lattice: Triangular, size: (3, 4), q: 5, T: 1.5, h: 0.2)", [-2.440_410, 1.217_54, 0.709_712]),
    ("Clock(lattice: Honeycomb, size: 3, q: 4, J: -1, T: 0.8, h: 0.3)", [-1.181_816, 1.615_48, 0.566_219]),
    ("Clock(lattice: Kagome, size: 2, q: 6, J: -1, T: 0.4)", [-0.764_279, 0.460_74, 1.267_441]),
    ("Ising(lattice: Kagome, size: 3, J: -1, T: 1, h: 0.5)", [-0.697_382, 0.111_12, 0.502_105]),
    ("Ising(lattice: Cubic, size: 3, T: 4.5)", [-1.443_530, 0.791_53, 0.482_854]),
    ("Clock(lattice: Cubic, size: (2, 2, 3), boundary: Open, q: 7, T: 1.2)", [-0.870_416, 0.811_94, 1.552_709]),
    ("Potts(size: 3, q: 10, T: 0.7)", [-1.730_857, 3.272_24, 0.689_511]),
    ("Potts(lattice: Triangular, size: (3, 4), q: 3, J: -1, T: 0.6, h: 0.2)", [0.346_263, 0.523_16, 0.693_827]),
];

/// All that a summary says, less its timing.
pub fn untimed(mut summary: Summary) -> String {
    (summary.seconds, summary.cpu_seconds, summary.steps_a_second) = (0.0, 0.0, None);
    let w = summary.w.take().map(|w| w.least_eigenvalue());
    format!("{summary:?} {w:?}")
}

pub fn every_sampler() -> Vec<&'static str> {
    KINDS.iter().map(|kind| kind.name).chain(["o-pdhams:tile=3"]).collect()
}

/// A quantity with the error that its own chains give it, even if another quantity has the sampler flagged.
pub fn unvetted(summary: &Summary, name: &str) -> crate::Estimate {
    let diagnosis = summary.measurements().iter().find(|own| own.name() == name).unwrap().diagnosis;
    crate::Estimate { mean: diagnosis.estimate.mean, error: Some(diagnosis.rough_error) }
}
