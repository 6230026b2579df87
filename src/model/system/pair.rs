//! How a bond weighs the turn between its two spins.

use std::f64::consts::TAU;
use std::sync::OnceLock;

use crate::base::names::named_enum;

/// Below this, a difference of energies is rounding.
const ROUNDING: f64 = 1e-12;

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

/// For each turn from one value to another, what a bond of weight 1 or a field of 1 adds to −H.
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

/// One term aₙ cos nΔθ of a bond's agreement.
#[derive(Debug)]
pub(crate) struct Harmonic {
    pub order: usize,
    pub amplitude: f64,
    /// (cos nθ, sin nθ) for each spin value.
    pub directions: Box<Directions>,
}

/// What a bond of weight 1 adds to −H/J.
#[derive(Debug)]
pub(crate) struct PairEnergy {
    pub table: Agreement,
    /// The first always, since the field needs it, and each other that is not zero.
    pub harmonics: Vec<Harmonic>,
    /// The least and the greatest that it can be.
    pub range: [f64; 2],
    q: usize,
}

impl PairEnergy {
    /// A Potts bond has the one amplitude 1.
    pub(super) fn new(interaction: Interaction, q: usize, amplitudes: &[f64]) -> Self {
        let mut harmonics = Vec::new();
        for (order, &amplitude) in (1..).zip(amplitudes) {
            if order == 1 || amplitude != 0.0 {
                let directions = Box::new(std::array::from_fn(|spin| directions(q)[order * spin % q]));
                harmonics.push(Harmonic { order, amplitude, directions });
            }
        }

        let agreement = interaction.agreement(q);
        let term = |own: &Harmonic, turn: usize| own.amplitude * agreement[own.order * turn % q];
        let table: Agreement = std::array::from_fn(|turn| harmonics.iter().map(|own| term(own, turn)).sum());
        let range = [f64::min, f64::max].map(|pick| table[..q].iter().copied().fold(table[0], pick));
        Self { table, harmonics, range, q }
    }

    /// Whether it is the first harmonic alone, at the amplitude 1.
    pub fn is_plain(&self) -> bool {
        self.harmonics.len() == 1 && self.harmonics[0].amplitude == 1.0
    }

    /// That of cos nΔθ, with those of the harmonics that q values cannot tell from it.
    pub fn amplitude(&self, order: usize) -> f64 {
        let folded = |order: usize| (order % self.q).min(self.q - order % self.q);
        self.harmonics.iter().filter(|own| folded(own.order) == order).map(|own| own.amplitude).sum()
    }

    /// Whether q values feel any harmonic but the first.
    pub fn has_further_harmonics(&self) -> bool {
        (2..=self.harmonics[self.harmonics.len() - 1].order).any(|order| self.amplitude(order) != 0.0)
    }

    /// Whether it fails to fall, or to rise, all the way from a turn of 0 to one of π.
    pub fn has_several_wells(&self) -> bool {
        let steps = || self.table[..=self.q / 2].windows(2).map(|pair| pair[1] - pair[0]);
        steps().any(|step| step > ROUNDING) && steps().any(|step| step < -ROUNDING)
    }

    /// What it loses from no turn to a turn of one step.
    pub fn first_drop(&self) -> f64 {
        self.table[0] - self.table[1]
    }
}

/// (to − from) mod q.
#[inline(always)]
pub(crate) fn turn(q: usize, from: u8, to: u8) -> usize {
    usize::from(to.wrapping_sub(from).wrapping_add(if to < from { q as u8 } else { 0 }))
}
