//! What an earlier command left in a folder. It is moved aside, and never overwritten or mixed with new results.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use super::draws::INDEX;
use super::folder::SCENE;
use super::{annealing, geometry, transitions};
use crate::base::names::Named;
use crate::base::{Error, Result, files};
use crate::model::clock::Observable;
use crate::sampler::KINDS;

const RUN_FIGURES: &str = "trace autocorrelation energy-histogram frequencies correlation order-parameter overlap bias-mean \
    bias-square bias-product variance-mean variance-square variance-product total-variation-1d total-variation-2d \
    total-variation-4d total-variation-1d-spread total-variation-2d-spread total-variation-4d-spread";

fn is_number(text: &str) -> bool {
    text.parse::<usize>().is_ok()
}

/// Whether this is a sampler's name, perhaps with a number after it.
fn is_slug(text: &str) -> bool {
    let unnumbered = text.rsplit_once('-').filter(|(_, number)| is_number(number)).map_or(text, |(name, _)| name);
    KINDS.iter().any(|kind| kind.name == unnumbered)
}

/// Whether `run` or `anneal` could have written this path, relative to its folder.
pub(super) fn is_from_run(name: &str) -> bool {
    let Some((stem, extension)) = name.split_once('.') else { return false };
    let is_of_one_sampler = |prefix: &str| stem.strip_prefix(prefix).is_some_and(is_slug);
    match extension {
        "npy" | "npy.partial" => is_slug(stem) || is_of_one_sampler("energy/"),
        _ if [INDEX, "summary.json", "summary.csv", "quantities.csv"].contains(&name)
            || geometry::FILES.contains(&name)
            || annealing::FILES.contains(&name) =>
        {
            true
        }
        "svg" | "csv" => {
            RUN_FIGURES.split(' ').any(|figure| figure == stem)
                || ["trace-", "ladder-", "path-", "structure-factor-"].into_iter().any(is_of_one_sampler)
        }
        _ => false,
    }
}

/// If `sweep` could have written this, its shard's suffix, such as `-2-of-8`.
pub(super) fn sweep_suffix(name: &str) -> Option<&str> {
    let (stem, extension) = name.split_once('.')?;
    let (base, suffix) = stem.split_at(stem.find('-').unwrap_or(stem.len()));
    let is_known = match extension {
        "csv" => ["sweep", "correlation", "structure_factor", "overlap_distribution", "curves"].contains(&base),
        "svg" => Observable::ALL.iter().any(|(observable, ..)| observable.key() == base.trim_start_matches("map_")),
        _ => false,
    };
    let shard = suffix.strip_prefix('-').and_then(|shard| shard.split_once("-of-"));
    (is_known && (suffix.is_empty() || shard.is_some_and(|(k, n)| is_number(k) && is_number(n)))).then_some(suffix)
}

/// Whether any command could have written this.
pub(super) fn is_ours(name: &str) -> bool {
    name == SCENE || is_from_run(name) || sweep_suffix(name).is_some() || transitions::is_from_locate(name)
}

/// Moves the chosen files into a new subfolder, and says so if there were any.
pub(super) fn set_aside(folder: &Path, chosen: impl Fn(&str) -> bool) -> Result<Option<String>> {
    let energies = files::names_in(&folder.join("energy")).into_iter().map(|name| format!("energy/{name}"));
    let names: Vec<_> = files::names_in(folder).into_iter().chain(energies).filter(|name| chosen(name)).collect();
    if names.is_empty() {
        return Ok(None);
    }
    let mut number = 1;
    let aside = loop {
        let aside = folder.join(format!("earlier-{number}"));
        match fs::create_dir(&aside) {
            Ok(()) => break aside,
            Err(cause) if cause.kind() == ErrorKind::AlreadyExists => number += 1,
            Err(cause) => return Err(Error::writing(&aside, &cause)),
        }
    };
    for name in &names {
        let target = aside.join(name);
        files::create_folder(files::folder_of(&target))?;
        match fs::rename(folder.join(name), &target) {
            // Another shard of the sweep may have moved it first.
            Err(cause) if cause.kind() != ErrorKind::NotFound => return Err(Error::writing(&target, &cause)),
            _ => {}
        }
    }
    let count = names.len();
    let plural = if names.len() == 1 { "" } else { "s" };
    Ok(Some(format!("{} held earlier results; {count} file{plural} moved to {}", folder.display(), aside.display())))
}
