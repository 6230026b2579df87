//! Fitting W to the moves of a chain in warm-up.
//!
//! Each fit is a least squares drawn towards the W in use. The pull is negligible once there are moves enough,
//! and otherwise leaves alone what the moves say nothing about.

use super::preconditioner::{Dense, Fit, Preconditioner, Stencil};
use crate::model::{Model, SpinSystem};
use nalgebra::{DMatrix, DVector, Matrix2, Vector2};

/// A large lattice is fitted on its first layers, of about this many sites.
const LOGGED_SITES: usize = 8192;

/// What one chain notes for warm-up.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct MoveLog {
    /// States before and after some of its moves.
    pub pairs: Vec<u8>,
    /// A few quantities after every step of a tuning window for ε or β; or the share of swaps that each pair of rungs rejected.
    pub track: Vec<f64>,
    /// How the sweeps of a multicanonical walk changed the energy.
    pub jumps: super::Jumps,
}

impl MoveLog {
    /// The leading sites that are logged.
    fn span(model: &Model) -> usize {
        // A chain's sites are not numbered layer by layer.
        let layered = model.crystal().filter(|crystal| crystal.dimensions() > 1);
        layered.map_or(model.dim(), |crystal| {
            let layer = crystal.places_a_layer();
            (LOGGED_SITES / layer * layer).max(layer).max(4 * crystal.places_within_reach()).min(crystal.places())
        })
    }

    /// How many moves a fit wants, over all chains.
    pub fn wanted(model: &Model, fit: Fit) -> usize {
        if fit == Fit::Stencil { (200_000 / Self::span(model)).clamp(1, 4096) } else { 4096 }
    }

    /// Call before a step that is to be logged.
    pub fn open(&mut self, model: &Model, spins: &[u8]) {
        self.pairs.extend(&spins[..Self::span(model)]);
    }

    /// Call after that step. One that moved nothing is dropped.
    pub fn close(&mut self, model: &Model, spins: &[u8]) {
        let after = &spins[..Self::span(model)];
        if self.pairs.ends_with(after) {
            self.pairs.truncate(self.pairs.len() - after.len());
        } else {
            self.pairs.extend(after);
        }
    }
}

/// One move, as the fits see it.
pub(super) struct LoggedMove {
    pub jump: DVector<f64>,
    pub gradient_change: DVector<f64>,
    /// f(s*) − f(s) − gᵀΔ.
    pub remainder: f64,
}

impl LoggedMove {
    pub fn new(model: &Model, before: &[u8], after: &[u8]) -> Self {
        let [(start, gradient, f), (end, new_gradient, new_f)] = [before, after].map(|spins| {
            let point = model.point(spins);
            let mut gradient = DVector::zeros(spins.len());
            let log_density = model.target().evaluate(&point, gradient.as_mut_slice());
            (DVector::from_vec(point), gradient, log_density)
        });
        let mut jump = end - start;
        if let Some(system) = model.as_spins() {
            jump.apply(|jump| *jump = short_way_round(*jump as i32, system.q as i32));
        }
        Self { remainder: new_f - f - gradient.dot(&jump), gradient_change: new_gradient - gradient, jump }
    }
}

/// A spin that wrapped took the short way round.
fn short_way_round(jump: i32, q: i32) -> f64 {
    f64::from(if 2 * jump.abs() > q { jump - q * jump.signum() } else { jump })
}

/// The typical |∂²f/∂sᵢ²| near `spins`.
pub(super) fn curvature(model: &Model, spins: &[u8]) -> f64 {
    let measured = if let Some(system) = model.as_spins() {
        // The drop in f over one step of a spin whose neighbours are two-thirds ordered.
        let neighbours = 2.7 * system.lattice.typical_degree() / 4.0 * stiffness_of_harmonics(&system);
        2.0 * (1.0 - system.angle_step().cos()) * (neighbours * system.coupling.abs() + system.field.abs())
            / model.temperature()
    } else {
        let sites = 0..model.dim().min(8);
        let along = |site: usize| {
            let mut shifted = spins.to_vec();
            shifted[site] = if spins[site] == 0 { 1 } else { spins[site] - 1 };
            LoggedMove::new(model, spins, &shifted).gradient_change[site].abs()
        };
        sites.clone().map(along).sum::<f64>() / sites.len() as f64
    };
    // Even a flat target is bounded.
    let least = (model.levels() as f64).powi(-2);
    if measured.is_finite() { measured.max(least) } else { 1.0 }
}

/// How many times stiffer than the plain cosine a bond is against one step, at most.
fn stiffness_of_harmonics(system: &SpinSystem) -> f64 {
    let drops = system.pair.harmonics.iter().map(|own| own.amplitude.abs() * (1.0 - own.directions[1][0]));
    drops.sum::<f64>() / (1.0 - system.directions[1][0])
}

/// W before any move has been seen.
pub(super) fn first_guess(model: &Model, fit: Fit, curvature: f64) -> Preconditioner {
    let dim = model.dim();
    if let (Fit::Stencil, Some(system)) = (fit, model.as_spins()) {
        // The mean Hessian of a lattice whose neighbours are about two-thirds aligned.
        let unit = system.angle_step() * system.directions[1][1] / model.temperature();
        let bond = 0.7 * unit * system.coupling.abs() * stiffness_of_harmonics(&system);
        let lattice = &system.lattice;
        return Preconditioner::Stencil(Stencil {
            centre: -lattice.typical_degree() * bond - unit * system.field.abs(),
            neighbour: bond * lattice.mean_sign() / lattice.disorder.spread.hypot(1.0),
            degree: lattice.adjacency().greatest_degree,
        });
    }
    let exact = (fit == Fit::Exact).then(|| model.target().hessian()).flatten();
    let matrix =
        exact.map_or_else(|| DMatrix::identity(dim, dim) * -curvature, |entries| DMatrix::from_vec(dim, dim, entries));
    Preconditioner::Dense(Dense::new(&matrix))
}

/// A better W than `prior`, if the logs hold any moves.
pub(super) fn refit(model: &Model, fit: Fit, prior: &Preconditioner, logs: &[MoveLog]) -> Option<Preconditioner> {
    let span = MoveLog::span(model);
    let pairs = logs.iter().flat_map(|log| log.pairs.chunks_exact(2 * span)).map(|pair| pair.split_at(span));
    let fitted = match prior {
        Preconditioner::Stencil(prior) => {
            Preconditioner::Stencil(stencil_fit(model.as_spins()?.as_ref(), model.temperature(), *prior, pairs)?)
        }
        Preconditioner::Dense(prior) => {
            let moves = pairs.map(|(before, after)| LoggedMove::new(model, before, after));
            let moves: Vec<_> =
                moves.filter(|step| (step.remainder + step.gradient_change.sum()).is_finite()).collect();
            let solve = if fit == Fit::Value { value_fit } else { gradient_fit };
            Preconditioner::Dense(Dense::new(&solve(&moves, &prior.matrix())?))
        }
    };
    fitted.is_valid_for(model, fit).then_some(fitted)
}

/// The weight of the prior, given the trace of the normal equations. It rescales with the state, as they do.
fn pull(trace: f64, unknowns: usize, equations: usize) -> f64 {
    let share = if equations < 4 * unknowns { 1.0 / equations as f64 } else { 1e-11 };
    share * trace / unknowns as f64
}

/// The paper's first calibration: minimise Σ‖Δg − WΔ‖², a Lyapunov equation solved in the eigenvectors of ΣΔΔᵀ.
pub(super) fn gradient_fit(moves: &[LoggedMove], prior: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    let dim = moves.first()?.jump.len();
    let jumps = DMatrix::from_fn(dim, moves.len(), |site, step| moves[step].jump[site]);
    let changes = DMatrix::from_fn(dim, moves.len(), |site, step| moves[step].gradient_change[site]);
    let cross = (changes - prior * &jumps) * jumps.transpose();
    let spread = (&jumps * jumps.transpose()).symmetric_eigen();
    let basis = &spread.eigenvectors;
    let pull = pull(spread.eigenvalues.sum(), dim, moves.len());
    let rotated = basis.transpose() * (&cross + cross.transpose()) * basis;
    let weight = |index: usize| spread.eigenvalues[index].max(0.0) + pull;
    let solved = DMatrix::from_fn(dim, dim, |i, j| rotated[(i, j)] / (weight(i) + weight(j)));
    Some(prior + basis * solved * basis.transpose())
}

/// The paper's second calibration: minimise Σ(remainder − ½ΔᵀWΔ)² over the upper triangle of W.
pub(super) fn value_fit(moves: &[LoggedMove], prior: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    let dim = moves.first()?.jump.len();
    let entries: Vec<_> = (0..dim).flat_map(|i| (i..dim).map(move |j| (i, j))).collect();
    let design = DMatrix::from_fn(entries.len(), moves.len(), |entry, step| {
        let ((i, j), jump) = (entries[entry], &moves[step].jump);
        jump[i] * jump[j] * if i == j { 0.5 } else { 1.0 }
    });
    let misfit = DVector::from_iterator(
        moves.len(),
        moves.iter().map(|step| step.remainder - 0.5 * step.jump.dot(&(prior * &step.jump))),
    );
    let normal = &design * design.transpose();
    let ridge = DMatrix::identity(entries.len(), entries.len()) * pull(normal.trace(), entries.len(), moves.len());
    let change = (normal + ridge).cholesky()?.solve(&(design * misfit));
    let mut fitted = prior.clone();
    for (&(i, j), change) in entries.iter().zip(&change) {
        fitted[(i, j)] += change;
        fitted[(j, i)] = fitted[(i, j)];
    }
    Some(fitted)
}

/// The gradient fit over W = w₀I + w₁A.
fn stencil_fit<'a>(
    system: &SpinSystem,
    temperature: f64,
    prior: Stencil,
    pairs: impl Iterator<Item = (&'a [u8], &'a [u8])>,
) -> Option<Stencil> {
    let q = system.q as i32;
    let adjacency = system.adjacency();
    let degree = prior.degree;
    let prior = Vector2::new(prior.centre, prior.neighbour);

    let mut normal = Matrix2::zeros();
    let mut misfit = Vector2::zeros();
    let mut moved = 0;
    for (before, after) in pairs {
        // The first and the last logged layers have neighbours that were not logged.
        let margin = match system.lattice.crystal() {
            Some(crystal) if before.len() < crystal.places() => crystal.places_within_reach(),
            _ => 0,
        };
        let jump = |site: usize| short_way_round(i32::from(after[site]) - i32::from(before[site]), q);
        let slope = |spins: &[u8], site: usize| system.slope(spins, site, temperature);
        for site in margin..before.len() - margin {
            let terms =
                Vector2::new(jump(site), adjacency.neighbours(site).map(|(other, weight)| weight * jump(other)).sum());
            if terms != Vector2::zeros() {
                normal += terms * terms.transpose();
                misfit += terms * (slope(after, site) - slope(before, site) - terms.dot(&prior));
                moved += usize::from(terms.x != 0.0);
            }
        }
    }

    // The stencil is never exact, so the prior always counts for a few moves.
    let trust = Matrix2::new(4.0, 0.0, 0.0, 16.0 * system.lattice.typical_weight().powi(2));
    let fitted = prior + (normal + trust).try_inverse()? * misfit;
    (moved > 0).then_some(Stencil { centre: fitted.x, neighbour: fitted.y, degree })
}
