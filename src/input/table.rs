//! Text as rows of cells, without its comments and empty rows.

use std::borrow::Cow;
use std::cell::OnceCell;

use super::DataFile;
use super::number::{self, Reading, is_counting};
use super::separator::Separator;
use super::text::{self, trim};
use crate::base::names::excerpt;
use crate::base::{Error, Result};

/// The separator is judged by this many lines at the end, where there are no titles.
const SAMPLED_LINES: usize = 64;
/// What a spreadsheet writes for one. They begin no comment.
const FAILED_FORMULAS: [&str; 7] = ["#N/A", "#DIV/0!", "#REF!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!"];
/// Squares and sums of larger numbers could overflow.
const LARGEST: f64 = 1e30;

pub(crate) struct Table<'a> {
    pub file: &'a DataFile,
    text: Cow<'a, str>,
    separator: Separator,
    /// The word that begins a comment in this format, besides the usual marks.
    comment_word: Option<&'static str>,
    /// Whether some cell shows the decimal mark to be a point, and whether one shows it to be a comma.
    decimal_marks: OnceCell<[bool; 2]>,
}

/// Empty cells at either end are left out.
#[derive(Clone, Default)]
pub(crate) struct Row<'a> {
    pub line: u32,
    /// The empty cells that came first.
    pub indent: usize,
    pub cells: Vec<Cow<'a, str>>,
}

/// Lends one row at a time, so that a long file costs no allocation a row.
pub(crate) struct Rows<'a, L> {
    table: &'a Table<'a>,
    lines: L,
    row: Row<'a>,
}

impl<'a> Table<'a> {
    pub fn new(file: &'a DataFile) -> Result<Self> {
        let text = text::decode(&file.bytes).map_err(|error| error.at(file.path.display()))?;
        let mut table =
            Self { file, text, separator: Separator::Blanks, comment_word: None, decimal_marks: OnceCell::new() };
        table.separator = table.find_separator();
        Ok(table)
    }

    pub fn with_comment_word(mut self, word: &'static str) -> Self {
        self.comment_word = Some(word);
        self.separator = self.find_separator();
        self
    }

    fn find_separator(&self) -> Separator {
        let lines = self.text.rsplit(['\n', '\r']).filter(|line| self.has_data(line));
        Separator::of(&lines.take(SAMPLED_LINES).collect::<Vec<_>>())
    }

    fn has_data(&self, line: &str) -> bool {
        let start = trim(line).trim_start_matches([',', ';', '|', '\t', ' ']);
        if start.starts_with(|first: char| first.is_ascii_digit())
            || FAILED_FORMULAS.iter().any(|cell| start.starts_with(cell))
        {
            return true;
        }
        let after_word = self.comment_word.and_then(|word| start.trim_start_matches('"').strip_prefix(word));
        let is_comment = ["#", "%", "//", "```", "\"# ", "\"%"].iter().any(|mark| start.starts_with(mark))
            || after_word.is_some_and(|rest| !rest.starts_with(char::is_alphanumeric));
        // Excel may name the separator in a line of its own.
        !(start.is_empty() || is_comment || start.trim_start_matches('"').starts_with("sep="))
    }

    pub fn is_parted_by_commas(&self) -> bool {
        self.separator == Separator::Mark(',')
    }

    /// Comments too.
    pub fn lines(&self) -> impl Iterator<Item = (u32, &str)> {
        text::lines(&self.text).map(|(number, line)| (number, trim(line)))
    }

    pub fn rows(&self) -> Rows<'_, impl Iterator<Item = (u32, &str)>> {
        let lines = text::lines(&self.text).filter(|(_, line)| self.has_data(line));
        Rows { table: self, lines, row: Row::default() }
    }

    pub fn first_rows(&self, count: usize) -> Result<Vec<Row<'_>>> {
        let (mut rows, mut first) = (self.rows(), Vec::new());
        while first.len() < count
            && let Some(row) = rows.next()?
        {
            first.push(row.clone());
        }
        Ok(first)
    }

    pub fn error(&self, line: u32, message: impl Into<String>) -> Error {
        self.file.error_at(line, message)
    }

    /// A finite number.
    pub fn number(&self, line: u32, cell: &str) -> Result<f64> {
        let refuse = |cause: &str| Err(self.error(line, format!("`{}` {cause}", excerpt(cell))));
        let value = match number::read(cell) {
            Some(Reading::Sure(value, _)) => value,
            Some(Reading::Doubtful { mark, decimal, grouped }) => match (mark, self.decimal_marks()) {
                ('.', [_, false]) | (',', [false, true]) => decimal,
                (',', [true, false]) => grouped,
                _ => {
                    return refuse(&format!(
                        "could be {decimal} or {grouped}; write it with no mark between thousands, and with a decimal point"
                    ));
                }
            },
            None if cell.is_empty() => return Err(self.error(line, "a cell is empty; fill it in")),
            None => return refuse("is not a number; correct it, or begin the line with # if it is a comment"),
        };

        if !value.is_finite() {
            return refuse("is not finite; replace it with a number");
        }
        if value.abs() > LARGEST {
            return refuse("is beyond 1e30; scale the numbers down");
        }
        Ok(value)
    }

    fn decimal_marks(&self) -> [bool; 2] {
        *self.decimal_marks.get_or_init(|| {
            let mut rows = self.rows();
            let mut seen = [false; 2];
            let has_commas = self.text.contains(',');
            while has_commas && let Ok(Some(row)) = rows.next() {
                for cell in &row.cells {
                    if let Some(Reading::Sure(_, Some(mark))) = number::read(cell) {
                        seen[usize::from(mark == ',')] = true;
                    }
                }
            }
            seen
        })
    }
}

impl<'a, L: Iterator<Item = (u32, &'a str)>> Rows<'a, L> {
    pub fn next(&mut self) -> Result<Option<&Row<'a>>> {
        for (number, line) in &mut self.lines {
            let cells = &mut self.row.cells;
            cells.clear();
            let split = self.table.separator.split(line, cells);
            split.map_err(|_| {
                self.table.error(number, "a quotation mark is not closed on this line; is the file cut short?")
            })?;

            while cells.pop_if(|cell| cell.is_empty()).is_some() {}
            if let Some(indent) = cells.iter().position(|cell| !cell.is_empty()) {
                cells.drain(..indent);
                (self.row.line, self.row.indent) = (number, indent);
                return Ok(Some(&self.row));
            }
        }
        Ok(None)
    }

    /// The next row that stands on this line or a later one.
    pub fn next_from(&mut self, line: u32) -> Result<Option<&Row<'a>>> {
        while self.next()?.is_some() {
            if self.row.line >= line {
                return Ok(Some(&self.row));
            }
        }
        Ok(None)
    }
}

impl Row<'_> {
    /// Whether it is the header `,0,1,2` that pandas writes above numbered rows such as `other`.
    pub fn numbers_the_columns_of(&self, other: &Self) -> bool {
        let has_empty_corner = self.indent > other.indent && self.cells.len() + 1 == other.cells.len();
        has_empty_corner && is_counting(self.cells.iter().map(|cell| &**cell))
    }

    /// As a message quotes it.
    pub fn excerpt(&self) -> String {
        excerpt(&self.cells.join(" "))
    }
}
