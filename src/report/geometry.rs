//! Where a lattice's sites are and how they are bonded, for those who analyse its draws themselves.

use super::Folder;
use super::csv::as_text;
use crate::base::names::printable;
use crate::base::{Result, files};
use crate::lattice::{Adjacency, Crystal, Graph, Lattice, Sites};

/// Sites are numbered from 0, as the last axis of the draws is.
pub(super) fn write(folder: &Folder, lattice: &Lattice) -> Result<()> {
    let adjacency = lattice.adjacency();
    match &lattice.sites {
        Sites::Crystal(crystal) => write_crystal(folder, crystal, &adjacency),
        Sites::Graph(graph) => write_graph(folder, graph, &adjacency),
    }
}

fn write_crystal(folder: &Folder, crystal: &Crystal, adjacency: &Adjacency) -> Result<()> {
    files::write_with(&folder.claim("sites.csv")?, |file| {
        writeln!(file, "site,x,y,z,sublattice,vacant")?;
        (0..crystal.places()).try_for_each(|site| {
            let (cell, basis) = crystal.locate(site);
            let [x, y, z] = crystal.position(cell, basis);
            let sublattice = crystal.unit_cell.sublattices.at(cell, basis);
            writeln!(file, "{site},{x},{y},{z},{},{}", sublattice + 1, adjacency.is_vacant(site))
        })
    })?;
    files::write_with(&folder.claim("bonds.csv")?, |file| {
        writeln!(file, "from,to,weight")?;
        adjacency.bonds().try_for_each(|(start, end, weight)| writeln!(file, "{start},{end},{weight}"))
    })
}

/// Bonds name their sites as the user does.
fn write_graph(folder: &Folder, graph: &Graph, adjacency: &Adjacency) -> Result<()> {
    files::write_with(&folder.claim("sites.csv")?, |file| {
        writeln!(file, "site,name,field,vacant")?;
        (0..graph.sites()).try_for_each(|site| {
            writeln!(
                file,
                "{site},{},{},{}",
                name_cell(graph, site),
                adjacency.site_field(site),
                adjacency.is_vacant(site)
            )
        })
    })?;
    files::write_with(&folder.claim("bonds.csv")?, |file| {
        writeln!(file, "from,to,weight")?;
        adjacency.bonds().try_for_each(|(start, end, weight)| {
            writeln!(file, "{},{},{weight}", name_cell(graph, start), name_cell(graph, end))
        })
    })
}

/// A site's name as a cell of CSV.
pub(super) fn name_cell(graph: &Graph, site: usize) -> String {
    let name = graph.names.of(site);
    if graph.names.are_words() { format!("\"{}\"", as_text(&printable(&name)).replace('"', "\"\"")) } else { name }
}
