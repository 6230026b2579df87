use proptest::prelude::*;

use super::{Graph, Layout, ReadOptions, read};
use crate::model::exact::Exact;
use crate::testing::{
    TANGLE, any_saving, enumerate, expectation, file, graph, model, mutated, on_graph, random_bonds, seeded,
};

const BONDS: [(u32, u32, f64); 5] = [(0, 1, 0.5), (0, 2, 2.0), (0, 3, 1.0), (1, 2, -1.25), (2, 3, 3.0)];
/// One graph, as each format has it.
const FORMS: [&str; 11] = [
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
];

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
    assert_eq!(names(graph("Zoe\u{308} a\na b\nb Zoë")), ["Zoë", "a", "b"]);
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
            "an edge list: 3 sites, 2 bonds; 1 row above the bonds skipped; `bob` and `Bob` are taken as two sites",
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
        ("3 2\n1 1 -4\n1 2 3", "data:2: a site is paired with itself, so this may be a QUBO"),
        ("3 2\n1 2\n1 3", "data:1: this could be a bond, or the numbers of sites and bonds"),
        ("4000000000 1\n1 2 1", "data:1: this claims 4000000000 sites"),
        ("p edge 5 4000000000\ne 1 2", "data:1: this claims 5 sites and 4000000000 bonds"),
        ("p edge 3 2\ne 1 2", "data:1: this promises 2 bonds"),
        ("e 1 2\ne 2 3", "data:1: this looks like DIMACS"),
        ("1 2 1\n2 3 inf", "data:2: `inf` is not finite"),
        ("1 2 1\n2 3 1e31", "data:2: `1e31` is beyond"),
        ("1 2 1\n2 1 3", "data:2: the bond of 1 and 2 has weight 3 here and 1 on line 1"),
        ("1 2 1\n2 3 1\n3 4", "data:3: expected two sites and a weight"),
        (",2,1\n2,3,1\n3,4,1", "data:2: expected two sites as"),
        ("1,2\n2,3\n#N/A,4\n4,5", "data:3: `#N/A` is not a number"),
        ("0.5 1 2\n1.5 2 3", "data:1: `0.5` is a fraction"),
        ("1;2;1,500\n2;3;2", "data:1: `1,500` could be 1.5 or 1500"),
        ("1,2,0,5\n2,3,1,5", "data:1: expected two sites and perhaps a weight"),
        ("Left Right\nAnn Bob\nBob Eve", "data:1: `Left Right` could be a header"),
        ("source,target\n\"Ann,Bob", "data:2: a quotation mark is not closed"),
        ("source,target", "data:1: no bonds follow"),
        ("# vartype=INTEGER\n0 1 1", "data:1: the vartype must be"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 1", "data:3: the matrix is not symmetric"),
        ("1 1\n2 2", "data: the graph has no bond"),
        ("1 2\n2\0 3\n3 4\n4 5", "data: this is not text"),
    ];
    for (text, message) in cases {
        let error = read::read(&file(text), &ReadOptions::default()).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().starts_with(message), "{text}: {error}");
    }
}

#[test]
fn a_model_from_dimod_has_dimods_energy_for_spins_and_for_bits() {
    let terms = [(0, 0, 0.5), (2, 2, -1.5), (0, 1, 2.0), (2, 1, -0.75), (1, 0, 0.25)];
    let rows: Vec<_> = terms.iter().map(|(i, j, bias)| format!("{i} {j} {bias}")).collect();
    for (vartype, variables) in [("SPIN", [1.0, -1.0]), ("BINARY", [0.0, 1.0])] {
        let model = on_graph("Ising(T: 0.7)", &format!("# vartype={vartype}\n{}", rows.join("\n")));
        let states = enumerate(&model);
        for (spins, _) in &states {
            let value = |site: usize| variables[usize::from(spins[site])];
            let theirs: f64 =
                terms.iter().map(|&(i, j, bias)| bias * value(i) * if i == j { 1.0 } else { value(j) }).sum();
            assert!((3.0 * model.energy(spins) - theirs).abs() < 1e-12, "{vartype}: {spins:?}");
            assert!((-0.7 * model.target().log_density(&model.point(spins)) - theirs).abs() < 1e-12);
        }
        assert!((Exact::of(&model).energy.unwrap() - expectation(&states, |spins| model.energy(spins))).abs() < 1e-12);
    }
}

#[test]
fn a_lattice_written_out_as_a_graph_has_the_same_exact_answers() {
    let lattice = model("Clock(lattice: Triangular, size: (3, 4), q: 5, T: 1.5, h: 0.2, spread: 0.5)");
    let rows: Vec<_> =
        lattice.lattice().unwrap().adjacency().bonds().map(|(i, j, weight)| format!("{i} {j} {weight}")).collect();
    let [ours, theirs] =
        [on_graph("Clock(q: 5, T: 1.5, h: 0.2)", &rows.join("\n")), lattice].map(|model| Exact::of(&model));
    assert!((ours.energy.unwrap() - theirs.energy.unwrap()).abs() < 1e-10);
    assert!((ours.entropy.unwrap() - theirs.entropy.unwrap()).abs() < 1e-10);
}

#[test]
fn weights_of_very_different_sizes_all_count() {
    let model = on_graph("Ising()", "1 2 1e9\n2 3 1e-4");
    assert!((3.0 * (model.energy(&[0, 0, 1]) - model.energy(&[0, 0, 0])) / 2e-4 - 1.0).abs() < 0.01);
}

#[test]
fn a_layout_keeps_sites_apart_and_bonded_ones_near_and_a_large_graph_gets_a_grid() {
    let ring = |sites: usize| {
        graph(&(0..sites).map(|site| format!("{site} {} 1", (site + 1) % sites)).collect::<Vec<_>>().join("\n"))
    };
    let layout = ring(40).layout();
    let distance =
        |a: usize, b: usize| (layout.point(a)[0] - layout.point(b)[0]).hypot(layout.point(a)[1] - layout.point(b)[1]);
    assert!((0..40).all(|a| (0..a).all(|b| distance(a, b) > 1.0)));
    assert!((0..20).all(|site| 4.0 * distance(site, site + 1) < distance(site, site + 20)));
    assert!(matches!(ring(3000).layout(), Layout::Grid { columns: 55, rows: 55 }));
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn a_graph_is_the_same_in_any_format_however_it_was_saved(form in prop::sample::select(FORMS.to_vec()), saving in any_saving()) {
        let graph = read::read(&file(saving.apply(form)), &ReadOptions::default());
        prop_assert_eq!(graph.map(|graph| (graph.sites(), bonds(&graph))), Ok((4, BONDS.to_vec())));
    }

    #[test]
    fn a_damaged_file_is_refused_or_gives_a_whole_graph(
        bytes in prop::sample::select(FORMS.to_vec()).prop_flat_map(|form| mutated(form.into())),
    ) {
        match read::read(&file(bytes), &ReadOptions::default()) {
            Ok(graph) => prop_assert!(bonds(&graph).iter().all(|&(i, j, w)| i < j && (j as usize) < graph.sites() && w.is_finite())),
            Err(error) => prop_assert!(error.to_string().starts_with("data:")),
        }
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn colours_part_all_neighbours_and_are_two_wherever_two_will_do(sites in 3..60_usize, count in 0..300_usize, seed: u64, is_even: bool) {
        let rows = random_bonds(sites, count, seed).into_iter().map(|(i, j)| if is_even { (2 * i, 2 * j + 1) } else { (i, j) });
        let model = on_graph("Ising()", &rows.map(|(i, j)| format!("{i} {j} 0.5")).collect::<Vec<_>>().join("\n"));
        let (graph, adjacency) = (model.graph().unwrap(), model.lattice().unwrap().adjacency());
        prop_assert!(adjacency.bonds().all(|(i, j, _)| graph.colouring.colours[i] != graph.colouring.colours[j]));
        prop_assert!(!is_even || model.lattice().unwrap().is_bipartite());
        prop_assert!(adjacency.bonds().all(|(i, j, w)| adjacency.neighbours(j).any(|found| found == (i, w))));
        prop_assert_eq!((0..graph.sites()).map(|site| adjacency.links(site).len()).sum::<usize>(), 2 * graph.bonds.len());
    }
}

#[test]
fn sites_listed_in_a_scene_keep_their_numbers_and_their_order() {
    let rows = [vec![20.0, 3.0, 1.234], vec![3.0, 10.0, -1.0]];
    let graph = super::Graph::from_rows(&rows, "bond").unwrap();
    assert_eq!([0, 1, 2].map(|site| graph.names.of(site)), ["3", "10", "20"]);
    let bonds: Vec<_> = graph.bonds.iter().map(|bond| (bond.ends, bond.weight)).collect();
    assert_eq!(bonds, [([0, 1], -1.0), ([0, 2], 1.234)]);
}

#[test]
fn a_faulty_bond_in_a_scene_is_named_by_its_number() {
    let cases = [
        (vec![vec![1.0, 2.0], vec![2.0, 3.0, 0.5]], "bond:2: give a weight to every bond"),
        (vec![vec![1.0]], "bond:1: expected two sites"),
        (vec![vec![1.0, 2.0, 1.0], vec![2.0, 0.5, 3.0]], "bond:2: 0.5 is a fraction"),
        (vec![], "has no bond"),
    ];
    for (rows, wanted) in cases {
        let message = super::Graph::from_rows(&rows, "bond").unwrap_err().to_string();
        assert!(message.contains(wanted), "{message}");
    }
}
