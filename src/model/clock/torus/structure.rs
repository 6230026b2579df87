//! The structure factor and the correlation function, by FFT.

use rustfft::num_complex::Complex32;

use super::TorusClock;
use crate::model::clock::structure::{MOST_WAVES, Structure, distances, transform};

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
        let width = self.width;
        let height = self.height;
        let columns = self.structure_grid().0;
        let units = self.directions().map(|[cosine, sine]| Complex32::new(cosine as f32, sine as f32));
        let signs = [1.0, if self.is_antiferromagnet() { -1.0 } else { 1.0 }];
        let mut amplitudes = vec![Complex32::ZERO; columns * height];
        let mut power = vec![0.0; width];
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
}

/// The `count` amplitudes nearest to k = 0, in the order of a transform of that length.
fn longest_waves(amplitudes: &[Complex32], count: usize) -> impl Iterator<Item = Complex32> {
    let negative = count / 2;
    amplitudes[..count - negative].iter().chain(&amplitudes[amplitudes.len() - negative..]).copied()
}
