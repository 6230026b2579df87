//! What a change of one site does to f = −H/T, and applying it.
//!
//! Metropolis, the informed samplers and annealing all ask this, and so work on any model.

use std::sync::Arc;

use super::{Model, SpinSystem};

/// One site's change.
#[derive(Clone, Copy)]
pub(crate) struct Move {
    pub site: u32,
    pub old: u8,
    pub new: u8,
}

impl Move {
    fn shift(self) -> f64 {
        f64::from(self.new) - f64::from(self.old)
    }
}

#[derive(Clone)]
pub(crate) enum LocalEnergy {
    /// It keeps nothing, and asks the site's neighbours.
    Spins {
        system: Arc<SpinSystem>,
        temperature: f64,
    },
    Coordinates(Box<Coordinates>),
}

/// Any other target, at one point.
#[derive(Clone)]
pub(crate) struct Coordinates {
    model: Model,
    /// Half of each second derivative, if f is quadratic; otherwise zero.
    bends: Vec<f64>,
    point: Vec<f64>,
    /// The gradient and then f: as they are, and as they were before the last moves.
    current: Vec<f64>,
    previous: Vec<f64>,
    /// f after the move that was last considered.
    considered: f64,
}

impl LocalEnergy {
    /// It must [`Self::load`] a state before anything else.
    pub fn of(model: &Model) -> Self {
        match model.as_spins() {
            Some(system) => Self::Spins { system, temperature: model.temperature() },
            None => Self::Coordinates(Box::new(Coordinates::new(model))),
        }
    }

    pub fn at(model: &Model, spins: &[u8]) -> Self {
        let mut local = Self::of(model);
        local.load(spins);
        local
    }

    pub fn load(&mut self, spins: &[u8]) {
        if let Self::Coordinates(coordinates) = self {
            coordinates.point = coordinates.model.point(spins);
            coordinates.evaluate();
        }
    }

    /// Takes in a state that may differ anywhere, and returns its energy per site. Unlike [`Self::load`], it leaves out
    /// a gradient that [`Self::consider`] does not need.
    pub fn jump_to(&mut self, spins: &[u8]) -> f64 {
        let coordinates = match self {
            Self::Spins { system, .. } => return system.energy_per_site(spins, false),
            Self::Coordinates(coordinates) => coordinates,
        };
        coordinates.point = coordinates.model.point(spins);
        if coordinates.model.as_quadratic().is_some() {
            coordinates.evaluate();
        } else {
            coordinates.current[spins.len()] = coordinates.model.target().log_density(&coordinates.point);
        }
        coordinates.model.energy_scale() * coordinates.log_density()
    }

    #[inline(always)]
    pub fn is_vacant(&self, site: usize) -> bool {
        matches!(self, Self::Spins { system, .. } if system.adjacency().is_vacant(site))
    }

    /// The rise in f if a site took another value.
    #[inline(always)]
    pub fn consider(&mut self, spins: &[u8], site: usize, new: u8) -> f64 {
        match self {
            Self::Spins { system, temperature } => system.fall_at(spins, site, new) * temperature.recip(),
            Self::Coordinates(coordinates) => coordinates.consider(Move { site: site as u32, old: spins[site], new }),
        }
    }

    /// Takes in the move that was last considered.
    #[inline(always)]
    pub fn accept(&mut self, site: usize, old: u8, new: u8) {
        if let Self::Coordinates(coordinates) = self {
            coordinates.accept(Move { site: site as u32, old, new });
        }
    }

    /// The energy per site after moves that raised f by `rise`, from that before them.
    #[inline(always)]
    pub fn energy(&self, before: f64, rise: f64) -> f64 {
        match self {
            Self::Spins { system, temperature } => before - rise * temperature / system.sites() as f64,
            Self::Coordinates(coordinates) => coordinates.model.energy_scale() * coordinates.log_density(),
        }
    }

    /// Writes the rise in f for each value of a site. That is exact for spins and for a quadratic target. On any other
    /// it comes from the gradient, which only [`Self::make`] keeps current.
    #[inline(always)]
    pub fn rises(&self, spins: &[u8], site: usize, rises: &mut [f64]) {
        let own = usize::from(spins[site]);
        match self {
            Self::Spins { system, temperature } => {
                system.log_weights(system.adjacency().surroundings(spins, site), *temperature, rises);
                let present = rises[own];
                rises.iter_mut().for_each(|rise| *rise -= present);
            }
            Self::Coordinates(coordinates) => {
                for (level, rise) in (0..).zip(rises) {
                    *rise = coordinates.expansion(site, f64::from(level - own as i32));
                }
            }
        }
    }

    /// Makes several moves, and returns the true rise in f.
    pub fn make(&mut self, spins: &mut [u8], moves: &[Move]) -> f64 {
        if let Self::Coordinates(coordinates) = self {
            moves.iter().for_each(|step| spins[step.site as usize] = step.new);
            return coordinates.make(moves);
        }
        let mut rise = 0.0;
        for step in moves {
            rise += self.consider(spins, step.site as usize, step.new);
            spins[step.site as usize] = step.new;
        }
        rise
    }

    /// Takes back the moves that were last made.
    pub fn undo(&mut self, spins: &mut [u8], moves: &[Move]) {
        moves.iter().for_each(|step| spins[step.site as usize] = step.old);
        if let Self::Coordinates(coordinates) = self {
            moves.iter().for_each(|step| coordinates.point[step.site as usize] -= step.shift());
            std::mem::swap(&mut coordinates.current, &mut coordinates.previous);
        }
    }

    /// Calls `visit` at least once with each site whose rises the moves changed.
    pub fn for_each_affected(&self, moves: &[Move], mut visit: impl FnMut(usize)) {
        match self {
            Self::Spins { system, .. } => {
                let adjacency = system.adjacency();
                for site in moves.iter().map(|step| step.site as usize) {
                    visit(site);
                    let others = adjacency.links(site).iter().map(|link| link.neighbour_of(site));
                    others.filter(|&other| !adjacency.is_vacant(other)).for_each(&mut visit);
                }
            }
            Self::Coordinates(coordinates) => (0..coordinates.point.len()).for_each(visit),
        }
    }

    /// The most sites whose rises this many moves can change.
    pub fn most_affected(&self, moves: usize) -> usize {
        match self {
            Self::Spins { system, .. } => (moves * (system.lattice.most_neighbours() + 1)).min(system.sites()),
            Self::Coordinates(coordinates) => coordinates.point.len(),
        }
    }

    /// What it has summed up from step to step, which differs in rounding from the same worked out afresh.
    pub fn running_sums(&self) -> &[f64] {
        match self {
            Self::Coordinates(coordinates) if coordinates.model.as_quadratic().is_some() => &coordinates.current,
            _ => &[],
        }
    }

    /// Returns whether they fit.
    pub fn restore_running_sums(&mut self, sums: &[f64]) -> bool {
        let fits = sums.len() == self.running_sums().len();
        if let (Self::Coordinates(coordinates), true) = (self, fits) {
            coordinates.current[..sums.len()].copy_from_slice(sums);
        }
        fits || sums.is_empty()
    }
}

impl Coordinates {
    fn new(model: &Model) -> Self {
        let dim = model.dim();
        let mut bends = vec![0.0; dim];
        if let Some(hessian) = model.target().hessian() {
            bends = hessian.iter().step_by(dim + 1).map(|entry| 0.5 * entry).collect();
        }
        let (current, previous) = (vec![0.0; dim + 1], vec![0.0; dim + 1]);
        Self { model: model.clone(), bends, point: Vec::new(), current, previous, considered: 0.0 }
    }

    fn log_density(&self) -> f64 {
        self.current[self.point.len()]
    }

    fn evaluate(&mut self) {
        let dim = self.point.len();
        self.current[dim] = self.model.target().evaluate(&self.point, &mut self.current[..dim]);
    }

    /// The rise in f for a shift of one coordinate, to second order.
    #[inline(always)]
    fn expansion(&self, site: usize, shift: f64) -> f64 {
        shift * (self.current[site] + self.bends[site] * shift)
    }

    fn consider(&mut self, step: Move) -> f64 {
        let site = step.site as usize;
        if self.model.as_quadratic().is_some() {
            let rise = self.expansion(site, step.shift());
            self.considered = self.log_density() + rise;
            return rise;
        }
        self.point[site] += step.shift();
        self.considered = self.model.target().log_density(&self.point);
        self.point[site] -= step.shift();
        self.considered - self.log_density()
    }

    fn accept(&mut self, step: Move) {
        self.shift(step);
        self.current[self.point.len()] = self.considered;
    }

    /// On a quadratic, a move changes the gradient by one row of P, so it costs d and not d².
    fn shift(&mut self, step: Move) {
        let site = step.site as usize;
        self.point[site] += step.shift();
        if let Some(quadratic) = self.model.as_quadratic() {
            let factor = step.shift() / quadratic.temperature;
            self.current.iter_mut().zip(quadratic.row(site)).for_each(|(slope, entry)| *slope -= factor * entry);
        }
    }

    fn make(&mut self, moves: &[Move]) -> f64 {
        let dim = self.point.len();
        self.previous.copy_from_slice(&self.current);
        let mut rise = 0.0;
        for &step in moves {
            rise += self.expansion(step.site as usize, step.shift());
            self.shift(step);
        }

        if self.model.as_quadratic().is_none() {
            self.evaluate();
            return self.current[dim] - self.previous[dim];
        }
        self.current[dim] += rise;
        rise
    }
}
