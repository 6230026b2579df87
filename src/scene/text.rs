//! From a file's bytes to text.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::base::{Error, Result};

const LARGEST: usize = 4 << 20;

pub(super) fn read(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(LARGEST as u64 + 1).read_to_end(&mut bytes));
    read.map_err(|cause| Error::reading(path, &cause))?;
    check_size(bytes.len()).and_then(|()| decode(&bytes)).map_err(|error| error.at(path.display()))
}

pub(super) fn check_size(bytes: usize) -> Result<()> {
    if bytes > LARGEST { Err(Error::input("a scene may be at most 4 MB; is this the right file?")) } else { Ok(()) }
}

pub(super) fn decode(bytes: &[u8]) -> Result<String> {
    // A scene begins with an ASCII character, so a zero beside it betrays UTF-16 with no byte-order mark.
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ if std::str::from_utf8(bytes).is_ok() => (UTF_8, 0),
        _ => (WINDOWS_1252, 0),
    });
    match encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]) {
        Some(text) if !text.contains('\0') => Ok(text.into_owned()),
        _ => Err(Error::input("this is not text in UTF-8, UTF-16 or Windows-1252; save the scene as UTF-8")),
    }
}
