use std::borrow::Cow;
use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;

use super::text;
use crate::base::{Error, Result, files, memory, names};

/// Of a file as it is stored, and again as it is unpacked.
const MOST_BYTES: usize = 2 << 30;
/// The bytes that are read between checks of the size.
const PIECE: usize = 1 << 20;

pub(crate) fn is_gzip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x1f\x8b")
}

/// A file that a model was read from. Its bytes are kept, so that a saved state can hold them.
#[derive(Clone)]
pub(crate) struct DataFile {
    /// Absolute, so that it does not depend on where a scene is saved.
    pub path: PathBuf,
    pub bytes: Vec<u8>,
    /// Whether the bytes came out of a saved state or a pipe, so that `path` may not have them.
    pub is_detached: bool,
    checksum: u32,
}

impl DataFile {
    pub fn new(path: PathBuf, bytes: Vec<u8>) -> Self {
        Self { path, checksum: crc32fast::hash(&bytes), bytes, is_detached: false }
    }

    pub fn detached(path: PathBuf, bytes: Vec<u8>) -> Self {
        Self { is_detached: true, ..Self::new(path, bytes) }
    }

    /// Only a plain file will do, since a scene from someone else could name a device that never ends.
    pub fn open(path: &Path) -> Result<Self> {
        let metadata = std::fs::metadata(path).map_err(|cause| Error::reading(path, &cause))?;
        if !metadata.is_file() {
            return Err(Error::input(format!("{} is not a file; name one", path.display())));
        }
        if metadata.len() > MOST_BYTES as u64 {
            return Err(too_large(path));
        }
        Self::read(path, File::open(path).map_err(|cause| Error::reading(path, &cause))?)
    }

    pub fn read(path: &Path, source: impl Read) -> Result<Self> {
        let bytes = read_within_limits(path, source, 0, |cause| Error::reading(path, cause))?;
        Ok(Self { is_detached: !path.is_file(), ..Self::new(files::resolved(path), bytes) })
    }

    /// What is inside if it is under gzip, and otherwise itself.
    pub fn unpacked(&self) -> Result<Cow<'_, Self>> {
        if !is_gzip(&self.bytes) {
            return Ok(Cow::Borrowed(self));
        }
        let bytes = self.unpack(MultiGzDecoder::new(&self.bytes[..]), 0)?;
        if is_gzip(&bytes) {
            return Err(self.error("this is gzip within gzip; unpack it once"));
        }
        Ok(Cow::Owned(Self::new(self.path.clone(), bytes)))
    }

    /// A packed part of this file, of which `earlier` bytes are unpacked already.
    pub(super) fn unpack(&self, part: impl Read, earlier: usize) -> Result<Vec<u8>> {
        let damaged = |cause: &std::io::Error| self.error(format!("it cannot be unpacked ({cause}); is it cut short?"));
        read_within_limits(&self.path, part, earlier, damaged)
    }

    pub fn text(&self) -> Result<Cow<'_, str>> {
        // Text in another encoding than UTF-8 is copied, and may grow threefold.
        if std::str::from_utf8(&self.bytes).is_err() || self.bytes.iter().take(4).any(|&byte| byte == 0) {
            self.check_memory(3 * self.bytes.len())?;
        }
        text::decode(&self.bytes).map_err(|error| error.at(self.path.display()))
    }

    /// Refuses the file if there is no room for this many bytes beside its own.
    pub fn check_memory(&self, bytes: usize) -> Result<()> {
        check_memory(&self.path, self.bytes.len() + bytes)
    }

    /// Without its folder, and safe to print.
    pub fn name(&self) -> String {
        names::excerpt(&self.path.file_name().unwrap_or_default().to_string_lossy())
    }

    /// What changes when the contents do.
    pub fn fingerprint(&self) -> String {
        format!("{:08x}-{}", self.checksum, self.bytes.len())
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::input(message).at(self.path.display())
    }

    /// Line 0 is none, as in a binary file.
    pub fn error_at(&self, line: u32, message: impl Into<String>) -> Error {
        match line {
            0 => self.error(message),
            _ => Error::input(message).at(format_args!("{}:{line}", self.path.display())),
        }
    }
}

fn read_within_limits(
    path: &Path,
    mut source: impl Read,
    earlier: usize,
    failure: impl Fn(&std::io::Error) -> Error,
) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut piece = Vec::new();
    loop {
        piece.clear();
        source.by_ref().take(PIECE as u64).read_to_end(&mut piece).map_err(|cause| failure(&cause))?;
        if piece.is_empty() {
            bytes.shrink_to_fit();
            return Ok(bytes);
        }

        let length = bytes.len() + piece.len();
        if earlier + length > MOST_BYTES {
            return Err(too_large(path));
        }
        if length > bytes.capacity() {
            let capacity = length + length / 4;
            check_memory(path, earlier + capacity)?;
            bytes.reserve_exact(capacity - bytes.len());
        }
        bytes.extend_from_slice(&piece);
    }
}

fn check_memory(path: &Path, bytes: usize) -> Result<()> {
    let mend = "it may need more still, so allow it more, or take a smaller file";
    memory::check(bytes as f64, "reading it", mend).map_err(|error| error.at(path.display()))
}

fn too_large(path: &Path) -> Error {
    Error::input("a file of data may be at most 2 GB, unpacked; is this the right one?").at(path.display())
}

impl fmt::Debug for DataFile {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.fmt(out)
    }
}
