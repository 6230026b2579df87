//! Graphs and quadratics from files.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use super::{rows, samplers, spinscope, succeed, text};

/// A ring of five, whose largest cut leaves out its weakest bond.
const RING: &str = "source,target,weight\n=1+1,<b>,2\n<b>,\"Lee, B\",3\n\"Lee, B\",007,1\n007,Zoë,4\nZoë,=1+1,5\n";
const SCENE: &str = r#"(model: Ising(graph: "data/ring.csv", coupling: -1, temperature: 4), samplers: [HeatBath], run: (burn_in: 10, draws: 2000))"#;

fn project() -> tempfile::TempDir {
    let folder = tempfile::tempdir().expect("a folder");
    fs::create_dir_all(folder.path().join("project/data")).expect("a folder");
    write(folder.path(), "project/data/ring.csv", RING);
    write(folder.path(), "project/ring.ron", SCENE);
    folder
}

fn write(folder: &Path, name: &str, contents: &str) {
    fs::write(folder.join(name), contents).expect("a file");
}

fn read(folder: &Path, name: &str) -> String {
    fs::read_to_string(folder.join(name)).expect("a file")
}

fn parsed(folder: &Path, arguments: &str) -> Value {
    serde_json::from_str(&succeed(folder, arguments)).expect("JSON")
}

#[test]
fn anneal_gives_the_cut_of_a_bare_graph_and_keeps_its_names_as_text() {
    let folder = project();
    let output =
        spinscope(folder.path(), "anneal project/data/ring.csv --seconds 0.05 --json --out best").output().unwrap();
    assert!(text(&output.stderr).starts_with("note: read ring.csv as an edge list: 5 sites, 5 bonds;"));
    let found: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((&found["energy"], &found["cut"]), (&json!(-13.0), &json!(14.0)));
    assert_eq!(found["names"], json!(["=1+1", "<b>", "Lee, B", "007", "Zoë"]));
    assert!([json!([0, 1, 0, 0, 1]), json!([1, 0, 1, 1, 0])].contains(&found["values"]));

    let sites: Vec<_> =
        rows(&read(folder.path(), "best/lowest.csv")).into_iter().map(|row| row["site"].clone()).collect();
    assert_eq!(sites, ["'=1+1", "<b>", "Lee, B", "007", "Zoë"]);
    succeed(folder.path(), "render project/ring.ron --out ring.svg");
    assert!(read(folder.path(), "ring.svg").contains("<title>&lt;b&gt;</title>"));

    let coloured = parsed(folder.path(), "anneal project/data/ring.csv --colours 3 --json");
    assert_eq!(
        (&coloured["energy"], &coloured["conflicts"], &coloured["proved_lowest"]),
        (&json!(0.0), &json!(0), &json!(true))
    );
}

#[test]
fn a_scene_finds_its_file_from_any_folder_and_wherever_it_is_saved() {
    let folder = project();
    let exact = parsed(folder.path(), "run project/ring.ron --json --out project/results")["exact"].clone();
    write(folder.path(), "tuned.ron", &succeed(&folder.path().join("project"), "tune ring.ron"));
    assert_eq!(parsed(folder.path(), "run tuned.ron --json")["exact"], exact);
    assert_eq!(rows(&read(folder.path(), "project/results/bonds.csv"))[0]["to"], "<b>");

    fs::rename(folder.path().join("project"), folder.path().join("moved")).unwrap();
    assert_eq!(parsed(folder.path(), "run moved/results/scene-as-run.ron --json")["exact"], exact);
    let set = "run default --sampler heat-bath --set graph=moved/data/ring.csv --set q=2 --set J=-1 --set T=4 --json";
    assert_eq!(parsed(folder.path(), set)["exact"], exact);
}

#[test]
fn a_saved_state_goes_on_when_its_files_are_gone() {
    let folder = project();
    write(folder.path(), "project/data/p.csv", "2;-0,5\n-0,5;1");
    write(folder.path(), "project/data/mu.csv", "0.5\n-1");
    write(
        folder.path(),
        "project/p.ron",
        r#"(model: Quadratic(covariance: "data/p.csv", mean: "data/mu.csv", values: (-3, 3)))"#,
    );
    let energy = |arguments: &str| {
        samplers(&succeed(folder.path(), &format!("{arguments} --draws 4000 --json")))[0]["energy"]["mean"].clone()
    };
    let wanted = ["ring", "p"].map(|name| {
        succeed(folder.path(), &format!("run project/{name}.ron --draws 1000 --save-state {name}.state"));
        energy(&format!("run project/{name}.ron"))
    });

    fs::remove_dir_all(folder.path().join("project")).unwrap();
    for (name, wanted) in ["ring", "p"].into_iter().zip(wanted) {
        assert_eq!(energy(&format!("run {name}.state --out {name}")), wanted);
        assert_eq!(energy(&format!("run {name}/scene-as-run.ron")), wanted);
    }
}

#[test]
fn a_sweep_keeps_its_points_until_its_file_changes() {
    let folder = project();
    let sweep = || rows(&succeed(folder.path(), "sweep project/ring.ron --temperatures 3,5 --tempering --out phases"));
    let count = || folder.path().join("phases/points").read_dir().unwrap().count();
    let first = sweep();
    assert_eq!((sweep(), count(), first[0]["lattice"].as_str()), (first.clone(), 1, "Graph"));

    write(folder.path(), "project/data/ring.csv", &RING.replace(",5\n", ",9\n"));
    let second = sweep();
    assert!(second[0]["exact_energy"] != first[0]["exact_energy"] && second[0]["energy"] != first[0]["energy"]);
    assert!(count() == 2 && folder.path().join("phases/earlier-1/sweep.csv").exists());
}

#[test]
fn what_does_not_fit_a_graph_or_a_quadratic_is_refused_with_the_mend() {
    let folder = project();
    write(folder.path(), "bits.coo", "# vartype=BINARY\n0 1 1");
    let models = [
        (r#"Ising(graph: "lost.txt")"#, "cannot read lost.txt"),
        (r#"Ising(graph: "project")"#, "project is not a file"),
        (r#"Ising(graph: "bits.coo", size: 4)"#, "leave size out"),
        (r#"Ising(graph: "bits.coo", lattice: Cubic)"#, "keep one"),
        (r#"Potts(graph: "bits.coo")"#, "make the model Ising"),
        ("Quadratic()", "either `precision` or `covariance`"),
        ("Quadratic(covariance: [[1, 1], [1, 1]])", "singular or not positive definite"),
        ("Quadratic(precision: [[1, 2], [0, 1]])", "not symmetric"),
        ("Quadratic(precision: [[1]], mean: [1, 2])", "the mean has 2 entries"),
        ("Quadratic(precision: [[1]], values: (0, 300))", "2 to 256 integers"),
    ];
    let refusal = |arguments: &str| {
        let output = spinscope(folder.path(), arguments).output().unwrap();
        assert_eq!(output.status.code(), Some(2), "{arguments}");
        text(&output.stderr)
    };
    for (model, message) in models {
        write(folder.path(), "bad.ron", &format!("(model: {model})"));
        assert!(refusal("run bad.ron").contains(message), "{}", refusal("run bad.ron"));
    }
    assert!(refusal("sweep bits.coo --temperatures 1 --sizes 4").contains("only its own size"));
    assert!(refusal("locate bits.coo").contains("sweep it instead"));
    assert!(refusal("run bits.coo --sampler ncg:tile=4").contains("regular lattice"));
}

#[test]
fn a_file_with_two_readings_is_settled_on_the_command_line_or_in_its_scene_and_stays_so() {
    let folder = project();
    write(folder.path(), "q.sparse", "2 3\n1 1 -3\n2 2 -2\n1 2 2");
    write(folder.path(), "q.ron", r#"(model: Ising(graph: "q.sparse", format: Qubo))"#);
    write(folder.path(), "bare.ron", r#"(model: Ising(graph: "q.sparse"))"#);
    let refused = spinscope(folder.path(), "anneal q.sparse").output().unwrap();
    assert!(refused.status.code() == Some(2) && text(&refused.stderr).contains("`--set format=Qubo`"));

    succeed(folder.path(), "run q.sparse --set format=Qubo --draws 10 --out r --save-state q.state");
    let sources = [
        "q.sparse --set format=Qubo",
        "q.ron",
        "bare.ron --set format=qubo",
        "project/ring.ron --set format=Qubo --set graph=q.sparse --set J=1",
        "r/scene-as-run.ron",
        "q.state",
    ];
    for source in sources {
        assert_eq!(
            parsed(folder.path(), &format!("anneal {source} --seconds 0.01 --json"))["energy"],
            -3.0,
            "{source}"
        );
    }
}

#[test]
fn a_grid_of_tuples_is_no_scene_and_one_site_is_a_graph() {
    let folder = project();
    write(folder.path(), "grid.txt", "(0, 0) (1, 0) {'model': 'x'}\n(1, 0) (1, 1) {}");
    assert_eq!(parsed(folder.path(), "anneal grid.txt --json")["cut"], 2.0);

    write(folder.path(), "one.coo", "# vartype=SPIN\n3 3 2");
    assert_eq!(parsed(folder.path(), "anneal one.coo --json --out best")["energy"], -2.0);
    let names = ["heat-bath", "metropolis", "v-pdhams", "wolff", "swendsen-wang", "tempering", "gwg", "dlmc"];
    let flags = names.map(|name| format!("--sampler {name}")).join(" ");
    for sampler in samplers(&succeed(folder.path(), &format!("run one.coo {flags} --json --out r"))) {
        let [mean, error] = ["mean", "error"].map(|key| sampler["energy"][key].as_f64().unwrap());
        assert!((mean + 2.0 * 1.0_f64.tanh()).abs() < 4.0 * error, "{sampler}");
    }
}

#[test]
fn a_point_that_version_2_stored_is_taken_up_unless_its_file_was_misread() {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/points-v2-graphs");
    for (graph, stored_points) in [("from,to\nx,y\ny,z\nz,x\n", 2), ("from,to\nx,#y\n#y,z\nz,x\n", 3)] {
        let folder = tempfile::tempdir().unwrap();
        let points = folder.path().join("s/points");
        fs::create_dir_all(&points).unwrap();
        for file in fixtures.read_dir().unwrap().map(Result::unwrap) {
            fs::copy(file.path(), points.join(file.file_name())).unwrap();
        }
        write(folder.path(), "g.csv", graph);
        succeed(folder.path(), "sweep g.csv --temperatures 2 --sampler heat-bath --draws 2000 --out s");
        assert_eq!(points.read_dir().unwrap().count(), stored_points, "{graph}");
    }
}
