//! What an order is called. That depends on how neighbours stand in it, and not on the choice of the cell.

use std::f64::consts::TAU;

use rustfft::num_complex::Complex64;

use super::Mode;
use crate::base::names::listed;
use crate::base::round_to_figures;
use crate::lattice::{Crystal, Vector, dot};

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) enum OrderName {
    Ferromagnetic,
    Neel,
    Stripes,
    ThreeSublattice,
    Spiral,
    /// Any other that repeats within two cells.
    Pattern,
    None,
}

impl OrderName {
    pub(super) fn of(crystal: &Crystal, modes: &[Mode]) -> Self {
        let nearest = crystal.unit_cell.nearest_bonds();
        let are_all = |cosine: f64| {
            nearest.iter().all(|&bond| correlation(crystal, modes, bond).is_some_and(|own| (own - cosine).abs() < 1e-3))
        };
        let is_positive = |mode: &Mode| mode.amplitudes.iter().all(|amplitude| amplitude.re > -1e-9);
        let is_made_of_signs = |mode: &Mode| mode.amplitudes.iter().all(|own| (own.re.abs() - 1.0).abs() < 1e-6);
        let share_a_wave_vector = modes.windows(2).any(|pair| pair[0].wave_vector == pair[1].wave_vector);

        if modes.len() == 1 && modes[0].wave_vector == [0.0; 3] && is_positive(&modes[0]) {
            Self::Ferromagnetic
        } else if modes.len() == 1 && are_all(-1.0) {
            Self::Neel
        } else if are_all(-0.5) && crystal.dimensions() > 1 {
            Self::ThreeSublattice
        } else if !modes.iter().all(Mode::is_real) {
            Self::Spiral
        } else if modes.iter().all(is_made_of_signs) && !share_a_wave_vector && !holds_a_ferromagnet(modes) {
            Self::Stripes
        } else {
            Self::Pattern
        }
    }

    pub fn word(self) -> &'static str {
        match self {
            Self::Ferromagnetic => "ferromagnetic",
            Self::Neel => "Néel",
            Self::Stripes => "stripes",
            Self::ThreeSublattice => "120°",
            Self::Spiral => "spiral",
            Self::Pattern => "pattern",
            Self::None => "none",
        }
    }

    /// Where the word alone does not say which they are.
    pub fn with_wave_vectors(self, wave_vectors: &[Vector], dimensions: usize) -> String {
        if !matches!(self, Self::Stripes | Self::Spiral | Self::Pattern) {
            return self.word().to_owned();
        }
        format!("{} at k = {}", self.word(), listed(&wave_vectors_in_words(wave_vectors, dimensions)))
    }
}

/// Each as a scene writes it, such as `(0.125, 0)`.
pub(crate) fn wave_vectors_in_words(wave_vectors: &[Vector], dimensions: usize) -> Vec<String> {
    let in_words = |wave_vector: &Vector| {
        let parts: Vec<_> =
            wave_vector[..dimensions].iter().map(|&part| round_to_figures(part, 4).to_string()).collect();
        if dimensions == 1 { parts.concat() } else { format!("({})", parts.join(", ")) }
    };
    wave_vectors.iter().map(in_words).collect()
}

fn holds_a_ferromagnet(modes: &[Mode]) -> bool {
    modes.iter().any(|mode| mode.wave_vector == [0.0; 3] && mode.amplitudes.iter().all(|own| own.re > 0.0))
}

/// The mean cosine between the two ends of a bond, over all the modes. `None` if they leave an end out.
fn correlation(crystal: &Crystal, modes: &[Mode], bond: usize) -> Option<f64> {
    let (from, (to, offset)) = crystal.unit_cell.bonds[bond];
    let mut sums = [0.0; 3];
    for mode in modes {
        let wave = Complex64::cis(TAU * dot(mode.wave_vector, offset.map(|step| step as f64)));
        let [start, end] = [mode.amplitudes[from], mode.amplitudes[to] * wave];
        let terms = [(start.conj() * end).re, start.norm_sqr(), end.norm_sqr()];
        sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += mode.multiplicity() as f64 * term);
    }
    let [product, start, end] = sums;
    (start.min(end) > 1e-9).then(|| product / (start * end).sqrt())
}
