use crate::model::Model;

const PATH_LENGTH: usize = 512;

/// One chain's recent path and histogram on two coordinates.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Probe {
    pub axes: [usize; 2],
    pub levels: usize,
    /// Visits to each pair of levels, with the second coordinate fastest.
    pub counts: Vec<u64>,
    pub draws: u64,
    pub ring: Vec<[u8; 2]>,
}

impl Probe {
    pub(super) fn new(model: &Model, axes: [usize; 2]) -> Self {
        let levels = model.levels();
        Self { axes, levels, counts: vec![0; levels * levels], draws: 0, ring: vec![[0; 2]; PATH_LENGTH] }
    }

    #[inline]
    pub(super) fn record(&mut self, spins: &[u8]) {
        let point = [spins[self.axes[0]], spins[self.axes[1]]];
        self.counts[usize::from(point[0]) * self.levels + usize::from(point[1])] += 1;
        self.ring[self.draws as usize % PATH_LENGTH] = point;
        self.draws += 1;
    }

    /// Up to `length` of the latest points, oldest first.
    pub fn path(&self, length: usize) -> Vec<[u8; 2]> {
        let first = self.draws.saturating_sub(length.min(PATH_LENGTH) as u64);
        (first..self.draws).map(|draw| self.ring[draw as usize % PATH_LENGTH]).collect()
    }

    /// The share of draws at each level of the first coordinate.
    pub fn frequencies(&self) -> Vec<f64> {
        self.counts.chunks(self.levels).map(|row| row.iter().sum::<u64>() as f64 / self.draws.max(1) as f64).collect()
    }

    pub(super) fn is_valid_for(&self, model: &Model) -> bool {
        self.axes.iter().all(|&axis| axis < model.dim())
            && (self.levels, self.counts.len(), self.ring.len()) == (model.levels(), model.levels().pow(2), PATH_LENGTH)
            && self.counts.iter().chain([&self.draws]).all(|&count| count < 1 << 54)
    }
}
