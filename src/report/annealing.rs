//! What annealing found: as text, as JSON, and as a folder.

use std::fmt::Write;

use serde::Serialize;

use super::colour::Theme;
use super::geometry::name_cell;
use super::picture::Look;
use super::{Folder, Stamp, format, table};
use crate::base::names::counted;
use crate::base::{Result, round_to_figures};
use crate::lattice::Convention;
use crate::model::Model;
use crate::scene::Scene;
use crate::study::anneal::Lowest;

/// The text lists a state of up to this many values.
const MOST_LISTED: usize = 64;
const PIXELS: u32 = 1024;

/// An Ising spin is +1 where its value is 0. The values of a QUBO are its bits, and need no other name.
fn has_signs(model: &Model) -> bool {
    let is_qubo = model.graph().is_some_and(|graph| graph.convention == Convention::Bits);
    model.is_ising() && !is_qubo
}

/// In full, but without the dust of rounding.
fn number(value: f64) -> String {
    if value.abs() < 1e15 && value.fract() == 0.0 {
        format!("{}", value + 0.0)
    } else {
        // Beside a huge penalty, the last figures are the ones that matter.
        format!("{:?}", if value.abs() < 1e9 { round_to_figures(value, 12) } else { value })
    }
}

/// In one line, for the window.
#[cfg(feature = "gui")]
pub(crate) fn brief(lowest: &Lowest) -> String {
    let parts = [
        Some(format!("H = {}", number(lowest.energy))),
        lowest.cut.map(|cut| format!("cut {}", number(cut))),
        lowest.conflicts.map(|count| counted(count, "conflict")),
        Some(standing(lowest)),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

fn standing(lowest: &Lowest) -> String {
    if lowest.is_proved {
        return "and no state is lower".to_owned();
    }
    format!("reached by {} of {}; a lower state may exist", lowest.hits, counted(lowest.restarts, "restart"))
}

pub(crate) fn text(scene: &Scene, lowest: &Lowest) -> String {
    let model = &scene.model;
    let first_spins = &lowest.spins[..lowest.spins.len().min(MOST_LISTED)];
    let listed = model.values_of(first_spins).iter().map(i32::to_string).collect::<Vec<_>>().join(" ");
    let [found, spent] = [lowest.found_after, lowest.seconds].map(|seconds| format::figures(seconds, 2));
    let rows = [
        ("energy", Some(number(lowest.energy))),
        ("per site", Some(format::figures(lowest.energy / model.sites() as f64, 7))),
        ("cut", lowest.cut.map(number)),
        ("conflicts", lowest.conflicts.map(|count| count.to_string())),
        ("found", Some(format!("after {found} of {spent} s, {}", standing(lowest)))),
        ("values", Some(if model.dim() <= MOST_LISTED { listed } else { "given by --json or --out DIR".to_owned() })),
    ];
    let rows: Vec<_> = rows.into_iter().filter_map(|(name, value)| Some(vec![name.to_owned(), value?])).collect();
    format!("{}\n\n{}", scene.caption(), table::align(&rows, 2))
}

fn as_json(value: impl Serialize) -> String {
    serde_json::to_string(&value).unwrap_or_default()
}

pub(crate) fn json(scene: &Scene, lowest: &Lowest) -> String {
    let model = &scene.model;
    let values = model.values_of(&lowest.spins);
    let spins: Option<Vec<_>> = has_signs(model).then(|| values.iter().map(|value| 1 - 2 * value).collect());
    let names: Option<Vec<_>> =
        model.graph().map(|graph| (0..graph.sites()).map(|site| graph.names.of(site)).collect());
    let document = [
        ("version", as_json(env!("CARGO_PKG_VERSION"))),
        ("title", as_json(&scene.title)),
        ("seed", as_json(scene.seed)),
        ("scene", as_json(scene.to_ron().unwrap_or_default())),
        ("interrupted", as_json(lowest.was_cancelled)),
        ("energy", as_json(lowest.energy)),
        ("cut", as_json(lowest.cut)),
        ("conflicts", as_json(lowest.conflicts)),
        ("proved_lowest", as_json(lowest.is_proved)),
        ("restarts", as_json(lowest.restarts)),
        ("hits", as_json(lowest.hits)),
        ("seconds", as_json(lowest.seconds)),
        ("found_after", as_json(lowest.found_after)),
        ("spins", as_json(spins)),
        ("names", as_json(names)),
        ("values", as_json(values)),
    ];
    // A list stays on one line, since it may have millions of entries.
    let lines = document.map(|(key, value)| format!("  \"{key}\": {value}"));
    format!("{{\n{}\n}}\n", lines.join(",\n"))
}

/// A row for each site that is not vacant.
pub(crate) fn csv(model: &Model, lowest: &Lowest) -> String {
    let adjacency = model.lattice().map(crate::lattice::Lattice::adjacency);
    let has_signs = has_signs(model);
    let mut table = String::from(if has_signs { "site,value,spin\n" } else { "site,value\n" });
    for (site, value) in model.values_of(&lowest.spins).into_iter().enumerate() {
        if adjacency.as_ref().is_some_and(|adjacency| adjacency.is_vacant(site)) {
            continue;
        }
        let spin = match (has_signs, value) {
            (false, _) => "",
            (true, 0) => ",1",
            (true, _) => ",-1",
        };
        // Writing to a string cannot fail.
        let _ = match model.graph() {
            Some(graph) => writeln!(table, "{},{value}{spin}", name_cell(graph, site)),
            None => writeln!(table, "{site},{value}{spin}"),
        };
    }
    table
}

pub(crate) fn write(folder: &Folder, scene: &Scene, lowest: &Lowest) -> Result<()> {
    folder.write("lowest.json", json(scene, lowest))?;
    folder.write("lowest.csv", csv(&scene.model, lowest))?;
    let Some(look) = Look::of_one_state(&scene.model, &scene.view, Theme::Dark) else { return Ok(()) };
    look.save(&folder.claim("lowest.png")?, &lowest.spins, PIXELS, &Stamp::of(scene))
}
