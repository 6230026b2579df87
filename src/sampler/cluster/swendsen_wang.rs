//! The Swendsen–Wang algorithm. The field is a bond from each site to a ghost spin, whose cluster stays put.

use std::sync::Arc;

use rand::{Rng, RngExt};

use super::forest::{GHOST, unite};
use super::joining::Joiner;
use super::{Bonds, NEEDS_LATTICE, field_cost, threshold};
use crate::model::SpinSystem;
use crate::sampler::{ChainRng, Family, Kernel, Kernels, Kind, Settings, State, Tally, Untuned};
use crate::simd::{Streams, vectorise};

pub(crate) static SWENDSEN_WANG: Kind = Kind {
    name: "swendsen-wang",
    scene_name: "SwendsenWang",
    label: "Swendsen–Wang",
    about: "Splits the whole lattice into clusters of correlated spins, and reflects each in one random mirror \
            with probability ½. Clusters of a Potts ferromagnet each take a random value.",
    parameters: &[],
    family: Family::Clusters,
    preconditioned: false,
    tuner: &Untuned,
    steps_a_sweep: |_| 1,
    sweeps_an_observation: 2,
    bytes_a_site: 9,
    kernels: Kernels::SpinsOnly(on_spins, NEEDS_LATTICE),
};

pub(in crate::sampler) fn on_spins(
    system: &Arc<SpinSystem>,
    temperature: f64,
    _: &Settings,
    _: &State,
) -> Box<dyn Kernel> {
    Box::new(SwendsenWang::new(system, temperature))
}

struct SwendsenWang {
    system: Arc<SpinSystem>,
    temperature: f64,
    bonds: Bonds,
    /// See [`super::forest`].
    parents: Vec<u32>,
    /// For each node, whether it is reflected, or else its new value.
    fates: Vec<u8>,
    /// Each site's, from the present mirror.
    tilts: Vec<u16>,
}

impl SwendsenWang {
    fn new(system: &Arc<SpinSystem>, temperature: f64) -> Self {
        let nodes = system.lattice.places() + 1;
        Self {
            system: system.clone(),
            temperature,
            bonds: if can_repaint(system) {
                Bonds::of_equal_values(system, temperature)
            } else {
                Bonds::new(system, temperature)
            },
            tilts: vec![0; nodes - 1],
            parents: vec![GHOST; nodes],
            fates: vec![0; nodes],
        }
    }

    fn join_bonds(&mut self, spins: &[u8], mirror: usize, rng: &mut ChainRng) {
        let Self { system, bonds, parents, tilts, .. } = self;
        let adjacency = system.adjacency();
        vectorise!(|_| {
            tilts.iter_mut().zip(spins).for_each(|(tilt, &spin)| *tilt = bonds.tilt(mirror, spin) as u16);
            parents.iter_mut().zip(0..).for_each(|(parent, node)| *parent = node);
        });
        for (parent, &is_vacant) in parents[1..].iter_mut().zip(adjacency.vacancies_from(0)) {
            *parent = if is_vacant { GHOST } else { *parent };
        }

        let mut joiner = Joiner::new(bonds, tilts, parents, Streams::new(rng.next_u64(), 0));
        joiner.join_listed(&adjacency.listed_bonds);
        joiner.join_runs(adjacency);
    }

    /// `cost` is the fall in f from a field if a spin of this value moves.
    fn join_ghost(&mut self, spins: &[u8], rng: &mut ChainRng, cost: impl Fn(&Self, f64, u8) -> f64) {
        if !self.system.has_field() {
            return;
        }
        let mut thresholds = [0; 256];
        let is_uniform = !self.system.lattice.has_site_fields();
        for (spin, entry) in thresholds[..self.system.q].iter_mut().enumerate() {
            *entry = threshold(cost(self, self.system.field, spin as u8));
        }
        for (site, &spin) in spins.iter().enumerate() {
            let own = || threshold(cost(self, self.system.field_at(site), spin));
            if rng.next_u32() >> 1 < if is_uniform { thresholds[usize::from(spin)] } else { own() } {
                unite(&mut self.parents, GHOST, site as u32 + 1);
            }
        }
    }

    /// Each root keeps the fate that was drawn for it, and each other node follows its parent. Returns how many sites
    /// changed.
    #[inline]
    fn move_clusters(&mut self, spins: &mut [u8], new_value: impl Fn(&Bonds, u8, u8) -> u8) -> usize {
        let mut moved = 0;
        for ((node, spin), &parent) in (1..).zip(spins).zip(&self.parents[1..]) {
            let fate = self.fates[parent as usize];
            self.fates[node] = fate;
            let new = new_value(&self.bonds, fate, *spin);
            moved += usize::from(new != *spin);
            *spin = new;
        }
        moved
    }

    fn reflect_clusters(&mut self, spins: &mut [u8], rng: &mut ChainRng) -> usize {
        // At q = 2 mirror 0 moves nothing.
        let mirror = if self.system.q == 2 { 1 } else { rng.random_range(0..self.system.q as u32) as usize };
        self.join_bonds(spins, mirror, rng);
        self.join_ghost(spins, rng, |own, field, spin| {
            field_cost(&own.system, field / own.temperature, spin, own.bonds.reflect(mirror, spin))
        });

        for fates in self.fates[1..].chunks_mut(64) {
            let coins = rng.next_u64();
            fates.iter_mut().enumerate().for_each(|(bit, fate)| *fate = (coins >> bit & 1) as u8);
        }
        self.move_clusters(spins, |bonds, fate, spin| {
            std::hint::select_unpredictable(fate == 1, bonds.reflect(mirror, spin), spin)
        })
    }

    fn repaint_clusters(&mut self, spins: &mut [u8], rng: &mut ChainRng) -> usize {
        self.join_bonds(spins, 0, rng);
        self.join_ghost(spins, rng, |own, field, spin| f64::from(spin == 0) * field / own.temperature);

        let q = self.system.q as u128;
        self.fates[1..].iter_mut().for_each(|fate| *fate = ((u128::from(rng.next_u64()) * q) >> 64) as u8);
        self.move_clusters(spins, |_, fate, _| fate)
    }
}

/// Whether every bond, and the field, only ever favours equal Potts values. A cluster may then take any value.
fn can_repaint(system: &SpinSystem) -> bool {
    let has_plain_bonds = system.lattice.has_positive_weights() && !system.lattice.has_site_fields();
    system.is_potts() && has_plain_bonds && system.coupling >= 0.0 && system.field >= 0.0
}

impl Kernel for SwendsenWang {
    fn step(&mut self, state: &mut State, rng: &mut ChainRng, _parallel: bool) -> Tally {
        let spins = &mut state.spins;
        let moved = if can_repaint(&self.system) {
            self.repaint_clusters(spins, rng)
        } else {
            self.reflect_clusters(spins, rng)
        };
        state.energy = self.system.energy_per_site(&state.spins, false);
        Tally::certain(moved)
    }
}
