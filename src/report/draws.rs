//! Draws as NumPy `.npy` files, streamed to disk.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::folder::slug;
use crate::base::Result;
use crate::base::files::{self, Draft};
use crate::engine::DrawSink;
use crate::scene::Scene;

/// A fixed length leaves room to correct the shape if a run stops early.
const HEADER_BYTES: u64 = 128;

/// Writes `NAME.npy` (chain, draw, coordinate) and `energy/NAME.npy` (chain, draw) for each sampler.
pub(crate) struct DrawFiles {
    folder: PathBuf,
    scene: Scene,
    interval: u64,
    open: Option<[Array; 2]>,
}

impl DrawFiles {
    pub fn new(folder: &Path, scene: &Scene, interval: u64) -> Result<Self> {
        files::create_folder(&folder.join("energy"))?;
        Ok(Self { folder: folder.to_owned(), scene: scene.clone(), interval, open: None })
    }

    /// NumPy's name for a coordinate's type, and its size. Off the lattice, a square must not overflow it.
    fn element(&self) -> (&'static str, usize) {
        if self.scene.model.as_clock().is_some() { ("|u1", 1) } else { ("<i2", 2) }
    }

    /// The size of all the files of a whole run.
    pub fn bytes(&self) -> f64 {
        let Scene { model, run, samplers, .. } = &self.scene;
        (model.dim() * self.element().1 + 8) as f64
            * (run.chains * samplers.len()) as f64
            * run.draws.div_ceil(self.interval) as f64
    }
}

impl DrawSink for DrawFiles {
    fn interval(&self) -> u64 {
        self.interval
    }

    fn begin(&mut self, index: usize, draws: u64) -> Result<()> {
        let (name, dim, (element, size)) = (slug(&self.scene, index) + ".npy", self.scene.model.dim(), self.element());
        let array = |path: PathBuf, element, width, draw_bytes| {
            Draft::new(&path).map(|draft| Array {
                draft,
                element,
                width,
                draw_bytes,
                room: draws,
                written: vec![0; self.scene.run.chains],
            })
        };
        let states = array(self.folder.join(&name), element, Some(dim), (dim * size) as u64)?;
        self.open = Some([states, array(self.folder.join("energy").join(&name), "<f8", None, 8)?]);
        Ok(())
    }

    fn write(&mut self, chain: usize, levels: &[u8], energies: &[f64]) -> Result<()> {
        let (lowest, size) = (self.scene.model.lowest(), self.element().1);
        let Some([states, energy]) = self.open.as_mut().filter(|_| !energies.is_empty()) else { return Ok(()) };
        if size == 1 {
            states.append(chain, levels)?;
        } else {
            states.append(
                chain,
                &levels
                    .iter()
                    .flat_map(|&level| ((lowest + i32::from(level)) as i16).to_le_bytes())
                    .collect::<Vec<_>>(),
            )?;
        }
        energy.append(chain, &energies.iter().flat_map(|energy| energy.to_le_bytes()).collect::<Vec<_>>())
    }

    fn finish(&mut self) -> Result<()> {
        // With no new draws there is nothing to replace an earlier file with.
        self.open.take().into_iter().flatten().filter(|array| array.written[0] > 0).try_for_each(Array::finish)
    }
}

/// A file with room for each chain's draws, filled side by side.
struct Array {
    draft: Draft,
    element: &'static str,
    width: Option<usize>,
    draw_bytes: u64,
    /// Draws of each chain: planned, and so far.
    room: u64,
    written: Vec<u64>,
}

impl Array {
    fn offset(&self, chain: usize, draws_a_chain: u64) -> u64 {
        (chain as u64).saturating_mul(draws_a_chain).saturating_mul(self.draw_bytes).saturating_add(HEADER_BYTES)
    }

    fn append(&mut self, chain: usize, bytes: &[u8]) -> Result<()> {
        let position = self.offset(chain, self.room).saturating_add(self.written[chain] * self.draw_bytes);
        self.written[chain] += bytes.len() as u64 / self.draw_bytes;
        self.draft.edit(|file| write_at(file, position, bytes))
    }

    /// Closes the gaps that an early stop left, and writes the header.
    fn finish(mut self) -> Result<()> {
        let (chains, draws) = (self.written.len(), self.written[0]);
        for chain in (1..chains).filter(|_| draws < self.room) {
            let (from, to, length) =
                (self.offset(chain, self.room), self.offset(chain, draws), draws * self.draw_bytes);
            self.draft.edit(|file| move_back(file, from, to, length))?;
        }
        let shape =
            self.width.map_or_else(|| format!("({chains}, {draws})"), |width| format!("({chains}, {draws}, {width})"));
        let description = format!("{{'descr': '{}', 'fortran_order': False, 'shape': {shape}, }}", self.element);
        let padded = format!("{description:<0$}\n", HEADER_BYTES as usize - 11);
        let header = [b"\x93NUMPY\x01\x00", &(padded.len() as u16).to_le_bytes()[..], padded.as_bytes()].concat();
        let end = self.offset(chains, draws);
        self.draft.edit(|file| write_at(file, 0, &header).and_then(|()| file.set_len(end)))?;
        self.draft.publish()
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
