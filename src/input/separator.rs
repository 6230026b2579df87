//! What parts the cells of a line.

use std::borrow::Cow;

use super::is_number;
use super::text::trim;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Separator {
    /// Any run of white space.
    Blanks,
    Mark(char),
}

/// What the cells of a table may be.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Cells {
    /// Numbers and labels, so a `#` begins a comment.
    Numbers,
    /// Names of sites, which may hold any mark, be tuples as networkx writes them, or have spaces within quotes.
    Names,
}

/// A quotation that does not end on its line.
pub(super) struct Unclosed;

impl Separator {
    /// The one that serves most of these lines.
    pub(super) fn of(lines: &[&str]) -> Self {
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
        let _ = self.split(line, Cells::Numbers, &mut cells);
        cells
    }

    fn parts_at(self, letter: char) -> bool {
        match self {
            Self::Blanks => letter.is_whitespace(),
            Self::Mark(mark) => letter == mark,
        }
    }

    /// Adds the cells of a line, without their quotation marks. Returns whether a comment ends the line.
    pub(super) fn split<'a>(self, line: &'a str, kind: Cells, cells: &mut Vec<Cow<'a, str>>) -> Result<bool, Unclosed> {
        let mut rest = line;
        loop {
            rest = rest.trim_start_matches(|letter: char| letter.is_whitespace() && self != Self::Mark(letter));
            if self == Self::Blanks && (rest.is_empty() || begins_comment(rest, kind, cells)) {
                return Ok(!rest.is_empty());
            }

            let (cell, after) = self.next_cell(rest, kind, cells.len())?;
            cells.push(cell);
            let mut letters = after.chars();
            let has_comment = self != Self::Blanks && after.starts_with(COMMENT);
            if letters.next().is_none() || has_comment {
                return Ok(has_comment);
            }
            rest = letters.as_str();
        }
    }

    /// The cell with which `text` begins, and the text from the separator or the comment after it.
    fn next_cell(self, text: &str, kind: Cells, column: usize) -> Result<(Cow<'_, str>, &str), Unclosed> {
        // networkx ends a line with the attributes of its bond in braces, and quotes no name.
        let is_from_networkx = || kind == Cells::Names && text.ends_with('}') && !text.contains(COMMENT);
        if let Some(inside) = text.strip_prefix('"')
            && !is_from_networkx()
        {
            let (cell, after) = quotation(inside, kind)?;
            let end = after.find(|letter| self.parts_at(letter)).unwrap_or(after.len());
            let stray = without_comment(&after[..end]).unwrap_or(&after[..end]);
            let cell = if trim(stray).is_empty() { cell } else { Cow::Owned(cell.into_owned() + stray) };
            return Ok((cell, &after[end..]));
        }

        let unparted = match (text.as_bytes().first(), kind) {
            (Some(b'{'), Cells::Numbers) => text.rfind('}'),
            (Some(b'{'), Cells::Names) if column > 1 => text.rfind('}'),
            (Some(b'('), Cells::Names) => end_of_tuple(text),
            _ => None,
        };
        let unparted = unparted.unwrap_or(0);
        let end = text[unparted..].find(|letter| self.parts_at(letter)).map_or(text.len(), |end| unparted + end);
        let ends_in_comment = |cell: &&str| kind == Cells::Numbers || (column > 0 && is_weight(trim(cell)));
        let end = without_comment(&text[..end]).filter(ends_in_comment).map_or(end, str::len);
        Ok((Cow::Borrowed(trim(&text[..end])), &text[end..]))
    }
}

const COMMENT: &str = " # ";

/// A number, or networkx's attributes.
fn is_weight(cell: &str) -> bool {
    is_number(cell) || cell.ends_with('}')
}

/// Between blanks. Among names a comment follows a whole bond, and either a number or a `#` that stands alone.
fn begins_comment(text: &str, kind: Cells, before: &[Cow<str>]) -> bool {
    let Some(after_mark) = text.strip_prefix('#') else { return false };
    match (kind, before) {
        (Cells::Numbers, _) => true,
        (Cells::Names, [_, .., last]) => is_weight(last) || after_mark.starts_with(' '),
        (Cells::Names, _) => false,
    }
}

/// The place of the bracket that closes the one with which `text` begins.
fn end_of_tuple(text: &str) -> Option<usize> {
    let mut depth = 0;
    text.bytes().position(|byte| {
        depth += i32::from(byte == b'(') - i32::from(byte == b')');
        depth == 0
    })
}

/// What stands before ` # `, if that is there. `Room #2` is a name.
fn without_comment(cell: &str) -> Option<&str> {
    cell.bytes().any(|byte| byte == b'#').then(|| cell.split_once(COMMENT)).flatten().map(|(before, _)| before)
}

/// The inside of a quotation that has been opened, and the text after it. A doubled quotation mark stands for one.
fn quotation(text: &str, kind: Cells) -> Result<(Cow<'_, str>, &str), Unclosed> {
    let mut end = text.find('"').ok_or(Unclosed)?;
    while text[end + 1..].starts_with('"') {
        end += 2 + text[end + 2..].find('"').ok_or(Unclosed)?;
    }
    let inside = &text[..end];
    let inside = if kind == Cells::Numbers || is_number(trim(inside)) { trim(inside) } else { inside };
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
