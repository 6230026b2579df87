//! The Matrix Market format: a banner, a line of sizes, and entries counted from 1.

use super::{Entry, Row, Table, whole_number};
use crate::base::Result;

const BANNER: &str = "%%matrixmarket";
const MOST_LINES_BEFORE_BANNER: usize = 16;

pub(crate) struct MatrixMarket<'a> {
    table: &'a Table<'a>,
    /// Rows and columns, as claimed on `line`.
    pub size: [usize; 2],
    pub line: u32,
    pub banner_line: u32,
    /// Whether it holds only one triangle.
    pub is_symmetric: bool,
    is_pattern: bool,
    is_dense: bool,
    entries: usize,
}

impl<'a> MatrixMarket<'a> {
    /// `None` if it has no banner.
    pub fn find(table: &'a Table<'a>) -> Result<Option<Self>> {
        let lines = table.lines().take(MOST_LINES_BEFORE_BANNER).map(|(number, line)| (number, line.to_lowercase()));
        let Some((line, banner)) = lines.into_iter().find(|(_, line)| line.contains(BANNER)) else { return Ok(None) };
        let words: Vec<_> = banner
            .split(|letter: char| !letter.is_alphabetic() && letter != '-')
            .filter(|word| !word.is_empty())
            .collect();
        let [
            _,
            "matrix",
            layout @ ("coordinate" | "array"),
            field @ ("real" | "double" | "integer" | "unsigned-integer" | "pattern"),
            symmetry @ ("general" | "symmetric"),
            ..,
        ] = words[..]
        else {
            return Err(table.error(
                line,
                "expected `%%MatrixMarket matrix`, then coordinate or array, real, integer or pattern, and general or symmetric",
            ));
        };

        let is_dense = layout == "array";
        let is_symmetric = symmetry == "symmetric";
        let mut rows = table.rows();
        let row = rows
            .next_from(line)?
            .ok_or_else(|| table.error(line, "the file ends after its banner; is it cut short?"))?;
        // An array's other rows have one cell, and so do not show the separator.
        let cells = row
            .cells
            .iter()
            .flat_map(|cell| cell.split([',', ';', '|', '"', '\t', ' ']))
            .filter(|cell| !cell.is_empty());
        let counts: Option<Vec<_>> = cells.map(|cell| usize::try_from(whole_number(cell)?).ok()).collect();
        let (size, entries) = match (counts.as_deref(), is_dense) {
            (Some(&[rows, columns, entries]), false) => ([rows, columns], entries),
            (Some(&[rows, columns]), true) if is_symmetric => {
                ([rows, columns], rows.saturating_mul(rows.saturating_add(1)) / 2)
            }
            (Some(&[rows, columns]), true) => ([rows, columns], rows.saturating_mul(columns)),
            _ => {
                let wanted = if is_dense { "rows and columns" } else { "rows, columns and entries" };
                return Err(
                    table.error(row.line, format!("expected the numbers of {wanted}, found `{}`", row.excerpt()))
                );
            }
        };
        if is_symmetric && size[0] != size[1] {
            return Err(
                table.error(row.line, format!("a symmetric matrix is square, and this is {}×{}", size[0], size[1]))
            );
        }
        let is_pattern = field == "pattern";
        Ok(Some(Self { table, size, line: row.line, banner_line: line, is_symmetric, is_pattern, is_dense, entries }))
    }

    /// Visits the entries as they are listed, counted from 0.
    pub fn for_each(&self, mut visit: impl FnMut(Entry) -> Result<()>) -> Result<()> {
        let mut rows = self.table.rows();
        let mut count = 0;
        let mut next = [0, 0];
        while let Some(row) = rows.next_from(self.line + 1)? {
            count += 1;
            if count > self.entries {
                let message =
                    format!("line {} promises {} entries, and this is one more; correct it", self.line, self.entries);
                return Err(self.table.error(row.line, message));
            }
            visit(self.entry(row, next)?)?;

            // An array goes by columns.
            next[0] += 1;
            if next[0] == self.size[0] {
                next = [if self.is_symmetric { next[1] + 1 } else { 0 }, next[1] + 1];
            }
        }

        if count < self.entries {
            let message = format!("this promises {} entries, and the file has {count}; is it cut short?", self.entries);
            return Err(self.table.error(self.line, message));
        }
        Ok(())
    }

    fn entry(&self, row: &Row, next: [usize; 2]) -> Result<Entry> {
        let (table, line) = (self.table, row.line);
        let index = |axis: usize| {
            let index =
                whole_number(&row.cells[axis]).filter(|&index| index >= 1 && index as u64 <= self.size[axis] as u64);
            let message = || {
                format!(
                    "`{}` lies outside the {}×{} matrix, which counts from 1",
                    row.excerpt(),
                    self.size[0],
                    self.size[1]
                )
            };
            index.map(|index| index as usize - 1).ok_or_else(|| table.error(line, message()))
        };
        let (place, value) = match (&row.cells[..], self.is_dense, self.is_pattern) {
            ([value], true, _) => (next, table.number(line, value.trim_end_matches([',', ';', '|']))?),
            ([whole, fraction], true, _) if table.is_parted_by_commas() => {
                (next, table.number(line, &format!("{whole},{fraction}"))?)
            }
            ([_, _], false, true) => ([index(0)?, index(1)?], 1.0),
            ([_, _, value], false, false) => ([index(0)?, index(1)?], table.number(line, value)?),
            _ => {
                return Err(table.error(
                    line,
                    format!("`{}` is not an entry of the kind that the banner names; is it cut short?", row.excerpt()),
                ));
            }
        };
        Ok(Entry { place, value, line })
    }
}
