//! The structure factor and the correlation function, by FFT.

use std::cell::RefCell;

use rustfft::{FftPlanner, num_complex::Complex32};

use super::Clock;

/// A longer side is summed into this many block spins, which bounds time and memory.
const MOST_CELLS: usize = 256;

thread_local! {
    static PLANNER: RefCell<FftPlanner<f32>> = RefCell::new(FftPlanner::new());
}

/// The spatial structure of one state. For J < 0 it is that of the staggered spins.
pub(crate) struct Structure {
    /// S(k) = |Σ exp(iθ − ik·r)|²/N, column after column, with k = 0 first.
    pub factor: Vec<f32>,
    /// G(r) = ⟨cos(θ₀ − θᵣ)⟩ along x, for r up to half the width, in steps of one cell.
    pub correlation: Vec<f64>,
}

impl Clock {
    /// The columns and rows of [`Structure::factor`].
    pub(crate) fn structure_grid(&self) -> (usize, usize) {
        (self.width.min(MOST_CELLS), self.height.min(MOST_CELLS))
    }

    pub(crate) fn structure(&self, spins: &[u8]) -> Structure {
        let (columns, rows) = self.structure_grid();
        let mut cells = self.block_spins(spins);
        transform(&mut cells, columns);
        let mut transposed = Vec::with_capacity(cells.len());
        for column in 0..columns {
            transposed.extend(cells[column..].iter().step_by(columns));
        }
        transform(&mut transposed, rows);

        let per_site = 1.0 / self.sites() as f32;
        let factor: Vec<f32> = transposed.iter().map(|amplitude| amplitude.norm_sqr() * per_site).collect();
        // Wiener–Khinchin: G along x is the transform of S summed over ky.
        let mut along_x: Vec<_> =
            factor.chunks(rows).map(|column| Complex32::from(column.iter().sum::<f32>())).collect();
        transform(&mut along_x, columns);
        let correlation = along_x[..=columns / 2].iter().map(|value| f64::from(value.re * per_site)).collect();
        Structure { factor, correlation }
    }

    fn block_spins(&self, spins: &[u8]) -> Vec<Complex32> {
        let (columns, rows) = self.structure_grid();
        let units = self.directions().map(|[cosine, sine]| Complex32::new(cosine as f32, sine as f32));
        let signs = [1.0, if self.is_antiferromagnet() { -1.0 } else { 1.0 }];
        let column_of: Vec<usize> = (0..self.width).map(|x| x * columns / self.width).collect();
        let mut cells = vec![Complex32::ZERO; columns * rows];
        for (y, row) in spins.chunks_exact(self.width).enumerate() {
            let cells = &mut cells[y * rows / self.height * columns..][..columns];
            for (x, (&spin, &column)) in row.iter().zip(&column_of).enumerate() {
                cells[column] += units[usize::from(spin)] * signs[(x + y) % 2];
            }
        }
        cells
    }
}

/// Transforms each run of `length` values.
fn transform(values: &mut [Complex32], length: usize) {
    PLANNER.with_borrow_mut(|planner| planner.plan_fft_forward(length)).process(values);
}
