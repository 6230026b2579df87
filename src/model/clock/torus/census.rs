//! Energy and order, a row at a time.

use fearless_simd::{prelude::*, u8x64};
use rayon::prelude::*;

use super::TorusClock;
use crate::model::clock::counts::{Counts, MOST_COMPARED, count_turns, turn};
use crate::simd::vectorise;

const EVEN_LANES: u64 = 0x5555_5555_5555_5555;

impl TorusClock {
    /// Energy per site, H/N.
    pub(crate) fn energy(&self, spins: &[u8], parallel: bool) -> f64 {
        const ROWS_A_TASK: usize = 64;
        if !parallel {
            return self.energy_of_turns(spins, &self.turns_of_band(spins, 0, spins));
        }
        let bands = spins.par_chunks(ROWS_A_TASK * self.width).enumerate();
        let counts = bands.map(|(band, rows)| self.turns_of_band(spins, band * ROWS_A_TASK, rows));
        let turns = counts.reduce(|| [0; 256], |first, second| std::array::from_fn(|turn| first[turn] + second[turn]));
        self.energy_of_turns(spins, &turns)
    }

    /// The bonds within some whole rows from `top` on, and those to the row above them.
    fn turns_of_band(&self, spins: &[u8], top: usize, rows: &[u8]) -> Counts {
        let mut counts = [0; 256];
        self.count_turns_across(rows, &mut counts);
        count_turns(self.q, &rows[..rows.len() - self.width], &rows[self.width..], &mut counts);
        self.count_turns_above(spins, top, &mut counts);
        counts
    }

    /// Counts the bonds between row `y` and the row above it.
    fn count_turns_above(&self, spins: &[u8], y: usize, turns: &mut Counts) {
        let row = |y: usize| &spins[y * self.width..][..self.width];
        count_turns(self.q, row(y.checked_sub(1).unwrap_or(self.height - 1)), row(y), turns);
    }

    fn energy_of_turns(&self, spins: &[u8], turns: &Counts) -> f64 {
        let mut energy = -self.coupling * self.resultant(turns)[0];
        if self.field != 0.0 {
            energy -= self.field * self.sublattice_sums(spins).iter().map(|sum| sum[0]).sum::<f64>();
        }
        // Adding zero turns −0 into 0.
        energy / self.sites() as f64 + 0.0
    }

    pub(crate) fn helicity(&self, spins: &[u8]) -> f64 {
        let (mut across, mut down) = ([0; 256], [0; 256]);
        self.count_turns_across(spins, &mut across);
        let (upper, last_row) = spins.split_at(self.sites() - self.width);
        count_turns(self.q, upper, &spins[self.width..], &mut down);
        count_turns(self.q, last_row, &spins[..self.width], &mut down);
        let stiffness = |turns: &Counts| {
            let [cosines, sines] = self.resultant(turns);
            self.coupling * cosines - (self.coupling * sines).powi(2) / self.temperature
        };
        (stiffness(&across) + stiffness(&down)) / (2.0 * self.sites() as f64)
    }

    /// The magnetisation, or for J < 0 the staggered magnetisation.
    pub(crate) fn order_parameter_of(&self, spins: &[u8]) -> [f64; 2] {
        let [even, odd] = self.sublattice_sums(spins);
        let sign = if self.is_antiferromagnet() { -1.0 } else { 1.0 };
        [0, 1].map(|axis| (even[axis] + sign * odd[axis]) / self.sites() as f64)
    }

    /// Σ count·(cos θ, sin θ).
    fn resultant(&self, counts: &Counts) -> [f64; 2] {
        let terms = counts.iter().zip(self.directions()).take(self.q);
        terms.fold([0.0; 2], |[x, y], (&count, unit)| [x + f64::from(count) * unit[0], y + f64::from(count) * unit[1]])
    }

    fn count_turns_across(&self, band: &[u8], counts: &mut Counts) {
        count_turns(self.q, &band[..band.len() - 1], &band[1..], counts);
        // The flat count joined each row's end to the next row's start, in place of its own.
        let mut previous_end = None;
        for row in band.chunks_exact(self.width) {
            let (start, end) = (row[0], row[self.width - 1]);
            counts[turn(self.q, end, start)] += 1;
            if let Some(previous_end) = previous_end.replace(end) {
                counts[turn(self.q, previous_end, start)] -= 1;
            }
        }
    }

    /// Σ(cos θ, sin θ) over the sites where x + y is even, and over the rest.
    fn sublattice_sums(&self, spins: &[u8]) -> [[f64; 2]; 2] {
        let mut counts: [Counts; 2] = [[0; 256]; 2];
        vectorise!(|simd| for (y, row) in spins.chunks_exact(self.width).enumerate() {
            let (chunks, rest) = if self.q <= MOST_COMPARED { row.as_chunks::<64>() } else { (&[][..], row) };
            for value in (0..self.q).take_while(|_| !chunks.is_empty()) {
                let (mut all, mut even) = (0, 0);
                for chunk in chunks {
                    let matches = u8x64::load_array_ref(simd, chunk).simd_eq(value as u8).to_bitmask();
                    all += matches.count_ones() as i32;
                    even += (matches & EVEN_LANES).count_ones() as i32;
                }
                counts[y % 2][value] += even;
                counts[1 - y % 2][value] += all - even;
            }
            for (x, &spin) in rest.iter().enumerate() {
                counts[(x + y) % 2][usize::from(spin)] += 1;
            }
        });
        [self.resultant(&counts[0]), self.resultant(&counts[1])]
    }
}
