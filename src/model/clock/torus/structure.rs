//! The structure factor and the correlation function, by FFT.

use std::f64::consts::TAU;

use rustfft::num_complex::{Complex32, Complex64};

use super::TorusClock;
use crate::model::clock::structure::{MOST_WAVES, Structure, distances, transform};
use crate::simd::vectorise;

impl TorusClock {
    /// Along a longer side, only the longest waves are kept.
    fn structure_grid(&self) -> (usize, usize) {
        (self.width.min(MOST_WAVES), self.height.min(MOST_WAVES))
    }

    pub(crate) fn structure(&self, spins: &[u8]) -> Structure {
        let (columns, rows) = self.structure_grid();
        let (mut amplitudes, power) = self.transform_rows(spins);
        transform(&mut amplitudes, self.height);

        let per_site = 1.0 / self.sites() as f32;
        let mut factor = Vec::with_capacity(columns * rows);
        for column in amplitudes.chunks_exact(self.height) {
            factor.extend(longest_waves(column, rows).map(|amplitude| amplitude.norm_sqr() * per_site));
        }
        let on_axis = |column: usize| f64::from(factor[column % columns * rows]);
        let along_x = (0..=columns / 2).map(|column| 0.5 * (on_axis(column) + on_axis(columns - column))).collect();
        Structure { along_x, factor, correlation: self.correlation(&power) }
    }

    /// The longest waves of each row, column after column; and the power in each wave, summed over rows.
    fn transform_rows(&self, spins: &[u8]) -> (Vec<Complex32>, Vec<f64>) {
        let (width, height, columns) = (self.width, self.height, self.structure_grid().0);
        let units = self.directions().map(|[cosine, sine]| Complex32::new(cosine as f32, sine as f32));
        let signs = [1.0, if self.is_antiferromagnet() { -1.0 } else { 1.0 }];
        let (mut amplitudes, mut power) = (vec![Complex32::ZERO; columns * height], vec![0.0; width]);
        let mut waves = Vec::with_capacity(width);
        for (y, row) in spins.chunks_exact(width).enumerate() {
            waves.clear();
            waves.extend((y..).zip(row).map(|(x_plus_y, &spin)| units[usize::from(spin)] * signs[x_plus_y % 2]));
            transform(&mut waves, width);
            for (column, amplitude) in longest_waves(&waves, columns).enumerate() {
                amplitudes[column * height + y] = amplitude;
            }
            if self.staggering_has_seam() {
                waves.clear();
                waves.extend(row.iter().map(|&spin| units[usize::from(spin)]));
                transform(&mut waves, width);
            }
            power.iter_mut().zip(&waves).for_each(|(power, amplitude)| *power += f64::from(amplitude.norm_sqr()));
        }
        (amplitudes, power)
    }

    /// Across an odd width x + y does not alternate, so G comes from the plain spins, with the sign (−1)ʳ.
    fn staggering_has_seam(&self) -> bool {
        self.is_antiferromagnet() && self.width % 2 == 1
    }

    /// Wiener–Khinchin: G is the transform of the rows' power.
    fn correlation(&self, power: &[f64]) -> Vec<f64> {
        let total: f64 = power.iter().sum();
        let mut shares: Vec<_> = power.iter().map(|power| Complex32::from((power / total) as f32)).collect();
        transform(&mut shares, self.width);
        let sign = |distance: usize| if self.staggering_has_seam() && distance % 2 == 1 { -1.0 } else { 1.0 };
        distances(self.width).map(|distance| sign(distance) * f64::from(shares[distance].re / shares[0].re)).collect()
    }

    /// S(±2π/L, 0)/N, which is to the longest wave along x what m² is to k = 0.
    pub(crate) fn longest_wave(&self, spins: &[u8]) -> f64 {
        let directions = self.directions();
        let odd_sign = if self.is_antiferromagnet() { -1.0 } else { 1.0 };
        let (mut column_sums, mut ising_sums) =
            (vec![[0.0; 2]; self.width], vec![0; if self.q == 2 { self.width } else { 0 }]);
        for (row, sign) in spins.chunks_exact(self.width).zip([1.0, odd_sign].into_iter().cycle()) {
            if self.q == 2 {
                vectorise!(_ => for (sum, &spin) in ising_sums.iter_mut().zip(row) {
                    *sum += sign as i32 * (1 - 2 * i32::from(spin));
                });
                continue;
            }
            for (sum, &spin) in column_sums.iter_mut().zip(row) {
                let [cosine, sine] = directions[usize::from(spin)];
                *sum = [sum[0] + sign * cosine, sum[1] + sign * sine];
            }
        }
        column_sums.iter_mut().zip(ising_sums).for_each(|(sum, whole)| sum[0] = whole.into());

        let step = Complex64::from_polar(odd_sign, TAU / self.width as f64);
        let mut phase = Complex64::ONE;
        let mut amplitudes = [Complex64::ZERO; 2];
        for [cosines, sines] in column_sums {
            amplitudes = [amplitudes[0] + phase * cosines, amplitudes[1] + phase * sines];
            phase *= step;
        }
        (amplitudes[0].norm_sqr() + amplitudes[1].norm_sqr()) / (self.sites() as f64).powi(2)
    }
}

/// The `count` amplitudes nearest to k = 0, in the order of a transform of that length.
fn longest_waves(amplitudes: &[Complex32], count: usize) -> impl Iterator<Item = Complex32> {
    let negative = count / 2;
    amplitudes[..count - negative].iter().chain(&amplitudes[amplitudes.len() - negative..]).copied()
}
