//! What each chain records of its draws.

mod lattice;
mod marginals;
mod probe;

use serde::{Deserialize, Serialize};

use crate::model::{Model, exact::Exact};
use crate::sampler::{Kind, State, Tally};
use crate::stats::{CoordinateSums, Series};

pub(super) use lattice::LatticeRecord;
pub(crate) use lattice::LatticeSummary;
pub(crate) use marginals::Accuracy;
pub(super) use marginals::MarginalRecord;
pub(crate) use probe::Probe;

/// Who the record is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Detail {
    /// A run: diagnosed once, at its end.
    Batch,
    /// The window: diagnosed many times a second, and watched from the first step.
    Live,
}

pub(super) struct Context<'a> {
    pub model: &'a Model,
    pub kind: &'a Kind,
    pub exact: &'a Exact,
    pub detail: Detail,
    /// Whether warm-up is over.
    pub measuring: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Recorder {
    pub tally: Tally,
    pub energy: Series,
    pub coordinates: CoordinateSums,
    /// Off the lattice, Σsᵢ²/d.
    pub mean_square: Option<Series>,
    pub marginals: Option<MarginalRecord>,
    pub lattice: Option<LatticeRecord>,
    /// The first chain has one.
    pub probe: Option<Probe>,
}

impl Recorder {
    pub fn new(model: &Model, exact: &Exact, detail: Detail, chain: usize, chains: usize, axes: [usize; 2]) -> Self {
        let blocks = match detail {
            Detail::Batch => ((1 << 19) / chains.next_power_of_two()).clamp(1 << 10, 1 << 17),
            Detail::Live => ((1 << 14) / chains.next_power_of_two()).clamp(1 << 7, 1 << 12),
        };
        // The histogram of four coordinates is large, so only the leading chains keep one.
        let with_quadruples = chain < if detail == Detail::Batch { 128 } else { 4 };
        Self {
            tally: Tally::default(),
            energy: Series::new(blocks),
            coordinates: CoordinateSums::new(model.dim()),
            mean_square: model.as_clock().is_none().then(|| Series::new(blocks)),
            marginals: exact.marginals.as_ref().map(|marginals| MarginalRecord::new(model, marginals, with_quadruples)),
            lattice: model.as_clock().map(|clock| LatticeRecord::new(clock, chain)),
            probe: (chain == 0).then(|| Probe::new(model, axes)),
        }
    }

    pub fn draws(&self) -> u64 {
        self.energy.count()
    }

    pub fn axes(&self) -> [usize; 2] {
        self.probe.as_ref().map_or([0, 0], |probe| probe.axes)
    }

    pub fn watch(&mut self, model: &Model, axes: [usize; 2]) {
        if axes != self.axes() {
            self.probe = Some(Probe::new(model, axes));
        }
    }

    #[inline]
    pub fn record(&mut self, context: &Context, state: &State, tally: Tally) {
        let draw = self.draws();
        self.tally += tally;
        self.energy.push(state.energy);
        if let Some(probe) = &mut self.probe {
            probe.record(&state.spins);
        }
        if let Some(lattice) = &mut self.lattice {
            if let Some(steps) = lattice.record(context, draw, &state.spins) {
                self.coordinates.push(&state.spins, steps);
            }
            return;
        }
        self.coordinates.push(&state.spins, 1);
        if let Some(series) = &mut self.mean_square {
            let lowest = f64::from(context.model.lowest());
            series.push(
                state.spins.iter().map(|&level| (lowest + f64::from(level)).powi(2)).sum::<f64>()
                    / state.spins.len() as f64,
            );
        }
        if let (Some(record), Some(exact), true) = (&mut self.marginals, &context.exact.marginals, context.measuring) {
            record.record(context.model, exact, &state.spins);
        }
    }

    /// Whether a loaded recorder has the shape of a `fresh` one, and is in step with the `first` chain's.
    pub fn suits(&self, model: &Model, fresh: &Self, first: &Self) -> bool {
        /// Both absent, or both present and passing.
        fn both<T>(a: Option<&T>, b: Option<&T>, test: impl Fn(&T, &T) -> bool) -> bool {
            a.is_some() == b.is_some() && a.zip(b).is_none_or(|(a, b)| test(a, b))
        }
        self.energy.is_aligned_with(&first.energy)
            && self.coordinates.has_shape_of(&fresh.coordinates)
            && both(self.mean_square.as_ref(), fresh.mean_square.as_ref(), |own, _| own.is_aligned_with(&self.energy))
            && both(self.marginals.as_ref(), fresh.marginals.as_ref(), MarginalRecord::has_shape_of)
            && both(self.lattice.as_ref(), fresh.lattice.as_ref(), LatticeRecord::has_shape_of)
            && both(self.lattice.as_ref(), first.lattice.as_ref(), LatticeRecord::is_aligned_with)
            && both(self.probe.as_ref(), fresh.probe.as_ref(), |own, _| own.suits(model))
    }
}
