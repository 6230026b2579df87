//! The folder in which a sweep keeps its finished points, and the state of each point under way.
//!
//! A point's file holds its scene, so a changed sweep cannot pick it up.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::mirror::{Convert, mirror};
use super::{Checkpoints, version_1};
use crate::base::{Result, files};
use crate::engine::{Control, SavedState, SweepPoint};
use crate::lattice::Lattice;
use crate::measure::Observable;
use crate::model::{Clock, OrderName};
use crate::scene::Scene;
use crate::stats::{Estimate, Verdict};

const VERSION: u32 = 2;

#[derive(Serialize, Deserialize)]
struct Contents {
    /// Version 1 has none.
    version: Option<u32>,
    scene: String,
    point: Point,
    /// Those of the stations of a ladder.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    stations: Vec<Point>,
}

mirror! {
    Point for SweepPoint {
        width: usize,
        height: usize,
        #[serde(default = "one")] depth: usize,
        temperature: f64,
        #[serde(default)] field: f64,
        sampler: String,
        values: Vec<(Observable, Estimate)>,
        correlation: Vec<(f64, Estimate)>,
        structure: Vec<(f64, Estimate)>,
        #[serde(default)] overlap: Vec<(f64, Estimate)>,
        #[serde(default)] parts_of_ratios: Vec<(Observable, [f64; 2])>,
        #[serde(default = "one")] realisations: usize,
        ess: Option<f64>,
        r_hat: Option<f64>,
        verdict: Verdict,
        #[serde(default)] warning: Option<String>,
        #[serde(default)] missing_errors: Vec<String>,
        equilibrated: bool,
        exact_energy: Option<f64>,
        exact_specific_heat: Option<f64>,
        #[serde(default)] exact_entropy: Option<f64>,
        #[serde(default)] round_trips: Option<u64>,
        #[serde(default, skip_serializing_if = "Option::is_none")] other_order: Option<OrderName>,
        #[serde(skip)] model: Option<Clock>,
        #[serde(default)] between: Vec<Point>,
    }
}

fn one() -> usize {
    1
}

pub(crate) struct Journal {
    folder: PathBuf,
    save_every: f64,
}

impl Journal {
    pub fn open(folder: PathBuf, save_every: f64) -> Result<Self> {
        files::create_folder(&folder)?;
        files::remove_abandoned_drafts(&folder);
        Ok(Self { folder, save_every })
    }

    /// The file of a point whose scene was written as `text`.
    fn path(&self, scene: &Scene, text: &str, extension: &str) -> PathBuf {
        let [width, height, _] = scene.model.lattice().map(Lattice::extent).unwrap_or_default();
        let temperature = scene.model.temperature();
        let checksum = crc32fast::hash(text.as_bytes());
        self.folder.join(format!("{width}x{height}-T{temperature}-{checksum:08x}.{extension}"))
    }

    fn read_file(&self, scene: &Scene, text: &str, version: Option<u32>) -> Option<Vec<SweepPoint>> {
        let contents: Contents = serde_json::from_slice(&std::fs::read(self.path(scene, text, "json")).ok()?).ok()?;
        if contents.version != version || contents.scene != text {
            return None;
        }
        let mut point = SweepPoint { field: scene.model.field(), ..contents.point.convert() };
        // A point stored before the order parameter had a name of its own holds it under another.
        let has_order = point.values.iter().any(|value| value.0 == Observable::OrderParameter);
        if !has_order && let Some(other) = scene.model.order().and_then(Observable::same_as) {
            point.values.push((Observable::OrderParameter, point.value(other)));
        }
        let stations: Vec<SweepPoint> = contents.stations.convert();
        (stations.len() == scene.samplers[0].stations.len()).then(|| [vec![point], stations].concat())
    }

    /// The stored points of this scene. One of version 1 that may be wrong is told of, and passed over.
    pub fn read(&self, scene: &Scene, control: &Control) -> Option<Vec<SweepPoint>> {
        if let Some(points) = identities(scene).find_map(|text| self.read_file(scene, &text, Some(VERSION))) {
            return Some(points);
        }
        let text = scene.to_ron_of_version_1();
        let old = self.read_file(scene, &text, None)?.pop()?;
        let place = format!("size {}, T = {}", old.width, old.temperature);
        let migrated = version_1::migrate_point(old, &text.parse().ok()?, control);
        if let (Err(fault), false) = (&migrated, control.is_cancelled()) {
            control.notify(format!("note: {place} is measured again: an earlier release stored it, and {fault}"));
        }
        migrated.ok().map(|point| vec![point])
    }

    /// Whether a point of this scene is stored, in the present version.
    pub fn holds(&self, scene: &Scene) -> bool {
        identities(scene).any(|text| self.path(scene, &text, "json").is_file())
    }

    /// Whether a point of this scene is stored in any version, or is under way.
    pub fn has_work_on(&self, scene: &Scene) -> bool {
        let mut texts = identities(scene).chain([scene.to_ron_of_version_1()]);
        texts.any(|text| ["json", "state"].iter().any(|extension| self.path(scene, &text, extension).is_file()))
    }

    /// Stores the points of a finished scene, whose state is then of no more use.
    pub fn write(&self, scene: &Scene, points: &[SweepPoint]) -> Result<()> {
        let point = points[0].clone().convert();
        let stations = points[1..].to_vec().convert();
        let contents = Contents { version: Some(VERSION), scene: scene.identity()?, point, stations };
        let path = self.path(scene, &contents.scene, "json");
        files::write_with(&path, |file| Ok(serde_json::to_writer(file, &contents)?))?;
        identities(scene).for_each(|text| drop(std::fs::remove_file(self.path(scene, &text, "state"))));
        Ok(())
    }

    /// The state that a point had reached, if any, and where to save it from now on.
    pub fn under_way(&self, scene: &Scene) -> Result<(Option<SavedState>, Checkpoints)> {
        let path = self.path(scene, &scene.identity()?, "state");
        let state = identities(scene).find_map(|text| reached(&self.path(scene, &text, "state")));
        let state = state.filter(|state| state.scene == *scene);
        Ok((state, Checkpoints::new(path, self.save_every).until_finished()))
    }
}

/// The texts by which a scene's files may be known: today's, and that of a scene of version 2.
fn identities(scene: &Scene) -> impl Iterator<Item = String> {
    scene.identity().ok().into_iter().chain(std::iter::once_with(|| scene.identity_in_version_2()).flatten())
}

fn reached(path: &Path) -> Option<SavedState> {
    path.is_file().then(|| SavedState::open(path).ok()).flatten()
}
