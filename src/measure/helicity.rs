//! The stiffness of clock spins against a twist.

use crate::model::SpinSystem;

/// The curvature of the free energy under a twist, per unit length, area or volume, and averaged over the axes.
///
/// A twist along an axis shifts each bond's turn in proportion to the bond's reach along that axis.
pub(super) fn helicity(system: &SpinSystem, temperature: f64, spins: &[u8]) -> f64 {
    let Some(crystal) = system.lattice.crystal() else { return 0.0 };
    // Minus the first and the second derivative of the pair energy, for each turn.
    let (mut slopes, mut bends) = ([0.0; 256], [0.0; 256]);
    for harmonic in &system.pair.harmonics {
        let order = harmonic.order as f64;
        for (turn, [cosine, sine]) in harmonic.directions[..system.q].iter().enumerate() {
            slopes[turn] += harmonic.amplitude * order * sine;
            bends[turn] += harmonic.amplitude * order * order * cosine;
        }
    }

    let (mut curvature, mut currents) = (0.0, [0.0; 3]);
    for runs in system.adjacency().bond_runs.chunk_by(|a, b| a.bond == b.bond) {
        let [cosines, sines] = system.sum_over_runs(runs, spins, [&bends, &slopes]);
        for (current, reach) in currents.iter_mut().zip(crystal.unit_cell.bond_vector(runs[0].bond.into())) {
            curvature += system.coupling * cosines * reach * reach;
            *current += system.coupling * sines * reach;
        }
    }

    let fluctuation = currents.iter().map(|current| current * current).sum::<f64>() / temperature;
    let area = crystal.cells() as f64 * crystal.unit_cell.axes().volume;
    (curvature - fluctuation) / (crystal.dimensions() as f64 * area)
}
