//! No run is lost to a signal, to a second writer or to a limit of the system.

use std::io::Read;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use super::folders::{contents, draws};
use super::{samplers, spinscope, succeed, text};

const ENDLESS: &str = "run default --sampler heat-bath --burn-in 0 --chains 2 --draws 1e8 --json --thin 1000";

/// Ends the program if the test fails.
struct Running(Option<Child>);

impl Running {
    fn start(mut command: Command) -> Self {
        Self(Some(
            command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().expect("it starts"),
        ))
    }

    fn child(&mut self) -> &mut Child {
        self.0.as_mut().expect("it runs")
    }

    fn wait_for(&mut self, condition: impl Fn() -> bool) {
        while !condition() {
            assert!(self.child().try_wait().expect("a status").is_none(), "it ended too soon");
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    fn signal(&mut self, names: &[&str]) {
        let id = self.child().id();
        let script: Vec<_> = names.iter().map(|name| format!("kill -{name} {id}")).collect();
        Command::new("sh").args(["-c", &script.join("; ")]).status().expect("a shell");
    }

    fn end(mut self) -> (Option<i32>, String) {
        let output = self.0.take().expect("it runs").wait_with_output().expect("it ends");
        (output.status.code(), text(&output.stdout))
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(mut child) = self.0.take() {
            let _ = child.kill().and_then(|()| child.wait());
        }
    }
}

/// Whether more than a header of draws is on the disk.
fn has_draws(out: &Path) -> bool {
    let files = out.join("energy").read_dir().into_iter().flatten().flatten();
    files.filter_map(|file| file.metadata().ok()).any(|file| file.len() > 128)
}

#[test]
fn one_signal_or_two_at_once_report_and_save_what_was_measured() {
    // If the tests run under `nohup`, the program would inherit that. It does not inherit a handler.
    signal_hook::flag::register(signal_hook::consts::SIGHUP, std::sync::Arc::default()).unwrap();

    for signals in [&["INT"][..], &["TERM", "TERM"], &["HUP", "HUP"], &["INT", "INT"], &["TERM", "INT"]] {
        let folder = tempfile::tempdir().unwrap();
        let mut running = Running::start(spinscope(folder.path(), &format!("{ENDLESS} --out o --save-state s.state")));
        running.wait_for(|| has_draws(&folder.path().join("o")));
        running.signal(signals);
        let (code, json) = running.end();
        assert_eq!(code, Some(130), "{signals:?}");
        let draws = samplers(&json)[0]["draws"].as_u64().unwrap();
        assert_eq!(folder.path().join("o/heat-bath.npy").metadata().unwrap().len(), 128 + 800 * draws.div_ceil(1000));
        let resumed = succeed(folder.path(), &format!("run s.state --json --draws {}", draws + 7));
        assert_eq!(samplers(&resumed)[0]["draws"], draws + 7);
    }
}

#[test]
fn under_nohup_a_hang_up_does_not_end_the_run() {
    let folder = tempfile::tempdir().unwrap();
    let (state, mut command) = (folder.path().join("s.state"), Command::new("nohup"));
    command.arg(env!("CARGO_BIN_EXE_spinscope")).current_dir(&folder);
    command.args(ENDLESS.split(' ')).args(["--out", "o", "--save-state", "s.state", "--save-every", "0.2"]);
    let mut running = Running::start(command);
    running.wait_for(|| state.exists());
    running.signal(&["HUP"]);
    // A run that had been stopped would save only once more.
    for _ in 0..3 {
        std::fs::remove_file(&state).unwrap();
        running.wait_for(|| state.exists());
    }
}

#[test]
fn after_kill_9_the_run_goes_on_from_its_last_save_with_all_its_draws() {
    let folder = tempfile::tempdir().unwrap();
    let mut running =
        Running::start(spinscope(folder.path(), &format!("{ENDLESS} --out o --save-state s.state --save-every 0.05")));
    running.wait_for(|| folder.path().join("s.state").exists());
    running.signal(&["KILL"]);
    running.end();

    let saved = samplers(&succeed(folder.path(), "run s.state --draws 1 --json"))[0]["draws"].as_u64().unwrap();
    let total = format!("--draws {}", saved + 2500);
    let resumed = succeed(folder.path(), &format!("run s.state --json --thin 1000 --out o {total}"));
    let whole = succeed(folder.path(), &format!("{ENDLESS} --out whole {total}"));
    assert!(saved > 0 && samplers(&resumed)[0]["observables"] == samplers(&whole)[0]["observables"]);
    assert!(draws(&folder.path().join("o")) == draws(&folder.path().join("whole")));
}

#[test]
fn a_second_ctrl_c_leaves_no_draft_behind() {
    let folder = tempfile::tempdir().unwrap();
    // One step of this takes seconds, so the first Ctrl-C cannot take effect before the second.
    std::fs::write(
        folder.path().join("s.ron"),
        "(model: Clock(size: 64, T: 0.1), start: Aligned, samplers: [Wolff(clusters: 1000000)])",
    )
    .unwrap();
    let mut running = Running::start(spinscope(folder.path(), "run s.ron --chains 1 --draws 100 --out o"));
    running.wait_for(|| folder.path().join("o/energy").read_dir().is_ok_and(|mut files| files.next().is_some()));
    while running.child().try_wait().unwrap().is_none() {
        running.signal(&["INT"]);
        std::thread::sleep(Duration::from_millis(200));
    }
    assert_eq!(running.end().0, Some(130));
    assert_eq!(contents(&folder.path().join("o")).into_keys().collect::<Vec<_>>(), [Path::new("scene-as-run.ron")]);
}

#[test]
fn ctrl_c_gives_the_lowest_state_so_far() {
    let folder = tempfile::tempdir().unwrap();
    let mut running = Running::start(spinscope(folder.path(), "anneal buckyball --seconds 1e6 --json --out best"));
    running.wait_for(|| folder.path().join("best/scene-as-run.ron").exists());
    running.signal(&["INT"]);
    let (code, json) = running.end();
    let found: serde_json::Value = serde_json::from_str(&json).unwrap();
    assert_eq!(
        (code, &found["interrupted"], found["values"].as_array().map(Vec::len)),
        (Some(130), &true.into(), Some(60))
    );
    assert!(folder.path().join("best/lowest.csv").exists());
}

#[test]
fn a_signal_ends_a_program_whose_output_nobody_reads() {
    let folder = tempfile::tempdir().unwrap();
    let mut running = Running::start(spinscope(folder.path(), "anneal default --set size=400 --seconds 0.05 --json"));
    // The first byte shows that the search is over, and the rest cannot fit in the pipe.
    running.child().stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    running.signal(&["TERM"]);
    assert_eq!(running.child().wait().unwrap().code(), Some(130));
}

#[test]
fn a_signal_ends_a_program_that_waits_for_its_input() {
    let folder = tempfile::tempdir().unwrap();
    assert!(Command::new("mkfifo").arg(folder.path().join("graph.txt")).status().unwrap().success());
    let mut running = Running::start(spinscope(folder.path(), "anneal graph.txt"));
    // This returns once the program has opened the other end.
    let _writer = std::fs::File::create(folder.path().join("graph.txt")).unwrap();
    running.signal(&["TERM"]);
    assert_eq!(running.end().0, Some(130));
}

const LONG_SWEEP: &str = "sweep default --temperatures 0.5:2:1000 --sizes 12 --out s";

#[test]
fn a_sweep_whose_reader_has_gone_still_says_that_it_was_interrupted() {
    let folder = tempfile::tempdir().unwrap();
    let mut command = spinscope(folder.path(), LONG_SWEEP);
    let mut running = Running(Some(command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()));
    drop(running.child().stdout.take());
    running.wait_for(|| folder.path().join("s/points").read_dir().is_ok_and(|mut files| files.next().is_some()));
    running.signal(&["TERM"]);
    let output = running.0.take().unwrap().wait_with_output().unwrap();
    assert!(output.status.code() == Some(130) && text(&output.stderr).contains("of 1000 points"));
}

#[test]
fn a_second_writer_is_refused_unless_it_is_another_shard_of_the_same_sweep() {
    let folder = tempfile::tempdir().unwrap();
    let code = |arguments: &str| spinscope(folder.path(), arguments).output().unwrap().status.code();
    let mut running = Running::start(spinscope(folder.path(), &format!("{LONG_SWEEP} --shard 1/2 --threads 1")));
    running.wait_for(|| folder.path().join("s/points").exists());

    assert_eq!(code("anneal buckyball --seconds 0.01 --out s"), Some(2));
    assert_eq!(code(&format!("{LONG_SWEEP} --shard 1/2")), Some(2));
    assert_eq!(code(&format!("{LONG_SWEEP} --shard 1000/1000 --seed 9")), Some(2));
    assert_eq!(code(&format!("{LONG_SWEEP} --shard 1000/1000")), Some(0));
    assert!(!folder.path().join("s/earlier-1").exists());

    // The lock goes with its process, however that ends.
    running.signal(&["KILL"]);
    running.end();
    assert_eq!(code("anneal buckyball --seconds 0.01 --out s"), Some(0));
}

/// The program under a limit that `ulimit` sets.
fn limited(folder: &Path, limit: &str, arguments: &str) -> std::process::Output {
    let script = format!("ulimit {limit}; exec \"$0\" {arguments}");
    let mut shell = Command::new("sh");
    shell.current_dir(folder).args(["-c", &script, env!("CARGO_BIN_EXE_spinscope")]).output().expect("a shell")
}

#[test]
fn a_limit_on_the_size_of_files_costs_those_files_and_not_the_result() {
    for command in ["run default --sampler heat-bath --draws 2000", "locate default --set q=2 --seconds 0.2"] {
        let folder = tempfile::tempdir().unwrap();
        let output = limited(folder.path(), "-f 8", &format!("{command} --json --out r"));
        assert!(output.status.code() == Some(1) && text(&output.stderr).contains("too large"), "{output:?}");
        assert!(serde_json::from_slice::<serde_json::Value>(&output.stdout).is_ok());
    }
}

#[test]
#[cfg(target_os = "linux")]
fn what_cannot_fit_in_memory_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path: Vec<_> = (0..2_000_000).map(|site| format!("{site} {}", site + 1)).collect();
    std::fs::write(folder.path().join("path.txt"), path.join("\n")).unwrap();
    let commands = [
        "sweep default --temperatures 0.1:2:1000 --fields 0:1:1000 --sizes 4,8",
        "run path.txt",
        "anneal default --set size=4096",
    ];
    for command in commands {
        let output = limited(folder.path(), "-v 250000", &format!("{command} --threads 2"));
        assert!(output.status.code() == Some(2) && text(&output.stderr).contains("ulimit leaves"), "{output:?}");
    }
}

#[test]
fn a_run_against_the_clock_says_how_large_its_draws_may_grow() {
    let folder = tempfile::tempdir().unwrap();
    let arguments = "run default --sampler heat-bath --draws 1e13 --seconds 0.05 --out d";
    let said = text(&spinscope(folder.path(), arguments).output().unwrap().stderr);
    assert!(said.contains("may take up to 16320 TB, and will stop short of"), "{said}");
}
