//! Holds the order that is watched against the peak of S(k), over the whole Brillouin zone.
//!
//! The order that the weights suggest is exact only for continuous spins at T = 0 on simple lattices.

use rustfft::num_complex::Complex32;

use super::order::Populations;
use super::structure::transform;
use crate::lattice::{Crystal, Vector, difference};
use crate::model::{OrderName, Ordering, SpinSystem, wave_vectors_in_words};

/// A peak holds at least this share of the spins' weight, and this many times the mean share of a wave vector.
const LEAST_SHARE: f64 = 0.2;
const LEAST_OVER_MEAN: f64 = 24.0;
/// Domains and windings put weight right beside the order's own wave vector. Only a spiral of another pitch puts this much.
const SHARE_OF_ANOTHER_PITCH: f64 = 0.6;

/// In turns a cell. Domains a few cells wide or more leave their weight this near to the order's own wave vector.
const REACH_OF_DOMAINS: f64 = 0.03;
/// A chain has so few long waves that one of them often holds a fifth by chance.
const LEAST_SHARE_IN_A_CHAIN: f64 = 0.4;

/// An order that states show, and that the order parameter misses.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct OtherOrder {
    /// One of each k and −k.
    pub wave_vectors: Vec<Vector>,
    pub name: OrderName,
    /// Whether the watched order has these wave vectors too, with another pattern within the cell.
    is_within_cell: bool,
}

impl OtherOrder {
    /// `None` unless most of these states show one. The plain lattices with the plain cosine are known to have none.
    pub fn in_states(system: &SpinSystem, states: &[&[u8]]) -> Option<Self> {
        let crystal = system.lattice.crystal()?;
        if system.ordering().is_none() && !system.pair.has_further_harmonics() {
            return None;
        }
        let peaks: Vec<_> = states.iter().filter_map(|spins| missed_peak(system, crystal, spins)).collect();
        if 2 * peaks.len() <= states.len() {
            return None;
        }

        let ordering = Ordering::at(crystal, system.sign_of_bonds(), &peaks);
        let wave_vectors = ordering.wave_vectors();
        let is_within_cell = wave_vectors.iter().all(|&peak| steps_from_order(system, crystal, peak) < 0.5);
        Some(Self {
            wave_vectors,
            name: if is_within_cell { OrderName::Pattern } else { ordering.name },
            is_within_cell,
        })
    }

    /// What was seen, and the mend.
    pub fn in_words(&self, system: &SpinSystem) -> String {
        let peaks = wave_vectors_in_words(&self.wave_vectors, system.lattice.dimensions()).join(", ");
        if self.is_within_cell {
            return format!(
                "S(k) peaks at k = {peaks}, but the pattern within a cell is not the one that the order parameter \
                 measures, so that misses it."
            );
        }
        format!(
            "S(k) peaks at k = {peaks}, which the order parameter misses (its order: {}). To watch that order, give \
             the model `wave_vectors: [{peaks}]`.",
            system.order_in_words()
        )
    }
}

fn missed_peak(system: &SpinSystem, crystal: &Crystal, spins: &[u8]) -> Option<Vector> {
    let (peak, share) = highest_peak(system, crystal, spins);
    let watched = system.order().map_or(0.0, |order| Populations::of(system, spins).parameter(order).0);
    let least_share = if crystal.dimensions() == 1 { LEAST_SHARE_IN_A_CHAIN } else { LEAST_SHARE };
    let is_peak = share > least_share && share * crystal.cells() as f64 > LEAST_OVER_MEAN;

    let furthest_beside = (REACH_OF_DOMAINS * crystal.width() as f64).max(1.5);
    let is_beside = (0.5..furthest_beside).contains(&steps_from_order(system, crystal, peak));
    let has_another_pitch = system.order_name() == OrderName::Spiral && share > SHARE_OF_ANOTHER_PITCH;
    (is_peak && watched < 0.5 * share && (!is_beside || has_another_pitch)).then_some(peak)
}

/// How many of the lattice's steps in k, along the worst axis, lie between this wave vector and the nearest watched one.
fn steps_from_order(system: &SpinSystem, crystal: &Crystal, wave_vector: Vector) -> f64 {
    let steps_to = |other: Vector| {
        let way = difference(wave_vector, other);
        (0..3).map(|axis| (way[axis] - way[axis].round()).abs() * crystal.size[axis] as f64).fold(0.0, f64::max)
    };
    let watched = system.wave_vectors().into_iter().flat_map(|own| [own, own.map(|part| -part)]);
    watched.map(steps_to).fold(f64::INFINITY, f64::min)
}

/// The wave vector that holds most of the state, with −k, and its share. The sites of a cell count one by one, so that
/// no pattern among them can cancel.
fn highest_peak(system: &SpinSystem, crystal: &Crystal, spins: &[u8]) -> (Vector, f64) {
    let mut powers = vec![0.0; crystal.cells()];
    for basis in 0..crystal.sites_a_cell() {
        let mut field = field_of(system, crystal, spins, basis);
        transform_every_axis(&mut field, crystal.size);
        powers.iter_mut().zip(&field).for_each(|(power, wave)| *power += wave.norm_sqr());
    }

    let [width, height, depth] = crystal.size;
    let with_opposite = |index: usize| {
        let [x, y, z] = [index % width, index / width % height, index / (width * height)];
        let opposite = ((depth - z) % depth * height + (height - y) % height) * width + (width - x) % width;
        powers[index] + if opposite == index { 0.0 } else { powers[opposite] }
    };
    let highest = (0..powers.len()).max_by(|&a, &b| with_opposite(a).total_cmp(&with_opposite(b))).unwrap_or(0);
    (crystal.wave_vector(highest), f64::from(with_opposite(highest)) / (crystal.cells() * system.sites()) as f64)
}

/// exp iθ at one site of every cell, less the moment that a field makes at any temperature.
fn field_of(system: &SpinSystem, crystal: &Crystal, spins: &[u8], basis: usize) -> Vec<Complex32> {
    let rows = crystal.rows().filter(|row| row.1 == basis).map(|(cell, _)| crystal.site(cell, basis));
    let value = |site: usize| {
        let [cosine, sine] = system.directions[usize::from(spins[site])];
        Complex32::new(cosine as f32, sine as f32) * f32::from(!system.adjacency().is_vacant(site))
    };
    let mut field: Vec<_> = rows.flat_map(|start| start..start + crystal.width()).map(value).collect();

    if system.field != 0.0 {
        let mean = field.iter().map(|value| f64::from(value.re)).sum::<f64>() / field.len() as f64;
        field.iter_mut().for_each(|value| value.re -= mean as f32);
    }
    field
}

/// Each round transforms the fastest axis, and then makes it the slowest.
fn transform_every_axis(field: &mut Vec<Complex32>, size: [usize; 3]) {
    for side in size.into_iter().filter(|&side| side > 1) {
        transform(field, side);
        *field = (0..side).flat_map(|place| field[place..].iter().step_by(side).copied()).collect();
    }
}
