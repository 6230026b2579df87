use super::{Kernel, Settings, State};
use crate::base::Parameter;
use crate::model::Model;

/// All that the rest of the program knows about one sampler.
pub(crate) struct Kind {
    /// Its name on the command line and in outputs.
    pub name: &'static str,
    /// Its name in scenes.
    pub scene_name: &'static str,
    /// Its name in the window and in tables.
    pub label: &'static str,
    /// How it works, in a sentence or two.
    pub about: &'static str,
    pub parameters: &'static [&'static Parameter],
    /// Whether it takes a matrix W.
    pub preconditioned: bool,
    /// Why it needs the clock model, if it does.
    pub needs_lattice: Option<&'static str>,
    pub tuning: Tuning,
    /// Steps that visit each site once, on average, given the number of sites.
    pub steps_a_sweep: fn(usize) -> u64,
    /// Sweeps between measurements of the lattice's order, so that measuring costs less than sampling.
    pub sweeps_a_census: u64,
    /// An upper estimate of a chain's memory a site.
    pub bytes_a_site: usize,
    pub build: fn(&Model, &Settings, &State) -> Box<dyn Kernel>,
}

/// How warm-up finds the parameters that were left out.
#[derive(Clone, Copy)]
pub(crate) enum Tuning {
    None,
    /// `radius`, by the distance travelled.
    Radius,
    /// `clusters`, so that a step visits about every site once.
    Clusters,
    /// `replicas` and their temperatures, so that all neighbours swap alike.
    Ladder,
    /// A path's `length`, or DLMC's time `tau`, by the acceptance.
    Length,
    Time,
    /// `delta` and `phi`, by the distance travelled.
    Gradient {
        /// The stiffness λ (less the shift for W) is `factor`·δ^`power`.
        factor: f64,
        power: f64,
    },
}

impl PartialEq for Kind {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}
