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
}

impl Blocks {
    pub fn new(quantities: usize, capacity: usize) -> Self {
        Self { capacity, span: 1, filled: 0, open: vec![0.0; quantities], means: Vec::new(), lasts: Vec::new() }
    }

    /// `steps` must be a power of two.
    #[inline]
    pub fn push(&mut self, values: &[f64], steps: u64) {
        while self.span < steps {
            self.merge();
        }
        self.open.iter_mut().zip(values).for_each(|(sum, value)| *sum += value * steps as f64);
        self.filled += steps;
        if self.filled >= self.span {
            self.close(values);
        }
    }

    fn close(&mut self, last: &[f64]) {
        let filled = std::mem::take(&mut self.filled) as f64;
        self.means.push(self.open.iter_mut().map(|sum| std::mem::take(sum) / filled).collect());
        self.lasts.push(last.to_vec());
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
        self.open.len()
    }

    /// Whether a loaded record is whole, and in step with `other`.
    pub fn is_aligned_with(&self, other: &Self) -> bool {
        let shape =
            |blocks: &Self| (blocks.capacity, blocks.span, blocks.filled, blocks.open.len(), blocks.means.len());
        shape(self) == shape(other)
            && self.span.is_power_of_two()
            && self.span.max(self.filled) < 1 << 50
            && self.means.len() < self.capacity
            && self.lasts.len() == self.means.len()
            && self.means.iter().chain(&self.lasts).all(|block| block.len() == self.open.len())
    }
}
