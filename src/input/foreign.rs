//! Formats that we know and do not read. Each is refused by its name, with the way to one that we do.

use super::{DataFile, Table};
use crate::base::{Result, files};

const AS_CSV: &str = "save its table as CSV";
const UNPACK: &str = "unpack it, or pack it with gzip";
const AS_GRAPHML: &str = "convert it to GraphML, GML or an edge list, as networkx and igraph can";
const FROM_DIMOD: &str = "load it with dimod, and save `bqm.to_serializable()` as JSON";
const AS_MATRIX: &str = "save its matrix as Matrix Market, .npy or CSV";

/// Where a mark stands, the mark, what it shows, and the mend.
const BINARY_MARKS: [(usize, &[u8], &str, &str); 20] = [
    (4, b"1AY&SY", "packed with bzip2", UNPACK),
    (0, b"\xfd7zXZ\0", "packed with xz", UNPACK),
    (0, b"\x28\xb5\x2f\xfd", "packed with Zstandard", UNPACK),
    (0, b"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", UNPACK),
    (257, b"ustar\0", "a tar archive", UNPACK),
    (257, b"ustar  \0", "a tar archive", UNPACK),
    (0, b"\xd0\xcf\x11\xe0", "an Excel workbook", AS_CSV),
    (0, b"PAR1\x15", "Parquet", AS_CSV),
    (0, b"ARROW1\0", "Arrow or Feather", AS_CSV),
    (0, b"SQLite format 3", "an SQLite database", AS_CSV),
    (0, b"X\n\0\0\0", "R's RDS", AS_CSV),
    (0, b"RDX2\nX\n", "R's RData", AS_CSV),
    (0, b"RDX3\nX\n", "R's RData", AS_CSV),
    (0, b"\x89HDF", "HDF5", AS_MATRIX),
    (6, b" 5.0 MAT-file", "a MATLAB file", AS_MATRIX),
    (6, b" 7.3 MAT-file", "a MATLAB file", AS_MATRIX),
    (0, b"DIMODBQM", "dimod's binary format", FROM_DIMOD),
    (0, b"DIMODCQM", "a constrained model of dimod", "turn it into a binary one with `dimod.cqm_to_bqm`"),
    (0, b"\x89PNG", "a PNG picture", "name the file of the data"),
    (0, b"%PDF-", "a PDF document", "name the file of the data"),
];

/// How the first line of data begins, in lower case and with single spaces.
const TEXT_MARKS: [(&str, &str, &str); 14] = [
    ("{\"", "JSON under a comment", "remove all that is not JSON"),
    ("{ \"", "JSON under a comment", "remove all that is not JSON"),
    ("*vertices ", "Pajek's format", AS_GRAPHML),
    ("*network", "Pajek's format", AS_GRAPHML),
    (">>graph6<<", "graph6", AS_GRAPHML),
    (">>sparse6<<", "sparse6", AS_GRAPHML),
    (">>digraph6<<", "digraph6", AS_GRAPHML),
    ("leda.graph", "LEDA's format", AS_GRAPHML),
    ("nodedef>", "GDF", AS_GRAPHML),
    ("(tlp ", "Tulip's format", AS_GRAPHML),
    ("dl n=", "UCINET's DL", AS_GRAPHML),
    ("dl n =", "UCINET's DL", AS_GRAPHML),
    ("minimize obj:", "an LP file", FROM_DIMOD),
    ("maximize obj:", "an LP file", FROM_DIMOD),
];

/// These have no mark, and could pass for something else.
const EXTENSIONS: [(&str, &str); 4] =
    [("g6", "graph6"), ("s6", "sparse6"), ("tgf", "the Trivial Graph Format"), ("metis", "the format of METIS")];

fn refuse(file: &DataFile, what: &str, mend: &str) -> Result<()> {
    Err(file.error(format!("this is {what}, which spinscope does not read; {mend}")))
}

pub(crate) fn refuse_foreign_bytes(file: &DataFile) -> Result<()> {
    if let [0x80, 2..=5, .., b'.'] = file.bytes[..] {
        return refuse(file, "a Python pickle", "load it in Python, and save it as CSV, GraphML, JSON or .npz");
    }
    for (place, mark, what, mend) in BINARY_MARKS {
        if file.bytes.get(place..).is_some_and(|rest| rest.starts_with(mark)) {
            return refuse(file, what, mend);
        }
    }
    Ok(())
}

pub(crate) fn refuse_foreign_text(table: &Table) -> Result<()> {
    let file = table.file;
    let extension = files::extension(&file.path);
    if let Some((_, what)) = EXTENSIONS.iter().find(|(known, _)| *known == extension) {
        return refuse(file, what, AS_GRAPHML);
    }

    let words = table.lines_of_data().take(3).flat_map(|(_, line)| line.split_whitespace());
    let beginning = words.take(8).collect::<Vec<_>>().join(" ").to_lowercase();
    if is_dot(&beginning) {
        return refuse(file, "Graphviz's DOT", AS_GRAPHML);
    }
    match TEXT_MARKS.iter().find(|(mark, ..)| beginning.starts_with(mark)) {
        Some((_, what, mend)) => refuse(file, what, mend),
        None => Ok(()),
    }
}

/// Such as `strict graph G {`.
fn is_dot(beginning: &str) -> bool {
    let Some((head, body)) = beginning.split_once('{') else { return false };
    let mut words = head.trim_start_matches("strict ").split_whitespace();
    // networkx writes the attributes of a bond in braces too.
    let has_attributes = body.starts_with(['}', '\'']);
    matches!(words.next(), Some("graph" | "digraph")) && !has_attributes
}
