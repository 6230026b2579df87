//! Nothing in the folder of `--out` is lost.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::{samplers, spinscope, succeed, text};

pub const SMALL: &str = "run default --sampler heat-bath --sampler ncg --chains 2 --burn-in 10";

/// Every file under a folder but its record and locks, by its path from there.
pub fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = BTreeMap::new();
    for entry in folder.read_dir().expect("a folder").map(|entry| entry.expect("an entry")) {
        let name = PathBuf::from(entry.file_name());
        if name == Path::new(".spinscope") {
            continue;
        }
        if entry.path().is_dir() {
            files.extend(contents(&entry.path()).into_iter().map(|(path, bytes)| (name.join(path), bytes)));
        } else {
            files.insert(name, std::fs::read(entry.path()).expect("a file"));
        }
    }
    files
}

pub fn draws(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    contents(folder).into_iter().filter(|(path, _)| path.to_string_lossy().contains(".npy")).collect()
}

fn notes(folder: &Path, arguments: &str) -> String {
    let output = spinscope(folder, arguments).output().expect("it starts");
    assert!(output.status.success(), "{arguments}: {}", text(&output.stderr));
    text(&output.stderr)
}

#[test]
fn a_resumed_run_adds_to_its_draws_even_in_a_folder_with_no_index() {
    for (thin, has_index) in [(1, true), (7, true), (1, false)] {
        let folder = tempfile::tempdir().unwrap();
        succeed(folder.path(), &format!("{SMALL} --draws 1100 --thin {thin} --out whole"));
        succeed(folder.path(), &format!("{SMALL} --draws 1000 --thin {thin} --out r --save-state b.state"));
        if !has_index {
            std::fs::remove_file(folder.path().join("r/draws.json")).unwrap();
        }
        assert!(notes(folder.path(), &format!("run b.state --draws 1100 --thin {thin} --out r")).contains("adding to"));
        assert!(draws(&folder.path().join("r")) == draws(&folder.path().join("whole")), "thin {thin}");
    }
}

#[test]
fn what_a_run_cannot_add_to_is_moved_aside_whole_and_the_users_files_stay() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("r");
    succeed(folder.path(), &format!("{SMALL} --draws 300 --out r --save-state b.state"));
    let others = [
        "run b.state --draws 400 --thin 2",
        "run b.state --draws 350 --thin 2",
        "run paper-gaussian --sampler pavg --chains 2 --draws 50",
        "sweep default --temperatures 1:1:1 --sizes 4 --draws 50",
    ];
    for (number, other) in (1..).zip(others) {
        let before: BTreeMap<_, _> =
            contents(&out).into_iter().filter(|(path, _)| !path.to_string_lossy().contains("earlier-")).collect();
        std::fs::write(out.join("trace-mine.csv"), "mine").unwrap();
        assert!(notes(folder.path(), &format!("{other} --out r")).contains(&format!("earlier-{number}")), "{other}");
        assert!(contents(&out.join(format!("earlier-{number}"))) == before, "{other}");
        std::fs::remove_file(out.join("trace-mine.csv")).unwrap();
    }
    assert!(!out.join("heat-bath.npy").exists() && !out.join("summary.json").exists());
}

#[test]
fn a_sweep_replaces_only_a_table_whose_rows_it_keeps() {
    let folder = tempfile::tempdir().unwrap();
    let sweep = |range: &str| {
        notes(folder.path(), &format!("sweep default --sizes 4 --draws 200 --out s --temperatures {range}"))
    };
    assert!(["1:2:2", "1:2:2", "1:2:3"].into_iter().all(|range| !sweep(range).contains("earlier")));
    let table = std::fs::read(folder.path().join("s/sweep.csv")).unwrap();
    assert!(sweep("3:4:2").contains("earlier-1"));
    assert_eq!(std::fs::read(folder.path().join("s/earlier-1/sweep.csv")).unwrap(), table);
}

#[test]
fn a_state_with_more_draws_than_asked_for_is_reported_with_all_of_them() {
    let folder = tempfile::tempdir().unwrap();
    succeed(folder.path(), &format!("{SMALL} --draws 1000 --save-state b.state"));
    assert!(succeed(folder.path(), "run b.state --draws 100 --out r").contains("2 chains × 1000 draws"));
    assert_eq!(spinscope::Scene::open(folder.path().join("r/scene-as-run.ron")).unwrap().run.draws, 1000);
    assert_eq!(samplers(&succeed(folder.path(), "run b.state --draws 100 --json"))[0]["draws"], 1000);
    assert!(notes(folder.path(), "run b.state --draws 100").contains("already has 1000 draws"));
}

fn read(folder: &Path, name: &str) -> String {
    std::fs::read_to_string(folder.join(name)).expect("a file")
}

#[test]
fn a_file_of_the_users_with_a_name_of_ours_stays_as_it_is_under_every_command() {
    let commands = [
        ("locate default --set q=2 --seconds 0.1", &["phases.csv", "locate.scans", "scene-as-run.ron"][..]),
        ("run default --sampler heat-bath --draws 50", &["summary.json", "heat-bath.npy", "draws.json"]),
        ("sweep default --temperatures 1 --sizes 4 --draws 50", &["sweep.csv", "energy.svg"]),
        ("anneal buckyball --seconds 0.01", &["lowest.csv"]),
    ];
    for (command, names) in commands {
        let folder = tempfile::tempdir().unwrap();
        names.iter().for_each(|name| std::fs::write(folder.path().join(name), "mine").unwrap());
        let said = notes(folder.path(), &format!("{command} --out ."));
        notes(folder.path(), &format!("{command} --seed 2 --out ."));
        for name in names {
            let ours = name.replacen('.', ".spinscope.", 1);
            assert_eq!(read(folder.path(), name), "mine", "{command}");
            assert!(said.contains(&ours) && folder.path().join("earlier-1").join(&ours).exists(), "{command}: {said}");
        }
    }
}

#[test]
fn a_file_of_ours_that_the_user_has_edited_is_theirs() {
    let folder = tempfile::tempdir().unwrap();
    succeed(folder.path(), &format!("{SMALL} --draws 50 --out r --save-state b.state"));
    std::fs::write(folder.path().join("r/summary.csv"), "with my notes").unwrap();
    assert!(notes(folder.path(), "run b.state --draws 60 --out r").contains("adding to"));
    assert_eq!(read(folder.path(), "r/summary.csv"), "with my notes");
}

#[test]
fn the_input_is_never_moved_or_replaced_even_if_we_wrote_it() {
    let folder = tempfile::tempdir().unwrap();
    let graph = "# vartype=SPIN\n1 2 -1\n2 3 2\n1 1 0.5\n";
    std::fs::write(folder.path().join("bonds.csv"), graph).unwrap();
    let exact = |arguments: &str| {
        let json = succeed(folder.path(), &format!("run {arguments} --draws 50 --json"));
        samplers(&json)[0]["energy"]["exact"].as_f64().unwrap()
    };
    assert_eq!(exact("bonds.csv --out ."), exact("bonds.csv --out ."));
    assert_eq!(read(folder.path(), "bonds.csv"), graph);

    exact("bonds.csv --out r");
    for input in ["r/bonds.csv", "r/scene-as-run.ron"] {
        let before = read(folder.path(), input);
        assert_eq!(exact(&format!("{input} --seed 7 --out r")), exact(&format!("{input} --seed 7 --out r")));
        assert_eq!(read(folder.path(), input), before);
    }

    let output = spinscope(folder.path(), "run bonds.csv --save-state bonds.csv").output().unwrap();
    assert_eq!((output.status.code(), read(folder.path(), "bonds.csv").as_str()), (Some(2), graph));
}

#[test]
fn a_folder_of_a_release_that_kept_no_record_is_known_and_the_users_files_in_it_stay() {
    let commands = [
        "run kagome --sampler heat-bath --draws 50",
        "run paper-gaussian --sampler ncg --chains 2 --draws 50",
        "sweep default --temperatures 1,2 --fields 0,1 --sizes 4 --draws 50",
        "locate default --set q=2 --seconds 0.1",
        "anneal buckyball --seconds 0.01",
    ];
    for command in commands {
        let folder = tempfile::tempdir().unwrap();
        let out = folder.path().join("r");
        succeed(folder.path(), &format!("{command} --out r"));
        std::fs::remove_dir_all(out.join(".spinscope")).unwrap();
        let mut before = contents(&out);
        before.retain(|path, _| !path.starts_with("points"));
        std::fs::write(out.join("overlap.csv"), "mine").unwrap();

        succeed(folder.path(), "anneal default --seconds 0.01 --out r");
        let moved = contents(&out.join("earlier-1"));
        assert_eq!(moved.keys().collect::<Vec<_>>(), before.keys().collect::<Vec<_>>(), "{command}");
        assert!(moved == before && read(&out, "overlap.csv") == "mine");
    }
}
