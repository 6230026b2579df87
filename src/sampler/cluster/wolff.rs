//! Wolff's single-cluster algorithm.

use std::sync::Arc;

use rand::{Rng, RngExt};

use super::{Bonds, NEEDS_LATTICE, field_cost};
use crate::base::{Parameter, Scale};
use crate::model::{Model, SpinSystem};
use crate::sampler::kernel::{chance_of, random_site};
use crate::sampler::tuning::{Trial, Tuner};
use crate::sampler::{Adaptation, ChainRng, Family, Kernel, Kernels, Kind, Settings, State, Tally};

const CLUSTERS: Parameter = Parameter {
    key: "clusters",
    label: "clusters",
    help: "Clusters grown in a step. Left to warm-up, it is the number that visits about every site once.",
    limits: (1.0, 16_777_216.0),
    slider: (1.0, 200.0),
    scale: Scale::Whole,
    default: None,
};

pub(crate) static WOLFF: Kind = Kind {
    name: "wolff",
    scene_name: "Wolff",
    label: "Wolff",
    about: "Grows a cluster of correlated spins from a random site and reflects it in a random mirror. \
            Clusters grow with the correlation length, so it hardly slows near a transition.",
    parameters: &[&CLUSTERS],
    family: Family::Clusters,
    preconditioned: false,
    tuner: &ClusterTuner,
    steps_a_sweep: |_| 1,
    sweeps_an_observation: 1,
    bytes_a_site: 7,
    kernels: Kernels::SpinsOnly(
        |system, temperature, settings, _| Box::new(Wolff::new(system, temperature, settings)),
        NEEDS_LATTICE,
    ),
};

/// Finds the number of clusters that visit about every site once.
struct ClusterTuner;

impl Tuner for ClusterTuner {
    fn fill(&self, adaptation: &Adaptation, _: &Model, _is_trial: bool, settings: &mut Settings) {
        settings.fill(&CLUSTERS, adaptation.clusters);
    }

    fn learn(&self, adaptation: &mut Adaptation, Trial { model, tally, .. }: Trial) {
        if tally.reach > 0.0 {
            // The geometric mean of the number so far and the number that this trial calls for.
            adaptation.clusters = (adaptation.clusters * model.sites() as f64 * tally.proposals / tally.reach).sqrt();
        }
    }
}

pub(in crate::sampler) struct Wolff {
    system: Arc<SpinSystem>,
    temperature: f64,
    bonds: Bonds,
    clusters: usize,
    /// Stopping by size biases averages, so it is allowed only while warm-up seeks the number of clusters.
    may_stop_early: bool,
    members: Vec<u32>,
    is_member: Vec<bool>,
}

/// The sites found so far.
struct Cluster<'a> {
    members: &'a mut [u32],
    is_member: &'a mut [bool],
    size: usize,
}

impl Cluster<'_> {
    /// Whether a bond joins cannot be predicted, so no branch depends on it.
    #[inline(always)]
    fn offer(&mut self, site: usize, is_joined: bool) {
        let is_new = !self.is_member[site] & is_joined;
        self.is_member[site] |= is_joined;
        self.members[self.size] = site as u32;
        self.size += usize::from(is_new);
    }
}

impl Wolff {
    fn new(system: &Arc<SpinSystem>, temperature: f64, settings: &Settings) -> Self {
        let mut wolff = Self::single(system, temperature);
        wolff.retune(settings);
        wolff
    }

    /// One cluster a step.
    pub fn single(system: &Arc<SpinSystem>, temperature: f64) -> Self {
        // One spare place lets `offer` write a candidate before it knows whether to keep it.
        let members = vec![0; system.sites() + 1];
        let is_member = vec![false; system.lattice.places()];
        Self {
            system: system.clone(),
            temperature,
            bonds: Bonds::new(system, temperature),
            clusters: 1,
            may_stop_early: false,
            members,
            is_member,
        }
    }

    /// Lists the cluster of `seed` in `members`, and returns its size.
    fn grow(&mut self, spins: &[u8], mirror: usize, seed: u32, rng: &mut ChainRng) -> usize {
        let (adjacency, bonds) = (&**self.system.adjacency(), &self.bonds);
        let mut cluster =
            Cluster { members: &mut self.members, is_member: &mut self.is_member[..spins.len()], size: 0 };
        cluster.offer(seed as usize, true);
        let is_clean = !adjacency.has_weights();
        let mut visited = 0;
        while visited < cluster.size {
            let site = cluster.members[visited] as usize;
            visited += 1;
            let tilt = bonds.tilt(mirror, spins[site]);
            let links = adjacency.links(site);

            // One draw serves two bonds.
            let (pairs, rest) = if is_clean { links.as_chunks::<2>() } else { (&[][..], links) };
            for pair in pairs {
                let bits = rng.next_u64();
                for (link, word) in pair.iter().zip([bits as u32 >> 1, (bits >> 33) as u32]) {
                    let other = link.neighbour_of(site);
                    cluster.offer(other, word < bonds.threshold(tilt, bonds.tilt(mirror, spins[other])));
                }
            }
            for &link in rest {
                let (other, weight) = (link.neighbour_of(site), adjacency.weight(site, link));
                cluster.offer(other, bonds.joins(tilt, bonds.tilt(mirror, spins[other]), weight, rng.next_u32() >> 1));
            }
        }
        cluster.size
    }

    /// Grows one cluster, and reflects it unless the field objects.
    pub fn flip_cluster(&mut self, spins: &mut [u8], rng: &mut ChainRng) -> Tally {
        let mirror = rng.random_range(0..self.system.q as u32) as usize;
        let seed = random_site(spins.len(), rng, |site| self.system.adjacency().is_vacant(site));
        let size = self.grow(spins, mirror, seed as u32, rng);
        let members = self.members[..size].iter().map(|&site| site as usize);
        let cost = |site: usize| {
            let field = self.system.field_at(site);
            field_cost(&self.system, field / self.temperature, spins[site], self.bonds.reflect(mirror, spins[site]))
        };
        let chance =
            if self.system.has_field() { chance_of((-members.clone().map(cost).sum::<f64>()).exp()) } else { 1.0 };
        let accepted = chance == 1.0 || rng.random::<f64>() < chance;
        let mut moved = 0;
        for site in members {
            self.is_member[site] = false;
            if accepted {
                let reflected = self.bonds.reflect(mirror, spins[site]);
                moved += usize::from(reflected != spins[site]);
                spins[site] = reflected;
            }
        }
        Tally::decision(chance, accepted, moved, size as f64)
    }
}

impl Kernel for Wolff {
    fn step(&mut self, state: &mut State, rng: &mut ChainRng, _parallel: bool) -> Tally {
        let mut tally = Tally::default();
        for _ in 0..self.clusters {
            tally += self.flip_cluster(&mut state.spins, rng);
            if self.may_stop_early && tally.reach >= 2.0 * self.system.sites() as f64 {
                break;
            }
        }
        state.energy = self.system.energy_per_site(&state.spins, false);
        tally
    }

    fn retune(&mut self, settings: &Settings) {
        (self.clusters, self.may_stop_early) = (settings.sampler.value(&CLUSTERS) as usize, settings.provisional);
    }
}
