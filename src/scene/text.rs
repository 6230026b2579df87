//! A scene's file, and how to tell it from a graph's.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::node::skip_blanks;
use super::tidy::{tidy, word_length};
use crate::base::{Error, Result, files};
use crate::input::{self, DataFile, text::decode};

const LARGEST: usize = 4 << 20;
/// The beginning of a file that says what it is.
const GLIMPSE: usize = 1 << 16;

pub(super) enum Contents {
    Scene(String),
    Graph(DataFile),
}

pub(super) fn read(path: &Path) -> Result<String> {
    let (beginning, _) = begin(path)?;
    into_text(path, &beginning)
}

/// The file is read once, so it may be a pipe.
pub(super) fn read_scene_or_graph(path: &Path) -> Result<Contents> {
    let (beginning, rest) = begin(path)?;
    if files::extension(path) == "ron" || !is_like_graph(&beginning[..beginning.len().min(GLIMPSE)]) {
        return into_text(path, &beginning).map(Contents::Scene);
    }
    DataFile::read(path, beginning.chain(rest)).map(Contents::Graph)
}

/// More bytes than a scene may have, if there are so many, and the file for the rest.
fn begin(path: &Path) -> Result<(Vec<u8>, File)> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| (&file).take(LARGEST as u64 + 1).read_to_end(&mut bytes).map(|_| file));
    read.map(|file| (bytes, file)).map_err(|cause| Error::reading(path, &cause))
}

fn into_text(path: &Path, bytes: &[u8]) -> Result<String> {
    let text = check_size(bytes.len()).and_then(|()| decode(bytes));
    text.map(String::from).map_err(|error| error.at(path.display()))
}

/// A scene begins with a bracket, perhaps after a name or an attribute.
fn is_like_graph(glimpse: &[u8]) -> bool {
    // The glimpse may end within a letter.
    let text = (0..4).find_map(|cut| decode(&glimpse[..glimpse.len().checked_sub(cut)?]).ok());
    let Some(text) = text.filter(|_| !input::is_npy(glimpse)).map(|text| tidy(&text)) else {
        return input::is_npy(glimpse);
    };
    let start = skip_blanks(&text);
    let is_bracketed = skip_blanks(&start[word_length(start)..]).starts_with('(') && text.contains("model");
    !(start.is_empty() || start.starts_with(['(', '#']) || is_bracketed)
}

pub(super) fn check_size(bytes: usize) -> Result<()> {
    if bytes > LARGEST { Err(Error::input("a scene may be at most 4 MB; is this the right file?")) } else { Ok(()) }
}
