//! How a bond weighs the turn between its two spins.

use std::f64::consts::TAU;
use std::sync::OnceLock;

use crate::base::names::named_enum;

/// (cos θ, sin θ) for each spin value. Any `u8` is a valid index, so look-ups need no bounds check.
pub(crate) type Directions = [[f64; 2]; 256];

named_enum! {
    /// How a bond, or the field, weighs the turn between two values: by its cosine, or by whether it is zero.
    pub(crate) enum Interaction as "interaction" {
        Clock = "clock",
        Potts = "Potts",
    }
}

pub(super) fn directions(q: usize) -> &'static Directions {
    static TABLES: [OnceLock<Box<Directions>>; 257] = [const { OnceLock::new() }; 257];
    // Rounding leaves sin π at 10⁻¹⁶, where symmetry says 0.
    let exact = |value: f64| if value.abs() < 1e-15 { 0.0 } else { value };
    TABLES[q].get_or_init(|| {
        Box::new(std::array::from_fn(|spin| {
            let (sine, cosine) = (TAU / q as f64 * (spin % q) as f64).sin_cos();
            [exact(cosine), exact(sine)]
        }))
    })
}

/// For each turn from one value to another, what a bond of weight 1 or the field adds to −H.
///
/// It goes on periodically, so that the agreement of one value with all others is a stretch of it.
pub(crate) type Agreement = [f64; 512];

impl Interaction {
    pub(super) fn agreement(self, q: usize) -> &'static Agreement {
        static TABLES: [[OnceLock<Box<Agreement>>; 257]; 2] = [const { [const { OnceLock::new() }; 257] }; 2];
        let of_turn = |turn: usize| match self {
            Self::Clock => directions(q)[turn % q][0],
            Self::Potts => f64::from(turn.is_multiple_of(q)),
        };
        TABLES[self as usize][q].get_or_init(|| Box::new(std::array::from_fn(of_turn)))
    }
}

/// (to − from) mod q.
#[inline(always)]
pub(crate) fn turn(q: usize, from: u8, to: u8) -> usize {
    usize::from(to.wrapping_sub(from).wrapping_add(if to < from { q as u8 } else { 0 }))
}
