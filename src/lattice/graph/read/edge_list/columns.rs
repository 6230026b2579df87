//! Which columns of an edge list hold the sites and the weights.

use super::header::{SAMPLED_ROWS, Sample, Top, named_ends, plain, typical};
use crate::base::names::quoted;
use crate::base::{Error, Result};
use crate::input::{Row, Table, is_number};
use crate::lattice::Convention;
use crate::lattice::graph::read::ReadOptions;
use crate::lattice::graph::read::attributes::{Candidate, choose_weight, remarks_on};
use crate::lattice::graph::read::claim::Refusal;
use crate::lattice::graph::read::counted::Counts;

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
pub(super) struct Evidence<'a> {
    pub table: &'a Table<'a>,
    pub options: &'a ReadOptions,
    pub header: Option<&'a Row<'a>>,
    pub rows: &'a [Row<'a>],
    pub typical: &'a Row<'a>,
}

impl Columns {
    pub fn find(table: &Table, convention: Convention, options: &ReadOptions) -> Result<Self, Refusal> {
        let rows = table.first_rows(SAMPLED_ROWS)?;
        if rows.is_empty() {
            return Err(table.file.error("the file lists no bonds outside its comments; is it the right one?").into());
        }
        // dimod writes no header, so its `0 1 2` is a term.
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

    fn by_place(&self, is_of_terms: bool) -> Result<Columns, Refusal> {
        let typical = self.typical;
        let counts = if self.has_pandas_header() { None } else { self.header.and_then(Counts::of_row) };
        let is_numbered = self.has_numbers_of_rows(is_of_terms)?;
        let first = typical.indent + usize::from(is_numbered);
        self.refuse_headless_dimacs()?;
        if !(first + 2..=first + 3).contains(&typical.width()) {
            return Err(self.wrong_width().into());
        }

        let weight = (typical.width() == first + 3).then_some(first + 2);
        let mut columns = self.columns([first, first + 1], weight, typical.indent..typical.width());
        columns.counts = counts;
        columns.could_hold_terms = self.header.is_none() && typical.begins_with_two_numbers();
        if is_numbered {
            columns.remarks.push("its first column numbers the rows".to_owned());
        }
        if let Weight::Column(_) = columns.weight {
            let name = if counts.is_some() { None } else { self.header.and_then(|header| header.cells.last()) };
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

    fn refuse_headless_dimacs(&self) -> Result<()> {
        let has_site = self.typical.cells.len() > 2 && is_number(&self.typical.cells[1]);
        if has_site && self.rows.iter().all(|row| row.cells[0] == "e") {
            let message = "this looks like DIMACS, but `p edge SITES BONDS` is missing above it";
            return Err(self.table.error(self.rows[0].line, message));
        }
        Ok(())
    }

    fn wrong_width(&self) -> Error {
        let first = self.rows.iter().find(|row| row.width() == self.typical.width()).unwrap_or(self.typical);
        let message = format!(
            "expected two sites and perhaps a weight, found `{}`, and no other format claims the file; for other \
             columns, add a header that names source, target and weight, or give `format: NumberedEdgeList` if the \
             first numbers the rows",
            first.excerpt()
        );
        self.table.error(first.line, message)
    }

    fn has_pandas_header(&self) -> bool {
        self.header.is_some_and(|header| header.cells[0] == "0")
    }
}
