//! A run's draws, kept in memory.

use super::{DrawSink, KeptDraws};
use crate::base::{Result, memory};
use crate::model::Model;
use crate::scene::Scene;

/// The states that one sampler's chains went through after warm-up. See [`Run::keep_draws`](crate::Run::keep_draws).
#[derive(Clone)]
pub struct Draws {
    model: Model,
    chains: Vec<KeptDraws>,
}

impl Draws {
    /// The numbers of chains, of draws in each, and of coordinates in a draw.
    #[must_use]
    pub fn shape(&self) -> [usize; 3] {
        [self.chains.len(), self.energies(0).len(), self.model.dim()]
    }

    /// The value of each coordinate in each draw of one chain, draw after draw.
    #[must_use]
    pub fn values(&self, chain: usize) -> impl ExactSizeIterator<Item = i32> {
        let lowest = self.model.lowest();
        self.chains[chain].levels.iter().map(move |&level| lowest + i32::from(level))
    }

    /// The energy per site of each draw of one chain.
    #[must_use]
    pub fn energies(&self, chain: usize) -> &[f64] {
        &self.chains[chain].energies
    }

    /// What each of those draws counts for in an average. Only `multicanonical` has weights.
    #[must_use]
    pub fn weights(&self, chain: usize) -> Option<&[f64]> {
        let weights = &self.chains[chain].weights;
        if weights.is_empty() { None } else { Some(weights) }
    }
}

impl std::fmt::Debug for Draws {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "draws of shape {:?}", self.shape())
    }
}

pub(crate) struct DrawsInMemory {
    /// For each sampler.
    pub draws: Vec<Draws>,
    thin: u64,
    present: usize,
}

impl DrawsInMemory {
    pub fn new(scene: &Scene, thin: u64) -> Self {
        let empty = Draws { model: scene.model.clone(), chains: vec![KeptDraws::default(); scene.run.chains] };
        Self { draws: vec![empty; scene.samplers.len()], thin, present: 0 }
    }

    /// Whether there is room for so many draws of every chain of one sampler, beside those that are held.
    pub fn check_room_for(&self, draws: u64) -> Result<()> {
        let [chains, _, dim] = self.draws[0].shape();
        let held: usize = self.draws.iter().map(|own| own.shape()[1]).sum();
        let rows = held as f64 + draws.div_ceil(self.thin) as f64;
        // A list may be twice as long as it needs, and whoever takes the draws will copy them.
        let bytes = 3.0 * rows * (chains * (dim + 2 * size_of::<f64>())) as f64;
        memory::check(bytes, "keeping the draws", "thin them, or take fewer")
    }
}

impl DrawSink for DrawsInMemory {
    fn interval(&self) -> u64 {
        self.thin
    }

    fn begin(&mut self, index: usize, done: u64, wanted: u64) -> Result<()> {
        self.present = index;
        self.check_room_for(wanted.saturating_sub(done))
    }

    fn write(&mut self, chain: usize, new: &KeptDraws) -> Result<()> {
        let kept = &mut self.draws[self.present].chains[chain];
        kept.levels.extend(&new.levels);
        kept.energies.extend(&new.energies);
        kept.weights.extend(&new.weights);
        Ok(())
    }

    fn secure(&mut self) -> Result<()> {
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        Ok(())
    }
}
