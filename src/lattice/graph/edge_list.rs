//! A row for each bond: two sites and perhaps a weight, under any titles and a header.

use super::builder::{Builder, Repeats};
use super::labels::{Labels, as_number};
use super::{Convention, Graph};
use crate::base::Result;
use crate::base::names::{counted, excerpt};
use crate::input::{Row, Table, is_number, whole_number};
use crate::lattice::MOST_SITES;

const SAMPLED_ROWS: usize = 64;
const MOST_ROWS_ABOVE: usize = 8;

/// What headers call the two ends of a bond, and its weight: in lower case, and with letters and digits only.
const ENDS: [[&str; 2]; 17] = [
    ["source", "target"],
    ["from", "to"],
    ["src", "dst"],
    ["start", "end"],
    ["tail", "head"],
    ["head", "tail"],
    ["row", "col"],
    ["row", "column"],
    ["u", "v"],
    ["i", "j"],
    ["node1", "node2"],
    ["nodea", "nodeb"],
    ["site1", "site2"],
    ["vertex1", "vertex2"],
    ["v1", "v2"],
    ["id1", "id2"],
    ["fromnodeid", "tonodeid"],
];
const WEIGHTS: [&str; 7] = ["weight", "weights", "w", "value", "coupling", "bias", "strength"];

/// Where the bonds stand.
struct Columns {
    first_line: u32,
    ends: [usize; 2],
    weight: Option<usize>,
    /// The cells of each row. Under a header, rows may lack those that are not used.
    width: Option<usize>,
    remarks: Vec<String>,
}

pub(super) fn read(table: &Table, convention: Convention) -> Result<Graph> {
    let columns = Columns::find(table)?;
    let mut builder = match convention {
        Convention::Weights => Builder::new(table.file, "an edge list", Repeats::AreOne),
        Convention::Spins => Builder::new(table.file, "dimod's COO of spins", Repeats::AddUp),
        Convention::Bits => Builder::new(table.file, "dimod's COO of bits", Repeats::AddUp),
    };
    builder.convention = convention;

    let mut rows = table.rows();
    let mut labels = Labels::default();
    let mut strays = Strays::default();
    let mut has_weighted_loop = false;
    while let Some(row) = rows.next_from(columns.first_line)? {
        let (names, weight) = columns.bond(table, row)?;
        strays.note(table, row, names)?;
        let ends = names.map(|name| labels.site(name));
        if labels.len() > MOST_SITES {
            return Err(table.error(row.line, format!("a graph may have at most {MOST_SITES} sites")));
        }
        has_weighted_loop |= ends[0] == ends[1] && weight != 1.0;
        builder.add(ends, weight, row.line)?;
    }
    strays.check(table, builder.len())?;

    builder.remarks = columns.remarks;
    if convention != Convention::Weights {
        builder.remarks.push("its energy is H at J = 1".to_owned());
    } else if has_weighted_loop {
        builder.remarks.push("if the loops are dimod's fields, begin the file with `# vartype=SPIN`".to_owned());
    }
    builder.finish_with_labels(labels)
}

fn plain(name: &str) -> String {
    name.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The columns that a header names as the two ends.
pub(super) fn named_ends(header: &Row) -> Option<[usize; 2]> {
    let names: Vec<_> = header.cells.iter().take(SAMPLED_ROWS).map(|cell| plain(cell)).collect();
    let column = |name: &str| names.iter().position(|own| own == name);
    ENDS.iter().find_map(|[from, to]| Some([column(from)?, column(to)?]))
}

impl Columns {
    fn find(table: &Table) -> Result<Self> {
        let sample = table.first_rows(SAMPLED_ROWS)?;
        let mut above = 0;
        while above + 1 < sample.len() && above < MOST_ROWS_ABOVE && is_above_bonds(table, &sample[above..])? {
            above += 1;
        }
        let first =
            sample.get(above).ok_or_else(|| table.file.error("the file lists no bonds; is it the right one?"))?;
        if sample[above..].iter().all(|row| row.cells[0] == "e" && row.cells.len() > 2 && is_number(&row.cells[1])) {
            return Err(table.error(first.line, "this looks like DIMACS, but `p edge SITES BONDS` is missing above it"));
        }

        let header = sample[..above].iter().rfind(|row| named_ends(row).is_some()).or(sample[..above].last());
        if named_ends(first).is_some() && sample.len() == above + 1 {
            return Err(table.error(first.line, "no bonds follow this header; is the file cut short?"));
        }
        let mut columns = match header.and_then(|header| Self::under(header, first)) {
            Some(columns) => columns,
            None => Self::by_place(table, first)?,
        };
        columns.remarks.extend((above > 0).then(|| counted(above, "row") + " above the bonds skipped"));
        Ok(columns)
    }

    /// `None` if the header says nothing of this row's columns.
    fn under(header: &Row, first: &Row) -> Option<Self> {
        // pandas and R leave the column of row numbers without a name.
        let is_numbered = first.cells.len() == header.cells.len() + 1 && whole_number(&first.cells[0]).is_some();
        let shift = usize::from(header.indent > first.indent || (is_numbered && header.cells.len() > 2));
        let ends = named_ends(header).or((shift == 1 && header.cells.len() <= 3).then_some([0, 1]))?;

        let others: Vec<_> = (0..header.cells.len()).filter(|column| !ends.contains(column)).collect();
        let named = others.iter().find(|&&column| WEIGHTS.contains(&plain(&header.cells[column]).as_str()));
        let is_numeric = |column: usize| first.cells.get(column + shift).is_some_and(|cell| is_number(cell));
        let weight = named.copied().or(Some(2).filter(|_| others == [2] && is_numeric(2)));
        if others.is_empty() && shift == 0 && first.cells.len() > 2 {
            return None;
        }

        let remark = match weight {
            Some(column) if named.is_none() => {
                Some(format!("weights from the column `{}`", excerpt(&header.cells[column])))
            }
            None if !others.is_empty() => Some("no column is named `weight`, so each weight is 1".to_owned()),
            _ => None,
        };
        Some(Self {
            first_line: first.line,
            ends: ends.map(|column| column + shift),
            weight: weight.map(|column| column + shift),
            width: (others.len() == usize::from(weight.is_some())).then_some(header.cells.len() + shift),
            remarks: remark.into_iter().collect(),
        })
    }

    fn by_place(table: &Table, first: &Row) -> Result<Self> {
        let width = first.cells.len();
        if !(2..=3).contains(&width) {
            let message = format!(
                "expected two sites and perhaps a weight, found `{}`; for other columns, add a header that names source, \
                 target and weight",
                first.excerpt()
            );
            return Err(table.error(first.line, message));
        }
        Ok(Self {
            first_line: first.line,
            ends: [0, 1],
            weight: (width == 3).then_some(2),
            width: Some(width),
            remarks: Vec::new(),
        })
    }

    fn bond<'a>(&self, table: &Table, row: &'a Row) -> Result<([&'a str; 2], f64)> {
        let cell = |column: usize| row.cells.get(column).map(|cell| &**cell).filter(|cell| !cell.is_empty());
        let has_width = self.width.is_none_or(|width| width == row.cells.len());
        let ([Some(from), Some(to)], weight @ (None | Some(Some(_))), true) =
            (self.ends.map(cell), self.weight.map(cell), has_width)
        else {
            let wanted = if self.weight.is_some() { "two sites and a weight" } else { "two sites" };
            return Err(table.error(
                row.line,
                format!("expected {wanted} as on the other lines, found `{}`; is it cut short?", row.excerpt()),
            ));
        };
        let number =
            weight.flatten().and_then(|cell| if cell.starts_with('{') { weight_attribute(cell) } else { Some(cell) });
        Ok(([from, to], number.map_or(Ok(1.0), |cell| table.number(row.line, cell))?))
    }
}

/// The weight in networkx's `{'weight': 0.5}`, or in `{'weight': np.float64(0.5)}`.
fn weight_attribute(attributes: &str) -> Option<&str> {
    let (_, rest) = attributes.split_once("'weight':").or_else(|| attributes.split_once("\"weight\":"))?;
    let value = rest.split(", ").next()?.trim_end_matches(['}', ')']);
    value.rsplit('(').next().map(str::trim)
}

/// Whether the first of these rows is a title or a header. A bond's sites would come again further down.
fn is_above_bonds(table: &Table, rows: &[Row]) -> Result<bool> {
    let (row, last) = (&rows[0], &rows[rows.len() - 1]);
    let has_numbers = |row: &Row| row.cells.iter().take(2).all(|cell| is_number(cell));
    if has_numbers(row) {
        return Ok(row.numbers_the_columns_of(last));
    }
    let is_weight = |cell: &str| is_number(cell) || cell.starts_with('{');
    let has_shape_of_bond = row.cells.len() == last.cells.len()
        && row.cells.get(2).map(|cell| is_weight(cell)) == last.cells.get(2).map(|cell| is_weight(cell));
    let numbers_follow = rows[1..].iter().rev().take(SAMPLED_ROWS / 2).all(has_numbers);
    if !has_shape_of_bond && (row.cells.len() == 1 || has_numbers(last) || named_ends(row).is_some()) {
        return Ok(true);
    }
    if recurs(table, row)? || (has_shape_of_bond && row.cells.len() == 3 && is_weight(&row.cells[2])) {
        return Ok(false);
    }
    if !has_shape_of_bond || numbers_follow || named_ends(row).is_some() {
        return Ok(true);
    }
    let message = format!(
        "`{}` could be a header, or a bond whose sites have no other; put the header `source,target` in its place, or above it",
        row.excerpt()
    );
    // Under a header of its own, it is a bond.
    let follows_header =
        table.first_rows(MOST_ROWS_ABOVE)?.iter().any(|above| above.line < row.line && named_ends(above).is_some());
    if follows_header { Ok(false) } else { Err(table.error(row.line, message)) }
}

/// Whether either of a row's first two cells begins a later row, or comes second in one.
fn recurs(table: &Table, row: &Row) -> Result<bool> {
    let mut later = table.rows();
    while let Some(other) = later.next_from(row.line + 1)? {
        if other.cells.iter().take(2).any(|cell| row.cells.iter().take(2).any(|own| own == cell)) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Rows that name a site by a word. A rare one among numbers is a slip or a footer, and no bond.
#[derive(Default)]
struct Strays {
    count: usize,
    first: Option<(u32, String)>,
}

impl Strays {
    fn note(&mut self, table: &Table, row: &Row, names: [&str; 2]) -> Result<()> {
        let is_word = |name: &&str| as_number(name).is_none() && !name.bytes().all(|byte| byte.is_ascii_digit());
        let Some(word) = names.into_iter().find(is_word) else { return Ok(()) };
        if is_number(word) && word.contains(['.', ',']) {
            let message = format!(
                "`{}` is a fraction, which names no site; the two sites come first, and then the weight",
                excerpt(word)
            );
            return Err(table.error(row.line, message));
        }
        self.count += 1;
        self.first.get_or_insert_with(|| (row.line, excerpt(word)));
        Ok(())
    }

    fn check(self, table: &Table, rows: usize) -> Result<()> {
        let is_rare = 20 * self.count <= rows || (self.count == 1 && rows > 2);
        match self.first.filter(|_| is_rare) {
            Some((line, word)) => Err(table.error(
                line,
                format!("`{word}` is not a number, as the other sites are; correct it, or begin the line with # if it is a comment"),
            )),
            None => Ok(()),
        }
    }
}
