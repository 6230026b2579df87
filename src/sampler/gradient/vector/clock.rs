//! The clock model's f and gradient, from each site's direction and the sum of its neighbours'.

use fearless_simd::prelude::*;

use super::{Grid, Spins};
use crate::model::SpinSystem;
use crate::model::system::Directions;
use crate::simd::{Row, Rows, load, splat, vectorise};

/// One harmonic's part of f. The field goes with the first.
pub(in crate::sampler::gradient) struct Term<'a> {
    directions: &'a Directions,
    /// Both over T.
    coupling: f64,
    field: f64,
    /// d(nθ)/ds.
    step: f64,
}

impl<'a> Term<'a> {
    pub fn new(system: &'a SpinSystem, index: usize, temperature: f64) -> Self {
        let harmonic = &system.pair.harmonics[index];
        Self {
            directions: &harmonic.directions,
            coupling: system.coupling * harmonic.amplitude / temperature,
            field: if harmonic.order == 1 { system.field / temperature } else { 0.0 },
            step: harmonic.order as f64 * system.angle_step(),
        }
    }
}

/// Writes the gradient and returns each lane's share of f. `surroundings` may be empty.
pub(in crate::sampler::gradient) fn evaluate_clock(
    &Term { directions, coupling, field, step }: &Term,
    grid: &Grid,
    surroundings: &[Rows; 2],
    spins: &[Spins],
    gradient: &mut [Row],
    [cosines, sines, sum_x]: &mut [Rows; 3],
) -> Row {
    look_up(directions, spins, cosines, sines);
    cosines.as_flattened_mut()[grid.sites()..].fill(0.0);
    for (cosines, mobility) in cosines.iter_mut().zip(grid.mobility()) {
        cosines.iter_mut().zip(mobility).for_each(|(cosine, mobility)| *cosine *= mobility);
    }
    grid.stencil(cosines, 0.0, 1.0, sum_x);
    grid.stencil(sines, 0.0, 1.0, gradient);

    let [around_x, around_y] = surroundings.each_ref().map(|rows| &**rows);
    let sums = sum_x.iter().zip(gradient);
    vectorise!(|simd| {
        let mut log_density = splat(simd, 0.0);
        for (row, ((cosine, sine), (sum_x, sum_y))) in cosines.iter().zip(sines.iter()).zip(sums).enumerate() {
            let (cosine, sine) = (load(simd, cosine), load(simd, sine));
            let inner_x = load(simd, sum_x) * coupling;
            let inner_y = load(simd, sum_y) * coupling;
            let (outer_x, outer_y) = match (around_x.get(row), around_y.get(row)) {
                (Some(x), Some(y)) => (load(simd, x).mul_add(coupling, field), load(simd, y) * coupling),
                _ => (splat(simd, field), splat(simd, 0.0)),
            };
            // A bond inside the block is met from both ends.
            log_density += cosine.mul_add(inner_x.mul_add(0.5, outer_x), sine * inner_y.mul_add(0.5, outer_y));
            *sum_y = *(cosine.mul_sub(inner_y + outer_y, sine * (inner_x + outer_x)) * step);
        }
        *log_density
    })
}

fn look_up(directions: &Directions, spins: &[Spins], cosines: &mut [Row], sines: &mut [Row]) {
    for ((&spin, cosine), sine) in
        spins.as_flattened().iter().zip(cosines.as_flattened_mut()).zip(sines.as_flattened_mut())
    {
        [*cosine, *sine] = directions[usize::from(spin)];
    }
}
