/// Several quantities measured together, as blocks that merge in pairs when memory fills.
///
/// A measurement stands for a number of steps, and blocks span equal numbers of steps. So a run may be
/// measured densely at first and sparsely later, without its start counting for more.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Blocks {
    /// The most blocks to keep, an even number.
    pub capacity: usize,
    /// Steps in a block, and so far in the unfinished one.
    pub span: u64,
    pub filled: u64,
    /// The sums of the unfinished block.
    pub open: Vec<f64>,
    /// Each block's means, and its last values.
    pub means: Vec<Vec<f64>>,
    pub lasts: Vec<Vec<f64>>,
    /// If so, each row has the weight as one more column, and the means are those of the values times their weights.
    pub is_weighted: bool,
}

impl Blocks {
    pub fn new(quantities: usize, capacity: usize) -> Self {
        let open = vec![0.0; quantities];
        Self { capacity, span: 1, filled: 0, open, means: Vec::new(), lasts: Vec::new(), is_weighted: false }
    }

    /// The same empty record, for measurements that have weights.
    pub fn weighted(mut self) -> Self {
        self.take_weights();
        self
    }

    /// It must still be empty.
    pub fn take_weights(&mut self) {
        self.open.push(0.0);
        self.is_weighted = true;
    }

    pub fn clear(&mut self) {
        *self = Self { is_weighted: self.is_weighted, ..Self::new(self.open.len(), self.capacity) };
    }

    /// `steps` must be a power of two.
    #[inline]
    pub fn push(&mut self, values: &[f64], steps: u64) {
        self.push_weighted(values, 1.0, steps);
    }

    /// The weight must be 1 unless the record is weighted.
    #[inline]
    pub fn push_weighted(&mut self, values: &[f64], weight: f64, steps: u64) {
        while self.span < steps {
            self.merge();
        }
        let factor = weight * steps as f64;
        self.open.iter_mut().zip(values).for_each(|(sum, value)| *sum += value * factor);
        if self.is_weighted {
            self.open[values.len()] += factor;
        }
        self.filled += steps;
        if self.filled >= self.span {
            self.close(values, weight);
        }
    }

    fn close(&mut self, last: &[f64], weight: f64) {
        let filled = std::mem::take(&mut self.filled) as f64;
        self.means.push(self.open.iter_mut().map(|sum| std::mem::take(sum) / filled).collect());
        self.lasts.push(last.iter().copied().chain(self.is_weighted.then_some(weight)).collect());
        if self.means.len() >= self.capacity {
            self.merge();
        }
    }

    /// Doubles the span. A block left over becomes part of the unfinished one.
    fn merge(&mut self) {
        let pairs = self.means.chunks_exact(2);
        for spare in pairs.remainder() {
            self.open.iter_mut().zip(spare).for_each(|(sum, mean)| *sum += mean * self.span as f64);
            self.filled += self.span;
        }
        self.means = pairs.map(|pair| pair[0].iter().zip(&pair[1]).map(|(a, b)| 0.5 * (a + b)).collect()).collect();
        self.lasts = self.lasts.drain(..).skip(1).step_by(2).collect();
        self.span *= 2;
    }

    pub fn quantities(&self) -> usize {
        self.open.len() - usize::from(self.is_weighted)
    }

    /// The number of its columns, and whether the last is a weight.
    pub fn columns(&self) -> (usize, bool) {
        (self.open.len(), self.is_weighted)
    }

    /// Whether a loaded record is whole, and in step with `other`.
    pub fn is_aligned_with(&self, other: &Self) -> bool {
        let shape = |blocks: &Self| (blocks.capacity, blocks.span, blocks.filled, blocks.columns(), blocks.means.len());
        shape(self) == shape(other)
            && self.span.is_power_of_two()
            && self.span.max(self.filled) < 1 << 50
            && self.means.len() < self.capacity
            && self.lasts.len() == self.means.len()
            && self.means.iter().chain(&self.lasts).all(|block| block.len() == self.open.len())
    }
}
