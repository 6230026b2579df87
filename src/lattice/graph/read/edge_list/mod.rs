//! A row for each bond: two sites and perhaps a weight, under any titles and a header.

mod columns;
mod header;
mod marked;
mod numbering;
mod python;
mod separator;
mod spelling;

use std::collections::HashSet;

use super::attributes::Attributes;
use super::claim::{Doubt, Refusal};
use super::{Format, ReadOptions};
use crate::base::Result;
use crate::base::names::{counted, listed, quoted};
use crate::input::{DataFile, Row, Table, is_number};
use crate::lattice::graph::builder::{Builder, Repeats};
use crate::lattice::graph::labels::Labels;
use crate::lattice::graph::{Convention, Graph};
use columns::{Columns, Weight};
pub(super) use header::{named_ends, plain};
use spelling::Spelling;

pub(super) fn builder_for(file: &DataFile, convention: Convention) -> Builder<'_> {
    let mut builder = match convention {
        Convention::Weights => return Builder::new(file, "an edge list", Repeats::AreOne),
        Convention::Spins => Builder::of_terms(file, "dimod's COO of spins", convention),
        Convention::Bits => Builder::of_terms(file, "dimod's COO of bits", convention),
    };
    builder.remarks.push("its energy is H at J = 1".to_owned());
    builder
}

/// An edge list while its rows are read.
struct Listing<'a> {
    table: &'a Table<'a>,
    columns: &'a Columns,
    builder: Builder<'a>,
    labels: Labels,
    attributes: Attributes,
    spelling: Spelling,
    /// The sites that a row of one name has brought in, and no bond has named since.
    lone: HashSet<u32>,
    comments_after_bonds: usize,
}

pub(super) fn read(table: &Table, convention: Convention, options: &ReadOptions) -> Result<Graph, Refusal> {
    let table = &table.of_names(separator::of_bonds(table)?);
    // Once the user has named the format, a row that could be a bond is one.
    let is_settled = matches!(options.format, Some(Format::EdgeList | Format::NumberedEdgeList));
    let columns = Columns::find(table, convention, options)?;
    let marked_bonds = marked::bonds(table, &columns, is_settled)?;

    let mut listing = Listing {
        table,
        columns: &columns,
        builder: builder_for(table.file, convention),
        labels: Labels::for_file(table.file),
        attributes: Attributes::default(),
        spelling: Spelling::new(columns.are_named || is_settled),
        lone: HashSet::new(),
        comments_after_bonds: 0,
    };
    let mut rows = table.rows();
    while let Some(row) = rows.next()? {
        let is_data =
            if row.is_marked { marked_bonds.binary_search(&row.line).is_ok() } else { row.line >= columns.first_line };
        if is_data {
            listing.add(row)?;
        }
    }
    if let Some(counts) = columns.counts {
        counts.check_bonds(table, listing.builder.len())?;
    }

    if columns.header_line.is_none() && !is_settled {
        listing.check_lone_sites()?;
    }

    listing.remark(&marked_bonds);
    let Listing { mut builder, labels, attributes, spelling, .. } = listing;
    let labels = spelling.settle(table, &mut builder, labels, is_settled)?;
    if matches!(columns.weight, Weight::Attributes(_)) {
        attributes.apply(table.file, &mut builder, options.weight_from.as_deref())?;
    }
    if convention == Convention::Weights && !is_settled {
        check_for_fields(table, &columns, &mut builder)?;
    }
    Ok(builder.finish_with_labels(labels)?)
}

impl Listing<'_> {
    fn add(&mut self, row: &Row) -> Result<()> {
        let line = row.line;
        self.comments_after_bonds += usize::from(row.ends_in_comment);
        if let Some(name) = self.columns.lone_site(row) {
            return self.add_lone_site(row, name);
        }

        let (names, weight) = self.columns.bond(row).ok_or_else(|| self.columns.misfit(self.table, row))?;
        // Between spaces, `Ann Room # 1` ends in a name.
        let ends_in_number = || row.text.rsplit('#').next().is_some_and(|comment| is_number(comment.trim()));
        if row.ends_in_comment && weight.is_none() && !is_number(names[1]) && ends_in_number() {
            return Err(self.columns.misfit(self.table, row));
        }
        self.spelling.note(self.table, row, &names)?;
        let from = self.builder.site(&mut self.labels, names[0], line)?;
        let to = self.builder.site(&mut self.labels, names[1], line)?;
        if !self.lone.is_empty() {
            self.lone.remove(&from);
            self.lone.remove(&to);
        }

        let (Weight::Attributes(_), Some(attributes)) = (self.columns.weight, weight) else {
            let weight = weight.map_or(Ok(1.0), |cell| self.table.number(line, cell))?;
            return self.builder.add([from, to], weight, line);
        };
        self.builder.add([from, to], 1.0, line)?;
        let items = python::dictionary(attributes).ok_or_else(|| {
            self.table.error(line, format!("{} is no dictionary of attributes; is it cut short?", quoted(attributes)))
        })?;
        items.into_iter().try_for_each(|(key, value)| self.attributes.add(&self.builder, key, value, line))
    }

    /// A name that has come before is more likely what is left of a bond, and one with a separator a bond in another style.
    fn add_lone_site(&mut self, row: &Row, name: &str) -> Result<()> {
        self.spelling.note(self.table, row, &[name])?;
        let count = self.labels.len();
        let site = self.builder.site(&mut self.labels, name, row.line)?;
        let is_bare = row.text.trim() == name && !name.starts_with('(');
        let could_be_bond = is_bare && name.contains([' ', '\t', ',', ';', '|']);
        let is_tuple_among_words = name.starts_with('(') && !self.labels.words().all(|(_, word)| word.starts_with('('));
        if self.labels.len() == count || could_be_bond || is_tuple_among_words {
            return Err(self.columns.misfit(self.table, row));
        }
        self.lone.insert(site);
        Ok(())
    }

    /// A lone name that is also a word within another name shows that spaces part the cells after all.
    fn check_lone_sites(&self) -> Result<()> {
        let lone: HashSet<_> = self.lone.iter().map(|&site| self.labels.name(site)).collect();
        let holds_lone_name = |name: &str| name.contains(' ') && name.split(' ').any(|word| lone.contains(word));
        let Some((_, name)) = self.labels.words().find(|(_, name)| holds_lone_name(name)) else { return Ok(()) };
        let mend = "put the header `source`, `target` above the bonds, parted as they are";
        Err(self.table.file.error(format!("{} could be one name or several; {mend}", quoted(name))))
    }

    fn remark(&mut self, marked_bonds: &[u32]) {
        let remarks = &mut self.builder.remarks;
        remarks.extend(self.columns.header_line.map(|line| format!("line {line} is its header")));
        remarks.extend(self.columns.remarks.iter().cloned());
        remarks.extend(self.table.remark_on_rows_above(self.columns.header_line.unwrap_or(self.columns.first_line)));
        remarks.extend(self.table.remark_on_comments(marked_bonds));
        if self.comments_after_bonds > 0 {
            remarks.push(format!("{} after a bond", counted(self.comments_after_bonds, "comment")));
        }
        if !marked_bonds.is_empty() {
            let lines: Vec<_> = marked_bonds.iter().map(u32::to_string).collect();
            remarks.push(format!("what begins like a comment is a bond on line {}", listed(&lines)));
        }
        if !self.lone.is_empty() {
            let mut lone: Vec<_> = self.lone.iter().copied().collect();
            lone.sort_unstable();
            let names: Vec<_> = lone.into_iter().map(|site| quoted(&self.labels.name(site))).collect();
            remarks.push(format!("no bond at {}", listed(&names)));
        }
    }
}

/// dimod writes a field as a loop, and by default leaves out whether its variables are spins or bits.
fn check_for_fields(table: &Table, columns: &Columns, builder: &mut Builder) -> Result<(), Doubt> {
    let Weight::Column(column) = columns.weight else { return Ok(()) };
    let has_dimods_digits = || {
        let rows = table.first_rows(header::SAMPLED_ROWS).unwrap_or_default();
        let has_six_decimals = |cell: &str| cell.split_once('.').is_some_and(|(_, decimals)| decimals.len() == 6);
        rows.iter().all(|row| row.cell(column).is_some_and(has_six_decimals))
    };

    let Some((line, _)) = builder.loops().next() else {
        if has_dimods_digits() {
            builder.remarks.push("if it is dimod's COO of bits, give `format: Bits`".to_owned());
        }
        return Ok(());
    };
    let has_weighted_loop = builder.loops().any(|(_, weight)| weight != 1.0 && weight != 0.0);
    if columns.could_hold_terms && (has_weighted_loop || has_dimods_digits()) {
        return Err(Doubt::about("a site is paired with itself, as dimod writes a field, so the file", line)
            .or_format(Format::Spins)
            .or_format(Format::Bits)
            .or("an edge list whose loops do not count", &Format::EdgeList.setting()));
    }
    builder.remarks.push("if the loops are fields, give `format: Spins` or `format: Bits`".to_owned());
    Ok(())
}
