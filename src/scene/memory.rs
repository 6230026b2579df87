//! The memory that a run needs.

use super::Scene;
use crate::base::{Result, memory};
use crate::lattice::{Lattice, SweepOrder};
use crate::model::Model;
use crate::sampler::{PAIRED, REPLICAS, Sampler, TILE};

/// The block means of all the chains, and the copies that summaries and figures make of them.
const BYTES_A_RUN: f64 = 50e6;
/// Off the lattice, W with its factors, and the work of finding them.
const BYTES_A_PAIR_OF_COORDINATES: usize = 96;
/// A chain's statistics and tables, besides what grows with the sites.
const BYTES_A_CHAIN: f64 = 300e3;
const BYTES_A_STATION: f64 = 1e6;
const BYTES_A_TILED_SITE: usize = 16;
/// The lists by which tiles are gathered, which all chains share. Warm-up holds two while it changes the tile.
const LAYOUT_BYTES_A_NEIGHBOUR: usize = 12;
/// On a graph, a stiffness for each site with what follows from it.
const BYTES_A_SCALED_SITE: usize = 48;
/// Off the lattice, each coordinate has block means of its own.
const RECORD_BYTES_A_COORDINATE: usize = 1024;
/// The chains that check the others' answers, and the transforms of the leading chains.
const WITNESS_BYTES_A_SITE: usize = 72;
/// Off the square torus: the weights of the bonds, and a transform for each site of a cell.
const LATTICE_BYTES_A_SITE: usize = 48;
/// A graph's bond with its links and weights.
const BYTES_A_LISTED_BOND: usize = 56;
/// Where planes will not do: a site or a neighbour in the order of the sweep, and a chain's local field at a site.
const BYTES_AN_ORDERED_ENTRY: usize = 12;
const BYTES_A_LOCAL_FIELD: usize = 10;
/// A copy of a site's spin, and of its momentum.
const SAVED_BYTES_A_SITE: [usize; 2] = [1, 9];

/// A ladder needs rungs in proportion to the spread of the energy.
fn likely_replicas(sampler: &Sampler, sites: usize) -> f64 {
    let added = (3.0 * (sites as f64).sqrt()).min(128.0);
    sampler.given(&REPLICAS).unwrap_or(added + sampler.stations.len() as f64)
}

/// What all chains share if their sweeps cannot go by planes, as with real weights or many values; otherwise zero.
fn sweep_order_bytes(model: &Model) -> usize {
    let Some(lattice) = model.lattice() else { return 0 };
    let (sites, q) = (model.dim(), model.levels());
    let is_weighted = !lattice.has_unit_weights() || (q > 2 && !lattice.has_positive_weights());
    let neighbours = match lattice.graph() {
        Some(graph) => 2 * graph.bonds.len() + graph.fields.len(),
        None if is_weighted || q > 16 || lattice.geometry().is_none() => sites * lattice.most_neighbours(),
        None => return 0,
    };
    let of_matrix = if SweepOrder::is_dense(sites, neighbours) { sites * sites * size_of::<f64>() } else { 0 };
    (sites + neighbours) * BYTES_AN_ORDERED_ENTRY + of_matrix
}

/// With `saving`, it also counts the copy that a saved state is written from.
pub(super) fn needed(scene: &Scene, saving: bool) -> f64 {
    let (sites, chains) = (scene.model.dim(), scene.run.chains);
    let of_sweeps = sweep_order_bytes(&scene.model);
    let of_chain = |sampler: &Sampler| {
        // Warm-up tries the whole lattice only if it is small.
        let tiled = sampler.with_defaults(&scene.model).given(&TILE).map_or(sampler.takes(&TILE), |side| side > 0.0);
        let running = if tiled { BYTES_A_TILED_SITE } else { sampler.kind.bytes_a_site };
        let is_scaled = scene.model.graph().is_some() && sampler.with_defaults(&scene.model).is_scaled();
        let running = running + if is_scaled { BYTES_A_SCALED_SITE } else { 0 };
        let saved = if saving { SAVED_BYTES_A_SITE[usize::from(sampler.takes(&TILE))] } else { 0 };
        let recorded = if scene.model.has_lattice() { 0 } else { RECORD_BYTES_A_COORDINATE };
        let running = running + if of_sweeps > 0 { BYTES_A_LOCAL_FIELD } else { 0 };
        let has_rungs = sampler.takes(&REPLICAS) || sampler.has_weights();
        let copies = if has_rungs { likely_replicas(sampler, sites) } else { 1.0 };
        let copies = if sampler.with_defaults(&scene.model).value(&PAIRED) > 0.0 { 2.0 * copies } else { copies };
        let of_stations = sampler.stations.len() as f64 * BYTES_A_STATION;
        ((sites * (running + saved + recorded) + 20 * scene.model.levels().pow(2)) as f64 + BYTES_A_CHAIN) * copies
            + of_stations
    };
    let is_general = scene.model.is_potts() || scene.model.lattice().is_some_and(|lattice| !lattice.is_square_torus());
    let shared = WITNESS_BYTES_A_SITE + if is_general { LATTICE_BYTES_A_SITE } else { 0 };
    let has_layout = scene.model.crystal().is_some() && scene.samplers.iter().any(|sampler| sampler.takes(&TILE));
    let neighbours = scene.model.lattice().map_or(0, Lattice::most_neighbours);
    let shared = shared + if has_layout { neighbours * LAYOUT_BYTES_A_NEIGHBOUR } else { 0 };
    let of_bonds = scene.model.graph().map_or(0, |graph| graph.bonds.len() * BYTES_A_LISTED_BOND);
    let own_cell = scene.model.crystal().filter(|crystal| !crystal.is_plain());
    let shared = shared + own_cell.map_or(0, |crystal| crystal.unit_cell.slots() * size_of::<f64>());
    // A saved state holds a copy of each file.
    let copies = if saving { 2 } else { 1 };
    let of_files: usize = scene.model.files().iter().map(|file| copies * file.bytes.len()).sum();
    let of_chains = scene.samplers.iter().map(of_chain).sum::<f64>() * chains as f64;
    let of_matrices = if scene.model.has_lattice() { 0 } else { sites * sites * BYTES_A_PAIR_OF_COORDINATES };
    BYTES_A_RUN + of_chains + (sites * shared + of_bonds + of_sweeps + of_files + of_matrices) as f64
}

pub(super) fn check(scene: &Scene, saving: bool) -> Result<()> {
    let (sites, chains, samplers) = (scene.model.dim(), scene.run.chains, scene.samplers.len());
    memory::check(
        needed(scene, saving),
        format_args!("this run ({sites} sites × {chains} chains × {samplers} samplers)"),
        "use fewer chains or samplers, or a smaller size",
    )
}
