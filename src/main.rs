//! The `spinscope` program.

fn main() -> std::process::ExitCode {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    start_again_with_one_arena();
    spinscope::command_line()
}

/// glibc sets 64 MB of addresses aside for each thread, so under `ulimit -v` it would run out of them with memory to
/// spare. Only the environment at the start tells it not to.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn start_again_with_one_arena() {
    use std::os::unix::process::CommandExt;

    use rustix::process::{Resource, getrlimit};

    if getrlimit(Resource::As).current.is_none() || std::env::var_os("MALLOC_ARENA_MAX").is_some() {
        return;
    }
    let Ok(program) = std::env::current_exe() else { return };
    // It returns only if it fails, and the check of the memory then allows for the arenas.
    drop(std::process::Command::new(program).args(std::env::args_os().skip(1)).env("MALLOC_ARENA_MAX", "1").exec());
}
