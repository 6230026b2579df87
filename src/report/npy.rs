//! A NumPy `.npy` file of shape (chain, draw) or (chain, draw, coordinate), whose chains are filled side by side.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use crate::base::Result;
use crate::base::files::Draft;

/// A fixed length leaves room to correct the shape if a run stops early.
const HEADER_BYTES: u64 = 128;

/// All of an array's form but its number of draws.
#[derive(Clone, Copy)]
pub(super) struct Form {
    /// NumPy's name for the type of an element, and its size.
    pub element: (&'static str, usize),
    pub chains: usize,
    pub width: Option<usize>,
}

impl Form {
    pub fn draw_bytes(self) -> u64 {
        (self.width.unwrap_or(1) * self.element.1) as u64
    }

    fn offset(self, chain: usize, draws_a_chain: u64) -> u64 {
        (chain as u64).saturating_mul(draws_a_chain).saturating_mul(self.draw_bytes()).saturating_add(HEADER_BYTES)
    }

    fn header(self, draws: u64) -> Vec<u8> {
        let width = self.width.map(|width| format!(", {width}")).unwrap_or_default();
        let shape = format!("({}, {draws}{width})", self.chains);
        let description = format!("{{'descr': '{}', 'fortran_order': False, 'shape': {shape}, }}", self.element.0);
        let padded = format!("{description:<0$}\n", HEADER_BYTES as usize - 11);
        [b"\x93NUMPY\x01\x00", &(padded.len() as u16).to_le_bytes()[..], padded.as_bytes()].concat()
    }

    /// The draws a chain that a file has room for, if we wrote it in this form and it holds at least `filled`.
    pub fn room_in(self, path: &Path, filled: u64) -> Option<u64> {
        let mut file = File::open(path).ok()?;
        let mut header = [0; HEADER_BYTES as usize];
        file.read_exact(&mut header).ok()?;
        let text = String::from_utf8_lossy(&header);
        let room = text.split_once("'shape': (")?.1.split([',', ')']).nth(1)?.trim().parse().ok()?;
        let end = self.offset(self.chains - 1, room).saturating_add(filled.saturating_mul(self.draw_bytes()));
        (header[..] == self.header(room) && filled <= room && file.metadata().ok()?.len() >= end).then_some(room)
    }
}

pub(super) struct Array {
    draft: Draft,
    path: PathBuf,
    form: Form,
    /// Draws of each chain: planned, and so far.
    room: u64,
    written: Vec<u64>,
}

/// The added extension of an array between a checkpoint and its end.
pub(super) const PARTIAL: &str = "partial";

pub(super) fn partial(path: &Path) -> PathBuf {
    path.with_added_extension(PARTIAL)
}

impl Array {
    pub fn new(path: PathBuf, form: Form, room: u64) -> Result<Self> {
        let mut draft = Draft::new(&path)?;
        draft.edit(|file| file.write_all(&form.header(room)))?;
        Ok(Self { draft, path, form, room, written: vec![0; form.chains] })
    }

    pub fn draws(&self) -> u64 {
        self.written[0]
    }

    /// Begins each chain with its first `draws` in an earlier array.
    pub fn carry_over(&mut self, source: &Path, draws: u64) -> Result<()> {
        let (form, room) = (self.form, self.room);
        self.written.fill(draws);
        self.draft.edit(|file| {
            let source_room =
                form.room_in(source, draws).ok_or_else(|| io::Error::other("its earlier draws have changed"))?;
            let mut source = File::open(source)?;
            for chain in 0..form.chains {
                source.seek(SeekFrom::Start(form.offset(chain, source_room)))?;
                file.seek(SeekFrom::Start(form.offset(chain, room)))?;
                io::copy(&mut (&source).take(draws * form.draw_bytes()), file)?;
            }
            Ok(())
        })
    }

    pub fn append(&mut self, chain: usize, bytes: &[u8]) -> Result<()> {
        let draw_bytes = self.form.draw_bytes();
        let position = self.form.offset(chain, self.room).saturating_add(self.written[chain] * draw_bytes);
        self.written[chain] += bytes.len() as u64 / draw_bytes;
        self.draft.edit(|file| write_at(file, position, bytes))
    }

    /// Puts what it holds where a later run would find it.
    pub fn secure(&mut self) -> Result<()> {
        self.draft.keep_as(partial(&self.path))
    }

    /// Closes the gaps that an early stop left, and gives the file its name.
    pub fn finish(mut self) -> Result<()> {
        let (form, room, draws) = (self.form, self.room, self.draws());
        self.draft.edit(|file| {
            // While its chains move, no header must describe the file.
            if draws < room {
                write_at(file, 0, &[0; HEADER_BYTES as usize])?;
                for chain in 1..form.chains {
                    move_back(file, form.offset(chain, room), form.offset(chain, draws), draws * form.draw_bytes())?;
                }
            }
            write_at(file, 0, &form.header(draws))?;
            file.set_len(form.offset(form.chains, draws))
        })?;
        self.draft.publish()?;
        // An earlier run's unfinished array is now part of this one.
        drop(std::fs::remove_file(partial(&self.path)));
        Ok(())
    }
}

fn write_at(file: &mut File, position: u64, bytes: &[u8]) -> io::Result<()> {
    file.seek(SeekFrom::Start(position))?;
    file.write_all(bytes)
}

fn move_back(file: &mut File, from: u64, to: u64, length: u64) -> io::Result<()> {
    const PIECE: usize = 1 << 20;
    let mut buffer = vec![0; PIECE];
    for done in (0..length).step_by(PIECE) {
        let piece = &mut buffer[..PIECE.min((length - done) as usize)];
        file.seek(SeekFrom::Start(from + done))?;
        file.read_exact(piece)?;
        write_at(file, to + done, piece)?;
    }
    Ok(())
}
