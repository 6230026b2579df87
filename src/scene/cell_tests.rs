//! Cells, weights and harmonics as scenes and `--set` give them.

use super::Scene;
use crate::testing::magnets::{ANISOTROPIC, CHAIN, solved};
use crate::testing::model;

fn refusal(model: &str) -> String {
    format!("(model: {model})").parse::<Scene>().unwrap_err().to_string()
}

#[test]
fn every_magnet_is_written_as_it_reads() {
    let named = "Clock(size: 12, shells: [1, 0, -0.5], wave_vectors: [(0.25, 0), (0, 0.25)])".to_owned();
    for text in solved().map(|row| row.0).into_iter().chain([named]) {
        let scene = Scene::new(model(&text));
        assert_eq!(scene.to_ron().unwrap().parse::<Scene>().unwrap(), scene, "{text}");
    }
    assert_eq!(model("Clock(shells: [1], harmonics: [1])"), model("Clock()"));
    assert_eq!(model("Ising(lattice: cell(axes: [(1,)], sites: [(0)]))"), model(&format!("Ising({CHAIN})")));
}

#[test]
fn a_bad_cell_gets_its_line_its_cause_and_its_mend() {
    let square = "axes: [(1, 0), (0, 1)], sites: [(0, 0), (0.5, 0.5)]";
    let cases = [
        (format!("{square}, bonds: [(0, 1, (1, 0)),\n(0, 1, (1, 0), 2)]"), "listed twice; keep one"),
        (format!("{square}, bonds: [(0, 1, (1, 0)),\n(1, 0, (-1, 0))]"), "from its other end; a bond acts both ways"),
        (format!("{square}, bonds: [\n(1, 2, (0, 0))]"), "there is no site 2; sites count from 0"),
        (format!("{square}, bonds: [\n(1, 1, (0, 0))]"), "joins site 1 to itself; give it"),
        (format!("{square}, bonds: [\n(0, 1, (5, 0))]"), "must be from -4 to 4, not 5"),
        (format!("{square}, bonds: [\n(0, 1, (0, 0, 1))]"), "has 2 axes, so this takes 2 numbers, not 3"),
        (format!("{square}, bonds: [\n(0, 1)]"), "a bond is (from, to, offset)"),
        (format!("{square}, bonds: [\n(0, 1, (0, 0), \"a,b\")]"), "rename it"),
        (format!("{square},\nshells: [1]"), "move it out of `Cell(…)`"),
        ("axes:\n[(1, 1), (2, 2.01)], sites: [(0, 0)]".to_owned(), "the cell is flat; choose axes"),
        ("axes: [(1, 0), (0, 1)], sites: [(0, 0),\n(1, 0)]".to_owned(), "site 1 stands on site 0"),
        ("axes: [(1, 0), (0, 1)], sites: [\n(0,5, 0,5)]".to_owned(), "fractions of the axes"),
    ];
    for (cell, words) in cases {
        let refusal = refusal(&format!("Ising(lattice: Cell({cell}))"));
        assert!(refusal.starts_with("scene:2:") && refusal.contains(words), "{refusal}");
    }
}

#[test]
fn weights_that_do_not_fit_the_model_are_refused() {
    let cases = [
        (
            "Ising(shells: [1, 1, 1],\nsize: (8, 2))".to_owned(),
            "scene:2:7: at size 8×2, a bond with the offset (0, 2) wraps",
        ),
        (format!("Ising({ANISOTROPIC})"), "the weight `y` has no value"),
        (format!(r#"Ising({ANISOTROPIC}, weights: {{"y": 1, "z": 2}})"#), "unknown weight `z`; did you mean `y`?"),
        (format!(r#"Ising({ANISOTROPIC}, weights: {{"y": 1, "y": 2}})"#), "given twice"),
        (format!(r#"Ising({ANISOTROPIC}, weights: {{"y": 1}}, shells: [1, 2])"#), "this cell lists its bonds"),
        (format!("Ising({CHAIN}, shells: [1, 1, 1, 1, 1])"), "shell 5 reaches further than 4 cells; give at most 4"),
        ("Ising(lattice: Cell(axes: [(1, 0), (0.5, 0.86)], sites: [(0, 0)]))".to_owned(), "may be one shell or two"),
        ("Ising(shells: [])".to_owned(), "shells lists 1 to 12 weights"),
        ("Ising(graph: [(1, 2)], shells: [1, 2])".to_owned(), "a graph has its own sites and bonds"),
        ("Potts(harmonics: [1, 1])".to_owned(), "a Potts spin has no angle"),
    ];
    for (text, words) in cases {
        assert!(refusal(&text).contains(words), "{}", refusal(&text));
    }
}

#[test]
fn set_takes_one_shell_one_harmonic_or_one_named_weight() {
    let with = |text: &str, assignments: &[&str]| {
        let mut scene = Scene::new(model(text));
        scene.assign(&assignments.iter().map(ToString::to_string).collect::<Vec<_>>()).unwrap();
        scene.model
    };
    assert_eq!(
        with("Clock()", &["shell3=-0.5", "harmonic2=0.7"]),
        model("Clock(shells: [1, 0, -0.5], harmonics: [1, 0.7])")
    );
    assert_eq!(
        with("Clock()", &["shell2=3", "shells=[2, 1]", "lattice=Kagome"]),
        model("Clock(lattice: Kagome, shells: [2, 3])")
    );
    let anisotropic = |weight: f64| format!(r#"Ising({ANISOTROPIC}, weights: {{"y": {weight}}})"#);
    assert_eq!(with(&anisotropic(0.5), &["weights.y=-2"]), model(&anisotropic(-2.0)));
}
