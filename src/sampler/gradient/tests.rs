//! The vector kernel against a plain one in f64, with dense matrices and every weight computed.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use proptest::prelude::*;

use super::hams::Hams;
use super::mass::Mass;
use super::ncg::Ncg;
use super::reflection::Tails;
use super::vector::{Grid, Moves, Reference, WindowRoom};
use super::{Block, Momentum, Rule, octet, whole};
use crate::model::{Gaussian, Mixture, Model, Start};
use crate::sampler::preconditioner::{Dense, Preconditioner, Stencil};
use crate::sampler::{Sampler, Settings, State, stream};
use crate::simd::{LANES, Rows, Streams, on_every_path};
use crate::testing::{TANGLE, clock, model, on_graph, random_spins, seeded};

/// ln P(Δ = `jump`) from Δ = 0, for moves from −`below` to `above`.
fn plain_log_probability(slope: f64, lambda: f64, beta: f64, [below, above]: [f64; 2], jump: f64) -> f64 {
    if beta == 0.0 {
        return Tails::new(slope, lambda, below, above).log_probability(jump);
    }
    let logs: Vec<f64> =
        (-below as i32..=above as i32).map(f64::from).map(|jump| slope * jump - 0.5 * lambda * jump * jump).collect();
    let top = logs.iter().copied().fold(f64::MIN, f64::max);
    let total = top + logs.iter().map(|log| (log - top).exp()).sum::<f64>().ln();
    if beta.abs() == 1.0 {
        return logs[(jump + below) as usize] - total;
    }
    let cell = |jump: f64| {
        let index = (jump + below) as usize;
        (logs[..index].iter().map(|log| (log - total).exp()).sum::<f64>(), (logs[index] - total).exp())
    };
    let ((start, width), (other_start, other_width)) = (cell(0.0), cell(jump));
    if width.max(other_width) < 1e-9 {
        return f64::NAN;
    }
    // The chance that βu (mod 1) is below x, continued past 1; it is integrated over the narrower cell by midpoints.
    let cumulative =
        |x: f64| x.floor() + (if beta > 0.0 { x.fract() } else { x.fract() - 1.0 - beta } / beta.abs()).clamp(0.0, 1.0);
    let (narrow, wide) = (width.min(other_width), width.max(other_width));
    let origin = (start + other_start).min(2.0 - narrow - wide);
    let points = (0..2000).map(|point| origin + narrow * (f64::from(point) + 0.5) / 2000.0);
    let density = points.map(|x| cumulative(x + wide) - cumulative(x)).sum::<f64>() / (2000.0 * wide);
    logs[(jump + below) as usize] - total + density.ln()
}

/// A step of some `sites` with the others fixed.
pub(super) struct PlainStep<'a> {
    pub model: &'a Model,
    pub settings: &'a Settings,
    pub spins: &'a [u8],
    pub sites: Vec<usize>,
    pub wraps: bool,
}

impl PlainStep<'_> {
    fn w(&self) -> DMatrix<f64> {
        let entry = |a: usize, b: usize| match self.settings.w.as_deref() {
            None => 0.0,
            Some(Preconditioner::Dense(dense)) => dense.entries[a * dense.dim() + b],
            Some(Preconditioner::Stencil(stencil)) => {
                let adjacency = self.model.lattice().unwrap().adjacency();
                let bonds: f64 =
                    adjacency.neighbours(a).filter(|&(other, _)| other == b).map(|(_, weight)| weight).sum();
                stencil.centre * f64::from(a == b) + stencil.neighbour * bonds
            }
        };
        DMatrix::from_fn(self.sites.len(), self.sites.len(), |i, j| entry(self.sites[i], self.sites[j]))
    }

    /// The diagonal of D.
    fn stiffnesses(&self) -> DVector<f64> {
        let (lambda, delta) = (self.settings.stiffness(), self.settings.sampler.value(&super::DELTA));
        let (w, count) = (self.w(), self.sites.len());
        match self.settings.w.as_deref().filter(|_| self.settings.sampler.is_scaled()) {
            None => DVector::repeat(count, lambda),
            Some(Preconditioner::Dense(_)) => w.diagonal().abs() * (lambda / w.diagonal().abs().mean()),
            Some(Preconditioner::Stencil(stencil)) => DVector::from_fn(count, |site, _| {
                let adjacency = self.model.lattice().unwrap().adjacency();
                let degree = adjacency.neighbours(site).map(|(_, weight)| weight.abs()).sum();
                delta + (lambda - delta) * stencil.scale_at(degree)
            }),
        }
    }

    pub fn mass(&self) -> DMatrix<f64> {
        self.w() + DMatrix::from_diagonal(&self.stiffnesses())
    }

    pub fn log_ratio(&self, momentum: &DVector<f64>, jump: &DVector<f64>) -> f64 {
        let (sampler, lambdas, top) = (&self.settings.sampler, self.stiffnesses(), self.model.levels() as f64 - 1.0);
        let evaluate = |share: f64| {
            let (mut point, mut gradient) = (self.model.point(self.spins), vec![0.0; self.spins.len()]);
            self.sites.iter().zip(jump).for_each(|(&site, jump)| point[site] += share * jump);
            let f = self.model.target().evaluate(&point, &mut gradient);
            (f, DVector::from_iterator(self.sites.len(), self.sites.iter().map(|&site| gradient[site])))
        };
        let log_probability = |slopes: DVector<f64>, share: f64| -> f64 {
            let site = |index: usize| {
                let level = f64::from(self.spins[self.sites[index]]) + share * jump[index];
                let room = if self.wraps { [(self.model.levels() / 2) as f64; 2] } else { [level, top - level] };
                if self.model.lattice().is_some_and(|lattice| lattice.adjacency().is_vacant(self.sites[index])) {
                    return if jump[index] == 0.0 { 0.0 } else { f64::INFINITY };
                }
                plain_log_probability(
                    slopes[index],
                    lambdas[index],
                    sampler.parameter("beta").unwrap_or(1.0),
                    room,
                    (1.0 - 2.0 * share) * jump[index],
                )
            };
            (0..self.sites.len()).map(site).sum()
        };
        let ((f, gradient), (new_f, new_gradient)) = (evaluate(0.0), evaluate(1.0));
        if sampler.name() == "ncg" {
            return new_f - f + log_probability(new_gradient / 2.0, 1.0) - log_probability(gradient / 2.0, 0.0);
        }
        let phi = sampler.parameter("phi").unwrap_or(0.0)
            * if sampler.fit.is_some() { 1.0 } else { sampler.parameter("delta").unwrap() };
        let w = self.w();
        let shift = -jump - (&new_gradient - &gradient - &w * jump) * phi;
        let kicked = self.mass() * &shift;
        let kinetic = shift.dot(momentum) - 0.5 * shift.dot(&kicked);
        new_f - f + kinetic + log_probability(new_gradient + kicked - momentum, 1.0)
            - log_probability(gradient - momentum, 0.0)
    }

    #[track_caller]
    fn check(&self, momentum: Vec<f64>, jump: Vec<f64>, ours: f64, path: &str) -> bool {
        let plain = self.log_ratio(&DVector::from_vec(momentum), &DVector::from_vec(jump));
        // The plain over-relaxation is a quadrature, good to about 10⁻⁴.
        let is_relaxed = self.settings.sampler.parameter("beta").is_some_and(|beta| beta.fract() != 0.0);
        let tolerance = if is_relaxed { 2e-3 } else { 1e-7 } + 1e-11 * plain.abs();
        // A way back that joins two cells below rounding has no density to compare, and no weight in the law.
        let incomparable = plain.is_nan() || (ours < -40.0 && plain < -40.0);
        assert!(
            (ours - plain).abs() < tolerance || incomparable,
            "{path}: {} on {}: {ours} against {plain}",
            self.settings.sampler,
            self.model
        );
        !incomparable
    }
}

pub(super) fn settings(model: &Model, sampler: &str, scale: f64) -> Settings {
    let sampler = sampler.parse::<Sampler>().unwrap().with_defaults(model);
    let widths = |i: usize| if sampler.is_scaled() { 1.0 + 0.25 * i as f64 } else { 1.0 };
    let dense = |i: usize, j: usize| scale * (0.05 * ((i + j) as f64).cos() - 0.3 * f64::from(i == j) * widths(i));
    let w = sampler.fit.map(|_| match model {
        Model::Clock(clock) => Preconditioner::Stencil(Stencil {
            centre: -2.1 * scale,
            neighbour: 0.5 * scale,
            degree: clock.lattice.adjacency().greatest_degree,
        }),
        _ => Preconditioner::Dense(Dense::new(&DMatrix::from_fn(model.dim(), model.dim(), dense))),
    });
    Settings { w: w.map(Arc::new), ..Settings::of(sampler) }
}

/// Samplers with a stiffness of about `scale`.
pub(super) fn samplers(scale: f64) -> Vec<String> {
    let (delta, phi) = (scale.powf(-0.5), 0.1 / scale);
    let plain = [
        format!("ncg:delta={}", 1.0 / scale),
        format!("avg:delta={}", 2.0 / scale),
        format!("v-dhams:delta={delta},phi={}", 0.3 * delta),
    ];
    plain
        .into_iter()
        .chain([1.0, -0.9, 0.1, 0.0].map(|beta| format!("o-pdhams:delta={scale},phi={phi},beta={beta}")))
        .collect()
}

/// Makes one proposal. Returns the momentum that it used and each lane's log ratio.
fn propose(block: &mut Block, settings: &Settings, seed: u64) -> (Rows, [f64; LANES]) {
    let mut rows = Rows::zeros(block.grid.rows());
    let rule: Box<dyn Rule> = if settings.sampler.name() == "ncg" {
        Box::new(Ncg::new(settings))
    } else {
        Box::new(Hams::new(&block.model, settings))
    };
    let odds = rule.propose(block, &mut Momentum { rows: &mut rows, stale: true }, &mut Streams::new(seed, 0));
    (rows, odds.logs())
}

#[test]
fn every_vector_path_gives_the_plain_log_ratio_even_when_cold_or_far_in_the_tail() {
    let cases = [
        (clock((9, 5), 7, 1.0, 1.0, 0.3), 4.0),
        (clock((2, 3), 6, -1.0, 1e-3, 0.0), 2000.0),
        (clock((3, 2), 256, 1.0, 0.5, 0.0), 0.005),
        (model("Clock(lattice: Kagome, size: (3, 2), flipped: 0.3, spread: 0.5, vacancies: 0.2, h: 0.3)"), 4.0),
        (model("Clock(lattice: Cubic, size: (3, 2, 3), boundary: Open, q: 6, J: -1)"), 4.0),
        (Model::Gaussian(Gaussian::default()), 0.4),
        (Model::Gaussian(Gaussian::new(3, 127, 1.0, 0.3).unwrap()), 2.0),
        (Model::Mixture(Mixture::default()), 0.3),
    ];
    on_every_path(|path| {
        let variants = [(Start::Random, false), (Start::Corner, false), (Start::Random, true), (Start::Corner, true)];
        for ((model, scale), (start, wraps)) in cases.iter().flat_map(|case| variants.map(|variant| (case, variant))) {
            if wraps && !model.has_lattice() {
                continue;
            }
            let mut informative = 0;
            for (seed, sampler) in (0..).zip(samplers(*scale).iter().cycle().take(28)) {
                let (spins, settings, dim) = (
                    State::new(model, start.spins(model, &mut stream(seed, &[]))).spins,
                    settings(model, sampler, *scale),
                    model.dim(),
                );
                let mut block = whole::block_of(model, &spins, wraps);
                let (momentum, logs) = propose(&mut block, &settings, seed);
                let plain = PlainStep { model, settings: &settings, spins: &spins, sites: (0..dim).collect(), wraps };
                informative += usize::from(plain.check(
                    momentum.as_flattened()[..dim].into(),
                    block.jump.as_flattened()[..dim].into(),
                    logs.iter().sum(),
                    path,
                ));
            }
            assert!(informative >= 8, "{model} from {start:?}");
        }
    });
}

#[test]
fn a_stiffness_for_each_coordinate_gives_the_plain_log_ratio() {
    let models =
        [Model::Gaussian(Gaussian::default()), Model::Mixture(Mixture::default()), on_graph("Clock()", TANGLE)];
    on_every_path(|path| {
        for model in &models {
            let mut informative = 0;
            for (seed, sampler) in (0..).zip(samplers(0.8)[3..].iter().cycle().take(16)) {
                let (spins, dim) = (random_spins(model, seed), model.dim());
                let settings = settings(model, &format!("{sampler},scaled=true"), 0.8);
                let mut block = whole::block_of(model, &spins, false);
                let (momentum, logs) = propose(&mut block, &settings, seed);
                let plain =
                    PlainStep { model, settings: &settings, spins: &spins, sites: (0..dim).collect(), wraps: false };
                let [momentum, jump] = [&momentum, &block.jump].map(|rows| rows.as_flattened()[..dim].into());
                informative += usize::from(plain.check(momentum, jump, logs.iter().sum(), path));
            }
            assert!(informative >= 8, "{model}");
        }
    });
}

#[test]
fn each_tile_gives_the_plain_log_ratio_of_its_conditional() {
    let cases = [
        (clock((11, 7), 7, 1.0, 1.0, 0.3), 2.0),
        (clock((7, 6), 6, -1.0, 1e-3, 0.0), 2000.0),
        (model("Clock(lattice: Triangular, size: (11, 7), J: -1, h: 0.3)"), 2.0),
        (
            model("Clock(lattice: Kagome, size: 5, boundary: Open, flipped: 0.3, spread: 0.5, vacancies: 0.2, h: 0.3)"),
            2.0,
        ),
        (model("Clock(lattice: Cubic, size: (5, 4, 3), flipped: 0.5)"), 2.0),
    ];
    on_every_path(|path| {
        for (model, scale) in &cases {
            let (system, lattice, crystal) =
                (model.as_spins().unwrap(), model.lattice().unwrap(), model.crystal().unwrap());
            for (seed, sampler) in (0..).zip(samplers(*scale)) {
                let (spins, settings) = (random_spins(model, seed), settings(model, &sampler, *scale));
                let octets = octet::octets(crystal, 3, seed as usize % crystal.tile_colours());
                let mut block = Block::new(model, octet::grid_for(lattice, crystal, &octets), true);
                for octet in &octets {
                    block.reshape(&octet.shape);
                    octet.gather(&system, crystal, &spins, &mut block);
                    block.evaluate_current();
                    let (momentum, logs) = propose(&mut block, &settings, seed);
                    for lane in 0..octet.tiles {
                        let sites = octet
                            .row_starts(crystal, lane)
                            .flat_map(|first| first..first + octet.shape.size[0])
                            .collect();
                        let own = |rows: &Rows| rows.iter().map(|row| row[lane]).collect();
                        let plain = PlainStep { model, settings: &settings, spins: &spins, sites, wraps: true };
                        plain.check(own(&momentum), own(&block.jump), logs[lane], path);
                    }
                }
            }
        }
    });
}

/// P(b | a) by the vector code, for the reference exp(slope·x − λx²/2) on eight levels.
fn transitions(slope: f64, lambda: f64, beta: f64) -> DMatrix<f64> {
    let (reference, spins) = (Reference::new(lambda, beta), [std::array::from_fn(|level| level as u8)]);
    let slopes = [spins[0].map(|level| slope - lambda * f64::from(level))];
    let sites = reference.over(Moves { levels: 8, sites: 8, wrap: false }, &spins, &slopes);
    let to =
        |to: usize| sites.undo(&[spins[0].map(|from| f64::from(from) - to as f64)], &mut WindowRoom::new(8, 1)).logs();
    DMatrix::from_fn(8, 8, |from, target| to(target)[from].exp())
}

proptest! {
#![proptest_config(seeded(128))]

#[test]
fn over_relaxation_is_reversible_and_its_rows_sum_to_one(
    centre in -2.0..9.0,
    lambda in prop_oneof![0.01..4.0, 4.0..60.0, Just(4000.0)],
    beta in prop_oneof![Just(0.0), Just(0.1), Just(-0.9), Just(1e-4), -1.0..1.0],
) {
    let matrix = transitions(centre * lambda, lambda, beta);
    let nearest = f64::round(centre).clamp(0.0, 7.0);
    let weight = |level: usize| (0.5 * lambda * ((nearest - centre).powi(2) - (level as f64 - centre).powi(2))).exp();
    for from in 0..8 {
        prop_assert!((matrix.row(from).sum() - 1.0).abs() < 1e-8, "row {from} of {matrix}");
        prop_assert!((0..8).all(|to| (weight(from) * matrix[(from, to)] - weight(to) * matrix[(to, from)]).abs() < 1e-9));
    }
}

}

#[test]
fn moves_are_drawn_with_the_probabilities_that_are_reported() {
    const DRAWS: usize = 40_000;
    on_every_path(|path| {
        for (centre, lambda, beta) in
            [(3.3, 0.4, 1.0), (3.3, 0.4, 0.1), (1.2, 0.9, -0.9), (3.1, 0.5, 0.0), (3.3, 9.0, 0.0), (6.5, 30.0, 0.1)]
        {
            let (reference, spins) =
                (Reference::new(lambda, beta), vec![std::array::from_fn(|level| level as u8); DRAWS]);
            let slopes = vec![spins[0].map(|level| lambda * (centre - f64::from(level))); DRAWS];
            let (mut jumps, mut moved) = (Rows::zeros(DRAWS), spins.clone());
            let sites = reference.over(Moves { levels: 8, sites: 8 * DRAWS, wrap: false }, &spins, &slopes);
            sites.draw(&mut Streams::new(1, 0), &mut jumps, &mut moved, &mut WindowRoom::new(8, DRAWS));
            for (index, probability) in transitions(centre * lambda, lambda, beta).iter().enumerate() {
                let count = moved.iter().filter(|row| usize::from(row[index % 8]) == index / 8).count() as f64;
                let expected = probability * DRAWS as f64;
                // 4.5 standard errors over 384 cells, and room for the odd rare event.
                assert!(
                    (count - expected).abs() <= 4.5 * (expected * (1.0 - probability).abs()).sqrt() + 2.0,
                    "{path}: β = {beta}, cell {index}"
                );
            }
        }
    });
}

#[test]
fn the_noise_has_covariance_m_on_any_lattice_on_a_tile_and_for_a_dense_w() {
    const DRAWS: usize = 40_000;
    let (odd, pair, large) =
        (clock((3, 4), 7, 1.0, 1.0, 0.0), clock((2, 5), 7, 1.0, 1.0, 0.0), clock((9, 9), 7, 1.0, 1.0, 0.0));
    let glass = model("Clock(lattice: Triangular, size: (4, 3), flipped: 0.4, spread: 0.5, vacancies: 0.1)");
    let (lattice, tiles) = (glass.lattice().unwrap(), octet::octets(glass.crystal().unwrap(), 2, 2));
    let mut patches = Block::new(&glass, octet::grid_for(lattice, glass.crystal().unwrap(), &tiles), false);
    tiles[0].gather(&glass.as_spins().unwrap(), glass.crystal().unwrap(), &[0; 12], &mut patches);
    let cases = [
        (&glass, whole::block_of(&glass, &[0; 12], false).grid, (0..12).collect(), 1),
        (&glass, patches.grid, vec![4, 5, 8, 9], LANES),
        (&odd, Grid::Torus { width: 3, height: 4 }, (0..12).collect(), 1),
        (&pair, Grid::Torus { width: 2, height: 5 }, (0..10).collect(), 1),
        (&large, Grid::Tiles { width: 3, height: 2 }, vec![0, 1, 2, 9, 10, 11], LANES),
        (&Model::Mixture(Mixture::default()), Grid::Line { sites: 10 }, (0..10).collect::<Vec<_>>(), 1),
    ];
    let (graph, gaussian) = (on_graph("Clock()", TANGLE), Model::Gaussian(Gaussian::default()));
    let scaled = [&graph, &gaussian]
        .map(|model| (model, whole::block_of(model, &[0], false).grid, (0..model.dim()).collect(), 1));
    let cases = cases
        .map(|case| (case, "pavg:delta=0.3"))
        .into_iter()
        .chain(scaled.map(|case| (case, "pavg:delta=0.3,scaled=true")));
    for ((model, grid, sites, spacing), sampler) in cases {
        let (settings, count) = (settings(model, sampler, 1.0), sites.len());
        let exact = PlainStep { model, settings: &settings, spins: &[], sites, wraps: false }.mass();
        let mass = Mass::new(model, &settings);
        let (mut block, mut streams, mut sum) =
            (Block::new(model, grid, false), Streams::new(1, 0), DMatrix::zeros(count, count));
        for _ in 0..DRAWS {
            let [noise, first, second] = &mut block.scratch;
            mass.draw(&block.grid, &mut streams, noise, [first, second]);
            let noise =
                DVector::from_iterator(count, noise.as_flattened().iter().step_by(spacing).take(count).copied());
            sum += &noise * noise.transpose() / DRAWS as f64;
        }
        for (i, j) in (0..count).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let error = ((exact[(i, i)] * exact[(j, j)] + exact[(i, j)].powi(2)) / DRAWS as f64).sqrt();
            assert!((sum[(i, j)] - exact[(i, j)]).abs() < 4.0 * error, "{model} at ({i}, {j})");
        }
    }
}
