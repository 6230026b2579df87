//! Atomic writes: a file is either the old one, whole, or the new one, whole.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::{Error, Result};

const DRAFT_PREFIX: &str = ".spinscope";
const DRAFT_LETTERS: usize = 6;
/// As many links in a row as Linux follows.
const MOST_LINKS: usize = 40;
/// A draft that is not locked and has been left alone this long has lost its writer.
const ABANDONED_AFTER: Duration = Duration::from_mins(1);

/// The drafts that must not outlive the process.
fn doomed() -> MutexGuard<'static, Vec<PathBuf>> {
    static DOOMED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    DOOMED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A file under construction, which takes its real name on [`Draft::publish`] and vanishes otherwise.
pub(crate) struct Draft {
    file: File,
    path: PathBuf,
    destination: PathBuf,
}

impl Draft {
    pub fn new(path: &Path) -> Result<Self> {
        Self::beside(path).map_err(|cause| Error::writing(path, &cause))
    }

    fn beside(path: &Path) -> io::Result<Self> {
        let destination = through_links(path)?;
        let old = fs::metadata(path).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return Err(io::Error::other("it is not a regular file"));
        }
        if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
            return Err(io::Error::other("the file is read-only"));
        }
        // Opened by hand because a temporary file would otherwise be private to its owner.
        let create = |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
        let mut doomed = doomed();
        let made = tempfile::Builder::new()
            .prefix(DRAFT_PREFIX)
            .rand_bytes(DRAFT_LETTERS)
            .make_in(folder_of(&destination), create)?;
        let (file, path) = made.keep()?;
        doomed.push(path.clone());
        drop(doomed);

        let draft = Self { file, path, destination };
        // The lock only tells others that it is in use, so a file system without locks is no obstacle.
        let _ = draft.file.try_lock();
        if let Some(old) = old {
            draft.file.set_permissions(old.permissions())?;
        }
        Ok(draft)
    }

    /// Runs `edit` on the file, naming the destination if it fails.
    pub fn edit(&mut self, edit: impl FnOnce(&mut File) -> io::Result<()>) -> Result<()> {
        edit(&mut self.file).map_err(|cause| Error::writing(&self.destination, &cause))
    }

    /// Gives it another name, under which it stays if it is never published.
    pub fn keep_as(&mut self, path: PathBuf) -> Result<()> {
        self.edit(|file| file.sync_all())?;
        let mut doomed = doomed();
        fs::rename(&self.path, &path).map_err(|cause| Error::writing(&path, &cause))?;
        doomed.retain(|other| *other != self.path);
        self.path = path;
        Ok(())
    }

    pub fn publish(mut self) -> Result<()> {
        self.keep_as(self.destination.clone())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        let mut doomed = doomed();
        if let Some(place) = doomed.iter().position(|path| *path == self.path) {
            drop(fs::remove_file(doomed.swap_remove(place)));
        }
    }
}

/// Where a write to `path` would land, so that a link survives even if it dangles.
fn through_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Ok(target) = fs::read_link(&path) else { return Ok(path) };
        path = folder_of(&path).join(target);
    }
    Err(io::Error::other("its links lead in a circle"))
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Ends the process at once, and leaves no draft behind.
pub(crate) fn exit_without_drafts(code: u8) -> ! {
    // The lock is held to the end, so that no other thread begins a new one.
    let doomed = doomed();
    doomed.iter().for_each(|path| drop(fs::remove_file(path)));
    std::process::exit(code.into())
}

/// Removes the drafts that a killed process left in a folder.
pub(crate) fn remove_abandoned_drafts(folder: &Path) {
    let is_draft = |name: &str| {
        let letters = name.strip_prefix(DRAFT_PREFIX).unwrap_or_default();
        letters.len() == DRAFT_LETTERS && letters.bytes().all(|letter| letter.is_ascii_alphanumeric())
    };
    let is_abandoned = |path: &Path| {
        let age = fs::symlink_metadata(path).ok().filter(fs::Metadata::is_file)?.modified().ok()?.elapsed().ok()?;
        Some(age > ABANDONED_AFTER && File::open(path).ok()?.try_lock().is_ok())
    };
    for path in names_in(folder).into_iter().filter(|name| is_draft(name)).map(|name| folder.join(name)) {
        if is_abandoned(&path) == Some(true) {
            drop(fs::remove_file(path));
        }
    }
}

/// The names in a folder that are Unicode; none if it cannot be read.
pub(crate) fn names_in(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().into_string().ok()).collect()
}

/// The bytes free on the disk that holds, or would hold, `path`.
pub(crate) fn room_at(path: &Path) -> Option<u64> {
    std::path::absolute(path).ok()?.ancestors().find_map(|folder| fs4::available_space(folder).ok())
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

/// The path from the root, with no `..` or link among its folders. The file itself need not exist.
pub(crate) fn resolved(path: &Path) -> PathBuf {
    let in_folder = dunce::canonicalize(folder_of(path)).ok().zip(path.file_name());
    in_folder.map_or_else(|| path.to_owned(), |(folder, name)| folder.join(name))
}

/// A path as a scene or a state holds it: with the slashes that every system takes.
pub(crate) fn portable(path: &Path) -> String {
    with_slashes(&dunce::simplified(path).to_string_lossy(), std::path::MAIN_SEPARATOR)
}

fn with_slashes(path: &str, separator: char) -> String {
    // Windows takes no slash in a path that needs this prefix, as a very long one does.
    if path.starts_with(r"\\?\") { path.to_owned() } else { path.replace(separator, "/") }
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
    #[cfg(unix)]
    fn a_link_is_written_through_even_if_it_dangles() {
        let folder = tempfile::tempdir().unwrap();
        let [first, second, real, circle] = ["first", "second", "real", "circle"].map(|name| folder.path().join(name));
        std::os::unix::fs::symlink("second", &first).unwrap();
        std::os::unix::fs::symlink(&real, &second).unwrap();
        for text in ["new", "newer"] {
            write(&first, text).unwrap();
            assert!(first.is_symlink() && second.is_symlink() && fs::read_to_string(&real).unwrap() == text);
        }
        std::os::unix::fs::symlink("circle", &circle).unwrap();
        assert!(write(&circle, "x").unwrap_err().to_string().contains("circle") && circle.is_symlink());
    }

    #[test]
    fn only_an_old_draft_with_no_writer_is_swept_away() {
        let folder = tempfile::tempdir().unwrap();
        let long_ago = std::time::SystemTime::now() - Duration::from_hours(1);
        let mut in_use = Draft::new(&folder.path().join("x")).unwrap();
        in_use.edit(|file| file.set_modified(long_ago)).unwrap();
        for name in [".spinscopeAbc123", ".spinscope.notes"] {
            File::create(folder.path().join(name)).unwrap().set_modified(long_ago).unwrap();
        }
        File::create(folder.path().join(".spinscopeYoung1")).unwrap();
        remove_abandoned_drafts(folder.path());
        let names = names_in(folder.path());
        assert!(names.len() == 3 && !names.contains(&".spinscopeAbc123".to_owned()), "{names:?}");
    }

    #[test]
    fn a_path_from_windows_is_stored_with_slashes_and_a_backslash_elsewhere_is_a_letter() {
        assert_eq!(with_slashes(r"..\data\ring.csv", '\\'), "../data/ring.csv");
        assert_eq!(with_slashes(r"data/a\b.csv", '/'), r"data/a\b.csv");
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
