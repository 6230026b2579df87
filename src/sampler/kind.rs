use std::sync::Arc;

use super::tuning::Tuner;
use super::{Kernel, Settings, State};
use crate::base::Parameter;
use crate::model::{Model, SpinSystem};

/// All that the rest of the program knows about one sampler.
pub(crate) struct Kind {
    /// Its name on the command line and in outputs.
    pub name: &'static str,
    /// Its name in scenes.
    pub scene_name: &'static str,
    /// Its name in the window and in tables.
    pub label: &'static str,
    /// How it works, in a sentence or two.
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub about: &'static str,
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub family: Family,
    pub parameters: &'static [&'static Parameter],
    /// Whether it takes a matrix W.
    pub preconditioned: bool,
    /// How warm-up finds the parameters that were left out.
    pub tuner: &'static dyn Tuner,
    /// Steps that visit each site once, on average, given the number of sites.
    pub steps_a_sweep: fn(usize) -> u64,
    /// Sweeps between measurements of the lattice's order, so that measuring costs less than sampling.
    pub sweeps_an_observation: u64,
    /// An upper estimate of a chain's memory a site.
    pub bytes_a_site: usize,
    pub kernels: Kernels,
}

/// The groups of the window's menus, in their order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Family {
    Own,
    Local,
    Clusters,
    ManyTemperatures,
    Gradient,
    Informed,
}

/// From a system and a temperature.
type BuildOnSpins = fn(&Arc<SpinSystem>, f64, &Settings, &State) -> Box<dyn Kernel>;
type Build = fn(&Model, &Settings, &State) -> Box<dyn Kernel>;

/// How to build a sampler's kernel.
#[derive(Clone, Copy)]
pub(crate) enum Kernels {
    /// One serves every model.
    Any(Build),
    /// One for spins, and one for any other target.
    Two(BuildOnSpins, Build),
    /// With the reason why it cannot run on anything else.
    SpinsOnly(BuildOnSpins, &'static str),
}

impl Kind {
    /// Why it needs a model of spins, if it does.
    pub fn needs_lattice(&self) -> Option<&'static str> {
        if let Kernels::SpinsOnly(_, reason) = self.kernels { Some(reason) } else { None }
    }

    /// The sampler must have passed its validation on this model.
    pub fn build(&self, model: &Model, settings: &Settings, state: &State) -> Box<dyn Kernel> {
        match (self.kernels, model.as_spins()) {
            (Kernels::Two(build, _) | Kernels::SpinsOnly(build, _), Some(system)) => {
                build(&system, model.temperature(), settings, state)
            }
            (Kernels::Any(build) | Kernels::Two(_, build), _) => build(model, settings, state),
            (Kernels::SpinsOnly(_, reason), None) => unreachable!("{reason}"),
        }
    }
}

impl PartialEq for Kind {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}
