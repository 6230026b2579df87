//! A graph, or the Q of a QUBO, from a matrix: a square table, `.npy`, `.npz` or Matrix Market.

use std::collections::HashSet;

use super::claim::Claim;
use super::counted::refuse_data_above;
use super::edge_list::{named_ends, plain};
use super::{Format, ReadOptions};
use crate::base::Result;
use crate::base::names::quoted;
use crate::input::{DataFile, Entry, MOST_ROWS, Matrix, MatrixMarket, Row, SparseMatrix, Table};
use crate::input::{is_counting, is_number};
use crate::lattice::MOST_SITES;
use crate::lattice::graph::builder::{Builder, Repeats};
use crate::lattice::graph::labels::Labels;
use crate::lattice::graph::{Convention, Graph, Names};

const FORMATS: [Format; 2] = [Format::Matrix, Format::Qubo];
const MOST_ROWS_ABOVE: usize = 16;
/// An edge list has rows of up to this many cells.
const WIDEST_BOND: usize = 3;

fn builder_for<'a>(file: &'a DataFile, format: &'static str, options: &ReadOptions) -> Builder<'a> {
    if options.format == Some(Format::Qubo) {
        let mut builder = Builder::of_terms(file, format, Convention::Bits);
        builder.remarks.push("it is the Q of a QUBO, and x·Qx is H at J = 1".to_owned());
        return builder;
    }
    let mut builder = Builder::new(file, format, Repeats::AddUp);
    builder.is_mirrored = true;
    builder
}

pub(super) fn add_entry(builder: &mut Builder, entry: Entry) -> Result<()> {
    if entry.value == 0.0 { Ok(()) } else { builder.add(entry.place.map(|site| site as u32), entry.value, entry.line) }
}

fn remark_on_diagonal(builder: &mut Builder) {
    if builder.convention == Convention::Weights && builder.loops().next().is_some() {
        builder.remarks.push("if its diagonal holds the terms of a QUBO, give `format: Qubo`".to_owned());
    }
}

fn check_square(file: &DataFile, line: u32, [rows, columns]: [usize; 2]) -> Result<()> {
    if rows == columns && rows <= MOST_SITES {
        return Ok(());
    }
    let message = format!("the matrix is {rows}×{columns}; that of a graph is square, with at most {MOST_SITES} rows");
    Err(file.error_at(line, message))
}

fn dense<'a>(file: &'a DataFile, mut matrix: Matrix, options: &ReadOptions) -> Result<Builder<'a>> {
    let mut builder = builder_for(file, "an adjacency matrix", options);
    if builder.is_mirrored {
        let mend = ", or give `format: Qubo` if it is the Q of x·Qx";
        let fault = |line, message: String| {
            file.error_at(line, if message.contains("symmetric") { message + mend } else { message })
        };
        matrix = matrix.into_symmetric(fault)?;
    }
    check_square(file, 0, matrix.size)?;
    matrix.entries().try_for_each(|entry| add_entry(&mut builder, entry))?;
    remark_on_diagonal(&mut builder);
    Ok(builder)
}

pub(super) fn read_npy(file: &DataFile, options: &ReadOptions) -> Result<Graph> {
    options.check(file, "NumPy's array", &FORMATS)?;
    let matrix = Matrix::from_npy(file)?;
    let names = Names::Counted { first: 0, count: matrix.size[0] };
    dense(file, matrix, options)?.finish(names)
}

pub(super) fn read_npz(file: &DataFile, options: &ReadOptions) -> Result<Graph> {
    options.check(file, "a matrix in .npz", &FORMATS)?;
    let SparseMatrix { size, entries } = SparseMatrix::from_npz(file)?;
    check_square(file, 0, size)?;

    let mut builder = builder_for(file, "a matrix in .npz", options);
    builder.check_memory(entries.len() * 3 * size_of::<Entry>())?;
    entries.into_iter().try_for_each(|entry| add_entry(&mut builder, entry))?;
    remark_on_diagonal(&mut builder);
    builder.finish(Names::Counted { first: 0, count: size[0] })
}

pub(super) fn read_market(table: &Table, market: &MatrixMarket, options: &ReadOptions) -> Result<Graph> {
    const WHAT: &str = "Matrix Market";
    const REPEATED: &str = "give `format: Matrix` to add them up, as SciPy does, or `format: EdgeList` to take one";

    let file = table.file;
    options.check(file, WHAT, &[Format::Matrix, Format::Qubo, Format::EdgeList])?;
    check_square(file, market.line, market.size)?;
    refuse_data_above(table, market.line)?;
    let mut builder = match options.format {
        None => Builder::new(file, WHAT, Repeats::Never(REPEATED)),
        Some(Format::EdgeList) => Builder::new(file, WHAT, Repeats::AreOne),
        Some(_) => builder_for(file, WHAT, options),
    };
    let is_qubo = builder.convention == Convention::Bits;
    builder.is_mirrored = !is_qubo && !market.is_symmetric && options.format != Some(Format::EdgeList);

    market.for_each(|entry @ Entry { place: [row, column], .. }| {
        let copies = if is_qubo && market.is_symmetric && row != column { 2.0 } else { 1.0 };
        add_entry(&mut builder, Entry { value: copies * entry.value, ..entry })
    })?;
    remark_on_diagonal(&mut builder);
    builder.remarks.extend(table.remark_on_rows_above(market.line));
    builder.remarks.extend(table.with_mark_on(market.banner_line).remark_on_comments(&[]));
    builder.finish(Names::Counted { first: 1, count: market.size[0] })
}

/// A square of numbers at the end of a table, and what stands beside it and above it.
struct Square<'a> {
    /// Without their names.
    rows: Vec<Row<'a>>,
    row_names: Option<Vec<String>>,
    header: Option<Row<'a>>,
}

impl<'a> Square<'a> {
    fn find(table: &'a Table, has_header: Option<bool>) -> Result<Option<Self>> {
        // A long table of narrow rows is no square, and is not worth a closer look.
        let first = table.first_rows(MOST_ROWS_ABOVE + 2)?;
        let widest = first.iter().map(|row| row.cells.len()).max().unwrap_or(0).min(MOST_ROWS + 1);
        // A row as long as the others is one of them, though its name begins like a comment.
        let is_wanted = |row: &Row| !row.is_marked || (!row.is_plain_comment() && row.cells.len() + 1 >= widest.max(3));
        let rows = table.first_rows_that(widest + MOST_ROWS_ABOVE + 2, is_wanted)?;
        Ok([false, true].into_iter().find_map(|has_row_names| Self::at_end_of(&rows, has_row_names, has_header)))
    }

    fn at_end_of(rows: &[Row<'a>], has_row_names: bool, has_header: Option<bool>) -> Option<Self> {
        let last = rows.last()?;
        let first_column = usize::from(has_row_names);
        let side = last.cells.len() - first_column;
        let (above, body) = rows.split_at(rows.len().checked_sub(side)?);
        let is_as_long = |row: &Row| (row.indent, row.cells.len()) == (last.indent, last.cells.len());
        let is_whole = |row: &Row| is_as_long(row) && row.cells[first_column..].iter().all(|cell| is_number(cell));
        if side == 0 || above.len() > MOST_ROWS_ABOVE + 1 || !body.iter().all(is_as_long) {
            return None;
        }

        // The corner above the rows' names may be empty, named, or left out.
        let fits = |row: &&Row| (side..=side + first_column).contains(&row.cells.len()) && has_header != Some(false);
        let header = above.last().filter(fits);
        let titles = &above[..above.len() - usize::from(header.is_some())];
        let is_data = |row: &Row| row.begins_with_two_numbers() || (side > 1 && is_whole(row));
        if titles.iter().any(is_data) || (has_header == Some(true) && header.is_none()) {
            return None;
        }
        let mut rows = body.to_vec();
        let row_names = has_row_names.then(|| rows.iter_mut().map(|row| row.cells.remove(0).into_owned()).collect());
        let square = Self { rows, row_names, header: header.cloned() };
        // Names that agree show a matrix, even one with a faulty cell.
        (body.iter().all(is_whole) || square.is_named_alike()).then_some(square)
    }

    fn column_names(&self) -> Option<Vec<String>> {
        let cells = &self.header.as_ref()?.cells;
        Some(cells[cells.len() - self.rows.len()..].iter().map(ToString::to_string).collect())
    }

    /// Whether its rows and columns have the same names, which are words.
    fn is_named_alike(&self) -> bool {
        let has_words = |names: &Vec<String>| names.iter().any(|name| !is_number(name));
        let names = self.row_names.as_ref().zip(self.column_names());
        names.is_some_and(|(rows, columns)| has_words(rows) && first_difference(rows, &columns).is_none())
    }

    /// Whether what would be its names could as well be data that makes it no square.
    fn has_doubtful_names(&self) -> bool {
        let is_numeric = |row: &Row| row.begins_with_two_numbers() && row.indent == self.rows[0].indent;
        match &self.header {
            Some(header) => self.row_names.is_none() && is_numeric(header),
            None => self.row_names.is_some(),
        }
    }

    fn names(&self, table: &Table) -> Result<Option<Vec<String>>> {
        let (rows, columns) = match (self.row_names.clone(), self.column_names()) {
            (Some(rows), Some(columns)) => (rows, columns),
            (rows, columns) => return Ok(rows.or(columns)),
        };
        let Some((row, column)) = first_difference(&rows, &columns) else { return Ok(Some(rows)) };

        let are_apart = !columns.iter().any(|column| rows.contains(column));
        let is_numbered =
            |names: &[String], prefix: &str| is_counting(names.iter().map(|name| name.trim_start_matches(prefix)));
        if are_apart && is_numbered(&columns, "V") {
            return Ok(Some(rows));
        }
        // An index that pandas or R added may share some numbers with the columns, but is not their permutation.
        if is_numbered(&rows, "") && !columns.iter().all(|column| rows.contains(column)) {
            return Ok(Some(columns));
        }
        let message = format!(
            "the row {} meets the column {} on the diagonal; give rows and columns the same names in the same order",
            quoted(row),
            quoted(column)
        );
        Err(table.error(self.rows[0].line, message))
    }

    fn read(&self, table: &Table, options: &ReadOptions) -> Result<Graph> {
        options.check_no_weight(table.file, "a matrix")?;
        let mut builder = dense(table.file, Matrix::from_rows(table, &self.rows)?, options)?;
        let first_line = self.header.as_ref().unwrap_or(&self.rows[0]).line;
        builder.remarks.extend(self.header.as_ref().map(|header| format!("line {} is its header", header.line)));
        builder.remarks.extend(table.remark_on_rows_above(first_line));
        let lines: Vec<_> = self.header.iter().chain(&self.rows).map(|row| row.line).collect();
        builder.remarks.extend(table.remark_on_comments(&lines));
        let Some(names) = self.names(table)? else {
            return builder.finish(Names::Counted { first: 0, count: self.rows.len() });
        };

        let mut labels = Labels::for_file(table.file);
        for (place, name) in (0..).zip(&names) {
            if labels.site(name) != place {
                return Err(table.error(first_line, format!("two sites are named {}; rename one", quoted(name))));
            }
        }
        builder.finish_with_labels(labels)
    }
}

/// The first row and column that meet on the diagonal with different names.
fn first_difference<'a>(rows: &'a [String], columns: &'a [String]) -> Option<(&'a String, &'a String)> {
    // R makes a column's name a valid symbol: `X1` for `1`, and `New.York` for `New York`.
    let differ = |(row, column): &(&String, &String)| {
        let (own, other) = (plain(row), plain(column));
        row != column && (rows.contains(column) || (own != other && format!("x{own}") != other))
    };
    rows.iter().zip(columns).find(differ)
}

/// A square is an adjacency matrix if it is too wide for an edge list, or has what an edge list would hardly have.
pub(super) fn claim(table: &Table, options: &ReadOptions) -> Option<Claim> {
    let table = &table.of_names(table.separator);
    let Some(square) = Square::find(table, options.header).ok()? else { return claim_of_other_shape(table) };
    let side = square.rows.len();
    let is_wide = side > WIDEST_BOND;
    let claim = || Claim::new(Format::Matrix, square.read(table, options));
    if side > 1 && square.is_named_alike() {
        return Some(claim().sure_if(true));
    }
    let Ok(Matrix { values, .. }) = Matrix::from_rows(table, &square.rows) else { return is_wide.then(claim) };

    let at = |row: usize, column: usize| values[row * side + column];
    let is_hollow = (0..side).all(|site| at(site, site) == 0.0);
    let is_symmetric = (0..side).all(|row| (0..row).all(|column| at(row, column) == at(column, row)));
    // `1 2` above `2 3` is symmetric too, so a narrow square must make a poor edge list: with loops, or fractions for sites.
    let is_no_bond = |row: usize| at(row, 0) == at(row, 1) || at(row, 0).fract() != 0.0 || at(row, 1).fract() != 0.0;
    let is_like_graph = match side {
        1 => false,
        2 if !square.has_doubtful_names() => is_hollow,
        _ if square.has_doubtful_names() && !is_wide => is_hollow && is_symmetric,
        _ => is_hollow || (is_symmetric && (is_wide || (0..side).any(is_no_bond))),
    };

    let names_ends = square.header.as_ref().and_then(named_ends).is_some();
    if is_wide && is_like_graph {
        return Some(claim().sure_if(true));
    }
    let could_be_one = if names_ends {
        is_hollow && is_symmetric && side > 1
    } else {
        is_like_graph || (is_wide && !square.has_doubtful_names())
    };
    could_be_one.then(claim)
}

/// Rows of many numbers are a matrix too, though one that is too large, or cut short.
fn claim_of_other_shape(table: &Table) -> Option<Claim> {
    const LEAST_CELLS: usize = 8;

    let rows = table.first_rows(2).ok()?;
    let is_long = |row: &Row| row.cells.len() >= LEAST_CELLS && row.cells[1..].iter().all(|cell| is_number(cell));
    let widths: HashSet<_> = rows.iter().map(Row::width).collect();
    let is_matrix = rows.last().is_some_and(is_long) && widths.len() == 1 && named_ends(&rows[0]).is_none();
    is_matrix.then(|| Claim::new(Format::Matrix, Err(no_square(table))))
}

fn no_square(table: &Table) -> crate::base::Error {
    table.file.error(format!(
        "this is no square of numbers with at most {MOST_ROWS} rows; is it cut short? Save a larger matrix as .npz or \
         Matrix Market, and put `SITES ENTRIES` above the entries of a QUBO, or give `format: Bits` if each counts once"
    ))
}

pub(super) fn read_table(table: &Table, options: &ReadOptions) -> Result<Graph> {
    let table = &table.of_names(table.separator);
    Square::find(table, options.header)?.ok_or_else(|| no_square(table))?.read(table, options)
}
