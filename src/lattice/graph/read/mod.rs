//! From a file to a graph.
//!
//! Most formats carry a mark. A bare table is offered to each format that it could be, and is read only if all that
//! claim it agree. Otherwise it is refused with their readings, and the user picks one by [`ReadOptions`].

mod adjacency_list;
mod attributes;
mod claim;
mod counted;
mod edge_list;
mod gml;
mod graphml;
mod json;
mod matrix;
mod network;
mod options;
#[cfg(test)]
mod tests;
mod version_2;

use super::{Convention, Graph};
use crate::base::Result;
use crate::input::{DataFile, MatrixMarket, Table, is_npy, is_zip, refuse_foreign_bytes, refuse_foreign_text};
use claim::{Claim, Refusal};
use counted::Counts;
pub(crate) use options::{Format, ReadOptions};

/// How far down a format's mark is looked for.
const MOST_LINES_OF_PREAMBLE: usize = 1000;

pub(super) fn read(stored: &DataFile, options: &ReadOptions) -> Result<Graph> {
    if options.format == Some(Format::Version2) {
        options.check(stored, "as version 2 read it", &[Format::Version2])?;
        return version_2::read(stored);
    }

    let file = &*stored.unpacked()?;
    if is_npy(&file.bytes) {
        return matrix::read_npy(file, options);
    }
    if is_zip(&file.bytes) {
        return matrix::read_npz(file, options);
    }
    refuse_foreign_bytes(file)?;

    let text = file.text()?;
    if json::is_json(&text) {
        return json::read(file, &text, options);
    }
    if graphml::is_xml(&text) {
        return graphml::read(file, &text, options);
    }
    if gml::is_gml(&text) {
        return gml::read(file, &text, options);
    }
    read_table(&Table::new(file, &text), options)
}

/// A line by which a table names its own format.
#[derive(Clone, Copy)]
enum Mark {
    Dimacs,
    Qbsolv,
    Vartype(Convention),
    AdjacencyList,
}

fn read_table(table: &Table, options: &ReadOptions) -> Result<Graph> {
    let market = MatrixMarket::find(table)?;
    let marks = find_marks(table)?;
    match (market, &marks[..]) {
        (None, []) => {
            refuse_foreign_text(table)?;
            read_unmarked(table, options)
        }
        (Some(market), []) => matrix::read_market(table, &market, options),
        (None, &[(line, Mark::Dimacs)]) => counted::read_dimacs(table, line, options),
        (None, &[(line, Mark::Qbsolv)]) => counted::read_qbsolv(table, line, options),
        (None, &[(line, Mark::Vartype(convention))]) => read_terms(&table.with_mark_on(line), convention, options),
        // The graph's name follows the date.
        (None, &[(line, Mark::AdjacencyList)]) => adjacency_list::read(table, line + 2, options),
        (_, [.., (line, _)]) => Err(table.error(
            *line,
            "this line names a format, and so does another; if two files were joined, part them, or else remove one line",
        )),
    }
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty())
}

fn find_marks(table: &Table) -> Result<Vec<(u32, Mark)>> {
    let mut marks = Vec::new();
    for (number, line) in table.lines().take(MOST_LINES_OF_PREAMBLE) {
        let beginning: Vec<_> = words(line).take(8).map(str::to_lowercase).collect();
        let beginning: Vec<_> = beginning.iter().map(String::as_str).collect();
        let is_count = |word: &str| word.bytes().all(|byte| byte.is_ascii_digit());
        let mark = match beginning[..] {
            ["p", "edge" | "edges" | "col", _, _, ..] => Some(Mark::Dimacs),
            ["p", "qubo", _, _, ..] => Some(Mark::Qbsolv),
            ["p", kind @ ("cnf" | "wcnf" | "sp" | "max" | "min" | "asn" | "tw"), first, second, ..]
                if is_count(first) && is_count(second) && !line.contains(['.', ',']) =>
            {
                let message =
                    format!("this is DIMACS's `{kind}` problem, which spinscope does not read; it reads `p edge`");
                return Err(table.error(number, message));
            }
            // networkx dates its adjacency lists, and nothing else.
            ["gmt", _, _, _, _, _, _, _] if line.starts_with("# GMT ") => Some(Mark::AdjacencyList),
            _ => vartype(table, number, line)?.map(Mark::Vartype),
        };
        marks.extend(mark.map(|mark| (number, mark)));
    }
    Ok(marks)
}

/// dimod's `# vartype=SPIN`.
fn vartype(table: &Table, number: u32, line: &str) -> Result<Option<Convention>> {
    let Some((_, comment)) = line.split_once('#') else { return Ok(None) };
    let mut from_key = words(comment).skip_while(|word| !word.eq_ignore_ascii_case("vartype"));
    if from_key.next().is_none() {
        return Ok(None);
    }
    match from_key.next().map(str::to_lowercase).as_deref() {
        Some("spin") => Ok(Some(Convention::Spins)),
        Some("binary") => Ok(Some(Convention::Bits)),
        _ => Err(table.error(number, "the vartype must be SPIN or BINARY")),
    }
}

/// The terms of an energy, under their counts or not.
fn read_terms(table: &Table, convention: Convention, options: &ReadOptions) -> Result<Graph> {
    let format = if convention == Convention::Spins { Format::Spins } else { Format::Bits };
    options.check_format(table.file, "marked with another vartype", &[format])?;
    match Counts::above_weights(table)? {
        Some(counts) if options.header != Some(false) => {
            counted::read_rudy(table, counts, &ReadOptions { format: Some(format), ..options.clone() })
        }
        _ => edge_list::read(table, convention, options).map_err(|refusal| refusal.into_error(table.file)),
    }
}

fn read_unmarked(table: &Table, options: &ReadOptions) -> Result<Graph> {
    let as_edge_list = || edge_list::read(table, Convention::Weights, options);
    match options.format {
        Some(Format::EdgeList | Format::NumberedEdgeList) => {
            as_edge_list().map_err(|refusal| refusal.into_error(table.file))
        }
        Some(Format::AdjacencyList) => adjacency_list::read(table, 1, options),
        Some(Format::Matrix) => matrix::read_table(table, options),
        Some(Format::Rudy) => counted::read_rudy(table, Counts::first_in(table)?, options),
        Some(Format::Qubo) => match Counts::above_weights(table)? {
            Some(counts) => counted::read_rudy(table, counts, options),
            None => matrix::read_table(table, options),
        },
        Some(Format::Spins) => read_terms(table, Convention::Spins, options),
        Some(Format::Bits) => read_terms(table, Convention::Bits, options),
        Some(Format::Version2) | None => {
            let others =
                [counted::claim(table, options), matrix::claim(table, options), adjacency_list::claim(table, options)];
            let mut claims: Vec<Claim> = others.into_iter().flatten().collect();
            if let Some(sure) = claims.iter().position(|claim| claim.is_sure) {
                return claims.swap_remove(sure).graph;
            }
            match as_edge_list() {
                Ok(graph) => claims.insert(0, Claim::new(Format::EdgeList, Ok(graph))),
                Err(Refusal::Doubt(doubt)) => return Err(doubt.beside(&claims).into_error(table.file)),
                Err(Refusal::Fault(fault)) if claims.is_empty() => return Err(fault),
                Err(Refusal::Fault(_)) => {}
            }
            claim::settle(table.file, claims)
        }
    }
}
