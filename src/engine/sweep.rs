//! Measuring the lattice over temperatures and sizes.
//!
//! A point's seed comes from its size and temperature alone, so it is the same in any shard or order.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rand::Rng;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::record::Detail;
use super::{Control, Ensemble};
use crate::base::{Error, Result, files};
use crate::model::clock::Observable;
use crate::model::{Clock, Model, exact::Exact};
use crate::sampler::{HEAT_BATH, SWENDSEN_WANG, Sampler, stream};
use crate::scene::{Scene, View};
use crate::stats::{Estimate, Verdict};

/// The points of a sweep, each a scene with one sampler.
pub(crate) struct Sweep {
    pub points: Vec<Scene>,
}

/// One measured point.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Point {
    pub width: usize,
    pub height: usize,
    pub temperature: f64,
    /// As given, in the form of the command line.
    pub sampler: String,
    pub values: Vec<(Observable, Estimate)>,
    /// G(r) and S(k) along x.
    pub correlation: Vec<(f64, Estimate)>,
    pub structure: Vec<(f64, Estimate)>,
    pub ess: Option<f64>,
    pub r_hat: Option<f64>,
    pub verdict: Verdict,
    /// Whether the energy and the order parameter both had enough independent draws.
    pub equilibrated: bool,
    pub exact_energy: Option<f64>,
    pub exact_specific_heat: Option<f64>,
}

impl Point {
    pub fn value(&self, wanted: Observable) -> Estimate {
        self.values
            .iter()
            .find(|(observable, _)| *observable == wanted)
            .map(|&(_, estimate)| estimate)
            .unwrap_or_default()
    }
}

/// `count` temperatures evenly spaced, with no stray digits from the arithmetic.
pub(crate) fn temperatures(from: f64, to: f64, count: usize) -> Vec<f64> {
    let exact = |index: usize| from + (to - from) * index as f64 / (count - 1).max(1) as f64;
    (0..count).map(|index| format!("{:.11e}", exact(index)).parse().unwrap_or(from)).collect()
}

/// Clusters beat critical slowing down, unless frustration or a field makes them freeze.
fn good_sampler(clock: &Clock) -> Sampler {
    Sampler::of(if clock.is_frustrated() || clock.field != 0.0 { &HEAT_BATH } else { &SWENDSEN_WANG })
}

impl Sweep {
    /// With no `sizes` it keeps the scene's, and with no `samplers` it picks one.
    pub fn new(scene: &Scene, temperatures: &[f64], sizes: &[usize], samplers: &[Sampler]) -> Result<Self> {
        let clock = scene
            .model
            .as_clock()
            .ok_or_else(|| Error::input("a sweep varies the temperature, so it needs the clock model"))?;
        let shapes = if sizes.is_empty() {
            vec![(clock.width, clock.height)]
        } else {
            sizes.iter().map(|&size| (size, size)).collect()
        };
        let mut points = Vec::new();
        for (width, height) in shapes {
            let clock = Clock { width, height, ..*clock };
            for sampler in if samplers.is_empty() { vec![good_sampler(&clock)] } else { samplers.to_vec() } {
                for &temperature in temperatures {
                    let point = Scene {
                        model: Model::Clock(Clock { temperature, ..clock }),
                        samplers: vec![sampler.clone()],
                        seed: stream(scene.seed, &[width as u64, height as u64, temperature.to_bits()]).next_u64(),
                        title: String::new(),
                        notes: String::new(),
                        view: View::default(),
                        ..scene.clone()
                    };
                    point.validate()?;
                    points.push(point);
                }
            }
        }
        Ok(Self { points })
    }

    /// Keeps every `shards`-th point, from number `shard`, counting from 1.
    pub fn shard(&mut self, shard: usize, shards: usize) {
        self.points = self.points.drain(..).skip(shard - 1).step_by(shards).collect();
    }

    /// Calls `finished` with each point's index as it is measured, or found in the `journal` folder.
    pub fn run(&self, journal: Option<&Path>, control: &Control, finished: impl Fn(usize, Point) + Sync) -> Result<()> {
        let weight = |point: &Scene| point.model.dim() as u64;
        control.begin("sweeping", self.points.iter().map(weight).sum());
        let visit = |(index, scene): (usize, &Scene)| {
            let entry = journal.map(|folder| Entry::new(folder, scene)).transpose()?;
            let point = if let Some(point) = entry.as_ref().and_then(Entry::read) {
                point
            } else {
                let Some(point) = measure(scene, control) else { return Ok(()) };
                entry.map_or(Ok(()), |entry| entry.write(&point))?;
                point
            };
            control.add(weight(scene));
            finished(index, point);
            Ok(())
        };
        // Large lattices go one at a time, since the check on memory covers one.
        if self.points.iter().any(|point| point.model.dim() > 1 << 18) {
            self.points.iter().enumerate().try_for_each(visit)
        } else {
            self.points.iter().enumerate().par_bridge().try_for_each(visit)
        }
    }
}

/// `None` if cancelled.
fn measure(scene: &Scene, control: &Control) -> Option<Point> {
    let clock = scene.model.as_clock().filter(|_| !control.is_cancelled())?;
    let mut ensemble = Ensemble::new(scene, 0, Detail::Batch, Arc::default());
    let summary = ensemble.run_to(scene.run.draws, control).then(|| ensemble.summary())?;
    let exact = Exact::of(&scene.model);
    Some(Point {
        width: clock.width,
        height: clock.height,
        temperature: clock.temperature,
        sampler: scene.samplers[0].to_string(),
        values: summary.observables(),
        correlation: summary.lattice.as_ref()?.correlation.clone(),
        structure: summary.lattice.as_ref()?.structure.clone(),
        ess: summary.ess,
        r_hat: summary.r_hat,
        verdict: summary.verdict,
        equilibrated: summary.verdict == Verdict::Sound
            && summary.observable(Observable::Susceptibility.key())?.error.is_some(),
        exact_energy: exact.energy,
        exact_specific_heat: exact.specific_heat,
    })
}

/// The file of one finished point. It holds the point's scene, so a changed sweep cannot pick it up.
struct Entry {
    path: PathBuf,
    scene: String,
}

#[derive(Serialize, Deserialize)]
struct EntryContents {
    scene: String,
    point: Point,
}

impl Entry {
    fn new(folder: &Path, scene: &Scene) -> Result<Self> {
        let (text, clock) = (scene.to_ron()?, scene.model.as_clock().copied().unwrap_or_default());
        let name = format!(
            "{}x{}-T{}-{:08x}.json",
            clock.width,
            clock.height,
            clock.temperature,
            crc32fast::hash(text.as_bytes())
        );
        Ok(Self { path: folder.join(name), scene: text })
    }

    fn read(&self) -> Option<Point> {
        let contents: EntryContents = serde_json::from_slice(&std::fs::read(&self.path).ok()?).ok()?;
        (contents.scene == self.scene).then_some(contents.point)
    }

    fn write(self, point: &Point) -> Result<()> {
        let contents = EntryContents { scene: self.scene, point: point.clone() };
        files::write_with(&self.path, |file| Ok(serde_json::to_writer(file, &contents)?))
    }
}
