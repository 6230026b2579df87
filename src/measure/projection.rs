//! The part of a state that lies in one mode of its order.

use std::f64::consts::TAU;

use fearless_simd::prelude::*;
use rustfft::num_complex::Complex64;

use crate::lattice::{Crystal, dot, length};
use crate::model::{Mode, SpinSystem};
use crate::simd::{LANES, Row, load, padded, splat, vectorise};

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
        let columns = RowWaves::new([-1.0, 0.0, 1.0].map(|step| mode.wave_vector[0] + step / width as f64), width);
        let waves = [vec![[0; 3]], longest_waves(system, crystal)].concat();

        let mut totals = vec![vec![Complex64::ZERO; system.q]; waves.len()];
        let mut of_row = vec![[Complex64::ZERO; 3]; system.q];
        for ((cell, basis), row) in crystal.rows().zip(spins.chunks_exact(width)) {
            columns.sum_by_value(row, &mut of_row);
            // A vacancy has the value 0.
            let vacancies = system.adjacency().vacancies_from(crystal.site(cell, basis));
            for (&is_vacant, waves) in vacancies.iter().zip(&columns.at_each) {
                add(&mut of_row[0], waves.map(|wave| -wave * f64::from(is_vacant)));
            }

            let of_mode = mode.at(cell, basis).conj() / system.sites() as f64;
            let place = crystal.unit_cell.corner((basis, cell.map(usize::cast_signed)));
            let phases = [0, 1, 2].map(|axis| phase_of(-place[axis] / crystal.size[axis] as f64));
            for (steps, totals) in waves.iter().zip(&mut totals) {
                let factor = phases.iter().zip(steps).fold(of_mode, |factor, (phase, step)| match step {
                    0 => factor,
                    1 => factor * phase,
                    _ => factor * phase.conj(),
                });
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

/// Most rows begin at zero along some axes, and need no sine there.
fn phase_of(turns: f64) -> Complex64 {
    if turns == 0.0 { Complex64::ONE } else { Complex64::cis(TAU * turns) }
}

/// exp(−2πikx) along a row, for three wave numbers.
struct RowWaves {
    at_each: Vec<[Complex64; 3]>,
    /// The real and the imaginary part of each, for one vector of sites after another.
    in_vectors: Vec<[[Row; 2]; 3]>,
    total: [Complex64; 3],
}

impl RowWaves {
    fn new(wave_numbers: [f64; 3], width: usize) -> Self {
        let steps = wave_numbers.map(|wave_number| phase_of(-wave_number));
        let mut waves = [Complex64::ONE; 3];
        let in_vectors = vec![Default::default(); width.div_ceil(LANES)];
        let mut all = Self { at_each: Vec::with_capacity(width), in_vectors, total: [Complex64::ZERO; 3] };
        for x in 0..width {
            all.at_each.push(waves);
            add(&mut all.total, waves);
            for (([real, imaginary], wave), step) in all.in_vectors[x / LANES].iter_mut().zip(&mut waves).zip(steps) {
                real[x % LANES] = wave.re;
                imaginary[x % LANES] = wave.im;
                *wave *= step;
            }
        }
        all
    }

    /// For each value, over the sites that have it.
    fn sum_by_value(&self, row: &[u8], sums: &mut [[Complex64; 3]]) {
        if let [of_zeros, of_ones] = sums {
            *of_ones = self.sum_over_ones(row);
            *of_zeros = [0, 1, 2].map(|wave| self.total[wave] - of_ones[wave]);
            return;
        }
        sums.fill([Complex64::ZERO; 3]);
        for (&spin, waves) in row.iter().zip(&self.at_each) {
            add(&mut sums[usize::from(spin)], *waves);
        }
    }

    /// Ising spins sweep so quickly that the plain sum would take a third of a run.
    fn sum_over_ones(&self, row: &[u8]) -> [Complex64; 3] {
        let mut totals = [Complex64::ZERO; 3];
        vectorise!(|simd| {
            let mut sums = [[splat(simd, 0.0); 2]; 3];
            for (spins, waves) in row.chunks(LANES).zip(&self.in_vectors) {
                let mut ones = [0.0; LANES];
                for (one, spin) in ones.iter_mut().zip(padded::<LANES>(spins)) {
                    *one = f64::from(spin);
                }
                for (sum, part) in sums.as_flattened_mut().iter_mut().zip(waves.as_flattened()) {
                    *sum = load(simd, &ones).mul_add(load(simd, part), *sum);
                }
            }
            for (total, [real, imaginary]) in totals.iter_mut().zip(sums) {
                *total = Complex64::new(real.reduce_sum(), imaginary.reduce_sum());
            }
        });
        totals
    }
}
