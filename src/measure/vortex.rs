//! How the spins turn around each plaquette: its vortex charge, and a triangle's chirality.
//!
//! A bond's turn is the difference of its two angles less the turn that it prefers (π if Jw < 0), brought into
//! [−π, π]. A turn of exactly π is +π from the smaller angle to the larger. The two plaquettes on a bond see
//! opposite turns, so charges sum to zero. A plaquette with an odd number of bonds that prefer π has a half charge.

use fearless_simd::{i16x32, prelude::*, u8x32};

use crate::lattice::{Edge, PlaquetteRun};
use crate::model::system::count_turns;
use crate::model::{Order, SpinSystem, turn};
use crate::simd::{padded, vectorise};

/// Plaquettes whose charges are found together.
const LANES: usize = 32;

/// The sum of sin Δθ around a triangle of the 120° state.
const FULL_CHIRALITY: f64 = 2.598_076_211_353_316;

/// Finds the charges of plaquettes. Its angles are in units of π/q.
pub(crate) struct Winding<'a> {
    system: &'a SpinSystem,
    spins: &'a [u8],
    half_turn: i16,
    /// What is added to the angles along a row that begins on either sublattice. With it they are those of the
    /// staggered spins, so that an antiferromagnet breaks ties as its ferromagnet does.
    staggering: [[i16; LANES]; 2],
}

impl<'a> Winding<'a> {
    pub fn new(system: &'a SpinSystem, spins: &'a [u8]) -> Self {
        let half_turn = system.q as i16;
        let mut staggering = [[0; LANES]; 2];
        if let (Some(Order::Staggered), Some(crystal)) = (system.order(), system.lattice.crystal()) {
            let step = crystal.unit_cell.sublattices.steps[0];
            staggering = [0, 1].map(|first| std::array::from_fn(|x| half_turn * ((first + x * step) % 2) as i16));
        }
        Self { system, spins, half_turn, staggering }
    }

    /// Twice the charge of the first plaquette of a run: +2 if the spins turn once anticlockwise along an anticlockwise
    /// path, with row 0 drawn at the top.
    pub fn half_charges(&self, run: PlaquetteRun) -> i16 {
        vectorise!(|simd| self.total_turns(simd, run, 0)[0]) / self.half_turn
    }

    /// The sum of the turns around each plaquette of a run, from number `skipped` on, which is even.
    #[inline(always)]
    fn total_turns<S: Simd>(&self, simd: S, run: PlaquetteRun, skipped: usize) -> i16x32<S> {
        let half_turn = self.half_turn;
        let mut totals = i16x32::splat(simd, 0);
        for edge in &run.plaquette.edges {
            let [start, end] = edge.ends(run.origin + skipped);
            let shift = i16x32::load_array_ref(simd, &self.staggering[(run.sublattice + edge.sublattice_shift) % 2]);
            let preferred = self.preferred_turns(simd, start, edge);
            let difference = self.angles(end, shift ^ preferred) - self.angles(start, shift);

            let raised = difference.simd_lt(-half_turn).select(difference + 2 * half_turn, difference);
            totals += difference.simd_gt(half_turn).select(difference - 2 * half_turn, raised) * edge.sense as i16;
        }
        totals
    }

    /// For the bonds that start at this site and at those after it.
    #[inline(always)]
    fn preferred_turns<S: Simd>(&self, simd: S, start: usize, edge: &Edge) -> i16x32<S> {
        let preferred = |weight: f64| if self.system.coupling * weight < 0.0 { self.half_turn } else { 0 };
        let weights = self.system.adjacency().weights_from(start, edge.link);
        if weights.is_empty() {
            return i16x32::splat(simd, preferred(1.0));
        }
        let mut turns = [0; LANES];
        turns.iter_mut().zip(weights).for_each(|(turn, &weight)| *turn = preferred(weight));
        i16x32::load_array(simd, turns)
    }

    /// Those of the spins from this site on, each shifted by 0 or π.
    #[inline(always)]
    fn angles<S: Simd>(&self, site: usize, shift: i16x32<S>) -> i16x32<S> {
        let (low, high) = u8x32::load_array(shift.simd, padded(&self.spins[site..])).widen();
        let spins = low.combine(high).cast_signed();
        let angles = spins + spins + shift;
        angles.simd_ge(2 * self.half_turn).select(angles - 2 * self.half_turn, angles)
    }
}

/// The share of plaquettes that hold a whole vortex or antivortex.
pub(crate) fn density(system: &SpinSystem, spins: &[u8]) -> f64 {
    let winding = Winding::new(system, spins);
    let (mut plaquettes, mut charged) = (0, 0);
    vectorise!(|simd| for run in system.adjacency().plaquette_runs() {
        plaquettes += run.length as u32;
        for skipped in (0..run.length).step_by(LANES) {
            let is_charged = winding.total_turns(simd, run, skipped).abs().simd_ge(2 * winding.half_turn);
            let in_run = (1 << LANES.min(run.length - skipped)) - 1;
            charged += (is_charged.to_bitmask() & in_run).count_ones();
        }
    });
    f64::from(charged) / f64::from(plaquettes)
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
    let (mut counts, mut triangles) = ([[0; 256]; 2], 0);
    vectorise!(|simd| for run in system.adjacency().plaquette_runs().filter(|run| run.plaquette.edges.len() == 3) {
        triangles += run.length;
        for edge in &run.plaquette.edges {
            let [start, end] = edge.ends(run.origin);
            let counts = &mut counts[usize::from(counts_forwards(run, edge))];
            count_turns(simd, system.q, [&spins[start..], &spins[end..]], run.length, counts);
        }
    });

    let [backwards, forwards] = &counts;
    let sines = (0..system.q).map(|turn| f64::from(forwards[turn] - backwards[turn]) * system.directions[turn][1]);
    sines.sum::<f64>() / (FULL_CHIRALITY * triangles as f64)
}
