//! The file in which `locate` keeps its scans: a CRC-32 of the rest in four little-endian bytes, then CBOR.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::mirror::Convert;
use super::state_types;
use crate::base::{Result, files};
use crate::engine::Scan;

/// Version 3 added walks and realisations. The first version of this file is 2.
const VERSION: u32 = 3;

#[derive(Serialize, Deserialize)]
struct Contents {
    version: u32,
    /// What was asked, so that another search cannot pick these up.
    question: String,
    seconds: f64,
    scans: Vec<state_types::Scan>,
}

/// `seconds` is all the time spent so far.
pub(crate) fn write_scans(path: &Path, question: &str, seconds: f64, scans: &[Scan]) -> Result<()> {
    let contents =
        Contents { version: VERSION, question: question.to_owned(), seconds, scans: scans.to_vec().convert() };
    files::write_with(path, |file| {
        let mut body = Vec::new();
        ciborium::into_writer(&contents, &mut body).map_err(std::io::Error::other)?;
        file.write_all(&crc32fast::hash(&body).to_le_bytes())?;
        file.write_all(&body)
    })
}

/// `None` unless the file is whole and answers this question.
pub(crate) fn read_scans(path: &Path, question: &str) -> Option<(f64, Vec<Scan>)> {
    let bytes = std::fs::read(path).ok()?;
    let (_, body) =
        bytes.split_first_chunk().filter(|(sum, body)| u32::from_le_bytes(**sum) == crc32fast::hash(body))?;
    let contents: Contents = ciborium::from_reader(body).ok()?;
    ((2..=VERSION).contains(&contents.version) && contents.question == question)
        .then(|| (contents.seconds, contents.scans.convert()))
}
