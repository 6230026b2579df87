//! The file of a saved state: [`MAGIC`], the format version and a CRC-32 of the rest (each four bytes,
//! little-endian), then CBOR.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::Path;

use super::mirror::Convert;
use super::state_types::{Contents, HeldFile};
use super::version_1;
use crate::base::files::{self, Draft};
use crate::base::{Error, Result, memory};
use crate::engine::{SavedState, damaged};
use crate::input::DataFile;
use crate::scene::Scene;

const MAGIC: &[u8; 16] = b"spinscope state\n";
const VERSION: u32 = 3;

impl SavedState {
    /// Reads a state that the window or `spinscope run --save-state` wrote.
    ///
    /// # Errors
    /// If the file cannot be read, is damaged, or comes from a newer release.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        // It is held as bytes, as its stored types, and as chains.
        let length = path.metadata().map_or(0, |metadata| metadata.len());
        memory::check(4.0 * length as f64, path.display(), "allow it more")?;
        let bytes = std::fs::read(path).map_err(|cause| Error::reading(path, &cause))?;
        Self::decode(&bytes).map_err(|error| error.at(path.display()))
    }

    /// Whether the file looks like a state. A pipe can be read only once, so it never does.
    pub(super) fn is_at(path: &Path) -> bool {
        path.is_file() && (files::extension(path) == "state" || has_magic(path))
    }

    /// A state replaces an earlier state or an empty file, and nothing else.
    pub(crate) fn check_replaceable(path: &Path) -> Result<()> {
        let has_contents = path.metadata().is_ok_and(|old| old.is_file() && old.len() > 0);
        if has_contents && !has_magic(path) {
            return Err(Error::input(format!(
                "{} is not a saved state, and would be overwritten; remove it, or choose another name",
                path.display()
            )));
        }
        Ok(())
    }

    pub(crate) fn save(self, path: &Path) -> Result<()> {
        let contents = self.into_contents()?;
        let mut draft = Draft::new(path)?;
        draft.edit(|file| write(&contents, file))?;
        draft.publish()
    }

    pub(super) fn into_contents(self) -> Result<Contents> {
        let held = |file: &DataFile| HeldFile { path: files::portable(&file.path), bytes: file.bytes.clone() };
        Ok(Contents {
            files: self.scene.model.files().into_iter().map(held).collect(),
            program: crate::PROGRAM.to_owned(),
            scene: self.scene.to_ron()?,
            ensembles: self.ensembles.convert(),
            drawn: self.drawn.convert(),
        })
    }

    pub(super) fn decode(bytes: &[u8]) -> Result<Self> {
        let rest = bytes.strip_prefix(MAGIC).ok_or_else(|| Error::input("this is not a saved state of spinscope"))?;
        let (version, rest) = rest.split_first_chunk().ok_or_else(damaged)?;
        let (checksum, body) = rest.split_first_chunk().ok_or_else(damaged)?;
        let version = u32::from_le_bytes(*version);
        if version > VERSION {
            return Err(Error::input(format!(
                "this state has version {version}, and this spinscope reads up to {VERSION}; install a newer one"
            )));
        }
        if version == 0 || u32::from_le_bytes(*checksum) != crc32fast::hash(body) {
            return Err(damaged());
        }
        let contents: Contents = ciborium::from_reader(body).map_err(|_| damaged())?;
        let files: Vec<_> =
            contents.files.into_iter().map(|file| DataFile::detached(file.path.into(), file.bytes)).collect();
        let mut state = Self {
            scene: Scene::with_files(&contents.scene, &files)?,
            ensembles: contents.ensembles.convert(),
            drawn: contents.drawn.convert(),
        };
        if version == 1 {
            version_1::migrate_state(&mut state);
        }
        Ok(state)
    }
}

fn has_magic(path: &Path) -> bool {
    let mut start = [0; MAGIC.len()];
    File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == *MAGIC
}

/// Streams the contents out, so that a large state is never in memory a third time.
pub(super) fn write(contents: &Contents, out: &mut (impl Write + Seek)) -> io::Result<()> {
    out.write_all(&[&MAGIC[..], &VERSION.to_le_bytes(), &[0; 4]].concat())?;
    let mut body = BufWriter::with_capacity(1 << 16, Summed { out: &mut *out, hasher: crc32fast::Hasher::new() });
    ciborium::into_writer(contents, &mut body).map_err(|failure| match failure {
        ciborium::ser::Error::Io(cause) => cause,
        ciborium::ser::Error::Value(message) => io::Error::other(message),
    })?;
    let checksum = body.into_inner().map_err(io::IntoInnerError::into_error)?.hasher.finalize();
    out.seek(SeekFrom::Start(MAGIC.len() as u64 + 4))?;
    out.write_all(&checksum.to_le_bytes())
}

/// Keeps the checksum of what passes through.
struct Summed<W> {
    out: W,
    hasher: crc32fast::Hasher,
}

impl<W: Write> Write for Summed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.out.write(bytes).inspect(|&written| self.hasher.update(&bytes[..written]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
