//! The Hamiltonian of a model of spins: H = −J Σ wᵢⱼ a(sⱼ − sᵢ) − Σ hᵢ a(sᵢ), where a is the agreement of a turn.
//!
//! It has no temperature, so all chains and all rungs of a ladder share one. It states what holds of it, and samplers
//! and measurements ask that, not which model it came from.

mod counts;
mod energy;
mod pair;

use std::f64::consts::TAU;
use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};

use super::Clock;
use crate::lattice::{Adjacency, Lattice};

pub(crate) use counts::{MOST_COMPARED, TurnCounter, leading_turns, turns};
use pair::Agreement;
pub(crate) use pair::{Directions, Interaction, turn};

/// Those that are in use, each with its description at T = 1.
static IN_USE: Mutex<Vec<(Clock, Weak<SpinSystem>)>> = Mutex::new(Vec::new());

#[derive(Debug)]
pub(crate) struct SpinSystem {
    pub lattice: Lattice,
    pub q: usize,
    pub coupling: f64,
    pub field: f64,
    pub agreement: &'static Agreement,
    pub directions: &'static Directions,
    interaction: Interaction,
    sites: usize,
    /// It is built when first needed, so that asking what holds of a huge lattice costs nothing.
    adjacency: OnceLock<Arc<Adjacency>>,
}

/// The pattern in which spins order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    Uniform,
    Staggered,
    ThreeSublattice,
}

impl PartialEq for SpinSystem {
    fn eq(&self, other: &Self) -> bool {
        let terms = |own: &Self| (own.lattice, own.interaction, own.q, own.coupling, own.field);
        terms(self) == terms(other)
    }
}

impl Clock {
    pub(crate) fn system(&self) -> Arc<SpinSystem> {
        let description = Self { temperature: 1.0, ..*self };
        let mut in_use = IN_USE.lock().unwrap_or_else(PoisonError::into_inner);
        in_use.retain(|(_, system)| system.strong_count() > 0);
        let known = in_use.iter().find(|(own, _)| *own == description);
        if let Some(system) = known.and_then(|(_, system)| system.upgrade()) {
            return system;
        }

        let Self { lattice, interaction, q, coupling, field, .. } = *self;
        let (agreement, directions) = (interaction.agreement(q), pair::directions(q));
        let (sites, adjacency) = (lattice.site_count(), OnceLock::new());
        let system =
            Arc::new(SpinSystem { lattice, q, coupling, field, agreement, directions, interaction, sites, adjacency });
        in_use.push((description, Arc::downgrade(&system)));
        system
    }
}

impl SpinSystem {
    #[inline(always)]
    pub fn adjacency(&self) -> &Arc<Adjacency> {
        self.adjacency.get_or_init(|| self.lattice.adjacency())
    }

    pub fn sites(&self) -> usize {
        self.sites
    }

    /// The angle between neighbouring values, dθ/ds.
    pub fn angle_step(&self) -> f64 {
        TAU / self.q as f64
    }

    /// Whether the agreement is the cosine of the turn. A site then feels its neighbours through one vector.
    pub fn is_pure_cosine(&self) -> bool {
        self.interaction == Interaction::Clock
    }

    /// Whether the agreement asks only if two values are equal. Any exchange of values then leaves the bonds alone.
    pub fn is_potts(&self) -> bool {
        self.interaction == Interaction::Potts
    }

    /// Whether spins can wind. An Ising spin has no way round, and a Potts spin has no angle.
    pub fn can_wind(&self) -> bool {
        !self.is_potts() && self.q > 2
    }

    /// Whether it is the paper's model: a pure cosine on a clean square torus.
    pub fn is_plain_torus(&self) -> bool {
        self.is_pure_cosine() && self.lattice.is_square_torus()
    }

    /// Whether most bonds want their two spins to differ.
    pub fn is_antiferromagnet(&self) -> bool {
        self.coupling * self.lattice.mean_sign() < 0.0
    }

    /// Whether bonds of both signs stand side by side, or an antiferromagnet lies on a graph with odd loops.
    pub fn is_glass(&self) -> bool {
        let is_tangled = self.lattice.is_graph() && self.is_antiferromagnet() && !self.lattice.is_bipartite();
        self.lattice.mixes_signs() || is_tangled
    }

    /// Whether bonds stand in each other's way.
    pub fn is_frustrated(&self) -> bool {
        let lacks_opposites = !self.is_potts() && self.q % 2 == 1;
        self.is_glass() || (self.is_antiferromagnet() && (!self.lattice.is_bipartite() || lacks_opposites))
    }

    /// Whether a field pulls against the order, so that no rigid turn of a large cluster serves both.
    pub fn field_competes(&self) -> bool {
        (self.is_antiferromagnet() && self.field != 0.0) || self.lattice.has_site_fields()
    }

    /// Whether any field tells the values apart.
    pub fn has_field(&self) -> bool {
        self.field != 0.0 || self.lattice.has_site_fields()
    }

    /// Whether some bonds or spins must go against their wish, which they can do in several ways.
    pub fn has_traps(&self) -> bool {
        self.is_frustrated() || self.field_competes()
    }

    /// Whether two phases of different energy may both be stable, with a barrier between them.
    pub fn may_be_first_order(&self) -> bool {
        let is_like_potts = self.q == 3 || (self.is_potts() && self.q > 2);
        let is_known_continuous = self.q <= 4 && self.lattice.dimensions() == 2 && !self.is_frustrated();
        is_like_potts && !is_known_continuous && !self.is_plain_torus()
    }

    /// About the least that it costs to turn one spin of an ordered lattice.
    pub fn gap(&self) -> f64 {
        let pull = self.lattice.typical_degree() * self.coupling.abs() + self.field.abs();
        pull * (1.0 - self.agreement[1])
    }

    /// Whether it is so cold that hardly any spin of an ordered lattice turns.
    pub fn is_frozen_at(&self, temperature: f64) -> bool {
        self.gap() / temperature > 9.0
    }

    /// `None` for an antiferromagnet that has no simple order.
    pub fn order(&self) -> Option<Order> {
        if self.is_antiferromagnet() { self.antiferromagnetic_order() } else { Some(Order::Uniform) }
    }

    /// The order that an antiferromagnet would have on this lattice.
    pub fn antiferromagnetic_order(&self) -> Option<Order> {
        if self.lattice.crystal().is_some_and(|crystal| !crystal.unit_cell.orders_by_sublattice) {
            return None;
        }
        match self.lattice.sublattices() {
            2 => Some(Order::Staggered),
            3 => Some(Order::ThreeSublattice),
            _ => None,
        }
    }
}

impl Order {
    /// What sets it apart from the magnetisation, as an adjective.
    pub fn qualifier(self) -> Option<&'static str> {
        match self {
            Self::Uniform => None,
            Self::Staggered => Some("staggered"),
            Self::ThreeSublattice => Some("three-sublattice"),
        }
    }
}
