//! The mass matrix M = W + D: products with it, and noise that has it as covariance.
//!
//! D is the paper's λI, or else λS², which gives each coordinate a stiffness of its own.

use std::sync::Arc;

use super::vector::{self, Grid};
use crate::model::Model;
use crate::sampler::Settings;
use crate::sampler::preconditioner::{Preconditioner, Stencil};
use crate::simd::{LANES, Matrix, Row, Rows, Streams};

pub(super) struct Mass {
    lambda: f64,
    /// The diagonal of S², and that of S. Both are empty if S = I.
    pub scales: Rows,
    roots: Rows,
    w: Coupling,
}

enum Coupling {
    Zero,
    Stencil(Stencil),
    /// W, and an L with SLLᵀS = M.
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
    /// Factors a dense W now, so that the kernels which take these settings need not.
    pub(crate) fn factor_w(&self) {
        Coupling::of(self);
    }
}

/// Spare lanes hold 1.
fn rows_of(numbers: impl ExactSizeIterator<Item = f64>) -> Rows {
    let mut rows = Rows::zeros(numbers.len().div_ceil(LANES));
    rows.fill([1.0; LANES]);
    rows.as_flattened_mut().iter_mut().zip(numbers).for_each(|(entry, number)| *entry = number);
    rows
}

impl Mass {
    pub fn new(model: &Model, settings: &Settings) -> Self {
        let scales = match &settings.w {
            Some(w) if settings.sampler.is_scaled() => w.scales(model),
            _ => Vec::new(),
        };
        Self {
            lambda: settings.stiffness(),
            roots: rows_of(scales.iter().map(|scale| scale.sqrt())),
            scales: rows_of(scales.into_iter()),
            w: Coupling::of(settings),
        }
    }

    /// The diagonal of D, or one row that serves for all of it.
    pub fn stiffnesses(&self) -> Vec<Row> {
        let scales = if self.scales.is_empty() { &[[1.0; LANES]] } else { &*self.scales };
        scales.iter().map(|row| row.map(|scale| self.lambda * scale)).collect()
    }

    /// Draws ξ ~ N(0, M).
    pub fn draw(&self, grid: &Grid, streams: &mut Streams, out: &mut [Row], [first, second]: [&mut Rows; 2]) {
        match (&self.w, grid) {
            (Coupling::Zero, _) => {
                streams.fill_normals(first);
                vector::combine(out, [self.lambda.sqrt()], [first]);
            }
            (Coupling::Stencil(stencil), Grid::Lattice(whole)) if !self.scales.is_empty() => {
                for (diagonal, scale) in out.as_flattened_mut().iter_mut().zip(self.scales.as_flattened()) {
                    *diagonal = stencil.centre + self.lambda * scale;
                }
                whole.noise(streams, stencil.neighbour, out, [first, second]);
            }
            (Coupling::Stencil(stencil), _) => {
                grid.noise(streams, [stencil.centre + self.lambda, stencil.neighbour], out, [first, second]);
            }
            (Coupling::Dense(_, factor), _) => {
                streams.fill_normals(first);
                factor.times(first, 0.0, out);
                out.as_flattened_mut().iter_mut().zip(self.roots.as_flattened()).for_each(|(noise, root)| *noise *= root);
            }
        }
    }

    pub fn times_w(&self, grid: &Grid, x: &[Row], out: &mut [Row]) {
        self.times_shifted(0.0, grid, x, out);
    }

    pub fn times_m(&self, grid: &Grid, x: &[Row], out: &mut [Row]) {
        if self.scales.is_empty() {
            self.times_shifted(self.lambda, grid, x, out);
        } else {
            self.times_w(grid, x, out);
            vector::add_product(out, self.lambda, [&self.scales, x]);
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
