//! Refusing what cannot fit in memory, before anything is allocated for it.

use std::sync::LazyLock;

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

use super::{Error, Result};

/// Estimates are rough, so only this share of the limit is planned for.
const USABLE_SHARE: f64 = 0.85;

#[derive(Clone, Copy)]
struct Limit {
    bytes: u64,
    /// What sets it, as the subject and verb of a sentence.
    source: &'static str,
}

/// The tightest limit on this process that the system tells of, as it stood before the first large allocation.
static LIMIT: LazyLock<Option<Limit>> = LazyLock::new(|| {
    let mut system = System::new();
    system.refresh_memory();
    let id = sysinfo::get_current_pid().ok();
    let only_memory = ProcessRefreshKind::nothing().with_memory();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(id.as_slice()), false, only_memory);
    let process = id.and_then(|id| system.process(id));

    // In a container, the root group may be the only one in sight.
    let group = process.and_then(sysinfo::Process::cgroup_limits).or_else(|| system.cgroup_limits());
    let limits = [
        (Some(system.total_memory()), "the machine has"),
        (group.map(|group| group.total_memory), "this job or container may use"),
        (left_under_ulimit(process.map_or(0, sysinfo::Process::virtual_memory)), "ulimit leaves"),
    ];
    let known = limits.into_iter().filter_map(|(bytes, source)| Some(Limit { bytes: bytes?, source }));
    known.filter(|limit| limit.bytes > 0).min_by_key(|limit| limit.bytes)
});

#[cfg(unix)]
fn left_under_ulimit(mapped: u64) -> Option<u64> {
    use rustix::process::{Resource, getrlimit};

    let addresses = getrlimit(Resource::As).current.map(|limit| without_arenas(limit.saturating_sub(mapped)).max(1));
    [addresses, getrlimit(Resource::Data).current].into_iter().flatten().min()
}

/// glibc sets 64 MB of addresses aside for each thread that allocates, for as long as so many are left.
#[cfg(unix)]
fn without_arenas(addresses: u64) -> u64 {
    const ARENA: u64 = 64 << 20;

    let threads = std::thread::available_parallelism().map_or(1, usize::from) as u64 + 1;
    let arenas = threads.min((addresses / ARENA).saturating_sub(1));
    addresses - arenas * ARENA
}

#[cfg(not(unix))]
fn left_under_ulimit(_mapped: u64) -> Option<u64> {
    None
}

pub(crate) fn has_room_for(bytes: f64) -> bool {
    LIMIT.is_none_or(|limit| bytes <= USABLE_SHARE * limit.bytes as f64)
}

/// Refuses `what` if it needs more `bytes` than there are.
pub(crate) fn check(bytes: f64, what: impl std::fmt::Display, mend: &str) -> Result<()> {
    let Some(limit) = LIMIT.filter(|_| !has_room_for(bytes)) else { return Ok(()) };
    let needed = bytes / USABLE_SHARE / 1e9;
    let available = limit.bytes as f64 / 1e9;
    Err(Error::input(format!(
        "{what} needs about {needed:.2} GB of memory, and {} {available:.2} GB; {mend}",
        limit.source
    )))
}
