//! W, the quadratic model of f.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use crate::base::names::{Named, named_enum};
use crate::base::{Error, Result};
use crate::model::Model;
use crate::simd::Matrix;
use nalgebra::{DMatrix, Dyn, SymmetricEigen};

/// Above this condition number, the paper factors W + λI by its eigenvectors.
const WORST_FOR_CHOLESKY: f64 = 100.0;
/// Above this many rows, fitting or factoring a dense W takes long enough to be felt.
const MOST_ROWS_FACTORED_AT_ONCE: usize = 128;

/// A coordinate has at most 256 values, so a smaller curvature is as good as none.
const LEAST_CURVATURE: f64 = 1e-5;

named_enum! {
    /// Where W comes from.
    pub(crate) enum Fit as "fit" {
        Stencil = "stencil",
        Exact = "exact Hessian",
        Gradient = "gradient fit",
        Value = "value fit",
    }
}

impl Fit {
    pub fn usual(model: &Model) -> Self {
        if model.has_lattice() {
            Self::Stencil
        } else if is_quadratic(model) {
            Self::Exact
        } else if model.dim() <= 16 {
            Self::Value
        } else {
            Self::Gradient
        }
    }

    /// Whether warm-up must fit W to moves.
    pub fn is_fitted(self) -> bool {
        self != Self::Exact
    }

    pub fn check(self, model: &Model) -> Result<()> {
        let need = match self {
            Self::Stencil if !model.has_lattice() => "a lattice",
            Self::Exact if !is_quadratic(model) => "a quadratic target",
            Self::Gradient if model.dim() > 1024 => "at most 1024 sites, as its W is dense",
            Self::Value if model.dim() > 32 => "at most 32 sites, as it solves for every entry of W at once",
            _ => return Ok(()),
        };
        Err(Error::input(format!(
            "fit {} needs {need}; leave it out to use {}",
            self.name(),
            Self::usual(model).name()
        )))
    }
}

fn is_quadratic(model: &Model) -> bool {
    matches!(model, Model::Gaussian(_) | Model::Quadratic(_)) || model.target().hessian().is_some()
}

#[derive(Debug, PartialEq)]
pub(crate) enum Preconditioner {
    Stencil(Stencil),
    Dense(Dense),
}

/// W = centre·I + neighbour·A, with A the matrix of the bonds' weights.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Stencil {
    pub centre: f64,
    pub neighbour: f64,
    /// The greatest sum of |A| along a row.
    pub degree: f64,
}

impl Stencil {
    /// The sum of |W| along the row of a site with this degree, as a share of the greatest such sum.
    pub fn scale_at(&self, degree: f64) -> f64 {
        let row_sum = |degree: f64| self.centre.abs() + self.neighbour.abs() * degree + LEAST_CURVATURE;
        row_sum(degree) / row_sum(self.degree)
    }
}

impl Preconditioner {
    /// For a stencil: exact on a clean square torus with even sides, and a safe bound otherwise.
    pub fn least_eigenvalue(&self) -> f64 {
        match self {
            Self::Stencil(stencil) => stencil.centre - stencil.degree * stencil.neighbour.abs(),
            Self::Dense(dense) => dense.eigen().eigenvalues.min(),
        }
    }

    /// The same for S⁻¹WS⁻¹. A stencil's S is 1 at the site that sets its bound, so that stays as it is.
    pub fn least_scaled_eigenvalue(&self) -> f64 {
        match self {
            Self::Stencil(_) => self.least_eigenvalue(),
            Self::Dense(dense) => dense.scaled().w.eigen().eigenvalues.min(),
        }
    }

    /// The diagonal of S². It is empty for a stencil on a crystal, whose sites are alike.
    pub fn scales(&self, model: &Model) -> Vec<f64> {
        match (self, model.lattice()) {
            (Self::Dense(dense), _) => dense.scaled().scales.clone(),
            (Self::Stencil(stencil), Some(lattice)) if lattice.is_graph() => {
                let adjacency = lattice.adjacency();
                let degree = |site: usize| adjacency.neighbours(site).map(|(_, weight)| weight.abs()).sum();
                (0..model.dim()).map(|site| stencil.scale_at(degree(site))).collect()
            }
            (Self::Stencil(_), _) => Vec::new(),
        }
    }

    pub fn is_slow_to_factor(&self) -> bool {
        matches!(self, Self::Dense(dense) if dense.dim() > MOST_ROWS_FACTORED_AT_ONCE)
    }

    /// Whether it is finite and has the shape that `fit` gives on `model`.
    pub fn is_valid_for(&self, model: &Model, fit: Fit) -> bool {
        let sane = |entry: &f64| entry.abs() < 1e100;
        match self {
            Self::Stencil(stencil) => {
                let degree = model.lattice().map(|lattice| lattice.adjacency().greatest_degree);
                fit == Fit::Stencil
                    && sane(&stencil.centre)
                    && sane(&stencil.neighbour)
                    && degree == Some(stencil.degree)
            }
            Self::Dense(dense) => {
                fit != Fit::Stencil && dense.entries.len() == model.dim().pow(2) && dense.entries.iter().all(sane)
            }
        }
    }
}

/// A symmetric matrix. What is derived from it is computed once and shared by all chains.
#[derive(Debug, Default)]
pub(crate) struct Dense {
    pub entries: Vec<f64>,
    eigen: OnceLock<SymmetricEigen<f64, Dyn>>,
    packed: OnceLock<Arc<Matrix>>,
    scaled: OnceLock<Box<Scaled>>,
    last_factor: Mutex<Option<Factor>>,
}

/// S⁻¹WS⁻¹ and the diagonal of S², whose mean is 1.
#[derive(Debug)]
struct Scaled {
    w: Dense,
    scales: Vec<f64>,
}

/// λ and whether it was provisional, with the factor for them.
type Factor = ((f64, bool), Arc<Matrix>);

impl Dense {
    /// Takes the symmetric part of `matrix`.
    pub fn new(matrix: &DMatrix<f64>) -> Self {
        Self::from_entries(((matrix + matrix.transpose()) * 0.5).as_slice().to_vec())
    }

    pub fn from_entries(entries: Vec<f64>) -> Self {
        Self { entries, ..Self::default() }
    }

    pub fn dim(&self) -> usize {
        self.entries.len().isqrt()
    }

    pub fn matrix(&self) -> DMatrix<f64> {
        DMatrix::from_column_slice(self.dim(), self.dim(), &self.entries)
    }

    fn eigen(&self) -> &SymmetricEigen<f64, Dyn> {
        self.eigen.get_or_init(|| self.matrix().symmetric_eigen())
    }

    fn scaled(&self) -> &Scaled {
        self.scaled.get_or_init(|| {
            let matrix = self.matrix();
            let curvatures: Vec<_> = (0..self.dim()).map(|row| curvature_along(&matrix, row)).collect();
            let mean = curvatures.iter().sum::<f64>() / self.dim() as f64;
            let scales: Vec<_> = curvatures.iter().map(|curvature| curvature / mean).collect();
            let w = matrix.map_with_location(|row, column, entry| entry / (scales[row] * scales[column]).sqrt());
            Box::new(Scaled { w: Self::new(&w), scales })
        })
    }

    /// An L with LLᵀ = S⁻¹WS⁻¹ + λI, so that SL is a factor of W + λS².
    pub fn scaled_factor(&self, lambda: f64, provisional: bool) -> Arc<Matrix> {
        self.scaled().w.factor(lambda, provisional)
    }

    pub fn packed(&self) -> Arc<Matrix> {
        self.packed.get_or_init(|| Arc::new(Matrix::new(&self.matrix()))).clone()
    }

    /// An L with LLᵀ = W + λI. While λ is `provisional` the eigenvectors serve, since they do not depend on it.
    pub fn factor(&self, lambda: f64, provisional: bool) -> Arc<Matrix> {
        let mut last = self.last_factor.lock().unwrap_or_else(PoisonError::into_inner);
        match &*last {
            Some((key, factor)) if *key == (lambda, provisional) => factor.clone(),
            _ => last
                .insert(((lambda, provisional), Arc::new(Matrix::new(&self.square_root(lambda, provisional)))))
                .1
                .clone(),
        }
    }

    pub(super) fn square_root(&self, lambda: f64, provisional: bool) -> DMatrix<f64> {
        let shifted = self.eigen().eigenvalues.map(|eigenvalue| (eigenvalue + lambda).max(0.0));
        if !provisional && shifted.max() < WORST_FOR_CHOLESKY * shifted.min() {
            let mass = self.matrix() + DMatrix::identity(self.dim(), self.dim()) * lambda;
            if let Some(cholesky) = mass.cholesky() {
                return cholesky.unpack();
            }
        }
        let mut factor = self.eigen().eigenvectors.clone();
        factor.column_iter_mut().zip(&shifted).for_each(|(mut column, eigenvalue)| column *= eigenvalue.sqrt());
        factor
    }
}

/// |Wᵢᵢ| if W is definite. Otherwise that may be zero beside large couplings, as in a QUBO, and they set the scale.
fn curvature_along(w: &DMatrix<f64>, row: usize) -> f64 {
    let mut curvature = LEAST_CURVATURE;
    for (column, entry) in w.column(row).iter().enumerate() {
        let other = w[(column, column)].abs().max(entry.abs()).max(LEAST_CURVATURE);
        curvature = curvature.max(entry * entry / other);
    }
    curvature
}

impl PartialEq for Dense {
    fn eq(&self, other: &Self) -> bool {
        self.entries == other.entries
    }
}
