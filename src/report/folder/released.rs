//! The folders of the releases that kept no record. Their files are known by their names and their contents together.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::SCENE;
use crate::base::files;
use crate::base::names::Named;
use crate::measure::Observable;

/// A file of ours shows that within so many bytes.
const GLIMPSE: u64 = 1 << 20;
const SAMPLERS: &str = "metropolis ncg avg v-dhams o-dhams pavg v-pdhams o-pdhams heat-bath wolff swendsen-wang \
    metropolis-sweep tempering gwg path-auxiliary dlmc";
const OTHER_FILES: &str = "draws.json summary.json summary.csv quantities.csv sites.csv bonds.csv lowest.json lowest.csv \
    lowest.png transitions.json transitions.csv phases.svg phases.csv eta.svg eta.csv locate.scans";
const RUN_FIGURES: &str = "trace autocorrelation energy-histogram frequencies correlation order-parameter overlap bias-mean \
    bias-square bias-product variance-mean variance-square variance-product total-variation-1d total-variation-2d \
    total-variation-4d total-variation-1d-spread total-variation-2d-spread total-variation-4d-spread";

fn is_number(text: &str) -> bool {
    text.parse::<usize>().is_ok()
}

/// Whether this is a sampler's name, perhaps with a number after it.
fn is_slug(text: &str) -> bool {
    let unnumbered = text.rsplit_once('-').filter(|(_, number)| is_number(number)).map_or(text, |(name, _)| name);
    SAMPLERS.split(' ').any(|name| name == unnumbered)
}

/// If `sweep` could have written this, its shard's suffix, such as `-2-of-8`.
pub(crate) fn sweep_suffix(name: &str) -> Option<&str> {
    let (stem, extension) = name.split_once('.')?;
    let (base, suffix) = stem.split_at(stem.find('-').unwrap_or(stem.len()));
    let is_known = match extension {
        "csv" => ["sweep", "correlation", "structure_factor", "overlap_distribution", "curves"].contains(&base),
        "svg" if base == "map_phases" => true,
        "svg" => Observable::ALL.iter().any(|(observable, ..)| observable.key() == base.trim_start_matches("map_")),
        _ => false,
    };
    let shard = suffix.strip_prefix('-').and_then(|shard| shard.split_once("-of-"));
    (is_known && (suffix.is_empty() || shard.is_some_and(|(k, n)| is_number(k) && is_number(n)))).then_some(suffix)
}

/// Whether any command could have written this path, relative to its folder.
fn has_our_name(name: &str) -> bool {
    if name == SCENE || OTHER_FILES.split(' ').any(|other| other == name) || sweep_suffix(name).is_some() {
        return true;
    }
    let Some((stem, extension)) = name.split_once('.') else { return false };
    let is_of_one_sampler = |prefix: &str| stem.strip_prefix(prefix).is_some_and(is_slug);
    match extension {
        "npy" | "npy.partial" => is_slug(stem) || is_of_one_sampler("energy/"),
        "svg" | "csv" => {
            RUN_FIGURES.split(' ').any(|figure| figure == stem)
                || ["trace-", "ladder-", "path-", "structure-factor-"].into_iter().any(is_of_one_sampler)
                || stem.strip_prefix("transition-").is_some_and(is_number)
        }
        _ => false,
    }
}

fn has_our_contents(folder: &Path, name: &str) -> bool {
    let mut bytes = Vec::new();
    let path = folder.join(name);
    if !path.is_file() || File::open(&path).and_then(|file| file.take(GLIMPSE).read_to_end(&mut bytes)).is_err() {
        return false;
    }

    let text = String::from_utf8_lossy(&bytes);
    let header = text.lines().next().unwrap_or_default();
    match (name, files::extension(&path).as_str()) {
        (SCENE, _) => text.starts_with("(\n    version: "),
        ("draws.json", _) => text.contains("\"thin\""),
        ("sites.csv", _) => ["site,x,y,z,sublattice,vacant", "site,name,field,vacant"].contains(&header),
        // A graph of the user's own may begin like ours, but has no such file beside it.
        ("bonds.csv", _) => header == "from,to,weight" && has_our_contents(folder, "sites.csv"),
        ("lowest.csv", _) => header.starts_with("site,value"),
        ("transitions.csv", _) if text.is_empty() => true,
        (_, "csv") => header.contains(",title,seed,version"),
        (_, "json") => text.contains("\"version\": ") && text.contains("\"seed\": "),
        (_, "svg" | "png") => text.contains("spinscope "),
        (_, "scans") => text.contains("question"),
        // NumPy pads a header as we do, but no array of the user's would come with its energies under this name too.
        (_, "npy") => {
            text.contains("NUMPY") && folder.join("energy").join(path.file_name().unwrap_or_default()).exists()
        }
        _ => true,
    }
}

/// None unless the folder holds a scene as run.
pub(super) fn files_in(folder: &Path) -> Vec<String> {
    if !has_our_contents(folder, SCENE) {
        return Vec::new();
    }
    let energies = files::names_in(&folder.join("energy")).into_iter().map(|name| format!("energy/{name}"));
    let names = files::names_in(folder).into_iter().chain(energies);
    names.filter(|name| has_our_name(name) && has_our_contents(folder, name)).collect()
}
