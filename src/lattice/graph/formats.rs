//! Telling the formats of graphs apart, and those of them that state their own size.

use super::builder::{Builder, Repeats};
use super::{Convention, Graph, MOST_BONDS, Names, edge_list};
use crate::base::Result;
use crate::input::{DataFile, Entry, MOST_ROWS, Matrix, MatrixMarket, Row, Table, is_npy, is_number, whole_number};
use crate::lattice::MOST_SITES;

/// How far down a format's mark is looked for.
const MOST_LINES_OF_PREAMBLE: usize = 1000;
const MOST_TITLES: usize = 8;

pub(super) fn read(file: &DataFile) -> Result<Graph> {
    if is_npy(&file.bytes) {
        return adjacency_matrix(file);
    }
    let table = Table::new(file)?;
    if let Some(market) = MatrixMarket::find(&table)? {
        return matrix_market(&table, &market);
    }
    if let Some(convention) = vartype(&table)? {
        return edge_list::read(&table, convention);
    }
    if let Some(line) = problem_line(&table) {
        return dimacs(&table.with_comment_word("c"), line);
    }
    if let Some(header) = rudy_header(&table)? {
        return rudy(&table, header);
    }
    if is_adjacency_matrix(&table)? {
        return adjacency_matrix(file);
    }
    edge_list::read(&table, Convention::Weights)
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty())
}

/// dimod's `# vartype=SPIN`.
fn vartype(table: &Table) -> Result<Option<Convention>> {
    for (number, line) in table.lines().take(MOST_LINES_OF_PREAMBLE).filter(|(_, line)| line.contains('#')) {
        let line = line.to_lowercase();
        let mut from_key = words(&line).skip_while(|&word| word != "vartype");
        match (from_key.next(), from_key.next()) {
            (None, _) => {}
            (_, Some("spin")) => return Ok(Some(Convention::Spins)),
            (_, Some("binary")) => return Ok(Some(Convention::Bits)),
            _ => return Err(table.error(number, "the vartype must be SPIN or BINARY")),
        }
    }
    Ok(None)
}

/// DIMACS's `p edge 25 320`.
fn problem_line(table: &Table) -> Option<u32> {
    let is_problem = |line: &str| {
        let words: Vec<_> = words(line).take(4).map(str::to_lowercase).collect();
        matches!(&words[..], [p, kind, _, _] if p == "p" && ["edge", "edges", "col"].contains(&kind.as_str()))
    };
    table.lines().take(MOST_LINES_OF_PREAMBLE).find(|(_, line)| is_problem(line)).map(|(number, _)| number)
}

/// The sizes that a file claims. They are checked, and nothing is allocated on their word alone.
#[derive(Clone, Copy)]
struct Header {
    line: u32,
    sites: u64,
    bonds: u64,
}

impl Header {
    fn from_cells(line: u32, sites: &str, bonds: &str) -> Option<Self> {
        let count = |cell: &str| whole_number(cell).and_then(|count| u64::try_from(count).ok());
        Some(Self { line, sites: count(sites)?, bonds: count(bonds)? })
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

    fn check_count(self, table: &Table, listed: usize) -> Result<()> {
        if listed as u64 == self.bonds {
            return Ok(());
        }
        let mend = if (listed as u64) < self.bonds { "is it cut short?" } else { "correct the header" };
        Err(table.error(self.line, format!("this promises {} bonds, and the file lists {listed}; {mend}", self.bonds)))
    }
}

/// The bonds under a header, whose sites count from 1, or else from 0.
struct Numbered<'a> {
    table: &'a Table<'a>,
    header: Header,
    builder: Builder<'a>,
    /// The first lines that name site 0, and the site that is last when counting from 1.
    extremes: [Option<u32>; 2],
}

impl<'a> Numbered<'a> {
    fn new(table: &'a Table<'a>, header: Header, format: &'static str, repeats: Repeats) -> Result<Self> {
        header.check_limits(table)?;
        Ok(Self { table, header, builder: Builder::new(table.file, format, repeats), extremes: [None; 2] })
    }

    fn add(&mut self, row: &Row, cells: [&str; 2], weight: Option<&str>) -> Result<[u32; 2]> {
        let ends = [self.site(row, cells[0])?, self.site(row, cells[1])?];
        let weight = weight.map_or(Ok(1.0), |cell| self.table.number(row.line, cell))?;
        self.builder.add(ends, weight, row.line).map(|()| ends)
    }

    fn site(&mut self, row: &Row, cell: &str) -> Result<u32> {
        let Header { sites, line, .. } = self.header;
        let Some(site) = whole_number(cell).filter(|site| (0..=sites as i64).contains(site)) else {
            let message = format!(
                "`{}` names a site that is not among the {sites} of line {line}; correct one of them",
                row.excerpt()
            );
            return Err(self.table.error(row.line, message));
        };
        for (extreme, number) in self.extremes.iter_mut().zip([0, sites as i64]) {
            if site == number {
                extreme.get_or_insert(row.line);
            }
        }
        Ok(site as u32)
    }

    fn finish(mut self) -> Result<Graph> {
        let sites = self.header.sites;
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
        self.builder.renumber(|site| site - first);
        self.builder.finish(Names::Counted { first: first.into(), count: sites as usize })
    }
}

fn dimacs(table: &Table, problem_line: u32) -> Result<Graph> {
    let line = table.lines().find(|&(number, _)| number == problem_line).unwrap_or_default().1;
    let sizes: Vec<_> = words(line).skip(2).collect();
    let header = Header::from_cells(problem_line, sizes[0], sizes[1]).filter(|_| !line.contains('-'));
    let header =
        header.ok_or_else(|| table.error(problem_line, "expected `p edge SITES BONDS`, with two whole numbers"))?;

    let mut bonds = Numbered::new(table, header, "DIMACS", Repeats::AreOne)?;
    let mut rows = table.rows();
    let mut has_site_lines = false;
    while let Some(row) = rows.next_from(problem_line + 1)? {
        match &row.cells[..] {
            [kind, from, to, weight @ ..] if kind.eq_ignore_ascii_case("e") && weight.len() < 2 => {
                bonds.add(row, [from, to], weight.first().map(|cell| &**cell))?;
            }
            [kind, ..] if kind == "n" => has_site_lines = true,
            _ => {
                return Err(table
                    .error(row.line, format!("expected `e SITE SITE`, found `{}`; is it cut short?", row.excerpt())));
            }
        }
    }
    bonds.builder.remarks.extend(has_site_lines.then(|| "the `n` lines are not used".to_owned()));

    // Some files list each bond both ways, and count it once.
    let listed = bonds.builder.len();
    if (listed as u64) < header.bonds {
        header.check_count(table, listed)?;
    }
    let graph = bonds.finish()?;
    if graph.bonds.len() as u64 != header.bonds {
        header.check_count(table, listed)?;
    }
    Ok(graph)
}

/// A first row of two numbers is a header if bonds with weights follow it, or if it cannot well be a bond itself.
fn rudy_header(table: &Table) -> Result<Option<Header>> {
    let rows = table.first_rows(MOST_TITLES + 2)?;
    let mut numeric = rows.iter().skip_while(|row| !row.cells.iter().take(2).all(|cell| is_number(cell)));
    let Some(first) = numeric.next() else { return Ok(None) };
    let header = match &first.cells[..] {
        [sites, bonds] => Header::from_cells(first.line, sites, bonds),
        [sites, bonds, stray] if stray.chars().all(char::is_alphabetic) && !is_number(stray) => {
            Header::from_cells(first.line, sites, bonds)
        }
        _ => None,
    };
    let is_under_names = rows.iter().any(|row| row.line < first.line && edge_list::named_ends(row).is_some());
    let Some(header) = header.filter(|_| !is_under_names) else { return Ok(None) };

    let second = numeric.next();
    match second.map(|row| &row.cells[..]) {
        _ if second.is_some_and(|second| second.indent != first.indent) => Ok(None),
        Some([_, _, weight]) => Ok(Some(header).filter(|_| is_number(weight))),
        Some([_, _]) => Ok(heads_plain_bonds(table, header)?.then_some(header)),
        _ => Ok(Some(header).filter(|header| header.bonds > header.sites + 1)),
    }
}

fn heads_plain_bonds(table: &Table, header: Header) -> Result<bool> {
    let (mut rows, mut count) = (table.rows(), 0);
    while let Some(row) = rows.next_from(header.line + 1)? {
        let is_site = |cell: &str| whole_number(cell).is_some_and(|site| (0..=header.sites as i64).contains(&site));
        if !row.cells.iter().all(|cell| is_site(cell)) {
            return Ok(false);
        }
        count += 1;
    }

    let could_be_a_bond = header.bonds <= header.sites + 1;
    if could_be_a_bond && count == header.bonds {
        let message = "this could be a bond, or the numbers of sites and bonds; give every bond a weight, such as 1";
        return Err(table.error(header.line, message));
    }
    Ok(!could_be_a_bond)
}

fn rudy(table: &Table, header: Header) -> Result<Graph> {
    let mut bonds = Numbered::new(table, header, "Rudy", Repeats::AddUp)?;
    let mut rows = table.rows();
    let mut width = None;
    while let Some(row) = rows.next_from(header.line + 1)? {
        let cells = &row.cells;
        let width = *width.get_or_insert(row.cells.len().clamp(2, 3));
        if cells.len() != width {
            let wanted = if width == 2 { "SITE SITE" } else { "SITE SITE WEIGHT" };
            return Err(
                table.error(row.line, format!("expected `{wanted}`, found `{}`; is it cut short?", row.excerpt()))
            );
        }

        let [from, to] = bonds.add(row, [&cells[0], &cells[1]], cells.get(2).map(|cell| &**cell))?;
        if from == to {
            return Err(table.error(
                row.line,
                "a site is paired with itself, so this may be a QUBO and not a graph. If it is a graph, remove the line. If \
                 it is a QUBO, put `# vartype=BINARY` in place of the header, and double the entries off the diagonal if \
                 each stands for two",
            ));
        }
    }
    header.check_count(table, bonds.builder.len())?;
    bonds.finish()
}

fn add_entry(builder: &mut Builder, entry: Entry) -> Result<()> {
    if entry.value == 0.0 { Ok(()) } else { builder.add(entry.place.map(|site| site as u32), entry.value, entry.line) }
}

fn matrix_market(table: &Table, market: &MatrixMarket) -> Result<Graph> {
    let [sites, columns] = market.size;
    if sites != columns || sites > MOST_SITES {
        let message =
            format!("the matrix is {sites}×{columns}; that of a graph is square, with at most {MOST_SITES} rows");
        return Err(table.error(market.line, message));
    }

    let repeats = if market.is_symmetric { Repeats::AreOne } else { Repeats::Mirror };
    let mut builder = Builder::new(table.file, "Matrix Market", repeats);
    market.for_each(|entry| add_entry(&mut builder, entry))?;
    builder.finish(Names::Counted { first: 1, count: sites })
}

/// A square of numbers, too wide to be an edge list.
fn is_adjacency_matrix(table: &Table) -> Result<bool> {
    let rows = table.first_rows(MOST_ROWS + 1)?;
    let is_wide = |row: &Row| row.cells.len() > 3 && row.cells.iter().all(|cell| is_number(cell));
    Ok(rows.iter().all(|row| is_wide(row) && row.cells.len() == rows.len()) && !rows.is_empty())
}

fn adjacency_matrix(file: &DataFile) -> Result<Graph> {
    let matrix = Matrix::read_symmetric(file)?;
    let mut builder = Builder::new(file, "an adjacency matrix", Repeats::Mirror);
    matrix.entries().try_for_each(|entry| add_entry(&mut builder, entry))?;
    builder.finish(Names::Counted { first: 0, count: matrix.size[0] })
}
