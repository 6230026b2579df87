use std::sync::Arc;

use super::Ensemble;
use super::record::Detail;
use crate::base::{Result, failure};
use crate::model::Model;
use crate::sampler::Sampler;
use crate::scene::Scene;

/// A single chain that you step yourself, with nothing recorded.
///
/// ```
/// use spinscope::{Chain, Clock, Model};
///
/// let model = Model::from(Clock::new((4, 4), 7, 1.0, 1.0, 0.0)?);
/// let mut chain = Chain::new(&model, &"heat-bath".parse()?, 1, 1000)?;
/// let energy = (0..50_000).map(|_| chain.step().energy()).sum::<f64>() / 50_000.0;
/// assert!((energy + 1.412821).abs() < 0.02);
/// # Ok::<(), spinscope::Error>(())
/// ```
pub struct Chain {
    ensemble: Ensemble,
}

impl Chain {
    /// Starts at random and warms up for `burn_in` steps, or for 500 if that is more and anything adapts.
    ///
    /// # Errors
    /// If the model is invalid, the sampler cannot run on it, or your own target or sampler fails.
    pub fn new(model: &Model, sampler: &Sampler, seed: u64, burn_in: u64) -> Result<Self> {
        let mut scene = Scene::new(model.clone());
        (scene.samplers, scene.seed, scene.run.chains, scene.run.burn_in) = (vec![sampler.clone()], seed, 1, burn_in);
        scene.validate()?;
        failure::catch(|| {
            let mut ensemble = Ensemble::new(&scene, 0, Detail::Batch, Arc::default());
            ensemble.advance(ensemble.warm_up_left());
            ensemble.wait_until_ready();
            Ok(Self { ensemble })
        })
    }

    /// Takes one step. A large lattice is shared among the threads of the current rayon pool.
    ///
    /// # Panics
    /// If your own target or sampler fails. [`Self::try_step`] returns that as an error.
    pub fn step(&mut self) -> &Self {
        self.try_step().unwrap_or_else(|error| panic!("{error}"))
    }

    /// The same for a target or a sampler that may fail.
    ///
    /// # Errors
    /// If it does. The chain is then in the middle of a step, and should be dropped.
    pub fn try_step(&mut self) -> Result<&Self> {
        let parallel = self.ensemble.splits_lattice();
        let walker = &mut self.ensemble.walkers[0];
        failure::catch(|| Ok(walker.kernel.step(&mut walker.progress.state, &mut walker.progress.rng, parallel)))?;
        Ok(self)
    }

    /// The energy per site, H/N.
    #[must_use]
    pub fn energy(&self) -> f64 {
        self.ensemble.state().energy
    }

    /// What the present state counts for in an average. It is 1 for every sampler but `multicanonical`.
    #[must_use]
    pub fn weight(&self) -> f64 {
        self.ensemble.state().weight()
    }

    /// The value of each coordinate; on a lattice, row after row.
    #[must_use]
    pub fn values(&self) -> Vec<i32> {
        self.ensemble.model.values_of(&self.ensemble.state().spins)
    }

    /// The sampler, with every parameter as used.
    #[must_use]
    pub fn sampler(&self) -> &Sampler {
        &self.ensemble.settings.sampler
    }
}
