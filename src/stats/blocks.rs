use serde::{Deserialize, Serialize};

const CAPACITY: usize = 128;

/// Block means of several quantities measured together, for the jackknife.
///
/// A measurement stands for a number of steps, and blocks span equal numbers of steps. So a run may be
/// measured densely at first and sparsely later, without its start counting for more.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Blocks {
    span: u64,
    filled: u64,
    open: Vec<f64>,
    closed: Vec<Vec<f64>>,
}

impl Blocks {
    pub fn new(quantities: usize) -> Self {
        Self { span: 1, filled: 0, open: vec![0.0; quantities], closed: Vec::new() }
    }

    /// `steps` must be a power of two.
    pub fn push(&mut self, values: &[f64], steps: u64) {
        if self.closed.is_empty() {
            self.span = self.span.max(steps);
        }
        self.open.iter_mut().zip(values).for_each(|(sum, value)| *sum += value * steps as f64);
        self.filled += steps;
        if self.filled < self.span {
            return;
        }
        let filled = std::mem::take(&mut self.filled) as f64;
        self.closed.push(self.open.iter_mut().map(|sum| std::mem::take(sum) / filled).collect());
        if self.closed.len() == CAPACITY {
            let merge = |pair: &[Vec<f64>]| pair[0].iter().zip(&pair[1]).map(|(a, b)| 0.5 * (a + b)).collect();
            self.closed = self.closed.chunks_exact(2).map(merge).collect();
            self.span *= 2;
        }
    }

    pub fn quantities(&self) -> usize {
        self.open.len()
    }

    /// Some of the quantities, block by block.
    pub fn columns<const K: usize>(&self, columns: [usize; K]) -> Vec<[f64; K]> {
        self.closed.iter().map(|block| columns.map(|column| block[column])).collect()
    }

    /// Whether a loaded record is whole, and in step with `other`.
    pub fn is_aligned_with(&self, other: &Self) -> bool {
        (self.span, self.filled, self.open.len(), self.closed.len())
            == (other.span, other.filled, other.open.len(), other.closed.len())
            && self.span.max(self.filled) < 1 << 60
            && self.closed.len() < CAPACITY
            && self.closed.iter().all(|block| block.len() == self.open.len())
    }
}
