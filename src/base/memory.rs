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

    const STACK: u64 = 2 << 20;
    const ARENA: u64 = 64 << 20;

    // Beside one for each core, threads watch the signals, the budget and the progress, and one factors W.
    let threads = std::thread::available_parallelism().map_or(1, usize::from) as u64 + 4;
    // glibc sets addresses aside for each thread that allocates, unless it is told to keep one arena.
    let has_arenas = cfg!(target_env = "gnu") && std::env::var_os("MALLOC_ARENA_MAX").is_none_or(|most| most != "1");
    let addresses = getrlimit(Resource::As).current.map(|limit| {
        let left = limit.saturating_sub(mapped + threads * STACK);
        let arenas = if has_arenas { (threads * ARENA).min(left / 2) } else { 0 };
        left - arenas
    });
    let data = getrlimit(Resource::Data).current.map(|limit| limit.saturating_sub(threads * STACK));
    [addresses, data].into_iter().flatten().min().map(|bytes| bytes.max(1))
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
    if has_room_for(bytes) {
        return Ok(());
    }
    let Some(limit) = *LIMIT else { return Ok(()) };
    let needed = bytes / USABLE_SHARE / 1e9;
    let available = limit.bytes as f64 / 1e9;
    Err(Error::input(format!(
        "{what} needs about {needed:.2} GB of memory, and {} {available:.2} GB; {mend}",
        limit.source
    )))
}
