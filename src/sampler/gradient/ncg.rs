//! The norm-constrained gradient sampler, a discrete Langevin proposal.

use super::tuner::GradientTuner;
use super::vector::{self, Odds, Reference};
use super::{Block, DELTA, Momentum, Rule, TILE, build};
use crate::sampler::Stiffness;
use crate::sampler::{Family, Kernels, Kind, Settings};
use crate::simd::Streams;

pub(in crate::sampler) static NCG: Kind = Kind {
    name: "ncg",
    scene_name: "Ncg",
    label: "NCG",
    about: "A discrete Langevin step: every site moves along half the force, with spread δ, then one test \
            accepts or rejects them all.",
    parameters: &[&DELTA, &TILE],
    family: Family::Gradient,
    preconditioned: false,
    tuner: &GradientTuner(Stiffness { factor: 1.0, power: -1.0 }),
    steps_a_sweep: |_| 1,
    sweeps_an_observation: 8,
    bytes_a_site: 62,
    kernels: Kernels::Any(|model, settings, state| {
        build(|_, settings| Box::new(Ncg::new(settings)), model, settings, state)
    }),
};

/// Each site's move Δ has weight exp(gΔ/2 − Δ²/2δ).
pub(super) struct Ncg(Reference);

impl Ncg {
    pub fn new(settings: &Settings) -> Self {
        Self(Reference::new(settings.stiffness(), 1.0))
    }
}

impl Rule for Ncg {
    fn propose(&self, block: &mut Block, _momentum: &mut Momentum, streams: &mut Streams) -> Odds {
        vector::combine(&mut block.scratch[0], [0.5], [&block.current.gradient]);
        let forward = block.draw(&self.0, streams);
        let gain = block.evaluate_proposal();
        vector::combine(&mut block.scratch[0], [0.5], [&block.proposed.gradient]);
        gain * block.reverse(&self.0) / forward
    }
}
