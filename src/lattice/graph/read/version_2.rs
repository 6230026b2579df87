//! What version 2 of the scene format took a graph's file for, rightly or not.
//!
//! A saved state of that version holds its file, and its chains stand on the sites and bonds that were read then. So
//! these rules must never change. They take whatever nothing else claims for an edge list.

use unicode_normalization::UnicodeNormalization;

use super::counted::{self, Counts, has_weight};
use super::edge_list::plain;
use super::matrix::add_entry;
use super::{MOST_LINES_OF_PREAMBLE, ReadOptions, words};
use crate::base::{Error, Result};
use crate::input::{DataFile, MOST_ROWS, Matrix, MatrixMarket, Row, Table, is_npy, is_number, whole_number};
use crate::lattice::MOST_SITES;
use crate::lattice::graph::builder::{Builder, Repeats};
use crate::lattice::graph::labels::Labels;
use crate::lattice::graph::{Convention, Graph, Names};

const SAMPLED_ROWS: usize = 64;
const MOST_ROWS_ABOVE: usize = 8;
const ENDS: &str = "source target from to src dst start end tail head row col row column u v i j node1 node2 nodea nodeb \
                    site1 site2 vertex1 vertex2 v1 v2 id1 id2 fromnodeid tonodeid";
const WEIGHTS: [&str; 7] = ["weight", "weights", "w", "value", "coupling", "bias", "strength"];

pub(super) fn read(file: &DataFile) -> Result<Graph> {
    let mut graph = read_any(file)?;
    graph.reading += "; this is the reading of version 2";
    Ok(graph)
}

fn refusal(file: &DataFile) -> Error {
    file.error("version 2 could not read this file; leave `format: Version2` out")
}

fn read_any(file: &DataFile) -> Result<Graph> {
    if is_npy(&file.bytes) {
        return adjacency_matrix(file);
    }
    let text = file.text()?;
    let table = Table::new(file, &text);
    if let Some(market) = MatrixMarket::find(&table)? {
        return matrix_market(file, &market);
    }
    if let Some(convention) = vartype(&table)? {
        return edge_list(&table, convention);
    }
    if let Some(line) = problem_line(&table) {
        return counted::read_dimacs_from(&table.with_comment_word("c"), line);
    }
    if let Some(counts) = rudy_counts(&table)? {
        return counted::read_rudy(&table, counts, &ReadOptions::default());
    }

    let rows = table.first_rows(MOST_ROWS + 1)?;
    let is_of_square = |row: &Row| row.cells.len() == rows.len() && row.cells.iter().all(|cell| is_number(cell));
    if rows.len() > 3 && rows.iter().all(is_of_square) {
        return adjacency_matrix(file);
    }
    edge_list(&table, Convention::Weights)
}

fn adjacency_matrix(file: &DataFile) -> Result<Graph> {
    let matrix = Matrix::read_symmetric(file)?;
    let mut builder = Builder::new(file, "an adjacency matrix", Repeats::AreOne);
    builder.is_mirrored = true;
    matrix.entries().try_for_each(|entry| add_entry(&mut builder, entry))?;
    builder.finish(Names::Counted { first: 0, count: matrix.size[0] })
}

fn matrix_market(file: &DataFile, market: &MatrixMarket) -> Result<Graph> {
    let [sites, columns] = market.size;
    if sites != columns || sites > MOST_SITES {
        return Err(refusal(file));
    }
    let mut builder = Builder::new(file, "Matrix Market", Repeats::AreOne);
    builder.is_mirrored = !market.is_symmetric;
    market.for_each(|entry| add_entry(&mut builder, entry))?;
    builder.finish(Names::Counted { first: 1, count: sites })
}

fn vartype(table: &Table) -> Result<Option<Convention>> {
    for (_, line) in table.lines().take(MOST_LINES_OF_PREAMBLE).filter(|(_, line)| line.contains('#')) {
        let line = line.to_lowercase();
        let mut from_key = words(&line).skip_while(|&word| word != "vartype");
        match (from_key.next(), from_key.next()) {
            (None, _) => {}
            (_, Some("spin")) => return Ok(Some(Convention::Spins)),
            (_, Some("binary")) => return Ok(Some(Convention::Bits)),
            _ => return Err(refusal(table.file)),
        }
    }
    Ok(None)
}

fn problem_line(table: &Table) -> Option<u32> {
    let is_problem = |line: &str| {
        let words: Vec<_> = words(line).take(4).map(str::to_lowercase).collect();
        matches!(&words[..], [p, kind, _, _] if p == "p" && ["edge", "edges", "col"].contains(&kind.as_str()))
    };
    table.lines().take(MOST_LINES_OF_PREAMBLE).find(|(_, line)| is_problem(line)).map(|(number, _)| number)
}

fn rudy_counts(table: &Table) -> Result<Option<Counts>> {
    let rows = table.first_rows(MOST_ROWS_ABOVE + 2)?;
    let mut numeric = rows.iter().skip_while(|row| !has_numbers(row));
    let Some((first, counts)) = numeric.next().and_then(|row| Some((row, Counts::of_row(row)?))) else {
        return Ok(None);
    };
    let second = numeric.next();
    let is_under_names = rows.iter().any(|row| row.line < first.line && named_ends(row).is_some());
    if is_under_names || second.is_some_and(|second| second.indent != first.indent) {
        return Ok(None);
    }

    let is_header = match second {
        Some(second) if second.cells.len() == 3 => has_weight(second),
        Some(second) if second.cells.len() == 2 => {
            let (listed, are_in_range) = counts.survey(table)?;
            if are_in_range && listed == counts.bonds && !counts.is_beyond_sites() {
                return Err(refusal(table.file));
            }
            are_in_range && counts.is_beyond_sites()
        }
        _ => counts.is_beyond_sites(),
    };
    Ok(is_header.then_some(counts))
}

fn has_numbers(row: &Row) -> bool {
    row.cells.iter().take(2).all(|cell| is_number(cell))
}

fn named_ends(header: &Row) -> Option<[usize; 2]> {
    let names: Vec<_> = header.cells.iter().take(SAMPLED_ROWS).map(|cell| plain(cell)).collect();
    let column = |name: &str| names.iter().position(|own| own == name);
    let ends: Vec<_> = ENDS.split(' ').collect();
    ends.chunks(2).find_map(|pair| Some([column(pair[0])?, column(pair[1])?]))
}

/// Places among a row's cells.
struct Columns {
    ends: [usize; 2],
    weight: Option<usize>,
    /// Under a header, rows may lack the cells that are not used.
    width: Option<usize>,
}

fn edge_list(table: &Table, convention: Convention) -> Result<Graph> {
    let file = table.file;
    let sample = table.first_rows(SAMPLED_ROWS)?;
    let mut above = 0;
    while above + 1 < sample.len() && above < MOST_ROWS_ABOVE && is_above_bonds(table, &sample[above..])? {
        above += 1;
    }
    let first = sample.get(above).ok_or_else(|| refusal(file))?;
    let header = sample[..above].iter().rfind(|row| named_ends(row).is_some()).or(sample[..above].last());
    let columns = header.and_then(|header| Columns::under(header, first)).or_else(|| Columns::by_place(first));
    let columns = columns.ok_or_else(|| refusal(file))?;

    let mut builder = super::edge_list::builder_for(file, convention);
    let mut labels = Labels::for_file(file);
    let mut rows = table.rows();
    let mut rows_with_words = 0;
    while let Some(row) = rows.next_from(first.line)? {
        let (names, weight) = columns.bond(row).ok_or_else(|| refusal(file))?;
        let is_word = |name: &&str| as_number(name).is_none() && !name.bytes().all(|byte| byte.is_ascii_digit());
        if let Some(word) = names.into_iter().find(is_word) {
            if is_number(word) && word.contains(['.', ',']) {
                return Err(refusal(file));
            }
            rows_with_words += 1;
        }
        let [from, to] =
            names.map(|name| as_number(name).map_or_else(|| name.nfc().collect(), |number| number.to_string()));
        let ends = [builder.site(&mut labels, &from, row.line)?, builder.site(&mut labels, &to, row.line)?];
        builder.add(ends, weight.map_or(Ok(1.0), |cell| table.number(row.line, cell))?, row.line)?;
    }
    if rows_with_words > 0 && (20 * rows_with_words <= builder.len() || (rows_with_words == 1 && builder.len() > 2)) {
        return Err(refusal(file));
    }
    builder.remarks.extend(table.remark_on_rows_above(first.line));
    builder.remarks.extend(table.remark_on_comments(&[]));
    builder.finish_with_labels(labels)
}

fn as_number(text: &str) -> Option<i64> {
    let is_padded = text.len() > 1 && text.starts_with('0') && text.as_bytes()[1].is_ascii_digit();
    let plain = text.parse().ok();
    plain.or_else(|| whole_number(text).filter(|_| text.contains(['.', ',']))).filter(|_| !is_padded)
}

impl Columns {
    fn under(header: &Row, first: &Row) -> Option<Self> {
        let is_numbered = first.cells.len() == header.cells.len() + 1 && whole_number(&first.cells[0]).is_some();
        let shift = usize::from(header.indent > first.indent || (is_numbered && header.cells.len() > 2));
        let ends = named_ends(header).or((shift == 1 && header.cells.len() <= 3).then_some([0, 1]))?;

        let others: Vec<_> = (0..header.cells.len()).filter(|column| !ends.contains(column)).collect();
        let named = others.iter().find(|&&column| WEIGHTS.contains(&plain(&header.cells[column]).as_str()));
        let is_numeric = |column: usize| first.cells.get(column + shift).is_some_and(|cell| is_number(cell));
        let weight = named.copied().or((others == [2] && is_numeric(2)).then_some(2));
        if others.is_empty() && shift == 0 && first.cells.len() > 2 {
            return None;
        }
        Some(Self {
            ends: ends.map(|column| column + shift),
            weight: weight.map(|column| column + shift),
            width: (others.len() == usize::from(weight.is_some())).then_some(header.cells.len() + shift),
        })
    }

    fn by_place(first: &Row) -> Option<Self> {
        let width = first.cells.len();
        (2..=3).contains(&width).then(|| Self { ends: [0, 1], weight: (width == 3).then_some(2), width: Some(width) })
    }

    /// The names of the sites, and the text of the weight if it is not 1.
    fn bond<'a>(&self, row: &'a Row) -> Option<([&'a str; 2], Option<&'a str>)> {
        if self.width.is_some_and(|width| width != row.cells.len()) {
            return None;
        }
        let cell = |place: usize| row.cell(row.indent + place);
        let names = [cell(self.ends[0])?, cell(self.ends[1])?];
        let Some(place) = self.weight else { return Some((names, None)) };
        let weight = cell(place)?;
        Some((names, if weight.starts_with('{') { weight_attribute(weight) } else { Some(weight) }))
    }
}

fn weight_attribute(attributes: &str) -> Option<&str> {
    let (_, rest) = attributes.split_once("'weight':").or_else(|| attributes.split_once("\"weight\":"))?;
    let value = rest.split(", ").next()?.trim_end_matches(['}', ')']);
    value.rsplit('(').next().map(str::trim)
}

/// Whether the first of these rows is a title or a header.
fn is_above_bonds(table: &Table, rows: &[Row]) -> Result<bool> {
    let (row, last) = (&rows[0], &rows[rows.len() - 1]);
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
    let follows_header =
        table.first_rows(MOST_ROWS_ABOVE)?.iter().any(|above| above.line < row.line && named_ends(above).is_some());
    if follows_header { Ok(false) } else { Err(refusal(table.file)) }
}

fn recurs(table: &Table, row: &Row) -> Result<bool> {
    let mut later = table.rows();
    while let Some(other) = later.next_from(row.line + 1)? {
        if other.cells.iter().take(2).any(|cell| row.cells.iter().take(2).any(|own| own == cell)) {
            return Ok(true);
        }
    }
    Ok(false)
}
