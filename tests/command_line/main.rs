//! The program as a script sees it.

mod docs;
mod folders;
mod own_problems;
#[cfg(unix)]
mod signals;
mod transitions;
mod vary;

use std::collections::HashMap;
use std::path::Path;
use std::process::{Command, Output, Stdio};

use serde_json::Value;

/// The program in `folder`, with no display.
fn spinscope(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_spinscope"));
    command.current_dir(folder).args(arguments.split_whitespace());
    command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").env_remove("WAYLAND_SOCKET");
    command
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

#[track_caller]
fn succeed(folder: &Path, arguments: &str) -> String {
    let Output { status, stdout, stderr } = spinscope(folder, arguments).output().expect("the program starts");
    assert!(status.success(), "{arguments}: {}", text(&stderr));
    text(&stdout)
}

fn samplers(json: &str) -> Vec<Value> {
    serde_json::from_str::<Value>(json).expect("JSON")["samplers"].as_array().expect("a list").clone()
}

fn rows(csv: &str) -> Vec<HashMap<String, String>> {
    csv::Reader::from_reader(csv.as_bytes()).deserialize().map(|row| row.expect("a row")).collect()
}

#[test]
fn run_prints_the_promised_json_keys_whatever_the_threads() {
    let folder = tempfile::tempdir().unwrap();
    let arguments =
        "run Paper_Gaussian --json --chains 3 --draws 3000 --seed 5 --sampler V-PDHAMS:phi=0 --sampler ncg:delta=1e-9";
    let [one, two] =
        [1, 2].map(|threads| samplers(&succeed(folder.path(), &format!("{arguments} --threads {threads}"))));
    let (good, stuck) = (&one[0], &one[1]);
    assert_eq!(
        (&good["sampler"], &good["acceptance"], &good["parameters"]["phi"]),
        (&"v-pdhams".into(), &1.0.into(), &0.0.into())
    );
    let numbers = [
        &good["parameters"]["delta"],
        &good["seconds"],
        &good["mean_square"],
        &good["energy"]["mean"],
        &good["energy"]["error"],
        &good["energy"]["ess"],
    ];
    assert!(numbers.iter().all(|number| number.as_f64().unwrap() > 0.0));
    assert!(stuck["energy"]["ess"].is_null() && stuck["energy"]["error"].is_null() && stuck["verdict"] == "stuck");
    assert_eq!((&good["energy"]["mean"], &good["parameters"]), (&two[0]["energy"]["mean"], &two[0]["parameters"]));
}

#[test]
fn bad_input_exits_with_2_and_names_the_cause() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("bad.ron"), "(\n  model: Clock(qq: 3),\n)").unwrap();
    std::fs::write(folder.path().join("cut.state"), b"spinscope state\n\x01\0\0\0abcdefgh").unwrap();
    let cases = [
        ("run bad.ron", "bad.ron:2:16: unknown field `qq`; did you mean `q`?"),
        ("bad.ron", "bad.ron:2:16"),
        ("run paper-gausian", "did you mean `paper-gaussian`?"),
        ("run missing.ron", "cannot read missing.ron"),
        ("run cut.state", "damaged"),
        ("run default --sampler wollf", "did you mean `wolff`?"),
        ("run paper-gaussian --sampler wolff", "lattice"),
        ("run default --chains 0", "chains must be positive"),
        ("run default --draws 1e12 --out h", "cannot fit"),
        ("run default --rank-by sum", "choose among slowest, energy"),
        (
            "run default --set temprature=1",
            "--set temprature=1: unknown field `temprature`; did you mean `temperature`?",
        ),
        ("run default --set T", "KEY=VALUE"),
        ("--set q=1", "q must be from 2"),
        ("run default --error 0", "error must be positive"),
        ("sweep default --temperatures 1:2", "FROM:TO:COUNT"),
        ("run million-spins --chains 100000", "memory"),
        ("sweep default --temperatures 0:1:3", "temperature must be positive"),
        ("sweep default --temperatures 0,5:1:3", "decimal point"),
        ("sweep default --temperatures 1:2:3 --shard 0/2", "K from 1 to N"),
        ("sweep paper-mixture --temperatures 1:2:3", "on a lattice"),
        ("sweep default --temperatures 1:2:3 --tempering --sampler wolff", "no other sampler"),
        ("locate paper-mixture", "on a lattice"),
        ("locate default --between 2:1", "must rise"),
        ("locate default --set coupling=0", "coupling"),
        ("render default --out lattice.jpg", ".png or .svg"),
    ];
    for (arguments, cause) in cases {
        let Output { status, stdout, stderr } = spinscope(folder.path(), arguments).output().unwrap();
        assert!(
            status.code() == Some(2) && stdout.is_empty() && text(&stderr).contains(cause),
            "{arguments}: {status}, {}",
            text(&stderr)
        );
    }
}

#[test]
#[cfg(all(unix, not(target_os = "macos")))]
fn with_no_display_it_says_so_in_a_line_and_prints_the_table() {
    let Output { status, stdout, stderr } = spinscope(Path::new("."), "").output().unwrap();
    assert!(
        status.success()
            && text(&stdout).contains("V-PDHAMS")
            && text(&stderr).lines().next().unwrap().contains("no display")
    );
}

#[test]
fn a_resumed_run_equals_the_uninterrupted_one() {
    let folder = tempfile::tempdir().unwrap();
    succeed(folder.path(), "run default --draws 1500 --save-state half.state");
    let [resumed, whole] = ["half.state", "default"]
        .map(|scene| samplers(&succeed(folder.path(), &format!("run {scene} --draws 4000 --json"))));
    for (resumed, whole) in resumed.iter().zip(&whole) {
        assert_eq!(
            (&resumed["energy"]["mean"], &resumed["observables"]),
            (&whole["energy"]["mean"], &whole["observables"])
        );
    }
}

#[test]
fn tune_prints_a_scene_that_runs_from_a_path_with_spaces_and_accents() {
    let folder = tempfile::tempdir().unwrap();
    let tuned = succeed(folder.path(), "tune paper-mixture --sampler v-pdhams --chains 2 --draws 1500");
    std::fs::write(folder.path().join("réglé à la main.ron"), &tuned).unwrap();
    assert!(tuned.contains("delta: ") && tuned.contains("phi: "));
    assert!(spinscope(folder.path(), "run").arg("réglé à la main.ron").output().unwrap().status.success());
}

#[test]
fn shards_give_the_very_rows_of_the_whole_sweep() {
    let folder = tempfile::tempdir().unwrap();
    let sweep = "sweep default --temperatures 0.8:1.2:3 --sizes 4,6 --draws 500 --burn-in 100";
    let whole = succeed(folder.path(), &format!("{sweep} --out all"));
    assert!(
        ["size", "temperature", "energy", "energy_error", "specific_heat", "specific_heat_error"]
            .iter()
            .all(|column| rows(&whole)[0].contains_key(*column))
    );
    let shards: Vec<_> =
        (1..=4).flat_map(|shard| rows(&succeed(folder.path(), &format!("{sweep} --shard {shard}/4")))).collect();
    assert!(shards.len() == 6 && rows(&whole).iter().all(|row| shards.contains(row)));
    assert_eq!(std::fs::read_to_string(folder.path().join("all/sweep.csv")).unwrap(), whole);
    assert!(std::fs::read_to_string(folder.path().join("all/binder.svg")).unwrap().contains("Binder cumulant"));
}

#[test]
fn out_holds_the_papers_tables_figures_and_draws() {
    let folder = tempfile::tempdir().unwrap();
    succeed(folder.path(), "run paper-gaussian --chains 3 --draws 400 --thin 10 --out results");
    for name in [
        "summary.csv",
        "scene-as-run.ron",
        "trace.svg",
        "autocorrelation.svg",
        "frequencies.svg",
        "total-variation-4d.svg",
        "bias-product.csv",
        "variance-square.svg",
        "o-pdhams.npy",
    ] {
        assert!(folder.path().join("results").join(name).metadata().is_ok_and(|file| file.len() > 100), "{name}");
    }
    let blocked = spinscope(folder.path(), "run default --out results/summary.csv/below").output().unwrap();
    assert!(blocked.status.code() == Some(1) && text(&blocked.stderr).contains("cannot write"));
}

#[test]
fn render_draws_a_picture_or_an_animation_with_its_scene_inside() {
    let folder = tempfile::tempdir().unwrap();
    succeed(folder.path(), "render default --steps 20 --pixels 200 --seed 9 --out a.png");
    let reader = png::Decoder::new(std::io::Cursor::new(std::fs::read(folder.path().join("a.png")).unwrap()))
        .read_info()
        .unwrap();
    let stamp = reader.info().utf8_text.iter().find(|chunk| chunk.keyword == "Scene").unwrap().get_text().unwrap();
    assert_eq!((reader.info().size(), stamp.parse::<spinscope::Scene>().unwrap().seed), ((200, 200), 9));
    succeed(folder.path(), "render quench --steps 20 --frames 6 --pixels 128 --out a.gif");
    let frames =
        gif::DecodeOptions::new().read_info(std::fs::File::open(folder.path().join("a.gif")).unwrap()).unwrap();
    assert_eq!(frames.into_iter().map(Result::unwrap).count(), 6);
}

#[test]
fn a_closed_pipe_is_not_a_panic() {
    for arguments in
        ["scenes", "completions bash", "run default --draws 10", "sweep default --temperatures 1:2:3 --sizes 4"]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = spinscope(Path::new("."), arguments).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert!(output.status.success() && !text(&output.stderr).contains("panicked"), "{arguments}");
    }
}

#[test]
fn a_run_names_its_slowest_quantity_and_ranks_by_any() {
    let (folder, run) =
        (tempfile::tempdir().unwrap(), "run paper-gaussian --chains 4 --sampler heat-bath --sampler ncg:delta=1e-9");
    let json = succeed(folder.path(), &format!("{run} --json --rank-by Mean-Square"));
    let [good, stuck] = &samplers(&json)[..] else { panic!("two samplers") };
    assert!(good["slowest"]["name"] == "sum" && good["warning"].is_null() && stuck["slowest"]["ess"].is_null());
    for key in ["ess", "ess_per_second", "autocorrelation_time"] {
        assert!(good["slowest"][key].is_f64() && good["slowest"][key] == good["quantities"]["sum"][key]);
    }
    assert!(
        good["quantities"]["coordinate_8"]["rank_r_hat"].is_f64() && good["energy"] == good["quantities"]["energy"]
    );
    let ranking = &serde_json::from_str::<Value>(&json).unwrap()["ranking"];
    assert_eq!(*ranking, serde_json::json!({"by": "mean_square", "order": [0], "leader": null}));
}

#[test]
fn a_sweep_passes_on_the_warning_right_after_its_released_columns() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("s.ron"), "(model: Clock(size: 4, q: 2, field: 0.1), start: Corner)").unwrap();
    let output =
        spinscope(folder.path(), "sweep s.ron --temperatures 0.85:0.85:1 --sampler heat-bath").output().unwrap();
    let (table, row) = (text(&output.stdout), rows(&text(&output.stdout)).remove(0));
    assert!(table.lines().next().unwrap().contains(",version,warning,") && row["equilibrated"] == "false");
    assert!(row["warning"].contains("swendsen-wang") && text(&output.stderr).contains(&row["warning"]));
}

#[test]
#[cfg(target_os = "linux")]
fn a_run_that_a_ulimit_has_no_room_for_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(
        folder.path().join("s.ron"),
        "(model: Clock(size: 4096), samplers: [VPdhams(tile: 0)], run: (chains: 1))",
    )
    .unwrap();
    for limit in ["-v", "-d"] {
        let script = format!("ulimit {limit} 1000000 && exec \"$0\" run s.ron --threads 2");
        let output = Command::new("sh")
            .args(["-c", &script, env!("CARGO_BIN_EXE_spinscope")])
            .current_dir(&folder)
            .output()
            .unwrap();
        assert!(
            output.status.code() == Some(2) && text(&output.stderr).contains("ulimit leaves"),
            "{}",
            text(&output.stderr)
        );
    }
}

#[test]
fn set_changes_any_field_of_the_model_or_the_start() {
    let model = |arguments: &str| {
        let json: Value = serde_json::from_str(&succeed(
            Path::new("."),
            &format!("run {arguments} --json --draws 1 --chains 1 --sampler heat-bath"),
        ))
        .unwrap();
        let scene: spinscope::Scene = json["scene"].as_str().unwrap().parse().unwrap();
        (scene.model.to_string(), scene.start, scene.title)
    };
    let lattice = model("default --set size=4x6 --set T=0.5 --set coupling=-1 --set start=neel");
    assert_eq!(lattice, ("clock 4×6, q = 7, J = -1, T = 0.5".to_owned(), spinscope::Start::Neel, String::new()));
    assert_eq!(model("paper-mixture --set means=[0,1] --set sigmas=[2,2]").0, "mixture of 2, d = 8, k = 10");
}

#[test]
fn a_sweep_takes_lists_and_fields_and_draws_their_map() {
    let folder = tempfile::tempdir().unwrap();
    let sweep =
        |arguments: &str| rows(&succeed(folder.path(), &format!("sweep default --sizes 3 --draws 3000 {arguments}")));
    let grid = sweep("--temperatures 1,2 --fields -0.3:0.3:3 --out map");
    let places: Vec<_> = grid.iter().map(|row| format!("{} {}", row["field"], row["temperature"])).collect();
    assert_eq!(places, ["-0.3 1.0", "-0.3 2.0", "0.0 1.0", "0.0 2.0", "0.3 1.0", "0.3 2.0"]);
    for row in &grid {
        let [energy, error, exact] =
            ["energy", "energy_error", "exact_energy"].map(|column| row[column].parse::<f64>().unwrap());
        assert!((energy - exact).abs() < 4.0 * error, "{row:?}");
    }
    assert!(sweep("--temperatures 2") == grid[3..4] && folder.path().join("map/map_energy.svg").exists());
}

#[test]
fn a_run_stops_at_its_error_with_all_its_draws_or_else_at_its_limit() {
    let (folder, run) = (tempfile::tempdir().unwrap(), "run default --set size=6 --sampler heat-bath --json");
    let sure = samplers(&succeed(folder.path(), &format!("{run} --error 0.002 --out sure"))).remove(0);
    assert!((0.001..=0.002).contains(&sure["energy"]["error"].as_f64().unwrap()) && sure["verdict"] == "sound");
    succeed(folder.path(), &format!("{run} --draws {} --out fixed", sure["draws"]));
    assert!(folders::draws(&folder.path().join("sure")) == folders::draws(&folder.path().join("fixed")));

    assert_eq!(samplers(&succeed(folder.path(), &format!("{run} --error 1e-9 --draws 700")))[0]["draws"], 700);
    assert_eq!(samplers(&succeed(folder.path(), &format!("{run} --seconds 1000 --draws 700")))[0]["draws"], 700);
    // Only its time can end this one.
    let timed = succeed(folder.path(), &format!("{run} --seconds 0.2 --error 1e-9"));
    assert_eq!(serde_json::from_str::<Value>(&timed).unwrap()["interrupted"], false);
}
