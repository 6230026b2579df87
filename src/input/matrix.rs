//! A dense matrix or vector, from CSV, `.npy`, `.npz` or Matrix Market.

use super::npy::Array;
use super::{DataFile, LARGEST, MatrixMarket, Row, SparseMatrix, Table};
use super::{is_counting, is_npy, is_number, is_zip, refuse_foreign_bytes};
use crate::base::{Error, Result};

pub(crate) const MOST_ROWS: usize = 1024;
/// Titles and a header, above the numbers.
const MOST_ROWS_ABOVE: usize = 16;
/// Mirror entries may differ by this share of their scale, as those of a computed inverse do.
const ROUNDING: f64 = 1e-6;

/// One number of a matrix, with the line that it stands on.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub place: [usize; 2],
    pub value: f64,
    pub line: u32,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Matrix {
    pub size: [usize; 2],
    /// Row after row.
    pub values: Vec<f64>,
    /// The line of each value, or 0.
    lines: Vec<u32>,
    /// What else the user should know of how the file was read.
    pub remarks: Vec<String>,
}

impl Matrix {
    pub fn new(size: [usize; 2], values: Vec<f64>) -> Self {
        Self { size, lines: vec![0; values.len()], values, remarks: Vec::new() }
    }

    /// A square and symmetric one.
    pub fn read_symmetric(file: &DataFile) -> Result<Self> {
        let matrix = Self::read(file, square_of_rows)?;
        matrix.into_symmetric(|line, message| file.error_at(line, message))
    }

    /// One row or one column.
    pub fn read_vector(file: &DataFile) -> Result<Self> {
        let matrix = Self::read(file, vector_of_rows)?;
        let [rows, columns] = matrix.size;
        if rows.min(columns) != 1 {
            let line = matrix.lines.first().copied().unwrap_or(0);
            return Err(
                file.error_at(line, format!("expected one row or one column of numbers, found {rows}×{columns}"))
            );
        }
        Ok(matrix)
    }

    /// `trim` takes the header and the labels off the rows of a text.
    fn read(file: &DataFile, trim: for<'a> fn(&Table, Vec<Row<'a>>) -> Result<Vec<Row<'a>>>) -> Result<Self> {
        let file = &*file.unpacked()?;
        if is_npy(&file.bytes) {
            return Self::from_npy(file);
        }
        if is_zip(&file.bytes) {
            return Self::from_npz(file);
        }
        refuse_foreign_bytes(file)?;
        let text = file.text()?;
        let table = Table::new(file, &text);
        if let Some(market) = MatrixMarket::find(&table)? {
            return Self::from_market(&table, &market);
        }

        let rows = table.first_rows(MOST_ROWS + MOST_ROWS_ABOVE + 1)?;
        let too_large =
            |row: &Row| table.error(row.line, format!("a matrix may have at most {MOST_ROWS} rows and columns"));
        if let Some(row) =
            rows.iter().find(|row| row.cells.len() > MOST_ROWS + 1).or(rows.get(MOST_ROWS + MOST_ROWS_ABOVE))
        {
            return Err(too_large(row));
        }
        let rows = trim(&table, rows)?;
        let mut matrix = Self::from_rows(&table, &rows)?;
        matrix.remarks.extend(table.remark_on_rows_above(rows[0].line));
        matrix.remarks.extend(table.remark_on_comments(&[]));
        Ok(matrix)
    }

    pub fn from_npy(file: &DataFile) -> Result<Self> {
        let in_file = |error: Error| error.at(file.path.display());
        let array = Array::parse(&file.bytes).map_err(in_file)?;
        let size = match array.sides[..] {
            [length] => [1, length],
            [rows, columns] => [rows, columns],
            _ => return Err(file.error(format!("the array has {} axes; save one with one or two", array.sides.len()))),
        };
        check_size(file, 0, size)?;

        let matrix = Self::new(size, array.values().map_err(in_file)?);
        let is_unfit = |entry: &Entry| !entry.value.is_finite() || entry.value.abs() > LARGEST;
        if let Some(Entry { place: [row, column], value, .. }) = matrix.entries().find(is_unfit) {
            let (row, column) = (row + 1, column + 1);
            return Err(
                file.error(format!("row {row}, column {column} is {value:e}; it must be finite, and within 1e30"))
            );
        }
        Ok(matrix)
    }

    fn from_npz(file: &DataFile) -> Result<Self> {
        let SparseMatrix { size, entries } = SparseMatrix::from_npz(file)?;
        check_size(file, 0, size)?;

        let mut matrix = Self::new(size, vec![0.0; size[0] * size[1]]);
        for Entry { place: [row, column], value, .. } in entries {
            matrix.values[row * size[1] + column] += value;
        }
        Ok(matrix)
    }

    fn from_market(table: &Table, market: &MatrixMarket) -> Result<Self> {
        let size @ [rows, columns] = market.size;
        check_size(table.file, market.line, size)?;

        let mut matrix = Self::new(size, vec![0.0; rows * columns]);
        market.for_each(|Entry { place: [row, column], value, line }| {
            let index = row * columns + column;
            if matrix.lines[index] != 0 {
                return Err(table.error(line, format!("line {} gives this entry too; keep one", matrix.lines[index])));
            }
            let mirror = if market.is_symmetric { column * columns + row } else { index };
            for index in [index, mirror] {
                (matrix.values[index], matrix.lines[index]) = (value, line);
            }
            Ok(())
        })?;
        matrix.remarks.extend(table.remark_on_rows_above(market.line));
        Ok(matrix)
    }

    pub fn from_rows(table: &Table, rows: &[Row]) -> Result<Self> {
        let first = rows.first().ok_or_else(|| table.file.error("the file holds no numbers"))?;
        let mut matrix = Self::new([rows.len(), first.cells.len()], Vec::new());
        for row in rows {
            if row.cells.len() != first.cells.len() {
                let (own, others) = (row.cells.len(), first.cells.len());
                let message =
                    format!("this row has {own} cells, and line {} has {others}; is one cut short?", first.line);
                return Err(table.error(row.line, message));
            }
            for cell in &row.cells {
                matrix.values.push(table.number(row.line, cell)?);
                matrix.lines.push(row.line);
            }
        }
        Ok(matrix)
    }

    pub fn entries(&self) -> impl Iterator<Item = Entry> {
        let entry =
            |(index, (&value, &line))| Entry { place: [index / self.size[1], index % self.size[1]], value, line };
        self.values.iter().zip(&self.lines).enumerate().map(entry)
    }

    /// Evens out rounding between mirror entries, and refuses anything more. `error` places a message on a line.
    pub fn into_symmetric(mut self, error: impl Fn(u32, String) -> Error) -> Result<Self> {
        let [dim, columns] = self.size;
        if dim != columns || !(1..=MOST_ROWS).contains(&dim) {
            let message = format!(
                "the matrix is {dim}×{columns}, and must be square, with 1 to {MOST_ROWS} rows; is it cut short?"
            );
            return Err(error(self.lines.last().copied().unwrap_or(0), message));
        }

        for (row, column) in (0..dim).flat_map(|row| (0..row).map(move |column| (row, column))) {
            let (below, above) = (row * dim + column, column * dim + row);
            let (own, mirror) = (self.values[below], self.values[above]);
            let of_diagonal = (self.values[row * dim + row] * self.values[column * dim + column]).abs().sqrt();
            if (own - mirror).abs() > ROUNDING * own.abs().max(of_diagonal) {
                let (row, column) = (row + 1, column + 1);
                let message = format!(
                    "the matrix is not symmetric: row {row}, column {column} is {own}, and row {column}, column {row} is \
                     {mirror}; if it holds one triangle, add its transpose"
                );
                return Err(error(self.lines[below].max(self.lines[above]), message));
            }
            self.values[below] = f64::midpoint(own, mirror);
            self.values[above] = self.values[below];
        }
        Ok(self)
    }
}

fn check_size(file: &DataFile, line: u32, [rows, columns]: [usize; 2]) -> Result<()> {
    if rows.max(columns) <= MOST_ROWS {
        return Ok(());
    }
    Err(file.error_at(line, format!("the matrix is {rows}×{columns}, and a side may be at most {MOST_ROWS}")))
}

fn first_cells<'a>(rows: &'a [Row]) -> impl Iterator<Item = &'a str> + Clone {
    rows.iter().map(|row| &*row.cells[0])
}

/// Takes off the rows above the numbers, and says whether there were any.
fn drop_titles(rows: &mut Vec<Row>) -> bool {
    let Some(last) = rows.last() else { return false };
    let is_title = |row: &&Row| {
        let words = row.cells.iter().filter(|cell| !is_number(cell)).count();
        words == row.cells.len()
            || (words > 0 && row.cells.len() != last.cells.len())
            || row.numbers_the_columns_of(last)
    };
    let titles = rows.iter().take(MOST_ROWS_ABOVE).take_while(is_title).count();
    rows.drain(..titles).count() > 0
}

fn drop_first_column(rows: &mut [Row]) {
    rows.iter_mut().for_each(|row| drop(row.cells.remove(0)));
}

#[expect(clippy::unnecessary_wraps, reason = "it stands beside `vector_of_rows`, which can fail")]
fn square_of_rows<'a>(_: &Table, mut rows: Vec<Row<'a>>) -> Result<Vec<Row<'a>>> {
    let mut has_header = drop_titles(&mut rows);
    let Some(first) = rows.first() else { return Ok(rows) };
    if first.cells.len() + 1 == rows.len() && is_counting(first.cells.iter().map(|cell| &**cell)) {
        rows.remove(0);
        has_header = true;
    }

    let has_names = first_cells(&rows).all(|cell| !is_number(cell));
    if has_names || (has_header && rows[0].cells.len() == rows.len() + 1 && is_counting(first_cells(&rows))) {
        drop_first_column(&mut rows);
    }
    Ok(rows)
}

fn vector_of_rows<'a>(table: &Table, mut rows: Vec<Row<'a>>) -> Result<Vec<Row<'a>>> {
    let has_two_names = rows.first().is_some_and(|row| row.indent + row.cells.len() == 2);
    let has_header = drop_titles(&mut rows);
    if rows.iter().all(|row| row.cells.len() > 1 && !is_number(&row.cells[0])) {
        drop_first_column(&mut rows);
    }
    if rows.len() < 2 || rows.iter().any(|row| row.cells.len() > 2) {
        return Ok(rows);
    }

    // In one column, a decimal comma looks like a separator.
    let joined = |row: &Row| row.cells.join(",");
    let could_be_decimals = table.is_parted_by_commas() && rows.iter().all(|row| is_number(&joined(row)));
    let could_be_numbered = rows.iter().all(|row| row.cells.len() == 2) && is_counting(first_cells(&rows));
    if could_be_numbered && (!could_be_decimals || (has_header && has_two_names)) {
        drop_first_column(&mut rows);
    } else if could_be_numbered {
        let message = format!(
            "`{}` could be one number, or a row's number and its value; add a header `row,value`, or write decimal points",
            joined(&rows[0])
        );
        return Err(table.error(rows[0].line, message));
    } else if could_be_decimals {
        rows.iter_mut().for_each(|row| row.cells = vec![joined(row).into()]);
    }
    Ok(rows)
}
