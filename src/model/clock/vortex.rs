//! How the spins turn around each plaquette: its vortex charge, and a triangle's chirality.
//!
//! A bond's turn is the difference of its two angles less the turn that it prefers (π if Jw < 0), brought into
//! [−π, π]. A turn of exactly π is +π from the smaller angle to the larger. The two plaquettes on a bond see
//! opposite turns, so charges sum to zero. A plaquette with an odd number of bonds that prefer π has a half charge.

use fearless_simd::{i16x32, prelude::*, u8x32};

use super::counts::count_turns;
use super::{Census, Clock, Order, turn};
use crate::lattice::{Adjacency, Cell, Edge, Plaquette};
use crate::simd::{mix, padded, vectorise};

/// Plaquettes whose charges are found together.
const RUN: usize = 32;

/// The sum of sin Δθ around a triangle of the 120° state.
const FULL_CHIRALITY: f64 = 2.598_076_211_353_316;

impl Clock {
    /// Whether spins can wind. An Ising spin has no way round, and a Potts spin has no angle.
    pub(crate) fn can_wind(&self) -> bool {
        !self.is_potts() && self.q > 2
    }

    /// Twice the charge of a plaquette of this cell: +2 if the spins turn once anticlockwise along an anticlockwise
    /// path, with row 0 drawn at the top.
    pub(crate) fn half_charges(&self, adjacency: &Adjacency, spins: &[u8], cell: Cell, plaquette: &Plaquette) -> i16 {
        let (q, origin) = (self.q as i16, self.lattice.site(cell, 0));
        // Angles are those of the staggered spins, so that an antiferromagnet breaks ties as its ferromagnet does.
        let is_staggered = self.order() == Some(Order::Staggered);
        let first_sublattice = self.lattice.unit_cell().sublattice(cell, 0);
        let mut total = 0;
        for edge in &plaquette.edges {
            let ends = edge.ends(origin);
            let is_reversed = is_staggered && (first_sublattice + edge.sublattice_shift) % 2 == 1;
            let prefers_half_turn = self.coupling * adjacency.weight(ends[0], edge.link) < 0.0;
            let shifts = [is_reversed, is_reversed != prefers_half_turn].map(|is_shifted| q * i16::from(is_shifted));
            total += edge.sense as i16 * bond_turn(q, ends.map(|site| spins[site]), shifts);
        }
        total / q
    }

    /// The share of plaquettes that hold a whole vortex or antivortex.
    pub(crate) fn vortex_density(&self, spins: &[u8]) -> f64 {
        match self.as_torus() {
            _ if !self.can_wind() => 0.0,
            Some(torus) => torus.vortex_density(spins),
            None if self.lattice.disorder.is_absent() => self.vortex_density_in_runs(&self.lattice.adjacency(), spins),
            None => self.vortex_density_on(&self.lattice.adjacency(), spins),
        }
    }

    pub(super) fn vortex_density_on(&self, adjacency: &Adjacency, spins: &[u8]) -> f64 {
        let (mut plaquettes, mut charged) = (0, 0);
        for cell in self.lattice.cells() {
            for plaquette in adjacency.plaquettes(cell) {
                plaquettes += 1;
                charged += u32::from(self.half_charges(adjacency, spins, cell, plaquette).abs() >= 2);
            }
        }
        f64::from(charged) / f64::from(plaquettes)
    }

    /// The same by vector code, where every weight is 1.
    fn vortex_density_in_runs(&self, adjacency: &Adjacency, spins: &[u8]) -> f64 {
        let (q, unit_cell) = (self.q as i16, self.lattice.unit_cell());
        let preferred = q * i16::from(self.coupling < 0.0);
        let staggering = q * i16::from(self.order() == Some(Order::Staggered));
        // What staggering adds to the phases along a row that begins on either sublattice.
        let shifts: [[i16; RUN]; 2] = [0, 1].map(|first| {
            std::array::from_fn(|x| staggering * ((first + x * unit_cell.sublattice_steps[0]) % 2) as i16)
        });

        vectorise!(|simd| {
            // Copies stay in registers.
            let (q, preferred, spins) = (q, preferred, spins);
            let (mut plaquettes, mut charged) = (0, 0);
            for (cell, length, plaquette) in adjacency.plaquette_runs() {
                let origin = self.lattice.site(cell, 0);
                let first_sublattice = if staggering == 0 { 0 } else { unit_cell.sublattice(cell, 0) };
                let shifts = |edge: &Edge| &shifts[(first_sublattice + edge.sublattice_shift) % 2];
                plaquettes += length;
                if length == 1 {
                    let turn = |edge: &Edge| {
                        let [start, end] = edge.ends(origin);
                        let shift = shifts(edge)[0];
                        edge.sense as i16 * bond_turn(q, [spins[start], spins[end]], [shift, shift ^ preferred])
                    };
                    charged += usize::from(plaquette.edges.iter().map(turn).sum::<i16>().abs() >= 2 * q);
                    continue;
                }

                for done in (0..length).step_by(RUN) {
                    let mut totals = i16x32::splat(simd, 0);
                    for edge in &plaquette.edges {
                        let [start, end] = edge.ends(origin + done);
                        let shift = i16x32::load_array_ref(simd, shifts(edge));
                        let difference =
                            phases(q, &spins[end..], shift ^ preferred) - phases(q, &spins[start..], shift);
                        totals += wrapped(q, difference) * edge.sense as i16;
                    }
                    let is_charged = totals.abs().simd_ge(2 * q).to_bitmask();
                    charged += (is_charged << (64 - (length - done).min(RUN))).count_ones() as usize;
                }
            }
            charged as f64 / plaquettes as f64
        })
    }

    /// The rule for a turn of exactly π depends on where the angles begin. So the density is counted in a random
    /// rotation of the state, and a chain that keeps one direction still gets the true mean.
    pub(crate) fn unbiased_vortex_density(&self, spins: &[u8], census: &Census, draw: u64) -> f64 {
        let can_tie = self.q.is_multiple_of(2) || self.is_antiferromagnet() || self.is_glass();
        if !self.can_wind() || !can_tie {
            return self.vortex_density(spins);
        }
        // A hash, so that measuring takes nothing from the chain's own stream.
        let bits = mix(mix(draw) ^ census.helicity.to_bits() ^ census.fingerprint.rotate_left(32));
        self.vortex_density(&self.rotated(spins, census, (bits >> 11) as f64 / (1_u64 << 53) as f64))
    }

    /// From −1 to 1, with the sign reversed on triangles that point the other way; `None` unless it is a triangle.
    pub(crate) fn chirality_of(&self, spins: &[u8], cell: Cell, plaquette: &Plaquette) -> Option<f64> {
        let edges: &[_; 3] = plaquette.edges.as_slice().try_into().ok()?;
        let origin = self.lattice.site(cell, 0);
        let directions = self.directions();
        let sines = edges.iter().map(|edge| {
            let [start, end] = edge.ends(origin);
            f64::from(edge.sense) * directions[turn(self.q, spins[start], spins[end])][1]
        });
        let sign = if plaquette.kind.is_multiple_of(2) { 1.0 } else { -1.0 };
        Some(sign * sines.sum::<f64>() / FULL_CHIRALITY)
    }

    /// The mean over all triangles.
    pub(crate) fn chirality(&self, spins: &[u8]) -> f64 {
        let adjacency = self.lattice.adjacency();
        if adjacency.has_vacancies() {
            self.chirality_on(&adjacency, spins)
        } else {
            self.chirality_in_runs(&adjacency, spins)
        }
    }

    /// It is a sum over sides, so it needs only how many of them turn by each number of steps, either way round.
    fn chirality_in_runs(&self, adjacency: &Adjacency, spins: &[u8]) -> f64 {
        let (mut counts, mut triangles) = ([[0; 256]; 2], 0);
        for (cell, length, triangle) in adjacency.plaquette_runs().filter(|run| run.2.edges.len() == 3) {
            triangles += length;
            for edge in &triangle.edges {
                let [starts, ends] = edge.ends(self.lattice.site(cell, 0)).map(|site| &spins[site..][..length]);
                count_turns(self.q, starts, ends, &mut counts[(triangle.kind + usize::from(edge.sense < 0)) % 2]);
            }
        }
        let sines = (0..self.q).map(|turn| f64::from(counts[0][turn] - counts[1][turn]) * self.directions()[turn][1]);
        sines.sum::<f64>() / (FULL_CHIRALITY * triangles as f64)
    }

    pub(super) fn chirality_on(&self, adjacency: &Adjacency, spins: &[u8]) -> f64 {
        let (mut total, mut triangles) = (0.0, 0);
        for cell in self.lattice.cells() {
            for chirality in
                adjacency.plaquettes(cell).filter_map(|plaquette| self.chirality_of(spins, cell, plaquette))
            {
                total += chirality;
                triangles += 1;
            }
        }
        total / f64::from(triangles)
    }
}

/// From the start of a bond to its end, in units of π/q. Each end is shifted as in [`phase`].
#[inline(always)]
pub(super) fn bond_turn(half_turn: i16, spins: [u8; 2], shifts: [i16; 2]) -> i16 {
    let difference = phase(half_turn, spins[1], shifts[1]) - phase(half_turn, spins[0], shifts[0]);
    difference + 2 * half_turn * wraps(half_turn, difference)
}

/// The whole turns that bring a difference of phases into [−π, π].
#[inline(always)]
pub(super) fn wraps(half_turn: i16, difference: i16) -> i16 {
    i16::from(difference < -half_turn) - i16::from(difference > half_turn)
}

/// A spin's angle in units of π/q, shifted by 0 or π.
#[inline(always)]
pub(super) fn phase(half_turn: i16, spin: u8, shift: i16) -> i16 {
    let phase = 2 * i16::from(spin) + shift;
    if phase >= 2 * half_turn { phase - 2 * half_turn } else { phase }
}

/// The same for the leading spins.
#[inline(always)]
fn phases<S: Simd>(half_turn: i16, spins: &[u8], shift: i16x32<S>) -> i16x32<S> {
    let (low, high) = u8x32::load_array(shift.simd, padded(spins)).widen();
    let spins = low.combine(high).cast_signed();
    let phases = spins + spins + shift;
    phases.simd_ge(2 * half_turn).select(phases - 2 * half_turn, phases)
}

/// Differences of phases, brought into [−π, π].
#[inline(always)]
fn wrapped<S: Simd>(half_turn: i16, difference: i16x32<S>) -> i16x32<S> {
    let raised = difference.simd_lt(-half_turn).select(difference + 2 * half_turn, difference);
    difference.simd_gt(half_turn).select(difference - 2 * half_turn, raised)
}
