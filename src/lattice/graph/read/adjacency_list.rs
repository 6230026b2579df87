//! A row for each site: its name, and then those of its neighbours.

use std::collections::HashSet;

use super::claim::Claim;
use super::{Format, ReadOptions};
use crate::base::Result;
use crate::base::names::quoted;
use crate::input::{Row, Separator, Table};
use crate::lattice::graph::Graph;
use crate::lattice::graph::builder::{Builder, Repeats};
use crate::lattice::graph::labels::Labels;

const WHAT: &str = "an adjacency list";
const SAMPLED_ROWS: usize = 64;

struct Listing<'a> {
    builder: Builder<'a>,
    labels: Labels,
    has_lone_row: bool,
}

pub(super) fn claim(table: &Table, options: &ReadOptions) -> Option<Claim> {
    if *options != ReadOptions::default() {
        return None;
    }
    let could_hide_spaces = table.separator != Separator::Blanks && has_many_spaces(table);
    claim_by(table, table.separator).or_else(|| could_hide_spaces.then(|| claim_by(table, Separator::Blanks))?)
}

/// Without them, spaces would make a site of every row of a long table.
fn has_many_spaces(table: &Table) -> bool {
    let rows = table.first_rows(SAMPLED_ROWS).unwrap_or_default();
    4 * rows.iter().filter(|row| row.text.contains(' ')).count() > rows.len()
}

/// A list names each bond once, and then some site has a row to itself; or it names each bond from both ends.
fn claim_by(table: &Table, separator: Separator) -> Option<Claim> {
    let Listing { builder, labels, has_lone_row } = list(table, separator, 1).ok()?;
    let listed = builder.len() - builder.loops().count();
    let has_loops = listed < builder.len();
    let graph = builder.finish_with_labels(labels).ok()?;
    let is_once = listed == graph.bonds.len() && has_lone_row;
    let is_twice = listed == 2 * graph.bonds.len() && !has_loops;
    (is_once || is_twice).then(|| Claim::new(Format::AdjacencyList, Ok(graph)))
}

pub(super) fn read(table: &Table, first_line: u32, options: &ReadOptions) -> Result<Graph> {
    options.check(table.file, WHAT, &[Format::AdjacencyList])?;
    // Names that hold commas or bars can hide the spaces that networkx parts them by.
    let listed = list(table, table.separator, first_line);
    let Listing { builder, labels, .. } =
        listed.or_else(|fault| list(table, Separator::Blanks, first_line).or(Err(fault)))?;
    builder.finish_with_labels(labels)
}

/// Every site must begin one row, which a name with a space in it would not.
fn list<'a>(table: &'a Table, separator: Separator, first_line: u32) -> Result<Listing<'a>> {
    let names = table.of_names(separator);
    let mut marked_lines = Vec::new();
    let builder = Builder::new(table.file, WHAT, Repeats::OnceEachWay("list it once"));
    let mut listing = Listing { builder, labels: Labels::for_file(table.file), has_lone_row: false };
    let mut heads = HashSet::new();
    let mut rows = names.rows();
    while let Some(row) = rows.next_from(first_line)? {
        if row.is_plain_comment() {
            continue;
        }
        marked_lines.extend(row.is_marked.then_some(row.line));
        if row.cells.iter().any(|cell| cell == "{}" || cell.starts_with("{'")) {
            return Err(table.error(
                row.line,
                "this is networkx's multiline adjacency list, which spinscope does not read; save it by write_edgelist",
            ));
        }
        if !heads.insert(listing.add(table, row)?) {
            let message = format!("{} begins a second row; has a name a space in it?", quoted(&row.cells[0]));
            return Err(table.error(row.line, message));
        }
    }

    if let Some(site) = (0..listing.labels.len() as u32).find(|site| !heads.contains(site)) {
        let name = quoted(&listing.labels.name(site));
        return Err(table
            .file
            .error(format!("{name} has no row of its own; is the list cut short, or has a name a space in it?")));
    }
    listing.builder.remarks.extend(table.remark_on_comments(&marked_lines));
    Ok(listing)
}

impl Listing<'_> {
    /// Returns the site that begins the row.
    fn add(&mut self, table: &Table, row: &Row) -> Result<u32> {
        if row.ends_in_comment {
            return Err(table.error(row.line, "a # within a row could be a comment or part of a name; remove it"));
        }
        let head = self.builder.site(&mut self.labels, &row.cells[0], row.line)?;
        for name in &row.cells[1..] {
            let neighbour = self.builder.site(&mut self.labels, name, row.line)?;
            self.builder.add([head, neighbour], 1.0, row.line)?;
        }
        self.has_lone_row |= row.cells.len() == 1 && !row.is_marked;
        Ok(head)
    }
}
