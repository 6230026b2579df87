//! The modes in which a crystal's weights make its spins order.
//!
//! If the signs let every bond be satisfied, the one mode is that pattern of signs. Otherwise they are those of
//! Luttinger and Tisza: the top eigenvectors of J(k), at the lattice's own wave vectors where it is greatest.

use std::f64::consts::TAU;
use std::sync::{Arc, Mutex, PoisonError};

use rustfft::num_complex::Complex64;

use super::{Order, OrderName};
use crate::lattice::{Cell, Crystal, Spectrum, Vector, dot};

/// A cubic crystal has no more wave vectors that symmetry makes equal.
const MOST_PATTERNS: usize = 48;
/// In cells. An order that repeats only after more counts as incommensurate.
const LONGEST_PERIOD: usize = 12;
/// A search may take a tenth of a second, and a sweep asks for the same one at every temperature.
const MOST_REMEMBERED: usize = 256;

type Key = (Crystal, f64, &'static [f64]);
static REMEMBERED: Mutex<Vec<(Key, Arc<Ordering>)>> = Mutex::new(Vec::new());

/// A wave over the cells, with an amplitude for each site of a cell. It stands for its complex conjugate too.
#[derive(Debug, Clone)]
pub(crate) struct Mode {
    /// In turns a cell along each axis.
    pub wave_vector: Vector,
    /// Their mean square is 1.
    pub amplitudes: Vec<Complex64>,
}

#[derive(Debug)]
pub(crate) struct Ordering {
    /// `None` if ever more modes are equally good as the crystal grows.
    pub order: Option<Order>,
    pub name: OrderName,
    /// They are orthogonal. With no order they are some of the best, to build an ordered state from.
    pub modes: Vec<Mode>,
    /// The least side that the order of the infinite crystal fits. `None` if it is incommensurate.
    pub period: Option<usize>,
    pub satisfies_every_bond: bool,
}

impl Mode {
    /// Whether k and −k are one wave.
    pub fn is_real(&self) -> bool {
        self.wave_vector.iter().all(|part| (2.0 * part).fract() == 0.0)
    }

    pub fn multiplicity(&self) -> usize {
        if self.is_real() { 1 } else { 2 }
    }

    pub fn at(&self, cell: Cell, basis: usize) -> Complex64 {
        let turns = dot(self.wave_vector, cell.map(|place| place as f64));
        self.amplitudes[basis] * Complex64::cis(TAU * turns.fract())
    }

    pub(super) fn has_net_moment(&self) -> bool {
        self.wave_vector == [0.0; 3] && self.amplitudes.iter().sum::<Complex64>().norm() > 1e-6
    }

    fn is_uniform(&self) -> bool {
        self.wave_vector == [0.0; 3] && self.amplitudes.iter().all(|amplitude| (amplitude - 1.0).norm() < 1e-6)
    }
}

/// Of k and −k, the greater, with each part above −½ and at most ½.
pub(crate) fn usual_of_opposites(wave_vector: Vector) -> Vector {
    let wrapped = |part: f64| part - (part - 0.5).ceil() + 0.0;
    let [forwards, backwards] = [1.0, -1.0].map(|sign| wave_vector.map(|part| wrapped(sign * part)));
    if forwards >= backwards { forwards } else { backwards }
}

impl Ordering {
    /// `sign` multiplies the weights. `named` holds three numbers for each wave vector that the scene names.
    pub(super) fn shared(crystal: &Crystal, sign: f64, named: &'static [f64]) -> Arc<Self> {
        let key = (*crystal, sign, named);
        let remembered = || REMEMBERED.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, known)) = remembered().iter().find(|(own, _)| *own == key) {
            return known.clone();
        }

        let ordering = Arc::new(match named.as_chunks().0 {
            [] => Self::from_weights(crystal, sign),
            named => Self::at(crystal, sign, named),
        });
        let mut remembered = remembered();
        if remembered.len() == MOST_REMEMBERED {
            remembered.remove(0);
        }
        remembered.push((key, ordering.clone()));
        ordering
    }

    fn from_weights(crystal: &Crystal, sign: f64) -> Self {
        if let Some(mode) = pattern_that_satisfies(crystal, sign) {
            let period = period_of(&[mode.wave_vector]);
            return Self::new(crystal, sign, vec![mode], period);
        }

        let spectrum = Spectrum::new(crystal, sign);
        let Some(peaks) = spectrum.peaks() else {
            let modes = modes_at(crystal, &spectrum, &spectrum.highest_on_lattice(&[spectrum.any_high_point()])[..1]);
            return Self::new(crystal, sign, modes, Some(1)).without_order();
        };
        let modes = modes_at(crystal, &spectrum, &spectrum.highest_on_lattice(&peaks));
        let is_degenerate = modes.iter().map(Mode::multiplicity).sum::<usize>() > MOST_PATTERNS;
        let ordering = Self::new(crystal, sign, modes, period_of(&peaks));
        if is_degenerate { ordering.without_order() } else { ordering }
    }

    /// The best modes at the crystal's own wave vectors that are nearest to these.
    pub fn at(crystal: &Crystal, sign: f64, wave_vectors: &[Vector]) -> Self {
        let modes = modes_at(crystal, &Spectrum::new(crystal, sign), wave_vectors);
        Self::new(crystal, sign, modes, period_of(wave_vectors))
    }

    fn new(crystal: &Crystal, sign: f64, modes: Vec<Mode>, period: Option<usize>) -> Self {
        let is_uniform = modes.len() == 1 && modes[0].is_uniform();
        let fits =
            |wave_vector: &Vector| !crystal.is_periodic() || crystal.nearest_wave_vector(*wave_vector) == *wave_vector;
        let mut fitting = real_wave_vectors(crystal).into_iter().filter(fits);
        Self {
            order: Some(if is_uniform { Order::Uniform } else { Order::Modes }),
            name: OrderName::of(crystal, &modes),
            satisfies_every_bond: fitting.any(|wave_vector| satisfying_signs(crystal, sign, wave_vector).is_some()),
            modes,
            period,
        }
    }

    fn without_order(self) -> Self {
        Self { order: None, name: OrderName::None, ..self }
    }

    pub fn is_ferromagnetic(&self) -> bool {
        self.name == OrderName::Ferromagnetic
    }

    pub fn wave_vectors(&self) -> Vec<Vector> {
        let mut wave_vectors: Vec<_> = self.modes.iter().map(|mode| mode.wave_vector).collect();
        wave_vectors.dedup();
        wave_vectors
    }
}

fn modes_at(crystal: &Crystal, spectrum: &Spectrum, wave_vectors: &[Vector]) -> Vec<Mode> {
    let mut distinct: Vec<_> =
        wave_vectors.iter().map(|&own| usual_of_opposites(crystal.nearest_wave_vector(own))).collect();
    distinct.sort_by(|a, b| b.partial_cmp(a).unwrap_or(std::cmp::Ordering::Equal));
    distinct.dedup();

    let scale = (crystal.sites_a_cell() as f64).sqrt();
    let mut modes = Vec::new();
    for wave_vector in distinct {
        for vector in spectrum.top_vectors(wave_vector) {
            modes.push(Mode { wave_vector, amplitudes: vector.iter().map(|entry| entry * scale).collect() });
        }
    }
    modes
}

fn period_of(wave_vectors: &[Vector]) -> Option<usize> {
    let is_whole = |turns: f64| (turns - turns.round()).abs() < 2e-3;
    (1..=LONGEST_PERIOD).find(|&cells| wave_vectors.iter().flatten().all(|part| is_whole(part * cells as f64)))
}

/// Those whose parts are each 0 or ½.
fn real_wave_vectors(crystal: &Crystal) -> Vec<Vector> {
    crystal.with_side(2).wave_vectors().collect()
}

/// `None` unless just one pattern of signs satisfies every bond of the infinite crystal, but for reversing it all.
fn pattern_that_satisfies(crystal: &Crystal, sign: f64) -> Option<Mode> {
    let sites = crystal.sites_a_cell();
    if crystal.bond_weights().all(|weight| weight == 0.0) {
        return Some(Mode { wave_vector: [0.0; 3], amplitudes: vec![Complex64::ONE; sites] });
    }

    let mut found = Vec::new();
    for wave_vector in real_wave_vectors(crystal) {
        found.extend(satisfying_signs(crystal, sign, wave_vector).map(|signs| (wave_vector, signs)));
    }
    let [(wave_vector, Signs { signs, pieces: 1 })] = &found[..] else { return None };
    Some(Mode { wave_vector: *wave_vector, amplitudes: signs.iter().map(|&sign| sign.into()).collect() })
}

/// One for each site of a cell, and the number of groups of those sites that no bond joins.
struct Signs {
    signs: Vec<f64>,
    pieces: usize,
}

/// Signs that satisfy every bond if they repeat with this wave vector, or `None`.
fn satisfying_signs(crystal: &Crystal, sign: f64, wave_vector: Vector) -> Option<Signs> {
    let mut signs = vec![0.0; crystal.sites_a_cell()];
    let mut pieces = 0;
    while let Some(first) = signs.iter().position(|&sign| sign == 0.0) {
        pieces += 1;
        signs[first] = 1.0;
        let mut waiting = vec![first];
        while let Some(site) = waiting.pop() {
            for far_end in crystal.unit_cell.neighbours(site) {
                let ((other, offset), weight) = (far_end.corner, sign * crystal.weight_of(far_end.bond));
                let of_wave = if dot(wave_vector, offset.map(|step| step as f64)).fract() == 0.0 { 1.0 } else { -1.0 };
                let wanted = signs[site] * weight.signum() * of_wave;
                if weight == 0.0 || signs[other] == wanted {
                    continue;
                }
                if signs[other] != 0.0 {
                    return None;
                }
                signs[other] = wanted;
                waiting.push(other);
            }
        }
    }
    Some(Signs { signs, pieces })
}
