//! The sampler that checks the others. It is not offered in scenes.
//!
//! On a lattice a step is a heat-bath sweep and one Wolff cluster. The cluster turns the whole lattice towards a
//! field, removes a wall and undoes a winding, and the sweep does what clusters cannot under frustration.

use std::sync::Arc;

use super::cluster::Wolff;
use super::heat_bath::{self, HEAT_BATH};
use super::{ChainRng, Kernel, Kernels, Kind, Settings, State, Tally};
use crate::model::SpinSystem;

pub(crate) static WITNESS: Kind = Kind {
    name: "witness",
    scene_name: "Witness",
    label: "Witness",
    sweeps_an_observation: 1,
    kernels: Kernels::Two(on_spins, |model, settings, state| HEAT_BATH.build(model, settings, state)),
    ..HEAT_BATH
};

pub(super) fn on_spins(
    system: &Arc<SpinSystem>,
    temperature: f64,
    settings: &Settings,
    state: &State,
) -> Box<dyn Kernel> {
    let sweep = heat_bath::on_spins(system, temperature, settings, state);
    Box::new(SweepAndCluster { sweep, cluster: Wolff::single(system, temperature) })
}

struct SweepAndCluster {
    sweep: Box<dyn Kernel>,
    cluster: Wolff,
}

impl Kernel for SweepAndCluster {
    fn step(&mut self, state: &mut State, rng: &mut ChainRng, parallel: bool) -> Tally {
        let mut tally = self.cluster.flip_cluster(&mut state.spins, rng);
        self.sweep.reload(&state.spins);
        tally += self.sweep.step(state, rng, parallel);
        tally
    }
}
