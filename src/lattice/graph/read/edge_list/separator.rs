//! What parts the cells of an edge list, whose names may hold the other separators.

use std::collections::HashSet;

use super::header::{MOST_ROWS_ABOVE, SAMPLED_ROWS, has_shape_of_bond, named_ends};
use crate::base::Result;
use crate::input::{Row, Separator, Table, is_counting, is_number};

const SEPARATORS: [(Separator, &str); 5] = [
    (Separator::Mark('\t'), "tabs"),
    (Separator::Mark(';'), "semicolons"),
    (Separator::Mark('|'), "bars"),
    (Separator::Mark(','), "commas"),
    (Separator::Blanks, "spaces"),
];

/// The first rows that one separator turns into bonds.
struct Trial {
    separator: Separator,
    name: &'static str,
    /// The line and the cells of each.
    bonds: Vec<(u32, Vec<String>)>,
}

/// That of the header if there is one, and otherwise the one that turns most rows into bonds.
pub(super) fn of_bonds(table: &Table) -> Result<Separator> {
    // The table's own choice goes first, since a header of plain words reads alike with tabs and with spaces.
    let mut candidates = SEPARATORS;
    candidates.sort_by_key(|&(separator, _)| separator != table.separator);

    let mut trials = Vec::new();
    for (separator, name) in candidates {
        let names = table.of_names(separator);
        let rows = match names.first_rows(SAMPLED_ROWS) {
            Ok(rows) => rows,
            Err(fault) if separator == table.separator => return Err(fault),
            Err(_) => continue,
        };
        if rows.iter().take(MOST_ROWS_ABOVE + 1).any(|row| is_header_for(row, &rows)) {
            return Ok(separator);
        }
        let cells = |row: &Row| (row.line, row.cells.iter().map(ToString::to_string).collect());
        let mut bonds: Vec<(u32, Vec<_>)> = rows.iter().filter(|row| has_shape_of_bond(row)).map(cells).collect();
        let width = bonds.get(bonds.len() / 2).map(|(_, cells)| cells.len());
        bonds.retain(|(_, cells)| Some(cells.len()) == width);
        if 2 * bonds.len() >= rows.len().saturating_sub(MOST_ROWS_ABOVE).max(1) {
            trials.push(Trial { separator, name, bonds });
        }
    }
    choose(table, trials)
}

/// A title such as `From Ann to Bob` names two ends too, but the rows below it do not have its columns.
fn is_header_for(row: &Row, rows: &[Row]) -> bool {
    let has_its_columns =
        |below: &Row| below.line > row.line && (row.width()..=row.width() + 1).contains(&below.width());
    named_ends(row).is_some() && rows.iter().any(has_its_columns)
}

fn choose(table: &Table, mut trials: Vec<Trial>) -> Result<Separator> {
    // A table of numbers has no doubt of its separator, though it may be too wide for a plain bond.
    let rows = table.first_rows(SAMPLED_ROWS).unwrap_or_default();
    let is_numeric = |row: &Row| row.cells.len() > 1 && row.cells.iter().all(|cell| is_number(cell));
    if rows.last().is_some_and(is_numeric) && 2 * rows.iter().filter(|row| is_numeric(row)).count() >= rows.len() {
        return Ok(table.separator);
    }

    // Each test keeps the trials that pass it, unless none does.
    let most = trials.iter().map(|trial| trial.bonds.len()).max().unwrap_or(0);
    let has_decimal_commas = trials.iter().any(Trial::has_decimal_commas);
    let tests: [&dyn Fn(&Trial) -> bool; 4] = [
        &|trial| !(has_decimal_commas && trial.separator == Separator::Mark(',')),
        &|trial| !trial.has_dangling_marks(),
        &|trial| trial.has_site_at_both_ends(),
        &|trial| trial.bonds.len() == most,
    ];
    for test in tests {
        if trials.iter().any(test) {
            trials.retain(test);
        }
    }

    let Some((first, others)) = trials.split_first() else { return Ok(table.separator) };
    if first.has_row_numbers_before_commas() {
        return Ok(Separator::Mark(','));
    }
    match others.iter().find(|other| other.bonds != first.bonds) {
        None => Ok(first.separator),
        Some(other) => {
            let message = format!(
                "its cells could be parted by {} or by {}; put the header `source`, `target` above them, parted alike",
                first.name, other.name
            );
            Err(table.error(first.bonds[0].0, message))
        }
    }
}

impl Trial {
    fn column(&self, column: usize) -> impl Iterator<Item = &str> {
        self.bonds.iter().filter_map(move |(_, cells)| Some(cells.get(column)?.as_str()))
    }

    /// As in `Ann;Bob;0,5`.
    fn has_decimal_commas(&self) -> bool {
        let has_comma = |cell: &str| cell.contains(',');
        self.separator != Separator::Mark(',')
            && self.column(2).any(has_comma)
            && !self.column(0).chain(self.column(1)).any(has_comma)
    }

    /// As when a bar in a name parts pandas' `0,a,b|c` and `1,d,b|c`.
    fn has_row_numbers_before_commas(&self) -> bool {
        let beginnings = self.column(0).map(|cell| cell.split_once(',').map_or("", |(number, _)| number));
        self.bonds.len() > 1 && is_counting(beginnings)
    }

    /// As when spaces part `Ann, Bob`.
    fn has_dangling_marks(&self) -> bool {
        let dangles = |cell: &str| cell.ends_with([',', ';', '|']);
        let counts = [0, 1].map(|column| self.column(column).filter(|cell| dangles(cell)).count());
        counts.iter().any(|&count| 2 * count > self.bonds.len())
    }

    /// The wrong separator leaves scraps, which do not come again at the other end of a bond.
    fn has_site_at_both_ends(&self) -> bool {
        let sources: HashSet<_> = self.column(0).collect();
        self.column(1).any(|target| sources.contains(target))
    }
}
