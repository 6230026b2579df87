//! The audit's scenes, each drawn from its number.

use rand::RngExt;

use super::reference;
use crate::base::names::Named;
use crate::base::{kept, round_to_figures};
use crate::lattice::{Boundary, Geometry};
use crate::model::Interaction;
use crate::model::exact::critical_temperature;
use crate::model::{Clock, Model, Start};
use crate::sampler::{ChainRng, stream};
use crate::scene::Scene;
use crate::testing::magnets::{ANISOTROPIC, BCC, CHAIN, FULLY_FRUSTRATED, PYROCHLORE, SQUARE_OCTAGON};
use crate::testing::{graph, model, random_bonds};

/// Scenes from this number on are off the square torus.
const FIRST_OF_OTHER_LATTICES: u64 = 10_000;

/// And from this number on they are graphs.
const FIRST_OF_GRAPHS: u64 = 20_000;

/// And from this number on they lie within a tenth of a transition.
pub(super) const FIRST_NEAR_TRANSITIONS: u64 = 30_000;

/// And from this number on they have further shells, harmonics or a cell of their own.
pub(super) const FIRST_OF_MAGNETS: u64 = 40_000;

/// Models with a transition, and its temperature if there is no exact one.
const TRANSITIONS: [(&str, Option<f64>); 12] = [
    ("Ising()", None),
    ("Ising(J: -1)", None),
    ("Ising(lattice: Triangular)", None),
    ("Ising(lattice: Honeycomb)", None),
    ("Ising(lattice: Kagome)", None),
    ("Ising(lattice: Cubic)", Some(4.51)),
    ("Potts(q: 3)", None),
    ("Potts(lattice: Triangular, q: 3)", None),
    ("Potts(q: 4)", None),
    ("Clock(q: 4)", None),
    ("Clock(q: 6)", Some(0.9)),
    ("Clock(q: 7)", Some(0.9)),
];

/// Of 100 to 1000 sites. Two in three lie below the transition, where the order makes its rare excursions.
fn near_transition(rng: &mut ChainRng) -> Clock {
    let (text, known) = TRANSITIONS[rng.random_range(0..TRANSITIONS.len())];
    let clock = *model(text).as_clock().unwrap();
    let cells = 100.0 * 10.0_f64.powf(rng.random()) / clock.lattice.crystal().unwrap().sites_a_cell() as f64;
    let half_side = (0.5 * cells.powf(1.0 / clock.lattice.dimensions() as f64)).round() as usize;
    let shift = 0.1 * rng.random::<f64>() * if rng.random_bool(2.0 / 3.0) { -1.0 } else { 1.0 };
    let temperature = round_to_figures(known.or(critical_temperature(&clock)).unwrap() * (1.0 + shift), 3);
    Clock { lattice: clock.lattice.with_side(2 * half_side), temperature, ..clock }
}

/// Of 12 to 100 sites, in up to three communities that few bonds join. Half have weights, and a third fields.
fn random_graph(clock: Clock, rng: &mut ChainRng) -> Clock {
    let sites = (12.0 * 8.0_f64.powf(rng.random())) as usize;
    let communities = rng.random_range(1..=3);
    let least_weight = [1.0, 1.0, 0.1, -1.0][rng.random_range(0..4)];
    let has_fields = rng.random_bool(1.0 / 3.0);
    let mut rows = vec!["# vartype=SPIN".to_owned()];
    for (from, to) in random_bonds(sites, sites * communities * rng.random_range(1..=3), rng.random()) {
        if from % communities == to % communities || rng.random_bool(0.02) {
            rows.push(format!("{from} {to} {:.2}", -rng.random_range(least_weight..=1.0)));
        }
    }
    rows.extend(
        (1..=sites).map(|site| format!("{site} {site} {:.2}", f64::from(has_fields) * rng.random_range(-0.5..0.5))),
    );

    let interaction = if rng.random_bool(1.0 / 3.0) { Interaction::Potts } else { Interaction::Clock };
    rescaled(&clock, Clock { lattice: clock.lattice.with_graph(graph(&rows.join("\n"))), interaction, ..clock })
}

/// `other`, as far from its ordering temperature as `clock` is from its own.
fn rescaled(clock: &Clock, other: Clock) -> Clock {
    let scale = reference::ordering_temperature(&other) / reference::ordering_temperature(clock);
    Clock { temperature: round_to_figures(scale * clock.temperature, 3), ..other }
}

/// Any lattice of 12 to 300 sites. A third are Potts models, a quarter have open edges, and two fifths have disorder.
fn other_lattice(clock: Clock, rng: &mut ChainRng) -> Clock {
    let geometry = Geometry::ALL[rng.random_range(0..Geometry::ALL.len())].0;
    let crystal = clock.lattice.crystal().unwrap().with_geometry(geometry);
    let cells = 16.0 * 16.0_f64.powf(rng.random()) / crystal.sites_a_cell() as f64;
    let crystal = crystal.with_side(cells.powf(1.0 / crystal.dimensions() as f64).round() as usize);
    let boundary = if rng.random_bool(0.25) { Boundary::Open } else { Boundary::Periodic };
    let mut lattice = clock.lattice.with_crystal(crystal).with_boundary(boundary);
    if rng.random_bool(0.4) {
        let kind = rng.random_range(0..3);
        let (parameter, _) = lattice.disorder.parameters()[kind];
        lattice.disorder.set(parameter.key, round_to_figures([0.5, 1.0, 0.4][kind] * rng.random::<f64>(), 2));
    }

    let interaction = if rng.random_bool(1.0 / 3.0) { Interaction::Potts } else { Interaction::Clock };
    rescaled(&clock, Clock { lattice, interaction, ..clock })
}

/// Of 16 to 200 sites. A third have a second harmonic, a fifth open edges, and a fifth disorder.
fn own_magnet(clock: Clock, rng: &mut ChainRng) -> Clock {
    let mut weight = |most: f64| round_to_figures(rng.random_range(-most..most), 2);
    let lattices = [
        format!("shells: [1, {}]", weight(1.0)),
        format!("shells: [1, {}, {}]", weight(0.5), weight(0.5)),
        format!("lattice: Triangular, shells: [1, {}]", weight(0.5)),
        format!("lattice: Honeycomb, shells: [1, {}]", weight(0.5)),
        format!(r#"{ANISOTROPIC}, weights: {{"y": {}}}"#, weight(1.0)),
        format!("{CHAIN}, shells: [1, {}]", weight(1.0)),
        format!("{BCC}, shells: [1, {}]", weight(0.8)),
        FULLY_FRUSTRATED.to_owned(),
        SQUARE_OCTAGON.to_owned(),
        PYROCHLORE.to_owned(),
    ];
    let lattice = *model(&format!("Ising({})", lattices[rng.random_range(0..lattices.len())])).lattice().unwrap();
    let side = lattice.crystal().unwrap().side_for(16.0 * 12.0_f64.powf(rng.random())).round() as usize;
    let boundary = if rng.random_bool(0.2) { Boundary::Open } else { Boundary::Periodic };
    let mut magnet = Clock { lattice: lattice.with_side(side.max(3)).with_boundary(boundary), ..clock };

    if rng.random_bool(0.2) {
        let key = ["flipped", "spread", "vacancies"][rng.random_range(0..3)];
        magnet = magnet.with_number(key, round_to_figures(0.3 * rng.random::<f64>(), 2));
    }
    if rng.random_bool(0.2) {
        magnet.interaction = Interaction::Potts;
    } else if clock.q > 3 && rng.random_bool(0.6) {
        let second = round_to_figures(rng.random_range(-0.4..0.9), 2);
        magnet.harmonics = kept(&[1.0 - second.abs(), second]);
    }
    rescaled(&clock, magnet)
}

/// From a third of the ordering temperature to twice it, with a field in half the scenes and one chain in a sixth.
pub(super) fn random_scene(number: u64) -> Scene {
    let mut rng = stream(2507, &[number]);
    if (FIRST_NEAR_TRANSITIONS..FIRST_OF_MAGNETS).contains(&number) {
        return Scene { seed: number, ..Scene::new(Model::Clock(near_transition(&mut rng))) };
    }
    let width = rng.random_range(4..=20);
    let height = if rng.random_bool(0.25) { rng.random_range(4..=20) } else { width };
    let q = [2, 2, 3, 4, 5, 6, 7, 7, 8, 12][rng.random_range(0..10)];
    let coupling = if rng.random_bool(0.6) { 1.0 } else { -1.0 };
    let temperature =
        reference::ordering_temperature(&Clock { q, ..Clock::default() }) / 3.0 * 6.0_f64.powf(rng.random());
    let strength = 0.01 * 100.0_f64.powf(rng.random());
    let field = [0.0, 0.0, strength, -strength][rng.random_range(0..4)];
    let [temperature, field] = [temperature, field].map(|value| round_to_figures(value, 3));

    let torus = Clock::new((width, height), q, coupling, temperature, field).unwrap();
    let is_torus = number < FIRST_OF_OTHER_LATTICES;
    let mut scene = Scene::new(Model::Clock(match number {
        ..FIRST_OF_OTHER_LATTICES => torus,
        FIRST_OF_OTHER_LATTICES..FIRST_OF_GRAPHS => other_lattice(torus, &mut rng),
        FIRST_OF_GRAPHS..FIRST_OF_MAGNETS => random_graph(torus, &mut rng),
        _ => own_magnet(torus, &mut rng),
    }));
    scene.start = Start::ALL[rng.random_range(0..if is_torus { 6 } else { Start::ALL.len() })].0;
    if scene.start.check(&scene.model).is_err() {
        scene.start = Start::Aligned;
    }
    scene.seed = number;
    scene.run.chains = if rng.random_bool(1.0 / 6.0) { 1 } else { 4 };
    scene
}
