//! `sweep --tempering` and `locate`.

use super::{rows, spinscope, succeed, text};

#[test]
fn a_tempered_sweep_adds_the_entropy_and_writes_smooth_curves() {
    let folder = tempfile::tempdir().unwrap();
    let sweep = "sweep default --set q=2 --sizes 6 --temperatures 2:3:3 --draws 4000 --tempering --out s";
    for row in rows(&succeed(folder.path(), sweep)) {
        let [entropy, error, exact] =
            ["entropy", "entropy_error", "exact_entropy"].map(|key| row[key].parse::<f64>().unwrap());
        assert!((entropy - exact).abs() < 4.0 * error && row["round_trips"] != "0", "{row:?}");
    }
    let curves = rows(&std::fs::read_to_string(folder.path().join("s/curves.csv")).unwrap());
    assert!(curves.len() > 100 && curves.iter().all(|row| !row["binder_error"].is_empty()));
}

/// What it finds in a given time depends on the machine, so the unit tests judge that.
#[test]
fn locate_writes_its_findings_and_goes_on_from_them() {
    let folder = tempfile::tempdir().unwrap();
    let locate = "locate default --set q=2 --between 1.5:3.5 --json --out found --seconds";
    let first: serde_json::Value = serde_json::from_str(&succeed(folder.path(), &format!("{locate} 1"))).unwrap();
    assert!(first["range"][1] == 3.5 && first["verdict"] != "none" && first["interrupted"] == false, "{first}");

    let again = spinscope(folder.path(), &format!("{locate} 2")).output().unwrap();
    assert!(text(&again.stderr).contains("going on from"), "{}", text(&again.stderr));
    assert_eq!(std::fs::read(folder.path().join("found/transitions.json")).unwrap(), again.stdout);
    assert!(folder.path().join("found/phases.svg").exists() && !folder.path().join("found/earlier-1").exists());
}

#[test]
fn a_sweep_varies_any_number_and_maps_the_phases() {
    let folder = tempfile::tempdir().unwrap();
    let sweep = "sweep j1-j2 --sizes 4 --temperatures 1:9:3 --vary shell2=-1:0:3 --draws 4000 --tempering --out s";
    let table = succeed(folder.path(), sweep);
    assert!(table.lines().next().unwrap().ends_with(",couplings,order,phase,shell2"), "{table}");

    let rows = rows(&table);
    assert_eq!(rows.len(), 9);
    for row in &rows {
        let [energy, error, exact] =
            ["energy", "energy_error", "exact_energy"].map(|key| row[key].parse::<f64>().unwrap_or(f64::NAN));
        assert!(row["temperature"] == "1.0" || (energy - exact).abs() < 4.0 * error, "{row:?}");
    }
    let phase = |weight: &str, temperature: &str| {
        let is_there = |row: &&std::collections::HashMap<String, String>| {
            row["shell2"] == weight && row["temperature"] == temperature
        };
        rows.iter().find(is_there).unwrap()["phase"].clone()
    };
    assert_eq!(
        [phase("0.0", "1.0"), phase("-1.0", "1.0"), phase("-1.0", "9.0")],
        ["ferromagnet", "stripes", "paramagnet"]
    );
    assert!(std::fs::read_to_string(folder.path().join("s/map_phases.svg")).unwrap().contains("paramagnet"));
}

#[test]
fn multicanonical_draws_come_with_weights_that_give_the_reported_mean() {
    let folder = tempfile::tempdir().unwrap();
    let run = "run coexistence --set size=10 --draws 4096 --json --out run";
    let report: serde_json::Value = serde_json::from_str(&succeed(folder.path(), run)).unwrap();
    let sampler = &report["samplers"][0];
    assert!(sampler["verdict"] == "sound" && sampler["walk"]["round_trips"].as_u64() > Some(50), "{sampler}");

    let [energies, weights] = ["energy", "weight"].map(|name| {
        let bytes = std::fs::read(folder.path().join(format!("run/{name}/multicanonical.npy"))).unwrap();
        let numbers = bytes[bytes.len() - 8 * 4 * 4096..].as_chunks().0;
        numbers.iter().map(|&number| f64::from_le_bytes(number)).collect::<Vec<_>>()
    });
    let weighted: f64 = energies.iter().zip(&weights).map(|(energy, weight)| energy * weight).sum();
    let reported = sampler["energy"]["mean"].as_f64().unwrap();
    assert!((weighted / weights.iter().sum::<f64>() - reported).abs() < 1e-9);
    assert!(energies.iter().sum::<f64>() / energies.len() as f64 > reported + 0.2);
}
