//! GraphML, GML, JSON, `.npz` and gzip, and the formats that are refused by name.

use std::io::{Cursor, Write};

use flate2::{Compression, write::GzEncoder};
use zip::{ZipWriter, write::SimpleFileOptions};

use super::{FORMS, assert_is_refused, described, energy, names, read};

pub(super) const GRAPHML: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="d0" for="edge" attr.name="weight" attr.type="double"><default>2.5</default></key>
  <key id="d1" for="node" attr.name="size" attr.type="int"/>
  <graph edgedefault="undirected">
    <node id="A &amp; B"><data key="d1">3</data></node>
    <edge source="A &amp; B" target="007"><data key="d0">-1e-3</data></edge>
    <node id="007"/><node id="Zo&#235;"/><node id="far"/>
    <edge source="Zo&#235;" target="007"/>
  </graph>
</graphml>"#;
pub(super) const GML: &str = r#"Creator "a test"
graph [ # sites first
  node [ id 0 label "A &amp; B" size 3 ]
  node [ id 1 label "007" ] node [ id 5 label "Zo&#235;" ] node [ id 6 label "far" ]
  edge [ source 0 target 1 weight -1.E-03 ]
  edge [ source 5 target 1 weight 2.5 graphics [ line [ width 2 ] ] ]
]"#;
pub(super) const NODE_LINK: &str = r#"{"directed": false, "multigraph": false, "graph": {},
"nodes": [{"id": "A & B", "size": 3}, {"id": "007"}, {"id": "Zo\u00eb"}, {"id": "far"}],
"links": [{"source": "A & B", "target": "007", "weight": -1e-3}, {"weight": 2.5, "source": "Zoë", "target": "007"}]}"#;
pub(super) const ADJACENCY: &str = r#"{"nodes": [{"id": "A & B", "size": 3}, {"id": "007"}, {"id": "Zoë"}, {"id": "far"}],
"adjacency": [[{"id": "007", "weight": -1e-3}], [{"id": "A & B", "weight": -1e-3}, {"id": "Zoë", "weight": 2.5}],
[{"id": "007", "weight": 2.5}], []]}"#;
pub(super) const DIMOD: &str = r#"{"type": "BinaryQuadraticModel", "variable_labels": ["x", [1, "a"]],
"variable_type": "BINARY", "offset": 10.0, "linear_biases": [1.0, -2.0], "quadratic_biases": [4.0],
"quadratic_head": [0], "quadratic_tail": [1]}"#;

pub(super) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn npy(element: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{element}', 'fortran_order': False, 'shape': {shape}, }}\n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
}

/// The arrays of a path of three sites in each of SciPy's formats.
pub(super) fn sparse_arrays() -> Vec<Vec<(&'static str, Vec<u8>)>> {
    let list = |values: &[u8]| npy("|i1", &format!("({},)", values.len()), values);
    let compressed =
        |data| vec![("data.npy", data), ("indices.npy", list(&[1, 0, 2, 1])), ("indptr.npy", list(&[0, 1, 3, 4]))];
    let coordinates = [("data.npy", &[1, 3, 4, 5, 5]), ("row.npy", &[0, 0, 1, 1, 2]), ("col.npy", &[1, 1, 0, 2, 1])];
    let formats = [
        ("csr", compressed(list(&[4, 4, 5, 5]))),
        ("csc", compressed(list(&[4, 4, 5, 5]))),
        ("bsr", compressed(npy("|i1", "(4, 1, 1)", &[4, 4, 5, 5]))),
        ("coo", coordinates.map(|(name, values)| (name, list(values))).into()),
        ("dia", vec![("data.npy", npy("|i1", "(2, 3)", &[4, 5, 9, 9, 4, 5])), ("offsets.npy", list(&[255, 1]))]),
    ];
    let whole = |(format, mut arrays): (&str, Vec<_>)| {
        arrays.extend([("format.npy", npy("|S3", "()", format.as_bytes())), ("shape.npy", list(&[3, 3]))]);
        arrays
    };
    formats.map(whole).into()
}

pub(super) fn zipped(members: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        zip.start_file(*name, SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored)).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

#[test]
fn graphml_gml_and_json_give_one_graph_with_its_names_and_say_what_they_leave_out() {
    for text in [GRAPHML, GML, NODE_LINK, ADJACENCY] {
        let graph = read(text).unwrap();
        assert_eq!(described(&graph), "A & B 007 -0.001, 007 Zoë 2.5", "{text}");
        assert_eq!(names(&graph), ["A & B", "007", "Zoë", "far"]);
        assert!(graph.reading.contains("the sites' attribute `size` is not used"), "{}", graph.reading);

        let in_utf_16: Vec<_> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(read(in_utf_16), Ok(graph));
    }
}

#[test]
fn dimods_json_keeps_its_labels_and_its_offset() {
    let graph = read(DIMOD).unwrap();
    assert_eq!(names(&graph), ["x", "(1, 'a')"]);
    assert_eq!([[0, 0], [1, 0], [0, 1], [1, 1]].map(|bits| energy(&graph, &bits)), [10.0, 11.0, 8.0, 13.0]);
}

#[test]
fn every_sparse_format_of_scipy_is_read_as_a_graph_and_as_a_quadratics_matrix() {
    for arrays in sparse_arrays() {
        let bytes = zipped(&arrays);
        assert_eq!(described(&read(&bytes).unwrap()), "0 1 4, 1 2 5");
        let matrix = crate::input::Matrix::read_symmetric(&crate::testing::file(gzip(&bytes))).unwrap();
        assert_eq!(matrix.values, [0.0, 4.0, 0.0, 4.0, 0.0, 5.0, 0.0, 5.0, 0.0]);
    }
}

#[test]
fn gzip_changes_nothing_unless_it_is_cut_short() {
    for text in FORMS.into_iter().chain([GRAPHML, GML, NODE_LINK, DIMOD]) {
        let packed = gzip(text.as_bytes());
        assert_eq!(read(&packed), Ok(read(text).unwrap()));
        assert_is_refused(&packed[..packed.len() - 3], &["cut short"]);
    }
}

#[test]
#[ignore = "unpacks 2 GB"]
fn the_size_limit_counts_unpacked_bytes() {
    let packed = gzip(&vec![b'\n'; 64 << 20]).repeat(33);
    assert!(packed.len() < 20 << 20);
    assert_is_refused(packed, &["GB"]);
}

#[test]
fn a_faulty_document_is_refused_with_its_line() {
    let cases = [
        (GRAPHML.replace("<node id=\"007\"/>", ""), "a bond ends at `007`, and no such site is listed"),
        (GRAPHML.replace("-1e-3", "NaN"), "data:7: `weight` is `NaN`"),
        (GRAPHML.replace("<node id=\"far\"/>", "<hyperedge/>"), "data:8: `hyperedge` has no place"),
        (GRAPHML.replace("</graphml>", ""), "cut short"),
        (GML.replace("\"far\"", "\"007\""), "two sites are named `007`"),
        (GML.replace("source 5", "source 0"), "data:6: the bond of A & B and 007 is listed on line 5 too"),
        (GML.replace("source 5 target 1", "source 1 target 0"), "which is not symmetric"),
        (GML.trim_end_matches(']').to_owned(), "cut short"),
        (NODE_LINK.replace("\"id\": \"far\"", "\"name\": \"far\""), "data:2: `{\"name\": \"far\"}` has no `id`"),
        (DIMOD.replace("[1]}", "[2]}"), "a pair names a variable that is not there"),
    ];
    cases.iter().for_each(|(text, message)| assert_is_refused(text, &[message]));
}

#[test]
fn a_format_that_we_know_and_do_not_read_is_refused_by_its_name() {
    let workbook = zipped(&[("[Content_Types].xml", Vec::new())]);
    let cases: [(&[u8], &str); 11] = [
        (b"<?xml version='1.0'?><gexf></gexf>", "GEXF"),
        (b"*Vertices 2\n1 a\n2 b\n*Edges\n1 2", "Pajek"),
        (b"strict graph G {\n1 -- 2\n}", "DOT"),
        (b">>graph6<<Bw", "graph6"),
        (b"p cnf 2 1\n1 -2 0", "`cnf` problem"),
        (b"{\"elements\": {}}", "Cytoscape"),
        (b"#x\n# GMT Mon Jan  5 10:00:00 2026\n# \n1 1\n2 {}\n2 0", "multiline adjacency list"),
        (b"\x80\x04\x95\0\0\0.", "pickle"),
        (b"BZh91AY&SY\0", "bzip2"),
        (b"DIMODBQM\x02\0", "dimod's binary"),
        (&workbook, "Excel"),
    ];
    cases.iter().for_each(|(bytes, name)| assert_is_refused(bytes, &[name, "does not read"]));
}
