//! The formats that state their numbers of sites and bonds: Rudy, Biq Mac's QUBOs, DIMACS and qbsolv.

use std::collections::HashSet;

use super::claim::{Claim, Doubt};
use super::{Format, ReadOptions, edge_list, words};
use crate::base::names::{counted, quoted};
use crate::base::{Error, Result};
use crate::input::{Row, Table, is_number, whole_number};
use crate::lattice::MOST_SITES;
use crate::lattice::graph::builder::{Builder, MOST_BONDS, Repeats};
use crate::lattice::graph::{Convention, Graph, Names};

const MOST_TITLES: usize = 8;
/// Sites are counted only in a file of up to this many bonds. A longer one that keeps its count has it by no chance.
const MOST_COUNTED_BONDS: u64 = 1000;

/// The sizes that a file claims. They are checked, and nothing is allocated on their word alone.
#[derive(Clone, Copy)]
pub(super) struct Counts {
    pub line: u32,
    pub sites: u64,
    pub bonds: u64,
}

fn count(cell: &str) -> Option<u64> {
    u64::try_from(whole_number(cell)?).ok()
}

impl Counts {
    fn from_cells(line: u32, sites: &str, bonds: &str) -> Option<Self> {
        Some(Self { line, sites: count(sites)?, bonds: count(bonds)? })
    }

    /// Two whole numbers, and perhaps a stray word.
    pub fn of_row(row: &Row) -> Option<Self> {
        match &row.cells[..] {
            [sites, bonds] => Self::from_cells(row.line, sites, bonds),
            [sites, bonds, stray] if stray.chars().all(char::is_alphabetic) && !is_number(stray) => {
                Self::from_cells(row.line, sites, bonds)
            }
            _ => None,
        }
    }

    /// The first row of numbers, if it could be the counts, and the next such row.
    pub fn find<'a>(table: &'a Table) -> Result<Option<(Self, Option<Row<'a>>)>> {
        let rows = table.first_rows(MOST_TITLES + 2)?;
        let mut numeric = rows.iter().skip_while(|row| !row.cells.iter().take(2).all(|cell| is_number(cell)));
        let Some(first) = numeric.next() else { return Ok(None) };
        let is_under_names = rows.iter().any(|row| row.line < first.line && edge_list::named_ends(row).is_some());
        let second = numeric.next();
        if is_under_names || second.is_some_and(|second| second.indent != first.indent) {
            return Ok(None);
        }
        Ok(Self::of_row(first).map(|counts| (counts, second.cloned())))
    }

    pub fn first_in(table: &Table) -> Result<Self> {
        let found = Self::find(table)?.map(|(counts, _)| counts);
        found.ok_or_else(|| table.file.error("Rudy's format begins with `SITES BONDS`, and this file does not"))
    }

    /// Two numbers above rows of three cannot be a bond.
    pub fn above_weights(table: &Table) -> Result<Option<Self>> {
        match Self::find(table)? {
            Some((counts, Some(second))) if has_weight(&second) => Ok(Some(counts)),
            _ => Ok(None),
        }
    }

    fn check_limits(self, table: &Table) -> Result<()> {
        if self.sites > MOST_SITES as u64 || self.bonds > 2 * MOST_BONDS as u64 {
            let Self { sites, bonds, .. } = self;
            let message = format!(
                "this claims {sites} sites and {bonds} bonds, and the most is {MOST_SITES} of each; correct it"
            );
            return Err(table.error(self.line, message));
        }
        Ok(())
    }

    pub fn check_bonds(self, table: &Table, listed: usize) -> Result<()> {
        if listed as u64 == self.bonds {
            return Ok(());
        }
        let mend = if (listed as u64) < self.bonds { "is it cut short?" } else { "correct the header" };
        Err(table.error(self.line, format!("this promises {} bonds, and the file lists {listed}; {mend}", self.bonds)))
    }

    /// Whether the second number is too large to be a site among the first.
    pub fn is_beyond_sites(self) -> bool {
        self.bonds > self.sites + 1
    }

    /// Of the rows below: how many there are, and whether all their cells are sites from 0 to the count.
    pub fn survey(self, table: &Table) -> Result<(u64, bool)> {
        let is_site = |cell: &str| count(cell).is_some_and(|site| site <= self.sites);
        let (mut rows, mut listed, mut are_in_range) = (table.rows(), 0, true);
        while (are_in_range || listed <= self.bonds)
            && let Some(row) = rows.next_from(self.line + 1)?
        {
            are_in_range = are_in_range && row.cells.iter().all(|cell| is_site(cell));
            listed += 1;
        }
        Ok((listed, are_in_range))
    }

    /// Whether the rows below, whose number it has right, name no more sites than it says.
    fn bounds_sites(self, table: &Table) -> Result<bool> {
        let (mut rows, mut names) = (table.rows(), HashSet::new());
        while self.bonds <= MOST_COUNTED_BONDS
            && let Some(row) = rows.next_from(self.line + 1)?
        {
            names.extend(row.cells.iter().take(2).map(ToString::to_string));
        }
        Ok(names.len() as u64 <= self.sites)
    }
}

pub(super) fn has_weight(row: &Row) -> bool {
    matches!(&row.cells[..], [_, _, weight] if is_number(weight))
}

/// Rudy claims a table whose first row can count the rest.
pub(super) fn claim(table: &Table, options: &ReadOptions) -> Option<Claim> {
    if options.header == Some(false) {
        return None;
    }
    let (counts, second) = Counts::find(table).ok()??;
    let claim = || Claim::new(Format::Rudy, read_rudy(table, counts, options));
    let Some(second) = second else { return counts.is_beyond_sites().then(claim) };
    if options.header == Some(true) {
        // Sites with gaps or names are left to the edge list.
        return Some(claim().sure_if(true)).filter(|claim| claim.graph.is_ok());
    }
    if has_weight(&second) {
        return Some(claim());
    }

    let (listed, are_in_range) = counts.survey(table).ok()?;
    match (listed == counts.bonds, are_in_range) {
        (true, true) => Some(claim().sure_if(counts.is_beyond_sites())),
        (false, true) => counts.is_beyond_sites().then(claim),
        (true, false) => counts.bounds_sites(table).ok()?.then(claim),
        (false, false) => None,
    }
}

/// The rows under the counts, whose sites count from 1, or else from 0.
struct NumberedSites<'a> {
    table: &'a Table<'a>,
    counts: Counts,
    builder: Builder<'a>,
    /// The first lines that name site 0, and the site that is last when counting from 1.
    extremes: [Option<u32>; 2],
}

impl<'a> NumberedSites<'a> {
    fn new(table: &'a Table<'a>, counts: Counts, builder: Builder<'a>) -> Result<Self> {
        counts.check_limits(table)?;
        Ok(Self { table, counts, builder, extremes: [None; 2] })
    }

    fn ends(&mut self, row: &Row, [from, to]: [&str; 2]) -> Result<[u32; 2]> {
        Ok([self.site(row, from)?, self.site(row, to)?])
    }

    fn weight(&self, row: &Row, column: usize) -> Result<f64> {
        row.cells.get(column).map_or(Ok(1.0), |cell| self.table.number(row.line, cell))
    }

    fn site(&mut self, row: &Row, cell: &str) -> Result<u32> {
        let Counts { sites, line, .. } = self.counts;
        let Some(site) = count(cell).filter(|&site| site <= sites) else {
            let message = format!(
                "`{}` names a site that is not among the {sites} of line {line}; correct one of them, or give `header: \
                 true` if the sites have gaps or names",
                row.excerpt()
            );
            return Err(self.table.error(row.line, message));
        };
        for (extreme, number) in self.extremes.iter_mut().zip([0, sites]) {
            if site == number {
                extreme.get_or_insert(row.line);
            }
        }
        Ok(site as u32)
    }

    fn finish(mut self) -> Result<Graph> {
        let sites = self.counts.sites;
        let first = match self.extremes {
            [Some(zero), Some(last)] => {
                let message = format!(
                    "line {zero} names site 0 and line {last} site {sites}, but there are only {sites}; count from 0 or from 1"
                );
                return Err(self.table.error(zero.max(last), message));
            }
            [Some(_), None] => 0,
            [None, _] => 1,
        };
        self.builder.remarks.extend(self.table.remark_on_rows_above(self.counts.line));
        self.builder.remarks.extend(self.table.remark_on_comments(&[]));
        self.builder.renumber(|site| site - first);
        self.builder.finish(Names::Counted { first: first.into(), count: sites as usize })
    }
}

/// Only titles may stand above the line that begins the data.
pub(super) fn refuse_data_above(table: &Table, line: u32) -> Result<()> {
    let mut rows = table.rows();
    while let Some(row) = rows.next()?.filter(|row| row.line < line) {
        let is_dimacs_bond = matches!(&row.cells[..], [kind, site, _, ..] if kind == "e" && is_number(site));
        if row.begins_with_two_numbers() || is_dimacs_bond {
            let message =
                format!("`{}` looks like data, but line {line} begins that; move or remove it", row.excerpt());
            return Err(table.error(row.line, message));
        }
    }
    Ok(())
}

fn malformed(table: &Table, row: &Row, wanted: &str) -> Error {
    table.error(row.line, format!("expected `{wanted}`, found `{}`; is it cut short?", row.excerpt()))
}

/// Rudy's layout also holds QUBOs and other energies, which only `options` can tell from a graph.
pub(super) fn read_rudy(table: &Table, counts: Counts, options: &ReadOptions) -> Result<Graph> {
    let file = table.file;
    options.check_no_weight(file, "in Rudy's format")?;
    if options.header == Some(false) {
        options.check_no_header(file, "in Rudy's format")?;
    }
    let is_qubo = options.format == Some(Format::Qubo);
    let builder = match options.format {
        Some(Format::Qubo) => {
            let mut builder = Builder::new(file, "a QUBO", Repeats::Never("list it once, or give `format: Bits`"));
            builder.convention = Convention::Bits;
            builder.remarks.push("each entry off the diagonal stands for two, and x·Qx is H at J = 1".to_owned());
            builder
        }
        Some(Format::Spins | Format::Bits) => edge_list::builder_for(file, options.convention()),
        _ => Builder::new(file, "Rudy", Repeats::AddUp),
    };

    let mut bonds = NumberedSites::new(table, counts, builder)?;
    let mut rows = table.rows();
    if let Some(stray) = rows.next_from(counts.line)?.and_then(|row| row.cells.get(2)) {
        bonds.builder.remarks.push(format!("{} on line {} is not used", quoted(stray), counts.line));
    }
    let mut width = None;
    while let Some(row) = rows.next()? {
        let width = *width.get_or_insert(row.cells.len().clamp(2, 3));
        if row.cells.len() != width {
            return Err(malformed(table, row, if width == 2 { "SITE SITE" } else { "SITE SITE WEIGHT" }));
        }

        let ends @ [from, to] = bonds.ends(row, [&row.cells[0], &row.cells[1]])?;
        if from == to && options.format.is_none() {
            return Err(doubt_of_loop(row.line).into_error(table.file));
        }
        let copies = if is_qubo && from != to { 2.0 } else { 1.0 };
        bonds.builder.add(ends, copies * bonds.weight(row, 2)?, row.line)?;
    }
    counts.check_bonds(table, bonds.builder.len())?;
    bonds.finish()
}

fn doubt_of_loop(line: u32) -> Doubt {
    Doubt::about("a site is paired with itself, so the file", line)
        .or("a QUBO whose entries off the diagonal each stand for two, as in Biq Mac", &Format::Qubo.setting())
        .or_format(Format::Bits)
        .or_format(Format::Spins)
        .or("a graph whose loops do not count", &Format::Rudy.setting())
}

/// The words of a line such as `p edge 25 320`, after those two.
fn problem_words<'a>(table: &'a Table, line: u32) -> Vec<&'a str> {
    let text = table.lines().find(|&(number, _)| number == line).unwrap_or_default().1;
    if text.contains('-') { Vec::new() } else { words(text).skip(2).collect() }
}

pub(super) fn read_dimacs(table: &Table, line: u32, options: &ReadOptions) -> Result<Graph> {
    options.check(table.file, "DIMACS", &[])?;
    let table = &table.clone().with_comment_word("c");
    refuse_data_above(table, line)?;
    read_dimacs_from(table, line)
}

/// `table` has `c` for its comments.
pub(super) fn read_dimacs_from(table: &Table, line: u32) -> Result<Graph> {
    let counts = match problem_words(table, line)[..] {
        [sites, bonds, ..] => Counts::from_cells(line, sites, bonds),
        _ => None,
    };
    let counts = counts.ok_or_else(|| table.error(line, "expected `p edge SITES BONDS`, with two whole numbers"))?;

    let mut bonds = NumberedSites::new(table, counts, Builder::new(table.file, "DIMACS", Repeats::AreOne))?;
    let mut rows = table.rows();
    let mut site_lines = 0;
    while let Some(row) = rows.next_from(line + 1)? {
        match &row.cells[..] {
            [kind, from, to, weight @ ..] if kind.eq_ignore_ascii_case("e") && weight.len() < 2 => {
                let ends = bonds.ends(row, [from, to])?;
                bonds.builder.add(ends, bonds.weight(row, 3)?, row.line)?;
            }
            [kind, ..] if kind == "n" => site_lines += 1,
            _ => return Err(malformed(table, row, "e SITE SITE")),
        }
    }
    if site_lines > 0 {
        bonds.builder.remarks.push(format!("{} not used", counted(site_lines, "`n` line")));
    }

    // Some files list each bond both ways, and count it once.
    let listed = bonds.builder.len();
    if (listed as u64) < counts.bonds {
        counts.check_bonds(table, listed)?;
    }
    let graph = bonds.finish()?;
    if graph.bonds.len() as u64 != counts.bonds {
        counts.check_bonds(table, listed)?;
    }
    Ok(graph)
}

/// `p qubo TOPOLOGY NODES DIAGONALS COUPLERS`, and then terms of bits that count from 0.
pub(super) fn read_qbsolv(table: &Table, line: u32, options: &ReadOptions) -> Result<Graph> {
    options.check(table.file, "qbsolv's QUBO", &[Format::Qubo, Format::Bits])?;
    let table = &table.clone().with_comment_word("c");
    refuse_data_above(table, line)?;
    let numbers: Option<Vec<u64>> = problem_words(table, line).into_iter().skip(1).map(count).collect();
    let Some(&[sites, diagonals, couplers]) = numbers.as_deref() else {
        return Err(table.error(line, "expected `p qubo TOPOLOGY NODES DIAGONALS COUPLERS`, with whole numbers"));
    };
    let counts = Counts { line, sites, bonds: diagonals.saturating_add(couplers) };

    let mut builder = Builder::of_terms(table.file, "qbsolv's QUBO", Convention::Bits);
    builder.remarks.push("its energy is H at J = 1".to_owned());
    let mut terms = NumberedSites::new(table, counts, builder)?;
    terms.extremes[0] = Some(line);
    let mut rows = table.rows();
    while let Some(row) = rows.next_from(line + 1)? {
        let [from, to, _] = &row.cells[..] else { return Err(malformed(table, row, "BIT BIT VALUE")) };
        if [from, to].into_iter().any(|cell| count(cell).is_none_or(|bit| bit >= sites)) {
            let message =
                format!("`{}` names a bit outside the {sites} of line {line}, which count from 0", row.excerpt());
            return Err(table.error(row.line, message));
        }
        let ends = terms.ends(row, [from, to])?;
        terms.builder.add(ends, terms.weight(row, 2)?, row.line)?;
    }

    let on_diagonal = terms.builder.loops().count() as u64;
    let off_diagonal = terms.builder.len() as u64 - on_diagonal;
    if (on_diagonal, off_diagonal) != (diagonals, couplers) {
        let message = format!(
            "this promises {diagonals} terms on the diagonal and {couplers} off it, and the file has {on_diagonal} and \
             {off_diagonal}; is it cut short?"
        );
        return Err(table.error(line, message));
    }
    terms.finish()
}
