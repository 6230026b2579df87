//! The record of the files that spinscope wrote in a folder.
//!
//! It has a line for each: a stamp of its contents, a tab, and its name. While a command may still write the file, the
//! stamp is [`UNDER_WAY`]. Each shard of a sweep keeps a record of its own, so that no two processes write one.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Component, Path, PathBuf};

use crate::base::{Error, Result, files};

const PREFIX: &str = "record";
const UNDER_WAY: &str = "under way";
/// A larger file is stamped by its length and this many bytes at either end.
const MOST_BYTES_AN_END: u64 = 4 << 20;

pub(super) struct Record {
    folder: PathBuf,
    /// The file that this process writes.
    path: PathBuf,
    /// What that file says, and what those of other shards do.
    own: BTreeMap<String, String>,
    others: BTreeSet<(String, String)>,
    /// The names that this process has claimed.
    claimed: BTreeSet<String>,
    is_new: bool,
}

/// `None` unless it is a plain file, or a link to one.
fn stamp(path: &Path) -> Option<String> {
    let length = fs::metadata(path).ok().filter(fs::Metadata::is_file)?.len();
    let mut file = File::open(path).ok()?;
    let mut ends = Vec::new();
    (&file).take(MOST_BYTES_AN_END).read_to_end(&mut ends).ok()?;
    file.seek(SeekFrom::Start(length.saturating_sub(MOST_BYTES_AN_END).max(MOST_BYTES_AN_END))).ok()?;
    file.take(MOST_BYTES_AN_END).read_to_end(&mut ends).ok()?;
    Some(format!("{:08x}-{length}", crc32fast::hash(&ends)))
}

/// A folder may come from someone else, whose record must not reach outside it.
fn is_within(name: &str) -> bool {
    Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
}

impl Record {
    pub fn read(folder: &Path, books: &Path, suffix: &str) -> Result<Self> {
        let own_name = format!("{PREFIX}{suffix}");
        let mut record = Self {
            folder: folder.to_owned(),
            path: books.join(&own_name),
            own: BTreeMap::new(),
            others: BTreeSet::new(),
            claimed: BTreeSet::new(),
            is_new: true,
        };
        for name in files::names_in(books).into_iter().filter(|name| name.starts_with(PREFIX)) {
            let path = books.join(&name);
            let text = fs::read(&path).map_err(|cause| Error::reading(&path, &cause))?;
            let text = String::from_utf8_lossy(&text);
            let lines = text.lines().filter_map(|line| line.split_once('\t')).filter(|(_, name)| is_within(name));
            // A later line replaces an earlier one.
            let entries: BTreeMap<_, _> = lines.map(|(stamp, name)| (name.to_owned(), stamp.to_owned())).collect();
            if name == own_name {
                record.own = entries;
            } else {
                record.others.extend(entries);
            }
            record.is_new = false;
        }
        Ok(record)
    }

    /// Whether the folder had no record.
    pub fn is_new(&self) -> bool {
        self.is_new
    }

    fn entries(&self) -> impl Iterator<Item = (&String, &String)> {
        self.own.iter().chain(self.others.iter().map(|(name, stamp)| (name, stamp)))
    }

    /// Whether the file is there, and is as we left it.
    pub fn owns(&self, name: &str) -> bool {
        let path = self.folder.join(name);
        let stamps: Vec<_> = self.entries().filter(|entry| entry.0 == name).map(|entry| entry.1.as_str()).collect();
        if stamps.contains(&UNDER_WAY) {
            return path.is_file();
        }
        !stamps.is_empty() && stamp(&path).is_some_and(|now| stamps.contains(&now.as_str()))
    }

    /// Those that it has a line for, whether or not they are still ours.
    pub fn names(&self) -> Vec<String> {
        self.entries().map(|(name, _)| name.clone()).collect::<BTreeSet<_>>().into_iter().collect()
    }

    fn append(&mut self, name: &str, stamp: &str) -> Result<()> {
        let write = || -> io::Result<()> {
            let mut file = File::options().append(true).create(true).open(&self.path)?;
            file.write_all(format!("{stamp}\t{name}\n").as_bytes())
        };
        write().map_err(|cause| Error::writing(&self.path, &cause))?;
        self.own.insert(name.to_owned(), stamp.to_owned());
        Ok(())
    }

    /// Takes a file that is there as ours.
    pub fn adopt(&mut self, name: &str) -> Result<()> {
        stamp(&self.folder.join(name)).map_or(Ok(()), |stamp| self.append(name, &stamp))
    }

    /// Notes that the file is about to be written. Returns false if this process has done so before.
    pub fn claim(&mut self, name: &str) -> Result<bool> {
        if self.claimed.contains(name) {
            return Ok(false);
        }
        self.append(name, UNDER_WAY)?;
        Ok(self.claimed.insert(name.to_owned()))
    }

    /// Stamps what was under way, and forgets what is gone.
    pub fn seal(&mut self) -> Result<()> {
        let mut text = String::new();
        for (name, old) in &self.own {
            let path = self.folder.join(name);
            let new = if old == UNDER_WAY { stamp(&path) } else { path.exists().then(|| old.clone()) };
            text.extend(new.map(|stamp| format!("{stamp}\t{name}\n")));
        }
        if self.own.is_empty() { Ok(()) } else { files::write(&self.path, text) }
    }
}
