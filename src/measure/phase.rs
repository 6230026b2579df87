//! The name of the phase that a finite lattice is in.

use crate::model::{OrderName, SpinSystem};

/// ⟨m⁴⟩/⟨m²⟩² is 1 when ordered, and 1 + 2/n for n components when disordered. At the usual critical points it has
/// come from a fiftieth to a third of that way.
const MOST_DISORDER: f64 = 0.15;
/// Frozen domains fluctuate as little as order does, but leave m² below this.
const LEAST_SQUARE: f64 = 0.1;
/// A field polarises the lattice bit by bit, and the name changes where m² passes this.
const POLARISED_SQUARE: f64 = 0.25;
const LEAST_NEMATIC_ORDER: f64 = 0.6;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Phase {
    Ordered(OrderName),
    Polarised,
    Nematic,
    Paramagnet,
    Undecided,
}

/// What a phase is told by.
pub(crate) struct Signs {
    /// ⟨m²⟩ and ⟨m⁴⟩, if there is an order parameter.
    pub moments: Option<[f64; 2]>,
    pub nematic_order: Option<f64>,
    pub other_order: Option<OrderName>,
}

impl Phase {
    pub fn of(system: &SpinSystem, signs: &Signs) -> Self {
        if let Some(name) = signs.other_order {
            return Self::Ordered(name);
        }
        // A glass freezes in no pattern, and these signs cannot tell that from a paramagnet.
        let without_order = if system.is_glass() { Self::Undecided } else { Self::Paramagnet };
        let is_nematic = signs.nematic_order > Some(LEAST_NEMATIC_ORDER);
        let Some([square, fourth]) = signs.moments else {
            return if is_nematic { Self::Nematic } else { without_order };
        };
        if system.field_makes_order() {
            return if square > POLARISED_SQUARE { Self::Polarised } else { without_order };
        }

        let of_a_spin = if system.is_potts() { system.q - 1 } else { system.q.min(3) - 1 };
        let disorder = 0.5 * (fourth / (square * square) - 1.0) * (of_a_spin * system.patterns()) as f64;
        match (disorder < MOST_DISORDER, square > LEAST_SQUARE) {
            (true, true) => Self::Ordered(system.order_name()),
            _ if is_nematic && system.field == 0.0 => Self::Nematic,
            (true, false) => Self::Undecided,
            (false, _) => without_order,
        }
    }

    pub fn word(self) -> &'static str {
        match self {
            Self::Ordered(OrderName::Ferromagnetic) => "ferromagnet",
            Self::Ordered(name) => name.word(),
            Self::Polarised => "polarised",
            Self::Nematic => "nematic",
            Self::Paramagnet => "paramagnet",
            Self::Undecided => "undecided",
        }
    }
}
