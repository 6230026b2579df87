//! The stiffness of a pure cosine against a twist.

use crate::model::SpinSystem;

/// The curvature of the free energy under a twist, per unit area and averaged over the axes.
///
/// A twist along an axis shifts each bond's turn in proportion to the bond's reach along that axis.
pub(super) fn helicity(system: &SpinSystem, temperature: f64, spins: &[u8]) -> f64 {
    let Some(crystal) = system.lattice.crystal() else { return 0.0 };
    let sine_table = system.directions.map(|[_, sine]| sine);
    let (mut curvature, mut currents) = (0.0, [0.0; 3]);
    for runs in system.adjacency().bond_runs.chunk_by(|a, b| a.bond == b.bond) {
        let [cosines, sines] = system.sum_over_runs(runs, spins, [system.agreement, &sine_table]);
        for (current, reach) in currents.iter_mut().zip(crystal.unit_cell.bond_vector(runs[0].bond.into())) {
            curvature += system.coupling * cosines * reach * reach;
            *current += system.coupling * sines * reach;
        }
    }

    let fluctuation = currents.iter().map(|current| current * current).sum::<f64>() / temperature;
    let area = crystal.size.iter().product::<usize>() as f64 * crystal.unit_cell.second_axis[1];
    (curvature - fluctuation) / (crystal.dimensions() as f64 * area)
}
