//! Atomic writes: a file is either the old one, whole, or the new one, whole.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::{Error, Result};

/// A file under construction, which takes its real name on [`Draft::publish`] and vanishes otherwise.
pub(crate) struct Draft {
    file: NamedTempFile,
    destination: PathBuf,
}

impl Draft {
    pub fn new(path: &Path) -> Result<Self> {
        // Follow a link, so that the file it points to is replaced and the link survives.
        let destination = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let open = || -> io::Result<NamedTempFile> {
            let old = fs::metadata(&destination).ok();
            if old.as_ref().is_some_and(|old| !old.is_file()) {
                return Err(io::Error::other("it is not a regular file"));
            }
            if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
                return Err(io::Error::other("the file is read-only"));
            }
            let folder = destination.parent().filter(|folder| !folder.as_os_str().is_empty());
            // Opened by hand because a temporary file would otherwise be private to its owner.
            let create = |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
            let file =
                tempfile::Builder::new().prefix(".spinscope").make_in(folder.unwrap_or(Path::new(".")), create)?;
            if let Some(old) = old {
                file.as_file().set_permissions(old.permissions())?;
            }
            Ok(file)
        };
        let file = open().map_err(|cause| Error::writing(path, &cause))?;
        Ok(Self { file, destination })
    }

    /// Runs `edit` on the file, naming the destination if it fails.
    pub fn edit(&mut self, edit: impl FnOnce(&mut File) -> io::Result<()>) -> Result<()> {
        edit(self.file.as_file_mut()).map_err(|cause| Error::writing(&self.destination, &cause))
    }

    pub fn publish(mut self) -> Result<()> {
        self.edit(|file| file.sync_all())?;
        let Self { file, destination } = self;
        file.persist(&destination).map(drop).map_err(|failure| Error::writing(&destination, &failure.error))
    }
}

pub(crate) fn write_with(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut draft = Draft::new(path)?;
    draft.edit(|file| {
        let mut buffered = BufWriter::new(file);
        fill(&mut buffered)?;
        buffered.flush()
    })?;
    draft.publish()
}

pub(crate) fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    write_with(path, |file| file.write_all(bytes.as_ref()))
}

/// Fails now if `path` could not be written later, before hours go into its contents.
pub(crate) fn check_writable(path: &Path) -> Result<()> {
    Draft::new(path).map(drop)
}

pub(crate) fn create_folder(path: &Path) -> Result<()> {
    fs::create_dir_all(path).map_err(|cause| Error::writing(path, &cause))
}

/// The extension in lower case, or nothing.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_disk_leaves_the_old_file_whole_and_no_litter() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("scene.ron");
        write(&path, "old").unwrap();
        let error = write_with(&path, |file| {
            file.write_all(&vec![0; 100_000])?;
            Err(io::ErrorKind::StorageFull.into())
        });
        assert!(error.unwrap_err().to_string().contains("free some space"));
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn a_read_only_file_is_not_replaced() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("scene.ron");
        write(&path, "old").unwrap();
        let mut permissions = fs::metadata(&path).unwrap().permissions();
        permissions.set_readonly(true);
        fs::set_permissions(&path, permissions).unwrap();
        assert!(write(&path, "new").unwrap_err().to_string().contains("read-only"));
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
    }
}
