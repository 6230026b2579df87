use fearless_simd::prelude::*;
use nalgebra::DMatrix;

use super::{LANES, Row, load, vectorise};

/// A square matrix packed for products: strips of eight rows, each column after column.
#[derive(Debug)]
pub(crate) struct Matrix {
    dim: usize,
    strips: Vec<Row>,
}

impl Matrix {
    pub fn new(matrix: &DMatrix<f64>) -> Self {
        let dim = matrix.nrows();
        let entries = |top: usize, column: usize| {
            std::array::from_fn(|lane| matrix.get((top + lane, column)).copied().unwrap_or(0.0))
        };
        let strips = (0..dim).step_by(LANES).flat_map(|top| (0..dim).map(move |column| entries(top, column))).collect();
        Self { dim, strips }
    }

    /// out = (A + shift·I)x.
    pub fn times(&self, x: &[Row], shift: f64, out: &mut [Row]) {
        vectorise!(simd => for ((out, strip), own) in out.iter_mut().zip(self.strips.chunks_exact(self.dim)).zip(x) {
            let mut sum = load(simd, own) * shift;
            for (column, &weight) in strip.iter().zip(x.as_flattened()) {
                sum = load(simd, column).mul_add(weight, sum);
            }
            *out = *sum;
        });
    }
}
