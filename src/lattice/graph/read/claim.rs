//! What a format makes of a table that has no mark, and the question that two such readings raise.

use super::Format;
use crate::base::names::Named;
use crate::base::{Error, Result};
use crate::input::DataFile;
use crate::lattice::Graph;

/// A format's word that a table has its shape. A fault does not withdraw it, since the file may be cut short.
pub(super) struct Claim {
    format: Format,
    pub graph: Result<Graph>,
    /// Whether no other format would have this shape but by a rare chance.
    pub is_sure: bool,
}

impl Claim {
    pub fn new(format: Format, graph: Result<Graph>) -> Self {
        Self { format, graph, is_sure: false }
    }

    pub fn sure_if(self, is_sure: bool) -> Self {
        Self { is_sure, ..self }
    }
}

/// Several readings of one thing.
pub(super) struct Doubt {
    line: u32,
    subject: String,
    /// What it would be, and the setting that says so.
    readings: Vec<(String, String)>,
}

impl Doubt {
    pub fn about(subject: impl Into<String>, line: u32) -> Self {
        Self { line, subject: subject.into(), readings: Vec::new() }
    }

    pub fn or(mut self, what: &str, setting: &str) -> Self {
        self.readings.push((what.to_owned(), setting.to_owned()));
        self
    }

    pub fn or_format(self, format: Format) -> Self {
        self.or(format.label(), &format.setting())
    }

    /// With the readings of other formats too.
    pub fn beside(self, claims: &[Claim]) -> Self {
        claims.iter().fold(self, |doubt, claim| doubt.or_format(claim.format))
    }

    pub fn message(&self) -> String {
        let readings: Vec<_> = self.readings.iter().map(|(what, setting)| format!("{what} (`{setting}`)")).collect();
        let example = self.readings.first().map_or("", |(_, setting)| setting);
        format!("{} could be {}; {}", self.subject, readings.join(", or "), how_to_say(example))
    }

    pub fn into_error(self, file: &DataFile) -> Error {
        file.error_at(self.line, self.message())
    }
}

fn how_to_say(setting: &str) -> String {
    format!("say which beside `graph` in a scene, or by a flag such as `--set {}`", setting.replacen(": ", "=", 1))
}

/// Why a file was not read.
pub(super) enum Refusal {
    Fault(Error),
    Doubt(Doubt),
}

impl Refusal {
    pub fn into_error(self, file: &DataFile) -> Error {
        match self {
            Self::Fault(error) => error,
            Self::Doubt(doubt) => doubt.into_error(file),
        }
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Fault(error)
    }
}

impl From<Doubt> for Refusal {
    fn from(doubt: Doubt) -> Self {
        Self::Doubt(doubt)
    }
}

/// The graph on which all the claims agree. There is at least one claim.
pub(super) fn settle(file: &DataFile, mut claims: Vec<Claim>) -> Result<Graph> {
    claims.dedup_by(|a, b| a.graph.is_ok() && a.graph == b.graph);
    if claims.len() == 1 {
        return claims.swap_remove(0).graph;
    }

    let fault = claims.iter().find_map(|claim| claim.graph.as_ref().err());
    let doubt = Doubt::about("the file", 0).beside(&claims);
    match fault {
        Some(fault) => Err(Error::input(format!("{fault} (As it stands, {}.)", doubt.message()))),
        None => Err(doubt.into_error(file)),
    }
}
