use fearless_simd::prelude::*;
use nalgebra::DMatrix;

use super::{LANES, Row, load, splat, vectorise};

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
        vectorise!(|simd| for ((out, strip), own) in out.iter_mut().zip(self.strips.chunks_exact(self.dim)).zip(x) {
            let mut sum = load(simd, own) * shift;
            for (column, &weight) in strip.iter().zip(x.as_flattened()) {
                sum = load(simd, column).mul_add(weight, sum);
            }
            *out = *sum;
        });
    }
}

/// Σ weight·(x − origin). An empty `origin` is zero.
#[inline]
pub(crate) fn dot(weights: &[f64], x: &[f64], origin: &[f64]) -> f64 {
    let whole = weights.len() / LANES * LANES;
    let term = |index: usize| weights[index] * (x[index] - origin.get(index).unwrap_or(&0.0));
    let rest: f64 = (whole..weights.len()).map(term).sum();
    if whole == 0 {
        return rest;
    }

    let [weights, x, origin] = [weights, x, origin].map(|numbers| numbers.as_chunks::<LANES>().0);
    rest + vectorise!(|simd| {
        let mut sum = splat(simd, 0.0);
        for (row, (weights, x)) in weights.iter().zip(x).enumerate() {
            let offset = load(simd, x) - load(simd, origin.get(row).unwrap_or(&[0.0; LANES]));
            sum += load(simd, weights) * offset;
        }
        sum.reduce_sum()
    })
}
