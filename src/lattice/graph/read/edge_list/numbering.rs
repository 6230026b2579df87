//! Telling a first column that only numbers or names the rows from one that holds sites.

use std::collections::HashSet;

use super::columns::Evidence;
use super::header::lacks_corner;
use crate::base::Result;
use crate::input::{Row, is_number, whole_number};
use crate::lattice::graph::labels::plain_number;
use crate::lattice::graph::read::Format;
use crate::lattice::graph::read::attributes::{is_identifier, is_weight_name};
use crate::lattice::graph::read::claim::{Doubt, Refusal};
use crate::lattice::graph::read::counted::Counts;

const MOST_COMPARED_ROWS: usize = 4096;

impl Evidence<'_> {
    /// Whether the column that the header does not name is the first, as R has it, and not a last one of weights.
    pub fn has_row_names(&self, header: &Row) -> Result<bool, Refusal> {
        if let Some(format @ (Format::EdgeList | Format::NumberedEdgeList)) = self.options.format {
            return Ok(format == Format::NumberedEdgeList);
        }
        let first = self.typical.indent;
        let is_quoted_alone = lacks_corner(header, self.typical) && self.typical.text.matches('"').count() == 2;
        let ends_in_weight = self.typical.cells.last().is_some_and(|cell| is_number(cell) || cell.starts_with('{'));
        let names: HashSet<_> = self.rows.iter().map(|row| row.cell(first)).collect();
        let are_distinct = names.len() == self.rows.len();
        if is_quoted_alone || !ends_in_weight || (header.cells.len() > 2 && are_distinct) {
            return Ok(true);
        }
        let are_numbers = self
            .rows
            .iter()
            .all(|row| [first, first + 2].into_iter().all(|column| row.cell(column).and_then(whole_number).is_some()));
        if header.cells.len() > 2 || (are_distinct && are_numbers && self.could_be_numbered(first)?.is_some()) {
            return Err(numbered_or_not(header.line).into());
        }
        Ok(false)
    }

    /// Whether the first column only numbers the rows, where no header names the ends.
    pub fn has_numbers_of_rows(&self, is_of_terms: bool) -> Result<bool, Refusal> {
        let typical = self.typical;
        if self.options.format == Some(Format::NumberedEdgeList) {
            return Ok(true);
        }
        if let Some(header) =
            self.header.filter(|header| Counts::of_row(header).is_none() || header.indent > typical.indent)
        {
            let has_numbers = self.rows.iter().all(|row| whole_number(&row.cells[0]).is_some());
            if header.indent > typical.indent || lacks_corner(header, typical) {
                let message = "its first column has no name and does not number the rows, and it is no square matrix \
                               either; is a row or a column missing?";
                return if has_numbers { Ok(true) } else { Err(self.table.error(header.line, message).into()) };
            }
            if typical.cells.len() == 4 && is_identifier(&header.cells[0]) && has_numbers {
                return Ok(true);
            }
        }
        if typical.cells.len() != 3 || is_of_terms || self.options.format.is_some() {
            return Ok(false);
        }

        let names = self.header.map(|header| &header.cells[..]);
        match (names, self.could_be_numbered(typical.indent)?) {
            (Some([_, _, last]), _) if is_weight_name(last) => Ok(false),
            (Some([first, _, _]), Some(Numbering { shares_sites: true, .. })) if is_identifier(first) => Ok(true),
            (Some([first, _, _]), Some(_)) if is_identifier(first) => Err(numbered_or_not(self.rows[0].line).into()),
            (_, Some(Numbering { is_chain: false, .. })) => Err(numbered_or_not(self.rows[0].line).into()),
            _ => Ok(false),
        }
    }

    /// `None` unless this column counts the rows, and the one after the next could hold sites.
    fn could_be_numbered(&self, column: usize) -> Result<Option<Numbering>> {
        let mut rows = self.table.rows();
        let mut triples: Vec<[Option<i64>; 3]> = Vec::new();
        let mut expected = None;
        while let Some(row) = rows.next_from(self.rows[0].line)? {
            if row.is_marked {
                continue;
            }
            let triple = [0, 1, 2].map(|offset| row.cell(column + offset).and_then(plain_number));
            let counts_on = if expected.is_some() { triple[0] == expected } else { matches!(triple[0], Some(0 | 1)) };
            let is_weight =
                |cell: &str| cell.starts_with('{') || (is_number(cell) && triple[2].is_none_or(|last| last < 0));
            if !counts_on || row.cell(column + 2).is_none_or(is_weight) {
                return Ok(None);
            }
            expected = triple[0].map(|number| number + 1);
            if triples.len() < MOST_COMPARED_ROWS {
                triples.push(triple);
            }
        }
        // One row counts nothing, and ones are weights.
        Ok((triples.len() > 1 && triples.iter().any(|triple| triple[2] != Some(1))).then(|| Numbering::of(&triples)))
    }
}

/// What speaks for and against a first column that counts the rows being no more than that.
#[derive(Clone, Copy)]
struct Numbering {
    /// Whether the first two columns make a path or a ring, and the last two do not. Its first sites count by nature.
    is_chain: bool,
    /// Whether the last two columns share a site, or hold words.
    shares_sites: bool,
}

impl Numbering {
    fn of(triples: &[[Option<i64>; 3]]) -> Self {
        // The last bond of a ring goes back to its beginning.
        let links = &triples[..triples.len().saturating_sub(1).max(1)];
        let steps_up = |from: usize, rows: &[[Option<i64>; 3]]| {
            rows.iter().all(|triple| triple[from].is_some_and(|site| triple[from + 1] == site.checked_add(1)))
        };
        let seconds: HashSet<_> = triples.iter().map(|triple| triple[1]).collect();
        Self {
            is_chain: steps_up(0, links) && !steps_up(1, triples),
            shares_sites: triples.iter().any(|triple| triple[2].is_none() || seconds.contains(&triple[2])),
        }
    }
}

fn numbered_or_not(line: u32) -> Doubt {
    Doubt::about("its first column", line)
        .or("the numbers of the rows", &Format::NumberedEdgeList.setting())
        .or("the first site of each bond", &Format::EdgeList.setting())
}
