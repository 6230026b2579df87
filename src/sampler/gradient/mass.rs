//! The mass matrix M = W + D: products with it, and noise that has it as covariance.
//!
//! D is the paper's λI, or else it is scaled to W, so that each coordinate has a stiffness of its own.

use std::sync::Arc;

use super::vector::{self, Grid};
use crate::model::Model;
use crate::sampler::Settings;
use crate::sampler::preconditioner::{Preconditioner, Stencil};
use crate::simd::{LANES, Matrix, Row, Rows, Streams};

pub(super) struct Mass {
    lambda: f64,
    /// The diagonals of D, of S² and of S. They are empty if D = λI.
    diagonal: Rows,
    pub scales: Rows,
    roots: Rows,
    w: Coupling,
}

enum Coupling {
    Zero,
    Stencil(Stencil),
    /// W, and an L with (SL)(SL)ᵀ = M.
    Dense(Arc<Matrix>, Arc<Matrix>),
}

impl Coupling {
    fn of(settings: &Settings) -> Self {
        let (lambda, provisional) = (settings.stiffness(), settings.provisional);
        match settings.w.as_deref() {
            None => Self::Zero,
            Some(Preconditioner::Stencil(stencil)) => Self::Stencil(*stencil),
            Some(Preconditioner::Dense(dense)) if settings.sampler.is_scaled() => {
                Self::Dense(dense.packed(), dense.scaled_factor(lambda, provisional))
            }
            Some(Preconditioner::Dense(dense)) => Self::Dense(dense.packed(), dense.factor(lambda, provisional)),
        }
    }
}

impl Settings {
    /// Factors a dense W now, so that the kernels which take these settings need not, nor whatever shows its λmin.
    pub(crate) fn factor_w(&self) {
        Coupling::of(self);
        if let Some(w) = &self.w {
            w.least_eigenvalue();
        }
    }
}

/// Spare lanes repeat the first numbers, so that they never widen a window.
fn rows_of(numbers: impl ExactSizeIterator<Item = f64> + Clone) -> Rows {
    let mut rows = Rows::zeros(numbers.len().div_ceil(LANES));
    rows.as_flattened_mut().iter_mut().zip(numbers.cycle()).for_each(|(entry, number)| *entry = number);
    rows
}

impl Mass {
    pub fn new(model: &Model, settings: &Settings) -> Self {
        let scales = match &settings.w {
            Some(w) if settings.sampler.is_scaled() => w.scales(model),
            _ => Vec::new(),
        };
        let lambda = settings.stiffness();
        let w = Coupling::of(settings);
        // A spin cannot take less than one step, so δ times its scale would freeze a hub. Only its shift is scaled.
        let scaled_part = if matches!(w, Coupling::Stencil(_)) { settings.shift_for_w() } else { lambda };
        Self {
            lambda,
            diagonal: rows_of(scales.iter().map(|scale| (lambda - scaled_part) + scaled_part * scale)),
            roots: rows_of(scales.iter().map(|scale| scale.sqrt())),
            scales: rows_of(scales.into_iter()),
            w,
        }
    }

    /// The diagonal of D, or one row that serves for all of it.
    pub fn stiffnesses(&self) -> Vec<Row> {
        if self.diagonal.is_empty() { vec![[self.lambda; LANES]] } else { self.diagonal.to_vec() }
    }

    /// Draws ξ ~ N(0, M).
    pub fn draw(&self, grid: &Grid, streams: &mut Streams, out: &mut [Row], [first, second]: [&mut Rows; 2]) {
        match (&self.w, grid) {
            (Coupling::Zero, _) => {
                streams.fill_normals(first);
                vector::combine(out, [self.lambda.sqrt()], [first]);
            }
            (Coupling::Stencil(stencil), Grid::Lattice(whole)) if !self.diagonal.is_empty() => {
                for (mass, stiffness) in out.as_flattened_mut().iter_mut().zip(self.diagonal.as_flattened()) {
                    *mass = stencil.centre + stiffness;
                }
                whole.noise(streams, stencil.neighbour, out, [first, second]);
            }
            (Coupling::Stencil(stencil), _) => {
                grid.noise(streams, [stencil.centre + self.lambda, stencil.neighbour], out, [first, second]);
            }
            (Coupling::Dense(_, factor), _) => {
                streams.fill_normals(first);
                factor.times(first, 0.0, out);
                out.as_flattened_mut()
                    .iter_mut()
                    .zip(self.roots.as_flattened())
                    .for_each(|(noise, root)| *noise *= root);
            }
        }
    }

    pub fn times_w(&self, grid: &Grid, x: &[Row], out: &mut [Row]) {
        self.times_shifted(0.0, grid, x, out);
    }

    pub fn times_m(&self, grid: &Grid, x: &[Row], out: &mut [Row]) {
        if self.diagonal.is_empty() {
            self.times_shifted(self.lambda, grid, x, out);
        } else {
            self.times_w(grid, x, out);
            vector::add_product(out, &self.diagonal, x);
        }
    }

    fn times_shifted(&self, shift: f64, grid: &Grid, x: &[Row], out: &mut [Row]) {
        match &self.w {
            Coupling::Zero => vector::combine(out, [shift], [x]),
            Coupling::Stencil(stencil) => grid.stencil(x, stencil.centre + shift, stencil.neighbour, out),
            Coupling::Dense(w, _) => w.times(x, shift, out),
        }
    }
}
