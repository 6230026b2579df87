//! Tables with no mark of their own, and the marked formats of text.

use super::{Format, ReadOptions, as_format, assert_is_refused, described, energy, names, read, read_with};

/// A file, and its bonds.
pub(super) const READ: [(&str, &str); 34] = [
    // Matrices with names, from R and from pandas.
    (
        "\"\",\"V1\",\"V2\",\"V3\",\"V4\"\n\"1\",0,2,0,0\n\"2\",2,0,3,0\n\"3\",0,3,0,4\n\"4\",0,0,4,0",
        "1 2 2, 2 3 3, 3 4 4",
    ),
    ("\"X7\" \"New.York\"\n\"7\" 0 5\n\"New York\" 5 0", "7 New York 5"),
    (",u,v,#w\nu,0.0,2.0,0.0\nv,2.0,0.0,3.0\n#w,0.0,3.0,0.0", "u v 2, v #w 3"),
    ("0 0.5 0\n0.5 0 2\n0 2 0", "0 1 0.5, 1 2 2"),
    // Squares that are no matrices.
    ("1 2\n2 3", "1 2 1, 2 3 1"),
    ("1 2 3\n2 3 4\n3 4 5.5", "1 2 3, 2 3 4, 3 4 5.5"),
    // Numbers of rows, and first sites that count by nature.
    ("\"from\" \"to\"\n\"1\" 15 16\n\"2\" 16 17", "15 16 1, 16 17 1"),
    ("\"x\" \"y\"\n\"1\" \"p\" \"q\"\n\"4\" \"q\" \"r\"", "p q 1, q r 1"),
    ("index,x,y\n1,15,16\n2,16,17\n3,15,17", "15 16 1, 15 17 1, 16 17 1"),
    ("a,b,w\n1,5,6\n2,6,7", "1 5 6, 2 6 7"),
    ("0 1 5\n1 2 3\n2 0 7", "0 1 5, 0 2 7, 1 2 3"),
    ("source,target\n1,2,0.5\n2,3,4", "1 2 0.5, 2 3 4"),
    ("0,1,2\n1,7,1\n7,0,1", "0 1 2, 0 7 1, 1 7 1"),
    // Names that look like comments, separators or numbers.
    ("from,to\nx,#y\n#y,z\nz,x", "x #y 1, x z 1, #y z 1"),
    ("from,to\n#x,#y\nz,#x", "#x #y 1, #x z 1"),
    ("from,to\nRoom # 7,Room # 8\nRoom # 8,Hall", "Room # 7 Room # 8 1, Room # 8 Hall 1"),
    ("x|1,y|2\ny|2,z|3", "x|1 y|2 1, y|2 z|3 1"),
    ("Room 1,Room 2\nRoom 2,Room 3", "Room 1 Room 2 1, Room 2 Room 3 1"),
    ("from,to\n+31,31\n31,1.000.000\n031,1.5", "+31 31 1, 31 1.000.000 1, 031 1.5 1"),
    ("from,to\n1,2.0\n2,3.0", "1 2 1, 2 3 1"),
    ("from,to\n\"x \",x\nx,y", "x  x 1, x y 1"),
    // Comments that look like bonds.
    ("1 2\n#2 9\n# 2 8\n2 3 # a note", "1 2 1, 2 3 1"),
    ("x,y\n# x,z\ny,z", "x y 1, y z 1"),
    ("# FromNodeId\tToNodeId\n5\t6\n6\t7", "5 6 1, 6 7 1"),
    // What networkx writes.
    ("5 6 {'K': 4}\n6 7 {'K': -3}", "5 6 4, 6 7 -3"),
    ("5 6 {'note': 'weight: 9, }', 'J': np.int64(2)}\n6 7 {}", "5 6 2, 6 7 1"),
    ("(1, 1) (1, 2) {}\n(1, 2) (2, 2) {'weight': 3}", "(1, 1) (1, 2) 1, (1, 2) (2, 2) 3"),
    ("#make.py\n# GMT Mon Jan  5 10:00:00 2026\n# \n1 2 3\n2\n3", "1 2 1, 1 3 1"),
    ("x y z w\ny z\nz\nw", "x y 1, x z 1, x w 1, y z 1"),
    // Sites with no bond.
    ("5 6\n9\n6 7", "5 6 1, 6 7 1"),
    ("source,target,weight\nalone,,\nx,y,2", "x y 2"),
    // Matrix Market.
    ("%%MatrixMarket matrix coordinate unsigned-integer symmetric\n3 3 2\n2 1 4\n3 2 5", "1 2 4, 2 3 5"),
    ("%%MatrixMarket matrix coordinate pattern general\n2 2 2\n2 1\n1 2", "1 2 1"),
    ("source,target,type\nx,y,road\ny,z,rail", "x y 1, y z 1"),
];

#[test]
fn a_table_with_one_reading_is_read_so() {
    for (text, bonds) in READ {
        assert_eq!(read(text).as_ref().map(described).map_err(ToString::to_string), Ok(bonds.to_owned()), "{text}");
    }
    assert_eq!(names(&read("5 6\n9\n6 7").unwrap()), ["5", "6", "7", "9"]);
}

fn with_header(header: bool) -> ReadOptions {
    ReadOptions { header: Some(header), ..ReadOptions::default() }
}

fn with_weights(name: &str) -> ReadOptions {
    ReadOptions { weight_from: Some(name.to_owned()), ..ReadOptions::default() }
}

#[test]
fn a_table_with_two_readings_is_refused_with_the_settings_that_pick_each() {
    let format = |format: Format, bonds| (format.setting(), as_format(format), bonds);
    let header = |header: bool, bonds| (format!("header: {header}"), with_header(header), bonds);
    let weights = |name: &str, bonds| (format!("weight_from: {name:?}"), with_weights(name), bonds);
    let repeated = "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n2 1 3\n2 1 3";
    let cases = [
        ("0 2 2\n2 0 2\n2 2 0", [format(Format::Matrix, "0 1 2, 0 2 2, 1 2 2"), format(Format::EdgeList, "0 2 2")]),
        ("0,1,2\n15,16,4\n16,17,4", [header(true, "15 16 4, 16 17 4"), header(false, "0 1 2, 15 16 4, 16 17 4")]),
        ("3 2\n1 2\n1 3", [format(Format::Rudy, "1 2 1, 1 3 1"), format(Format::EdgeList, "1 2 1, 1 3 1, 2 3 1")]),
        ("3 2\n10 20\n20 30", [header(true, "10 20 1, 20 30 1"), format(Format::EdgeList, "2 3 1, 10 20 1, 20 30 1")]),
        (
            "0,15,16\n1,16,17",
            [format(Format::NumberedEdgeList, "15 16 1, 16 17 1"), format(Format::EdgeList, "0 15 16, 1 16 17")],
        ),
        (
            "7 8 9\n8 7 9\n9 8 7",
            [format(Format::AdjacencyList, "7 8 1, 7 9 1, 8 9 1"), format(Format::EdgeList, "7 8 9, 8 9 7")],
        ),
        ("5 5 0.5\n5 6 2", [format(Format::Spins, "5 6 -2"), format(Format::EdgeList, "5 6 2")]),
        ("source,target\nx,source", [header(true, "x source 1"), header(false, "source target 1, source x 1")]),
        ("u,v,cost,length\nx,y,2,3", [weights("length", "x y 3"), weights("", "x y 1")]),
        (repeated, [format(Format::Matrix, "1 2 6"), format(Format::EdgeList, "1 2 3")]),
    ];
    for (text, readings) in cases {
        for (setting, options, bonds) in readings {
            assert_is_refused(text, &[&format!("`{setting}`")]);
            assert_eq!(
                read_with(text, &options).as_ref().map(described),
                Ok(bonds.to_owned()),
                "{text} with {setting}"
            );
        }
    }
}

#[test]
fn a_separator_within_names_does_not_hide_an_adjacency_list() {
    let text = "x y b;2\ny b;2\nb;2";
    assert_is_refused(text, &["`format: AdjacencyList`", "`format: EdgeList`"]);
    assert_eq!(described(&read_with(text, &as_format(Format::AdjacencyList)).unwrap()), "x y 1, x b;2 1, y b;2 1");
}

#[test]
fn a_first_bond_with_a_separator_in_a_name_is_not_taken_for_a_title() {
    for text in ["Lee, B,x,-1\nx,y,1\ny,z,2", "Lee, B,x\nx,y\ny,z", "Lee, B,7,-1\n7,8,0.5\n8,9,2"] {
        assert_is_refused(text, &["data:1:", "quotation marks"]);
    }
}

#[test]
fn marks_in_the_names_of_a_very_short_list_do_not_make_it_another_graph() {
    assert_is_refused("source,target,J\n#c,x,-1\n7,8,-1", &["data:2:", "could be a comment"]);
    assert_is_refused("0,a,b|1\n1,c,b|1", &["data:2:", "`b|1` is not a number"]);
}

#[test]
fn what_could_be_a_name_or_something_else_is_refused_until_the_format_is_given() {
    let cases = [
        ("from,to\n#hub,x\nx,y", "#hub x 1, x y 1"),
        ("from,to\nRoom,x\nx,Room # 2", "Room x 1, x Room # 2 1"),
        ("1 2\n1.0 3", "1 2 1, 1.0 3 1"),
        ("1 2\n2 3\n3 x", "1 2 1, 2 3 1, 3 x 1"),
        ("0.5 7\n7 8", "0.5 7 1, 7 8 1"),
    ];
    for (text, bonds) in cases {
        assert_is_refused(text, &["`format: EdgeList`"]);
        assert_eq!(described(&read_with(text, &as_format(Format::EdgeList)).unwrap()), bonds);
    }
}

#[test]
fn no_line_of_data_is_skipped() {
    let cases = [
        ("New York Boston\nBoston Salem\nSalem Lowell", "data:1: expected two sites"),
        ("x y\ny Room # 1", "data:2: expected two sites"),
        ("x,y\ny,z\nz;x", "data:3: expected two sites"),
        ("1 2 4\n2 3 4\n3", "data:3: expected two sites and a weight"),
        ("source,target,type\nx,y,road\nx,z,road\ny,z,rail,9", "data:4: expected two sites"),
        ("e 1 2\np edge 3 1\ne 2 3", "data:1: `e 1 2` looks like data"),
        ("p edge 2 1\ne 1 2\np edge 2 1\ne 1 2", "data:3: this line names a format, and so does another"),
        (",x,y\ny,0,1\nx,1,0", "the row `y` meets the column `x`"),
        ("p qubo 0 3 1 2\n0 0 1\n0 1 1", "data:1: this promises 1 terms on the diagonal and 2 off it"),
        ("p qubo 0 2 0 1\n1 2 1", "data:2: `1 2 1` names a bit outside"),
        (",x,y\nx,0,n/a\ny,1,0", "data:2: `n/a` is not a number"),
        ("1 2\n2 3\n3 4\nnan 4", "data:4: `nan` is not a number, as the other sites are"),
        ("5 6 {'weight': None}", "data:1: `weight` is `None`"),
        ("x|1,y|2\nz|3,w|4", "could be parted by"),
    ];
    cases.iter().for_each(|(text, message)| assert_is_refused(text, &[message]));
}

#[test]
fn the_note_names_all_that_is_not_used() {
    let text = "Roads\n# of 1990\nid,source,target,weight,kind\n1,x,y,2,rail\n# shut\n\n2,y,z,3,road\n3,far,,,";
    assert_eq!(
        read(text).unwrap().reading,
        "an edge list: 4 sites, 2 bonds; line 3 is its header; the columns `id` and `kind` are not used; line 1 (`Roads`) \
         skipped above the data; comments on lines 2 and 5; no bond at `far`"
    );
    assert!(read("0,1,2\n1,7,1\n7,0,1").unwrap().reading.contains("`0,1,2` on line 1 is taken as a bond"));
    assert!(read("5 6 {'J': 2, 'age': 3}").unwrap().reading.contains("the attribute `age` is not used"));
}

#[test]
fn a_setting_that_does_not_apply_is_refused() {
    let cases = [
        ("p edge 2 1\ne 1 2", as_format(Format::Qubo)),
        ("p edge 2 1\ne 1 2", with_header(true)),
        ("# vartype=SPIN\n0 1 1", as_format(Format::Bits)),
        ("2 1\n1 2 5", with_weights("J")),
    ];
    for (text, options) in cases {
        assert!(read_with(text, &options).unwrap_err().to_string().contains("does not apply"), "{text}");
    }
    assert!(
        read_with("u,v,cost\nx,y,2", &with_weights("cots")).unwrap_err().to_string().contains("did you mean `cost`")
    );
}

#[test]
fn a_qubo_has_its_own_energy_in_every_format() {
    let cases = [
        ("c a QUBO\np qubo 0 3 2 2\n0 0 -2\n2 2 1.5\nc pairs\n0 1 6\n1 2 -8", None),
        ("3 4\n1 1 -2\n3 3 1.5\n1 2 3\n2 3 -4", Some(Format::Qubo)),
        ("3 4\n1 1 -2\n3 3 1.5\n1 2 6\n2 3 -8", Some(Format::Bits)),
        ("0 0 -2.000000\n0 1 6.000000\n1 2 -8.000000\n2 2 1.500000", Some(Format::Bits)),
        ("-2 6 0\n0 0 -8\n0 0 1.5", Some(Format::Qubo)),
        ("%%MatrixMarket matrix coordinate real symmetric\n3 3 4\n1 1 -2\n2 1 3\n3 2 -4\n3 3 1.5", Some(Format::Qubo)),
    ];
    for (text, format) in cases {
        let graph = read_with(text, &ReadOptions { format, ..ReadOptions::default() }).unwrap();
        for state in 0..8_u8 {
            let bits = [0, 1, 2].map(|bit| state >> bit & 1);
            let [x, y, z] = bits.map(f64::from);
            assert_eq!(energy(&graph, &bits), -2.0 * x + 1.5 * z + 6.0 * x * y - 8.0 * y * z, "{text}");
        }
    }
    assert_is_refused(cases[1].0, &["`format: Qubo`"]);
    assert_is_refused(cases[3].0, &["`format: Spins`", "`format: Bits`"]);
}

#[test]
fn version_2_is_read_as_it_was_then() {
    let cases = [
        ("from,to\nx,#y\n#y,z\nz,x", "x #y 1, x z 1"),
        ("0 2 2\n2 0 2\n2 2 0", "0 2 2"),
        ("index,x,y\n1,15,16\n2,16,17", "1 15 16, 2 16 17"),
        ("from,to\n+31,32\n31,1.000.000", "31 32 1, 31 1000000 1"),
        ("5 6 {'K': 4}", "5 6 1"),
        ("p qubo 0 2 1 1\n0 0 -1\n0 1 3", "0 1 3"),
    ];
    for (text, bonds) in cases {
        assert_eq!(described(&read_with(text, &as_format(Format::Version2)).unwrap()), bonds);
    }
    for form in &super::FORMS[..11] {
        assert_eq!(read(form), read_with(form, &as_format(Format::Version2)), "{form}");
    }
}
