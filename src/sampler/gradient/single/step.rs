//! One proposal for a region, with each site's share of the log ratio.

use fearless_simd::{f32x16, f64x8, prelude::*};

use super::Physics;
use super::layout::Region;
use super::reference::{Ratios, Reference, WindowRoom};
use crate::sampler::gradient::{BETA, EPSILON, NCG, PHI};
use crate::sampler::{Preconditioner, Settings};
use crate::simd::{SingleRow, SingleRows, Streams, direction, load_singles, vectorise};

/// A sampler's parameters, as the kernel uses them.
pub(super) struct Rule {
    reference: Reference,
    /// NCG has none.
    dynamics: Option<Dynamics>,
}

struct Dynamics {
    epsilon: f32,
    /// The φ that multiplies the gradient correction.
    correction: f32,
    /// The entries of W: on its diagonal, and for a bond of weight 1. Then that on the diagonal of M.
    centre: f32,
    neighbour: f32,
    mass: f32,
}

/// A region's p = Mv.
pub(super) struct Momentum<'a> {
    pub rows: &'a mut [SingleRow],
    /// Whether `rows` holds no draw for the present M.
    pub stale: bool,
}

pub(super) struct Position {
    pub levels: SingleRows,
    gradient: SingleRows,
    /// Each site's share of f.
    log_density: SingleRows,
}

/// All the room that a step needs.
pub(super) struct Room {
    pub current: Position,
    pub proposed: Position,
    pub jumps: SingleRows,
    pub log_ratios: SingleRows,
    /// The x and y of the pull on each site from the spins around its tile. A whole lattice has none.
    pub surroundings: [SingleRows; 2],
    /// Each stage names what it keeps in these. After a proposal the first holds p*.
    scratch: [SingleRows; 2],
    /// The normal numbers, and once they are spent, the multipliers of the ratios.
    normals: SingleRows,
    windows: WindowRoom,
}

impl Room {
    /// For any of these regions.
    pub fn new(physics: &Physics, regions: &[Region]) -> Self {
        let most = |count: fn(&Region) -> usize| regions.iter().map(count).max().unwrap_or(0);
        let length = most(|region| region.rows.len());
        let rows = || SingleRows::zeros(length);
        let position = || Position { levels: rows(), gradient: rows(), log_density: rows() };
        Self {
            current: position(),
            proposed: position(),
            jumps: rows(),
            log_ratios: rows(),
            surroundings: [(); 2].map(|()| SingleRows::zeros(most(|region| region.sites.len()))),
            scratch: [rows(), rows()],
            normals: SingleRows::zeros(most(|region| region.normal_rows).next_multiple_of(2)),
            windows: WindowRoom::new(physics.system.q),
        }
    }

    pub fn new_momentum(&self) -> &[SingleRow] {
        &self.scratch[0]
    }

    /// Finds f and its gradient, from each site's direction and the sum of its neighbours'.
    pub fn evaluate_current(&mut self, physics: &Physics, region: &Region) {
        let Physics { system, temperature, layout } = physics;
        let [coupling, field] = [system.coupling, system.field].map(|strength| (strength / temperature) as f32);
        let (turn, step) = ((system.q as f32).recip(), system.angle_step() as f32);
        let Position { levels, gradient, log_density } = &mut self.current;
        let [cosines, sines] = &mut self.scratch;
        let [around_x, around_y] = self.surroundings.each_ref().map(|rows| &**rows);
        vectorise!(|simd| {
            for ((level, cosine), sine) in levels[..region.rows.len()].iter().zip(&mut **cosines).zip(&mut **sines) {
                let [x, y] = direction(load_singles(simd, level) * turn);
                (*cosine, *sine) = (*x, *y);
            }

            let padded = [cosines.padded(), sines.padded()];
            let sites = cosines.iter().zip(sines.iter()).zip(gradient.iter_mut().zip(log_density.iter_mut()));
            for (index, (row, ((cosine, sine), (gradient, log_density)))) in
                layout.rows_of(region).zip(sites).enumerate()
            {
                let (cosine, sine) = (load_singles(simd, cosine), load_singles(simd, sine));
                let [sum_x, sum_y] = row.sums(simd, padded);
                let (inner_x, inner_y) = (sum_x * coupling, sum_y * coupling);
                let (mut outer_x, mut outer_y) = (row.mobility(simd) * field, f32x16::splat(simd, 0.0));
                if let (Some(x), Some(y)) = (around_x.get(index), around_y.get(index)) {
                    outer_x = load_singles(simd, x).mul_add(coupling, outer_x);
                    outer_y = load_singles(simd, y) * coupling;
                }
                // A bond inside the region is met from both ends.
                *log_density = *cosine.mul_add(inner_x.mul_add(0.5, outer_x), sine * inner_y.mul_add(0.5, outer_y));
                *gradient = *(cosine.mul_sub(inner_y + outer_y, sine * (inner_x + outer_x)) * step);
            }
        });
    }

    fn evaluate_proposal(&mut self, physics: &Physics, region: &Region, reference: &Reference) {
        let sites = self.current.levels[..region.rows.len()].iter().zip(self.jumps.iter());
        vectorise!(|simd| for ((level, jump), landed) in sites.zip(&mut *self.proposed.levels) {
            *landed = *reference.land(load_singles(simd, level), load_singles(simd, jump));
        });
        std::mem::swap(&mut self.current, &mut self.proposed);
        self.evaluate_current(physics, region);
        std::mem::swap(&mut self.current, &mut self.proposed);
    }
}

impl Rule {
    pub fn new(settings: &Settings, levels: usize) -> Self {
        let sampler = &settings.sampler;
        let lambda = settings.stiffness();
        let (centre, neighbour) = match settings.w.as_deref() {
            Some(Preconditioner::Stencil(stencil)) => (stencil.centre, stencil.neighbour),
            _ => (0.0, 0.0),
        };
        let dynamics = Dynamics {
            epsilon: sampler.value(&EPSILON) as f32,
            correction: (sampler.value(&PHI) * settings.phi_unit()) as f32,
            centre: centre as f32,
            neighbour: neighbour as f32,
            mass: (centre + lambda) as f32,
        };
        Self {
            reference: Reference::new(lambda, sampler.parameter(BETA.key).unwrap_or(1.0), levels, sampler.wraps()),
            dynamics: (sampler.kind != &NCG).then_some(dynamics),
        }
    }

    pub fn has_momentum(&self) -> bool {
        self.dynamics.is_some()
    }

    /// Leaves a proposal in the room, whose current position must be evaluated.
    pub fn propose(
        &self,
        physics: &Physics,
        region: &Region,
        room: &mut Room,
        momentum: &mut Momentum,
        streams: &mut Streams,
    ) {
        let (reference, layout, rows) = (&self.reference, &*physics.layout, region.rows.len());
        match &self.dynamics {
            Some(dynamics) => dynamics.refresh(physics, region, room, momentum, streams),
            None => halve(&room.current.gradient[..rows], &mut room.scratch[1]),
        }
        let forward = reference.over(layout, region, &room.current.levels, &room.scratch[1]);
        let ratios = Ratios { logs: &mut room.log_ratios, multipliers: &mut room.normals };
        forward.draw(streams, &mut room.jumps, ratios, &mut room.windows);

        room.evaluate_proposal(physics, region, reference);
        add_gain(room, rows);
        match &self.dynamics {
            Some(dynamics) => dynamics.kick(physics, region, room, momentum),
            None => halve(&room.proposed.gradient[..rows], &mut room.scratch[1]),
        }

        let backward = reference.over(layout, region, &room.proposed.levels, &room.scratch[1]);
        let ratios = Ratios { logs: &mut room.log_ratios, multipliers: &mut room.normals };
        backward.undo(&room.jumps, ratios, &mut room.windows);
    }
}

impl Dynamics {
    /// p ← εp + √(1 − ε²)·ξ, with ξ ~ N(0, M). It leaves the slopes g − p.
    fn refresh(
        &self,
        physics: &Physics,
        region: &Region,
        room: &mut Room,
        momentum: &mut Momentum,
        streams: &mut Streams,
    ) {
        let is_coupled = self.neighbour != 0.0;
        let normal_rows = if is_coupled { region.normal_rows } else { region.rows.len() };
        streams.fill_single_normals(room.normals[..normal_rows.next_multiple_of(2)].as_chunks_mut().0);

        let kept = if momentum.stale { 0.0 } else { self.epsilon };
        let fresh = (1.0 - f64::from(kept).powi(2)).sqrt() as f32;
        let normals = room.normals.padded();
        let sites = momentum.rows.iter_mut().zip(room.normals.iter());
        let slopes = room.current.gradient.iter().zip(room.scratch[1].iter_mut());
        vectorise!(|simd| for (row, ((momentum, own), (gradient, slope))) in
            physics.layout.rows_of(region).zip(sites.zip(slopes))
        {
            let own = load_singles(simd, own);
            let noise =
                if is_coupled { row.noise(own, normals, [self.mass, self.neighbour]) } else { own * self.mass.sqrt() };
            let refreshed = noise.mul_add(fresh, load_singles(simd, momentum) * kept);
            *momentum = *refreshed;
            *slope = *(load_singles(simd, gradient) - refreshed);
        });
    }

    /// c = −Δ − φ(g* − g − WΔ) and p* = Mc − p. It adds the fall in kinetic energy, cᵀp − ½cᵀMc, to the ratios, and
    /// leaves p* and the slopes g* + p*.
    fn kick(&self, physics: &Physics, region: &Region, room: &mut Room, momentum: &Momentum) {
        let &Self { correction, centre, neighbour, mass, .. } = self;
        let Room { current, proposed, jumps, log_ratios, scratch: [new_momenta, shifts], .. } = room;
        vectorise!(|simd| {
            let padded = [jumps.padded()];
            let gradients = current.gradient.iter().zip(proposed.gradient.iter());
            let sites = jumps.iter().zip(gradients).zip(shifts.iter_mut());
            for (row, ((jump, (old, new)), shift)) in physics.layout.rows_of(region).zip(sites) {
                let jump = load_singles(simd, jump);
                let foreseen = row.sums(simd, padded)[0].mul_add(neighbour, jump * centre);
                let surprise = load_singles(simd, new) - load_singles(simd, old) - foreseen;
                *shift = *surprise.mul_sub(-correction, jump);
            }

            let padded = [shifts.padded()];
            let sites = shifts.iter().zip(momentum.rows.iter()).zip(new_momenta.iter_mut().zip(log_ratios.iter_mut()));
            for (row, ((shift, old), (new, log_ratio))) in physics.layout.rows_of(region).zip(sites) {
                let (shift, old) = (load_singles(simd, shift), load_singles(simd, old));
                let kick = row.sums(simd, padded)[0].mul_add(neighbour, shift * mass);
                *new = *(kick - old);
                *log_ratio = *kick.mul_add(-0.5, old).mul_add(shift, load_singles(simd, log_ratio));
            }

            let sites = proposed.gradient[..region.rows.len()].iter().zip(new_momenta.iter());
            for ((gradient, new), slope) in sites.zip(shifts.iter_mut()) {
                *slope = *(load_singles(simd, gradient) + load_singles(simd, new));
            }
        });
    }
}

/// NCG's slopes.
fn halve(gradient: &[SingleRow], slopes: &mut [SingleRow]) {
    vectorise!(|simd| for (gradient, slope) in gradient.iter().zip(slopes) {
        *slope = *(load_singles(simd, gradient) * 0.5);
    });
}

/// Adds each site's rise in f to its log ratio.
fn add_gain(room: &mut Room, rows: usize) {
    let shares = room.current.log_density[..rows].iter().zip(room.proposed.log_density.iter());
    vectorise!(|simd| for ((old, new), log_ratio) in shares.zip(&mut *room.log_ratios) {
        *log_ratio = *(load_singles(simd, log_ratio) + (load_singles(simd, new) - load_singles(simd, old)));
    });
}

/// Sums over some rows, lane by lane.
pub(super) struct Totals<S: Simd> {
    pub log_ratios: [f64x8<S>; 2],
    /// The sites that the proposal moves, and its squared length.
    pub moved: f32x16<S>,
    pub reach: f32x16<S>,
}

impl<S: Simd> Totals<S> {
    #[inline(always)]
    pub fn of(simd: S, log_ratios: &[SingleRow], jumps: &[SingleRow]) -> Self {
        let zero = f32x16::splat(simd, 0.0);
        let mut totals = Self { log_ratios: [f64x8::splat(simd, 0.0); 2], moved: zero, reach: zero };
        for (log_ratio, jump) in log_ratios.iter().zip(jumps) {
            let (low, high) = load_singles(simd, log_ratio).widen();
            totals.log_ratios[0] += low;
            totals.log_ratios[1] += high;

            let square = load_singles(simd, jump) * load_singles(simd, jump);
            totals.moved += square.min(1.0);
            totals.reach += square;
        }
        totals
    }
}
