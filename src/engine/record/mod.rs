//! What each chain records of its draws.

mod ladder;
mod lattice;
mod marginals;
mod observations;
mod overlap;
mod pictures;
mod pool;
mod probe;
mod quantity;
mod weighted;

use crate::model::{Model, SpinSystem, exact::Exact, power_sums};
use crate::sampler::{Kind, Sampler, State, Tally};
use crate::stats::{Blocks, CoordinateSums, Diagnosis, Series, Signal, Verdict};

pub(crate) use ladder::{LadderRecord, rung_of, station_models};
pub(crate) use lattice::{LatticeRecord, column};
pub(crate) use marginals::{Accuracy, Check, Histogram, MarginalRecord};
pub(crate) use overlap::OverlapRecord;
pub(crate) use pictures::{LatticeSummary, Pictures};
pub(crate) use pool::Pool;
pub(crate) use probe::Probe;
pub use quantity::Measurement;
pub(crate) use quantity::Quantity;
use weighted::is_counted;
pub(crate) use weighted::{Phase, WeightedRecord};

/// Who the record is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Detail {
    /// A run: diagnosed once, at its end.
    Batch,
    /// The window: diagnosed many times a second, and watched from the first step.
    Live,
    /// The window's picture, while other chains are measured. It keeps only its path.
    Drawn,
}

#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub model: &'a Model,
    /// The model's Hamiltonian, if it has spins.
    pub system: Option<&'a SpinSystem>,
    pub exact: &'a Exact,
    pub detail: Detail,
    /// Whether warm-up is over.
    pub measuring: bool,
    /// Steps that visit each site about once, and steps between observations. Both are powers of two.
    pub sweep: u64,
    pub stride: u64,
}

impl<'a> Context<'a> {
    pub fn new(
        model: &'a Model,
        system: Option<&'a SpinSystem>,
        kind: &Kind,
        exact: &'a Exact,
        detail: Detail,
        measuring: bool,
    ) -> Self {
        let sweep = (kind.steps_a_sweep)(model.dim()).next_power_of_two();
        // A large lattice changes little between observations, and one that threads share has its observation on only one.
        let thrift = match model.dim() {
            ..0x2000 => 1,
            0x2000..=0x4_0000 => 2,
            _ => 4,
        };
        let stride = if system.is_some() { sweep * kind.sweeps_an_observation * thrift } else { 1 };
        Self { model, system, exact, detail, measuring, sweep, stride }
    }

    /// Steps between overlaps, for each of which two chains must wait for each other.
    pub fn overlap_stride(&self) -> u64 {
        self.stride.max(4 * self.sweep)
    }
}

/// The most blocks that one chain keeps of this many quantities.
fn blocks_a_chain(quantities: usize, chains: usize) -> usize {
    let in_all = ((1 << 19) / quantities.next_power_of_two()).min(1 << 13);
    (in_all / chains.next_power_of_two()).max(64)
}

/// A quantity that version 1 did not record covers only the end of a run begun then. Until that is enough to judge
/// by, it says nothing.
fn diagnose(signal: &Signal, draws: u64) -> Diagnosis {
    let diagnosis = signal.diagnose();
    if diagnosis.verdict != Verdict::Sound && signal.steps() < draws / 2 { Diagnosis::default() } else { diagnosis }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Recorder {
    pub tally: Tally,
    /// As the chain went, with no weights.
    pub energy: Series,
    /// The energy of draws that have weights.
    pub weighted: Option<WeightedRecord>,
    pub coordinates: CoordinateSums,
    /// Off the lattice, Σsᵢ²/d.
    pub mean_square: Option<Series>,
    /// Off the lattice, each coordinate and then their sum.
    pub values: Option<Blocks>,
    pub marginals: Option<MarginalRecord>,
    pub lattice: Option<LatticeRecord>,
    /// The first chain has one.
    pub probe: Option<Probe>,
}

impl Recorder {
    pub fn new(model: &Model, exact: &Exact, detail: Detail, chain: usize, chains: usize, axes: [usize; 2]) -> Self {
        let blocks = match detail {
            Detail::Batch => ((1 << 19) / chains.next_power_of_two()).clamp(1 << 10, 1 << 17),
            Detail::Live | Detail::Drawn => ((1 << 14) / chains.next_power_of_two()).clamp(1 << 7, 1 << 12),
        };
        // The histogram of four coordinates is large, so only the leading chains keep one.
        let with_quadruples = chain < if detail == Detail::Batch { 128 } else { 4 };
        let columns = model.dim() + 1;
        Self {
            tally: Tally::default(),
            energy: Series::new(blocks),
            weighted: None,
            coordinates: CoordinateSums::new(model.dim()),
            mean_square: (!model.has_lattice()).then(|| Series::new(blocks)),
            values: (!model.has_lattice()).then(|| Blocks::new(columns, blocks_a_chain(columns, chains))),
            marginals: exact.marginals.as_ref().map(|marginals| MarginalRecord::new(model, marginals, with_quadruples)),
            lattice: model.as_spins().map(|system| LatticeRecord::new(&system, chain, chains)),
            probe: (chain == 0).then(|| Probe::new(model, axes)),
        }
    }

    /// The same empty record, with room for the weights of this sampler's draws if they have any.
    pub fn for_draws_of(mut self, sampler: &Sampler, chains: usize) -> Self {
        if let (Some(lattice), true) = (&mut self.lattice, sampler.has_weights()) {
            lattice.take_weights();
            self.weighted = Some(WeightedRecord::new(chains));
        }
        self
    }

    pub fn draws(&self) -> u64 {
        self.energy.count()
    }

    /// Counts the overlap of two states, if this chain keeps one.
    pub fn record_overlap(&mut self, context: &Context, states: [&State; 2]) {
        let overlap = self.lattice.as_mut().and_then(|lattice| lattice.overlap.as_mut());
        if let Some((overlap, system)) = overlap.zip(context.system) {
            overlap.record(system, states, context.overlap_stride());
        }
    }

    pub fn axes(&self) -> [usize; 2] {
        self.probe.as_ref().map_or([0, 0], |probe| probe.axes)
    }

    pub fn watch(&mut self, model: &Model, axes: [usize; 2]) {
        if axes != self.axes() {
            self.probe = Some(Probe::new(model, axes));
        }
    }

    /// `scratch` is room for the coordinates.
    #[inline]
    pub fn record(&mut self, context: &Context, state: &State, tally: Tally, step: u64, scratch: &mut Vec<f64>) {
        if let Some(probe) = &mut self.probe
            && is_counted(state.weight(), step)
        {
            probe.record(&state.spins);
        }
        if context.detail == Detail::Drawn {
            return;
        }
        let draw = self.draws();
        self.tally += tally;
        self.energy.push(state.energy);
        if let (Some(weighted), Some(walk)) = (&mut self.weighted, &state.walk) {
            weighted.record(state.energy, walk);
        }
        if let (Some(lattice), Some(system)) = (&mut self.lattice, context.system) {
            if lattice.record(context, system, draw, state) {
                self.coordinates.push(&state.spins, context.stride);
            }
            return;
        }
        self.coordinates.push(&state.spins, 1);
        if let (Some(mean_square), Some(values)) = (&mut self.mean_square, &mut self.values) {
            let lowest = f64::from(context.model.lowest());
            scratch.clear();
            scratch.extend(state.spins.iter().map(|&level| lowest + f64::from(level)));
            let (sum, squares) = power_sums(scratch);
            mean_square.push(squares / scratch.len() as f64);
            scratch.push(sum);
            values.push(scratch, 1);
        }
        if let (Some(record), Some(exact), true) = (&mut self.marginals, &context.exact.marginals, context.measuring) {
            record.record(context.model, exact, &state.spins);
        }
    }

    /// Whether a loaded recorder has the shape of a `fresh` one, and is in step with the `first` chain's.
    pub fn is_valid_for(&self, model: &Model, fresh: &Self, first: &Self) -> bool {
        /// Both absent, or both present and passing.
        fn both<T>(a: Option<&T>, b: Option<&T>, test: impl Fn(&T, &T) -> bool) -> bool {
            a.is_some() == b.is_some() && a.zip(b).is_none_or(|(a, b)| test(a, b))
        }
        self.energy.is_aligned_with(&first.energy)
            && both(self.weighted.as_ref(), fresh.weighted.as_ref(), |a, b| a.blocks.columns() == b.blocks.columns())
            && both(self.weighted.as_ref(), first.weighted.as_ref(), |a, b| a.blocks.is_aligned_with(&b.blocks))
            && self.coordinates.has_shape_of(&fresh.coordinates)
            && both(self.mean_square.as_ref(), fresh.mean_square.as_ref(), |own, _| own.is_aligned_with(&self.energy))
            && both(self.values.as_ref(), fresh.values.as_ref(), |own, fresh| own.quantities() == fresh.quantities())
            && both(self.values.as_ref(), first.values.as_ref(), Blocks::is_aligned_with)
            && both(self.marginals.as_ref(), fresh.marginals.as_ref(), MarginalRecord::has_shape_of)
            && both(self.lattice.as_ref(), fresh.lattice.as_ref(), LatticeRecord::has_shape_of)
            && both(self.lattice.as_ref(), first.lattice.as_ref(), LatticeRecord::is_aligned_with)
            && both(self.probe.as_ref(), fresh.probe.as_ref(), |own, _| own.is_valid_for(model))
    }
}
