//! Text as rows of cells, without its comments and empty rows.

use std::borrow::Cow;
use std::cell::OnceCell;

use super::DataFile;
use super::number::{self, LARGEST, Reading, is_counting};
use super::separator::{Cells, Separator};
use super::text::{self, trim};
use crate::base::names::{excerpt, listed, quoted};
use crate::base::{Error, Result};

/// The separator is judged by this many lines at the end, where there are no titles.
const SAMPLED_LINES: usize = 64;
/// What a spreadsheet writes for one. They begin no comment.
const FAILED_FORMULAS: [&str; 7] = ["#N/A", "#DIV/0!", "#REF!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!"];
const COMMENT_MARKS: [&str; 5] = ["#", "%", "//", "\"# ", "\"%"];
/// Far more than any table that we read has. A longer line is refused before it is split.
const MOST_BYTES_A_LINE: usize = 1 << 24;

#[derive(Clone)]
pub(crate) struct Table<'a> {
    pub file: &'a DataFile,
    pub text: &'a str,
    pub separator: Separator,
    cells: Cells,
    /// The word that begins a comment in this format, besides the usual marks.
    comment_word: Option<&'static str>,
    /// The line by which the file names its format, though it may look like a comment; or 0.
    mark_line: u32,
    /// Whether some cell shows the decimal mark to be a point, and whether one shows it to be a comma.
    decimal_marks: OnceCell<[bool; 2]>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Line {
    Empty,
    Data,
    /// It begins like a comment, but among names it may be data.
    Marked,
    Comment,
}

/// Empty cells at either end are left out.
#[derive(Clone, Default)]
pub(crate) struct Row<'a> {
    pub line: u32,
    /// The whole line.
    pub text: &'a str,
    /// The empty cells that came first.
    pub indent: usize,
    pub cells: Vec<Cow<'a, str>>,
    /// Whether it begins like a comment. Only a table of names has such rows.
    pub is_marked: bool,
    pub ends_in_comment: bool,
}

/// Lends one row at a time, so that a long file costs no allocation a row.
pub(crate) struct RowReader<'a, L> {
    table: &'a Table<'a>,
    lines: L,
    row: Row<'a>,
}

impl<'a> Table<'a> {
    pub fn new(file: &'a DataFile, text: &'a str) -> Self {
        let (separator, cells) = (Separator::Blanks, Cells::Numbers);
        let mut table =
            Self { file, text, separator, cells, comment_word: None, mark_line: 0, decimal_marks: OnceCell::new() };
        table.separator = table.find_separator();
        table
    }

    /// The same text as a table of names. Its reader must decide which of the marked rows are comments.
    pub fn of_names(&self, separator: Separator) -> Self {
        Self { separator, cells: Cells::Names, decimal_marks: OnceCell::new(), ..*self }
    }

    pub fn with_mark_on(&self, mark_line: u32) -> Self {
        Self { mark_line, ..self.clone() }
    }

    pub fn with_comment_word(mut self, word: &'static str) -> Self {
        self.comment_word = Some(word);
        self.separator = self.find_separator();
        self
    }

    fn find_separator(&self) -> Separator {
        let lines = self.text.rsplit(['\n', '\r']).filter(|line| self.kind_of(line) == Line::Data);
        Separator::of(&lines.take(SAMPLED_LINES).filter(|line| line.len() <= MOST_BYTES_A_LINE).collect::<Vec<_>>())
    }

    fn kind_of(&self, line: &str) -> Line {
        let start = trim(line).trim_start_matches([',', ';', '|', '\t', ' ']);
        let begins_with = |marks: &[&str]| marks.iter().any(|mark| start.starts_with(mark));
        if start.starts_with(|first: char| first.is_ascii_digit()) || begins_with(&FAILED_FORMULAS) {
            return Line::Data;
        }

        let unquoted = start.trim_start_matches('"');
        let after_word = self.comment_word.and_then(|word| unquoted.strip_prefix(word));
        let has_comment_word = after_word.is_some_and(|rest| !rest.starts_with(char::is_alphanumeric));
        // Excel may name the separator in a line of its own, and text pasted from Markdown has fences.
        if has_comment_word || unquoted.starts_with("sep=") || start.starts_with("```") {
            Line::Comment
        } else if begins_with(&COMMENT_MARKS) {
            Line::Marked
        } else if start.is_empty() {
            Line::Empty
        } else {
            Line::Data
        }
    }

    pub fn is_parted_by_commas(&self) -> bool {
        self.separator == Separator::Mark(',')
    }

    /// Comments too.
    pub fn lines(&self) -> impl Iterator<Item = (u32, &str)> {
        text::lines(self.text).map(|(number, line)| (number, trim(line)))
    }

    pub fn lines_of_data(&self) -> impl Iterator<Item = (u32, &str)> {
        self.lines().filter(|(_, line)| self.kind_of(line) == Line::Data)
    }

    pub fn rows(&self) -> RowReader<'_, impl Iterator<Item = (u32, &str)>> {
        RowReader { table: self, lines: text::lines(self.text), row: Row::default() }
    }

    /// Without the marked ones.
    pub fn first_rows(&self, count: usize) -> Result<Vec<Row<'_>>> {
        self.first_rows_that(count, |row| !row.is_marked)
    }

    pub fn first_rows_that(&self, count: usize, is_wanted: impl Fn(&Row) -> bool) -> Result<Vec<Row<'_>>> {
        let (mut rows, mut first) = (self.rows(), Vec::new());
        let mut cells = 0;
        while first.len() < count
            && let Some(row) = rows.next()?
        {
            if is_wanted(row) {
                cells += row.cells.len();
                self.file.check_memory(2 * cells * size_of::<Cow<str>>())?;
                first.push(row.clone());
            }
        }
        Ok(first)
    }

    /// Names the titles and headers that stand above this line.
    pub fn remark_on_rows_above(&self, first: u32) -> Option<String> {
        let above = self.lines_of_data().take_while(|&(number, _)| number < first);
        let named: Vec<_> = above.map(|(number, line)| format!("{number} ({})", quoted(line))).collect();
        let noun = if named.len() == 1 { "line" } else { "lines" };
        (!named.is_empty()).then(|| format!("{noun} {} skipped above the data", listed(&named)))
    }

    /// Names the lines that are comments. Those in `read`, which must rise, only look so.
    pub fn remark_on_comments(&self, read: &[u32]) -> Option<String> {
        let mut runs: Vec<[u32; 2]> = Vec::new();
        for (number, line) in self.lines() {
            let is_read = || number == self.mark_line || read.binary_search(&number).is_ok();
            if matches!(self.kind_of(line), Line::Empty | Line::Data) || is_read() {
                continue;
            }
            match runs.last_mut() {
                Some([_, last]) if *last + 1 == number => *last = number,
                _ => runs.push([number; 2]),
            }
        }

        let name =
            |&[first, last]: &[u32; 2]| if first == last { first.to_string() } else { format!("{first}–{last}") };
        match runs[..] {
            [] => None,
            [[first, last]] if first == last => Some(format!("a comment on line {first}")),
            _ => Some(format!("comments on lines {}", listed(&runs.iter().map(name).collect::<Vec<_>>()))),
        }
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

impl<'a, L: Iterator<Item = (u32, &'a str)>> RowReader<'a, L> {
    pub fn next(&mut self) -> Result<Option<&Row<'a>>> {
        let table = self.table;
        for (number, line) in &mut self.lines {
            let is_marked = match table.kind_of(line) {
                Line::Data => false,
                Line::Marked if table.cells == Cells::Names => true,
                _ => continue,
            };
            if line.len() > MOST_BYTES_A_LINE {
                return Err(table.error(number, "this line is over 16 MB long; is this the right file?"));
            }

            let cells = &mut self.row.cells;
            cells.clear();
            self.row.ends_in_comment = match table.separator.split(line, table.cells, cells) {
                Ok(ends_in_comment) => ends_in_comment,
                Err(_) if is_marked => continue,
                Err(_) => {
                    return Err(
                        table.error(number, "a quotation mark is not closed on this line; is the file cut short?")
                    );
                }
            };

            while cells.pop_if(|cell| cell.is_empty()).is_some() {}
            if let Some(indent) = cells.iter().position(|cell| !cell.is_empty()) {
                cells.drain(..indent);
                (self.row.line, self.row.indent) = (number, indent);
                (self.row.text, self.row.is_marked) = (line, is_marked);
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
    /// Columns count from the left edge, the indent included. `None` if the cell is empty.
    pub fn cell(&self, column: usize) -> Option<&str> {
        let cell = self.cells.get(column.checked_sub(self.indent)?)?;
        (!cell.is_empty()).then_some(cell)
    }

    /// The columns up to its last cell.
    pub fn width(&self) -> usize {
        self.indent + self.cells.len()
    }

    /// Whether it begins with the mark of a comment and a space, as most comments do and hardly any name.
    pub fn is_plain_comment(&self) -> bool {
        let after_mark = self.cells[0].trim_start_matches(['#', '%', '/']);
        self.is_marked && (after_mark.is_empty() || after_mark.starts_with(char::is_whitespace))
    }

    pub fn begins_with_two_numbers(&self) -> bool {
        matches!(&self.cells[..], [first, second, ..] if number::is_number(first) && number::is_number(second))
    }

    /// Whether it is the header `,0,1,2` that pandas writes above numbered rows such as `other`.
    pub fn numbers_the_columns_of(&self, other: &Self) -> bool {
        let has_empty_corner = self.indent > other.indent && self.cells.len() + 1 == other.cells.len();
        has_empty_corner && is_counting(self.cells.iter().map(|cell| &**cell))
    }

    /// As a message quotes it.
    pub fn excerpt(&self) -> String {
        excerpt(trim(self.text))
    }
}
