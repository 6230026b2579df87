//! The determinant of a banded matrix of jets, by Gauss's elimination with pivots.

use super::jet::Jet;
use crate::simd::vectorise;

/// The entries that may be touched, which takes about a twentieth of a second.
const MOST_WORK: usize = 40_000_000;

/// The column and the value of each entry that is not zero.
pub(super) type SparseRow = Vec<(usize, Jet)>;

/// The entries from one column on, with their values, first derivatives and second derivatives each in a list.
struct Row {
    start: usize,
    parts: [Vec<f64>; 3],
}

impl Row {
    fn new(entries: impl Iterator<Item = (usize, Jet)> + Clone) -> Self {
        let start = entries.clone().map(|entry| entry.0).min().unwrap_or(0);
        let end = entries.clone().map(|entry| entry.0 + 1).max().unwrap_or(0);
        let mut parts = [(); 3].map(|()| vec![0.0; end - start]);
        for (column, Jet { value, first, second }) in entries {
            parts.iter_mut().zip([value, first, second]).for_each(|(part, own)| part[column - start] = own);
        }
        Self { start, parts }
    }

    fn at(&self, column: usize) -> Jet {
        let [value, first, second] =
            self.parts.each_ref().map(|part| part.get(column - self.start).copied().unwrap_or(0.0));
        Jet { value, first, second }
    }

    /// Takes off a multiple of another row, from this column on. Returns the number of entries touched.
    fn subtract(&mut self, factor: Jet, other: &Self, column: usize) -> usize {
        let [values, firsts, seconds] = other.parts.each_ref().map(|part| &part[column - other.start..]);
        let (skipped, count) = (column - self.start, values.len());
        let [own_values, own_firsts, own_seconds] = self.parts.each_mut().map(|part| {
            part.resize(part.len().max(skipped + count), 0.0);
            &mut part[skipped..][..count]
        });
        let (firsts, seconds) = (&firsts[..count], &seconds[..count]);
        vectorise!(|_| for index in 0..count {
            let product = factor * Jet { value: values[index], first: firsts[index], second: seconds[index] };
            own_values[index] -= product.value;
            own_firsts[index] -= product.first;
            own_seconds[index] -= product.second;
        });
        count
    }
}

/// ln |det|. With `is_reversed` the columns are taken from the last, which rounds otherwise.
/// `None` if that is too much work, or the matrix is singular.
pub(super) fn log_determinant(matrix: &[SparseRow], is_reversed: bool) -> Option<Jet> {
    let place = |column: usize| if is_reversed { matrix.len() - 1 - column } else { column };
    let mut waiting: Vec<_> =
        matrix.iter().map(|row| Row::new(row.iter().map(|&(column, entry)| (place(column), entry)))).collect();
    waiting.sort_by_key(|row| std::cmp::Reverse(row.start));

    let mut open = Vec::new();
    let mut logarithm = Jet::default();
    let mut work = 0;
    for column in 0..matrix.len() {
        while let Some(row) = waiting.pop_if(|row| row.start <= column) {
            open.push(row);
        }
        let size = |index: usize| open[index].at(column).value.abs();
        let pivot_row = open.swap_remove((0..open.len()).max_by(|&a, &b| size(a).total_cmp(&size(b)))?);
        let pivot = pivot_row.at(column);
        if !pivot.value.is_normal() || work > MOST_WORK {
            return None;
        }

        logarithm = logarithm + (pivot * pivot.value.signum()).ln();
        let inverse = pivot.recip();
        for row in &mut open {
            let entry = row.at(column);
            if [entry.value, entry.first, entry.second] != [0.0; 3] {
                work += row.subtract(entry * inverse, &pivot_row, column);
            }
        }
    }
    Some(logarithm)
}
