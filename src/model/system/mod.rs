//! The Hamiltonian of a model of spins: H = −J Σ wᵢⱼ V(sⱼ − sᵢ) − Σ hᵢ a(sᵢ). The agreement a is the cosine of a turn,
//! or for Potts spins whether it is zero. The pair energy V is a, or a sum of its harmonics.
//!
//! It has no temperature, so all chains and all rungs of a ladder share one. It states what holds of it, and samplers
//! and measurements ask that, not which model it came from.

mod counts;
mod energy;
mod pair;

use std::f64::consts::TAU;
use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};

use super::Clock;
use super::order::{MOST_ORDERED_STATES, Ordering};
use crate::lattice::{Adjacency, Lattice};

pub(crate) use counts::{MOST_COMPARED, TurnCounter, leading_turns, turns};
use pair::{Agreement, PairEnergy};
pub(crate) use pair::{Directions, Harmonic, Interaction, turn};

/// Those that are in use, each with its description at T = 1.
static IN_USE: Mutex<Vec<(Clock, Weak<SpinSystem>)>> = Mutex::new(Vec::new());

#[derive(Debug)]
pub(crate) struct SpinSystem {
    pub lattice: Lattice,
    pub q: usize,
    pub coupling: f64,
    pub field: f64,
    pub agreement: &'static Agreement,
    pub pair: PairEnergy,
    pub directions: &'static Directions,
    /// At T = 1.
    pub(super) description: Clock,
    sites: usize,
    /// These are built when first needed, so that asking what holds of a huge lattice costs nothing.
    adjacency: OnceLock<Arc<Adjacency>>,
    pub(super) ordering: OnceLock<Option<Arc<Ordering>>>,
    pub(super) ordered_states: [OnceLock<Vec<u8>>; MOST_ORDERED_STATES],
}

impl PartialEq for SpinSystem {
    fn eq(&self, other: &Self) -> bool {
        self.description == other.description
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

        let Self { lattice, interaction, harmonics, q, coupling, field, .. } = *self;
        let system = Arc::new(SpinSystem {
            lattice,
            q,
            coupling,
            field,
            agreement: interaction.agreement(q),
            pair: PairEnergy::new(interaction, q, harmonics),
            directions: pair::directions(q),
            description,
            sites: lattice.site_count(),
            adjacency: OnceLock::new(),
            ordering: OnceLock::new(),
            ordered_states: Default::default(),
        });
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

    /// Whether the pair energy is the cosine of the turn. A site then feels its neighbours through one vector.
    pub fn is_pure_cosine(&self) -> bool {
        !self.is_potts() && self.pair.is_plain()
    }

    /// Whether the agreement asks only if two values are equal. Any exchange of values then leaves the bonds alone.
    pub fn is_potts(&self) -> bool {
        self.description.is_potts()
    }

    /// Whether spins can wind. An Ising spin has no way round, and a Potts spin has no angle.
    pub fn can_wind(&self) -> bool {
        !self.is_potts() && self.q > 2
    }

    /// Whether it is the paper's model: a pure cosine on a clean square torus.
    pub fn is_plain_torus(&self) -> bool {
        self.is_pure_cosine() && self.lattice.is_square_torus()
    }

    /// J times the first harmonic. It is positive if a bond of positive weight aligns its two spins.
    pub fn alignment(&self) -> f64 {
        self.coupling * self.pair.amplitude(1)
    }

    /// Whether the second harmonic can order the spins' axes apart from their directions.
    pub fn may_be_nematic(&self) -> bool {
        self.pair.amplitude(2) != 0.0
    }

    /// Whether the second harmonic of every bond wants its two axes parallel.
    pub fn has_plain_nematic(&self) -> bool {
        self.coupling * self.pair.amplitude(2) > 0.0 && self.lattice.has_positive_weights()
    }

    /// Whether its order is not that of a ferromagnet. Where no cell tells the order, whether most bonds oppose their spins.
    pub fn is_antiferromagnet(&self) -> bool {
        match self.ordering() {
            Some(ordering) => !ordering.is_ferromagnetic(),
            None => self.alignment() * self.lattice.mean_sign() < 0.0,
        }
    }

    /// Whether bonds of both signs stand side by side, or an antiferromagnet lies on a graph with odd loops.
    pub fn is_glass(&self) -> bool {
        let is_tangled = self.lattice.is_graph() && self.is_antiferromagnet() && !self.lattice.is_bipartite();
        self.lattice.mixes_signs() || is_tangled
    }

    /// Whether bonds stand in each other's way.
    pub fn is_frustrated(&self) -> bool {
        let lacks_opposites = !self.is_potts() && self.q % 2 == 1;
        let signs_conflict = match self.ordering() {
            Some(ordering) => !ordering.satisfies_every_bond,
            None => self.is_antiferromagnet() && !self.lattice.is_bipartite(),
        };
        self.is_glass() || signs_conflict || (self.is_antiferromagnet() && lacks_opposites)
    }

    /// Whether a cell's weights or the harmonics favour several orders, between which a transition may be abrupt.
    pub fn has_competing_orders(&self) -> bool {
        self.pair.has_further_harmonics() || (self.ordering().is_some() && self.is_frustrated())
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
        self.is_frustrated() || self.field_competes() || self.pair.has_several_wells()
    }

    /// Whether two phases of different energy may both be stable, with a barrier between them.
    pub fn may_be_first_order(&self) -> bool {
        let is_like_potts = self.q == 3 || (self.is_potts() && self.q > 2);
        let is_known_continuous = self.q <= 4 && self.lattice.dimensions() == 2 && !self.is_frustrated();
        is_like_potts && !is_known_continuous && !self.is_plain_torus() && self.lattice.dimensions() != 1
    }

    /// About the least that it costs to turn one spin of an ordered lattice.
    pub fn gap(&self) -> f64 {
        let of_bonds = self.lattice.typical_degree() * (self.coupling * self.pair.first_drop()).abs();
        of_bonds + self.field.abs() * (1.0 - self.agreement[1])
    }

    /// About the most that the bonds of one site add to −H.
    pub fn pull(&self) -> f64 {
        let amplitudes: f64 = self.pair.harmonics.iter().map(|own| own.amplitude.abs()).sum();
        self.lattice.typical_degree() * self.coupling.abs() * amplitudes
    }

    /// Whether it is so cold that hardly any spin of an ordered lattice turns.
    pub fn is_frozen_at(&self, temperature: f64) -> bool {
        self.gap() / temperature > 9.0
    }
}
