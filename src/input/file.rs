use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::base::{Error, Result, files, names};

const MOST_BYTES: u64 = 2 << 30;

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
        if metadata.len() > MOST_BYTES {
            return Err(too_large(path));
        }
        Self::read(path, File::open(path).map_err(|cause| Error::reading(path, &cause))?)
    }

    pub fn read(path: &Path, source: impl Read) -> Result<Self> {
        let mut bytes = Vec::new();
        source.take(MOST_BYTES + 1).read_to_end(&mut bytes).map_err(|cause| Error::reading(path, &cause))?;
        if bytes.len() as u64 > MOST_BYTES {
            return Err(too_large(path));
        }
        bytes.shrink_to_fit();
        Ok(Self { is_detached: !path.is_file(), ..Self::new(files::resolved(path), bytes) })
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

fn too_large(path: &Path) -> Error {
    Error::input("a file of data may be at most 2 GB; is this the right one?").at(path.display())
}

impl fmt::Debug for DataFile {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.fmt(out)
    }
}
