//! Telling the titles and the header of an edge list from its first bond.

use crate::base::Result;
use crate::base::names::quoted;
use crate::input::{Row, Separator, Table, is_counting, is_number};
use crate::lattice::graph::read::claim::{Doubt, Refusal};

pub(super) const SAMPLED_ROWS: usize = 64;
pub(super) const MOST_ROWS_ABOVE: usize = 8;

/// What headers call the two ends of a bond: in lower case, and with letters and digits only.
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
/// So many of those pairs are rare as names of sites. The rest, such as `u v`, are a bond where other rows use them.
const SURE_ENDS: usize = 3;

pub fn plain(name: &str) -> String {
    name.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The places among a header's cells of those that name the two ends.
pub fn named_ends(header: &Row) -> Option<[usize; 2]> {
    find_ends(header, &ENDS)
}

fn find_ends(header: &Row, pairs: &[[&str; 2]]) -> Option<[usize; 2]> {
    let names: Vec<_> = header.cells.iter().take(SAMPLED_ROWS).map(|cell| plain(cell)).collect();
    let column = |name: &str| names.iter().position(|own| own == name);
    // R calls the columns of any table V1, V2 and so on.
    let is_unnamed = column("v4").is_some();
    pairs
        .iter()
        .filter(|[from, _]| !(is_unnamed && *from == "v1"))
        .find_map(|[from, to]| Some([column(from)?, column(to)?]))
}

/// Two cells, or three of which the last is a number or networkx's attributes.
pub(super) fn has_shape_of_bond(row: &Row) -> bool {
    match &row.cells[..] {
        [_, _] => true,
        [_, target, weight] => !target.is_empty() && (is_number(weight) || weight.starts_with('{')),
        _ => false,
    }
}

/// What stands at the top of an edge list.
pub(super) struct Top<'a> {
    pub header: Option<&'a Row<'a>>,
    /// The first rows of data, of which there is at least one.
    pub rows: &'a [Row<'a>],
    pub remark: Option<String>,
}

enum Role {
    Title,
    Header,
    Data,
    /// It could be a header, but its sites have other bonds.
    LikelyBond,
}

/// The first rows of a table, and what the user said of its header.
pub(super) struct Sample<'a> {
    pub table: &'a Table<'a>,
    pub rows: &'a [Row<'a>],
    pub has_header: Option<bool>,
}

/// A row of the most usual width among the later ones.
pub(super) fn typical<'a>(rows: &'a [Row<'a>]) -> &'a Row<'a> {
    let later = &rows[(rows.len() / 2).min(MOST_ROWS_ABOVE + 1)..];
    let standing = |row: &&Row| {
        let alike = later.iter().filter(|other| other.width() == row.width()).count();
        (row.cells.len() > 1, alike, has_shape_of_bond(row))
    };
    later.iter().rev().max_by_key(standing).unwrap_or(&rows[0])
}

impl<'a> Sample<'a> {
    pub fn top(&self) -> Result<Top<'a>, Refusal> {
        for (index, row) in self.rows.iter().enumerate().take(MOST_ROWS_ABOVE + 1) {
            let (rows, below) = (&self.rows[index..], &self.rows[index + 1..]);
            match self.role(row, below)? {
                Role::Title => {}
                Role::Header if below.is_empty() => {
                    return Err(self
                        .table
                        .error(row.line, "no bonds follow this header; is the file cut short?")
                        .into());
                }
                Role::Header => return Ok(Top { header: Some(row), rows: below, remark: None }),
                Role::Data => return Ok(Top { header: None, rows, remark: None }),
                Role::LikelyBond => {
                    let remark = format!(
                        "{} on line {} is taken as a bond; if it is a header, give `header: true`",
                        quoted(row.text),
                        row.line
                    );
                    return Ok(Top { header: None, rows, remark: Some(remark) });
                }
            }
        }
        let message = format!(
            "no format that spinscope reads claims this file. An edge list has two sites and perhaps a weight in each row, \
             under at most {MOST_ROWS_ABOVE} titles; for other columns, add a header that names source, target and weight"
        );
        Err(self.table.file.error(message).into())
    }

    fn role(&self, row: &Row, below: &[Row]) -> Result<Role, Refusal> {
        let typical = typical(self.rows);
        let is_as_wide = (row.indent, row.width()) == (typical.indent, typical.width());
        let is_bond = is_as_wide && has_shape_of_bond(row);
        let is_header = self.is_plain_header(row, typical);
        let header_follows = below.iter().take(MOST_ROWS_ABOVE).any(|row| self.is_plain_header(row, typical));

        match self.has_header {
            Some(true) if is_header => return Ok(Role::Header),
            Some(true) if header_follows => return Ok(Role::Title),
            Some(true) if is_as_wide || is_number(&row.cells[0]) => return Ok(Role::Header),
            Some(true) => return Ok(Role::Title),
            Some(false) if is_as_wide || row.cells.len() == 1 => return Ok(Role::Data),
            _ => {}
        }
        if is_header && self.has_header.is_none() {
            return self.role_of_names(row, is_bond);
        }
        if row.begins_with_two_numbers() || (row.cells.len() == 1 && is_number(&row.cells[0])) {
            return self.role_of_numbers(row, below);
        }
        if header_follows && !(is_bond && self.recurs(row, 2)?) {
            return Ok(Role::Title);
        }

        let has_word_sites = !typical.begins_with_two_numbers();
        if is_bond {
            return match row.cells.len() {
                _ if below.is_empty() || self.recurs(row, 2)? => Ok(Role::Data),
                3 => Ok(Role::Data),
                _ if has_word_sites => Err(header_or_bond(row, "a bond whose sites have no other").into()),
                _ if below[0].begins_with_two_numbers() => Ok(Role::Header),
                _ => Ok(Role::Title),
            };
        }

        self.role_of_misfit(row, below)
    }

    /// For a row that is neither a bond nor a header that names the ends.
    fn role_of_misfit(&self, row: &Row, below: &[Row]) -> Result<Role, Refusal> {
        let typical = typical(self.rows);
        let is_as_wide = (row.indent, row.width()) == (typical.indent, typical.width());
        let has_word_sites = !typical.begins_with_two_numbers();

        // A row that names a site is a bond with a fault, such as a space in a name, and is refused as one.
        let is_wider = row.width() > typical.width();
        let has_spaces = self.table.separator == Separator::Blanks;
        let cells = if has_spaces || is_wider { row.cells.len() } else { 2 };
        let ends_in_two_numbers = row.cells.iter().rev().take(2).all(|cell| is_number(cell));
        let has_split_name = is_wider && !has_spaces && typical.cells.len() == 3 && ends_in_two_numbers;
        let ends_like_bond = has_split_name || (row.cells.len() > 2 && row.text.ends_with('}'));
        let is_dimacs_bond = row.cells[0] == "e" && row.cells.get(1).is_some_and(|cell| is_number(cell));
        let has_numbers = row.cells.iter().any(|cell| is_number(cell));
        if ends_like_bond
            || is_dimacs_bond
            || is_row_of_numbers(row)
            || (is_as_wide && below.is_empty())
            || (has_word_sites && self.recurs(row, cells)?)
        {
            return Ok(Role::Data);
        }
        let heads_data =
            below.first().is_some_and(|next| next.cells.iter().any(|cell| is_number(cell) || cell.starts_with('{')));
        let has_corner = row.indent == typical.indent + 1 && row.width() == typical.width();
        let is_header = (is_as_wide || has_corner || lacks_corner(row, typical)) && !has_numbers && heads_data;
        Ok(if is_header && row.cells.len() > 1 { Role::Header } else { Role::Title })
    }

    /// Whether it names the two ends above columns that it fits, or is pandas' `,0,1,2`.
    fn is_plain_header(&self, row: &Row, typical: &Row) -> bool {
        let fits = row.width() + 1 >= typical.width()
            && (self.table.separator != Separator::Blanks || row.width() <= typical.width());
        (named_ends(row).is_some() && fits) || row.numbers_the_columns_of(typical)
    }

    fn role_of_names(&self, row: &Row, is_bond: bool) -> Result<Role, Refusal> {
        let has_weight = is_bond && row.cells.len() == 3;
        if !is_bond || (!has_weight && !self.recurs(row, 2)?) {
            return Ok(Role::Header);
        }
        if has_weight {
            return Ok(Role::Data);
        }
        if find_ends(row, &ENDS[..SURE_ENDS]).is_some() {
            return Err(header_or_bond(row, "a bond, since other rows name its sites").into());
        }
        Ok(Role::LikelyBond)
    }

    /// pandas calls columns 0, 1 and 2 if they have no names.
    fn role_of_numbers(&self, row: &Row, below: &[Row]) -> Result<Role, Refusal> {
        if self.has_header.is_some() || below.is_empty() {
            return Ok(Role::Data);
        }
        if row.cells.len() == 1 {
            if below[0].cells.len() == 1 {
                return Ok(Role::Data);
            }
            return Err(Doubt::about(quoted(row.text), row.line)
                .or("a site with no bond", "header: false")
                .or("a count, which is not used", "header: true")
                .into());
        }

        let is_plain = row.cells.iter().all(|cell| cell.len() == 1);
        if !is_plain || row.cells[0] != "0" || !is_counting(row.cells.iter().map(|cell| &**cell)) {
            return Ok(Role::Data);
        }
        // pandas does not part its cells by spaces unless it is told to.
        let names_site_2 = |row: &Row| row.cells.iter().take(2).any(|cell| cell == "2");
        let counts_on = self.table.separator == Separator::Blanks && below.iter().any(names_site_2);
        if counts_on || self.recurs(row, 2)? {
            Ok(Role::LikelyBond)
        } else {
            Err(header_or_bond(row, "a bond whose sites have no other").into())
        }
    }

    /// Whether one of a row's first `cells` names a site in a later row.
    fn recurs(&self, row: &Row, cells: usize) -> Result<bool> {
        let names: Vec<_> = row.cells.iter().take(cells).take(SAMPLED_ROWS).collect();
        let mut later = self.table.rows();
        while let Some(other) = later.next_from(row.line + 1)? {
            if has_shape_of_bond(other) && other.cells.iter().take(2).any(|cell| names.contains(&cell)) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Whether it is mostly numbers, whatever parts them. A title may hold a date, but no more.
fn is_row_of_numbers(row: &Row) -> bool {
    let words = || row.text.split([',', ';', '|', '\t', ' ']).filter(|word| !word.is_empty());
    let numbers = words().filter(|word| is_number(word)).count();
    numbers >= 3 && words().count() <= numbers + 1
}

/// R quotes its header and the names of its rows, and leaves out the corner above those.
pub(super) fn lacks_corner(header: &Row, row: &Row) -> bool {
    header.width() + 1 == row.width() && header.text.starts_with('"') && row.text.starts_with('"')
}

fn header_or_bond(row: &Row, bond: &str) -> Doubt {
    Doubt::about(quoted(row.text), row.line).or("a header", "header: true").or(bond, "header: false")
}
