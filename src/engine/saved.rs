//! Saved states, from which chains go on exactly as if they had never stopped.
//!
//! A file is [`MAGIC`], the format version and a CRC-32 of the rest (each four bytes, little-endian), then CBOR.
//! The CBOR holds the fields of the types named here, by name: renaming one changes the format.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Ensemble;
use super::ensemble::Progress;
use super::record::Recorder;
use super::walker::WalkerProgress;
use crate::base::{Error, Result, files};
use crate::model::exact::Exact;
use crate::scene::Scene;
use crate::stats::Trace;

const MAGIC: &[u8; 16] = b"spinscope state\n";
const VERSION: u32 = 1;

/// A scene with all its chains: spins, momenta, W, tuned parameters, random streams and statistics.
#[derive(Debug, Clone)]
pub struct SavedState {
    pub(crate) scene: Scene,
    ensembles: Vec<Option<SavedEnsemble>>,
}

#[derive(Serialize, Deserialize)]
struct Contents<E> {
    program: String,
    scene: String,
    ensembles: E,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct SavedEnsemble {
    progress: Progress,
    chains: Vec<WalkerProgress>,
    momenta: Vec<Vec<f64>>,
}

fn damaged() -> Error {
    Error::input("this saved state is damaged or cut short; use another copy, or start again from its scene")
}

impl SavedState {
    /// Reads a state that the window or `spinscope run --save-state` wrote.
    ///
    /// # Errors
    /// If the file cannot be read, is damaged, or comes from a newer release.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let bytes = std::fs::read(path).map_err(|cause| Error::reading(path, &cause))?;
        Self::decode(&bytes).map_err(|error| error.at(path.display()))
    }

    /// Whether the file looks like a state. A pipe can be read only once, so it never does.
    pub(super) fn is_at(path: &Path) -> bool {
        let mut start = [0; MAGIC.len()];
        let mut marked =
            || File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == *MAGIC;
        path.is_file() && (files::extension(path) == "state" || marked())
    }

    pub(super) fn of<'a>(scene: &Scene, ensembles: impl Iterator<Item = Option<&'a Ensemble>>) -> Self {
        let save = |ensemble: &Ensemble| SavedEnsemble {
            progress: ensemble.progress.clone(),
            chains: ensemble.walkers.iter().map(|walker| walker.progress.clone()).collect(),
            momenta: ensemble.walkers.iter().map(|walker| walker.kernel.momentum()).collect(),
        };
        Self { scene: scene.clone(), ensembles: ensembles.map(|ensemble| ensemble.map(save)).collect() }
    }

    pub(crate) fn save(&self, path: &Path) -> Result<()> {
        files::write(path, self.encode()?)
    }

    pub(super) fn encode(&self) -> Result<Vec<u8>> {
        let contents =
            Contents { program: crate::PROGRAM.to_owned(), scene: self.scene.to_ron()?, ensembles: &self.ensembles };
        let mut bytes = [&MAGIC[..], &VERSION.to_le_bytes(), &[0; 4]].concat();
        ciborium::into_writer(&contents, &mut bytes)
            .map_err(|cause| Error::system(format!("cannot encode the state: {cause}")))?;
        seal(&mut bytes);
        Ok(bytes)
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
        let contents: Contents<Vec<Option<SavedEnsemble>>> = ciborium::from_reader(body).map_err(|_| damaged())?;
        Ok(Self { scene: contents.scene.parse()?, ensembles: contents.ensembles })
    }

    /// The scene, its exact answers, and each sampler that had begun.
    pub(super) fn restore(self) -> Result<(Scene, Arc<Exact>, Vec<Option<Ensemble>>)> {
        self.scene.validate()?;
        if self.ensembles.len() != self.scene.samplers.len() {
            return Err(damaged());
        }
        let exact = Arc::new(Exact::of(&self.scene.model));
        let restore = |(index, saved): (usize, Option<SavedEnsemble>)| {
            saved.map(|saved| saved.restore(&self.scene, index, &exact).ok_or_else(damaged)).transpose()
        };
        let ensembles = self.ensembles.into_iter().enumerate().map(restore).collect::<Result<_>>()?;
        Ok((self.scene, exact, ensembles))
    }
}

/// Writes the checksum into the header.
pub(super) fn seal(bytes: &mut [u8]) {
    let (header, body) = bytes.split_at_mut(MAGIC.len() + 8);
    header[MAGIC.len() + 4..].copy_from_slice(&crc32fast::hash(body).to_le_bytes());
}

impl SavedEnsemble {
    /// `None` unless every part has the shape that the scene implies.
    fn restore(self, scene: &Scene, index: usize, exact: &Arc<Exact>) -> Option<Ensemble> {
        let (model, chains, progress) = (&scene.model, scene.run.chains, &self.progress);
        let sampler = scene.samplers[index].with_defaults(model);
        let suits = |(chain, saved): (usize, &WalkerProgress)| {
            let fresh = Recorder::new(model, exact, progress.detail, chain, chains, [0, 0]);
            saved.state.spins.len() == model.dim()
                && saved.state.spins.iter().all(|&level| usize::from(level) < model.levels())
                && saved.recorder.suits(model, &fresh, &self.chains[0].recorder)
                && saved.trace.as_ref().map_or(chain > 0, Trace::is_whole)
        };
        let whole = (self.chains.len(), self.momenta.len()) == (chains, chains)
            && progress.step < 1 << 60
            && progress.adaptation.suits(model, &sampler, progress.step)
            && self.chains.iter().enumerate().all(suits);
        let mut ensemble =
            whole.then(|| Ensemble::assemble(model, sampler, exact.clone(), self.progress, self.chains))?;
        let restored = ensemble
            .walkers
            .iter_mut()
            .zip(&self.momenta)
            .all(|(walker, momentum)| walker.kernel.restore_momentum(momentum));
        restored.then_some(ensemble)
    }
}
