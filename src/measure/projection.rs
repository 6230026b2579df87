//! The part of a state that lies in one mode of its order.

use std::f64::consts::TAU;

use rustfft::num_complex::Complex64;

use crate::lattice::{Crystal, dot, length};
use crate::model::{Mode, SpinSystem};

/// For each value, the sum of a conjugated wave over the sites that have it, per site of the lattice.
pub(super) type Amplitudes = Vec<Complex64>;

pub(super) struct Projection {
    pub multiplicity: f64,
    pub on_mode: Amplitudes,
    /// On the mode times each of the [`longest_waves`].
    pub beside: Vec<Amplitudes>,
}

/// The longest wave along x, one way and the other, in steps of the lattice's wave vectors.
///
/// An order of several modes may rest in any one of them. So it takes every wave of that length, and their mean is the
/// same in each.
fn longest_waves(system: &SpinSystem, crystal: &Crystal) -> Vec<[isize; 3]> {
    if system.modes().len() == 1 {
        return vec![[1, 0, 0], [-1, 0, 0]];
    }
    let reciprocal = crystal.unit_cell.axes().reciprocal;
    let length_of = |steps: [isize; 3]| {
        let turns = [0, 1, 2].map(|axis| steps[axis] as f64 / crystal.size[axis] as f64);
        length([0, 1, 2].map(|part| dot(turns, reciprocal.map(|vector| vector[part]))))
    };
    let is_as_long = |steps: &[isize; 3]| (length_of(*steps) / length_of([1, 0, 0]) - 1.0).abs() < 0.003;
    let steps = |index: isize| [1, 3, 9].map(|place| (index / place + 1) % 3 - 1);
    (1..3_isize.pow(crystal.dimensions() as u32)).map(steps).filter(is_as_long).collect()
}

impl Projection {
    pub fn of(system: &SpinSystem, crystal: &Crystal, mode: &Mode, spins: &[u8]) -> Self {
        let width = crystal.width();
        let columns = waves_along_a_row([-1.0, 0.0, 1.0].map(|step| mode.wave_vector[0] + step / width as f64), width);
        let waves = [vec![[0; 3]], longest_waves(system, crystal)].concat();

        let mut totals = vec![vec![Complex64::ZERO; system.q]; waves.len()];
        let mut of_row = vec![[Complex64::ZERO; 3]; system.q];
        for ((cell, basis), row) in crystal.rows().zip(spins.chunks_exact(width)) {
            of_row.fill([Complex64::ZERO; 3]);
            for (&spin, waves) in row.iter().zip(&columns) {
                add(&mut of_row[usize::from(spin)], *waves);
            }
            // A vacancy has the value 0.
            for (&is_vacant, waves) in system.adjacency().vacancies_from(crystal.site(cell, basis)).iter().zip(&columns)
            {
                add(&mut of_row[0], waves.map(|wave| -wave * f64::from(is_vacant)));
            }

            let of_mode = mode.at(cell, basis).conj() / system.sites() as f64;
            let place = crystal.unit_cell.corner((basis, cell.map(usize::cast_signed)));
            let shares = [0, 1, 2].map(|axis| place[axis] / crystal.size[axis] as f64);
            for (steps, totals) in waves.iter().zip(&mut totals) {
                let factor = of_mode * Complex64::cis(-TAU * dot(steps.map(|step| step as f64), shares));
                for (total, sums) in totals.iter_mut().zip(&of_row) {
                    *total += factor * sums[(steps[0] + 1) as usize];
                }
            }
        }

        let on_mode = totals.remove(0);
        Self { multiplicity: mode.multiplicity() as f64, on_mode, beside: totals }
    }
}

#[inline(always)]
fn add(sums: &mut [Complex64; 3], terms: [Complex64; 3]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

/// For each x, exp(−2πikx) of each wave number.
fn waves_along_a_row(wave_numbers: [f64; 3], width: usize) -> Vec<[Complex64; 3]> {
    let steps = wave_numbers.map(|wave_number| Complex64::cis(-TAU * wave_number));
    let next = |waves: &[Complex64; 3]| Some([0, 1, 2].map(|wave| waves[wave] * steps[wave]));
    std::iter::successors(Some([Complex64::ONE; 3]), next).take(width).collect()
}
