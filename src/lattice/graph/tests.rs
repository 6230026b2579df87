use proptest::prelude::*;

use super::Layout;
use crate::model::exact::Exact;
use crate::testing::{enumerate, expectation, graph, model, on_graph, random_bonds, seeded};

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
