//! What the CBOR of a saved state holds. Fields are stored by name, so none here may be removed, and a renamed one
//! must state its stored name.
//!
//! A field marked `default` is newer than version 1, and [`super::version_1`] fills it in where empty will not do.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::mirror::{Convert, mirror};
use crate::engine::{self, record};
use crate::sampler::{self, ChainRng};
use crate::stats;

#[derive(Serialize, Deserialize)]
pub(super) struct Contents {
    pub program: String,
    pub scene: String,
    pub ensembles: Vec<Option<Ensemble>>,
    #[serde(default)]
    pub drawn: Vec<Ensemble>,
    /// Those that the scene names.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub files: Vec<HeldFile>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct HeldFile {
    pub path: String,
    #[serde(with = "serde_bytes")]
    pub bytes: Vec<u8>,
}

mirror! {
    Ensemble for engine::SavedEnsemble { progress: Progress, chains: Vec<Chain>, momenta: Vec<Vec<f64>> }
    Progress for engine::Progress { detail: Detail, adaptation: Adaptation, step: u64, wall_seconds: f64, cpu_seconds: f64 }
    Adaptation for sampler::Adaptation {
        length: u64,
        trial_length: u64,
        trials_done: u64,
        curvature: f64,
        position: Position,
        recent: Vec<Position>,
        round: Vec<Tally>,
        clusters: f64,
        w: Option<Preconditioner>,
        #[serde(default)] tiles: Option<TileSearch>,
        #[serde(default)] persistence: Option<Persistence>,
        #[serde(default)] ladder: Option<Arc<[f64]>>,
        #[serde(default)] weights: Option<WeightSearch>,
        #[serde(default = "absent_before_version_3")] is_of_version_2: bool,
    }
    WeightSearch for sampler::WeightSearch {
        flattening: Flattening,
        jumps: Jumps,
        corrections: Vec<f64>,
        trials: f64,
        sweeps: f64,
        round_trips: f64,
    }
    Flattening for sampler::Flattening {
        survey: Survey,
        cold_end: f64,
        hot_peak: f64,
        valley: Option<f64>,
        potentials: Vec<f64>,
        log_scale: f64,
        log_partitions: Vec<f64>,
    }
    Survey for sampler::Survey {
        beta: f64,
        hot_end: f64,
        spread: f64,
        cold_rest: f64,
        sites: usize,
        rungs_to_scene: usize,
        cooling: Vec<[f64; 2]>,
    }
    Jumps for sampler::Jumps { bins: Vec<JumpBin> }
    JumpBin for sampler::JumpBin {
        sweeps: f64,
        changes: f64,
        energies: f64,
        lowest: Option<f64>,
        drifts: f64,
        squares: f64,
    }
    TileSearch for sampler::TileSearch { side: usize, score: f64, position: Position }
    Persistence for sampler::Persistence {
        epsilon: f64,
        beta: f64,
        #[serde(rename = "stint")] window_length: u64,
        #[serde(rename = "beta_stints")] beta_windows: u64,
        #[serde(rename = "stints")] windows: u64,
        #[serde(rename = "stints_done")] windows_done: u64,
        race: Vec<Vec<Variogram>>,
    }
    Variogram for sampler::Variogram { steps: f64, mean: f64, variance: f64, #[serde(rename = "variogram")] semivariances: Vec<f64> }
    Position for sampler::Position { #[serde(rename = "stiffness")] shortening: f64, correction: f64 }
    Stencil for sampler::Stencil { centre: f64, neighbour: f64, #[serde(default = "degree_of_the_square")] degree: f64 }

    Chain for engine::WalkerProgress {
        state: State,
        rng: ChainRng,
        trial: Tally,
        moves: MoveLog,
        recorder: Recorder,
        #[serde(default)] ladder: Option<Ladder>,
        trace: Option<Trace>,
    }
    State for sampler::State {
        #[serde(with = "serde_bytes")] spins: Vec<u8>,
        energy: f64,
        #[serde(default)] replicas: Option<Box<Replicas>>,
        #[serde(default, skip_serializing_if = "Option::is_none")] walk: Option<Box<Walk>>,
    }
    Walk for sampler::Walk {
        weight: f64,
        height: f64,
        is_in_cold_phase: bool,
        is_from_top: bool,
        is_backward: bool,
        jumps: Jumps,
    }
    Replicas for sampler::Replicas {
        powers: Vec<f64>,
        states: Vec<State>,
        occupants: Vec<usize>,
        is_from_top: Vec<bool>,
        steps: u64,
        rejections: Vec<f64>,
        paths: Vec<[u8; 4]>,
        #[serde(default, skip_serializing_if = "Option::is_none")] twin: Option<Box<State>>,
    }
    Ladder for record::LadderRecord { stations: Vec<Recorder>, histograms: Histograms }
    Scan for engine::Scan {
        side: usize,
        temperatures: Vec<f64>,
        search: Option<usize>,
        attempt: u64,
        steps: u64,
        seconds: f64,
        copies: Vec<ScanCopy>,
        #[serde(default)] weights: Option<WeightSearch>,
        #[serde(default)] realisations: Option<Realisations>,
    }
    Realisations for engine::Realisations {
        seed: u64,
        steps: u64,
        is_overlap_alone: bool,
        count: u64,
        sums: Vec<Vec<MeansRow>>,
        lags: Vec<Lag>,
    }
    MeansRow for stats::MeansRow { energy: f64, variance: f64, moments: [f64; 7] }
    Lag for engine::Lag { count: f64, means: [f64; 2], lags: [f64; 2] }
    ScanCopy for engine::ScanCopy { state: State, rng: ChainRng, histograms: Histograms, averages: Blocks }
    Histograms for stats::Histograms { width: f64, capacity: usize, span: u64, blocks: Vec<Energies> }
    Energies for stats::Histogram { steps: u64, sums: Vec<f64>, bins: BTreeMap<i64, Bin> }
    Bin for stats::Bin { count: f64, offsets: f64, squares: f64, #[serde(rename = "censuses")] observations: f64, moments: [f64; 7] }
    Tally for sampler::Tally {
        proposals: f64,
        accepted: f64,
        moved: f64,
        chance: f64,
        reach: f64,
        travel: f64,
        #[serde(default)] round_trips: f64,
    }
    MoveLog for sampler::MoveLog {
        #[serde(with = "serde_bytes")] pairs: Vec<u8>,
        #[serde(default)] track: Vec<f64>,
        #[serde(default = "no_jumps")] jumps: Jumps,
    }
    Trace for stats::Trace { step: u64, seconds: f64, merges: u8, buckets: Vec<Bucket>, marks: Vec<Mark> }
    Bucket for stats::Bucket { step: u64, seconds: f64, count: u64, sum: f64, least: f64, most: f64 }
    Mark for stats::Mark { step: u64, seconds: f64, kind: MarkKind }

    Recorder for record::Recorder {
        tally: Tally,
        energy: Series,
        #[serde(default)] weighted: Option<Weighted>,
        coordinates: CoordinateSums,
        mean_square: Option<Series>,
        #[serde(default)] values: Option<Blocks>,
        marginals: Option<Marginals>,
        lattice: Option<Lattice>,
        probe: Option<Probe>,
    }
    Weighted for record::WeightedRecord { blocks: Blocks }
    Series for stats::Series {
        count: u64,
        changes: u64,
        origin: f64,
        last: f64,
        span: u64,
        capacity: usize,
        open: [f64; 2],
        blocks: Vec<[f64; 3]>,
        recent: Vec<f64>,
    }
    Blocks for stats::Blocks {
        #[serde(default)] capacity: usize,
        span: u64,
        filled: u64,
        open: Vec<f64>,
        #[serde(rename = "closed")] means: Vec<Vec<f64>>,
        #[serde(default)] lasts: Vec<Vec<f64>>,
        #[serde(default)] is_weighted: bool,
    }
    CoordinateSums for stats::CoordinateSums { weight: f64, sums: Vec<f64>, squares: Vec<f64> }
    Marginals for record::MarginalRecord {
        levels: usize,
        draws: u64,
        next_check: u64,
        histograms: Vec<Vec<Histogram>>,
        checks: Vec<Check>,
    }
    Histogram for record::Histogram { counts: Vec<u32>, visited: Vec<u32> }
    Check for record::Check { draws: u64, distances: Vec<Vec<f64>>, moments: Vec<Vec<f64>> }
    Lattice for record::LatticeRecord {
        order: Blocks,
        #[serde(rename = "next_census")] next_observation: u64,
        #[serde(default)] bursts: Vec<Vec<f64>>,
        pictures: Option<Pictures>,
        #[serde(default)] overlap: Option<Overlap>,
    }
    Overlap for record::OverlapRecord { moments: Blocks, histogram: Vec<u64> }
    Pictures for record::Pictures {
        cloud: VecDeque<[f32; 2]>,
        spatial: Blocks,
        factor: Vec<f32>,
        weight: f64,
        next_transform: u64,
    }
    Probe for record::Probe { axes: [usize; 2], levels: usize, counts: Vec<u64>, draws: u64, ring: Vec<[u8; 2]> }
}

fn absent_before_version_3() -> bool {
    true
}

fn no_jumps() -> Jumps {
    Jumps { bins: Vec::new() }
}

impl Convert<Flattening> for Arc<sampler::Flattening> {
    fn convert(self) -> Flattening {
        Self::unwrap_or_clone(self).convert()
    }
}

impl Convert<Arc<sampler::Flattening>> for Flattening {
    fn convert(self) -> Arc<sampler::Flattening> {
        Arc::new(self.convert())
    }
}

fn degree_of_the_square() -> f64 {
    4.0
}

/// As `mirror!`, for an enum whose variants hold nothing.
macro_rules! mirror_enum {
    ($name:ident for $live:path { $($variant:ident),+ }) => {
        #[derive(Serialize, Deserialize)]
        enum $name { $($variant),+ }

        impl Convert<$name> for $live {
            fn convert(self) -> $name {
                match self { $(Self::$variant => $name::$variant),+ }
            }
        }

        impl Convert<$live> for $name {
            fn convert(self) -> $live {
                match self { $(Self::$variant => <$live>::$variant),+ }
            }
        }
    };
}
mirror_enum!(Detail for record::Detail { Batch, Live, Drawn });
mirror_enum!(MarkKind for stats::MarkKind { Change, Measuring });

#[derive(Serialize, Deserialize)]
enum Preconditioner {
    Stencil(Stencil),
    Dense { entries: Vec<f64> },
}

impl Convert<Preconditioner> for Arc<sampler::Preconditioner> {
    fn convert(self) -> Preconditioner {
        match &*self {
            sampler::Preconditioner::Stencil(stencil) => Preconditioner::Stencil(stencil.convert()),
            sampler::Preconditioner::Dense(dense) => Preconditioner::Dense { entries: dense.entries.clone() },
        }
    }
}

impl Convert<Arc<sampler::Preconditioner>> for Preconditioner {
    fn convert(self) -> Arc<sampler::Preconditioner> {
        Arc::new(match self {
            Self::Stencil(stencil) => sampler::Preconditioner::Stencil(stencil.convert()),
            Self::Dense { entries } => sampler::Preconditioner::Dense(sampler::Dense::from_entries(entries)),
        })
    }
}
