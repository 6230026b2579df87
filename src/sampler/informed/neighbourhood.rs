//! A state, and the rise in f for each change of one site.
//!
//! That is exact on a lattice and on a quadratic target, and taken from the gradient on any other.

use std::sync::Arc;

use crate::lattice::Adjacency;
use crate::model::{Clock, Model};

/// One site's change.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub site: u32,
    pub old: u8,
    pub new: u8,
}

pub(super) enum Neighbourhood {
    Lattice(Clock, Arc<Adjacency>),
    Dense(Dense),
}

pub(super) struct Dense {
    model: Model,
    /// Half of each second derivative, if f is quadratic; otherwise zero.
    bends: Vec<f64>,
    point: Vec<f64>,
    /// The gradient and then f: as they are, and as they were before the last moves.
    current: Vec<f64>,
    previous: Vec<f64>,
}

impl Neighbourhood {
    pub fn new(model: &Model, spins: &[u8]) -> Self {
        match model.as_clock() {
            Some(clock) => Self::Lattice(*clock, clock.lattice.adjacency()),
            None => Self::Dense(Dense::new(model, spins)),
        }
    }

    pub fn is_vacant(&self, site: usize) -> bool {
        matches!(self, Self::Lattice(_, adjacency) if adjacency.is_vacant(site))
    }

    /// Writes d for each value of a site.
    #[inline(always)]
    pub fn rises(&self, spins: &[u8], site: usize, rises: &mut [f64]) {
        let own = usize::from(spins[site]);
        match self {
            Self::Lattice(clock, adjacency) => {
                clock.log_weights(adjacency.surroundings(spins, site, adjacency.links(site)), rises);
                let present = rises[own];
                rises.iter_mut().for_each(|rise| *rise -= present);
            }
            Self::Dense(dense) => {
                for (level, rise) in (0..).zip(rises) {
                    let shift = f64::from(level - own as i32);
                    *rise = shift * (dense.current[site] + dense.bends[site] * shift);
                }
            }
        }
    }

    /// Makes the moves, and returns the true rise in f.
    pub fn make(&mut self, spins: &mut [u8], moves: &[Move]) -> f64 {
        match self {
            Self::Lattice(clock, adjacency) => {
                let mut rise = 0.0;
                for &Move { site, old, new } in moves {
                    let site = site as usize;
                    rise += clock.gain(adjacency.surroundings(spins, site, adjacency.links(site)), old, new);
                    spins[site] = new;
                }
                rise
            }
            Self::Dense(dense) => {
                moves.iter().for_each(|step| spins[step.site as usize] = step.new);
                dense.make(moves)
            }
        }
    }

    /// Takes back the moves that were last made.
    pub fn undo(&mut self, spins: &mut [u8], moves: &[Move]) {
        moves.iter().for_each(|step| spins[step.site as usize] = step.old);
        if let Self::Dense(dense) = self {
            moves.iter().for_each(|step| dense.point[step.site as usize] -= step.shift());
            std::mem::swap(&mut dense.current, &mut dense.previous);
        }
    }

    /// The energy per site after moves that raised f by `rise`, from that before them.
    pub fn energy(&self, before: f64, rise: f64) -> f64 {
        match self {
            Self::Lattice(clock, _) => before - rise * clock.temperature / clock.sites() as f64,
            Self::Dense(dense) => dense.model.energy_scale() * dense.current[dense.point.len()],
        }
    }

    /// Calls `visit` at least once with each site whose d the moves changed.
    pub fn for_each_affected(&self, moves: &[Move], mut visit: impl FnMut(usize)) {
        match self {
            Self::Lattice(_, adjacency) => {
                for site in moves.iter().map(|step| step.site as usize) {
                    visit(site);
                    let others = adjacency.links(site).iter().map(|link| link.neighbour_of(site));
                    others.filter(|&other| !adjacency.is_vacant(other)).for_each(&mut visit);
                }
            }
            Self::Dense(dense) => (0..dense.point.len()).for_each(visit),
        }
    }

    /// The most sites whose d this many moves can change.
    pub fn most_affected(&self, moves: usize) -> usize {
        match self {
            Self::Lattice(clock, _) => (moves * (clock.lattice.neighbours_a_site() + 1)).min(clock.sites()),
            Self::Dense(dense) => dense.point.len(),
        }
    }

    /// What it has summed up from step to step, which differs in rounding from the same worked out afresh.
    pub fn running_sums(&self) -> &[f64] {
        match self {
            Self::Dense(dense) if dense.model.as_quadratic().is_some() => &dense.current,
            _ => &[],
        }
    }

    /// Returns whether they fit.
    pub fn restore_running_sums(&mut self, sums: &[f64]) -> bool {
        let fits = sums.len() == self.running_sums().len();
        if let (Self::Dense(dense), true) = (self, fits) {
            dense.current[..sums.len()].copy_from_slice(sums);
        }
        fits || sums.is_empty()
    }
}

impl Move {
    fn shift(self) -> f64 {
        f64::from(self.new) - f64::from(self.old)
    }
}

impl Dense {
    fn new(model: &Model, spins: &[u8]) -> Self {
        let (dim, hessian) = (model.dim(), model.target().hessian());
        let bends = (0..dim).map(|site| hessian.as_ref().map_or(0.0, |entries| 0.5 * entries[site * (dim + 1)]));
        let mut dense = Self {
            model: model.clone(),
            bends: bends.collect(),
            point: model.point(spins),
            current: vec![0.0; dim + 1],
            previous: vec![0.0; dim + 1],
        };
        dense.evaluate();
        dense
    }

    fn evaluate(&mut self) {
        let dim = self.point.len();
        self.current[dim] = self.model.target().evaluate(&self.point, &mut self.current[..dim]);
    }

    fn make(&mut self, moves: &[Move]) -> f64 {
        let dim = self.point.len();
        self.previous.copy_from_slice(&self.current);
        moves.iter().for_each(|step| self.point[step.site as usize] += step.shift());
        let Some(quadratic) = self.model.as_quadratic() else {
            self.evaluate();
            return self.current[dim] - self.previous[dim];
        };

        // A move changes the gradient by one row of P, so it costs d and not d².
        let mut rise = 0.0;
        for step in moves {
            let (site, shift) = (step.site as usize, step.shift());
            rise += shift * (self.current[site] + self.bends[site] * shift);
            let factor = shift / quadratic.temperature;
            self.current.iter_mut().zip(quadratic.row(site)).for_each(|(slope, entry)| *slope -= factor * entry);
        }
        self.current[dim] += rise;
        rise
    }
}
