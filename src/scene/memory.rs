//! Refusing a run that cannot fit, before anything is allocated for it.

use std::sync::LazyLock;

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

use super::Scene;
use crate::base::{Error, Result};
use crate::sampler::{REPLICAS, Sampler, TILE};

/// A chain's statistics and tables, besides what grows with the sites.
const BYTES_A_CHAIN: f64 = 300e3;
const BYTES_A_STATION: f64 = 1e6;
const BYTES_A_TILED_SITE: usize = 16;
/// Off the lattice, each coordinate has block means of its own.
const RECORD_BYTES_A_COORDINATE: usize = 1024;
/// The chains that check the others' answers.
const WITNESS_BYTES_A_SITE: usize = 20;
/// Off the square torus: the weights of the bonds, and the transforms of the leading chains.
const LATTICE_BYTES_A_SITE: usize = 48;
/// The links and weights of a graph's bond, and a sweep's note of where each of its sites is.
const BYTES_A_LISTED_BOND: usize = 40;
const BYTES_A_LISTED_SITE: usize = 16;
/// A copy of a site's spin, and of its momentum.
const SAVED_BYTES_A_SITE: [usize; 2] = [1, 9];

#[derive(Clone, Copy)]
struct Limit {
    bytes: u64,
    /// What sets it, as the subject and verb of a sentence.
    source: &'static str,
}

/// The tightest limit on this process that the system tells of.
static LIMIT: LazyLock<Option<Limit>> = LazyLock::new(|| {
    let mut system = System::new();
    system.refresh_memory();
    let id = sysinfo::get_current_pid().ok();
    let only_memory = ProcessRefreshKind::nothing().with_memory();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(id.as_slice()), false, only_memory);
    let process = id.and_then(|id| system.process(id));

    // In a container, the root group may be the only one in sight.
    let group = process.and_then(sysinfo::Process::cgroup_limits).or_else(|| system.cgroup_limits());
    let limits = [
        (Some(system.total_memory()), "the machine has"),
        (group.map(|group| group.total_memory), "this job or container may use"),
        (left_under_ulimit(process.map_or(0, sysinfo::Process::virtual_memory)), "ulimit leaves"),
    ];
    let known = limits.into_iter().filter_map(|(bytes, source)| Some(Limit { bytes: bytes?, source }));
    known.filter(|limit| limit.bytes > 0).min_by_key(|limit| limit.bytes)
});

#[cfg(unix)]
fn left_under_ulimit(mapped: u64) -> Option<u64> {
    use rustix::process::{Resource, getrlimit};
    let addresses = getrlimit(Resource::As).current.map(|limit| limit.saturating_sub(mapped).max(1));
    [addresses, getrlimit(Resource::Data).current].into_iter().flatten().min()
}

#[cfg(not(unix))]
fn left_under_ulimit(_mapped: u64) -> Option<u64> {
    None
}

/// A ladder needs rungs in proportion to the spread of the energy.
fn likely_replicas(sampler: &Sampler, sites: usize) -> f64 {
    let added = (3.0 * (sites as f64).sqrt()).min(128.0);
    sampler.parameter(REPLICAS.key).unwrap_or(added + sampler.stations.len() as f64)
}

/// With `saving`, it also counts the copy that a saved state is written from.
pub(super) fn check(scene: &Scene, saving: bool) -> Result<()> {
    let (sites, chains) = (scene.model.dim(), scene.run.chains);
    let of_chain = |sampler: &Sampler| {
        let tiled = sampler.with_defaults(&scene.model).value(&TILE) > 0.0;
        let running = if tiled { BYTES_A_TILED_SITE } else { sampler.kind.bytes_a_site };
        let saved = if saving { SAVED_BYTES_A_SITE[usize::from(sampler.takes(&TILE))] } else { 0 };
        let recorded = if scene.model.has_lattice() { 0 } else { RECORD_BYTES_A_COORDINATE };
        let running = running + scene.model.graph().map_or(0, |_| BYTES_A_LISTED_SITE);
        let copies = if sampler.takes(&REPLICAS) { likely_replicas(sampler, sites) } else { 1.0 };
        let of_stations = sampler.stations.len() as f64 * BYTES_A_STATION;
        ((sites * (running + saved + recorded) + 20 * scene.model.levels().pow(2)) as f64 + BYTES_A_CHAIN) * copies
            + of_stations
    };
    let is_general = scene.model.as_clock().is_some_and(|clock| clock.as_torus().is_none());
    let shared = WITNESS_BYTES_A_SITE + if is_general { LATTICE_BYTES_A_SITE } else { 0 };
    let of_bonds = scene.model.graph().map_or(0, |graph| graph.bonds.len() * BYTES_A_LISTED_BOND);
    let needed = scene.samplers.iter().map(of_chain).sum::<f64>() * chains as f64 + (sites * shared + of_bonds) as f64;
    match *LIMIT {
        Some(Limit { bytes, source }) if needed > 0.85 * bytes as f64 => Err(Error::input(format!(
            "this run needs about {:.2} GB of memory ({sites} sites × {chains} chains × {} samplers), and {source} \
             {:.2} GB; use fewer chains or samplers, or a smaller size",
            needed / 0.85e9,
            scene.samplers.len(),
            bytes as f64 / 1e9
        ))),
        _ => Ok(()),
    }
}
