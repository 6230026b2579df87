//! A step that visits every site of a spin system once, colour after colour.
//!
//! A sampler states its [`Law`] for one site. [`Sweep::new`] is the one place that chooses how to draw from it. Each
//! fast path states its needs in its own `new`, and the general path has none.

mod flips;
mod general;
mod planes;
#[cfg(test)]
mod reversal_tests;
mod sheets;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use super::{ChainRng, Kernel, State, Tally};
use crate::model::SpinSystem;
use flips::FlipSweep;
pub(super) use flips::Flipping;
use general::GeneralSweep;
pub(super) use general::{BATCH_SITES, SiteBatch, SiteRule};
use planes::PlaneSweep;
pub(super) use planes::has_table;
use sheets::SheetSweep;

/// Chances are rounded to multiples of the inverse of this.
pub(super) const WORD_RANGE: f64 = (1_u32 << 31) as f64;

/// Where one site goes, given its neighbours.
pub(super) trait Law {
    /// The temperature, if it is the site's conditional, which does not depend on its old value.
    fn conditional_at(&self) -> Option<f64>;

    /// For over-relaxation, what takes its place on a lattice for which no table fits.
    fn mirror_form(&self) -> Option<MirrorForm> {
        None
    }

    /// Whether, in no field, turning every value by one step turns the outcome too.
    fn turns_with_spins(&self) -> bool;

    /// Writes the chance of each new value.
    fn chances(&self, old: u8, neighbours: &[(u8, f64)], chances: &mut [f64]);
}

/// A spin is mirrored in the axis nearest to its local field, and Metropolis's test decides. A share of the spins is
/// drawn afresh from the conditional instead.
#[derive(Clone, Copy)]
pub(super) struct MirrorForm {
    pub temperature: f64,
    pub refreshed: f32,
    /// A Potts spin has no axis, and is over-relaxed by this β among the parts of its weight.
    pub beta: f64,
}

/// 0 to `count` − 1, in the order of a sweep.
fn in_turn(count: usize, is_backward: bool) -> impl Iterator<Item = usize> {
    (0..count).map(move |index| if is_backward { count - 1 - index } else { index })
}

pub(super) struct Sweep<R> {
    rule: R,
    path: SweepPath,
    is_backward: bool,
}

enum SweepPath {
    Planes(Box<PlaneSweep>),
    Sheets(Box<SheetSweep>),
    Flips(FlipSweep),
    General(GeneralSweep),
}

impl<R: SiteRule> Sweep<R> {
    pub fn new(system: &Arc<SpinSystem>, temperature: f64, rule: R, spins: &[u8]) -> Self {
        let path = if let Some(sweep) = PlaneSweep::new(system, &rule, spins) {
            SweepPath::Planes(Box::new(sweep))
        } else if let Some(sweep) = SheetSweep::new(system, &rule, spins) {
            SweepPath::Sheets(Box::new(sweep))
        } else if let Some(sweep) = FlipSweep::new(system, temperature, rule.flipping(), spins) {
            SweepPath::Flips(sweep)
        } else {
            SweepPath::General(GeneralSweep::new(system, spins))
        };
        Self { rule, path, is_backward: false }
    }

    /// A backward sweep takes the colours in the opposite order, and so is the forward one reversed in time.
    pub fn set_backward(&mut self, is_backward: bool) {
        if let (SweepPath::Planes(sweep), true) = (&mut self.path, is_backward != self.is_backward) {
            sweep.reverse();
        }
        self.is_backward = is_backward;
    }

    pub fn rule(&self) -> &R {
        &self.rule
    }

    /// The new rule may differ from the first only in its parameters.
    pub fn take_rule(&mut self, rule: R) {
        match &mut self.path {
            SweepPath::Planes(sweep) => sweep.take_law(&rule),
            SweepPath::Sheets(sweep) => sweep.take_law(&rule),
            SweepPath::Flips(sweep) => sweep.flipping = rule.flipping(),
            SweepPath::General(_) => {}
        }
        self.rule = rule;
    }
}

impl<R: SiteRule> Kernel for Sweep<R> {
    fn step(&mut self, state: &mut State, rng: &mut ChainRng, parallel: bool) -> Tally {
        match &mut self.path {
            SweepPath::Planes(sweep) => sweep.step(state, rng, parallel),
            SweepPath::Sheets(sweep) => sweep.step(state, rng, self.is_backward),
            SweepPath::Flips(sweep) => sweep.step(state, rng, self.is_backward),
            SweepPath::General(sweep) => sweep.step(&self.rule, state, rng, parallel, self.is_backward),
        }
    }

    fn reload(&mut self, spins: &[u8]) {
        match &mut self.path {
            SweepPath::Planes(sweep) => sweep.reload(spins),
            SweepPath::Sheets(sweep) => sweep.reload(spins),
            SweepPath::Flips(sweep) => sweep.reload(spins),
            SweepPath::General(sweep) => sweep.reload(spins),
        }
    }

    fn divisible(&self) -> bool {
        match &self.path {
            SweepPath::Planes(sweep) => sweep.divisible(),
            SweepPath::Sheets(_) | SweepPath::Flips(_) => false,
            SweepPath::General(sweep) => sweep.divisible(),
        }
    }
}
