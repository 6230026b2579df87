//! Rows that begin like a comment and have the shape of a bond. A name may begin with `#` too.

use std::collections::HashSet;

use super::columns::{Columns, Weight};
use super::header::named_ends;
use crate::base::Result;
use crate::base::names::quoted;
use crate::input::{Separator, Table, is_number};

struct MarkedRow {
    line: u32,
    text: String,
    names: [String; 2],
    /// The first name without its mark.
    unmarked: String,
    /// Whether a space follows the mark, as in most comments.
    is_spaced: bool,
}

/// The lines of those that are bonds, rising. With `is_settled`, one that could be a bond is.
pub(super) fn bonds(table: &Table, columns: &Columns, is_settled: bool) -> Result<Vec<u32>> {
    let marked = marked_rows(table, columns)?;
    if marked.is_empty() {
        return Ok(Vec::new());
    }
    let sites = Sites::among(table, columns, &marked)?;
    // Any three words look like a bond between spaces, but prose seldom fits a CSV's header or weights.
    let has_strict_shape =
        table.separator != Separator::Blanks && (columns.header_line.is_some() || columns.weight != Weight::Absent);

    let mut lines = Vec::new();
    for row in &marked {
        let [first, second] = &row.names;
        let is_site = |name: &str| sites.known.contains(name);
        let shares_mark = !row.is_spaced && first.chars().next().is_some_and(|mark| sites.marks.contains(&mark));
        if is_site(first) || shares_mark {
            lines.push(row.line);
            continue;
        }

        // A bond that someone has struck out is a comment, and so are words that name no site.
        let is_comment = match (sites.has_words, row.is_spaced) {
            (false, true) => true,
            (false, false) => is_number(&row.unmarked) || !(is_number(second) || has_strict_shape),
            (true, true) => is_site(&row.unmarked) || !is_site(second),
            (true, false) => false,
        };
        if is_comment {
            continue;
        }
        if !is_settled {
            let message = format!(
                "{} could be a comment, or a bond of the site {}; remove a comment, and for a bond give `format: EdgeList`",
                quoted(&row.text),
                quoted(first)
            );
            return Err(table.error(row.line, message));
        }
        lines.push(row.line);
    }
    Ok(lines)
}

fn marked_rows(table: &Table, columns: &Columns) -> Result<Vec<MarkedRow>> {
    let mut marked = Vec::new();
    if !table.text.contains(['#', '%', '/']) {
        return Ok(marked);
    }
    let mut rows = table.rows();
    while let Some(row) = rows.next_from(columns.header_line.unwrap_or(0) + 1)? {
        if !row.is_marked {
            continue;
        }
        let Some((names, weight)) = columns.bond(row) else { continue };
        let has_weight = match columns.weight {
            Weight::Column(_) => weight.is_some_and(is_number),
            Weight::Attributes(_) => weight.is_some_and(|cell| cell.starts_with('{')),
            Weight::Absent => true,
        };
        // A header may stand in a comment.
        if !has_weight || (row.line < columns.first_line && named_ends(row).is_some()) {
            continue;
        }

        let names = if columns.ends[0] < columns.ends[1] { names } else { [names[1], names[0]] };
        let after_mark = row.cells[0].trim_start_matches(['#', '%', '/']);
        table.file.check_memory(marked.len() * 4 * (size_of::<MarkedRow>() + row.text.len()))?;
        marked.push(MarkedRow {
            line: row.line,
            text: row.text.to_owned(),
            names: names.map(str::to_owned),
            unmarked: after_mark.trim().to_owned(),
            is_spaced: row.is_plain_comment(),
        });
    }
    Ok(marked)
}

/// What the names in the other rows say of the marked ones.
struct Sites {
    /// Those names of the marked rows that are sites.
    known: HashSet<String>,
    /// The marks with which some site's name begins.
    marks: HashSet<char>,
    has_words: bool,
}

impl Sites {
    fn among(table: &Table, columns: &Columns, marked: &[MarkedRow]) -> Result<Self> {
        let wanted: HashSet<&str> =
            marked.iter().flat_map(|row| [&row.names[0], &row.names[1], &row.unmarked]).map(String::as_str).collect();
        let mut sites = Self { known: HashSet::new(), marks: HashSet::new(), has_words: false };
        let mut rows = table.rows();
        while let Some(row) = rows.next_from(columns.first_line)? {
            if row.is_marked {
                continue;
            }
            let Some((names, _)) = columns.bond(row) else { continue };
            for name in names {
                sites.has_words = sites.has_words || !is_number(name);
                sites.marks.extend(name.chars().next().filter(|first| matches!(first, '#' | '%' | '/')));
                if wanted.contains(name) && !sites.known.contains(name) {
                    sites.known.insert(name.to_owned());
                }
            }
        }
        Ok(sites)
    }
}
