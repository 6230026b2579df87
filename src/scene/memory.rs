//! Refusing a run that cannot fit, before anything is allocated for it.

use std::sync::LazyLock;

use super::Scene;
use crate::base::{Error, Result};
use crate::sampler::{Sampler, TILE};

/// A chain's statistics and tables, besides what grows with the sites.
const BYTES_A_CHAIN: f64 = 300e3;
const BYTES_A_TILED_SITE: usize = 16;

/// The memory of the machine or of its container, if the system says.
static INSTALLED: LazyLock<Option<u64>> = LazyLock::new(|| {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let container = system.cgroup_limits().map(|limits| limits.total_memory);
    [Some(system.total_memory()), container].into_iter().flatten().filter(|&bytes| bytes > 0).min()
});

pub(super) fn check(scene: &Scene) -> Result<()> {
    let (sites, chains) = (scene.model.dim(), scene.run.chains);
    let of_chain = |sampler: &Sampler| {
        let tiled = sampler.with_defaults(&scene.model).value(&TILE) > 0.0;
        let a_site = if tiled { BYTES_A_TILED_SITE } else { sampler.kind.bytes_a_site };
        (sites * a_site + 20 * scene.model.levels().pow(2)) as f64 + BYTES_A_CHAIN
    };
    let needed = scene.samplers.iter().map(of_chain).sum::<f64>() * chains as f64;
    match *INSTALLED {
        Some(installed) if needed > 0.85 * installed as f64 => Err(Error::input(format!(
            "this run needs about {:.1} GB of memory ({sites} sites × {chains} chains × {} samplers), and the machine \
             has {:.1} GB; use fewer chains or samplers, or a smaller size",
            needed / 1e9,
            scene.samplers.len(),
            installed as f64 / 1e9
        ))),
        _ => Ok(()),
    }
}
