//! Which columns of an edge list hold the sites and the weights.

use std::collections::HashSet;

use super::super::attributes::{Candidate, choose_weight, is_identifier, is_weight_name, remarks_on};
use super::super::claim::{Doubt, Refusal};
use super::super::counted::Counts;
use super::super::{Format, ReadOptions};
use super::header::{SAMPLED_ROWS, Sample, Top, lacks_corner, named_ends, plain, typical};
use crate::base::names::quoted;
use crate::base::{Error, Result};
use crate::input::{Row, Table, is_number, whole_number};
use crate::lattice::Convention;
use crate::lattice::graph::labels::plain_number;

const MOST_COMPARED_ROWS: usize = 4096;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Weight {
    /// Each is 1.
    Absent,
    Column(usize),
    /// networkx's dictionary.
    Attributes(usize),
}

/// Columns count from the left edge of the table.
pub(super) struct Columns {
    pub header_line: Option<u32>,
    pub first_line: u32,
    /// If the header is `SITES BONDS`.
    pub counts: Option<Counts>,
    pub ends: [usize; 2],
    pub weight: Weight,
    /// No row has a cell outside these.
    span: std::ops::Range<usize>,
    /// Whether the header names the two ends, so that whatever they hold is a name.
    pub are_named: bool,
    /// Whether a loop may be one of dimod's fields.
    pub could_hold_terms: bool,
    pub remarks: Vec<String>,
}

/// The top of an edge list, and what the user said of it.
struct Evidence<'a> {
    table: &'a Table<'a>,
    options: &'a ReadOptions,
    header: Option<&'a Row<'a>>,
    rows: &'a [Row<'a>],
    typical: &'a Row<'a>,
}

impl Columns {
    pub fn find(table: &Table, convention: Convention, options: &ReadOptions) -> Result<Self, Refusal> {
        let rows = table.first_rows(SAMPLED_ROWS)?;
        if rows.is_empty() {
            return Err(table.file.error("the file lists no bonds outside its comments; is it the right one?").into());
        }
        // dimod writes no header, and says of its format whether or not the user does.
        let is_of_terms = convention != Convention::Weights;
        let is_numeric = rows[0].begins_with_two_numbers();
        let has_header = options.header.or((is_numeric && is_of_terms).then_some(false));
        let Top { header, rows, remark } = Sample { table, rows: &rows, has_header }.top()?;

        // Under a header may stand a row of units, which names no site.
        let is_units = |row: &Row| {
            header.is_some_and(|header| row.indent > header.indent + 1) && !row.cells.iter().any(|cell| is_number(cell))
        };
        let (units, rows) = rows.split_at(usize::from(rows.len() > 1 && is_units(&rows[0])));
        let evidence = Evidence { table, options, header, rows, typical: typical(rows) };
        let mut columns = match header.and_then(|header| Some((header, named_ends(header)?))) {
            Some((header, ends)) => evidence.by_name(header, ends)?,
            None => evidence.by_place(is_of_terms)?,
        };
        columns.remarks.extend(remark);
        columns.remarks.extend(units.iter().map(|row| format!("line {} ({}) skipped", row.line, quoted(row.text))));
        Ok(columns)
    }

    fn spans(&self, row: &Row) -> bool {
        row.indent >= self.span.start && row.width() <= self.span.end
    }

    /// The names of the two sites, and the cell of the weight. `None` if the row has another shape.
    pub fn bond<'a>(&self, row: &'a Row) -> Option<([&'a str; 2], Option<&'a str>)> {
        let names = [row.cell(self.ends[0])?, row.cell(self.ends[1])?];
        let weight = match self.weight {
            Weight::Absent => None,
            Weight::Column(column) | Weight::Attributes(column) => Some(row.cell(column)?),
        };
        self.spans(row).then_some((names, weight))
    }

    /// The name in a row that has no second site and no weight.
    pub fn lone_site<'a>(&self, row: &'a Row) -> Option<&'a str> {
        let has_weight = match self.weight {
            Weight::Absent => false,
            Weight::Column(column) | Weight::Attributes(column) => row.cell(column).is_some(),
        };
        if row.cell(self.ends[1]).is_some() || has_weight || !self.spans(row) {
            return None;
        }
        row.cell(self.ends[0])
    }

    pub fn misfit(&self, table: &Table, row: &Row) -> Error {
        let wanted = if self.weight == Weight::Absent { "two sites" } else { "two sites and a weight" };
        let message = format!(
            "expected {wanted} as on the other lines, found `{}`; is it cut short, or does a name need quotation marks?",
            row.excerpt()
        );
        table.error(row.line, message)
    }
}

impl Evidence<'_> {
    fn columns(&self, ends: [usize; 2], weight: Option<usize>, span: std::ops::Range<usize>) -> Columns {
        let has_braces = |column: usize| self.typical.cell(column).is_some_and(|cell| cell.starts_with('{'));
        Columns {
            header_line: self.header.map(|header| header.line),
            first_line: self.rows[0].line,
            counts: None,
            ends,
            weight: match weight {
                Some(column) if has_braces(column) => Weight::Attributes(column),
                Some(column) => Weight::Column(column),
                None => Weight::Absent,
            },
            span,
            are_named: false,
            could_hold_terms: false,
            remarks: Vec::new(),
        }
    }

    /// `ends` are places among the header's cells.
    fn by_name(&self, header: &Row, ends: [usize; 2]) -> Result<Columns, Refusal> {
        let mut names: Vec<&str> = vec![""; header.indent];
        names.extend(header.cells.iter().map(|cell| &**cell));
        let mut ends = ends.map(|place| place + header.indent);
        if self.typical.width() == header.width() + 1 {
            if self.has_row_names(header)? {
                names.insert(header.indent, "");
                ends = ends.map(|column| column + 1);
            } else {
                names.push("weight");
            }
        }

        let is_empty =
            |column: usize| names[column].is_empty() && self.rows.iter().all(|row| row.cell(column).is_none());
        let start = (0..names.len()).find(|&column| !is_empty(column)).unwrap_or(0);
        let others: Vec<_> = (start..names.len()).filter(|column| !ends.contains(column)).collect();
        let has_numbers = |column: usize| {
            self.rows.iter().filter_map(|row| row.cell(column)).any(|cell| is_number(cell) || cell.starts_with('{'))
        };
        let candidates: Vec<_> =
            others.iter().map(|&column| Candidate { name: names[column], has_numbers: has_numbers(column) }).collect();
        let chosen = choose_weight(self.table.file, &candidates, self.options.weight_from.as_deref())?;

        let mut columns = self.columns(ends, chosen.map(|place| others[place]), start..names.len());
        columns.are_named = true;
        columns.could_hold_terms = chosen.is_some_and(|place| plain(candidates[place].name) == "bias");
        columns.remarks = remarks_on(&candidates, chosen, "column");
        Ok(columns)
    }

    /// Whether the column that the header does not name is the first, as R has it, and not a last one of weights.
    fn has_row_names(&self, header: &Row) -> Result<bool, Refusal> {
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

    fn by_place(&self, is_of_terms: bool) -> Result<Columns, Refusal> {
        let typical = self.typical;
        let counts = self.header.and_then(Counts::of_row).filter(|_| !self.has_pandas_header());
        let is_numbered = self.has_numbers_of_rows(is_of_terms)?;
        let first = typical.indent + usize::from(is_numbered);
        if typical.cells[0] == "e"
            && typical.cells.len() > 2
            && self.rows.iter().all(|row| row.cells[0] == "e")
            && is_number(&typical.cells[1])
        {
            let message = "this looks like DIMACS, but `p edge SITES BONDS` is missing above it";
            return Err(self.table.error(self.rows[0].line, message).into());
        }
        if !(first + 2..=first + 3).contains(&typical.width()) {
            let typical = self.rows.iter().find(|row| row.width() == typical.width()).unwrap_or(typical);
            let message = format!(
                "expected two sites and perhaps a weight, found `{}`, and no other format claims the file; for other \
                 columns, add a header that names source, target and weight, or give `format: NumberedEdgeList` if the \
                 first numbers the rows",
                typical.excerpt()
            );
            return Err(self.table.error(typical.line, message).into());
        }

        let weight = (typical.width() == first + 3).then_some(first + 2);
        let mut columns = self.columns([first, first + 1], weight, typical.indent..typical.width());
        columns.counts = counts;
        columns.could_hold_terms = self.header.is_none() && typical.begins_with_two_numbers();
        if is_numbered {
            columns.remarks.push("its first column numbers the rows".to_owned());
        }
        if let Weight::Column(_) = columns.weight {
            let name = self.header.filter(|_| counts.is_none()).and_then(|header| header.cells.last());
            let candidates = [Candidate { name: name.map_or("weight", |name| name), has_numbers: true }];
            let wanted = self.options.weight_from.as_deref();
            let chosen = if wanted.is_some() { choose_weight(self.table.file, &candidates, wanted)? } else { Some(0) };
            columns.weight = if chosen.is_some() { columns.weight } else { Weight::Absent };
            columns.remarks.extend(remarks_on(&candidates, chosen, "column"));
        } else if columns.weight == Weight::Absent {
            choose_weight(self.table.file, &[], self.options.weight_from.as_deref())?;
        }
        Ok(columns)
    }

    fn has_pandas_header(&self) -> bool {
        self.header.is_some_and(|header| header.cells[0] == "0")
    }

    /// Whether the first column only numbers the rows, where no header names the ends.
    fn has_numbers_of_rows(&self, is_of_terms: bool) -> Result<bool, Refusal> {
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
