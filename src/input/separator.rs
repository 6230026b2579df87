//! What parts the cells of a line.

use std::borrow::Cow;

use super::is_number;
use super::text::trim;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Separator {
    /// Any run of white space.
    Blanks,
    Mark(char),
}

/// A quotation that does not end on its line.
pub(super) struct Unclosed;

impl Separator {
    /// The one that serves most of these lines.
    pub fn of(lines: &[&str]) -> Self {
        let most = |test: &dyn Fn(&str) -> bool| 2 * lines.iter().filter(|line| test(line)).count() >= lines.len();
        if most(&is_row_of_spaced_numbers) {
            return Self::Blanks;
        }
        let parts = |mark: char, line: &str| Self::Mark(mark).cells(line).len() > 1;
        let serves = |&mark: &char| most(&|line| parts(mark, line) && !(mark == ',' && has_only_decimal_commas(line)));
        ['\t', ';', '|', ','].into_iter().find(serves).map_or(Self::Blanks, Self::Mark)
    }

    fn cells(self, line: &str) -> Vec<Cow<'_, str>> {
        let mut cells = Vec::new();
        // The cells before a fault are enough to judge by.
        let _ = self.split(line, &mut cells);
        cells
    }

    fn parts_at(self, letter: char) -> bool {
        match self {
            Self::Blanks => letter.is_whitespace(),
            Self::Mark(mark) => letter == mark,
        }
    }

    /// Adds the cells of a line, without their quotation marks and without a comment at its end.
    pub fn split<'a>(self, line: &'a str, cells: &mut Vec<Cow<'a, str>>) -> Result<(), Unclosed> {
        let mut rest = line;
        loop {
            rest = rest.trim_start_matches(|letter: char| letter.is_whitespace() && self != Self::Mark(letter));
            if self == Self::Blanks && (rest.is_empty() || rest.starts_with('#')) {
                return Ok(());
            }

            let (cell, after) = self.next_cell(rest)?;
            cells.push(cell);
            let mut letters = after.chars();
            if letters.next().is_none() {
                return Ok(());
            }
            rest = letters.as_str();
        }
    }

    /// The first cell, and the text from the separator after it.
    fn next_cell(self, text: &str) -> Result<(Cow<'_, str>, &str), Unclosed> {
        if let Some(inside) = text.strip_prefix('"') {
            let (cell, after) = quotation(inside)?;
            let end = after.find(|letter| self.parts_at(letter)).unwrap_or(after.len());
            let stray = without_comment(&after[..end]).unwrap_or(&after[..end]);
            let cell = if trim(stray).is_empty() { cell } else { Cow::Owned(cell.into_owned() + stray) };
            return Ok((cell, &after[end..]));
        }

        // networkx writes the attributes of a bond in braces.
        let braces = if text.starts_with('{') { text.rfind('}').unwrap_or(0) } else { 0 };
        let end = text[braces..].find(|letter| self.parts_at(letter)).map_or(text.len(), |end| braces + end);
        Ok(match without_comment(&text[..end]) {
            Some(cell) => (Cow::Borrowed(trim(cell)), ""),
            None => (Cow::Borrowed(trim(&text[..end])), &text[end..]),
        })
    }
}

/// What stands before ` # `, if that is there. `Room #2` is a name.
fn without_comment(cell: &str) -> Option<&str> {
    cell.bytes().any(|byte| byte == b'#').then(|| cell.split_once(" # ")).flatten().map(|(before, _)| before)
}

/// The inside of a quotation that has been opened, and the text after it. A doubled quotation mark stands for one.
fn quotation(text: &str) -> Result<(Cow<'_, str>, &str), Unclosed> {
    let mut end = text.find('"').ok_or(Unclosed)?;
    while text[end + 1..].starts_with('"') {
        end += 2 + text[end + 2..].find('"').ok_or(Unclosed)?;
    }
    let inside = trim(&text[..end]);
    let cell = if inside.contains('"') { Cow::Owned(inside.replace("\"\"", "\"")) } else { Cow::Borrowed(inside) };
    Ok((cell, &text[end + 1..]))
}

/// Tabs alone do not count, since the cells between them may hold spaces.
fn is_row_of_spaced_numbers(line: &str) -> bool {
    let cells = Separator::Blanks.cells(line);
    let has_only_tabs = line.contains('\t') && line.split('\t').all(|cell| is_number(trim(cell)));
    !has_only_tabs && cells.len() > 1 && cells.iter().all(|cell| is_number(cell) && !cell.ends_with(','))
}

/// As in `Ann Bob 0,5`.
fn has_only_decimal_commas(line: &str) -> bool {
    let cells = Separator::Blanks.cells(line);
    let is_harmless =
        |cell: &Cow<str>| !cell.contains(',') || cell.starts_with('{') || (is_number(cell) && !cell.ends_with(','));
    cells.len() > 2 && cells.iter().all(is_harmless)
}
