//! Energies from several temperatures, pooled for reweighting, in blocks of time that give it its errors.

use std::collections::BTreeMap;

/// The numbers that an observation adds to an energy.
pub(crate) const MOMENTS: usize = 7;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Histograms {
    /// That of a bin.
    pub width: f64,
    /// The most blocks to keep, an even number, and the steps in each.
    pub capacity: usize,
    pub span: u64,
    /// The last is still being filled.
    pub blocks: Vec<Histogram>,
}

/// Every temperature gives one energy a step. Which gave which does not matter to reweighting.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Histogram {
    pub steps: u64,
    /// The sum of each temperature's energies, for a first guess at its free energy.
    pub sums: Vec<f64>,
    pub bins: BTreeMap<i64, Bin>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Bin {
    /// The energies in it, with the sum of their offsets from its middle and of the squares of those.
    pub count: f64,
    pub offsets: f64,
    pub squares: f64,
    /// Those of them that came with an observation, and the sums of its numbers.
    pub observations: f64,
    pub moments: [f64; MOMENTS],
}

impl Histograms {
    pub fn new(width: f64, capacity: usize) -> Self {
        Self { width, capacity, span: 16, blocks: Vec::new() }
    }

    /// Counts one step: each temperature's energy, and its observation if it had one.
    pub fn push(&mut self, samples: impl Iterator<Item = (f64, Option<[f64; MOMENTS]>)>) {
        if self.blocks.last().is_none_or(|last| last.steps >= self.span) {
            self.open_block();
        }
        let Some(block) = self.blocks.last_mut() else { return };
        block.steps += 1;
        for (index, (energy, observation)) in samples.enumerate() {
            if index == block.sums.len() {
                block.sums.push(0.0);
            }
            block.sums[index] += energy;

            let key = (energy / self.width).round();
            let offset = energy - key * self.width;
            let observations = f64::from(observation.is_some());
            let moments = observation.unwrap_or_default();
            let sample = Bin { count: 1.0, offsets: offset, squares: offset * offset, observations, moments };
            block.bins.entry(key as i64).or_default().add(&sample, 1.0);
        }
    }

    fn open_block(&mut self) {
        if self.blocks.len() >= self.capacity {
            self.blocks = self.blocks.chunks(2).map(Histogram::sum).collect();
            self.span *= 2;
        }
        self.blocks.push(Histogram::default());
    }

    /// Blocks of about equal length: an unfinished one joins the one before it.
    pub fn even_blocks(&self) -> Vec<Histogram> {
        let is_ragged = self.blocks.last().is_some_and(|last| last.steps < self.span);
        let (whole, end) = self.blocks.split_at(self.blocks.len().saturating_sub(1 + usize::from(is_ragged)));
        whole.iter().cloned().chain((!end.is_empty()).then(|| Histogram::sum(end))).collect()
    }

    /// Whether a loaded record is whole, and shaped as a `fresh` one for this many temperatures.
    pub fn has_shape_of(&self, fresh: &Self, temperatures: usize) -> bool {
        let is_whole = |block: &Histogram| block.steps <= self.span && block.sums.len() == temperatures;
        (self.width, self.capacity) == (fresh.width, fresh.capacity)
            && (1..1 << 50).contains(&self.span)
            && self.blocks.len() <= self.capacity
            && self.blocks.iter().all(is_whole)
    }
}

impl Histogram {
    pub(super) fn sum(parts: &[Self]) -> Self {
        let mut total = Self::default();
        for part in parts {
            total.steps += part.steps;
            total.sums.resize(part.sums.len(), 0.0);
            total.sums.iter_mut().zip(&part.sums).for_each(|(sum, more)| *sum += more);
            part.bins.iter().for_each(|(&key, bin)| total.bins.entry(key).or_default().add(bin, 1.0));
        }
        total
    }
}

impl Bin {
    pub(super) fn add(&mut self, other: &Self, factor: f64) {
        self.count += factor * other.count;
        self.offsets += factor * other.offsets;
        self.squares += factor * other.squares;
        self.observations += factor * other.observations;
        self.moments.iter_mut().zip(other.moments).for_each(|(sum, more)| *sum += factor * more);
    }
}
