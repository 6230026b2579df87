//! How the spins turn around each plaquette: its vortex charge, and a triangle's chirality.
//!
//! A bond's turn is the difference of its two angles less the turn that it prefers (π if Jw < 0), brought into
//! [−π, π]. A turn of exactly π is +π from the smaller angle to the larger. The two plaquettes on a bond see
//! opposite turns, so charges sum to zero. A plaquette with an odd number of bonds that prefer π has a half charge.

use fearless_simd::{i8x64, mask8x64, prelude::*, u8x64};

use crate::lattice::{Edge, PlaquetteRun};
use crate::model::system::{TurnCounter, leading_turns, turns};
use crate::model::{Order, SpinSystem, turn};
use crate::simd::{LANES, load, load_bytes, padded, vectorise};

/// The sum of sin Δθ around a triangle of the 120° state.
const FULL_CHIRALITY: f64 = 2.598_076_211_353_316;

/// Finds the charges of plaquettes.
pub(crate) struct Winding<'a> {
    system: &'a SpinSystem,
    spins: &'a [u8],
    /// Ties are broken by the staggered spins, so that an antiferromagnet breaks them as its ferromagnet does.
    is_staggered: bool,
    /// Whether it follows 2θ, whose vortices are the half vortices of θ.
    is_of_axes: bool,
    /// A bond prefers a turn of π if its weight times this is negative.
    coupling: f64,
}

impl<'a> Winding<'a> {
    pub fn new(system: &'a SpinSystem, spins: &'a [u8]) -> Self {
        let is_staggered = system.order() == Some(Order::Staggered);
        Self { system, spins, is_staggered, is_of_axes: false, coupling: system.alignment() }
    }

    pub fn of_axes(system: &'a SpinSystem, spins: &'a [u8]) -> Self {
        Self {
            system,
            spins,
            is_staggered: false,
            is_of_axes: true,
            coupling: system.coupling * system.pair.amplitude(2),
        }
    }

    /// The share of plaquettes that hold a vortex or an antivortex: a whole one, or of the axes a half one.
    pub fn density(&self) -> f64 {
        let (mut plaquettes, mut charged) = (0, 0);
        vectorise!(|simd| for run in self.system.adjacency().plaquette_runs() {
            let charges = self.half_charges_along(simd, run).abs();
            let is_charged = if self.is_of_axes { charges.simd_eq(2) } else { charges.simd_ge(2) };
            plaquettes += run.members.count_ones();
            charged += (is_charged.to_bitmask() & run.members).count_ones();
        });
        f64::from(charged) / f64::from(plaquettes)
    }

    /// The values from this site on, or twice each of them.
    #[inline(always)]
    fn values_from<S: Simd>(&self, simd: S, site: usize) -> u8x64<S> {
        let values = load_bytes(simd, &padded(&self.spins[site..]));
        if !self.is_of_axes {
            return values;
        }
        let q = self.system.q;
        values.simd_lt(q.div_ceil(2) as u8).select(values + values, values + values - q as u8)
    }

    /// Twice the charge of the first plaquette of a run: +2 if the spins turn once anticlockwise along an anticlockwise
    /// path, with row 0 drawn at the top.
    pub fn half_charges(&self, run: PlaquetteRun) -> i16 {
        vectorise!(|simd| self.half_charges_along(simd, run)[0]).into()
    }

    /// The same for each plaquette of a run.
    ///
    /// The plain differences of the angles sum to zero around a loop, so only what is added to them counts.
    #[inline(always)]
    fn half_charges_along<S: Simd>(&self, simd: S, run: PlaquetteRun) -> i8x64<S> {
        let q = self.system.q;
        let mut totals = i8x64::splat(simd, 0);
        for edge in &run.plaquette.edges {
            let [start, end] = edge.ends(run.origin);
            let from = self.values_from(simd, start);
            let to = self.values_from(simd, end);
            // A tie goes the way that does not pass the angle 0. A set lane of a mask is −1.
            let mut tie_rises = from.simd_lt(q.div_ceil(2) as u8).to_vector();
            if self.is_staggered {
                let turned = if edge.sublattice_shift == 0 { run.odd } else { !run.odd };
                tie_rises ^= mask8x64::from_bitmask(simd, turned).to_vector();
            }
            let falls = to.simd_lt(from).to_vector();

            // The multiple of π that takes the difference of the angles to the turn, if the bond prefers 0 or π.
            let if_aligned = {
                let steps = turns(q, from, to);
                let is_tied = steps.simd_eq((q / 2) as u8).to_vector() & -i8::from(q.is_multiple_of(2));
                let whole_turns = (steps.simd_gt((q / 2) as u8).to_vector() | (is_tied & !tie_rises)) - falls;
                whole_turns + whole_turns
            };
            let if_opposed = {
                let is_raised = falls | (to.simd_eq(from).to_vector() & tie_rises);
                -(is_raised + is_raised) - 1
            };

            let weights = self.system.adjacency().weights_from(start, edge.link);
            let added = if !weights.is_empty() {
                let opposed = self.opposed(simd, &weights[..run.span()]);
                opposed.select(if_opposed, if_aligned)
            } else if self.coupling < 0.0 {
                if_opposed
            } else {
                if_aligned
            };
            totals = if edge.sense > 0 { totals + added } else { totals - added };
        }
        totals
    }

    /// Which of the bonds with these weights prefer π.
    #[inline(always)]
    fn opposed<S: Simd>(&self, simd: S, weights: &[f64]) -> mask8x64<S> {
        let (rows, rest) = weights.as_chunks::<LANES>();
        let mut bits = 0;
        for weight in rest.iter().rev() {
            bits = bits << 1 | u64::from(self.coupling * weight < 0.0);
        }
        for row in rows.iter().rev() {
            bits = bits << LANES | (load(simd, row) * self.coupling).simd_lt(0.0).to_bitmask();
        }
        mask8x64::from_bitmask(simd, bits)
    }
}

/// Whether a side's sin Δθ adds to the chirality. The sign is reversed on triangles that point the other way.
fn counts_forwards(run: PlaquetteRun, edge: &Edge) -> bool {
    run.plaquette.kind.is_multiple_of(2) == (edge.sense > 0)
}

/// That of the first plaquette of a run, from −1 to 1; `None` unless it is a triangle.
pub(crate) fn chirality(system: &SpinSystem, spins: &[u8], run: PlaquetteRun) -> Option<f64> {
    let edges: &[_; 3] = run.plaquette.edges.as_slice().try_into().ok()?;
    let mut total = 0.0;
    for edge in edges {
        let [start, end] = edge.ends(run.origin);
        let sine = system.directions[turn(system.q, spins[start], spins[end])][1];
        total += if counts_forwards(run, edge) { sine } else { -sine };
    }
    Some(total / FULL_CHIRALITY)
}

/// The mean over all triangles. It is a sum over sides, so it needs only how many of them turn by each number of steps.
pub(super) fn mean_chirality(system: &SpinSystem, spins: &[u8]) -> f64 {
    let (mut counters, mut triangles) = ([system.q; 2].map(TurnCounter::new), 0);
    vectorise!(|simd| for run in system.adjacency().plaquette_runs().filter(|run| run.plaquette.edges.len() == 3) {
        triangles += run.members.count_ones();
        let is_member = mask8x64::from_bitmask(simd, run.members).to_vector().cast_unsigned();
        for edge in &run.plaquette.edges {
            let [start, end] = edge.ends(run.origin);
            let counter = &mut counters[usize::from(counts_forwards(run, edge))];
            // The others count as turns of zero, which add nothing.
            counter.push(leading_turns(simd, system.q, [&spins[start..], &spins[end..]]) & is_member, run.span());
        }
    });

    let [backwards, forwards] = counters.each_mut().map(|counter| vectorise!(|simd| *counter.counts(simd)));
    let sines = (0..system.q).map(|turn| f64::from(forwards[turn] - backwards[turn]) * system.directions[turn][1]);
    sines.sum::<f64>() / (FULL_CHIRALITY * f64::from(triangles))
}
