//! A run's draws, streamed to `NAME.npy` (chain, draw, coordinate) and `energy/NAME.npy` (chain, draw). Draws that
//! have weights also fill `weight/NAME.npy` (chain, draw).
//!
//! A resumed run adds to the files that its state left off in. [`INDEX`] says where each of them begins.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::Folder;
use super::format::figures;
use super::npy::{Array, Form, partial};
use crate::base::{Error, Result, files};
use crate::engine::{DrawSink, KeptDraws};
use crate::sampler::Sampler;
use crate::scene::Scene;

const INDEX: &str = "draws.json";

/// Sampler `index` in a file's name.
pub(super) fn slug(scene: &Scene, index: usize) -> String {
    match (scene.samplers[index].name(), scene.occurrence(index)) {
        (name, 0) => name.to_owned(),
        (name, earlier) => format!("{name}-{}", earlier + 1),
    }
}

/// Those of a sampler's states, its energies, and its weights if it has any.
fn file_names(scene: &Scene, index: usize) -> Vec<String> {
    let slug = slug(scene, index);
    let mut names = vec![format!("{slug}.npy"), format!("energy/{slug}.npy")];
    if scene.samplers[index].has_weights() {
        names.push(format!("weight/{slug}.npy"));
    }
    names
}

/// Which of a sampler's draws its files hold: every `thin`-th, from number `first` on.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Span {
    first: u64,
    thin: u64,
}

impl Span {
    /// The draws that it holds of each chain, once the chain has `done`.
    fn rows(self, done: u64) -> u64 {
        done.div_ceil(self.thin).saturating_sub(self.first.div_ceil(self.thin))
    }
}

/// An entry of [`INDEX`].
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Entry {
    #[serde(flatten)]
    span: Span,
    rows: u64,
}

pub(crate) struct DrawFiles<'a> {
    folder: &'a Folder,
    scene: Scene,
    thin: u64,
    index: BTreeMap<String, Entry>,
    /// The sampler being written, with an array for each of its files.
    open: Option<(String, Span, Vec<Array>)>,
}

impl<'a> DrawFiles<'a> {
    /// It touches nothing yet.
    pub fn new(folder: &'a Folder, scene: &Scene, thin: u64) -> Self {
        Self { folder, scene: scene.clone(), thin, index: BTreeMap::new(), open: None }
    }

    /// Those of the states, and of one number a draw.
    fn forms(&self) -> [Form; 2] {
        let model = &self.scene.model;
        let chains = self.scene.run.chains;
        // Off the lattice, a square must not overflow the type.
        let element = if model.has_lattice() { ("|u1", 1) } else { ("<i2", 2) };
        [Form { element, chains, width: Some(model.dim()) }, Form { element: ("<f8", 8), chains, width: None }]
    }

    /// The path and the form of each of a sampler's files.
    fn arrays(&self, index: usize) -> Vec<(PathBuf, Form)> {
        let [states, numbers] = self.forms();
        let paths = file_names(&self.scene, index).into_iter().map(|name| self.folder.find(&name));
        paths.zip([states, numbers, numbers]).collect()
    }

    /// The most that one draw of all the chains of a sampler takes.
    pub fn bytes_a_row(&self) -> f64 {
        let [state, number] = self.forms().map(|form| form.draw_bytes() as f64);
        let numbers = if self.scene.samplers.iter().any(Sampler::has_weights) { 2.0 } else { 1.0 };
        (state + numbers * number) * self.scene.run.chains as f64
    }

    /// A run that goes on for a time may ask for ever more, and must not fill the disk.
    fn check_room(&self, rows: u64) -> Result<()> {
        let bytes = rows as f64 * self.bytes_a_row();
        let Some(room) = files::room_at(&self.folder.path).filter(|&room| bytes > room as f64) else { return Ok(()) };
        let [wanted, free] = [bytes, room as f64].map(|bytes| figures(bytes / 1e9, 3));
        Err(Error::system(format!(
            "the later draws were not written: they could take {wanted} GB, and {} has {free} GB free; pass --thin N \
             or --no-draws",
            self.folder.path.display()
        )))
    }

    /// Takes up the folder's files, if every one holds just the draws that led to chains with `done` draws.
    pub(super) fn take_up(&mut self, done: &[u64]) -> bool {
        let stored = std::fs::read(self.folder.find(INDEX)).ok();
        let stored: BTreeMap<String, Entry> =
            stored.and_then(|text| serde_json::from_slice(&text).ok()).unwrap_or_default();
        let mut index = BTreeMap::new();
        for (sampler, &done) in done.iter().enumerate() {
            let name = slug(&self.scene, sampler);
            let arrays = self.arrays(sampler);
            if !arrays.iter().any(|(path, _)| path.exists() || partial(path).exists()) {
                continue;
            }

            // A folder of the first format has no index.
            let span = stored.get(&name).map_or(Span { first: 0, thin: self.thin }, |entry| entry.span);
            if span.thin != self.thin || span.first > done {
                return false;
            }

            let rows = span.rows(done);
            let is_secured = stored.get(&name).is_some_and(|entry| entry.rows >= rows);
            let fits = |(path, form): &(PathBuf, Form)| match Some(partial(path)).filter(|path| path.exists()) {
                Some(partial) => is_secured && form.room_in(&partial, rows).is_some(),
                None => form.room_in(path, rows) == Some(rows),
            };
            if !arrays.iter().all(fits) {
                return false;
            }
            index.insert(name, Entry { span, rows });
        }
        self.index = index;
        true
    }

    fn span_of(&self, name: &str, done: u64) -> Span {
        self.index.get(name).map_or(Span { first: done, thin: self.thin }, |entry| entry.span)
    }

    /// Whether some sampler's file will lack draws that its chains already have.
    pub fn begins_late(&self, done: &[u64]) -> bool {
        done.iter().enumerate().any(|(sampler, &done)| self.span_of(&slug(&self.scene, sampler), done).first > 0)
    }

    /// The size of the files still to be written, if each chain is to have `wanted` draws.
    pub fn bytes(&self, done: &[u64], wanted: u64) -> f64 {
        let unfinished = done.iter().enumerate().filter(|&(_, &done)| done < wanted);
        let rows = unfinished.map(|(sampler, &done)| self.span_of(&slug(&self.scene, sampler), done).rows(wanted));
        rows.map(|rows| rows as f64).sum::<f64>() * self.bytes_a_row()
    }

    fn record(&mut self, name: &str, span: Span, rows: u64) -> Result<()> {
        self.index.insert(name.to_owned(), Entry { span, rows });
        files::write_with(&self.folder.claim(INDEX)?, |file| Ok(serde_json::to_writer_pretty(file, &self.index)?))
    }
}

impl DrawSink for DrawFiles<'_> {
    fn interval(&self) -> u64 {
        self.thin
    }

    fn begin(&mut self, index: usize, done: u64, wanted: u64) -> Result<()> {
        let name = slug(&self.scene, index);
        let span = self.span_of(&name, done);
        let arrays = self.arrays(index);
        let (carried, room) = (span.rows(done), span.rows(wanted));
        if room == carried && !arrays.iter().any(|(path, _)| partial(path).exists()) {
            return Ok(());
        }
        self.check_room(room)?;
        for name in file_names(&self.scene, index) {
            if let Some((subfolder, _)) = name.split_once('/') {
                files::create_folder(&self.folder.path.join(subfolder))?;
            }
            self.folder.claim(&name)?;
        }
        let opened = arrays.into_iter().map(|(path, form)| {
            let source = Some(partial(&path)).filter(|partial| partial.exists()).unwrap_or_else(|| path.clone());
            let mut array = Array::new(path, form, room)?;
            if carried > 0 {
                array.carry_over(&source, carried)?;
            }
            Ok(array)
        });
        self.open = Some((name, span, opened.collect::<Result<_>>()?));
        Ok(())
    }

    fn write(&mut self, chain: usize, KeptDraws { levels, energies, weights }: &KeptDraws) -> Result<()> {
        if energies.is_empty() {
            return Ok(());
        }
        let Some((state_array, others)) = self.open.as_mut().and_then(|open| open.2.split_first_mut()) else {
            return Ok(());
        };
        if self.scene.model.has_lattice() {
            state_array.append(chain, levels)?;
        } else {
            let lowest = self.scene.model.lowest();
            let values = levels.iter().map(|&level| (lowest + i32::from(level)) as i16);
            state_array.append(chain, &values.flat_map(i16::to_le_bytes).collect::<Vec<_>>())?;
        }
        for (array, numbers) in others.iter_mut().zip([energies, weights]) {
            array.append(chain, &numbers.iter().flat_map(|number| number.to_le_bytes()).collect::<Vec<_>>())?;
        }
        Ok(())
    }

    fn secure(&mut self) -> Result<()> {
        let Some((name, span, arrays)) = self.open.as_mut().filter(|open| open.2[0].draws() > 0) else { return Ok(()) };
        arrays.iter_mut().try_for_each(Array::secure)?;
        let name = name.clone();
        let span = *span;
        let rows = arrays[0].draws();
        self.record(&name, span, rows)
    }

    fn finish(&mut self) -> Result<()> {
        let Some((name, span, arrays)) = self.open.take().filter(|open| open.2[0].draws() > 0) else { return Ok(()) };
        let rows = arrays[0].draws();
        arrays.into_iter().try_for_each(Array::finish)?;
        self.record(&name, span, rows)
    }
}
