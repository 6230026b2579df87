//! A graph of the user's own, in place of a lattice.

mod builder;
mod colouring;
mod labels;
mod layout;
mod listed;
mod read;
#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::{Mutex, OnceLock, PoisonError};

use crate::base::Result;
use crate::input::DataFile;
use colouring::Colouring;
use labels::Names;
pub(crate) use layout::Layout;
pub(crate) use read::{Format, ReadOptions};

/// A model is `Copy`, so it cannot own its graph. Each graph is therefore kept once, until the program ends.
static KNOWN: Mutex<Vec<&'static Graph>> = Mutex::new(Vec::new());

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Bond {
    /// The lower number first.
    pub ends: [u32; 2],
    pub weight: f64,
}

/// Whose energy a file states, if it states one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Convention {
    /// It gives only weights.
    Weights,
    /// dimod's, on spins of ±1 or on bits. Its signs are reversed on reading, so that it is H at J = 1.
    Spins,
    Bits,
}

pub(crate) struct Graph {
    pub names: Names,
    /// In rising order of their ends. None is a loop, a repeat or of weight 0.
    pub bonds: Vec<Bond>,
    /// Each site's own field, as the weight of a bond to a spin that stays at 0. Empty if there are none.
    pub fields: Vec<f64>,
    /// What every state adds to −H/J.
    pub constant: f64,
    pub convention: Convention,
    /// Whether turning bits into spins may have rounded small terms away beside large ones.
    pub has_lost_terms: bool,
    /// What was read, in one line.
    pub reading: String,
    /// `None` if a scene lists the bonds itself.
    pub file: Option<DataFile>,
    /// What it takes to read that file as this graph again.
    pub options: ReadOptions,
    pub weights: Weights,
    pub colouring: Colouring,
    /// Equal for equal graphs, whatever files they came from.
    fingerprint: u64,
    layout: OnceLock<Layout>,
    is_as_in_version_2: OnceLock<bool>,
}

/// What the bonds are like, all in all.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Weights {
    pub sum: f64,
    pub sum_of_sizes: f64,
    pub sum_of_squares: f64,
    pub largest: f64,
    /// The sum of the sizes of the fields.
    pub fields: f64,
    /// Whether any is positive, and whether any is negative.
    pub signs: [bool; 2],
    /// Whether each is 1 or −1.
    pub are_units: bool,
    /// The most bonds at one site.
    pub most_neighbours: usize,
}

impl Graph {
    pub fn read(file: DataFile, options: &ReadOptions) -> Result<&'static Self> {
        let is_same = |graph: &Self| {
            let Some(own) = &graph.file else { return false };
            graph.options == *options
                && (&own.path, own.is_detached, &own.bytes) == (&file.path, file.is_detached, &file.bytes)
        };
        if let Some(known) = find(is_same) {
            return Ok(known);
        }
        let graph = read::read(&file, options)?;
        Ok(keep(Self { file: Some(file), options: options.clone(), ..graph }))
    }

    /// For a scene of version 2. A file that is refused today keeps the reading that it had then.
    pub fn read_for_scene_of_version_2(file: DataFile) -> Result<&'static Self> {
        let refusal = match Self::read(file.clone(), &ReadOptions::default()) {
            Ok(graph) => return Ok(graph),
            Err(refusal) => refusal,
        };
        let Ok(mut graph) = read::read(&file, &ReadOptions::VERSION_2) else { return Err(refusal) };
        graph.reading = format!("{}. Check it, since `version: 3` would refuse the file: {refusal}", graph.reading);
        Ok(keep(Self { file: Some(file), options: ReadOptions::VERSION_2, ..graph }))
    }

    /// For a saved state of version 2, whose chains stand on the very sites and bonds that its file gave then.
    pub fn read_for_state_of_version_2(file: DataFile) -> Result<&'static Self> {
        let then = read::read(&file, &ReadOptions::VERSION_2)?;
        match Self::read(file.clone(), &ReadOptions::default()) {
            Ok(today) if *today == then => Ok(today),
            _ => Ok(keep(Self { file: Some(file), options: ReadOptions::VERSION_2, ..then })),
        }
    }

    /// Whether version 2 took its file for this same graph, so that what was measured then still holds.
    pub fn is_as_in_version_2(&self) -> bool {
        let then = |file: &DataFile| read::read(file, &ReadOptions::VERSION_2);
        let is_same = || self.file.as_ref().is_none_or(|file| then(file).is_ok_and(|then| then == *self));
        *self.is_as_in_version_2.get_or_init(is_same)
    }

    /// From the rows of an edge list, as a scene gives them. Errors name the row's number as a line of `place`.
    pub fn from_rows(rows: &[Vec<f64>], place: &str) -> Result<&'static Self> {
        let graph = listed::read(rows, place)?;
        Ok(find(|known| known.file.is_none() && *known == graph).unwrap_or_else(|| keep(graph)))
    }

    pub fn sites(&self) -> usize {
        self.names.len()
    }

    /// The name of its file, or else `graph`.
    pub fn title(&self) -> String {
        self.file.as_ref().map_or_else(|| "graph".to_owned(), DataFile::name)
    }

    /// The root mean square of what a site's bonds and field add up to among random spins.
    pub fn typical_pull(&self) -> f64 {
        let of_fields: f64 = self.fields.iter().map(|field| field * field).sum();
        ((2.0 * self.weights.sum_of_squares + of_fields) / self.sites() as f64).sqrt()
    }

    /// The weight of the bonds whose ends differ.
    pub fn cut(&self, values: &[u8]) -> f64 {
        let is_cut = |bond: &&Bond| values[bond.ends[0] as usize] != values[bond.ends[1] as usize];
        self.bonds.iter().filter(is_cut).fold(0.0, |sum, bond| sum + bond.weight)
    }

    /// The first call may take a second.
    pub fn layout(&self) -> &Layout {
        self.layout.get_or_init(|| Layout::of(self))
    }
}

fn find(test: impl Fn(&Graph) -> bool) -> Option<&'static Graph> {
    KNOWN.lock().unwrap_or_else(PoisonError::into_inner).iter().copied().find(|graph| test(graph))
}

fn keep(graph: Graph) -> &'static Graph {
    let graph = Box::leak(Box::new(graph));
    KNOWN.lock().unwrap_or_else(PoisonError::into_inner).push(graph);
    graph
}

impl PartialEq for Graph {
    fn eq(&self, other: &Self) -> bool {
        self.fingerprint == other.fingerprint
    }
}

impl fmt::Debug for Graph {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "graph {:016x}", self.fingerprint)
    }
}
