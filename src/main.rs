//! The `spinscope` program.

fn main() -> std::process::ExitCode {
    spinscope::command_line()
}
