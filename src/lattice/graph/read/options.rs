//! What the user may say of a graph's file, where its contents leave a doubt.

use crate::base::Result;
use crate::base::names::{Named, named_enum};
use crate::input::DataFile;
use crate::lattice::Convention;

named_enum! {
    /// What a file with no mark of its own may be.
    pub(crate) enum Format as "format" {
        EdgeList = "an edge list",
        NumberedEdgeList = "an edge list whose first column numbers its rows",
        AdjacencyList = "an adjacency list",
        Matrix = "an adjacency matrix",
        Rudy = "a graph under its numbers of sites and bonds",
        Qubo = "the Q of a QUBO x·Qx",
        Spins = "the terms of an energy of spins",
        Bits = "the terms of an energy of bits",
        Version2 = "whatever version 2 of the scene format took it for",
    }
}

impl Format {
    /// As a scene gives it.
    pub(super) fn setting(self) -> String {
        format!("format: {}", self.name())
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct ReadOptions {
    pub format: Option<Format>,
    /// Whether a row above the data names or counts it.
    pub header: Option<bool>,
    /// The column or attribute that holds the weights. If it is empty, every weight is 1.
    pub weight_from: Option<String>,
}

impl ReadOptions {
    /// Their names in a scene.
    pub const KEYS: [&str; 3] = ["format", "header", "weight_from"];
    pub(in crate::lattice::graph) const VERSION_2: Self =
        Self { format: Some(Format::Version2), header: None, weight_from: None };

    /// These, with whatever `stronger` gives in their place.
    pub fn overridden_by(self, stronger: &Self) -> Self {
        Self {
            format: stronger.format.or(self.format),
            header: stronger.header.or(self.header),
            weight_from: stronger.weight_from.clone().or(self.weight_from),
        }
    }

    pub(super) fn convention(&self) -> Convention {
        match self.format {
            Some(Format::Spins) => Convention::Spins,
            Some(Format::Bits | Format::Qubo) => Convention::Bits,
            _ => Convention::Weights,
        }
    }

    /// Refuses all that does not apply to a file that is `what`, and has no header or attributes to choose.
    pub(super) fn check(&self, file: &DataFile, what: &str, formats: &[Format]) -> Result<()> {
        self.check_format(file, what, formats)?;
        self.check_no_header(file, what)?;
        self.check_no_weight(file, what)
    }

    pub(super) fn check_format(&self, file: &DataFile, what: &str, formats: &[Format]) -> Result<()> {
        match self.format {
            Some(format) if !formats.contains(&format) => refuse(file, what, &format.setting()),
            _ => Ok(()),
        }
    }

    pub(super) fn check_no_header(&self, file: &DataFile, what: &str) -> Result<()> {
        if self.header.is_some() { refuse(file, what, "header") } else { Ok(()) }
    }

    pub(super) fn check_no_weight(&self, file: &DataFile, what: &str) -> Result<()> {
        if self.weight_from.is_some() { refuse(file, what, "weight_from") } else { Ok(()) }
    }
}

fn refuse(file: &DataFile, what: &str, setting: &str) -> Result<()> {
    Err(file.error(format!("this file is {what}, so `{setting}` does not apply; leave that out")))
}
