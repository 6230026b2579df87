//! A sweep by byte or bit planes, for the lattices that [`Planes`] can hold.
//!
//! A sampler states its [`Law`] for one site. [`Drawing::for_law`] is the one place that chooses how to draw from it.

mod binary;
mod bits;
mod energy;
mod potts;
mod table;
#[cfg(test)]
mod tests;
mod turn;
mod von_mises;

use std::sync::Arc;

use rand::Rng;

use super::{Law, WORD_RANGE};
use crate::lattice::Planes;
use crate::model::SpinSystem;
use crate::sampler::{ChainRng, Kernel, State, Tally};
use crate::simd::{AlignedBytes, BYTES, ByteRow, Streams};
use binary::Binary;
use bits::Bits;
use energy::{DistanceCounts, Energy};
use potts::Potts;
use table::Table;
pub(in crate::sampler) use table::has_table;
use turn::{Totals, Turn};
use von_mises::{Mirror, VonMises};

/// The most vectors that a method sees at once.
const STRIP: usize = 32;
/// This many cells share a task and a set of random streams.
const BATCH: usize = 8 * STRIP * BYTES;

/// Cells of one colour. Those that are no sites are drawn too, and the result is not used.
struct Strip<'a> {
    own: &'a [ByteRow],
    flags: &'a [ByteRow],
    /// A neighbour that is not there has the value q.
    neighbours: &'a [&'a [ByteRow]],
}

impl<'a> Strip<'a> {
    /// Their number and their length are then known to the compiler, which unrolls loops and drops checks.
    #[inline(always)]
    fn last_neighbours<const COUNT: usize>(&self, length: usize) -> [&'a [ByteRow]; COUNT] {
        let skipped = self.neighbours.len() - COUNT;
        let mut last = [&[][..]; COUNT];
        for (index, cells) in last.iter_mut().enumerate() {
            *cells = &self.neighbours[skipped + index][..length];
        }
        last
    }
}

enum Drawing {
    Bits(Box<Bits>),
    Bytes(Method),
}

impl Drawing {
    fn for_law(system: &SpinSystem, planes: &Planes, law: &impl Law) -> Option<Self> {
        match Bits::new(system, planes, law) {
            Some(bits) => Some(Self::Bits(Box::new(bits))),
            None => Method::for_law(system, law).map(Self::Bytes),
        }
    }
}

/// How cells of a byte each are drawn.
enum Method {
    Binary(Binary),
    Table(Table),
    VonMises(VonMises),
    Mirror(Mirror),
    Potts(Potts),
}

impl Method {
    fn for_law(system: &SpinSystem, law: &impl Law) -> Option<Self> {
        if system.q == 2 {
            return Some(Self::Binary(Binary::new(system, law)));
        }
        if !system.lattice.has_positive_weights() {
            return None;
        }
        if let Some(table) = Table::new(system, law) {
            return Some(Self::Table(table));
        }

        // The rest mark a neighbour that is not there by the byte q.
        if system.q == 256 && has_gaps(system) {
            return None;
        }
        if let Some(form) = law.mirror_form() {
            let mirror = Mirror::new(system, form).map(Self::Mirror);
            return mirror.or_else(|| Potts::new(system, form.temperature, Some(form.beta)).map(Self::Potts));
        }
        let temperature = law.conditional_at()?;
        let by_rejection = VonMises::new(system, temperature).map(Self::VonMises);
        by_rejection.or_else(|| Potts::new(system, temperature, None).map(Self::Potts))
    }

    fn draw(&self, strip: &Strip, streams: &mut Streams, new: &mut [ByteRow]) {
        match self {
            Self::Binary(method) => method.draw(strip, streams, new),
            Self::Table(method) => method.draw(strip, streams, new),
            Self::VonMises(method) => method.draw(strip, streams, new),
            Self::Mirror(method) => method.draw(strip, streams, new),
            Self::Potts(method) => method.draw(strip, streams, new),
        }
    }
}

/// Whether some sites lack a neighbour.
fn has_gaps(system: &SpinSystem) -> bool {
    !system.lattice.is_periodic() || system.sites() < system.lattice.places()
}

pub(super) struct PlaneSweep {
    system: Arc<SpinSystem>,
    planes: Planes,
    drawing: Drawing,
    energy: Energy,
    cells: AlignedBytes,
}

impl PlaneSweep {
    /// `None` if no quick method fits.
    pub fn new(system: &Arc<SpinSystem>, law: &impl Law, spins: &[u8]) -> Option<Self> {
        let planes = Planes::new(system.adjacency())?;
        let drawing = Drawing::for_law(system, &planes, law)?;
        let cells = AlignedBytes::filled(if has_gaps(system) { system.q as u8 } else { 0 }, planes.flags.len());
        let mut sweep = Self { system: system.clone(), energy: Energy::new(system), planes, drawing, cells };
        sweep.reload(spins);
        Some(sweep)
    }

    /// From now on the colours move in the opposite order.
    pub fn reverse(&mut self) {
        self.planes.reverse_passes();
        if let Drawing::Bits(bits) = &mut self.drawing {
            bits.reverse_passes();
        }
    }

    /// The new law must be of the kind of the first.
    pub fn take_law(&mut self, law: &impl Law) {
        if let Drawing::Bits(bits) = &mut self.drawing {
            bits.take_law(&self.system, law);
        } else if let Some(method) = Method::for_law(&self.system, law) {
            self.drawing = Drawing::Bytes(method);
        }
    }
}

impl Kernel for PlaneSweep {
    fn step(&mut self, state: &mut State, rng: &mut ChainRng, parallel: bool) -> Tally {
        let Self { planes, drawing, energy, cells, .. } = self;
        let totals = match drawing {
            Drawing::Bits(bits) => {
                let sums = bits.sweep(planes, rng, parallel);
                bits.store(planes, cells);
                Totals {
                    moved: sums.flipped,
                    counts: DistanceCounts::of_two_values(bits.weight_apart(sums), sums.ones as i32),
                }
            }
            Drawing::Bytes(method) => {
                let mut totals = Totals::default();
                for pass in &planes.passes {
                    Turn { planes, method, energy, pass, key: rng.next_u64() }.take(cells, parallel, &mut totals);
                }
                if planes.has_seams {
                    totals.counts = energy.count_lattice(planes, cells, parallel);
                }
                totals
            }
        };

        planes.store(cells, &mut state.spins, parallel);
        self.system.adjacency().clear_vacancies(&mut state.spins);
        state.energy = energy.per_site(&totals.counts);
        Tally::certain(totals.moved)
    }

    fn reload(&mut self, spins: &[u8]) {
        self.planes.load(spins, &mut self.cells);
        if let Drawing::Bits(bits) = &mut self.drawing {
            bits.load(&self.cells);
        }
    }

    fn divisible(&self) -> bool {
        self.planes.span.len() > 2 * BATCH
    }
}
