mod documents;
mod fuzz;
mod tables;

use proptest::prelude::*;

use super::{Format, ReadOptions};
use crate::base::Result;
use crate::lattice::Graph;
use crate::testing::{TANGLE, any_saving, file, graph, seeded};

const BONDS: [(u32, u32, f64); 5] = [(0, 1, 0.5), (0, 2, 2.0), (0, 3, 1.0), (1, 2, -1.25), (2, 3, 3.0)];
/// One graph, as each format has it.
const FORMS: [&str; 15] = [
    "1 2 0.5\n2 3 -1.25\n3 4 3\n4 1 1\n1 3 2",
    "0 1 0.5\n1 2 -1.25\n2 3 3\n3 0 1\n0 2 2\n1 0 0.5\n3 3 1",
    "Bonds\nsource target weight\n10 20 0.5\n20 35 -1.25\n35 900 3\n900 10 1\n10 35 2",
    "id weight to from\n1 0.5 2 1\n2 -1.25 3 2\n3 3 4 3\n4 1 1 4\n5 2 3 1",
    "Ann Bob 0.5\nBob Zoë -1.25\nZoë Dee 3\nDee Ann 1\nAnn Zoë 2",
    "4 5\n1 2 0.5\n2 3 -1.25\n3 4 3\n4 1 1\n1 3 2",
    "Graph\n4 6 J\n0 1 0.5\n1 2 -1.25\n2 3 1\n3 2 2\n3 0 1\n0 2 2",
    "c five bonds\np edge 4 5\ne 1 2 0.5\ne 2 3 -1.25\nc more\ne 3 4 3\ne 4 1 1\ne 1 3 2",
    "%%MatrixMarket matrix coordinate real symmetric\n4 4 5\n2 1 0.5\n3 2 -1.25\n4 3 3\n4 1 1\n3 1 2",
    "# vartype=SPIN\n0 1 -0.5\n1 2 1.25\n2 3 -1\n3 2 -2\n3 0 -1\n0 2 -2",
    "0 0.5 2 1\n0.5 0 -1.25 0\n2 -1.25 0 3\n1 0 3 0",
    "site a b c d\na 0 0.5 2 1\nb 0.5 0 -1.25 0\nc 2 -1.25 0 3\nd 1 0 3 0",
    "Couplings\nV1 V2 V3 V4\n0 0.5 2 1\n0.5 0 -1.25 0\n2 -1.25 0 3\n1 0 3 0",
    "id from to J\n0 a b 0.5\n1 b c -1.25\n2 c d 3\n3 d a 1\n4 a c 2",
    "left right score\n5 6 0.5\n6 7 -1.25\n7 8 3\n8 5 1\n5 7 2",
];

fn read_with(contents: impl AsRef<[u8]>, options: &ReadOptions) -> Result<Graph> {
    super::read(&file(contents), options)
}

fn read(contents: impl AsRef<[u8]>) -> Result<Graph> {
    read_with(contents, &ReadOptions::default())
}

fn as_format(format: Format) -> ReadOptions {
    ReadOptions { format: Some(format), ..ReadOptions::default() }
}

#[track_caller]
fn assert_is_refused(contents: impl AsRef<[u8]>, words: &[&str]) {
    let error = read(contents).unwrap_err();
    assert!(error.is_bad_input() && words.iter().all(|word| error.to_string().contains(word)), "{error}");
}

/// Such as `a b 1, b c 2`.
fn described(graph: &Graph) -> String {
    let name = |site: u32| graph.names.of(site as usize);
    let bonds = bonds(graph).into_iter().map(|(from, to, weight)| format!("{} {} {weight}", name(from), name(to)));
    bonds.collect::<Vec<_>>().join(", ")
}

/// H of the Ising model on it at J = 1. A value of 0 is the spin +1, or the bit 0.
fn energy(graph: &Graph, values: &[u8]) -> f64 {
    let spin = |site: u32| 1.0 - 2.0 * f64::from(values[site as usize]);
    let of_bonds: f64 = bonds(graph).into_iter().map(|(from, to, weight)| weight * spin(from) * spin(to)).sum();
    let of_fields: f64 = (0..).zip(&graph.fields).map(|(site, field)| field * spin(site)).sum();
    -(of_bonds + of_fields + graph.constant)
}

fn bonds(graph: &Graph) -> Vec<(u32, u32, f64)> {
    graph.bonds.iter().map(|bond| (bond.ends[0], bond.ends[1], bond.weight)).collect()
}

fn names(graph: &Graph) -> Vec<String> {
    (0..graph.sites()).map(|site| graph.names.of(site)).collect()
}

#[test]
fn what_networkx_pandas_and_numpy_write_is_read() {
    let forms = [
        "0 1 {'weight': 0.5}\n1 2 {'color': 'red', 'weight': -1.25}\n2 3 {'weight': np.float64(3.0)}\n3 0 {}\n0 2 {'weight': 2}",
        ",source,target,weight\n0,0,1,0.5\n1,1,2,-1.25\n2,2,3,3\n3,3,0,1\n4,0,2,2",
        ",0,1,2\n0,0,1,0.5\n1,1,2,-1.25\n2,2,3,3\n3,3,0,1\n4,0,2,2",
        "0.0e+00 1.0e+00 5.0e-01\n1.0e+00 2.0e+00 -1.25e+00\n2.0e+00 3.0e+00 3.0e+00\n3.0e+00 0.0e+00 1.0e+00\n0.0e+00 2.0e+00 2.0e+00",
        "sep=;\nSource;Target;Type;Weight\n;;;kg\n1;2;Undirected;0,5\n2;3;;-1,25 # a note\n3;4;x;3\n4;1;x;1\n1;3;x;2",
        "```csv\n1,2,0.5\n2,3,-1.25\n3,4,3\n4,1,1\n1,3,2\n```",
    ];
    forms.iter().for_each(|form| assert_eq!(bonds(graph(form)), BONDS, "{form}"));
}

#[test]
fn sites_keep_their_names_with_numbers_in_rising_order() {
    assert_eq!(names(graph("900 10\n10 -3\n-3 900\n10 7")), ["-3", "7", "10", "900"]);
    assert_eq!(names(graph("010 007\n007 9\n9 010")), ["007", "9", "010"]);
    assert_eq!(
        names(graph("from,to\n\"Lee, \"\"B\"\"\",New York\nRoom #2,New York")),
        ["Lee, \"B\"", "New York", "Room #2"]
    );
    assert_eq!(names(graph("Zoe\u{308} a\na b\nb Zoë")), ["Zoe\u{308}", "a", "b"]);
    assert_eq!(names(graph("p edge 3 1\ne 1 2")), ["1", "2", "3"]);
    assert_eq!(names(graph("u v\nv w\nw u")), ["u", "v", "w"]);
    assert_eq!(names(graph("source target\na b\nc d")), ["a", "b", "c", "d"]);
}

#[test]
fn one_line_says_what_was_read() {
    let cases = [
        ("p edge 4 5\ne 1 2\ne 2 1\ne 2 3\ne 3 2\ne 3 3", "DIMACS: 4 sites, 2 bonds, 1 loop dropped, 2 repeats merged"),
        ("3 3\n1 2 1\n2 1 -1\n2 3 4", "Rudy: 3 sites, 1 bond, 1 repeat added up, 1 bond of weight 0 dropped"),
        (TANGLE, "dimod's COO of spins: 5 sites, 4 bonds, 3 fields; its energy is H at J = 1"),
        (
            "u v\nAnn bob\nBob Ann",
            "an edge list: 3 sites, 2 bonds; line 1 is its header; `bob` and `Bob` are taken as two sites",
        ),
    ];
    cases.iter().for_each(|(text, reading)| assert_eq!(graph(text).reading, *reading));
}

#[test]
fn a_faulty_or_ambiguous_graph_is_refused_with_its_line_and_the_cause() {
    let cases = [
        ("4 3\n1 2 1\n2 3 1", "data:1: this promises 3 bonds, and the file lists 2; is it cut short?"),
        ("4 2\n1 2 1\n2 3", "data:3: expected `SITE SITE WEIGHT`"),
        ("4 9\n1 2\n2 3", "data:1: this promises 9 bonds"),
        ("4 1\n1 5 1", "data:2: `1 5 1` names a site that is not among the 4"),
        ("4 2\n0 1 1\n1 4 1", "data:3: line 2 names site 0 and line 3 site 4"),
        ("3 2\n1 1 -4\n1 2 3", "data:2: a site is paired with itself, so the file could be a QUBO"),
        ("4000000000 1\n1 2 1", "data:1: this claims 4000000000 sites"),
        ("p edge 5 4000000000\ne 1 2", "data:1: this claims 5 sites and 4000000000 bonds"),
        ("p edge 3 2\ne 1 2", "data:1: this promises 2 bonds"),
        ("e 1 2\ne 2 3", "data:1: this looks like DIMACS"),
        ("1 2 1\n2 3 inf", "data:2: `inf` is not finite"),
        ("1 2 1\n2 3 1e31", "data:2: `1e31` is beyond"),
        ("1 2 1\n2 1 3", "data:2: the bond of 1 and 2 has weight 3 here and 1 on line 1"),
        ("1 2 1\n2 3 1\n3 4", "data:3: expected two sites and a weight"),
        (",2,1\n2,3,1\n3,4,1", "data:1: expected two sites and a weight"),
        ("1,2\n2,3\n#N/A,4\n4,5", "data:3: `#N/A` is not a number"),
        ("0.5 1 2\n1.5 2 3", "data:1: `0.5` is a fraction"),
        ("1;2;1,500\n2;3;2", "data:1: `1,500` could be 1.5 or 1500"),
        ("1,2,0,5\n2,3,1,5", "data:1: expected two sites and perhaps a weight"),
        ("Left Right\nAnn Bob\nBob Eve", "data:1: `Left Right` could be a header"),
        ("source,target\n\"Ann,Bob", "data:2: a quotation mark is not closed"),
        ("source,target", "data:1: no bonds follow"),
        ("# vartype=INTEGER\n0 1 1", "data:1: the vartype must be"),
        (
            "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 1",
            "data:3: the bond of 1 and 2 is listed only one way",
        ),
        ("1 1\n2 2", "data:2: `2 2` names a site that is not among the 1 of line 1"),
        ("0 0\n1 1", "data: the graph has no bond"),
        ("1 2\n2\0 3\n3 4\n4 5", "data: this is not text"),
    ];
    for (text, message) in cases {
        let error = read(text).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().starts_with(message), "{text}: {error}");
    }
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn a_graph_is_the_same_in_any_format_however_it_was_saved(form in prop::sample::select(FORMS.to_vec()), saving in any_saving()) {
        let graph = read(saving.apply(form));
        prop_assert_eq!(graph.map(|graph| (graph.sites(), bonds(&graph))), Ok((4, BONDS.to_vec())));
    }
}
