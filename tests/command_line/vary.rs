//! `run --vary`.

use serde_json::Value;

use super::{rows, samplers, spinscope, succeed, text};

const RACE: &str = "--sampler heat-bath --sampler wolff --draws 6000";

#[test]
fn each_value_is_the_run_that_set_gives_and_sizes_give_an_exponent() {
    let folder = tempfile::tempdir().unwrap();
    let printed = succeed(folder.path(), &format!("run default {RACE} --vary size=4,6 --json --out o"));
    let varied: Value = serde_json::from_str(&printed).unwrap();
    let alone = samplers(&succeed(folder.path(), &format!("run default {RACE} --set size=6 --json")));
    assert_eq!((&varied["vary"], &varied["runs"][1]["value"]), (&"size".into(), &6.0.into()));
    assert_eq!(varied["runs"][1]["samplers"][1]["energy"]["mean"], alone[1]["energy"]["mean"]);

    let table = rows(&std::fs::read_to_string(folder.path().join("o/vary.csv")).unwrap());
    let time = |row: usize| table[row]["autocorrelation_sweeps"].parse::<f64>().unwrap();
    let exponent = &varied["dynamic_exponents"][0];
    assert_eq!((&exponent["sampler"], table[2]["size"].as_str()), (&"heat-bath".into(), "6.0"));
    assert!((exponent["mean"].as_f64().unwrap() - (time(2) / time(0)).ln() / 1.5_f64.ln()).abs() < 1e-6);
    assert!(exponent["error"].as_f64().unwrap() > 0.0 && folder.path().join("o/vary-speed.svg").is_file());
}

#[test]
fn another_number_has_no_exponent_and_a_flagged_sampler_no_time() {
    let folder = tempfile::tempdir().unwrap();
    let command = "run slow-direction --sampler ncg:delta=1e-9 --chains 2 --burn-in 0 --draws 500 --vary rho=0:0.5:2";
    let varied: Value = serde_json::from_str(&succeed(folder.path(), &format!("{command} --json"))).unwrap();
    assert!(varied.get("dynamic_exponents").is_none() && varied["runs"][1]["value"] == 0.5);

    let output = spinscope(folder.path(), command).output().unwrap();
    assert!(text(&output.stdout).contains("stuck") && text(&output.stderr).contains("at rho = 0.5, NCG"));
}

#[test]
fn a_bad_variation_is_refused_before_anything_runs() {
    let folder = tempfile::tempdir().unwrap();
    let cases = [
        ("size", "KEY=FROM:TO:COUNT"),
        ("sise=4,6", "did you mean `size`"),
        ("size=4:7:3", "whole number"),
        ("T=1,-1", "positive"),
        ("T=1,1.0", "twice"),
        ("T=1,hot", "must be a number"),
        ("T=1,2 --vary q=3,4", "one number at a time"),
        ("T=1,2 --save-state s.state", "cannot be used with"),
    ];
    for (flag, cause) in cases {
        let output = spinscope(folder.path(), &format!("run default --out o --vary {flag}")).output().unwrap();
        assert!(output.status.code() == Some(2) && text(&output.stderr).contains(cause), "{}", text(&output.stderr));
        assert!(!folder.path().join("o").exists());
    }
}
