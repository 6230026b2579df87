//! One writer to a folder, or one to each shard of a sweep. The system lifts a lock when its process ends.

use std::fs::{File, TryLockError};
use std::path::Path;

use crate::base::{Error, Result};

pub(super) struct Locks {
    /// Shards hold it in turn while they make the folder ready.
    gate: File,
    /// The writer's lock on the folder, which shards share; and a shard's on its own files.
    _held: Vec<File>,
    is_alone: bool,
}

fn open(books: &Path, name: &str) -> Result<File> {
    let path = books.join(name);
    let opened = File::options().read(true).write(true).create(true).truncate(false).open(&path);
    opened.map_err(|cause| Error::writing(&path, &cause))
}

/// Some file systems of clusters have no locks, which is no reason to refuse the work.
fn is_taken(attempt: &Result<(), TryLockError>) -> bool {
    matches!(attempt, Err(TryLockError::WouldBlock))
}

fn in_use(folder: &Path, by: &str) -> Error {
    Error::input(format!("{by} is writing to {}; wait for it to end, or give --out another folder", folder.display()))
}

impl Locks {
    /// `suffix` is empty unless this is a shard.
    pub fn take(folder: &Path, books: &Path, suffix: &str) -> Result<Self> {
        let (gate, writer) = (open(books, "gate")?, open(books, "lock")?);
        if suffix.is_empty() {
            if is_taken(&writer.try_lock()) {
                return Err(in_use(folder, "another spinscope"));
            }
            return Ok(Self { gate, _held: vec![writer], is_alone: true });
        }

        drop(gate.lock());
        let is_alone = !is_taken(&writer.try_lock());
        drop(writer.unlock());
        if is_taken(&writer.try_lock_shared()) {
            return Err(in_use(folder, "another spinscope"));
        }
        let own = open(books, &format!("lock{suffix}"))?;
        if is_taken(&own.try_lock()) {
            return Err(in_use(folder, "this same shard"));
        }
        Ok(Self { gate, _held: vec![writer, own], is_alone })
    }

    pub fn check_alone(&self, folder: &Path) -> Result<()> {
        if self.is_alone { Ok(()) } else { Err(in_use(folder, "a shard of another sweep")) }
    }

    pub fn let_others_in(&self) {
        drop(self.gate.unlock());
    }
}
