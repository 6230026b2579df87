//! A scene's file, and how to tell it from a graph's.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use flate2::read::MultiGzDecoder;

use super::node::skip_blanks;
use super::tidy::{tidy, word_length};
use crate::base::{Error, Result, files};
use crate::input::{DataFile, is_gzip, text::decode};

const LARGEST: usize = 4 << 20;
/// The beginning of a file that says what it is.
const GLIMPSE: usize = 1 << 16;

pub(super) enum Contents {
    Scene(String),
    Graph(DataFile),
}

pub(super) fn read(path: &Path) -> Result<String> {
    let (beginning, _) = begin(path)?;
    into_text(path, &unpacked(&beginning))
}

/// The file is read once, so it may be a pipe.
pub(super) fn read_scene_or_graph(path: &Path) -> Result<Contents> {
    let (beginning, rest) = begin(path)?;
    let plain = unpacked(&beginning);
    if files::extension(path) == "ron" || !is_like_graph(&plain[..plain.len().min(GLIMPSE)]) {
        return into_text(path, &plain).map(Contents::Scene);
    }
    DataFile::read(path, beginning.chain(rest)).map(Contents::Graph)
}

/// More bytes than a scene may have from under gzip, if there are so many. What is damaged stays packed.
fn unpacked(beginning: &[u8]) -> Cow<'_, [u8]> {
    let mut bytes = Vec::new();
    let mut decoder = MultiGzDecoder::new(beginning).take(LARGEST as u64 + 1);
    if is_gzip(beginning) && decoder.read_to_end(&mut bytes).is_ok() { bytes.into() } else { beginning.into() }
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

/// A scene begins with a bracket, perhaps after a name or an attribute. So does a name such as `(0, 1)`.
fn is_like_graph(glimpse: &[u8]) -> bool {
    // The glimpse may end within a letter.
    let text = (0..4).find_map(|cut| decode(&glimpse[..glimpse.len().checked_sub(cut)?]).ok());
    let Some(text) = text.map(|text| tidy(&text)) else { return true };
    let start = skip_blanks(&text);
    if start.is_empty() {
        // Rows that begin like comments may be bonds, and the graph's reader says best what is amiss.
        return !text.trim().is_empty();
    }
    let Some(inside) = skip_blanks(&start[word_length(start)..]).strip_prefix('(').map(skip_blanks) else {
        return !start.starts_with("#!");
    };
    let begins_with_field = word_length(inside) > 0 && skip_blanks(&inside[word_length(inside)..]).starts_with(':');
    let is_unnamed = start.starts_with('(');
    let begins_with_word = inside.starts_with(char::is_alphabetic);
    let has_fields = begins_with_field || inside.starts_with(')');
    !((begins_with_word && text.contains("model")) || (is_unnamed && has_fields))
}

pub(super) fn check_size(bytes: usize) -> Result<()> {
    if bytes > LARGEST { Err(Error::input("a scene may be at most 4 MB; is this the right file?")) } else { Ok(()) }
}
